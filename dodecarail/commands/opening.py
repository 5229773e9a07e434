"""FILE and its options, turned into a machine."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from tqdm import tqdm

from automaton.rules.reading import load_rule
from automaton.space import MAX_CELLS
from automaton.world import World
from dodecarail import loading
from dodecarail.inputs import parse_settings
from dodecarail.machine import Machine
from layout.progress import Progress
from navigation.errors import InputError


def open_machine(
    file: str,
    settings: Sequence[str],
    registers: str | None,
    max_cells: int | None,
    rule: str | None = None,
    grid: str | None = None,
    compiled: bool = False,
    start: int = 0,
) -> Machine:
    """`compiled` refuses bare cells. `start` is a number of steps to run first."""
    kind, values, limit = loading.kind_of(file), parse_settings(settings), MAX_CELLS if max_cells is None else max_cells
    if kind == "rule":
        raise InputError(f"{file} is a rule table; give it to a cell list with --rule")
    if kind == "program":
        chosen = load_rule(rule or "railway", grid)
        World()._change_rule(chosen)  # refuses a rule with other states before the long work
        with _progress_bar() as progress:
            machine = loading.compile(file, values, registers=registers or "binary", max_cells=limit, progress=progress)
        if rule:
            machine.world._change_rule(chosen)
    else:
        machine = loading.load(file, rule=rule, grid=grid, max_cells=limit)
        blueprint = machine._blueprint
        if (compiled or registers) and not blueprint:
            raise InputError(f"{file} holds bare cells, with no program and no registers")
        if blueprint and blueprint.unit and registers not in (None, "binary" if blueprint.head else "unary"):
            raise InputError(f"{file} was not compiled with {registers} registers; compile its program again")
        machine.set(values)
    if start:
        machine.run(start)
    return machine


def empty_machine() -> Machine:
    return Machine(World(rule=load_rule("B/S", "pentagrid")))


@contextmanager
def _progress_bar() -> Iterator[Progress]:
    with tqdm(
        total=1,
        disable=None,
        delay=1,
        miniters=0,
        leave=False,
        bar_format="{desc:<11}{percentage:3.0f}% |{bar}| {elapsed}",
    ) as bar:

        def report(name: str, done: int, total: int) -> None:
            bar.set_description_str(name, refresh=False)
            bar.n, bar.total = done, total
            bar.update(0)

        yield report
