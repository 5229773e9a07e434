"""Programs with memory as real cells: compiled, run against an interpreter, saved, and verified."""

import copy
import json
import pickle
import random
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from support import DATA, machine_of, require_planar, rewritten

import dodecarail
from automaton.blocks.design import Design
from benchmarks.memory_programs import interpret, seeded_program
from benchmarks.memory_trials import damage_trial
from dodecarail import InputError, LimitError
from dodecarail_support.facade import inside
from layout.circuits import pieces
from layout.circuits.sequencer import sequence
from layout.machines.assembly import routed_sequencer
from layout.machines.layout_choice import MOST_ROUTED, layout_for
from layout.memory.blocks import IN_SPACE, memory_block
from layout.memory.netlists import DESIGNS
from layout.memory.spelling import word_path
from layout.routing.blocks import netlists_for
from layout.routing.routed import CongestionError
from layout.routing.spatial import router
from layout.verifier.checks import verify
from navigation import dodecagrid
from navigation.indices.atlas import BASE

COPY = "one: store a [p] two\ntwo: load b [p] done\ndone: halt"
NARROW = "one: inc a two\ntwo: halt\nnever: load a [a] two"  # it has a memory, and never comes to it
SHIPPED = [*((name, "blocks") for name in DESIGNS), *((name, "spatial") for name in IN_SPACE)]


def stamped(registers="binary", **values):
    return machine_of(COPY, registers, "blocks", **values)


def outcome(machine):
    return machine.registers, machine.memory, machine.halt, machine.instructions


def names(faults, word):
    return any(f"cell {dodecagrid.from_word(word)} " in fault for fault in faults)


def recolour_node(machine, path, cells):
    """By their words in the node's frame. It makes no cell real."""
    infinite = inside(machine).space.infinite
    kind, pattern = infinite.nodes.at(path)
    design = infinite.tree.design_of_type(kind)
    painted = tuple(zip(design.entries(list(cells)).tolist(), cells.values()))
    infinite.nodes.put(path, design.recoloured(pattern, painted))


def letter_b(machine):
    blueprint = inside(machine).blueprint
    words, states = blueprint.bit_circuits[blueprint.names.index("word")].sensors_of("letter")
    return dict(zip(words, states[1]))


@pytest.mark.parametrize(("name", "layout"), SHIPPED)
def test_each_shipped_block_has_its_netlists_parts_and_keeps_within_its_walls(name, layout):
    block = memory_block(name, layout)
    circuit = block.circuit
    parts = netlists_for(layout)[name].parts
    assert [(part.kind, part.name) for part in circuit.parts] == [(part.kind, part.name) for part in parts]
    assert Design(*block.cells, circuit.gates, 1).is_walled(1)
    if layout == "blocks":
        require_planar(circuit)


@pytest.mark.parametrize("value", [0, 1, 2, 3, 22, 2**17 - 1, 3**200])
def test_a_serial_register_shows_the_value_that_was_set(value):
    machine = stamped(a=5)
    machine.set(a=value)
    sensors = inside(machine).sensors["a"]
    gray = 2 * value ^ value
    assert sensors.digits(400) == [gray >> place & 1 for place in range(400)]
    assert machine.registers == {"a": value, "b": 0, "p": 0}


def test_a_serial_register_with_an_odd_code_shows_no_value():
    machine = stamped(a=1)
    row = inside(machine).sensors["a"].row
    ((one, _),) = row.kept
    row.keep([(one, 1)])
    assert "a" not in machine.registers
    (fault,) = machine.check().faults
    assert "the register a, whose sensors show no value" in fault


def test_the_lowered_program_chooses_the_layout():
    assert layout_for(dodecarail.parse_program(NARROW), None) == "spatial"
    lines = [f"l{at}: load r{at} [r{at + 1}] l{at + 1}" for at in range(40)]
    program = dodecarail.parse_program("\n".join([*lines, "l40: halt"]))
    assert layout_for(program, None) == layout_for(program, "planar") == "blocks"
    with pytest.raises(LimitError, match=f"once its loads, stores and calls are written as .* at most {MOST_ROUTED:,}"):
        dodecarail.compile(program, layout="spatial")


def test_too_many_registers_beside_a_memory_are_refused_before_routing(monkeypatch):
    def with_registers(count):
        """`a`, the memory and one scratch register are among them."""
        return dodecarail.parse_program("".join(f"r{at} = 0\n" for at in range(count - 3)) + NARROW)

    monkeypatch.setattr(router, "route", None)
    assert layout_for(with_registers(256), None) == layout_for(with_registers(256), "spatial") == "spatial"
    program = with_registers(257)
    assert layout_for(program, None) == layout_for(program, "planar") == "blocks"
    with pytest.raises(LimitError, match=r"257 registers, .* at most 256 .* Use --layout blocks"):
        dodecarail.compile(program, layout="spatial")


@pytest.mark.parametrize("registers", ["binary", "unary"])
def test_a_stamped_machine_stores_and_loads(registers):
    machine = stamped(registers, a=2, p=1)
    arrivals = []
    machine.run(trace=arrivals.append)
    assert [(each.label, each.registers["b"]) for each in arrivals] == [("one", 0), ("two", 0), ("done", 2)]
    assert outcome(machine) == ({"a": 2, "b": 2, "p": 1}, {1: 2}, "done", 2)
    report = machine.check()
    assert (report.faults, report.strays) == ([], 0) and report.plane_share > 0.4
    with pytest.raises(InputError, match="only before the start"):
        machine.set(a=1)


@pytest.mark.slow
def test_a_routed_machine_agrees_with_an_interpreter():
    program = dodecarail.parse_program(seeded_program(38, large=9))  # a small one that recurs
    machine = dodecarail.compile(program, layout="spatial")
    machine.run()
    assert outcome(machine) == interpret(program)[:4]
    report = machine.check()
    assert (machine.layout, report.faults) == ("spatial", []) and report.strays
    as_planar = replace(inside(machine).blueprint, layout="planar")
    assert "leaves its plane" in verify(inside(machine).space, as_planar).faults[0]


@pytest.mark.slow
def test_a_narrow_program_with_memory_is_routed_on_the_plane():
    machine = dodecarail.compile(NARROW, registers="unary", layout="planar")
    machine.run()
    report = machine.check()
    assert (machine.layout, report.faults, report.strays) == ("planar", [], 0) and inside(machine).space.infinite
    assert outcome(machine) == ({"a": 1}, {}, "two", 1)


def test_a_routed_tree_is_kept_in_the_cache(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    dodecarail.compile(NARROW)
    monkeypatch.setattr(router, "route", None)
    machine = dodecarail.compile(f"# again\n{NARROW}", a=6)
    machine.run(engine="step")
    assert (machine.layout, outcome(machine)) == ("spatial", ({"a": 7}, {}, "two", 1))
    assert inside(machine).program.text.startswith("# again")


def test_a_routed_root_is_held_against_its_circuit():
    configuration = inside(machine_of(NARROW))
    blueprint = configuration.blueprint
    circuit, *others = blueprint.circuits
    first, second, *rest = sorted(circuit.tracks, key=lambda track: blueprint.start.port in track)
    crossed = replace(circuit, tracks=(first._replace(b=second.b), second._replace(b=first.b), *rest))
    faults = verify(configuration.space, replace(blueprint, circuits=(crossed, *others))).faults
    assert any("should lead to" in fault for fault in faults)


def test_a_circuit_with_a_cell_behind_a_gate_is_no_root():
    blueprint = inside(machine_of(NARROW)).blueprint
    circuit = blueprint.circuits[0]
    atlas = blueprint.tree.designs[0].local.copy()
    atlas.index(circuit.gates[0].word)
    cells, kept = atlas.tree(np.arange(BASE, len(atlas)))
    source = sequence(dodecarail.parse_program("one: halt"))
    with pytest.raises(CongestionError, match="walls"):
        routed_sequencer(source, circuit, (cells, np.ones(len(kept), np.uint8)), "spatial")


def test_a_file_from_the_middle_of_an_access_goes_on(tmp_path):
    machine = dodecarail.load(DATA / "memory-v3.drail")
    space = inside(machine).space
    assert any(pieces.RED in dict(node.pattern(space.state)).values() for node in space.infinite.real.values())
    assert (machine.layout, machine.instructions, machine.check().faults) == ("blocks", 1, [])
    machine.step(777)
    machine.save(tmp_path / "again.drail")
    twin = pickle.loads(pickle.dumps(copy.deepcopy(dodecarail.load(tmp_path / "again.drail"))))
    twin.run()
    assert (twin.steps, outcome(twin)) == (25_658_180, ({"a": 2, "b": 2, "p": 1}, {1: 2}, "done", 2))
    recipe = inside(twin).recipe
    assert recipe.program.instructions == dodecarail.parse_program(COPY).instructions
    assert (recipe.values, recipe.registers) == ({"a": 2, "p": 1}, "binary")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda note: note["designs"][-1][2].clear(), "words have the wrong bits"),
        (lambda note: note["designs"][-1][2].update(letter=[999]), "in no switch"),
        (lambda note: note["program"].update(instructions=[["a", 1, "halt", "", 0, 0]] * 3), "differ in having memory"),
        (lambda note: note["program"]["instructions"][0].__setitem__(6, ""), "lacks a register"),
        (lambda note: note["program"]["instructions"][0].__setitem__(6, "q"), "has no row"),
        (lambda note: note["program"]["instructions"].append(["c", 9, "call", "", 0, 0, "", 9]), "no instruction"),
    ],
)
def test_a_corrupt_note_is_refused(change, message, tmp_path):
    path = tmp_path / "m.drail"
    shutil.copy(DATA / "memory-v3.drail", path)
    with pytest.raises(InputError, match=f"m.drail is corrupt: .*{message}"):
        dodecarail.load(rewritten(path, lambda header: change(header["note"])))


@pytest.mark.parametrize("seed", range(4))
def test_a_changed_cell_of_a_node_is_named(seed):
    rng, machine = random.Random(seed), stamped()
    infinite = inside(machine).space.infinite
    path = word_path(rng.randrange(1000), "binary") + "000"
    path = path[: rng.randrange(len(path) - 6, len(path))]
    design = infinite.tree.design_of_type(infinite.nodes.at(path)[0])
    (word,) = design.words(np.array([rng.choice(np.flatnonzero(design.blank))]))
    recolour_node(machine, path, {word: pieces.BLANK})
    assert names(machine.check().faults, infinite.tree.node_frame(path)(word))
    assert not infinite.real


def test_a_cell_in_the_way_of_a_far_node_is_named():
    machine = stamped()
    word = inside(machine).blueprint.tree.node_frame(word_path(77, "binary"))("b9b9")
    machine.world[dodecagrid.from_word(word)] = "B"
    assert names(machine.check().faults, word)


def test_damage_too_deep_for_a_coordinate_is_named_by_its_depth():
    machine = stamped()
    recolour_node(machine, word_path(0, "binary") + "0" * 6000, dict.fromkeys(letter_b(machine), pieces.BLANK))
    assert "in the frame of a node of the memory, 6,00" in machine.check().faults[0]


@pytest.mark.slow
@pytest.mark.parametrize(("place", "sort", "seed"), [("serial", "sharp", 0), ("fork|word", "turned", 0)])
def test_damage_gives_the_colours_of_plain_stepping(place, sort, seed):
    assert damage_trial(place, sort, seed, stops=1).wrong == []


def test_words_start_at_zero_and_are_read_from_the_sensors():
    machine = stamped("unary")
    for unit in (0, 2):  # bab is the digits 0, 1
        recolour_node(machine, word_path(5, "unary") + "0" * unit, letter_b(machine))
    assert machine.memory == {5: 2}
    assert "starts with the wrong track selected" in machine.check().faults[0]
    machine.run(1, engine="step")
    assert machine.check().faults == []


@pytest.mark.slow
def test_the_counts_are_those_of_the_cells_written_out(tmp_path):
    machine = machine_of(NARROW)
    machine.run(1, engine="step")
    recolour_node(machine, word_path(1, "binary"), letter_b(machine))
    stats = machine.stats(0)
    machine.save(tmp_path / "m.cells", units=stats["units"]["a"])
    assert dodecarail.load(tmp_path / "m.cells").stats(0)["with_units"] == stats["with_units"]
    machine.save(tmp_path / "m.cells", units=12)
    tree, flat = machine.check(), dodecarail.load(tmp_path / "m.cells").check()
    assert (flat.faults, flat.switches, flat.tracks) == ([], tree.switches, tree.tracks)


def test_run_reports_the_memory(cli, tmp_path):
    (tmp_path / "fill.rm").write_text("l: store p [p] n\nn: dec p l done\ndone: halt")
    status, out, _ = cli("run", "fill.rm", "--set", "p=12", "--layout", "blocks")
    lines = ["p = 0", *(f"[{at}] = {at}" for at in range(1, 11)), "and 2 more words above 0; --json lists them all"]
    assert (status, out.splitlines()[1:]) == (0, lines)
    result = json.loads(cli("run", "fill.rm", "--set", "p=2", "--layout", "blocks", "--json")[1])
    assert (result["registers"], result["memory"], result["instructions"]) == ({"p": 0}, {"1": 1, "2": 2}, 6)
    assert "memory" not in json.loads(cli("run", "fill.rm", "--steps", "9", "--layout", "blocks", "--json")[1])


@pytest.mark.slow
def test_a_recursion_with_no_end_stops_at_the_limit_and_is_saved(cli, tmp_path):
    (tmp_path / "deep.rm").write_text("again: call again again")
    status, _, said = cli("run", "deep.rm", "--layout", "spatial", "--max-cells", "1e6", "-o", "deep.drail")
    assert status == 3 and "its memory has more than the limit of 1,000,000 blocks in use; --max-cells sets" in said
    machine = dodecarail.load("deep.drail")
    calls = machine.instructions
    machine.run(until="again", times=3)
    assert (machine.instructions, machine.check().faults) == (calls + 3, []) and calls > 10_000


@pytest.mark.slow
def test_an_export_says_which_cells_show_a_word(tmp_path):
    machine = dodecarail.compile("one: store a [a] two\ntwo: halt", a=2, layout="spatial")
    assert machine.export(tmp_path)["memory"] == {2: 2}
    assert "the words show:\n\n    [2] = 2\n" in (tmp_path / "README.txt").read_text("utf-8")
    text = (tmp_path / "end.cells").read_text("utf-8")

    def shown(what):
        return [f"\n{word} {state}\n" in text for word, state in re.findall(rf"# {what} if (\w+) is (\w)", text)]

    assert "".join("ab"[is_b] for is_b in shown(r"letter \d+ of word 2 is b")).startswith("babbba")
    assert shown(r"digit \d+ of a is 1")[:3] == [True, True, False]
