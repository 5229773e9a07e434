"""The verifier on a tree of blocks: damage in a design, in a pair, and in one block that may not be real."""

import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from support import ADD, MULTIPLY, machine_of

import dodecarail
from automaton.blocks import window
from automaton.blocks.design import Design
from automaton.blocks.tree import BlockTree
from automaton.rules.reading import railway_table
from automaton.space import Space
from benchmarks.programs import mostly_near
from dodecarail_support.facade import facade_on, inside
from layout import read_program
from layout.bus.stamping import stamp
from layout.circuits import pieces
from layout.circuits.netlist import Port
from layout.machines.assembly import at_time_zero
from layout.verifier.checks import verify
from navigation import Isometry, dodecagrid
from navigation.coordinates.faces import LETTERS
from navigation.indices.atlas import BASE


@cache
def _large():
    return dodecarail.compile(mostly_near(300, 0.5, 8).program, layout="blocks")


def large():
    return facade_on(dodecarail.Machine, inside(_large()).copy())


def stamped_adder():
    return stamp(read_program(ADD), "binary")


def with_tree(stamped, designs=None, design=None):
    tree = stamped.tree
    design = tree.design if design is None else design
    rows = len(tree) - tree.first_row
    return replace(stamped, tree=BlockTree(designs or tree.designs, design, tree.parent, tree.gate, rows))


def repainted(stamped, name, cells):
    """With these cells of one design in other states."""
    designs = list(stamped.tree.designs)
    old = designs[stamped.names.index(name)]
    atlas = old.local.copy()
    painted = atlas.indices(list(cells))
    states = np.zeros(len(atlas), np.uint8)
    states[BASE : len(old.local)] = old.blank
    states[painted] = list(cells.values())
    tree, kept = atlas.tree(np.flatnonzero(states))
    designs[stamped.names.index(name)] = Design(tree, states[kept], old.gates, old.face)
    return with_tree(stamped, designs)


def faults_of(stamped, bare=False):
    space = Space(railway_table())
    space.plant(stamped.tree)
    window.fill(space, at_time_zero(stamped))
    return verify(space, None if bare else stamped).faults


def copies_of(stamped, name):
    return np.flatnonzero(stamped.tree.design == stamped.names.index(name)).tolist()


def names(faults, word):
    return any(f"cell {dodecagrid.from_word(word)} " in fault for fault in faults)


def turned(stamped, block, kind):
    """The cells that make a switch of this kind select its other track, by their words in the block's frame."""
    circuit = stamped.circuit_of(block)
    part, frame = next((part, frame) for part, frame in zip(circuit.parts, circuit.frames) if part.kind == kind)
    return {frame(word): state for word, state in pieces.selection(kind, 3 - part.selected).items()}


def recolour(machine, block, cells):
    """It makes no cell real."""
    space = inside(machine).space
    design = space.copies.tree.design_of(block)
    painted = tuple(zip(design.entries(list(cells)).tolist(), cells.values()))
    space.recolour(block, design.recoloured(space.copies.pattern(space.state, block), painted))


@pytest.mark.parametrize(
    ("path", "registers", "values", "counts", "size"),
    [
        (ADD, "binary", {}, (325, 495, 567, 0.593604), (107, 17464, 87739)),
        (ADD, "unary", {}, (395, 601, 553, 0.576552), (107, 17464, 87739)),
        (MULTIPLY, "binary", {"r1": 5}, (665, 1012, 1157, 0.624052), (237, 33516, 168377)),
    ],
)
def test_the_counts_are_those_of_the_machine_written_out(path, registers, values, counts, size):
    machine = machine_of(path, registers, "blocks", **values)
    for report in (machine.check(), dodecarail.Machine(machine.world).check()):
        assert (report.switches, report.tracks, report.bridges, round(report.plane_share, 6)) == counts
        assert (report.faults, report.locomotives, report.strays) == ([], 1, 0)
    assert tuple(machine.size.values()) == size


def test_a_check_makes_nothing_real():
    machine = large()
    machine.set(r0=10**500)
    space = inside(machine).space
    before = len(space.atlas), space.edits, list(space.copies.frames)
    assert machine.check().faults == []
    assert (len(space.atlas), space.edits, list(space.copies.frames)) == before


@pytest.mark.parametrize("stops", [12, pytest.param(150, marks=pytest.mark.slow)])
def test_a_machine_stays_sound_all_through_its_run(stops):
    rng, machine = random.Random(stops), machine_of(ADD, layout="blocks", r1=2)
    for _ in range(stops):
        machine.run(rng.choice([1, 2, rng.randrange(5000)]), engine="step")
        report = machine.check()
        assert (report.faults, report.locomotives) == ([], 1)
    machine.run(engine="step")
    assert (machine.check().faults, machine.registers["r0"]) == ([], 2)


@pytest.mark.parametrize("name", ["letter-a", "jump", "gray"])
@pytest.mark.parametrize("tries", [2, pytest.param(15, marks=pytest.mark.slow)])
def test_a_changed_cell_of_a_design_is_named_in_a_copy(name, tries):
    rng, sound = random.Random(tries), stamped_adder()
    blocks = copies_of(sound, name)
    design = sound.tree.design_of(blocks[0])
    for word in rng.sample(design.words(np.flatnonzero(design.blank)), tries):
        try:
            faults = faults_of(repainted(sound, name, {word: pieces.BLANK}))
        except dodecarail.InputError:  # no space takes a row whose blank units move
            assert name == "gray"
        else:
            assert any(names(faults, sound.tree.frame(block)(word)) for block in blocks), word


def test_a_design_is_held_against_its_circuit():
    sound = stamped_adder()
    block = copies_of(sound, "letter-a")[0]
    assert "wrong track selected" in faults_of(repainted(sound, "letter-a", turned(sound, block, "memory")))[0]

    circuit = sound.circuit_of(block)
    first, second, *rest = circuit.tracks[::-1]
    crossed = replace(circuit, tracks=(first._replace(b=second.b), second._replace(b=first.b), *rest))
    circuits = tuple(crossed if each is circuit else each for each in sound.circuits)
    assert any("should lead to" in fault for fault in faults_of(replace(sound, circuits=circuits)))


@pytest.mark.parametrize("bare", [False, True], ids=["compiled", "bare"])
def test_two_sound_designs_whose_gates_do_not_fit(bare):
    sound = stamped_adder()
    (last,) = (block for block in copies_of(sound, "letter-a") if not sound.tree.sons_of(block))
    design = sound.tree.design.copy()
    design[last] = sound.names.index("jump")
    faults = faults_of(with_tree(sound, design=design), bare)
    assert any("and wherever such blocks meet" in fault for fault in faults)
    assert bare or any("other lines than the one that it meets" in fault for fault in faults)


def test_a_rail_along_a_wall_is_a_fault_though_each_side_is_sound():
    """The block across the wall is surveyed without knowing that this cell can change."""
    sound = stamped_adder()
    frames = [Isometry.frame(rail, 1, 2) for rail in ("2525", "25252")]
    cells = {frame(LETTERS[face]): pieces.BLUE for frame in frames for face in pieces.STRAIGHT}
    faults = faults_of(repainted(sound, "jump", cells))
    assert any("touches a wall" in fault for fault in faults), faults


@pytest.mark.parametrize("tries", [4, pytest.param(60, marks=pytest.mark.slow)])
def test_a_changed_cell_of_a_block_that_is_not_real_is_named(tries):
    rng = random.Random(tries)
    for _ in range(tries):
        machine = large()
        copies = inside(machine).space.copies
        block = rng.choice([block for block in range(copies.tree.first_row) if block not in copies.frames])
        design = copies.tree.design_of(block)
        entry = rng.choice(np.flatnonzero(design.blank))
        (word,) = design.words(np.array([entry]))
        recolour(machine, block, {word: rng.choice([pieces.BLANK, 3 - int(design.blank[entry])])})
        assert names(machine.check().faults, copies.tree.frame(block)(word)), (block, word)
        assert block not in copies.frames


@pytest.mark.parametrize("tries", [3, pytest.param(30, marks=pytest.mark.slow)])
def test_a_painted_cell_is_named_on_either_side_of_any_wall(tries):
    rng = random.Random(tries)
    for _ in range(tries):
        machine = large()
        tree = inside(machine).space.copies.tree
        block = rng.choice([rng.randrange(1, len(tree)), rng.randrange(tree.first_row, len(tree))])
        word = tree.frame(block)("".join(rng.choices("012567", k=rng.randrange(4))) + rng.choice(["", "1", "b"]))
        cell = dodecagrid.from_word(word)
        machine.world[cell] = "B" if machine.world[cell] == "W" else "W"
        assert names(machine.check().faults, word), (block, word)


def test_a_cell_in_the_way_of_a_far_unit_is_found():
    machine = machine_of(ADD, layout="blocks")
    word = inside(machine).space.rows[1].walls.frame(40)("b9b9")
    machine.world[dodecagrid.from_word(word)] = "B"
    assert names(machine.check().faults, word)


def test_only_a_registers_switches_may_be_turned_at_the_start():
    machine = large()
    stamped = inside(machine).blueprint
    block = copies_of(stamped, "letter-b")[-1]
    recolour(machine, block, turned(stamped, block, "memory"))
    (fault,) = machine.check().faults
    assert "starts with the wrong track selected" in fault
    machine.run(1, engine="step")
    assert machine.check().faults == []


def test_sensors_must_show_a_value_at_the_start():
    machine = large()
    stamped = inside(machine).blueprint
    words, states = stamped.registers[-1].head.sensors_of("parity")
    recolour(machine, int(stamped.tree.parent[-1]), dict(zip(words, states[1])))
    (fault,) = machine.check().faults
    assert f"the register {stamped.register_names[-1]}, whose sensors show no value" in fault


def test_there_is_just_one_locomotive():
    machine = large()
    stamped = inside(machine).blueprint
    block = copies_of(stamped, "letter-a")[-1]
    rear, front = stamped.circuit_of(block).leaving(Port(0, 1), 2)
    recolour(machine, block, {rear: pieces.RED, front: pieces.BLUE})
    report = machine.check()
    assert report.locomotives == 2 and names(report.faults, stamped.tree.frame(block)(rear))
    inside(machine).space.recolour(stamped.start.block, ())
    assert "should be the rear of the locomotive at time 0" in machine.check().faults[0]


@pytest.mark.parametrize(("before", "damaged"), [(1000, 1), (10**30, 1), (3, 10**30)])
def test_damage_in_runs_of_any_length(before, damaged):
    machine = machine_of(ADD, "unary", "blocks", r1=1)
    row = inside(machine).space.rows[1]
    ((full, _),) = row.kept
    entry = int(np.flatnonzero(row.blank == pieces.BLUE)[-1])
    row.keep([(full, before), (row.design.recoloured(full, ((entry, pieces.BLANK),)), damaged), (full, 10**40)])
    (word,) = row.design.words(np.array([entry]))
    report = machine.check()
    assert report.switches > 10**40
    if before == 10**30:
        assert any(fault.startswith("in the frame of unit ") and "of r1, cell" in fault for fault in report.faults)
    else:
        assert names(report.faults, row.walls.frame(before)(word))
    assert ("no more are surveyed" in "".join(report.faults)) == (damaged > 1)
