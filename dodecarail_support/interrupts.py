"""Ctrl-C, kept out of the moments when cells and time disagree, and long work that gives way to it."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from time import sleep

_PARENT_SECONDS = 0.2  # between looks at the parent


class CutShortError(Exception):
    """Work that has changed nothing yet is given up, since its caller is to stop."""


class _State(threading.local):
    holding = False
    arrived = False
    on_arrival: Callable[[], None] | None = None
    is_due: Callable[[], bool] | None = None


_STATE = _State()


@contextmanager
def held() -> Iterator[None]:
    """Deliver a Ctrl-C that arrives inside the block at the end of it."""
    elsewhere = threading.current_thread() is not threading.main_thread()
    if _STATE.holding or elsewhere or signal.getsignal(signal.SIGINT) in (None, signal.SIG_IGN):
        yield
        return
    before = signal.signal(signal.SIGINT, _note_arrival)
    _STATE.holding = True
    try:
        yield
    finally:
        _STATE.holding = False
        signal.signal(signal.SIGINT, before)
        if _STATE.arrived:
            _STATE.arrived = False
            signal.raise_signal(signal.SIGINT)


def _note_arrival(*_: object) -> None:
    _STATE.arrived = True
    if _STATE.on_arrival:
        _STATE.on_arrival()


@contextmanager
def telling(on_arrival: Callable[[], None]) -> Iterator[None]:
    """Have this called at once for each Ctrl-C that is being held."""
    before = _STATE.on_arrival
    _STATE.on_arrival = on_arrival
    try:
        yield
    finally:
        _STATE.on_arrival = before


@contextmanager
def stopping_when(is_due: Callable[[], bool]) -> Iterator[None]:
    """One more reason for this thread's long work to give way."""
    before = _STATE.is_due
    _STATE.is_due = is_due
    try:
        yield
    finally:
        _STATE.is_due = before


def give_way() -> None:
    """Long work calls this wherever it can be dropped."""
    if _STATE.arrived or (_STATE.is_due and _STATE.is_due()):
        raise CutShortError


@contextmanager
def terminal_signals_blocked() -> Iterator[None]:
    """A process that starts meanwhile inherits the block, and leaves it to us to stop it.

    Another thread may still take a Ctrl-C. If that is held, nobody is told: to quit now would strand the new process.
    """
    with telling(lambda: None):
        if not hasattr(signal, "pthread_sigmask"):
            yield
            return
        before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGHUP])
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def end_with(parent: int) -> None:
    """Have this process end when that one has, however it was killed.

    `os.getppid` would not do. On Windows it does not change, and under a fork server it names that.
    """

    def follow() -> None:
        import psutil

        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                sleep(_PARENT_SECONDS)
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()
