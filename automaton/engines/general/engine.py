"""The general engine, which steps any rule. The atlas grows when activity reaches new cells.

While few cells change, contexts are updated in place, and only those are looked at. When many do, every context is
summed afresh, on all cores. The rule is asked about each context when a step first meets it.
"""

from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np

from automaton.engines import Stop, awaiting, less, within
from automaton.engines.general import frontier, stepping
from automaton.engines.general.answers import SMALL, Answers, look, store
from automaton.engines.general.arrays import CHANGES, COUNTED, COUNTS, LOOKED, STALE, SYNCED, UNOPENED, CellArrays
from automaton.engines.general.contexts import pull
from automaton.rules.table import NO_RULE
from automaton.space import Space
from dodecarail_support.kernels.arrays import Indices, Int64s, widened
from dodecarail_support.kernels.threads import ranges, side_by_side
from navigation.indices.atlas import BASE, OUTSIDE

_MOST_ANSWERS = 1 << 22  # past this they are forgotten, which bounds their table at about 600 MB
_LEAST_SHARE = 50_000  # cells for one call: fewer take less time than a thread takes to start
_SMALL_ATLAS = 20_000  # cells: a run of this size may well be one of thousands, so it reserves little
_ROOMY = 1 << 24  # cells of capacity for a run that has outgrown a small atlas, which saves copying it again
_PER_CELL = {"listed": np.uint8, "awake": np.int32, "changing": np.int32, "new": np.uint8, "wanted": np.uint32}


class GeneralStepper:
    """With `unruled`, it adds to that set every context that it meets without a transition."""

    def __init__(self, space: Space, unruled: set[int] | None = None) -> None:
        self.space = space
        self._unruled = unruled
        table = space.table
        faces = len(table.tiling.letters)
        weights = table.weights[1 : faces + 1]
        vertices = table.neighbours > faces
        small = table.context_count <= SMALL
        marks = (space.guards() * np.uint8(stepping.GUARD_MARK)) | space.watched(space.atlas.capacity)
        empty: dict[str, Any] = {name: np.zeros(0, dtype) for name, dtype in _PER_CELL.items()}
        self._arrays = CellArrays(
            state=space.state,
            context=np.zeros(0, np.uint8 if small else np.int64),
            marks=marks if marks.any() else marks[:0].copy(),
            counts=np.zeros(COUNTS, np.int64),
            weights=np.stack([weights, weights[list(table.tiling.mirror)]]),
            faces=tuple(range(faces)),
            birth=1 if vertices or unruled is not None else table.birth,
            vertices=vertices,
            **empty,
        )
        live = space.live()
        arrays = self._fitted()
        arrays.changing[: len(live)] = live
        arrays.counts[[UNOPENED, STALE]] = len(live), True
        self._answers = Answers.with_room(0)
        self._known = 0
        self._asked_at = space.steps
        if small and unruled is None:
            self._learn(np.arange(table.context_count))

    def changing(self) -> Indices:
        self.advance(1, 1, look_only=True)
        return self._arrays.changing[: self._arrays.counts[CHANGES]].copy()

    def advance(self, steps: int | None, effort: int, look_only: bool = False) -> Stop:
        while True:
            arrays = self._fitted()
            bounds = within(steps), effort, awaiting(self.space.tally)
            done, effort, stop = stepping.run(self.space.atlas.arrays, arrays, self._answers, *bounds, look_only)
            self.space.tally.add(*arrays.counts[COUNTED:].tolist())
            self.space.steps += done
            steps = less(steps, done)
            if stop == stepping.UNKNOWN:
                self._ask_rule(arrays.changing[: arrays.counts[CHANGES]])
            elif stop == stepping.FULL:
                self._enlarge()
            elif stop == stepping.DENSE:
                self._open_all()
                self._look_at_all()
            else:
                return Stop(stop)

    def _open_all(self) -> None:
        atlas = self.space.atlas
        count = int(self._arrays.counts[UNOPENED])
        shares = ranges(0, count, _LEAST_SHARE)
        unshared = side_by_side(partial(frontier.find_wanted, atlas.arrays, self._arrays), shares)
        firsts = list(accumulate(unshared, initial=len(atlas)))
        while firsts[-1] > atlas.capacity:
            self._enlarge()
        placed = [(*share, first) for share, first in zip(shares, firsts)]
        side_by_side(partial(frontier.add_unshared, atlas.arrays, self._arrays), placed)
        atlas.arrays.size[0] = firsts[-1]
        while not frontier.add_shared(atlas.arrays, self._arrays, count):
            self._enlarge()

    def _look_at_all(self) -> None:
        atlas = self.space.atlas
        arrays = self._arrays
        shares = ranges(BASE, len(atlas), _LEAST_SHARE)
        side_by_side(partial(pull, atlas.arrays, arrays), shares)
        arrays.counts[UNOPENED] = 0
        while True:
            found = side_by_side(partial(look, arrays, self._answers), [(*share, True) for share in shares])
            listed = [slice(start, start + count) for (start, _), (count, _) in zip(shares, found)]
            unanswered = [arrays.changing[part] for part, (_, unknown) in zip(listed, found) if unknown]
            if not unanswered:
                break
            self._ask_rule(np.concatenate(unanswered))
        total = 0
        for part, (count, _) in zip(listed, found):
            for array in (arrays.changing, arrays.new):
                array[total : total + count] = array[part]
            total += count
        arrays.counts[[CHANGES, SYNCED, STALE, LOOKED]] = total, len(atlas), False, True

    def _enlarge(self) -> None:
        atlas = self.space.atlas
        atlas.enlarge(_ROOMY if atlas.capacity > _SMALL_ATLAS else 0)
        self._fitted()

    def _fitted(self) -> CellArrays:
        """The arrays, as long as the atlas's capacity."""
        arrays = self._arrays
        size = self.space.atlas.capacity
        if len(arrays.context) <= size:
            used = len(self.space.atlas)
            longer: dict[str, Any] = {
                name: widened(getattr(arrays, name)[:used], size + 1) for name in ("context", *_PER_CELL)
            }
            longer["listed"][OUTSIDE] = True
            marks = widened(arrays.marks, size) if len(arrays.marks) else arrays.marks
            self._arrays = arrays._replace(state=self.space.state, marks=marks, **longer)
        return self._arrays

    def _ask_rule(self, cells: Indices) -> None:
        if self._known > _MOST_ANSWERS and self._asked_at != self.space.steps:  # one step may need them all
            self._answers = Answers.with_room(0)
            self._known = 0
        self._asked_at = self.space.steps
        self._learn(np.unique(self._arrays.context[cells]).astype(np.int64))

    def _learn(self, contexts: Int64s) -> None:
        table = self.space.table
        new = table.apply(contexts)
        if self._unruled is not None:
            self._unruled.update(contexts[(new == NO_RULE) & (contexts != 0)].tolist())
        self._known += len(contexts)
        keys, values = self._answers
        if 4 * self._known > len(keys):  # a sparse table keeps the probes short
            self._answers = Answers.with_room(self._known)
            store(self._answers, keys[keys != 0] - 1, values[keys != 0])
        store(self._answers, contexts, np.where(new == NO_RULE, contexts % len(table.symbols), new).astype(np.uint8))
