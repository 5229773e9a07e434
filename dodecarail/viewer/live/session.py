"""What a served page drives: a timeline, the job that is moving it, and a queue of requests. One thread does it all."""

import logging
import tempfile
import threading
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from itertools import takewhile
from pathlib import Path
from queue import Empty, Queue
from time import monotonic
from typing import NamedTuple, NoReturn

from automaton.files import cell_lists
from dodecarail.viewer.header import Header, encoded
from dodecarail.viewer.live import editing, requests
from dodecarail.viewer.live.frames import Framer
from dodecarail.viewer.live.timeline import Job, Timeline
from dodecarail_support.digits import brief
from dodecarail_support.errors import InputError
from dodecarail_support.interrupts import stopping_when
from dodecarail_support.notices import LOGGER
from dodecarail_support.numbers import parse_count
from layout.machines.configuration import Configuration
from layout.machines.watching import position_of

_MOST_WAITING = 100  # requests
_MOST_NOTICES = 5
_SLICE_SECONDS = 0.04  # of work, at least, between two frames
_BREATH_SECONDS = 0.003  # after each slice: kernels hold Python's lock, which the server's thread needs
_REST_SECONDS = 0.015  # while slow play has no step due
_IDLE_SECONDS = 0.5  # some systems deliver no Ctrl-C to a wait without end
_HIDDEN_SECONDS = 3  # for which a step back shows nothing of its way forward from a bookmark
_SETTLING_SECONDS = 0.2  # for fast play to go on to the start of an instruction, after Pause
_LATE_SECONDS = 0.7  # of waiting, after which Pause goes back to the step that the page shows
_FULL_DIGITS = 45  # of a step
_PLAYING = "playing"
_FAILURES = (InputError, RuntimeError, MemoryError)  # that the page is told of


class Start(NamedTuple):
    """Where the page opens: `steps` after so many arrivals at a label."""

    until: str | None = None
    times: int = 1
    steps: int = 0


class _Waiting(NamedTuple):
    request: requests.Request
    answer: Future[bytes]
    since: float


class _DroppedError(Exception):
    """Another order has taken the place of a compile."""


class Session:
    def __init__(self, configuration: Configuration, start: Start = Start()) -> None:
        self._requests: Queue[_Waiting] = Queue(_MOST_WAITING)
        self._ordered = threading.Event()  # something other than a look is waiting
        self._notices: deque[str] = deque(maxlen=_MOST_NOTICES)
        self._version = 0  # it grows with anything that a frame shows
        self._edition = 0  # and this with each new machine
        self._job: Job | None = None
        self._doing = ""
        self._goal: int | None = None  # the step that the job is seeking
        self._hidden_until = 0.0
        self._fault: Header | None = None  # of the last restart
        goal = None if start.until is None else position_of(configuration.program, start.until)
        self._open(configuration)
        if goal is not None or start.steps:
            self._begin(self._starting(goal, start), "going to the start")

    def ask(self, request: requests.Request) -> Future[bytes]:
        """From any thread. Raises `queue.Full`."""
        answer: Future[bytes] = Future()
        self._requests.put_nowait(_Waiting(request, answer, monotonic()))
        if not isinstance(request, requests.Look):
            self._ordered.set()
        return answer

    def busy(self) -> bytes:
        """From any thread: what is said in place of a frame."""
        return encoded({"busy": self._doing or "working", "notices": list(self._notices)}, {})

    def work(self) -> NoReturn:
        with _collecting(self._notices):
            wait = 0.0
            while True:
                self._answer(wait)
                wait = self._go_on()

    def _open(self, configuration: Configuration) -> None:
        source = editing.source_of(configuration)
        framer = Framer(configuration)  # first, since it may add cells that no bookmark must cut off
        self._timeline = Timeline(configuration)
        self._framer = framer
        self._machine = framer.machine | {"source": source}
        self._edition += 1
        self._shown = self._timeline.steps  # in the last frame

    def _answer(self, wait: float) -> None:
        """The requests that are there, or the first that comes within this time."""
        self._ordered.clear()
        for _ in range(max(1, self._requests.qsize())):
            try:
                request, answer, since = self._requests.get(timeout=wait)
            except Empty:
                return
            if answer.set_running_or_notify_cancel():
                try:
                    answer.set_result(self._reply(request, monotonic() - since))
                except _FAILURES as error:
                    answer.set_result(encoded({"error": _in_words(error)}, {}))

    def _reply(self, request: requests.Request, waited: float) -> bytes:
        if isinstance(request, requests.Look):
            return self._look(request)
        if isinstance(request, requests.Download):
            return encoded({}, {}) + _saved(self._timeline.configuration, request.format)
        self._version += 1
        self._notices.clear()
        self._obey(request, waited)
        return encoded({}, {})

    def _obey(self, order: requests.Order, waited: float) -> None:
        timeline = self._timeline
        match order:
            case requests.Play(speed):
                self._begin(timeline.play(None if speed is None else parse_count(speed)), _PLAYING)
            case requests.Pause():
                self._pause(waited)
            case requests.Seek(step):
                self._seek(step.strip().replace("−", "-"))
            case requests.Arrive(None):
                self._begin(timeline.arrive(), "going to the next instruction")
            case requests.Arrive(int(line)):
                self._begin(timeline.reach_line(line), f"going to line {line}")
            case requests.Paint(cells, state, joined):
                self._begin(None)
                timeline.paint(cells, state, joined)
            case requests.Undo():
                self._begin(timeline.undo(), "undoing", is_hidden=True)
            case requests.Restart(text, inputs):
                self._fault = None
                self._begin(self._restarting(text, inputs), "compiling")

    def _pause(self, waited: float) -> None:
        """Nothing interrupts a kernel's first compile, or one step of a huge crowd. But that work can be taken back."""
        timeline = self._timeline
        if self._job and waited > _LATE_SECONDS and self._shown < timeline.steps:
            self._begin(timeline.seek(self._shown), is_hidden=True)
        elif self._doing == _PLAYING and timeline.configuration.program and timeline.instruction is None:
            self._begin(_briefly(timeline.arrive()))
        else:
            self._begin(None)

    def _seek(self, text: str) -> None:
        """Steps with a sign add up, even while an earlier one is being sought."""
        timeline = self._timeline
        step = parse_count(text.removeprefix("-"))
        if text.startswith(("+", "-")):
            step = (timeline.steps if self._goal is None else self._goal) + (-step if text[0] == "-" else step)
        if step < timeline.first > 0:
            self._notices.append(f"this machine was opened at step {brief(timeline.first)}, and knows no earlier one")
        step = max(step, timeline.first)
        self._begin(timeline.seek(step), f"going to step {brief(step, 18)}", is_hidden=step < timeline.steps)
        self._goal = step

    def _begin(self, job: Job | None, doing: str = "", is_hidden: bool = False) -> None:
        self._job = job
        self._doing = doing
        self._goal = None
        self._hidden_until = monotonic() + _HIDDEN_SECONDS * is_hidden

    def _go_on(self) -> float:
        """One slice of the job. Returns how long to wait for a request."""
        job = self._job
        if job is None:
            return _IDLE_SECONDS
        deadline = monotonic() + _SLICE_SECONDS
        try:
            with stopping_when(self._ordered.is_set):
                for is_resting in job:
                    self._version += not is_resting
                    if is_resting or monotonic() > deadline or self._ordered.is_set():
                        return _REST_SECONDS if is_resting else _BREATH_SECONDS
        except _FAILURES as error:
            self._notices.append(_in_words(error))
        self._version += 1
        if self._job is job:
            self._begin(None)
        return 0

    def _starting(self, goal: int | None, start: Start) -> Job:
        timeline = self._timeline
        if goal is not None:
            yield from timeline.arrive([goal], start.times - (not timeline.steps and goal == 0))  # time 0 counts
        yield from timeline.seek(timeline.steps + start.steps)

    def _restarting(self, text: str, inputs: str) -> Job:
        """The old machine stays until the new one is whole, and is shown meanwhile."""
        job = self._job

        def progress(name: str, done: int, total: int) -> None:
            self._doing = f"{name}: {done / max(1, total):.0%}"
            self._version += 1
            self._answer(0)
            if self._job is not job:
                raise _DroppedError

        yield False
        old = self._timeline.configuration
        try:
            with suppress(_DroppedError), stopping_when(lambda: False):
                self._open(editing.rebuilt(old, text, inputs, progress))
        except _FAILURES as error:
            self._fault = editing.fault_of(error, old) | {"version": self._version}  # the same one twice is news

    def _look(self, look: requests.Look) -> bytes:
        if monotonic() < self._hidden_until:
            return self.busy()
        if look.seen == self._version:
            return encoded({}, {})
        timeline = self._timeline
        self._shown = timeline.steps
        header, arrays = self._framer.frame(look.centre, look.pointed, at_rest=self._job is None)
        header |= {
            "version": self._version,
            "edition": self._edition,
            "step": _spelt(timeline.steps),
            "instruction": timeline.instruction,
            "printed": timeline.printed,
            "ending": timeline.ending,
            "doing": self._doing,
            "working": self._job is not None,
            "notices": list(self._notices),
            "fault": self._fault,
            "undo": timeline.can_undo,
        }
        if look.edition != self._edition:
            header["machine"] = self._machine
        return encoded(header, arrays)


def _briefly(job: Job) -> Job:
    deadline = monotonic() + _SETTLING_SECONDS
    with suppress(RuntimeError):  # nobody has asked whether there is a next instruction
        yield from takewhile(lambda _: monotonic() < deadline, job)


def _saved(configuration: Configuration, suffix: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"machine.{suffix}")
        try:
            if suffix == "cells":
                cell_lists.write(configuration.space.copy(), path, None)  # it unfolds the rows
            else:
                configuration.save(path)
        except InputError as error:
            raise InputError(str(error).replace(str(path), "the file")) from None
        return path.read_bytes()


def _spelt(step: int) -> str:
    """The last digits show the movement."""
    return f"{step:,}" if step < 10**_FULL_DIGITS else f"{brief(step, _FULL_DIGITS)}, ending in {step % 10**7:07}"


def _in_words(error: Exception) -> str:
    return "out of memory" if isinstance(error, MemoryError) else str(error)


@contextmanager
def _collecting(notices: deque[str]) -> Iterator[None]:
    """What the library has to say in passing, such as a doubt about a program."""

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            notices.append(record.getMessage())

    collector = Collector()
    LOGGER.addHandler(collector)
    try:
        yield
    finally:
        LOGGER.removeHandler(collector)
