"""The calls and the values that a debugger is sure of, held to CPython's own frames."""

import sys
from collections import Counter, defaultdict
from dataclasses import replace
from functools import cache, partial

import pytest
from cpython import random_cases
from support import EXAMPLES

from benchmarks.differential.register_interpreter import loop_from, skip
from layout import parse_program, read_program
from layout.python.debug_info import debug_info
from layout.python.objects import Heap

RECURSION = """
def walk(n, path, shift):
    if n <= 0:
        return len(path) + shift
    path.append(n)
    left = walk(n - 1, path, shift - 1)
    right = walk(n - 2, path + [-n], shift)
    path.pop()
    return left + right + n
def twice(k):
    first = walk(k, seen, 0)
    return first + walk(1, [], -k)
seen = [7]
total = twice(2)
total += twice(1)
"""
OBJECTS = """
def size(word):
    rank = len(word)
    return -rank
words = "b ccc aa".split()
ages = {}
for word in words:
    ages[word] = size(word)
words.sort(key=size)
words.insert(0, None)
pair = words[1], True
del words[0]
"""
STAND_INS = """
def bump(by):
    global count
    count += by + 1
    count += 2
    return count
def reset(p):
    count = 5 + n
    p = count
    return p + p
def outer(a):
    def inner():
        nonlocal a
        a += 1
    inner()
    inner()
    return a
count = n + 1
if count > 0:
    count = n + 2
got = bump(count)
got = reset(got) + outer(got) + got
"""
ESCAPES = """
def odds(limit):
    k = 1
    while k < limit:
        yield k
        k += 2
def pick(items, at):
    found = items[at]
    return found
got = 9
for k in odds(4):
    try:
        got = pick([4, 5], k)
    except IndexError:
        got = -pick([got], 0)
"""


def claims(program, values, limit=3000):
    """At each instruction of a run, before it and after: the line, the functions under way, and the sure values."""
    info, registers, memory = debug_info(program), Counter(values), Counter(dict(program.words))
    heap = Heap(program.tags, memory.__getitem__)
    loop_at = cache(partial(loop_from, program.instructions))

    def claim(is_at_start):
        trace = info.backtrace(at, is_at_start, registers.__getitem__, memory.__getitem__, 50)
        scopes = [trace.names, *(call.local for call in trace.calls)]
        seen = (((depth, name), each) for depth, scope in enumerate(scopes) for name, each in scope.items())
        said = {key: heap.spelt(each.value, 1000) for key, each in seen if each.is_sure}
        return [(trace.line, tuple(call.function for call in trace.calls), said)] * (trace.is_whole and trace.line > 0)

    at, last_line, visits = 0, None, Counter()
    for _ in range(limit):
        _, line, operation, name, onward, zero, address, _ = program.instructions[at]
        if operation == "halt":
            return
        visits.update([at])
        is_due = line != last_line or visits[at] in (1, 8)  # loops are only sampled
        yield from claim(line != last_line) if is_due else ()
        if operation == "dec" and registers[name] > 9 and (loop := loop_at(at)):
            skip(*loop, registers)
        if operation == "dec" and not registers[name]:
            onward = zero
        elif operation == "load":
            registers[name] = memory[registers[address]]
        elif operation == "store":
            memory[registers[address]] = registers[name]
        else:
            registers[name] += 1 if operation == "inc" else -1
        yield from claim(False) if is_due else ()
        at, last_line = onward, line


def states_in_python(text, values):
    """By the line and the functions under way: every state of all their names, at any bytecode."""
    seen = defaultdict(list)

    def trace(frame, event, _):
        if frame.f_code.co_filename != "traced":
            return None
        frame.f_trace_opcodes = True
        frames, line = [], frame.f_lineno
        while frame.f_code.co_name != "<module>":
            frames[:0] = [frame] * (frame.f_code.co_name == "<lambda>" or not frame.f_code.co_name.startswith("<"))
            frame = frame.f_back
        scopes = enumerate(each.f_locals for each in [frame, *frames])
        state = {(depth, name): repr(x) for depth, scope in scopes for name, x in scope.items() if name[0] != "_"}
        states = seen[line, tuple(each.f_code.co_name.strip("<>") for each in frames)]
        states += [state] * (states[-1:] != [state])
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        exec(compile(text, "traced", "exec"), {**values, "print": lambda *_, **__: None})
    finally:
        sys.settrace(before)
    return seen


def checked(program, values, limit=3000):
    """The claims, each of which is a part of some state that Python has on that line."""
    seen = states_in_python(program.text, dict.fromkeys(program.inputs, 0) | values)
    found = list(claims(program, values, limit))
    for line, functions, said in found:
        states = seen[line, functions]
        is_def = "def " in program.text.splitlines()[line - 1]  # where a generator is made and resumed
        assert is_def or any(said.items() <= state.items() for state in states), (program.text, line, functions, said)
    return found


@pytest.mark.parametrize("seeds", [range(20), pytest.param(range(20, 150), marks=pytest.mark.slow)], ids=str)
def test_what_is_said_to_be_right_is_a_state_that_python_has_on_that_line(seeds):
    cases = [(program, values) for program, values, expected in random_cases(seeds) if not expected.fault]
    with_locals = sum(any(depth for depth, _ in said) for case in cases for _, _, said in checked(*case))
    assert with_locals > 3 * len(seeds)


@pytest.mark.parametrize(
    ("text", "line", "functions", "wanted"),
    [
        (
            RECURSION,
            4,
            ("twice", "walk", "walk", "walk"),
            {(0, "seen"): "[7, 2, 1]", (2, "n"): "2", (4, "shift"): "-2"},
        ),
        pytest.param(OBJECTS, 12, (), {(0, "ages"): "{'b': -1, 'ccc': -3, 'aa': -2}"}, marks=pytest.mark.slow),
        (STAND_INS, 10, ("reset",), {(0, "count"): "11", (1, "p"): "7"}),
        (ESCAPES, 6, ("odds",), {(0, "got"): "5", (1, "k"): "1", (1, "limit"): "4"}),
    ],
    ids=["recursion", "objects", "stand-ins", "escapes"],
)
def test_calls_and_objects(text, line, functions, wanted):
    program = parse_program(text, "p.py")
    found = checked(program, dict.fromkeys(program.inputs, 2), 10**7)
    assert any(each[:2] == (line, functions) and wanted.items() <= each[2].items() for each in found)


def test_the_locals_of_an_everyday_function_are_known_at_its_lines():
    program = read_program(EXAMPLES / "python" / "primes.py")
    firsts = {}
    for line, functions, said in claims(program, {"n": 6}):
        firsts.setdefault((line, said.get((0, "candidate"))), (functions, said))
    top = {(0, "candidate"): "5", (0, "count"): "2", (0, "largest"): "3", (0, "n"): "6"}
    assert firsts[5, "5"] == (("is_prime",), top | {(1, "k"): "5"})
    assert firsts[7, "5"] == (("is_prime",), top | {(1, "k"): "5", (1, "d"): "2"})


def test_instructions_that_another_compiler_made_have_none():
    program = parse_program("a = n + 1", "p.py")
    assert debug_info(program) and not debug_info(replace(program, text="a = n + 2"))
    assert not debug_info(replace(program, text="a = [")) and not debug_info(read_program(EXAMPLES / "add.rm"))
