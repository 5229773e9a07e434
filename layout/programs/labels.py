"""When two spellings mean one label."""

import re
from collections import defaultdict
from collections.abc import Container, Iterable

from dodecarail_support.errors import InputError, likely, quoted

_NUMBERED = re.compile(r"([^\W\d]{0,5})([0-9]{1,9})")
_IGNORED = re.compile(r"[_{}]|(?<!\d)0+(?=\d)")


def numbered(label: str) -> tuple[str, int] | None:
    """The letters and the number of a label such as L3 or 7."""
    found = _NUMBERED.fullmatch(_loose(label))
    return (found[1], int(found[2])) if found else None


def unused(name: str, taken: Container[str]) -> str:
    """`taken` is in lower case."""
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
                self._by_number[parts[1]].append((parts[0], label))

    def find(self, spelling: str) -> str | None:
        if spelling.casefold() in self._exact:
            return self._exact[spelling.casefold()]
        found = self._loose.get(_loose(spelling), [])
        if not found and (parts := numbered(spelling)):
            found = [label for letters, label in self._by_number.get(parts[1], ()) if not (letters and parts[0])]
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
