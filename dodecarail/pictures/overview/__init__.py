"""The map: the whole of a railway at an even scale. Start at `drawing`.

A routed circuit is a graph (`network`) laid out round a circle (`rim`, `labels`). A stamped machine is a tree of
blocks (`outline` chooses them, `blocks` draws them). `units` adds the registers to either, and `memory` the memory.
"""
