"""The files of a run: its output, and its checkpoints.

With `--json`, the lines that a program prints wait for the report, and a run is saved before that is written.
So a saved machine first holds those lines too, and is saved again without them once the report is out.
"""

import json
import os
from collections.abc import Callable
from itertools import count
from pathlib import Path

from dodecarail.machine import Machine
from dodecarail_support.errors import InputError
from dodecarail_support.facade import inside

_MOST_UNREPORTED = 24 << 20  # bytes in a saved machine, whose header has a limit


class Saver:
    """Without a `checkpoint`, it chooses a free name after the `file`. Each write returns whether it went well."""

    def __init__(self, machine: Machine, file: str, checkpoint: str | None, warn: Callable[[str], None]) -> None:
        self.checkpoint = checkpoint
        self.unreported: list[str] = []  # the printed lines that wait for the JSON report
        self._machine = machine
        self._file = file
        self._warn = warn
        self._is_temporary = checkpoint is None
        self._to_rewrite: set[str] = set()  # after the report

    def write_output(self, path: str, units: int | None) -> bool:
        try:
            self._write(path, units)
        except InputError as error:
            self._warn(str(error))
            return False
        return True

    def write_checkpoint(self) -> bool:
        self.checkpoint = self.checkpoint or _free_name(self._file)
        try:
            self._write(self.checkpoint)
        except InputError as error:
            self._warn(f"{error}; any earlier checkpoint is unchanged")
            return False
        return True

    def remove_temporary_checkpoint(self) -> None:
        if self._is_temporary and self.checkpoint:
            Path(self.checkpoint).unlink(missing_ok=True)
            self._to_rewrite.discard(self.checkpoint)

    def rewrite_after_report(self) -> bool:
        self.unreported.clear()
        return all(self.write_output(path, None) for path in list(self._to_rewrite))

    def _write(self, path: str, units: int | None = None) -> None:
        printer = inside(self._machine).printer
        if not printer or not path.lower().endswith(".drail"):
            self._machine.save(path, units=units)
            return
        if len(json.dumps(self.unreported)) > _MOST_UNREPORTED:
            self._to_rewrite.add(path)
            self._warn(f"{path} is written only after the report: it has no room for so many lines")
            return
        before = printer.state
        try:
            printer.lines.extendleft(reversed(self.unreported))
            self._machine.save(path)
            self._to_rewrite.add(path)
        finally:
            printer.state = before


def _free_name(file: str) -> str:
    stem = Path(file).name.partition(".")[0]
    names = (f"{stem}.checkpoint{n if n > 1 else ''}.drail" for n in count(1))
    return next(name for name in names if not os.path.lexists(name))
