"""Memory: an infinite tree of blocks, and registers whose digits can be sent to it.

docs/circuit.md follows one access. Then start with `lowering`, which writes `load`, `store`, `call` and `return` as
`inc` and `dec`. `netlists` has the blocks that those instructions drive, and `blocks` joins them into a tree. `words`
reads the memory's contents back from that tree.
"""
