"""What a newcomer writes before reading the manual."""

from importlib.metadata import version

import pytest
from support import ADD

import dodecarail
from automaton import World, load_rule
from dodecarail import InputError


def test_those_with_one_plain_meaning_work(sweep):
    machine = dodecarail.compile(ADD.read_text(), zip(["r0"], [1]), r1=6)
    machine.set(r1=2)
    machine.step()
    machine.step(4)
    assert machine.steps == 5
    machine.run()
    assert machine.registers["r0"] == 3
    assert dodecarail.encode(ADD, r1=2) == dodecarail.encode(ADD, {"r1": 2})
    assert sorted(row["end.r0"] for row in sweep(ADD, r1=[2, 5])) == [2, 5]
    assert dodecarail.__version__ == version("dodecarail")
    world = World({"0": 1}, load_rule("B1/S1", "pentagrid"))
    world.step()
    assert world.population == 5


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((ADD, [6, 7]), {}, "needs its register's name"),
        ((ADD, 6), {}, "needs its register's name"),
        ((ADD, ["r1"]), {}, "needs its register's name"),
        ((ADD, {"r1": 1}), {"r1": 2}, "two values"),
        ((ADD,), {"registers": {"r1": 6}}, "second argument"),
        ((ADD,), {"r9": 1}, "no register 'r9'"),
        ((abs,), {}, r"answer = abs\(n\)"),
        ((["a: halt"],), {}, "a file's path"),
        (("a: inc r0 a",), {}, r"parse_program\(text\)"),
    ],
)
def test_the_others_are_told_what_to_write(arguments, options, message):
    with pytest.raises(InputError, match=message):
        dodecarail.compile(*arguments, **options)
