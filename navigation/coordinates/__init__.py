"""Exact names for cells, and the names of their neighbours.

Start at `words`, where a cell is the faces crossed on the way to it. `faces` has the dodecahedron that this rests on,
`tiles` has the pentagrid's Fibonacci coordinates, and `tilings` puts either grid behind one interface.
"""
