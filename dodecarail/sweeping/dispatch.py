"""Keeping a pool busy. A program is compiled by one task, and its runs then go before any other compiling."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from dataclasses import dataclass
from functools import partial
from itertools import groupby, islice
from typing import Any

from dodecarail.sweeping.plan import SweepRun
from dodecarail.sweeping.pools import Pool, failure
from dodecarail.sweeping.shared_machines import SharedMachine
from dodecarail.sweeping.workers import (
    KILLS_ITS_WORKER,
    Limits,
    PackedMachine,
    SheetRow,
    compile_task,
    failed,
    run_task,
)
from dodecarail_support.errors import InputError
from dodecarail_support.facade import inside

_MOST_DEATHS = 3  # of workers that had a task, which after the first has run alone: then it is the task's own doing
_POLL_SECONDS = 0.5  # between looks at the pool, while no task ends


@dataclass
class _Task:
    call: Callable[..., Any]
    runs: list[SweepRun]  # that wait for it
    machine: PackedMachine | None = None  # that it runs
    shared: object = None  # that machine, in the form in which the pool sends it to a worker
    deaths: int = 0


def dispatch(runs: list[SweepRun], limits: Limits, pool: Pool) -> Generator[SheetRow, None, None]:
    """One row for each run, as they end."""
    dispatcher = _Dispatcher(runs, limits, pool)
    try:
        yield from dispatcher.rows()
    finally:
        if not pool.discard():
            for future in dispatcher.in_flight:
                future.cancel()


class _Dispatcher:
    def __init__(self, runs: list[SweepRun], limits: Limits, pool: Pool) -> None:
        self.in_flight: dict[Future[Any], _Task] = {}
        self._limits = limits
        self._pool = pool
        self._groups = deque(list(group) for _, group in groupby(runs, key=lambda run: run.source))
        self._ready: deque[_Task] = deque()

    def rows(self) -> Iterator[SheetRow]:
        while self._groups or self._ready or self.in_flight:
            if self._has_room() and self._ready:
                self._submit(self._ready.popleft())
            elif self._has_room() and self._groups:
                yield from self._prepare(self._groups.popleft())
            else:
                ended = wait(self.in_flight, _POLL_SECONDS, FIRST_COMPLETED).done
                self._pool.check()
                for future in ended:
                    yield from self._collect(future)

    def _has_room(self) -> bool:
        """A task that was there when a worker died runs alone."""
        alone = any(task.deaths for task in (*self.in_flight.values(), *islice(self._ready, 1)))
        return len(self.in_flight) < (1 if alone else self._pool.window)

    def _prepare(self, runs: list[SweepRun]) -> Iterator[SheetRow]:
        source = runs[0].source
        if source.program:
            self._ready.append(_Task(partial(compile_task, source.program, source.reading.options), runs))
            return
        try:
            machine = source.error or PackedMachine.of(inside(source.load()))
        except InputError as error:
            machine = str(error)
        yield from self._follow_up(runs, machine)

    def _submit(self, task: _Task) -> None:
        try:
            future = self._pool.submit(task.call, task.shared) if task.machine else self._pool.submit(task.call)
        except BrokenExecutor as error:
            future = Future()
            future.set_exception(error)
        self.in_flight[future] = task

    def _collect(self, future: "Future[Any]") -> Iterator[SheetRow]:
        task = self.in_flight.pop(future)
        try:
            result = future.result()
        except Exception as error:  # a task raises nothing, so this is the pool's
            self._pool.explain()
            if type(error).__name__ != "KilledWorker" and not self._replaced_the_workers(error):
                raise failure(f"the workers have failed: {error!r}") from None
            task.deaths += 1 if isinstance(error, BrokenExecutor) else _MOST_DEATHS  # Dask has tried it again itself
            if task.deaths < _MOST_DEATHS:
                self._ready.appendleft(task)
                return
            result = KILLS_ITS_WORKER
        if result is None and task.machine:  # its worker cannot see the temporary file
            task.shared = SharedMachine.holding(task.machine.pickled)
            self._ready.appendleft(task)
            return
        yield from self._follow_up(task.runs, result)

    def _replaced_the_workers(self, error: Exception) -> bool:
        return isinstance(error, BrokenExecutor) and self._pool.discard()

    def _follow_up(self, runs: list[SweepRun], result: PackedMachine | SheetRow | str) -> Iterator[SheetRow]:
        """A machine sets its runs going, and an error ends them all."""
        if not isinstance(result, PackedMachine):
            row = failed(result) if isinstance(result, str) else result
            yield from (run.key | row for run in runs)
            return
        shared = self._pool.share(result.pickled) if len(runs) > 1 else SharedMachine.holding(result.pickled)
        for run in runs:
            call = partial(run_task, result.needs_values, run.table, run.values, self._limits)
            self._ready.append(_Task(call, [run], result, shared))
