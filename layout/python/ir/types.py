"""What is known of a value before the run: the kinds that it may have, and a little more."""

from typing import NamedTuple

from layout.python.kinds import INTEGER, NUMBER, Kind

NO_KIND = Kind(0)
_HIGHEST_BOUND = 1 << 16  # a greater one is of no use, and squares of squares would soon be long
_WIDENED = 2  # a bound that has to fall, falls at least to this. It is enough for `fib(n - 2)`.


class Type(NamedTuple):
    kinds: Kind = NO_KIND
    low: int = 0  # if it is a natural number, it is at least this
    functions: frozenset[str] = frozenset()  # whose code it may have, if it is a function or a generator

    def __bool__(self) -> bool:
        return bool(self.kinds)

    def is_within(self, kinds: Kind) -> bool:
        return self.kinds & kinds == self.kinds

    def only(self, kinds: Kind) -> "Type":
        kept = self.kinds & kinds
        low = self.low if Kind.NATURAL in kept else 0
        return Type(kept, low, self.functions if kept & (Kind.FUNCTION | Kind.GENERATOR) else frozenset())

    def without(self, kinds: Kind) -> "Type":
        return self.only(self.kinds ^ (self.kinds & kinds))

    def at_least(self, low: int) -> "Type":
        """Of a number, and a bound from 0 up."""
        kept = self.without(Kind.NEGATIVE)
        return kept._replace(low=max(kept.low, min(low, _HIGHEST_BOUND))) if Kind.NATURAL in kept.kinds else kept

    @property
    def least(self) -> int | None:
        """None unless it is surely a number from 0 up."""
        if self.kinds == Kind.NATURAL:
            return self.low
        return 0 if self.is_within(NUMBER ^ Kind.NEGATIVE) else None

    def joined(self, other: "Type") -> "Type":
        """It holds the values of both. A chain of these soon comes to rest."""
        if self == other or not self:
            return other
        if Kind.NATURAL not in self.kinds:
            low = other.low
        elif Kind.NATURAL in other.kinds and other.low < self.low:
            low = min(other.low, _WIDENED)
        else:
            low = self.low
        return Type(self.kinds | other.kinds, low, self.functions | other.functions)

    def __str__(self) -> str:
        names = [str(kind.name).lower() for kind in self.kinds]
        return "|".join(names).replace("natural|negative", "int").replace("char|text", "str") or "nothing"


NOTHING = Type()
ANY_NATURAL = Type(Kind.NATURAL)
ANY_INTEGER = Type(INTEGER)


def natural_from(low: int) -> Type:
    return Type(Kind.NATURAL, min(low, _HIGHEST_BOUND))
