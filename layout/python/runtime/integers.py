"""Arithmetic that is not primitive: signs in division, powers, bits, roots, and the whole-number part of `math`.

None of it uses memory. Where an argument cannot be negative, the code for that is dropped.
"""

from typing import Any

from layout.python.runtime.primitives import END, built_in, monus, specialised


@specialised
def whole(x: Any) -> int:
    """A number, with a truth as 0 or 1."""
    if isinstance(x, int):
        return +x
    raise TypeError


@specialised
def counting_number(x: Any) -> int:
    """A number that must not be negative."""
    number = whole(x)
    if number < 0:
        raise ValueError
    return abs(number)


@specialised
def times_over(x: Any) -> int:
    """How often `*` repeats a sequence."""
    number = whole(x)
    return 0 if number < 0 else abs(number)


@specialised
def signed_quotient(a: int, b: int) -> int:
    if (a < 0 and b >= 0) or (b < 0 and a >= 0):
        return -(monus(abs(a) + abs(b), 1) // abs(b))
    return abs(a) // abs(b)


@specialised
def signed_remainder(a: int, b: int) -> int:
    size = abs(a) % abs(b)
    if ((a < 0 and b >= 0) or (b < 0 and a >= 0)) and size:
        size = monus(abs(b), size)
    return -size if b < 0 else size


@built_in("divmod")
@specialised
def quotient_and_remainder(a: Any, b: Any) -> tuple[int, int]:
    return whole(a) // whole(b), whole(a) % whole(b)


@specialised
def exact_quotient(a: Any, b: Any) -> int:
    """`int(a / b)`."""
    dividend = whole(a)
    divisor = whole(b)
    size = abs(dividend) // abs(divisor)
    if abs(dividend) > 0x20_0000_0000_0000:  # 2 ** 53, past which a float drops digits
        raise NotImplementedError("float-needed")
    if (dividend < 0 and divisor >= 0) or (divisor < 0 and dividend >= 0):
        return -size
    return size


@specialised
def signed_power(base: int, exponent: int) -> int:
    if exponent < 0:
        raise NotImplementedError("negative-exponent")
    size = 1
    if abs(base) != 1:
        for _ in range(abs(exponent)):
            size *= abs(base)
    return -size if base < 0 and abs(exponent) % 2 else size


@built_in("pow")
@specialised
def power_or_residue(base: Any, exp: Any, mod: Any = None) -> int:
    if mod is None:
        return signed_power(whole(base), whole(exp))
    exponent = whole(exp)
    modulus = abs(whole(mod))
    if not modulus:
        raise ValueError
    residue = whole(base) % modulus
    if exponent < 0:
        residue = inverse_modulo(residue, modulus)
    size = power_modulo(residue, abs(exponent), modulus)
    return size - modulus if mod < 0 and size else size


def power_modulo(base: int, exponent: int, modulus: int) -> int:
    result = 1 % modulus
    while exponent:
        if exponent % 2:
            result = result * base % modulus
        base = base * base % modulus
        exponent //= 2
    return result


def inverse_modulo(residue: int, modulus: int) -> int:
    """By the extended Euclidean algorithm."""
    a, b = residue, modulus
    x, y = 1, 0
    while b:
        x, y = y, x - a // b * y
        a, b = b, a % b
    if a != 1:
        raise ValueError
    return x % modulus


@specialised
def power_of_two(shift: int) -> int:
    if shift < 0:
        raise ValueError("negative-shift")
    size = 1
    for _ in range(abs(shift)):
        size *= 2
    return size


def common_bits(a: int, b: int) -> int:
    """`a & b`, where neither is negative."""
    both = 0
    bit = 1
    while a and b:
        if a % 2 and b % 2:
            both += bit
        a //= 2
        b //= 2
        bit *= 2
    return both


@specialised
def bits_of_both(a: int, b: int) -> int:
    """A negative number has just the bits that its absolute value less 1 has not."""
    if a < 0:
        missing = monus(abs(a), 1)
        if b < 0:
            return -1 - bits_of_either(missing, monus(abs(b), 1))
        return monus(abs(b), common_bits(missing, abs(b)))
    if b < 0:
        return monus(abs(a), common_bits(abs(a), monus(abs(b), 1)))
    return common_bits(abs(a), abs(b))


@specialised
def bits_of_either(a: int, b: int) -> int:
    if a < 0 or b < 0:
        return a + b - bits_of_both(a, b)
    return monus(abs(a) + abs(b), common_bits(abs(a), abs(b)))


@specialised
def bits_of_one(a: int, b: int) -> int:
    if a < 0 or b < 0:
        return a + b - 2 * bits_of_both(a, b)
    return monus(abs(a) + abs(b), 2 * common_bits(abs(a), abs(b)))


@built_in("int.bit_length")
def bit_length(number: int) -> int:
    rest = abs(number)
    bits = 0
    while rest:
        rest //= 2
        bits += 1
    return bits


@built_in("int.bit_count")
def bit_count(number: int) -> int:
    rest = abs(number)
    ones = 0
    while rest:
        ones += rest % 2
        rest //= 2
    return ones


@built_in("round")
@specialised
def rounded(number: Any, ndigits: Any = None) -> int:
    """A half goes to the even neighbour."""
    value = whole(number)
    if ndigits is None or whole(ndigits) >= 0:
        return value
    unit = signed_power(10, abs(ndigits))
    units = abs(value) // unit
    if 2 * (abs(value) % unit) + units % 2 > unit:
        units += 1
    return -units * unit if value < 0 else units * unit


@built_in("math.floor", "math.ceil", "math.trunc")
@specialised
def already_whole(x: Any) -> int:
    return whole(x)


@built_in("math.isqrt")
def integer_root(n: Any) -> int:
    """By Newton's method, from a power of two that is too large."""
    square = counting_number(n)
    root = 1
    rest = square
    while rest:
        rest //= 4
        root *= 2
    while root * root > square:
        root = (root + square // root) // 2
    return root


def exact_root(n: Any) -> int:
    """`int(n ** 0.5)`."""
    if whole(n) >= 0x10_0000_0000_0000:  # 2 ** 52, from which a float's root may round up to a whole number
        raise NotImplementedError("float-needed")
    return integer_root(n)


def ceiling_root(n: Any) -> int:
    """`math.ceil(n ** 0.5)`."""
    root = exact_root(n)
    return root + 1 if root * root < whole(n) else root


def euclid(a: int, b: int) -> int:
    while b:
        a, b = b, a % b
    return a


@built_in("math.gcd")
@specialised
def greatest_divisor(a: Any = 0, b: Any = 0, c: Any = END, *rest: Any) -> int:
    """With no `c`, nothing reads `rest`, and so no memory is needed."""
    divisor = euclid(abs(a), abs(b))
    if c is not END:
        divisor = euclid(divisor, abs(c))
        for number in rest:
            divisor = euclid(divisor, abs(number))
    return divisor


@built_in("math.lcm")
@specialised
def least_multiple(a: Any = 1, b: Any = 1, c: Any = END, *rest: Any) -> int:
    multiple = multiple_of_both(abs(a), abs(b))
    if c is not END:
        multiple = multiple_of_both(multiple, abs(c))
        for number in rest:
            multiple = multiple_of_both(multiple, abs(number))
    return multiple


def multiple_of_both(a: int, b: int) -> int:
    return a // euclid(a, b) * b if a else 0


@built_in("math.factorial")
def factorial_of(n: Any) -> int:
    product = 1
    for factor in range(counting_number(n)):
        product *= factor + 1
    return product


@built_in("math.perm")
def arrangements(n: Any, k: Any = None) -> int:
    total = counting_number(n)
    chosen = total if k is None else counting_number(k)
    if chosen > total:
        return 0
    product = 1
    for taken in range(chosen):
        product *= monus(total, taken)
    return product


@built_in("math.comb")
def choices(n: Any, k: Any) -> int:
    total = counting_number(n)
    chosen = counting_number(k)
    if chosen > total:
        return 0
    ways = 1
    for taken in range(min(chosen, monus(total, chosen))):
        ways = ways * monus(total, taken) // (taken + 1)
    return ways
