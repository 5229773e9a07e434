"""A peek reads a few colours at the step of an ending passage, in place of a stop that writes back all of them.

No engine need offer one. The leap engine does where it can: see `engines/leaping/counting/peeking.py`.
"""

from collections.abc import Sequence
from typing import Protocol

from automaton.blocks.design import Pattern
from automaton.blocks.row import Run


class UnseenError(Exception):
    """A peek does not reach those cells. The run then stops, and they can be read from the space."""


class Peek(Protocol):
    """Each answer is what the space would show, had the run stopped there. It lasts only while it is being read."""

    def passed(self) -> tuple[int, int]:
        """The ending cell, as the tally has it, and the colour that it has just taken."""

    def runs(self, row: int) -> list[Run]:
        """All that a row holds."""

    def pattern(self, block: int) -> Pattern: ...

    def colours(self, cells: Sequence[int]) -> list[int]:
        """Of cells of the atlas that are in no block."""


class Reader(Protocol):
    def read(self, peek: Peek) -> str | None:
        """A note of what it sees, or None to have the run stop. The passage may yet be undone, and come again."""

    def keep(self, notes: list[str]) -> None:
        """Those of the passages that the space has now left behind, in order."""
