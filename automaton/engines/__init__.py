"""The engines. Each knows only cells and a rule, and all give the same cells at the same step."""

from enum import Enum
from typing import Protocol

from navigation.arrays import Ints


class Stop(Enum):
    """Why an engine handed control back."""

    PAUSED = 0  # its steps or its effort ran out
    STILL = 1  # nothing changes any more
    GUARDED = 2  # the next step changes the last real unit of a background


PAUSED, STILL, GUARDED = (stop.value for stop in Stop)


class Engine(Protocol):
    def advance(self, steps: int, effort: int) -> Stop:
        """Take at most `steps` steps, in about `effort` units of work, and write them to the space."""

    def changing(self) -> Ints:
        """The cells that the next step changes."""
