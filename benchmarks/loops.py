"""Seeded programs of nested loops, on awkward values and damaged rows. Every way of skipping must agree with none.

The plain run is the step engine's for binary registers. Unary ones near 2 ** 63 cannot be stepped, so theirs is the
follower's, which makes every call, and which `damage` holds to stepping.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import count
from random import Random

import numpy as np

import dodecarail
from automaton.driver import Choice
from automaton.engines import Stop
from automaton.tally import AWAITED
from benchmarks.damage import colours
from benchmarks.report import Row, require
from dodecarail_support.facade import inside
from layout import Program, parse_program
from layout.machines.configuration import Configuration

WAYS = ("proving", "caching", "guarding", "probing")
_REGISTERS = "abcd"
_EDGES = (2**5, 2**11, 2**30, 2**60, 2**62, 2**63, 2**64)  # where a row gets a new unit, or a word runs out
_INSTRUCTIONS = {"binary": 60_000, "unary": 25_000}  # that the plain run takes, in about a second
_SHORT_ROW, _SHORT_RUN = 25, 300  # units and instructions, for damaged unary rows, which may have to be stepped
_MOST_STEPS = 20_000  # for an instruction: a damaged machine may go round for ever without coming to one
_STOPS = 5
_RUNS = 3  # of each program; the last is damaged
_PROGRAMS = 20  # of each kind, in the benchmark


def program_of(seed: int) -> Program:
    """Loops within a loop, of the kinds that compiled code has."""
    rng = Random(seed)
    lines: list[str] = []
    labels = count()

    def pour(source: str, targets: list[str]) -> None:
        loop, done = next(labels), next(labels)
        lines.extend([f"l{loop}: decjz {source} l{done}", *(f"inc {each}" for each in targets)])
        lines.extend([f"goto l{loop}", f"l{done}:"])

    def statement(depth: int) -> None:
        one, other = rng.sample(_REGISTERS, 2)
        kind = rng.choice(["inc", "inc", "dec", "test", "add", "add", "pour", *["loop"] * (depth < 2)])
        if kind == "inc":
            lines.extend([f"inc {one}"] * rng.randint(1, 3))
        elif kind in ("dec", "test"):
            done = next(labels)
            lines.extend([f"decjz {one} l{done}", *[f"inc {one}"] * (kind == "test"), f"l{done}:"])
        elif kind == "add":
            pour(one, [other, "spare"])
            pour("spare", [one])
        elif kind == "pour":
            pour(one, [other] * rng.randint(0, 2))
        else:
            pour(one, [f"count{depth}", "spare"])
            pour("spare", [one])
            loop(f"count{depth}", depth + 1)

    def loop(counter: str, depth: int) -> None:
        again, done = next(labels), next(labels)
        lines.append(f"l{again}: decjz {counter} l{done}")
        for _ in range(rng.randint(1, 3)):
            statement(depth)
        lines.extend([f"goto l{again}", f"l{done}:"])

    loop("n", 0)
    return parse_program("\n".join([*lines, "halt"]), f"loops-{seed}")


def trial(kind: str, seed: int) -> list[str]:
    """What has differed from the plain run."""
    rng = Random(f"{kind} {seed}")
    program = program_of(seed)
    sound = inside(dodecarail.compile(program, registers=kind))
    wrong = []
    for run in range(_RUNS):
        start = sound.copy()
        values = {name: _value(name, program, rng) for name in program.registers if name in (*_REGISTERS, "n")}
        damaged = run == _RUNS - 1
        short = damaged and kind == "unary"
        start.set({name: value % _SHORT_ROW for name, value in values.items()} if short else values)
        if damaged:
            _damage(start, rng)
        start.space.watch(AWAITED, np.array(list(start.jumps), np.int32))
        plain = Choice("step") if kind == "binary" or short else Choice(method="following")
        differing = _differing(start, plain, _SHORT_RUN if short else _INSTRUCTIONS[kind], rng)
        wrong += [f"{way} in run {run}" for way in differing]
    return wrong


def loops() -> Iterator[Row]:
    for kind in _INSTRUCTIONS:
        counts: Counter[str] = Counter()
        for seed in range(_PROGRAMS):
            wrong = trial(kind, seed)
            require(not wrong, f"{wrong}: {kind}, seed {seed}")
            counts["runs"] += _RUNS
        yield Row(f"{kind}: runs that agree", counts["runs"], "")


def _value(name: str, program: Program, rng: Random) -> int:
    """A register that is only counted down or up can be large, and yet leave the plain run time for several turns."""
    emptied = sum(each.operation == "dec" and each.register == name for each in program.instructions)
    if name == "n" or not emptied or rng.random() < 0.15:
        return rng.choice(_EDGES[name == "n" :]) + rng.randint(-30, 30)
    return rng.randrange(12)


def _damage(machine: Configuration, rng: Random) -> None:
    """A turned switch, a lost milestone or a stray cell, in some unit."""
    sensors = rng.choice(list(machine.sensors.values()))
    block = sensors.register.unit
    assert sensors.row.walls
    frame = sensors.row.walls.frame(rng.randrange(1, 14))
    words, states = block.sensors_of(rng.choice(list(block.bits)))
    cell = rng.choice(sorted(sensors.row.design.words(sensors.row.blank.nonzero()[0])))
    for word, state in rng.choice([list(zip(words, rng.choice(states))), [(cell, 0)], [(cell[:-1], 1)]]):
        machine.driver.paint(frame(word), state)


def _differing(start: Configuration, choice: Choice, most: int, rng: Random) -> set[str]:
    """The plain run stops after so many instructions, and the others at the same count or the same step."""
    plain = start.copy()
    others = {way: start.copy() for way in WAYS}
    wrong = set()
    for _ in range(_STOPS):
        instructions = 1 + rng.randrange(most // _STOPS * 2)
        more = rng.choice([0, rng.randrange(3000)])
        bound = _MOST_STEPS * instructions if choice.engine == "step" else None
        counted = _run(plain, choice, bound, instructions) is Stop.REACHED and not more
        _run(plain, choice, more, None)
        for way, other in others.items():
            steps = plain.space.steps - other.space.steps
            _run(other, Choice(method=way), steps + counted, instructions if counted else None)
            if colours(other.space) != colours(plain.space):
                wrong.add(way)
    return wrong


def _run(machine: Configuration, choice: Choice, steps: int | None, instructions: int | None) -> Stop:
    machine.space.tally.awaited = instructions
    stop = machine.driver.run(steps, choice)
    machine.space.tally.awaited = None
    return stop
