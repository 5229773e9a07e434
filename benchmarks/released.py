"""This checkout beside the released commit, in turns, on the same files."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from random import Random
from shutil import unpack_archive
from typing import Any, NamedTuple

from benchmarks import long
from benchmarks.peers import timed
from benchmarks.programs import generate
from benchmarks.report import CAMBRIDGE, EXAMPLES, ROOT, Row, require
from navigation.coordinates.tilings import TILINGS

RELEASE = "6c31257"
_TURNS = 3  # of each commit; the best counts, since the machine's speed varies


class _Commit(NamedTuple):
    source: Path
    caches: Path

    def python(self, *arguments: object) -> str:
        caches = dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME"], str(self.caches))
        environment = os.environ | caches | {"PYTHONPATH": str(self.source)}
        command = [sys.executable, "-P", *map(str, arguments)]
        return subprocess.run(command, check=True, capture_output=True, text=True, env=environment).stdout

    def command(self, *arguments: object) -> str:
        return self.python("-m", "dodecarail", *arguments)


@contextmanager
def _commits() -> Iterator[tuple[_Commit, _Commit, Path]]:
    """The released one, this one, and a folder to work in."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run(["git", "-C", ROOT, "archive", "-o", folder / "old.zip", RELEASE], check=True)
        unpack_archive(folder / "old.zip", folder / "old")
        yield _Commit(folder / "old", folder / "old-cache"), _Commit(ROOT, folder / "new-cache"), folder


def _best(old: _Commit, new: _Commit, *probe: object, turns: int = _TURNS) -> tuple[Any, Any]:
    probes = Path(__file__).with_name("probes.py")
    rounds = [[json.loads(commit.python(probes, *probe)) for commit in (old, new)] for _ in range(turns)]
    then, now = (min(column, key=lambda found: found["seconds"]) for column in zip(*rounds))
    require(then.get("result") == now.get("result"), str(probe))
    return then, now


def _speed(what: str, then: float, now: float, unit: str = "s", scale: float = 1) -> Iterator[Row]:
    yield Row(f"{what}, {RELEASE}", scale * then, unit)
    yield Row(what, scale * now, unit, then / now, f"{RELEASE}'s speed")


def stepping() -> Iterator[Row]:
    with _commits() as (old, new, folder):
        for name, r1, r2 in (("korec_u22", 419, 300), ("multiply", 4000, 3000)):
            saved = folder / f"{name}.drail"
            old.command("compile", EXAMPLES / f"{name}.rm", "--set", f"r1={r1}", "--set", f"r2={r2}", "-o", saved)
            then, now = _best(old, new, "stepping", saved)
            yield from _speed(f"a step of {name}", then["seconds"], now["seconds"], "ns", 1e9)


def compiling() -> Iterator[Row]:
    with _commits() as (old, new, folder):
        (folder / "100 instructions.rm").write_text(generate(100, 0).program.text)
        for path, turns in (
            (EXAMPLES / "korec_u22.rm", 2 * _TURNS),
            (CAMBRIDGE, 1),
            (folder / "100 instructions.rm", 1),
        ):
            then, now = _best(old, new, "compiling", path, turns=turns)
            yield from _speed(f"compiling {path.stem}", then["seconds"], now["seconds"])
            yield Row(f"{path.stem}: track cells", now["track"], "", now["track"] / then["track"], RELEASE)


def rules() -> Iterator[Row]:
    """A soup starts as a random 35% of a ball."""
    with _commits() as (old, new, folder):
        for grid, rule, radius, lead, steps in (
            ("pentagrid", "B2/S12", 14, 4, 3),
            ("dodecagrid", "B2/S12", 7, 4, 1),
            ("pentagrid", "B1/S12", 0, 0, 15),
            ("dodecagrid", "B1/S12", 0, 0, 7),
        ):
            rng = Random(0)
            words = [word for word in TILINGS[grid].ball_words(radius) if rng.random() < 0.35 or not radius]
            cells, saved = folder / "start.cells", folder / "start.drail"
            cells.write_text("".join(f"{word or '-'} 1\n" for word in words))
            old.command("run", cells, "--rule", rule, "--grid", grid, "--steps", 0, "-o", saved)
            turns = _TURNS if radius else 3 * _TURNS  # growth is brief
            then, now = _best(old, new, "other_rule", saved, lead, steps, turns=turns)
            what = f"{grid} {rule}, {'a soup of' if radius else 'from one cell to'} {now['result']:,} live"
            yield from _speed(what, then["seconds"], now["seconds"])
            yield Row(what, now["bytes"] / now["result"], "bytes a live cell", now["bytes"] / then["bytes"], RELEASE)


def first_run() -> Iterator[Row]:
    """The README's command, with empty caches and then again."""
    arguments = ("run", EXAMPLES / "multiply.rm", "--set", "r1=6", "--set", "r2=7")
    with _commits() as (old, new, folder):
        times = []
        for turn in range(_TURNS):
            for number, commit in enumerate((old, new)):
                cold = commit._replace(caches=folder / f"cache-{turn}-{number}")
                times.append([timed(partial(cold.command, *arguments)) for _ in range(2)])
        for what, column in zip(("the first run", "the second run"), zip(*times)):
            yield from _speed(what, min(column[::2]), min(column[1::2]))


def ordinary() -> Iterator[Row]:
    """Each commit compiles for itself, and both must end with the same answer."""
    folder = ROOT / "tests" / "data" / "ordinary"
    game = folder / "primegame.fractran"
    cases: list[tuple[str, Path, dict[str, int], str, dict[str, Any], int]] = [
        ("the primes below 10,000", folder / "primes.py", {"n": 10_000}, "spatial", {}, 1),
        ("the same, stamped", folder / "primes.py", {"n": 10_000}, "blocks", {}, 1),
        ("triples below 120", folder / "triples.py", {"n": 120}, "spatial", {}, 1),
        ("the longest Collatz path", folder / "longest_collatz.py", {"n": 10_000}, "spatial", {}, 1),
        ("a proof of no halt", folder / "bouncer.rm", {}, "spatial", {}, 1),
        ("PRIMEGAME in 1,000 runs", game, {}, "spatial", {"until": "move", "times": 20_000}, 1000),
        ("its first hundred primes", EXAMPLES / "primegame.fractran", {}, "spatial", {"prints": 100}, 1),
    ]
    with _commits() as (old, new, _):
        for what, path, values, layout, options, runs in cases:
            then, now = _best(old, new, "running", path, json.dumps(values), layout, json.dumps(options), runs)
            yield from _speed(what, then["seconds"], now["seconds"])


def leaping() -> Iterator[Row]:
    """Both must count the same steps."""
    small = [
        ("korec_u22.rm", {"r1": 419, "r2": 300}),
        ("korec_u22.rm", {"r1": 6246719}),
        ("multiply.rm", {"r1": 6, "r2": 7}),
        ("multiply.rm", {"r1": 600, "r2": 700}),
    ]
    cases: list[dict[str, Any]] = [
        {"program": name, "what": f"{name} on {values}", "kind": "binary", "set": values} for name, values in small
    ]
    with _commits() as (old, new, folder):
        saved = folder / "machine.drail"
        for case in cases + long.cases():
            settings = [word for name, value in case["set"].items() for word in ("--set", f"{name}={value}")]
            old.command("compile", long.path_of(case["program"]), "--registers", case["kind"], *settings, "-o", saved)
            then, now = _best(old, new, "leaping", saved, EXAMPLES / "korec_u22.rm", turns=2)
            yield from _speed(f"{case['what']}, {case['kind']}", then["seconds"], now["seconds"])
