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
_STOPS = 1000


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
                machine, seconds, memory = alone(_leapt, saved, {})
                what = f"{path.name}, {kind}"
                require(machine.never_halts or case.get("registers", {}).items() <= machine.registers.items(), what)
                require(not peer or machine.instructions == peer[0], what)
                yield Row(what, seconds, "s", peer and seconds / peer[1], "compiled interpreter's time")
                yield Row(what, memory, "MB")


def watching() -> Iterator[Row]:
    """PRIMEGAME, which passes its first fraction once a move."""
    moves = 20_000_000
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(folder, "machine.drail")
        dodecarail.compile(_FOLDER / "primegame.fractran", layout="spatial").save(saved)
        watched, once, _ = alone(_leapt, saved, {"until": "move", "times": moves})
        free = alone(_leapt, saved, {"steps": watched.steps})[1]
        stopped, often, _ = alone(_leapt, saved, {"until": "move", "times": moves // _STOPS}, _STOPS)
        require(stopped.steps == watched.steps, "PRIMEGAME with stops")
        yield Row(f"{moves:,} moves, by their steps", free, "s")
        yield Row("the same by --until", once, "s", once / free, "the time by steps")
        yield Row(f"the same in {_STOPS:,} runs", 1000 * (often - once) / _STOPS, "ms more for each")
        dodecarail.compile(EXAMPLES / "primegame.fractran", powers_of=2, layout="spatial").save(saved)
        printing, seconds, _ = alone(_leapt, saved, {"prints": 100})
        require(printing.registers["p2"] == 541, "the hundredth prime")
        yield Row("its first hundred primes, printed", seconds, "s")


def _leapt(saved: Path, options: dict[str, Any], runs: int = 1) -> tuple[Any, float, float]:
    """What the machine has come to, its seconds once the kernels are loaded, and the peak of memory."""
    dodecarail.compile(EXAMPLES / "korec_u22.rm", {"r1": 419, "r2": 300}).run()
    machine = dodecarail.load(saved)
    began = perf_counter()
    for _ in range(runs):
        machine.run(**options)
    seconds = perf_counter() - began
    facts = {name: getattr(machine, name) for name in ("registers", "steps", "instructions", "never_halts")}
    return SimpleNamespace(**facts), seconds, peak_megabytes()
