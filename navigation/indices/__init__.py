"""Cells as indices into arrays, for the kernels.

Start at `atlas`, which gives an index to each cell in use. `tables` fills in a whole ball at once, and `masks`
has sets of faces as bits.
"""
