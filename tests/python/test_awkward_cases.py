"""Programs that a short cut of the compiler's might get wrong. Each is a paragraph of `awkward.txt`, with a title."""

from pathlib import Path

import pytest

from benchmarks.differential.runs import in_cpython, in_ir, in_registers

CASES = (Path(__file__).parent / "awkward.txt").read_text(encoding="utf-8").split("\n\n")


@pytest.mark.parametrize("run", [in_ir, pytest.param(in_registers, marks=pytest.mark.slow)])
@pytest.mark.parametrize("text", CASES, ids=lambda text: text.partition("\n")[0].removeprefix("# "))
def test_it_does_what_cpython_does(text, run):
    assert run(text) == in_cpython(text)
