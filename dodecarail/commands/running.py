"""The `run` command: open, step, save, report. A run is always saved before anything is said of it."""

import os
import shlex
from dataclasses import dataclass
from functools import partial
from time import monotonic
from typing import Never

from tqdm import tqdm

from automaton.files import cell_lists
from automaton.rules.reading import require_consistent
from automaton.world import choice_of
from dodecarail.commands import LEAP_MIB, terminal
from dodecarail.commands.opening import FileOptions, Goal
from dodecarail.commands.results import report_arrival, report_run
from dodecarail.commands.saving import Saver
from dodecarail.commands.signals import Stopper
from dodecarail.commands.terminal import AT_LIMIT, BAD_INPUT, DONE, FAULT, INTERRUPTED, say, show_now
from dodecarail.machine import DerailedError, Machine, check_output, require_on_the_rails
from dodecarail_support.errors import InputError, LimitError
from dodecarail_support.facade import inside
from dodecarail_support.io.digits import brief, to_digits
from dodecarail_support.io.text import harmless
from layout.machines.watching import Watch

_LOG_SECONDS = 10  # between lines of progress when standard error is not a terminal
_LONGEST_NUMBER = 18  # digits in a line of progress, so that a few values fit it


@dataclass
class RunOptions:
    source: FileOptions
    goal: Goal
    engine: str
    steps: int | None
    prints: int | None
    trace: bool
    output: str | None
    units: int | None
    checkpoint: str | None
    checkpoint_every: float
    leap_memory: int
    unruled: bool
    as_json: bool

    def __post_init__(self) -> None:
        """They are checked now, before any long work."""
        for path in filter(None, (self.output, self.checkpoint)):
            check_output(path)
        if self.checkpoint and not self.checkpoint.lower().endswith(".drail"):
            raise InputError(f"a checkpoint's name must end in .drail: {self.checkpoint}")
        if not self.checkpoint and self.output and self.output.lower().endswith(".drail"):
            self.checkpoint = self.output
        if self.prints == 0:
            raise InputError("--prints must be at least 1")
        self.source.protect(self.output, self.checkpoint)


def run_file(options: RunOptions) -> int:
    """Returns the exit status."""
    with options.source.precompiling(options.engine):
        machine = options.source.open()
        space = inside(machine).space
        require_consistent(space.table)  # before anything is saved
        if options.output and options.output.lower().endswith(".cells"):
            cell_lists.require_small_tree(space, options.output)
        return _Run(machine, options).carry_out()


class _Run:
    def __init__(self, machine: Machine, options: RunOptions) -> None:
        self._machine = machine
        self._configuration = inside(machine)
        self._options = options
        self._first_step = machine.steps
        self._messages: list[str] = []  # that wait until the run is saved
        self._needs_more_room = False  # under the same limit, a resumed run would stop at once
        self._saver = Saver(machine, options.source.file, options.checkpoint or None, self._messages.append)
        with_source = self._configuration.is_python  # whose labels are not the user's
        trace = partial(report_arrival, as_json=options.as_json, with_source=with_source) if options.trace else None
        on_print = self._saver.unreported.append if options.as_json else show_now
        until, times = options.goal.until, options.goal.times or 1
        self._watch = Watch(self._configuration, until, times, trace, on_print, options.prints, may_buffer_lines=True)

    def carry_out(self) -> int:
        with Stopper() as stopper:
            status = self._step_to_an_end(stopper)
            is_saved = self._save(status)
        self._say_messages()
        if not self._report(status):
            return status or BAD_INPUT
        return status if is_saved else BAD_INPUT

    def _step_to_an_end(self, stopper: Stopper) -> int:
        """Each way in which stepping can end becomes an exit status, and perhaps a message."""
        try:
            try:
                self._step(stopper)
            finally:
                stopper.disarm()
        except KeyboardInterrupt:
            self._messages.append(f"interrupted at step {brief(self._machine.steps)}")
            return INTERRUPTED
        except (LimitError, MemoryError) as error:
            self._needs_more_room = isinstance(error, LimitError)
            cause = str(error) or "out of memory"
            self._messages.append(f"stopped at step {brief(self._machine.steps)}: {cause}; --max-cells sets the limit")
            if self._configuration.memory_sensors:
                self._messages.append("a recursion with no end, or a list that grows for ever, also comes to this")
            return AT_LIMIT
        except BrokenPipeError:  # as `head` does when it has enough
            pass
        except OSError as error:  # the trace or a line cannot be written
            self._messages.append(str(terminal.write_error(error)))
            return BAD_INPUT
        except InputError as error:
            self._messages.append(str(error))
            return BAD_INPUT
        except DerailedError as error:
            self._messages.append(str(error))
            return FAULT
        return DONE

    def _step(self, stopper: Stopper) -> None:
        """As `Machine.run`, but with a watch of our own, which says afterwards what is left to resume."""
        options = self._options
        saved_at = monotonic()

        def between_chunks() -> None:
            nonlocal saved_at
            stopper.check()
            if monotonic() - saved_at >= options.checkpoint_every:
                self._saver.write_checkpoint()
                self._say_messages()
                saved_at = monotonic()
            progress.update()

        with tqdm(disable=None, delay=0.5, miniters=0, leave=False, bar_format="{elapsed} {desc}") as bar:
            progress = _ProgressLine(self._machine, bar)
            choice = choice_of(options.engine, options.leap_memory << 20, options.unruled)
            self._watch.run(options.steps, choice, between_chunks)
        require_on_the_rails(self._configuration)

    def _save(self, status: int) -> bool:
        """False if the output was due, and could not be written."""
        output = self._options.output
        if status == INTERRUPTED or (status == AT_LIMIT and not output):
            self._save_to_resume()
        elif output and not self._saver.write_output(output, self._options.units):
            self._save_to_resume()
            return False
        if status == DONE:
            self._saver.remove_temporary_checkpoint()
        return True

    def _save_to_resume(self) -> None:
        if self._saver.write_checkpoint():
            advice = "give a higher --max-cells " if self._needs_more_room else ""
            self._messages.append(f"saved; {advice}to resume: {self._command_to_resume()}")

    def _command_to_resume(self) -> str:
        options, watch = self._options, self._watch
        taken = self._machine.steps - self._first_step
        max_cells = options.source.max_cells
        values = {
            "--engine": None if options.engine == "leap" else options.engine,
            "--steps": None if options.steps is None else to_digits(options.steps - taken),
            "--until": options.goal.until if watch.times else None,
            "--times": to_digits(watch.times) if watch.times > 1 else None,
            "--prints": to_digits(watch.prints) if watch.prints else None,
            "-o": options.output,
            "--units": options.units,
            "--max-cells": None if max_cells is None else to_digits(max_cells),
            "--leap-memory": None if options.leap_memory == LEAP_MIB else options.leap_memory,
        }
        flags = {"--trace": options.trace, "--unruled": options.unruled, "--json": options.as_json}
        file = str(self._saver.checkpoint)
        words = ["dodecarail", "run", os.path.join(".", file) if file.startswith("-") else file]
        for option, value in values.items():
            if value is not None:
                words += [option, str(value)]
        words += [flag for flag, is_given in flags.items() if is_given]
        return shlex.join(words)

    def _report(self, status: int) -> bool:
        """False if it could not be written, or a saved machine could not be brought up to date with it."""
        options = self._options
        reached = options.goal.until if self._watch.reached else None
        printed = self._saver.unreported if options.as_json else None
        try:
            report_run(self._machine, status == DONE, reached, options.unruled, printed)
        except InputError as error:
            say(str(error))
            return False
        if not printed or not terminal.is_all_written():
            return True
        with Stopper() as stopper:
            stopper.disarm()
            is_saved = self._saver.rewrite_after_report()
            self._say_messages()
        return is_saved

    def _say_messages(self) -> None:
        while self._messages:
            say(self._messages.pop(0))


class _ProgressLine:
    """The step, the speed and the last settled values: on a bar, or now and then as a line of a log."""

    def __init__(self, machine: Machine, bar: "tqdm[Never]") -> None:
        self._machine = machine
        self._bar = bar
        self._first_step = machine.steps
        self._settled = inside(machine).registers
        self._logged_at = 0.0  # in seconds of stepping, which leave out the wait for the kernels

    def update(self) -> None:
        machine = self._machine
        seconds = machine.world.seconds
        nanoseconds = max(1, round(seconds * 1e9))
        rate = (machine.steps - self._first_step) * 10**9 // nanoseconds  # in integers, since steps can outgrow a float
        now = inside(machine).namespace
        shown = {*now.numbers, *now.changing}  # any other name no longer holds a number
        self._settled = {name: value for name, value in (self._settled | now.numbers).items() if name in shown}
        values = " ".join(f"{name}={_short(value)}" for name, value in self._settled.items())
        line = harmless(f"step {_short(machine.steps)}, {_short(rate)} steps/s  {values}")
        self._bar.set_description_str(line, refresh=False)
        self._bar.update(0)
        if self._bar.disable and seconds - self._logged_at > _LOG_SECONDS:
            say(line)
            self._logged_at = seconds


def _short(number: int) -> str:
    return brief(number, _LONGEST_NUMBER)
