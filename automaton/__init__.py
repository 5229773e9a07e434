"""Cellular automata on the pentagrid and the dodecagrid: rules, worlds, and cell lists.

>>> world = World({"0": 1}, load_rule("B1/S", "pentagrid"))
>>> world.run(2)
>>> world.population
10
"""

from automaton.background import Background
from automaton.cell_lists import read_cells, write_cells
from automaton.rules.reading import load_rule, parse_rule, railway_rule
from automaton.rules.rule import Rule
from automaton.world import World

__all__ = ["Background", "Rule", "World", "load_rule", "parse_rule", "railway_rule", "read_cells", "write_cells"]
