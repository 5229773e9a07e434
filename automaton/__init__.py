"""Cellular automata on the pentagrid and the dodecagrid: rules, worlds, and cell lists.

>>> world = World({"0": 1}, load_rule("B1/S", "pentagrid"))
>>> world.run(2)
>>> world.population
10

Start at `world`, the public class. It holds a `driver`, which runs an engine on a `space`: the cells' states.

    rules/     transition tables, and the formats that they are read from
    blocks/    worlds that are mostly copies of a few designs
    engines/   stepping and leaping
    files/     cell lists and saved machines

Beside those, `tally` and `peeks` watch a run, `bookmarks` go back in one, and `finite` cuts one down for an export.
"""

from dodecarail_support.packages import require_ours

require_ours("navigation")

from automaton.background import Background
from automaton.rules.rule import Rule, load_rule, parse_rule, railway_rule
from automaton.world import World, read_cells, write_cells

__all__ = ["Background", "Rule", "World", "load_rule", "parse_rule", "railway_rule", "read_cells", "write_cells"]
