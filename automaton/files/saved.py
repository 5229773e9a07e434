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

from msgspec import Meta, Struct

from automaton.background import Background
from automaton.blocks.design import Design
from automaton.files import pieces, trees
from automaton.files.cuts import cuts_in
from automaton.files.pieces import ENTRY_BYTES, PatternList, SavedCount, SavedIsometry, SavedRuns
from automaton.files.snapshot import RowShot, Snapshot
from automaton.rules.reading import parse_table, railway_table, shareable_name
from automaton.rules.table import Table
from dodecarail_support.errors import CellLimitError, InputError, LimitError
from dodecarail_support.io.digits import from_digits
from dodecarail_support.io.files import StrPath, read_bytes, write_atomically
from dodecarail_support.io.schemas import Natural, require, shaped
from navigation.geometry.isometry import Isometry

MAGIC = b"\x89DRAIL\r\n"
VERSION = 3
MAX_BYTES = 1 << 30
_HEAD = struct.Struct("<8sIQ")  # magic, version, length of the compressed body
_DIGEST = 32  # bytes of SHA-256
_PIECE = 1 << 20  # bytes to inflate at a time, while the header's end is looked for
_HEADER_BYTES = 64 << 20  # twice what the largest rule and program need, with every character escaped
_HEADER_RATIO = 16  # more is allowed in a large file: face words compress about six times
_HEADER_BRACKETS = 6 << 20  # a list costs 70 bytes once parsed; a rule's and a program's text have fewer bytes
_SLOW_BYTES = 1 << 20  # past this many, the usual compression would hold up a checkpoint


class _SavedRule(Struct):
    name: str
    grid: str
    text: str


class _SavedRow(Struct):
    unit: dict[str, str | int]
    shift: SavedIsometry
    frame: SavedIsometry
    units: Natural
    patterns: list[dict[str, str]] = []
    shown: SavedRuns | None = None
    folds: list[tuple[Natural, SavedRuns]] = []


class _Header(Struct):
    rule: _SavedRule
    steps: SavedCount
    entries: Annotated[int, Meta(ge=1)]
    backgrounds: list[_SavedRow]
    note: dict[str, Any] | None
    counted: SavedCount | None = None
    cuts: str = ""
    blocks: trees.SavedBlocks | None = None


def save(snapshot: Snapshot, path: StrPath, note: dict[str, Any] | None = None) -> None:
    table = snapshot.table
    header = {
        "rule": {"name": shareable_name(table), "grid": table.tiling.name, "text": table.text},
        "steps": pieces.count_to_json(snapshot.steps),
        "counted": None if snapshot.counted is None else pieces.count_to_json(snapshot.counted),
        "entries": len(snapshot.states),
        "backgrounds": [_row_to_json(row, table) for row in snapshot.rows],
        "note": note,
    }
    if snapshot.cuts:
        header["cuts"] = "".join(f"# {cut}\n" for cut in snapshot.cuts)
    arrays = [pieces.cells_to_bytes(snapshot.tree, snapshot.states)]
    if snapshot.blocks:
        header["blocks"], more = trees.to_saved(snapshot.blocks, table)
        arrays += more
    plain = b"".join([json.dumps(header).encode(), b"\n", *arrays])
    body = zlib.compress(plain, zlib.Z_BEST_SPEED if len(plain) > _SLOW_BYTES else zlib.Z_DEFAULT_COMPRESSION)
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
        blocks = header.blocks
        if max(header.entries, in_rows, *longest, blocks.cells if blocks else 0) > max_cells:
            raise CellLimitError(f"{path} holds more than the limit of {max_cells:,} cells")
        table = _table(header.rule)
        loose = ENTRY_BYTES * header.entries
        arrays = body.rest(loose + (blocks.nbytes if blocks else 0))
        tree, states = pieces.cells_from(arrays[:loose], table)
        require(not blocks or not (header.backgrounds or states.any()), "it has cells outside its blocks")
        contents = trees.from_saved(blocks, arrays[loose:], table, max_cells) if blocks else None
        rows = list(_rows(header.backgrounds, table, max_cells))
        steps = from_digits(header.steps)
        counted = None if steps else 0  # where the file does not say, it is known only at the start
        if header.counted:
            counted = from_digits(header.counted)
        return Snapshot(table, steps, tree, states, rows, counted, cuts_in(header.cuts), contents), header.note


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


def _table(rule: _SavedRule) -> Table:
    if rule.text == railway_table().text:
        return railway_table()
    return parse_table(rule.text, rule.grid, rule.name, saved=True)


def _row_to_json(row: RowShot, table: Table) -> dict[str, Any]:
    patterns = PatternList(row.design, table)
    # These two number the patterns, so they come first.
    shown = None if row.shown is None else patterns.runs(row.shown)
    folds = [(at, patterns.runs(runs)) for at, runs in row.folds.items()]
    return {
        "unit": {word: str(state) for word, state in row.background.unit.items()},
        "shift": pieces.isometry_to_json(row.background.shift),
        "frame": pieces.isometry_to_json(row.background.frame),
        "units": row.units,
        "patterns": patterns.to_json(),
        "shown": shown,
        "folds": folds,
    }


def _rows(saved: list[_SavedRow], table: Table, max_cells: int) -> Iterator[RowShot]:
    """Equal backgrounds share a design."""
    designs: dict[object, Design] = {}
    for row in saved:
        unit = {word: table.symbols[table.state(state)] for word, state in row.unit.items()}
        background = Background(unit, Isometry(*row.shift), Isometry(*row.frame))
        key = tuple(unit.items()), background.shift
        if key not in designs:
            designs[key] = Design.of(background, table, max_cells)
        design = designs[key]
        patterns = [pieces.pattern_from(cells, design, table) for cells in row.patterns]
        shown = None if row.shown is None else pieces.runs_from(row.shown, patterns)
        units = row.units if shown is None else sum(size for _, size in shown)
        require(units == row.units, "a row's units are not as many as it says")
        folds = {at: pieces.runs_from(runs, patterns) for at, runs in row.folds}
        require(len(folds) == len(row.folds), "two folds stand in one place")
        require(all(at < units and runs for at, runs in folds.items()), "a fold is empty, or is not in its row")
        yield RowShot(background, design, units, shown, folds)
