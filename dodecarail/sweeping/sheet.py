"""A sweep's file of rows. Each row is one line, written at once, so only the last can be torn by a crash."""

import csv
import io
import json
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from dodecarail_support.digits import to_digits
from dodecarail_support.errors import InputError, quoted
from dodecarail_support.files import StrPath, alone_in, check_spares, check_writable, read_bytes, write_atomically
from dodecarail_support.text import decode, harmless, split_lines

MAX_BYTES = 1 << 30
# What a spreadsheet would take for a formula, a number, a date or a truth value. A short whole number is safe.
_NOT_TEXT = re.compile(r"\s*[=+\-@'].*|(?![1-9][0-9]{0,14}$|0$)[0-9][0-9\s.,:/%e+-]*|true|false", re.IGNORECASE)
# A last line without its line end is whole if it ends so, as when an editor has saved it. Any other is run again.
_ENDS_A_ROW = {
    ".csv": re.compile(r"([,;\t])true\1[^,;\t]*(\1[0-9]*){2,3}\1[0-9]+\.[0-9]+\1$", re.IGNORECASE),
    ".jsonl": re.compile(r'"error": (null|"([^"\\]|\\.)*")\}$'),
}


class Sheet:
    def __init__(self, path: StrPath, columns: list[str], inputs: Iterable[str]) -> None:
        self._path = path
        self._suffix = Path(path).suffix.lower()
        if self._suffix not in (".csv", ".jsonl"):
            raise InputError(f"cannot write {path}: its name must end in .csv or .jsonl")
        check_writable(path)
        check_spares(path, inputs)
        self._columns = columns
        self._keys: set[frozenset[tuple[str, str]]] = set()
        with alone_in(path):
            old = read_bytes(path, MAX_BYTES) if os.path.isfile(path) else b""
            whole = "".join(f"{line}\n" for line in self._adopt(decode(old, str(path)))).encode()
        if whole != old:
            write_atomically(path, whole)
        self._open = ExitStack()
        self._file = self._open.enter_context(alone_in(path))  # again, since it may now be a new file
        if os.path.isfile(path) and os.path.getsize(path) != len(whole):
            self.close()
            raise InputError(f"cannot write {path}: another process is writing to it")

    def close(self) -> None:
        self._open.close()

    def has(self, key: Mapping[str, Any]) -> bool:
        return _key({column: self._cell(value) for column, value in key.items()}) in self._keys

    def add(self, row: Mapping[str, Any]) -> None:
        if self._suffix == ".csv":
            line = _joined(self._cell(row.get(column)) for column in self._columns)
        else:
            line = "{" + ", ".join(f"{json.dumps(column)}: {_json(value)}" for column, value in row.items()) + "}"
        try:
            data = f"{line}\n".encode()
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            raise InputError(
                f"cannot write {self._path}: {error.strerror}; the same sweep again does the rest"
            ) from None

    def _cell(self, value: object) -> str:
        if not isinstance(value, str):
            return "" if value is None else _json(value)
        if self._suffix == ".jsonl":
            return value
        text = harmless(value)
        return f"'{text}" if _NOT_TEXT.fullmatch(text) else text

    def _adopt(self, text: str) -> list[str]:
        """Note the rows that are there. Returns the lines to keep, which leave out a torn one."""
        *ended, last = split_lines(text)
        lines = list(filter(str.strip, ended))
        opening = _joined(self._columns) if self._suffix == ".csv" else '{"file": '
        if not lines and not (opening.startswith(last) or last.startswith(opening)):
            raise self._foreign("it holds something else")
        if _ENDS_A_ROW[self._suffix].search(last):
            lines.append(last)
        if self._suffix == ".csv":
            return self._adopt_table(lines or [opening])
        self._keys.update(_key(self._from_json(line)) for line in lines)
        return lines

    def _adopt_table(self, lines: list[str]) -> list[str]:
        """A spreadsheet may have saved it with another delimiter, and an editor may have tidied its header."""
        delimiter = re.search("[,;\t]|$", lines[0])
        usual = csv.field_size_limit(MAX_BYTES)
        try:
            header, *rows = csv.reader(lines, delimiter=(delimiter and delimiter[0]) or ",", skipinitialspace=True)
        finally:
            csv.field_size_limit(usual)
        ours = {column.casefold(): column for column in self._columns}
        columns = [name if name in self._columns else ours.get(name.strip().casefold(), name) for name in header]
        missing = [column for column in self._columns if column not in columns]
        if missing:
            raise self._foreign(f"it has no column {quoted(missing[0])}")
        rows = list(filter(any, rows))
        if any(len(row) != len(columns) for row in rows):
            raise self._foreign("its rows are not as long as its header")
        self._columns = columns
        self._keys.update(_key(dict(zip(columns, row))) for row in rows)
        return [_joined(row) for row in (columns, *rows)]

    def _from_json(self, line: str) -> dict[str, Any]:
        try:
            row = json.loads(line, parse_int=str, parse_float=str)
        except (ValueError, RecursionError):
            row = None
        if not isinstance(row, dict) or not {"file", "error"} <= row.keys():
            raise self._foreign(f"{quoted(line)} is no row")
        return row

    def _foreign(self, cause: str) -> InputError:
        return InputError(f"cannot add to {self._path}, which is not this sweep's: {cause}. Choose another name")


def _key(cells: Mapping[str, Any]) -> frozenset[tuple[str, str]]:
    """A data frame writes 3 as 3.0 in a column with gaps."""
    texts = {column: str(cell).strip() for column, cell in cells.items() if cell}
    names = [(column, text) for column, text in texts.items() if column in ("file", "rule")]
    values = [(column, re.sub(r"\.0+$", "", text)) for column, text in texts.items() if column.startswith("set.")]
    return frozenset(names + values)


def _json(value: object) -> str:
    """Past Python's limit on digits."""
    return to_digits(value) if type(value) is int else json.dumps(value)


def _joined(cells: Iterable[str]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(cells)
    return line.getvalue()
