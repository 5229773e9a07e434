"""The rules of `desugaring`, by the part of Python that they take apart.

Start at `_RULES` in `desugaring`, which says which rule has each kind of node. Operators and slices are in
`expressions`, and f-strings and `print` in `text`.
"""
