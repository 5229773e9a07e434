import os
import subprocess

import pytest
from support import ADD, COMMAND, MULTIPLY

import dodecarail
from layout import cache
from layout.routing.spatial import router


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return cache.entry_for().parent


@pytest.fixture
def routings(monkeypatch):
    route, calls = router.route, []
    monkeypatch.setattr(router, "route", lambda *arguments: calls.append(1) or route(*arguments))
    return calls


def cells(tmp_path, *arguments, **options):
    dodecarail.compile(*arguments, **options).save(tmp_path / "m.cells", units=4)
    return (tmp_path / "m.cells").read_bytes()


def test_a_layout_is_routed_once_for_all_inputs_and_spellings(folder, routings, tmp_path):
    fresh = cells(tmp_path, ADD, {"r1": 3}, cache=False)
    assert not folder.exists()
    dodecarail.compile(ADD)
    assert cells(tmp_path, ADD, {"r1": 3}) == fresh
    machine = dodecarail.compile(dodecarail.parse_program("r1 = 5\nx: R1- y done\ny: R0+ x\ndone: HALT"))
    assert len(routings) == 2
    machine.run(until="y", times=2)
    assert machine.registers == {"r0": 1, "r1": 3}


def test_pictures_and_reports_are_the_same_whether_a_layout_is_routed_or_read(folder, routings, tmp_path):
    def outputs(**options):
        machine = dodecarail.compile(ADD, {"r1": 3}, **options)
        machine.draw(tmp_path / "m.svg", style="disc")
        return (tmp_path / "m.svg").read_bytes(), machine.check()

    assert outputs(cache=False) == outputs() == outputs()
    assert len(routings) == 2


def test_whatever_changes_the_cells_changes_the_key(folder, routings, monkeypatch):
    dodecarail.compile(ADD)
    dodecarail.compile(ADD, registers="unary")
    dodecarail.compile(ADD, entry="move")
    dodecarail.compile(dodecarail.parse_program(ADD.read_text().replace("done", "over")))
    monkeypatch.setattr(cache, "source_digest", lambda _: "a later release")
    dodecarail.compile(ADD)
    assert len(routings) == len(list(folder.iterdir())) == 5


@pytest.mark.slow
def test_a_damaged_entry_is_routed_again(folder, routings, tmp_path):
    dodecarail.compile(MULTIPLY)
    (other,) = folder.iterdir()
    fresh = cells(tmp_path, ADD)
    (entry,) = set(folder.iterdir()) - {other}
    whole = entry.read_bytes()
    for damaged in (b"", whole[:-9], whole[:99] + bytes([whole[99] ^ 1]) + whole[100:], other.read_bytes()):
        entry.write_bytes(damaged)
        routings.clear()
        assert cells(tmp_path, ADD) == fresh
        assert routings and entry.read_bytes() == whole


def test_the_folder_is_bounded_and_the_longest_unused_goes(folder, monkeypatch):
    dodecarail.compile(ADD)
    (kept,) = folder.iterdir()
    dodecarail.compile(ADD, entry="move")
    for age, path in enumerate([kept, *set(folder.iterdir()) - {kept}]):
        os.utime(path, (age, age))
    dodecarail.compile(ADD)
    monkeypatch.setattr(cache, "MAX_BYTES", int(2.5 * kept.stat().st_size))
    dodecarail.compile(dodecarail.parse_program("a: inc x b\nb: inc y c\nc: halt"))
    assert kept.exists() and len(list(folder.iterdir())) == 2


def test_a_folder_that_cannot_be_made_is_no_error(folder):
    folder.parent.mkdir(parents=True)
    folder.write_text("in the way")
    assert dodecarail.compile(ADD).check().faults == []


@pytest.mark.slow
def test_two_processes_share_the_folder_and_no_cache_leaves_it_alone(folder, cli):
    assert cli("run", ADD, "--no-cache")[0] == 0 and not folder.exists()
    runs = [subprocess.Popen([*COMMAND, "run", ADD, "--set", "r1=2"], stdout=subprocess.PIPE, text=True) for _ in "ab"]
    assert all("r0 = 2" in run.communicate(timeout=300)[0] for run in runs)
    assert len(list(folder.iterdir())) == 1
