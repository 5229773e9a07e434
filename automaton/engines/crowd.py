"""The step engine for any rule: the atlas grows when activity reaches new cells.

Contexts are updated in place, and only cells beside a change are looked at. The rule's answers are
kept in a hash table, which the rule fills in whenever a step meets contexts that are not in it yet.
The neighbours of new cells are brought in only when the next step needs them, for they outnumber all
the others.
"""

from typing import Any, NamedTuple

import numpy as np

from automaton.engines import GUARDED, PAUSED, STILL, Stop
from automaton.rules.rule import NO_RULE
from automaton.space import Space
from navigation.arrays import Ints
from navigation.atlas import OUTSIDE, Chart, reach, sprout, widened
from navigation.jit import helper, i64, inline, kernel

_UNKNOWN, _FULL = 3, 4  # two more reasons for a kernel to return
_AWAKE, _OPENED = 1, 2  # flags of a cell: it is listed; its neighbours are in the atlas
_AWAKE_COUNT, _CHANGES, _UNOPENED, _SYNCED = range(4)  # in `counts`
_MOST_ANSWERS = 1 << 22


class Crowd(NamedTuple):
    state: Ints
    context: Ints
    flags: Ints
    guarded: Ints
    awake: Ints  # the cells whose context has changed
    changing: Ints
    new: Ints  # the new state of each changing cell
    counts: Ints
    weights: Ints  # (parity of the cell that looks, neighbour, state)
    birth: int  # an outside cell matters only with this many neighbours inside
    vertices: bool  # pentagrid cells that share only a vertex are neighbours too


class Answers(NamedTuple):
    keys: Ints  # a context plus one, or zero for an empty slot
    values: Ints


class CrowdStepper:
    """With `unruled`, it adds to that set every context that it meets without a transition."""

    def __init__(self, space: Space, unruled: set[int] | None = None) -> None:
        self.space, self._unruled = space, unruled
        rule, size = space.rule, len(space.rule.grid.letters)
        weights = rule._weights[1 : size + 1]
        small = rule._weights.max(axis=1).sum() < 256
        vertices = rule._neighbours > size
        self._crowd = Crowd(
            state=np.zeros(0, np.uint8),
            context=np.zeros(0, np.uint8 if small else np.int64),
            flags=np.zeros(0, np.uint8),
            guarded=space.guards(),
            awake=np.zeros(0, np.int32),
            changing=np.zeros(0, np.int32),
            new=np.zeros(0, np.uint8),
            counts=np.zeros(4, np.int64),
            weights=np.stack([weights, weights[list(rule.grid._mirror)]]),
            birth=1 if vertices or unruled is not None else rule._birth,
            vertices=vertices,
        )
        self._answers = Answers(np.zeros(1024, np.int64), np.zeros(1024, np.uint8))
        self._known = 0
        _begin(space.atlas.chart, self._fitted(), space.live())
        self.advance(0, 0)  # compile now, outside the time that a run reports

    def changing(self) -> Ints:
        self.advance(1, 1, look_only=True)
        return self._listed()

    def advance(self, steps: int, effort: int, look_only: bool = False) -> Stop:
        while True:
            chart, crowd = self.space.atlas.chart, self._fitted()
            done, effort, stop = _run(chart, crowd, self._answers, min(steps, 1 << 62), effort, look_only)
            self.space.steps += done
            steps -= done
            if stop == _UNKNOWN:
                self._ask_rule()
            elif stop == _FULL:
                self.space.atlas.enlarge()
            else:
                return Stop(stop)

    def _listed(self) -> Ints:
        return self._crowd.changing[: self._crowd.counts[_CHANGES]].copy()

    def _fitted(self) -> Crowd:
        """The arrays, as long as the atlas's capacity."""
        crowd, size = self._crowd, self.space.atlas.capacity
        if len(crowd.context) <= size:
            names = ("context", "flags", "awake", "changing", "new")
            longer: dict[str, Any] = {
                name: widened(getattr(crowd, name)[: crowd.counts[_SYNCED]], size + 1) for name in names
            }
            longer["guarded"] = widened(crowd.guarded, size) if self.space.rows else np.zeros(size, np.uint8)
            self._crowd = crowd._replace(state=self.space.state, **longer)
        return self._crowd

    def _ask_rule(self) -> None:
        crowd, (keys, values) = self._crowd, self._answers
        forget = self._known > _MOST_ANSWERS
        cells = crowd.awake[: crowd.counts[_AWAKE_COUNT]] if forget else self._listed()
        contexts = np.unique(crowd.context[cells]).astype(np.int64)
        new = self.space.rule._apply(contexts)
        if self._unruled is not None:
            self._unruled.update(contexts[(new == NO_RULE) & (contexts != 0)].tolist())
        new = np.where(new == NO_RULE, contexts % len(self.space.rule.symbols), new).astype(np.uint8)
        self._known = len(contexts) + (0 if forget else self._known)
        if forget or 4 * self._known > len(keys):
            slots = 1 << (8 * self._known).bit_length()
            self._answers = Answers(np.zeros(slots, np.int64), np.zeros(slots, np.uint8))
            if not forget:
                _store(self._answers, keys[keys != 0] - 1, values[keys != 0])
        _store(self._answers, contexts, new)


@inline
def _slot(answers: Answers, context: int) -> int:
    mask = len(answers.keys) - 1
    mixed = context * 0x2545F4914F6CDD1D
    slot = context if context < 256 else (mixed ^ mixed >> 32) & mask
    while answers.keys[np.uint64(slot)] != context + 1 and answers.keys[np.uint64(slot)]:
        slot = (slot + 1) & mask
    return slot


@kernel
def _store(answers: Answers, contexts: Ints, new: Ints) -> None:
    for at in range(len(contexts)):
        slot = _slot(answers, contexts[at])
        answers.keys[slot], answers.values[slot] = contexts[at] + 1, new[at]


@inline
def _open(chart: Chart, crowd: Crowd, cell: int) -> bool:
    """Bring in the neighbours of a live cell that could ever change. False if the atlas is full."""
    faces = chart.links.shape[1]
    for face in range(faces):
        if chart.links[cell, face] == OUTSIDE:
            inside = 1
            for other in chart.commuting[face]:
                inside += OUTSIDE < chart.links[cell, other] < cell
            if inside >= crowd.birth and not (reach(chart, cell, face) if inside > 1 else sprout(chart, cell, face)):
                return False
        if crowd.vertices and reach(chart, i64(chart.links[cell, face]), (face + 1) % faces) == OUTSIDE:
            return False
    crowd.flags[cell] |= _OPENED
    return True


@inline
def _diagonal(chart: Chart, cell: int, side: int) -> int:
    """Across the vertex after a side. Either way round may be missing from the atlas."""
    after = (side + 1) % 5
    return int(chart.links[chart.links[cell, side], after] | chart.links[chart.links[cell, after], side])


@inline
def _nudge(crowd: Crowd, cell: int, change: int, awake: int) -> int:
    at = np.uint32(cell)
    flags = crowd.flags[at]
    crowd.context[at] += change
    crowd.flags[at] = flags | _AWAKE
    crowd.awake[np.uint64(awake)] = cell
    return int(awake + (~flags & _AWAKE))


@inline
def _spread(chart: Chart, crowd: Crowd, cell: int, old: int, new: int, awake: int) -> int:
    """Add a change of state into the contexts that hold it. OUTSIDE counts as awake, so is never listed."""
    faces, weights = chart.links.shape[1], crowd.weights[~chart.depth[cell] & 1]
    awake = _nudge(crowd, cell, new - old, awake)
    for face in range(faces):
        at = np.uint64(face)
        other = i64(chart.links[np.uint64(cell), at])
        change = weights[at, np.uint64(new)] - weights[at, np.uint64(old)]
        awake = _nudge(crowd, other, change, awake)
        if crowd.vertices:
            awake = _nudge(crowd, _diagonal(chart, cell, face), change, awake)
    return awake


@kernel
def _begin(chart: Chart, crowd: Crowd, live: Ints) -> None:
    crowd.flags[OUTSIDE], awake = _AWAKE, 0
    for at, cell in enumerate(live):
        awake = _spread(chart, crowd, cell, i64(0), i64(crowd.state[cell]), awake)
        crowd.changing[at] = cell
    crowd.counts[_AWAKE_COUNT], crowd.counts[_UNOPENED], crowd.counts[_SYNCED] = awake, len(live), chart.size[0]


@helper
def _catch_up(chart: Chart, crowd: Crowd) -> bool:
    """Open the cells that the last step changed, and give contexts to all that have joined the atlas."""
    for cell in crowd.changing[: crowd.counts[_UNOPENED]]:
        if not crowd.flags[cell] & _OPENED and not _open(chart, crowd, i64(cell)):
            return False
    awake = crowd.counts[_AWAKE_COUNT]
    for cell in range(crowd.counts[_SYNCED], chart.size[0]):
        weights, context = crowd.weights[chart.depth[cell] & 1], 0
        for face in range(chart.links.shape[1]):
            context += weights[np.uint64(face), crowd.state[np.uint32(chart.links[np.uint64(cell), np.uint64(face)])]]
            if crowd.vertices:
                context += weights[face, crowd.state[_diagonal(chart, cell, face)]]
        if context:
            awake = _nudge(crowd, cell, context, awake)
    crowd.counts[_AWAKE_COUNT], crowd.counts[_UNOPENED], crowd.counts[_SYNCED] = awake, 0, chart.size[0]
    return True


@kernel
def _run(
    chart: Chart, crowd: Crowd, answers: Answers, steps: int, effort: int, look_only: bool
) -> tuple[int, int, int]:
    """Every return leaves the last complete step in place."""
    state, changing, done = crowd.state, crowd.changing, 0
    while done < steps and effort > 0:
        if not _catch_up(chart, crowd):
            return done, effort, _FULL
        awake, count, unknown = crowd.counts[_AWAKE_COUNT], 0, False
        for at in range(awake):
            cell = np.uint32(crowd.awake[at])
            slot = np.uint64(_slot(answers, i64(crowd.context[cell])))
            changing[np.uint64(count)] = cell
            if not answers.keys[slot]:
                if not unknown:  # from here on, the list holds the cells whose contexts are unknown
                    changing[0], count, unknown = cell, 0, True
                count += 1
            elif not unknown:
                crowd.new[np.uint64(count)] = answers.values[slot]
                count += answers.values[slot] != state[cell]
        crowd.counts[_CHANGES] = count
        if unknown or not count or look_only:
            return done, effort, _UNKNOWN if unknown else PAUSED if count else STILL
        for at in range(count):
            if crowd.guarded[np.uint32(changing[at])]:
                return done, effort, GUARDED

        for at in range(awake):
            crowd.flags[np.uint32(crowd.awake[at])] &= ~_AWAKE
        effort, awake = effort - awake, 0
        for at in range(count):
            index = i64(changing[at])
            old, state[index] = i64(state[index]), crowd.new[at]
            awake = _spread(chart, crowd, index, old, i64(state[index]), awake)
        crowd.counts[_AWAKE_COUNT], crowd.counts[_UNOPENED], done = awake, count, done + 1
    return done, effort, PAUSED
