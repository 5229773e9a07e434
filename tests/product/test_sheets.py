"""A sweep's file loses no row and doubles none, whatever else has saved it."""

import csv
import json
import os
import shutil
import unicodedata
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path
from threading import Barrier

import pytest
from support import ADD, DATA, EXAMPLES

import dodecarail
from dodecarail import InputError
from dodecarail.sweeping import workers
from dodecarail.sweeping.sheet import Sheet

both = pytest.mark.parametrize("name", ["out.csv", "out.jsonl"])


def rows_of(name):
    with open(name, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file) if name.endswith(".csv") else map(json.loads, file))


def values_in(name):
    return sorted(int(row["set.r1"]) for row in rows_of(name))


def respell(name, old, new):
    text = Path(name).read_text("utf-8")
    assert old in text
    Path(name).write_text(text.replace(old, new), "utf-8", newline="")


@both
@pytest.mark.parametrize("how", ["rename", "overwrite", "delete"])
@pytest.mark.parametrize("when", [4, 6])
@pytest.mark.slow
def test_an_editor_saves_an_older_sheet_during_the_sweep(sweep, name, how, when):
    def edit(done, total):
        if done == 2:
            shutil.copy(name, "opened")
        if done == when:
            {"rename": os.replace, "overwrite": shutil.copy, "delete": lambda _, to: os.remove(to)}[how]("opened", name)

    assert len(sweep(ADD, {"r1": range(6)}, output=name, progress=edit)) == 6
    assert values_in(name) == list(range(6))


@pytest.mark.skipif(os.name != "posix", reason="needs locks")
@pytest.mark.parametrize("start", [None, "file;error;grid\r\n"])
def test_sweeps_that_begin_together_lose_no_row(start, tmp_path):
    def write(path, together, file):
        together.wait()
        with suppress(InputError), closing(Sheet(path, ["file", "error", "grid"], [])) as sheet:
            sheet.add({"file": file, "error": None, "grid": "pentagrid"})
            return file

    with ThreadPoolExecutor(4) as pool:
        for trial in range(100):
            path = tmp_path / f"{trial}.csv"
            if start:
                path.write_text(start)
            written = set(pool.map(write, [path] * 4, [Barrier(4)] * 4, "abcd")) - {None}
            assert written and written <= {row["file"] for row in rows_of(str(path))}


@both
@pytest.mark.slow
def test_other_settings_are_other_runs(sweep, name):
    for settings in ({}, {"registers": "unary"}, {"layout": "planar"}, {"entry": "move"}):
        assert [len(sweep(ADD, {"r1": 1}, output=name, **settings)) for _ in range(2)] == [1, 0]
    assert [row["registers"] for row in rows_of(name)] == ["binary", "unary", "binary", "binary"]
    life = {"rules": "B1/S", "steps": 1, "output": f"life-{name}"}
    grids = (None, "pentagrid", "dodecagrid", "pentagrid")
    found = [sweep(EXAMPLES / "rules" / "seed.cells", grid=grid, **life) for grid in grids]
    assert [[row["population"] for row in rows] for rows in found] == [[12], [5], [], []]


@both
@pytest.mark.slow
def test_a_sheet_records_the_layout_that_was_chosen_and_keeps_its_routed_rows(sweep, name, caplog):
    Path("long.rm").write_text("inc r1\n" * 101)
    assert [row["layout"] for row in sweep([ADD, "long.rm"], {"r1": 1}, output=name)].count("blocks") == 1
    assert sweep("long.rm", {"r1": 1}, output=name, layout="blocks") == []
    respell(name, "blocks", "spatial")  # as a release wrote it, which routed any program by default
    assert [(row["set.r1"], row["layout"]) for row in sweep("long.rm", {"r1": [1, 2]}, output=name)] == [(2, "blocks")]
    assert "--layout spatial" in caplog.text and sweep("long.rm", {"r1": [1, 2]}, output=name) == []
    assert len(sweep("long.rm", {"r1": 1}, output=name, layout="blocks")) == 1


@pytest.mark.parametrize("suffix", ["csv", "jsonl"])
def test_a_released_sheet_goes_on(sweep, suffix, caplog):
    shutil.copy(ADD, "add.rm")
    name = shutil.copy(DATA / f"sweep-a52d489.{suffix}", f"out.{suffix}")
    before = rows_of(name)
    assert sweep("add.rm", {"r1": range(1, 4)}, registers="unary", output=name) == []
    assert rows_of(name) == before and "do not record" in caplog.text
    assert [len(sweep("add.rm", {"r1": range(1, 5)}, registers="unary", output=name)) for _ in range(2)] == [1, 0]
    after = rows_of(name)
    assert [{column: row[column] for column in before[0]} for row in after[:3]] == before
    assert after[3]["registers"] == "unary"


@both
def test_a_row_torn_at_any_byte_is_run_again_and_no_other(sweep, name):
    Path("é.rm").write_text("a: inc r1 fin-é\nfin-é: halt", "utf-8")
    (row,) = sweep("é.rm", {"r1": 1}, output=name)
    first = Path(name).read_bytes()
    sweep("é.rm", {"r1": 2}, output=name)
    whole = Path(name).read_bytes()
    for end in range(len(first), len(whole)):
        Path(name).write_bytes(whole[:end])
        with closing(Sheet(name, list(row), [])) as sheet:
            assert sheet.has_rows([row, row | {"set.r1": 2}]) == [True, end == len(whole) - 1]
            sheet.add(row | {"set.r1": 3})
        assert {row["file"] for row in rows_of(name)} == {"é.rm"}


@pytest.mark.parametrize(
    ("value", "spelt"),
    [(1000, '"1,000"'), (1000, "1 000"), (10**6, "1.000.000"), (10**12, "1E+12"), (15 * 10**17, "1.5e+18"), (7, "'7")],
)
def test_a_respelt_number_is_known_again(sweep, value, spelt, caplog):
    sweep(ADD, {"r1": value}, steps=1, output="out.csv")
    respell("out.csv", f".rm,{value},", f".rm,{spelt},")
    assert [len(sweep(ADD, {"r1": [1, value]}, steps=1, output="out.csv")) for _ in range(2)] == [1, 0]
    assert not caplog.messages


def test_a_point_groups_digits_beside_semicolons(sweep):
    sweep(ADD, {"r1": 1000}, steps=1, output="out.csv")
    respell("out.csv", ",", ";")
    respell("out.csv", ".rm;1000;", ".rm;1.000;")
    assert [row["set.r1"] for row in sweep(ADD, {"r1": [1, 1000]}, steps=1, output="out.csv")] == [1]
    assert values_in("out.csv") == [1, 1000]


def test_rounded_numbers_are_taken_with_a_warning_or_refused(sweep, caplog):
    values = [1234567890123, 1234567890124]
    sweep(ADD, {"r1": values}, steps=1, output="out.csv")
    for value in values:
        respell("out.csv", f".rm,{value},", ".rm,1.23457E+12,")
    assert sweep(ADD, {"r1": values}, steps=1, output="out.csv") == [] and "rounded" in caplog.text
    with pytest.raises(InputError, match="not clear which runs it has"):
        sweep(ADD, {"r1": [*values, values[1] + 1]}, steps=1, output="out.csv")


@both
def test_a_respelt_name_is_known_again(sweep, name):
    shutil.copy(ADD, "=é.rm")
    assert len(sweep(["=é.rm", "./=é.rm"], {"r1": 1}, output=name)) == 1
    if name.endswith(".csv"):
        respell(name, "'=é", "=" + unicodedata.normalize("NFD", "é"))
    for path in ("=é.rm", "./=é.rm", Path("=é.rm").absolute()):
        assert sweep(path, {"r1": 1}, output=name) == []
    sweep("=é.rm", {"r1": 2}, output=name)
    assert name.endswith(".jsonl") or all(row["file"].startswith("'=") for row in rows_of(name))


def test_a_users_column_keeps_its_line_breaks(sweep):
    sweep(ADD, {"r1": 1}, output="out.csv")
    note = 'one\r\n\n"two",\u200b three'
    rows = [row | {"note": note} for row in rows_of("out.csv")]
    with open("out.csv", "w", newline="", encoding="utf-8-sig") as file:
        writer = csv.DictWriter(file, rows[0], delimiter=";")
        writer.writeheader()
        writer.writerows(rows)
    os.truncate("out.csv", os.path.getsize("out.csv") - 2)
    assert len(sweep(ADD, {"r1": [1, 2]}, output="out.csv")) == 1
    assert [row["note"] for row in rows_of("out.csv")] == [note, ""]


@both
@pytest.mark.parametrize("fault", [OSError(28, "No space left"), MemoryError(), RuntimeError("can't start new thread")])
def test_a_transient_error_is_tried_again_and_its_row_replaced(sweep, name, fault, monkeypatch):
    def fail(*_):
        raise fault

    with monkeypatch.context() as patch:
        patch.setattr(workers, "compile_program", fail)
        assert all(row["error"] for row in sweep(ADD, {"r1": [1, 2]}, output=name))
    if name.endswith(".csv"):
        respell(name, "\n", ",note\n")
    else:
        respell(name, "}\n", ', "note": "note"}\n')
    assert [len(sweep(ADD, {"r1": [1, 2]}, output=name)) for _ in range(2)] == [2, 0]
    assert sorted((int(row["end.r0"]), row["note"]) for row in rows_of(name)) == [(1, "note"), (2, "note")]


def test_a_runs_own_error_is_not_tried_again(sweep):
    Path("bad.rm").write_text("a: inx r0 a")
    assert [len(sweep(["bad.rm", ADD], steps=5, output="out.csv")) for _ in range(2)] == [2, 0]
    assert dodecarail.sweep(["bad.rm", ADD], steps=5, output="out.csv") == []
