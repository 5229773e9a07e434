"""Where the value of each of the user's names is, at each instruction of a Python program.

A register does not always hold its name's value. Take `b = a`, and then `a = 0`:

    clear b     b is *busy*: this operation is changing it
    add b, a    b is *stale*, until the assignment is complete. And a is busy, since adding counts it down.
    clear a     a is stale: nothing reads it again, so the addition did not put it back

A function's locals also share registers with one another, once their values are of no more use.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from dodecarail_support.errors import InputError
from layout.programs import python
from layout.programs.listing import assembled
from layout.programs.program import Program
from layout.programs.python.code import Activation, Annotations, Signed, Value, as_signed, is_scratch
from layout.programs.python.dataflow import forward
from layout.programs.python.lowering import Lowered
from layout.programs.python.nodes import BUILT_IN
from layout.programs.python.register_sets import EMPTY, Numbers, RegisterSet


class Call(NamedTuple):
    function: str
    line: int  # of the call
    local: dict[str, Signed | None]  # in real registers and constants; None if the machine does not hold the value


class Whereabouts(NamedTuple):
    calls: tuple[Call, ...] = ()  # that are under way, the outermost first
    stale: frozenset[str] = frozenset()  # the top-level names whose registers hold something else
    busy: frozenset[str] = frozenset()  # the real registers that are right only until this operation begins


def debug_info(program: Program) -> Mapping[int, Whereabouts]:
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
    working = ((at, each) for at, each in enumerate(program.instructions) if each.operation != "halt")
    return _Analysis(code.annotations, lowered, {at: lowered.origins[each.label] for at, each in working})


class _Analysis(Mapping[int, Whereabouts]):
    """Forward dataflow: the registers that may be stale before each operation.

    An instruction's whereabouts may name thousands of registers, so they are spelt out only when they are asked for.
    """

    def __init__(self, annotations: Annotations, lowered: Lowered, origins: dict[int, int]) -> None:
        self._annotations = annotations
        self._flow = flow = lowered.flow
        self._shared = lowered.shared
        self._origins = origins  # the operation of each instruction
        self._numbers = Numbers()
        calls = {id(call): call for under_way in annotations.calls for call in _own(under_way)}
        parts = (part for call in calls.values() for value in call.local.values() for part in as_signed(value))
        self._locals = {part for part in parts if isinstance(part, str)}  # no other scratch register is ever shown
        self._sharers: dict[str, RegisterSet] = {}  # of each real register
        for scratch, real in lowered.shared.items():
            if scratch in self._locals:
                self._sharers[real] = self._sharers.get(real, EMPTY).adding(self._numbers[scratch])
        written = (each.register for each in flow.operations)
        unset = self._numbers.set_of(name for name in written if is_scratch(name) and name in self._locals)
        self._stale = forward(flow.following, unset, self._transfer)

    def __len__(self) -> int:
        return len(self._origins)

    def __iter__(self) -> Iterator[int]:
        return iter(self._origins)

    def __getitem__(self, position: int) -> Whereabouts:
        at = self._origins[position]
        operation = self._flow.operations[at]
        lost = self._with_overwritten(at, self._stale[at])
        stale = [name for name in self._numbers.names_in(self._stale[at]) if not is_scratch(name)]
        busy = [] if operation.kind == "print" else [operation.register, operation.source]
        calls = tuple(self._call(each, lost) for each in _own(self._annotations.calls[at]))
        return Whereabouts(calls, frozenset(stale), frozenset(self._shared.get(name, name) for name in busy if name))

    def _call(self, call: Activation, lost: RegisterSet) -> Call:
        return Call(call.function, call.line, {name: self._place(value, lost) for name, value in call.local.items()})

    def _place(self, value: Value, lost: RegisterSet) -> Signed | None:
        parts = as_signed(value)
        if any(self._numbers[part] in lost for part in parts if isinstance(part, str)):
            return None
        return Signed(*(self._shared.get(part, part) if isinstance(part, str) else part for part in parts))

    def _transfer(self, at: int, stale: RegisterSet) -> Iterator[tuple[int, RegisterSet]]:
        flow = self._flow
        operation = flow.operations[at]
        is_idle = flow.is_idle(at)
        stale = self._with_overwritten(at, stale)
        if at not in self._annotations.borrowing or is_idle:
            stale = self._with(operation.register, stale)
        if operation.kind == "add" and not is_idle and not flow.is_live_after(at, operation.source):
            stale = self._with(operation.source, stale)
        for onward in flow.following[at]:
            brought = stale
            for register in self._annotations.assigned.get(at, ()) if onward == at + 1 else ():
                if flow.is_live_before(onward, register):  # a value that nothing reads may never have been worked out
                    brought = brought.without(self._numbers[register])
            yield onward, brought

    def _with(self, register: str, stale: RegisterSet) -> RegisterSet:
        is_shown = register in self._locals if is_scratch(register) else bool(register)
        return stale.adding(self._numbers[register]) if is_shown else stale

    def _with_overwritten(self, at: int, stale: RegisterSet) -> RegisterSet:
        """With the other scratch registers that have the same real one as this operation's."""
        operation = self._flow.operations[at]
        if operation.kind == "unset" or operation.register not in self._shared or self._flow.is_idle(at):
            return stale
        sharers = self._sharers.get(self._shared[operation.register], EMPTY)
        return stale | sharers.without(self._numbers[operation.register])


def _own(calls: tuple[Activation, ...]) -> list[Activation]:
    """Those of the user's functions."""
    return [call for call in calls if not call.function.startswith(BUILT_IN)]
