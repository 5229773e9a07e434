"""The engines. Each knows only cells and a rule, and all give the same cells at the same step.

Start with `Engine` below, which is all that `automaton.driver` asks of one. Then read `step`, the plain engine for the
railway, and `leap`, which chooses among the ways to skip in `leaping`. `tree_step` steps a tree of blocks, and
`general` any other rule. docs/engines.md follows one run through them.
"""

from enum import Enum
from typing import NamedTuple, Protocol

from automaton.tally import Tally
from dodecarail_support.kernels.arrays import Indices


class Stop(Enum):
    """Why an engine handed control back."""

    PAUSED = 0  # its steps or its effort ran out
    STILL = 1  # nothing changes any more
    GUARDED = 2  # the next step changes a fold, or a real block or unit whose son is not real
    REACHED = 3  # the awaited cells have been passed as often as was asked, or an ending one has
    ENDLESS = 4  # no steps were set, and it has proved that nothing else will ever end the run


PAUSED, STILL, GUARDED, REACHED, ENDLESS = (stop.value for stop in Stop)
OWN_STOPS = 5  # a kernel's own reasons to return are numbered from here
MOST_STEPS = 1 << 62  # in one call of a kernel that counts them in one word
NOTHING_AWAITED = MOST_STEPS + 1


class Endless(NamedTuple):
    """What has been proved to go on for ever."""

    rows: tuple[int, ...]  # those that change for good; with none, the whole configuration comes round again
    runaway: bool = False  # the locomotive never comes back from the one row
    closed: bool = False  # no loop is known, but no halt can be reached


def within(steps: int | None, most: int = MOST_STEPS) -> int:
    return most if steps is None else min(steps, most)


def awaiting(tally: Tally) -> int:
    """The passages to stop at, for a kernel."""
    return NOTHING_AWAITED if tally.awaited is None else within(tally.awaited)


def less(steps: int | None, done: int) -> int | None:
    return None if steps is None else steps - done


class Engine(Protocol):
    def advance(self, steps: int | None, effort: int) -> Stop:
        """Take at most `steps` steps, in about `effort` units of work, and write them to the space."""

    def changing(self) -> Indices:
        """The cells that the next step changes."""
