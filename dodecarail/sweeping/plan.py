"""The runs of a sweep, and the columns of their rows. Every file is read here, since workers may not see it."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, product
from math import prod
from typing import Any, NamedTuple

from automaton.rules.reading import load_table
from automaton.rules.rule import rule_of
from automaton.rules.table import Table
from dodecarail import loading
from dodecarail.file_kinds import kind_of
from dodecarail.machine import Machine
from dodecarail.sweeping.keys import OPTION_COLUMNS
from dodecarail_support.errors import InputError, LimitError
from dodecarail_support.facade import inside
from dodecarail_support.io.files import StrPath
from dodecarail_support.io.numbers import register_value
from layout.compiler import Options
from layout.input_lines import with_input_lines
from layout.machines.layout_choice import can_be_routed, default_layout
from layout.programs.program import Program, in_natural_order
from layout.programs.reading import listed, parse_program, read_source
from layout.programs.starting import checked_values, warn_of_missing, with_inputs
from navigation.coordinates.tilings import DODECAGRID

MAX_RUNS = 1_000_000  # all of them, and their rows, are held in memory
_INPUT = "set.input()"  # a column that tells runs apart as a start value does, and that no register can have


class ReadOptions(NamedTuple):
    options: Options
    grid: str | None
    entry: str | None
    input: str | None = None


@dataclass(eq=False)
class MachineSource:
    """What several runs share: a program still to be compiled, a file still to be loaded, or why it is neither."""

    name: str
    reading: ReadOptions
    program: Program | None = None
    table: Table | None = None  # to load it under
    results: tuple[str, ...] = ()
    prints: bool = False
    error: str | None = None
    grid: str | None = None  # of a saved machine

    @cached_property
    def layout(self) -> str:
        """As its rows record it. A program that cannot be read has no size, and counts as a small one."""
        options = self.reading.options
        return options.layout or (default_layout(self.program, options.registers) if self.program else "spatial")

    @cached_property
    def was_routed_by_default(self) -> bool:
        """Whether it is stamped for want of a layout, where an earlier release would have routed it."""
        options = self.reading.options
        if options.layout or self.layout != "blocks" or not self.program or self.program.has_memory:
            return False
        return can_be_routed(self.program, options.registers)

    @cached_property
    def input_key(self) -> dict[str, str]:
        """So that a sheet's rows are not taken for those of other lines."""
        text = self.reading.input
        if text is None:
            return {}
        return {_INPUT: f"sha256:{hashlib.sha256(text.encode(errors='backslashreplace')).hexdigest()[:16]}"}

    def load(self) -> Machine:
        rule = rule_of(self.table) if self.table else None
        return loading.load(self.name, rule=rule, grid=self.reading.grid, max_cells=self.reading.options.max_cells)


class SweepRun(NamedTuple):
    source: MachineSource
    rule: str | None
    table: Table | None
    values: dict[str, int]

    @property
    def key(self) -> dict[str, Any]:
        """The columns that tell its row from every other."""
        source = self.source
        options, grid, entry, _ = source.reading
        key: dict[str, Any] = {"file": source.name} | ({} if self.rule is None else {"rule": self.rule})
        key |= {f"set.{name}": value for name, value in self.values.items()} | source.input_key
        if source.program or source.error:
            key |= {"entry": entry, "registers": options.registers, "layout": source.layout}
        return key | {"grid": self.table.tiling.name if self.table else source.grid or grid or DODECAGRID.name}


class Sweep(NamedTuple):
    runs: list[SweepRun]
    columns: list[str]
    paths: list[str]  # of the inputs


def plan_of(
    files: StrPath | Iterable[StrPath],
    values: Mapping[str, int | Iterable[int]],
    rules: StrPath | Iterable[StrPath],
    reading: ReadOptions,
) -> Sweep:
    paths = _names(files)
    if not paths:
        raise InputError("a sweep needs at least one file")
    tables = {rule: load_table(rule, reading.grid) for rule in _names(rules)}
    ranges = {name.strip(): _range(name, given) for name, given in values.items()}
    runs_of_each = prod(map(len, ranges.values())) * max(1, len(tables))
    _require_few(runs_of_each * len(paths))
    sources = [source for path in paths for source in _sources(path, ranges, reading)]
    _require_few(runs_of_each * len(sources))
    _require_some(sources, ranges)

    runs = []
    for source in sources:
        for rule, table in tables.items() or [(None, None)]:
            # A file's cells are read under their rule. A program is compiled once, and its rule changed afterwards.
            own = source if source.program or source.error else replace(source, table=table)
            runs += [SweepRun(own, rule, table, dict(zip(ranges, chosen))) for chosen in product(*ranges.values())]
    columns = _columns(sources, ranges, has_rules=bool(tables), has_input=reading.input is not None)
    return Sweep(runs, columns, [*paths, *tables])


def _columns(sources: list[MachineSource], registers: Iterable[str], has_rules: bool, has_input: bool) -> list[str]:
    columns = ["file", "rule"] if has_rules else ["file"]
    columns += [f"set.{name}" for name in registers]
    if has_input:
        columns.append(_INPUT)
    columns += [f"end.{name}" for name in in_natural_order(name for each in sources for name in each.results)]
    if any(each.prints for each in sources):
        columns.append("printed")
    columns += ["halted", "halt", "steps", "instructions"]
    has_bare_cells = not all(each.program or each.results or each.error for each in sources)
    if has_rules or has_bare_cells:
        columns.append("population")
    return [*columns, "seconds", "error", *OPTION_COLUMNS]


def _names(given: StrPath | Iterable[StrPath]) -> list[str]:
    """Without repeats, however a path is spelt."""
    paths = [os.fspath(path) for path in ([given] if isinstance(given, str | os.PathLike) else given)]
    spellings: dict[str, str] = {}
    for path in paths:
        spellings.setdefault(os.path.abspath(path), path)
    return list(spellings.values())


def _range(name: str, given: int | Iterable[int]) -> list[int]:
    if isinstance(given, range):  # its values may be very long
        _require_few((given.stop - given.start) // given.step)
    values: list[Any] = [given]
    if isinstance(given, Iterable) and not isinstance(given, str):
        values = list(islice(given, MAX_RUNS + 1))
    _require_few(len(values))
    if not values:
        raise InputError(f"{name} is given no values")
    return list(dict.fromkeys(register_value(value, name) for value in values))


def _require_few(runs: int) -> None:
    if runs > MAX_RUNS:
        raise LimitError(f"a sweep has at most {MAX_RUNS:,} runs")


def _sources(path: str, inputs: dict[str, list[int]], reading: ReadOptions) -> Iterator[MachineSource]:
    """A file that is not there is a slip in the command. One that is faulty is a row, like any run that fails."""
    if not os.path.exists(path):
        raise InputError(f"cannot read {path}: there is no such file")
    try:
        kind = kind_of(path)
        if kind == "rule":
            raise InputError(f"{path} is a rule table; give it to a cell list with --rule")
        if kind == "program":
            text = read_source(path)
            texts = {f"{path}:{line}": machine for line, machine in listed(text).items()} or {path: text}
            yield from (_program(name, each, inputs, reading) for name, each in texts.items())
        elif reading.input is not None:
            raise InputError(f"--input needs a Python program, and {path} is not one; the lines are compiled in")
        else:
            source = MachineSource(path, reading)
            if kind == "drail":
                configuration = inside(source.load())
                source.results = configuration.result_names
                source.prints = configuration.printer is not None
                source.grid = configuration.space.table.tiling.name
            yield source
    except InputError as error:
        yield MachineSource(path, reading, error=str(error))


def _program(name: str, text: str, inputs: dict[str, list[int]], reading: ReadOptions) -> MachineSource:
    try:
        program = with_input_lines(parse_program(text, name, entry=reading.entry), reading.input, inputs)
        for register, values in inputs.items():
            for value in values if program.notation == "fractran" else values[:1]:  # its n may have any primes
                program = with_inputs(program, {register: value})
    except InputError as error:
        return MachineSource(name, reading, error=str(error))
    warn_of_missing(program, inputs)
    return MachineSource(name, reading, program, results=program.registers, prints=bool(program.prints))


def _require_some(sources: list[MachineSource], ranges: dict[str, list[int]]) -> None:
    """If no run could start, that too is a slip in the command."""
    errors = []
    for source in sources:
        try:
            if source.program:
                checked_values(source.program, {name: values[-1] for name, values in ranges.items()})
            errors.append(source.error)
        except InputError as error:
            errors.append(str(error))
    if all(errors):
        raise InputError(errors[0])
