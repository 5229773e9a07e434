"""The memory's words, read from the patterns of the infinite tree's nodes.

The forks below the path `WORDS` follow `spelling`. A fork at which an address may end has that word behind gate a, and
longer addresses behind gate b. From there, a leads on by a digit 0, and b by a digit 1 to the next such fork.

With unary registers, address 0 is `a`, so its word is right behind gate a of the first fork. Address 2 has the digits
0, 1, and is `baba`: b for a longer address, a for the 0, b for the 1, and a to its word.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from automaton.blocks.nodes import ABSENT, Nodes
from dodecarail_support.kernels.arrays import Int32s, Int64s, UInt8s, UInt16s
from dodecarail_support.kernels.jit import helper, i64, kernel
from layout.memory.spelling import WORDS, gates, number_of, word_path

_A, _B, _NEITHER = 0, 1, 2  # a letter, and the gate of that name
_MOST_DIGITS = 62  # of what the kernel reads, in a signed 64-bit number
_NO_VALUE, _LONG_WORD, _LONG_ADDRESS = -1, -2, -3  # in place of a word's digits
_AT_ONCE = 1 << 16  # words: some milliseconds, so that Ctrl-C is heard
_FORK, _DIGITS, _LENGTH, _MAY_END = range(4)  # the columns of the kernel's stack
_ADDRESS, _WORD, _NODE = range(3)  # and those of what it finds


class MemoryWords:
    """`letters` says by label what a word's unit shows: "a", "b", or None for neither. `registers` is their kind.

    A word that shows no value, since it is damaged or half written, is None or is left out.
    """

    def __init__(self, nodes: Nodes, letters: Sequence[str | None], registers: str) -> None:
        self._nodes = nodes
        self._letters = np.array([{"a": _A, "b": _B, None: _NEITHER}[letter] for letter in letters], np.uint8)
        self._registers = registers

    def all(self) -> dict[int, int]:
        """Those above 0, in order of address."""
        words, _ = self._found()
        return words

    def in_use(self) -> dict[int, int | None]:
        """The same, and after them those that show no value."""
        words, unreadable = self._found()
        return {**words, **dict.fromkeys(unreadable)}

    def at(self, address: int) -> int | None:
        return self._word(self._node_at(word_path(address, self._registers)))

    def _found(self) -> tuple[dict[int, int], list[int]]:
        """The words above 0, and the addresses that show no value."""
        addresses, values, units = self._walked_words()
        words: dict[int, int] = {}
        for start in range(0, len(addresses), _AT_ONCE):  # whole lists would take as much room as the result
            part = slice(start, start + _AT_ONCE)
            words.update(zip(addresses[part].tolist(), values[part].tolist()))

        # What the kernel could not read is read again here, in Python's unbounded numbers.
        unreadable = []
        for digits, unit in units:
            address = number_of(digits, self._registers)
            value = self._word(unit)
            if address is not None and value:
                words[address] = value
            elif address is not None and value is None:
                unreadable.append(address)
        if units:
            words = dict(sorted(words.items()))
        return words, unreadable

    def _walked_words(self) -> tuple[Int64s, Int64s, list[tuple[int, int]]]:
        """The addresses that the kernel can read, in order, and their words. Then the others' digits and units."""
        found = self._walked()
        short = found[found[:, _WORD] > 0]
        addresses = self._numbers(short[:, _ADDRESS])
        values = self._numbers(short[:, _WORD])
        shown = np.flatnonzero((addresses >= 0) & (values >= 0))
        shown = shown[np.argsort(addresses[shown])]

        odd = np.concatenate([short[values < 0], found[np.isin(found[:, _WORD], (_NO_VALUE, _LONG_WORD))]])
        units = [(digits, unit) for digits, _, unit in odd.tolist()]
        for digits, _, fork in found[found[:, _WORD] == _LONG_ADDRESS].tolist():
            units += self._units_behind(fork, digits)
        return addresses[shown], values[shown], units

    def _walked(self) -> Int64s:
        """All that `_walk` finds."""
        todo = np.zeros((_MOST_DIGITS + 2, 4), np.int64)
        todo[0] = self._node_at(gates(WORDS)), 0, 0, True
        height = 1
        parts = []
        while height:
            found = np.zeros((_AT_ONCE, 3), np.int64)
            height, count = _walk(self._nodes.value_id, self._nodes.sons, self._letters, todo, height, found)
            parts.append(found[:count])
        return np.concatenate(parts)

    def _numbers(self, digits: Int64s) -> Int64s:
        """As `number_of`, with -1 for None."""
        if self._registers != "binary":
            return digits
        twice = digits.copy()
        for shift in (1, 2, 4, 8, 16, 32):
            twice ^= twice >> shift
        return np.where(twice % 2, -1, twice // 2)

    def _units_behind(self, fork: int, digits: int) -> Iterator[tuple[int, int]]:
        """Where the kernel has stopped, go on to each address: its digits, and its word's first unit."""
        todo = [(fork, digits, _MOST_DIGITS)]
        while todo:
            fork, digits, length = todo.pop()
            if zero := self._son(fork, _A):
                todo.append((zero, digits, length + 1))
            if one := self._son(fork, _B):
                yield digits | (1 << length), self._son(one, _A)
                todo.append((self._son(one, _B), digits | (1 << length), length + 1))

    def _word(self, unit: int) -> int | None:
        """Of any length."""
        lowest_first = []
        wants_digit = False
        while (letter := self._letter(unit)) == _B or (letter == _A and wants_digit and unit != ABSENT):
            if wants_digit:
                lowest_first.append("01"[letter])
            if letter == _B:
                wants_digit = not wants_digit
            unit = self._son(unit, _A)
        if letter == _NEITHER or wants_digit:
            return None
        return number_of(int("".join(reversed(lowest_first)) or "0", 2), self._registers)

    def _node_at(self, path: str) -> int:
        *_, (node, _) = self._nodes.along(path)
        return node

    def _son(self, node: int, gate: int) -> int:
        return self._nodes.sons.item(node, gate)

    def _letter(self, unit: int) -> int:
        return _A if unit == ABSENT else self._letters.item(self._nodes.value_id.item(unit))


@kernel
def _walk(label: UInt16s, sons: Int32s, letters: UInt8s, todo: Int64s, height: int, found: Int64s) -> tuple[int, int]:
    """Go depth first, until `found` is full. Returns the new height of the stack `todo`, and the count found.

    `todo[height, 4]` has a fork, the digits on the way to it, their count, and whether an address may end there.
    `found[count, 3]` has an address's digits, its word's digits, and the word's first unit. But an address of more
    than `_MOST_DIGITS` has only so many, and the fork that they lead to.
    """
    count = 0
    while height and count < len(found):
        height -= 1
        fork = todo[height, _FORK]
        digits = todo[height, _DIGITS]
        length = todo[height, _LENGTH]
        if todo[height, _MAY_END]:
            unit = i64(sons[fork, _A])
            word = _digits(label, sons, letters, unit)
            if word:
                count = _add(found, count, digits, word, unit)
            height = _push(todo, height, i64(sons[fork, _B]), digits, length, 0)
        elif length == _MOST_DIGITS:
            count = _add(found, count, digits, _LONG_ADDRESS, fork)
        else:
            height = _push(todo, height, i64(sons[fork, _A]), digits, length + 1, 0)
            height = _push(todo, height, i64(sons[fork, _B]), digits | (1 << length), length + 1, 1)
    return height, count


@helper
def _digits(label: UInt16s, sons: Int32s, letters: UInt8s, unit: int) -> int:
    digits = 0
    length = 0
    wants_digit = False
    while unit != ABSENT:
        letter = i64(letters[label[unit]])
        if letter == _NEITHER:
            return _NO_VALUE
        if wants_digit:
            if length == _MOST_DIGITS:
                return _LONG_WORD
            digits |= letter << length
            length += 1
        elif letter == _A:
            break
        if letter == _B:
            wants_digit = not wants_digit
        unit = i64(sons[unit, _A])
    return _NO_VALUE if wants_digit else digits


@helper
def _add(found: Int64s, count: int, digits: int, word: int, node: int) -> int:
    found[count, _ADDRESS] = digits
    found[count, _WORD] = word
    found[count, _NODE] = node
    return count + 1


@helper
def _push(todo: Int64s, height: int, fork: int, digits: int, length: int, may_end: int) -> int:
    if fork == ABSENT:
        return height
    todo[height, _FORK] = fork
    todo[height, _DIGITS] = digits
    todo[height, _LENGTH] = length
    todo[height, _MAY_END] = may_end
    return height + 1
