"""The *reachable* cells: those that change can ever reach, found from the rule by abstract interpretation.

Each cell has a set of states that it may take, at first just its own. A set grows whenever some choice from the
neighbours' sets would change the cell. When no set grows any more, a cell with one state provably keeps it for ever.

Take a locomotive on a track. The cells that the next step changes may take any state. A blue cell among them would
change the next rail, so that rail's set grows from {W} to {W, B}, and then to {W, B, R}. The same happens to the rail
after it, and so on down the track. No choice changes a milestone, which stays at {B}.

A *lone* proof has one more premise. Call a cell transient unless it rests in a non-blank state. The premise is that at
most one transient cell at even depth, and one at odd depth, is non-blank: so no cell sees two. A single locomotive
keeps to that, and it leaves out nearly every bystander.
"""

from typing import NamedTuple

import numpy as np

from automaton.space import Space
from dodecarail_support.kernels.arrays import Bools, Indices, Int8s, Int32s, Int64s, UInt8s
from dodecarail_support.kernels.jit import helper, i64, inline, kernel, u32
from navigation.coordinates.faces import MIRROR

# A cell's entry in `possible` is a mask of states, and two flags.
_ONLY_BLANK, _NON_BLANK, _ANY = 1, 6, 7
_TRANSIENT, _STACKED = 8, 128
_MOST_CHOICES = 3**7  # past this, a cell is simply taken to be free
_MIRROR = np.array(MIRROR, np.int64)


class Setting(NamedTuple):
    """The geometry and the rule, as kernels see them."""

    links: Int32s  # (cells, 12)
    depth: Int32s  # (cells,)
    powers: Int64s  # (12,) the weight of each place in a context
    changes: Int8s  # context to new state minus old

    @classmethod
    def of(cls, space: Space) -> "Setting":
        powers = np.ascontiguousarray(space.table.weights[1:, 1])
        return cls(space.atlas.links, space.atlas.depth, powers, space.table.changes)


class Reachable(NamedTuple):
    cells: Int32s  # in the order in which change could reach them
    transient: Bools  # of each of them; all false unless `lone`
    possible: UInt8s  # the mask of each one's states
    lone: bool


class _Odometer(NamedTuple):
    """Room for the places of one context that can have several states: four arrays of 13."""

    masks: Int64s
    weights: Int64s
    digits: Int64s
    singles: Int64s  # the weights of transient neighbours, of which only one at a time is non-blank
    least: Int64s  # (8,) by a mask of states, the fewest non-blank neighbours with which the rule changes one of them


def changing_cells(space: Space) -> Int32s:
    """Those that the next step changes."""
    found = np.empty(len(space.atlas), np.int32)
    return found[: _changing(Setting.of(space), space.state[: len(found)], found)].copy()


def reachable_cells(space: Space, lone: bool, entered: Indices | None = None, beyond: Bools | None = None) -> Reachable:
    """The proof is lone only if that is asked for, and its premise holds now.

    A locomotive may come from outside into the blank cells that are `entered`. Those that are `beyond` them are not
    looked at: it is for the caller to stop before any could change.
    """
    setting = Setting.of(space)
    state = space.state[: len(space.atlas)]
    order = np.empty(len(state), np.int32)
    seeds = order[: _changing(setting, state, order)].copy()
    moving = seeds[state[seeds] != 0]
    lone = lone and bool(np.bincount(setting.depth[moving] % 2, minlength=2).max() <= 1)
    possible = np.left_shift(1, state, dtype=np.uint8)
    if lone:
        possible[state == 0] |= _TRANSIENT
        possible[moving] |= _TRANSIENT
    least = _fewest_neighbours(setting)
    _rule_out(setting.links, least, possible)
    if beyond is not None:
        possible[beyond] |= _STACKED  # and so they are never woken
    if entered is not None:
        seeds = np.concatenate([seeds, np.setdiff1d(entered, seeds)]).astype(np.int32)
        order[: len(seeds)] = seeds
    masks, weights, digits, singles = np.empty((4, 13), np.int64)
    odometer = _Odometer(masks, weights, digits, singles, least)
    count = _flood(setting, possible, seeds, order, len(seeds), np.empty(len(state), np.int32), odometer)
    cells = order[:count].copy()
    return Reachable(cells, (possible[cells] & _TRANSIENT) != 0, possible[cells] & np.uint8(_ANY), lone)


def _fewest_neighbours(setting: Setting) -> Int64s:
    contexts = np.flatnonzero(setting.changes)
    neighbours = np.count_nonzero(contexts[:, None] // setting.powers % 3, axis=1)
    own_states = 1 << (contexts % 3)  # as masks
    never = 13  # more neighbours than a cell has
    return np.array([neighbours[(own_states & mask) != 0].min(initial=never) for mask in range(_ANY + 1)], np.int64)


@inline
def face_at(setting: Setting, cell: int, place: int) -> int:
    """The face that has this place in the cell's context. A cell at odd depth is mirrored."""
    return i64(_MIRROR[place]) if setting.depth[cell] & 1 else place


@inline
def context_at(setting: Setting, state: UInt8s, cell: int) -> int:
    context = i64(state[cell])
    for place in range(12):
        context += setting.powers[place] * state[u32(setting.links[cell, face_at(setting, cell, place)])]
    return context


@kernel
def _changing(setting: Setting, state: UInt8s, found: Int32s) -> int:
    """Lists the cells that the next step changes, and returns their number."""
    count = 0
    for cell in range(1, len(state)):
        if setting.changes[context_at(setting, state, cell)]:
            found[count] = cell
            count += 1
    return count


@kernel
def _rule_out(links: Int32s, least: Int64s, possible: UInt8s) -> None:
    """Most cells have too few neighbours in the atlas ever to change. They are never woken."""
    for cell in range(len(possible)):
        around = 0
        for face in range(12):
            around += links[cell, face] != 0
        if around < least[possible[cell] & _ANY]:
            possible[cell] |= _STACKED


@kernel
def _flood(
    setting: Setting, possible: UInt8s, seeds: Int32s, order: Int32s, count: int, stack: Int32s, odometer: _Odometer
) -> int:
    """Grow the sets from the seeds. Lists those that first grow after the `count` of `order`. Returns the count."""
    top = len(seeds)
    for at in range(top):
        stack[at] = seeds[at]
        possible[seeds[at]] |= _STACKED | _ANY
    for cell in seeds:
        top = _wake(setting, possible, stack, top, i64(cell))
    while top:
        top -= 1
        cell = i64(stack[top])
        possible[cell] ^= _STACKED
        had = i64(possible[cell] & _ANY)
        if had == _ANY:
            continue
        grown = _outcomes(setting, possible, cell, odometer)
        if grown != had:
            if (had & (had - 1)) == 0:  # its first growth
                order[count] = cell
                count += 1
            possible[cell] |= grown | _STACKED
            top = _wake(setting, possible, stack, top + 1, cell)
    return count


@inline
def _wake(setting: Setting, possible: UInt8s, stack: Int32s, top: int, cell: int) -> int:
    for other in setting.links[cell]:
        if other and (possible[other] & _ANY) != _ANY and not possible[other] & _STACKED:
            possible[other] |= _STACKED
            stack[top] = other
            top += 1
    return top


@helper
def _outcomes(setting: Setting, possible: UInt8s, cell: int, odometer: _Odometer) -> int:
    """The cell's set, with every state added that one step could give it."""
    own = i64(possible[cell] & _ANY)
    non_blank = 0
    for other in setting.links[cell]:
        non_blank += (possible[other] & _NON_BLANK) != 0
    if non_blank < odometer.least[own]:
        return own

    context = 0  # with the lowest state in each place
    free = 0
    transients = 0
    choices = 1
    for place in range(-1, 12):  # the cell itself, then its neighbours
        flags = own
        weight = 1
        if place >= 0:
            flags = i64(possible[setting.links[cell, face_at(setting, cell, place)]])
            weight = setting.powers[place]
        mask = flags & _ANY
        if flags & _TRANSIENT:
            odometer.singles[transients] = weight
            transients += mask != _ONLY_BLANK
        elif mask & (mask - 1):
            odometer.masks[free] = mask
            odometer.weights[free] = weight
            odometer.digits[free] = 0 if mask & _ONLY_BLANK else 1  # its lowest state
            context += weight * odometer.digits[free]
            free += 1
            choices *= 3 if mask == _ANY else 2
        else:
            context += weight * (mask >> 1)
    if choices > _MOST_CHOICES:
        return _ANY

    for _ in range(choices):
        old = context % 3
        own |= 1 << (old + setting.changes[context])
        for weight in odometer.singles[:transients]:
            own |= 1 << (old + setting.changes[context + weight])
            own |= 1 << (old + setting.changes[context + 2 * weight])
        context += _turn(odometer, free)
    return own


@inline
def _turn(odometer: _Odometer, free: int) -> int:
    """Go on to the next choice of states, and return what that adds to the context."""
    change = 0
    for at in range(free):
        old = odometer.digits[at]
        new = (old + 1) % 3
        if not (odometer.masks[at] >> new) & 1:
            new = (new + 1) % 3
        odometer.digits[at] = new
        change += (new - old) * odometer.weights[at]
        if new > old:
            break
    return change
