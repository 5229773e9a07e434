"""What a served page drives: it takes requests, works through its queue of orders, and answers with frames.

One thread does it all, in slices. The server's thread only puts requests in, with `ask`.
"""

import logging
import threading
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from itertools import takewhile
from queue import Empty, Queue
from time import monotonic
from typing import NamedTuple, NoReturn

from dodecarail.viewer.header import Header, encoded
from dodecarail.viewer.history.debugger import Start
from dodecarail.viewer.history.timeline import Coroutine
from dodecarail.viewer.live import editing, requests
from dodecarail.viewer.live.order_queue import OrderQueue, Task
from dodecarail.viewer.live.requests import seek_to
from dodecarail.viewer.live.served_machine import ServedMachine
from dodecarail_support.errors import InputError
from dodecarail_support.interrupts import stopping_when
from dodecarail_support.io.digits import brief
from dodecarail_support.notices import LOGGER
from layout.machines.configuration import Configuration

_MOST_WAITING = 100  # requests
_MOST_NOTICES = 5  # that the page shows at once
_SLICE_SECONDS = 0.04  # of work, at least, between two frames
_BREATH_SECONDS = 0.003  # after each slice: kernels hold Python's lock, which the server's thread needs
_REST_SECONDS = 0.015  # while slow play has no step due
_IDLE_SECONDS = 0.5  # some systems deliver no Ctrl-C to a wait without end
_SETTLING_SECONDS = 0.2  # for fast play to go on to the start of an instruction, after Pause
_LATE_SECONDS = 0.7  # of waiting, after which Pause goes back to the step that the page shows
_QUICK_SECONDS = 0.3  # until a move can be paused. The button stays Play meanwhile, for those who press it at once.
_LONG_SECONDS = 2  # the same for a way back, which looks like one step but must start the engine afresh
_OLD_MACHINE = "that would act on the old machine: wait for the compile, or give it up with Pause"
_FAILURES = (InputError, RuntimeError, MemoryError)  # that the page is told of


class _Waiting(NamedTuple):
    request: requests.Request
    answer: Future[bytes]
    since: float


class _DroppedError(Exception):
    """A compile is given up."""


class Session:
    def __init__(self, configuration: Configuration, start: Start = Start()) -> None:
        self._requests: Queue[_Waiting] = Queue(_MOST_WAITING)
        self._ordered = threading.Event()  # something other than a request for a frame is waiting
        self._notices: deque[str] = deque(maxlen=_MOST_NOTICES)
        self._queue = OrderQueue(self._task_of)
        self._version = 0  # it grows with anything that a frame shows
        self._edition = 0  # and this with each new machine
        self._fault: Header | None = None  # of the last restart
        self._first_source = editing.source_of(configuration)
        self._open(configuration, self._first_source)
        coroutine = self._machine.debugger.go_to_start(start)
        if start != Start():
            self._queue.add(Task(requests.Arrive(), coroutine, doing="going to the start", gives_way=False))

    def ask(self, request: requests.Request) -> Future[bytes]:
        """From any thread. Raises `queue.Full`."""
        answer: Future[bytes] = Future()
        self._requests.put_nowait(_Waiting(request, answer, monotonic()))
        if not isinstance(request, requests.GetFrame):
            self._ordered.set()
        return answer

    def busy(self) -> bytes:
        """From any thread: what is said in place of a frame."""
        work = self._work_in_hand()
        return encoded(work | {"busy": work["doing"] or "working"}, {})

    def work(self) -> NoReturn:
        with _collecting(self._notices):
            wait = 0.0
            while True:
                wait = self.turn(wait)

    def turn(self, wait: float = 0) -> float:
        """Answer what is asked within this time, and do one slice of work. Returns how long the next turn may wait."""
        self._answer(wait)
        return self._go_on()

    def _open(self, configuration: Configuration, source: Header | None) -> None:
        if source:
            source = editing.compared(source, self._first_source)
        self._machine = ServedMachine(configuration, source, self._notices.append)
        self._edition += 1
        self._shown = self._machine.timeline.steps  # in the last frame

    # Requests.

    def _answer(self, wait: float) -> None:
        self._ordered.clear()
        for _ in range(max(1, self._requests.qsize())):
            try:
                request, answer, since = self._requests.get(timeout=wait)
            except Empty:
                return
            if not answer.set_running_or_notify_cancel():
                continue
            self._stay_on_the_way()
            with _answering_failure(answer):
                if isinstance(request, requests.GetFrame):
                    answer.set_result(self._frame(request))
                elif isinstance(request, requests.Download):
                    self._take_download(request, answer)
                else:
                    self._take(request, monotonic() - since)
                    answer.set_result(encoded({}, {}))

    def _frame(self, request: requests.GetFrame) -> bytes:
        timeline = self._machine.timeline
        if timeline.is_behind:
            return self.busy()
        task = self._queue.current
        if request.seen == self._version:
            return encoded(self._work_in_hand(), {})
        self._shown = timeline.steps
        if task:
            task.show(self._version, timeline.steps)
        header, arrays = self._machine.frame(request, at_rest=task is None)
        header |= self._work_in_hand() | {"version": self._version, "edition": self._edition, "fault": self._fault}
        if request.edition != self._edition:
            header["machine"] = self._machine.header
        elif request.drawing == header.get("drawing"):
            del header["map"]
        return encoded(header, arrays)

    def _work_in_hand(self) -> Header:
        tasks = self._queue.tasks
        is_playing = bool(tasks) and isinstance(tasks[0].order, requests.Play)
        is_open_ended = any(isinstance(task.order, requests.Play | requests.Restart) for task in tasks)
        plays = [task.order for task in tasks if isinstance(task.order, requests.Play)]
        return {
            "doing": tasks[0].doing if tasks else "",
            "working": bool(tasks),
            "stoppable": is_open_ended or self._is_taking_long(),
            "askedSpeed": (plays[0].speed or "") if plays else None,
            "realSpeed": self._machine.speedometer.speed if is_playing else None,
            "notices": list(self._notices),
        }

    def _is_taking_long(self) -> bool:
        most = _LONG_SECONDS if self._machine.timeline.is_behind else _QUICK_SECONDS
        return self._queue.current is not None and self._queue.seconds > most

    def _take(self, order: requests.Order, waited: float) -> None:
        self._version += 1
        if isinstance(order, requests.Pause):
            self._notices.clear()
            self._pause(waited)
            return
        requests.check(order)
        if self._compiling() and isinstance(order, requests.Restart):
            self._queue.clear()
            self._notices.append("the earlier compile is given up for this one")
        elif self._compiling() and requests.names_a_place(order, self._is_compiling_other_text()):
            raise InputError(_OLD_MACHINE)
        elif not self._compiling():
            self._notices.clear()
        if isinstance(order, requests.Paint) and not self._queue.current:
            self._machine.timeline.paint(order.cells, order.state, order.joined)
        else:
            self._queue.add(self._task_of(order))

    def _take_download(self, download: requests.Download, answer: Future[bytes]) -> None:
        def save() -> None:
            with _answering_failure(answer):
                answer.set_result(encoded({}, {}) + self._machine.saved(download.format))

        def saving() -> Coroutine:
            save()
            yield from ()

        def drop() -> None:
            answer.set_result(encoded({"error": "the download is given up"}, {}))

        if self._compiling() and self._machine.timeline.is_behind:
            raise InputError(_OLD_MACHINE)
        if not self._queue.current or self._compiling():
            save()
        elif ended := self._queue.add(Task(download, saving(), drop, "saving")):
            self._queue.add(self._task_of(ended.again()))

    def _compiling(self) -> bool:
        return any(isinstance(task.order, requests.Restart) for task in self._queue.tasks)

    def _is_compiling_other_text(self) -> bool:
        texts = {task.order.text for task in self._queue.tasks if isinstance(task.order, requests.Restart)}
        return texts != {self._machine.text}

    def _pause(self, waited: float) -> None:
        """Nothing interrupts a kernel's first compile, or one step of very many cells. But that can be taken back."""
        tasks = self._queue.tasks
        timeline = self._machine.timeline
        if not tasks:
            return
        is_play_waiting = len(tasks) > 1 and isinstance(tasks[-1].order, requests.Play)
        if is_play_waiting and not self._compiling() and not self._is_taking_long():
            self._queue.remove(tasks[-1])  # it has not begun, and the orders before it still stand
            return
        if self._compiling():
            self._notices.append("the compile is given up, and the old machine stays")
        elif not all(task.is_move for task in tasks):
            self._notices.append("the orders that were waiting are given up")
        self._queue.clear()
        if timeline.is_behind:
            self._queue.add(Task(seek_to(timeline.goal), self._catching_up(), doing=tasks[0].doing))
        elif waited > _LATE_SECONDS and self._shown < timeline.steps:
            self._queue.add(self._task_of(seek_to(self._shown)))
        elif isinstance(tasks[0].order, requests.Play) and timeline.everywhere and timeline.instruction is None:
            self._queue.add(Task(requests.Arrive(), _briefly(timeline.arrive(), _SETTLING_SECONDS)))

    def _catching_up(self) -> Coroutine:
        """Pause is not to leave the machine at a bookmark that nobody asked for, unless the way from there is long."""
        timeline = self._machine.timeline
        goal = timeline.goal
        yield from _briefly(timeline.seek(goal), _LONG_SECONDS)
        if timeline.is_behind:
            timeline.stay()
            self._notices.append(f"paused on the way from a bookmark to step {brief(goal, 18)}")

    # Work.

    def _stay_on_the_way(self) -> None:
        """An order may end a way from a bookmark, and then come to nothing. No other is to find the machine there."""
        timeline = self._machine.timeline
        if timeline.is_behind and not self._queue.current:
            self._queue.add(self._task_of(seek_to(timeline.goal)))

    def _go_on(self) -> float:
        timeline = self._machine.timeline
        self._stay_on_the_way()
        task = self._queue.current
        if task is None:
            return _IDLE_SECONDS
        if not task.has_begun:
            self._version += 1
            task.begin(self._version, timeline.goal if timeline.is_behind else timeline.steps)
        deadline = monotonic() + _SLICE_SECONDS
        try:
            with stopping_when(self._ordered.is_set):
                for is_resting in task.coroutine:
                    if not is_resting:
                        self._version += 1
                    if is_resting or monotonic() > deadline or self._ordered.is_set():
                        return _REST_SECONDS if is_resting else _BREATH_SECONDS
        except _FAILURES as error:
            self._notices.append(_in_words(error))
            timeline.stay()
        self._version += 1
        self._queue.remove(task)
        return 0

    def _task_of(self, order: requests.QueuedOrder) -> Task:
        def carrying_out() -> Coroutine:
            """Nothing is looked at until its turn has come, since the machine may be another by then."""
            timeline = self._machine.timeline
            if timeline.is_behind and not requests.ignores_the_present(order):  # an order before it was ended there
                yield from timeline.seek(timeline.goal)
            if isinstance(order, requests.Restart):
                task.doing = "compiling"
                coroutine = self._restarting(task, order)
            else:
                task.doing, coroutine = self._machine.begin(task)
            yield from coroutine

        task: Task = Task(order, carrying_out())
        return task

    def _restarting(self, task: Task, restart: requests.Restart) -> Coroutine:
        """The old machine stays until the new one is whole, and is shown meanwhile."""

        def progress(name: str, done: int, total: int) -> None:
            task.doing = f"{name}: {done / max(1, total):.0%}"
            self._version += 1
            self._answer(0)
            if self._queue.current is not task:
                raise _DroppedError

        self._fault = None
        yield False
        old = self._machine.timeline.configuration
        try:
            with suppress(_DroppedError), stopping_when(lambda: False):
                fresh = editing.rebuilt(old, restart.text, restart.inputs, progress, restart.typed)
                progress("compiling", 1, 1)  # a Pause may have come since the last
                self._open(fresh, editing.source_as_typed(restart.text, restart.inputs, restart.typed))
        except _FAILURES as error:
            self._fault = editing.fault_of(error, old) | {"version": self._version}  # the same one twice is news
            self._queue.clear()  # those orders were for the new machine


def _briefly(coroutine: Coroutine, seconds: float) -> Coroutine:
    deadline = monotonic() + seconds
    with suppress(RuntimeError):  # nobody has asked whether it can be done
        yield from takewhile(lambda _: monotonic() < deadline, coroutine)


def _in_words(error: Exception) -> str:
    return "out of memory" if isinstance(error, MemoryError) else str(error)


@contextmanager
def _answering_failure(answer: Future[bytes]) -> Iterator[None]:
    try:
        yield
    except _FAILURES as error:
        answer.set_result(encoded({"error": _in_words(error)}, {}))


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
