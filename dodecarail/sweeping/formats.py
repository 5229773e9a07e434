"""A sheet's rows as `.csv` or `.jsonl`. A row is written at once, so only the last can be torn by a crash."""

import csv
import io
import json
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Protocol

from dodecarail.sweeping.keys import OPTION_COLUMNS, RowText, number_in
from dodecarail_support.errors import InputError, quoted
from dodecarail_support.io.digits import from_digits, to_digits
from dodecarail_support.io.text import harmless
from navigation.coordinates.tilings import TILINGS

MAX_BYTES = 1 << 30  # about a kilobyte a row, in the largest sweep
# What a spreadsheet would take for a formula, a number, a date or a truth value. A short whole number is safe.
_NOT_TEXT = re.compile(r"\s*[=+\-@'].*|(?![1-9][0-9]{0,14}$|0$)[0-9][0-9\s.,:/%e+-]*|true|false", re.IGNORECASE)
_TEXT_COLUMNS = ("file", "rule", "entry", "halt", "error", "printed")


class Record(NamedTuple):
    fields: RowText  # in our columns, and in those of other sweeps
    text: str  # as it is written, with its line end
    notes: Mapping[str, Any]  # in the user's own columns


class Format(Protocol):
    heading: str

    def read(self, text: str) -> list[Record]:
        """Without a torn last row. It takes up the text's columns, and raises `InputError` if it is no sheet."""

    def fields(self, row: Mapping[str, Any]) -> RowText: ...

    def record(self, row: Mapping[str, Any], notes: Mapping[str, Any]) -> Record: ...


class Csv:
    def __init__(self, columns: list[str]) -> None:
        self._ours = columns
        self._adopt(columns)

    def read(self, text: str) -> list[Record]:
        ended = text.endswith(("\n", "\r"))
        if not text.strip() or (not ended and _joined(self._ours).startswith(text)):
            self._adopt(self._ours)
            return []
        first_line = text.lstrip().partition("\n")[0]
        delimiter = next((character for character in first_line if character in ",;\t"), ",")
        header, *rows = _table(text, delimiter) or [[]]
        columns = [_ours_for(name, self._ours) for name in header]
        for column in self._ours:
            if column not in (*columns, *OPTION_COLUMNS, "printed"):
                raise InputError(f"it has no column {quoted(column)}")
        if rows and not ended and not self._is_whole(columns, rows[-1]):
            rows.pop()
        if any(len(row) != len(columns) for row in rows):
            raise InputError("its rows are not as long as its header")
        added = [column for column in self._ours if column not in columns]
        self._adopt([*columns, *added])
        tidied = ([_tidied(*pair, delimiter) for pair in zip(columns, row)] for row in rows)
        return [self._record(row + [""] * len(added)) for row in tidied]

    def fields(self, row: Mapping[str, Any]) -> RowText:
        return {column: _csv_field(value) for column, value in row.items()}

    def record(self, row: Mapping[str, Any], notes: Mapping[str, Any]) -> Record:
        fields = {**notes, **self.fields(row)}
        return self._record([fields.get(column, "") for column in self._columns])

    def _adopt(self, columns: list[str]) -> None:
        self._columns = columns
        self._users = [column for column in columns if _is_a_note(column, self._ours)]
        self.heading = _joined(columns)

    def _record(self, row: list[str]) -> Record:
        fields = dict(zip(self._columns, row))
        return Record(fields, _joined(row), {column: fields[column] for column in self._users})

    def _is_whole(self, columns: list[str], row: list[str]) -> bool:
        """For a last row without its line end, as some editors save it. One that may be torn is run again."""
        if len(row) != len(columns):
            return False
        fields = {column: field.strip().lower() for column, field in zip(columns, row)}
        if columns[-1] == "grid":
            return fields["grid"] in TILINGS or not any(map(fields.get, OPTION_COLUMNS))
        if columns[-1] == "error":
            return fields["halted"] == "true"
        return columns[-1] not in self._ours


class JsonLines:
    heading = ""

    def __init__(self, columns: list[str]) -> None:
        self._ours = columns

    def read(self, text: str) -> list[Record]:
        *ended, last = re.split("\r\n|\r|\n", text)
        records = [self._read_line(line) for line in ended if line.strip()]
        try:
            return [*records, self._read_line(last)]
        except InputError:
            opening = '{"file": '
            if records or opening.startswith(last.strip()) or last.startswith(opening):
                return records
            raise

    def fields(self, row: Mapping[str, Any]) -> RowText:
        return {column: _plain(value) for column, value in row.items()}

    def record(self, row: Mapping[str, Any], notes: Mapping[str, Any]) -> Record:
        pairs = (f"{json.dumps(column)}: {_json(value)}" for column, value in {**row, **notes}.items())
        return Record(self.fields(row), "{" + ", ".join(pairs) + "}\n", notes)

    def _read_line(self, line: str) -> Record:
        try:
            row = json.loads(line, parse_int=str, parse_float=str)  # as text, which no limit or rounding touches
            if not isinstance(row, dict) or not {"file", "error"} <= row.keys():
                raise ValueError
            fields = {_ours_for(column, self._ours): _plain(value) for column, value in row.items()}
            noted = [column for column in row if _is_a_note(_ours_for(column, self._ours), self._ours)]
            typed = json.loads(line, parse_int=_integer) if noted else {}
        except (ValueError, RecursionError):
            raise InputError(f"{quoted(line)} is no row") from None
        return Record(fields, f"{line}\n", {column: typed[column] for column in noted})


def _table(text: str, delimiter: str) -> list[list[str]]:
    """Its rows that are not empty. A quoted field keeps its line breaks."""
    usual = csv.field_size_limit(MAX_BYTES)
    try:
        rows = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
        return [row for row in rows if any(map(str.strip, row))]
    finally:
        csv.field_size_limit(usual)


def _ours_for(name: str, ours: list[str]) -> str:
    """An editor may have tidied a column's name."""
    if name in ours:
        return name
    return next((column for column in ours if column.casefold() == name.strip().casefold()), name)


def _is_a_note(column: str, ours: list[str]) -> bool:
    return column not in (*ours, "rule", "population", "printed") and not column.startswith(("set.", "end."))


def _tidied(column: str, field: str, delimiter: str) -> str:
    """It is written again with commas, where 1.000 would change its meaning. Text that lost its ' gets it back."""
    if column.startswith("set."):
        number = number_in(field.strip(), points_group=delimiter == ";")
        return to_digits(number.value) if number and number.unit == 1 else field
    return f"'{field}" if column in _TEXT_COLUMNS and field[:1] != "'" and _NOT_TEXT.fullmatch(field) else field


def _csv_field(value: object) -> str:
    if not isinstance(value, str):
        return _plain(value)
    text = harmless(value)
    return f"'{text}" if _NOT_TEXT.fullmatch(text) else text


def _plain(value: object) -> str:
    if value is None:
        return ""
    return value if isinstance(value, str) else _json(value)


def _json(value: object) -> str:
    """Past Python's limit on digits."""
    return to_digits(value) if type(value) is int else json.dumps(value)


def _integer(digits: str) -> int:
    return -from_digits(digits[1:]) if digits[0] == "-" else from_digits(digits)


def _joined(fields: Iterable[str]) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(fields)  # with its own line end, so that it quotes a field that has either part of one
    return line.getvalue().removesuffix("\r\n") + "\n"
