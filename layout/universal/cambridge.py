"""The universal register machine of Cambridge's Computation Theory course, and its coding. See docs/programs.md.

A pair ⟪x, y⟫ is 2^x (2y + 1), and a list is the pair of its first item and its rest, down to 0. So the list 1, 2 is
⟪1, ⟪2, 0⟫⟫ = ⟪1, 4⟫ = 18. A program is the list of its instructions' codes.
"""

import math
import re
from collections.abc import Mapping
from importlib.resources import files
from itertools import count

from dodecarail_support.errors import InputError, LimitError
from dodecarail_support.io.digits import MAX_DIGITS, brief
from layout.programs.program import MEMORY_OPERATIONS, Instruction, Program, in_natural_order, size_of
from layout.programs.reading import parse_program

_MOST_INSTRUCTIONS = 1000  # more could fit the limit on digits only if nearly all jumped to the first few labels
_MOST_BITS = int(MAX_DIGITS / math.log10(2))
_DIGITS_A_BIT = 30_103  # in 100,000; the count of bits can outgrow a float


def machine() -> Program:
    return parse_program((files("layout.universal") / "cambridge.rm").read_text(encoding="utf-8"), "cambridge")


def numbering(program: Program) -> dict[str, int]:
    """A register named like r2 keeps its number. The others take the lowest free ones, which keep the code small."""
    used = filter(None, (each.register for each in program.instructions))
    names = in_natural_order([*program.registers, *program.holders(), *used])
    numbers = {name: int(name[1:]) for name in names if re.fullmatch(r"r(0|[1-9][0-9]{0,2})", name)}
    taken = set(numbers.values())
    free = (number for number in count() if number not in taken)
    return {name: numbers[name] if name in numbers else next(free) for name in names}


def encode(program: Program, values: Mapping[str, int]) -> dict[str, int]:
    """The universal machine's start values. It takes that of R0 in its own r0."""
    if program.has_memory:
        first = next((each for each in program.instructions if each.operation in MEMORY_OPERATIONS), None)
        where = f"{program.name}, line {first.line}" if first else program.name
        raise InputError(
            f"{where}: the universal machine has no memory, and so no {first.operation if first else 'start words'}. "
            "Compile the program itself, without --on"
        )
    if (size := size_of(program)) > _MOST_INSTRUCTIONS:
        raise LimitError(
            f"{program.name} has {size:,} instructions, and the universal machine takes at most "
            f"{_MOST_INSTRUCTIONS:,}. Compile the program itself, without --on"
        )
    numbers = numbering(program)
    held = {numbers[name]: value for name, value in values.items() if value}
    codes = [_code(instruction, numbers) for instruction in program.instructions]
    arguments = [held.get(number, 0) for number in range(1, max(held, default=0) + 1)]
    start = {"r1": _list(codes, f"the code of {program.name}"), "r2": _list(arguments, "the code of the arguments")}
    return {"r0": held[0], **start} if 0 in held else start


def decode(registers: Mapping[str, int], numbers: Mapping[str, int]) -> dict[str, int]:
    """The program's registers, from the universal machine's at its halt: R0 is in r0, and the rest in the list r2."""
    values = [registers["r0"]]
    rest = registers["r2"]
    while rest and len(values) <= max(numbers.values(), default=0):
        trailing_zeros = (rest & -rest).bit_length() - 1
        values.append(trailing_zeros)
        rest >>= trailing_zeros + 1
    return {name: values[number] if number < len(values) else 0 for name, number in numbers.items()}


def _pair(x: int, y: int) -> int:
    """The course's ⟪x, y⟫."""
    return (2 * y + 1) << x


def _code(instruction: Instruction, numbers: Mapping[str, int]) -> int:
    if instruction.operation == "halt":
        return 0
    number = numbers[instruction.register]
    if instruction.operation == "inc":
        return _pair(2 * number, instruction.next)
    return _pair(2 * number + 1, _pair(instruction.next, instruction.zero) - 1)


def _list(items: list[int], what: str) -> int:
    bits = sum(items) + len(items)
    if bits > _MOST_BITS:
        digits = brief(bits * _DIGITS_A_BIT // 100_000)
        raise LimitError(f"{what} would have about {digits} digits, which is more than the limit of {MAX_DIGITS:,}")
    code = 0
    for item in reversed(items):
        code = _pair(item, code)
    return code
