"""Rules: their tables, the formats that they are read from, and the railway's own, in railway.txt.

Start at `table`, which `ordered` and `counting` implement. `reading` picks a reader from `formats/`, and `rule` is the
public class.
"""
