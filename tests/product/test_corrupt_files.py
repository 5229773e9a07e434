"""Saved machines whose checksum is good, but whose contents are not."""

import copy
import json
import random
import shutil
import tracemalloc
import zlib

import pytest
from support import DATA, places, rewritten, sealed

import dodecarail
from dodecarail import DerailedError, InputError, LimitError

TEXT, _, ARRAYS = zlib.decompress((DATA / "add-v1.drail").read_bytes()[20:-32]).partition(b"\n")
HEADER = json.loads(TEXT)


def changed(path, place, value):
    holder = header = copy.deepcopy(HEADER)
    for key in place[:-1]:
        holder = holder[key]
    holder[place[-1]] = value
    return sealed(path, [json.dumps(header).encode(), b"\n", ARRAYS])


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (["backgrounds"], [], "not as many"),
        (["backgrounds", 0, "units"], -1, "units"),
        (["backgrounds", 0, "frame", 0], "", "are not its registers"),
        (["note", "unit"], None, "no unit"),
        (["note", "head"], None, "wrong bits"),
        (["note", "start"], [99, 0], "starts on no track"),
        (["note", "start"], [0, 7], "starts on no track"),
        (["note", "program", "instructions", 0, 4], 50, "jumps to no instruction"),
        (["note", "program", "registers"], ["r9"], "has no gate"),
        (["note", "circuit", "tracks"], [], "has no track"),
        (["steps"], float("inf"), "steps"),
        (["steps"], "Infinity", "steps"),
        (["steps"], "-5", "steps"),
        (["steps"], -5, "steps"),
        (["entries"], 5, "not as many"),
        (["entries"], 30_000_000, "not as many"),
    ],
    ids=str,
)
def test_a_header_is_held_against_itself(place, value, message, tmp_path):
    with pytest.raises(InputError, match=f"m.drail is corrupt: .*{message}"):
        dodecarail.load(changed(tmp_path / "m.drail", place, value))


@pytest.mark.parametrize("place", [["entries"], ["backgrounds", 1, "units"]], ids=str)
def test_a_size_past_the_limit_is_refused(place, tmp_path):
    with pytest.raises(LimitError, match="40,000,000 cells"):
        dodecarail.load(changed(tmp_path / "m.drail", place, 10**15))


@pytest.mark.parametrize(
    ("start", "filler", "megabytes"),
    [(TEXT + b"\n" + ARRAYS, b"\0", 400), (b"", b" ", 400), (b"[", b"[],", 20), (b"", b"[", 1)],
    ids=["cells", "header", "lists", "nesting"],
)
@pytest.mark.slow
def test_a_small_file_cannot_fill_the_memory(start, filler, megabytes, tmp_path):
    path = sealed(tmp_path / "m.drail", [start, *[filler * 2**20] * megabytes, b"\n"])
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="corrupt"):
            dodecarail.load(path)
        assert tracemalloc.get_traced_memory()[1] < 150e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.slow
def test_any_changed_value_is_refused_or_harmless(seed, tmp_path):
    rng, refused = random.Random(seed), 0
    for _ in range(120):
        place = ["note", *places(HEADER["note"], rng)] if rng.random() < 0.7 else places(HEADER, rng)
        value = rng.choice([None, -1, 0, 1, 2, 3, 10**6, 0.5, "", "1", "x", "end", [], [0], {}, True])
        try:
            machine = dodecarail.load(changed(tmp_path / "m.drail", place, value))
        except InputError:
            refused += 1
            continue
        for use in (machine.check, lambda: machine.view(tmp_path / "a.html", length=5), lambda: machine.run(10**5)):  # noqa: B023
            try:
                use()
            except (InputError, DerailedError):
                break
    assert 80 < refused < 120


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("shown", [[0, "9" * 500]], "not as many as it says"),
        ("shown", [[99, "1"]], "a pattern that its row has not"),
        ("patterns", [{"0123456789": "B"}], "cells that its unit has not"),
        ("folds", [[9999, [[0, "5"]]]], "not in its row"),
        ("folds", [[5, []]], "a fold is empty"),
        ("folds", [[5, [[0, "0"]]]], "a run has no units"),
        ("folds", [[5, [[0, "9" * 2_000_000]]]], "length"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_the_runs_of_a_row_are_held_against_it(key, value, message, tmp_path):
    path = shutil.copy(DATA / "add-v2.drail", tmp_path / "m.drail")
    with pytest.raises(InputError, match=f"m.drail is corrupt: .*{message}"):
        dodecarail.load(rewritten(path, lambda header: header["backgrounds"][0].update({key: value})))
