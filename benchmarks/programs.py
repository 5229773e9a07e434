"""Seeded programs, and a direct interpreter for them. The tests use these too, as their oracle."""

from collections.abc import Mapping
from itertools import count
from random import Random
from typing import NamedTuple

from benchmarks.report import EXAMPLES
from layout import Program, parse_program, read_program
from layout.programs.templates import filled


class Outcome(NamedTuple):
    registers: dict[str, int]
    halt: str
    instructions: int


class Case(NamedTuple):
    program: Program
    values: dict[str, int]
    outcome: Outcome


def interpret(
    program: Program, values: Mapping[str, int], limit: int = 10**6, output: list[str] | None = None
) -> Outcome | None:
    """None if it has not halted after `limit` instructions. What it prints is added to `output`."""
    registers, at = dict(values), 0
    prints = dict(program.prints)
    for done in range(limit + 1):
        if output is not None and at in prints:
            output.append(filled(prints[at], lambda name: registers.get(name, 0)))
        label, _, operation, name, following, zero, *_ = program.instructions[at]
        if operation == "halt":
            return Outcome({name: registers.get(name, 0) for name in program.registers}, label, done)
        value = registers.get(name, 0) + (1 if operation == "inc" else -1)
        registers[name], at = max(value, 0), zero if value < 0 else following
    return None


def example(name: str, values: dict[str, int]) -> Case:
    program = read_program(EXAMPLES / f"{name}.rm")
    outcome = interpret(program, values)
    assert outcome
    return Case(program, values, outcome)


def generate(size: int, seed: int, wild: bool = False) -> Case:
    """A program that halts, after at least as many instructions as it has, on the inputs that come with it.

    Half of its instructions are decrements. Each goes on to the next line and, if it is a decrement, also to a
    random one; so all are reachable and none has any locality. In a `wild` program every jump is random.
    """
    for attempt in count():
        rng, lines = Random(f"{size} {seed} {attempt}"), []
        for at in range(size):
            targets = [rng.randrange(size + 1) if wild else at + 1, rng.randrange(size + 1)]
            operation = rng.choice(["inc", "dec"])
            jumps = targets[:1] if operation == "inc" else rng.sample(targets, 2)
            register = rng.randrange(min(8, 1 + size // 3))
            lines.append(f"s{at}: {operation} r{register} " + " ".join(f"s{jump}" for jump in jumps))
        program = parse_program("\n".join([*lines, f"s{size}: halt"]), f"generated-{size}-{seed}")
        values = {name: rng.randrange(7) for name in program.registers}
        outcome = interpret(program, values, 20 * size + 200)
        if outcome and outcome.instructions >= size:
            break
    assert outcome
    return Case(program, values, outcome)


def mostly_near(size: int, decrements: float, registers: int) -> Case:
    """Its jumps go at most eight lines either way, as in compiled code, but for one in twenty.

    No register runs out of its start value, so each instruction runs once.
    """
    rng = Random(1)
    lines = []
    for at in range(size):
        zero = rng.randrange(size + 1) if rng.random() < 0.05 else min(size, max(0, at + rng.randint(-8, 8)))
        register = rng.randrange(registers)
        body = f"dec r{register} s{at + 1} s{zero}" if rng.random() < decrements else f"inc r{register} s{at + 1}"
        lines.append(f"s{at}: {body}")
    program = parse_program("\n".join([*lines, f"s{size}: halt"]), f"near-{size}")
    values = {name: sum(each.register == name for each in program.instructions) for name in program.registers}
    outcome = interpret(program, values)
    assert outcome
    return Case(program, values, outcome)
