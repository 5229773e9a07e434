"""Compiling kernels side by side, on a first run.

A helper process takes a few kernels through a tiny task, which leaves them in the cache. Whoever needs one meanwhile
waits for its lock. So a helper that fails or is killed costs nothing but time.

The spatial router's kernels take longest. While they are missing, a tiny program does without them, and is routed in
plain Python. They are compiled when a larger program is first routed.
"""

import os
import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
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

    from layout.programs.program import Program

_NICENESS = 5  # of a helper whose kernels are needed later than another's
_TINY = 30  # ports. Plain Python routes nearly every such netlist in less time than compiling takes.
# A locomotive on two rails, with their milestones: the least that the leap engine will follow.
_ON_A_TRACK = {"": "R", "4": "B"} | dict.fromkeys(["2", "5", "6", "7", "43", "45", "49", "4a"], "B")


@contextmanager
def precompiling(
    will_route: Callable[[], bool] | None, engine: str | None, tiny: Callable[[], bool] = lambda: False
) -> Iterator[None]:
    """For the spatial router, and for one of the railway's engines. The helpers end with the block.

    `will_route` and `tiny` may have to read a program, so they are asked only if the router's kernels are missing.
    """
    with ExitStack() as stack:
        tasks: list[Callable[[], None]] = []
        if will_route:
            from layout.routing.spatial.annealing import anneal
            from layout.routing.spatial.interpreting import interpreting_once
            from layout.routing.spatial.search import search

            if _is_missing(search) and will_route():
                if tiny():
                    stack.enter_context(interpreting_once())
                    tasks = [_compile_annealer] if _is_missing(anneal) else []
                else:
                    tasks = [_compile_search, _compile_laying]
                if engine:
                    engine = "step"  # there is no core left for leaping, which a short run does not need
        if engine:
            from automaton.engines.step import take_steps

            if _is_missing(take_steps):
                tasks.append(partial(_compile_engine, engine))
        if tasks and cores() > 1:
            announce_compiling()
            for task in tasks:
                with suppress(OSError), held():
                    stack.callback(_stop, _started(task))
        yield


def is_tiny(program: "Program") -> bool:
    from layout.circuits.sequencer import sequence

    return not program.has_memory and len(sequence(program).netlist.mates) <= _TINY


def _is_missing(kernel: Callable[..., object]) -> bool:
    return can_keep(kernel) and not is_ready(kernel)


def _stop(helper: "BaseProcess") -> None:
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


def _quietly(task: Callable[[], None], parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    end_with(parent)
    LOGGER.disabled = True
    with suppress(Exception):
        task()


def _give_way() -> None:
    if hasattr(os, "nice"):
        os.nice(_NICENESS)


def _compile_annealer() -> None:
    from layout.routing.spatial.placement import compile_annealer

    compile_annealer()


def _compile_search() -> None:
    from layout.routing.spatial.state import PartialTrack, SpatialState

    SpatialState(1 << 20, 1).escape(PartialTrack(BASE, exits=1), depth=2)


def _compile_laying() -> None:
    from layout.routing.spatial.state import PartialTrack, SpatialState

    _give_way()
    SpatialState(1 << 20, 1).lay(PartialTrack(BASE, exits=1), [0])


def _compile_engine(engine: str) -> None:
    _give_way()
    Driver(Space(railway_table())).run(1, Choice("step"))
    if engine == "leap":
        from automaton.engines.leaping.counting.trace_cache import compile_kernel

        space = Space(railway_table())
        space.paint(list(_ON_A_TRACK), space.table.states(_ON_A_TRACK.values()))
        Driver(space).run(1, Choice(method="proving"))
        compile_kernel()
