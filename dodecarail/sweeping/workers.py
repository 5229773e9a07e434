"""The tasks of a sweep. They are given all that they need, and whatever goes wrong in one is its result."""

import pickle
import re
from typing import Any, NamedTuple

from automaton.driver import Choice
from automaton.engines import less
from automaton.rules.table import Table
from dodecarail.machine import DerailedError, Machine, require_on_the_rails
from dodecarail.sweeping.shared_machines import SharedMachine
from dodecarail_support.errors import InputError, LimitError
from dodecarail_support.facade import facade_on, inside
from dodecarail_support.interrupts import stopping_when
from dodecarail_support.io.digits import brief
from dodecarail_support.kernels.jit import work_clock
from layout.compiler import Options, UnroutedError, compile_program
from layout.machines.configuration import Configuration
from layout.machines.watching import Watch
from layout.programs.program import Program
from layout.programs.starting import start_values

SheetRow = dict[str, Any]
KILLS_ITS_WORKER = "it kills its worker, perhaps for want of memory"
_MOST_PRINTED = 1000  # characters in a row: enough to see what a run says, in a sheet that stays small
_NO_MEMORY = "out of memory"
# Errors that say nothing of the run itself. The last kind is how `_described` gives any that it does not know.
_TRANSIENT = re.compile(rf"{KILLS_ITS_WORKER}|{_NO_MEMORY}|cannot (read|write) .*|\w+\(.*\)", re.DOTALL)


class Limits(NamedTuple):
    steps: int | None
    seconds: float | None
    choice: Choice


class PackedMachine(NamedTuple):
    """A machine that is ready for its runs."""

    pickled: bytes
    needs_values: bool  # it has just been compiled, and lacks even its program's own start values

    @classmethod
    def of(cls, configuration: Configuration, needs_values: bool = False) -> "PackedMachine":
        return cls(pickle.dumps(configuration), needs_values)


def compile_task(program: Program, options: Options) -> PackedMachine | str:
    """The machine, or why there is none."""
    try:
        return PackedMachine.of(compile_program(program, options).configuration, needs_values=True)
    except Exception as error:
        return _described(error)


def run_task(
    needs_values: bool, table: Table | None, values: dict[str, int], limits: Limits, shared: SharedMachine
) -> SheetRow | None:
    """None if this worker cannot get at the machine."""
    try:
        original = shared.opened()
        if original is None:
            return None
        configuration = original.copy()
        machine = facade_on(Machine, configuration)
        program = configuration.program
        if needs_values and program:
            configuration.set(dict.fromkeys(program.registers, 0) | start_values(program, values))
        else:
            machine.set(values)
        if table:
            configuration.driver.change_table(table)
        printed = _FirstLines()
        error = _run(machine, limits, printed)
        row = _row(machine, error, with_population=bool(table or not configuration.blueprint))
        if configuration.printer:
            row["printed"] = printed.text
        return row
    except Exception as error:
        return failed(_described(error))


def failed(error: str) -> SheetRow:
    return {"halted": False, "error": error}


def is_transient(error: str | None) -> bool:
    """Whether a row's error came from the surroundings, so that the run is worth another try."""
    return bool(error and _TRANSIENT.fullmatch(error))


class _FirstLines:
    """The first of what a run prints. `add` raises `_EnoughError` once that is long enough."""

    def __init__(self) -> None:
        self._lines: list[str] = []

    @property
    def text(self) -> str:
        text = "\n".join(self._lines)
        return text if len(text) <= _MOST_PRINTED else text[:_MOST_PRINTED] + "…"

    def add(self, line: str) -> None:
        self._lines.append(line)
        if len(self.text) > _MOST_PRINTED:
            raise _EnoughError


class _EnoughError(Exception):
    pass


def _run(machine: Machine, limits: Limits, printed: _FirstLines) -> str | None:
    """Returns why it has not halted."""
    began = work_clock()

    def is_late() -> bool:
        return limits.seconds is not None and work_clock() - began > limits.seconds

    def watch_the_time() -> None:
        if is_late():
            raise LimitError(f"it passed the limit of {limits.seconds:g} seconds")

    try:
        with stopping_when(is_late):
            first = machine.steps
            try:
                watch = Watch(inside(machine), on_line=printed.add)
                watch.run(limits.steps, limits.choice, watch_the_time)
            except _EnoughError:  # and so loops that print can be skipped too
                inside(machine).driver.run(less(limits.steps, machine.steps - first), limits.choice, watch_the_time)
        require_on_the_rails(inside(machine))
        if machine.halted:
            return None
    except (InputError, RuntimeError, MemoryError) as error:
        return _described(error)
    return "it never halts" if machine.never_halts else f"it reached the limit of {brief(limits.steps or 0)} steps"


def _row(machine: Machine, error: str | None, with_population: bool) -> SheetRow:
    row: SheetRow = {f"end.{name}": value for name, value in machine.registers.items()}
    row |= {"halted": not error, "halt": None if error else machine.halt, "steps": machine.steps}
    row |= {"instructions": machine.instructions, "seconds": round(machine.world.seconds, 6)}
    row["error"] = error or machine.error
    if with_population:
        row["population"] = machine.world.population
    return row


def _named(error: Exception) -> str:
    return f"{type(error).__name__}({str(error)!r})"


def _described(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return _NO_MEMORY
    return str(error) if isinstance(error, InputError | DerailedError | UnroutedError) else _named(error)
