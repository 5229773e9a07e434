"""The Fibonacci tree that spans a quarter of the pentagrid.

Nodes are numbered level by level from 1 at the root, and written in the basis 1, 2, 3, 5, 8, ...
with no two adjacent ones. Everything but `digits` and `number` works on the digits, in linear time.

    level 0                        1
    level 1       10              100                  101
    level 2   1000 1001    1010 10000 10001    10010 10100 10101

The leftmost son of each node is black, and has two sons. The others are white, and have three. Adding 00 to a node
gives its preferred son, and the other sons are the numbers beside that one. So no table is needed.

>>> sons("100"), father("1010"), number("1010")
(['1010', '10000', '10001'], '100', 7)
"""

from dodecarail_support.errors import InputError, quoted
from dodecarail_support.io.numbers import whole

__all__ = ["digits", "father", "is_black", "level", "number", "path", "preferred_son", "sons"]


def checked(node: str) -> str:
    try:  # reading base 2 is linear, and has no branch to mispredict on random digits
        bits = int(node, 2) if node.isascii() else 0
    except ValueError:
        bits = 0
    adjacent_ones = bits & (bits >> 1)
    if not bits or bits.bit_length() != len(node) or adjacent_ones:
        raise InputError(f"{quoted(node)} is not Fibonacci digits: 0s and 1s, starting with 1, without 11")
    return node


def digits(number: int) -> str:
    """The digits of the node with this number."""
    number = whole(number, "a node's number", least=1)
    small, weight = 1, 1
    while small + weight <= number:
        small, weight = weight, small + weight
    written = []
    while small:
        digit = int(weight <= number)
        written.append(str(digit))
        number -= digit * weight
        small, weight = weight - small, small
    return "".join(written)


def number(node: str) -> int:
    """The number of the node with these digits."""
    total = 0
    small, weight = 1, 1
    for digit in reversed(checked(node)):
        if digit == "1":
            total += weight
        small, weight = weight, small + weight
    return total


def level(node: str) -> int:
    """The distance from the root."""
    return len(checked(node)) // 2


def is_black(node: str) -> bool:
    """A black node has two sons and a white one three."""
    trailing_zeros = len(checked(node)) - 1 - node.rindex("1")
    return trailing_zeros % 2 == 1


def preferred_son(node: str) -> str:
    return checked(node) + "00"


def sons(node: str) -> list[str]:
    """From left to right. The leftmost is black and the others are white."""
    return family(checked(node))[1]


def father(node: str) -> str | None:
    """None for the root."""
    return family(checked(node))[0] or None


def family(node: str) -> tuple[str, list[str]]:
    """The father, which is empty for the root, and the sons. The digits must have been checked."""
    preferred = node + "00"
    trailing_zeros = len(node) - 1 - node.rindex("1")
    if trailing_zeros % 2 == 0:  # it is white
        return node[:-2], [previous(preferred), preferred, node + "01"]
    preferred_brother = following(node) if node.endswith("10") else node
    return preferred_brother[:-2], [preferred, node + "01"]


def path(node: str) -> list[int]:
    """Which son to take at each level from the root, counting from 0 on the left."""
    turns: list[int] = []
    for offset in offsets(checked(node)):
        white = not turns or turns[-1] > 0
        turns.append(offset + white)
    return turns


def offsets(node: str) -> list[int]:
    """The same, counting from the preferred son. The digits must have been checked."""
    rest = bytearray(node, "ascii")
    found = []
    while len(rest) > 1:
        found.append(rest[-1] - rest[-2])
        if found[-1] < 0:
            _add_one(rest)
        del rest[-2:]
    return found[::-1]


def follow(turns: list[int]) -> str:
    """The node at the end of a path from the root."""
    node = bytearray(b"1")
    white = True
    for turn in turns:
        node += b"01" if turn > white else b"00"
        if turn < white:
            _take_one(node)
        white = turn > 0
    return node.decode()


def following(node: str) -> str:
    """One more: the last 00 becomes 01, and all that follows it is cleared."""
    gap = node.rfind("00")
    if gap < 0:
        return "1" + "0" * len(node)
    return f"{node[: gap + 1]}1{'0' * (len(node) - gap - 2)}"


def previous(node: str) -> str:
    """One less: the last 1 is spread over the zeros after it, as 1000 becomes 101."""
    last = node.rindex("1")
    zeros = len(node) - last - 1
    cleared = "0" if last else ""
    return f"{node[:last]}{cleared}{'10' * (zeros // 2)}{'1' * (zeros % 2)}"


# The same two, in place. Each pays for the digits that it rewrites, which keeps a whole path linear.


def _add_one(node: bytearray) -> None:
    gap = node.rfind(b"00")
    if gap < 0:
        node[:] = b"1" + b"0" * len(node)
    else:
        node[gap + 1 :] = b"1" + b"0" * (len(node) - gap - 2)


def _take_one(node: bytearray) -> None:
    last = node.rindex(b"1")
    zeros = len(node) - last - 1
    cleared = b"0" if last else b""
    node[last:] = cleared + b"10" * (zeros // 2) + b"1" * (zeros % 2)
