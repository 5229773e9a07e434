"""Whole numbers in registers, by loops that the leap engine can skip."""

from typing import NamedTuple

from layout.python.backend.code import SMALL, Amount, Code, Label

_FACTORS = (4, 5, 3, 7, 2)  # those that take the fewest instructions for each bit come first

ComparisonLabels = tuple[Label, Label, Label]  # for less, equal and greater


class Signed(NamedTuple):
    """A number as a difference. One of the two is 0."""

    plus: Amount
    minus: Amount = 0

    @property
    def negated(self) -> "Signed":
        return Signed(self.minus, self.plus)


class Arithmetic:
    """Its methods leave their operands as they were, but for the registers in `spent`, which nothing else will read.

    A result may be worked out `into` the registers where it is wanted, and otherwise comes in spent ones.
    """

    def __init__(self, code: Code) -> None:
        self.code = code
        self.spent: set[Amount] = set()

    def zero(self) -> str:
        register = self.code.zero()
        self.spent.add(register)
        return register

    def own(self, amount: Amount) -> str:
        """A register with that much, which may be used up."""
        if isinstance(amount, str) and amount in self.spent:
            return amount
        register = self.zero()
        self.code.add(register, amount)
        return register

    def assign(self, register: str, amount: Amount) -> None:
        if amount != register:
            self.code.clear(register)
            self.code.add(register, amount)

    def _start(self, amount: Amount, into: Amount, needed: tuple[Amount, ...]) -> str:
        """A register with that much, to work in. Those that are still `needed` will not do."""
        if not into or not isinstance(into, str) or into in needed:
            return self.own(amount)
        self.assign(into, amount)
        return into

    def _sum(self, a: Amount, b: Amount, into: Amount, needed: tuple[Amount, ...] = ()) -> str:
        if b == into or (b in self.spent and a != into):
            a, b = b, a
        total = self._start(a, into, (b, *needed))
        self.code.add(total, b)
        return total

    def add(self, a: Signed, b: Signed, into: Signed, may_be_negative: bool) -> Signed:
        plus = self._sum(a.plus, b.plus, into.plus, (a.minus, b.minus))
        if not may_be_negative or not (a.minus or b.minus):
            self.take_away(plus, a.minus, b.minus)
            return Signed(plus)
        minus = self._sum(a.minus, b.minus, into.minus)
        self._cancel(plus, minus)
        return Signed(plus, minus)

    def monus(self, a: Signed, b: Signed, into: Signed) -> Signed:
        return self.add(a, b.negated, into, may_be_negative=False)

    def take_away(self, register: str, *amounts: Amount) -> None:
        """It stops at zero."""
        done = self.code.label()
        for amount in amounts:
            if isinstance(amount, int) and amount <= SMALL:
                for _ in range(amount):
                    self.code.dec(register, done)
            else:
                with self.code.counting_down(self.own(amount)):
                    self.code.dec(register, done)
        self.code.mark(done)

    def _cancel(self, plus: str, minus: str) -> None:
        code = self.code
        below, done = code.label(), code.label()
        with code.counting_down(minus):
            code.dec(plus, below)
        code.goto(done)
        code.mark(below)
        code.add(minus, 1)
        code.mark(done)

    def absolute(self, a: Signed, into: Signed) -> Signed:
        return Signed(self._sum(a.plus, a.minus, into.plus) if a.minus else a.plus)

    def multiply(self, a: Signed, b: Signed, into: Signed, may_be_negative: bool) -> Signed:
        if a == b:
            a = b = self.absolute(a, Signed(0))
        needed = (*a, *b)
        is_signed = bool(a.minus or b.minus)
        plus = self._start(0, into.plus, needed)
        minus = self._start(0, into.minus, needed) if is_signed and may_be_negative else 0
        for total, x, y in (
            (plus, a.plus, b.plus),
            (plus, a.minus, b.minus),
            (minus, a.plus, b.minus),
            (minus, a.minus, b.plus),
        ):
            if isinstance(total, str) and x and y:
                self._add_product(total, x, y, may_spend=not is_signed and x != y)
        return Signed(plus, minus)

    def _add_product(self, total: str, a: Amount, b: Amount, may_spend: bool) -> None:
        code = self.code
        for times, other in ((a, b), (b, a)):
            if isinstance(times, int) and (factors := _small_factors(times)):
                for factor in factors[1:]:
                    other, earlier = self.zero(), other
                    code.add(other, earlier, factor)
                code.add(total, other, factors[0])
                return
        amount = code.copy(b) if isinstance(b, int) else b  # so that a constant is built just once
        with code.counting_down(self.own(a) if may_spend else code.copy(a)):
            code.add(total, amount)

    def divide(self, dividend: Amount, divisor: Amount, into: Amount, wants_rest: bool) -> str:
        """The divisor is above zero."""
        code = self.code
        left = self.own(dividend)
        is_small = isinstance(divisor, int) and 0 < divisor <= SMALL
        counter = "" if is_small else self.own(divisor)
        wanted, unwanted = self._start(0, into, ()), code.zero()
        quotient, rest = (unwanted, wanted) if wants_rest else (wanted, unwanted)
        if counter:
            self._divide_by_register(left, counter, quotient, rest)
            return wanted
        labels = self.by_remainder(left, int(divisor), quotient)
        while labels:
            code.mark(labels.pop())
            code.add(rest, 1 if labels else 0)  # each label falls through to that of the next lower remainder
        return wanted

    def by_remainder(self, dividend: str, divisor: int, quotient: str) -> list[Label]:
        """Use the dividend up, and add to the quotient. Returns the labels that it goes to, by the remainder."""
        code = self.code
        labels = [code.label() for _ in range(divisor)]
        loop = code.mark()
        for label in labels:
            code.dec(dividend, label)
        code.add(quotient, 1)
        code.goto(loop)
        return labels

    def _divide_by_register(self, dividend: str, divisor: str, quotient: str, rest: str) -> None:
        code = self.code
        taken = code.zero()
        whole, done = code.label(), code.label()
        loop = code.mark()
        code.dec(divisor, whole)
        code.dec(dividend, done)
        code.add(taken, 1)
        code.goto(loop)
        code.mark(whole)
        code.add(quotient, 1)
        code.add(divisor, taken)
        code.clear(taken)
        code.goto(loop)
        code.mark(done)
        code.add(rest, taken)

    def compare(self, a: Signed, b: Signed, outcomes: ComparisonLabels) -> None:
        code = self.code
        if a.minus and b == Signed(0):
            less, equal, greater = outcomes
            not_negative = code.label()
            self._compare(a.minus, 0, (not_negative, not_negative, less))
            code.mark(not_negative)
            self._compare(a.plus, 0, (equal, equal, greater))
        elif b.minus and a == Signed(0):
            self.compare(b, a, outcomes[::-1])
        else:
            self._compare(self._both(a.plus, b.minus), self._both(b.plus, a.minus), outcomes)

    def _both(self, a: Amount, b: Amount) -> Amount:
        if isinstance(a, int) and isinstance(b, int):
            return a + b
        return self._sum(a, b, 0) if a and b else a or b

    def _compare(self, a: Amount, b: Amount, outcomes: ComparisonLabels) -> None:
        code = self.code
        less, equal, greater = outcomes
        if isinstance(a, int) and isinstance(b, int):
            code.goto(less if a < b else equal if a == b else greater)
        elif isinstance(a, int):
            self._compare(b, a, outcomes[::-1])
        elif isinstance(b, int) and b <= (SMALL if a in self.spent else SMALL // 2):  # or it is given back twice
            self._compare_with_small(a, b, outcomes)
        else:
            first, second = self.own(a), self.own(b)
            with code.counting_down(first):
                code.dec(second, greater)
            if less != equal:
                code.dec(second, equal)
            code.goto(less)

    def _compare_with_small(self, register: str, constant: int, outcomes: ComparisonLabels) -> None:
        """It takes the constant away, and then gives back what it has taken."""
        code = self.code
        less, equal, greater = outcomes
        restored = code.scratch() if register in self.spent else register  # adding to a dead register is dropped
        decrements = constant if equal == greater else constant + 1
        short = [code.label() for _ in range(decrements)]  # where each of those fails
        for label in short:
            code.dec(register, label)
        code.add(restored, len(short))
        code.goto(greater)
        if equal != greater:
            code.mark(short.pop())
            code.add(restored, constant)
            code.goto(equal)
        while short:
            code.mark(short.pop())
            code.add(restored, 1 if short else 0)
        code.goto(less)


def _small_factors(constant: int) -> list[int]:
    """If it is a product of such. A loop for each is far quicker than a loop within a loop, and about as long."""
    factors = []
    while constant > 2 * SMALL:
        factor = next((each for each in _FACTORS if constant % each == 0), None)
        if factor is None:
            return []
        factors.append(factor)
        constant //= factor
    return [*factors, constant]
