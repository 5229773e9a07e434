"""Writes each instance that inference has found as a function of its own, with types, and with only what it can reach.

Each operation that the machine cannot do itself becomes the call that inference chose for it. So `a + b` stays
`add a, b` where both are surely numbers, and becomes `call library.add(a, b)` where one may be a list. A test such as
`if x is None` becomes a plain jump where x is never None, and the block that it guards is not written.
"""

from collections import Counter
from dataclasses import replace

from layout.python.ir import nodes
from layout.python.ir.nodes import BasicBlock, Constant, Fault, Function, Functions, IrInstruction, Operand, Variable
from layout.python.ir.types import Type
from layout.python.passes.inference import Inference, Inferred, Instance
from layout.python.passes.operations import resolved, type_of

UNREACHABLE = "internal-fault"  # only damage to the cells can bring it about
_BY_ZERO = Fault("ZeroDivisionError", "division-by-zero")


class Specialiser:
    def __init__(self, inference: Inference) -> None:
        self.inference = inference
        self.globals = {old: Variable(old.name, True, found.type) for old, found in inference.globals.items()}
        self._names: dict[Instance, str] = {}
        self._counts: Counter[str] = Counter()
        self._todo: list[Instance] = []

    def functions(self) -> Functions:
        functions = {}
        self.name_of(self.inference.main)
        for instance in self._todo:  # which grows meanwhile
            functions[self._names[instance]] = _Writer(instance, self).function()
        return functions

    def name_of(self, instance: Instance) -> str:
        if instance not in self._names:
            name = instance.function.name
            self._counts[name] += 1
            self._names[instance] = name if self._counts[name] == 1 else f"{name}@{self._counts[name]}"
            self._todo.append(instance)
        return self._names[instance]


class _Writer:
    def __init__(self, instance: Instance, specialiser: Specialiser) -> None:
        self._instance = instance
        self._specialiser = specialiser
        self._variables: dict[Variable, Variable] = {}
        self._starts: dict[BasicBlock, BasicBlock] = {}  # by the old block, the first of its new ones
        self._todo: list[BasicBlock] = []
        self._written: list[BasicBlock] = []  # for the old block in hand
        self._line = 0

    def function(self) -> Function:
        old = self._instance.function
        self._block(old.blocks[0])
        written = {}
        for block in self._todo:  # which grows meanwhile
            written[block] = self._written = [self._starts[block]]
            self._write(block)
        blocks = [new for block in old.blocks for new in written.get(block, ())]
        results = [found.type for _, found in sorted(self._instance.results.items()) if found.type]
        parameters = list(map(self._variable, old.parameters))
        return Function(self._specialiser.name_of(self._instance), parameters, blocks, old.line, results=results)

    def _block(self, old: BasicBlock) -> BasicBlock:
        if old not in self._starts:
            self._starts[old] = BasicBlock()
            self._todo.append(old)
        return self._starts[old]

    def _variable(self, old: Variable) -> Variable:
        if old.is_global:
            return self._specialiser.globals[old]
        if old not in self._variables:
            self._variables[old] = Variable(old.name, type=self._instance.variables[old].type)
        return self._variables[old]

    def _emit(self, instruction: IrInstruction) -> None:
        instruction.line = self._line
        self._written[-1].instructions.append(instruction)

    def _write(self, old: BasicBlock) -> None:
        inferred = self._instance.inferred[old]
        for instruction, found in zip(old.instructions, inferred):
            self._line = instruction.line
            self._instruction(instruction, found)
        if len(inferred) < len(old.instructions) or inferred[-1].results is None:
            self._emit(nodes.Halt(UNREACHABLE))
        for block in self._written:
            block.handler = old.handler and self._block(old.handler)

    def _instruction(self, old: IrInstruction, found: Inferred) -> None:
        operands = [each if isinstance(each, Constant) else self._variable(each) for each in old.operands]
        targets = [] if found.results is None else list(map(self._variable, old.targets))
        new = replace(old, operands=operands, targets=targets, types=found.types, jumps=[])
        match new:
            case nodes.Print():
                self._print(new, found)
            case _ if old.jumps:
                self._jump(new, old, found)
            case _ if found.callees:
                self._call(found.callees[0], operands, found.types, targets)
            case nodes.Define():
                pass
            case _ if found.results is None:
                pass
            case nodes.Compute():
                self._compute(replace(new, result=found.results[0]))
            case _:
                self._emit(replace(new, result=found.results[0]) if targets else new)

    def _call(
        self, callee: Instance | None, operands: list[Operand], types: list[Type], targets: list[Variable]
    ) -> None:
        assert callee
        self._emit(nodes.Call(self._specialiser.name_of(callee), operands=operands, types=types, targets=targets))

    def _compute(self, new: nodes.Compute) -> None:
        if new.operation == "input_lines":
            lines = self._specialiser.inference.lines
            new = replace(new, operation="copy", operands=[lines], types=[type_of(lines.value)])
        new.operation = resolved(new.operation, new.types).primitive
        if new.operation == "copy":
            new.operands, new.types = new.operands[:1], new.types[:1]
        if new.operation in ("floor_divide", "modulo") and not new.types[1].least:
            failing, onward = BasicBlock([nodes.Raise(_BY_ZERO, line=self._line)]), BasicBlock()
            self._emit(nodes.Branch("truth", operands=new.operands[1:], types=new.types[1:], jumps=[onward, failing]))
            self._written += [failing, onward]
        self._emit(new)

    def _print(self, whole: nodes.Print, found: Inferred) -> None:
        """It is cut where the library must write a value."""
        part = nodes.Print([whole.texts[0]], [])
        for at, writer in enumerate(found.callees):
            operand, known, text = whole.operands[at], whole.types[at], whole.texts[at + 1]
            if writer:
                self._flush(part)
                self._call(writer, [operand], [known], [])
                part = nodes.Print([text], [])
            else:
                part.operands.append(operand)
                part.types.append(known)
                part.formats.append(whole.formats[at])
                part.texts.append(text)
        self._flush(part)

    def _flush(self, part: nodes.Print) -> None:
        if part.texts != [""]:
            self._emit(part)

    def _jump(self, new: IrInstruction, old: IrInstruction, found: Inferred) -> None:
        if found.callees:
            assert found.callees[0]
            truth = Variable(type=found.callees[0].results[0].type)
            self._call(found.callees[0], new.operands, new.types, [truth] if truth.type else [])
            new = nodes.Branch("truth", operands=[truth], types=[truth.type])
        if found.results is None:
            return
        if len(found.jumps) < len(old.jumps):
            new = nodes.Jump() if found.jumps else nodes.Halt(UNREACHABLE)
        new.jumps = list(map(self._block, found.jumps))
        self._emit(new)
