"""Worlds that are mostly copies. Start at `design`, and then `tree`.

A *block* is a copy of a *design*, and stands behind a gate of its parent. A *row* is an endless chain of blocks of one
design. A block is *real* while the atlas has its cells. Otherwise just its *pattern* is kept: the few cells in which it
differs from its design.

    design, tree, row, walls     what the blocks are, and where they stand
    copies                       which of them are real, and the patterns of the others
    grammar, nodes, infinite     the same for an infinite tree, such as a memory
    window, folding              making blocks real, and letting them go
    random_access, depths        reading, painting and measuring cells that are not real
    isolated                     stepping one copy of a design by itself
    invariance                   when all this is exact
"""
