"""The step engine for rules that stay inside the atlas, as the railway's does.

Every reachable cell keeps its context as a number. A step adds each change into the contexts beside
it, then looks those contexts up in the rule. Say that a cell turns from W to B, which is from 0 to 1, and has the
weight 9 in a neighbour's context. Then 9 is added there, 1 is added to its own, and no other cell is read.

Most steps of one locomotive are simpler still: see `plain_track`.
"""

from typing import NamedTuple

import numpy as np

from automaton.engines import GUARDED, NOTHING_AWAITED, OWN_STOPS, PAUSED, REACHED, STILL, Stop, awaiting, less, within
from automaton.engines.plain_track import PlainTracks, plain_tracks_of, roll
from automaton.engines.reachability import reachable_cells
from automaton.engines.wiring import EVEN, GUARD, ODD, WATCH, Wiring, wiring_of
from automaton.space import Space
from automaton.tally import AWAITED, COUNTED, ENDING
from dodecarail_support.kernels.arrays import Indices, Int32s, Int64s, UInt8s, UInt32s
from dodecarail_support.kernels.jit import i64, inline, kernel, u32, u64

# One more reason for the kernel to return: the next step would break a lone wiring's premise.
_PREMISE_BROKEN = OWN_STOPS
_RETRIES = 3  # of a lone wiring, after its premise broke: each costs a pass over the whole circuit
_CALM_STEPS = 10_000  # in one call, which show that a retry is worth that pass
_LONE_CHANGES = 3  # cells that one locomotive changes in a step
_STATE, _LISTED = 3, 4  # the parts of `Motion.state`
_PENDING, _TOKENS, _COUNTED, _AWAITED = range(4)  # in `Motion.counts`


class Motion(NamedTuple):
    """By the wiring's numbers for the n reachable cells."""

    context: Int32s  # (n,) with the cell's own state as the lowest digit
    state: UInt8s  # (n,) the same state again, plus _LISTED while the cell is among those about to change
    cells: UInt32s  # (2, n + 1) the cells about to change, and room for the next ones
    deltas: Int32s  # (n + 1,) their changes of state
    counts: Int64s  # how many they are, the sum of the non-blank cells' tokens, and one call's tally


class Stepper:
    """With `uses`, it adds one there for the context of each cell that it changes, in some rotation."""

    def __init__(self, space: Space, uses: Int64s | None = None) -> None:
        self.space = space
        self._uses = uses
        self._retries = _RETRIES
        self._connect(lone=True)

    def _connect(self, lone: bool) -> None:
        self.wiring = wiring_of(self.space, reachable_cells(self.space, lone))
        self._cell_edits = self.space.edits - self.space.watch_edits
        self._tracks = plain_tracks_of(self.wiring)
        size = len(self.wiring.cells)
        self._motion = Motion(
            context=np.zeros(size, np.int32),
            state=np.zeros(size, np.uint8),
            cells=np.zeros((2, size + 1), np.uint32),
            deltas=np.zeros(size + 1, np.int32),
            counts=np.zeros(4, np.int64),
        )
        self.load(self.space.state[self.wiring.cells])

    def rewatch(self) -> bool:
        """Follow the edits, if they have only moved watched cells between groups. Returns whether it has."""
        space = self.space
        if self._cell_edits != space.edits - space.watch_edits:
            return False
        watched = space.watched(len(space.atlas))[self.wiring.cells]
        if ((watched != 0) != (self.wiring.watched != 0)).any():  # plain track ends at watched cells
            return False
        self.wiring.watched[:] = watched
        return True

    def load(self, states: UInt8s) -> None:
        """Start again from these states of the reachable cells."""
        _load(self.wiring, self._motion, states)

    def states(self) -> UInt8s:
        return self._motion.state & np.uint8(_STATE)

    def pending(self) -> Int64s:
        """The reachable cells that the next step changes."""
        return self._motion.cells[0, : self._motion.counts[_PENDING]].astype(np.int64)

    def changing(self) -> Indices:
        return self.wiring.cells[self.pending()]

    def advance(self, steps: int | None, effort: int) -> Stop:
        changed = self.pending()
        parts = self.wiring, self._tracks, self._motion
        if self._uses is None:
            done, stop = take_steps(*parts, within(steps), effort, awaiting(self.space.tally))
        else:
            room = np.empty_like(self._motion.context)
            done, stop = _take_counted_steps(*parts, within(steps), effort, self._uses, room)
        self.space.tally.add(*self._motion.counts[_COUNTED:].tolist())
        # A single step, as when history is recorded, must not cost a pass over the whole circuit.
        where = changed if done <= 1 else slice(None)
        self.space.state[self.wiring.cells[where]] = self._motion.state[where] & _STATE
        self.space.steps += int(done)
        if stop == _PREMISE_BROKEN:
            self._connect(lone=False)
            return self.advance(less(steps, int(done)), effort)
        if not self.wiring.lone and self._retries and done > _CALM_STEPS and len(self.pending()) <= _LONE_CHANGES:
            self._retries -= 1  # the premise may have broken only by starting while a switch was changing
            self._connect(lone=True)
        return Stop(stop)


@kernel
def _load(wiring: Wiring, motion: Motion, states: UInt8s) -> None:
    count = 0
    tokens = 0
    for cell in range(len(states)):
        context = wiring.constant[cell] + states[cell]
        for wire in range(wiring.first[cell], wiring.first[cell + 1]):
            context += wiring.weight_here[wire] * states[wiring.other[wire]]
        motion.context[cell] = context
        motion.state[cell] = states[cell]
        count = _list(wiring, motion, u32(cell), motion.cells[0], count)
        if states[cell]:
            tokens += wiring.token[cell] % GUARD
    motion.counts[_PENDING] = count
    motion.counts[_TOKENS] = tokens


@kernel
def take_steps(
    wiring: Wiring, tracks: PlainTracks, motion: Motion, steps: int, effort: int, awaited: int
) -> tuple[int, int]:
    """Returns how many steps were taken, and why no more."""
    now = motion.cells[0]
    later = motion.cells[1]
    count = motion.counts[_PENDING]
    tokens = motion.counts[_TOKENS]
    done = 0
    stop = PAUSED
    motion.counts[_COUNTED] = motion.counts[_AWAITED] = 0
    while count and done < steps and effort > 0 and stop == PAUSED:
        if count == _LONE_CHANGES:
            rolled, count = _roll(wiring, tracks, motion, now, min(steps - done, effort))
            done += rolled
            effort -= rolled
            if not count or done == steps:
                break
        gained, touched = _tokens_moved(wiring, motion, now, count)
        if touched & GUARD or (tokens + gained) & ~(EVEN | ODD):
            stop = GUARDED if touched & GUARD else _PREMISE_BROKEN
            break
        if touched & WATCH and _tally(wiring, motion, now, count, awaited):
            stop = REACHED
        for at in range(u64(count)):
            _change(wiring, motion, now[at], i64(motion.deltas[at]))
        found = 0
        for at in range(u64(count)):
            found = _list_around(wiring, motion, now[at], later, found)
        now, later = later, now
        effort -= count
        count = found
        tokens += gained
        done += 1
    for index in range(count):
        motion.cells[0, index] = now[index]
    motion.counts[_PENDING] = count
    motion.counts[_TOKENS] = tokens
    return done, stop if count or stop == REACHED else STILL


@kernel
def _take_counted_steps(
    wiring: Wiring, tracks: PlainTracks, motion: Motion, steps: int, effort: int, uses: Int64s, contexts: Int32s
) -> tuple[int, int]:
    """One at a time. `contexts` is room for those of one step. The tally is not kept."""
    done = 0
    stop = PAUSED
    while stop == PAUSED and done < steps and effort > 0:
        count = motion.counts[_PENDING]
        for at in range(count):
            contexts[at] = motion.context[motion.cells[0, at]]
        taken, stop = take_steps(wiring, tracks, motion, i64(1), i64(1), i64(NOTHING_AWAITED))
        for at in range(count * taken):
            uses[contexts[at]] += 1
        done += taken
        effort -= count
    return done, stop


@inline
def _roll(wiring: Wiring, tracks: PlainTracks, motion: Motion, now: UInt32s, most: int) -> tuple[int, int]:
    """If three cells of plain track are about to change, step there. Returns the steps, and the cells then listed.

    The sum of tokens stays as it is, since there is still one non-blank cell of each parity.
    """
    low = i64(min(now[0], now[1], now[2]))
    if max(now[0], now[1], now[2]) != low + 2 or tracks.room[0, u64(low)] < 3:
        return 0, _LONE_CHANGES
    way = i64(motion.state[u64(low)] == _LISTED)  # toward the blank one
    stride = 1 - 2 * way
    cell = low + 2 * way
    rear = i64(motion.state[u64(cell)] & _STATE)
    front = i64(motion.state[u64(low + 1)] & _STATE)
    if not rear or not front:
        return 0, _LONE_CHANGES
    # The cell behind may be off the plain track, and must be still once the rear has gone.
    wire = u64(wiring.first[u64(cell)])
    wire += u64(wiring.other[wire] == low + 1)
    if wiring.changes[u32(motion.context[wiring.other[wire]] - rear * wiring.weight_there[wire])]:
        return 0, _LONE_CHANGES
    done, new_rear, new_front = roll(tracks, way, cell, rear, front, min(most, i64(tracks.room[way, u64(cell)]) - 2))
    if not done:
        return 0, _LONE_CHANGES
    last = cell + stride * done
    for at in range(3):
        motion.state[u64(low + at)] = 0
    _shift_two(wiring, motion, u32(cell), -rear)
    _shift_two(wiring, motion, u32(low + 1), -front)
    _shift_two(wiring, motion, u32(last), new_rear)
    _shift_two(wiring, motion, u32(last + stride), new_front)
    motion.state[u64(last)] = new_rear
    motion.state[u64(last + stride)] = new_front
    found = _list_around(wiring, motion, u32(last), now, 0)
    return done, _list_around(wiring, motion, u32(last + stride), now, found)


@inline
def _tokens_moved(wiring: Wiring, motion: Motion, now: UInt32s, count: int) -> tuple[int, int]:
    """What the next step adds to the sum of tokens, and the union of the tokens of the cells that it changes."""
    gained = 0
    touched = 0
    for at in range(u64(count)):
        old = motion.state[now[at]] & _STATE
        token = wiring.token[now[at]]
        touched |= token
        new = old + motion.deltas[at]
        gain = i64(old == 0) - i64(new == 0)  # in non-blank cells: 1, 0 or -1
        gained += gain * (token & (GUARD - 1))
    return gained, touched


@inline
def _tally(wiring: Wiring, motion: Motion, now: UInt32s, count: int, awaited: int) -> bool:
    """Count the watched cells that the next step turns from blank. Returns whether the run is to stop there."""
    ending = 0
    for at in range(count):
        if not motion.state[now[at]] & _STATE:
            motion.counts[_COUNTED] += (wiring.watched[now[at]] >> COUNTED) & 1
            motion.counts[_AWAITED] += (wiring.watched[now[at]] >> AWAITED) & 1
            ending |= (wiring.watched[now[at]] >> ENDING) & 1
    return bool(motion.counts[_AWAITED] >= awaited or (ending and awaited != NOTHING_AWAITED))


@inline
def _change(wiring: Wiring, motion: Motion, cell: int, delta: int) -> None:
    start = u64(wiring.first[cell])
    end = u64(wiring.first[cell + u64(1)])
    motion.state[cell] += delta - _LISTED
    if end - start == 2:
        _shift_two(wiring, motion, cell, delta)
    else:
        motion.context[cell] += delta
        for wire in range(start, end):
            motion.context[wiring.other[wire]] += delta * wiring.weight_there[wire]


@inline
def _shift_two(wiring: Wiring, motion: Motion, cell: int, delta: int) -> None:
    """The contexts that hold a cell with two wires."""
    start = u64(wiring.first[cell])
    second = start + u64(1)
    motion.context[cell] += delta
    motion.context[wiring.other[start]] += delta * wiring.weight_there[start]
    motion.context[wiring.other[second]] += delta * wiring.weight_there[second]


@inline
def _list_around(wiring: Wiring, motion: Motion, cell: int, later: UInt32s, found: int) -> int:
    start = u64(wiring.first[cell])
    end = u64(wiring.first[cell + u64(1)])
    if end - start == 2:
        found = _list(wiring, motion, wiring.other[start], later, found)
        found = _list(wiring, motion, cell, later, found)
        return _list(wiring, motion, wiring.other[start + u64(1)], later, found)
    found = _list(wiring, motion, cell, later, found)
    for wire in range(start, end):
        found = _list(wiring, motion, wiring.other[wire], later, found)
    return found


@inline
def _list(wiring: Wiring, motion: Motion, cell: int, later: UInt32s, found: int) -> int:
    """List a cell for the next step if the rule changes it. Returns how many are listed."""
    delta = wiring.changes[u32(motion.context[cell])]
    if delta and motion.state[cell] < _LISTED:
        motion.state[cell] += _LISTED
        later[u64(found)] = cell
        motion.deltas[u64(found)] = delta
        return found + 1
    return found
