"""Long rows, with cells for just a few of their units.

A *fold* is one real unit that stands for many, and keeps their patterns as runs. It is guarded like the last unit, so
no engine steps into it. The real units after a fold have their true colours, but not their true coordinates: whoever
needs those unfolds the row first. `invariance` says which units may be folded, and why that is exact.

A hundred equal units need cells for just eleven: five at each end, and one fold for the ninety between.

>>> painted = ((7, 1),)
>>> [_length(slot) for slot in plan([(painted, 100)]).slots]
[1, 1, 1, 1, 1, 90, 1, 1, 1, 1, 1]
"""

from collections.abc import Iterable, Iterator
from itertools import accumulate, chain, groupby, repeat
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from automaton.blocks.design import BLANK, Pattern
from automaton.blocks.row import Row, Run
from automaton.space import Space
from dodecarail_support.errors import LimitError
from dodecarail_support.interrupts import held
from dodecarail_support.io.digits import brief
from dodecarail_support.kernels.arrays import Indices

_MARGIN = 5  # units with cells at each end of a row and on each side of the locomotive: more than a picture shows
_SHORTEST_FOLD = 16  # a shorter one would save little, and be undone by any look at the cells
_REVEALED = 14  # more units at each end of a fold, which fills a map
_SPARE = 3  # blank units at the end, of which the last is guarded


Slot = list[Run]  # what one real unit stands for
Span = tuple[int, int]  # of units: the first, and one past the last


class Folding(NamedTuple):
    slots: list[Slot]
    focus: int  # the slot of the unit that was asked for


def contents(space: Space, row: Row, first: int = 0, end: int | None = None) -> list[Run]:
    """From the real unit `first` up to `end`, or to the last that is in use."""
    if not row.begun:
        return row.kept
    indices = range(first, row.used(space.state) if end is None else end)
    return merged(run for index in indices for run in _slot(space, row, index))


def merged(runs: Iterable[Run]) -> list[Run]:
    """With no empty run, and no two neighbours of one pattern."""
    groups = groupby(((pattern, count) for pattern, count in runs if count), itemgetter(0))
    return [(pattern, sum(count for _, count in group)) for pattern, group in groups]


def plan(runs: list[Run], focus: int = 0, shown: Iterable[Span] = ()) -> Folding:
    """Real units for these runs, with cells around the unit `focus` and those to be `shown`.

    Each pattern also gets a real unit, for the verifier's sake.
    """
    length = _length(runs)
    total = max(length, focus + 2)
    spans = [(0, _MARGIN), (focus - _MARGIN, focus + _MARGIN), (total - _MARGIN, total)]
    spans += [(start - _MARGIN, end + _MARGIN) for start, end in shown]
    spans += [(at, at + 1) for at in _firsts(runs).values()]
    slots = list(_slots([*runs, (BLANK, total - length)], _joined(spans, total)))
    starts = accumulate(map(_length, slots), initial=0)
    return Folding(slots, list(starts).index(focus))


def make_room(space: Space, row: Row, first: int, slots: list[Slot]) -> None:
    space.extend(row, first + len(slots) + _SPARE)


def write(space: Space, row: Row, first: int, slots: list[Slot], shown: list[Slot] | None = None) -> None:
    """These are all that the row holds from the real unit `first` on. Units that are already `shown` are spared."""
    make_room(space, row, first, slots)
    blank: Slot = [(BLANK, 1)]
    new_slots = chain(slots, repeat(blank))
    old_slots = chain(shown or (), repeat(blank))
    with held():
        row.folds = {index: runs for index, runs in row.folds.items() if index < first}
        for index, new, old in zip(range(first, len(row.units)), new_slots, old_slots):
            pattern, count = new[0]
            old_pattern, _ = old[0]
            if shown is None or pattern != old_pattern:
                space.write(row.units[index], row.design.colours(pattern))
            if len(new) > 1 or count > 1:
                row.folds[index] = new


def make_real(space: Space, row: Row, units: int) -> None:
    """Give the row's first units cells of their own."""
    space.require_room(row, units)
    while row.folds and row.in_place < units:
        _show(space, row, row.in_place, [(0, units - row.in_place)])
    space.extend(row, units)


def refold(space: Space, row: Row) -> None:
    """For folds from a file: each comes to end as it begins, and each of their patterns gets a real unit."""
    shown = {row.pattern(space.state, index) for index in range(len(row.units)) if index not in row.folds}
    for index, runs in sorted(row.folds.items(), reverse=True):
        unshown = {pattern: at for pattern, at in _firsts(runs).items() if pattern not in shown}
        shown.update(unshown)
        if unshown or runs[0][0] != runs[-1][0]:
            _show(space, row, index, [(at, at + 1) for at in unshown.values()])


def unfold(space: Space) -> None:
    """Give every real cell its true coordinate."""
    for row in space.rows:
        unfold_row(space, row)


def unfold_row(space: Space, row: Row) -> None:
    if not row.folds:
        return
    total = row.length(space.state)
    if len(space.atlas) + (total - len(row.units)) * len(row.blank) > space.atlas.limit:
        raise LimitError(
            f"a row has {brief(total, 18)} units in use, so its cells are too far out to name within the "
            f"limit of {space.atlas.limit:,} cells"
        )
    while row.folds:
        _widen(space, row, min(row.folds), total)


def reveal(space: Space, longest: int) -> None:
    """For a picture: unfold the rows of up to so many units, and give cells to more of the others."""
    for row in space.rows:
        if row.folds and row.length(space.state) <= longest:
            unfold_row(space, row)
        for index in sorted(row.folds, reverse=True):
            _widen(space, row, index, _REVEALED)


def open_folds(space: Space, changing: Indices) -> None:
    """For an engine that steps: give cells to more of each fold that one of these cells lies in.

    The row about doubles each time, which keeps the cost linear. At the limit it stops, as a growing row does.
    """
    for row in space.rows:
        for index in sorted(row.folds, reverse=True):
            if np.isin(changing, row.units[index]).any():
                try:
                    _widen(space, row, index, len(row.units) // 2)
                except LimitError:
                    _widen(space, row, index, 1)


def _widen(space: Space, row: Row, index: int, count: int) -> None:
    """Give cells to this many units at each end of a fold."""
    total = _length(row.folds[index])
    _show(space, row, index, [(0, count), (total - count, total)])


def _show(space: Space, row: Row, index: int, spans: list[Span]) -> None:
    """Give cells to these units of a fold. The real units after it move out to make room."""
    runs = row.folds[index]
    after = [_slot(space, row, at) for at in range(index + 1, row.used(space.state))]
    with space.rearranging():
        write(space, row, index, [*_slots(runs, _joined(spans, _length(runs))), *after])


def _length(runs: list[Run]) -> int:
    return sum(count for _, count in runs)


def _firsts(runs: list[Run]) -> dict[Pattern, int]:
    """Where each pattern first occurs."""
    firsts: dict[Pattern, int] = {}
    for (pattern, _), start in zip(runs, accumulate((count for _, count in runs), initial=0)):
        firsts.setdefault(pattern, start)
    return firsts


def _slot(space: Space, row: Row, index: int) -> Slot:
    return row.folds.get(index) or [(row.pattern(space.state, index), 1)]


def _joined(spans: list[Span], total: int) -> list[Span]:
    """In order, and with no gap that is too short to fold."""
    joined: list[Span] = []
    for start, end in sorted((max(0, start), min(total, end)) for start, end in spans):
        if joined and start - joined[-1][1] < _SHORTEST_FOLD:
            last_start, last_end = joined.pop()
            joined.append((last_start, max(end, last_end)))
        else:
            joined.append((start, end))
    return joined


def _slots(runs: list[Run], spans: list[Span]) -> Iterator[Slot]:
    """What each real unit stands for: one unit within the spans, or much of a gap between them."""
    rest = [(pattern, count) for pattern, count in reversed(runs) if count]  # a stack

    def take(count: int) -> list[Run]:
        taken = []
        while count:
            pattern, size = rest.pop()
            if size > count:
                rest.append((pattern, size - count))
                size = count
            taken.append((pattern, size))
            count -= size
        return taken

    position = 0
    for start, end in spans:
        yield from _ending_as_they_begin(take(start - position))
        yield from (take(1) for _ in range(end - start))
        position = end
    yield from _ending_as_they_begin(rest[::-1])


def _ending_as_they_begin(runs: list[Run]) -> Iterator[Slot]:
    """A gap as the fewest folds that do."""
    lasts = {pattern: at for at, (pattern, _) in enumerate(runs)}
    start = 0
    while start < len(runs):
        pattern, _ = runs[start]
        end = lasts[pattern] + 1
        yield runs[start:end]
        start = end
