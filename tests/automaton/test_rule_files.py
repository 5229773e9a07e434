"""Rule files as Golly reads them, and the other spellings of Life-like names."""

import pickle
from pathlib import Path

import pytest
from support import DATA, EXAMPLES, naive_step, words_of

import dodecarail
from automaton import World, load_rule, parse_rule
from navigation import InputError, dodecagrid

INPUTS = DATA / "inputs"
SEED = EXAMPLES / "rules" / "seed.cells"
HEAD = "@TABLE\nn_states:3\nneighborhood:pentagrid\nsymmetries:permute\n"


def test_variables_keep_their_order_and_may_hold_dots_and_dashes():
    assert load_rule(INPUTS / "declared_order.rule").next_state("0", "12000") == "2"
    dotted = load_rule(INPUTS / "dotted_variables.rule")
    assert (dotted.symbols, dotted.conflicts()) == (("0", "1"), [])
    # As bgolly does it with four neighbours: the first variable in the alphabet changes fastest.
    for transition, new in (("0,z-1,z-1,b,b,0,z-1", "1"), ("0,b,b,z-1,z-1,0,b", "2")):
        assert parse_rule(f"{HEAD}var z-1={{1,2}}\nvar b={{1,2}}\n{transition}").next_state("0", "11220") == new


@pytest.mark.parametrize(
    "transition",
    ["00,01,0,0,0,0,02", "0,1,0,0,0,0,2 a birth, of 1", "0100002 birth", "0 1 0 0 0 0 2 birth", "0 00001 2"],
)
def test_transitions_with_prose_around_them(transition, cli):
    Path("notes.txt").write_text(f"A rule of mine: it grows.\n\n@RULE Mine\n{HEAD}var a={{1}}\n{transition}\n")
    assert load_rule("notes.txt").next_state("0", "00100") == "2"
    assert cli("check", "notes.txt")[0] == 0


@pytest.mark.parametrize(
    ("name", "message"), [("short_row", "line 5: too few"), ("n_states_twice", "line 6: n_states")]
)
def test_faulty_files_are_refused_by_line(name, message):
    with pytest.raises(InputError, match=message):
        load_rule(INPUTS / f"{name}.rule")


def test_a_released_file_with_such_a_rule_still_opens():
    machine = dodecarail.load(DATA / "short-row-v1.drail")
    machine.run(1)
    assert machine.world.population == 6


def test_nothing_steps_a_contradiction(cli):
    rule = INPUTS / "contradiction.rule"
    for words in (
        ["run"],
        ["draw", "-o", "a.svg", "--start", 1],
        ["draw", "-o", "a.svg", "--strip", 2],
        ["view", "-o", "a.html"],
    ):
        status, _, err = cli(*words, SEED, "--rule", rule)
        assert status == 2 and "contradicts itself" in err
    assert not list(Path().iterdir())
    with pytest.raises(InputError, match="contradicts itself"):
        World({"0": 1}, load_rule(rule)).run(1)


def test_a_world_warns_once_of_an_overlap(caplog):
    world = World({"0": 1}, load_rule(INPUTS / "declared_order.rule"))
    world.run(1)
    world.run(1)
    assert ["the earlier line applies" in message for message in caplog.messages] == [True]


def test_spellings_of_life_like_names():
    assert {load_rule(name).name for name in ("B2S12", "b 2 s 1 2", "12/2", "S12/B2", "B2/S12/C2")} == {"B2/S12"}
    assert {load_rule(name).name for name in ("B1/S/C3", "/1/3", "b1/s/3", "B1SG3")} == {"B1/S/C3"}
    for name, message in (("B1SC3", "two readings"), ("B1/S/C17", "from 2 to 16")):
        with pytest.raises(InputError, match=message):
            load_rule(name)


@pytest.mark.parametrize("states", [3, 16])
def test_generations(states, tmp_path):
    def following(own, around):
        if around.count("1") in {"0": (1,), "1": (2,)}.get(own, ()):
            return "1"
        return "0" if own == "0" else str((int(own) + 1) % states)

    cells = {"": "1", "1": "1", "2": "1", "0": "2"}
    world = World({dodecagrid.from_word(word): state for word, state in cells.items()}, load_rule(f"B1/S2/C{states}"))
    for _ in range(2):
        world.run(1)
        cells = naive_step(cells, dodecagrid, following, "0")
        assert words_of(world) == cells
        dodecarail.Machine(world).save(tmp_path / "w.drail")
        world = pickle.loads(pickle.dumps(dodecarail.load(tmp_path / "w.drail").world))


def test_pictures_use_the_colours_and_names(cli):
    looks = "@COLORS\n0 1 2 3 night\n255 0 0  0 0 255\n2, 0, 200, 0\n@NAMES\n1 <head>\n"
    Path("c.rule").write_text(f"{HEAD}0,1,0,0,0,0,2\n{looks}")
    assert cli("draw", SEED, "--rule", "c.rule", "--start", 1, "-o", "c.svg")[0] == 0
    picture = Path("c.svg").read_text()
    assert all(part in picture for part in ("#010203", "#ff0000", "#00c800", "state 1 (&lt;head&gt;)"))


def test_a_variable_may_have_any_name():
    heading = "@TABLE\nn_states:3\nneighborhood:pentagrid\nsymmetries:rotate\n"
    rule = parse_rule(heading + "var a'={1,2}\nvar b*={a'}\n0,a',b*,0,0,0,a'")
    assert [rule.next_state("0", around) for around in ("21000", "12000", "10000")] == ["2", "1", None]
