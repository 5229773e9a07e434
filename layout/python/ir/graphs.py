"""Analyses of the control-flow graph and of the call graph."""

from collections.abc import Iterable, Iterator, Mapping

from layout.python.ir.nodes import MAIN, BasicBlock, Call, Catch, Function, Functions, IrInstruction, Variable


def reachable_blocks(blocks: list[BasicBlock]) -> list[BasicBlock]:
    """From the first, in the order that they had."""
    seen = {blocks[0]}
    todo = [blocks[0]]
    while todo:
        fresh = set(todo.pop().successors) - seen
        seen |= fresh
        todo += fresh
    return [block for block in blocks if block in seen]


def predecessors(blocks: list[BasicBlock]) -> dict[BasicBlock, list[BasicBlock]]:
    found: dict[BasicBlock, list[BasicBlock]] = {block: [] for block in blocks}
    for block in blocks:
        for successor in block.successors:
            found[successor].append(block)
    return found


def locals_read(instruction: IrInstruction) -> Iterator[Variable]:
    return (each for each in instruction.operands if isinstance(each, Variable) and not each.is_global)


class Liveness:
    """Where the value of each local variable may yet be read."""

    def __init__(self, function: Function) -> None:
        self.before: dict[BasicBlock, set[Variable]] = {block: set() for block in function.blocks}
        earlier = predecessors(function.blocks)
        assigned: dict[BasicBlock, set[Variable]] = {}
        todo: list[tuple[BasicBlock, Variable]] = []
        for block in function.blocks:
            assigned[block] = set()
            for instruction in block.instructions:
                todo += ((block, each) for each in locals_read(instruction) if each not in assigned[block])
                assigned[block].update(instruction.targets)
        while todo:
            block, variable = todo.pop()
            if variable not in self.before[block]:
                self.before[block].add(variable)
                # An exception may come before any assignment.
                todo += (
                    (each, variable)
                    for each in earlier[block]
                    if variable not in assigned[each] or each.handler is block
                )

    def backward(self, block: BasicBlock) -> Iterator[tuple[IrInstruction, set[Variable]]]:
        """Each instruction from the last, with what is live after it. That set is then changed."""
        live = set().union(*(self.before[successor] for successor in block.successors))
        for instruction in reversed(block.instructions):
            yield instruction, live
            live.difference_update(instruction.targets)
            live.update(locals_read(instruction))


def variables_of(function: Function) -> list[Variable]:
    """In the order of their first mention."""
    mentioned = (each for instruction in function.instructions() for each in instruction.operands + instruction.targets)
    return [each for each in dict.fromkeys([*function.parameters, *mentioned]) if isinstance(each, Variable)]


def has_try(functions: Functions) -> bool:
    """Whether any exception may be caught. The library's handlers only tidy up."""
    return any(isinstance(each, Catch) for function in functions.values() for each in function.instructions())


def callees(function: Function) -> list[str]:
    """Once for each call."""
    return [each.function for each in function.instructions() if isinstance(each, Call)]


def call_groups(functions: Functions) -> list[list[str]]:
    """The functions that the main one comes to, callees first. Those of one group may all call one another."""
    return strong_components({name: callees(function) for name, function in functions.items()}, MAIN)


def strong_components(edges: Mapping[str, Iterable[str]], root: str) -> list[list[str]]:
    """Tarjan's algorithm, with a stack of its own, since calls may be nested deeper than Python's."""
    number = {root: 0}
    lowest = {root: 0}  # of the open nodes that each is known to reach
    unplaced = [root]
    components = []
    path = [(root, iter(edges[root]))]
    while path:
        node, onward = path[-1]
        child = next(onward, None)
        if child is None:
            path.pop()
            if lowest[node] < number[node]:
                parent = path[-1][0]
                lowest[parent] = min(lowest[parent], lowest[node])
                continue
            component = [unplaced.pop()]
            while component[-1] != node:
                component.append(unplaced.pop())
            for member in component:
                del lowest[member]
            components.append(component)
        elif child not in number:
            number[child] = lowest[child] = len(number)
            unplaced.append(child)
            path.append((child, iter(edges[child])))
        elif child in lowest:
            lowest[node] = min(lowest[node], number[child])
    return components
