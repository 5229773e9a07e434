"""Long and hostile Python. It compiles or is refused, and never ends in a traceback."""

import tracemalloc
from random import Random

import pytest

import dodecarail
from benchmarks.differential.runs import run_in_registers
from dodecarail import LimitError, parse_program
from layout.machines.layout_choice import MOST_ROUTED
from layout.programs.program import size_of
from layout.python.backend import peephole, register_sets
from layout.python.backend.dataflow import forward
from layout.python.backend.register_sets import EMPTY, RegisterSet
from layout.python.debug_info import debug_info


def numbers(program, **values):
    outcome, found = run_in_registers(program, values)
    assert not outcome.fault
    return found


@pytest.mark.slow
def test_thousands_of_names():
    lines = [f"def f{n}(a):\n    b = a + 1\n    return b\nv{n + 1} = f{n}(v{n})" for n in range(1500)]
    program = parse_program("\n".join(lines), "p.py")
    assert program.inputs == ("v0",) and numbers(program, v0=2)["v1500"] == 1502
    last = max(at for at, each in enumerate(program.instructions) if each.line == 5998)
    trace = debug_info(program).backtrace(last, False, lambda _: 0, lambda _: 0, 1)
    assert [call.function for call in trace.calls] == ["f1499"]


@pytest.mark.slow
def test_many_names_take_little_memory():
    tracemalloc.start()
    try:
        dodecarail.translate(parse_program("".join(f"name{k} = 0\n" for k in range(5000)), "p.py"))
        assert tracemalloc.get_traced_memory()[1] < 60e6
    finally:
        tracemalloc.stop()


def test_a_function_is_called_and_not_copied():
    doubling = "def f0(x): return x + 1\n" + "".join(f"def f{k + 1}(x): return f{k}(f{k}(x))\n" for k in range(60))
    assert size_of(parse_program(doubling + "y = f60(y)", "p.py")) < 2000
    assert numbers(parse_program(doubling + "y = f8(y)", "p.py"), y=1) == {"y": 257}


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [f"x = {1 << 60_000:#x}", "x = " + "+".join(["y"] * 50_000), "x *= y\n" * 400_000],
    ids=lambda text: text[:8],
)
def test_what_is_too_large_is_refused(text):
    with pytest.raises(LimitError):
        parse_program(text, "p.py")


@pytest.mark.slow
def test_a_long_chain_of_calls_and_a_long_ring():
    chain = "def f0(x): return x\n" + "".join(f"def f{k + 1}(x): return f{k}(x)\n" for k in range(1000))
    assert numbers(parse_program(chain + "z = f1000(y)", "p.py"), y=2) == {"y": 2, "z": 2}
    ring = "".join(f"def f{k}(x): return f{(k + 1) % 300}(x - 1) + v{k} if x > 0 else 0\n" for k in range(300))
    program = parse_program(ring + "y = f0(y)", "p.py")
    assert len(program.inputs) == 301 and numbers(program, y=3, v2=5, v3=9)["y"] == 5


def test_a_print_with_many_choices_is_not_copied_for_each():
    choice = "'a' if x else " * 40 + "'b'"
    program = parse_program(f"print({choice}, {choice}, {choice})", "p.py")
    assert size_of(program) < 2000 and run_in_registers(program, {})[0].printed == "b b b\n"


def test_a_long_constant():
    program = parse_program(f"x = {3**500}", "p.py")
    assert size_of(program) > MOST_ROUTED and len(program.every_register()) <= 4
    assert numbers(program) == {"x": 3**500}


def test_an_analysis_that_is_cut_short_keeps_the_meaning(monkeypatch):
    text = "a = b = c = 0\nwhile n:\n    n -= 1\n    a = b\n    b = c\n    c += 2\nif n:\n    a += 5"
    exact = parse_program(text, "p.py")
    monkeypatch.setattr(peephole, "_MOST_VISITS", 0)
    hasty = parse_program(text, "p.py")
    assert size_of(hasty) > size_of(exact)
    assert numbers(hasty, n=4) == numbers(exact, n=4) == {"a": 4, "b": 6, "c": 8, "n": 0}


def test_register_sets_are_sets(monkeypatch):
    monkeypatch.setattr(register_sets, "_CHUNK", 4)
    rng = Random(1)
    for _ in range(300):
        a, b = (set(rng.sample(range(20), rng.randrange(8))) for _ in range(2))
        x, y = RegisterSet.of(a), RegisterSet.of(b)
        one = rng.randrange(20)
        for found, wanted in ((x | y, a | b), (x & y, a & b), (x.adding(one), a | {one}), (x.without(one), a - {one})):
            assert list(found) == sorted(wanted, reverse=True) and bool(found) == bool(wanted)
        assert (one in x) == (one in a) and ((x | y) is x) == (b <= a)


def test_a_loop_does_not_start_again_at_each_continue():
    following = [*((0, at + 1) for at in range(200)), ()]
    visits = []

    def transfer(at, known):
        visits.append(at)
        return [(onward, known.adding(at)) for onward in following[at]]

    assert len(list(forward(following, EMPTY, transfer)[200])) == 200 and len(visits) <= 2 * len(following)
