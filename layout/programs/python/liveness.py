"""Where each register's value may yet be read, and where one is read before it is set."""

from collections.abc import Iterable, Iterator
from heapq import heappop, heappush
from typing import NamedTuple

from layout.programs.python.code import Operation, is_scratch
from layout.programs.python.dataflow import forward
from layout.programs.python.register_sets import EMPTY, Numbers, RegisterSet


class FirstUse(NamedTuple):
    read_on: int  # the earliest line that may read the register before it is set
    surely: bool  # no way sets it first


class Flow:
    """The ways through some code, whose last operation is the halt at which the `results` are read."""

    def __init__(self, operations: list[Operation], results: list[str]) -> None:
        self.operations = operations
        self.following = _following(operations)
        self.numbers = Numbers()
        self.before = [EMPTY] * len(operations)  # the live registers
        self.after = [EMPTY] * len(operations)
        self.before[-1] = self.numbers.set_of(results)
        self._spread()

    def is_live_before(self, at: int, register: str) -> bool:
        return self.numbers[register] in self.before[at]

    def is_live_after(self, at: int, register: str) -> bool:
        return self.numbers[register] in self.after[at]

    def is_idle(self, at: int) -> bool:
        """Whether it only writes a scratch register that nothing reads."""
        operation = self.operations[at]
        only_writes = operation.kind in ("add", "clear")
        return only_writes and is_scratch(operation.register) and not self.is_live_after(at, operation.register)

    def first_uses(self, inputs: Iterable[str]) -> dict[str, FirstUse]:
        """Of the inputs and the functions' own names that may be read before they are set.

        An idle reading counts, since Python would make it.
        """
        lines: dict[str, int] = {}
        set_first = set()

        def transfer(at: int, untouched: RegisterSet) -> Iterator[tuple[int, RegisterSet]]:
            operation = self.operations[at]
            for register in filter(None, operation.reads):
                if self.numbers[register] in untouched:
                    lines[register] = min(operation.line, lines.get(register, operation.line))
                    untouched = untouched.without(self.numbers[register])
            if operation.kind == "unset":
                untouched = untouched.adding(self.numbers[operation.register])
            elif operation.kind == "clear" and self.numbers[operation.register] in untouched:
                set_first.add(operation.register)
                untouched = untouched.without(self.numbers[operation.register])
            return ((onward, untouched) for onward in self.following[at])

        forward(self.following, self.numbers.set_of(inputs), transfer)
        return {register: FirstUse(line, register not in set_first) for register, line in lines.items()}

    def _spread(self) -> None:
        """In passes backward. After the first, a pass visits only the operations that lead to a change."""
        preceding: list[list[int]] = [[] for _ in self.operations]
        for at, following in enumerate(self.following):
            for onward in following:
                preceding[onward].append(at)
        places = range(len(self.operations) - 1)
        todo = [(0, -at) for at in reversed(places)]  # a heap, by pass and then from the end
        waiting = set(places)
        while todo:
            number, negated = heappop(todo)
            at = -negated
            waiting.remove(at)
            for earlier in preceding[at] if self._update(at) else ():
                if earlier not in waiting:
                    waiting.add(earlier)
                    heappush(todo, (number if earlier < at else number + 1, -earlier))

    def _update(self, at: int) -> bool:
        """Returns whether more registers are live before it now."""
        operation = self.operations[at]
        live = EMPTY
        for onward in self.following[at]:
            live |= self.before[onward]
        self.after[at] = live
        if operation.kind in ("clear", "unset"):
            live = live.without(self.numbers[operation.register])
        elif not self.is_idle(at):
            for register in filter(None, operation.reads):
                live = live.adding(self.numbers[register])
        has_grown = live.chunks != self.before[at].chunks
        self.before[at] = live
        return has_grown


def _following(operations: list[Operation]) -> list[tuple[int, ...]]:
    marks = {operation.label: at for at, operation in enumerate(operations) if operation.kind == "mark"}
    following: list[tuple[int, ...]] = []
    for at, operation in enumerate(operations):
        onward = () if operation.kind in ("goto", "halt") else (at + 1,)
        following.append((*onward, marks[operation.label]) if operation.kind in ("goto", "dec") else onward)
    return following
