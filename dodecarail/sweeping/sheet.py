"""A sweep's file of rows. No other sweep can have it meanwhile, but an editor may save over it at any time."""

import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from stat import S_ISREG
from time import sleep
from typing import Any, BinaryIO

from dodecarail.sweeping.formats import MAX_BYTES, Csv, Format, JsonLines, Record
from dodecarail.sweeping.keys import Key, have_rows
from dodecarail.sweeping.workers import is_transient
from dodecarail_support.errors import InputError
from dodecarail_support.interrupts import held
from dodecarail_support.io.files import (
    StrPath,
    alone_in,
    check_spares,
    check_writable,
    is_at,
    read_bytes,
    write_atomically,
)
from dodecarail_support.io.text import decode

_FORMATS: dict[str, Callable[[list[str]], Format]] = {".csv": Csv, ".jsonl": JsonLines}
_SAVING_SECONDS = 0.2  # a file that has not changed for so long is no longer being saved


class Sheet:
    def __init__(self, path: StrPath, columns: list[str], inputs: Iterable[str]) -> None:
        kind = _FORMATS.get(Path(path).suffix.lower())
        if not kind:
            raise InputError(f"cannot write {path}: its name must end in .csv or .jsonl")
        check_writable(path)
        check_spares(path, inputs)
        self._path = path
        self._format = kind(columns)
        self._added: list[Mapping[str, Any]] = []  # by this sweep
        self._lock = ExitStack()
        self._file: BinaryIO = self._lock.enter_context(alone_in(path))
        try:
            self._read()
        except BaseException:
            self._lock.close()
            raise

    def has_rows(self, runs: Sequence[Mapping[str, Any]]) -> list[bool]:
        """Whether each run has a row already. One with a transient error does not count."""
        rows = [key for key, record in self._rows if not _is_transient(record)]
        return have_rows([self._key(run) for run in runs], rows, str(self._path)) if rows else [False] * len(runs)

    def add(self, row: Mapping[str, Any]) -> None:
        with held():
            self._catch_up()
            self._added.append(row)
            record = self._take(row)
            if self._tidy:
                self._append(record.text.encode())
            else:
                self._write()

    def close(self) -> None:
        with self._lock:
            if self._added:
                self._catch_up()
                if self._replaced:
                    self._write()

    def _key(self, row: Mapping[str, Any]) -> Key:
        return Key.of(self._format.fields(row))

    def _lock_current(self) -> None:
        """Lock the file that now has the name, before letting go of any that had it."""
        if self._file.closed or not is_at(self._file, self._path):
            with ExitStack() as new:
                self._file = new.enter_context(alone_in(self._path))
                self._lock.close()
                self._lock.push(new.pop_all())
        self._seen = _version(self._file.fileno())

    def _read(self) -> None:
        self._lock_current()
        data = read_bytes(self._path, MAX_BYTES) if os.path.isfile(self._path) else b""
        try:
            records = self._format.read(_decoded(data, str(self._path)))
        except InputError as error:
            cause = f"cannot add to {self._path}, which is not this sweep's: {error}. Choose another name"
            raise InputError(cause) from None
        self._rows = [(Key.of(record.fields), record) for record in records]
        self._to_retry = {key.without_options: record for key, record in self._rows if _is_transient(record)}
        self._replaced = False  # whether the file has a row with a transient error, and then that of a later try
        if not data:
            data = self._format.heading.encode()
            self._append(data)
        self._tidy = data == self._bytes()  # or else it is left as it is until there is a row to add

    def _catch_up(self) -> None:
        """If something else has saved the file, go on in that one, and put back what it lacks of this sweep's rows."""
        if _version(self._path) == self._seen:
            return
        while (version := _version(self._path)) != self._seen:
            self._seen = version
            sleep(_SAVING_SECONDS)
        self._read()
        finished = [key for key, record in self._rows if not _is_transient(record)]
        added = [self._key(row) for row in self._added]
        kept = have_rows(added, finished, str(self._path))
        there = {key for key, _ in self._rows}
        missing = [
            row
            for row, key, has_row in zip(self._added, added, kept)
            if not has_row and not (is_transient(row["error"]) and key in there)
        ]
        for row in missing:
            self._take(row)
        if missing:
            self._write()

    def _take(self, row: Mapping[str, Any]) -> Record:
        """A row takes over the user's notes on the failed one that it replaces."""
        key = self._key(row)
        earlier = self._to_retry.get(key.without_options)
        record = self._format.record(row, earlier.notes if earlier else {})
        self._rows.append((key, record))
        self._replaced |= earlier is not None
        return record

    def _bytes(self) -> bytes:
        """Without the transient errors of runs that were tried again."""
        last = {key.without_options: at for at, (key, _) in enumerate(self._rows)}
        texts = [self._format.heading]
        for at, (key, record) in enumerate(self._rows):
            if at == last[key.without_options] or not _is_transient(record):
                texts.append(record.text)
        return "".join(texts).encode(errors="backslashreplace")

    def _write(self) -> None:
        if sys.platform == "win32":  # where an open file cannot be replaced
            self._lock.close()
        write_atomically(self._path, self._bytes())
        self._lock_current()
        self._tidy = True
        self._replaced = False

    def _append(self, data: bytes) -> None:
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            cause = f"cannot write {self._path}: {error.strerror}; the same sweep again does the rest"
            raise InputError(cause) from None
        self._seen = _version(self._file.fileno())


def _is_transient(record: Record) -> bool:
    return is_transient(record.fields.get("error"))


def _decoded(data: bytes, name: str) -> str:
    """The last line apart, since a tear inside a character would make all the rest look like another encoding."""
    cut = len(data) if b"\0" in data else data.rfind(b"\n") + 1  # UTF-16 is an editor's, and so never torn
    return (decode(data[:cut], name) + decode(data[cut:], name)).removeprefix("\ufeff")


def _version(file: StrPath | int) -> tuple[int, ...]:
    """It changes whenever a file is saved. A pipe or a device has only an identity."""
    try:
        status = os.stat(file)
    except OSError:
        return ()
    identity = (status.st_dev, status.st_ino)
    return (*identity, status.st_size, status.st_mtime_ns) if S_ISREG(status.st_mode) else identity
