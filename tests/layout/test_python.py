"""Python programs, against Python itself."""

import json
import tracemalloc
from collections import Counter
from pathlib import Path

import pytest
from cpython import in_python, random_cases
from support import DATA, EXAMPLES

import dodecarail
from benchmarks.programs import interpret
from layout import parse_program, read_program
from navigation import InputError, LimitError

EVERYDAY = [
    case
    for case in json.loads((DATA / "inputs" / "index.json").read_text())
    if case["file"].endswith(".py") and "registers" in case and case["file"] != "mistyped_name.py"
]


@pytest.mark.parametrize("seeds", [range(60), pytest.param(range(60, 1500), marks=pytest.mark.slow)], ids=str)
def test_random_programs_give_what_python_gives(seeds):
    ends = Counter()
    for program, values, expected in random_cases(seeds):
        output = []
        if found := interpret(program, values, output=output):
            assert expected.is_met_by(found.halt, found.registers, "".join(output)), program.text
            ends[found.halt.partition("-")[0]] += 1
    assert ends["done"] > len(seeds) / 5 and min(ends["below"], ends["division"]) > len(seeds) / 50


@pytest.mark.slow
def test_random_programs_on_the_cells():
    small = [case for case in random_cases(range(300)) if case[0].prints and 15 < len(case[0].instructions) < 45]
    for program, values, expected in small[:4]:
        machine = dodecarail.compile(program, values)
        machine.run()
        printed = "".join(f"{line}\n" for line in machine.printed)
        assert expected.with_its_last_line_ended().is_met_by(machine.halt, machine.registers, printed), program.text
    assert len(small) >= 4


@pytest.mark.parametrize(
    ("name", "values"), [("gcd", {"a": 84, "b": 36}), ("primes", {"n": 12}), ("collatz", {"n": 7})]
)
@pytest.mark.slow
def test_the_examples(name, values):
    path = EXAMPLES / "python" / f"{name}.py"
    machine = dodecarail.compile(path, values)
    machine.run()
    assert machine.registers == in_python(path.read_text(), values).names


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
    output = []
    found = interpret(parse_program(text, "p.py"), {}, output=output)
    expected = in_python(text, {})
    assert not expected.fault and expected.is_met_by(found.halt, found.registers, "".join(output))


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
    ("line", "message"),
    [
        ("import os", "not part of .*as a def"),
        ("x = n / 2", "write // and %"),
        ("x /= 2", "write // and %"),
        ("x = 1.5", "not a whole number; scale it"),
        ("x = 'a'", "text can stand only in print"),
        ("x = [1]", "a name holds one number"),
        ("x = 1, 2", "a name holds one number"),
        ("x = divmod(y, 2)", "gives 2 numbers"),
        ("y[0] += 1", "a name holds one number"),
        ("x = math.gcd(4, 6)", "no modules or methods"),
        ("x = len(str(y))", "calls no function"),
        ("x = open('made', 'w')", "calls no function"),
        ("x = print(y)", "on a line of its own"),
        ("x = int(input()) + 1", "write n = int"),
        ("y = int(input())", "after another use of y"),
        ("while y: x = int(input())", "asked more than once"),
        ("def f(): y = int(input())", "not used at the top level"),
        ("print('*' * y)", "in a loop"),
        ("print('%d' % y)", "f-string"),
        ("print(f'{y:.2f}')", "no format for whole numbers"),
        ("print(y, file=z)", "only sep and end"),
        ("print(y or y > 2)", "int.*or bool"),
        ("print(z); z = y > 2", "int.*or bool"),
        ("x = y in z", "in takes a tuple"),
        ("x = max(y)", "not a range, a tuple"),
        ("x = min(y, 2, key=abs)", "plain arguments"),
        ("min = 3; x = min(y, 2)", "also a number here"),
        ("def f(n): return f(n)", "recursion .*while loop"),
        ("def f(*n): return 1", "no \\* or"),
        ("x = f(1, n=2)\ndef f(n): return n", "each parameter of f one value"),
        ("def f(x): global x", "parameter and global"),
        ("def f(): y += 1\nf()", "may read y before it sets it; .* not the top-level one. Declare it global"),
        ("def f(): k = k * 2\nf()", "may read k before"),
        ("x = f()\ndef f(): return 1", "calls f before its def, on line 3"),
        ("for x in n: pass", "not a range"),
        ("for x in range(0, 9, y - 2): pass", "either sign"),
        ("a, b = 1, 2, 3", "not a tuple of 2"),
        ("break", "cannot stand here|outside loop"),
        ("x = (", "never closed"),
    ],
)
def test_anything_else_is_refused_by_line(line, message):
    with pytest.raises(InputError, match=rf"p.py, line 2: .*{message}.*\(read as Python\)"):
        parse_program(f"y = 1\n{line}", "p.py")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ((DATA / "inputs" / "forgotten_global.py").read_text(), "line 3: .*may read count"),
        ("def f():\n if n: k = 1\n return k\nx = f()", "line 3: .*may read k"),
        ("def f():\n for i in range(n):\n  k += 1\nf()", "line 3: .*may read k"),
        ("def f(): return g()\nx = f()\ndef g(): return 1", "line 2: .*calls g before its def"),
    ],
)
def test_where_python_would_raise_it_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_program(text, "p.py")


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("x = -1", "below-zero"),
        ("assert n, f'{n} is small'", "assertion-failed"),
        ("x = 2 ** (n - 1)", "negative-exponent"),
        ("x = 1 << (n - 1)", "negative-shift"),
        ("x = max(k for k in range(n))", "nothing-to-compare"),
        ("x = 3 in range(1, 9, n)", "step-of-zero"),
        ("x = pow(2, 3, n)", "division-by-zero"),
    ],
)
def test_each_fault_has_its_name_and_line(text, fault):
    assert interpret(parse_program(f"pass\n{text}", "p.py"), {}).halt == f"{fault}-on-line-2"


@pytest.mark.parametrize("case", EVERYDAY, ids=lambda case: case["file"])
def test_files_as_students_write_them(case):
    output = []
    found = interpret(read_program(DATA / "inputs" / case["file"]), case.get("set", {}), output=output)
    assert {name: value for name, value in found.registers.items() if value} == case["registers"]
    assert (found.halt, "".join(output).splitlines()) == ("done", case.get("printed", []))


def test_input_gives_an_input(caplog):
    text = "def main():\n    a, b = map(int, input().split())\n    print(a * b + n)\nn = int(input('n? '))\nmain()"
    program, output = parse_program(text, "p.py"), []
    interpret(program, {"a": 2, "b": 3, "n": 4}, output=output)
    assert (program.inputs, dict(program.needs), output) == (("a", "b", "n"), {"a": 2, "b": 2, "n": 4}, ["10\n"])


def test_the_examples_have_not_grown():
    sizes = {path.stem: len(read_program(path).instructions) for path in (EXAMPLES / "python").glob("*.py")}
    assert sizes["collatz"] <= 56 and sizes["gcd"] <= 26 and sizes["primes"] <= 69


def test_a_reading_that_may_raise_and_changes_nothing_gets_a_warning(caplog):
    parse_program("def f():\n if n: k = 1\n if n: j = k\nf()", "p.py")
    assert caplog.messages == ["p.py, line 3: this function may read k before it sets it"]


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
    assert "error" not in json.loads(cli("run", "p.py", "--set", "n=2", "--json")[1])
    rows = {row["set.n"]: (row["halted"], row["error"]) for row in sweep("p.py", {"n": [0, 2]}, output="out.csv")}
    assert rows == {0: (True, "division by zero on line 1"), 2: (True, None)}
    assert sweep("p.py", {"n": [0, 2]}, output="out.csv") == []


@pytest.mark.slow
def test_many_names_take_little_memory():
    tracemalloc.start()
    try:
        dodecarail.translate(parse_program("".join(f"name{k} = 0\n" for k in range(5000)), "p.py"))
        assert tracemalloc.get_traced_memory()[1] < 60e6
    finally:
        tracemalloc.stop()


@pytest.mark.slow
def test_what_is_too_large_is_refused():
    doubling = "def f0(x): return x + 1\n" + "".join(f"def f{k + 1}(x): return f{k}(f{k}(x))\n" for k in range(60))
    for text in (
        doubling + "y = f60(y)",
        f"x = {1 << 60_000:#x}",
        "x = " + "+".join(["y"] * 50_000),
        "x *= y\n" * 400_000,
    ):
        with pytest.raises(LimitError):
            parse_program(text, "p.py")


def test_inputs_faults_and_the_trace(cli, tmp_path):
    (tmp_path / "p.py").write_bytes("Left = 2\r\nLeft -= n  # é\r\n".encode("utf-16"))
    status, out, _ = cli("run", "p.py", "--set", "n=1", "--trace")
    assert status == 0 and "# line 2: Left -= n" in out and "\nLeft = 1\n" in out
    assert json.loads(cli("run", "p.py", "--set", "N=3", "--json")[1])["halt"] == "below-zero-on-line-2"
    assert cli("compile", "p.py", "-o", "p.drail")[0] == 0
    status, _, err = cli("run", "p.drail", "--set", "Left=1")
    assert status == 2 and "Its inputs: n" in err
