"""The layout, established from the cells: which rails are on Π₀, and whether each bridge keeps to one plane.

A cell is on Π₀ when its rise is empty or `0`. A bridge is an unbroken stretch of rails off Π₀. It keeps to one plane
when some side from 1 to 5 commutes with every letter of its cells' rises, and with every face crossed between them.
For example, the words of the paper's bridge have only the letters 0, 2, 5, 6 and 7. Side 1 commutes with all five, so
that bridge keeps to Π₁.
"""

from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Bools, Indices, Int32s, UInt8s, UInt16s
from dodecarail_support.kernels.jit import i64, kernel
from layout.verifier.survey import Survey
from navigation.indices.atlas import Atlas
from navigation.indices.tables import COMMUTING


class Planes(NamedTuple):
    rails: int
    on_plane: int
    bridges: int
    strays: list[int]  # the first cell of each bridge that leaves its plane


class RailCells(NamedTuple):
    """The same, cell by cell."""

    cells: Indices
    on_plane: Indices
    firsts: Indices  # of each bridge
    spans: Indices  # (2, n) each two cells that follow one another on a bridge
    strays: Indices


def planes_of(survey: Survey, counted: Bools | None = None) -> Planes:
    """Of the `counted` cells, or of all."""
    counted = np.ones(len(survey.idle), np.bool_) if counted is None else counted
    rails = rails_of(survey)
    return Planes(
        rails=int(counted[rails.cells].sum()),
        on_plane=int(counted[rails.on_plane].sum()),
        bridges=int(counted[rails.firsts].sum()),
        strays=rails.strays[counted[rails.strays]].tolist(),
    )


def rails_of(survey: Survey) -> RailCells:
    links = survey.atlas.links
    in_tracks = np.array([cell for track in survey.tracks for cell in track.cells], np.int64)
    in_switches = np.array([cell for switch in survey.switches for cell in switch.rails], np.int64)
    rails = np.concatenate([in_tracks, in_switches])
    letters = rise_letters(survey.atlas, rails)
    on_plane = letters <= 1  # no letter, or just 0

    # The tracks lie end to end in one array, so a bridge is a run of it.
    off = ~on_plane[: len(in_tracks)]
    previous = np.roll(in_tracks, 1)
    track_starts = np.cumsum([0, *(len(track.cells) for track in survey.tracks if track.cells)])[:-1]
    follows = np.ones(len(in_tracks), np.bool_)
    follows[track_starts] = False
    within = off & follows & np.roll(off, 1)  # it is on the same bridge as the previous cell
    crossed = (links[in_tracks] == previous[:, None]).argmax(axis=1)

    # The letters of each bridge, as a mask: those of its rises, and the faces crossed on it.
    used = (letters[: len(in_tracks)] | (within << crossed))[off]
    starts = np.flatnonzero(~within[off])
    by_bridge = np.bitwise_or.reduceat(used, starts) if len(starts) else used
    keeps = ((by_bridge[:, None] & ~COMMUTING[1:6]) == 0).any(axis=1)
    firsts = in_tracks[off][starts]
    spans = np.array([previous[within], in_tracks[within]])
    return RailCells(rails, rails[on_plane], firsts, spans, firsts[~keeps])


def rise_letters(atlas: Atlas, cells: Indices) -> UInt16s:
    """For each cell, a mask of the letters in its rise."""
    tree, kept = atlas.tree(cells)
    letters = np.zeros(len(kept), np.uint16)
    _spell_rises(tree.parent, tree.face, letters)
    return letters[np.searchsorted(kept, cells)]


@kernel
def _spell_rises(parent: Int32s, face: UInt8s, letters: UInt16s) -> None:
    """Each entry is one step further out than its parent. A side that commutes with the whole rise moves the foot."""
    for entry in range(1, len(parent)):
        below = i64(letters[parent[entry]])
        step = i64(face[entry])
        slides = 1 <= step <= 5 and not (below & ~COMMUTING[step])
        letters[entry] = below if slides else below | (1 << step)
