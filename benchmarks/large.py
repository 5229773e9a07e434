"""Programs of any size, which are stamped as a tree of blocks."""

import tempfile
from collections.abc import Iterator
from copy import deepcopy
from pathlib import Path
from time import perf_counter

import dodecarail
from benchmarks.programs import generate, interpret, mostly_near
from benchmarks.report import EXAMPLES, Row, alone, peak_megabytes, require

_SIZES = (500, 10_000, 99_999)  # and a halt: the last is the limit
_EXPORTED = 4  # instructions, which run in the order that they are written
_STRAIGHT = 300  # instructions, of a program that only increments


def sizes() -> Iterator[Row]:
    for size, registers in [*((size, 8) for size in _SIZES), (10_000, 2000)]:
        for what, (value, unit) in alone(_compile_and_run, size, registers).items():
            yield Row(f"{size:,} instructions, {registers:,} registers: {what}", value, unit)
    program, values, outcome = generate(10_000, 0)
    machine = dodecarail.compile(program, values)
    seconds = _timed(machine)
    require((machine.registers, machine.halt, machine.instructions) == outcome, program.name)
    yield Row(f"10,000 with jumps to anywhere: its {outcome.instructions:,} instructions", seconds, "s")
    stepping, leaping = (alone(_straight_line, engine) for engine in ("step", "leap"))
    yield Row(f"{_STRAIGHT} increments, stepped", stepping, "s")
    yield Row("the same, leapt", leaping, "s", leaping / stepping, "the step engine's time")


def exports() -> Iterator[Row]:
    """Of the first few instructions of each large program, and of the whole of some very short ones."""
    for size in _SIZES:
        program, values, _ = mostly_near(size, 0.5, 8)
        machine = dodecarail.compile(program, values)
        ahead = deepcopy(machine)
        ahead.run(until=program.instructions[_EXPORTED].label)
        yield Row(f"{size:,} instructions: non-blank cells", machine.size["cells"], "")
        yield from _export(f"{size:,} instructions", machine, ahead.steps)
    for text, layout in (("d = 3 - n\nprint(d)", None), ("xs = [n, 2]\nprint(sum(xs))", "spatial")):
        program = dodecarail.parse_program(text, "short.py")
        yield from _export(text.replace("\n", "; "), dodecarail.compile(program, n=5, layout=layout))
    for layout in ("spatial", "blocks"):
        yield from _export(f"store_load.rm, {layout}", dodecarail.compile(EXAMPLES / "store_load.rm", layout=layout))


def _export(what: str, machine: dodecarail.Machine, steps: int | None = None) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        result = machine.export(folder, steps)
        megabytes = Path(folder, "start.cells").stat().st_size / 1e6
    yield Row(f"{what}: steps exported", result["steps"], "")
    yield Row(f"{what}: non-blank cells exported", result["cells"], "")
    yield Row(f"{what}: each list", megabytes, "MB")


def _load_the_kernels() -> None:
    dodecarail.compile(EXAMPLES / "multiply.rm", {"r1": 1000, "r2": 1000}, layout="blocks").run()
    dodecarail.compile(EXAMPLES / "korec_u22.rm", {"r1": 419, "r2": 300}).run()


def _timed(machine: dodecarail.Machine, engine: str = "leap") -> float:
    began = perf_counter()
    machine.run(engine=engine)
    return perf_counter() - began


def _compile_and_run(size: int, registers: int) -> dict[str, tuple[float, str]]:
    """The compile is the first in its process, and so also reads the shipped blocks. Each instruction runs once."""
    program, values, outcome = mostly_near(size, 0.5, registers)
    dodecarail.compile(EXAMPLES / "add.rm", cache=False)  # loads the kernels
    began = perf_counter()
    machine = dodecarail.compile(program, values, cache=False)
    found = {"compile and verify": (perf_counter() - began, "s"), "its peak of memory": (peak_megabytes(), "MB")}
    with tempfile.TemporaryDirectory() as folder:
        machine.save(saved := Path(folder, "machine.drail"))
        found["its file"] = saved.stat().st_size / 1e6, "MB"
    _load_the_kernels()
    found["an instruction"] = 1000 * _timed(machine) / outcome.instructions, "ms"
    require((machine.registers, machine.halt, machine.instructions) == outcome, program.name)
    return found | {
        "the peak of memory with the run": (peak_megabytes(), "MB"),
        "steps an instruction": (machine.steps // outcome.instructions, ""),
        "track cells an instruction": (machine.size["track_cells"] // size, ""),
    }


def _straight_line(engine: str) -> float:
    _load_the_kernels()
    lines = [f"s{at}: inc r{at % 4} s{at + 1}" for at in range(_STRAIGHT)]
    program = dodecarail.parse_program("\n".join([*lines, f"s{_STRAIGHT}: halt"]))
    machine = dodecarail.compile(program)
    seconds = _timed(machine, engine)
    require((machine.registers, machine.halt, machine.instructions) == interpret(program, {}), "a straight line")
    return seconds
