"""A run in a finite space: the infinite rows are given just the units that it needs.

The last unit of each row is guarded, and the row grows before a step would change it. So the cells beyond never come
into a context that matters, and the finite space takes the same steps as the infinite one.
"""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from automaton.blocks import folding, reaching
from automaton.driver import Choice, Driver
from automaton.engines import Stop
from automaton.engines.step import Stepper
from automaton.files.snapshot import Snapshot
from automaton.space import Space
from dodecarail_support.interrupts import held

_EFFORT = 3_000_000  # for one call of the kernel: a few hundredths of a second
_GROWTH = 8  # a row grows by this part of itself: each growth has the engine wired again


class FiniteRun(NamedTuple):
    """Both spaces have the same units, all real."""

    start: Space
    end: Space
    uses: Counter[int]  # how often a cell in each context has changed, if that was asked for

    @property
    def units(self) -> list[int]:
        return [len(row.units) for row in self.end.rows]


def run_finite(space: Space, steps: int, counting: bool, progress: Callable[[Space], object]) -> FiniteRun:
    """The space itself does not move. `progress` may refuse one that has grown too large."""
    start = _lean(space)
    end = start.copy()
    uses: Counter[int] = Counter()
    if end.confined:
        _step_confined(end, end.steps + steps, uses if counting else None, progress)
    else:
        _step_crowd(end, steps, uses if counting else None)
    for row, grown in zip(start.rows, end.rows):
        start.extend(row, len(grown.units))
    return FiniteRun(start, end, uses)


def _lean(space: Space) -> Space:
    """A copy with no spare units."""
    unfolded = space.copy()
    folding.unfold(unfolded)
    lean = Snapshot.of(unfolded).space(space.atlas.limit)
    for row, units in zip(lean.rows, lean.listed_units()):
        lean.extend(row, units)
    reaching.surround_foreign_cells(lean)
    return lean


def _step_confined(space: Space, end: int, uses: Counter[int] | None, progress: Callable[[Space], object]) -> None:
    counts = None if uses is None else np.zeros(space.table.context_count, np.int64)
    stepper = Stepper(space, counts)
    while space.steps < end:
        with held():
            stop = stepper.advance(end - space.steps, _EFFORT)
        if stop is Stop.STILL:
            break
        if stop is Stop.GUARDED:
            for row in space.rows:
                if np.isin(stepper.changing(), row.units[-1]).any():
                    space.extend(row, len(row.units) + 1 + len(row.units) // _GROWTH)
            stepper = Stepper(space, counts)
        progress(space)
    if uses is not None and counts is not None:
        uses.update({context: int(counts[context]) for context in np.flatnonzero(counts).tolist()})


def _step_crowd(space: Space, steps: int, uses: Counter[int] | None) -> None:
    driver = Driver(space)
    if uses is None:
        driver.run(steps)
        return
    for _ in range(steps):
        contexts, counts = np.unique(space.contexts(driver.changing()), return_counts=True)
        uses.update(dict(zip(contexts.tolist(), counts.tolist())))
        driver.run(1, Choice("step"))
