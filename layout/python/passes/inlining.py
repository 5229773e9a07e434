"""Writes a function out in its caller where that takes no more code: if it is called just once, or is tiny."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from layout.python.ir import nodes
from layout.python.ir.graphs import call_groups, callees, variables_of
from layout.python.ir.nodes import (
    LIBRARY,
    BasicBlock,
    Function,
    Functions,
    InlinedFrame,
    IrInstruction,
    Operand,
    Variable,
)

_TINY = 2  # operations, which take about as much code as a call with its arguments
_LONGEST_TINY = 60  # instructions, with the free ones, so that a chain of calls is not copied again at each link
_FREE = ("copy", "payload", "natural", "positive")  # or nearly so


def inline_tiny(functions: Functions) -> Functions:
    tiny: Functions = {}
    for group in call_groups(functions):
        for name in group:
            function = functions[name]
            _expand(function, tiny.get)
            if len(group) == 1 and name not in callees(function) and _is_tiny(function):
                tiny[name] = function
    return _in_use(functions)


def _is_tiny(function: Function) -> bool:
    weights = list(map(_weight, function.instructions()))
    return sum(weights) <= _TINY and len(weights) <= _LONGEST_TINY


def inline_single_calls(functions: Functions) -> Functions:
    calls = Counter(callee for function in functions.values() for callee in callees(function))
    single = {name: function for name, function in functions.items() if calls[name] == 1}
    for name, function in functions.items():
        if name not in single:
            _expand(function, single.get)
    return _in_use(functions)


def _in_use(functions: Functions) -> Functions:
    used = {name for group in call_groups(functions) for name in group}
    return {name: function for name, function in functions.items() if name in used}


def _weight(instruction: IrInstruction) -> int:
    match instruction:
        case nodes.Compute(operation):
            return operation not in _FREE
        case nodes.Jump() | nodes.Return() | nodes.Raise() | nodes.Halt() | nodes.Make():
            return 0
        case nodes.Branch():
            return 1
    return _TINY


def _expand(function: Function, body_of: Callable[[str], Function | None]) -> None:
    """Each call that has a body there, and each such call in that body."""
    blocks = []
    todo = function.blocks[::-1]
    while todo:
        block = todo.pop()
        blocks.append(block)
        for at, call in enumerate(block.instructions):
            if isinstance(call, nodes.Call) and (callee := body_of(call.function)):
                rest = BasicBlock(block.instructions[at + 1 :], block.handler)
                del block.instructions[at:]
                todo += [rest, *reversed(_InlinedBody(callee, call).blocks(block, rest))]
                break
    function.blocks = blocks


class _InlinedBody:
    """Of a callee, for one call."""

    def __init__(self, callee: Function, call: nodes.Call) -> None:
        self._callee = callee
        self._call = call
        own = (each for each in variables_of(callee) if not each.is_global)
        # A parameter that is never set loses its name, so that its argument may stand in for it.
        fixed = set(callee.parameters).difference(*(each.targets for each in callee.instructions()))
        self._variables: dict[Operand, Variable] = {
            each: Variable("" if each in fixed else each.name, type=each.type) for each in own
        }
        self._frames: dict[InlinedFrame | None, InlinedFrame | None] = {
            None: InlinedFrame(callee.name, call.line, {}, call.frame)
        }
        if not callee.name.startswith(LIBRARY):
            frames = {frame for instruction in callee.instructions() for frame in instruction.frames()}
            framed = {each for frame in frames for each in frame.local.values()}
            local: dict[str, Operand] = {
                old.name: new
                for old, new in self._variables.items()
                if isinstance(old, Variable) and old.name and old not in framed
            }
            self._frames[None] = InlinedFrame(callee.name, call.line, local, call.frame)

    def blocks(self, before: BasicBlock, after: BasicBlock) -> list[BasicBlock]:
        call = self._call
        copies = {block: BasicBlock() for block in self._callee.blocks}
        parameters = [self._variables[each] for each in self._callee.parameters]
        before.instructions += _copying(parameters, call, call.line, call.frame)
        before.instructions.append(nodes.Jump(jumps=[copies[self._callee.blocks[0]]], line=call.line, frame=call.frame))
        for block, copy in copies.items():
            copy.handler = copies[block.handler] if block.handler else before.handler
            for old in block.instructions:
                new = replace(
                    old,
                    targets=[self._variables.get(each, each) for each in old.targets],
                    operands=[self._variables.get(each, each) for each in old.operands],
                    jumps=[copies[each] for each in old.jumps],
                    line=old.line or call.line,
                    frame=self._frame(old.frame),
                )
                copy.instructions += self._returning(new, after) if isinstance(new, nodes.Return) else [new]
        return list(copies.values())

    def _returning(self, given: IrInstruction, after: BasicBlock) -> list[IrInstruction]:
        copies = _copying(self._call.targets, given, given.line, given.frame)
        return [*copies, nodes.Jump(jumps=[after], line=given.line, frame=given.frame)]

    def _frame(self, old: InlinedFrame | None) -> InlinedFrame | None:
        if old not in self._frames:
            assert old
            local = {name: self._variables.get(each, each) for name, each in old.local.items()}
            self._frames[old] = InlinedFrame(old.function, old.line, local, self._frame(old.caller))
        return self._frames[old]


def _copying(
    targets: list[Variable], source: IrInstruction, line: int, frame: InlinedFrame | None
) -> list[IrInstruction]:
    """From the operands of a call or a return. No target is among them, but for a lone one."""
    return [
        nodes.Compute("copy", targets=[target], operands=[operand], types=[known], result=known, line=line, frame=frame)
        for target, operand, known in zip(targets, source.operands, source.types)
    ]
