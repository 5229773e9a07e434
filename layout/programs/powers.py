"""FRACTRAN has no output but its powers: Conway's PRIMEGAME passes 2^p for each prime p, and no other power of 2."""

import re
from collections import Counter
from dataclasses import replace

from dodecarail_support.errors import InputError
from dodecarail_support.io.numbers import whole
from layout.programs.listing import SCRATCH, Statement, require_small
from layout.programs.notations.fractran import MOVES, exponents_of
from layout.programs.program import Instruction, Program, in_natural_order

_LARGEST_BASE = 10**10 - 1  # which is quick to factor
_EXPONENT = "exponent"  # a scratch register, which is zero between moves
_ONWARD = "(onward)"


def with_powers_printed(program: Program, base: int | None) -> Program:
    """After each move that leaves a power of the base, it prints the exponent."""
    if base is None:
        return program
    if program.notation != "fractran":
        raise InputError(f"{program.name} is not FRACTRAN, so it has no powers to print")
    base = whole(base, "the base of the powers")
    if not 2 <= base <= _LARGEST_BASE:
        raise InputError("powers can be printed only of a number from 2 up, and below 10^10")
    factors = exponents_of(base)
    others = [name for name in program.registers if name not in (*factors, MOVES)]
    is_prime = list(factors.values()) == [1]
    last = [_print("power", _ONWARD)] if is_prime else _dividing(base, list(Counter(factors).elements()))
    statements = [*_testing(others, last[0].label, _ONWARD), *last]

    code = list(program.instructions)
    move = next(at for at, each in enumerate(code) if each.register == MOVES)
    positions = {each.label: at for at, each in enumerate(statements, len(code))} | {_ONWARD: code[move].next}
    code[move] = code[move]._replace(next=len(code))
    for each in statements:
        targets = [positions[jump] for jump in each.jumps]
        if each.operation == "inc":
            code.append(Instruction(each.label, 0, "inc", each.register, targets[0]))
        else:
            code.append(Instruction(each.label, 0, "dec", each.register, targets[0], targets[1]))
    require_small(sum(each.operation != "halt" for each in code), expanded=True)
    exponent = next(iter(factors)) if is_prime else _EXPONENT
    template = f"{{{exponent}}}\n"
    printing = next(positions[each.label] for each in statements if each.operation == "print")
    registers = in_natural_order([*program.registers, *factors])
    return replace(program, instructions=tuple(code), registers=registers, prints=((printing, template),))


def printed_base(program: Program) -> int | None:
    """The base that it was given by `with_powers_printed`."""
    if program.notation != "fractran" or not program.prints:
        return None
    at, template = program.prints[0]
    of_a_prime = re.fullmatch(r"\{p(\d{1,10})\}\n", template)
    found = of_a_prime or re.fullmatch(r"power\.(\d{1,10})", program.instructions[at].label)
    return int(found[1]) if found else None


def _print(label: str, onward: str) -> Statement:
    return Statement(label, 0, "print", SCRATCH, (onward, onward))


def _testing(names: list[str], if_all_zero: str, otherwise: str) -> list[Statement]:
    """Jump by whether all these registers are zero, and leave them as they were."""
    labels = [*(f"test.{name}" for name in names), if_all_zero]
    statements = []
    for at, name in enumerate(names):
        statements.append(Statement(labels[at], 0, "dec", name, (f"{labels[at]}.back", labels[at + 1])))
        statements.append(Statement(f"{labels[at]}.back", 0, "inc", name, (otherwise,)))
    return statements


def _dividing(base: int, primes: list[str]) -> list[Statement]:
    """Divide by the base as often as it goes. If 1 is left, print how often. Then multiply back."""
    rest = _testing(list(dict.fromkeys(primes)), f"power.{base}", "times")
    take = [*(f"divide.{at}" for at in range(len(primes))), "divided"]
    put_back = [rest[0].label, *(f"divide.back{at}" for at in range(1, len(primes)))]
    give = [*(f"times.{at}" for at in range(len(primes))), "times"]
    return [
        *(Statement(take[at], 0, "dec", prime, (take[at + 1], put_back[at])) for at, prime in enumerate(primes)),
        Statement("divided", 0, "inc", _EXPONENT, (take[0],)),
        *(Statement(put_back[at + 1], 0, "inc", prime, (put_back[at],)) for at, prime in enumerate(primes[:-1])),
        *rest,
        _print(f"power.{base}", "times"),
        Statement("times", 0, "dec", _EXPONENT, (give[0], _ONWARD)),
        *(Statement(give[at], 0, "inc", prime, (give[at + 1],)) for at, prime in enumerate(primes)),
    ]
