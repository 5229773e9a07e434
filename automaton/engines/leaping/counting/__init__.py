"""Skipping, where the rows are counters: the machine is then a table of situations, and some whole numbers.

`counters` shows that a row counts. `paths` is the arithmetic of a series of calls, and `traces` finds those that
follow from each state of the finite part. `trace_cache` writes them out for the `kernel`. `loops` and `nests` prove
loops around loops, and `closed_sets` that no halt can be reached. `skipper` drives them all, with a `scheduler`.
"""
