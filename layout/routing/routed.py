"""What a layout gives the compiler."""

from typing import NamedTuple

from dodecarail_support.kernels.arrays import UInt8s
from layout.circuits.circuit import Circuit
from navigation.indices.atlas import Atlas


class CrowdedError(Exception):
    """The parts stand too close for this placement to be routed."""


class Routed(NamedTuple):
    circuit: Circuit
    atlas: Atlas
    states: UInt8s  # by the atlas's indices, with no locomotive
