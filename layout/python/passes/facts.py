"""What a test or an assignment has shown of some variables, on every way to one place.

After `if n >= k`, it is known that `n - k` is not negative, so that needs no sign. After `if x is not None`, x is
known to have one of its other kinds.
"""

from collections.abc import Callable, Sequence
from itertools import islice
from typing import TypeVar

from layout.python.ir.nodes import Operand, Variable
from layout.python.ir.types import NOTHING, Type
from layout.python.kinds import NUMBER, Kind
from layout.python.passes.operations import number_in

_MOST = 24  # of each sort. Older ones are forgotten, so that a long program takes time in proportion to its length.

_About = TypeVar("_About")
_Fact = TypeVar("_Fact")


class Facts:
    def __init__(
        self, types: dict[Variable, Type] | None = None, margins: dict[tuple[Operand, Operand], int] | None = None
    ) -> None:
        self.types = types or {}
        self.margins = margins or {}  # the first is greater than the second by at least so much

    def copy(self) -> "Facts":
        return Facts(_latest(self.types), _latest(self.margins))

    def margin(self, a: Operand, b: Operand) -> int | None:
        return 0 if a is b else self.margins.get((a, b))

    def note(self, operand: Operand, known: Type) -> None:
        if isinstance(operand, Variable):
            self.types.pop(operand, None)
            self.types[operand] = known

    def forget(self, is_changed: Callable[[Operand], bool]) -> None:
        self.types = {variable: known for variable, known in self.types.items() if not is_changed(variable)}
        self.margins = {pair: margin for pair, margin in self.margins.items() if not any(map(is_changed, pair))}

    def assign(self, variable: Variable, known: Type) -> None:
        if self.margins:
            self.margins = {pair: margin for pair, margin in self.margins.items() if variable not in pair}
        self.types.pop(variable, None)
        if variable.name:  # a temporary is mostly set just once, and then its own type says as much
            self.types[variable] = known

    def meet(self, other: "Facts") -> bool:
        """Keep only what holds after the other as well. Returns whether that is any less."""
        types = {each: known.joined(other.types[each]) for each, known in self.types.items() if each in other.types}
        margins = {pair: min(each, other.margins[pair]) for pair, each in self.margins.items() if pair in other.margins}
        is_less = types != self.types or margins != self.margins
        self.types, self.margins = types, margins
        return is_less

    def given(self, operands: Sequence[Operand], types: Sequence[Type]) -> "Facts | None":
        """With these types as well. None if one of them is impossible."""
        if not all(types):
            return None
        facts = self.copy()
        for operand, known in zip(operands, types):
            facts.note(operand, known)
        return facts

    def after_test(self, test: str, operands: Sequence[Operand], types: Sequence[Type]) -> list["Facts | None"]:
        """If it holds, and if it does not."""
        if test == "truth":
            return [self.given(operands, [each]) for each in _by_truth(types[0])]
        if not all(each.is_within(NUMBER) for each in types):
            return [self.copy(), self.copy()]
        pairs = list(zip(operands, types))
        if test in ("less", "less_or_equal"):
            strict = int(test == "less")
            return [self._ordered(pairs[1], pairs[0], strict), self._ordered(pairs[0], pairs[1], 1 - strict)]
        if test == "equal" and (value := number_in(operands[1])) is not None:
            return [self.given(operands, [each]) for each in _by_equality(types[0], value)]
        return [self.copy(), self.copy()]

    def _ordered(self, high: tuple[Operand, Type], low: tuple[Operand, Type], margin: int) -> "Facts | None":
        """The first is at least the second and the margin."""
        (a, a_type), (b, b_type) = high, low
        least = number_in(b) if number_in(b) is not None else b_type.least
        if least is not None and least + margin >= 0:
            a_type = a_type.at_least(least + margin)
        if (most := number_in(a)) is not None:
            b_type = _at_most(b_type, most - margin)
        facts = self.given([a, b], [a_type, b_type])
        if facts and isinstance(a, Variable) and isinstance(b, Variable):
            facts.margins[a, b] = margin
        return facts


def _latest(facts: dict[_About, _Fact]) -> dict[_About, _Fact]:
    return dict(islice(facts.items(), max(0, len(facts) - _MOST), None))


def _at_most(number: Type, most: int) -> Type:
    if most < 0:
        return number.only(Kind.NEGATIVE)
    return number.without(Kind.NATURAL) if number.low > most else number


def _by_truth(value: Type) -> tuple[Type, Type]:
    true = value.without(Kind.NONE)
    if Kind.NATURAL in true.kinds:
        true = true._replace(low=max(1, true.low))
    false = value.without(Kind.NEGATIVE | Kind.CHAR | Kind.FUNCTION | Kind.GENERATOR)
    return true, false.without(Kind.NATURAL) if value.low else false


def _by_equality(number: Type, value: int) -> tuple[Type, Type]:
    if value < 0:
        return number.only(Kind.NEGATIVE), number
    equal = _at_most(number, value).at_least(value) if number else NOTHING
    is_lowest = Kind.NATURAL in number.kinds and number.low == value
    return equal, number._replace(low=value + 1) if is_lowest else number
