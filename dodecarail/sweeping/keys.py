"""Knowing a run's row again, after a spreadsheet, an editor or a data frame has respelt it."""

import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from automaton.rules.formats import life
from dodecarail_support.errors import InputError
from dodecarail_support.io.digits import MAX_DIGITS, from_digits
from dodecarail_support.notices import LOGGER

SETTINGS = ("entry", "registers", "layout", "grid")  # the last is never empty, but in a row that does not record them
_LEAST_SHOWN = 6  # digits that a spreadsheet rounds to. It leaves out those that are zero, as in 1E+12.
_GROUPED = re.compile(r"[0-9]{1,3}([,.\s'’])[0-9]{3}(\1[0-9]{3})*")
_DECIMAL = re.compile(r"([0-9]+)(?:[.,]([0-9]*))?(?:[eE]\+?([0-9]{1,6}))?")
_ROUNDED = "a spreadsheet has rounded some start values"
_UNRECORDED = (
    "some rows do not record --grid, --entry, --registers and --layout. "
    "They are taken to have this sweep's; choose another name if they do not"
)

RowText = Mapping[str, str]  # a row as text, by column


class Number(NamedTuple):
    value: int
    unit: int = 1  # it may have been rounded to a multiple of this


class Key(NamedTuple):
    file: str
    rule: str
    values: tuple[tuple[str, Number | str], ...]
    settings: tuple[str, ...] | None

    @classmethod
    def of(cls, cells: RowText) -> "Key":
        texts = {column: cell.strip().lstrip("'") for column, cell in cells.items()}
        given = sorted((column, text) for column, text in texts.items() if column.startswith("set.") and text)
        values = tuple((column, number_in(text) or text) for column, text in given)
        rule = texts.get("rule", "")
        rule = rule.upper() if not rule or life.recognises(rule) else _path(rule, os.getcwd())
        settings = tuple(_composed(texts.get(column, "")).casefold() for column in SETTINGS)
        return cls(_path(texts.get("file", ""), os.getcwd()), rule, values, settings if settings[-1] else None)

    @property
    def bare(self) -> "Key":
        return self._replace(settings=None)

    @property
    def units(self) -> tuple[int, ...]:
        return tuple(value.unit if isinstance(value, Number) else 1 for _, value in self.values)

    def rounded(self, units: tuple[int, ...]) -> "Key":
        values = [
            (column, Number((value.value + unit // 2) // unit * unit, unit) if isinstance(value, Number) else value)
            for (column, value), unit in zip(self.values, units)
        ]
        return self._replace(values=tuple(values)) if len(units) == len(self.values) else self


def number_in(text: str, points_group: bool = False) -> Number | None:
    """`points_group` settles whether 1.000 is a thousand, as it is where cells are parted by semicolons."""
    grouped = _GROUPED.fullmatch(text)
    if grouped and (grouped[1] != "." or points_group or not re.fullmatch(r"[0-9]+\.000", text)):
        return Number(from_digits(text.replace(grouped[1], "")))
    found = _DECIMAL.fullmatch(text)
    if not found or max(len(text), int(found[3] or 0)) > 2 * MAX_DIGITS:
        return None
    fraction = (found[2] or "").rstrip("0")
    zeros = int(found[3] or 0) - len(fraction)
    if zeros < 0:
        return None
    shown = len(found[1]) + len(fraction)
    return Number(from_digits(found[1] + fraction) * 10**zeros, 10 ** max(0, zeros - max(0, _LEAST_SHOWN - shown)))


def answered(runs: Sequence[Key], rows: Sequence[Key], name: str) -> list[bool]:
    """Whether each run has one of these rows. `name` is the sheet's, for messages."""
    counts = Counter(rows)
    unrecorded = any(key.settings is None for key in counts)
    done = [False] * len(runs)
    doubts = set()
    for units in {key.units for key in counts}:
        claims = defaultdict(list)  # the runs that each row could be
        for at, run in enumerate(runs):
            key = run.rounded(units)
            key = key.bare if unrecorded and key not in counts else key
            if key in counts and key.units == units:
                claims[key].append(at)
        for key, claimants in claims.items():
            if key.settings is None:
                doubts.add(_UNRECORDED)
            settled = _settled(key, counts[key], {at: runs[at] for at in claimants}, name, doubts)
            for at in settled:
                done[at] = True
    for doubt in sorted(doubts):
        LOGGER.warning("%s: %s", name, doubt)
    return done


def _settled(row: Key, count: int, runs: dict[int, Key], name: str, doubts: set[str]) -> list[int]:
    """Which of these runs have a row, when `count` rows have this key and each of the runs rounds to it."""
    exact = [at for at, run in runs.items() if run.values == row.rounded((1,) * len(row.units)).values]
    if len(exact) == len(runs):
        return exact
    if len(exact) < count < len(runs):
        advice = "Delete those rows, or choose another name"
        raise InputError(f"{name}: {_ROUNDED}, so it is not clear which runs it has. {advice}")
    doubts.add(f"{_ROUNDED}; they are taken for the nearest of this sweep's")
    return list(runs) if count >= len(runs) else exact


@lru_cache(maxsize=1024)
def _path(name: str, folder: str) -> str:
    return _composed(os.path.normcase(os.path.normpath(os.path.join(folder, name))))


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)
