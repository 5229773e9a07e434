"""The layouts on Π₀, routed and stamped, beside the spatial one."""

from collections.abc import Iterator
from time import perf_counter

import dodecarail
from benchmarks.compiler import try_programs
from benchmarks.programs import Case, example, generate
from benchmarks.report import EXAMPLES, Row, alone, peak_megabytes, require

_UNITS = {"compile and verify": "s", "peak memory": "MB", "an instruction": "steps", "rails on Π₀": "%"}


def _measure(case: Case, layout: str) -> dict[str, float]:
    dodecarail.compile(EXAMPLES / "add.rm", layout=layout, cache=False)  # loads the kernels
    began = perf_counter()
    machine = dodecarail.compile(case.program, case.values, layout=layout, cache=False)
    found = {"compile and verify": perf_counter() - began, "peak memory": peak_megabytes()}
    report = machine.check()
    require(not report.faults and (layout == "spatial" or not report.stray_bridges), case.program.name)
    machine.run()
    require(machine.registers == case.outcome.registers, case.program.name)
    return found | {
        "track cells": machine.size["track_cells"],
        "non-blank cells": machine.size["cells"],
        "an instruction": machine.steps / case.outcome.instructions,
        "rails on Π₀": 100 * report.plane_share,
    }


def layouts() -> Iterator[Row]:
    cases = {
        "multiply": example("multiply", {"r1": 6, "r2": 7}),
        "fibonacci": example("fibonacci", {"n": 10}),
        "U22": example("korec_u22", {"r1": 419, "r2": 3}),
    }
    for name, case in cases.items():
        spatial = alone(_measure, case, "spatial")
        yield from (Row(f"{name}, spatial: {what}", value, _UNITS.get(what, "")) for what, value in spatial.items())
        for layout in ("blocks",) if name == "U22" else ("planar", "blocks"):  # planar would stamp it too
            for what, value in alone(_measure, case, layout).items():
                yield Row(f"{name}, {layout}: {what}", value, _UNITS.get(what, ""), value / spatial[what], "spatial")


def random_blocks() -> Iterator[Row]:
    yield from try_programs([generate(2 + seed % 29, seed, wild=seed % 2 == 1) for seed in range(100)], "blocks")


def random_planar() -> Iterator[Row]:
    """The largest sizes are the hard ones, so half of these have 12 instructions."""
    sizes = [12 if seed % 2 else 2 + seed // 2 % 10 for seed in range(60)]
    yield from try_programs([generate(size, seed, wild=seed % 3 == 0) for seed, size in enumerate(sizes)], "planar")
