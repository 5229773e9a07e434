"""Straight code with jumps, one level above inc and dec."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import count
from typing import Literal, NamedTuple

from layout.programs.listing import require_small
from layout.programs.templates import registers_in
from layout.python.ir.nodes import IrInstruction

SMALL = 8  # a constant up to this is spelt out, which then costs no more than a loop over a scratch register
_BASES = range(2, 8)  # for building a large constant; a greater one never pays
_SLACK = 4  # operations for each instruction that they could still come down to
_LONGEST_NESTED = 300  # bits of a constant that is built by recursion, with a register for each digit
_LONG_BASE = 4  # for the digits of a long constant: the best on average, where a search would be slow

Label = int
Amount = str | int  # a register, or a constant


class Operation(NamedTuple):
    """Each goes on to the next, unless it says otherwise.

    add     adds `source` times `times` to the register, and keeps the source; with no source it adds `times`
    dec     subtracts one or, if it cannot, goes to `label`
    clear   makes the register zero
    load    sets it to the word at the address in `source`; and `store` does the reverse
    mark    is where `label` leads
    call    calls the function `name`, which will read the registers `passed`
    return  goes back to the call whose number is in the register, which will read those `passed`
    halt    stops, at the label `name`
    print   has a `template`
    """

    kind: Literal["add", "dec", "clear", "load", "store", "mark", "goto", "call", "return", "halt", "print"]
    register: str = ""
    source: str = ""
    times: int = 1
    label: Label = -1
    name: str = ""
    template: str = ""
    passed: tuple[str, ...] = ()

    @property
    def reads(self) -> list[str]:
        if self.kind == "print":
            return registers_in(self.template)
        own = "" if self.kind in ("clear", "load") else self.register
        return list(filter(None, (own, self.source, *self.passed)))


def require_few(operations: int) -> None:
    require_small(operations // _SLACK, expanded=True)


def is_scratch(register: str) -> bool:
    return register.startswith("scratch.")


class Code:
    def __init__(self) -> None:
        self.operations: list[Operation] = []
        self.origins: list[IrInstruction] = []  # of each
        self.origin = IrInstruction()  # of those that come next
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

    def copy(self, operand: Amount) -> str:
        register = self.zero()
        self.add(register, operand)
        return register

    def emit(self, operation: Operation) -> None:
        self.operations.append(operation)
        self.origins.append(self.origin)
        require_few(len(self.operations))

    def mark(self, label: Label | None = None) -> Label:
        label = self.label() if label is None else label
        self.emit(Operation("mark", label=label))
        return label

    def goto(self, label: Label) -> None:
        self.emit(Operation("goto", label=label))

    def clear(self, register: str) -> None:
        self.emit(Operation("clear", register))

    def dec(self, register: str, if_zero: Label) -> None:
        self.emit(Operation("dec", register, label=if_zero))

    @contextmanager
    def counting_down(self, counter: str) -> Iterator[None]:
        """The block's code runs once for each unit of the counter."""
        done = self.label()
        loop = self.mark()
        self.dec(counter, done)
        yield
        self.goto(loop)
        self.mark(done)

    def add(self, register: str, operand: Amount, times: int = 1) -> None:
        if isinstance(operand, str):
            self.emit(Operation("add", register, operand, times))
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
            self.emit(Operation("add", register, times=constant))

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


@cache
def _cheapest(constant: int) -> tuple[int, int]:
    """The fewest instructions that add a constant, and the base of the last loop among them, or 0 for none."""
    if constant <= SMALL:
        return constant, 0
    bases = _BASES if constant < 1 << 32 else (_LONG_BASE,)
    looped = ((_cheapest(constant // base)[0] + 1 + base + constant % base, base) for base in bases)
    return min([(constant, 0), *looped])
