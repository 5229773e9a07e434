"""Where a sweep's tasks run: in local processes, or on a caller's executor."""

import os
import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import ExitStack, contextmanager
from typing import Any

from dodecarail.sweeping.shared_machines import SharedMachine
from dodecarail_support.interrupts import end_with, held, terminal_signals_blocked
from dodecarail_support.kernels.threads import cores

ASSUMED_WORKERS = 100  # an executor does not say how many it has
_TASKS_PER_WORKER = 2  # so that none waits for its next
_FEEDER_SECONDS = 1  # a feeder ends within milliseconds, or never, if it was writing to a worker that we killed


class Pool(Executor):
    """An executor that a sweep can ask more of."""

    def __init__(self, workers: int) -> None:
        self.window = _TASKS_PER_WORKER * workers  # the most tasks to have out at once

    def share(self, pickled: bytes) -> object:
        """What to give many tasks, so that each gets a `SharedMachine` of this machine."""
        return SharedMachine.on_disk(pickled)

    def check(self) -> None:
        """Raises if the workers' results cannot be had, or cannot be trusted."""

    def explain(self) -> None:
        """After a task has failed: raises if the pool knows why."""

    def discard(self) -> bool:
        """Stop the workers, if they are ours. Returns whether new ones can be had."""
        return False


def pool_for(executor: Executor | None, workers: int | None, runs: int) -> Pool:
    if executor is None:
        return LocalPool(max(1, min(workers or cores(), runs)))
    return executor if isinstance(executor, Pool) else ExecutorPool(executor, workers or ASSUMED_WORKERS)


def failure(cause: str) -> RuntimeError:
    return RuntimeError(f"{cause}. No row is lost, and the same sweep again does the rest")


class ExecutorPool(Pool):
    """A caller's executor, whose workers are not ours to stop."""

    def __init__(self, executor: Executor, workers: int) -> None:
        super().__init__(workers)
        self._executor = executor

    def submit(self, task: Callable[..., Any], /, *arguments: Any, **options: Any) -> "Future[Any]":
        return self._executor.submit(task, *arguments, **options)


class LocalPool(Pool):
    """loky's processes need no guard in the caller's script, and can be stopped in the middle of a task."""

    def __init__(self, workers: int) -> None:
        super().__init__(workers)
        self._workers = workers
        self._executor: Executor | None = None
        self._quiet = ExitStack()
        self._other_feeders: set[threading.Thread] = set()

    def submit(self, task: Callable[..., Any], /, *arguments: Any, **options: Any) -> "Future[Any]":
        with held():  # loky cannot be left half way through starting a worker
            with terminal_signals_blocked():
                self._executor = self._executor or self._started()
            with terminal_signals_blocked():  # anew, since to start a resource tracker lifts the block
                return self._executor.submit(task, *arguments, **options)

    def discard(self) -> bool:
        with held():
            if self._executor:
                self._executor.shutdown(kill_workers=True)  # type: ignore[call-arg]
                self._wait_for_the_feeder()
            self._executor = None
            self._quiet.close()
        return True

    def _wait_for_the_feeder(self) -> None:
        """It frees semaphores as it ends. Python's exit can cut that short, and then loky warns of a leak."""
        for feeder in _feeders() - self._other_feeders:
            feeder.join(_FEEDER_SECONDS)

    def _started(self) -> Executor:
        from loky import ProcessPoolExecutor

        self._other_feeders = _feeders()
        if os.name == "posix":
            from multiprocessing.resource_tracker import ensure_running

            ensure_running()  # or loky would start it together with the first worker
        # loky replaces a worker that has grown large, which is no fault.
        self._quiet.enter_context(_ignoring("A worker stopped while some jobs", module="loky"))
        threads = {"NUMBA_NUM_THREADS": str(max(1, cores() // self._workers))}
        executor: Executor = ProcessPoolExecutor(
            self._workers, initializer=_set_up_worker, initargs=(os.getpid(),), env=threads
        )
        return executor


def _feeders() -> set[threading.Thread]:
    """The daemon threads that write queued tasks to workers. loky's shutdown does not wait for its own."""
    return {thread for thread in threading.enumerate() if thread.name == "QueueFeederThread"}


@contextmanager
def _ignoring(message: str, module: str) -> Iterator[None]:
    """`catch_warnings` would also undo whatever the caller's own code changes meanwhile."""
    before = list(warnings.filters)
    warnings.filterwarnings("ignore", message, module=module)
    ours = [each for each in warnings.filters if each not in before]
    try:
        yield
    finally:
        warnings.filters[:] = [each for each in warnings.filters if each not in ours]  # type: ignore[index]


def _set_up_worker(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    end_with(parent)
