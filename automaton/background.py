"""An infinite periodic row of cells, as a user describes it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from navigation.geometry.isometry import Isometry


@dataclass(frozen=True)
class Background:
    """A row of equal units in the dodecagrid. Unit k is the image of `unit` under `frame @ shift ** k`.

    `unit` maps face words to states. The row must be still, and activity must enter it at its first
    unit: units are made real when it comes near the last real one.
    """

    unit: Mapping[str, str]
    shift: Isometry
    frame: Isometry = field(default_factory=Isometry)
