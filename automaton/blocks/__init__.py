"""Worlds that are mostly copies. Start at `design`, and then `tree`.

A *block* is a copy of a *design*, and stands behind a gate of its parent. A *row* is an endless chain of blocks of one
design. A block is *real* while the atlas has its cells. Otherwise just its *pattern* is kept: the few cells in which it
differs from its design. `window` makes blocks real and lets them go, and `invariance` says when that is exact.
"""
