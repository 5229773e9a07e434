"""Many runs, side by side. Start with `sweep`, below.

`plan` lists the runs. `dispatch` hands them to one of the `pools`, or to a `cluster`, where the tasks of `workers` do
them. `sheet` is the file of their rows: it reads and writes through `formats`, and matches rows to runs by `keys`.
"""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack, closing

from automaton.driver import LEAP_MEMORY
from automaton.space import MAX_CELLS
from automaton.world import cell_limit, choice_of
from dodecarail.arguments import input_of, values_of
from dodecarail.sweeping.cluster import Cluster
from dodecarail.sweeping.dispatch import dispatch
from dodecarail.sweeping.plan import ReadOptions, SweepRun, plan_of
from dodecarail.sweeping.pools import pool_for
from dodecarail.sweeping.sheet import Sheet
from dodecarail.sweeping.workers import Limits, SheetRow
from dodecarail_support.errors import InputError
from dodecarail_support.io.files import StrPath
from dodecarail_support.io.numbers import bound, whole
from dodecarail_support.notices import LOGGER
from layout.compiler import Options, check_options
from layout.progress import silent


def sweep(
    files: StrPath | Iterable[StrPath],
    values: Mapping[str, int | Iterable[int]] | None = None,
    *,
    rules: StrPath | Iterable[StrPath] = (),
    grid: str | None = None,
    steps: int | None = None,
    seconds: float | None = None,
    max_cells: int = MAX_CELLS,
    engine: str = "leap",
    registers: str = "binary",
    layout: str | None = None,
    entry: str | None = None,
    input: str | None = None,
    cache: bool = True,
    executor: Executor | None = None,
    workers: int | None = None,
    output: StrPath | None = None,
    progress: Callable[[int, int], object] | None = None,
    **named: int | Iterable[int],
) -> list[SheetRow]:
    """Run each file under each rule, with each combination of the values. Returns a row for each run, as they ended.

    `input` is the text whose lines `input()` reads, the same in each run.
    `steps`, `seconds` and `max_cells` limit each run. Without an `executor`, there are `workers` local processes;
    with one, `workers` says how many it has, if that is over 100.
    Rows are added to the .csv or .jsonl file `output` at once, and a run that has a row there is left out,
    unless it failed for a cause outside itself.
    `progress` is given how many runs have rows, and how many there are.
    """
    if seconds is not None and not seconds > 0:
        raise InputError("the limit of seconds must be above 0")
    workers = None if workers is None else whole(workers, "the number of workers", least=1)
    limits = Limits(bound(steps, "the number of steps"), seconds, choice_of(engine, LEAP_MEMORY, False))
    options = Options(registers, layout, cell_limit(max_cells), silent, cache)
    check_options(options)
    input, keywords = input_of(input, named)
    reading = ReadOptions(options, grid, entry, input)
    plan = plan_of(files, values_of(values, keywords) or {}, rules, reading)
    rows: list[SheetRow] = []
    with ExitStack() as stack:
        sheet = None if output is None else stack.enter_context(closing(Sheet(output, plan.columns, plan.paths)))
        done = _already_done(plan.runs, sheet) if sheet else [False] * len(plan.runs)
        wanted = [run for run, has_row in zip(plan.runs, done) if not has_row]
        before = len(plan.runs) - len(wanted)
        if progress:
            progress(before, len(plan.runs))
        if executor is not None and hasattr(executor, "get_executor"):  # a Dask client
            executor = Cluster(executor, executor.scheduler.address)  # type: ignore[attr-defined]
        pool = pool_for(executor, workers, len(wanted))
        for row in stack.enter_context(closing(dispatch(wanted, limits, pool))):
            rows.append(dict.fromkeys(plan.columns) | row)
            if sheet:
                sheet.add(rows[-1])
            if progress:
                progress(before + len(rows), len(plan.runs))
    return rows


def _already_done(runs: list[SweepRun], sheet: Sheet) -> list[bool]:
    """Earlier releases routed every program in space by default, and the same command must still find their rows."""
    done = sheet.has_rows([run.key for run in runs])
    doubtful = [at for at, run in enumerate(runs) if not done[at] and run.source.was_routed_by_default]
    if not doubtful:
        return done
    routed = sheet.has_rows([runs[at].key | {"layout": "spatial"} for at in doubtful])
    for at, has_row in zip(doubtful, routed):
        done[at] = has_row
    if any(routed) and not all(routed):
        LOGGER.warning("the sheet's spatial rows are kept. New ones are stamped, unless you give --layout spatial")
    return done
