"""Saved trees of blocks whose checksum is good, but whose contents are not."""

import copy
import json
import random
import shutil
import tracemalloc
import zlib
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pytest
from support import ADD, DATA, machine_of, places, rewritten, sealed

import dodecarail
from automaton.blocks.window import Contents
from dodecarail import DerailedError, InputError, LimitError
from dodecarail_support.facade import inside

COLUMNS = {"design": "<u2", "gap": "<u4", "gate": "u1"}


class Saved(NamedTuple):
    header: dict
    cells: bytearray  # of the designs
    columns: dict[str, np.ndarray]  # of the blocks

    def load(self, folder):
        columns = [np.asarray(self.columns[name], kind).tobytes() for name, kind in COLUMNS.items()]
        pieces = [json.dumps(self.header).encode(), b"\n", self.cells, *columns]
        return dodecarail.load(sealed(folder / "m.drail", pieces, 3))

    def change(self, place, value):
        holder = self.columns if place[0] in COLUMNS else self.header
        for key in place[:-1]:
            holder = holder[key]
        holder[place[-1]] = value


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    path = tmp_path_factory.mktemp("sound") / "m.drail"
    machine_of(ADD, layout="blocks", r1=5).save(path)
    text, _, arrays = zlib.decompress(path.read_bytes()[20:-32]).partition(b"\n")
    header = json.loads(text)
    count = header["blocks"]["count"]
    cells = start = len(arrays) - 7 * count
    columns = {}
    for name, kind in COLUMNS.items():
        columns[name] = np.frombuffer(arrays, kind, count, start).copy()
        start += columns[name].nbytes
    return Saved(header, bytearray(arrays[:cells]), columns)


@pytest.fixture
def saved(sound):
    return copy.deepcopy(sound)


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (["gap", 3], 0, "no tree"),
        (["gap", 3], 2**32 - 1, "no tree"),
        (["gap", 0], 0, "no tree"),
        (["gap", -1], 1, "no tree"),
        (["design", 3], 999, "has no design"),
        (["design", -1], 0, "one gate"),
        (["gate", 1], 2, "gate is missing"),
        (["gate", 1], 1, "behind one gate"),
        (["blocks"], None, "not as many"),
        (["blocks", "count"], 5, "not as many"),
        (["blocks", "face"], 7, "within its walls"),
        (["blocks", "designs", 1, "gates", 0, 0], "1", "orientation|within its walls"),
        (["blocks", "designs", 1, "gates", 0, 0], "13" * 10**6, "too far"),
        (["blocks", "designs", 1, "gates", 0, 1], [0], "not a symmetry"),
        (["blocks", "marked"], [[10**30, 0]], "its block is missing"),
        (["blocks", "marked"], [[0, 5]], "its block is missing"),
        (["blocks", "rows"], [[]] * 1000, "no root"),
        (["blocks", "rows"], [], "not as many"),
        (["blocks", "rows", 0], [[99, "1"]], "a pattern that its row has not"),
        (["blocks", "foreign"], {"x": "B"}, "x"),
        (["blocks", "foreign"], {"1": "Q"}, "Q"),
        (["note", "designs"], [], "not as many"),
        (["note", "start"], [10**30, 0, 1], "in no block"),
        (["note", "start"], [0, 0, 0], "at no switch"),
        (["note", "halts", 0, 1], 10**30, "on no track"),
        (["note", "jumps", 0, 3], 99, "no instruction"),
        (["note", "registers"], ["r0", "r0"], "not as many"),
        (["note", "registers"], ["r0", "r9"], "has no row"),
        (["note", "designs", -2, 2], {}, "wrong bits"),
        (["note", "designs", -1, 2], {}, "wrong bits"),
        (["note", "designs", -1, 2, "digit"], [0], "in no switch"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_tree_is_held_against_itself(place, value, message, saved, tmp_path):
    saved.change(place, value)
    with pytest.raises(InputError, match=f"m.drail is corrupt: .*({message})"):
        saved.load(tmp_path)


@pytest.mark.parametrize("place", [["blocks", "count"], ["blocks", "designs", 0, "entries"]], ids=str)
def test_a_size_past_the_limit_is_refused(place, saved, tmp_path):
    saved.change(place, 10**15)
    with pytest.raises(LimitError):
        saved.load(tmp_path)


def test_a_chain_too_deep_to_name_is_refused(saved, tmp_path):
    letter = [name for name, *_ in saved.header["note"]["designs"]].index("letter-a")
    saved.header["blocks"] |= {"count": 5000, "marked": [], "rows": []}
    saved.columns.update(design=[letter] * 5000, gap=[1] * 5000, gate=[0] * 5000)
    with pytest.raises(LimitError, match="behind more than 4,096"):
        saved.load(tmp_path)


def test_a_far_foreign_cell_takes_little_memory(saved, tmp_path):
    saved.change(["blocks", "foreign"], {"b0" * 10_000: "B"})
    machine = saved.load(tmp_path)
    tracemalloc.start()
    try:
        assert len(Contents.of(inside(machine).space).foreign) == 1
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_the_blocks_of_a_flat_machine_must_form_a_tree(tmp_path):
    path = shutil.copy(DATA / "add-v2.drail", tmp_path / "m.drail")
    stamps = [["hub", 1, "", list(range(12))]] * 2
    with pytest.raises(InputError, match="no tree"):
        dodecarail.load(rewritten(path, lambda header: header["note"].update(stamps=stamps)))


def damage(saved, rng):
    choice = rng.random()
    if choice < 0.15:
        saved.cells[rng.randrange(len(saved.cells))] = rng.choice([0, 1, 2, 3, 11])
    elif choice < 0.35:
        saved.change([rng.choice(list(COLUMNS)), rng.randrange(len(saved.columns["gap"]))], rng.randrange(11))
    else:
        part = rng.choice(["note", "blocks"])
        value = rng.choice([None, -1, 0, 1, 2, 3, 4, 5, 10**6, 10**30, "", "1", "13", "B", "R", "end", "in", [], {}])
        saved.change([part, *places(saved.header[part], rng)], value)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.slow
def test_any_changed_value_is_refused_or_harmless(seed, sound, tmp_path):
    rng, refused = random.Random(seed), 0
    for _ in range(60):
        damage(saved := copy.deepcopy(sound), rng)
        try:
            machine = saved.load(tmp_path)
        except InputError:
            refused += 1
            continue
        with suppress(InputError, DerailedError):
            machine.check()
            machine.stats(0)
            machine.save(tmp_path / "again.drail")
            machine.run(10**4)
    assert 30 < refused < 60
