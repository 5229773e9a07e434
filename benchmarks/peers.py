"""What the product is measured against."""

import shutil
import subprocess
import tempfile
from collections import Counter
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from time import perf_counter

import numpy as np

from automaton import railway_rule
from benchmarks.report import require
from dodecarail_support.arrays import Int64s
from dodecarail_support.jit import kernel
from layout import Program
from navigation.faces import LETTERS, MIRROR
from navigation.words import cross


def timed(action: Callable[[], object], repeats: int = 1) -> float:
    """The least time of some repeats."""
    times = []
    for _ in range(repeats):
        began = perf_counter()
        action()
        times.append(perf_counter() - began)
    return min(times)


def golly_rate() -> float | None:
    """Generations a second of `bgolly` at step size 1, with one electron on a WireWorld loop of 100,000 cells."""
    if not shutil.which("bgolly"):
        return None
    side = 25_000  # a square without its corners
    rows = [f".BA{side - 2}C", *[f"C{side}.C"] * side, f".{side}C"]
    with tempfile.TemporaryDirectory() as folder:
        loop = Path(folder, "loop.rle")
        loop.write_text(f"x = {side + 2}, y = {side + 2}, rule = WireWorld\n" + "$\n".join(rows) + "!\n")
        options = ["-q", "-q", "-a", "RuleLoader", "-s", "/usr/share/golly/Rules/", "-i", "1"]

        def seconds(generations: int) -> float:
            command = ["bgolly", *options, "-m", str(generations), str(loop)]
            return timed(lambda: subprocess.run(command, check=True, capture_output=True), 3)

        return 300_000 / (seconds(300_001) - seconds(1))  # without the time to load the pattern


def railway_dictionary_rate(cells: Mapping[str, str], steps: int) -> float:
    """Steps a second of a plain stepper over face words, which looks only beside the last changes."""
    state, rule = dict(cells), railway_rule()
    following = cache(lambda own, around: rule.next_state(own, around) or own)

    @cache
    def neighbours(word: str) -> list[str]:
        return [cross(word, LETTERS[face]) for face in (MIRROR if len(word) % 2 else range(12))]

    awake = {
        other
        for cell in state
        if state[cell] == "R"
        for near in neighbours(cell)
        for other in (near, *neighbours(near))
    }

    def run(count: int) -> None:
        nonlocal awake
        for _ in range(count):
            new = {
                cell: following(state.get(cell, "W"), "".join([state.get(n, "W") for n in neighbours(cell)]))
                for cell in awake
            }
            changed = {cell: value for cell, value in new.items() if value != state.get(cell, "W")}
            state.update(changed)
            awake = {other for cell in changed for other in (cell, *neighbours(cell))}

    run(steps)  # fills its caches
    rate = steps / timed(lambda: run(steps))
    require(bool(awake), "the dictionary stepper's locomotive has stopped")
    return rate


def life_dictionary_step(live: set[str], letters: str, born: set[int], kept: set[int]) -> tuple[set[str], int]:
    """The usual counting stepper. Returns the live cells, and how many cells it updated."""
    counts = Counter(cross(cell, face) for cell in live for face in letters)
    return {cell for cell, count in counts.items() if count in (kept if cell in live else born)}, len(
        counts.keys() | live
    )


def compiled_interpreter(program: Program, values: Mapping[str, int]) -> tuple[int, float]:
    """The instructions carried out by a numba interpreter, and the seconds that it takes."""
    names = ["", *program.registers]
    rows = [
        (("halt", "inc", "dec").index(i.operation), names.index(i.register), i.next, i.zero)
        for i in program.instructions
    ]
    table, done = np.array(rows), []
    _interpret(np.zeros((1, 4), np.int64), np.zeros(1, np.int64))
    seconds = timed(lambda: done.append(_interpret(table, np.array([values.get(name, 0) for name in names]))))
    return done[0], seconds


@kernel
def _interpret(table: Int64s, registers: Int64s) -> int:
    at = done = 0
    while table[at, 0]:
        done += 1
        if table[at, 0] == 2 and not registers[table[at, 1]]:
            at = table[at, 3]
        else:
            registers[table[at, 1]] += 3 - 2 * table[at, 0]
            at = table[at, 2]
    return done
