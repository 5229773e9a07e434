"""Compiling kernels side by side, on a first run. `python -m dodecarail.commands.ahead JOB` is one helper.

A helper takes a few kernels through a tiny task, which leaves them in the cache. Whoever needs one meanwhile waits for
its lock. So a helper that fails or is killed costs nothing but time.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from dodecarail_support.jit import WHEN_COLD
from dodecarail_support.threads import cores


def _router() -> None:
    from layout.routing.spatial.yard import Stem, Yard
    from navigation.atlas import BASE

    Yard(1 << 20, 1).escape(Stem(BASE, 1), 2)


def _engines() -> None:
    from automaton.driver import Choice, Driver
    from automaton.engines.leaping import recall
    from automaton.rules.reading import railway_table
    from automaton.space import Space

    recall.HEAD_START = 0
    driver = Driver(Space(railway_table()))
    for engine in ("step", "leap"):
        driver.run(1, Choice(engine))


_JOBS = {"router": _router, "engines": _engines}


@contextmanager
def compiling_ahead(*jobs: str) -> Iterator[None]:
    """The helpers start only if this process has to compile a kernel, and end with the block."""
    helpers: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        quiet = subprocess.DEVNULL
        for job in jobs if cores() > 1 else ():
            with suppress(OSError):
                command = [sys.executable, "-P", "-m", __name__, job]
                helpers.append(subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, env=environment))

    WHEN_COLD.append(start)
    try:
        yield
    finally:
        WHEN_COLD.clear()
        for helper in helpers:
            helper.kill()
            helper.wait()


if __name__ == "__main__":
    _JOBS[sys.argv[1]]()
