"""The operations of `Compute` and the tests of `Branch`: when the machine does them itself, and what they give.

On any other values, each is a call of one of the library's functions.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from layout.python.frontend.core import BUILT_IN
from layout.python.ir.nodes import LIBRARY, Closed, CodeNumber, Constant, Marker, Operand
from layout.python.ir.types import ANY_INTEGER, ANY_NATURAL, Type, natural_from
from layout.python.kinds import INTEGER, NUMBER, Kind

_ANYTHING = ~Kind(0)
_FROM_ZERO_UP = NUMBER ^ Kind.NEGATIVE

_ARITHMETIC = ("add", "subtract", "multiply", "negate", "positive", "absolute")
_TESTS = ("truth", "equal", "less", "less_or_equal")
# Each with the kinds that its operands must have, the operation that it then is, and the function that it is otherwise.
_OPERATIONS: dict[str, tuple[Kind, str, str]] = {
    **{name: (_ANYTHING, name, "") for name in ("copy", "payload", "natural", "static_size", "is")},
    **{name: (NUMBER, name, LIBRARY + name) for name in _ARITHMETIC + _TESTS},
    **{name: (_FROM_ZERO_UP, name, LIBRARY + name) for name in ("floor_divide", "modulo")},
    **{f"{name}_in_place": (NUMBER, name, f"{LIBRARY}{name}_in_place") for name in ("add", "subtract", "multiply")},
    "monus": (NUMBER, "monus", f"{LIBRARY}monus_of_objects"),
    # For a print, which shows a number by itself. A format is the second operand.
    "shown": (NUMBER, "copy", f"{LIBRARY}shown"),
    "repr_unless_number": (NUMBER, "copy", f"{BUILT_IN}repr"),
    "format_unless_number": (NUMBER, "copy", f"{BUILT_IN}format"),
    "lone_value": (_ANYTHING ^ Kind.TUPLE, "copy", f"{LIBRARY}lone_value"),  # to the right of a %
}


class Implementation(NamedTuple):
    """One of the two is empty."""

    primitive: str = ""  # the machine's own operation
    function: str = ""  # to call


def resolved(operation: str, types: Sequence[Type]) -> Implementation:
    kinds, primitive, function = _OPERATIONS[operation]
    checked = types[:1] if primitive == "copy" else types
    is_primitive = all(each.is_within(kinds) for each in checked)
    return Implementation(primitive) if is_primitive else Implementation(function=function)


def fits_a_template(shown: Type, form: str) -> bool:
    """Whether a print can read it from its registers. Without a format, a truth is not shown as a number is."""
    return shown.is_within(NUMBER) if form else shown.is_within(INTEGER) or shown.kinds == Kind.BOOL


def type_of(value: object) -> Type:
    """Of a constant."""
    match value:
        case bool():
            return Type(Kind.BOOL)
        case int():
            return natural_from(value) if value >= 0 else Type(Kind.NEGATIVE)
        case str():
            return Type(Kind.CHAR if len(value) == 1 else Kind.TEXT)
        case tuple():
            return Type(Kind.TUPLE)
        case Marker():
            return Type(value.value)
        case Closed(function):
            return Type(Kind.FUNCTION, functions=frozenset({function}))
        case CodeNumber():
            return ANY_NATURAL
    return Type(Kind.NONE)


def number_in(operand: Operand) -> int | None:
    return int(operand.value) if isinstance(operand, Constant) and isinstance(operand.value, int) else None


Margin = Callable[[Operand, Operand], int | None]  # by how much the first is known to be at least the second


def result_of(operation: str, operands: Sequence[Operand], types: Sequence[Type], margin: Margin) -> Type:
    """Of one of the machine's own."""
    if operation == "copy":
        return types[0]
    lows = [each.least for each in types]
    amount = number_in(operands[-1]) if operands else None
    match operation, lows:
        case "add", [int(a), int(b)]:
            return natural_from(a + b)
        case "add", [int(a), None] if amount is not None and a + amount >= 0:
            return natural_from(a + amount)
        case "subtract", [int(a), _] if amount is not None and a >= amount:
            return natural_from(a - amount)
        case "subtract", _ if (least := margin(*operands)) is not None:
            return natural_from(least)
        case "multiply", [int(a), int(b)]:
            return natural_from(a * b)
        case "multiply", _ if operands[0] is operands[1]:
            return ANY_NATURAL
        case "floor_divide", [int(a), _] if amount:
            return natural_from(a // amount)
        case "positive" | "absolute" | "natural", [int(a)]:
            return natural_from(a)
        case "absolute" | "negate", _ if types[0].kinds == Kind.NEGATIVE:
            return natural_from(1)
        case "negate", [int(a)] if a > 0:
            return Type(Kind.NEGATIVE)
        case "add" | "subtract" | "multiply" | "negate" | "positive", _:
            return ANY_INTEGER
    return ANY_NATURAL
