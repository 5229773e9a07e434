"""The sparse stepper against a naive one, under seeded random rules, near the origin and far from it."""

import random

import pytest
from support import naive_step, words_of

from automaton import World, load_rule, parse_rule, read_cells
from dodecarail_support.facade import inside
from navigation import ROTATIONS, InputError, LimitError, dodecagrid, pentagrid
from navigation.coordinates.tilings import TILINGS
from navigation.coordinates.words import reduce

everywhere = pytest.mark.parametrize("far", [False, True], ids=["near", "far"])
both = pytest.mark.parametrize("grid", [pentagrid, dodecagrid], ids=str)


@pytest.fixture(autouse=True)
def three_threads(monkeypatch):
    """With shares so small that even these few cells are split."""
    monkeypatch.setattr("dodecarail_support.kernels.threads.cores", lambda: 3)
    monkeypatch.setattr("automaton.engines.general.engine._LEAST_SHARE", 20)


def compare(rng, rule, following, far, vertices=False):
    grid = rule.grid
    centre = reduce("13524" * 200 + "6" * (grid is dodecagrid)) if far else ""
    assert len(centre) >= 1000 * far
    near = ["".join(rng.choices(grid.letters, k=rng.randrange(4))) for _ in range(40)]
    cells = {reduce(centre + word): rng.choice(rule.symbols[1:]) for word in near}
    world, moved = World({grid.from_word(word): state for word, state in cells.items()}, rule), 0
    while moved < 8 and len(cells) < 400:
        steps = rng.randint(1, 1 + (grid is pentagrid))
        for _ in range(steps):
            new = naive_step(cells, grid, following, "0", vertices)
            moved, cells, still = moved + (new != cells), new, new == cells
        assert steps > 1 or world.still == still
        world.run(steps, engine=rng.choice(["step", "leap"]))
        assert (words_of(world), world.steps) == (cells, moved)
        if still:
            break
    assert moved


@everywhere
@pytest.mark.parametrize(("grid", "vertices"), [(pentagrid, False), (pentagrid, True), (dodecagrid, False)], ids=str)
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_life_like_rules(grid, vertices, far, seed):
    rng = random.Random(seed)
    born = {1 + seed % 3, *rng.sample(range(3, 6), 1)}
    kept = set(rng.sample(range(6), 3))
    name = f"B{''.join(map(str, born))}/S{''.join(map(str, kept))}" + "V" * vertices

    def following(state, around):
        return str(int(around.count("1") in (kept if state == "1" else born)))

    compare(rng, load_rule(name, grid.name), following, far, vertices)


@everywhere
@both
@pytest.mark.parametrize(
    ("seed", "states", "symmetry"),
    [(0, 3, "rotate"), (1, 8, "rotate"), (2, 16, "reflect"), (3, 4, "permute"), (4, 3, "rotate")],
)
@pytest.mark.slow
def test_tables(grid, far, seed, states, symmetry):
    rng, size = random.Random(seed), len(grid.letters)
    sets = {"z": {0}, "l": set(range(1, states)), "h": set(range(1, states // 2 + 1)), "e": set(range(states))}
    transitions = []
    for _ in range(14):
        around = rng.choices("lhe", k=rng.randint(1, 2))
        own = rng.choice("zlh")
        around += ["l"] * (own == "z") * (4 if seed == 4 else 1)
        around = (around[::-1] + ["z"] * size)[:size]
        rng.shuffle(around)
        transitions.append(([own, *around], rng.randrange(states)))
    # A transition that matches just what an earlier one does would be a contradiction, and is never reached.
    firsts = {(own, *sorted(around)): ([own, *around], new) for (own, *around), new in reversed(transitions)}
    transitions = list(reversed(firsts.values()))
    text = f"@TABLE\nn_states:{states}\nneighborhood:{grid}\nsymmetries:{symmetry}\n"
    text += "".join(f"var {n}{k}={{{','.join(map(str, s))}}}\n" for n, s in sets.items() for k in range(13))
    text += "".join(",".join(f"{n}{k}" for k, n in enumerate(names)) + f",{new}\n" for names, new in transitions)
    turns = ROTATIONS if grid is dodecagrid else [[(side + k) % 5 for side in range(5)] for k in range(5)]
    if symmetry == "reflect":
        mirror = (0, 1, 5, 4, 3, 2, 7, 6, 10, 9, 8, 11) if grid is dodecagrid else (4, 3, 2, 1, 0)
        turns = [*turns, *([turn[face] for face in mirror] for turn in turns)]

    def assignable(names, values):
        if not names:
            return True
        rests = (values[: values.index(v)] + values[values.index(v) + 1 :] for v in set(values) & sets[names[0]])
        return any(assignable(names[1:], rest) for rest in rests)

    answers = {}

    def following(state, around):
        if (state, around) not in answers:
            values, answers[state, around] = [int(value) for value in around], state
            for (own, *names), new in transitions:
                if int(state) in sets[own] and (
                    assignable(names, values)
                    if symmetry == "permute"
                    else any(all(values[face] in sets[name] for face, name in zip(turn, names)) for turn in turns)
                ):
                    answers[state, around] = str(new)
                    break
        return answers[state, around]

    compare(rng, parse_rule(text), following, far)


@pytest.mark.parametrize(
    ("grid", "name", "radius", "steps"),
    [
        (pentagrid, "B2/S12", 9, 5),
        (pentagrid, "B3/S23V", 8, 2),
        (dodecagrid, "B2/S12", 4, 2),
        (dodecagrid, "B3/S345", 4, 5),
    ],
    ids=str,
)
@pytest.mark.slow
def test_soups_give_the_same_cells_on_any_number_of_threads(grid, name, radius, steps, monkeypatch):
    """They are large enough to be stepped densely at first, and most thin out."""
    born, kept = ({int(digit) for digit in part if digit.isdigit()} for part in name.split("/"))
    rng = random.Random(0)
    start = cells = {reduce(word): "1" for word in TILINGS[grid.name].ball_words(radius) if rng.random() < 0.4}
    for _ in range(steps):
        cells = naive_step(
            cells, grid, lambda own, around: str(int(around.count("1") in (born, kept)[int(own)])), "0", "V" in name
        )
    links = []
    for threads in (1, 2, 5):
        monkeypatch.setattr("dodecarail_support.kernels.threads.cores", lambda threads=threads: threads)
        world = World({grid.from_word(word): 1 for word in start}, load_rule(name, grid.name))
        world.run(steps)
        assert words_of(world) == cells
        links.append(inside(world).space.atlas.links.tobytes())
    assert len(set(links)) == 1


@both
def test_a_run_stops_at_the_cell_limit_on_a_complete_step(grid):
    rule = load_rule("B1/S1", grid.name)
    limited, free = World({grid.origin: 1}, rule, max_cells=5000), World({grid.origin: 1}, rule)
    with pytest.raises(LimitError, match="5,000"):
        limited.run()
    free.run(limited.steps)
    assert limited.steps > 2
    assert limited.cells() == free.cells()


def test_a_rule_given_by_name_is_told_how_to_be_loaded(tmp_path):
    path = tmp_path / "one.cells"
    path.write_text("- 1\n")
    for make in (lambda: World({}, "B1/S"), lambda: World.from_arrays([0], 1, "B1/S"), lambda: read_cells(path, path)):
        with pytest.raises(InputError, match=r"must be a Rule, not a .*; load_rule"):
            make()


def test_contexts_without_a_rule_are_listed():
    world = World({"0": 1}, parse_rule("0 10000 2\n1 00000 1"))
    world.run(2, note_unruled=True)
    assert world.unruled() == ["0 00002", "0 00022", "1 22222", "2 00001"]
