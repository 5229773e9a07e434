"""The `sweep` command: its progress bar, its signals and its summary."""

from collections.abc import Iterable
from contextlib import ExitStack
from itertools import chain
from typing import Any

from tqdm import tqdm

from dodecarail.commands.signals import Stopper
from dodecarail.commands.terminal import DONE, INTERRUPTED, say, show
from dodecarail.inputs import parse_ranges, read_input
from dodecarail.sweeping import sweep
from dodecarail.sweeping.cluster import cluster
from dodecarail.sweeping.workers import is_transient
from dodecarail_support.errors import InputError
from dodecarail_support.io.files import check_spares


def sweep_files(files: Iterable[str], settings: Iterable[str], scheduler: str | None, options: dict[str, Any]) -> int:
    """`options` are those of `sweep`, but that the input is a file. Returns the exit status."""
    values = {name: parts[0] if len(parts) == 1 else chain(*parts) for name, parts in parse_ranges(settings).items()}
    if scheduler and options.get("workers"):
        raise InputError("--workers is for local processes; a scheduler has its own")
    if (input_file := options.pop("input_file", None)) is not None:
        check_spares(options["output"], [input_file])
        options["input"] = read_input(input_file)
    with ExitStack() as stack:
        stopper = stack.enter_context(Stopper())
        bar = stack.enter_context(tqdm(disable=None, delay=0.5, leave=False, unit="run"))
        written = planned = 0

        def progress(done: int, total: int) -> None:
            nonlocal written, planned
            stopper.check()
            bar.total = total
            bar.update(done - written)
            written, planned = done, total

        try:
            if scheduler:
                options["executor"] = stack.enter_context(cluster(scheduler))
            rows = sweep(files, values, progress=progress, **options)
        except KeyboardInterrupt:
            say(f"interrupted with {written:,} of {planned:,} rows written; the same command does the rest")
            return INTERRUPTED
    errors = sum(bool(row["error"]) for row in rows)
    if transient := sum(is_transient(row["error"]) for row in rows):
        say(f"{transient:,} runs failed for a cause outside themselves; the same command tries them again")
    earlier = f"; {planned - len(rows):,} were there already" if len(rows) < planned else ""
    show(f"wrote {options['output']}: {len(rows):,} rows, {errors:,} with an error{earlier}")
    return DONE
