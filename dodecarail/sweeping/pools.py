"""Where a sweep's tasks run: in local processes, on a caller's executor, or on a Dask cluster."""

import os
import signal
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from time import sleep
from typing import Protocol

from dodecarail_support.errors import InputError
from dodecarail_support.threads import cores

_AHEAD = 2  # tasks for each worker, so that none waits for its next
_ASSUMED_WORKERS = 100  # an executor does not say how many it has
_CONNECT_SECONDS = 10


class Pool(Protocol):
    window: int  # the most tasks to have out at once

    def executor(self) -> Executor: ...

    def discard(self) -> bool:
        """Stop the workers, if they are ours. Returns whether new ones can be had."""


class Given:
    def __init__(self, executor: Executor, workers: int | None) -> None:
        self.window = _AHEAD * (workers or _ASSUMED_WORKERS)
        self._executor = executor

    def executor(self) -> Executor:
        return self._executor

    def discard(self) -> bool:
        return False


class Local:
    """loky's processes need no guard in the caller's script, and can be stopped in the middle of a task."""

    def __init__(self, workers: int | None, runs: int) -> None:
        self._workers = max(1, min(workers or cores(), runs))
        self.window = _AHEAD * self._workers
        self._executor: Executor | None = None

    def executor(self) -> Executor:
        from loky import ProcessPoolExecutor

        # loky replaces a worker that has grown large, which is no fault.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs", module="loky")
        threads = {"NUMBA_NUM_THREADS": str(max(1, cores() // self._workers))}
        self._executor = self._executor or ProcessPoolExecutor(
            self._workers, initializer=_serve, initargs=(os.getpid(),), env=threads
        )
        return self._executor

    def discard(self) -> bool:
        if self._executor:
            self._executor.shutdown(kill_workers=True)  # type: ignore[call-arg]
        self._executor = None
        return True


def _serve(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow() -> None:
        while os.getppid() == parent:
            sleep(1)
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()


@contextmanager
def cluster(address: str) -> Iterator[tuple[Executor, int]]:
    """The executor of a Dask scheduler, and how many tasks it may come to run at once."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: install dodecarail with its extra, pip install ".[dask]"') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client.get_executor(pure=False), max(_ASSUMED_WORKERS, sum(client.nthreads().values()))
