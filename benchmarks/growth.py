"""How cost grows with a program's size, as rows and as the plot in docs/."""

from collections.abc import Iterator
from dataclasses import replace
from time import perf_counter

import dodecarail
from benchmarks.programs import generate
from benchmarks.report import EXAMPLES, ROOT, Row, alone, require

_SIZES = (10, 30, 100, 300)
_UNITS = {"compile and verify": "s", "track": "cells", "an instruction": "steps", "a step": "ns"}


def _measure(size: int) -> dict[str, float]:
    program, values, outcome = generate(size, 0)
    dodecarail.compile(EXAMPLES / "korec_u22.rm", cache=False)  # loads the kernels
    began = perf_counter()
    machine = dodecarail.compile(program, values, layout="spatial", cache=False)
    seconds = perf_counter() - began
    machine.run(engine="step")
    require(machine.registers == outcome.registers, program.name)
    endless = replace(program, instructions=(*program.instructions[:-1], program.instructions[0]))
    step = dodecarail.bench(dodecarail.compile(endless, values, layout="spatial", cache=False))["ns_per_step"]
    return dict(zip(_UNITS, (seconds, machine.size["track_cells"], machine.steps / outcome.instructions, step)))


def growth() -> Iterator[Row]:
    measured = [alone(_measure, size) for size in _SIZES]
    _plot(measured)
    for size, found in zip(_SIZES, measured):
        for what, unit in _UNITS.items():
            yield Row(
                f"{size} instructions: {what}", found[what], unit, found[what] / measured[0][what], "the smallest"
            )


def _plot(measured: list[dict[str, float]]) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 4), layout="constrained")
    axes = figure.subplots()
    for (what, unit), marker in zip(_UNITS.items(), "os^D"):
        first, *_, last = values = [found[what] for found in measured]
        span = " to ".join(f"{value:,.0f}" if value >= 100 else f"{value:.2g}" for value in (first, last))
        axes.loglog(_SIZES, [value / first for value in values], marker=marker, label=f"{what}: {span} {unit}")
    axes.set_xticks(_SIZES, [str(size) for size in _SIZES])
    axes.set(xlabel="instructions", ylabel=f"times the cost at {_SIZES[0]} instructions")
    axes.grid(alpha=0.3)
    axes.legend()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "growth"}):
        figure.savefig(ROOT / "docs" / "growth.svg", metadata={"Date": None, "Creator": None})
