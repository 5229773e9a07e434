"""Registers, each an endless row of units.

Start with `netlists`, which has the switches of each unit. `blocks` has the same units as cells, and `values` writes a
number into their sensors and reads it back.
"""
