"""Compiling kernels side by side, on a first run.

A helper process takes a few kernels through a tiny task, which leaves them in the cache. Whoever needs one meanwhile
waits for its lock. So a helper that fails or is killed costs nothing but time.
"""

import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING

from automaton.driver import Choice, Driver
from automaton.rules.reading import railway_table
from automaton.space import Space
from dodecarail_support.interrupts import end_with, held, terminal_signals_blocked
from dodecarail_support.kernels.jit import announce_compiling, can_keep, is_ready
from dodecarail_support.kernels.threads import cores
from dodecarail_support.notices import LOGGER
from navigation.indices.atlas import BASE

if TYPE_CHECKING:
    from multiprocessing.process import BaseProcess

_NICENESS = 5  # of all helpers but the search's, which has most to do
# A locomotive on two rails, with their milestones: the least that the leap engine will follow.
_ON_A_TRACK = {"": "R", "4": "B"} | dict.fromkeys(["2", "5", "6", "7", "43", "45", "49", "4a"], "B")


@contextmanager
def compiling_ahead(will_route: Callable[[], bool] | None, engine: str | None) -> Iterator[None]:
    """For the spatial router, and for one of the railway's engines. The helpers end with the block.

    `will_route` may have to read a program, so it is asked only if the router's kernels are missing.
    """
    helpers = []
    try:
        tasks = list(_tasks(will_route, engine))
        for task in tasks if tasks and cores() > 1 else ():
            announce_compiling()
            with suppress(OSError), held():
                helpers.append(_started(task))
        yield
    finally:
        for helper in helpers:
            helper.kill()
            helper.join()


def _started(task: Callable[[], None]) -> "BaseProcess":
    """A helper that is not forked takes a while to come to our code, and must not hear Ctrl-C meanwhile."""
    import multiprocessing
    from multiprocessing.resource_tracker import ensure_running

    if os.name == "posix" and multiprocessing.get_start_method() != "fork":
        ensure_running()  # to start the resource tracker later would lift the block
    helper = multiprocessing.Process(target=_quietly, args=(task, os.getpid()))
    with terminal_signals_blocked():
        helper.start()
    return helper


def _tasks(will_route: Callable[[], bool] | None, engine: str | None) -> Iterator[Callable[[], None]]:
    if will_route:
        from layout.routing.spatial.search import search

        if can_keep(search) and not is_ready(search) and will_route():
            yield from (partial(_route, searching) for searching in (True, False))
            engine = engine and "step"  # there is no core left for leaping, which a short run does not need
    if engine:
        from automaton.engines.step import take_steps

        if can_keep(take_steps) and not is_ready(take_steps):
            yield partial(_run, engine)


def _quietly(task: Callable[[], None], parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    end_with(parent)
    LOGGER.disabled = True
    with suppress(Exception):
        task()


def _give_way() -> None:
    if hasattr(os, "nice"):
        os.nice(_NICENESS)


def _route(searching: bool) -> None:
    from layout.routing.spatial.state import SpatialState, Stem

    yard = SpatialState(1 << 20, 1)
    stem = Stem(BASE, 1)
    if searching:
        yard.escape(stem, 2)
    else:
        _give_way()
        yard.lay(stem, [0])


def _run(engine: str) -> None:
    _give_way()
    Driver(Space(railway_table())).run(1, Choice("step"))
    if engine == "leap":
        from automaton.engines.leaping.counting.trace_cache import compile_kernel

        space = Space(railway_table())
        space.paint(list(_ON_A_TRACK), space.table.states(_ON_A_TRACK.values()))
        Driver(space).run(1, Choice(method="proving"))
        compile_kernel()
