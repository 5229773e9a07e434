"""A run in a finite space: the infinite rows get just the units that it needs, and a large tree just the blocks.

The last unit of each row is guarded, and so is a block with a son that is not real. More are made real before a step
would change one. So the cells beyond never come into a context that matters, and the finite space takes the same steps
as the infinite one.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from automaton.blocks import folding, random_access, window
from automaton.blocks.tree import NONE
from automaton.driver import Choice, Driver
from automaton.engines import Stop
from automaton.engines.step import Stepper
from automaton.engines.unwired import UnwiredStepper
from automaton.files.snapshot import Snapshot
from automaton.space import Space
from dodecarail_support.interrupts import held
from dodecarail_support.kernels.arrays import Indices, Int64s

_EFFORT = 3_000_000  # for one call of the kernel: a few hundredths of a second
_GROWTH = 8  # a row grows by this part of itself: each growth has the engine wired again
_UNWIRED_STEPS = 100_000  # steps at a time with no wiring: likewise a few hundredths of a second
_MOST_COUNTED = 10_000_000  # real cells that a counted run keeps: about a gigabyte, with their wiring
_CHECKED_GROWTH = 16  # the size is checked when it has grown by this part: that too is a pass over all the cells

Check = Callable[[Space], object]  # may refuse a space that has grown too large


class FiniteRun(NamedTuple):
    """Unless the run was only counted, both spaces have the same real blocks and units, and no folds."""

    start: Space
    end: Space
    units: list[int]  # that the run needs of each row
    uses: Counter[int]  # how often a cell in each context has changed, if that was asked for


def run_finite(space: Space, steps: int, counting: bool, check: Check, whole: bool = False) -> FiniteRun:
    """The space itself does not move. If it has a tree, all of that is made real only if it is asked for `whole`."""
    start = Snapshot.of(space).space(space.atlas.limit) if space.copies else _lean(space)
    if whole:
        window.make_all_real(start)
    growth = _Growth(start, counting, check)
    growth.fit(start)
    end = start.copy()
    uses: Counter[int] = Counter()
    if end.confined:
        _step_confined(end, end.steps + steps, uses if counting else None, growth)
    else:
        _step_unconfined(end, steps, uses if counting else None)
    if end.copies and not counting:
        for block in end.copies.lowest:
            if (path := end.copies.path_of(block)) is None:
                random_access.make_real(start, block)
            else:
                random_access.make_node_real(start, path)
    if not (end.copies and counting):
        growth.fit(start)
    return FiniteRun(start, end, growth.units if counting else [len(row.units) for row in end.rows], uses)


class _Growth:
    """A run that is only counted lets blocks go again, so it may come to any number of them."""

    def __init__(self, start: Space, lets_go: bool, check: Check) -> None:
        self._lets_go = lets_go
        self._check = check
        self.units = [max(2, row.length(start.state) + 1) for row in start.rows]
        if not start.copies or len(start.foreign_cells()):  # any real unit may be there for a foreign cell's sake
            self.units = [max(count, row.position(len(row.units))) for row, count in zip(start.rows, self.units)]
        self._checked = 0  # the atlas's length when it last was
        self._emptied = start.steps  # when cells were last let go

    def fit(self, space: Space) -> None:
        """Give each row that has begun just its `units`."""
        unfit = [
            (row, count)
            for row, count in zip(space.rows, self.units)
            if row.begun and (row.folds or len(row.units) != count)
        ]
        if unfit or len(space.atlas) > self._checked + self._checked // _CHECKED_GROWTH:
            self._check(space)
            self._checked = len(space.atlas)
        for row, count in unfit:
            folding.unfold_row(space, row)
            space.extend(row, count)
            for cells in row.units[count:]:
                space.write(cells, 0)
            row.shorten(count)

    def pass_guards(self, space: Space, changing: Indices, blocks: Iterable[int] | None = None) -> None:
        """`blocks` are the blocks, rows and nodes of a tree that have these cells, if they are known."""
        rows: Iterable[int] = range(len(space.rows))
        if copies := space.copies:
            blocks = set(copies.owners(space.atlas)[changing].tolist() if blocks is None else blocks)
            rows = [copies.tree.rows.index(block) for block in blocks if block in copies.tree.rows]
            for block in sorted(blocks):
                random_access.make_real_with_sons(space, block)
        for at in rows:
            if np.isin(changing, space.rows[at].units[-1]).any():
                self.units[at] += 1 + self.units[at] // _GROWTH
        self.fit(space)

    def is_crowded(self, space: Space) -> bool:
        if not self._lets_go or not space.copies or space.steps == self._emptied:
            return False
        return len(space.atlas) > max(min(_MOST_COUNTED, space.atlas.limit // 2), 2 * space.copies.needed)

    def let_go(self, space: Space) -> None:
        assert space.copies
        self._emptied = space.steps
        window.let_go(space)
        self.fit(space)
        space.copies.needed = len(space.atlas)


def _lean(space: Space) -> Space:
    """A copy with no spare units."""
    unfolded = space.copy()
    folding.unfold(unfolded)
    lean = Snapshot.of(unfolded).space(space.atlas.limit)
    for row, units in zip(lean.rows, lean.listed_units()):
        lean.extend(row, units)
    random_access.surround_foreign_cells(lean)
    return lean


def _step_confined(space: Space, end: int, uses: Counter[int] | None, growth: _Growth) -> None:
    counts = None if uses is None else np.zeros(space.table.context_count, np.int64)
    stepper = Stepper(space, counts)
    while space.steps < end:
        with held():
            stop = stepper.advance(end - space.steps, _EFFORT)
        if stop is Stop.STILL:
            break
        if stop is Stop.GUARDED:
            changing = stepper.changing()
            del stepper  # frees its memory before the next is built
            if space.copies:
                _step_unwired(space, changing, end, counts, growth)
            else:
                growth.pass_guards(space, changing)
            if growth.is_crowded(space):
                growth.let_go(space)
            stepper = Stepper(space, counts)
    if uses is not None and counts is not None:
        uses.update({context: int(counts[context]) for context in np.flatnonzero(counts).tolist()})


def _step_unwired(space: Space, changing: Indices, end: int, counts: Int64s | None, growth: _Growth) -> None:
    """Through guards, until none has been met for about as long as it takes to wire the step engine."""
    unwired = UnwiredStepper(space, counts)
    growth.pass_guards(space, changing)
    grown = space.steps
    while space.steps < min(end, grown + len(space.atlas)) and not growth.is_crowded(space):
        changing = unwired.advance(changing, min(end - space.steps, _UNWIRED_STEPS))
        blocks = unwired.holding_up(changing)
        if not len(changing) or NONE in blocks or space.steps == end:
            return
        edits = space.edits
        growth.pass_guards(space, changing, blocks)
        if space.edits != edits:
            grown = space.steps
        for block in blocks:
            unwired.free(block)


def _step_unconfined(space: Space, steps: int, uses: Counter[int] | None) -> None:
    driver = Driver(space)
    if uses is None:
        driver.run(steps)
        return
    for _ in range(steps):
        contexts, counts = np.unique(space.contexts(driver.changing()), return_counts=True)
        uses.update(dict(zip(contexts.tolist(), counts.tolist())))
        driver.run(1, Choice("step"))
