"""The .drail file: a world, and a JSON note for the layers above. docs/formats.md has the layout."""

import hashlib
import json
import struct
import zlib
from typing import Any

import numpy as np

from automaton.background import Background
from automaton.files import StrPath, read_bytes, write_atomically
from automaton.rules.reading import parse_rule, railway_rule
from automaton.world import World
from navigation.atlas import Tree
from navigation.errors import InputError, LimitError
from navigation.isometry import Isometry

MAGIC = b"\x89DRAIL\r\n"
VERSION = 1
MAX_BYTES = 1 << 30
_HEAD = struct.Struct("<8sIQ")  # magic, version, length of the compressed body
_DIGEST = 32


def isometry_to_json(isometry: Isometry) -> list[Any]:
    return [isometry.word, list(isometry.faces)]


def save(world: World, path: StrPath, note: dict[str, Any] | None = None) -> None:
    space = world._space
    units = [row.used(space.state) for row in space.rows]
    state = space.cut(units)
    tree, kept = space.atlas.tree(np.flatnonzero(state))
    header = {
        "rule": {"name": world.rule.name, "grid": world.rule.grid.name, "text": world.rule._text},
        "steps": str(world.steps),
        "entries": len(kept),
        "backgrounds": [
            {
                "unit": dict(row.background.unit),
                "shift": isometry_to_json(row.background.shift),
                "frame": isometry_to_json(row.background.frame),
                "units": count,
            }
            for row, count in zip(space.rows, units)
        ],
        "note": note,
    }
    gaps = (np.arange(len(kept)) - tree.parent).astype("<u4")
    parts = [json.dumps(header).encode(), b"\n", gaps.tobytes(), tree.face.tobytes(), state[kept].tobytes()]
    body = zlib.compress(b"".join(parts), 1 if len(kept) > 100_000 else 9)
    data = _HEAD.pack(MAGIC, VERSION, len(body)) + body
    write_atomically(path, data + hashlib.sha256(data).digest())


def load(path: StrPath, max_cells: int) -> tuple[World, Any]:
    """The world and the note. Each row has just its units in use, and must be extended before a run."""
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
    try:
        body = zlib.decompressobj().decompress(data[_HEAD.size : -_DIGEST], 4 * MAX_BYTES)
        return _unpack(body, max_cells)
    except LimitError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, zlib.error) as error:
        raise InputError(f"{path} is corrupt: {error}") from None


def _unpack(body: bytes, max_cells: int) -> tuple[World, Any]:
    text, _, arrays = body.partition(b"\n")
    header = json.loads(text)
    rule = railway_rule()
    if header["rule"]["text"] != rule._text:
        rule = parse_rule(header["rule"]["text"], header["rule"]["grid"], header["rule"]["name"])
    size = header["entries"]
    parent = np.arange(size) - np.frombuffer(arrays, "<u4", size)
    face, state = np.frombuffer(arrays, np.uint8, offset=4 * size).reshape(2, size)
    ordered = (parent[1:] >= 0).all() and (parent[1:] < np.arange(1, size)).all()
    if not ordered or face.max() >= len(rule.grid.letters) or state.max() >= len(rule.symbols):
        raise ValueError("its cells are out of range")

    world = World(rule=rule, max_cells=max_cells)
    space = world._space
    cells = space.atlas.graft(Tree(parent, face))
    space.state[cells] = state
    space.steps = int(header["steps"])
    for saved in header["backgrounds"]:
        row = space.add_row(Background(saved["unit"], Isometry(*saved["shift"]), Isometry(*saved["frame"])))
        space.extend(row, saved["units"], paint=False)
    return world, header["note"]
