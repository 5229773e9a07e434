"""The errors that a user can cause, shared by every layer."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The input is faulty. The message names the cause and, for a file, the line."""


class LimitError(InputError):
    """The work would pass a stated limit on size or memory."""


def quoted(text: str) -> str:
    """A user's text, short and printable enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def likely(name: str, known: Iterable[str]) -> str:
    """A clause that offers the nearest known spelling, or nothing."""
    spellings = {word.casefold(): word for word in known}
    close = get_close_matches(name.casefold()[:100], spellings, n=1, cutoff=0.5)
    return f"; did you mean {quoted(spellings[close[0]])}?" if close else ""
