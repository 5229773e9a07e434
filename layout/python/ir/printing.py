"""The IR as text, for people."""

from collections.abc import Iterator
from itertools import count
from reprlib import Repr

from dodecarail_support.io.digits import brief
from layout.python.ir import nodes
from layout.python.ir.graphs import variables_of
from layout.python.ir.nodes import LIBRARY, Constant, Function, Functions, IrInstruction, Operand

_COMMENT_COLUMN = 56
_LONGEST_CONSTANT = 40  # characters


def lines_of(functions: Functions) -> Iterator[str]:
    for function in functions.values():
        yield from _FunctionPrinter(function).lines()
        yield ""


class _FunctionPrinter:
    def __init__(self, function: Function) -> None:
        self._function = function
        self._labels = {block: f"b{number}" for number, block in enumerate(function.blocks)}
        self._names: dict[Operand, str] = {}
        serials = count()
        taken = set()
        for variable in variables_of(function):
            name = variable.name.removeprefix(LIBRARY) if variable.is_global else nodes.plain_name(variable.name)
            if not variable.is_global:
                name = f"%{name}{next(serials)}" if not name or f"%{name}" in taken else f"%{name}"
            taken.add(name)
            self._names[variable] = name

    def lines(self) -> Iterator[str]:
        function = self._function
        parameters = ", ".join(f"{self._names[each]}: {each.type}" for each in function.parameters)
        yield f"def {function.name}({parameters}) -> {', '.join(map(str, function.results)) or 'nothing'}:"
        line = 0
        for block in function.blocks:
            label = f"{self._labels[block]}:"
            for instruction in block.instructions:
                targets = ", ".join(f"{self._names[each]}: {each.type}" for each in instruction.targets)
                text = f"  {label:<6}{targets}{' = ' if targets else ''}{self._action(instruction)}"
                if instruction.line != line and instruction.line:
                    text = f"{text:<{_COMMENT_COLUMN}}  # line {instruction.line}"
                line = instruction.line
                label = ""
                yield text

    def _action(self, instruction: IrInstruction) -> str:
        operands = ", ".join(map(self._operand, instruction.operands))
        jumps = [self._labels[block] for block in instruction.jumps]
        match instruction:
            case nodes.Compute(operation):
                return operands if operation == "copy" else f"{operation} {operands}".strip()
            case nodes.Make(kind):
                return f"make {str(kind.name).lower()} {operands}"
            case nodes.Load(region):
                return f"load {operands} as {region}" if region else f"peek {operands}"
            case nodes.Store(region):
                return f"store {operands} as {region}" if region else f"poke {operands}"
            case nodes.Call(function):
                return f"call {function}({operands})"
            case nodes.Print(texts, formats):
                fields = [f"{{:{each}}}" if each else "{}" for each in formats]
                template = "".join(text + field for text, field in zip(texts, [*fields, ""]))
                return f"print {template!r} {operands}".strip()
            case nodes.Jump():
                return f"goto {jumps[0]}"
            case nodes.Branch(test):
                return f"if {test} {operands} then {jumps[0]} else {jumps[1]}"
            case nodes.BranchOnKind(kinds):
                return f"if {operands} is {instruction.types[0].only(kinds)} then {jumps[0]} else {jumps[1]}"
            case nodes.JumpTable():
                return f"switch {operands} to {', '.join(jumps)}"
            case nodes.Halt(label):
                return f"halt {label}"
        return f"return {operands}".strip()

    def _operand(self, operand: Operand) -> str:
        if not isinstance(operand, Constant):
            return self._names[operand]
        match operand.value:
            case nodes.Marker() as marker:
                return marker.name
            case nodes.Closed(function):
                return f"<{function}>"
            case nodes.CodeNumber(function):
                return f"<number of {function}>"
        return _Short().repr(operand.value)


class _Short(Repr):
    def __init__(self) -> None:
        super().__init__()
        self.maxstring = _LONGEST_CONSTANT

    def repr_int(self, x: int, level: int) -> str:
        digits = brief(abs(x), _LONGEST_CONSTANT).replace(",", "_")
        return f"-{digits}" if x < 0 else digits
