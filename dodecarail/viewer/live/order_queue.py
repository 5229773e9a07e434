"""The orders that are not yet carried out, and what a new one does to them.

An order acts on the step that the user sees, or has just asked for:

    Left, N            N waits for the step back, and goes on from there
    Left, Left, Left   those that wait are added up, so a held key leaves no backlog
    N, Go to 500       the N is dropped, since it would make no difference
    Play, Left         Play ends, and the step back is from the frame that the user saw
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import takewhile
from time import monotonic

from msgspec.structs import replace

from dodecarail.viewer.history.timeline import Coroutine
from dodecarail.viewer.live.requests import (
    Arrive,
    NextLine,
    Play,
    QueuedOrder,
    Seek,
    Undo,
    ignores_the_present,
    seek_by,
    seek_to,
)
from dodecarail_support.errors import LimitError

_MOST_WAITING = 100  # far more than a user can order while one is under way
_WATCHED_FRAMES = 30  # about two seconds: a move that has shown so many is one that the user is watching, like Play
_KEPT_FRAMES = 200  # a page is never further behind, unless it has been asleep


@dataclass(eq=False)
class Task:
    order: QueuedOrder
    coroutine: Coroutine
    drop: Callable[[], object] = lambda: None  # called if it is given up
    doing: str = ""
    gives_way: bool = True  # to a new order, once it is being watched
    has_begun: bool = False
    first_version: int = 0
    first_step: int = 0
    shown: dict[int, int] = field(default_factory=dict)  # the step of each frame, by its version

    @property
    def is_move(self) -> bool:
        """Whether it does nothing but change the step."""
        return isinstance(self.order, Play | Seek | Arrive | NextLine)

    @property
    def is_watched(self) -> bool:
        return isinstance(self.order, Play) or (self.is_move and self.gives_way and len(self.shown) >= _WATCHED_FRAMES)

    def begin(self, version: int, step: int) -> None:
        self.has_begun = True
        self.first_version = version
        self.first_step = step

    def show(self, version: int, step: int) -> None:
        self.shown[version] = step
        if len(self.shown) > _KEPT_FRAMES:
            del self.shown[next(iter(self.shown))]

    def again(self) -> QueuedOrder:
        """The order that takes it up where it was ended."""
        return replace(self.order, seen=None)

    def step_seen(self, version: int | None) -> int | None:
        """Where to go back to, for a user who had this frame before them. None is the present."""
        if not self.has_begun or version is None:
            return None
        return self.first_step if version < self.first_version else self.shown.get(version)


class OrderQueue:
    def __init__(self, task_of: Callable[[QueuedOrder], Task]) -> None:
        self._task_of = task_of
        self._tasks: deque[Task] = deque()
        self._busy_since = 0.0

    @property
    def tasks(self) -> tuple[Task, ...]:
        """The first is under way. Any thread may ask."""
        return tuple(self._tasks)

    @property
    def current(self) -> Task | None:
        return next(iter(self.tasks), None)

    @property
    def seconds(self) -> float:
        """For how long it has had work without a break."""
        return monotonic() - self._busy_since if self._tasks else 0

    def add(self, task: Task) -> Task | None:
        """Returns the watched move that it has ended, if any."""
        tasks = self._tasks
        order = task.order
        if len(tasks) >= _MOST_WAITING:
            raise LimitError(f"{_MOST_WAITING} orders are waiting already; Pause gives them up")
        if not tasks:
            self._busy_since = monotonic()
        ended = self._end_watched_move()
        if ignores_the_present(order):
            while tasks and tasks[-1].is_move:
                tasks.pop()
        elif ended and not isinstance(order, Play | Undo):
            if (step := ended.step_seen(order.seen)) is not None:
                tasks.append(self._task_of(seek_to(step)))
        elif isinstance(order, Seek) and self._waiting_steps() * order.steps > 0:  # both go the same way
            task = self._task_of(seek_by(self._waiting_steps() + order.steps))
            tasks.pop()
        tasks.append(task)
        return ended

    def remove(self, task: Task) -> None:
        if task in self._tasks:
            self._tasks.remove(task)

    def clear(self) -> None:
        while self._tasks:
            self._tasks.pop().drop()

    def _end_watched_move(self) -> Task | None:
        """With the moves that wait for it, which were to go on from a step that will not come."""
        moves = list(takewhile(lambda task: task.is_move, reversed(self._tasks)))
        watched = next((task for task in moves if task.is_watched), None)
        while watched in self._tasks:
            self._tasks.pop()
        return watched

    def _waiting_steps(self) -> int:
        """Of the last task, if that is a seek from the present which has not begun."""
        if not self._tasks or self._tasks[-1].has_begun:
            return 0
        order = self._tasks[-1].order
        return order.steps if isinstance(order, Seek) and order.is_relative else 0
