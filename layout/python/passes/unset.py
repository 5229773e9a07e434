"""Variables that may be read before they are set.

At the top level such a name is an *input*, which `--set` gives and which is otherwise 0. Anywhere else it starts as
UNSET, and each reading is checked. Inference drops the checks that cannot fail.

    total = total + n       total and n are inputs: no way sets them first
    def f(k):
        if k: m = 1
        return m            m is checked here, and may raise UnboundLocalError
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from layout.programs.listing import LineError
from layout.python.ir import nodes
from layout.python.ir.graphs import Liveness, strong_components
from layout.python.ir.nodes import (
    MAIN,
    BasicBlock,
    Constant,
    Fault,
    Function,
    Functions,
    IrInstruction,
    Marker,
    Variable,
)
from layout.python.kinds import Kind

_Name = Variable | str  # or a function of the top level, which its def sets


class _CallEdge(NamedTuple):
    """A call of a function, or its making into a value, which may be called at any later time."""

    function: str
    touched: int  # a mask of the names that have surely been read or set by then
    line: int
    is_call: bool


@dataclass
class FirstUses:
    """What a function itself may do to a name that has not been read or set since it was called."""

    read: dict[_Name, int] = field(default_factory=dict)  # each with the earliest line
    assigned: set[_Name] = field(default_factory=set)
    edges: list[_CallEdge] = field(default_factory=list)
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

    def _after(self, instruction: IrInstruction, mask: int, uses: FirstUses) -> int:
        line = instruction.line
        uses.edges += (_CallEdge(name, mask, line, False) for name in _made_values(instruction, self._functions))
        for operand in instruction.operands:
            if isinstance(operand, Variable):
                mask = self._read(operand, line, mask, uses)
        sets: list[_Name] = list(instruction.targets)
        if isinstance(instruction, nodes.Define):
            sets.append(instruction.function)
        elif isinstance(instruction, nodes.Call) and (callee := self._functions.get(instruction.function)):
            mask = self._read(callee.name, line, mask, uses)
            if not callee.is_generator:
                uses.edges.append(_CallEdge(callee.name, mask, line, True))
                mask |= self.uses[callee.name].touched if callee.name in self.uses else 0
        for name in filter(self._is_followed, sets):
            if not mask & self.bit(name):
                uses.assigned.add(name)
            mask |= self.bit(name)
        return mask

    def untouched(self) -> tuple[dict[str, int], dict[str, int]]:
        """By function, masks of the names that may be untouched as it starts: by plain calls, and through a value."""
        now, later = dict.fromkeys(self.uses, 0) | {MAIN: -1}, dict.fromkeys(self.uses, 0)
        due = {MAIN: None}  # an ordered set
        while due:
            caller = next(iter(due))
            del due[caller]
            for callee, touched, _, is_call in self.uses[caller].edges:
                if callee in self.uses:
                    before = now[callee], later[callee]
                    (now if is_call else later)[callee] |= now[caller] & ~touched
                    later[callee] |= later[caller] & ~touched
                    if before != (now[callee], later[callee]):
                        due[callee] = None
        return now, later

    def top_line_of(self, name: _Name) -> int | None:
        """The first line of the top level that leads to a reading of it, untouched."""
        lines: dict[str, int] = {}
        for function, uses in self.uses.items():  # callees come first
            calls = (each for each in uses.edges if each.is_call and not each.touched & self.bit(name))
            leading = [each.line for each in calls if each.function in lines]
            if found := leading + ([uses.read[name]] if name in uses.read else []):
                lines[function] = min(found)
        return lines.get(MAIN)

    def _read(self, name: _Name, line: int, mask: int, uses: FirstUses) -> int:
        if not self._is_followed(name) or mask & self.bit(name):
            return mask
        uses.read[name] = min(line, uses.read.get(name, line))
        return mask | self.bit(name)


def _made_values(instruction: IrInstruction, functions: Functions) -> Iterator[str]:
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
        # A second turn knows what the calls within a group touch. More would only make fewer names inputs.
        for name in group * min(len(group), 2):
            analysis.uses[name] = analysis.of(functions[name])
    untouched_now, untouched_later = analysis.untouched()
    read: dict[Variable, int] = {}
    later: set[Variable] = set()
    set_first: set[_Name] = set()
    for function, uses in analysis.uses.items():
        set_first.update(each for each in uses.assigned if untouched_now[function] & analysis.bit(each))
        for each, line in uses.read.items():
            if untouched_now[function] & analysis.bit(each):
                if isinstance(each, str):
                    message = f"this calls {each} before its def, on line {functions[each].line}"
                    raise LineError(analysis.top_line_of(each) or line, message)
                read[each] = min(line, read.get(each, line))
            if isinstance(each, Variable) and untouched_later[function] & analysis.bit(each):
                later.add(each)
    instructions = [each for function in functions.values() for each in function.instructions()]
    never_set = later - {target for step in instructions for target in step.targets}
    for step in instructions:  # such a name is an input, wherever it is read
        for operand in never_set.intersection(step.operands):
            read.setdefault(operand, step.line)
    deleted = {target for step in instructions for target in _deleted(step) if target.is_global}
    touched = analysis.uses[MAIN].touched
    return Globals(read, read.keys() - set_first, later | deleted, lambda name: not touched & analysis.bit(name))


def _deleted(instruction: IrInstruction) -> list[Variable]:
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
    if name in top_level:
        message += f"; since it sets {name}, that is not the top-level one. Declare it global"
    return message


def check_reads(function: Function, doubtful: Collection[Variable], fault: Fault) -> None:
    blocks = []
    for block in function.blocks if doubtful else ():
        instructions, block.instructions = block.instructions, []
        blocks.append(block)
        for instruction in instructions:
            for variable in dict.fromkeys(each for each in instruction.operands if each in doubtful):
                failing = BasicBlock([nodes.Raise(fault, line=instruction.line)], block.handler)
                onward = BasicBlock([], block.handler)
                check = nodes.BranchOnKind(
                    Kind.UNSET, operands=[variable], jumps=[failing, onward], line=instruction.line
                )
                blocks[-1].instructions.append(check)
                blocks += [failing, onward]
            blocks[-1].instructions.append(instruction)
    function.blocks = blocks or function.blocks
