"""Where the compiler says that each name's value is, held to CPython's own frames."""

import sys
from collections import Counter, defaultdict
from dataclasses import replace

import pytest
from cpython import random_cases
from support import EXAMPLES

from layout import parse_program, read_program
from layout.programs.python.debug_info import debug_info


def claims(program, values):
    """At each instruction of a run: its line, the functions under way, and the values that are said to be right."""
    info, registers, at, last_line = debug_info(program), Counter(values), 0, None
    for _ in range(3000):
        instruction = program.instructions[at]
        if instruction.operation == "halt":
            return
        calls, stale, busy = info[at]
        busy = busy if instruction.line == last_line else set()
        said = {(0, name): registers[name] for name in program.registers if name not in stale | busy}
        for depth, call in enumerate(calls, 1):
            for name, place in call.local.items():
                if place and not busy & set(place):
                    plus, minus = (registers[part] if isinstance(part, str) else part for part in place)
                    said[depth, name] = plus - minus
        yield instruction.line, tuple(call.function for call in calls), said
        last_line = instruction.line
        is_zero = instruction.operation == "dec" and not registers[instruction.register]
        registers[instruction.register] += 1 if instruction.operation == "inc" else -(not is_zero)
        at = instruction.zero if is_zero else instruction.next


def states_in_python(text, values):
    """By the functions under way and the line: every state of all their names, at any bytecode."""
    seen = defaultdict(list)

    def trace(frame, event, _):
        if frame.f_code.co_filename != "traced":
            return None
        frame.f_trace_opcodes = True
        frames, line = [], frame.f_lineno
        while frame.f_code.co_name != "<module>":
            frames[:0] = [frame] * (not frame.f_code.co_name.startswith("<"))
            frame = frame.f_back
        state = {(depth, name): x for depth, each in enumerate([frame, *frames]) for name, x in each.f_locals.items()}
        states = seen[line, tuple(each.f_code.co_name for each in frames)]
        states += [state] * (states[-1:] != [state])
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        exec(compile(text, "traced", "exec"), {**values, "print": lambda *_, **__: None})
    finally:
        sys.settrace(before)
    return seen


@pytest.mark.parametrize("seeds", [range(80), pytest.param(range(80, 900), marks=pytest.mark.slow)], ids=str)
def test_what_is_said_to_be_right_is_a_state_that_python_has_on_that_line(seeds):
    with_locals = 0
    for program, values, expected in random_cases(seeds):
        if expected.fault:
            continue
        seen = states_in_python(program.text, dict.fromkeys(program.registers, 0) | values)
        for line, functions, said in claims(program, values):
            assert any(said.items() <= state.items() for state in seen[line, functions]), (program.text, line, said)
            with_locals += any(depth for depth, _ in said)
    assert with_locals > 5 * len(seeds)


def test_the_locals_of_an_everyday_function_are_known_at_its_lines():
    program = read_program(EXAMPLES / "python" / "primes.py")
    firsts = {}
    for line, functions, said in claims(program, {"n": 6}):
        firsts.setdefault((line, said.get((0, "candidate"))), (functions, said))
    top = {(0, "candidate"): 5, (0, "count"): 2, (0, "largest"): 3, (0, "n"): 6}
    assert firsts[5, 5] == (("is_prime",), top | {(1, "k"): 5})
    assert firsts[7, 5] == (("is_prime",), top | {(1, "k"): 5, (1, "d"): 2})


def test_instructions_that_another_compiler_made_have_none():
    program = parse_program("a = n + 1", "p.py")
    assert debug_info(program) and not debug_info(replace(program, text="a = n + 2"))
    assert not debug_info(replace(program, text="a = [")) and not debug_info(read_program(EXAMPLES / "add.rm"))
