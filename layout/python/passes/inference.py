"""Type inference, by abstract interpretation of the whole program.

Each variable, each result of a function and each region of memory has a type, which starts as nothing and only grows.
A block is looked at once a way to it is found, and again whenever a type that it has read grows. So code is never
reached, and never linked, if the types rule it out. A function has one *instance*, or if it is specialised, one for
each mix of kinds that it is given. Take this loop:

    x = None
    while n:
        x = [x]

The first visit to the loop finds that x is None, so lists hold None. It leaves x as None or a list. That has grown, so
the loop is visited again, and lists may now hold lists. After that, nothing grows.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from layout.python.frontend.core import BUILT_IN
from layout.python.frontend.linking import Linker
from layout.python.ir import nodes
from layout.python.ir.nodes import LIBRARY, MAIN, BasicBlock, Constant, Function, IrInstruction, Operand, Variable
from layout.python.ir.types import ANY_NATURAL, NOTHING, Type
from layout.python.kinds import Kind
from layout.python.passes.facts import Facts
from layout.python.passes.operations import fits_a_template, resolved, result_of, type_of


@dataclass(eq=False)
class TypeVariable:
    """A type that is still being found, with the blocks to look at again if it grows."""

    type: Type = NOTHING
    readers: dict[tuple[Instance, BasicBlock], None] = field(default_factory=dict)  # an ordered set


class Inferred(NamedTuple):
    """Of one instruction."""

    types: list[Type]  # of its operands
    results: list[Type] | None  # None if it never finishes
    callees: list[Instance | None]  # that do its work. A print has one for each operand.
    jumps: Sequence[BasicBlock] = ()  # that may be taken


@dataclass(eq=False)
class Instance:
    function: Function
    variables: dict[Variable, TypeVariable] = field(default_factory=lambda: defaultdict(TypeVariable))
    results: dict[int, TypeVariable] = field(default_factory=lambda: defaultdict(TypeVariable))
    facts: dict[BasicBlock, Facts] = field(default_factory=dict)  # at the start of each that is reached
    inferred: dict[BasicBlock, list[Inferred]] = field(default_factory=dict)  # as far as each is reached


class Inference:
    """`start` has the types of the global variables that may be read before they are set."""

    def __init__(self, linker: Linker, start: Mapping[Variable, Type], lines: Constant) -> None:
        self.lines = lines  # of the input
        self.globals: dict[Variable, TypeVariable] = {
            variable: TypeVariable(known) for variable, known in start.items()
        }
        self.has_objects = False  # whether it has come to a load or a store
        self._linker = linker
        self._regions: dict[str, TypeVariable] = defaultdict(TypeVariable)
        self._instances: dict[Hashable, Instance] = {}
        self._due: deque[tuple[Instance, BasicBlock]] = deque()
        self._waiting: set[tuple[Instance, BasicBlock]] = set()
        self.main = self._instance(linker.function(MAIN), [])
        while self._due:
            self._here = self._due.popleft()
            self._waiting.remove(self._here)
            self._visit(*self._here)

    def _type_variable(self, instance: Instance, variable: Variable) -> TypeVariable:
        if not variable.is_global:
            return instance.variables[variable]
        if variable not in self.globals:
            self.globals[variable] = TypeVariable(ANY_NATURAL if variable.name.startswith(LIBRARY) else NOTHING)
        return self.globals[variable]

    def _schedule(self, place: tuple[Instance, BasicBlock]) -> None:
        if place not in self._waiting:
            self._waiting.add(place)
            self._due.append(place)

    def _read(self, variable: TypeVariable) -> Type:
        variable.readers[self._here] = None
        return variable.type

    def _write(self, variable: TypeVariable, given: Type) -> None:
        if variable.type != (joined := variable.type.joined(given)):
            variable.type = joined
            for reader in variable.readers:
                self._schedule(reader)
            variable.readers.clear()

    def _reach(self, instance: Instance, block: BasicBlock, facts: Facts) -> None:
        if block not in instance.facts:
            instance.facts[block] = facts
        elif not instance.facts[block].meet(facts):
            return
        self._schedule((instance, block))

    def _instance(self, function: Function, types: Sequence[Type]) -> Instance:
        key = function, tuple((each.kinds, each.functions) for each in types if function.is_specialised)
        if key not in self._instances:
            self._instances[key] = Instance(function)
            self._reach(self._instances[key], function.blocks[0], Facts())
        instance = self._instances[key]
        for parameter, given in zip(function.parameters, types, strict=True):
            self._write(instance.variables[parameter], given)
        return instance

    def _visit(self, instance: Instance, block: BasicBlock) -> None:
        facts = instance.facts[block].copy()
        so_far = instance.inferred[block] = []
        if block.handler:
            self._reach(instance, block.handler, Facts())
        for instruction in block.instructions:
            types = [self._type_of(operand, facts) for operand in instruction.operands]
            if not all(types):
                return
            found = (
                self._jump(instruction, types, facts) if instruction.jumps else self._step(instruction, types, facts)
            )
            so_far.append(found)
            if found.results is None:
                return
            for target, result in zip(instruction.targets, found.results, strict=True):
                self._write(self._type_variable(instance, target), result)
                facts.assign(target, result)

    def _type_of(self, operand: Operand, facts: Facts) -> Type:
        if isinstance(operand, Constant):
            return self._constant(operand.value)
        return facts.types.get(operand) or self._read(self._type_variable(self._here[0], operand))

    def _constant(self, value: object) -> Type:
        for item in value if isinstance(value, tuple) else ():
            self._write(self._regions["items"], self._constant(item))
        return type_of(value)

    def _step(self, instruction: IrInstruction, types: list[Type], facts: Facts) -> Inferred:
        results: list[Type] = []
        self.has_objects |= isinstance(instruction, nodes.Load | nodes.Store)
        match instruction:
            case nodes.Compute("input_lines"):
                results = [self._constant(self.lines.value)]
            case nodes.Compute(operation):
                primitive, function = resolved(operation, types)
                if function:
                    return self._call(self._function(function), types, 1, facts)
                results = [result_of(primitive, instruction.operands, types, facts.margin)]
            case nodes.Make(kind, function):
                results = [Type(kind, functions=frozenset(filter(None, [function])))]
            case nodes.Load(region, may_be_unset):
                loaded = self._read(self._regions[region]) if region else ANY_NATURAL
                results = [loaded.joined(Type(Kind.UNSET)) if may_be_unset else loaded]
            case nodes.Store(region) if region:
                self._write(self._regions[region], types[1])
            case nodes.Call(function):
                return self._call(self._function(function), types, len(instruction.targets), facts)
            case nodes.Apply(shape):
                return self._call(self._linker.dispatcher(shape, types[0].functions), types, 1, facts)
            case nodes.Print(_, formats):
                writers = [
                    None if fits_a_template(each, form) else self._instance(self._function(f"{LIBRARY}write"), [each])
                    for each, form in zip(types, formats)
                ]
                if any(writers):
                    facts.forget(self._is_volatile)
                return Inferred(types, [], writers)
            case nodes.Return():
                for at, given in enumerate(types):
                    self._write(self._here[0].results[at], given)
        return Inferred(types, results if all(results) else None, [])

    def _function(self, name: str) -> Function:
        is_built_in = name.startswith(BUILT_IN)
        return self._linker.built_in(name.removeprefix(BUILT_IN)) if is_built_in else self._linker.function(name)

    def _call(self, function: Function, types: list[Type], width: int, facts: Facts) -> Inferred:
        callee = self._instance(function, types)
        facts.forget(self._is_volatile)
        results = [self._read(callee.results[at]) for at in range(width)]
        return Inferred(types, results if all(results) else None, [callee])

    def _is_volatile(self, operand: Operand) -> bool:
        if not isinstance(operand, Variable) or not operand.is_global:
            return False
        return operand.name in self._linker.volatile or operand.name.startswith(LIBRARY)

    def _jump(self, instruction: IrInstruction, types: list[Type], facts: Facts) -> Inferred:
        callees: list[Instance | None] = []
        ways: list[Facts | None]
        match instruction:
            case nodes.Branch(test):
                ways = facts.after_test(test, instruction.operands, types)
                function = resolved(test, types).function
                if function and all(ways):
                    call = self._call(self._function(function), types, 1, facts)
                    if call.results is None:
                        return call
                    callees = call.callees
                    ways = facts.after_test(test, instruction.operands, types)
            case nodes.BranchOnKind(kinds):
                ways = [
                    facts.given(instruction.operands, [each])
                    for each in (types[0].only(kinds), types[0].without(kinds))
                ]
            case _:
                ways = [facts.copy() for _ in instruction.jumps]
        taken = []
        for block, way in zip(instruction.jumps, ways):
            if way:
                self._reach(self._here[0], block, way)
                taken.append(block)
        return Inferred(types, [], callees, taken)
