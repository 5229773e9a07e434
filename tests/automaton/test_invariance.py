"""Each condition under which a copy stands for its design is broken here, and then damage is tried at every wall."""

import pickle
from functools import partial

import numpy as np
import pytest
from support import ADD, DATA, machine_of, rewritten, words_of

import dodecarail
from automaton import Background, World, railway_rule
from automaton.blocks import folding, invariance, window
from automaton.blocks.design import Design
from automaton.blocks.isolated import OWN_WALL, IsolatedBlock, Joint
from automaton.blocks.tree import BlockTree
from automaton.driver import Choice
from automaton.engines.leaping import UnfitError
from automaton.engines.leaping.following.any_block import UnitOf
from automaton.engines.leaping.following.approaches import Approaches
from automaton.engines.leaping.following.moves import BARRED, Moves
from automaton.engines.leaping.following.partition import Partition
from automaton.engines.leaping.following.parts import Parts
from automaton.engines.leaping.following.runs import listed
from automaton.engines.leaping.following.top import crossing_cells
from benchmarks import damage
from dodecarail_support.facade import inside
from layout.circuits.netlist import LEFT, Port
from layout.circuits.pieces import BLUE, RED
from navigation import InputError, Isometry, LimitError, dodecagrid
from navigation.coordinates.faces import RING
from navigation.coordinates.words import reduce
from navigation.indices.atlas import BASE

LINE = {reduce(rail + face): "B" for rail, faces in (("", "2567"), ("4", "359a")) for face in faces}
ENGINES = [{"engine": "step"}, {"engine": "leap"}, {"note_unruled": True}]


def clear_from(*backgrounds, cells=None):
    return invariance.clear_from(inside(World(cells, backgrounds=backgrounds)).space)


def cell_in(machine, register, unit, word):
    return dodecagrid.from_word(inside(machine).sensors[register].row.walls.frame(unit)(word))


def stamped():
    """An adder, its space and tree, and a letter with letters on both sides, which the locomotive passes often."""
    machine = machine_of(ADD, layout="blocks", r1=3)
    blueprint = inside(machine).blueprint
    tree = blueprint.tree
    (block,) = tree.sons_of(tree.sons_of(blueprint.start.block)[0])
    assert blueprint.names[tree.design[block]].startswith("letter") and tree.sons_of(block)
    return machine, inside(machine).space, tree, block


def isolated_at(space, block):
    return invariance.isolated_block(space.copies.tree, space.table, block)


def paint(machine, block, word, state):
    machine.world[dodecagrid.from_word(inside(machine).blueprint.tree.frame(block)(word))] = state


def irregular(space):
    window.let_go(space)
    return Partition(space).irregular


def test_1_a_trees_designs_keep_within_their_walls():
    _, _, tree, block = stamped()
    sound = tree.design_of(block)
    BlockTree([sound], [0, 0], [-1, 0], [0, 0], rows=0)
    (gate,) = sound.gates
    in_front = Isometry(reduce("10" + gate.word), gate.faces)  # turned about an edge in the design's own wall
    anywhere = [(gate.word, [gate]), ("", [gate, gate]), ("", [gate.inverse()])]
    for word, gates in [("1", [gate]), ("", [in_front]), *anywhere]:
        atlas = sound.local.copy()
        atlas.index(word)
        cells, kept = atlas.tree(np.arange(BASE, len(atlas)))
        design = Design(cells, np.ones(len(kept), np.uint8), gates, sound.face)
        with pytest.raises(InputError, match="not within its walls"):
            BlockTree([sound, design], [0, 1], [-1, 0], [0, 0], rows=0)
        if (word, gates) in anywhere:  # a root has no wall of its own, but its gates have
            with pytest.raises(InputError, match="not within its walls"):
                BlockTree([design, sound], [0, 1], [-1, 0], [0, 0], rows=0)


def test_2_a_block_with_a_foreign_cell_is_not_regular():
    machine, space, tree, block = stamped()
    assert irregular(space) == set()
    paint(machine, block, "0" + "8a" * 9, "B")
    assert irregular(space) == set(tree.way_to(block))


def test_3_nor_is_one_that_sees_another_halo():
    machine, space, tree, block = stamped()
    design = tree.design_of(block)
    entry = next(entry for entry in design.boundaries[0].entries.values() if design.blank[entry])
    paint(machine, block, design.words(np.array([entry]))[0], "R")
    assert irregular(space) == set(tree.way_to(tree.sons_of(block)[0]))


def test_3_each_cell_of_a_halo_needs_an_entry_beside_it():
    _, space, _, block = stamped()
    design, (son, own) = isolated_at(space, block).design, isolated_at(space, block).halos
    assert invariance.is_regular(IsolatedBlock(design, space.table, (son, own)), ())
    assert not invariance.is_regular(IsolatedBlock(design, space.table, (son, (*own, ("2525252525", BLUE)))), ())


def test_3_a_halo_has_no_cell_where_the_block_has_no_entry():
    space = inside(machine_of(ADD, r1=3)).space
    son = Partition(space).sons[0]
    face = son.isolated.design.boundaries[OWN_WALL].face
    ring = [space.table.tiling.letters[each] for each in RING[son.frame.faces[face]]]
    before = space.atlas.word(int(invariance.facing(space.atlas, son.frame, face)[0]))
    assert invariance.sees_the_halo(son.isolated, space.atlas, space.state, son.cells, son.frame)
    space.paint([reduce(before + (ring[0] + ring[2]) * 10)], BLUE)  # far along the wall
    assert not invariance.sees_the_halo(son.isolated, space.atlas, space.state, son.cells, son.frame)


def test_3_a_rows_first_unit_must_see_what_the_others_do():
    """Its parent is a unit too, but for one milestone at the gate, which is red."""
    _, space, tree, _ = stamped()
    unit = tree.design_of(tree.first_row)
    cells, _ = unit.local.tree(np.arange(BASE, len(unit.local)))

    def behind(red):
        blank = unit.blank.copy()
        blank[red] = RED
        return BlockTree([Design(cells, blank, unit.gates, unit.face), unit], [0, 1], [-1, 0], [0, 0], rows=1)

    trees = (behind([entry]) for entry in unit.boundaries[0].entries.values() if unit.blank[entry] == BLUE)
    still = next(each for each in trees if invariance.is_regular(invariance.isolated_block(each, space.table, 1), ()))
    assert [1 in invariance.blocks_to_keep_real(each, space.table, {}) for each in (behind([]), still)] == [False, True]


def test_4_a_pattern_keeps_out_of_the_collars_and_is_still():
    machine, space, tree, block = stamped()
    isolated = isolated_at(space, block)
    rims = {cell - BASE for cell in isolated.wall_at}
    milestones = [
        ((entry, RED),) for entry in np.flatnonzero(isolated.design.blank == BLUE).tolist() if entry not in rims
    ]
    near, far = (
        next(each for each in milestones if isolated.in_a_collar[each[0][0]] == wanted and isolated.is_still(each))
        for wanted in (True, False)
    )
    restless = next(each for each in milestones if not isolated.in_a_collar[each[0][0]] and not isolated.is_still(each))
    assert [invariance.is_regular(isolated, each) for each in (far, near, restless)] == [True, False, False]
    for pattern, top in ((far, set()), (near, set(tree.way_to(block)))):
        paint(machine, block, isolated.design.words(np.array([pattern[0][0]]))[0], "R")
        assert irregular(space) == top


def test_4_a_block_that_is_not_still_stays_real_and_moves():
    machine, space, tree, _ = stamped()
    last = max(inside(machine).blueprint.jumps)  # a second locomotive, far from the first
    for word, state in zip(inside(machine).blueprint.circuit_of(last.block).leaving(Port(last.part, LEFT), 2), "RB"):
        paint(machine, last.block, word, state)
    plain = pickle.loads(pickle.dumps(machine))
    window.make_all_real(inside(plain).space)
    window.let_go(space)
    assert last.block in space.copies.frames and len(space.copies.frames) < len(tree) / 2
    for each in (machine, plain):
        each.world.run(3000)
    assert damage.colours(space) == damage.colours(inside(plain).space)


def test_5_a_crossing_keeps_to_the_zones():
    _, space, _, block = stamped()
    isolated = isolated_at(space, block)
    joint = Joint(isolated, 0, isolated)
    collar = isolated.collars[0]
    within = int(collar.crossing[0]) - BASE
    without = next(
        cell - BASE for cell in collar.cells.tolist() if cell not in collar.crossing and not isolated.blank[cell]
    )
    assert joint.step([((within, BLUE),), ()]) is not None
    assert joint.step([((without, BLUE),), ()]) is None


def test_5_the_top_keeps_its_variables_and_its_other_tracks_off_a_wall():
    space = inside(machine_of(ADD, r1=3)).space
    son = Partition(space).sons[0]
    face = son.frame.faces[son.isolated.design.boundaries[OWN_WALL].face]
    rail = next(cell for cell in space.atlas.links[crossing_cells(son), face] if cell and cell not in son.cells)

    def barred(*variables):
        return invariance.closed_boundary(
            son.isolated, space.atlas, son.cells, son.frame, np.isin(np.arange(len(space.atlas)), variables)
        )

    others = barred()
    assert len(others) and rail not in others
    beside = next(cell for cell in space.atlas.links[rail] if cell and cell not in others and cell not in son.cells)
    assert all(barred(cell) is None for cell in (*others, beside, son.cells[-1]))


def test_1_and_6_a_row_needs_walls_that_no_cell_spans():
    assert clear_from(Background(LINE, Isometry("41"))) == [1]
    assert clear_from(Background({"": "B", "414": "B"}, Isometry("41"))) is None  # the units interlock
    thin = Background({"": "B"}, Isometry("4", Isometry.frame("4", 0, 4).faces))
    assert inside(World(backgrounds=[thin])).space.rows[0].design.is_thin
    assert clear_from(thin) is None


def test_1_rows_must_keep_clear():
    row = Background({"": "B"}, Isometry("41"))
    assert clear_from(row, Background({"": "B"}, Isometry("14"), Isometry("14"))) is not None
    assert clear_from(row, Background({"": "B"}, Isometry("41"), Isometry("418a8a"))) is None


def test_2_units_up_to_a_foreign_cell_are_not_regular():
    cells = {dodecagrid.from_word("41" * 9 + "8a8a"): "B"}
    assert clear_from(Background(LINE, Isometry("41")), cells=cells) == [10]


def test_2_a_fold_may_not_lie_among_foreign_cells():
    space = inside(machine_of(ADD, "unary", r1=45)).space
    row = space.rows[1]
    invariance.adopt_folds(space)
    (fold,) = row.folds
    space.paint([row.walls.frame(fold + 2)("8a" * 20)], BLUE)
    with pytest.raises(InputError, match="a fold lies among foreign cells"):
        invariance.adopt_folds(space)


def test_6_no_cell_between_the_units_may_have_four_neighbours_in_them():
    unit = {"4" + pair: "B" for pair in ("03", "02", "23")}  # three sides of the cell 4023
    shift = Isometry("4023" + "b", Isometry.frame("4023b", 6, 11).faces)
    row = inside(World(backgrounds=[Background(unit, shift)])).space.rows[0]
    assert (row.design.is_thin, row.design.most_neighbours) == (False, 4)
    assert clear_from(row.background) is None


@pytest.mark.parametrize(
    ("name", "message"), [("folded_first_unit", "the first unit"), ("folded_twice", "two folds stand in one place")]
)
def test_7_and_folds_that_contradict_one_another(name, message):
    with pytest.raises(InputError, match=f"corrupt: .*{message}"):
        dodecarail.load(DATA / "inputs" / f"{name}.drail")


def refolded(tmp_path, runs, pattern=None):
    """A unary adder whose r1 has these runs in its fold. Pattern 0 is a full unit, 1 a blank one, and 2 is given."""

    def change(header):
        row = header["backgrounds"][1]
        row["patterns"] += [{}, row["patterns"][0] | (pattern or {})]
        row["folds"][0][1] = [[number, str(count)] for number, count in runs]

    machine_of(ADD, "unary", r1=45).save(tmp_path / "m.drail")
    return dodecarail.load(rewritten(tmp_path / "m.drail", change))


def test_8_a_fold_ends_as_it_begins(tmp_path):
    with pytest.raises(InputError, match="corrupt: a fold does not begin with the unit that it shows"):
        refolded(tmp_path, [(1, 35)])
    machine = refolded(tmp_path, [(0, 20), (1, 15)])
    row = inside(machine).space.rows[1]
    assert len(row.folds) == 2 and all(runs[0][0] == runs[-1][0] for runs in row.folds.values())
    assert [count for _, count in folding.contents(inside(machine).space, row)] == [25, 15, 5]
    assert machine.check().faults


def test_9_a_fold_is_still_and_hides_nothing_from_check(tmp_path):
    blueprint = inside(machine_of(ADD, "unary")).blueprint
    rear, front = blueprint.unit.circuit.leaving(blueprint.unit.circuit.tracks[5].a, 2)
    with pytest.raises(InputError, match="corrupt: the units of a fold are not still"):
        refolded(tmp_path, [(0, 20), (2, 1), (0, 14)], {rear: "R", front: "B"})
    milestone = max(blueprint.unit.cells, key=len)
    assert refolded(tmp_path, [(0, 20), (2, 1), (0, 14)], {milestone: "W"}).check().faults


@pytest.mark.parametrize("layout", ["spatial", "blocks"])
@pytest.mark.parametrize("share", [0.2, 0.6], ids=["going out", "coming back"])
def test_leaping_may_begin_as_the_locomotive_touches_a_fold(layout, share):
    new = partial(dodecarail.compile, dodecarail.parse_program("a: inc r b\nb: halt"), {"r": 100}, registers="unary")
    whole, stopped = new(layout=layout), new(layout=layout)
    whole.run()
    before = 0 if layout == "spatial" else whole.steps - 60_000  # the way through the bus
    inside(stopped).driver.run(before + int(share * (whole.steps - before)), Choice(method="proving"))
    assert inside(stopped).space.rows[0].folds
    for _ in inside(stopped).driver.history(whole.steps):  # which ends at a fold
        pass
    inside(stopped).driver.run(None, Choice(method="proving"))
    assert (stopped.steps, stopped.registers) == (whole.steps, {"r": 101})


def test_a_row_may_not_begin_with_irregular_units_that_go_on_into_a_fold():
    machine = machine_of(ADD, "unary", "blocks")
    space = inside(machine).space
    row = space.rows[1]
    isolated = invariance.isolated_unit(row.design, space.table)
    entry = next(
        int(each) for each in np.flatnonzero(isolated.in_a_collar * row.blank) if isolated.is_still(((each, 0),))
    )
    UnitOf(space, 1, 0).make_real()
    folding.write(space, row, 0, folding.plan([(((entry, 0),), 60)]).slots)
    with pytest.raises(UnfitError) as refusal:
        Partition(space)
    assert refusal.type is UnfitError


def test_an_irregular_unit_far_out_and_its_neighbours_have_no_moves():
    machine = machine_of(ADD, "unary", r1=3)
    machine.world[cell_in(machine, "r1", 9, min(inside(machine).blueprint.unit.cells, key=len))] = "R"
    parts = Parts(inside(machine).space, Moves(), 0)
    runs = list(listed(parts.rows[1]))
    assert [(state & BARRED, count) for state, count in runs] == [(0, 3), (0, 5), (1, 1), (1, 1), (1, 1)]
    _, port = Approaches(parts, 1 << 20).at(parts.position, parts.bits).position
    assert parts.units[1].move(runs[1][0], port) and not parts.units[1].move(runs[2][0], port)


@pytest.mark.parametrize(("name", "step"), [("damaged_gate", 9583), ("damaged_gate_loop", 9647)])
@pytest.mark.parametrize("choice", [Choice(), *damage.METHODS.values()], ids=str)
def test_3_a_first_unit_with_a_damaged_wall_is_not_regular(name, step, choice):
    machine = dodecarail.load(DATA / "inputs" / f"{name}.drail")
    assert Partition(inside(machine).space.copy()).firsts == [0, 1]
    inside(machine).driver.run(None, choice)
    assert (machine.steps, machine.world.still, machine.halted, machine.never_halts) == (step, True, False, False)


@pytest.mark.parametrize(
    ("kind", "layout", "place"),
    [
        *(("binary", "spatial", place) for place in ("first", "fold")),
        *(
            pytest.param(kind, layout, place, marks=pytest.mark.slow)
            for kind, layout, places in (
                ("binary", "spatial", damage.PLACES.keys() - {"first", "fold"}),
                ("unary", "spatial", damage.PLACES),
                ("binary", "planar", ("gate", "first", "fold's start")),  # the benchmark has the other places
                ("unary", "planar", ("first", "fold's end")),
                ("binary", "blocks", ("gate", "fold", "hub|register-fork", "letter|letter", "halt")),
                ("unary", "blocks", ("first", "labels|letter")),
            )
            for place in sorted(places)
        ),
    ],
)
def test_damage_across_a_wall_gives_the_colours_of_plain_stepping(kind, layout, place):
    assert damage.trial(kind, layout, place, damage.seeds(kind, layout, place)[0]).wrong == []


@pytest.mark.slow
def test_the_trials_catch_a_prover_that_ignores_the_first_wall(monkeypatch):
    monkeypatch.setattr(invariance, "sees_the_halo", lambda *_: True)
    assert damage.trial("unary", "spatial", "first", 25).wrong == ["caching", "proving"]


@pytest.mark.parametrize("kind", ["binary", "unary"])
@pytest.mark.slow
def test_any_cell_of_a_row_can_be_read(kind):
    machine = machine_of(ADD, kind, r1=2**300 if kind == "binary" else 300)
    sensors = inside(machine).sensors["r1"]
    block = inside(machine).blueprint.unit
    words, states = block.sensors_of("used" if kind == "binary" else "full")
    cells = len(inside(machine).space.atlas)
    for unit, bit in ((2, 1), (150, 1), (299, 1), (301, 0), (500, 0)):
        assert [machine.world[cell_in(machine, "r1", unit, word)] for word in words] == ["WBR"[s] for s in states[bit]]
        assert machine.world[cell_in(machine, "r1", unit, "8a" * 20)] == "W"
    assert sensors.row.folds and len(inside(machine).space.atlas) == cells


@pytest.mark.parametrize("options", ENGINES, ids=str)
@pytest.mark.parametrize("travel", [lambda machine: machine, lambda machine: pickle.loads(pickle.dumps(machine))])
@pytest.mark.slow
def test_a_write_past_the_real_units_acts_on_the_row(options, travel):
    machine = machine_of(ADD, "unary", r1=40)
    gate = [word for word in inside(machine).blueprint.unit.cells if len(word) < 4]
    for word in gate:
        assert machine.world[cell_in(machine, "r0", 30, word)] != "W"
        machine.world[cell_in(machine, "r0", 30, word)] = "W"
    machine = travel(machine)
    with pytest.raises(dodecarail.DerailedError):
        machine.run(**options)
    assert machine.instructions == 2 * 30 + 1
    assert {machine.world[cell_in(machine, "r0", 30, word)] for word in gate} == {"W"}


@pytest.mark.parametrize("options", ENGINES, ids=str)
@pytest.mark.parametrize("walls", [True, False])
def test_a_locomotive_may_be_put_far_along_a_background(options, walls):
    row = Background(LINE if walls else LINE | {"4141" + "8a8a8": "B"}, Isometry("41"))
    far = {dodecagrid.from_word("41" * 100): "R", dodecagrid.from_word("41" * 100 + "4"): "B"}
    painted = World(backgrounds=[row])
    assert (inside(painted).space.rows[0].walls is not None) == walls
    assert painted[dodecagrid.from_word("41" * 200 + "2")] == "B"
    for cell, state in far.items():
        painted[cell] = state
    for world in (painted, World(far, backgrounds=[row])):
        world.run(100, **options)
        assert words_of(world)["41" * 150] == "R"


def test_a_foreign_cell_far_out_keeps_its_units_across_a_save(tmp_path):
    machine = machine_of(ADD)
    machine.world[cell_in(machine, "r0", 40, "8a" * 20)] = "B"
    machine.save(tmp_path / "m.drail")
    assert inside(dodecarail.load(tmp_path / "m.drail")).space.rows[0].in_place > 42


@pytest.mark.slow
def test_a_write_too_far_out_is_refused_and_changes_nothing():
    machine = machine_of(ADD, "unary", r1=10**9)
    with pytest.raises(LimitError, match="more than the limit of 40,000,000 cells"):
        machine.world[cell_in(machine, "r1", 9000, "8a" * 20)] = "B"
    assert machine.registers["r1"] == 10**9


@pytest.mark.parametrize("edit", ["cell", "set", "rule"])
def test_an_edit_withdraws_a_proof_of_no_halt(edit):
    machine = dodecarail.compile(dodecarail.parse_program("a: dec x b a\nb: halt"))
    inside(machine).driver.run(None, Choice(method="proving"))
    assert machine.never_halts
    if edit == "cell":
        machine.world["3:1000/8a8a"] = "B"
    elif edit == "set":
        inside(machine).set({"x": 1})
    else:
        inside(machine).driver.change_table(inside(railway_rule(published_only=True)))
    assert not machine.never_halts
