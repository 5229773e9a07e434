"""The spatial router at its limit, and a run of random programs."""

from collections.abc import Iterator
from time import perf_counter

import dodecarail
from benchmarks.programs import Case, generate, mostly_near
from benchmarks.report import EXAMPLES, Row, alone, peak_megabytes, require
from layout.compiler import Options, compile_program
from layout.machines.layout_choice import MOST_ROUTED


def _measure(case: Case) -> tuple[float, float, dict[str, int]]:
    dodecarail.compile(EXAMPLES / "korec_u22.rm", cache=False)  # loads the kernels
    began = perf_counter()
    machine = dodecarail.compile(case.program, case.values, layout="spatial", cache=False)
    seconds = perf_counter() - began
    memory = peak_megabytes()
    machine.run(engine="step")
    require((machine.registers, machine.halt, machine.instructions) == case.outcome, case.program.name)
    return seconds, memory, machine.size


def limit() -> Iterator[Row]:
    for name, decrements, registers in (
        ("half decrements", 0.5, 12),
        ("95% decrements", 0.95, 12),
        ("100 registers", 0.5, 100),
    ):
        seconds, memory, size = alone(_measure, mostly_near(MOST_ROUTED, decrements, registers))
        yield Row(f"{name}: compile and verify", seconds, "s")
        yield Row(f"{name}: peak memory", memory, "MB")
        yield Row(f"{name}: switches", size["switches"], "")
        yield Row(f"{name}: track cells", size["track_cells"], "")


def random_programs() -> Iterator[Row]:
    yield from try_programs([generate(2 + seed % 19, seed, wild=seed % 2 == 1) for seed in range(200)], "spatial")


def try_programs(cases: list[Case], layout: str) -> Iterator[Row]:
    """A fifth of them with unary registers."""
    failed = wrong = retries = 0
    slowest = 0.0
    dodecarail.compile(EXAMPLES / "add.rm", layout=layout, cache=False)  # loads the kernels
    for number, (program, values, outcome) in enumerate(cases):
        began = perf_counter()
        try:
            compiled = compile_program(program, Options("unary" if number % 5 == 0 else "binary", layout))
        except (RuntimeError, dodecarail.LimitError):
            failed += 1
            continue
        slowest = max(slowest, perf_counter() - began)
        retries += len(compiled.retries)
        configuration = compiled.configuration
        configuration.set(values)
        configuration.driver.run(None)
        wrong += (configuration.registers, configuration.halt, configuration.instructions) != outcome
    name = f"{len(cases)} random programs, {layout}"
    yield Row(f"{name}: slowest compile", slowest, "s")
    yield Row(f"{name}: peak memory", peak_megabytes(), "MB")
    yield Row(f"{name}: layouts given up and tried again", retries, "")
    yield Row(f"{name}: refused or not routed", failed, "")
    yield Row(f"{name}: wrong results", wrong, "")
