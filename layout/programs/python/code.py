"""Straight code with jumps, one level above inc and dec, and the arithmetic that is built from it."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from itertools import count
from typing import Literal, NamedTuple

from layout.programs.listing import require_small
from layout.programs.templates import registers_in

SMALL = 8  # a constant up to this is spelt out, which then costs no more than a loop over a scratch register
_BASES = range(2, 8)  # for building a large constant; a greater one never pays
_SLACK = 4  # operations for each instruction that they could still come down to
_LONGEST_NESTED = 300  # bits of a constant that is built by recursion, with a register for each digit
_LONG_BASE = 4  # for the digits of a long constant: the best on average, where a search would be slow

Label = int
Operand = str | int  # a register that must keep its value, or a constant


class Signed(NamedTuple):
    """A value that may be negative, as a difference. No register can hold it."""

    plus: Operand
    minus: Operand


Value = Operand | Signed


def as_signed(value: Value) -> Signed:
    return value if isinstance(value, Signed) else Signed(value, 0)


class Operation(NamedTuple):
    """Each goes on to the next, unless it says otherwise.

    add    adds `source` times `times` to the register, and keeps the source; with no source it adds `times`
    dec    subtracts one or, if it cannot, goes to `label`
    clear  makes the register zero
    unset  marks a local name that has no value yet, and `source` is that name
    mark   is where `label` leads
    halt   stops on a fault, and `source` says which
    print  has its template in `source`
    """

    kind: Literal["add", "dec", "clear", "unset", "mark", "goto", "halt", "print"]
    line: int
    register: str = ""
    source: str = ""
    times: int = 1
    label: Label = -1

    @property
    def reads(self) -> list[str]:
        if self.kind == "print":
            return registers_in(self.source)
        return [self.register, self.source] if self.kind in ("add", "dec") else []


class Activation(NamedTuple):
    """One call of a function of the user's."""

    function: str
    line: int  # of the call
    local: dict[str, Value]


@dataclass
class Annotations:
    """What only a debugger needs to know of the operations, by their positions."""

    calls: list[tuple[Activation, ...]] = field(default_factory=list)  # that are under way, the outermost first
    borrowing: set[int] = field(default_factory=set)  # these change a register only to put it back
    # The registers that hold their names' values again, on the way from an operation to the one below it.
    assigned: dict[int, set[str]] = field(default_factory=lambda: defaultdict(set))


def require_few(operations: int) -> None:
    require_small(operations // _SLACK, expanded=True)


def is_scratch(register: str) -> bool:
    return "." in register  # which no name of Python's has


class Code:
    def __init__(self) -> None:
        self.operations: list[Operation] = []
        self.annotations = Annotations()
        self.used: set[str] = set()  # the registers that those read or write
        self.line = 1
        self._calls: tuple[Activation, ...] = ()
        self._numbers = count()

    def label(self) -> Label:
        return next(self._numbers)

    def scratch(self) -> str:
        """A new register, with any value."""
        return f"scratch.{next(self._numbers)}"

    def zero(self) -> str:
        register = self.scratch()
        self.clear(register)
        return register

    def copy(self, operand: Operand) -> str:
        register = self.zero()
        self.add(register, operand)
        return register

    def _emit(self, operation: Operation) -> None:
        self.operations.append(operation)
        self.used.update((operation.register, *operation.reads))
        self.annotations.calls.append(self._calls)
        require_few(len(self.operations))

    @contextmanager
    def within(self, call: Activation) -> Iterator[None]:
        outer = self._calls
        self._calls = (*outer, call)
        yield
        self._calls = outer

    def note_assigned(self, *values: Value) -> None:
        """The code so far has given names these values."""
        registers = [part for value in values for part in as_signed(value) if isinstance(part, str)]
        self.annotations.assigned[len(self.operations) - 1].update(registers)

    def mark(self, label: Label | None = None) -> Label:
        label = self.label() if label is None else label
        self._emit(Operation("mark", self.line, label=label))
        return label

    def goto(self, label: Label) -> None:
        self._emit(Operation("goto", self.line, label=label))

    def clear(self, register: str) -> None:
        self._emit(Operation("clear", self.line, register))

    def unset(self, register: str, name: str) -> None:
        self._emit(Operation("unset", self.line, register, name))

    def dec(self, register: str, if_zero: Label) -> None:
        self._emit(Operation("dec", self.line, register, label=if_zero))

    def halt(self, fault: str) -> None:
        self._emit(Operation("halt", self.line, source=f"{fault}-on-line-{self.line}"))

    def print(self, template: str) -> None:
        self._emit(Operation("print", self.line, source=template))

    def fault(self, fault: str) -> Label:
        """A label that leads to a halt."""
        onward = self.label()
        self.goto(onward)
        label = self.mark()
        self.halt(fault)
        self.mark(onward)
        return label

    @contextmanager
    def counting_down(self, counter: str) -> Iterator[None]:
        """The block's code runs once for each unit of the counter."""
        done = self.label()
        loop = self.mark()
        self.dec(counter, done)
        yield
        self.goto(loop)
        self.mark(done)

    def add(self, register: str, operand: Operand, times: int = 1) -> None:
        if isinstance(operand, str):
            self._emit(Operation("add", self.line, register, operand, times))
            return
        constant = operand * times
        if constant.bit_length() > _LONGEST_NESTED:
            self.add(register, self._long_constant(constant))
            return
        base = _cheapest(constant)[1]
        if base:
            self.add(register, self.copy(constant // base), base)
            constant %= base
        if constant:
            self._emit(Operation("add", self.line, register, times=constant))

    def _long_constant(self, constant: int) -> str:
        """A new register that holds it. By Horner's rule, which has two registers live at a time."""
        require_small(2 * constant.bit_length(), expanded=True)  # each bit takes at least two instructions
        digits = []
        while constant:
            constant, digit = divmod(constant, _LONG_BASE)
            digits.append(digit)
        register = self.copy(digits.pop())
        for digit in reversed(digits):
            leading = register
            register = self.copy(digit)
            self.add(register, leading, _LONG_BASE)
        return register

    def subtract(self, register: str, operand: Operand, if_below: Label) -> None:
        """If the result would be below zero, it jumps, and leaves the register zero."""
        if isinstance(operand, int) and operand <= SMALL:
            for _ in range(operand):
                self.dec(register, if_below)
        else:
            self.use_up(register, self.copy(operand), if_below)

    def use_up(self, register: str, counter: str, if_below: Label) -> None:
        """The same, at the cost of the counter's value."""
        with self.counting_down(counter):
            self.dec(register, if_below)

    def cancel(self, value: Signed) -> tuple[str, str]:
        """The same difference in two new registers, of which one at least is zero."""
        plus, minus = map(self.copy, value)
        below, done = self.label(), self.label()
        self.use_up(plus, minus, below)
        self.goto(done)
        self.mark(below)
        self.add(minus, 1)
        self.mark(done)
        return plus, minus

    def compare(self, register: str, constant: int, outcomes: tuple[Label, Label, Label]) -> None:
        """Goes to the label for less, equal or greater, with the register as it was."""
        less, equal, greater = outcomes
        if not constant and equal == greater:
            self.goto(equal)
            return
        first = len(self.operations)
        short = [self.label() for _ in range(constant + 1)]  # where each decrement fails
        for label in short:
            self.dec(register, label)
        self.add(register, 1)
        if equal != greater:
            self._emit(Operation("add", self.line, register, times=constant))
            self.goto(greater)
        self.mark(short.pop())
        self._emit(Operation("add", self.line, register, times=constant))
        self.goto(equal)
        while short:
            self.mark(short.pop())
            self.add(register, len(short) > 0)
        self.goto(less)
        self.annotations.borrowing.update(range(first, len(self.operations)))

    def race(self, first: str, second: str, outcomes: tuple[Label, Label, Label]) -> None:
        """The same for two registers, at the cost of their values."""
        less, equal, greater = outcomes
        self.use_up(second, first, greater)
        if less != equal:
            self.dec(second, equal)
        self.goto(less)

    def divide(self, dividend: str, divisor: Operand, quotient: str, rest: str) -> None:
        """Adds to `quotient` and `rest`. It uses up the dividend, and a divisor that is a register."""
        if isinstance(divisor, int) and 0 < divisor <= SMALL:
            short = [self.label() for _ in range(divisor)]
            loop = self.mark()
            for label in short:
                self.dec(dividend, label)
            self.add(quotient, 1)
            self.goto(loop)
            while short:
                self.mark(short.pop())
                self.add(rest, len(short) > 0)
            return
        if isinstance(divisor, int):
            divisor = self.copy(divisor)
        taken = self.zero()
        whole, done = self.label(), self.label()
        by_zero = self.fault("division-by-zero")
        self.dec(divisor, by_zero)
        turn = self.mark()
        self.dec(dividend, done)
        self.add(taken, 1)
        loop = self.mark()
        self.dec(divisor, whole)
        self.goto(turn)
        self.mark(whole)
        self.add(quotient, 1)
        self.add(divisor, taken)
        self.clear(taken)
        self.goto(loop)
        self.mark(done)
        self.add(rest, taken)


@cache
def _cheapest(constant: int) -> tuple[int, int]:
    """The fewest instructions that add a constant, and the base of the last loop among them, or 0 for none."""
    if constant <= SMALL:
        return constant, 0
    bases = _BASES if constant < 1 << 32 else (_LONG_BASE,)
    return min(
        [(constant, 0), *((_cheapest(constant // base)[0] + 1 + base + constant % base, base) for base in bases)]
    )
