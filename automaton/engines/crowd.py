"""The step engine for any rule: the atlas grows when activity reaches new cells.

Contexts are updated in place, and only cells beside a change are looked at. The rule's answers are
kept in a hash table, which the rule fills in whenever a step meets contexts that are not in it yet.
The neighbours of new cells are brought in only when the next step needs them, for they outnumber all
the others.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from automaton.engines import GUARDED, OWN_STOPS, PAUSED, REACHED, STILL, Stop, less, within
from automaton.rules.table import NO_RULE
from automaton.space import Space
from automaton.tally import AWAITED, COUNTED
from dodecarail_support.arrays import Indices, Int32s, Int64s, UInt8s
from dodecarail_support.hashing import mixed
from dodecarail_support.jit import helper, i64, inline, kernel, u32, u64
from navigation.atlas import OUTSIDE, Chart, reach, sprout, widened

_UNKNOWN, _FULL = range(OWN_STOPS, OWN_STOPS + 2)  # two more reasons for a kernel to return
_AWAKE, _OPENED = 1, 2  # flags of a cell: it is listed; its neighbours are in the atlas
_AWAKE_COUNT, _CHANGES, _UNOPENED, _SYNCED, _COUNTED, _AWAITED = range(6)  # in `counts`
_GUARDED = 4  # in `marks`, beside the bits of the tally's groups
_MOST_ANSWERS = 1 << 22  # past this they are forgotten, which bounds their table at about 600 MB
_SMALL = 256  # contexts below this fit a byte, and are their own slots among the answers


class Crowd(NamedTuple):
    """The first six arrays are as long as the atlas's capacity."""

    state: UInt8s
    context: NDArray[np.uint8 | np.int64]  # a byte if the rule's contexts are small
    flags: UInt8s
    awake: Int32s  # the cells whose context has changed
    changing: Int32s
    new: UInt8s  # the new state of each changing cell
    marks: UInt8s
    counts: Int64s
    weights: Int64s  # (parity of the cell that looks, neighbour, state)
    birth: int  # an outside cell matters only with this many neighbours inside
    vertices: bool  # pentagrid cells that share only a vertex are neighbours too


class Answers(NamedTuple):
    """A hash table with open addressing, whose size is a power of two."""

    keys: Int64s  # a context plus one, or zero for an empty slot
    values: UInt8s

    @classmethod
    def with_room(cls, contexts: int) -> "Answers":
        slots = 1 << (8 * max(contexts, _SMALL // 4)).bit_length()
        return cls(np.zeros(slots, np.int64), np.zeros(slots, np.uint8))


class CrowdStepper:
    """With `unruled`, it adds to that set every context that it meets without a transition."""

    def __init__(self, space: Space, unruled: set[int] | None = None) -> None:
        self.space = space
        self._unruled = unruled
        table = space.table
        faces = len(table.tiling.letters)
        weights = table.weights[1 : faces + 1]
        vertices = table.neighbours > faces
        self._crowd = Crowd(
            state=np.zeros(0, np.uint8),
            context=np.zeros(0, np.uint8 if table.context_count <= _SMALL else np.int64),
            flags=np.zeros(0, np.uint8),
            awake=np.zeros(0, np.int32),
            changing=np.zeros(0, np.int32),
            new=np.zeros(0, np.uint8),
            marks=space.guards() * np.uint8(_GUARDED) | space.tally.marks(space.atlas.capacity),
            counts=np.zeros(6, np.int64),
            weights=np.stack([weights, weights[list(table.tiling.mirror)]]),
            birth=1 if vertices or unruled is not None else table.birth,
            vertices=vertices,
        )
        self._marked = bool(self._crowd.marks.any())
        self._answers = Answers.with_room(0)
        self._known = 0
        _begin(space.atlas.chart, self._fitted(), space.live())
        self.advance(0, 0)  # compile now, outside the time that a run reports

    def changing(self) -> Indices:
        self.advance(1, 1, look_only=True)
        return self._listed()

    def advance(self, steps: int | None, effort: int, look_only: bool = False) -> Stop:
        while True:
            crowd = self._fitted()
            bounds = within(steps), effort, within(self.space.tally.awaited)
            done, effort, stop = _run(self.space.atlas.chart, crowd, self._answers, *bounds, look_only)
            self.space.tally.add(*crowd.counts[_COUNTED:].tolist())
            self.space.steps += done
            steps = less(steps, done)
            if stop == _UNKNOWN:
                self._ask_rule()
            elif stop == _FULL:
                self.space.atlas.enlarge()
            else:
                return Stop(stop)

    def _listed(self) -> Int32s:
        return self._crowd.changing[: self._crowd.counts[_CHANGES]].copy()

    def _fitted(self) -> Crowd:
        """The arrays, as long as the atlas's capacity."""
        crowd = self._crowd
        size = self.space.atlas.capacity
        if len(crowd.context) <= size:
            names = ("context", "flags", "awake", "changing", "new")
            longer: dict[str, Any] = {
                name: widened(getattr(crowd, name)[: crowd.counts[_SYNCED]], size + 1) for name in names
            }
            # Copying an empty mask would only touch its pages.
            marks = widened(crowd.marks, size) if self._marked else np.zeros(size, np.uint8)
            self._crowd = crowd._replace(state=self.space.state, marks=marks, **longer)
        return self._crowd

    def _ask_rule(self) -> None:
        crowd = self._crowd
        table = self.space.table
        cells = self._listed()
        if self._known > _MOST_ANSWERS:
            self._answers = Answers.with_room(0)
            self._known = 0
            cells = crowd.awake[: crowd.counts[_AWAKE_COUNT]]
        contexts = np.unique(crowd.context[cells]).astype(np.int64)
        new = table.apply(contexts)
        if self._unruled is not None:
            self._unruled.update(contexts[(new == NO_RULE) & (contexts != 0)].tolist())
        self._known += len(contexts)
        keys, values = self._answers
        if 4 * self._known > len(keys):  # a sparse table keeps the probes short
            self._answers = Answers.with_room(self._known)
            _store(self._answers, keys[keys != 0] - 1, values[keys != 0])
        _store(self._answers, contexts, np.where(new == NO_RULE, contexts % len(table.symbols), new).astype(np.uint8))


@inline
def _slot(answers: Answers, context: int) -> int:
    mask = len(answers.keys) - 1
    slot = context if context < _SMALL else mixed(context) & mask
    while answers.keys[u64(slot)] != context + 1 and answers.keys[u64(slot)]:
        slot = (slot + 1) & mask
    return slot


@kernel
def _store(answers: Answers, contexts: Int64s, new: UInt8s) -> None:
    for at in range(len(contexts)):
        slot = _slot(answers, contexts[at])
        answers.keys[slot] = contexts[at] + 1
        answers.values[slot] = new[at]


@inline
def _open(chart: Chart, crowd: Crowd, cell: int) -> bool:
    """Bring in the neighbours of a live cell that could ever change. False if the atlas is full."""
    faces = chart.links.shape[1]
    for face in range(faces):
        if chart.links[cell, face] == OUTSIDE:
            inside = 1
            for other in chart.commuting[face]:
                inside += OUTSIDE < chart.links[cell, other] < cell
            if inside >= crowd.birth:
                new = reach(chart, cell, face) if inside > 1 else sprout(chart, cell, face)
                if new == OUTSIDE:
                    return False
        if crowd.vertices and reach(chart, i64(chart.links[cell, face]), (face + 1) % faces) == OUTSIDE:
            return False
    crowd.flags[cell] |= _OPENED
    return True


@inline
def _diagonal(chart: Chart, cell: int, side: int) -> int:
    """Across the vertex after a side. Either way round may be missing from the atlas."""
    after = (side + 1) % 5
    return i64(chart.links[chart.links[cell, side], after] | chart.links[chart.links[cell, after], side])


@inline
def _nudge(crowd: Crowd, cell: int, change: int, awake: int) -> int:
    """Add to a context, and list its cell unless that is done. Returns how many are listed."""
    at = u32(cell)
    flags = i64(crowd.flags[at])
    crowd.context[at] += change
    crowd.flags[at] = flags | _AWAKE
    crowd.awake[u64(awake)] = cell
    return awake + (~flags & _AWAKE)


@inline
def _spread(chart: Chart, crowd: Crowd, cell: int, old: int, new: int, awake: int) -> int:
    """Add a change of state into the contexts that hold it. OUTSIDE counts as awake, so is never listed."""
    weights = crowd.weights[~chart.depth[cell] & 1]
    awake = _nudge(crowd, cell, new - old, awake)
    for face in range(chart.links.shape[1]):
        change = weights[u64(face), u64(new)] - weights[u64(face), u64(old)]
        awake = _nudge(crowd, i64(chart.links[u64(cell), u64(face)]), change, awake)
        if crowd.vertices:
            awake = _nudge(crowd, _diagonal(chart, cell, face), change, awake)
    crowd.context[OUTSIDE] = 0  # or it would gather changes until it overflowed
    return awake


@kernel
def _begin(chart: Chart, crowd: Crowd, live: Indices) -> None:
    crowd.flags[OUTSIDE] = _AWAKE
    awake = 0
    for at, cell in enumerate(live):
        awake = _spread(chart, crowd, cell, i64(0), i64(crowd.state[cell]), awake)
        crowd.changing[at] = cell
    crowd.counts[_AWAKE_COUNT] = awake
    crowd.counts[_UNOPENED] = len(live)
    crowd.counts[_SYNCED] = chart.size[0]


@helper
def _catch_up(chart: Chart, crowd: Crowd) -> bool:
    """Open the cells that the last step changed, and give contexts to all that have joined the atlas."""
    for cell in crowd.changing[: crowd.counts[_UNOPENED]]:
        if not crowd.flags[cell] & _OPENED and not _open(chart, crowd, i64(cell)):
            return False
    awake = crowd.counts[_AWAKE_COUNT]
    for cell in range(crowd.counts[_SYNCED], chart.size[0]):
        weights = crowd.weights[chart.depth[cell] & 1]
        context = 0
        for face in range(chart.links.shape[1]):
            context += weights[u64(face), crowd.state[u32(chart.links[u64(cell), u64(face)])]]
            if crowd.vertices:
                context += weights[face, crowd.state[_diagonal(chart, cell, face)]]
        if context:
            awake = _nudge(crowd, cell, context, awake)
    crowd.counts[_AWAKE_COUNT] = awake
    crowd.counts[_UNOPENED] = 0
    crowd.counts[_SYNCED] = chart.size[0]
    return True


@inline
def _look(crowd: Crowd, answers: Answers) -> int:
    """List the awake cells that change. If some have contexts without an answer yet, list those instead."""
    count = 0
    unknown = False
    for at in range(crowd.counts[_AWAKE_COUNT]):
        cell = u32(crowd.awake[at])
        slot = u64(_slot(answers, i64(crowd.context[cell])))
        crowd.changing[u64(count)] = cell
        if not answers.keys[slot]:
            if not unknown:
                unknown = True
                crowd.changing[0] = cell
                count = 0
            count += 1
        elif not unknown:
            crowd.new[u64(count)] = answers.values[slot]
            count += answers.values[slot] != crowd.state[cell]
    crowd.counts[_CHANGES] = count
    if unknown:
        return _UNKNOWN
    return PAUSED if count else STILL


@inline
def _commit(chart: Chart, crowd: Crowd) -> None:
    """Make the listed changes, and wake the cells that see them."""
    for at in range(crowd.counts[_AWAKE_COUNT]):
        crowd.flags[u32(crowd.awake[at])] ^= _AWAKE
    awake = 0
    for at in range(crowd.counts[_CHANGES]):
        cell = i64(crowd.changing[at])
        old = i64(crowd.state[cell])
        crowd.state[cell] = crowd.new[at]
        awake = _spread(chart, crowd, cell, old, i64(crowd.new[at]), awake)
    crowd.counts[_AWAKE_COUNT] = awake
    crowd.counts[_UNOPENED] = crowd.counts[_CHANGES]


@kernel
def _run(
    chart: Chart, crowd: Crowd, answers: Answers, steps: int, effort: int, awaited: int, look_only: bool
) -> tuple[int, int, int]:
    """Returns the steps taken, the effort left, and why it stopped. The last complete step is always in place."""
    done = 0
    crowd.counts[_COUNTED] = crowd.counts[_AWAITED] = 0
    while done < steps and effort > 0:
        if not _catch_up(chart, crowd):
            return done, effort, _FULL
        stop = _look(crowd, answers)
        if stop != PAUSED or look_only:
            return done, effort, stop
        touched = 0
        for at in range(crowd.counts[_CHANGES]):
            touched |= crowd.marks[u32(crowd.changing[at])]
        if touched & _GUARDED:
            return done, effort, GUARDED
        for cell in crowd.changing[: crowd.counts[_CHANGES] if touched else 0]:
            if not crowd.state[cell]:
                crowd.counts[_COUNTED] += crowd.marks[cell] >> COUNTED & 1
                crowd.counts[_AWAITED] += crowd.marks[cell] >> AWAITED & 1
        effort -= crowd.counts[_AWAKE_COUNT]
        _commit(chart, crowd)
        done += 1
        if crowd.counts[_AWAITED] >= awaited:
            return done, effort, REACHED
    return done, effort, PAUSED
