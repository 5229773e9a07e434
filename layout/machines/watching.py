"""Following a run by its instructions. The engines only count passages of cells; here those cells get their meaning."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from automaton.driver import Choice
from automaton.engines import Stop, less
from automaton.tally import AWAITED
from dodecarail_support.errors import InputError, quoted
from dodecarail_support.interrupts import held
from dodecarail_support.io.text import numbered_line, split_lines
from layout.machines.configuration import Configuration
from layout.machines.printing import ReadingAhead
from layout.programs.labels import Labels
from layout.programs.program import Program

BetweenChunks = Callable[[], object] | None
_NO_PROGRAM = "only a program, or a machine compiled from one, has instructions to stop at or to trace"


@dataclass(frozen=True)
class Arrival:
    """The locomotive sets out for an instruction, which has not yet acted on the registers."""

    step: int
    label: str
    line: int  # in the program's file
    registers: dict[str, int]
    source: str  # the text of that line


def position_of(program: Program | None, label: str) -> int:
    """Of an instruction that a run can come to."""
    if not program:
        raise InputError(_NO_PROGRAM)
    labels = [instruction.label for instruction in program.instructions]
    position = labels.index(Labels(labels).require(label, program.name))
    if position not in program.reachable():
        raise InputError(f"{program.name} can never come to the label {quoted(label)}")
    return position


class Watch:
    """One run. It may stop at the `times`-th arrival at a label or after so many lines, and tell of both.

    Without `on_line`, lines are dropped. It gets each while the cells are at its print, unless the run
    `may_buffer_lines`. The run then need not stop for each line, and one may come about a tenth of a second late.
    """

    def __init__(
        self,
        configuration: Configuration,
        until: str | None = None,
        times: int = 1,
        trace: Callable[[Arrival], object] | None = None,
        on_line: Callable[[str], object] | None = None,
        prints: int | None = None,
        may_buffer_lines: bool = False,
    ) -> None:
        program = configuration.program
        if not program and (trace or until is not None):
            raise InputError(_NO_PROGRAM)
        if prints is not None and not configuration.printer:
            hint = "; --powers-of P makes FRACTRAN print" if program and program.notation == "fractran" else ""
            raise InputError(f"this never prints, so it has no lines to stop after{hint}")
        self._configuration = configuration
        self._trace = trace
        self._on_line = on_line
        self._may_buffer_lines = may_buffer_lines or not on_line
        self._lines = split_lines(program.text) if program and trace else []
        self._goal = None if until is None else position_of(program, str(until))
        self.times = times  # that are still to come
        self.prints = prints  # likewise

    @property
    def reached(self) -> bool:
        return self._goal is not None and self.times == 0

    def run(self, steps: int | None, choice: Choice, progress: BetweenChunks = None) -> None:
        configuration = self._configuration
        driver = configuration.driver
        following = self._goal is not None or self._trace is not None
        if not following and not configuration.printer:
            driver.run(steps, choice, progress)
            return
        with driver.running:
            space = configuration.space
            end = None if steps is None else space.steps + steps
            cells = [cell for cell, at in configuration.jumps.items() if self._trace or at == self._goal]
            with driver.lock:
                space.watch(AWAITED, np.array(cells, np.int64))
            if following and not space.steps and not configuration.start_seen:
                configuration.start_seen = True  # or a loop of runs to the first label would never move
                self._arrive(0)
            self._listen()
            while not self.reached and self.prints != 0 and space.steps != end:
                stop = self._next(less(end, space.steps), choice, progress)
                self._listen(finished=stop is Stop.ENDLESS or (stop is not Stop.REACHED and driver.still))
                if stop is not Stop.REACHED:
                    return
                if progress:
                    progress()

    def _next(self, steps: int | None, choice: Choice, progress: BetweenChunks) -> Stop:
        configuration = self._configuration
        tally = configuration.space.tally
        tally.awaited = 1 if self._trace else self.times
        if configuration.printer:
            lines_ahead = less(self.prints, 1) if self._may_buffer_lines else 0
            tally.reader = ReadingAhead(configuration.printer, lines_ahead)

        def between_chunks() -> None:
            self._hand_on()
            if progress:
                progress()

        try:
            stop = configuration.driver.run(steps, choice, between_chunks)
        finally:
            if not self._trace:
                self.times = tally.awaited
            tally.awaited = tally.reader = None
        if self._trace and stop is Stop.REACHED and (at := configuration.arriving) is not None:
            self._arrive(at)
        return stop

    def _listen(self, finished: bool = False) -> None:
        if printer := self._configuration.printer:
            with self._configuration.driver.lock:
                printer.look(finished)
        self._hand_on()

    def _hand_on(self) -> None:
        """A line leaves the printer once it has been heard, so no interrupt or failed write loses or doubles it."""
        printer = self._configuration.printer
        while printer and self.prints != 0 and printer.lines:
            with held():
                line = printer.lines.popleft()
                try:
                    if self._on_line:
                        self._on_line(line)
                except OSError:  # any other exception is the hearer's way to stop the run
                    printer.lines.appendleft(line)
                    raise
                self.prints = less(self.prints, 1)

    def _arrive(self, at: int) -> None:
        configuration = self._configuration
        if at == self._goal:
            self.times -= 1
        if self._trace and configuration.program:
            instruction = configuration.program.instructions[at]
            source = numbered_line(self._lines, instruction.line)
            step = configuration.space.steps
            self._trace(Arrival(step, instruction.label, instruction.line, configuration.registers, source))
