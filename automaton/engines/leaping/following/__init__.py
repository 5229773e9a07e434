"""Following one locomotive exactly. Start with `parts`, which takes a space apart, and then `follower`.

The follower makes one *visit* at a time: an approach through the finite control, and then a trip through a row. The
locomotive crosses a regular block by a *move* of its design (`moves`), a row by moves over runs of equal units
(`runs`), and the cells that are no copy of anything by *hops* from switch to switch (`top`). `write_back` puts the
cells back.
"""
