"""What memory costs: the host's time and room for an access, and the automaton's own steps, as the plot in docs/."""

from collections.abc import Iterator
from itertools import pairwise
from math import log
from random import Random
from statistics import mean
from time import perf_counter

import dodecarail
from benchmarks.memory_programs import interpret
from benchmarks.report import EXAMPLES, ROOT, Row, alone, peak_megabytes, require
from layout import read_program

_COPYING = """
turn:   dec n store back
store:  store a [p] load
load:   load b [p] next
next:   inc p next1
next1:  inc a next2
next2:  inc gone turn
back:   dec gone back1 again
back1:  dec p back2 done
back2:  dec a back3 done
back3:  inc n back
again:  dec rounds turn done
done:   halt
"""
_FILLING = "turn: dec n store done\nstore: store n [n] turn\ndone: halt"
_ONCE = "store: store a [p] load\nload: load b [p] done\ndone: halt"
_SEVENTEEN_BITS = 1 << 16
_TURNS = _SEVENTEEN_BITS - 1  # so that no address or word outgrows 17 bits
_ROUNDS = 4  # of so many turns: the first learns the machine
_SIEVE = 100_000
_PRIMES = 9592  # below that
_WORDS = 1_000_000
_LENGTHS = (4, 6, 8, 12, 16, 24, 32, 48, 64)
_SAMPLES = 8  # random addresses and words of each length
_LAYOUTS = ("spatial", "blocks")


def accesses() -> Iterator[Row]:
    for layout in _LAYOUTS:
        for kind in ("binary", "unary"):
            yield Row(f"{layout}, {kind}: a 17-bit access in a loop", alone(_in_a_loop, layout, kind), "µs")
    seconds, interpreted = alone(_sieve)
    sieve = f"the sieve below {_SIEVE:,}, compiled and run"
    yield Row(sieve, seconds, "s", seconds / interpreted, "an interpreter in plain Python")
    seconds, memory, with_reading = alone(_fill)
    yield Row(f"{_WORDS:,} words: storing them", seconds, "s")
    yield Row(f"{_WORDS:,} words: the peak of memory", memory, "MB")
    yield Row(f"{_WORDS:,} words: the same, once they are read", with_reading, "MB")


def _in_a_loop(layout: str, kind: str) -> float:
    """Each round stores and loads the same 65,535 words. The first is left out."""
    values = {"a": _SEVENTEEN_BITS, "p": _SEVENTEEN_BITS, "n": _TURNS, "rounds": _ROUNDS - 1}
    machine = dodecarail.compile(dodecarail.parse_program(_COPYING), values, registers=kind, layout=layout)
    machine.run(until="again")
    began = perf_counter()
    machine.run()
    seconds = perf_counter() - began
    last = _SEVENTEEN_BITS + _TURNS - 1
    require(machine.registers["b"] == machine.memory[last] == last, "the last word")
    return 1e6 * seconds / (2 * _TURNS * (_ROUNDS - 1))


def _load_the_kernels() -> None:
    dodecarail.compile(EXAMPLES / "sieve.rm", {"n": 1000}).run()


def _sieve() -> tuple[float, float]:
    _load_the_kernels()
    began = perf_counter()
    machine = dodecarail.compile(EXAMPLES / "sieve.rm", {"n": _SIEVE})
    machine.run()
    seconds = perf_counter() - began
    require(machine.registers["count"] == _PRIMES, "the sieve")
    began = perf_counter()
    outcome = interpret(read_program(EXAMPLES / "sieve.rm"), {"n": _SIEVE}, limit=10**9)
    interpreted = perf_counter() - began
    require((machine.memory, machine.instructions) == (outcome.memory, outcome.instructions), "the sieve's words")
    return seconds, interpreted


def _fill() -> tuple[float, float, float]:
    """Each word is its own address."""
    machine = dodecarail.compile(dodecarail.parse_program(_FILLING), {"n": _WORDS + 1}, layout="blocks")
    began = perf_counter()
    machine.run()
    seconds = perf_counter() - began
    memory = peak_megabytes()
    words = machine.memory
    require(len(words) == _WORDS and all(address == word for address, word in words.items()), "the words")
    return seconds, memory, peak_megabytes()


def steps() -> Iterator[Row]:
    measured = {layout: [_steps_at(layout, length) for length in _LENGTHS] for layout in _LAYOUTS}
    _plot(measured)
    for layout, counts in measured.items():
        for length, count in zip(_LENGTHS, counts):
            yield Row(f"{layout}, {length} bits: steps for an access", round(count), "")
        slopes = [log(b / a) / log(m / n) for (n, a), (m, b) in pairwise(zip(_LENGTHS, counts))]
        yield Row(f"{layout}: the power of the length, at most", max(slopes), "")


def _steps_at(layout: str, length: int) -> float:
    """The mean for a store and a load, of a word as long as its address."""
    rng = Random(length)
    counts = []
    for _ in range(_SAMPLES):
        address, word = (rng.getrandbits(length - 1) | 1 << length - 1 for _ in range(2))
        machine = dodecarail.compile(dodecarail.parse_program(_ONCE), {"p": address, "a": word}, layout=layout)
        machine.run()
        require(machine.memory == {address: word} and machine.registers["b"] == word, f"{word} at {address}")
        counts.append(machine.steps / 2)
    return mean(counts)


def _plot(measured: dict[str, list[float]]) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 4), layout="constrained")
    axes = figure.subplots()
    for (layout, counts), marker in zip(measured.items(), "os"):
        axes.loglog(_LENGTHS, counts, marker=marker, label=f"--layout {layout}")
    first = measured["spatial"][0]
    square = [first * (length / _LENGTHS[0]) ** 2 for length in _LENGTHS]
    axes.loglog(_LENGTHS, square, color="grey", linestyle=":", label="the square of the length")
    top = 4 * max(max(counts) for counts in measured.values())
    lengths = range(_LENGTHS[0], _LENGTHS[-1] + 1)
    flat = [first * 2 ** ((length - _LENGTHS[0]) / 3) for length in lengths]
    axes.loglog(lengths, flat, color="grey", linestyle="--", label="the cube root of the address")
    axes.set_xticks(_LENGTHS, [f"$2^{{{length}}}$" for length in _LENGTHS])
    axes.minorticks_off()
    axes.set(xlabel="address and word", ylabel="steps for an access", ylim=(first / 2, top))
    axes.grid(alpha=0.3)
    axes.legend()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "access"}):
        figure.savefig(ROOT / "docs" / "access-steps.svg", metadata={"Date": None, "Creator": None})
