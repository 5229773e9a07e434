"""The leap engine's two ways to skip. Start with `prover`, which runs every compiled program.

It is made of `following`, which tracks one locomotive exactly, and `counting`, which skips loops. `recalling` is for
all other cells. docs/engines.md follows one loop through them, and lists every skip with its file and its tests.
"""

import logging

LOGGER = logging.getLogger("dodecarail.leaping")


class UnfitError(Exception):
    """Something has happened that is not one locomotive going from unit to unit."""


class NotYetError(UnfitError):
    """The cells cannot be taken apart at this step, but may be a few steps on."""
