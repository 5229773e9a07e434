"""Seeded Python programs, against CPython: thousands in the IR's interpreter, and hundreds on cells."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import count, islice

from benchmarks.differential.forms import INPUT
from benchmarks.differential.runs import Outcome, in_ir, in_registers, on_cells, prepared
from benchmarks.differential.writer import Case, seeded_programs
from benchmarks.report import Row, require
from layout.machines.layout_choice import can_be_routed
from layout.programs.program import size_of

_MOST_ROUTED = 250  # instructions, which take some seconds to route


def lines_for(text: str) -> str | None:
    return INPUT if "input(" in text else None


def _agreeing(where: str, run: Callable[..., Outcome], cases: Iterable[Case]) -> Iterator[Row]:
    programs = faults = 0
    for seed, text, expected in cases:
        require(run(text, lines=lines_for(text)) == expected, f"seed {seed} {where}")
        programs += 1
        faults += bool(expected.fault)
    yield Row(f"programs that agree with CPython {where}", programs, "")
    yield Row("those of them that end in a fault", faults, "")


def interpreted() -> Iterator[Row]:
    yield from _agreeing("in the IR", in_ir, islice(seeded_programs(count()), 3000))


def translated() -> Iterator[Row]:
    yield from _agreeing("as register machines", in_registers, islice(seeded_programs(count()), 500))


def stamped() -> Iterator[Row]:
    cases = islice(seeded_programs(count(), size=3), 200)
    yield from _agreeing("on cells, blocks", partial(on_cells, layout="blocks"), cases)


def routed() -> Iterator[Row]:
    yield from _agreeing("on cells, spatial", partial(on_cells, layout="spatial"), islice(small_programs(), 200))


def small_programs() -> Iterator[Case]:
    for case in seeded_programs(count(), size=2):
        program, _ = prepared(case.text, (), lines_for(case.text))
        if size_of(program) <= _MOST_ROUTED and can_be_routed(program, "binary"):
            yield case
