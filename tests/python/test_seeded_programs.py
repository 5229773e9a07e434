"""Seeded programs over the whole of the Python that compiles. The benchmarks run thousands more."""

from collections import Counter

import pytest

from benchmarks.differential.groups import lines_for
from benchmarks.differential.runs import in_ir, in_registers
from benchmarks.differential.writer import seeded_programs


@pytest.mark.parametrize(
    ("run", "seeds"),
    [
        (in_ir, range(8)),
        (in_registers, range(24, 26)),
        pytest.param(in_ir, range(8, 24), marks=pytest.mark.slow),
        pytest.param(in_registers, range(26, 30), marks=pytest.mark.slow),
        pytest.param(in_ir, range(30, 130), marks=pytest.mark.slow),
        pytest.param(in_registers, range(130, 150), marks=pytest.mark.slow),
    ],
    ids=lambda value: getattr(value, "__name__", str(value)),
)
def test_they_do_what_cpython_does(run, seeds):
    cases = list(seeded_programs(seeds))
    for seed, text, expected in cases:
        assert run(text, lines=lines_for(text)) == expected, f"seed {seed}:\n{text}"
    assert len(cases) > len(seeds) / 2


def test_most_run_to_their_ends_and_the_rest_fail_in_many_ways():
    ends = Counter(case.expected.fault for case in seeded_programs(range(100)))
    assert ends[None] > 70 and len(ends) > 3
