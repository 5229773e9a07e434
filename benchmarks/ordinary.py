"""Programs such as people write, beside a compiled interpreter that skips innermost loops."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter
from types import SimpleNamespace
from typing import Any

import dodecarail
from benchmarks.peers import skipping_interpreter
from benchmarks.report import EXAMPLES, ROOT, Row, alone, peak_megabytes, require
from layout import read_program

_FOLDER = ROOT / "tests" / "data" / "ordinary"


def ordinary() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for case in json.loads((_FOLDER / "index.json").read_text()):
            path = _FOLDER / case["program"]
            values = case.get("set", {})
            peer = skipping_interpreter(read_program(path), values) if case["use"] == "speed" else None
            if peer:
                yield Row(f"{path.name}: compiled interpreter, {peer[0]:,} instructions", peer[1], "s")
            for kind in [case["kind"]] if "kind" in case else ["binary", "unary"]:
                saved = Path(folder, "machine.drail")
                dodecarail.compile(path, values, registers=kind, layout="spatial").save(saved)
                machine, seconds, memory = alone(_leapt, saved)
                what = f"{path.name}, {kind}"
                require(machine.never_halts or case.get("registers", {}).items() <= machine.registers.items(), what)
                require(not peer or machine.instructions == peer[0], what)
                yield Row(what, seconds, "s", peer and seconds / peer[1], "compiled interpreter's time")
                yield Row(what, memory, "MB")


def _leapt(saved: Path) -> tuple[Any, float, float]:
    """What the machine has come to, its seconds once the kernels are loaded, and the peak of memory."""
    dodecarail.compile(EXAMPLES / "korec_u22.rm", {"r1": 419, "r2": 300}).run()
    machine = dodecarail.load(saved)
    began = perf_counter()
    machine.run()
    seconds = perf_counter() - began
    facts = {name: getattr(machine, name) for name in ("registers", "steps", "instructions", "never_halts")}
    return SimpleNamespace(**facts), seconds, peak_megabytes()
