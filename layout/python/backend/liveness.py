"""Where each register's value may yet be read."""

from collections.abc import Collection
from heapq import heappop, heappush

from layout.python.backend.code import Operation, is_scratch
from layout.python.backend.register_sets import EMPTY, RegisterNumbers
from layout.python.ir.nodes import DONE


class Flow:
    """The ways through one function's code.

    Other functions may read the `shared` registers, and the `results` are read at the halt that is no fault.
    """

    def __init__(self, operations: list[Operation], shared: Collection[str], results: Collection[str]) -> None:
        self.operations = operations
        self.following = _following(operations)
        self.numbers = RegisterNumbers()
        self.before = [EMPTY] * len(operations)  # the live registers
        self.after = [EMPTY] * len(operations)
        mentioned = dict.fromkeys(name for each in operations for name in (each.register, each.source))
        self._shared = self.numbers.set_of(name for name in mentioned if name in shared)
        self._results = self.numbers.set_of(name for name in mentioned if name in results)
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

    def _spread(self) -> None:
        """In passes backward. After the first, a pass visits only the operations that lead to a change."""
        preceding: list[list[int]] = [[] for _ in self.operations]
        for at, following in enumerate(self.following):
            for onward in following:
                preceding[onward].append(at)
        places = range(len(self.operations))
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
        if operation.kind in ("call", "return"):
            live |= self._shared
        elif operation.kind == "halt" and operation.name == DONE:
            live |= self._results
        elif operation.kind in ("clear", "load"):
            live = live.without(self.numbers[operation.register])
        if not self.is_idle(at):
            for register in operation.reads:
                live = live.adding(self.numbers[register])
        has_grown = live.chunks != self.before[at].chunks
        self.before[at] = live
        return has_grown


def _following(operations: list[Operation]) -> list[tuple[int, ...]]:
    marks = {operation.label: at for at, operation in enumerate(operations) if operation.kind == "mark"}
    following: list[tuple[int, ...]] = []
    for at, operation in enumerate(operations):
        onward = () if operation.kind in ("goto", "halt", "return") else (at + 1,)
        following.append((*onward, marks[operation.label]) if operation.kind in ("goto", "dec") else onward)
    return following
