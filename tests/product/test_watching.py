"""Counting instructions, stopping at one, tracing, endless runs, and programs on the universal machine."""

import json
from itertools import islice

import pytest
from support import ADD, DATA, MULTIPLY, U22, colours_of, command, machine_of

import dodecarail
from layout import read_program
from layout.universal import cambridge

ADDER = "a: dec r1 b c\nb: inc r0 a\nc: dec r2 d e\nd: inc r0 c\ne: halt"  # the course's own example


def arrivals(path, **values):
    program = read_program(path)
    registers = dict.fromkeys(program.registers, 0) | values
    at = 0
    while True:
        label, _, operation, name, following, zero, *_ = program.instructions[at]
        yield label, dict(registers)
        if operation == "halt":
            return
        value = registers[name] + (1 if operation == "inc" else -1)
        registers[name] = max(value, 0)
        at = zero if value < 0 else following


@pytest.mark.parametrize("kind", ["binary", "unary"])
@pytest.mark.parametrize("layout", ["spatial", "planar"])
@pytest.mark.slow
def test_a_trace_is_the_programs_own(kind, layout):
    traces = {"step": [], "leap": []}
    for engine, trace in traces.items():
        machine = machine_of(MULTIPLY, kind, layout, r1=2, r2=3)
        machine.run(engine=engine, trace=trace.append)
        assert machine.halted and machine.instructions == len(trace) - 1
    assert traces["step"] == traces["leap"]
    assert [(each.label, each.registers) for each in traces["leap"]] == list(arrivals(MULTIPLY, r1=2, r2=3))


@pytest.mark.parametrize("kind", ["binary", "unary"])
@pytest.mark.slow
def test_until_stops_at_the_same_cells_under_every_engine(kind):
    expected = list(arrivals(MULTIPLY, r1=12, r2=9))
    for label, times in ((expected[0][0], 1), (expected[0][0], 9), (expected[2][0], 77)):
        count, (_, registers) = next(islice((a for a in enumerate(expected) if a[1][0] == label), times - 1, None))
        machines = [machine_of(MULTIPLY, kind, r1=12, r2=9) for _ in range(3)]
        for machine, options in zip(machines, ({}, {"engine": "step"}, {"note_unruled": True})):
            machine.run(until=label.upper(), times=times, **options)
            assert (machine.instructions, machine.registers) == (count, registers)
            assert colours_of(machine) == colours_of(machines[0])


@pytest.mark.parametrize("kind", ["binary", "unary"])
@pytest.mark.slow
def test_until_leaps_and_can_be_resumed(tmp_path, kind):
    label = read_program(ADD).instructions[1].label
    machine_of(ADD, kind, r1=10**60).save(saved := tmp_path / "a.drail")
    for done in (10**50, 2 * 10**50):
        result = json.loads(command("run", saved, "--until", label, "--times", "1e50", "-o", saved, "--json").stdout)
        assert (result["reached"], result["halted"], result["instructions"]) == (label, False, 2 * done - 1)
        assert (result["settled"]["r0"], result["settled"]["r1"]) == (done - 1, 10**60 - done)


def test_a_loop_of_runs_to_the_first_label_moves_on(tmp_path):
    machine = machine_of(ADD, r1=2)
    seen = []
    for _ in range(3):
        machine.run(until=read_program(ADD).instructions[0].label)
        seen.append(machine.registers["r1"])
        machine.save(tmp_path / "a.drail")
        machine = dodecarail.load(tmp_path / "a.drail")
    assert seen == [2, 1, 0]


@pytest.mark.slow
def test_a_picture_can_start_at_a_label(tmp_path):
    label = read_program(ADD).instructions[1].label
    arguments = "draw", ADD, "--set", "r1=5", "--until", label, "-o", tmp_path / "a.svg", "--times"
    assert command(*arguments, 3).returncode == 0
    assert "r0 = 2, r1 = 2" in (tmp_path / "a.svg").read_text()
    assert "only 5 times, not 6" in command(*arguments, 6).stderr


def test_the_count_leaves_standard_output_as_it_was():
    done = command("run", ADD, "--set", "r1=3")
    assert done.stdout.splitlines()[1:] == ["r0 = 3", "r1 = 0"] and "instructions: 7\n" in done.stderr


def test_an_older_file_that_has_started_has_no_count():
    machine = dodecarail.load(DATA / "add-v1.drail")
    assert machine.steps
    machine.run()
    assert machine.halted and machine.instructions is None


@pytest.mark.slow
def test_a_version_2_file_opens_whole():
    machine = dodecarail.load(DATA / "add-v2.drail")
    assert (machine.steps, machine.check().faults) == (10**50, [])
    machine.run()
    assert (machine.registers["r0"], machine.instructions) == (10**30, 2 * 10**30 + 1)


@pytest.mark.parametrize("kind", ["binary", "unary"])
@pytest.mark.parametrize(("text", "why"), [("a: dec x a a", "the same state"), ("a: inc x a", "changes x for ever")])
@pytest.mark.slow
def test_an_endless_run_says_so_unless_it_has_steps(tmp_path, kind, text, why):
    dodecarail.compile(dodecarail.parse_program(text), {"x": 5}, registers=kind).save(saved := tmp_path / "a.drail")
    done = command("run", saved, "--json")
    result = json.loads(done.stdout)
    assert (done.returncode, result["never_halts"], result["halted"]) == (0, True, False) and why in result["why"]
    machine = dodecarail.load(saved)
    machine.run(10**200)
    assert machine.steps == 10**200
    machine.world["3:1000/0"] = "W"  # the proof outlives the engine that made it
    assert not machine.halted and machine.never_halts


def test_a_long_run_that_halts_is_not_called_endless():
    machine = machine_of(ADD, "unary", r1=10**40)
    machine.run(10**50)
    assert not machine.never_halts and not machine.halted


@pytest.mark.parametrize("kind", ["binary", "unary"])
@pytest.mark.slow
def test_numbers_of_100000_digits_are_read_saved_and_printed(tmp_path, kind):
    digits = "7" + "1234567890" * 9999 + "123456789"
    machine_of(ADD, kind).save(saved := tmp_path / "a.drail")
    assert command("run", saved, "--set", f"r0={digits}", "--steps", "0", "-o", saved).returncode == 0
    assert f"r0 = {digits}\n" in command("run", saved).stdout
    assert f'"r0": {digits},' in command("run", saved, "--json").stdout


def test_the_textbook_adder_has_its_published_code():
    code = dodecarail.encode(dodecarail.parse_program(ADDER), {"r1": 7, "r2": 5})
    case = json.loads((DATA / "long.json").read_text())[-1]
    assert code == {name: int(value) for name, value in case["set"].items()}
    assert cambridge.decode({"r0": 4, "r2": code["r1"]}, {"a": 0, "b": 1, "c": 3, "d": 9}) == {
        "a": 4,
        "b": 152,
        "c": 4576,
        "d": 0,
    }


@pytest.mark.slow
def test_a_code_past_the_limit_is_refused_with_its_size():
    for arguments in (["encode", U22], ["run", ADD, "--on", "cambridge", "--set", "r1=1e400"]):
        done = command(*arguments)
        assert done.returncode == 2 and "would have about" in done.stderr


@pytest.mark.slow
def test_a_program_runs_on_the_universal_machine(tmp_path):
    (tmp_path / "p.rm").write_text("a: dec y b c\nb: inc x a\nc: halt")
    first = "run", "p.rm", "--on", "cambridge", "--set", "x=2", "--set", "y=3", "--steps", "1e12", "-o", "p.drail"
    assert json.loads(command(*first, "--json", cwd=tmp_path).stdout)["settled"] == {}
    assert json.loads(command("run", tmp_path / "p.drail", "--json").stdout)["registers"] == {"x": 5, "y": 0}
