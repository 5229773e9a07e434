"""Machines that are stamped from blocks."""

import json
from collections import Counter
from itertools import combinations

import pytest
from support import ADD, MULTIPLY, U22, machine_of, require_planar

import dodecarail
from automaton.blocks.tree import NONE
from automaton.blocks.walls import wall_of
from automaton.blocks.window import Contents
from benchmarks.programs import generate, interpret, mostly_near
from dodecarail import InputError, LimitError, Railway, parse_program
from dodecarail_support.facade import inside
from layout import compiler
from layout.bus import stamping
from layout.bus.netlists import CODE_LINES, DESIGNS
from layout.bus.stamping import block_named, stamp
from layout.circuits.netlist import ENTRY, GATES, LEFT, RIGHT, Port
from layout.circuits.pieces import HALF_TURN
from layout.registers.blocks import IN
from layout.registers.netlists import DEC_DONE, INC, INC_DONE, ZERO
from layout.routing.blocks import route_bus_block
from navigation.coordinates.tilings import DODECAGRID
from navigation.indices.atlas import Atlas

# A label that only the start enters, a jump to itself, both ways to one halt, and a register that nothing uses.
ODD = [
    "only: halt",
    "a: dec r0 a b\nb: halt",
    "a: dec r0 b b\nb: halt",
    "a: halt\nb: inc r0 b",
    "a: dec r0 b c\nb: inc r1 a\nc: dec r1 c d\nd: dec r0 e f\ne: halt\nf: halt",
    "".join(f"s{at}: inc r{at % 3} s{at + 1}\n" for at in range(40)) + "s40: halt",
]


def simulated(program, values):
    """A walk through the designs' circuits alone, with a number behind each register's gate."""
    stamped = stamp(program, "unary")
    tree = stamped.tree
    selected = {}
    values = Counter(values)
    (block, part, out), arrivals = stamped.start, 0
    while True:
        arrivals += (block, part, out) in stamped.jumps
        circuit = stamped.circuit_of(block)
        part, side = circuit.track_from(Port(part, out)).b
        kind = circuit.parts[part].kind
        now = selected.get((block, part), circuit.parts[part].selected)
        if kind == "in":
            block, gate = int(tree.parent[block]), tree.gate[block]
            part, out = stamped.circuit_of(block).outs[gate], side
        elif kind == "out":
            son = int(tree.sons[block, circuit.outs.index(part)])
            if son == NONE:
                assert CODE_LINES[side] == "start"
                registers = {name: values[name] for name in program.registers}
                return registers, stamped.halts[block, part, side], arrivals - 1
            if son < tree.first_row:
                block, part, out = son, IN, side
            else:
                name = stamped.register_names[son - tree.first_row]
                out = INC_DONE if side == INC else DEC_DONE if values[name] else ZERO
                values[name] += {INC_DONE: 1, DEC_DONE: -1, ZERO: 0}[out]
        elif side == ENTRY:
            out = now
            selected[block, part] = LEFT + RIGHT - out if kind == "flip-flop" else out
        else:
            assert kind != "flip-flop"
            out, selected[block, part] = ENTRY, side if kind == "memory" else now


def rails_of(program):
    return stamp(program, "binary").size["track_cells"]


@pytest.mark.parametrize("name", DESIGNS)
def test_each_block_is_planar_and_keeps_within_its_walls(name):
    block = block_named(name)
    circuit = block.circuit
    assert [(part.kind, part.name) for part in circuit.parts] == [(p.kind, p.name) for p in DESIGNS[name]().parts]
    require_planar(circuit)
    walls = [wall_of(frame @ HALF_TURN, 1) for part, frame in zip(circuit.parts, circuit.frames) if part.kind in GATES]
    assert all(a.keeps_clear_of(b) for a, b in combinations(walls, 2))
    atlas = Atlas(DODECAGRID)
    atlas.graft(block.cells[0])
    assert not any(len(wall.cells_behind(atlas)) for wall in walls)


@pytest.mark.parametrize("seeds", [range(8), pytest.param(range(8, 100), marks=pytest.mark.slow)], ids=str)
def test_the_circuits_of_random_programs_agree_with_an_interpreter(seeds):
    for seed in seeds:
        program, values, outcome = generate(2 + seed % 23, seed, wild=seed % 2 == 1)
        assert simulated(program, values) == outcome


@pytest.mark.parametrize("text", ODD)
def test_the_circuits_of_odd_programs(text):
    program = parse_program(text)
    values = dict.fromkeys(program.registers[:1], 2)
    assert simulated(program, values) == interpret(program, values)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_random_programs_on_the_cells(seed):
    program, values, outcome = generate(5 + 4 * seed, seed, wild=seed % 2 == 1)
    machine = dodecarail.compile(program, values, layout="blocks", registers="unary" if seed % 3 == 0 else "binary")
    machine.run()
    assert (machine.registers, machine.halt, machine.instructions) == outcome
    report = machine.check()
    assert (report.faults, report.strays) == ([], 0) and report.plane_share >= 0.4


def test_a_program_without_registers_halts():
    machine = dodecarail.compile(parse_program(ODD[0]), layout="blocks")
    machine.run()
    assert (machine.halt, machine.instructions, machine.layout) == ("only", 0, "blocks")


def test_the_size_is_nearly_linear_whatever_the_jumps():
    small, large = (rails_of(mostly_near(size, 0.5, 8).program) for size in (100, 400))
    assert large < 4.5 * small and large < 400 * 4000
    assert rails_of(generate(400, 0).program) < 400 * 4500


def test_a_run_speaks_of_the_users_instructions_alone():
    traces = {"spatial": [], "blocks": []}
    for layout, trace in traces.items():
        machine_of(ADD, layout=layout, r0=1, r1=2).run(trace=trace.append)
    spatial, stamped = ([(each.label, each.line, each.registers) for each in trace] for trace in traces.values())
    assert stamped == spatial and len(stamped) == 6


def test_leaping_stops_on_the_cells_of_stepping():
    stepped, leapt = (machine_of(ADD, layout="blocks", r1=40) for _ in range(2))
    for goal in ({"steps": 123_457}, {"until": "loop", "times": 9}, {"steps": 1_000_003}, {}):
        stepped.run(engine="step", **goal)
        leapt.run(**goal)
        assert (leapt.steps, leapt.instructions) == (stepped.steps, stepped.instructions)
        assert Contents.of(inside(leapt).space) == Contents.of(inside(stepped).space)
    assert leapt.registers == {"r0": 40, "r1": 0}


@pytest.mark.slow
def test_it_is_saved_checked_and_run_from_the_command_line(cli):
    status, out, _ = cli("compile", ADD, "--layout", "blocks", "-o", "m.drail", "--json")
    assert status == 0 and json.loads(out)["layout"] == "blocks"
    assert "m.drail: planar;" in cli("check", "m.drail")[1]
    assert cli("run", "m.drail", "--set", "r1=1e30", "--layout", "planar", "--steps", "1e9", "-o", "m.drail")[0] == 0
    assert json.loads(cli("run", "m.drail", "--layout", "blocks", "--json")[1])["registers"] == {"r0": 10**30, "r1": 0}
    machine_of(ADD, layout="planar").save("routed.drail")
    status, _, err = cli("run", "routed.drail", "--layout", "blocks")
    assert status == 2 and "not compiled with the blocks layout" in err


@pytest.mark.slow
def test_a_sweep_has_the_users_registers(sweep):
    (row,) = sweep(ADD, {"r1": 3}, layout="blocks")
    assert (row["layout"], row["instructions"], row["end.r0"]) == ("blocks", 7, 3)


@pytest.mark.slow
def test_planar_routes_a_narrow_program_and_stamps_any_other(cli):
    for program, layout, said in ((ADD, "planar", "routed directly"), (U22, "blocks", "stamped")):
        status, out, err = cli("compile", program, "--layout", "planar", "-o", "m.drail", "--json")
        assert status == 0 and json.loads(out)["layout"] == layout and said in err


def test_planar_stamps_what_cannot_be_routed(monkeypatch):
    def crowded(*_):
        raise compiler.CongestionError("no room")

    monkeypatch.setitem(compiler.ROUTERS, "planar", crowded)
    assert dodecarail.compile(ADD, layout="planar", cache=False).layout == "blocks"


def test_the_limit_is_on_the_real_cells_alone():
    machine = dodecarail.compile(mostly_near(300, 0.5, 8).program, layout="blocks", max_cells=1_000_000)
    assert machine.size["cells"] > 1_000_000
    with pytest.raises(LimitError, match="limit of 50,000"):
        dodecarail.compile(MULTIPLY, layout="blocks", max_cells=50_000)


def test_a_railway_is_never_stamped():
    with pytest.raises(InputError, match="only a program"):
        dodecarail.compile(Railway(), layout="blocks")


@pytest.mark.slow
def test_a_block_can_be_routed_again(monkeypatch):
    again = {"letter-a": route_bus_block(DESIGNS["letter-a"](), 4)}
    monkeypatch.setattr(stamping, "block_named", lambda name: again.get(name) or block_named(name))
    machine = dodecarail.compile(ADD, {"r0": 9, "r1": 30}, layout="blocks", cache=False)
    machine.run()
    assert machine.registers["r0"] == 39
