"""The `run` command: progress, checkpoints, Ctrl-C, and the result."""

import json
import shlex
import signal
import sys
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from time import monotonic
from typing import Any

import click
from tqdm import tqdm

from automaton.interrupts import held
from automaton.rules.reading import railway_rule
from dodecarail.cli import AT_LIMIT, FAULT, INTERRUPTED
from dodecarail.machine import DerailedError, Machine, check_output
from navigation.errors import InputError, LimitError

_LOG_SECONDS = 10  # between lines of progress when standard error is not a terminal


def _say(message: str) -> None:
    tqdm.write(f"dodecarail: {message}", file=sys.stderr)


def _short(number: int) -> str:
    digits = str(number)
    return f"{number:,}" if len(digits) <= 18 else f"{digits[0]}.{digits[1:4]}e{len(digits) - 1}"


@dataclass
class Run:
    file: str
    engine: str
    steps: int | None
    output: str | None
    units: int | None
    checkpoint: str | None
    checkpoint_every: float
    leap_memory: int
    unruled: bool
    as_json: bool

    def __post_init__(self) -> None:
        """Paths are checked now, before any long work."""
        for path in filter(None, (self.output, self.checkpoint)):
            check_output(path)
        if self.checkpoint and not self.checkpoint.lower().endswith(".drail"):
            raise InputError(f"a checkpoint's name must end in .drail: {self.checkpoint}")
        if not self.checkpoint and self.output and self.output.lower().endswith(".drail"):
            self.checkpoint = self.output
        self._named_by_us = False

    def carry_out(self, machine: Machine) -> int:
        """Returns the exit status."""
        self._warn_of_conflicts(machine)
        first, status = machine.steps, 0
        signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
        signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            self._step(machine)
        except KeyboardInterrupt:
            status = INTERRUPTED
            _say(f"interrupted at step {machine.steps:,}")
        except (LimitError, MemoryError) as error:
            status = AT_LIMIT
            _say(f"stopped at step {machine.steps:,}: {str(error) or 'out of memory'}; --max-cells sets the limit")
        except DerailedError as error:
            status = FAULT
            _say(str(error))

        with held():
            self._report(machine, finished=status == 0)
            if status == INTERRUPTED or (status == AT_LIMIT and not self.output):
                self._save_to_resume(machine, machine.steps - first)
            elif self.output:
                try:
                    machine.save(self.output, units=self.units)
                except InputError:
                    self._save_to_resume(machine, machine.steps - first)
                    raise
            if self._named_by_us and self.checkpoint and status == 0:
                Path(self.checkpoint).unlink(missing_ok=True)
        return status

    def _step(self, machine: Machine) -> None:
        first, settled = machine.steps, machine.registers
        saved = logged = monotonic()

        def tick() -> None:
            nonlocal saved, logged
            rate = int((machine.steps - first) // max(machine.world.seconds, 1e-9))
            settled.update(machine.registers)
            values = " ".join(f"{name}={_short(value)}" for name, value in settled.items())
            line = f"step {_short(machine.steps)}, {_short(rate)} steps/s  {values}"
            bar.set_description_str(line, refresh=False)
            bar.update(0)
            if bar.disable and monotonic() - logged > _LOG_SECONDS:
                _say(line)
                logged = monotonic()
            if monotonic() - saved >= self.checkpoint_every:
                self._try_checkpoint(machine)
                saved = monotonic()

        with tqdm(disable=None, delay=0.5, miniters=0, leave=False, bar_format="{elapsed} {desc}") as bar:
            memory = self.leap_memory << 20
            machine.run(self.steps, engine=self.engine, leap_memory=memory, note_unruled=self.unruled, progress=tick)

    def _try_checkpoint(self, machine: Machine) -> bool:
        if not self.checkpoint:
            stem = Path(self.file).name.partition(".")[0]
            names = (f"{stem}.checkpoint{n if n > 1 else ''}.drail" for n in count(1))
            self.checkpoint, self._named_by_us = next(name for name in names if not Path(name).exists()), True
        try:
            machine.save(self.checkpoint)
        except InputError as error:
            _say(f"{error}; any earlier checkpoint is unchanged")
            return False
        return True

    def _save_to_resume(self, machine: Machine, done: int) -> None:
        if self._try_checkpoint(machine):
            options = {
                "--engine": None if self.engine == "leap" else self.engine,
                "--steps": None if self.steps is None else self.steps - done,
                "-o": self.output,
                "--units": self.units,
            }
            words = [str(word) for pair in options.items() if pair[1] is not None for word in pair]
            _say(f"saved; to resume: {shlex.join(['dodecarail', 'run', str(self.checkpoint), *words])}")

    def _warn_of_conflicts(self, machine: Machine) -> None:
        rule = machine.world.rule
        conflicts = [] if rule._text == railway_rule()._text else rule.conflicts()
        for conflict in conflicts:
            if conflict.total:
                raise InputError(f"{rule.name} contradicts itself: {conflict}")
        if conflicts:
            _say(f"in {rule.name}, {conflicts[0]}; the earlier line applies, and `check` lists all such overlaps")

    def _report(self, machine: Machine, finished: bool) -> None:
        halted, seconds = finished and machine.halted, machine.world.seconds
        result: dict[str, Any] = {"halted": halted, "steps": machine.steps, "seconds": seconds}
        if machine._program:
            result["registers" if halted else "settled"] = machine.registers
        if halted and machine.halt:
            result["halt"] = machine.halt
        if not machine._blueprint:
            result["population"] = machine.world.population
        if self.unruled:
            result["unruled"] = machine.world.unruled()
        if self.as_json:
            click.echo(json.dumps(result))
            return
        how = (
            f"halted at {machine.halt}, on" if "halt" in result else "nothing changes after" if halted else "stopped at"
        )
        click.echo(f"{how} step {machine.steps:,} ({seconds:.3g} s)")
        values = machine.registers
        for name in machine._program.registers if machine._program else ():
            click.echo(f"{name} = {values[name]}" if name in values else f"{name} is changing")
        if "population" in result:
            click.echo(f"non-blank cells: {result['population']:,}")
        for context in result.get("unruled", []):
            click.echo(f"no rule for {context}")
