"""Skipping where rows count: its sums, and real machines with awkward loops and with ordinary programs."""

import json
import logging
from random import Random

import numpy as np
import pytest
from support import ADD, DATA, MULTIPLY, colours_of, machine_of

import dodecarail
from automaton.blocks import folding, invariance
from automaton.driver import Choice
from automaton.engines.leaping.counting import accumulator, counters, scheduler, skipper, sums, trace_cache, traces
from automaton.engines.leaping.counting.loop_nests import LoopNest
from automaton.engines.leaping.counting.sequences import VisitSequence
from automaton.engines.leaping.following.bits import Bits, Guard
from automaton.engines.leaping.following.decision_tree import DecisionTree
from automaton.engines.leaping.following.hops import Hops
from automaton.engines.leaping.following.runs import linked, listed, travel
from benchmarks import loops
from dodecarail_support.facade import inside
from dodecarail_support.kernels.jit import kernel
from layout.verifier.checks import survey_of
from navigation import dodecagrid

ORDINARY = DATA / "ordinary"
CASES = json.loads((ORDINARY / "index.json").read_text())
both = pytest.mark.parametrize("kind", ["binary", "unary"])


@pytest.fixture
def program(tmp_path_factory):
    """A file for some text, so that `machine_of` routes it once."""

    def written(text, suffix=".rm"):
        path = tmp_path_factory.getbasetemp() / f"{abs(hash(text))}{suffix}"
        path.write_text(text.replace("; ", "\n"))
        return path

    return written


def prover_of(machine):
    return inside(machine).driver._engine._engine


def traces_of(machine):
    return len(prover_of(machine)._skipper._cache._records)


def agree(path, kind, values, steps=None, damage=lambda machine: None, ways=loops.WAYS):
    """Every way of skipping gives the colours of the follower, which makes each visit."""
    ends = []
    for way in ("following", *ways):
        machine = machine_of(path, kind, **values)
        damage(machine)
        inside(machine).driver.run(steps, Choice(method=way))
        ends.append(colours_of(machine)[:2] + colours_of(machine)[4:])
    assert ends[1:] == ends[:-1]
    return machine


def paint(machine, register, unit, cells):
    frame = inside(machine).sensors[register].row.walls.frame(unit)
    for word, state in cells:
        machine.world[dodecagrid.from_word(frame(word))] = state


def test_the_sums_against_adding_up():
    rng = Random(0)
    for _ in range(400):
        start, stride, count = (
            rng.randrange(2**70),
            rng.randrange(-(2**20), 2**20) >> rng.randrange(22),
            rng.randint(1, 90),
        )
        assert sums.ones_along(start, stride, count) == sum((start + k * stride).bit_count() for k in range(count))
        factors = [rng.randint(-9, 9) * 5**power for power in range(rng.randint(1, 4))][::-1]
        values = [sum(factor * k**power for power, factor in enumerate(factors)) for k in range(-4, 3000)]
        polynomial = sums.through(values[:5])
        assert sums.value_at(polynomial, count) == values[4 + count]
        assert sums.total(polynomial, count) == sum(values[5 : 5 + count])
        turns = sums.lasting(polynomial, None)
        assert min(values[5:][:turns], default=0) >= 0
        assert turns != 0 or values[5] < 0
    assert sums.lasting(sums.through([10**40 - k * k for k in range(3)]), None) == 10**20 - 2


@kernel
def add_products(spilt, factors):
    word = 0
    for pair in factors:
        word = accumulator.plus(spilt, word, pair[0], pair[1])
    return word


def test_the_accumulator_holds_any_products():
    rng = Random(0)
    sizes = [0, 1, 2**30 - 1, 2**30, 2**31, 2**61, 2**62 - 1]
    factors = [(rng.choice(sizes) * rng.choice([1, 1, -1]), rng.choice(sizes)) for _ in range(3000)]
    spilt = accumulator.new_accumulator()
    assert accumulator.exactly(spilt, add_products(spilt, np.array(factors))) == sum(a * b for a, b in factors)


@both
@pytest.mark.parametrize("layout", ["spatial", "planar"])
def test_a_counter_gives_the_trips_that_its_units_moves_give(kind, layout):
    machine = machine_of(ADD, kind, layout, r1=9)
    machine.run()
    counter = prover_of(machine)._skipper._traces.counters[0]
    assert type(counter) is {"binary": counters.Gray, "unary": counters.Unary}[kind]
    for value in [*range(70), *(2**bits + more for bits in (30, 63, 200) for more in (-2, -1, 0, 1))]:
        for used in (value.bit_length(), value.bit_length() + 3) if counter.alternates else (0,):
            runs = counter.write(counters.CounterValue(value, used, None, None, (), ()))
            for (port, odd), operation in counter.operations.items():
                if counter.alternates and odd != value % 2:
                    continue
                operation = counter.at_zero[port] if value + operation.move < 0 else operation
                trip = travel(counter.unit, None, runs, port, None)
                after = counter.read(trip.outer)
                steps = operation.steps + operation.slope * value
                steps += counter.potential(after.value, after.used) - counter.potential(value, used)
                steps += counter.popcount_weight * (after.value.bit_count() - value.bit_count()) * (operation.move < 0)
                steps += counter.scan_cost * used * (not operation.move)
                assert (after.value, trip.port, trip.steps) == (value + operation.move, operation.reply, steps)


@both
def test_a_unit_that_lacks_any_one_move_is_no_such_counter(kind):
    machine = machine_of(ADD, kind, r1=9)
    machine.run()
    counter = prover_of(machine)._skipper._traces.counters[0]
    unit, ports = counter.unit, list(dict.fromkeys(port for port, _ in counter.operations))
    runs = counter.write(counters.CounterValue(5, 3, None, None, (), ()))
    assert len(counter._moves) >= 7
    stray = unit.states.number(((0, 2),))  # a red cell in the gate
    for key in counter._moves:
        move = unit.moves[key]
        unit.moves[key] = move._replace(state=move.state ^ stray)
        assert len(counters.counter_of(unit, ports, runs).operations) < len(counter.operations)
        unit.moves[key] = move
    assert counter.read(linked([(stray, 1), *list(listed(runs))[::-1]])) is None


@both
@pytest.mark.slow
def test_a_row_counts_only_up_to_a_damaged_unit(kind):
    def fill_a_far_unit(machine):
        words, states = inside(machine).blueprint.unit.sensors_of("used" if kind == "binary" else "full")
        paint(machine, "r0", 7, zip(words, ("WBR"[state] for state in states[1])))

    machine = agree(MULTIPLY, kind, {"r1": 20, "r2": 30}, damage=fill_a_far_unit)
    assert machine.halted and (kind == "binary" or machine.registers["r0"] == 601)


@both
def test_harmless_damage_leaves_a_row_counting(kind):
    machine = machine_of(ADD, kind, r1=10**40)
    inside(machine).driver.run(1, Choice(method="proving"))
    row = inside(machine).sensors["r1"].row
    space = inside(machine).space
    rails = np.intersect1d(row.units[1], survey_of(space).moving.nonzero())
    beside = space.atlas.links[rails]
    is_away = (
        ~np.isin(row.units[1], [*rails, *beside.flat]) & ~invariance.isolated_unit(row.design, space.table).in_a_collar
    )
    (idle,) = row.design.words(np.flatnonzero(is_away & (row.blank == 0))[-1:])
    for register in ("r0", "r1"):
        paint(machine, register, 6, [(idle, "R")])
    machine.run()
    sound = machine_of(ADD, kind, r1=10**40)
    sound.run()
    assert (machine.steps, machine.registers) == (sound.steps, sound.registers)
    assert machine.world[dodecagrid.from_word(row.walls.frame(6)(idle))] == "R"


# Real machines, in which a loop's turns cannot all be summed alike. The numbers are those of the conditions at the top
# of each module. `test_loop_conditions.py` and `test_skipper.py` break every condition by itself.
BROKEN = {
    # sequences, 1: x is at zero before n is.
    "a row runs out": ("a: dec n b z; b: dec x c d; c: inc y a; d: inc n2 a; z: halt", {"n": 900, "x": 333}),
    # sequences, 2: a turn that finds x at zero may change it, so two turns make the loop.
    "a row that was empty fills": ("a: dec n b z; b: dec x c d; c: dec x a a; d: inc x a; z: halt", {"n": 900}),
    # loop_nests, 4: x is emptied in each turn, and passes a power of two in some.
    "an emptied row gets a new unit": (
        "a: dec n b z; b: inc x c; c: dec x d e; d: inc t c; e: dec t f a; f: inc x e; z: halt",
        {"n": 140},
    ),
    # The bounds of loop_nests: n falls ever faster, and runs out within an inner loop.
    "a bound that is a parabola": (
        "a: inc x b; b: dec x c e; c: dec n d z; d: inc t b; e: dec t f a; f: inc x e; z: halt",
        {"n": 9000},
    ),
    # loop_nests, 2: x is no polynomial.
    "values that double": (
        "a: dec n b z; b: dec x c e; c: inc t d; d: inc t b; e: dec t f a; f: inc x e; z: halt",
        {"n": 12, "x": 1},
    ),
    # kernel, 2: x goes up by five and down by one.
    "popcount costs that do not cancel": (
        "a: dec n b z; b: dec y c e; c: inc x d; d: inc t b; e: dec t f g; f: inc y e; g: dec x a a; z: halt",
        {"n": 700, "y": 5},
    ),
    # loop_nests, 5: x goes up and down within the inner loop, at other values in each turn.
    "popcount costs of an inner loop that move": (
        "a: dec n b z; b: dec y c e; c: inc x p; p: inc x q; q: dec x d d; d: inc t b; "
        "e: dec t f a; f: inc y e; z: halt",
        {"n": 60, "y": 70},
    ),
    # This breaks none, but its popcount costs do not cancel, and so each must be summed.
    "a long way down and up": ("a: dec n b z; b: dec n c z; c: dec n d z; d: inc n a; z: halt", {"n": 9001}),
}


@both
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (at > 2)) for at, name in enumerate(BROKEN)]
)
def test_a_loop_is_skipped_only_while_its_conditions_hold(program, name, kind, skipped):
    text, values = BROKEN[name]
    assert agree(program(text), kind, values).halted and skipped


@both
@pytest.mark.parametrize("edge", [2**60, 2**63])
@pytest.mark.slow
def test_values_cross_the_end_of_a_word_in_mid_loop(kind, edge):
    agree(MULTIPLY, kind, {"r0": edge - 700, "r1": 40, "r2": 41})
    agree(ADD, kind, {"r1": edge + 500}, steps=2_000_000 * (edge if kind == "unary" else 1))


@pytest.mark.slow
def test_a_row_that_has_been_longer_than_a_word_is_right_in_the_kernel():
    machine = machine_of(DATA / "programs" / "collatz.rm", r1=2**40 - 1)
    machine.run()
    assert max(row.length(inside(machine).space.state) for row in inside(machine).space.rows) == 65


@pytest.mark.parametrize("way", loops.WAYS)
@pytest.mark.parametrize(
    ("path", "values"), [(ADD, {"r1": 2**59 + 1}), (MULTIPLY, {"r1": 10**9 + 1, "r2": 333})], ids=["sequence", "turn"]
)
@both
@pytest.mark.slow
def test_the_kernel_and_python_sum_the_same_steps(path, values, kind, way):
    whole, parted = (machine_of(path, kind, **values) for _ in range(2))
    whole.run()
    for steps in (whole.steps // 3, None):
        inside(parted).driver.run(steps, Choice(method=way))
    assert (parted.steps, parted.instructions) == (whole.steps, whole.instructions)


@pytest.mark.slow
@both
@pytest.mark.parametrize("seed", range(2))
def test_seeded_nests_agree_with_a_plain_run(kind, seed):
    assert loops.trial(kind, seed) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "kind"),
    [(case, kind) for case in CASES for kind in ("binary", "unary") if case.get("kind", kind) == kind],
    ids=lambda each: each["program"] if isinstance(each, dict) else each,
)
def test_ordinary_programs(case, kind):
    machine = machine_of(ORDINARY / case["program"], kind, **case.get("set", {}))
    machine.run()
    assert machine.never_halts == (case["use"] == "never halts")
    assert case.get("registers", {}).items() <= machine.registers.items()


@pytest.mark.slow
def test_a_running_total_and_a_sum_of_squares_have_closed_forms(program, skipped):
    n = 10**30
    machine = machine_of(ORDINARY / "triangle.py", n=n)
    machine.run()
    assert machine.registers["total"] == n * (n - 1) // 2
    squares = program("total = 0\nfor i in range(n):\n total += i * i", ".py")
    agree(squares, "unary", {"n": 28}, ways=["probing"])
    machine = machine_of(squares, "unary", n=n)
    machine.run()
    assert machine.registers["total"] == n * (n - 1) * (2 * n - 1) // 6
    assert {loop.degree for loop, _ in skipped if isinstance(loop, LoopNest)} == {1, 2, 3}


@pytest.mark.slow
def test_a_loop_that_adds_a_million_and_takes_one_stays_nested(program):
    machine = machine_of(program("x = 0\nfor i in range(n):\n x += 1000000\n x -= 1", ".py"), n=10**20)
    machine.run()
    assert machine.registers["x"] == 999_999 * 10**20


def test_a_loop_with_no_inner_one_is_proved_once(program, skipped):
    machine = machine_of(program("a: dec n b z; b: dec x c a; c: inc x a; z: halt"), n=10**30)
    machine.run()
    (loop,) = [loop for loop, turns in skipped if turns > 1]
    assert isinstance(loop, VisitSequence) and any(update.exact for update in loop.updates)


def test_the_log_says_why_a_loop_is_not_proved(program, caplog):
    caplog.set_level(logging.DEBUG, "dodecarail.leaping")
    inside(machine_of(program(BROKEN["values that double"][0]), "unary", n=40, x=1)).driver.run(None)
    assert "is not proved: its numbers are no polynomials of degree 3 or less" in caplog.text


@both
def test_no_halt_is_proved_only_if_none_can_be_reached(kind, program):
    doubling = (ORDINARY / "doubling.rm").read_text()
    machine = machine_of(ORDINARY / "doubling.rm", kind)
    machine.run()
    assert inside(machine).driver.endless.closed
    machine.run(until="test", times=5)  # which is still to come
    assert machine.never_halts and machine.registers["y"] == 0
    counted = machine_of(
        program(doubling.replace("undo:  inc x out", "undo: inc x go\ngo: dec n out stop")), kind, n=1500
    )
    counted.run()
    assert counted.halted and not counted.never_halts


def test_no_halt_is_not_proved_with_a_damaged_unit_ahead(monkeypatch):
    monkeypatch.setattr(scheduler, "FIRST_SEARCH", 0)
    monkeypatch.setattr(skipper, "_BATCH", 2)  # so that it searches long before it comes to the damage
    machine = machine_of(ORDINARY / "doubling.rm")
    unit = inside(machine).blueprint.unit
    paint(machine, "x", 40, [(word, "W") for word in unit.cells if len(word) < 2][:3])
    with pytest.raises(dodecarail.DerailedError):
        machine.run()
    assert not machine.never_halts


def test_stopping_and_looking_forgets_nothing(monkeypatch, tmp_path):
    machine = machine_of(MULTIPLY, r1=10**6, r2=2**45)
    labels = [each.label for each in inside(machine).program.instructions if each.operation != "halt"]
    for label in labels * 3:
        machine.run(until=label, times=7)
    prover = prover_of(machine)
    monkeypatch.setattr(Hops, "__init__", None)
    for label in labels * 3:
        machine.run(until=label, times=7)
        machine.run(12_345)
    machine.save(tmp_path / "m.drail")
    assert machine.check().faults == [] and machine.world.population
    folding.unfold(inside(machine).space)
    machine.run()
    assert prover_of(machine) is prover
    monkeypatch.undo()
    whole = machine_of(MULTIPLY, r1=10**6, r2=2**45)
    whole.run()
    assert (machine.steps, machine.instructions, machine.registers) == (
        whole.steps,
        whole.instructions,
        whole.registers,
    )


def test_a_full_memory_costs_only_time(monkeypatch):
    whole, cramped = (machine_of(DATA / "programs" / "collatz.rm", r1=27) for _ in range(2))
    whole.run()
    monkeypatch.setattr(traces, "_TRACE_BYTES", 30_000)
    cramped.run(leap_memory=1 << 20)
    assert colours_of(cramped)[:2] == colours_of(whole)[:2]
    assert traces_of(cramped) < traces_of(whole)


def test_a_ring_is_proved_never_to_halt():
    railway = dodecarail.Railway()
    switch, start = railway.fixed(), railway.end()
    railway.track(start, switch.left)
    railway.track(switch.entry, switch.right)
    railway.start(start)
    machine = dodecarail.compile(railway)
    machine.run()
    assert machine.never_halts


def independent_tests(count):
    """Each turn counts round some primes, so the switches of their counters are combined in every way."""
    lines = ["top: dec n wind0 done"]
    for k, period in enumerate((2, 3, 5, 7, 11)[:count]):
        onward = f"wind{k + 1}" if k + 1 < count else "top"
        lines.append(f"wind{k}: dec c{k} {onward} fill{k}.0")
        lines += [f"fill{k}.{at}: inc c{k} fill{k}.{at + 1}" for at in range(period - 1)]
        lines.append(f"fill{k}.{period - 1}: inc hits{k} {onward}")
    return "; ".join([*lines, "done: halt"])


@both
@pytest.mark.slow
def test_what_is_learnt_follows_the_traces_and_not_the_states(kind, program):
    path = program(independent_tests(5))
    agree(path, kind, {"n": 300})
    machine = machine_of(path, kind, n=2310 * 4)
    inside(machine).driver.run(None, Choice(method="caching"))
    assert [machine.registers[f"hits{k}"] for k in range(5)] == [2310 * 4 // period for period in (2, 3, 5, 7, 11)]
    assert traces_of(machine) < 2310  # there are more states at the top alone


def test_a_turn_must_end_at_its_own_trace_though_all_share_a_hash(program, monkeypatch):
    monkeypatch.setattr(trace_cache, "_hashed", lambda number: 0)
    agree(
        program("a: dec n b f; b: inc odd c; c: dec z a d; d: dec z a e; e: dec z a a; f: halt"), "binary", {"n": 500}
    )
    agree(program(independent_tests(2)), "binary", {"n": 500})


@pytest.mark.slow
def test_a_run_without_loops_learns_little_that_it_does_not_meet(program, monkeypatch):
    """Every decrement finds zero, and so the run leaves the way that a trace looks down."""
    monkeypatch.setattr(traces, "MOST_VISITS", 8)
    text = "; ".join(f"a{k}: inc r0 b{k}; b{k}: dec r1 a{min(k + 3, 30)} a{k + 1}" for k in range(30))
    shares = []
    for free in (0, 10**30):
        monkeypatch.setattr(skipper, "_FREE_STEPS", free)
        machine = machine_of(program(f"{text}; a30: halt"), layout="blocks")
        machine.run()
        shares.append(prover_of(machine)._follower._approaches.steps / machine.steps)
    assert shares[0] < 1.5 < shares[1], shares


def test_a_decision_tree_finds_all_that_it_was_given():
    """The ways of a random process that chooses its next variable by those that it has read."""

    def way(bits):
        reads = seen = 0
        while Random(seen).random() < 0.85 or seen < 500:
            place = Random(seen + 1).randrange(12)
            reads |= 1 << place
            seen = seen * 4 + 2 + (bits >> place & 1)
        return reads, seen

    known, ways = DecisionTree(), set()
    for bits in Random(0).choices(range(1 << 12), k=600):
        reads, seen = way(bits)
        words = Bits("q", divmod(bits, 64))
        assert known.get("start", words) == (seen if seen in ways else None)
        if seen not in ways:
            ways.add(known.add("start", Guard.of(dict(enumerate(divmod(reads, 64))), words), seen))
    assert len(ways) > 20


@both
def test_a_kept_loop_is_taken_only_from_states_that_it_comes_back_to(kind, monkeypatch):
    """A trace that looks just one visit ahead reads far less than any loop from it does."""
    monkeypatch.setattr(traces, "MOST_VISITS", 1)
    skip, turns = skipper.Skipper._skip, []

    def checked(self, loop, *rest):
        start = position, bits = self._trace.position, self._bits
        for visit in loop.visits if isinstance(loop, VisitSequence) else ():
            _, usual, at_zero, _, _ = self._traces.outcomes(position, bits)
            (outcome,) = (each for each in (usual, at_zero) if each and each.visit == visit)
            position, bits = outcome.position, outcome.change.of(bits)
        turns.append((position, bits) == start)
        return skip(self, loop, *rest)

    monkeypatch.setattr(skipper.Skipper, "_skip", checked)
    inside(machine_of(DATA / "programs" / "collatz.rm", kind, r1=27)).driver.run(None, Choice(method="probing"))
    assert len(turns) > 50 and all(turns)
