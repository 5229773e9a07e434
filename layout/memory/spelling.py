"""How numbers are spelt in the letters a and b, and where their words are in the tree.

The digits are taken from the lowest, as far as the last 1. Each 1 is a b, an a for each 0 since the 1 before, and a b.
An a ends the number, so no spelling begins another:

>>> spelling(0, "unary"), spelling(0b110, "unary")
('a', 'babbba')
"""

from dodecarail_support.gray import from_gray, to_gray

WORDS = "ab"  # the path to the user's words
STACK = "b"  # and to the entries of the call stack, which count from 1


def digits_of(number: int, registers: str) -> int:
    """A serial register gives the Gray code of twice its value. A unary one is halved, which gives plain binary."""
    return to_gray(2 * number) if registers == "binary" else number


def spelling(number: int, registers: str) -> str:
    if not number:
        return "a"
    lowest_first = f"{digits_of(number, registers):b}"[::-1]
    before_the_last_1 = lowest_first[:-1].replace("0", "a").replace("1", "bb")
    return f"b{before_the_last_1}ba"


def number_of(digits: int, registers: str) -> int | None:
    """None for the Gray code of an odd number, which a register never gives."""
    if registers != "binary":
        return digits
    twice = from_gray(digits)
    return None if twice % 2 else twice // 2


def word_path(address: int, registers: str) -> str:
    """The gates from the root to a word's first unit. Its other units are each behind gate 0 of the one before.

    >>> word_path(2, "unary")
    '011010'
    """
    return gates(WORDS + spelling(address, registers))


def entry_path(number: int, registers: str) -> str:
    """The same for an entry of the call stack."""
    return gates(STACK + spelling(number, registers))


def gates(letters: str) -> str:
    return letters.replace("a", "0").replace("b", "1")
