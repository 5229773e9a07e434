"""Leaping over rows as runs, against the step engine and against the laws that it shows."""

import pickle
import random
from fractions import Fraction
from math import prod

import pytest
from support import ADD, DATA, EXAMPLES, MULTIPLY, U22, colours_of, machine_of, words_of

import dodecarail
from automaton.blocks import folding
from benchmarks.programs import interpret
from benchmarks.skipping import interpret_skipping
from dodecarail_support.facade import inside
from layout import read_program
from navigation import LimitError, dodecagrid

COLLATZ = DATA / "programs" / "collatz.rm"


def run_both(stepped, leapt, rng, total, stops=16):
    shares = [10 ** rng.uniform(0, 6) for _ in range(stops)]
    for share in shares:
        steps = 1 + int(share * total / sum(shares))
        stepped.world.run(steps, engine="step")
        leapt.world.run(steps, leap_memory=rng.choice([1 << 20, 1 << 30]) if rng.random() < 0.2 else 1 << 30)
        assert colours_of(leapt) == colours_of(stepped)


@pytest.mark.parametrize(
    ("path", "registers", "layout", "values"),
    [
        (ADD, "binary", "spatial", {"r0": 2**70 - 3000, "r1": 9000}),
        (ADD, "unary", "spatial", {"r0": 10**50, "r1": 0}),
        (ADD, "unary", "spatial", {"r0": 45, "r1": 60}),
        (MULTIPLY, "binary", "spatial", {"r1": 60, "r2": 70}),
        (MULTIPLY, "binary", "planar", {"r1": 30, "r2": 40}),
        (MULTIPLY, "unary", "spatial", {"r1": 12, "r2": 14}),
        (COLLATZ, "binary", "spatial", {"r1": 27}),
        (COLLATZ, "unary", "spatial", {"r1": 10}),
        (U22, "binary", "spatial", {"r1": 419, "r2": 30}),
    ],
)
@pytest.mark.slow
def test_proved_loops_agree_with_stepping_at_random_stops(skipped, path, registers, layout, values):
    stepped, leapt, whole = (machine_of(path, registers, layout, **values) for _ in range(3))
    whole.run(20_000_000)
    skips = len(skipped)
    run_both(stepped, leapt, random.Random(1), whole.steps)
    assert len(skipped) > skips or not values["r1"]


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.slow
def test_damaged_rows_agree_with_stepping(seed):
    rng = random.Random(seed)
    kind, values = [("unary", {"r1": 9, "r2": 8}), ("binary", {"r1": 30, "r2": 500, "r0": 2**50 - 99})][seed % 2]
    stepped, leapt = (machine_of(MULTIPLY, kind, **values) for _ in range(2))
    sensors = inside(stepped).sensors[rng.choice(["r0", "r2", "r3"])]
    space = inside(stepped).space
    unit = rng.randrange(1, 8)
    cells = sensors.row.units[unit]
    if seed % 4 < 2:  # a switch turned, or half turned
        words = space.atlas.words(sensors.bit(unit).cells[: rng.choice([1, 2, 99])])
        harm = {word: {"B": "R", "R": "B"}[stepped.world[dodecagrid.from_word(word)]] for word in words}
    else:  # a stray cell, or a missing one
        word = space.atlas.word(int(rng.choice(cells[space.state[cells] != 0])))
        harm = rng.choice([{word: "W"}, {word + rng.choice(dodecagrid.letters): "B"}])
    for machine in (stepped, leapt):
        for word, state in harm.items():
            machine.world[dodecagrid.from_word(word)] = state
    run_both(stepped, leapt, rng, 3_000_000, stops=8)


@pytest.mark.slow
def test_cells_have_their_true_coordinates_after_folding():
    stepped, leapt = (machine_of(ADD, "unary", r1=60) for _ in range(2))
    assert inside(leapt).space.rows[1].folds
    folding.unfold(inside(stepped).space)
    stepped.run(700_001, engine="step")
    leapt.run(700_001)
    assert leapt.world.population == stepped.world.population
    assert words_of(leapt.world) == words_of(stepped.world)


def steps_of(path, kind, engine, **values):
    machine = machine_of(path, kind, **values)
    machine.run(engine=engine)
    assert machine.halted
    return machine.steps


def extrapolated(points, x):
    """By the polynomial through them."""
    return sum(y * prod(Fraction(x - b, a - b) for b in points if b != a) for a, y in points.items())


def test_huge_step_counts_follow_the_laws_of_small_ones():
    moving = {n: steps_of(ADD, "unary", "step", r1=n) for n in (3, 4, 5)}
    assert steps_of(ADD, "unary", "leap", r1=10**900) == extrapolated(moving, 10**900)
    nested = {n: steps_of(MULTIPLY, "unary", "step", r1=n, r2=n) for n in range(2, 7)}
    assert steps_of(MULTIPLY, "unary", "leap", r1=10**80, r2=10**80) == extrapolated(nested, 10**80)

    a, b, c = (steps_of(ADD, "binary", "step", r1=2**k) for k in (8, 9, 10))  # p * 2^k + q * k + r
    p = Fraction(c - 2 * b + a, 2**8)
    q = b - a - p * 2**8
    assert steps_of(ADD, "binary", "leap", r1=2**400) == a + p * (2**400 - 2**8) + q * (400 - 8)


@pytest.mark.parametrize(("kind", "n"), [("unary", 10**60), ("binary", 2**150 + 12345)])
@pytest.mark.slow
def test_a_stop_deep_inside_a_huge_run_loses_nothing(tmp_path, kind, n):
    whole, parted = (machine_of(MULTIPLY, kind, r1=n, r2=n + 7) for _ in range(2))
    whole.run()
    rng = random.Random(2)
    for _ in range(3):
        parted.run(rng.randrange(whole.steps // 4))
        parted.run(1000, engine="step")
        parted.save(tmp_path / "a.drail")
        parted = pickle.loads(pickle.dumps(dodecarail.load(tmp_path / "a.drail")))
    assert not parted.check().faults
    parted.run()
    assert (parted.steps, parted.instructions) == (whole.steps, whole.instructions)
    assert parted.registers == whole.registers == {"r0": n * (n + 7), "r1": 0, "r2": n + 7, "r3": 0}


@pytest.mark.parametrize(
    ("path", "kind", "values"),
    [
        (COLLATZ, "unary", {"r1": 2**60 - 1}),
        (COLLATZ, "binary", {"r1": 2**45 - 1}),
        (EXAMPLES / "divide.rm", "unary", {"a": 10**70 + 3, "b": 10**20}),
        (EXAMPLES / "divide.rm", "unary", {"a": 10**70 + 1, "b": 2}),
        (EXAMPLES / "divide.rm", "binary", {"a": 10**70 + 1, "b": 3}),
        (EXAMPLES / "fibonacci.rm", "unary", {"n": 300}),
    ],
)
@pytest.mark.slow
def test_long_runs_give_the_interpreters_values_and_count(path, kind, values):
    machine = machine_of(path, kind, **values)
    machine.run()
    assert (machine.registers, machine.halt, machine.instructions) == interpret_skipping(read_program(path), values)


def test_the_skipping_interpreter_agrees_with_the_plain_one():
    for path, values in ((COLLATZ, {"r1": 27}), (MULTIPLY, {"r1": 90, "r2": 80})):
        assert interpret_skipping(read_program(path), values) == interpret(read_program(path), values)


@pytest.mark.slow
def test_a_vast_machine_is_small_to_save_and_can_be_seen(tmp_path):
    machine = machine_of(ADD, "unary", r1=10**1000)
    machine.run(10**1900)
    machine.save(tmp_path / "a.drail")
    assert (tmp_path / "a.drail").stat().st_size < 400_000
    for style in ("disc", "map", "schlegel"):
        machine.draw(tmp_path / "a.svg", style=style, centre="locomotive")
        assert "step 1.000e1900" in (tmp_path / "a.svg").read_text()
    machine.view(tmp_path / "a.html", length=300)
    assert "1.000e1900" in repr(machine)
    for refused in (machine.world.cells, lambda: machine.save(tmp_path / "a.cells")):
        with pytest.raises(LimitError, match="too far out to name"):
            refused()


def test_a_new_value_replaces_a_folded_one():
    for kind in ("unary", "binary"):
        machine = machine_of(ADD, kind)
        for value in (10**300, 5, 3**200, 41, 0):
            machine.set({"r1": value})
            assert machine.registers["r1"] == value
