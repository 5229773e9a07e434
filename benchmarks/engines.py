"""The step and leap engines on the railway, and start-up."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace
from pathlib import Path

import dodecarail
from benchmarks import peers
from benchmarks.programs import generate
from benchmarks.report import EXAMPLES, Row, alone, peak_megabytes, require
from dodecarail_support.facade import inside
from layout import read_program

_U22 = EXAMPLES / "korec_u22.rm"


def _step_rate(machine: dodecarail.Machine, steps: int = 40_000_000) -> float:
    machine.run(steps // 4, engine="step")  # lets the registers grow first
    rates = []
    for _ in range(3):
        first, before = machine.steps, machine.world.seconds
        machine.run(steps, engine="step")
        rates.append((machine.steps - first) / (machine.world.seconds - before))
    return max(rates)


def engines() -> Iterator[Row]:
    blank, program = dodecarail.compile(_U22), read_program(_U22)
    deepcopy(blank).run(100_000)  # compiles every kernel

    def fresh(values: dict[str, int]) -> dodecarail.Machine:
        machine = deepcopy(blank)
        machine.set(values)
        return machine

    values = {"r1": 419, "r2": 300}
    golly = peers.golly_rate()
    step = _step_rate(fresh(values))
    space = inside(fresh(values)).space
    cells = dict(zip(space.atlas.words(space.live()), ("WBR"[state] for state in space.state[space.live()])))
    plain = peers.railway_dictionary_rate(cells, 20_000)
    if golly:
        yield Row("Golly, WireWorld loop", golly, "steps/s")
        yield Row("step engine, U22", step, "steps/s", step / golly, "Golly")
    yield Row("dictionary stepper, U22", plain, "steps/s")
    yield Row("step engine, U22", step, "steps/s", step / plain, "dictionary stepper")
    for name, inputs, r0 in (("U22(419, 300)", values, 0), ("U22's successor of 0", {"r1": 6246719}, 1)):
        machine = fresh(inputs)
        machine.run()
        require(machine.halted and machine.registers["r0"] == r0, name)
        seconds, (instructions, direct) = machine.world.seconds, peers.compiled_interpreter(program, inputs)
        yield Row(f"{name}: length", machine.steps, "steps", machine.steps / instructions, "its instructions")
        yield Row(
            f"{name}: leap engine", machine.steps / seconds, "steps/s", machine.steps / seconds / step, "step engine"
        )
        yield Row(f"{name}: leap engine", seconds, "s", seconds / direct, "compiled interpreter's time")
    machine = dodecarail.compile(EXAMPLES / "add.rm", {"r1": 10**30})
    machine.run()
    require(machine.registers["r0"] == 10**30, "moving 10^30")
    yield Row("add.rm on 10^30: length", machine.steps, "steps")
    yield Row("add.rm on 10^30: leap engine", machine.world.seconds, "s")


def _stepped(path: str) -> tuple[float, float]:
    return _step_rate(dodecarail.load(path), 20_000_000), peak_megabytes()


def scaling() -> Iterator[Row]:
    """Generated programs whose halt is made a jump to the start, so that they run for ever."""
    with tempfile.TemporaryDirectory() as folder:
        measured = []
        for size in (20, 100):
            program, values, _ = generate(size, 0)
            looping = replace(program, instructions=(*program.instructions[:-1], program.instructions[0]))
            machine = dodecarail.compile(looping, values)
            machine.save(path := f"{folder}/{size}.drail")
            measured.append((machine.size["track_cells"], *alone(_stepped, path)))
            cells, rate, memory = measured[-1]
            peer = "" if size == 20 else "the small circuit"
            yield Row(
                f"{size} instructions: circuit", cells, "track cells", cells / measured[0][0] if peer else None, peer
            )
            yield Row(f"{size} instructions: one step", 1e9 / rate, "ns", measured[0][1] / rate if peer else None, peer)
            yield Row(f"{size} instructions: process", memory, "MB", memory / measured[0][2] if peer else None, peer)


def start_up() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        dodecarail.compile(EXAMPLES / "multiply.rm", {"r1": 6, "r2": 7}).save(saved := f"{folder}/multiply.drail")
        environment = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, "cache"))}

        def seconds(*arguments: str, repeats: int = 3) -> float:
            command = [sys.executable, *arguments]
            return peers.timed(
                lambda: subprocess.run(command, check=True, capture_output=True, env=environment), repeats
            )

        numba, run = seconds("-c", "import numba"), ("-m", "dodecarail", "run", saved)
        compile_ = ("-m", "dodecarail", "compile", str(EXAMPLES / "multiply.rm"), "-o", saved)
        for what, arguments, repeats in (
            ("run multiply.drail, cold", run, 1),
            ("run multiply.drail, warm", run, 3),
            ("compile multiply.rm, cold", compile_, 1),
            ("compile multiply.rm, warm", compile_, 3),
        ):
            taken = seconds(*arguments, repeats=repeats)
            yield Row(what, taken, "s", taken / numba, "importing numba")
