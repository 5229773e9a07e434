"""Skipping loops, where the rows are counters: the machine is then a set of traces, and some whole numbers.

It works like a tracing compiler. Read it in this order:

    `counters` shows that a row counts, and what one visit to it costs.
    `sequences` sums a sequence of visits, and any number of its turns.
    `traces` finds the visits that follow from each state of the finite control.
    `skipper` runs the traces, and drives all the rest with a `scheduler`.
    `kernel` runs them in compiled code, from the `records` that `trace_cache` writes.
    `loop_nests` proves the loops around loops that `loops` notices.
    `closed_sets` proves that no halt can be reached.
    `open_rows` has the visits that no counter covers, and `peeking` reads colours for a print without a stop.
    `sums` and `accumulator` do the arithmetic.

Work is counted in *dispatches*. Each is one trace: the turns of its loop, and then its exit.
"""
