"""Memory: an infinite tree of blocks, and registers whose digits can be sent to it. docs/circuit.md works an access.

`netlists` has the blocks, and `routines` the instructions that drive them.
"""
