"""The classic clean-ups, each on one function. They make up for how simply the passes before them write."""

from collections import Counter, defaultdict

from layout.python.ir import nodes
from layout.python.ir.graphs import Liveness, predecessors, reachable_blocks
from layout.python.ir.nodes import (
    LIBRARY,
    MAIN,
    BasicBlock,
    Constant,
    Function,
    Functions,
    IrInstruction,
    Operand,
    Variable,
)
from layout.python.ir.types import Type
from layout.python.kinds import Kind
from layout.python.passes.operations import type_of
from layout.python.passes.specialising import UNREACHABLE

_LONGEST_CHAIN = 32  # of copies of copies. A longer one is cut, or it would take time in its square.


def clean(functions: Functions) -> Functions:
    others = (function for name, function in functions.items() if name != MAIN)
    volatile = {
        target for each in others for step in each.instructions() for target in step.targets if target.is_global
    }
    for function in functions.values():
        thread_jumps(function)
        merge_blocks(function)
        propagate_copies(function, volatile)
        cut_impossible_ways(function)
        remove_dead_code(function)
        forward_results(function)
    return functions


def is_hidden(variable: Variable) -> bool:
    """Whether no user will ask for its value."""
    return not variable.is_global and (not variable.name or variable.name.startswith(LIBRARY))


def _is_copy(instruction: IrInstruction) -> bool:
    return isinstance(instruction, nodes.Compute) and instruction.operation == "copy"


def thread_jumps(function: Function) -> None:
    """A jump to a jump goes straight on. So does one to a test whose outcome it has just decided."""
    for block in reversed(function.blocks):  # so that most chains are already short
        last = block.instructions[-1]
        last.jumps = [_arrival(block, target) for target in last.jumps]
    function.blocks = reachable_blocks(function.blocks)


def _arrival(origin: BasicBlock, target: BasicBlock) -> BasicBlock:
    seen = set()
    while len(target.instructions) == 1 and target not in seen:
        seen.add(target)
        (only,) = target.instructions
        holds = isinstance(only, nodes.Jump) or _outcome(only, origin)
        if holds is None:
            break
        target = only.jumps[0 if holds else 1]
    return target


def _outcome(test: IrInstruction, origin: BasicBlock) -> bool | None:
    tested = test.operands[0] if test.operands else None
    for earlier in reversed(origin.instructions):
        if isinstance(earlier, nodes.Call):
            break
        if tested in earlier.targets:
            match test, earlier:
                case nodes.BranchOnKind(kinds), _ if earlier.result.is_within(kinds) or not earlier.result.only(kinds):
                    return earlier.result.is_within(kinds)
                case nodes.Branch("truth"), nodes.Compute("copy", operands=[Constant(int(value))]):
                    return bool(value)
            break
    return None


def merge_blocks(function: Function) -> None:
    """Where only one leads to the other."""
    earlier = predecessors(function.blocks)
    merged = set()
    for block in function.blocks:
        while block not in merged and isinstance(last := block.instructions[-1], nodes.Jump):
            (onward,) = last.jumps
            if len(earlier[onward]) > 1 or onward in (block, function.blocks[0]):
                break
            block.instructions[-1:] = onward.instructions
            merged.add(onward)
    function.blocks = [block for block in function.blocks if block not in merged]


def propagate_copies(function: Function, volatile: set[Variable]) -> None:
    """A temporary that is set once, to a copy, gives way to its source. That must not change while it is live."""
    sources = _copies_of(function)
    dependants: dict[Operand, set[Operand]] = defaultdict(set)
    for copy in list(sources):
        source: Operand = copy
        for _ in range(_LONGEST_CHAIN):
            source = sources[source]
            dependants[source].add(copy)
            if source not in sources:
                break
        else:
            del sources[copy]
    at_risk = set().union(*(dependants[each] for each in volatile & dependants.keys()))
    kept = set()
    liveness = Liveness(function)
    for block in function.blocks:
        for instruction, live in liveness.backward(block):
            for target in instruction.targets:
                kept |= live & dependants.get(target, set())
            if isinstance(instruction, nodes.Call):
                kept |= live & at_risk
    for copy in kept:
        del sources[copy]

    def original(operand: Operand) -> Operand:
        while operand in sources:
            operand = sources[operand]
        return operand

    frames = set()
    for instruction in function.instructions():
        instruction.operands = list(map(original, instruction.operands))
        frame = instruction.frame
        while frame and frame not in frames:
            frames.add(frame)
            frame.local = {name: original(operand) for name, operand in frame.local.items()}
            frame = frame.caller


def _copies_of(function: Function) -> dict[Operand, Operand]:
    """But not one that spares many uses the unboxing of its source."""
    assignments, uses = _counts(function)
    sources: dict[Operand, Operand] = {}
    for instruction in filter(_is_copy, function.instructions()):
        (target,), (source,) = instruction.targets, instruction.operands
        is_cheap = isinstance(source, Constant) or uses[target] <= 1 or _is_held_alike(source, target)
        if is_cheap and is_hidden(target) and assignments[target] == 1 and source is not target:
            sources[target] = source
    return sources


def _is_held_alike(a: Variable, b: Variable) -> bool:
    return a.type.kinds == b.type.kinds or a.type.is_within(Kind.NATURAL | Kind.NEGATIVE)


def _counts(function: Function) -> tuple[Counter[Variable], Counter[Operand]]:
    """How often each variable is assigned, and how often it is used."""
    assignments = Counter(function.parameters)
    uses: Counter[Operand] = Counter()
    for instruction in function.instructions():
        assignments.update(instruction.targets)
        uses.update(instruction.operands)
    return assignments, uses


def cut_impossible_ways(function: Function) -> None:
    """An inlined call may be given a string and still have code for numbers, or 0 and have code for `x > 0`.

    That is never reached, and could not be emitted once the argument stands in for the parameter.
    """
    for block in function.blocks:
        for at, instruction in enumerate(block.instructions):
            if not all(map(_may_have, instruction.operands, instruction.types)):
                block.instructions[at:] = [nodes.Halt(UNREACHABLE, line=instruction.line, frame=instruction.frame)]
                break
    function.blocks = reachable_blocks(function.blocks)


def _may_have(operand: Operand, known: Type) -> bool:
    if isinstance(operand, Variable):
        return bool(operand.type.kinds & known.kinds)
    if type(operand.value) is int and 0 <= operand.value < known.low:
        return False
    return type_of(operand.value).is_within(known.kinds)


def remove_dead_code(function: Function) -> None:
    """What only works out a value that nothing reads."""
    liveness = Liveness(function)
    for block in function.blocks:
        live = set().union(*(liveness.before[successor] for successor in block.successors))
        kept = []
        for instruction in reversed(block.instructions):
            is_pure = isinstance(instruction, nodes.Compute | nodes.Make | nodes.Load)
            if is_pure and not any(each.is_global or each in live for each in instruction.targets):
                continue
            live.difference_update(instruction.targets)
            live.update(each for each in instruction.operands if isinstance(each, Variable))
            kept.append(instruction)
        block.instructions = kept[::-1]


def forward_results(function: Function) -> None:
    """`t = a + b` and then `x = t` become `x = a + b`."""
    assignments, uses = _counts(function)
    for block in function.blocks:
        kept: list[IrInstruction] = []
        for instruction in block.instructions:
            source = instruction.operands[0] if _is_copy(instruction) else None
            is_passing = isinstance(source, Variable) and is_hidden(source) and assignments[source] == uses[source] == 1
            if is_passing and kept and kept[-1].targets == [source] and _fits(kept[-1], instruction):
                kept[-1].targets = instruction.targets
            else:
                kept.append(instruction)
        block.instructions = kept


def _fits(first: IrInstruction, copy: IrInstruction) -> bool:
    """A copy may have a narrower type than its source, where a test between them has been threaded."""
    return first.targets[0].type.is_within(copy.targets[0].type.kinds)
