"""A named baseline: an interpreter of the program itself that skips nested linear loops. It has no cells."""

from collections.abc import Mapping
from itertools import pairwise
from math import comb
from typing import NamedTuple

from benchmarks.programs import Outcome
from layout import Program


class _Event(NamedTuple):
    """One instruction, or the skipped turns of a loop."""

    shape: object
    slack: list[int]  # each must stay at least 0 for the shape to hold
    depth: int
    instructions: int
    before: dict[str, int]


def interpret_skipping(program: Program, values: Mapping[str, int]) -> Outcome:
    """It does not return unless the program halts."""
    registers = {each.register: 0 for each in program.instructions} | dict.fromkeys(program.registers, 0) | dict(values)
    events: list[_Event] = []
    last: dict[object, tuple[int, int]] = {}  # when each instruction was last met, and how long before that
    at = done = 0
    while (instruction := program.instructions[at]).operation != "halt":
        gap, again = _recurs(last, at, len(events))
        if not again:  # it may come several times in a turn
            gap, again = _recurs(last, (at, gap), len(events))
        skipped = _skip(events, gap, registers) if gap and again else None
        if skipped:
            event, registers = skipped
        else:
            value = registers[instruction.register] + (1 if instruction.operation == "inc" else -1)
            event = _Event((at, value < 0), [max(value, 0)], 0, 1, registers)
            registers = registers | {instruction.register: max(value, 0)}
            at = instruction.zero if value < 0 else instruction.next
        events.append(event)
        done += event.instructions
    return Outcome({name: registers[name] for name in program.registers}, instruction.label, done)


def _recurs(last: dict[object, tuple[int, int]], key: object, now: int) -> tuple[int, bool]:
    then, earlier_gap = last.get(key, (now, 0))
    last[key] = now, now - then
    return now - then, now - then == earlier_gap


def _skip(events: list[_Event], gap: int, now: dict[str, int]) -> tuple[_Event, dict[str, int]] | None:
    depth = max(event.depth for event in events[-gap:])
    first = len(events) - (2 + depth) * gap
    if first < 0 or any(events[at].shape != events[at + gap].shape for at in range(first, len(events) - gap)):
        return None
    turns = [events[start : start + gap] for start in range(first, len(events), gap)]
    starts = [*(turn[0].before for turn in turns), now]
    moves = {tuple(b[name] - a[name] for name in now) for a, b in pairwise(starts)}
    earlier, slack = ([each for event in turn for each in event.slack] for turn in turns[-2:])
    slopes = tuple(b - a for a, b in zip(earlier, slack))
    count = min((each // -slope for each, slope in zip(slack, slopes) if slope < 0), default=0)
    if len(moves) > 1 or not count:
        return None

    costs = [sum(event.instructions for event in turn) for turn in turns]
    total = 0
    for order in range(len(turns)):
        total += costs[-1] * comb(count + order, order + 1)
        costs = [b - a for a, b in pairwise(costs)]
    move = moves.pop()
    ends = [each + turn * slope for each, slope in zip(slack, slopes) for turn in (1, count)]
    shape = tuple(event.shape for event in turns[-1]), move, slopes
    after = {name: value + count * step for (name, value), step in zip(now.items(), move)}
    return _Event(shape, [count - 1, *ends], depth + 1, total, now), after
