"""Python programs with lists, text and recursion, from the command to its exit, beside CPython on the same file."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import NamedTuple

from benchmarks.report import EXAMPLES, ROOT, Row, require

_DATA = ROOT / "tests" / "data"
_TURNS = 20_000  # of the twelve tests


class _Command(NamedTuple):
    output: str
    seconds: float
    megabytes: float


def structured() -> Iterator[Row]:
    _warm_up()
    for program in sorted((_DATA / "structured").glob("*.py")):
        yield from _beside_cpython(program)


def examples() -> Iterator[Row]:
    _warm_up()
    for name in ("lisp.py", "pi.py"):
        yield from _beside_cpython(EXAMPLES / "python" / name)
    yield from _beside_cpython(_DATA / "ordinary" / "twelve_tests.py", "--set", f"n={_TURNS}", lines=f"{_TURNS}\n")


def _warm_up() -> None:
    """So that the kernels are compiled, both with a memory and without."""
    _dodecarail(_DATA / "structured" / "hanoi.py")
    _dodecarail(_DATA / "ordinary" / "twelve_tests.py", "--set", "n=1000")


def _beside_cpython(program: Path, *options: str, lines: str = "") -> Iterator[Row]:
    ours = _dodecarail(program, *options)
    peer = _command([str(program)], lines)
    require(json.loads(ours.output)["printed"] == peer.output.splitlines(), f"what {program.name} prints")
    yield Row(program.name, ours.seconds, "s", ours.seconds / peer.seconds, "CPython, with its start")
    yield Row(f"{program.name}: the peak of memory", ours.megabytes, "MB")


def _dodecarail(program: Path, *options: str) -> _Command:
    return _command(["-m", "dodecarail", "run", str(program), "--json", *options])


def _command(arguments: list[str], lines: str = "") -> _Command:
    with TemporaryDirectory() as away:
        files = [Path(away, name) for name in ("input", "output")]
        files[0].write_text(lines)
        began = perf_counter()
        with files[0].open() as source, files[1].open("w") as output:
            process = subprocess.Popen(
                [sys.executable, *arguments], stdin=source, stdout=output, stderr=subprocess.DEVNULL, cwd=away
            )
        _, status, usage = os.wait4(process.pid, 0)  # which, unlike `wait`, tells this one process's peak
        process.returncode = os.waitstatus_to_exitcode(status)
        require(process.returncode == 0, f"the status of {arguments}")
        return _Command(files[1].read_text(), perf_counter() - began, usage.ru_maxrss / 1024)
