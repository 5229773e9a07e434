"""Turns exceptions into plain jumps.

The library's functions are shared, and do not know the user's line. So one that fails puts its fault's number in a
register, and returns. Each call that may fail is followed by a test of that register, and the user's code halts:

    x = call get_item(items, i)
    if fault then halt IndexError-on-line-7

In a program with a `try`, the user's functions pass a fault on too, with its line in a second register. Only the top
level halts, if nothing has caught it.
"""

import builtins
from collections import defaultdict
from collections.abc import Iterable

from layout.python.ir import nodes
from layout.python.ir.graphs import call_groups, has_try, reachable_blocks
from layout.python.ir.nodes import DONE, MAIN, BasicBlock, Constant, Fault, Function, Functions, IrInstruction, Variable
from layout.python.ir.types import ANY_NATURAL, natural_from
from layout.python.passes.specialising import UNREACHABLE

FAULT = "fault.number"


def lower_exceptions(functions: Functions) -> Functions:
    lowering = _ExceptionLowering(functions)
    for function in functions.values():
        lowering.rewrite(function)
    lowering.report()
    return functions


class _ExceptionLowering:
    def __init__(self, functions: Functions) -> None:
        self._functions = functions
        self._fault = Variable(FAULT, True, ANY_NATURAL)  # 0 while there is none
        self._fault_line = Variable("fault.line", True, ANY_NATURAL)  # likewise; it counts the lines that may fail
        self._has_try = has_try(functions)
        self._passed: dict[str, set[Fault]] = {name: set() for name in functions}  # to its caller
        for group in call_groups(functions):
            while any([self._find_passed(functions[name]) for name in group]):  # noqa: C419 - each must have its turn
                pass
        raised = (each for function in functions.values() for each in function.instructions())
        faults = (
            each.fault for each in raised if isinstance(each, nodes.Raise) and each.fault and self._is_passed(each)
        )
        self._numbers = {fault: number for number, fault in enumerate(dict.fromkeys(faults), 1)}
        # What may go wrong on each line. They are numbered from 1, in this order.
        self._lines: dict[int, set[Fault]] = defaultdict(set)
        self._uncaught = BasicBlock()
        self._added: list[BasicBlock] = []  # to the function in hand

    def _is_passed(self, instruction: IrInstruction) -> bool:
        return self._has_try or not instruction.line

    def _faults_of(self, instruction: IrInstruction) -> set[Fault]:
        if isinstance(instruction, nodes.Call):
            return self._passed[instruction.function]
        return {instruction.fault} if isinstance(instruction, nodes.Raise) and instruction.fault else set()

    def _find_passed(self, function: Function) -> bool:
        """Returns whether it has found more."""
        passing = filter(self._is_passed, function.instructions())
        faults = set().union(*map(self._faults_of, passing))
        is_more = faults != self._passed[function.name]
        self._passed[function.name] = faults
        return is_more

    def rewrite(self, function: Function) -> None:
        blocks = []
        self._added = []
        ways: dict[tuple[BasicBlock | None, int, nodes.InlinedFrame | None, frozenset[Fault]], BasicBlock] = {}
        for block in function.blocks:
            instructions, block.instructions = block.instructions, []
            handler, block.handler = block.handler, None
            onward = handler or (self._uncaught if function.name == MAIN else self._block(nodes.Return()))
            blocks.append(block)
            for instruction in instructions:
                faults = frozenset(self._faults_of(instruction))
                if isinstance(instruction, nodes.Raise):
                    steps = self._raising(instruction, onward)
                elif isinstance(instruction, nodes.Catch):
                    steps = self._catching(instruction)
                elif faults:
                    key = handler, instruction.line, None if self._has_try else instruction.frame, faults
                    ways[key] = ways.get(key) or self._failed(instruction, faults, onward)
                    after = BasicBlock(self._held_back(instruction))
                    blocks[-1].instructions += _at(instruction, instruction, _test(self._fault, ways[key], after))
                    blocks.append(after)
                    continue
                else:
                    steps = [instruction]
                blocks[-1].instructions += _at(instruction, *steps)
        function.blocks = blocks + self._added
        if function.name != MAIN:
            function.blocks = reachable_blocks(function.blocks)

    def report(self) -> None:
        """Finish the top level, now that every line is known."""
        self._added = [self._uncaught]
        halts = [self._halting(faults, IrInstruction(line=line)) for line, faults in self._lines.items()]
        self._uncaught.instructions = [_switch(self._fault_line, [self._block(nodes.Halt(UNREACHABLE)), *halts])]
        main = self._functions[MAIN]
        main.blocks = reachable_blocks(main.blocks + self._added)

    def _block(self, *instructions: IrInstruction) -> BasicBlock:
        self._added.append(BasicBlock(list(instructions)))
        return self._added[-1]

    def _held_back(self, call: IrInstruction) -> list[IrInstruction]:
        """A handler may read what the call's targets were before."""
        if not self._has_try:
            return []
        targets = call.targets
        call.targets = [Variable(type=each.type) for each in targets]
        return _at(call, *(_copy(target, result) for target, result in zip(targets, call.targets)))

    def _raising(self, instruction: nodes.Raise, onward: BasicBlock) -> list[IrInstruction]:
        fault, line = instruction.fault, instruction.line
        if not fault:
            return [nodes.Jump(jumps=[onward])]
        if not self._is_passed(instruction):
            return [nodes.Halt(_label(fault, line))]
        steps = [_copy(self._fault, Constant(self._numbers[fault]))]
        return [*steps, *([self._noting(line, [fault])] if line else []), nodes.Jump(jumps=[onward])]

    def _noting(self, line: int, faults: Iterable[Fault]) -> IrInstruction:
        self._lines[line].update(faults)
        return _copy(self._fault_line, Constant(list(self._lines).index(line) + 1))

    def _failed(self, call: IrInstruction, faults: frozenset[Fault], onward: BasicBlock) -> BasicBlock:
        if not call.line:
            return onward
        if not self._has_try:
            return self._halting(faults, call)
        noting = self._block(*_at(call, self._noting(call.line, faults), nodes.Jump(jumps=[onward])))
        return self._block(*_at(call, _test(self._fault_line, onward, noting)))

    def _halting(self, faults: Iterable[Fault], origin: IrInstruction) -> BasicBlock:
        halts = {self._numbers[fault]: nodes.Halt(_label(fault, origin.line)) for fault in faults}
        blocks = {number: self._block(*_at(origin, halts[number])) for number in sorted(halts)}
        last = blocks[max(blocks)]
        if len(blocks) == 1:
            return last
        last_but_one = sorted(blocks)[-2]  # any greater number is the last one's
        choice = _switch(self._fault, [*(blocks.get(number, last) for number in range(last_but_one + 1)), last])
        return self._block(*_at(origin, choice))

    def _catching(self, catch: nodes.Catch) -> list[IrInstruction]:
        caught, other = catch.jumps
        clearing = [_copy(each, Constant(0)) for each in (self._fault, self._fault_line)]
        caught = self._block(*_at(catch, *clearing, nodes.Jump(jumps=[caught])))
        classes = tuple(getattr(builtins, name) for name in catch.exceptions)
        ways = [caught if _is_among(fault, classes) else other for fault in self._numbers]
        return [_switch(self._fault, [other, *ways])]


def _is_among(fault: Fault, classes: tuple[type, ...]) -> bool:
    return bool(fault.exception) and issubclass(getattr(builtins, fault.exception), classes)


def _label(fault: Fault, line: int) -> str:
    return DONE if fault.name == DONE else f"{fault.name}-on-line-{line}"


def _at(origin: IrInstruction, *instructions: IrInstruction) -> list[IrInstruction]:
    for instruction in instructions:
        instruction.line, instruction.frame = origin.line, origin.frame
    return list(instructions)


def _copy(target: Variable, source: Variable | Constant) -> IrInstruction:
    known = source.type if isinstance(source, Variable) else natural_from(0)
    return nodes.Compute("copy", targets=[target], operands=[source], types=[known], result=known)


def _test(number: Variable, above_zero: BasicBlock, zero: BasicBlock) -> IrInstruction:
    return nodes.Branch("truth", operands=[number], types=[ANY_NATURAL], jumps=[above_zero, zero])


def _switch(number: Variable, jumps: list[BasicBlock]) -> IrInstruction:
    return nodes.JumpTable(operands=[number], types=[ANY_NATURAL], jumps=jumps)
