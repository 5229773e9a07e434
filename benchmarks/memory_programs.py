"""What a program with memory means, by a direct interpreter; and seeded programs that halt."""

import random
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

from layout.programs.program import Instruction, Program
from layout.programs.starting import start_values
from layout.programs.templates import filled
from layout.programs.writing import written


class Outcome(NamedTuple):
    registers: dict[str, int]
    memory: dict[int, int]  # the words above 0, in order of address
    halt: str | None  # its label; None if the limit came first
    instructions: int  # those that were carried out, which a halt is not
    trace: list[int]  # the positions that it came to, the halt's too
    printed: str
    stack: list[int]  # where each open call goes on, from the oldest


def interpret(program: Program, values: Mapping[str, int] | None = None, limit: int = 10**6) -> Outcome:
    registers = defaultdict(int, start_values(program, values or {}))
    templates = dict(program.prints)
    memory: dict[int, int] = {}
    stack: list[int] = []
    trace = []
    printed = []
    at, halt = 0, None
    while True:
        trace.append(at)
        each = program.instructions[at]
        if each.operation == "halt" or (each.operation == "return" and not stack):
            halt = each.label
            break
        if len(trace) > limit:
            break
        if at in templates:
            printed.append(filled(templates[at], registers.__getitem__))
        at = each.next
        match each.operation:
            case "inc":
                registers[each.register] += 1
            case "dec" if registers[each.register]:
                registers[each.register] -= 1
            case "dec":
                at = each.zero
            case "load":
                registers[each.register] = memory.get(registers[each.address], 0)
            case "store":
                memory[registers[each.address]] = registers[each.register]
            case "call":
                stack.append(each.next)
                at = each.callee
            case "return":
                at = stack.pop()
    words = {address: word for address, word in sorted(memory.items()) if word}
    shown = {name: registers[name] for name in program.registers}
    return Outcome(shown, words, halt, len(trace) - 1, trace, "".join(printed), stack)


def seeded_program(seed: int, large: int = 2**70) -> str:
    """The text of a small program, with its start values, that stores, loads, and halts within 150 instructions.

    Two in three have calls, and half of those recur. Now and then a start value is up to `large`.
    """
    rng = random.Random(seed)
    depth = seed % 3  # of the calls that must be open at once
    while True:
        program = _candidate(rng, depth, large)
        outcome = interpret(program, limit=150)
        if outcome.halt and outcome.memory:
            run = [program.instructions[at] for at in outcome.trace]
            if _recursion(run) >= depth and _loads_a_word(program, run):
                return "".join(f"{line}\n" for line in written(program))


def _candidate(rng: random.Random, depth: int, large: int) -> Program:
    names = ["a", "p", "n", "b"][: rng.choice([2, 2, 2, 3, 3, 3, 4])]
    kinds: list[Any] = ["store", "load", *rng.choices(["inc", "dec", "dec", "load", "store"], k=rng.randint(1, 4))]
    if depth:
        kinds += ["call", *rng.choices(["call", "return"], k=rng.randint(0, 2))]
    rng.shuffle(kinds)
    guard = rng.randint(0, kinds.index("call")) if depth == 2 else None  # few recursions would end without one
    if guard is not None:
        kinds.insert(guard, "dec")
    last = len(kinds)
    kinds += ["return", *["halt"] * rng.randint(0, 1)] if depth else ["halt"]

    instructions = []
    for at, kind in enumerate(kinds):
        onward = at + 1 if at < last and rng.random() < 0.8 else rng.randrange(len(kinds))
        other = last if at == guard else rng.randrange(len(kinds))
        register, address = rng.choices(names, k=2)
        operands: dict[str, tuple[Any, ...]] = {
            "inc": (register, onward),
            "dec": (register, onward, other),
            "load": (register, onward, 0, address),
            "store": (register, onward, 0, address),
            "call": ("", onward, 0, "", other),
        }
        instructions.append(Instruction(f"l{at}", 0, kind, *operands.get(kind, ())))
    used = sorted({name for each in instructions for name in (each.register, each.address) if name})
    values = tuple((name, rng.randrange(large if rng.random() < 0.15 else 7)) for name in used)
    return Program("seeded", "", tuple(instructions), tuple(used), values=values)


def _loads_a_word(program: Program, run: list[Instruction]) -> bool:
    """Whether some load brings a word above 0."""
    loads = (count for count, each in enumerate(run, 1) if each.operation == "load")
    return any(interpret(program, limit=count).registers[run[count - 1].register] for count in loads)


def _recursion(run: list[Instruction]) -> int:
    """The most calls of one callee that were open when one of them returned."""
    callees = []
    most = 0
    for each in run[:-1]:
        if each.operation == "call":
            callees.append(each.callee)
        elif each.operation == "return":
            most = max(most, callees.count(callees[-1]))
            callees.pop()
    return most
