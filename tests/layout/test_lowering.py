"""Lowered programs do what the user's do, on models of the heads and with no cells."""

import pytest
from memory_models import ModelRun
from memory_oracle import interpret, seeded_program

from layout.memory.routines import lowered
from layout.memory.spelling import STACK, WORDS, spelling
from layout.programs.reading import parse_program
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


@pytest.mark.slow
@pytest.mark.parametrize(("registers", "large"), [("binary", 2**70), ("unary", 300)])
def test_seeded_programs(registers, large):
    for seed in range(30):
        agreeing_run(seeded_program(seed, large), registers)
