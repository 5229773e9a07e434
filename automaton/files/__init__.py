"""Spaces outside memory. docs/formats.md describes both formats.

Start at `cell_lists` for the text format, with `cuts` for its head and `long_lists` for its kernels. For `.drail` files
and pickles start at `snapshot`, which `saved` writes with the help of `trees` and `pieces`.
"""
