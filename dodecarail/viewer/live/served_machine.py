"""One machine as it is served: the orders that move it, and all that can be read from it for the page."""

import tempfile
from collections.abc import Callable
from pathlib import Path

from dodecarail.viewer.header import Header, PageArrays
from dodecarail.viewer.history.debugger import Debugger
from dodecarail.viewer.history.timeline import Coroutine, Timeline
from dodecarail.viewer.history.transcript import gaps_in
from dodecarail.viewer.live import requests
from dodecarail.viewer.live.frames import Framer
from dodecarail.viewer.live.order_queue import Task
from dodecarail.viewer.live.speedometer import Speedometer
from dodecarail_support.errors import InputError
from dodecarail_support.io.digits import brief
from layout.machines.configuration import Configuration

_FULL_DIGITS = 45  # of a step


class ServedMachine:
    def __init__(self, configuration: Configuration, source: Header | None, tell: Callable[[str], object]) -> None:
        """`tell` takes a notice for the user."""
        self._tell = tell
        self._configuration = configuration
        self._framer = Framer(configuration)  # first, since it may add cells that no bookmark must cut off
        self.timeline = Timeline(configuration)
        self.debugger = Debugger(self.timeline)
        self.speedometer = Speedometer(None)  # of the last Play
        self.text = source["text"] if source else None
        self.header = self._framer.machine | {"source": source}

    def frame(self, request: requests.GetFrame, at_rest: bool) -> tuple[Header, PageArrays]:
        timeline = self.timeline
        printed = timeline.transcript.lines
        header, arrays = self._framer.frame(request.centre, request.pointed, at_rest, timeline.instruction)
        header |= self.debugger.variables.listed(timeline.instruction, self.debugger.is_at_line_start)
        header |= self._framer.memory(request.address)
        header |= {
            "step": _spelt(timeline.steps),
            "instruction": timeline.instruction,
            "printed": printed,
            "gaps": gaps_in(printed),
            "unfinished": timeline.transcript.unfinished,
            "ending": timeline.ending,
            "undo": timeline.can_undo,
        }
        return header, arrays

    def saved(self, suffix: str) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, f"machine.{suffix}")
            try:
                if suffix == "cells":
                    self._configuration.copy().write_cells(path)  # it unfolds the rows
                else:
                    self._configuration.save(path)
            except InputError as error:
                raise InputError(str(error).replace(str(path), "the file")) from None
            return path.read_bytes()

    def begin(self, task: Task) -> tuple[str, Coroutine]:
        """For a task whose turn has come: what to call it, and the coroutine that carries it out."""
        match task.order:
            case requests.Play() as play:
                return "playing", self._playing(play)
            case requests.Seek() as seek:
                step = self._goal_of(seek)
                task.order = requests.seek_to(step)  # so that it can be taken up again
                return f"going to step {brief(step, 18)}", self.timeline.seek(step)
            case requests.Arrive(int(line)):
                return f"going to line {line}", self.debugger.reach_line(line)
            case requests.Arrive():
                return "going to the next instruction", self.debugger.next_instruction()
            case requests.NextLine():
                return "going to the next line", self.debugger.next_line()
            case requests.Undo():
                return "undoing", self.timeline.undo()
            case requests.Paint(cells, state, joined):
                self.timeline.paint(cells, state, joined)
        return "", iter(())

    def _goal_of(self, seek: requests.Seek) -> int:
        timeline = self.timeline
        step = timeline.steps + seek.steps if seek.is_relative else seek.steps
        if timeline.first > 0 and step < timeline.first:
            self._tell(f"this machine was opened at step {brief(timeline.first)}, and knows no earlier one")
        return max(step, timeline.first)

    def _playing(self, play: requests.Play) -> Coroutine:
        self.speedometer = speedometer = Speedometer(play.steps_a_second)
        speedometer.note(self.timeline.steps)
        for is_resting in self.debugger.play(play.steps_a_second, play.breakpoints):
            speedometer.note(self.timeline.steps)
            yield is_resting


def _spelt(step: int) -> str:
    """The last digits show the movement."""
    return f"{step:,}" if step < 10**_FULL_DIGITS else f"{brief(step, _FULL_DIGITS)}, ending in {step % 10**7:07}"
