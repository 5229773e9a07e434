"""The compiler's time, memory and output, and a run of random programs."""

from collections.abc import Iterator
from time import perf_counter

import dodecarail
from benchmarks.programs import Case, example, generate
from benchmarks.report import EXAMPLES, Row, alone, peak_megabytes, require
from layout.compiler import Options, compile_program
from layout.programs.program import MAX_INSTRUCTIONS


def _measure(case: Case) -> tuple[float, float, dict[str, int], float]:
    dodecarail.compile(EXAMPLES / "add.rm")  # loads the kernels
    began = perf_counter()
    machine = dodecarail.compile(case.program, case.values)
    seconds, memory = perf_counter() - began, peak_megabytes()
    machine.run()
    require(machine.registers == case.outcome.registers, case.program.name)
    return seconds, memory, machine.size, machine.steps / case.outcome.instructions


def _rows(name: str, case: Case) -> Iterator[Row]:
    seconds, memory, size, steps = alone(_measure, case)
    yield Row(f"{name}: compile and verify", seconds, "s")
    yield Row(f"{name}: peak memory", memory, "MB")
    yield Row(f"{name}: switches", size["switches"], "")
    yield Row(
        f"{name}: track cells",
        size["track_cells"],
        "",
        size["track_cells"] / len(case.program.instructions) ** 2,
        "size squared",
    )
    yield Row(f"{name}: an instruction", steps, "steps")


def compiler() -> Iterator[Row]:
    for name, values in (("multiply", {"r1": 6, "r2": 7}), ("korec_u22", {"r1": 419, "r2": 3})):
        yield from _rows(name, example(name, values))
    for size in (10, 30, 100, 200, 300):
        yield from _rows(f"{size} instructions", generate(size, 0))


def limit() -> Iterator[Row]:
    yield from _rows(f"{MAX_INSTRUCTIONS} instructions", generate(MAX_INSTRUCTIONS, 0))


def random_programs() -> Iterator[Row]:
    yield from try_programs([generate(2 + seed % 19, seed, wild=seed % 2 == 1) for seed in range(200)], "spatial")


def try_programs(cases: list[Case], layout: str) -> Iterator[Row]:
    """A fifth of them with unary registers."""
    failed = wrong = retries = 0
    slowest = 0.0
    dodecarail.compile(EXAMPLES / "add.rm", layout=layout)  # loads the kernels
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
        wrong += (configuration.registers, configuration.halt) != outcome[:2]
    name = f"{len(cases)} random programs, {layout}"
    yield Row(f"{name}: slowest compile", slowest, "s")
    yield Row(f"{name}: peak memory", peak_megabytes(), "MB")
    yield Row(f"{name}: layouts given up and tried again", retries, "")
    yield Row(f"{name}: refused or not routed", failed, "")
    yield Row(f"{name}: wrong results", wrong, "")
