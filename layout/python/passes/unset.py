"""Variables that may be read before they are set.

At the top level such a name is an *input*, which `--set` gives and which is otherwise 0. Anywhere else it starts as
UNSET, and each reading is checked. Inference drops the checks that cannot fail.
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from itertools import count

from layout.programs.listing import LineError
from layout.python.ir import nodes
from layout.python.ir.graphs import Liveness, strong_components
from layout.python.ir.nodes import MAIN, Block, Constant, Fault, Function, Functions, Instruction, Marker, Variable
from layout.python.kinds import Kind

_Name = Variable | str  # or a function of the top level, which its def sets


@dataclass
class FirstUses:
    """What a function may do to a name that has not been read or set since it was called."""

    read: dict[_Name, int] = field(default_factory=dict)  # each with the earliest line
    assigned: set[_Name] = field(default_factory=set)
    read_later: set[_Name] = field(default_factory=set)  # by a function or a generator that it makes into a value
    touched: int = 0  # a mask of the names that it has surely read or set, by the time that it ends


class _Analysis:
    def __init__(self, is_followed: Callable[[_Name], bool], functions: Functions) -> None:
        self.uses: dict[str, FirstUses] = {}
        self._is_followed = is_followed
        self._functions = functions
        self._bits: dict[_Name, int] = {}

    def bit(self, name: _Name) -> int:
        if name not in self._bits:
            self._bits[name] = 1 << len(self._bits)
        return self._bits[name]

    def of(self, function: Function) -> FirstUses:
        """Forward dataflow. What it finds before the masks have come to rest is still true of some way."""
        uses = FirstUses(touched=-1)
        touched = {function.blocks[0]: 0}
        due = {function.blocks[0]}
        while due:
            for block in function.blocks:
                if block not in due:
                    continue
                due.remove(block)
                mask = touched[block]
                for instruction in block.instructions:
                    mask = self._after(instruction, mask, uses)
                last = block.instructions[-1]
                if isinstance(last, nodes.Return) or (isinstance(last, nodes.Halt) and function.name == MAIN):
                    uses.touched &= mask
                for successor in block.successors:
                    brought = touched[block] if successor is block.handler else mask
                    if touched.get(successor) != (joined := touched.get(successor, -1) & brought):
                        touched[successor] = joined
                        due.add(successor)
        return uses

    def _after(self, instruction: Instruction, mask: int, uses: FirstUses) -> int:
        reads: dict[_Name, int] = {
            each: instruction.line for each in instruction.operands if isinstance(each, Variable)
        }
        sets: list[_Name] = list(instruction.targets)
        for function in _made_values(instruction, self._functions):
            if made := self.uses.get(function):
                uses.read_later.update(each for each in (*made.read, *made.read_later) if not mask & self.bit(each))
        callee = FirstUses()
        if isinstance(instruction, nodes.Define):
            sets.append(instruction.function)
        elif isinstance(instruction, nodes.Call) and instruction.function in self._functions:
            reads[instruction.function] = instruction.line
            if not self._functions[instruction.function].is_generator:
                callee = self.uses.get(instruction.function, callee)
        for name, line in reads.items():
            mask = self._read(name, line, mask, uses)
        uses.assigned.update(each for each in callee.assigned if not mask & self.bit(each))
        uses.read_later.update(each for each in callee.read_later if not mask & self.bit(each))
        for name, line in callee.read.items():
            self._read(name, line if isinstance(name, Variable) else instruction.line, mask, uses)
        mask |= callee.touched
        for name in filter(self._is_followed, sets):
            if not mask & self.bit(name):
                uses.assigned.add(name)
            mask |= self.bit(name)
        return mask

    def _read(self, name: _Name, line: int, mask: int, uses: FirstUses) -> int:
        if not self._is_followed(name) or mask & self.bit(name):
            return mask
        uses.read[name] = min(line, uses.read.get(name, line))
        return mask | self.bit(name)


def _made_values(instruction: Instruction, functions: Functions) -> Iterator[str]:
    for operand in instruction.operands:
        if isinstance(operand, Constant) and isinstance(operand.value, nodes.Closed | nodes.CodeNumber):
            yield operand.value.function
    callee = functions.get(instruction.function) if isinstance(instruction, nodes.Call) else None
    if callee and callee.is_generator:
        yield callee.name


def groups_in_use(functions: Functions) -> list[list[str]]:
    """As `call_groups`, with the functions that are made into values."""
    edges: dict[str, list[str]] = {name: [] for name in functions}
    for name, function in functions.items():
        for instruction in function.instructions():
            called = [instruction.function] if isinstance(instruction, nodes.Call) else []
            edges[name] += (each for each in (*called, *_made_values(instruction, functions)) if each in functions)
    return strong_components(edges, MAIN)


@dataclass
class Globals:
    read_first: dict[Variable, int]  # on some way, with the line
    surely: set[Variable]  # those of them that no way sets first
    doubtful: set[Variable]  # a function's value may read them unset, or they are deleted
    untouched: Callable[[Variable], bool]  # whether the program may end without reading it or setting it


def first_uses_of_globals(functions: Functions) -> Globals:
    def is_followed(name: _Name) -> bool:
        return name.is_global if isinstance(name, Variable) else "@" not in name

    analysis = _Analysis(is_followed, functions)
    for group in groups_in_use(functions):
        for turn in count():
            before = [analysis.uses.get(name) for name in group]
            analysis.uses |= {name: analysis.of(functions[name]) for name in group}
            # What one of a group may read comes to all the others within so many turns.
            if len(group) == 1 or turn > len(group) or before == [analysis.uses[name] for name in group]:
                break
    uses = analysis.uses[MAIN]
    for name, line in uses.read.items():
        if isinstance(name, str):
            raise LineError(line, f"this calls {name} before its def, on line {functions[name].line}")
    read = {name: line for name, line in uses.read.items() if isinstance(name, Variable)}
    later = {name for name in uses.read_later if isinstance(name, Variable)}
    instructions = [each for function in functions.values() for each in function.instructions()]
    assigned = {target for each in instructions for target in each.targets}
    never_set = later - assigned
    for each in instructions:  # a name that nothing sets is an input, wherever it is read
        read |= {name: each.line for name in each.operands if name in never_set and name not in read}
    deleted = {target for each in instructions for target in _deleted(each) if target.is_global}
    return Globals(
        read, read.keys() - uses.assigned, later | deleted, lambda name: not uses.touched & analysis.bit(name)
    )


def _deleted(instruction: Instruction) -> list[Variable]:
    is_unset = any(isinstance(each, Constant) and each.value is Marker.UNSET for each in instruction.operands)
    return instruction.targets if is_unset else []


def check_locals(functions: Functions, top_level: Collection[str] = ()) -> None:
    """One that can only be read unset is refused."""
    for function in functions.values():
        entry = function.blocks[0]
        doubtful = {each for each in Liveness(function).before[entry] if each.name} - set(function.parameters)
        uses = _Analysis(doubtful.__contains__, {}).of(function) if doubtful else FirstUses()
        for variable, line in uses.read.items():
            if variable not in uses.assigned and isinstance(variable, Variable):
                raise LineError(line, _never_set(nodes.plain_name(variable.name), top_level))
        deleted = {each for instruction in function.instructions() for each in _deleted(instruction)}
        check_reads(function, doubtful | {each for each in deleted if not each.is_global}, nodes.UNSET_LOCAL)
        entry.instructions[:0] = [
            nodes.Compute("copy", targets=[each], operands=[Constant(Marker.UNSET)], line=function.line)
            for each in sorted(doubtful, key=lambda variable: variable.name)
        ]


def _never_set(name: str, top_level: Collection[str]) -> str:
    message = f"this function may read {name} before it sets it"
    return message + f"; since it sets {name}, that is not the top-level one. Declare it global" * (name in top_level)


def check_reads(function: Function, doubtful: Collection[Variable], fault: Fault) -> None:
    blocks = []
    for block in function.blocks if doubtful else ():
        instructions, block.instructions = block.instructions, []
        blocks.append(block)
        for instruction in instructions:
            for variable in dict.fromkeys(each for each in instruction.operands if each in doubtful):
                failing = Block([nodes.Raise(fault, line=instruction.line)], block.handler)
                onward = Block([], block.handler)
                check = nodes.BranchOnKind(
                    Kind.UNSET, operands=[variable], jumps=[failing, onward], line=instruction.line
                )
                blocks[-1].instructions.append(check)
                blocks += [failing, onward]
            blocks[-1].instructions.append(instruction)
    function.blocks = blocks or function.blocks
