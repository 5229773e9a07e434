"""Where the value of each of the user's names is, at each instruction of a Python program.

A register does not always hold its name's value. Take `b = a`, and then `a = 0`:

    clear b     b is *busy*: this operation is changing it
    add b, a    b is *stale*, until the assignment is complete. And a is busy, since adding counts it down.
    clear a     a is stale: nothing reads it again, so the addition did not put it back

A function's locals also share registers with one another, once their values are of no more use.
"""

from collections import defaultdict
from typing import NamedTuple

from dodecarail_support.errors import InputError
from layout.programs import python
from layout.programs.listing import assembled
from layout.programs.program import Program
from layout.programs.python.code import Activation, Annotations, Signed, Value, as_signed, is_scratch
from layout.programs.python.lowering import Lowered
from layout.programs.python.nodes import BUILT_IN


class Call(NamedTuple):
    function: str
    line: int  # of the call
    local: dict[str, Signed | None]  # in real registers and constants; None if the machine does not hold the value


class Whereabouts(NamedTuple):
    calls: tuple[Call, ...] = ()  # that are under way, the outermost first
    stale: frozenset[str] = frozenset()  # the top-level names whose registers hold something else
    busy: frozenset[str] = frozenset()  # the real registers that are right only until this operation begins


def debug_info(program: Program) -> dict[int, Whereabouts]:
    """By position. It is empty unless the text compiles to these very instructions, as an older file's may not."""
    if program.notation != "python":
        return {}
    try:
        code, lowered = python.compiled(program.text)
        statements = lowered.listing.statements
        if assembled(statements, statements[0].label).instructions != program.instructions:
            return {}
    except InputError:
        return {}
    analysis = _Analysis(code.annotations, lowered)
    working = ((at, each) for at, each in enumerate(program.instructions) if each.operation != "halt")
    return {at: analysis.whereabouts(lowered.origins[each.label]) for at, each in working}


class _Analysis:
    """Forward dataflow: the registers that may be stale before each operation, as masks."""

    def __init__(self, annotations: Annotations, lowered: Lowered) -> None:
        self._annotations = annotations
        self._flow = flow = lowered.flow
        self._shared = lowered.shared
        self._sharers: dict[str, int] = defaultdict(int)  # of each real register
        for scratch, real in lowered.shared.items():
            self._sharers[real] |= flow.masks.of(scratch)
        self._stale = {0: flow.masks.of(*filter(is_scratch, (each.register for each in flow.operations)))}
        todo = {0}
        while todo:
            at = min(todo)  # in the order of the text, a loop settles in few passes
            todo.remove(at)
            for onward in flow.following[at]:
                stale = self._stale_after(at, onward) | self._stale.get(onward, 0)
                if stale != self._stale.get(onward):
                    self._stale[onward] = stale
                    todo.add(onward)

    def whereabouts(self, at: int) -> Whereabouts:
        operation = self._flow.operations[at]
        lost = self._stale[at] | self._overwritten(at)
        own = [each for each in self._annotations.calls[at] if not each.function.startswith(BUILT_IN)]
        stale = [name for name in self._flow.masks.registers(self._stale[at]) if not is_scratch(name)]
        busy = [] if operation.kind == "print" else [operation.register, operation.source]
        calls = tuple(self._call(each, lost) for each in own)
        return Whereabouts(calls, frozenset(stale), frozenset(self._shared.get(name, name) for name in busy if name))

    def _call(self, call: Activation, lost: int) -> Call:
        return Call(call.function, call.line, {name: self._place(value, lost) for name, value in call.local.items()})

    def _place(self, value: Value, lost: int) -> Signed | None:
        parts = as_signed(value)
        if lost & self._flow.masks.of(*(part for part in parts if isinstance(part, str))):
            return None
        return Signed(*(self._shared.get(part, part) if isinstance(part, str) else part for part in parts))

    def _stale_after(self, at: int, onward: int) -> int:
        flow = self._flow
        operation = flow.operations[at]
        stale = self._stale[at] | self._overwritten(at)
        if at not in self._annotations.borrowing or flow.is_idle(at):
            stale |= flow.masks.of(operation.register)
        if operation.kind == "add" and not flow.is_idle(at) and not flow.is_live_after(at, operation.source):
            stale |= flow.masks.of(operation.source)
        if onward == at + 1:  # a value that nothing reads may never have been worked out
            stale &= ~(flow.masks.of(*self._annotations.assigned.get(at, ())) & flow.before[onward])
        return stale

    def _overwritten(self, at: int) -> int:
        """The other scratch registers that have the same real one as this operation's."""
        operation = self._flow.operations[at]
        if operation.kind == "unset" or operation.register not in self._shared or self._flow.is_idle(at):
            return 0
        return self._sharers[self._shared[operation.register]] & ~self._flow.masks.of(operation.register)
