"""Values in registers, boxed or not, as `kinds.py` describes them."""

from typing import NamedTuple

from layout.python.backend.arithmetic import Arithmetic, Signed
from layout.python.backend.code import Amount, Label
from layout.python.ir.types import Type
from layout.python.kinds import INTEGER, Kind, Location

_WITHOUT_PAYLOAD = Kind.UNSET | Kind.NONE | Kind.END


class RegisterValue(NamedTuple):
    """A boxed one has its word in `plus`."""

    plus: Amount
    minus: Amount
    type: Type
    is_boxed: bool


def is_boxed(held: Type) -> bool:
    return len(held.kinds) > 1 and held.kinds != INTEGER


def place_for(held: Type, register: str, minus: str) -> Location:
    """With just those of the two registers that it needs."""
    if is_boxed(held):
        return Location(register, None)
    if held.is_within(INTEGER):
        return Location(register, Kind.NATURAL, minus if Kind.NEGATIVE in held.kinds else "")
    return Location("" if held.is_within(_WITHOUT_PAYLOAD) else register, held.kinds)


def value_at(place: Location, known: Type) -> RegisterValue:
    """Of the type that it is known to have just now."""
    return narrowed(RegisterValue(place.register or 0, place.minus or 0, known, place.kind is None), known)


def narrowed(value: RegisterValue, known: Type) -> RegisterValue:
    if value.is_boxed:
        return value._replace(type=known)
    plus = 0 if known.is_within(Kind.NEGATIVE | _WITHOUT_PAYLOAD) else value.plus
    return RegisterValue(plus, value.minus if Kind.NEGATIVE in known.kinds else 0, known, False)


class Boxing:
    def __init__(self, arithmetic: Arithmetic, tags: tuple[Kind, ...]) -> None:
        self._arithmetic = arithmetic
        self._code = arithmetic.code
        self._tags = tags

    def unboxed(self, value: RegisterValue) -> Signed:
        """Its payload, with a sign if it is a negative number."""
        if not value.is_boxed:
            return Signed(value.plus, value.minus)
        if value.type.is_within(_WITHOUT_PAYLOAD):
            return Signed(0)
        code = self._code
        word = self._arithmetic.own(value.plus)
        payload = self._arithmetic.zero()
        is_either = Kind.NEGATIVE in value.type.kinds and value.type.kinds != Kind.NEGATIVE
        minus = self._arithmetic.zero() if is_either else ""
        labels = self._arithmetic.by_remainder(word, len(self._tags), payload)
        if minus:
            code.mark(labels.pop(self._tags.index(Kind.NEGATIVE)))
            code.add(minus, payload)
            code.clear(payload)
        for label in labels:
            code.mark(label)
        return Signed(0, payload) if value.type.kinds == Kind.NEGATIVE else Signed(payload, minus or 0)

    def word(self, value: RegisterValue) -> Amount:
        if value.is_boxed:
            return value.plus
        if isinstance(value.plus, int) and isinstance(value.minus, int):
            kind = Kind.NEGATIVE if value.minus else value.type.kinds & ~Kind.NEGATIVE
            return (value.plus + value.minus) * len(self._tags) + self._tags.index(kind)
        word = self._arithmetic.zero()
        self._add_word(word, value)
        return word

    def _add_word(self, register: str, value: RegisterValue) -> None:
        code = self._code
        kinds = value.type.kinds
        if kinds != INTEGER:
            self._add_tagged(register, value.minus if kinds == Kind.NEGATIVE else value.plus, kinds)
            return
        natural, done = code.label(), code.label()
        minus = value.minus if isinstance(value.minus, str) else code.copy(value.minus)
        code.dec(minus, natural)
        code.add(minus, 1)
        self._add_tagged(register, minus, Kind.NEGATIVE)
        code.goto(done)
        code.mark(natural)
        self._add_tagged(register, value.plus, Kind.NATURAL)
        code.mark(done)

    def _add_tagged(self, register: str, payload: Amount, kind: Kind) -> None:
        self._code.add(register, payload, len(self._tags))
        self._code.add(register, self._tags.index(kind))

    def write(self, place: Location, value: RegisterValue) -> None:
        arithmetic = self._arithmetic
        if place.kind is None:
            arithmetic.assign(place.register, self.word(value))
            return
        plus, minus = self.unboxed(value)
        if minus == place.register:
            minus = arithmetic.own(minus)
        for register, amount in ((place.register, plus), (place.minus, minus)):
            if register:
                arithmetic.assign(register, amount)

    def branch_on_kind(self, value: RegisterValue, kinds: Kind, yes: Label, no: Label) -> None:
        code = self._code
        possible = value.type.kinds
        inside, outside = possible & kinds, possible & ~kinds
        if not inside or not outside:
            code.goto(yes if inside else no)
        elif not value.is_boxed:  # so it is a number of either sign
            below, above = (yes, no) if Kind.NEGATIVE in kinds else (no, yes)
            self._arithmetic.compare(Signed(value.minus), Signed(0), (above, above, below))
        elif Kind.UNSET in (inside, outside):
            zero, other = (yes, no) if inside == Kind.UNSET else (no, yes)
            self._arithmetic.compare(Signed(value.plus), Signed(0), (zero, zero, other))
        else:
            labels = self._arithmetic.by_remainder(self._arithmetic.own(value.plus), len(self._tags), code.scratch())
            for label, kind in zip(labels, self._tags):
                code.mark(label)
                code.goto(yes if kind in kinds else no)
