import json
import os
from functools import partial

import pytest
from support import ADD, CAMBRIDGE, DATA, EXAMPLES, MULTIPLY, U22, command, machine_of, words_of

import dodecarail
from benchmarks.programs import generate
from dodecarail_support.facade import inside
from layout import compiler, read_program
from layout.circuits.netlist import LEFT, RIGHT
from layout.registers.blocks import RoutedBlock
from layout.registers.netlists import DESIGNS
from layout.routing.blocks import route_unit
from layout.routing.spatial import router, state
from layout.routing.spatial.interpreting import as_python, interpreting_once
from layout.routing.spatial.router import Tuning
from layout.verifier.checks import verify
from layout.verifier.flattening import flatten

CASES = json.loads((DATA / "cases.json").read_text())


def cases(program):
    path = {"korec_u22.rm": U22, "cambridge_universal.rm": CAMBRIDGE}.get(program, DATA / "programs" / program)
    return [(path, case) for case in CASES if case["program"] == program]


@pytest.mark.parametrize("program", sorted({case["program"] for case in CASES}))
@pytest.mark.slow
def test_published_programs_give_their_results(program):
    for path, case in cases(program):
        machine = machine_of(path, **case["set"])
        machine.run(engine="step" if case["instructions"] <= 4000 else "leap")
        assert machine.halted and machine.registers == case["registers"]


@pytest.mark.parametrize("program", ["add.rm", "multiply.rm", "beaver5.rm", "korec_u22.rm"])
@pytest.mark.slow
def test_published_programs_with_unary_registers(program):
    for path, case in cases(program):
        if case["instructions"] <= 4000:
            machine = machine_of(path, "unary", **case["set"])
            machine.run()
            assert machine.halted and machine.registers == case["registers"]


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("multiply", {"r1": 6, "r2": 7}, {"r0": 42}),
        ("add", {"r0": 10**30, "r1": 10**12}, {"r0": 10**30 + 10**12, "r1": 0}),
        ("divide", {"a": 1000, "b": 7}, {"quotient": 142, "rest": 6}),
        ("fibonacci", {"n": 30}, {"a": 832040}),
        ("power_of_two", {"r1": 20}, {"r0": 2**20}),
        ("notations/cutland", {"r0": 3, "r1": 4}, {"r0": 7, "r1": 4, "r2": 4}),
    ],
)
@pytest.mark.slow
def test_the_examples(name, values, expected):
    machine = machine_of(EXAMPLES / f"{name}.rm", **values)
    machine.run()
    assert expected.items() <= machine.registers.items()
    assert "scratch" not in machine.registers


def test_the_halt_is_named():
    for value, halt in ((10, "even"), (10**9 + 1, "odd")):
        machine = machine_of(EXAMPLES / "parity.rm", n=value)
        machine.run()
        assert machine.halt == halt


def test_u22_is_within_its_size():
    assert machine_of(U22).size["switches"] == 63
    assert machine_of(U22).size["track_cells"] <= 7700


def on_the_netlist(blueprint, values, units):
    """Run the placed netlist, with registers of this many units. Returns the halt and the registers."""
    netlist, _ = flatten(blueprint, [units] * len(blueprint.registers))
    selected = [part.selected for part in netlist.parts]
    numbers = {part.name: number for number, part in enumerate(netlist.parts)}

    def switches(register, place, block, bit):
        return [numbers[f"{register.name}[{place}] {block.circuit.parts[n].name}"] for n in block.bits[bit]]

    def turned(register, place, bit):
        number = switches(register, place, register.unit, bit)[0]
        return selected[number] != netlist.parts[number].selected

    for register in blueprint.registers:
        value = values[register.name]
        ones = [(place, register.unit, "full") for place in range(value)]
        if register.head:
            ones = [(0, register.head, "parity")] * (value % 2)
            for place in range(value.bit_length()):
                ones += [(place + 1, register.unit, "used")] + [(place + 1, register.unit, "digit")] * (
                    (value ^ value >> 1) >> place & 1
                )
        for number in (number for one in ones for number in switches(register, *one)):
            selected[number] = LEFT + RIGHT - selected[number]
    *_, last = netlist.arrivals(selected)
    found = {}
    for register in blueprint.registers:
        value = 0
        for place in range(units, 0, -1):
            value = (
                2 * value + (value % 2 ^ turned(register, place, "digit"))
                if register.head
                else value + turned(register, place - 1, "full")
            )
        found[register.name] = value
    return netlist.parts[last.part].halt, found


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.slow
def test_interpreter_netlist_and_automaton_agree(seed):
    program, values, outcome = generate(3 + seed, seed, wild=seed % 2 == 1)
    kind = "unary" if seed % 3 == 0 else "binary"
    machine = dodecarail.compile(program, values, registers=kind)
    machine.run(engine="step")
    assert (machine.halt, machine.registers) == (outcome.halt, outcome.registers)
    units = 8 + outcome.instructions if kind == "unary" else 10
    assert on_the_netlist(inside(machine).blueprint, values, units) == (outcome.halt, outcome.registers)


@pytest.mark.parametrize(
    ("text", "halts", "registers"),
    [
        ("only: halt", True, {}),
        ("a: halt\nb: inc r0 b", True, {"r0": 5}),
        ("a: dec r0 a b\nb: halt", True, {"r0": 0}),
        ("a: dec r0 b b\nb: halt", True, {"r0": 4}),
        ("start: dec r0 start start", False, {"r0": 0}),
        ("a: inc r1 b\nb: inc r1 a\nc: dec r0 a b", False, {"r0": 5}),
    ],
)
def test_degenerate_programs(text, halts, registers):
    machine = dodecarail.compile(dodecarail.parse_program(text), {"r0": 5} if registers else {})
    machine.run(10**6)
    assert machine.halted == halts and (machine.steps == 10**6) != halts
    assert registers.items() <= machine.registers.items()


@pytest.mark.parametrize("layout", ["spatial", "planar"])
@pytest.mark.slow
def test_the_same_input_gives_the_same_cells_in_any_process(layout, tmp_path):
    dodecarail.compile(EXAMPLES / "divide.rm", layout=layout, cache=False)  # what came before must not matter
    dodecarail.compile(MULTIPLY, layout=layout, cache=False).save(tmp_path / "here.cells", units=1)
    for seed in ("1", "2"):
        there = tmp_path / f"{seed}.cells"
        options = ["-o", there, "--units", 1, "--layout", layout, "--no-cache"]
        command("compile", MULTIPLY, *options, env=os.environ | {"PYTHONHASHSEED": seed}, check=True)
        assert there.read_bytes() == (tmp_path / "here.cells").read_bytes()


@pytest.mark.parametrize("most", [10**6, 100], ids=["throughout", "at first"])
def test_routing_in_plain_python_gives_the_same_cells(most, monkeypatch):
    interpreted = []
    monkeypatch.setattr(state, "as_python", lambda kernel: interpreted.append(kernel) or as_python(kernel))
    monkeypatch.setattr(state, "_MOST_INTERPRETED", most)
    with interpreting_once():
        plain = dodecarail.compile(ADD, cache=False)
        calls = len(interpreted)
        compiled = dodecarail.compile(ADD, cache=False)
    assert 0 < calls == len(interpreted)
    assert words_of(plain.world) == words_of(compiled.world)


def test_the_fallback_alone_routes_a_program(monkeypatch):
    usual = machine_of(ADD).size["track_cells"]
    monkeypatch.setattr(router, "route", partial(router.route, tuning=Tuning(polish=0, least_escape=10)))
    machine = dodecarail.compile(ADD, {"r1": 3}, cache=False)
    machine.run()
    assert machine.registers["r0"] == 3
    assert machine.size["track_cells"] > usual


@pytest.mark.parametrize("polish", [0, 2000])
@pytest.mark.slow
def test_no_ripped_up_rail_is_left_to_fire(polish, monkeypatch):
    monkeypatch.setattr(router, "route", partial(router.route, tuning=Tuning(polish=polish)))
    configuration, retries = compiler.compile_program(generate(30, 0).program)
    assert (configuration.blueprint.circuit.switches, retries) == (140, [])


def test_a_buried_switch_is_moved_without_a_fresh_start(monkeypatch):
    route, frames = router.route, []

    def burying(placement, progress):
        switch = next(number for number, part in enumerate(placement.parts) if part.kind == "fixed")
        frames.append(placement.frames)
        if len(frames) == 1:
            raise router.BuriedError([switch])
        return route(placement, progress)

    monkeypatch.setattr(router, "route", burying)
    assert compiler.compile_program(read_program(MULTIPLY)).retries == []
    assert sum(frames[0][number] != frame for number, frame in frames[1].items()) == 1


def test_a_layout_that_the_verifier_refuses_is_tried_again_and_counted(monkeypatch):
    route, spoilt = router.route, []

    def spoiling(*arguments):
        routed = route(*arguments)
        if not spoilt:
            spoilt.append(routed.states.nonzero()[0][-1])
            routed.states[spoilt] = 0
        return routed

    monkeypatch.setattr(router, "route", spoiling)
    configuration, retries = compiler.compile_program(read_program(ADD))
    assert len(retries) == 1 and "cell " in retries[0]
    assert verify(configuration.space, configuration.blueprint).faults == []


@pytest.mark.parametrize("layout", ["spatial", "planar"])
@pytest.mark.slow
def test_a_unit_can_be_routed_again(layout, monkeypatch):
    netlist, bits = DESIGNS["gray"]()
    block, shipped = RoutedBlock.of(route_unit(netlist, layout, 1), bits), compiler.shipped_unit
    monkeypatch.setattr(compiler, "shipped_unit", lambda name, kind: block if name == "gray" else shipped(name, kind))
    machine = dodecarail.compile(ADD, {"r0": 9, "r1": 30}, layout=layout)
    machine.run()
    assert machine.registers["r0"] == 39
