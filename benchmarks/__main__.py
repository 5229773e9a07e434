"""Prints one Markdown table, or JSON."""

import json
import platform
from collections.abc import Callable, Iterator
from functools import partial

import click

from benchmarks import (
    blocks,
    compiler,
    damage,
    engines,
    grids,
    large,
    layouts,
    long,
    loops,
    memory,
    memory_trials,
    ordinary,
    printing,
    python,
    released,
    sweeps,
    viewer,
)
from benchmarks.differential import groups as differential
from benchmarks.report import Row

QUICK = {
    "stepping": engines.stepping,
    "leaping": engines.leaping,
    "sweeps": sweeps.sweeps,
    "tables": grids.tables,
    "neighbours": grids.neighbours,
}
GROUPS: dict[str, Callable[[], Iterator[Row]]] = QUICK | {
    "released-stepping": released.stepping,
    "released-rules": released.rules,
    "released-compiling": released.compiling,
    "arrays": grids.arrays,
    "released-first-run": released.first_run,
    "released-leaping": released.leaping,
    "released-ordinary": released.ordinary,
    "ordinary": ordinary.ordinary,
    "printing": printing.prints,
    "long": long.long_runs,
    "damage": damage.damage,
    "loops": loops.loops,
    "limit": compiler.limit,
    "random": compiler.random_programs,
    "layouts": layouts.layouts,
    "random-planar": layouts.random_planar,
    "random-blocks": layouts.random_blocks,
    "sizes": large.sizes,
    "exports": large.exports,
    "memory": memory.accesses,
    "memory-steps": memory.steps,
    "memory-random": partial(memory_trials.random_programs, "spatial"),
    "memory-random-blocks": partial(memory_trials.random_programs, "blocks"),
    "memory-damage": memory_trials.damage,
    "python": python.structured,
    "python-examples": python.examples,
    "python-random-ir": differential.interpreted,
    "python-random-registers": differential.translated,
    "python-random": differential.routed,
    "python-random-blocks": differential.stamped,
    "rerouted": blocks.rerouted,
    "viewer": viewer.waits,
}


def _number(value: float) -> str:
    if isinstance(value, int) and value < 10**15:
        return f"{value:,}"
    return f"{float(f'{value:.3g}'):,.0f}" if 100 <= value < 1e9 else f"{value:.3g}"


def _line(group: str, row: Row) -> str:
    ratio = "" if row.ratio is None else f"{_number(row.ratio)} × {row.peer}"
    what = row.what.replace("|", r"\|")  # a wall is named so, and a bare one would end the table's cell
    return f"| {group} | {what} | {f'{_number(row.value)} {row.unit}'.strip()} | {ratio} |"


@click.command()
@click.argument("groups", nargs=-1, type=click.Choice([*GROUPS, "all"]))
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def main(groups: tuple[str, ...], as_json: bool) -> None:
    """Measure these groups. By default, those that take a minute or less."""
    rows = []
    if not as_json:
        click.echo("| Group | Measurement | Result | Ratio |\n|---|---|--:|---|")
    for group in GROUPS if "all" in groups else groups or QUICK:
        for row in GROUPS[group]():
            rows.append({"group": group, **row._asdict()})
            if not as_json:
                click.echo(_line(group, row))
    if as_json:
        click.echo(json.dumps({"machine": platform.machine(), "python": platform.python_version(), "rows": rows}))


if __name__ == "__main__":
    main()
