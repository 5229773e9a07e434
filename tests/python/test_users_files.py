"""Python files as students write them."""

import json

import pytest
from support import DATA

from benchmarks.differential.runs import in_ir, run_in_registers
from layout import read_program
from layout.programs.program import size_of
from layout.programs.starting import start_values
from layout.python.programs import with_input

INPUTS = DATA / "inputs"
CASES = [case for case in json.loads((INPUTS / "index.json").read_text()) if case["file"].endswith(".py")]


@pytest.mark.parametrize("case", [case for case in CASES if "right" not in case], ids=lambda case: case["file"])
def test_their_results(case):
    program = read_program(INPUTS / case["file"])
    if "input" in case:
        program = with_input(program, case["input"], ())
    outcome, numbers = run_in_registers(program, start_values(program, case.get("set", {})))
    assert (outcome.fault, outcome.printed.splitlines()) == (None, case.get("printed", []))
    assert "registers" not in case or {name: value for name, value in numbers.items() if value} == case["registers"]


def test_a_count_too_large_for_cpython_is_its_fault_too():
    assert in_ir((INPUTS / "empty_text_repeated.py").read_text()) == ("", "OverflowError", 1)


def test_calls_that_double_at_each_level_are_not_written_out():
    assert size_of(read_program(INPUTS / "doubling_calls.py")) < 30_000


@pytest.mark.slow
def test_the_warning_for_a_name_that_is_asked_for_names_set(cli):
    assert "--set" in cli("run", INPUTS / "asked_not_given.py")[2]
