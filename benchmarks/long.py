"""Runs far too long to step, beside an interpreter that skips loops."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter
from typing import Any

import dodecarail
from benchmarks.programs import Outcome
from benchmarks.report import CAMBRIDGE, EXAMPLES, Row, alone, peak_megabytes, require
from benchmarks.skipping import interpret_skipping
from layout import read_program

_DATA = EXAMPLES.parent / "tests" / "data"
_FOLDERS = (_DATA / "programs", EXAMPLES)


def path_of(name: str) -> Path:
    if name == "cambridge_universal.rm":
        return CAMBRIDGE
    return next(folder / name for folder in _FOLDERS if (folder / name).exists())


def _leapt(saved: str, values: dict[str, int]) -> tuple[Outcome, float, float]:
    machine = dodecarail.load(saved)
    machine.set(values)
    began = perf_counter()
    machine.run()
    seconds = perf_counter() - began
    return Outcome(machine.registers, machine.halt or "", machine.instructions or 0), seconds, peak_megabytes()


def _measured(folder: str, name: str, kind: str, values: dict[str, int]) -> tuple[Outcome, float, float, float]:
    """The outcome, the leap engine's seconds and megabytes, and the interpreter's seconds."""
    saved = Path(folder, f"{name}.{kind}.drail")
    if not saved.exists():
        dodecarail.compile(path_of(name), registers=kind, layout="spatial").save(saved)
    outcome, seconds, memory = alone(_leapt, str(saved), values)
    program = read_program(path_of(name))
    began = perf_counter()
    expected = interpret_skipping(program, values)
    direct = perf_counter() - began
    require(outcome == expected, f"{name} with {kind} registers")
    return outcome, seconds, memory, direct


def cases() -> list[dict[str, Any]]:
    collatz = [
        {"program": "collatz.rm", "what": f"Collatz from 2^{bits} − 1", "kind": kind, "set": {"r1": 2**bits - 1}}
        for kind, bits in (("binary", 100), ("unary", 1000))
    ]
    return [*json.loads((_DATA / "long.json").read_text()), *collatz]


def long_runs() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        _measured(folder, "korec_u22.rm", "binary", {"r1": 6246719})  # long enough to compile every kernel
        for case in cases():
            values = {name: int(value) for name, value in case["set"].items()}
            outcome, seconds, memory, direct = _measured(folder, case["program"], case["kind"], values)
            what = f"{case['what']}, {case['kind']}"
            require(outcome.instructions == int(case.get("instructions", outcome.instructions)), what)
            require(all(outcome.registers[name] == int(n) for name, n in case.get("registers", {}).items()), what)
            yield Row(what, seconds, "s", seconds / direct, "skipping interpreter's time")
            yield Row(what, memory, "MB")
        for kind in ("binary", "unary"):
            last = None
            for digits in (100, 1000, 10_000):
                seconds = _measured(folder, "add.rm", kind, {"r1": 10**digits})[1]
                yield Row(f"moving 10^{digits}, {kind}", seconds, "s", last and seconds / last, "a tenth of the digits")
                last = seconds
