"""How long the served viewer keeps its user waiting. There is no browser."""

from collections.abc import Iterator
from itertools import pairwise
from time import perf_counter, sleep

import psutil

from benchmarks.client import Answer, Client, served
from benchmarks.report import EXAMPLES, Row, require

_PRIMES = (EXAMPLES / "python" / "primes.py", "--set", "n=1e9")
_PRIMEGAME = (EXAMPLES / "primegame.fractran", "--powers-of", "2")
_MACHINES = {
    "primes.py, routed": _PRIMES,
    "primes.py, stamped": (*_PRIMES, "--layout", "planar"),
    "PRIMEGAME, printing": _PRIMEGAME,
    "Collatz from 2^1000 − 1, in folded rows": (
        *(EXAMPLES / "python" / "collatz.py", "--registers", "unary"),
        *("--set", f"n={2**1000 - 1}"),
    ),
}
_PLAYS = (0.1, 0.2, 0.4, 0.8, 1.6, 3.2)  # seconds before each Pause: the engine is learning at first, and leaping later
_WATCHED = 5  # seconds of play after those


def _watch(client: Client, seconds: float) -> float:
    """Look as the page does. Returns the longest time without a frame."""
    times = [perf_counter()]

    def is_over(_: Answer) -> bool:
        times.append(perf_counter())
        return times[-1] - times[0] > seconds

    client.wait_for(is_over, edition=1)
    return max(after - before for before, after in pairwise(times))


def _megabytes(client: Client) -> float:
    return float(psutil.Process(client.process.pid).memory_info().rss / 1e6)


def _waits(name: str, arguments: tuple[object, ...]) -> list[Row]:
    began = perf_counter()
    with served(*arguments) as client:
        client.wait_for(lambda frame: True)
        opening = perf_counter() - began
        pauses, backs = [], []
        for seconds in _PLAYS:
            client.ask("play")
            sleep(seconds)  # a Pause just after a frame would never find the engine busy
            began = perf_counter()
            client.after("pause")
            pauses.append(perf_counter() - began)
        client.ask("play")
        gap = _watch(client, _WATCHED)
        paused = client.after("pause")
        for _ in range(5):
            began = perf_counter()
            frame = client.after("seek", step="-1")
            backs.append(perf_counter() - began)
        require(client.after("seek", step="+5")["values"] == paused["values"], f"{name}, back and forth")
        require(frame["step"] != paused["step"], f"{name}, a step back")
        return [
            Row(f"{name}: from the command to the first frame", opening, "s"),
            Row(f"{name}: the longest wait for a frame", gap, "s"),
            Row(f"{name}: the slowest Pause", max(pauses), "s"),
            Row(f"{name}: the first step back", backs[0], "s"),
            Row(f"{name}: the slowest of the next four", max(backs[1:]), "s"),
            Row(f"{name}: memory", _megabytes(client), "MB"),
        ]


def waits() -> Iterator[Row]:
    for name, arguments in _MACHINES.items():
        _waits(name, arguments)  # compiles the kernels, and puts the layout in the cache
        yield from _waits(name, arguments)
