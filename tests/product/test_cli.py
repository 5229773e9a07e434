import io
import json
import subprocess
import sys
from pathlib import Path

import pytest
from support import ADD, DATA, EXAMPLES, MULTIPLY, TRACES, machine_of, naive_step

from automaton import railway_rule
from dodecarail_support.facade import inside
from navigation import dodecagrid

SEED = EXAMPLES / "rules" / "seed.cells"


def cells_in(path):
    rows = (line.split() for line in Path(path).read_text().splitlines() if not line.startswith("#"))
    return {word.strip("-"): state for word, state in rows}


def test_the_main_job(cli):
    status, out, _ = cli("run", MULTIPLY, "--set", "r1=6", "--set", " R2 = 7")
    assert status == 0 and "r0 = 42" in out.splitlines()


@pytest.mark.slow
def test_a_cell_list_runs_as_its_program_does(cli):
    status, out, _ = cli("compile", ADD, "--set", "r1=3", "-o", "a.cells", "--units", "8", "--json")
    assert status == 0 and machine_of(ADD).size.items() < json.loads(out).items()
    assert list(json.loads(out)) == ["switches", "track_cells", "cells", "layout", "plane_share", "bridges"]
    program = json.loads(
        cli("run", ADD, "--set", "r1=3", "-o", "b.cells", "--units", "8", "--json", "--engine", "step")[1]
    )
    bare = json.loads(cli("run", "a.cells", "-o", "c.cells", "--json")[1])
    assert program["halted"] and program["registers"] == {"r0": 3, "r1": 0} and program["seconds"] > 0
    assert bare["halted"] and bare["steps"] == program["steps"] and "registers" not in bare
    assert cells_in("b.cells") == cells_in("c.cells") != cells_in("a.cells")
    assert cli("check", "a.cells")[0] == cli("check", "b.cells")[0] == 0


def test_steps_stop_a_run_and_a_written_list_is_what_the_rule_gives(cli):
    cells, rule = TRACES[2]["start"], railway_rule()
    Path("in.txt").write_bytes(
        "".join(f"{w.upper() or '-'}\t{s.lower()} # é\r" for w, s in cells.items()).encode("utf-16")
    )
    assert json.loads(cli("run", "in.txt", "--steps", "5", "-o", "OUT.CELLS", "--json")[1])["halted"] is False
    for _ in range(5):
        cells = naive_step(cells, dodecagrid, lambda state, around: rule.next_state(state, around) or state, "W")
    assert cells_in("OUT.CELLS") == cells


def test_a_saved_machine_takes_new_inputs_until_it_starts(cli):
    machine_of(MULTIPLY, r1=900, r2=7).save("m.drail")
    assert json.loads(cli("run", "m.drail", "--set", "r1=10^3", "--json")[1])["registers"]["r0"] == 7000
    assert cli("run", "m.drail", "--steps", "100", "-o", "m.drail")[0] == 0
    status, _, err = cli("run", "m.drail", "--set", "r1=1")
    assert status == 2 and "before the start" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "missing.rm"], "cannot read missing.rm"),
        (["run", "nul.rm"], "NUL characters"),
        (["check", "empty.cells"], "every cell is blank"),
        (["run", "."], "cannot read"),
        (["run", "bad.rm"], "bad.rm, line 2: unknown label"),
        (["run", MULTIPLY, "--set", "r1=-3"], "negative"),
        (["run", MULTIPLY, "--set", "r1=2.5"], "not a whole number"),
        (["run", MULTIPLY, "--set", "r1"], "REG=N"),
        (["run", MULTIPLY, "--set", "r1=1", "--set", "R1=2"], "two values"),
        (["run", MULTIPLY, "--set", "rr1=1"], "did you mean 'r1'"),
        (["run", MULTIPLY, "--set", "r1=9^999999999999"], "100,000 digits"),
        (["compile", ADD, "--set", "r1=1e9", "--registers", "unary", "-o", "a.cells"], "too far out to name"),
        (["run", ADD, "--until", "mve"], "did you mean 'move'"),
        (["run", ADD, "--times", "2"], "--times needs --until"),
        (["run", "bare.cells", "--trace"], "only a program"),
        (["run", DATA / "add-v1.drail", "--on", "cambridge"], "--on needs a program"),
        (["run", MULTIPLY, "--steps", "-1"], "negative"),
        (["run", MULTIPLY, "--rule", "B2/S"], "states W, B, R"),
        (["run", MULTIPLY, "-o", "out.txt"], ".drail or .cells"),
        (["run", MULTIPLY, "-o", "no/out.drail"], "no folder"),
        (["compile", ADD, "--set", "r1=300", "-o", "a.cells", "--units", "8"], "9 units are in use"),
        (["compile", "bare.cells", "-o", "a.cells"], "bare.cells holds bare cells, with no program"),
        (["run", "bare.cells", "--registers", "unary"], "holds bare cells"),
        (["run", DATA / "add-v1.drail", "--layout", "planar"], "was not compiled with the planar layout"),
        (["draw", SEED, "--rule", "B1/S", "--style", "map", "-o", "a.svg"], "map is for railways"),
        (["run", SEED], "line 2: the states of the rule railway are W, B, R"),
        (["run", "bad.cells"], "bad.cells, line 3: this cell has another state on line 1"),
        (["run", SEED, "--rule", "B0/S"], "infinitely many"),
        (["run", SEED, "--rule", "B2X"], "neither a file nor"),
        (["run", SEED, "--rule", "B2/S", "--set", "r1=1"], "only in a program"),
        (["run", SEED, "--grid", "pentagrid"], "for the dodecagrid"),
        (["run", "bad.cells", "--rule", "bad.rule"], "line 1"),
        (["neighbours", "--grid", "pentagrid", "3:110"], "Fibonacci digits"),
        (["draw", ADD, "-o", "a.jpg"], ".svg, .png or .pdf"),
        (["view", ADD, "-o", "a.html", "--length", "1e9"], "1,000,000 steps"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.slow
def test_bad_input_exits_2_with_its_cause(cli, arguments, message):
    Path("bad.rm").write_text("a: inc r0 b\nb: inc r0 c\n")
    Path("bad.cells").write_text("12 B\n3 B\n21 R\n")
    Path("bare.cells").write_text("12 B\n")
    Path("nul.rm").write_text("a: inc r0 a\0\n")
    Path("empty.cells").write_text("")
    Path("bad.rule").write_text("W WW B\n")
    status, out, err = cli(*arguments)
    assert (status, out) == (2, "") and message in err


def test_neighbours(cli, monkeypatch):
    assert cli("neighbours", "--grid", "pentagrid", "0")[1] == "1:1 2:1 3:1 4:1 5:1\n"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("0/\r\n\r\n0/0\r\n".encode("utf-8-sig"))))
    first, second = cli("neighbours", "--grid", "dodecagrid", "-")[1].splitlines()
    assert first == "0/0 1:1/ 2:1/ 3:1/ 4:1/ 5:1/ 0/6 0/7 0/8 0/9 0/a 0/b"
    assert second.startswith("0/ 1:1/0 ")


def test_check_names_a_missing_cell_and_a_rules_conflicts(cli):
    Path("a.cells").write_text(
        "".join(f"{word} {state}\n" for word, state in TRACES[0]["start"].items() if word != "4149")
    )
    status, _, err = cli("check", "a.cells")
    assert status == 1 and dodecagrid.from_word("4149") in err
    Path("rows.txt").write_text("W BBWWW B\nW WWWBB R\n")
    status, _, err = cli("check", "rows.txt")
    assert status == 1 and "line 1 and line 2" in err
    Path("a.cells").write_text("- B\n")
    assert cli("run", "a.cells", "--rule", "rows.txt")[0] == 2
    assert cli("check", EXAMPLES / "rules" / "waves.rule")[0] == 0


@pytest.mark.slow
def test_another_rule_stops_at_the_cell_limit_and_goes_on_from_its_file(cli):
    life = ["--rule", "B1/S1", "--grid", "pentagrid"]
    status, out, err = cli("run", SEED, *life, "--max-cells", "3000", "--json")
    assert status == 3 and "dodecarail run seed.checkpoint.drail" in err
    assert cli("run", "seed.checkpoint.drail", "--steps", "2", "-o", "a.cells")[0] == 0
    assert cli("run", SEED, *life, "--steps", json.loads(out)["steps"] + 2, "-o", "b.cells")[0] == 0
    assert cells_in("a.cells") == cells_in("b.cells")


def test_a_program_derails_under_the_published_rules_alone(cli):
    Path("published.txt").write_text(inside(railway_rule(published_only=True)).text)
    machine_of(ADD, r1=2).save("a.drail")
    for file in (ADD, "a.drail"):
        status, out, err = cli("run", file, "--rule", "published.txt", "--json")
        assert status == 1 and "not at a halt" in err and not json.loads(out)["halted"]


def test_a_unary_register_that_grows_for_ever_is_stopped(cli):
    Path("up.rm").write_text("up: inc r0 up\n")
    command = "run", "up.rm", "--registers", "unary", "--max-cells", "300000", "--json"
    status, out, err = cli(*command, "--engine", "step")
    assert status == 3 and "limit of 300,000" in err and json.loads(out)["settled"]["r0"] > 20
    status, out, _ = cli(*command)
    assert status == 0 and json.loads(out)["never_halts"]


def test_a_machine_with_no_room_to_start_names_the_option(cli):
    machine_of(ADD).save("add.drail")
    for file in (ADD, "add.drail"):
        status, _, err = cli("run", file, "--set", "r1=2", "--max-cells", "100")
        assert status == 2 and "limit of 100 cells" in err and err.count("--max-cells") == 1


def test_start_up_leaves_heavy_imports_out():
    def loaded(statement):
        script = f"import sys; {statement}; print(*{{name.partition('.')[0] for name in sys.modules}}, *sys.modules)"
        return set(
            subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
        )

    assert not {"numba", "numpy"} & loaded("import dodecarail.cli")
    running = loaded("import dodecarail.commands.running, dodecarail.commands.opening")
    assert "numba" in running and not {"matplotlib", "dodecarail.pictures", "layout.compiler"} & running
