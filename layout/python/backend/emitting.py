"""Writes one function of the IR as code.

A caller puts its arguments in registers that are kept for that, and its own number in `SITE`. The callee moves them
into its own, and goes back by that number. So a call needs no memory, unless it may recur: the caller then keeps its
live variables on a stack, and its own caller's number with them.
"""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from layout.programs.templates import Field, TemplatePart, template_from
from layout.python.backend.arithmetic import Arithmetic, Signed
from layout.python.backend.boxing import Boxing, RegisterValue, narrowed, place_for, value_at
from layout.python.backend.code import Amount, Code, Operation
from layout.python.backend.statics import Statics
from layout.python.ir import nodes
from layout.python.ir.graphs import Liveness, variables_of
from layout.python.ir.nodes import MAIN, Constant, Function, Functions, IrInstruction, Operand, Variable
from layout.python.ir.types import ANY_NATURAL, Type
from layout.python.kinds import HEAP_STRIDE, Kind, Location
from layout.python.passes.cleaning import is_hidden

SITE = "call.site"
STACK = "call.stack"  # the address of its next word
# Every access goes through these two, since each register that a load or a store names needs code of its own.
_ADDRESS = "memory.address"
_WORD = "memory.word"
# Whether each comparison holds when its left side is less, equal and greater.
_HOLDS = {"less": (1, 0, 0), "less_or_equal": (1, 1, 0), "equal": (0, 1, 0), "is": (0, 1, 0), "truth": (1, 0, 1)}


class WholeProgram(NamedTuple):
    """What all the functions of a program share."""

    functions: Functions
    statics: Statics
    places: Mapping[Variable, Location]  # of the global variables
    inputs: Collection[Variable]
    has_stack: bool


@dataclass
class EmittedFunction:
    function: Function
    code: Code
    site: str  # the register with the number of the call that it will go back to
    places: dict[Variable, Location] = field(default_factory=dict)  # of its own variables, but for passing temporaries
    saved: dict[IrInstruction, list[str]] = field(default_factory=dict)  # by a call that may recur, in the order pushed


def global_place(variable: Variable) -> Location:
    place = place_for(variable.type, variable.name, f"{variable.name}.minus")
    return place._replace(register=f"{variable.name}.boxed") if place.kind is None else place


def emitted(function: Function, group: Collection[str], program: WholeProgram) -> EmittedFunction:
    """`group` has the functions that may call it again."""
    return _Emitter(function, group, program).run()


def _passed(role: str, types: list[Type]) -> list[Location]:
    return [place_for(each, f"{role}.{at}", f"{role}.{at}.minus") for at, each in enumerate(types)]


def _registers(places: list[Location]) -> tuple[str, ...]:
    return tuple(register for place in places for register in place.registers)


def _passing_temporaries(function: Function) -> set[Variable]:
    """Those that are set once, and then used once in the same block. Their registers can be used up."""
    mentions = Counter(each for step in function.instructions() for each in (*step.operands, *step.targets))
    passing = set()
    for block in function.blocks:
        assigned: set[Operand] = set()
        for instruction in block.instructions:
            passing |= assigned.intersection(instruction.operands)
            assigned.update(each for each in instruction.targets if mentions[each] == 2 and is_hidden(each))
    return {each for each in passing if isinstance(each, Variable)} - set(function.parameters)


class _Emitter:
    def __init__(self, function: Function, group: Collection[str], program: WholeProgram) -> None:
        self._function = function
        self._group = group
        self._program = program
        self._code = code = Code()
        self._arithmetic = Arithmetic(code)
        self._boxing = Boxing(self._arithmetic, program.statics.tags)
        self._emitted = EmittedFunction(function, code, code.scratch())
        self._labels = {block: code.label() for block in function.blocks}
        self._passing = _passing_temporaries(function)
        self._values: dict[Operand, RegisterValue] = {}  # of those, between their assignments and their uses
        self._live_across = self._find_live_across_calls()

    def run(self) -> EmittedFunction:
        if self._function.name == MAIN:
            self._code.origin = IrInstruction(line=self._function.blocks[0].instructions[0].line)
            self._start()
        else:
            self._enter()
        for block in self._function.blocks:
            self._code.mark(self._labels[block])
            for instruction in block.instructions:
                self._code.origin = instruction
                self._instruction(instruction)
        return self._emitted

    def _start(self) -> None:
        if self._program.has_stack:
            self._code.add(STACK, 1)  # the first odd address
        for variable in self._program.inputs:
            if self._place(variable).kind is None:  # `--set` gives a plain number, in the register of its name
                self._write(variable, RegisterValue(variable.name, 0, ANY_NATURAL, False))

    def _enter(self) -> None:
        self._arithmetic.assign(self._emitted.site, SITE)
        parameters = self._function.parameters
        for parameter, place in zip(parameters, _passed("argument", [each.type for each in parameters])):
            self._write(parameter, value_at(place, parameter.type))

    # Variables

    def _place(self, variable: Variable) -> Location:
        if variable.is_global:
            return self._program.places[variable]
        if variable not in self._emitted.places:
            self._emitted.places[variable] = place_for(variable.type, self._code.scratch(), self._code.scratch())
        return self._emitted.places[variable]

    def _read(self, instruction: IrInstruction) -> list[RegisterValue]:
        values = []
        for operand, known in zip(instruction.operands, instruction.types, strict=True):
            if isinstance(operand, Constant):
                values.append(self._program.statics.value(operand.value))
            elif operand in self._passing:
                value = self._values.pop(operand)
                values.append(narrowed(value, value.type.only(known.kinds) or value.type))
            else:
                values.append(value_at(self._place(operand), known.only(operand.type.kinds) or operand.type))
        return values

    def _write(self, variable: Variable, value: RegisterValue) -> None:
        if variable in self._passing:
            plus, minus = (self._arithmetic.own(each) if isinstance(each, str) else each for each in value[:2])
            self._values[variable] = value._replace(plus=plus, minus=minus)
        else:
            self._boxing.write(self._place(variable), value)

    def _into(self, variable: Variable) -> Signed:
        """Where a number for it may be worked out."""
        place = None if variable in self._passing else self._place(variable)
        return Signed(place.register, place.minus) if place and place.kind is not None else Signed(0)

    # Instructions

    def _instruction(self, instruction: IrInstruction) -> None:
        code = self._code
        values = self._read(instruction)
        jumps = [self._labels[block] for block in instruction.jumps]
        match instruction:
            case nodes.Compute("copy"):
                self._write(instruction.targets[0], values[0])
            case nodes.Compute() | nodes.Make():
                plus, minus = self._computed(instruction, values)
                result = RegisterValue(plus, minus, instruction.result, False)
                self._write(instruction.targets[0], narrowed(result, instruction.result))
            case nodes.Load(region):
                self._point_at(values[0])
                code.emit(Operation("load", _WORD, _ADDRESS))
                self._write(instruction.targets[0], RegisterValue(_WORD, 0, instruction.result, bool(region)))
            case nodes.Store(region):
                self._point_at(values[0])
                word = self._boxing.word(values[1]) if region else self._boxing.unboxed(values[1]).plus
                self._arithmetic.assign(_WORD, word)
                code.emit(Operation("store", _WORD, _ADDRESS))
            case nodes.Call():
                self._call(instruction, values)
            case nodes.Return():
                places = _passed("result", self._function.results) if values else []
                for place, value in zip(places, values):
                    self._boxing.write(place, value)
                code.emit(Operation("return", self._emitted.site, passed=_registers(places)))
            case nodes.Print(texts, formats):
                fields = [self._field(value, form) for value, form in zip(values, formats)]
                pieces = [piece for pair in zip(texts, [*fields, ""]) for piece in pair]
                code.emit(Operation("print", template=template_from(pieces)))
            case nodes.Jump():
                code.goto(jumps[0])
            case nodes.Branch(test):
                if_true, if_false = jumps
                less, equal, greater = (if_true if holds else if_false for holds in _HOLDS[test])
                self._arithmetic.compare(*self._compared(test, values), (less, equal, greater))
            case nodes.BranchOnKind(kinds):
                self._boxing.branch_on_kind(values[0], kinds, *jumps)
            case nodes.JumpTable():
                counter = self._arithmetic.own(self._boxing.unboxed(values[0]).plus)
                for label in jumps[:-1]:
                    code.dec(counter, label)
                code.goto(jumps[-1])
            case nodes.Halt(label):
                code.emit(Operation("halt", name=label))

    def _computed(self, instruction: IrInstruction, values: list[RegisterValue]) -> Signed:
        arithmetic = self._arithmetic
        operands = instruction.operands
        is_product = isinstance(instruction, nodes.Compute) and instruction.operation == "multiply"
        is_square = is_product and operands[0] is operands[1]
        numbers = [self._boxing.unboxed(values[0])] * 2 if is_square else list(map(self._boxing.unboxed, values))
        into = self._into(instruction.targets[0])
        may_be_negative = Kind.NEGATIVE in instruction.result.kinds
        match instruction, numbers:
            case nodes.Compute("add"), [a, b]:
                return arithmetic.add(a, b, into, may_be_negative)
            case nodes.Compute("subtract"), [a, b]:
                return arithmetic.add(a, b.negated, into, may_be_negative)
            case nodes.Compute("monus"), [a, b]:
                return arithmetic.monus(a, b, into)
            case nodes.Compute("multiply"), [a, b]:
                return arithmetic.multiply(a, b, into, may_be_negative)
            case nodes.Compute("floor_divide" | "modulo" as operation), [a, b]:
                return Signed(arithmetic.divide(a.plus, b.plus, into.plus, wants_rest=operation == "modulo"))
            case nodes.Compute("negate"), [a]:
                return a.negated
            case nodes.Compute("absolute" | "payload"), [a]:
                return arithmetic.absolute(a, into)
            case nodes.Compute("static_size"), []:
                return Signed(len(self._program.statics.heap))
        return numbers[0]  # the rest only change its type

    def _compared(self, test: str, values: list[RegisterValue]) -> tuple[Signed, Signed]:
        if test == "truth":
            return self._boxing.unboxed(values[0]), Signed(0)
        a, b = values
        if test == "is" and (a.is_boxed or b.is_boxed or a.type.kinds != b.type.kinds):
            return Signed(self._boxing.word(a)), Signed(self._boxing.word(b))
        return self._boxing.unboxed(a), self._boxing.unboxed(b)

    def _point_at(self, address: RegisterValue) -> None:
        amount = self._boxing.unboxed(address).plus
        self._code.clear(_ADDRESS)
        self._code.add(_ADDRESS, amount, HEAP_STRIDE)

    def _field(self, value: RegisterValue, form: str) -> TemplatePart:
        plus, minus = self._boxing.unboxed(value)
        shown = Field("", "", form, value.type.kinds == Kind.BOOL)
        if isinstance(plus, int) and isinstance(minus, int):
            return shown.shown(plus - minus)
        return shown._replace(plus=self._register(plus), minus=self._register(minus) if minus else "")

    def _register(self, amount: Amount) -> str:
        return amount if isinstance(amount, str) else self._code.copy(amount)

    # Calls

    def _call(self, call: nodes.Call, values: list[RegisterValue]) -> None:
        code = self._code
        callee = self._program.functions[call.function]
        arguments = _passed("argument", [each.type for each in callee.parameters])
        for place, value in zip(arguments, values, strict=True):
            self._boxing.write(place, value)
        saved = self._saved_across(call)
        for register in saved:
            self._arithmetic.assign(_WORD, register)
            code.emit(Operation("store", _WORD, STACK))
            code.add(STACK, HEAP_STRIDE)
        code.clear(SITE)
        code.emit(Operation("call", name=call.function, passed=(SITE, *_registers(arguments))))
        for register in reversed(saved):
            self._arithmetic.take_away(STACK, HEAP_STRIDE)
            code.emit(Operation("load", _WORD, STACK))
            self._arithmetic.assign(register, _WORD)
        for target, place, known in zip(call.targets, _passed("result", callee.results), callee.results):
            self._write(target, value_at(place, known))

    def _saved_across(self, call: nodes.Call) -> list[str]:
        if call.function not in self._group:
            return []
        saved = [self._emitted.site]
        for variable in self._live_across[call]:
            value = self._values.get(variable) or value_at(self._place(variable), variable.type)
            saved += (each for each in value[:2] if isinstance(each, str))
        self._emitted.saved[call] = saved
        return saved

    def _find_live_across_calls(self) -> dict[IrInstruction, list[Variable]]:
        """Those that may recur."""
        if not self._group:
            return {}
        order = {variable: at for at, variable in enumerate(variables_of(self._function))}
        liveness = Liveness(self._function)
        return {
            instruction: sorted(live.difference(instruction.targets), key=order.__getitem__)
            for block in self._function.blocks
            for instruction, live in liveness.backward(block)
            if isinstance(instruction, nodes.Call) and instruction.function in self._group
        }
