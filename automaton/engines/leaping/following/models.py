"""Wiring a space so that one real unit of each row can stand for all of its regular ones, as `likeness` allows.

All that comes before the regular units is the *finite part*.
"""

from typing import NamedTuple

import numpy as np

from automaton.blocks import folding, likeness
from automaton.blocks.likeness import ABOVE, FIRST, LAST, MODEL, REAL_UNITS, Ranges
from automaton.engines.changeable import Changeable, Proof, changing_cells
from automaton.engines.leaping.following.hops import DEEP, RIM, Hops, UnfitError
from automaton.engines.leaping.following.units import Unit
from automaton.engines.wiring import GUARD, Wiring, wiring_of
from automaton.space import Space
from dodecarail_support.arrays import Bools, Indices, Int32s, UInt8s
from dodecarail_support.interrupts import give_way

# The last real unit has all its states only if the locomotive can come back from the next.
_WIRED_UNITS = REAL_UNITS + 1
_PROOFS = 5  # two nearly always serve; each later one mends what the last lacked, or passes a damaged wall


class NotYetError(UnfitError):
    """The cells cannot be taken apart at this step, but may be a few steps on."""


class Models(NamedTuple):
    wiring: Wiring
    number: Int32s  # the wiring's number for each cell of the atlas, or -1
    transient: Bools  # by the wiring's numbers
    changing: Indices  # the cells of the atlas that the next step changes
    hops: Hops
    finite: Indices  # the finite part's variables, by the wiring's numbers
    firsts: list[int]  # each row's first regular unit
    units: list[Unit]


def models_of(space: Space) -> Models:
    changing = changing_cells(space)
    if np.count_nonzero(space.state[changing]) > 2:  # more than a front and a rear
        raise NotYetError
    firsts = likeness.regular_from(space)
    if firsts is None:
        raise UnfitError
    wiring, firsts = _wire_alike(space, firsts, changing)
    give_way()
    number = np.full(len(space.atlas), -1, np.int32)
    number[wiring.cells] = np.arange(len(wiring.cells))
    transient = wiring.token % GUARD != 0

    regular = np.zeros(len(space.atlas), np.bool_)
    for row, first in zip(space.rows, firsts):
        regular[np.concatenate(row.units[first:])] = True
        last = number[row.units[first + LAST]]
        wiring.token[last[last >= 0]] |= GUARD
    finite = np.flatnonzero(~transient & ~regular[wiring.cells])
    modelled = [number[row.units[first + MODEL]] for row, first in zip(space.rows, firsts)]
    rank = np.full(len(transient) + 1, 2)  # the last is for -1
    rank[finite] = 0
    rank[np.concatenate([np.zeros(0, np.int32), *modelled])] = 1
    variables = np.flatnonzero(~transient)
    variables = variables[np.argsort(rank[variables], kind="stable")]  # the numbers in daily use stay short

    hops = Hops(wiring, variables, _fences(space, firsts)[wiring.cells])
    units = [Unit(row, first, wiring, number, hops) for row, first in zip(space.rows, firsts)]
    return Models(wiring, number, transient, changing, hops, finite, firsts, units)


def _wire_alike(space: Space, firsts: list[int], changing: Indices) -> tuple[Wiring, list[int]]:
    """A wiring that meets the conditions for a model, and the first regular units for which it does."""
    rows = space.rows
    idle = space.with_states(space.state.copy())
    idle.write(changing, 0)
    free = [likeness.differing(idle, row, first) for row, first in zip(rows, firsts)]
    proof = None
    for _ in range(_PROOFS):
        proof = proof or _proof(space, firsts, changing)
        loose = (
            cells[entries]
            for row, first, entries in zip(rows, firsts, free)
            for cells in row.units[first : first + REAL_UNITS]
        )
        found = proof.extended(np.concatenate([np.zeros(0, np.int32), *loose]))
        if not found.lone:
            raise NotYetError
        give_way()  # for a stamped machine, each stage takes some tenths of a second
        ranges = _ranges(space, found)
        lacking = [likeness.lacking(row, first, ranges) for row, first in zip(rows, firsts)]
        if any(entries.any() for entries in lacking):
            free = [entries | more for entries, more in zip(free, lacking)]
            continue
        unlike = [not likeness.first_wall_is_like_the_models(space, *each, ranges) for each in zip(rows, firsts)]
        if not any(unlike):
            return wiring_of(space, found), firsts
        firsts = [first + passed for first, passed in zip(firsts, unlike)]
        proof = None
    raise UnfitError


def _proof(space: Space, firsts: list[int], changing: Indices) -> Proof:
    beyond = [np.zeros(0, np.int32)]
    for row, first in zip(space.rows, firsts):
        folding.make_real(space, row, first + _WIRED_UNITS)
        further = row.units[first + _WIRED_UNITS :]
        if further and not np.isin(np.concatenate(further), changing).any():  # or else the proof starts from there
            beyond += further
    return Proof(space, lone=True, beyond=np.concatenate(beyond))


def _ranges(space: Space, found: Changeable) -> Ranges:
    size = len(space.atlas)
    ranges = Ranges(np.zeros(size, np.bool_), np.zeros(size, np.uint8), space.state[:size].copy())
    ranges.changeable[found.cells] = True
    ranges.variable[found.cells] = found.possible * ~found.transient
    ranges.resting[found.cells[found.transient]] = 0
    return ranges


def _fences(space: Space, firsts: list[int]) -> UInt8s:
    fences = np.zeros(len(space.atlas), np.uint8)
    for row, first in zip(space.rows, firsts):
        assert row.slabs
        for offset in (FIRST, ABOVE):
            fences[row.units[first + offset]] = DEEP
            fences[row.units[first + offset][row.slabs.rim]] = 0
        fences[row.units[first + MODEL][row.slabs.rim]] = RIM
    return fences
