"""From a netlist to cells: the parts are placed on Π₀, and then tracks are routed between them.

Start at `layouts.py`, which lists the passes of the two routers, `spatial/` and `planar/`. The other files here serve
both, and `blocks.py` routes the shipped blocks again. docs/routing.md explains the methods.
"""
