"""FILE and its options, turned into a machine."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import cached_property

from tqdm import tqdm

from automaton.driver import Choice, Driver
from automaton.rules.reading import load_table, railway_table
from automaton.rules.rule import load_rule
from automaton.space import MAX_CELLS, Space, require_same_states
from automaton.world import World
from dodecarail import loading
from dodecarail.arguments import program_of
from dodecarail.commands.precompiling import is_tiny, precompiling
from dodecarail.commands.terminal import say
from dodecarail.file_kinds import kind_of
from dodecarail.inputs import parse_settings, read_input
from dodecarail.machine import Machine
from dodecarail_support.errors import CellLimitError, InputError, quoted
from dodecarail_support.facade import inside
from dodecarail_support.io.digits import brief
from dodecarail_support.io.files import check_spares
from layout.machines.configuration import Configuration
from layout.machines.layout_choice import default_layout
from layout.machines.watching import Watch
from layout.programs.program import Program
from layout.progress import Progress

_HOW_PLANAR = {
    "planar": "this program is narrow, so its circuit is routed directly on Π₀",
    "blocks": "this program would be slow to route on Π₀, so it is stamped there from blocks",
}


@dataclass
class FileOptions:
    """The options that say how to read FILE."""

    file: str
    settings: Sequence[str]
    registers: str | None
    layout: str | None
    max_cells: int | None
    rule: str | None = None
    grid: str | None = None
    on: str | None = None
    entry: str | None = None
    powers_of: int | None = None
    no_cache: bool = False
    input_file: str | None = None

    @cached_property
    def _input(self) -> str | None:
        """Standard input can be read only once."""
        return read_input(self.input_file)

    @cached_property
    def _program(self) -> Program:
        """So can a pipe, and Python takes seconds to read."""
        return program_of(self.file, self.entry)

    def protect(self, *outputs: str | None) -> None:
        """Refuse to write over an input. Only a machine may be replaced, by a later state of itself."""
        for output in filter(None, outputs):
            continued = kind_of(self.file) in ("drail", "cells") and output.lower().endswith((".drail", ".cells"))
            check_spares(output, filter(None, [self.rule, self.input_file, None if continued else self.file]))

    def precompiling(self, engine: str | None) -> AbstractContextManager[None]:
        """On a first run, has the kernels that will be needed compiled side by side."""
        may_route = self.layout in (None, "spatial") and kind_of(self.file) == "program"
        return precompiling(self._will_route if may_route else None, None if self.rule else engine, self._is_tiny)

    def _will_route(self) -> bool:
        """A guess, which costs only time if it is wrong."""
        return bool(self.layout or self.on) or default_layout(self._program, self.registers or "binary") == "spatial"

    def _is_tiny(self) -> bool:
        return not self.on and is_tiny(self._program)

    def open(self, compiled: bool = False) -> Machine:
        """`compiled` refuses bare cells. Without a file, it is an empty grid."""
        try:
            return self._open(compiled)
        except CellLimitError as error:
            raise CellLimitError(f"{error}; --max-cells sets the limit") from None

    def _open(self, compiled: bool) -> Machine:
        kind = kind_of(self.file) if self.file else "cells"
        values = parse_settings(self.settings)
        limit = MAX_CELLS if self.max_cells is None else self.max_cells
        if kind == "rule":
            raise InputError(f"{self.file} is a rule table; give it to a cell list with --rule")
        if kind == "program":
            return self._compile(None if compiled and not values else values, limit)
        machine = self._load(compiled, limit)
        machine.set(values)
        return machine

    def _load(self, compiled: bool, limit: int) -> Machine:
        """An option for compiling is refused, unless the file was compiled just so."""
        name = self.file or "an empty grid"
        for option, value in {"--on": self.on, "--entry": self.entry, "--powers-of": self.powers_of}.items():
            if value is not None:
                raise InputError(f"{option} needs a program, and {name} is not one")
        if self.input_file is not None:
            raise InputError(f"--input needs a Python program, and {name} is not one; the lines are compiled in")
        if self.file:
            machine = loading.load(self.file, rule=self.rule, grid=self.grid, max_cells=limit)
        else:
            machine = Machine(World(None, load_rule(self.rule or "railway", self.grid), max_cells=limit))
        blueprint = inside(machine).blueprint
        if (compiled or self.registers or self.layout) and not blueprint:
            raise InputError(f"{name} holds bare cells, with no program and no registers")
        if blueprint and blueprint.register_kind and self.registers not in (None, blueprint.register_kind):
            raise InputError(f"{self.file} was not compiled with {self.registers} registers; compile its program again")
        if blueprint and self.layout not in (None, blueprint.layout, machine.layout):
            raise InputError(f"{self.file} was not compiled with the {self.layout} layout; compile its program again")
        return machine

    def _compile(self, values: dict[str, int] | None, limit: int) -> Machine:
        """Without `values`, they are to be set later."""
        table = load_table(self.rule or "railway", self.grid)
        require_same_states(railway_table(), table)  # before the long work
        with _progress_bar() as progress:
            machine = loading.compile(
                self._program,
                values,
                registers=self.registers,
                on=self.on,
                powers_of=self.powers_of,
                input=self._input,
                cache=not self.no_cache,
                layout=self.layout,
                max_cells=limit,
                progress=progress,
            )
        if self.layout == "planar":
            say(_HOW_PLANAR[str(machine.layout)])
        if self.rule:
            inside(machine).driver.change_table(table)
        return machine


@dataclass
class Goal:
    """`--until` and `--times`."""

    until: str | None
    times: int | None

    def __post_init__(self) -> None:
        if self.times is not None and self.until is None:
            raise InputError("--times needs --until")
        if self.times == 0:
            raise InputError("--times must be at least 1")

    def reach(self, machine: Machine) -> Machine:
        """Run it to the goal, if there is one."""
        if self.until is not None:
            wanted = self.times or 1
            watch = Watch(inside(machine), self.until, wanted)
            watch.run(None, Choice())
            if not watch.reached:
                done = brief(wanted - watch.times)
                raise InputError(f"the machine comes to {quoted(self.until)} only {done} times, not {brief(wanted)}")
        return machine


def blank_pentagrid() -> Configuration:
    return Configuration(Driver(Space(load_table("B/S", "pentagrid"))))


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
            bar.n = done
            bar.total = total
            bar.update(0)

        yield report
