"""A tree of blocks, whose cells come and go: whatever is real, it is the same world."""

import pickle
from functools import cache
from random import Random

import pytest
from support import ADD, DATA, MULTIPLY, colours_of, machine_of

import dodecarail
from automaton import railway_rule
from automaton.blocks import random_access, window
from automaton.bookmarks import Bookmark
from automaton.driver import Choice
from automaton.engines.leaping import prover
from automaton.engines.leaping.following import walking
from automaton.engines.leaping.following.moves import Moves
from benchmarks.programs import generate, mostly_near
from dodecarail_support.facade import inside
from navigation import LimitError, dodecagrid

both = pytest.mark.parametrize("kind", ["binary", "unary"])


@cache
def near(size, registers=8):
    return mostly_near(size, 0.5, registers)


def all_real(machine):
    """The same machine with every cell, as a flat world has them."""
    space = inside(machine).space
    window.make_all_real(space)
    space.copies.needed = len(space.atlas)
    return machine


@pytest.mark.slow
@both
def test_leaping_and_stepping_hold_the_same_cells_at_random_stops(kind):
    plain, leapt = (machine_of(MULTIPLY, kind, "blocks", r1=2, r2=3) for _ in range(2))
    all_real(plain)
    rng = Random(kind)
    while not plain.halted:
        steps = rng.choice([1, 1, 2, 3, rng.randrange(1, 100), rng.randrange(1, 200_000)])
        plain.run(steps, engine="step")
        inside(leapt).driver.run(steps, Choice(method="proving"))
        assert colours_of(leapt) == colours_of(plain)
        if rng.random() < 0.1:
            window.let_go(inside(leapt).space)
    assert leapt.halt == "done" and leapt.registers["r0"] == 6


@pytest.mark.slow
@both
def test_leaping_can_begin_and_end_at_any_step_of_a_way_through_a_register(kind):
    plain = all_real(machine_of(ADD, kind, "blocks", r1=2))
    while plain.registers.get("r1") == 2:
        plain.run(200, engine="step")
    for _ in range(40):
        leapt = pickle.loads(pickle.dumps(plain))
        inside(leapt).driver.run(1, Choice(method="proving"))
        plain.run(1, engine="step")
        assert colours_of(leapt) == colours_of(plain)


def test_stepping_makes_cells_real_and_lets_them_go():
    cramped = dodecarail.compile(MULTIPLY, {"r1": 1, "r2": 1}, layout="blocks", max_cells=400_000)
    plain = all_real(machine_of(MULTIPLY, layout="blocks", r1=1, r2=1))
    for machine in (cramped, plain):
        machine.run(400_000, engine="step")
    assert inside(cramped).space.copies.generation > 0
    assert colours_of(cramped) == colours_of(plain)


def test_unwired_stepping_counts_instructions_and_stops_at_them():
    program, values, _ = near(150, 5)
    stepped, leapt = (dodecarail.compile(program, values) for _ in range(2))
    for label in ("s1", "s4"):
        stepped.run(until=label, engine="step")
        leapt.run(until=label)
        assert colours_of(stepped) == colours_of(leapt)
    assert stepped.instructions == 4 and not inside(stepped).driver._engine._wired


def test_cells_are_let_go_before_the_limit_stops_a_run():
    program, values, _ = near(150, 5)
    cramped, whole = (dodecarail.compile(program, values, max_cells=cells) for cells in (400_000, 10**7))
    space = inside(cramped).space
    with pytest.raises(LimitError):
        for block in reversed(range(space.copies.tree.first_row)):
            random_access.make_real(space, block)
    space.copies.needed = len(space.atlas)  # so that only the limit has them let go
    cramped.run(2000, engine="step")
    whole.run(2000)
    assert colours_of(cramped) == colours_of(whole)


def test_any_cell_can_be_read_and_counted_without_making_one():
    machine = machine_of(ADD, layout="blocks", r1=5)
    machine.run(until="loop", times=2)
    window.let_go(inside(machine).space)
    cells = pickle.loads(pickle.dumps(machine)).world.cells()
    real = len(inside(machine).space.atlas)
    rng = Random(0)
    for cell in [*rng.sample(list(cells), 60), *rng.sample([cell for cell in cells if cells[cell] == "R"], 60)]:
        beside = dodecagrid.neighbours(cell)[rng.randrange(12)]
        assert machine.world[cell] == cells[cell] and machine.world[beside] in (cells.get(beside, "W"), "B")
    assert machine.world.population == len(cells) and len(inside(machine).space.atlas) == real < len(cells) * 2


def test_a_cell_deep_in_a_large_machine_can_be_painted_saved_and_run_into(tmp_path):
    program, values, _ = near(2000)
    machine = dodecarail.compile(program, values)
    blueprint = inside(machine).blueprint
    switch = next(switch for switch, at in blueprint.jumps.items() if at == 150)
    design = blueprint.tree.design_of(switch.block)
    (word,) = design.words(design.blank.nonzero()[0][:1])
    cell = dodecagrid.from_word(blueprint.tree.frame(switch.block)(word))
    assert machine.world[cell] == "B" and switch.block not in inside(machine).space.copies.frames
    machine.world[cell] = "W"
    machine.save(tmp_path / "m.drail")
    machine = dodecarail.load(tmp_path / "m.drail")
    assert machine.world[cell] == "W"
    with pytest.raises(dodecarail.DerailedError):
        machine.run()
    assert 130 < machine.instructions <= 150


def test_a_harmless_painted_block_leaves_loops_skipped():
    sound, painted = (machine_of(MULTIPLY, layout="blocks", r1=10**20, r2=10**20) for _ in range(2))
    blueprint = inside(painted).blueprint
    painted.world[dodecagrid.from_word(blueprint.tree.frame(max(blueprint.jumps).block)("0" + "8a" * 9))] = "B"
    for machine in (sound, painted):
        machine.run()
    assert (painted.steps, painted.registers) == (sound.steps, sound.registers)


def test_a_bookmark_outlasts_the_cells_that_were_real():
    machine, straight = (machine_of(MULTIPLY, "unary", "blocks", r1=30, r2=45) for _ in range(2))
    machine.run(10**7 + 1)
    space = inside(machine).space
    mark = Bookmark.of(space, space.state[:0])
    machine.run()
    window.let_go(space)
    mark.restore(inside(machine).driver)
    machine.run(50_000, engine="step")
    straight.run(10**7 + 50_001)
    assert colours_of(machine) == colours_of(straight)


def test_another_rule_has_every_block_made_real_or_is_refused():
    rule = inside(railway_rule(published_only=True))
    small = inside(machine_of(ADD, layout="blocks"))
    small.driver.change_table(rule)
    assert small.space.copies.frontier() == []
    large = dodecarail.compile(near(2000).program)
    with pytest.raises(LimitError, match=r"all of its blocks take about [\d,]+ cells"):
        inside(large).driver.change_table(rule)


def test_what_is_learnt_of_a_design_serves_every_copy(monkeypatch):
    stepped = []
    step = Moves._step_inside
    monkeypatch.setattr(Moves, "_step_inside", lambda *given: (stepped.append(1), step(*given))[1])
    counts = []
    for size in (200, 2000):
        program, values, outcome = near(size)
        machine = dodecarail.compile(program, values)
        machine.run()
        assert (machine.registers, machine.halt, machine.instructions) == outcome
        counts.append(len(stepped) - sum(counts))
    assert counts[1] < 1.5 * counts[0]


def test_running_out_of_fields_costs_only_time(monkeypatch):
    program, values, outcome = near(200)
    whole, cramped, narrow = (dodecarail.compile(program, values) for _ in range(3))
    whole.run()
    made = []
    init = walking.BlockWalker.__init__
    monkeypatch.setattr(walking.BlockWalker, "__init__", lambda *given: (made.append(1), init(*given))[1])
    monkeypatch.setattr(prover, "_LEAST_BITS", 2000)
    cramped.run(leap_memory=1 << 20)
    assert len(made) > 1
    monkeypatch.setattr(walking, "_USUAL", 4)
    narrow.run()
    assert inside(narrow).driver._engine._moves.has_many_states
    assert colours_of(cramped) == colours_of(narrow) == colours_of(whole) and whole.registers == outcome.registers


@pytest.mark.slow
@pytest.mark.parametrize(("size", "kind"), [(10_000, "binary"), (1000, "unary")])
def test_a_large_program_with_jumps_to_anywhere_agrees_with_an_interpreter(size, kind):
    program, values, outcome = generate(size, 0)
    machine = dodecarail.compile(program, values, registers=kind)
    machine.run()
    assert (machine.registers, machine.halt, machine.instructions) == outcome


@pytest.mark.slow
def test_a_program_may_have_a_great_many_registers():
    program, values, outcome = near(2000, 1000)
    machine = dodecarail.compile(program, values)
    machine.run()
    assert (machine.registers, machine.halt, machine.instructions) == outcome


def test_a_file_of_version_3_opens_whole():
    machine = dodecarail.load(DATA / "stamped-v3.drail")
    assert (machine.layout, machine.steps, machine.check().faults) == ("blocks", 300_001, [])
    machine.run()
    assert (machine.steps, machine.halt, machine.registers) == (653_960, "done", {"r0": 7, "r1": 0})
