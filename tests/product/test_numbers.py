"""Numbers of every type, wherever the API takes one, and limits that are exact and quick."""

import math

import numpy as np
import pytest
from support import ADD, EXAMPLES, machine_of

import dodecarail
from automaton import World
from dodecarail import InputError, LimitError
from dodecarail_support.io.numbers import parse_count
from layout.programs.notations import cutland
from navigation import ROTATIONS, Isometry, Plane, fibonacci, pentagrid


@pytest.mark.parametrize("number", [float, np.int64, np.uint32, np.float32], ids=lambda kind: kind.__name__)
@pytest.mark.slow
def test_any_whole_number_will_do(number, tmp_path):
    machine = dodecarail.compile(ADD, {"r1": number(3)}, max_cells=number(1e7))
    machine.run(number(200), leap_memory=number(1e8))
    assert machine.steps == 200 and type(machine.steps) is int
    machine.save(tmp_path / "a.cells", units=number(4))
    machine.draw(tmp_path / "a.svg", strip=number(2))
    machine.view(tmp_path / "a.html", length=number(5))
    assert dodecarail.load(tmp_path / "a.cells", max_cells=number(1e7)).world.population > 0
    assert (pentagrid.layer_size(number(2)), len(pentagrid.table(number(1)))) == (15, 6)
    assert fibonacci.digits(number(10)) == "10010" and Plane("0/", number(1)).cell("3:1") == "0/6"
    assert Isometry.frame("", number(0), number(1)) == Isometry("", np.array(ROTATIONS[0]))


def test_infinity_is_no_limit():
    machine = machine_of(ADD, r1=3)
    machine.run(math.inf)
    assert machine.halted
    assert dodecarail.load(EXAMPLES / "paper" / "bridge.cells", max_cells=math.inf).check().faults == []


@pytest.mark.parametrize("bad", [2.5, math.nan, -1, -math.inf, "7", [7]], ids=str)
def test_anything_else_is_refused_by_name(bad, tmp_path):
    machine = machine_of(ADD, r1=3)
    for name, use in [
        ("steps", lambda: machine.run(bad)),
        ("leap_memory", lambda: machine.run(leap_memory=bad)),
        ("max_cells", lambda: World(max_cells=bad)),
        ("r1", lambda: machine.set({"r1": bad})),
        ("units", lambda: machine.save(tmp_path / "a.cells", units=bad)),
        ("strip", lambda: machine.draw(tmp_path / "a.svg", strip=bad)),
        ("length", lambda: machine.view(tmp_path / "a.html", length=bad)),
        ("radius", lambda: pentagrid.ball(bad)),
        ("crossings", lambda: dodecarail.Railway().simulate(bad)),
    ]:
        with pytest.raises(InputError, match=name):
            use()
    assert machine.steps == 0


def test_a_register_takes_no_float_that_has_been_rounded():
    with pytest.raises(InputError, match="too large to be exact"):
        machine_of(ADD, r1=1e30)


def test_the_digit_limit_is_on_the_value():
    for text, value in [("1000e400", 10**403), ("2^332192", 2**332192), ("1e100000", 10**100000), ("1^9999999", 1)]:
        assert parse_count(text) == value
    assert parse_count("0e99999999999") == parse_count("0" * 5000) == 0
    for text in ("9^400000", "2^332193", "11e99999", "9" * 100_001, "9" * 500_000, "2^" + "9" * 5000):
        with pytest.raises(LimitError, match="100,000 digits"):
            parse_count(text)


def test_a_long_program_is_refused_before_it_is_expanded(monkeypatch):
    expand, lines = cutland._expanded, []
    monkeypatch.setattr(cutland, "_expanded", lambda *arguments: lines.append(arguments) or expand(*arguments))
    with pytest.raises(LimitError, match="once it is expanded"):
        dodecarail.parse_program("J(1,2,1)\n" * 10_000)
    assert len(lines) < 8400  # each makes twelve instructions
