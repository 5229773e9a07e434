"""One machine as it is served: its history, and all that can be read from it for the page."""

import tempfile
from pathlib import Path

from dodecarail.viewer.header import Header, PageArrays
from dodecarail.viewer.history.debugger import Debugger
from dodecarail.viewer.history.timeline import Timeline
from dodecarail.viewer.history.transcript import gaps_in
from dodecarail.viewer.live.frames import Framer
from dodecarail.viewer.live.requests import Look
from dodecarail_support.errors import InputError
from dodecarail_support.io.digits import brief
from layout.machines.configuration import Configuration

_FULL_DIGITS = 45  # of a step


class Workbench:
    def __init__(self, configuration: Configuration, source: Header | None) -> None:
        self._configuration = configuration
        self._framer = Framer(configuration)  # first, since it may add cells that no bookmark must cut off
        self.timeline = Timeline(configuration)
        self.debugger = Debugger(self.timeline)
        self.text = source and source["text"]
        self.machine = self._framer.machine | {"source": source}

    def frame(self, look: Look, at_rest: bool) -> tuple[Header, PageArrays]:
        timeline = self.timeline
        printed = timeline.transcript.lines
        header, arrays = self._framer.frame(look.centre, look.pointed, at_rest, timeline.instruction)
        header |= self.debugger.variables.listed(timeline.instruction, self.debugger.is_at_line_start)
        header |= self._framer.memory(look.address)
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


def _spelt(step: int) -> str:
    """The last digits show the movement."""
    return f"{step:,}" if step < 10**_FULL_DIGITS else f"{brief(step, _FULL_DIGITS)}, ending in {step % 10**7:07}"
