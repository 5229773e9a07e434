"""The parts of the IR. This is `while n > 0: n -= 1`, once it has its types:

    b1:   if less 0, n then b2 else b3
    b2:   n: natural = subtract n, 1
          goto b1

A variable may be assigned any number of times. Each block ends with its only jump.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum
from typing import Literal, NamedTuple

from layout.python.ir.types import NOTHING, Type
from layout.python.kinds import Kind

MAIN = "<main>"
DONE = "done"  # the halt that is no fault
LIBRARY = "library."  # before the name of each of its functions and variables


@dataclass(eq=False, slots=True)
class Variable:
    name: str = ""  # none for a temporary
    is_global: bool = False
    type: Type = NOTHING  # of all that it ever holds


class Marker(Enum):
    """The constants of the kinds that Python does not have."""

    UNSET = Kind.UNSET
    END = Kind.END


@dataclass(frozen=True)
class Closed:
    """A function that captures nothing, as a value."""

    function: str


@dataclass(frozen=True)
class CodeNumber:
    """The natural number by which a function is known in memory."""

    function: str


@dataclass(eq=False, slots=True)
class Constant:
    value: object  # an int, a bool, None, a string, one of the three classes above, or a tuple of such values


Operand = Variable | Constant


class Fault(NamedTuple):
    exception: str  # Python's class, for `except`. It is "" where Python would not fail, and then nothing catches it.
    name: str  # of the halt


TYPE_ERROR = Fault("TypeError", "TypeError")
UNSET_NAME = Fault("NameError", "NameError")
UNSET_LOCAL = Fault("UnboundLocalError", "UnboundLocalError")


@dataclass(eq=False)
class InlinedFrame:
    """A call that has been written out in its caller. One of the library's has no locals."""

    function: str
    line: int  # of the call
    local: dict[str, Operand]
    caller: InlinedFrame | None


@dataclass(eq=False, kw_only=True)
class IrInstruction:
    targets: list[Variable] = field(default_factory=list)
    operands: list[Operand] = field(default_factory=list)
    jumps: list[BasicBlock] = field(default_factory=list)
    line: int = 0  # 0 in the library
    frame: InlinedFrame | None = None
    # Once the types are inferred: those of the operands just here, and of the value that it works out.
    types: list[Type] = field(default_factory=list)
    result: Type = NOTHING

    def frames(self) -> Iterator[InlinedFrame]:
        """The inlined calls that it belongs to, the innermost first."""
        frame = self.frame
        while frame:
            yield frame
            frame = frame.caller


@dataclass(eq=False)
class Compute(IrInstruction):
    """`passes/operations.py` lists the operations."""

    operation: str


@dataclass(eq=False)
class Make(IrInstruction):
    """A value of this kind, from its payload."""

    kind: Kind
    function: str = ""  # whose code a function or a generator has


@dataclass(eq=False)
class Load(IrInstruction):
    """From the address that is its operand. Without a region, the word is taken as a natural number."""

    region: str = ""
    may_be_unset: bool = False


@dataclass(eq=False)
class Store(IrInstruction):
    """Its operands are the address and the value."""

    region: str = ""


@dataclass(eq=False)
class Call(IrInstruction):
    """With an operand for each parameter, and a target for each result."""

    function: str


@dataclass(eq=False)
class Print(IrInstruction):
    """There is one more text than operands, and each operand has a format."""

    texts: list[str]
    formats: list[str]


@dataclass(eq=False)
class Jump(IrInstruction):
    pass


Comparison = Literal["truth", "less", "less_or_equal", "equal", "is"]


@dataclass(eq=False)
class Branch(IrInstruction):
    """To the first jump if the test holds, or else to the second. So for the next class too."""

    test: Comparison


@dataclass(eq=False)
class BranchOnKind(IrInstruction):
    kinds: Kind


@dataclass(eq=False)
class JumpTable(IrInstruction):
    """To the jump of that number, counting from 0, or to the last."""


@dataclass(eq=False)
class Return(IrInstruction):
    """It has no operands if it is passing on an exception."""


@dataclass(eq=False)
class Halt(IrInstruction):
    label: str


# The passes leave none of the rest.


class CallShape(NamedTuple):
    """Of a call's arguments: so many plain ones, or else one tuple of them, and then those with these keywords."""

    plain: int | None
    keywords: tuple[str, ...] = ()


@dataclass(eq=False)
class Apply(IrInstruction):
    """A call of the value that is its first operand. With no shape, that is a generator, and is resumed."""

    shape: CallShape | None


@dataclass(eq=False)
class Define(IrInstruction):
    """Here is the `def` of a function that is called by name."""

    function: str


@dataclass(eq=False)
class Yield(IrInstruction):
    """It goes on at its jump when it is resumed."""


@dataclass(eq=False)
class Raise(IrInstruction):
    """With no fault, it passes on the one that no `except` has caught."""

    fault: Fault | None


@dataclass(eq=False)
class Catch(IrInstruction):
    """To the first jump if the exception is of one of these classes, or else to the second."""

    exceptions: tuple[str, ...]


@dataclass(eq=False)
class BasicBlock:
    instructions: list[IrInstruction] = field(default_factory=list)
    handler: BasicBlock | None = None  # where an exception goes, in a `try`

    @property
    def successors(self) -> list[BasicBlock]:
        jumps = self.instructions[-1].jumps
        return [*jumps, self.handler] if self.handler else jumps


@dataclass(eq=False)
class Function:
    name: str
    parameters: list[Variable]
    blocks: list[BasicBlock]  # it starts at the first
    line: int = 0
    is_specialised: bool = False  # for each mix of kinds in its arguments
    is_generator: bool = False
    results: list[Type] = field(default_factory=list)

    def instructions(self) -> Iterator[IrInstruction]:
        for block in self.blocks:
            yield from block.instructions


Functions = dict[str, Function]


def plain_name(name: str) -> str:
    """As it was written, without what tells it from others of that name."""
    return name.rpartition("/")[2].removeprefix(LIBRARY).partition("@")[0]
