"""When one unit of a row may stand for another. Every condition for that is here, and each has a test that breaks it.

The rule reads only a cell and its neighbours, and holds under the row's shift. So two units do the same for as long as
their slabs hold the same colours, and the cells on both sides of their walls see the same.

A row is *regular* from some unit on, if:

1. Walls cut it into slabs, and no cell touches two walls. So a unit meets its two neighbours one at a time.
2. No other row comes behind its walls.
3. Its slabs hold no foreign cell.
4. No cell outside the units has enough neighbours in them ever to change. With 3, a unit's pattern is all that can
   set it apart, now or later.

*A fold* is one real unit that stands for many regular ones. No engine lets a cell of it change. That is exact if:

5. It is not the row's first unit, whose wall faces something else.
6. Its first and last units have the pattern that it shows. Then the real units on both sides see their true
   neighbours, and a cell of the fold is about to change just when a true one is.
7. The units within it are still beside one another.

*The model* is one real unit on which the prover learns the moves of all regular ones. It works on a wiring, which
leaves out the cells that are proved never to change. That is exact if:

8. Every entry in which units differ, or may come to, is a variable in the model and in the real units around it, with
   at least the model's states. Then what was proved of the cells left out holds whatever the true patterns are.
9. A move reads no variable but the model's. So it does not depend on the patterns beside it.
10. The first regular unit has no unit before it. So each cell of its rim that can change, there or in the model, must
    see the same across the wall in both, and that must not be a variable. Its other rim cells change in neither.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from automaton.blocks import folding
from automaton.blocks.row import Pattern, Row, Run
from automaton.blocks.walls import Slabs, in_the_way
from automaton.space import Space
from dodecarail_support.arrays import Bools, UInt8s
from dodecarail_support.errors import InputError, LimitError
from dodecarail_support.schemas import require

# The prover's real units, from a row's first regular one. It guards the last.
FIRST, MODEL, ABOVE, LAST = range(REAL_UNITS := 4)
_MOST_PAIRS = 2000  # of neighbouring patterns in a file's folds, at some milliseconds each; a register has four


class Ranges(NamedTuple):
    """What a wiring has proved, by atlas index."""

    changeable: Bools
    variable: UInt8s  # the mask of a variable's states, or 0 for any other cell
    resting: UInt8s  # the states without the locomotive


def regular_from(space: Space) -> list[int] | None:
    """Conditions 1 to 4: each row's first regular unit, or None if some row has none. It may make more units real."""
    walls = []
    firsts = []
    for row in space.rows:
        if row.slabs is None or row.slabs.thin or row.slabs.most_neighbours >= space.table.birth:
            return None
        start = row.slabs.locate("")[0] + 1  # cells are sought behind a wall only with the base cell in front of it
        walls.append(row.slabs.wall(start))
        firsts.append(past_the_foreign(space, row, row.slabs, start))
    if any(in_the_way(walls)):
        return None
    try:
        for row, first in zip(space.rows, firsts):
            space.extend(row, first + 1)
    except InputError:  # it runs into the foreign cells, or past the limit
        return None
    return firsts


def past_the_foreign(space: Space, row: Row, slabs: Slabs, unit: int) -> int:
    """The first unit from this one on with no foreign cell in its slab or any later one."""
    behind = slabs.wall(unit).cells_behind(space.atlas)
    live = behind[space.state[behind] != 0]
    others = live[~np.isin(live, np.concatenate([live[:0], *row.units[unit:]]), kind="table")]
    foreign = space.atlas.words(others) if len(others) else []
    while foreign:
        unit = slabs.locate(foreign[-1])[0] + 1
        foreign = list(filter(slabs.wall(unit).has_behind, foreign))
    return unit


def adopt_folds(space: Space) -> None:
    """Conditions 1 to 7, for folds that a file claims. Those that the engines make meet them as they are made."""
    if not any(row.folds for row in space.rows):
        return
    firsts = regular_from(space)
    require(firsts is not None, "it has folds, but its rows are not cut into slabs")
    for row, first in zip(space.rows, firsts or ()):
        for index, runs in row.folds.items():
            require(index > 0, "a fold stands for the first unit of its row")
            require(index >= first - 1, "a fold lies among foreign cells")  # its own slab is where it seems to be
            require(runs[0][0] == row.pattern(space.state, index), "a fold does not begin with the unit that it shows")
        if row.folds:
            _require_still(space, row)
            folding.refold(space, row)


def differing(space: Space, row: Row, first: int) -> Bools:
    """For condition 8: the entries in which the regular units differ now."""
    entries = np.zeros(len(row.blank), np.bool_)
    for pattern in dict(folding.contents(space, row, first)):
        entries[[entry for entry, _ in pattern]] = True
    return entries


def lacking(row: Row, first: int, ranges: Ranges) -> Bools:
    """For condition 8: the entries that have a state in the model which one of the other real units has not."""
    masks = ranges.variable[np.array(row.units[first : first + REAL_UNITS])]
    entries: Bools = masks[MODEL] & ~np.bitwise_and.reduce(masks) != 0
    return entries


def reads_only(own: int, reads: int) -> bool:
    """Condition 9, for masks of variables. The finite part is held to it too, so that it never sees into a row."""
    return not reads & ~own


def first_wall_is_like_the_models(space: Space, row: Row, first: int, ranges: Ranges) -> bool:
    """Condition 10."""
    slabs = row.slabs
    assert slabs
    rims = np.array([row.units[first + offset][slabs.rim] for offset in (FIRST, MODEL)])
    rims = rims[:, ranges.changeable[rims].any(axis=0)]
    across = [space.atlas.links[rims[offset], slabs.wall(first + offset).face] for offset in (FIRST, MODEL)]
    same = np.array_equal(ranges.resting[across[FIRST]], ranges.resting[across[MODEL]])
    return same and not ranges.variable[across[FIRST]].any()


def _require_still(space: Space, row: Row) -> None:
    """Condition 7. Each pair is tried on two units, where just the cells that see no third are looked at."""
    pairs = {pair for runs in row.folds.values() for pair in _neighbours(runs)}
    if len(pairs) > _MOST_PAIRS:
        raise LimitError(f"a row's folds have more than {_MOST_PAIRS:,} different pairs of neighbouring units")
    assert row.slabs
    trial = Space(space.table)
    two = trial.add_row(row.background)
    trial.extend(two, 2)
    unseen = np.concatenate([two.units[0][row.slabs.rim], np.delete(two.units[1], row.slabs.rim)])
    cells = np.setdiff1d(np.arange(1, len(trial.atlas)), unseen)
    for pair in pairs:
        for unit, pattern in zip(two.units, pair):
            trial.write(unit, row.colours(pattern))
        require(not space.table.changes[trial.contexts(cells)].any(), "the units of a fold are not still")


def _neighbours(runs: list[Run]) -> set[tuple[Pattern, Pattern]]:
    within = {(pattern, pattern) for pattern, count in runs if count > 1}
    return within | set(pairwise(pattern for pattern, _ in runs))
