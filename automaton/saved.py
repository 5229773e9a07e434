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
from automaton.rules.formats import life
from automaton.rules.reading import parse_table, railway_table
from automaton.rules.table import Table
from automaton.snapshot import Snapshot
from dodecarail_support.arrays import UInt8s
from dodecarail_support.errors import InputError, LimitError
from dodecarail_support.files import StrPath, read_bytes, without_folders, write_atomically
from dodecarail_support.schemas import Natural, require, shaped
from navigation.atlas import Tree
from navigation.isometry import Isometry

MAGIC = b"\x89DRAIL\r\n"
VERSION = 1
MAX_BYTES = 1 << 30
_HEAD = struct.Struct("<8sIQ")  # magic, version, length of the compressed body
_DIGEST = 32
_ENTRY_BYTES = 6  # a gap, a face and a state
_PIECE = 1 << 20  # bytes to inflate at a time, while the header's end is looked for
_HEADER_BYTES = 64 << 20  # twice what the largest rule and program need, with every character escaped
_HEADER_RATIO = 16  # more is allowed in a large file: face words compress about six times
_HEADER_BRACKETS = 6 << 20  # a list costs 70 bytes once parsed; a rule's and a program's text have fewer bytes
_SLOW_ENTRIES = 100_000  # past this many, the best compression would hold up a checkpoint

SavedIsometry = tuple[str, tuple[int, ...]]


class _Rule(Struct):
    name: str
    grid: str
    text: str


class _Row(Struct):
    unit: dict[str, str | int]
    shift: SavedIsometry
    frame: SavedIsometry
    units: Natural


class _Header(Struct):
    rule: _Rule
    steps: Annotated[str, Meta(pattern=r"\A[0-9]+\Z")]
    entries: Annotated[int, Meta(ge=1)]
    backgrounds: list[_Row]
    note: dict[str, Any] | None


def isometry_to_json(isometry: Isometry) -> list[Any]:
    return [isometry.word, list(isometry.faces)]


def save(snapshot: Snapshot, path: StrPath, note: dict[str, Any] | None = None) -> None:
    table, steps, tree, states, rows = snapshot
    name = table.name if life.recognises(table.name) else without_folders(table.name)
    header = {
        "rule": {"name": name, "grid": table.tiling.name, "text": table.text},
        "steps": str(steps),
        "entries": len(states),
        "backgrounds": [
            {
                "unit": {word: str(state) for word, state in background.unit.items()},
                "shift": isometry_to_json(background.shift),
                "frame": isometry_to_json(background.frame),
                "units": count,
            }
            for background, count in rows
        ],
        "note": note,
    }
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
        rows = [(_background(row, table), row.units) for row in header.backgrounds]
        return Snapshot(table, int(header.steps), tree, states, rows), header.note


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
    return parse_table(rule.text, rule.grid, rule.name)


def _cells(arrays: bytes, size: int, table: Table) -> tuple[Tree, UInt8s]:
    gaps = np.frombuffer(arrays, "<u4", size)
    face, states = np.frombuffer(arrays, np.uint8, offset=4 * size).reshape(2, size)
    require(gaps[1:].all() and face.max() < len(table.tiling.letters), "its cells form no tree")
    require(states.max() < len(table.symbols), "it has states that its rule has not")
    parent = np.arange(size, dtype=np.uint32)
    require((gaps <= parent).all(), "its cells form no tree")
    parent -= gaps
    return Tree(parent.view(np.int32), face.copy()), states


def _background(row: _Row, table: Table) -> Background:
    unit = {word: table.symbols[table.state(state)] for word, state in row.unit.items()}
    return Background(unit, Isometry(*row.shift), Isometry(*row.frame))
