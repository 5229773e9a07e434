"""Measurements that use only released names, so that `released` can run them on either commit. Each prints JSON."""

import json
import sys
from pathlib import Path
from time import perf_counter
from typing import Any

import automaton
import dodecarail
import navigation


def _peak() -> int:
    return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])


def compiling(path: str, layout: str = "spatial") -> dict[str, float]:
    dodecarail.compile(dodecarail.parse_program("a: dec x b z\nb: dec x c a\nc: dec x a b\nz: halt"), cache=False)
    began = perf_counter()  # with the kernels loaded
    machine = dodecarail.compile(path, layout=layout, cache=False)
    return {"seconds": perf_counter() - began, "track": machine.size["track_cells"]}


def stepping(path: str) -> dict[str, Any]:
    """The best of three stretches, once the registers have grown."""
    machine = dodecarail.load(path)
    machine.run(10**7, engine="step")
    times = []
    for _ in range(3):
        before = machine.world.seconds
        machine.run(40_000_000, engine="step")
        times.append((machine.world.seconds - before) / 40_000_000)
    return {"seconds": min(times), "result": [machine.steps, machine.registers]}


def leaping(path: str, u22: str) -> dict[str, Any]:
    warming = dodecarail.compile(u22, {"r1": 419, "r2": 300})  # loads the kernels of every method
    warming.run(10**8)
    warming.run(until="k0", times=10**5)
    machine = dodecarail.load(path)
    began = perf_counter()
    machine.run()
    return {"seconds": perf_counter() - began, "result": [hex(machine.steps), hex(machine.instructions or 0)]}


def running(path: str, values: str, layout: str, options: str, runs: str) -> dict[str, Any]:
    """Each commit compiles for itself. The values and the options of `run` are JSON."""
    warming = dodecarail.compile(Path(__file__).parent.parent / "examples" / "multiply.rm", layout=layout)
    warming.set({"r1": 10**6, "r2": 1000})
    warming.run()  # loads the kernels
    prints = {"powers_of": 2} if "prints" in options else {}
    machine = dodecarail.compile(path, json.loads(values), layout=layout, **prints)  # type: ignore[arg-type]
    began = perf_counter()
    for _ in range(int(runs)):
        machine.run(**json.loads(options))
    seconds = perf_counter() - began
    return {"seconds": seconds, "result": None if machine.never_halts else machine.registers}


def other_rule(path: str, lead: str, steps: str) -> dict[str, float]:
    for grid in (navigation.pentagrid, navigation.dodecagrid):  # loads the kernels
        automaton.World({grid.origin: 1}, automaton.load_rule("B1/S", grid.name)).run(2)
    before = _peak()
    world = dodecarail.load(path).world
    world.run(int(lead))
    spent = world.seconds
    world.run(int(steps))
    return {"seconds": world.seconds - spent, "result": world.population, "bytes": _peak() - before}


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
