"""What a program with memory means, by a direct interpreter; and seeded programs that halt."""

import random
from collections import defaultdict
from typing import NamedTuple

from layout.programs.reading import parse_program
from layout.programs.starting import start_values
from layout.programs.templates import filled


class Outcome(NamedTuple):
    registers: dict[str, int]
    memory: dict[int, int]  # the words above 0, in order of address
    halt: str | None  # its label; None if the limit came first
    instructions: int  # those that were carried out, which a halt is not
    trace: list[int]  # the positions that it came to, the halt's too
    printed: str
    stack: list[int]  # where each open call goes on, from the oldest


def interpret(program, values=None, limit=10**6):
    registers = defaultdict(int, start_values(program, values or {}))
    templates = dict(program.prints)
    memory, stack, trace, printed = {}, [], [], []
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


def seeded_program(seed, large=2**70):
    """The text of a small program, with its start values, that stores, loads, and halts within 150 instructions.

    Two in three have calls, and half of those recur. Now and then a start value is up to `large`.
    """
    rng = random.Random(seed)
    depth = seed % 3  # of the calls that must be open at once
    while True:
        text = _candidate(rng, depth, large)
        program = parse_program(text)
        outcome = interpret(program, limit=150)
        run = [program.instructions[at] for at in outcome.trace]
        if outcome.halt and outcome.memory and _loads_a_word(program, run) and _recursion(run) >= depth:
            return text


def _candidate(rng, has_calls, large):
    names = ["a", "p", "n", "b"][: rng.choice([2, 2, 2, 3, 3, 3, 4])]
    kinds = ["store", "load", *rng.choices(["inc", "dec", "dec", "load", "store"], k=rng.randint(1, 4))]
    if has_calls:
        kinds += ["dec", "call", *rng.choices(["call", "return"], k=rng.randint(0, 2))]
    rng.shuffle(kinds)
    kinds.append("return" if has_calls else "halt")
    if has_calls and rng.random() < 0.5:
        kinds.append("halt")

    def anywhere():
        return f"l{rng.randrange(len(kinds))}"

    lines = []
    for at, kind in enumerate(kinds):
        onward = f"l{at + 1}" if at + 1 < len(kinds) and rng.random() < 0.8 else anywhere()
        register = rng.choice(names)
        operands = {
            "inc": [register, onward],
            "dec": [register, onward, anywhere()],
            "load": [register, f"[{rng.choice(names)}]", onward],
            "store": [register, f"[{rng.choice(names)}]", onward],
            "call": [anywhere(), onward],
        }
        lines.append(" ".join([f"l{at}:", kind, *operands.get(kind, [])]))
    used = {word.strip("[]") for line in lines for word in line.split()}
    values = [f"{name} = {rng.randrange(large if rng.random() < 0.15 else 7)}" for name in names if name in used]
    return "\n".join([*values, *lines]) + "\n"


def _loads_a_word(program, run):
    """Whether some load brings a word above 0."""
    loads = (count for count, each in enumerate(run, 1) if each.operation == "load")
    return any(interpret(program, limit=count).registers[run[count - 1].register] for count in loads)


def _recursion(run):
    """The most calls of one callee that were open when one of them returned."""
    callees, most = [], 0
    for each in run[:-1]:
        if each.operation == "call":
            callees.append(each.callee)
        elif each.operation == "return":
            most = max(most, callees.count(callees[-1]))
            callees.pop()
    return most
