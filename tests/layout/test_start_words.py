"""What a program has beside its instructions: the memory's start, and the locations of Python's names."""

import pickle
import random
from dataclasses import replace

import pytest
from support import machine_of, rewritten

import dodecarail
from dodecarail import InputError, LimitError
from dodecarail_support.facade import inside
from dodecarail_support.io.text import lines
from layout import parse_program
from layout.memory.spelling import word_path
from layout.python.kinds import INTEGER, Kind, Location

PLACED = replace(
    parse_program("one: inc n two\ntwo: inc xs three\nthree: halt"),
    words=((2, 7), (2**70, 3**99)),
    places=(("n", Location("n", INTEGER, "n.minus")), ("xs", Location("xs.box", None))),
    tags=(Kind.UNSET, Kind.NATURAL, Kind.LIST),
    input="3\n4\n",
)
COPY = "[5] = 3\n[8] = 1 0 2^9\none: load a [p] two\ntwo: store a [q] done\ndone: halt\n"
START = {5: 3, 8: 1, 10: 2**9}


@pytest.fixture
def saved(tmp_path):
    dodecarail.compile(PLACED, layout="blocks").save(tmp_path / "m.drail")
    return tmp_path / "m.drail"


def test_words_need_a_memory_and_locations_need_registers():
    assert PLACED.has_memory and not replace(PLACED, words=()).has_memory
    assert PLACED.every_register() == ("n", "n.minus", "xs", "xs.box")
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
        ("places", [["n", "n", [], ""]], "of no kind"),
        ("places", [["n", "other", None, ""]], "has no row"),
        ("places", [["n", "n", None, ""]] * 2, "two places"),
        ("input", 3, "input"),
    ],
)
def test_a_corrupt_one_is_refused(saved, field, value, message):
    rewritten(saved, lambda header: header["note"]["program"].update({field: value}), version=3)
    with pytest.raises(InputError, match=message):
        dodecarail.load(saved)


def test_start_lines_are_read_and_written():
    program = parse_program(f"[2^3]:=1, 0 # and so on\n[ 20 ] = {' '.join('123456789123')}\n[8] = 1\nend: halt")
    assert program.words[:3] == ((8, 1), (9, 0), (20, 1)) and program.has_memory
    text = dodecarail.translate(program)
    assert "[8] = 1 0\n[20] = 1 2 3 4 5 6 7 8 9 1\n[30] = 2 3\n" in text
    assert parse_program(text).words == program.words


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[1] = 2 3\n[2] = 4\nend: halt", "line 2: the address 2 is given two start words"),
        ("a: inc r b\n[2] = 4\nb: halt", "line 2: .* go before the first instruction"),
        ("[1] = 1,000\nend: halt", "line 1: .* one number, or several"),
        ("[1] = -1\na: load r [r] a", r"line 1: .* not of the form `\[ADDRESS\] = WORD"),
        ("[p] = 1\na: load r [r] a", r"line 1: .* not of the form `\[ADDRESS\] = WORD"),
        ("[1] = 2\nL0: R1+ -> L1\nL1: HALT", "line 2: unknown instruction .* a program with memory"),
        ("[1] = 2", "the program is empty"),
        (f"[0] = {'1e100000 ' * 100_000}\nend: halt", "limit of 20,000,000 bits"),
        (f"[0] = {'1 ' * 500_001}\nend: halt", "limit of 500,000 words"),
    ],
    ids=lambda text: text[:20],
)
def test_faulty_start_lines_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_program(text)


@pytest.mark.parametrize("registers", ["binary", "unary"])
@pytest.mark.parametrize(
    "layout", ["blocks", *(pytest.param(each, marks=pytest.mark.slow) for each in ("spatial", "planar"))]
)
def test_the_locomotive_loads_them_and_stores_over_them(registers, layout):
    machine = machine_of(COPY, registers, layout, p=5, q=8)
    assert machine.memory == START and not machine.check().faults
    machine.run()
    assert machine.registers["a"] == 3 and machine.memory == START | {8: 3}


def test_check_finds_one_that_shows_no_value():
    machine = machine_of(COPY, layout="blocks")
    nodes = inside(machine).space.infinite.nodes
    _, letter_b = nodes.at(word_path(5, "binary"))
    nodes.put(word_path(6, "binary"), letter_b)
    (fault,) = machine.check().faults
    assert fault.endswith("begins the word at 6, whose sensors show no value")
    assert inside(machine).memory_sensors.words().in_use() == START | {6: None}


@pytest.mark.slow
def test_an_exported_cell_list_loads_one_by_plain_steps(tmp_path):
    machine = dodecarail.compile("[0] = 1\none: load a [a] done\ndone: halt", layout="blocks", registers="unary")
    result = machine.export(tmp_path)
    assert (result["registers"], result["memory"]) == ({"a": 1}, {0: 1})
    cells = dodecarail.load(tmp_path / "start.cells")
    cells.run(engine="step")
    cells.save(tmp_path / "stepped.cells")
    stepped, end = ((tmp_path / f"{name}.cells").read_text("utf-8") for name in ("stepped", "end"))
    assert cells.steps == result["steps"]
    assert {line for _, line, _ in lines(stepped)} == {line for _, line, _ in lines(end)}


@pytest.mark.slow
def test_copies_and_sweeps_have_them(sweep, tmp_path):
    machine = machine_of(COPY, layout="blocks")
    machine.save("m.drail")
    assert dodecarail.load("m.drail").memory == pickle.loads(pickle.dumps(machine)).memory == START
    (tmp_path / "copy.rm").write_text(COPY)
    rows = sweep(["copy.rm", "m.drail"], {"p": [5, 9, 10]}, layout="blocks")
    assert len(rows) == 6 and all(row["end.a"] == START.get(row["set.p"], 0) for row in rows)


@pytest.mark.slow
def test_a_cached_layout_has_no_other_programs_words():
    for words in ({1: 2}, {3: 4}):
        program = replace(parse_program("end: halt"), words=tuple(words.items()))
        assert dodecarail.compile(program, layout="spatial").memory == words


@pytest.mark.slow
@pytest.mark.parametrize("registers", ["binary", "unary"])
def test_a_hundred_thousand_are_written(registers):
    rng = random.Random(0)
    words = {rng.getrandbits(rng.choice([17, 17, 70])): 1 + rng.getrandbits(16) for _ in range(100_000)}
    program = replace(parse_program(COPY), words=tuple(words.items()))
    assert dodecarail.compile(program, layout="blocks", registers=registers).memory == words


def test_they_count_towards_the_limits():
    program = replace(parse_program(COPY), words=((0, 2**1_000_000 - 1),))
    with pytest.raises(LimitError, match=r"start words take .* blocks"):
        dodecarail.compile(program, layout="blocks", max_cells=900_000)
    with pytest.raises(LimitError, match="20,000,000 bits"):
        dodecarail.compile(replace(program, words=((0, 2**20_000_000),)))
