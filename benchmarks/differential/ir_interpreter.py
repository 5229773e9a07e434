"""An interpreter of the Python compiler's IR, as an oracle. It also holds each value against its inferred type."""

import operator
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from layout.programs.templates import Field
from layout.python.backend.statics import Statics
from layout.python.compiler import Typed
from layout.python.ir import nodes
from layout.python.kinds import Kind

NATURAL, NEGATIVE, BOOL = (kind.value for kind in (Kind.NATURAL, Kind.NEGATIVE, Kind.BOOL))
_ARITHMETIC: dict[str, Callable[..., int]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "floor_divide": operator.floordiv,
    "modulo": operator.mod,
    "monus": lambda a, b: max(a - b, 0),
    "negate": operator.neg,
    "positive": operator.pos,
    "natural": operator.pos,
    "absolute": abs,
    "payload": abs,
}
_TESTS: dict[str, Callable[..., bool]] = {
    "truth": bool,
    "less": operator.lt,
    "less_or_equal": operator.le,
    "equal": operator.eq,
}

_Value = tuple[int, int]  # the bit of its kind, and its payload with any sign
_Locals = dict[nodes.Variable, _Value]
UNSET = Kind.UNSET.value, 0


class Run(NamedTuple):
    halt: str | None  # None if it has not halted within its limit
    printed: str
    numbers: dict[str, int]  # the top-level names that hold one
    accesses: Counter[str]  # of the memory, by function


def _number(n: int) -> _Value:
    return NATURAL if n >= 0 else NEGATIVE, n


class Interpreter:
    def __init__(self, program: Typed, values: Mapping[str, int]) -> None:
        self.functions = program.functions
        self.names = program.names
        self.statics = Statics(program.functions, [each.type for each in program.names.values()])
        self.tags = [kind.value for kind in self.statics.tags]
        self.memory = dict(enumerate(self.statics.heap))
        self.globals = {program.names[name]: _number(values.get(name, 0)) for name in program.inputs}
        self.printed: list[str] = []
        self.accesses: Counter[str] = Counter()
        self._constants: dict[nodes.Constant, _Value] = {}

    def value(self, operand: nodes.Operand, local: _Locals) -> _Value:
        if isinstance(operand, nodes.Constant):
            if operand not in self._constants:
                plus, minus, known, _ = self.statics.value(operand.value)
                self._constants[operand] = known.kinds.value, int(plus) - int(minus)
            return self._constants[operand]
        if operand.is_global:
            return self.globals.get(operand) or (UNSET if Kind.UNSET in operand.type.kinds else _number(0))
        return local[operand]

    def run(self, limit: int) -> Run:
        function = self.functions[nodes.MAIN]
        local: _Locals = {}
        stack: list[tuple[nodes.Function, _Locals, Iterator[nodes.IrInstruction], nodes.IrInstruction]] = []
        steps = iter(function.blocks[0].instructions)
        for _ in range(limit):
            step = next(steps)
            values = [self.value(each, local) for each in step.operands]
            for (kind, payload), known in zip(values, step.types, strict=True):
                assert kind & known.kinds.value and (kind != NATURAL or payload >= known.low), (function.name, step)
            results: Sequence[_Value] = ()
            match step:
                case nodes.Call(name):
                    stack.append((function, local, steps, step))
                    function = self.functions[name]
                    local = dict(zip(function.parameters, values, strict=True))
                    steps = iter(function.blocks[0].instructions)
                case nodes.Return():
                    function, local, steps, step = stack.pop()
                    results = values
                case nodes.Halt(label):
                    return self.outcome(label)
                case _ if step.jumps:
                    steps = iter(step.jumps[self.way(step, values)].instructions)
                case _:
                    results = self.results(step, values, function)
            for target, result in zip(step.targets, results):
                assert result[0] & target.type.kinds.value, (function.name, step)
                (self.globals if target.is_global else local)[target] = result
        return self.outcome(None)

    def way(self, step: nodes.IrInstruction, values: list[_Value]) -> int:
        match step:
            case nodes.Branch("is"):
                return values[0] != values[1]
            case nodes.Branch(test):
                return not _TESTS[test](*(payload for _, payload in values))
            case nodes.BranchOnKind(kinds):
                return not values[0][0] & kinds.value
            case nodes.JumpTable():
                return min(values[0][1], len(step.jumps) - 1)
        return 0

    def results(self, step: nodes.IrInstruction, values: list[_Value], function: nodes.Function) -> list[_Value]:
        payloads = [payload for _, payload in values]
        match step:
            case nodes.Compute("copy"):
                return values
            case nodes.Compute("static_size"):
                return [_number(len(self.statics.heap))]
            case nodes.Compute(operation):
                result = _ARITHMETIC[operation](*payloads)
                assert result >= step.result.low or NEGATIVE & step.result.kinds.value, (function.name, step)
                return [_number(result)]
            case nodes.Make(kind):
                return [(kind.value, payloads[0])]
            case nodes.Print(texts, formats):
                fields = [Field("", "", form, kind == BOOL).shown(n) for form, (kind, n) in zip(formats, values)]
                self.printed += (piece for pair in zip(texts, [*fields, ""]) for piece in pair)
                return []
        self.accesses[function.name] += 1
        assert payloads[0] >= 0
        if isinstance(step, nodes.Store):
            bit, payload = values[1]
            assert step.region or payload >= 0
            self.memory[payloads[0]] = abs(payload) * len(self.tags) + self.tags.index(bit) if step.region else payload
            return []
        assert isinstance(step, nodes.Load)
        word = self.memory.get(payloads[0], 0)
        payload, tag = divmod(word, len(self.tags))
        return [(self.tags[tag], -payload if self.tags[tag] == NEGATIVE else payload) if step.region else _number(word)]

    def outcome(self, halt: str | None) -> Run:
        held = {name: self.globals.get(variable, UNSET) for name, variable in self.names.items()}
        numbers = {name: n for name, (kind, n) in held.items() if kind in (NATURAL, NEGATIVE, BOOL)}
        return Run(halt, "".join(self.printed), numbers, self.accesses)
