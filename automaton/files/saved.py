"""The .drail file: a snapshot, and a JSON note for the layers above. docs/formats.md has the layout.

A checksum shows only that a file is as its writer left it. So each size in it is held against the rest of the
file, and against the limits, before anything of that size is made.
"""

import hashlib
import json
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import numpy as np
from msgspec import Meta, Struct

from automaton.background import Background
from automaton.blocks.row import Pattern, Row, Run
from automaton.files.cuts import cuts_in
from automaton.files.snapshot import RowShot, Snapshot
from automaton.rules.reading import parse_table, railway_table, shareable_name
from automaton.rules.table import Table
from dodecarail_support.arrays import UInt8s
from dodecarail_support.digits import from_digits, to_digits
from dodecarail_support.errors import InputError, LimitError
from dodecarail_support.files import StrPath, read_bytes, write_atomically
from dodecarail_support.schemas import Natural, require, shaped
from navigation.atlas import Atlas, Tree
from navigation.isometry import Isometry

MAGIC = b"\x89DRAIL\r\n"
VERSION = 2
MAX_BYTES = 1 << 30
_HEAD = struct.Struct("<8sIQ")  # magic, version, length of the compressed body
_DIGEST = 32
_ENTRY_BYTES = 6  # a gap, a face and a state
_PIECE = 1 << 20  # bytes to inflate at a time, while the header's end is looked for
_HEADER_BYTES = 64 << 20  # twice what the largest rule and program need, with every character escaped
_HEADER_RATIO = 16  # more is allowed in a large file: face words compress about six times
_HEADER_BRACKETS = 6 << 20  # a list costs 70 bytes once parsed; a rule's and a program's text have fewer bytes
_SLOW_ENTRIES = 100_000  # past this many, the best compression would hold up a checkpoint

_LONGEST_COUNT = 1_000_000  # digits: steps grow as a power of the values, and this many still convert in a second

SavedIsometry = tuple[str, tuple[int, ...]]
Count = Annotated[str, Meta(pattern=r"\A[0-9]+\Z", max_length=_LONGEST_COUNT)]
SavedRuns = list[tuple[Natural, Count]]  # the number of a pattern, and of the units that have it


class _Rule(Struct):
    name: str
    grid: str
    text: str


class _Row(Struct):
    unit: dict[str, str | int]
    shift: SavedIsometry
    frame: SavedIsometry
    units: Natural
    patterns: list[dict[str, str]] = []
    shown: SavedRuns | None = None
    folds: list[tuple[Natural, SavedRuns]] = []


class _Header(Struct):
    rule: _Rule
    steps: Count
    entries: Annotated[int, Meta(ge=1)]
    backgrounds: list[_Row]
    note: dict[str, Any] | None
    counted: Count | None = None
    cuts: str = ""


def isometry_to_json(isometry: Isometry) -> list[Any]:
    return [isometry.word, list(isometry.faces)]


def save(snapshot: Snapshot, path: StrPath, note: dict[str, Any] | None = None) -> None:
    table, steps, tree, states, rows, counted, cuts = snapshot
    header = {
        "rule": {"name": shareable_name(table), "grid": table.tiling.name, "text": table.text},
        "steps": _count(steps),
        "counted": None if counted is None else _count(counted),
        "entries": len(states),
        "backgrounds": [_row_to_json(row, table) for row in rows],
        "note": note,
    }
    if cuts:
        header["cuts"] = "".join(f"# {cut}\n" for cut in cuts)
    gaps = (np.arange(len(states)) - tree.parent).astype("<u4")
    parts = [json.dumps(header).encode(), b"\n", gaps.tobytes(), tree.face.tobytes(), states.tobytes()]
    body = zlib.compress(b"".join(parts), 1 if len(states) > _SLOW_ENTRIES else 9)
    data = _HEAD.pack(MAGIC, VERSION, len(body)) + body
    write_atomically(path, data + hashlib.sha256(data).digest())


def load(path: StrPath, max_cells: int) -> tuple[Snapshot, dict[str, Any] | None]:
    """The snapshot and the note."""
    body = _Body(_opened(path))
    with blaming(path):
        header = shaped(json.loads(body.header()), _Header)
        # A row's first cell, and each cell of its unit, has at least as many cells under it as its word has letters.
        longest = [len(word) for row in header.backgrounds for word in (row.shift[0], row.frame[0], *row.unit)]
        in_rows = sum(row.units * len(row.unit) for row in header.backgrounds)
        if max(header.entries, in_rows, *longest) > max_cells:
            raise LimitError(f"{path} holds more than the limit of {max_cells:,} cells")
        table = _table(header.rule)
        tree, states = _cells(body.rest(_ENTRY_BYTES * header.entries), header.entries, table)
        rows = [_row(row, table) for row in header.backgrounds]
        steps = from_digits(header.steps)
        counted = from_digits(header.counted) if header.counted else None if steps else 0
        return Snapshot(table, steps, tree, states, rows, counted, cuts_in(header.cuts)), header.note


@contextmanager
def blaming(path: StrPath) -> Iterator[None]:
    """Whatever is wrong with what a file says, the file is corrupt."""
    try:
        yield
    except LimitError:
        raise
    except (ValueError, RecursionError, zlib.error) as error:
        raise InputError(f"{path} is corrupt: {error}") from None


def _opened(path: StrPath) -> bytes:
    """The compressed body."""
    data = read_bytes(path, MAX_BYTES)
    if not data or not MAGIC.startswith(data[: len(MAGIC)]):
        raise InputError(f"{path} is not a saved machine")
    if len(data) < _HEAD.size:
        raise InputError(f"{path} is truncated")
    _, version, length = _HEAD.unpack_from(data)
    if version > VERSION:
        raise InputError(f"{path} has format version {version}, which is newer than this dodecarail reads")
    if len(data) < _HEAD.size + length + _DIGEST:
        raise InputError(f"{path} is truncated: it has {len(data):,} of {_HEAD.size + length + _DIGEST:,} bytes")
    if hashlib.sha256(data[:-_DIGEST]).digest() != data[-_DIGEST:]:
        raise InputError(f"{path} is corrupt: its checksum does not match")
    return data[_HEAD.size : -_DIGEST]


class _Body:
    """Inflates no more than is asked for."""

    def __init__(self, compressed: bytes) -> None:
        self._most = max(_HEADER_BYTES, _HEADER_RATIO * len(compressed))
        self._inflater = zlib.decompressobj()
        self._ahead = self._inflater.decompress(compressed, _PIECE)

    def header(self) -> bytearray:
        line = bytearray()
        while b"\n" not in self._ahead:
            line += self._ahead
            require(self._ahead and len(line) <= self._most, "its header does not end")
            self._ahead = self._more(_PIECE)
        last, _, self._ahead = self._ahead.partition(b"\n")
        line += last
        require(line.count(b"[") + line.count(b"{") <= _HEADER_BRACKETS, "its header has too many parts")
        return line

    def rest(self, size: int) -> bytes:
        data = self._ahead + self._more(max(0, size - len(self._ahead)) + 1)
        require(len(data) == size and self._inflater.eof, "its cells are not as many as its header says")
        return data

    def _more(self, most: int) -> bytes:
        return self._inflater.decompress(self._inflater.unconsumed_tail, most)


def _table(rule: _Rule) -> Table:
    if rule.text == railway_table().text:
        return railway_table()
    return parse_table(rule.text, rule.grid, rule.name, saved=True)


def _cells(arrays: bytes, size: int, table: Table) -> tuple[Tree, UInt8s]:
    gaps = np.frombuffer(arrays, "<u4", size)
    face, states = np.frombuffer(arrays, np.uint8, offset=4 * size).reshape(2, size)
    require(gaps[1:].all() and face.max() < len(table.tiling.letters), "its cells form no tree")
    require(states.max() < len(table.symbols), "it has states that its rule has not")
    parent = np.arange(size, dtype=np.uint32)
    require((gaps <= parent).all(), "its cells form no tree")
    parent -= gaps
    return Tree(parent.view(np.int32), face.copy()), states


def _count(number: int) -> str:
    digits = to_digits(number)
    if len(digits) > _LONGEST_COUNT:
        raise LimitError(f"a saved machine holds no count of more than {_LONGEST_COUNT:,} digits")
    return digits


def _row_to_json(row: RowShot, table: Table) -> dict[str, Any]:
    background, units, shown, folds = row
    patterns = list(dict.fromkeys(pattern for runs in (shown or (), *folds.values()) for pattern, _ in runs))
    numbers = {pattern: number for number, pattern in enumerate(patterns)}
    words = _entry_words(background, table) if any(patterns) else []

    def numbered(runs: list[Run]) -> list[tuple[int, str]]:
        return [(numbers[pattern], _count(size)) for pattern, size in runs]

    return {
        "unit": {word: str(state) for word, state in background.unit.items()},
        "shift": isometry_to_json(background.shift),
        "frame": isometry_to_json(background.frame),
        "units": units,
        "patterns": [{words[entry]: table.symbols[state] for entry, state in pattern} for pattern in patterns],
        "shown": shown and numbered(shown),
        "folds": [(at, numbered(runs)) for at, runs in folds.items()],
    }


def _row(row: _Row, table: Table) -> RowShot:
    unit = {word: table.symbols[table.state(state)] for word, state in row.unit.items()}
    background = Background(unit, Isometry(*row.shift), Isometry(*row.frame))
    entries = {word: entry for entry, word in enumerate(_entry_words(background, table))} if any(row.patterns) else {}
    patterns: list[Pattern] = []
    for cells in row.patterns:
        require(cells.keys() <= entries.keys(), "a pattern has cells that its unit has not")
        patterns.append(tuple(sorted((entries[word], table.state(state)) for word, state in cells.items())))

    def runs_of(saved: SavedRuns) -> list[Run]:
        require(all(number < len(patterns) for number, _ in saved), "a run has a pattern that its row has not")
        runs = [(patterns[number], from_digits(size)) for number, size in saved]
        require(all(size for _, size in runs), "a run has no units")
        return runs

    shown = None if row.shown is None else runs_of(row.shown)
    require(shown is None or sum(size for _, size in shown) == row.units, "a row's units are not as many as it says")
    folds = {at: runs_of(runs) for at, runs in row.folds}
    require(len(folds) == len(row.folds), "two folds stand in one place")
    require(all(at < row.units and runs for at, runs in folds.items()), "a fold is empty, or is not in its row")
    return RowShot(background, row.units, shown, folds)


def _entry_words(background: Background, table: Table) -> list[str]:
    """A file names a unit's cells by their words, since the order of its entries is not part of the format."""
    local = Row(background, table, Atlas(table.tiling)).local
    return local.words(np.arange(1, len(local)))
