"""How numbers are spelt in the letters a and b, and where their words are in the tree.

The digits are taken from the lowest, as far as the last 1. Each 1 is a b, an a for each 0 since the 1 before, and a b.
An a ends the number, so no spelling begins another:

>>> spelling(0, "unary"), spelling(0b110, "unary")
('a', 'babbba')
"""

WORDS = "ab"  # the path to the user's words
STACK = "b"  # and to the entries of the call stack, which count from 1


def digits_of(number: int, registers: str) -> int:
    """A serial register gives the Gray code of twice its value. A unary one is halved, which gives plain binary."""
    return 2 * number ^ number if registers == "binary" else number


def spelling(number: int, registers: str) -> str:
    lowest_first = f"{digits_of(number, registers):b}"[::-1]
    return "".join(f"b{'a' * len(zeros)}b" for zeros in lowest_first.split("1")[:-1]) + "a"
