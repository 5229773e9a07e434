"""What is refused, by its line, and the nearby forms that compile."""

import pytest
from support import DATA

from benchmarks.differential.runs import in_cpython, in_registers
from layout import parse_program
from layout.programs.starting import warn_of_missing
from navigation import InputError


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("import numpy", "not part of .*as a def"),
        ("import os; os.remove('p.py')", "not part of .*os.remove as a def"),
        ("x = n / 2", "write // and %"),
        ("x /= 2", "write // and %"),
        ("x = 1.5", "not a whole number; .*scale it"),
        ("x = open('made', 'w')", "there are no files"),
        ("import random; x = random.randint(1, 6)", "write a generator such as"),
        ("import sys; x = sys.stdin.read()", "write input"),
        ("x = float('inf')", "For infinity, write sys.maxsize"),
        ("'a'.encode()", "Python has the method encode, but"),
        ("[].push(2)", "if you do not mean append"),
        ("[].apend(2)", "if you do not mean append"),
        ("from math import *; x = sin(y)", "as a def"),
        ("x = eval('1')", "eval as a def"),
        ("print(f'{y:.2f}')", "its format is for floats"),
        ("x = '{a.real}'.format(a=y)", "each field must name an argument"),
        ("print('{:.2f}'.format(y))", r"format\(y\).*its format is for floats"),
        ("x = '{:.{}f}'.format(y, 2)", r"format\(y, 2\).*its format is for floats"),
        ("x = list(map(type, 'a'))", r"type.*write isinstance"),
        ("print(y, file=z)", "only sep and end"),
        ("def f(**names): pass", "a parameter of its own"),
        ("x = f(1, n=2)\ndef f(n): return n", "each parameter of f one value"),
        ("def f(x): global x", "parameter and global"),
        ("def f(): y += 1\nf()", "may read y before it sets it; .* not the top-level one. Declare it global"),
        ("def f(): k = k * 2\nf()", "may read k before"),
        ("x = f()\ndef f(): return 1", "calls f before its def, on line 3"),
        ("def f(): x = yield\nf()", "on a line of its own"),
        ("break", "outside loop"),
        ("x = (", "never closed"),
    ],
)
def test_it_is_refused_by_line(line, message):
    with pytest.raises(InputError, match=rf"p.py, line 2: .*{message}.*\(read as Python\)"):
        parse_program(f"y = 1\n{line}", "p.py")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ((DATA / "inputs" / "forgotten_global.py").read_text(), "line 3: .*may read count"),
        ((DATA / "inputs" / "annotated_local.py").read_text(), "line 6: .*may read x"),
        ("def f():\n for i in range(n):\n  k += 1\nf()", "line 3: .*may read k"),
        ("def f(): return g()\nx = f()\ndef g(): return 1", "line 2: .*calls g before its def"),
    ],
)
def test_where_python_can_only_raise_it_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_program(text, "p.py")


@pytest.mark.parametrize(
    "line",
    [
        "import os; x = 1",
        "x = -1",
        "x = 'a'",
        "x = [1]",
        "x = 1, 2",
        "x = divmod(y, 2)",
        "y[0] += 1",
        "import math; x = math.gcd(4, 6)",
        "x = len(str(y))",
        "x = print(y)",
        "x = int(input()) + 1",
        "x = y = int(input())",
        "while y: x = y = int(input())",
        "def f(): y = int(input())\nx = f()",
        "x = '*' * y",
        "x = '%d' % y",
        "x = y or y > 2",
        "x = n; print(x); x = y > 2",
        "x = y in n",
        "x = max(y)",
        "x = min(y, -2, key=abs)",
        "min = 3; x = min(y, 2)",
        "def f(n): return n and n + f(n - 1)\nx = f(n)",
        "def f(*n): return n\nx = f(1, 2)",
        "for x in n: pass",
        "for x in range(9, 0, y - 3): pass",
        "a, x = 1, 2, 3",
        "x = pow(2, -1, 5)",
        "x = pow(2, 3, y - 1)",
        "def f():\n if n: k = 1\n return k\nx = f()",
        "def f():\n if not n: k = 1\n return k\nx = f()",
    ],
)
def test_it_does_what_cpython_does(line):
    text = f"y = 1\n{line}\nprint(x)"
    assert in_registers(text, {"n": 3}, "4\n0\n") == in_cpython(text, {"n": 3}, "4\n0\n")


@pytest.mark.parametrize(
    "text",
    [
        "for x in [1, 3][:n]:\n if x == 2: found = True\nprint(found)",
        "xs = [n]\nif n < 2: last = 1\nprint(xs, last)",
        "print(n)\npritn(n)",
        "try: xrange(n)\nexcept NameError: print('none')",
    ],
)
def test_a_name_that_is_not_set_is_a_name_error(text):
    assert in_registers(text, {"n": 3}) == in_cpython(text, {"n": 3})


@pytest.mark.parametrize(
    ("text", "given", "warning"),
    [
        ("if n: k = 1\nprint(k)", ["n"], "line 2: k may be read before it is set. It is then 0"),
        ("if n: k = 1\nprint(k)", ["n", "k"], ""),
        ("ok = true", [], "line 1: true was given no value; True is near"),
        (
            "def f():\n  total = 1\n  return totl\nprint(f())",
            [],
            "line 3: totl was given no value; total is near",
        ),
        ("def f(count): return cuont\nprint(f(1))", [], "line 1: cuont was given no value; count is near"),
        ("def f(count): return count\nprint(f(counts))", [], "line 2: counts was given no value, so it is 0"),
    ],
)
def test_a_name_that_may_be_read_as_zero_gets_a_warning(caplog, text, given, warning):
    warn_of_missing(parse_program(text, "p.py"), given)
    assert warning in caplog.text and len(caplog.messages) == bool(warning)
