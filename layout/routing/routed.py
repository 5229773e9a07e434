"""What a layout gives the compiler."""

from typing import NamedTuple

from dodecarail_support.kernels.arrays import UInt8s
from layout.circuits.circuit import Circuit, Track
from layout.routing.ports import Placement
from navigation.coordinates.faces import LETTERS
from navigation.geometry.isometry import Isometry
from navigation.indices.atlas import Atlas


class CongestionError(Exception):
    """The parts stand too close for this placement to be routed."""


class Routed(NamedTuple):
    circuit: Circuit
    atlas: Atlas
    states: UInt8s  # by the atlas's indices, with no locomotive


class Way(NamedTuple):
    """Where a router has laid one track."""

    faces: list[int]  # from its first port's rail, and out of its last rail
    last_rail: int


def circuit_of(placement: Placement, ways: list[Way], atlas: Atlas) -> Circuit:
    """Given a way for each of the placement's tracks. An end stands wherever its track stops."""
    frames = dict(placement.frames)
    tracks = []
    for link, (faces, last_rail) in zip(placement.tracks, ways):
        if link.b.part not in placement.frames:
            faces = faces[:-1]
            frames[link.b.part] = Isometry(atlas.word(last_rail))
        tracks.append(Track(link.a, link.b, "".join(LETTERS[face] for face in faces)))
    parts = tuple(placement.parts)
    return Circuit(parts, tuple(frames[number] for number in range(len(parts))), tuple(sorted(tracks)))
