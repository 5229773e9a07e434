"""What a program has beside its instructions: the memory's start, and the places of Python's names."""

from dataclasses import replace

import pytest
from support import rewritten

import dodecarail
from dodecarail import InputError
from dodecarail_support.facade import inside
from layout import parse_program
from layout.python.kinds import INTEGER, Kind, Place

PLACED = replace(
    parse_program("one: inc n two\ntwo: inc xs three\nthree: halt"),
    words=((2, 7), (2**70, 3**99)),
    places=(("n", Place("n", INTEGER, "n.minus", "n.set")), ("xs", Place("xs.box", None))),
    tags=(Kind.UNSET, Kind.NATURAL, Kind.LIST),
    input="3\n4\n",
)


@pytest.fixture
def saved(tmp_path):
    dodecarail.compile(PLACED, layout="blocks").save(tmp_path / "m.drail")
    return tmp_path / "m.drail"


def test_words_need_a_memory_and_places_need_registers():
    assert PLACED.has_memory and not replace(PLACED, words=()).has_memory
    assert PLACED.every_register() == ("n", "n.minus", "n.set", "xs", "xs.box")
    with pytest.raises(InputError, match="no memory, and so no start words"):
        dodecarail.compile(PLACED, on="cambridge")


def test_a_saved_machine_keeps_them(saved):
    configuration = inside(dodecarail.load(saved))
    assert configuration.program == PLACED
    assert configuration.memory_sensors and configuration.sensors.keys() >= set(PLACED.every_register())


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("words", [["1", "-2"]], "no number"),
        ("words", [["1", "2"], ["01", "3"]], "two start words"),
        ("words", [], "differ in having memory"),
        ("tags", ["UNSET", "FLOAT"], "no kind of value"),
        ("tags", ["LIST", "LIST"], "two tags"),
        ("tags", [], "there are no tags"),
        ("places", [["n", "n", [], "", ""]], "of no kind"),
        ("places", [["n", "other", None, "", ""]], "has no row"),
        ("places", [["n", "n", None, "", ""]] * 2, "two places"),
        ("input", 3, "input"),
    ],
)
def test_a_corrupt_one_is_refused(saved, field, value, message):
    rewritten(saved, lambda header: header["note"]["program"].update({field: value}), version=3)
    with pytest.raises(InputError, match=message):
        dodecarail.load(saved)
