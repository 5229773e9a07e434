"""A sweep's tasks on a Dask cluster, whose workers may come and go."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from time import monotonic
from typing import Any

from dodecarail.sweeping.pools import ASSUMED_WORKERS, ExecutorPool, failure
from dodecarail.sweeping.shared_machines import SharedMachine
from dodecarail_support.errors import InputError
from dodecarail_support.notices import LOGGER
from dodecarail_support.packages import source_digest

_CONNECT_SECONDS = 10  # enough for a distant scheduler, and a mistyped address soon shows
_CHECK_SECONDS = 1  # between questions to the scheduler
_OTHER_VERSION = "has another version of dodecarail, or none; install the same on every machine"
_LOGGERS = ("distributed", "tornado", "asyncio")


@contextmanager
def cluster(address: str) -> Iterator["Cluster"]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: install dodecarail with its extra, pip install ".[dask]"') from None
    with _quiet():
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        with client:
            yield Cluster(client, address)


class Cluster(ExecutorPool):
    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._trusted: set[str] = set()  # the workers that have our version
        self._idle = False  # whether we have said that there are none
        threads = self._check_workers()
        super().__init__(client.get_executor(pure=False), max(ASSUMED_WORKERS, threads))

    def submit(self, task: Callable[..., Any], /, *arguments: Any, **options: Any) -> "Future[Any]":
        with self._connected():
            return super().submit(_on_our_version, source_digest(), task, *arguments, **options)

    def share(self, pickled: bytes) -> object:
        """As a task's result, which Dask moves to each worker that needs it, and makes again if all copies are lost."""
        with self._connected():
            return self._client.submit(SharedMachine.holding, pickled, pure=False)

    def check(self) -> None:
        if monotonic() > self._checked_at + _CHECK_SECONDS or self._client.status != "running":
            self._check_workers()

    def explain(self) -> None:
        self._check_workers()

    def _check_workers(self) -> int:
        """Returns how many tasks the workers can run at once."""
        with self._connected():
            threads: dict[str, int] = self._client.nthreads()
            new = sorted(threads.keys() - self._trusted)
            digests = self._client.run(source_digest, workers=new, on_error="return") if new else {}
        for worker, digest in digests.items():
            if digest == source_digest():
                self._trusted.add(worker)
            elif not isinstance(digest, OSError):  # which is from a worker that has just left
                raise InputError(f"the Dask worker at {worker} {_OTHER_VERSION}")
        if not threads and not self._idle:
            LOGGER.warning("the Dask scheduler at %s has no workers; waiting for one", self._address)
        self._idle = not threads
        self._checked_at = monotonic()
        return sum(threads.values())

    @contextmanager
    def _connected(self) -> Iterator[None]:
        lost = failure(f"the Dask scheduler at {self._address} is lost")
        if self._client.status != "running":
            raise lost
        try:
            yield
        except Exception:  # Dask has many ways to say so
            raise lost from None


def _on_our_version(digest: str, task: Callable[..., Any], *arguments: Any) -> Any:
    """A worker that has just joined may get a task before it has been asked for its version."""
    if source_digest() != digest:
        raise InputError(f"a Dask worker {_OTHER_VERSION}")
    return task(*arguments)


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs tracebacks for what we say in a line."""
    loggers = [logging.getLogger(name) for name in logging.root.manager.loggerDict if name.startswith(_LOGGERS)]
    enabled = [logger for logger in loggers if not logger.disabled]
    for logger in enabled:
        logger.disabled = True
    try:
        yield
    finally:
        for logger in enabled:
            logger.disabled = False
