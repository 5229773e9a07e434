"""The run-time library's arithmetic, against CPython."""

import pytest
from pythons import in_cpython, in_ir

PAIRS = "for a in range(-9, 10, 2):\n    for b in range(-6, 7):\n        "

PROGRAMS = {
    "division": PAIRS + "if b:\n            print(a // b, a % b, divmod(a - 1, b), int(a / b))",
    "bits": PAIRS + "print(a & b, a | b, a ^ b, ~a, a << abs(b), a >> abs(b), b.bit_length(), b.bit_count())",
    "truths": """
for a in False, True, 1:
    for b in False, True:
        print(a & b, a | b, a ^ b, a**b, -a, +b, abs(b))
""",
    "powers": PAIRS + "print(b ** abs(a), pow(a, abs(b)), pow(b, abs(a), a), pow(a, b, -11), pow(a, b, 1))",
    "round": "for n in range(-260, 260, 5):\n    print(round(n), round(n, 1), round(n, -1), round(n, -2))",
    "extremes": PAIRS
    + "print(max(a, b), min(a, b), max(a, 0), max(b, True), a in range(b, 7, 2), a in range(b, -8, -3))",
    "divisors": "import math\n" + PAIRS + "print(math.gcd(a, b), math.lcm(a, b), math.floor(a), math.ceil(b))",
    "many divisors": "import math\nx = [12, -18, 30, 8]\nprint(math.gcd(*x), math.lcm(*x), math.gcd(), math.lcm(-4))",
    "counting": """
import math
for n in range(7):
    print(math.factorial(n), math.perm(n), math.prod(list(range(1, n)), start=-2))
    for k in range(8):
        print(math.comb(n, k), math.perm(n, k))
""",
    "roots": """
import math
for n in [*range(40), 2**52 - 1, 67108863**2]:
    print(math.isqrt(n), int(n**0.5), math.isqrt(n**3))
""",
}

FAULTS = [
    "x // 0",
    "x % 0",
    "divmod(x, 0)",
    "pow(x, 2, 0)",
    "pow(x, -1, 9)",
    "math.isqrt(x)",
    "math.factorial(x)",
    "math.comb(4, x)",
    "math.gcd(x, None)",
    "round([x])",
    "x << None",
    "-[x]",
]


@pytest.mark.parametrize("name", PROGRAMS)
def test_it_prints_what_cpython_does(name):
    assert in_ir(PROGRAMS[name]) == in_cpython(PROGRAMS[name])


@pytest.mark.parametrize("expression", FAULTS)
def test_it_fails_as_cpython_does(expression):
    text = f"import math\nx = -3\ny = {expression}\n"
    assert in_cpython(text).fault
    assert in_ir(text) == in_cpython(text)


@pytest.mark.parametrize("expression", ["int(x**0.5)", "int(x / 3)"])
def test_a_number_that_a_float_would_round_is_a_fault(expression):
    assert in_ir(f"x = 2**53 + 1\ny = {expression}").fault == "float-needed"
