"""Differential tests of the Python compiler: a seeded program must do on cells what it does in CPython.

`writer` makes programs from the `forms`, `runs` runs one in four ways, and `groups` counts those that agree.
"""
