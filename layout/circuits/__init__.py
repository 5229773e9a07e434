"""A railway before it is cells.

Start with `netlist`, which has switches and tracks with no geometry. `sequencer` makes the netlist of a program, and
`gadgets` has the small circuits that the shipped blocks share. A `circuit` is a netlist that has been placed and
routed. `pieces` has the cells of each switch and gate, and `segments` those of the paper's tracks and bridge.
"""
