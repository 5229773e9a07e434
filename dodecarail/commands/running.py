"""The `run` command: progress, checkpoints and signals. A run is always saved before anything is said of it."""

import json
import os
import shlex
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path
from time import monotonic
from typing import Never

from tqdm import tqdm

from automaton.files import cell_lists
from automaton.rules.reading import require_consistent
from automaton.world import choice_of
from dodecarail.commands import LEAP_MIB
from dodecarail.commands.opening import Goal
from dodecarail.commands.results import report_arrival, report_run
from dodecarail.commands.signals import Stopper
from dodecarail.commands.terminal import AT_LIMIT, BAD_INPUT, FAULT, INTERRUPTED, is_heard, say, show_now, unwritten
from dodecarail.machine import DerailedError, Machine, check_output, require_on_the_rails
from dodecarail_support.errors import InputError, LimitError
from dodecarail_support.facade import inside
from dodecarail_support.io.digits import brief, to_digits
from dodecarail_support.io.text import harmless
from layout.machines.watching import Watch

_LOG_SECONDS = 10  # between lines of progress when standard error is not a terminal
_MOST_UNREPORTED = 24 << 20  # bytes in a saved machine, whose header has a limit
_LONGEST_NUMBER = 18  # digits in a line of progress


@dataclass
class RunCommand:
    file: str
    engine: str
    steps: int | None
    goal: Goal
    prints: int | None
    trace: bool
    output: str | None
    units: int | None
    checkpoint: str | None
    checkpoint_every: float
    leap_memory: int
    unruled: bool
    as_json: bool
    max_cells: int | None

    def __post_init__(self) -> None:
        """Paths are checked now, before any long work."""
        for path in filter(None, (self.output, self.checkpoint)):
            check_output(path)
        if self.checkpoint and not self.checkpoint.lower().endswith(".drail"):
            raise InputError(f"a checkpoint's name must end in .drail: {self.checkpoint}")
        if not self.checkpoint and self.output and self.output.lower().endswith(".drail"):
            self.checkpoint = self.output
        if self.prints == 0:
            raise InputError("--prints must be at least 1")
        self._named_by_us = False
        self._needs_more_room = False  # under the same limit, a resumed run would stop at once
        self._unreported: list[str] = []  # the lines that wait for the JSON report
        self._saved_to: set[str] = set()  # the machines to be written again after that
        self._messages: list[str] = []  # that wait until the run is safe

    def carry_out(self, machine: Machine) -> int:
        """Returns the exit status."""
        require_consistent(inside(machine).space.table)  # before anything is saved
        if self.output and self.output.lower().endswith(".cells"):
            cell_lists.require_small_tree(inside(machine).space, self.output)
        with_source = inside(machine).is_python  # whose labels are not the user's
        trace = partial(report_arrival, as_json=self.as_json, with_source=with_source)
        hear = self._unreported.append if self.as_json else show_now
        until, times = self.goal.until, self.goal.times or 1
        tracer = trace if self.trace else None
        self._watch = Watch(inside(machine), until, times, tracer, hear, self.prints, may_go_ahead=True)
        first = machine.steps
        with Stopper() as stopper:
            status = self._outcome(machine, stopper)
            written = self._save(machine, status, machine.steps - first)
        self._speak()
        try:
            reached = self.goal.until if self._watch.reached else None
            report_run(machine, status == 0, reached, self.unruled, self._unreported if self.as_json else None)
        except InputError as error:
            say(str(error))
            return status or BAD_INPUT
        if self._unreported and is_heard() and not self._save_as_heard(machine):
            return status or BAD_INPUT
        return status if written else BAD_INPUT

    def _write(self, machine: Machine, path: str, units: int | None = None) -> None:
        """A saved machine holds the lines that are not yet reported, to say them again if they never are."""
        printer = inside(machine).printer
        if not printer or not path.lower().endswith(".drail"):
            machine.save(path, units=units)
            return
        if len(json.dumps(self._unreported)) > _MOST_UNREPORTED:
            self._saved_to.add(path)
            self._messages.append(f"{path} is written only after the report: it has no room for so many lines")
            return
        before = printer.state
        try:
            printer.lines.extendleft(reversed(self._unreported))
            machine.save(path)
            self._saved_to.add(path)
        finally:
            printer.state = before

    def _save_as_heard(self, machine: Machine) -> bool:
        with Stopper() as stopper:
            stopper.disarm()
            for path in self._saved_to:
                try:
                    machine.save(path)
                except InputError as error:
                    say(str(error))
                    return False
        return True

    def _outcome(self, machine: Machine, stopper: Stopper) -> int:
        try:
            try:
                self._step(machine, stopper)
            finally:
                stopper.disarm()
        except KeyboardInterrupt:
            self._messages.append(f"interrupted at step {brief(machine.steps)}")
            return INTERRUPTED
        except (LimitError, MemoryError) as error:
            self._needs_more_room = isinstance(error, LimitError)
            cause = str(error) or "out of memory"
            self._messages.append(f"stopped at step {brief(machine.steps)}: {cause}; --max-cells sets the limit")
            if inside(machine).memory_sensors:
                self._messages.append("a recursion with no end, or a list that grows for ever, also comes to this")
            return AT_LIMIT
        except BrokenPipeError:  # as `head` does when it has enough
            pass
        except OSError as error:  # the trace or a line cannot be written
            self._messages.append(str(unwritten(error)))
            return BAD_INPUT
        except InputError as error:
            self._messages.append(str(error))
            return BAD_INPUT
        except DerailedError as error:
            self._messages.append(str(error))
            return FAULT
        return 0

    def _step(self, machine: Machine, stopper: Stopper) -> None:
        saved = monotonic()

        def tick() -> None:
            nonlocal saved
            stopper.check()
            if monotonic() - saved >= self.checkpoint_every:
                self._try_checkpoint(machine)
                self._speak()
                saved = monotonic()
            gauge.update()

        with tqdm(disable=None, delay=0.5, miniters=0, leave=False, bar_format="{elapsed} {desc}") as bar:
            gauge = _Gauge(machine, bar)
            self._watch.run(self.steps, choice_of(self.engine, self.leap_memory << 20, self.unruled), tick)
        require_on_the_rails(inside(machine))

    def _save(self, machine: Machine, status: int, done: int) -> bool:
        """False if the output was due, and could not be written."""
        if status == INTERRUPTED or (status == AT_LIMIT and not self.output):
            self._save_to_resume(machine, done)
        elif self.output:
            try:
                self._write(machine, self.output, self.units)
            except InputError as error:
                self._messages.append(str(error))
                self._save_to_resume(machine, done)
                return False
        if self._named_by_us and self.checkpoint and status == 0:
            Path(self.checkpoint).unlink(missing_ok=True)
            self._saved_to.discard(self.checkpoint)
        return True

    def _try_checkpoint(self, machine: Machine) -> bool:
        if not self.checkpoint:
            stem = Path(self.file).name.partition(".")[0]
            names = (f"{stem}.checkpoint{n if n > 1 else ''}.drail" for n in count(1))
            self.checkpoint = next(name for name in names if not os.path.lexists(name))
            self._named_by_us = True
        try:
            self._write(machine, self.checkpoint)
        except InputError as error:
            self._messages.append(f"{error}; any earlier checkpoint is unchanged")
            return False
        return True

    def _save_to_resume(self, machine: Machine, done: int) -> None:
        if self._try_checkpoint(machine):
            options = {
                "--engine": None if self.engine == "leap" else self.engine,
                "--steps": None if self.steps is None else to_digits(self.steps - done),
                "--until": self.goal.until if self._watch.times else None,
                "--times": to_digits(self._watch.times) if self._watch.times > 1 else None,
                "--prints": to_digits(self._watch.prints) if self._watch.prints else None,
                "-o": self.output,
                "--units": self.units,
                "--max-cells": self.max_cells and to_digits(self.max_cells),
                "--leap-memory": None if self.leap_memory == LEAP_MIB else self.leap_memory,
            }
            flags = {"--trace": self.trace, "--unruled": self.unruled, "--json": self.as_json}
            words = [str(word) for pair in options.items() if pair[1] is not None for word in pair]
            words += [flag for flag, given in flags.items() if given]
            file = str(self.checkpoint)
            command = shlex.join(["dodecarail", "run", os.path.join(".", file) if file[0] == "-" else file, *words])
            advice = "give a higher --max-cells " if self._needs_more_room else ""
            self._messages.append(f"saved; {advice}to resume: {command}")

    def _speak(self) -> None:
        while self._messages:
            say(self._messages.pop(0))


class _Gauge:
    """The step, the speed and the last settled values: on a bar, or now and then as a line of a log."""

    def __init__(self, machine: Machine, bar: "tqdm[Never]") -> None:
        self._machine = machine
        self._bar = bar
        self._first = machine.steps
        self._settled = inside(machine).registers
        self._logged = 0.0  # in seconds of stepping, which leave out the wait for the kernels

    def update(self) -> None:
        machine = self._machine
        seconds = machine.world.seconds
        rate = (machine.steps - self._first) * 10**9 // max(1, round(seconds * 1e9))  # steps can outgrow a float
        now = inside(machine).namespace
        shown = {*now.numbers, *now.changing}  # any other name no longer holds a number
        self._settled = {name: value for name, value in (self._settled | now.numbers).items() if name in shown}
        values = " ".join(f"{name}={_short(value)}" for name, value in self._settled.items())
        line = harmless(f"step {_short(machine.steps)}, {_short(rate)} steps/s  {values}")
        self._bar.set_description_str(line, refresh=False)
        self._bar.update(0)
        if self._bar.disable and seconds - self._logged > _LOG_SECONDS:
            say(line)
            self._logged = seconds


def _short(number: int) -> str:
    return brief(number, _LONGEST_NUMBER)
