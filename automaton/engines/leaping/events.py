"""What the search for loops looks back on."""

from collections.abc import Callable
from typing import NamedTuple

from automaton.engines.leaping.answers import Call
from automaton.engines.leaping.runs import Runs

Cost = tuple[int, int, int]  # steps, and passages of the counted and of the awaited cells
Repeated = tuple[tuple[Call, ...], int]  # some calls, so many times over


class Visit(NamedTuple):
    """What an event did in one row."""

    row: int
    before: Runs
    steps: int
    calls: Repeated | None  # None if they are too many to write down


class Event(NamedTuple):
    """The locomotive's way through the finite part and then through a row, or all the skipped turns of a loop."""

    outline: object  # equal for events that are the same to the finite part
    shape: object  # equal if besides they differ only in the lengths of runs; None if that is not known
    slack: list[int]  # each must stay at least 0 for the shape to hold
    depth: int  # of the loops within it
    cost: Cost
    visits: tuple[Visit, ...]


class Proof(NamedTuple):
    """That the next turns of a loop are all like the last."""

    turns: int | None  # how many; None if there is no last one
    cost: Callable[[int], Cost]  # of so many
    skip: Callable[[int], tuple[Event, dict[int, Runs]]]  # so many as an event, and the rows that they leave
    changed: list[int]  # the rows that a turn does not leave as they were
    awaits: bool  # whether a turn passes an awaited cell
    confirm: Callable[[int], int] = lambda turns: turns  # for at most so many: how many of them hold
