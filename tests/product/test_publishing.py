"""Exports, counts, and cell lists that say where they end. The oracle is a stepper written from an export's README."""

import json
import pickle
import random
import re
from collections import Counter
from functools import cache
from pathlib import Path

import pytest
from support import ADD, DATA, EXAMPLES, MULTIPLY, machine_of

import dodecarail
from automaton import read_cells
from automaton.blocks import depths, window
from benchmarks.programs import mostly_near
from dodecarail import DerailedError, InputError, LimitError
from dodecarail_support.facade import inside
from navigation import dodecagrid

SEED = EXAMPLES / "rules" / "seed.cells"
UP_AND_DOWN = "a: dec r1 b c\nb: inc r0 b2\nb2: inc r0 a\nc: dec r0 c d\nd: halt"  # r0 is longest half way


class Stranger:
    """It has only the folder, and takes every fact of the geometry from the README."""

    def __init__(self, folder):
        text = Path(folder, "README.txt").read_text("utf-8")
        self.prose = " ".join(text.split())
        self.around = {face: ring.split() for face, ring in re.findall(r"^    (\w): (.*)$", text, re.MULTILINE)}
        self.orders = re.search(r"through the faces (\w+), in .*? through the faces (\w+)\.", self.prose).groups()
        self.steps = int(re.search(r"for (\d+) steps", self.prose)[1])
        generators = [
            [int(face, 12) for face in p] for p in re.search(r"generate: (\w+) and (\w+)", self.prose).groups()
        ]
        rotations = [tuple(range(12))]
        for rotation in rotations:
            rotations += {tuple(rotation[face] for face in p) for p in generators} - set(rotations)
        assert len(rotations) == 60
        rows = (line.split("#")[0].split() for line in Path(folder, "rule.txt").read_text().splitlines())
        self.rules = {
            row[0] + "".join(row[1][face] for face in p): row
            for row in list(filter(None, rows))[::-1]
            for p in rotations
        }
        self.neighbours = cache(lambda word: [self.cross(word, face) for face in self.orders[len(word) % 2]])
        self.uses = Counter()

    def cross(self, word, face):
        at = len(word)
        while at and word[at - 1] in self.around[face]:
            at -= 1
        if word[at - 1 : at] == face:
            return word[: at - 1] + word[at:]
        at = next((k for k in range(at, len(word)) if word[k] > face), len(word))
        return word[:at] + face + word[at:]

    def run(self, cells):
        awake = [word for word, state in cells.items() if state == "R"]  # all that moves at first is beside one
        awake = [other for word in awake for other in self.neighbours(word)]
        for _ in range(self.steps):
            changes = {}
            for word in {other for each in awake for other in (each, *self.neighbours(each))}:
                row = self.rules.get("".join(cells.get(each, "W") for each in (word, *self.neighbours(word))))
                if row and row[2] != row[0]:
                    changes[word] = row[2]
                    self.uses[" ".join(row)] += 1
            cells.update(changes)
            awake = changes
        return {word: state for word, state in cells.items() if state != "W"}


def listed(path):
    rows = (line.split("#")[0].split() for line in Path(path).read_text("utf-8").splitlines())
    return {word.strip("-"): state for word, state in filter(None, rows)}


@pytest.mark.parametrize("registers", ["binary", "unary"])
@pytest.mark.slow
def test_the_readme_is_enough_to_step_the_run_and_read_its_answer(registers, tmp_path):
    machine = machine_of(ADD, registers, r0=1, r1=2)
    result = machine.export(tmp_path / "run")
    stranger = Stranger(tmp_path / "run")
    end = stranger.run(listed(tmp_path / "run" / "start.cells"))
    assert end == listed(tmp_path / "run" / "end.cells") and machine.steps == 0
    assert end[re.search(r"the cell (\w+) is red", stranger.prose)[1]] == "R"

    digits = re.findall(r"digit \d+ of r0 is 1 if (\w+) is (\w)", (tmp_path / "run" / "end.cells").read_text())
    ones = [end[word] == state for word, state in digits]
    gray = sum(sum(ones[k:]) % 2 << k for k in range(len(ones)))
    assert (gray if registers == "binary" else sum(ones)) == 3 == result["registers"]["r0"]

    rules = machine.stats()["rules"]
    assert {each["rule"].split("  ")[0]: each["uses"] for each in rules if each["uses"]} == stranger.uses
    assert rules[-1]["uses"] == 0
    machine.run()
    assert result["steps"] == stranger.steps == machine.steps


@pytest.mark.parametrize(
    ("registers", "layout"), [("unary", "spatial"), ("binary", "spatial"), ("unary", "planar"), ("binary", "blocks")]
)
@pytest.mark.slow
def test_the_start_holds_the_longest_that_a_register_ever_is(registers, layout, tmp_path):
    machine = dodecarail.compile(UP_AND_DOWN, r1=7, registers=registers, layout=layout)
    machine.run(1000)
    result = machine.export(tmp_path)
    bare = dodecarail.load(tmp_path / "start.cells")
    bare.run()
    machine.run()
    assert bare.halted and bare.steps == result["steps"] == machine.steps - 1000
    bare.save(tmp_path / "again.cells")
    assert listed(tmp_path / "again.cells") == listed(tmp_path / "end.cells")
    assert result["units"]["r0"] < (20 if registers == "unary" else 8)


@cache
def _long_program():
    """Its run is short, and passes r2 by."""
    unused = "".join(f"s{at}: dec r2 s{at + 1} s{at * 7 % 60}\n" for at in range(60))
    return dodecarail.parse_program(f"a: dec r0 b s0\nb: inc r1 c\nc: halt\n{unused}s60: halt")


def long_machine(**options):
    return dodecarail.compile(_long_program(), r0=1, r2=5, layout="blocks", **options)


@pytest.mark.slow
def test_a_large_machine_is_exported_with_the_blocks_that_its_run_comes_to(tmp_path):
    machine = long_machine(registers="unary")
    result = machine.export(tmp_path)
    stranger = Stranger(tmp_path)
    start = listed(tmp_path / "start.cells")
    assert len(start) == result["cells"] < machine.size["cells"] / 2
    end = stranger.run(start)
    assert end == listed(tmp_path / "end.cells") and end[re.search(r"the cell (\w+) is red", stranger.prose)[1]] == "R"
    assert result["registers"] == {"r0": 0, "r1": 1, "r2": 5} and "of them are left out" in stranger.prose

    machine.run()
    for word in random.Random(1).sample(sorted(end), 200):
        assert machine.world[dodecagrid.from_word(word)] == end[word]


def test_a_list_of_part_of_a_tree_says_where_it_is_cut(cli):
    long_machine().export("part", steps=100)
    head = Path("part/start.cells").read_text()[:2000]
    assert re.search(r"# Left out: [\d,]+ of the machine's [\d,]+ blocks", head)
    assert "does not come to these registers" in Path("part/README.txt").read_text()
    status, _, err = cli("run", "part/start.cells", "--engine", "step")
    assert status == 1 and re.search(r"cuts off block \d+ and all behind it", err)


def test_the_counts_of_a_tree_are_those_of_its_cells(tmp_path):
    machine = machine_of(ADD, layout="blocks", r1=1)
    machine.world[dodecagrid.from_word("b9" * 200)] = "B"
    stats = machine.stats(3000)
    machine.export(tmp_path, 3000)
    assert "blocks, all behind cuts" not in (tmp_path / "start.cells").read_text()[:2000]
    written_out = dodecarail.load(tmp_path / "start.cells").stats(3000)
    assert (stats["with_units"], stats["rules"]) == (written_out["with_units"], written_out["rules"])


def test_depths_are_found_without_cells():
    machine = machine_of(MULTIPLY, layout="blocks", r1=100)
    space = inside(machine).space
    units = [9] * len(space.rows)
    blocks, rows = depths.extents(window.Contents.of(space), units)
    assert blocks.cells + rows.cells == depths.cells_in(window.Contents.of(space), units)
    window.make_all_real(space)
    live = space.cut(units).nonzero()[0]
    assert blocks.joined(rows) == (len(live), space.atlas.depth[live].sum(), space.atlas.depth[live].max())


@pytest.mark.slow
def test_a_count_lets_blocks_go_and_misses_nothing(monkeypatch):
    kept = long_machine().stats()
    assert kept["without_units"]["rails"] > long_machine().size["track_cells"]
    monkeypatch.setattr("automaton.finite._MOST_COUNTED", 1)
    assert long_machine().stats() == kept


@pytest.mark.parametrize("options", [{}, {"r1": 10**40, "registers": "unary"}], ids=str)
def test_a_tree_that_is_too_large_to_list_is_refused_before_cells_are_made(options, tmp_path):
    machine = dodecarail.compile(mostly_near(500, 0.5, 8).program, layout="blocks", **options)
    real = len(inside(machine).space.atlas)
    with pytest.raises(LimitError, match=r"at least .* cells, and pass the limit of 512 MiB; use \.drail"):
        machine.save(tmp_path / "m.cells")
    assert len(inside(machine).space.atlas) == real and not list(tmp_path.iterdir())


def test_a_run_whose_tree_is_too_large_to_list_does_not_start(cli):
    dodecarail.compile(mostly_near(500, 0.5, 8).program, layout="blocks").save("m.drail")
    status, out, err = cli("run", "m.drail", "--steps", "10", "-o", "m.cells")
    assert (status, out) == (2, "") and "use .drail" in err and "resume" not in err
    assert not list(Path().glob("m.c*"))


@pytest.mark.parametrize("steps", [0, 5])
def test_only_the_rules_that_were_used_are_listed(cli, steps):
    count, rows = cli("stats", ADD, "--steps", str(steps))[1].split(" rules changed a cell")
    assert int(count.split()[-1]) == len(rows.splitlines()) - 1 and rows.startswith(":") == bool(steps)


def test_part_of_a_run_and_another_rule(cli):
    status, out, _ = cli("export", DATA / "inputs" / "count.rm", "--steps", "500", "-o", "part", "--json")
    assert (status, json.loads(out)["steps"], json.loads(out)["halted"]) == (0, 500, False)
    options = ("--rule", "B1/S12", "--grid", "pentagrid", "--steps", "3")
    assert cli("export", SEED, *options, "-o", "part")[0] == cli("run", SEED, *options, "-o", "three.cells")[0] == 0
    assert listed("part/end.cells") == listed("three.cells") and Path("part/rule.txt").read_text() == "B1/S12\n"
    assert json.loads(cli("stats", SEED, *options[:4], "--steps", "1", "--json")[1])["rules"] == [
        {"rule": "0 00001 1", "uses": 5},
        {"rule": "1 00000 0", "uses": 1},
    ]


@pytest.mark.parametrize(
    ("path", "registers", "values", "error", "message"),
    [
        (ADD, "unary", {"r1": 10**9}, LimitError, r"at least 4,\d{3},000,000,000 cells.* MiB$"),
        (MULTIPLY, "unary", {"r1": 40, "r2": 40}, LimitError, "limit of 512 MiB; give --steps N"),
        (ADD, "binary", {"r1": 10**30}, LimitError, r"\de3\d steps"),
        (DATA / "inputs" / "count.rm", "binary", {}, InputError, "never halts"),
    ],
)
def test_a_run_that_is_too_large_is_refused_with_its_size(path, registers, values, error, message, tmp_path):
    with pytest.raises(error, match=message):
        machine_of(path, registers, **values).export(tmp_path / "run")
    assert not list(tmp_path.iterdir())


def test_an_export_replaces_no_input_and_no_file(cli):
    Path("file").write_text("mine")
    assert cli("export", ADD, "-o", "file")[0] == 2 and Path("file").read_text() == "mine"
    Path("README.txt").write_text("mine")
    assert cli("export", ADD, "-o", ".")[0] == 2 and Path("README.txt").read_text() == "mine"
    assert cli("export", ADD, "-o", "run")[0] == cli("export", ADD, "--set", "r1=2", "-o", "run")[0] == 0
    assert "it was given r1 = 2." in Path("run/README.txt").read_text()
    status, _, err = cli("export", "run/end.cells", "-o", "run")
    assert status == 2 and "would replace the input" in err


def test_the_counts_without_units_are_the_compilers():
    machine = machine_of(MULTIPLY, "unary", r1=1, r2=1)
    stats = machine.stats(0)
    circuit, whole = stats["without_units"], stats["with_units"]
    found = {"cells": circuit["cells"], "track_cells": circuit["rails"], "switches": sum(circuit["switches"].values())}
    assert found == machine.size
    assert whole["cells"] == machine.world.population and whole["radius"] > circuit["radius"]


@pytest.mark.parametrize("units", [0, 2])
def test_a_locomotive_that_runs_off_the_end_of_a_list_is_no_halt(units, cli):
    source = dodecarail.compile("a: inc r0 a\n", registers="unary")
    source.save("short.cells", units=units)
    assert Path("short.cells").read_text().startswith("# Left out:")
    status, out, err = cli("run", "short.cells", "--json")
    assert (status, json.loads(out)["halted"]) == (1, False) and f"cuts off r0 after {units} units" in err

    assert cli("export", "short.cells", "-o", "run")[0] == 2

    Path("upper.cells").write_bytes(Path("short.cells").read_text().upper().replace("\n", "\r").encode("utf-16"))
    assert cli("run", "upper.cells", "--steps", "1", "-o", "m.drail")[0] == 0
    assert cli("run", "m.drail", "--steps", "1", "-o", "m.cells")[0] == 0
    with pytest.raises(DerailedError, match="run off the end"):
        pickle.loads(pickle.dumps(dodecarail.load("m.cells"))).run()
    assert read_cells("m.cells").population == read_cells("short.cells").population


def test_a_pdf_is_one_page_with_its_fonts_and_no_date(cli):
    for name in ("a.pdf", "b.PDF"):
        assert cli("draw", EXAMPLES / "paper" / "bridge.cells", "-o", name)[0] == 0
    data = Path("a.pdf").read_bytes()
    assert data.startswith(b"%PDF-1.4") and data == Path("b.PDF").read_bytes()
    assert (
        b"/FontFile2" in data and b"/Count 1" in data and not re.search(b"/Type3|/CreationDate|/Subtype /Image", data)
    )
