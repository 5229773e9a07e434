"""Lowered programs do what the user's do, on models of the heads and with no cells."""

import pytest
from memory_models import ModelRun
from support import EXAMPLES

from benchmarks.memory_programs import interpret, seeded_program
from dodecarail_support.errors import LimitError
from layout.memory.assembler import FAULT
from layout.memory.lowering import lowered
from layout.memory.spelling import STACK, WORDS, spelling
from layout.programs.program import size_of
from layout.programs.reading import parse_program, read_program
from layout.programs.starting import start_values
from layout.programs.templates import filled

KINDS = ["binary", "unary"]


def holds(run, path, letters):
    return all((path + "a" * at in run.memory.b_units) == (letter == "b") for at, letter in enumerate(letters))


def agreeing_run(text, registers, on_netlists=False, **values):
    program = parse_program(text)
    expected = interpret(program, values)
    machine = lowered(program, registers)
    assert not machine.program.has_memory and machine.begins[0] == 0
    assert {machine.memory, *machine.serial} <= set(machine.program.every_register())
    scratch = set(machine.program.every_register()) - {*program.registers, machine.memory, machine.stack}
    templates = dict(machine.program.prints)

    run = ModelRun(machine, start_values(program, values), on_netlists)
    trace, printed = [], ""
    for at in run:
        trace.append(at)
        assert len(trace) <= len(expected.trace) and not any(map(run.value, scratch))
        assert machine.program.instructions[run.at].line == program.instructions[at].line
        printed += filled(templates.get(run.at, ""), run.value)
    assert (trace, printed) == (expected.trace, expected.printed)
    assert machine.program.instructions[run.at].label == expected.halt
    assert {name: run.value(name) for name in program.registers} == expected.registers
    for address, word in expected.memory.items():
        assert holds(run, WORDS + spelling(address, registers), spelling(word, registers))
    assert run.value(machine.stack) == len(expected.stack)
    for number, onward in enumerate(expected.stack, 1):
        path = STACK + spelling(number, registers)
        assert [at for letters, at in machine.returns.items() if holds(run, path, letters)] == [onward]
    return run


@pytest.mark.parametrize("registers", KINDS)
def test_seeded_programs_on_the_netlists(registers):
    for seed in range(6):
        agreeing_run(seeded_program(seed, large=40), registers, on_netlists=True)


@pytest.mark.parametrize(("registers", "large"), [("binary", 2**70), ("unary", 300)])
def test_seeded_programs(registers, large):
    for seed in range(60):
        agreeing_run(seeded_program(seed, large), registers)


@pytest.mark.parametrize("registers", KINDS)
@pytest.mark.parametrize(
    "text",
    [
        "p = 6\na: store p [p] b\nb: inc p c\nc: store p [q] d\nd: dec p e e\ne: load p [p] f\nf: return",
        "p = 37\na: store p [q] b\nb: store q [q] c\nc: load p [q] d\nd: return",  # a word and a register grow shorter
        "a: call b a\nb: inc x c\nc: halt",  # with a call still open
        "n = 5\nf: dec n g r\ng: call f r\nr: return",  # with just one call site
        "a: halt\nb: load x [y] a",
        "x = 2\na: dec x a c\nb: call a a\nc: return",
        'x = 2\na: store x [x] b\nb: print "{x} {y}" c\nc: load y [x] d\nd: dec x a e\ne: write "{y - x}" f\nf: halt',
    ],
)
def test_odd_programs(text, registers):
    agreeing_run(text, registers, on_netlists=True)


@pytest.mark.parametrize("registers", KINDS)
def test_the_users_names_may_be_those_of_the_scratch_registers_and_the_fault(registers):
    plain = lowered(read_program(EXAMPLES / "hanoi.rm"), registers).program
    names = [*plain.every_register(), "memory'", "weight"]
    lines = [f"s{at}: inc {name.upper()} s{at + 1}" for at, name in enumerate(names)]
    lines += [f"s{len(names)}: store memory [stack] start", (EXAMPLES / "hanoi.rm").read_text().partition("3\n")[2]]
    run = agreeing_run("\n".join(lines).replace("done", FAULT), registers)
    halts = {each.label for each in run.lowered.program.instructions if each.operation == "halt"}
    assert halts == {FAULT, f"{FAULT}'", "back"}


def many_call_sites(count):
    """Each of so many subroutines is called twice, and has a store and a load."""
    lines = []
    for at in range(count):
        lines += [f"c{at}: call f{at} d{at}", f"d{at}: call f{at} c{at + 1}"]
        lines += [f"f{at}: store a [p] g{at}", f"g{at}: inc a h{at}", f"h{at}: load p [p] r"]
    return "\n".join([*lines, f"c{count}: halt", "r: return"])


@pytest.mark.parametrize("registers", KINDS)
@pytest.mark.parametrize("count", [2, 5, 17, 35])
def test_every_call_site_is_come_back_to(registers, count):
    agreeing_run(many_call_sites(count), registers)


@pytest.mark.parametrize("registers", KINDS)
def test_a_call_site_takes_no_more_instructions_among_many(registers):
    sizes = [size_of(lowered(parse_program(many_call_sites(count)), registers).program) for count in (16, 32, 256, 512)]
    assert (sizes[3] - sizes[2]) / 256 == (sizes[1] - sizes[0]) / 16 < 70


def test_only_what_is_sent_to_the_memory_is_serial():
    program = read_program(EXAMPLES / "sieve.rm")
    assert lowered(program, "binary").serial == {"k", "word"} and not lowered(program, "unary").serial
    recursive = lowered(read_program(EXAMPLES / "hanoi.rm"), "binary")
    assert recursive.serial == {recursive.stack}


def test_a_program_without_memory_is_left_alone():
    program = read_program(EXAMPLES / "add.rm")
    machine = lowered(program, "binary")
    assert machine.program is program and machine.memory is None and machine.begins == {0: 0, 1: 1, 2: 2}


def test_an_access_takes_instructions_in_proportion_to_its_lengths():
    text = (EXAMPLES / "store_load.rm").read_text()
    runs = [agreeing_run(text, "binary", a=4**pairs // 3, p=4**pairs // 3) for pairs in (10, 20, 30)]
    first, second, third = (run.instructions for run in runs)
    assert third - second == second - first > 0


def test_a_lowered_program_has_a_limit(monkeypatch):
    monkeypatch.setattr("layout.memory.assembler.MAX_LOWERED", 300)
    lowered(parse_program(many_call_sites(1)), "binary")
    with pytest.raises(LimitError, match="limit of 300 instructions, once its loads, stores and calls are expanded"):
        lowered(parse_program(many_call_sites(9)), "binary")
