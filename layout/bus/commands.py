"""A program as commands for the bus. They are cut into stretches of straight-line code, each entered at a label.

The bus has three commands. `ChooseLabel` chooses a label. `Act` acts on a register, and if that is a decrement of
zero, it enters the chosen label. `EnterLabel` enters it in any case. So the adder has two labels, 0 and 2:

    loop: dec r1 move done    0: Begin(0), ChooseLabel(2), Act(dec, r1),
    move: inc r0 loop            Begin(1), Act(inc, r0), ChooseLabel(0), EnterLabel()
    done: halt                2: Begin(2)
"""

from collections import Counter
from typing import NamedTuple

from layout.programs.program import Program

# Instructions behind one label. Each letter passes all the blocks back to its label, so a long stretch is slow; but a
# label takes as many rails as three increments.
_LONGEST = 16


class ChooseLabel(NamedTuple):
    label: int


class Act(NamedTuple):
    operation: str
    register: str


class EnterLabel(NamedTuple):
    pass


class Begin(NamedTuple):
    """No command, but the point where the locomotive sets out for an instruction."""

    instruction: int


Command = Begin | ChooseLabel | Act | EnterLabel


def commands_by_label(program: Program) -> dict[int, list[Command]]:
    """A label is the position of its first instruction. Commands that end with a `Begin` halt there."""
    labels = _needed_labels(program)
    by_label: dict[int, list[Command]] = {}
    todo = sorted(labels)
    for label in todo:
        commands = by_label[label] = []
        chosen = None if label == 0 else label  # the program's start is also entered without being chosen
        at = label
        for length in range(_LONGEST + 1):
            instruction = program.instructions[at]
            if not instruction.targets:
                commands.append(Begin(at))
                break
            if length == _LONGEST or (length > 0 and at in labels):
                if at not in labels:
                    todo.append(at)
                if chosen != at:
                    commands.append(ChooseLabel(at))
                commands.append(EnterLabel())
                break
            commands.append(Begin(at))
            if instruction.operation == "dec" and chosen != instruction.zero:
                chosen = instruction.zero
                commands.append(ChooseLabel(chosen))
            commands.append(Act(instruction.operation, instruction.register))
            at = instruction.next
    return by_label


def _needed_labels(program: Program) -> set[int]:
    """The start, each target of a zero, and each instruction but a halt that follows two others."""
    code = program.instructions
    running = [code[at] for at in program.reachable() if code[at].targets]
    zeros = {each.zero for each in running if each.operation == "dec"}
    predecessors = Counter(each.next for each in running)
    joins = {at for at, count in predecessors.items() if count > 1 and code[at].targets}
    return {0} | zeros | joins
