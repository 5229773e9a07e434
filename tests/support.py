"""What several test files share."""

import hashlib
import json
import struct
import subprocess
import sys
import zlib
from functools import cache
from itertools import groupby, pairwise
from pathlib import Path

import dodecarail
from automaton import World
from automaton.blocks import folding, window
from dodecarail_support.facade import facade_on, inside
from navigation import dodecagrid
from navigation.coordinates.faces import MIRROR
from navigation.coordinates.words import COMMUTING, SIDES, cross, reduce, split

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
EXAMPLES = ROOT / "examples"
MULTIPLY, ADD, U22 = (EXAMPLES / f"{name}.rm" for name in ("multiply", "add", "korec_u22"))
CAMBRIDGE = ROOT / "layout" / "universal" / "cambridge.rm"
COMMAND = [sys.executable, "-m", "dodecarail"]
TRACES = json.loads((DATA / "traces.json").read_text())


def world_of(words, rule=None, **options):
    return World({dodecagrid.from_word(word): state for word, state in words.items()}, rule, **options)


def words_of(world):
    """The non-blank cells by face word, with the units of each background that are in use."""
    space = inside(world).space.copy()
    window.make_all_real(space)
    state = space.cut([row.used(space.state) for row in space.rows])
    live = state.nonzero()[0]
    return dict(zip(space.atlas.words(live), (world.rule.symbols[value] for value in state[live])))


def colours_of(machine):
    """Every colour, cheaply, of machines that are copies of one: outside the rows by index, and then the rows' runs."""
    space = inside(machine).space
    if space.copies:
        return machine.steps, machine.instructions, *window.Contents.of(space)[1:]
    state = space.cut([len(row.units) for row in space.rows])
    for row in space.rows:
        for unit in row.units:
            state[unit] = 0
    live = state.nonzero()[0]
    rows = [folding.contents(space, row) for row in space.rows]
    return machine.steps, machine.instructions, live.tolist(), state[live].tolist(), rows


def naive_step(cells, grid, following, blank, vertices=False):
    """One step over face words, with no state kept. `following` takes a state and the neighbours in order."""
    letters = grid.letters

    def around(word):
        order = (MIRROR if grid is dodecagrid else (0, 4, 3, 2, 1)) if len(word) % 2 else range(len(letters))
        near = [cross(word, letters[face]) for face in order]
        return near + [cross(cross(word, a), b) for a, b in zip("12345", "23451") if vertices]

    awake = {other for word in cells for other in (word, *around(word))}
    new = {word: following(cells.get(word, blank), tuple(cells.get(n, blank) for n in around(word))) for word in awake}
    return {word: state for word, state in new.items() if state != blank}


def by_definition(tracks):
    """For tracks as lists of words: the rails, those on Π₀, the bridges, and the bridges that leave their plane."""
    rails = on_plane = bridges = strays = 0
    for track in tracks:
        for on, run in groupby(track, lambda word: split(word)[1] in ("", "0")):
            words = list(run)
            rails, on_plane, bridges = rails + len(words), on_plane + on * len(words), bridges + (not on)
            letters = {*"".join(split(word)[1] for word in words), *(reduce(a[::-1] + b) for a, b in pairwise(words))}
            strays += not on and not any(letters <= set(COMMUTING[side]) for side in SIDES)
    return rails, on_plane, bridges, strays


def tracks_of(circuit):
    for track in circuit.tracks:
        words = [circuit.rail(track.a)]
        for face in track.faces:
            words.append(cross(words[-1], face))
        yield words


def require_planar(circuit):
    rails, on_plane, _, strays = by_definition(tracks_of(circuit))
    assert strays == 0 and on_plane >= 0.4 * rails


@cache
def _compiled(path, registers, layout):
    return dodecarail.compile(path, registers=registers, layout=layout)


def machine_of(path, registers="binary", layout="spatial", **values):
    """A fresh machine. Each program is routed once."""
    machine = facade_on(dodecarail.Machine, inside(_compiled(path, registers, layout)).copy())
    machine.set(values)
    return machine


def sealed(path, pieces, version=1):
    """A saved machine with this body, and a good checksum."""
    packer = zlib.compressobj(1)
    body = b"".join([*map(packer.compress, pieces), packer.flush()])
    data = struct.pack("<8sIQ", b"\x89DRAIL\r\n", version, len(body)) + body
    path.write_bytes(data + hashlib.sha256(data).digest())
    return path


def rewritten(path, change, version=2):
    """The saved machine, after `change` has edited its header."""
    text, _, arrays = zlib.decompress(path.read_bytes()[20:-32]).partition(b"\n")
    header = json.loads(text)
    change(header)
    return sealed(path, [json.dumps(header).encode(), b"\n", arrays], version)


def places(node, rng):
    """One path from the root to some depth, so that small branches are not drowned by large ones."""
    key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
    deeper = isinstance(node[key], dict | list) and node[key] and rng.random() < 0.85
    return [key, *(places(node[key], rng) if deeper else [])]


def command(*arguments, **options):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options)
