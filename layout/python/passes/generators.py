"""A generator becomes two functions: one that makes its record in memory, and one that resumes it.

The record has the number of the second, the place where it goes on, and the variables that are live at a `yield`.

    def down(n):        # state 0 loads n, and starts here
        while n:
            yield n     # stores n and the state 1, and returns n
            n -= 1      # state 1 loads n, and goes on here
                        # the end stores the state 2, in which it just returns END

While it runs, a user's generator is in one more state. To resume it then is a ValueError, as in CPython.
"""

from layout.python.ir import nodes
from layout.python.ir.graphs import Liveness, has_try, reachable_blocks, variables_of
from layout.python.ir.nodes import (
    LIBRARY,
    BasicBlock,
    Constant,
    Function,
    Functions,
    IrInstruction,
    Marker,
    Operand,
    Variable,
)
from layout.python.kinds import Kind

RESUMED = ".next"  # after the name of the second
_STATE = 1  # its place in the record
_FIRST_SLOT = 2
_STOPPED = nodes.Fault("RuntimeError", "RuntimeError")
_ALREADY_RUNNING = nodes.Fault("ValueError", "ValueError")


def as_state_machines(functions: Functions) -> Functions:
    may_catch = has_try(functions)
    parts = (
        _GeneratorSplitter(each, may_catch).split() if each.is_generator else [each] for each in functions.values()
    )
    return {function.name: function for each in parts for function in each}


class _GeneratorSplitter:
    def __init__(self, function: Function, may_catch: bool) -> None:
        self._function = function
        self._may_catch = may_catch  # in a program with no `try`, a fault ends the run
        self._record = Variable()
        yields = [each for each in function.instructions() if isinstance(each, nodes.Yield)]
        self._entries = [function.blocks[0], *(each.jumps[0] for each in yields)]
        self._live = Liveness(function).before
        saved = set().union(*(self._live[entry] for entry in self._entries))
        # A temporary that seems to be read unset, such as the best so far in a max, is set and used between two yields.
        saved -= self._live[function.blocks[0]] - set(function.parameters)
        in_order = (each for each in variables_of(function) if each in saved)
        self._slots = {variable: slot for slot, variable in enumerate(in_order, _FIRST_SLOT)}
        # Any other is stored just once, as it is set.
        later = reachable_blocks([BasicBlock([nodes.JumpTable(jumps=self._entries[1:])]), *function.blocks])
        self._changing = {target for block in later for each in block.instructions for target in each.targets}

    def split(self) -> list[Function]:
        return [self._maker(), self._resumer()]

    def _maker(self) -> Function:
        function = self._function
        record = self._record
        resumer = function.name + RESUMED
        made = Variable()
        instructions = [
            nodes.Call(f"{LIBRARY}allocate", targets=[record], operands=[Constant(_FIRST_SLOT + len(self._slots))]),
            nodes.Store(operands=[record, Constant(nodes.CodeNumber(resumer))]),
            *(step for each in function.parameters if each in self._slots for step in self._store(each)),
            nodes.Make(Kind.GENERATOR, resumer, targets=[made], operands=[record]),
            nodes.Return(operands=[made]),
        ]
        return Function(function.name, function.parameters, [self._block(instructions, function.line)], function.line)

    def _resumer(self) -> Function:
        function = self._function
        line = function.line
        for block in function.blocks:
            block.instructions = [new for old in block.instructions for new in self._rewritten(old)]
        failing = self._failing() if self._may_catch else []
        for block in function.blocks if failing else ():
            block.handler = block.handler or failing[0]
        starts = []
        for entry in self._entries:
            loads = [step for each in self._slots if each in self._live[entry] for step in self._load(each)]
            starts.append(self._block([*loads, nodes.Jump(jumps=[entry])], line))
        starts.append(self._block([nodes.Return(operands=[Constant(Marker.END)])], line))
        if not function.name.startswith(LIBRARY):  # CPython's `map` and the like may be entered again
            for start in starts[:-1]:
                start.instructions[:0] = self._block(self._entering(len(starts)), line).instructions
            starts.append(BasicBlock([nodes.Raise(_ALREADY_RUNNING)]))  # with no line, so it has the caller's
        state = Variable()
        adding, address = self._address(_STATE)
        choice = [
            adding,
            nodes.Load(targets=[state], operands=[address]),
            nodes.JumpTable(operands=[state], jumps=starts),
        ]
        return Function(
            function.name + RESUMED,
            [self._record],
            [self._block(choice, line), *starts, *function.blocks, *failing],
            line,
        )

    def _failing(self) -> list[BasicBlock]:
        """A fault finishes it. A StopIteration becomes a RuntimeError, so that it cannot pass for the end."""
        stopped, other = BasicBlock([nodes.Raise(_STOPPED)]), BasicBlock([nodes.Raise(None)])
        catch = nodes.Catch(("StopIteration",), jumps=[stopped, other])
        return [self._block([*self._entering(len(self._entries)), catch], self._function.line), stopped, other]

    def _rewritten(self, instruction: IrInstruction) -> list[IrInstruction]:
        match instruction:
            case nodes.Yield(jumps=[onward]):
                live = (each for each in self._slots if each in self._live[onward] and each in self._changing)
                steps = [step for each in live for step in self._store(each)]
                steps += self._leave(self._entries.index(onward), instruction.operands[0])
            case nodes.Return():
                steps = self._leave(len(self._entries), Constant(Marker.END))
            case _:
                fixed = (each for each in instruction.targets if each in self._slots and each not in self._changing)
                steps = [instruction, *(step for each in fixed for step in self._store(each))]
        return self._block(steps, instruction.line).instructions

    def _leave(self, state: int, value: Operand) -> list[IrInstruction]:
        return [*self._entering(state), nodes.Return(operands=[value])]

    def _entering(self, state: int) -> list[IrInstruction]:
        adding, address = self._address(_STATE)
        return [adding, nodes.Store(operands=[address, Constant(state)])]

    def _address(self, slot: int) -> tuple[IrInstruction, Variable]:
        address = Variable()
        return nodes.Compute("add", targets=[address], operands=[self._record, Constant(slot)]), address

    def _region(self, variable: Variable) -> str:
        return f"{self._function.name}[{self._slots[variable]}]"

    def _store(self, variable: Variable) -> list[IrInstruction]:
        adding, address = self._address(self._slots[variable])
        return [adding, nodes.Store(self._region(variable), operands=[address, variable])]

    def _load(self, variable: Variable) -> list[IrInstruction]:
        adding, address = self._address(self._slots[variable])
        return [adding, nodes.Load(self._region(variable), targets=[variable], operands=[address])]

    def _block(self, instructions: list[IrInstruction], line: int) -> BasicBlock:
        for instruction in instructions:
            instruction.line = line
        return BasicBlock(instructions)
