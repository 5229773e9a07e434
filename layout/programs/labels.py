"""When two spellings mean one label."""

import re
from collections import defaultdict
from collections.abc import Container, Iterable
from typing import NamedTuple

from dodecarail_support.errors import InputError, likely, quoted

_NUMBERED = re.compile(r"([^\W\d]{0,5})([0-9]{1,9})")
_IGNORED = re.compile(r"[_{}]|(?<!\d)0+(?=\d)")


class NumberedLabel(NamedTuple):
    letters: str
    number: int


def numbered(label: str) -> NumberedLabel | None:
    """Of a label such as L3 or 7."""
    found = _NUMBERED.fullmatch(_loose(label))
    return NumberedLabel(found[1], int(found[2])) if found else None


def unused(name: str, taken: Container[str]) -> str:
    """The name, with primes added until it is free. `taken` is in lower case."""
    while name.casefold() in taken:
        name += "'"
    return name


class Labels:
    """Case never matters. If nothing else fits, neither do a subscript's marks, leading zeros, or the L of L3."""

    def __init__(self, labels: Iterable[str]) -> None:
        self._labels = list(labels)
        self._exact = {label.casefold(): label for label in self._labels}
        self._loose = defaultdict(list)
        self._by_number = defaultdict(list)
        for label in self._labels:
            self._loose[_loose(label)].append(label)
            if parts := numbered(label):
                self._by_number[parts.number].append((parts.letters, label))

    def find(self, spelling: str) -> str | None:
        if spelling.casefold() in self._exact:
            return self._exact[spelling.casefold()]
        found = self._loose.get(_loose(spelling), [])
        if not found and (parts := numbered(spelling)):
            same_number = self._by_number.get(parts.number, ())
            found = [label for letters, label in same_number if not letters or not parts.letters]
        if len(found) > 1:
            raise InputError(
                f"{quoted(spelling)} has two readings: the labels {quoted(found[0])} and {quoted(found[1])}"
            )
        return found[0] if found else None

    def require(self, spelling: str, program: str) -> str:
        found = self.find(spelling.strip())
        if found is None:
            raise InputError(f"{program} has no label {quoted(spelling)}{likely(spelling, self._labels)}")
        return found


def _loose(label: str) -> str:
    return _IGNORED.sub("", label.casefold())
