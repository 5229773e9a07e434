"""The step engine for any rule: the atlas grows when activity reaches new cells.

Contexts are updated in place, and only cells beside a change are looked at. The rule's answers are
kept in a hash table, which the rule fills in whenever a step meets contexts that are not in it yet.
"""

from typing import NamedTuple

import numpy as np

from automaton.engines import GUARDED, PAUSED, STILL, Stop
from automaton.rules.rule import NO_RULE
from automaton.space import Space
from navigation.arrays import Ints
from navigation.atlas import OUTSIDE, Chart, reach, widened
from navigation.jit import helper, inline, kernel

_UNKNOWN, _FULL = 3, 4  # two more reasons for a kernel to return
_AWAKE, _OPENED = 1, 2  # flags of a cell: it is listed; its neighbours are in the atlas
_AWAKE_COUNT, _CHANGES, _SYNCED = range(3)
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
        empty = [np.zeros(0, kind) for kind in (np.uint8, np.int64, np.uint8)]
        lists = [np.zeros(0, kind) for kind in (np.int32, np.int32, np.uint8)]
        vertices = rule._neighbours > size
        self._crowd = Crowd(
            empty[0],
            empty[1],
            empty[2],
            space.guards(),
            lists[0],
            lists[1],
            lists[2],
            np.zeros(3, np.int64),
            np.stack([weights, weights[list(rule.grid._mirror)]]),
            1 if vertices or unruled is not None else rule._birth,
            vertices,
        )
        self._answers = Answers(np.zeros(1024, np.int64), np.zeros(1024, np.uint8))
        self._known = 0
        live = space.live()
        while not _begin(space.atlas.chart, self._fitted(), live):
            space.atlas.enlarge()
        self.advance(0, 0)

    def changing(self) -> Ints:
        return self._crowd.changing[: self._crowd.counts[_CHANGES]].copy()

    def advance(self, steps: int, effort: int) -> Stop:
        while True:
            done, effort, stop = _run(self.space.atlas.chart, self._fitted(), self._answers, min(steps, 1 << 62), effort)
            self.space.steps += done
            steps -= done
            if stop == _UNKNOWN:
                self._ask_rule()
            elif stop == _FULL:
                self.space.atlas.enlarge()
            else:
                return Stop(stop)

    def _fitted(self) -> Crowd:
        """The arrays, as long as the atlas's capacity."""
        crowd, size = self._crowd, self.space.atlas.capacity
        if len(crowd.state) < size:
            names = ("context", "flags", "guarded", "awake", "changing", "new")
            longer = {name: widened(getattr(crowd, name), size + 1) for name in names}
            self._crowd = crowd._replace(state=self.space.state, **longer)
        return self._crowd

    def _ask_rule(self) -> None:
        crowd, (keys, values) = self._crowd, self._answers
        forget = self._known > _MOST_ANSWERS
        cells = crowd.awake[: crowd.counts[_AWAKE_COUNT]] if forget else self.changing()
        contexts = np.unique(crowd.context[cells])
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
    slot = (mixed ^ mixed >> 32) & mask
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
            if crowd.birth > 1:
                for other in chart.commuting[face]:
                    inside += OUTSIDE < chart.links[cell, other] < cell
            if inside >= crowd.birth and reach(chart, cell, face) == OUTSIDE:
                return False
        if crowd.vertices and reach(chart, np.int64(chart.links[cell, face]), (face + 1) % faces) == OUTSIDE:
            return False
    crowd.flags[cell] |= _OPENED
    return True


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
        other, change = np.int64(chart.links[cell, face]), weights[face, new] - weights[face, old]
        awake = _nudge(crowd, other, change, awake)
        if crowd.vertices:
            awake = _nudge(crowd, np.int64(chart.links[other, (face + 1) % faces]), change, awake)
    return awake


@kernel
def _begin(chart: Chart, crowd: Crowd, live: Ints) -> bool:
    for cell in live:
        if not _open(chart, crowd, cell):
            return False
    crowd.flags[OUTSIDE], awake = _AWAKE, 0
    for cell in live:
        awake = _spread(chart, crowd, cell, np.int64(0), np.int64(crowd.state[cell]), awake)
    crowd.counts[_AWAKE_COUNT], crowd.counts[_SYNCED] = awake, chart.count[0]
    return True


@helper
def _sync(chart: Chart, crowd: Crowd) -> None:
    """Give contexts to the cells that have joined the atlas. Only a birth above 1 leaves them any."""
    if crowd.birth > 1:
        for cell in range(crowd.counts[_SYNCED], chart.count[0]):
            weights = crowd.weights[chart.depth[cell] & 1]
            for face in range(chart.links.shape[1]):
                crowd.context[cell] += weights[face, crowd.state[chart.links[cell, face]]]
    crowd.counts[_SYNCED] = chart.count[0]


@kernel
def _run(chart: Chart, crowd: Crowd, answers: Answers, steps: int, effort: int) -> tuple[int, int, int]:
    """Every early return leaves the last complete step in place."""
    state, changing, done = crowd.state, crowd.changing, 0
    while True:
        awake, count, unknown = crowd.counts[_AWAKE_COUNT], 0, False
        for at in range(awake):
            cell = np.uint32(crowd.awake[at])
            slot = np.uint64(_slot(answers, crowd.context[cell]))
            changing[np.uint64(count)] = cell
            if not answers.keys[slot]:
                if not unknown:  # from here on, the list holds the cells whose contexts are unknown
                    changing[0], count, unknown = cell, 0, True
                count += 1
            elif not unknown:
                crowd.new[np.uint64(count)] = answers.values[slot]
                count += answers.values[slot] != state[cell]
        crowd.counts[_CHANGES] = count
        if unknown or not count or done == steps or effort <= 0:
            return done, effort, _UNKNOWN if unknown else PAUSED if count else STILL

        for at in range(count):
            index = np.int64(changing[at])
            if crowd.guarded[index]:
                return done, effort, GUARDED
            if not crowd.flags[index] & _OPENED and not _open(chart, crowd, index):
                return done, effort, _FULL
        _sync(chart, crowd)
        for at in range(awake):
            crowd.flags[np.uint32(crowd.awake[at])] &= ~_AWAKE
        effort, awake = effort - awake, 0
        for at in range(count):
            index = np.int64(changing[at])
            old, state[index] = np.int64(state[index]), crowd.new[at]
            awake = _spread(chart, crowd, index, old, np.int64(state[index]), awake)
        crowd.counts[_AWAKE_COUNT], done = awake, done + 1
