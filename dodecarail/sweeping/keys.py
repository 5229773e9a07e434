"""Knowing a run's row again, after a spreadsheet, an editor or a data frame has respelt it.

A row's key is its file, rule, start values and options, each in a normal form. Numbers are the hard part. Take two runs
with r1 = 1234567890123 and 1234567890124. A spreadsheet writes both as 1.23457E+12, which is read as 1234570000000 in
units of 10^7. Rounded to that unit, each run has that key. So with two such rows, both runs are done. With one, nobody
can tell which is, and the sweep is refused.
"""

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

OPTION_COLUMNS = ("entry", "registers", "layout", "grid")  # `grid` is empty only in a row that records none of them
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

    def rounded(self, unit: int) -> "Number":
        multiples = (self.value + unit // 2) // unit
        return Number(multiples * unit, unit)


class Key(NamedTuple):
    file: str
    rule: str
    values: tuple[tuple[str, Number | str], ...]
    options: tuple[str, ...] | None

    @classmethod
    def of(cls, fields: RowText) -> "Key":
        texts = {column: field.strip().lstrip("'") for column, field in fields.items()}
        given = sorted((column, text) for column, text in texts.items() if column.startswith("set.") and text)
        values = tuple((column, number_in(text) or text) for column, text in given)
        rule = texts.get("rule", "")
        rule = rule.upper() if not rule or life.recognises(rule) else _path(rule, os.getcwd())
        options = tuple(_composed(texts.get(column, "")).casefold() for column in OPTION_COLUMNS)
        return cls(_path(texts.get("file", ""), os.getcwd()), rule, values, options if options[-1] else None)

    @property
    def without_options(self) -> "Key":
        return self._replace(options=None)

    @property
    def units(self) -> tuple[int, ...]:
        return tuple(value.unit if isinstance(value, Number) else 1 for _, value in self.values)

    def rounded(self, units: tuple[int, ...]) -> "Key":
        if len(units) != len(self.values):
            return self
        values = [
            (column, value.rounded(unit) if isinstance(value, Number) else value)
            for (column, value), unit in zip(self.values, units)
        ]
        return self._replace(values=tuple(values))


def number_in(text: str, points_group: bool = False) -> Number | None:
    """`points_group` settles whether 1.000 is a thousand, as it is where fields are parted by semicolons."""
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
    true_zeros = max(0, _LEAST_SHOWN - shown)  # which were left out, and not rounded away
    unit = 10 ** max(0, zeros - true_zeros)
    return Number(from_digits(found[1] + fraction) * 10**zeros, unit)


def have_rows(runs: Sequence[Key], rows: Sequence[Key], name: str) -> list[bool]:
    """Whether each run has one of these rows. `name` is the sheet's, for messages."""
    counts = Counter(rows)
    unrecorded = any(key.options is None for key in counts)
    done = [False] * len(runs)
    doubts = set()
    for units in {key.units for key in counts}:
        candidates = defaultdict(list)  # the runs that each row could be
        for at, run in enumerate(runs):
            key = run.rounded(units)
            key = key.without_options if unrecorded and key not in counts else key
            if key in counts and key.units == units:
                candidates[key].append(at)
        for key, positions in candidates.items():
            if key.options is None:
                doubts.add(_UNRECORDED)
            matched = _matched(key, counts[key], {at: runs[at] for at in positions}, name, doubts)
            for at in matched:
                done[at] = True
    for doubt in sorted(doubts):
        LOGGER.warning("%s: %s", name, doubt)
    return done


def _matched(row: Key, count: int, runs: dict[int, Key], name: str, doubts: set[str]) -> list[int]:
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
