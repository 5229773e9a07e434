"""Sets of registers for the dataflow analyses, which keep one for every operation.

A long program has a great many scratch registers, of which few matter at any one place. So a set is a sparse bit
vector: it holds only the chunks that have a bit set. Sets never change, and share what they have in common.
"""

from collections.abc import Iterable, Iterator

_CHUNK = 2048  # bits: 100,000 registers make 50 chunks, and one chunk is no larger than the dict that holds it


class RegisterSet:
    """Of registers by their numbers. An operation that changes nothing returns the very same set."""

    __slots__ = ("chunks",)

    def __init__(self, chunks: dict[int, int]) -> None:
        self.chunks = chunks

    @classmethod
    def of(cls, numbers: Iterable[int]) -> "RegisterSet":
        chunks: dict[int, int] = {}
        for number in numbers:
            index, bit = divmod(number, _CHUNK)
            chunks[index] = chunks.get(index, 0) | (1 << bit)
        return cls(chunks)

    def __bool__(self) -> bool:
        return bool(self.chunks)

    def __contains__(self, number: int) -> bool:
        bits = self.chunks.get(number // _CHUNK, 0)
        return bool((bits >> (number % _CHUNK)) & 1)

    def __iter__(self) -> Iterator[int]:
        """From the highest down."""
        for index, bits in sorted(self.chunks.items(), reverse=True):
            while bits:
                bit = bits.bit_length() - 1
                yield index * _CHUNK + bit
                bits ^= 1 << bit

    def __or__(self, other: "RegisterSet") -> "RegisterSet":
        if other is self or not self.chunks:
            return other if other.chunks else self
        grown = {}
        for index, bits in other.chunks.items():
            own = self.chunks.get(index, 0)
            if own is not bits and own != (both := own | bits):
                grown[index] = bits if both == bits else both
        return RegisterSet(self.chunks | grown) if grown else self

    def __and__(self, other: "RegisterSet") -> "RegisterSet":
        common = ((index, bits & other.chunks.get(index, 0)) for index, bits in self.chunks.items())
        return RegisterSet({index: bits for index, bits in common if bits})

    def adding(self, number: int) -> "RegisterSet":
        return self if number in self else self._flipped(number)

    def without(self, number: int) -> "RegisterSet":
        return self._flipped(number) if number in self else self

    def _flipped(self, number: int) -> "RegisterSet":
        index, bit = divmod(number, _CHUNK)
        chunks = self.chunks.copy()
        if bits := chunks.pop(index, 0) ^ (1 << bit):
            chunks[index] = bits
        return RegisterSet(chunks)


EMPTY = RegisterSet({})


class RegisterNumbers(dict[str, int]):
    """Each register's number. It gets one when it is first looked up."""

    def __init__(self) -> None:
        super().__init__()
        self.registers: list[str] = []  # by number

    def __missing__(self, register: str) -> int:
        self[register] = len(self.registers)
        self.registers.append(register)
        return self[register]

    def set_of(self, registers: Iterable[str]) -> RegisterSet:
        return RegisterSet.of(self[register] for register in registers)

    def names_in(self, members: RegisterSet) -> list[str]:
        return [self.registers[number] for number in members]
