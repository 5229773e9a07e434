"""One copy of a design in isolation, or two that meet, and the rule applied to them cell by cell.

A copy that has n entries is stepped on arrays of n + 4 cells: OUTSIDE, the entries, and one constant cell of each
colour. If the block across a wall shows a blue cell, then the link that leads there goes to the constant blue one.

Whatever is known of a design is found here. `invariance` says when it holds of a block in a world.
"""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from automaton.blocks.design import Boundary, Design, Pattern, kept_with_the_design
from automaton.engines.reachability import Setting, context_at
from automaton.rules.table import Table
from dodecarail_support.kernels.arrays import Bools, Indices, Int32s, UInt8s
from dodecarail_support.kernels.jit import helper, i64, kernel
from navigation.coordinates.faces import MIRROR
from navigation.indices.atlas import BASE, OUTSIDE

OWN_WALL = -1  # among a design's walls, after those of its gates
Halo = tuple[tuple[str, int], ...]  # the non-blank cells across a wall, named as in `Boundary`

# A cell's marks. Stepping ends after a step that changes one at a wall, or that turns a watched one from blank.
AT_A_WALL, WATCHED, _INERT, _LISTED, _CHANGED = 1, 2, 4, 8, 16
_COLOURS = 3  # a cell of each stands, after the entries, for those across a wall
_CACHED = 128  # isolated blocks, at about a megabyte each: a stamped machine has some thirty
_RAIL_DEPTH = 2  # cells: a locomotive is two long, so it has left a wall when its front is in the third


class Stepped(NamedTuple):
    colours: UInt8s
    steps: int
    born: list[int]  # the watched cells that the last step has turned from blank
    marks: UInt8s

    @property
    def changed(self) -> Int32s:
        """The cells that any of its steps has changed."""
        return np.flatnonzero(self.marks >= _CHANGED).astype(np.int32)


class Patch(NamedTuple):
    """Cells that can be stepped, indexed as in an atlas."""

    setting: Setting
    marks: UInt8s

    def step(self, colours: UInt8s, awake: Indices, most: int) -> Stepped:
        """All that may change at first must be `awake`, or beside a cell that is."""
        colours = colours.copy()
        lists = np.empty((3, len(colours)), np.int32)
        lists[0, : len(awake)] = awake
        marks = self.marks.copy()
        steps, count = step_patch(self.setting, colours, marks, lists, len(awake), most)
        changed = lists[0, :count]
        is_watched = (self.marks[changed] & WATCHED) != 0
        was_blank = colours[changed] == lists[2, :count]  # so its whole colour is the last change
        born = changed[is_watched & was_blank]
        return Stepped(colours, int(steps), born.tolist(), marks)


class Collar(NamedTuple):
    """What a locomotive touches of a design as it crosses one wall, as cells of the isolated block."""

    crossing: Int32s  # the rails near the wall, where it may be
    cells: Int32s  # those, all that the rule reads for them and for their neighbours, and the boundary


class IsolatedBlock:
    """A design with the `halos` that it sees across its walls: None where no block stands. Cell i is entry i - 1."""

    def __init__(self, design: Design, table: Table, halos: tuple[Halo | None, ...]) -> None:
        self.design = design
        self.halos = halos
        self.walls = [wall for wall in range(OWN_WALL, len(design.gates)) if halos[wall] is not None]
        self.size = size = len(design.local)
        self.blank: UInt8s = np.concatenate([[0], design.blank, range(_COLOURS)]).astype(np.uint8)
        self.wall_at: dict[int, int] = {}  # of each cell on a boundary
        self.fits = True  # whether each cell of a halo has an entry beside it, and no entry touches two walls
        links = np.vstack([design.local.links, np.zeros((_COLOURS, 12), np.int32)])
        for wall in self.walls:
            face, entries = design.boundaries[wall]
            boundary = dict.fromkeys((entry + BASE for entry in entries.values()), wall)
            if boundary.keys() & self.wall_at.keys():
                self.fits = False
            self.wall_at |= boundary
            for name, colour in halos[wall] or ():
                if name in entries:
                    links[entries[name] + BASE, face] = size + colour
                else:
                    self.fits = False
        depth = np.concatenate([design.local.depth, np.zeros(_COLOURS, np.int32)])
        marks = np.zeros(len(links), np.uint8)
        marks[list(self.wall_at)] = AT_A_WALL
        marks[OUTSIDE] = marks[size:] = _INERT
        powers = np.ascontiguousarray(table.weights[1:, 1])
        self.patch = Patch(Setting(links, depth, powers, table.changes), marks)
        self._is_still: dict[Pattern, bool] = {}

    def colours(self, *patterns: Pattern) -> UInt8s:
        colours = self.blank.copy()
        for pattern in patterns:
            for entry, state in pattern:
                colours[entry + BASE] = state
        return colours

    def pattern(self, colours: UInt8s) -> Pattern:
        return self.design.pattern(colours[BASE : self.size])

    def walls_touched(self, cells: Pattern) -> set[int]:
        return {self.wall_at[entry + BASE] for entry, _ in cells if entry + BASE in self.wall_at}

    def is_still(self, pattern: Pattern) -> bool:
        if pattern not in self._is_still:
            cells = np.array([entry + BASE for entry, _ in pattern]) if pattern else np.arange(BASE, self.size)
            is_still = not self.patch.step(self.colours(pattern), cells, 1).steps
            self._is_still[pattern] = is_still and (not pattern or self.is_still(()))
        return self._is_still[pattern]

    @cached_property
    def collars(self) -> dict[int, Collar]:
        return {wall: self._collar(self.design.boundaries[wall]) for wall in self.walls}

    @cached_property
    def in_a_collar(self) -> Bools:
        """By entry."""
        found = np.zeros(len(self.blank), np.bool_)
        for collar in self.collars.values():
            found[collar.cells] = True
        return found[BASE : self.size]

    def around(self, cells: Indices) -> Int32s:
        """These cells and their neighbours, in order."""
        near = np.union1d(cells, self.patch.setting.links[cells]).astype(np.int32)
        return np.extract((near != OUTSIDE) & (near < self.size), near)

    def _collar(self, boundary: Boundary) -> Collar:
        on_the_boundary = np.array(list(boundary.entries.values()), np.int32) + BASE
        rails = self._rails_among(on_the_boundary)
        for _ in range(_RAIL_DEPTH - 1):
            rails = self._rails_among(self.around(rails))
        return Collar(rails, np.union1d(self.around(self.around(rails)), on_the_boundary))

    def _rails_among(self, cells: Int32s) -> Int32s:
        """The blank ones that a single neighbour can change."""
        links, depth, powers, changes = self.patch.setting
        cells = cells[self.blank[cells] == 0]
        faces = np.where(depth[cells, None] % 2, MIRROR, np.arange(12))
        seen = self.blank[links[cells[:, None], faces]]
        contexts = seen @ powers
        # (cell, face, colour): what is added to a context when a blank neighbour takes that colour
        added = np.multiply.outer(np.where(seen == 0, powers, 0), np.arange(1, _COLOURS))
        can_change = changes[contexts[:, None, None] + added].any(axis=(1, 2))
        rails: Int32s = cells[can_change]
        return rails


@lru_cache(_CACHED)
def isolate(design: Design, table: Table, halos: tuple[Halo | None, ...]) -> IsolatedBlock:
    return IsolatedBlock(design, table, halos)


@kept_with_the_design
def halo_of(design: Design, wall: int) -> Halo:
    """What a blank copy shows to the block across one of its walls."""
    colours = ((name, int(design.blank[entry])) for name, entry in design.boundaries[wall].entries.items())
    return tuple(sorted((name, colour) for name, colour in colours if colour))


class Joint:
    """The collars of two isolated blocks on either side of one wall. Each side is a range of its cells."""

    def __init__(self, parent: IsolatedBlock, gate: int, son: IsolatedBlock) -> None:
        self.sides = [(parent, gate), (son, OWN_WALL)]
        self.cells = [block.collars[wall].cells for block, wall in self.sides]
        first = BASE + _COLOURS
        self.starts = [first, first + len(self.cells[0])]
        self.blank: UInt8s = np.array([0, *range(_COLOURS)], np.uint8)
        links = [np.zeros((first, 12), np.int32)]
        depth = [np.zeros(first, np.int32)]
        self._numbers = []  # for each side, our cell for each entry of its collar
        for (block, _), cells, start in zip(self.sides, self.cells, self.starts):
            number = np.zeros(len(block.blank), np.int32)
            number[cells] = start + np.arange(len(cells))
            number[block.size :] = BASE + np.arange(_COLOURS)
            self._numbers.append(dict(zip((cells - BASE).tolist(), number[cells].tolist())))
            self.blank = np.concatenate([self.blank, block.blank[cells]])
            links.append(number[block.patch.setting.links[cells]])
            depth.append(block.patch.setting.depth[cells])
        marks = np.zeros(len(self.blank), np.uint8)
        marks[:first] = _INERT
        setting = parent.patch.setting._replace(links=np.vstack(links), depth=np.concatenate(depth))
        self.patch = Patch(setting, marks)
        self.free = self._join()

    def _join(self) -> set[int]:
        """Link the two boundaries. Returns the cells in which the locomotive may be."""
        boundaries = [block.design.boundaries[wall] for block, wall in self.sides]
        both = boundaries[0].entries.keys() & boundaries[1].entries.keys()
        free = set()
        for side, (block, wall) in enumerate(self.sides):
            face, entries = boundaries[side]
            other, its_wall = self.sides[1 - side]
            its_entries = boundaries[1 - side].entries
            for name in both:
                across = self._numbers[1 - side][its_entries[name]]
                self.patch.setting.links[self._numbers[side][entries[name]], face] = across
            its_rails = set(other.collars[its_wall].crossing.tolist())
            facing_a_rail = {entries[name] + BASE for name in both if its_entries[name] + BASE in its_rails}
            for cell in block.collars[wall].crossing.tolist():
                if cell in facing_a_rail or cell not in block.wall_at:
                    free.add(self._numbers[side][cell - BASE])
        return free

    def step(self, sides: list[Pattern]) -> list[Pattern] | None:
        """One step, from these patterns of the two sides. None if they have a cell that is not `free`."""
        placed = zip(self._numbers, sides)
        painted = {numbers.get(entry, OUTSIDE): colour for numbers, side in placed for entry, colour in side}
        if not painted.keys() <= self.free:
            return None
        colours = self.blank.copy()
        colours[list(painted)] = list(painted.values())
        colours = self.patch.step(colours, np.array(list(painted), np.int32), 1).colours
        found = []
        for cells, start in zip(self.cells, self.starts):
            own = slice(start, start + len(cells))
            differing = np.flatnonzero(colours[own] != self.blank[own])
            found.append(tuple(zip((cells[differing] - BASE).tolist(), colours[own][differing].tolist())))
        return found


@kernel
def step_patch(
    setting: Setting, colours: UInt8s, marks: UInt8s, lists: Int32s, count: int, most: int
) -> tuple[int, int]:
    """From the `count` cells in the first of the three `lists`.

    Returns the steps, and how many cells the last one changed. Those are then in the first list, and their changes in
    the third.
    """
    changed, looked, deltas = lists[0], lists[1], lists[2]
    for steps in range(most):
        size = _gather(setting, marks, changed, count, looked)
        count = 0
        for cell in looked[:size]:
            marks[cell] ^= _LISTED
            context = context_at(setting, colours, i64(cell))
            if setting.changes[context]:
                changed[count] = cell
                deltas[count] = setting.changes[context]
                count += 1
        if not count:
            return steps, 0
        ends = 0
        for at in range(count):
            cell = changed[at]
            ending = AT_A_WALL if colours[cell] else AT_A_WALL | WATCHED
            ends |= marks[cell] & ending
            colours[cell] = i64(colours[cell]) + deltas[at]
            marks[cell] |= _CHANGED
        if ends:
            return steps + 1, count
    return most, count


@helper
def _gather(setting: Setting, marks: UInt8s, cells: Int32s, count: int, found: Int32s) -> int:
    """List these cells and their neighbours, once each, and return how many they are."""
    size = 0
    for cell in cells[:count]:
        for face in range(-1, 12):
            other = cell if face < 0 else setting.links[cell, face]
            if not marks[other] & (_INERT | _LISTED):
                marks[other] |= _LISTED
                found[size] = other
                size += 1
    return size
