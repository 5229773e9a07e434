"""Which registers hold their variables' values, before each operation of one function. Take `b = a`, and then `a = 0`:

    clear b     b is *stale* from here until the assignment is complete
    add b, a    a is stale from here on: nothing reads it again, so the addition does not put it back
    clear a

Between two instructions of the IR, all that is live is right again, or the program would be wrong. What is not live
stays as it is, until a call or another sharer of its real register overwrites it.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise

from layout.python.backend.code import Operation
from layout.python.backend.dataflow import forward
from layout.python.backend.emitting import STACK
from layout.python.backend.lowering import Allocated
from layout.python.backend.register_sets import EMPTY, RegisterSet
from layout.python.ir import nodes
from layout.python.ir.nodes import LIBRARY, InlinedFrame, Variable
from layout.python.kinds import Location

# The analysis follows two more things, under names that no register has.
TORN = "torn objects"  # the library is part way through changing one


def unset(name: str) -> str:
    """Of a top-level name, which may have no value yet."""
    return f"unset {name}"


def changes_the_heap(operation: Operation) -> bool:
    return operation.kind == "store" and operation.source != STACK


class Availability:
    def __init__(self, function: Allocated, places: Mapping[str, Location], unset_names: list[str]) -> None:
        """`places` are those of the top-level names."""
        emitted = function.emitted
        self._function = function
        self._flow = flow = function.flow
        self._places = places
        self._origins = list(emitted.code.origins)
        for at in reversed(range(len(self._origins) - 1)):
            if flow.operations[at].kind == "mark":  # it belongs to what it marks
                self._origins[at] = self._origins[at + 1]
        own = [emitted.site, *(each for place in emitted.places.values() for each in place.registers)]
        self._own = flow.numbers.set_of(own)
        self._followed = {*own, *(each for place in places.values() for each in place.registers)}
        self._sharers: dict[str, RegisterSet] = defaultdict(lambda: EMPTY)  # of each real register
        for register in filter(function.real.__contains__, own):
            self._sharers[function.real[register]] |= flow.numbers.set_of([register])
        first = self._own | flow.numbers.set_of(map(unset, unset_names))
        self._stale = forward(flow.following, first, self._transfer)

    def stale(self, at: int) -> set[str]:
        return set(self._flow.numbers.names_in(self._stale[at]))

    def stale_at_calls(self) -> set[str]:
        """At any of them."""
        stale = EMPTY
        for at in self._function.running:
            if self._flow.operations[at].kind == "call":
                stale |= self._stale[at]
        return set(self._flow.numbers.names_in(stale))

    def _transfer(self, at: int, stale: RegisterSet) -> Iterator[tuple[int, RegisterSet]]:
        spoilt = self._spoilt(at, stale) if self._flow.operations[at].times else stale
        # A second way on is that of a decrement which has found zero, and so has changed nothing.
        for onward, brought in zip(self._flow.following[at], (spoilt, stale)):
            is_complete = self._origins[onward] is not self._origins[at]
            yield onward, self._mended(at, onward, brought) if is_complete else brought

    def _spoilt(self, at: int, stale: RegisterSet) -> RegisterSet:
        flow = self._flow
        operation = flow.operations[at]
        written = [operation.register]
        if not flow.is_idle(at):
            stale |= self._sharers[self._function.real.get(operation.register, "")]
            if operation.kind == "add" and not flow.is_live_after(at, operation.source):
                written.append(operation.source)
        stale |= flow.numbers.set_of(self._followed.intersection(written))
        if operation.kind == "call":
            stale |= _without(self._own, flow.after[at])
        if (operation.kind == "call" or changes_the_heap(operation)) and self._library_call(at):
            stale = stale.adding(flow.numbers[TORN])
        return stale

    def _mended(self, at: int, onward: int, stale: RegisterSet) -> RegisterSet:
        """Where an instruction of the IR is complete."""
        names = [each.name for each in self._origins[at].targets if each.is_global and each.name in self._places]
        right = [each for name in names for each in (unset(name), *self._places[name].registers)]
        if self._library_call(at) is not self._library_call(onward):
            right.append(TORN)
        return _without(_without(stale, self._flow.before[onward]), self._flow.numbers.set_of(right))

    def _library_call(self, at: int) -> object:
        """The outermost that is under way in this function, if any is. It leaves every object whole."""
        function = self._function.emitted.function
        if function.name.startswith(LIBRARY):
            return function
        calls = [frame for frame in self._origins[at].frames() if frame.function.startswith(LIBRARY)]
        return calls[-1] if calls else None


def _without(members: RegisterSet, others: RegisterSet) -> RegisterSet:
    for number in members & others:
        members = members.without(number)
    return members


def reassigned_globals(function: nodes.Function) -> set[tuple[InlinedFrame, Variable]]:
    """The global variables that are set while an inlined call goes on. One of them may stand in for a parameter."""
    found = set()
    for block in function.blocks:
        for instruction, onward in pairwise(block.instructions):
            if changed := [each for each in instruction.targets if each.is_global]:
                onward = onward.jumps[0].instructions[0] if isinstance(onward, nodes.Jump) else onward
                going_on = set(instruction.frames()).intersection(onward.frames())
                found |= {(frame, variable) for frame in going_on for variable in changed}
    return found
