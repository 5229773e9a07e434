"""FRACTRAN has no output but its powers: Conway's PRIMEGAME passes 2^p for each prime p, and no other power of 2."""

import re
from dataclasses import replace

from dodecarail_support.errors import InputError, LimitError
from dodecarail_support.numbers import whole
from layout.programs.listing import SCRATCH, require_small
from layout.programs.notations.fractran import MOVES, register_named
from layout.programs.program import Instruction, Program, in_natural_order


def with_powers_printed(program: Program, prime: int | None) -> Program:
    """After each move it tests the other primes' exponents, and prints this one's if they are all zero."""
    if prime is None:
        return program
    if program.notation != "fractran":
        raise InputError(f"{program.name} is not FRACTRAN, so it has no powers to print")
    try:
        shown = register_named(f"p{min(whole(prime, 'the prime of the powers'), 10**10)}")
    except LimitError:
        raise
    except InputError:
        raise InputError("powers can be printed only of a prime, below 10^10") from None
    code = list(program.instructions)
    move = next(at for at, each in enumerate(code) if each.register == MOVES)
    onward = code[move].next
    code[move] = code[move]._replace(next=len(code))
    for name in (name for name in program.registers if name not in (shown, MOVES)):
        at = len(code)
        code.append(Instruction(f"test.{name}", 0, "dec", name, at + 1, at + 2))
        code.append(Instruction(f"test.{name}.back", 0, "inc", name, onward))
    code.append(Instruction("power", 0, "dec", SCRATCH, onward, onward))
    require_small(sum(each.operation != "halt" for each in code), expanded=True)
    registers = in_natural_order([*program.registers, shown])
    return replace(program, instructions=tuple(code), registers=registers, prints=((len(code) - 1, f"{{{shown}}}\n"),))


def printed_prime(program: Program) -> int | None:
    """The prime that it was given by `with_powers_printed`."""
    found = re.fullmatch(r"\{p(\d{1,10})\}\n", program.prints[0][1]) if program.prints else None
    return int(found[1]) if found and program.notation == "fractran" else None
