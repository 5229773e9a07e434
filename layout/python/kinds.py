"""The kinds of value, and how a value is held in registers or in a word of memory.

Every value is a kind and a *payload*, which is a number from 0 up. Where the compiler knows the kind, a register holds
just the payload. Anywhere else, and always in memory, the value is *boxed*: the kind is its remainder. A program has
tags only for the kinds that it boxes, so with the tags (UNSET, NATURAL, LIST):

    7                  is boxed as   7 * 3 + 1
    the list at 20     is boxed as  20 * 3 + 2
"""

from enum import IntFlag, auto
from typing import NamedTuple


class Kind(IntFlag):
    """Each with its payload. `runtime/heap.py` says what stands at an address."""

    UNSET = auto()  # 0. Its tag is 0 too, so this is what a blank word holds.
    NATURAL = auto()  # the number
    NEGATIVE = auto()  # its absolute value
    BOOL = auto()  # 0 or 1
    NONE = auto()  # 0
    END = auto()  # 0. It marks the end of an iteration, or an argument that was left out. Users never see it.
    CHAR = auto()  # a string of one character: its code point
    TEXT = auto()  # any other string: its address
    LIST = auto()  # its address, and so for all the rest
    TUPLE = auto()
    DICT = auto()
    SET = auto()
    RANGE = auto()
    KEYS = auto()  # the address of the dictionary that it is a view of, and so for the next two
    VALUES = auto()
    ITEMS = auto()
    FUNCTION = auto()
    GENERATOR = auto()


INTEGER = Kind.NATURAL | Kind.NEGATIVE
NUMBER = INTEGER | Kind.BOOL
STRING = Kind.CHAR | Kind.TEXT

# The heap has the memory's even addresses, and the stack has the odd ones, so that neither has a bound.
HEAP_STRIDE = 2


class Location(NamedTuple):
    """Where a variable's value is. A register that is named "" is always 0.

    No object is at address 0, which stands for no value.
    """

    register: str
    kind: Kind | None = Kind.NATURAL  # None if the value is boxed
    minus: str = ""  # of a number that may be negative: the register that is taken from the first. One of them is 0.

    @property
    def registers(self) -> list[str]:
        return [register for register in (self.register, self.minus) if register]
