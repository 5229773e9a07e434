"""The engines against each other and against a naive stepper, on sound railways and broken ones."""

import random
from functools import cache

import pytest
from support import ADD, MULTIPLY, TRACES, U22, colours_of, machine_of, naive_step, words_of, world_of

from automaton import Background, World, parse_rule, railway_rule
from dodecarail_support.facade import inside
from layout.circuits import segments
from navigation import InputError, Isometry, LimitError, dodecagrid
from navigation.coordinates.words import reduce


@cache
def following(state, around):
    return railway_rule().next_state(state, around) or state


@pytest.mark.parametrize("seed", range(30))
def test_faulty_cell_lists_step_as_the_rule_says(seed):
    rng = random.Random(seed)
    cells = dict(rng.choice(TRACES)["start"])
    for _ in range(1 + seed % 6 * 8):
        cells[reduce(rng.choice(sorted(cells)) + rng.choice(dodecagrid.letters))] = rng.choice("BBBRW")
    # And a bystander that fires at once: a blank cell with a straight element's milestones and a front.
    cells |= {reduce("26" + "26"[seed % 2] + face): "B" for face in "12567"}
    cells = {word: state for word, state in cells.items() if state != "W"}
    worlds = {engine: world_of(cells) for engine in ("step", "leap")}
    for steps in (1, 2, 5):
        for _ in range(steps):
            cells = naive_step(cells, dodecagrid, following, "W")
        for engine, world in worlds.items():
            world.run(steps, engine=engine)
            assert words_of(world) == cells
    assert worlds["step"].steps == worlds["leap"].steps > 0


def ring(level, locomotives):
    circle = segments._circle(level)
    path = [(cell, segments.PI_0) for cell in (circle[-1], *circle, circle[0])]
    cells = dict.fromkeys(segments._assemble([path]).milestones, "B")
    for at in locomotives:
        cells |= {circle[at]: "R", circle[at + 1]: "B"}
    return cells


@pytest.mark.parametrize("locomotives", [[0], [0, 7], list(range(0, 200, 7))], ids=len)
def test_any_number_of_locomotives_go_round_a_ring(locomotives):
    start = ring(4, locomotives)
    for options in ({"engine": "step"}, {"engine": "leap"}, {"note_unruled": True}):
        world = world_of(start)
        world.run(210 * 50 + 3, **options)
        assert words_of(world) == ring(4, [at + 3 for at in locomotives])


def test_step_counts_do_not_overflow():
    world = world_of(ring(2, [0]))
    world.run(10**35 + 7)
    assert world.steps == 10**35 + 7
    assert words_of(world) == ring(2, [(10**35 + 7) % 30])


@pytest.mark.parametrize(
    ("path", "registers", "values", "memory"),
    [
        (MULTIPLY, "binary", {"r1": 40, "r2": 50}, 1 << 30),
        (MULTIPLY, "binary", {"r1": 40, "r2": 50}, 1 << 20),
        (MULTIPLY, "unary", {"r1": 8, "r2": 9}, 1 << 30),
        (ADD, "binary", {"r0": 4000, "r1": 5000}, 1 << 30),
        (U22, "binary", {"r1": 419, "r2": 3}, 1 << 30),
    ],
)
@pytest.mark.slow
def test_leaping_and_stepping_agree_at_random_times(path, registers, values, memory):
    rng = random.Random(4)
    stepped, leapt = (machine_of(path, registers, **values) for _ in range(2))
    whole = machine_of(path, registers, **values)
    whole.run(50_000_000)
    # Stops of every size, and then one at the end: none is wasted on a machine that has finished.
    shares = [10 ** rng.uniform(0, 6.7) for _ in range(40)]
    stretches = [1 + int(share * min(1, whole.steps / 2 / sum(shares))) for share in shares]
    for steps in [*stretches, whole.steps - sum(stretches)]:
        assert not stepped.halted
        stepped.run(steps, engine="step")
        leapt.run(steps, engine="leap", leap_memory=memory)
        assert (leapt.steps, leapt.halted) == (stepped.steps, stepped.halted)
        assert colours_of(leapt) == colours_of(stepped)


@pytest.mark.slow
def test_the_tuned_engine_agrees_with_the_general_one_on_a_damaged_machine():
    rng = random.Random(5)
    for _ in range(6):
        tuned, general = (machine_of(ADD, r1=3).world for _ in range(2))
        space = inside(tuned).space
        for word in rng.sample(space.atlas.words(space.live()[:6000]), 25):
            cell, state = dodecagrid.from_word(word + rng.choice(dodecagrid.letters)), rng.choice("BBR")
            tuned[cell] = general[cell] = state
        tuned.run(20_000, engine=rng.choice(["step", "leap"]))
        general.run(20_000, note_unruled=True)
        assert (tuned.steps, words_of(tuned)) == (general.steps, words_of(general))


def endless_line():
    unit = {reduce(rail + face): "B" for rail, faces in (("", "2567"), ("4", "359a")) for face in faces}
    return Background(unit, Isometry("41"), Isometry())


@pytest.mark.parametrize("options", [{"engine": "step"}, {"engine": "leap"}, {"note_unruled": True}], ids=str)
def test_a_background_is_made_real_as_the_locomotive_comes(options):
    world = World({"0/": "R", "4:1/": "B"}, backgrounds=[endless_line()])
    world.run(500, **options)
    assert [world[dodecagrid.from_word("41" * 250 + more)] for more in ("", "4", "41")] == ["R", "B", "W"]


def test_a_background_stops_at_the_cell_limit():
    world = World({"0/": "R", "4:1/": "B"}, backgrounds=[endless_line()], max_cells=2000)
    with pytest.raises(LimitError):
        world.run()
    assert world.steps > 100
    assert world[dodecagrid.from_word(("41" * 1000)[: world.steps])] == "R"


def test_a_background_must_be_still_and_keep_clear_of_itself():
    unit = endless_line().unit
    with pytest.raises(InputError, match="must be still"):
        World(backgrounds=[Background({**unit, "4": "B"}, Isometry("41"))])
    with pytest.raises(InputError, match="runs into"):
        World(backgrounds=[Background(unit, Isometry())])


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_plain_track_takes_its_steps_from_the_rule(seed):
    """Without one of the rows that it uses, the locomotive on a ring does whatever the general engine says."""
    rows = inside(railway_rule()).text.splitlines()
    world = world_of(ring(3, [0]))
    space = inside(world).space
    used = set()
    for _ in range(40):
        used.update(space.table.quote(space.contexts(inside(world).changing())))
        world.run(1, engine="step")
    chosen = random.Random(seed).choice(sorted(used)).split("  ")[0]
    text = "\n".join(row for row in rows if chosen not in row)
    assert len(text.splitlines()) < len(rows)
    tuned, general = (world_of(ring(3, [0]), parse_rule(text)) for _ in range(2))
    tuned.run(300, engine="step")
    general.run(300, note_unruled=True)
    assert (tuned.steps, words_of(tuned)) == (general.steps, words_of(general))
    assert words_of(tuned) != ring(3, [300 % 80])
