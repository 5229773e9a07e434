"""A run for other people: its cells, for a stepper of their own, and its counts, for a paper.

Start with `runs`, which finds the finite part of a machine that a run needs. `export` writes that out with a `readme`,
and `stats` counts it.
"""
