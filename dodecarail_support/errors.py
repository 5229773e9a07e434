"""The errors that a user can cause, shared by every layer."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from itertools import islice

_MOST_KNOWN = 2000  # spellings to compare with: a hint must not hold up its error


class InputError(ValueError):
    """The input is faulty. The message names the cause and, for a file, the line."""


class LimitError(InputError):
    """The work would pass a stated limit on size or memory."""


class CellLimitError(LimitError):
    """The limit is that on the cells held in memory, which the user can raise."""


def quoted(text: str) -> str:
    """A user's text, short and printable enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def nearest(name: str, known: Iterable[str]) -> str | None:
    spellings = {word.casefold(): word for word in islice(known, _MOST_KNOWN)}
    close = get_close_matches(name.casefold()[:100], spellings, n=1, cutoff=0.5)
    return spellings[close[0]] if close else None


def likely(name: str, known: Iterable[str]) -> str:
    """A clause that offers the nearest known spelling, or nothing."""
    near = nearest(name, known)
    return "" if near is None else f"; did you mean {quoted(near)}?"


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put a place, such as a file and a line, before the message of any fault in the input."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None
