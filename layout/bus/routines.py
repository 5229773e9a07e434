"""A program cut into routines: runs of instructions that are entered at a label, and go on from each to its next.

The bus has three commands. One chooses a label. One acts on a register, and if that is a decrement of zero, it enters
the chosen label. The third enters it in any case.
"""

from collections import Counter
from typing import NamedTuple

from layout.programs.program import Program

# Instructions. Each letter passes all of its routine before it, so a long one is slow; but a label takes as many
# rails as three increments.
_LONGEST = 16


class ChooseLabel(NamedTuple):
    label: int


class Act(NamedTuple):
    operation: str
    register: str


class EnterLabel(NamedTuple):
    pass


class Begin(NamedTuple):
    """No command, but the place where the locomotive sets out for an instruction."""

    instruction: int


Command = Begin | ChooseLabel | Act | EnterLabel


def routines_of(program: Program) -> dict[int, list[Command]]:
    """By the position of each one's first instruction, which is its label. One that ends with a `Begin` halts."""
    code = program.instructions
    running = [code[at] for at in program.reachable() if code[at].targets]
    comings = Counter(each.next for each in running)
    labels = {0, *(each.zero for each in running if each.operation == "dec")}
    labels |= {at for at, count in comings.items() if count > 1 and code[at].targets}

    routines: dict[int, list[Command]] = {}
    todo = sorted(labels)
    for label in todo:
        commands = routines[label] = []
        chosen = label or None  # the first routine is also entered without being chosen
        at = label
        for length in range(_LONGEST + 1):
            instruction = code[at]
            if instruction.targets and length and (at in labels or length == _LONGEST):
                todo += [at] * (at not in labels)
                commands += [ChooseLabel(at)] * (chosen != at) + [EnterLabel()]
                break
            commands.append(Begin(at))
            if not instruction.targets:
                break
            if instruction.operation == "dec" and chosen != instruction.zero:
                chosen = instruction.zero
                commands.append(ChooseLabel(chosen))
            commands.append(Act(instruction.operation, instruction.register))
            at = instruction.next
    return routines
