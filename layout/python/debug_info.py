"""The call stack of a running Python program, and the values of the user's names, from its registers and its memory.

It unwinds as a native debugger does. A function's `site` register has the number of the call that it will go back to,
and a call that may recur has pushed the caller's registers. Each function that is found so may hold inlined calls too.
`availability` says which registers can be trusted. Take this program, while it works out f(1):

    def f(n):
        return n * f(n - 1) if n else 1     call 1 of f, which pushes the caller's `site` and its n
    print(f(3))                             call 0

`site` holds 1, so the caller is f, and the top of the stack has its `site` and its n: 1 and 2. Below those are 0 and 3,
and call 0 leads to the top level. So the calls are f(3), f(2) and f(1).
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from typing import NamedTuple

from dodecarail_support.errors import InputError
from layout.programs.listing import assembled
from layout.programs.program import Program
from layout.python.availability import (
    TORN,
    Availability,
    changes_the_heap,
    reassigned_globals,
    unset,
)
from layout.python.backend.emitting import STACK
from layout.python.backend.lowering import Allocated, CodePosition, LoweredCode
from layout.python.compiler import compiled
from layout.python.ir import nodes
from layout.python.ir.graphs import variables_of
from layout.python.ir.nodes import DONE, LIBRARY, MAIN, Constant, InlinedFrame, Operand, Variable, plain_name
from layout.python.kinds import HEAP_STRIDE, Kind, Location
from layout.python.objects import NO_VALUE, Object, UnreadableError, Value, WordReader, value_at
from layout.python.passes.exceptions import FAULT
from layout.python.passes.generators import RESUMED
from layout.python.programs import input_of

Registers = Callable[[str], int | None]  # None where the sensors show no number

CHANGING = Object(Kind.END, 0)  # in place of a value that is being worked on


class VariableValue(NamedTuple):
    value: Value  # NO_VALUE if it is not set, or not kept
    is_sure: bool = False


class StackFrame(NamedTuple):
    function: str
    line: int  # of the call, or 0 if that cannot be told
    local: dict[str, VariableValue]
    literals: dict[str, object]  # arguments that are written into the instructions, so that nothing holds them


class Backtrace(NamedTuple):
    names: dict[str, VariableValue]  # at the top level
    line: int = 0  # the user's, which may have called the library; or 0 if that cannot be told
    calls: tuple[StackFrame, ...] = ()  # of the user's functions, the outermost first
    is_whole: bool = True  # or else there may be earlier calls


def unsure_names(program: Program, register: Registers, is_done: bool) -> Backtrace:
    """With no instruction to go by. At the halt that is no fault, the names are sure all the same."""
    places = dict(program.places)
    found = {
        name: _top_level(places.get(name, Location(name)), program, register, is_done) for name in program.registers
    }
    return Backtrace(found)


def debug_info(program: Program) -> "DebugInfo | None":
    """None unless the text compiles to these very instructions, as an older file's may not."""
    if program.notation != "python":
        return None
    try:
        lowered = compiled(program.text, input_of(program)).lowered
        instructions = assembled(lowered.statements, lowered.statements[0].label).instructions
    except InputError:
        return None
    return DebugInfo(program, lowered) if instructions == program.instructions else None


@dataclass
class _Activation:
    """Of a function that has not been inlined."""

    function: Allocated
    at: int  # its operation
    stale: set[str]
    is_waiting: bool = False  # for a callee, which may overwrite all that it has no more use for
    busy: set[str] = field(default_factory=set)  # the real registers that the operation may be part way through
    pushed: dict[str, int] = field(default_factory=dict)  # the registers that are on the stack, with their addresses

    def holds(self, register: str) -> bool:
        is_busy = self.function.real.get(register, register) in self.busy
        is_lost = register in self.stale or (self.is_waiting and not self.needs(register))
        return register in self.pushed or not (is_busy or is_lost)

    def needs(self, register: str) -> bool:
        return register in self.pushed or self.function.flow.is_live_before(self.at, register)


class DebugInfo:
    def __init__(self, program: Program, lowered: LoweredCode) -> None:
        self.program = program
        self.lowered = lowered
        self.places = dict(program.places)
        self.availability = cache(self._availability)
        self.own_locals = cache(self._own_locals)
        self.reassigned_globals = cache(lambda name: reassigned_globals(lowered.functions[name].emitted.function))
        self.stale_at_any_call = cache(lambda: self.availability(MAIN).stale_at_calls())
        self.starts = _starts(lowered)
        self._faults = _faults(lowered)
        bodies = {name: list(each.emitted.function.instructions()) for name, each in lowered.functions.items()}
        self.volatile = {each for name in bodies.keys() - {MAIN} for step in bodies[name] for each in step.targets}
        stores = Counter(each.region for body in bodies.values() for each in body if isinstance(each, nodes.Store))
        self.rebound = {name for name, times in stores.items() if times > 1}  # in memory, by an inner function

    @property
    def calling_sequence(self) -> frozenset[int]:
        """The instructions that go into one of the user's functions, or come back from it. They have no line."""
        owners = self.lowered.owners
        lineless = ((at, each) for at, each in enumerate(self.program.instructions) if each.targets and not each.line)
        return frozenset(at for at, each in lineless if owners[each.label] != MAIN and _is_users(owners[each.label]))

    def backtrace(
        self, position: int, is_at_start: bool, register: Registers, word: WordReader, most: int
    ) -> Backtrace:
        """`is_at_start` says that the locomotive is just setting out for that instruction, from another line.

        It goes through at most so many activations, the library's among them.
        """
        label, line, operation, *_ = self.program.instructions[position]
        if operation != "halt":
            origin = self.lowered.origins.get(label)  # those that only count calls have none
            return _Unwinder(self, register, word).backtrace(origin, is_at_start and label in self.starts, most)
        if label in self._faults:
            return _Unwinder(self, register, word, has_failed=True).backtrace(self._faults[label], True, most)
        return unsure_names(self.program, register, label == DONE)._replace(line=line)

    def _availability(self, name: str) -> Availability:
        unset_names = [each for each in self.places if each not in (self.program.inputs or ())]
        return Availability(self.lowered.functions[name], self.places, unset_names if name == MAIN else [])

    def _own_locals(self, name: str) -> dict[str, Operand]:
        """Not those of the calls that are inlined in it."""
        function = self.lowered.functions[name].emitted.function
        frames = {frame for instruction in function.instructions() for frame in instruction.frames()}
        inlined = {each for frame in frames for each in frame.local}
        return {each.name: each for each in variables_of(function) if not each.is_global and each.name not in inlined}


class _Unwinder:
    """For one moment."""

    def __init__(self, info: DebugInfo, register: Registers, word: WordReader, has_failed: bool = False) -> None:
        self._info = info
        self._register = register
        self._word = word
        self._is_failing = has_failed or register(FAULT) != 0  # a call that has failed leaves anything in its result
        self._is_torn = False
        self._names: dict[str, VariableValue] = {}

    def backtrace(self, position: CodePosition | None, is_at_start: bool, most: int) -> Backtrace:
        info = self._info
        stack = list(islice(self._activations(position, is_at_start), most)) if position else []
        is_whole = bool(stack) and stack[-1].function is info.lowered.functions[MAIN]
        stale = set().union(*(each.stale | each.busy for each in stack))
        if not is_whole:
            stale |= info.stale_at_any_call()
        self._is_torn = TORN in stale or not (is_whole or any(map(_has_line, stack)))
        self._names = {name: self._global(name, stale) for name in info.program.registers}

        line = 0
        calls = []
        for activation in reversed(stack):
            name = activation.function.emitted.function.name
            origin = activation.function.emitted.code.origins[activation.at]
            own = InlinedFrame(name, 0, info.own_locals(name), None)
            for frame in [own, *reversed(list(origin.frames()))]:
                line = frame.line or line
                if frame.function != MAIN and _is_users(frame.function) and "@h" not in frame.function:
                    calls.append(self._call(frame, line, activation))
            line = origin.line or line
        return Backtrace(self._names, line, tuple(calls), is_whole)

    def _activations(self, position: CodePosition, is_at_start: bool) -> Iterator[_Activation]:
        """The innermost first, for as long as each one's caller can be told."""
        activation = self._activation(position)
        operation = activation.function.flow.operations[position.at]
        if not is_at_start and operation.kind != "print":
            real = activation.function.real
            activation.busy = {real.get(each, each) for each in (operation.register, operation.source)}
            activation.stale |= {TORN} if changes_the_heap(operation) else set()
        is_moving = operation.register == STACK and not is_at_start
        top = None if is_moving else self._register(STACK)
        while True:
            top = None if top is None else _find_pushed(activation, top)
            yield activation
            emitted = activation.function.emitted
            sites = self._info.lowered.sites.get(emitted.function.name, [])
            number = self._read(emitted.site, activation) if sites and activation.holds(emitted.site) else None
            if number is None or number >= len(sites):
                return
            activation = self._activation(sites[number])
            activation.is_waiting = True

    def _activation(self, position: CodePosition) -> _Activation:
        stale = self._info.availability(position.function).stale(position.at)
        return _Activation(self._info.lowered.functions[position.function], position.at, stale)

    def _read(self, register: str, activation: _Activation) -> int | None:
        if register in activation.pushed:
            return self._word(activation.pushed[register])
        real = activation.function.real.get(register)
        return self._register(real) if real else None

    def _global(self, name: str, stale: set[str]) -> VariableValue:
        place = self._info.places[name]
        registers = place.registers
        is_held = stale.isdisjoint(registers)
        if unset(name) in stale and all(self._register(each) == 0 for each in registers):
            return VariableValue(NO_VALUE)
        value, is_sure = _top_level(place, self._info.program, self._register, is_held)
        return self._shown(value, is_sure)

    def _call(self, frame: InlinedFrame, line: int, activation: _Activation) -> StackFrame:
        local = {}
        literals = {}
        for name, operand in frame.local.items():
            if not name or not _is_users(name) or "@c" in name:
                continue
            if name in self._info.rebound:
                local[plain_name(name)] = VariableValue(NO_VALUE)
            elif isinstance(operand, Variable):
                local[plain_name(name)] = self._local(operand, frame, activation)
            elif _is_literal(operand):
                literals[plain_name(name)] = operand.value
        return StackFrame(plain_name(frame.function).removesuffix(RESUMED), line, local, literals)

    def _local(self, variable: Variable, frame: InlinedFrame, activation: _Activation) -> VariableValue:
        emitted = activation.function.emitted
        if variable.is_global:  # it stands in for a parameter
            may_change = variable in self._info.volatile
            if may_change or (frame, variable) in self._info.reassigned_globals(emitted.function.name):
                return VariableValue(NO_VALUE)
            return self._names.get(variable.name, VariableValue(NO_VALUE))
        place = emitted.places.get(variable, Location(""))
        registers = place.registers
        needed = list(map(activation.needs, registers))
        if not registers or not all(map(activation.holds, registers)):
            return VariableValue(CHANGING if needed and all(needed) else NO_VALUE)
        value = _value(place, self._info.program, lambda register: self._read(register, activation))
        return self._shown(value, all(needed))  # a later assignment that nothing reads is left out

    def _shown(self, value: Value, is_sure: bool) -> VariableValue:
        may_be_torn = self._is_torn and isinstance(value, Object) and value.kind is not Kind.TEXT
        return VariableValue(value, is_sure and not (may_be_torn or self._is_failing or value in (NO_VALUE, CHANGING)))


def _find_pushed(activation: _Activation, top: int) -> int:
    """Notes what its call has pushed so far. Returns the top of the stack as it was before that."""
    code = activation.function.emitted.code
    call = code.origins[activation.at]
    saved = activation.function.emitted.saved.get(call, [])
    stores = 0
    at = activation.at - 1
    while saved and code.origins[at] is call:
        operation = code.operations[at]
        stores += operation.kind == "store"
        if operation.register == STACK:
            top += 1 if operation.kind == "dec" else -operation.times
        at -= 1
    activation.pushed = {register: top + HEAP_STRIDE * k for k, register in enumerate(saved[:stores]) if top > 0}
    return top


def _starts(lowered: LoweredCode) -> set[str]:
    """The labels at which an operation has surely not begun, if the locomotive comes to them from another line."""
    firsts = {position: label for label, position in reversed(lowered.origins.items())}
    starts = set(firsts.values())
    for statement in lowered.statements:
        position = lowered.origins.get(statement.label)
        if position and statement.operation == "goto":
            flow = lowered.functions[position.function].flow
            onward = lowered.origins.get(statement.jumps[0], position)
            is_dropped = flow.operations[position.at].kind == "add" and not flow.is_idle(position.at)
            # The peephole has let an increment cancel the first turn of a later clear.
            if is_dropped and lowered.functions[onward.function].flow.operations[onward.at].kind == "clear":
                starts.discard(statement.jumps[0])
    return starts


def _faults(lowered: LoweredCode) -> dict[str, CodePosition]:
    """The operation that comes to each halt of a fault, if only one does. Otherwise the cells do not tell which."""
    positions = defaultdict(list)
    for name, function in lowered.functions.items():
        for at in function.running:
            operation = function.flow.operations[at]
            if operation.kind == "halt" and operation.name != DONE:
                positions[operation.name].append(CodePosition(name, at))
    return {label: found[0] for label, found in positions.items() if len(found) == 1}


def _top_level(place: Location, program: Program, register: Registers, is_held: bool) -> VariableValue:
    """Only a number is of use when it is in doubt: any other payload may lead anywhere."""
    value = _value(place, program, register) if is_held or place.kind == Kind.NATURAL else CHANGING
    return VariableValue(value, is_held and value not in (NO_VALUE, CHANGING))


def _value(place: Location, program: Program, register: Registers) -> Value:
    try:
        return value_at(place, program.tags, register)
    except UnreadableError:
        return CHANGING


def _is_users(name: str) -> bool:
    return not name.startswith(LIBRARY)


def _has_line(activation: _Activation) -> bool:
    return bool(activation.function.emitted.code.origins[activation.at].line)


def _is_literal(constant: Constant) -> bool:
    return isinstance(constant.value, int | str | tuple | None)
