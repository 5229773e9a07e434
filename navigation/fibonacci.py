"""The Fibonacci tree that spans a quarter of the pentagrid.

Nodes are numbered level by level from 1 at the root, and written in the basis 1, 2, 3, 5, 8, ...
with no two adjacent ones. Everything but `digits` and `number` works on the digits, in linear time.

>>> sons("100"), father("1010"), number("1010")
(['1010', '10000', '10001'], '100', 7)
"""

from dodecarail_support.errors import InputError, quoted
from dodecarail_support.numbers import whole

__all__ = ["digits", "father", "is_black", "level", "number", "path", "preferred_son", "sons"]


def checked(node: str) -> str:
    try:  # reading base 2 is linear, and has no branch to mispredict on random digits
        bits = int(node, 2) if node.isascii() else 0
    except ValueError:
        bits = 0
    if not bits or bits.bit_length() != len(node) or bits & bits >> 1:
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
    return (len(checked(node)) - 1 - node.rindex("1")) % 2 == 1


def preferred_son(node: str) -> str:
    return checked(node) + "00"


def sons(node: str) -> list[str]:
    """From left to right. The leftmost is black and the others are white."""
    preferred = node + "00"
    return ([] if is_black(node) else [previous(preferred)]) + [preferred, node + "01"]


def father(node: str) -> str | None:
    """None for the root."""
    return (following(node) if checked(node).endswith("10") else node)[:-2] or None


def path(node: str) -> list[int]:
    """Which son to take at each level from the root, counting from 0 on the left."""
    rest = bytearray(checked(node), "ascii")
    offsets = []  # from the preferred son, bottom level first
    while len(rest) > 1:
        offsets.append(-1 if rest.endswith(b"10") else int(rest.endswith(b"1")))
        if offsets[-1] < 0:
            _add_one(rest)
        del rest[-2:]
    turns: list[int] = []
    for offset in reversed(offsets):
        white = not turns or turns[-1] > 0
        turns.append(offset + white)
    return turns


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
    changed = bytearray(node, "ascii")
    _add_one(changed)
    return changed.decode()


def previous(node: str) -> str:
    changed = bytearray(node, "ascii")
    _take_one(changed)
    return changed.decode()


# The next two work in place. Each pays for the digits that it rewrites, which keeps a whole path linear.


def _add_one(node: bytearray) -> None:
    gap = node.rfind(b"00")
    if gap < 0:
        node[:] = b"1" + b"0" * len(node)
    else:
        node[gap + 1 :] = b"1" + b"0" * (len(node) - gap - 2)


def _take_one(node: bytearray) -> None:
    last = node.rindex(b"1")
    zeros = len(node) - last - 1
    node[last:] = b"0" * (last > 0) + b"10" * (zeros // 2) + b"1" * (zeros % 2)
