"""A run as a folder that a stranger's stepper can check."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from automaton.driver import Driver
from automaton.files import cell_lists
from dodecarail.publishing.readme import TITLE, readme
from dodecarail.publishing.runs import finite_run
from dodecarail_support.errors import InputError
from dodecarail_support.io.digits import to_digits
from dodecarail_support.io.files import StrPath, check_writable, write_atomically
from dodecarail_support.io.text import split_lines
from layout.machines.configuration import Configuration
from layout.registers.values import Signal

FILES = ("start.cells", "end.cells", "rule.txt", "README.txt")
_README = FILES[-1]
_LONGEST_TITLE = 100  # bytes that are read of a file which may be anything


def check_folder(folder: StrPath) -> None:
    """Before long work. It may be new, or hold an earlier export."""
    if Path(folder).is_dir():
        taken = [name for name in FILES if Path(folder, name).exists()]
        if taken and not _is_an_export(Path(folder)):
            raise InputError(f"cannot write into {folder}: it has a {taken[0]}, and is no earlier export")
        for name in FILES:
            check_writable(Path(folder, name))
    elif Path(folder).exists():
        raise InputError(f"cannot write into {folder}: it is not a folder")
    else:
        check_writable(folder)


def _is_an_export(folder: Path) -> bool:
    try:
        with open(folder / _README, "rb") as file:
            return file.readline(_LONGEST_TITLE).strip() == TITLE.encode()
    except OSError:
        return False


def export(configuration: Configuration, folder: StrPath, steps: int | None) -> dict[str, Any]:
    """Nothing is written until all is ready. Returns the keys of `export --json`."""
    check_folder(folder)
    run = finite_run(configuration, steps)
    end = Configuration(Driver(run.end), configuration.blueprint, recipe=configuration.recipe)
    taken = run.end.steps - run.start.steps
    names = list(end.sensors)
    parts = "block and unit" if run.end.copies else "unit"
    enough = f"It has every {parts} that the next {taken:,} steps need. See README.txt."
    contents = [
        cell_lists.spelt(run.start, run.units, names, [enough]),
        cell_lists.spelt(run.end, run.units, names, [*_digit_lines(end), *_letter_lines(end)]),
        "".join(f"{line}\n" for line in split_lines(run.end.table.text.rstrip())).encode(errors="replace"),
        readme(end, run.start.steps).encode(errors="replace"),
    ]
    try:
        Path(folder).mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write into {folder}: {error.strerror}") from None
    # For as long as the files may be of two runs.
    write_atomically(Path(folder, _README), f"{TITLE}\n\nIt is unfinished.\n".encode())
    for name, content in zip(FILES, contents):
        write_atomically(Path(folder, name), content)
    result: dict[str, Any] = {"steps": taken, "halted": end.halted, "cells": len(run.start.live())}
    if end.program:
        result["registers" if end.halted else "settled"] = end.results
    if end.halted:
        result |= end.rest_of_results
    return result | {"units": dict(zip(names, run.units))}


def _digit_lines(end: Configuration) -> Iterator[str]:
    for name in end.program.holders() if end.program else ():
        sensors = end.sensors[name]
        first = int(sensors.register.is_serial)  # whose first unit has what another register has in its head
        for digit, unit in enumerate(range(first, len(sensors.row.units))):
            yield f"digit {digit} of {name} is 1 if {_shown(end, sensors.bit(unit))}"


def _letter_lines(end: Configuration) -> Iterator[str]:
    if sensors := end.memory_sensors:
        for address in end.memory:
            for place, signal in enumerate(sensors.letters(address)):
                yield f"letter {place} of word {to_digits(address)} is b if {_shown(end, signal)}"


def _shown(end: Configuration, signal: Signal) -> str:
    """What one of its cells is when its bit is 1."""
    return f"{end.space.atlas.word(int(signal.cells[0]))} is {end.space.table.symbols[signal.states[1, 0]]}"
