"""The moments that a timeline can go back to, in bounded memory."""

from collections.abc import Callable
from typing import NamedTuple

from automaton.bookmarks import Bookmark
from dodecarail.viewer.history.transcript import TranscriptState

_MOST_MOMENTS = 100  # old ones are thinned out, so these cover a run of any length
_MOST_BYTES = 256 << 20  # less than the rest of the server takes


class Moment(NamedTuple):
    cells: Bookmark
    strokes: int  # how many had been painted
    instruction: int | None
    transcript: TranscriptState


class Past:
    """It keeps the first moment, and keeps recent ones closer together than old ones."""

    def __init__(self, first: Moment) -> None:
        self._moments = [first]

    def __len__(self) -> int:
        return len(self._moments)

    @property
    def last_size(self) -> int:
        """Of the latest bookmark, in bytes."""
        return self._moments[-1].cells.nbytes

    def add(self, moment: Moment) -> None:
        moments = self._moments
        moments.append(moment)
        while len(moments) > 2 and (len(moments) > _MOST_MOMENTS or self._size() > _MOST_BYTES):
            del moments[min(range(1, len(moments) - 1), key=self._loss)]

    def back_to(self, is_early_enough: Callable[[Moment], bool]) -> Moment:
        """The latest such moment, or else the first. Those after it are forgotten, as `Bookmark` requires."""
        while len(self._moments) > 1 and not is_early_enough(self._moments[-1]):
            self._moments.pop()
        return self._moments[-1]

    def _size(self) -> int:
        return sum(moment.cells.nbytes + len(moment.transcript.printer.unheard) for moment in self._moments)

    def _loss(self, at: int) -> float:
        """The gap that dropping a moment would leave, as a share of the way from there to the present."""
        before, after, now = (self._moments[each].cells.steps for each in (at - 1, at + 1, -1))
        return (after - before) / (now - before + 1)
