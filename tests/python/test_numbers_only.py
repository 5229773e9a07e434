"""Python with nothing but whole numbers. It takes its inputs from --set, and needs no memory."""

import json
from collections import Counter
from pathlib import Path

import pytest
from cpython import in_python, random_cases
from support import DATA, EXAMPLES

import dodecarail
from benchmarks.differential.runs import on_cells, run_in_registers
from benchmarks.programs import interpret
from layout import parse_program, read_program


def require_agreement(program, values, expected):
    assert not program.has_memory, program.text
    outcome, numbers = run_in_registers(program, values)
    assert outcome == expected.outcome, program.text
    assert outcome.fault or numbers == {name: expected.numbers.get(name, 0) for name in numbers}, program.text
    assert outcome.fault or numbers.keys() >= expected.numbers.keys() & program.registers, program.text


@pytest.mark.parametrize("seeds", [range(40), pytest.param(range(40, 500), marks=pytest.mark.slow)], ids=str)
def test_random_programs_give_what_python_gives(seeds):
    ends = Counter()
    for program, values, expected in random_cases(seeds):
        require_agreement(program, values, expected)
        ends[expected.outcome.fault] += 1
    assert ends[None] > len(seeds) / 3 and ends["ZeroDivisionError"] > len(seeds) / 50


@pytest.mark.slow
def test_random_programs_on_the_cells():
    small = (case for case in random_cases(range(300)) if case[0].prints and 15 < len(case[0].instructions) < 45)
    for _ in range(4):
        program, values, expected = next(small)
        assert on_cells(program.text, values) == expected.outcome, program.text


@pytest.mark.parametrize(
    ("name", "values"), [("gcd", {"a": 84, "b": 36}), ("primes", {"n": 12}), ("collatz", {"n": 7})]
)
@pytest.mark.slow
def test_the_examples(name, values):
    path = EXAMPLES / "python" / f"{name}.py"
    machine = dodecarail.compile(path, values)
    machine.run()
    assert machine.registers == in_python(path.read_text(), values).numbers


@pytest.mark.parametrize(
    "text",
    [
        "def split(x):\n    return x // 3, x % 3\nq, r = split(17)",
        "(a, b), c = (1, 2), 3\na, (b, c) = c, (a, b)",
        "x: int = 299\ny = x // 37 + 100 % 17",
        "def f(x):\n    x += 1\n    return x\na = 4\nb = f(a) + f(f(a))\nf(b)",
        "def f():\n    while True:\n        k = 2\n        break\n    return k\nx = f()",
        "def main():\n    print('hi')\n    return\nif __name__ == '__main__':\n    main()\nelse:\n    x = 1",
        "k = 3\ndef f(a, /, b=k, *, c=-2):\n    return a * b + c\nk = 5\nx = f(2)\ny = f(1, c=1, b=k)",
        "b = 1\nx = 5 in range(b - 1)\ny = 9 > b - 1",
        "sum = sum(k for k in range(4))\nmax = 2\nk = sum + max",
        "def abs(x):\n    return 7\nx = abs(2)",
        "for a, b in [(1, 2), (3, 4)]:\n    print(a, b, sep='-', end=';')\nprint()",
        "for i in range(1, 7):\n    print(i, 'fizz' if i % 3 == 0 else 'buzz' if i % 5 == 0 else i)",
        "n = 5\nprint(f'{n=} {n:>4} {n:03b} {-n:+} {n > 2} {n > 2:2} {{n}}', '=' * 3, 'a' + str(n) + '#%;')",
        "q, r = divmod(17, 5)\nx = pow(3, 4, 5) + pow(2, 3) + (12 & -12) + (1 << q) + (~r + 9)",
        "t = 0\nfor x in (k * k for k in range(9) if k % 2):\n    if x > 30:\n        break\n    t += x",
        "def even(k):\n    return k % 2 == 0\nok = even(4)\nprint(ok, not ok, int(ok), ok + ok, ok & True)",
    ],
)
def test_forms_that_the_random_programs_lack(text):
    expected = in_python(text, {})
    assert not expected.outcome.fault
    require_agreement(parse_program(text, "p.py"), {}, expected)


@pytest.mark.slow
def test_a_large_constant_is_built_by_loops():
    machine = dodecarail.compile(parse_program("x = 1_000_003", "p.py"))
    machine.run()
    assert machine.registers == {"x": 1_000_003}


def test_scratch_registers_are_used_again():
    program = parse_program("x = (a + 1) * (b + 1) % c\n" * 12, "p.py")
    assert len({each.register for each in program.instructions if "." in each.register}) <= 5
    again = parse_program(dodecarail.translate(program))
    assert [each[2:] for each in again.instructions] == [each[2:] for each in program.instructions]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("assert n, f'{n} is small'", "assertion-failed"),
        ("x = 2 ** (n - 1)", "negative-exponent"),
        ("x = 1 << (n - 1)", "negative-shift"),
        ("x = max(k for k in range(n))", "nothing-to-compare"),
        ("x = 3 in range(1, 9, n)", "step-of-zero"),
        ("x = pow(2, 3, n)", "ValueError"),
    ],
)
def test_each_fault_has_its_name_and_line(text, fault):
    assert interpret(parse_program(f"pass\n{text}", "p.py"), {}).halt == f"{fault}-on-line-2"


def test_input_gives_an_input(caplog):
    text = "def main():\n    a, b = map(int, input().split())\n    print(a * b + n)\nn = int(input('n? '))\nmain()"
    program, output = parse_program(text, "p.py"), []
    interpret(program, {"a": 2, "b": 3, "n": 4}, output=output)
    assert (program.inputs, dict(program.needs), output) == (("a", "b", "n"), {"a": 2, "b": 2, "n": 4}, ["10\n"])


def test_the_examples_have_not_grown():
    sizes = {path.stem: len(read_program(path).instructions) for path in (EXAMPLES / "python").glob("*.py")}
    assert sizes["collatz"] <= 56 and sizes["gcd"] <= 26 and sizes["primes"] <= 69


@pytest.mark.slow
def test_a_name_without_a_value_gets_a_warning(cli, sweep, caplog):
    path = DATA / "inputs" / "mistyped_name.py"
    status, out, err = cli("run", path, "--set", "n=4", "--json")
    assert (status, json.loads(out)["registers"]) == (0, {"n": 4, "i": 3, "total": 3, "totl": 0})
    assert err.endswith("line 3: totl was given no value; total is near\n") and err.count("no value") == 1
    assert "no value" not in cli("run", path, "--set", "n=4", "--set", "totl=0")[2]
    assert "line 2: n was given no value, so it is 0" in cli("run", path)[2]
    assert cli("compile", path, "-o", "p.drail")[2].count("no value") == 1
    caplog.clear()
    sweep(path, {"n": range(3)})
    assert caplog.text.count("no value") == 1


def test_a_fault_does_not_look_like_success(cli, sweep):
    Path("p.py").write_text("q = 6 // n")
    status, out, err = cli("run", "p.py", "--set", "n=0", "--json")
    assert (status, json.loads(out)["error"]) == (0, "division by zero on line 1") and "division by zero" in err
    assert err.endswith("line 1: q = 6 // n\n")
    assert "error" not in json.loads(cli("run", "p.py", "--set", "n=2", "--json")[1])
    rows = {row["set.n"]: (row["halted"], row["error"]) for row in sweep("p.py", {"n": [0, 2]}, output="out.csv")}
    assert rows == {0: (True, "division by zero on line 1"), 2: (True, None)}
    assert sweep("p.py", {"n": [0, 2]}, output="out.csv") == []


def test_inputs_negative_results_and_the_trace(cli, tmp_path):
    (tmp_path / "p.py").write_bytes("Left = 2\r\nLeft -= n  # é\r\n".encode("utf-16"))
    status, out, _ = cli("run", "p.py", "--set", "n=1", "--trace")
    assert status == 0 and "# line 2: Left -= n" in out and "\nLeft = 1\n" in out
    assert json.loads(cli("run", "p.py", "--set", "N=3", "--json")[1])["registers"] == {"Left": -1, "n": 3}
    assert cli("compile", "p.py", "-o", "p.drail")[0] == 0
    status, _, err = cli("run", "p.drail", "--set", "Left=1")
    assert status == 2 and "Its inputs: n" in err


def test_a_name_in_dead_code_is_still_a_register_that_can_be_set():
    program = parse_program("if 0:\n    x = y\nz = 1", "p.py")
    assert (program.registers, program.inputs) == (("x", "y", "z"), ("x", "y"))


@pytest.mark.parametrize(
    "text",
    [
        "def f(max):\n    return max + 1\nx = f(max)",
        "def f(n, max=max):\n    return n * max\nx = f(3)",
        "x = sum(max for max in range(max))",
    ],
)
def test_an_input_may_share_a_built_ins_name_with_a_local(text):
    require_agreement(parse_program(text, "p.py"), {"max": 5}, in_python(text, {"max": 5}))
