"""The signals that ask a command to stop. Each is treated as Ctrl-C, which the engines hold back within a step."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from time import monotonic
from typing import NoReturn, Self

from dodecarail.commands.terminal import INTERRUPTED
from dodecarail_support.interrupts import telling

_ECHO_SECONDS = 0.5  # a signal so soon after the first is the same request: a key held down, or `timeout`'s second
_UNWINDING_SECONDS = 2  # for a command that has nothing to save to tidy up


@contextmanager
def quitting() -> Iterator[None]:
    """While there is nothing to save: a signal ends the command, even if some library swallows the interrupt."""
    deadline = threading.Timer(_UNWINDING_SECONDS, _quit)
    deadline.daemon = True

    def interrupt() -> None:
        if deadline.ident is None:
            deadline.start()
            raise KeyboardInterrupt

    try:
        with _handling(interrupt), telling(_quit):
            yield
    finally:
        deadline.cancel()
        if deadline.ident is not None:
            sys.exit(INTERRUPTED)  # whatever error the interrupt has turned into


class Stopper:
    """While there is work to save: the first signal interrupts it, and none interrupts the saving that follows.

    A signal that has to wait for a complete step is acknowledged, and then a further one quits at once.
    """

    def __init__(self) -> None:
        self._asked = False
        self._armed = True
        self._waiting_since: float | None = None
        self._handlers = ExitStack()

    def __enter__(self) -> Self:
        self._handlers.enter_context(_handling(self._interrupt))
        self._handlers.enter_context(telling(self._acknowledge))
        return self

    def __exit__(self, *_: object) -> None:
        self._handlers.close()

    def check(self) -> None:
        """Interrupt again, since one that comes within a finaliser is swallowed."""
        if self._asked:
            raise KeyboardInterrupt

    def disarm(self) -> None:
        self._armed = False

    def _interrupt(self) -> None:
        if self._armed:
            self._asked = True
            self._armed = False
            raise KeyboardInterrupt

    def _acknowledge(self) -> None:
        if not self._armed:
            return
        if self._waiting_since is None:
            self._waiting_since = monotonic()
            _tell("stopping; once more to quit at once, without saving")
        elif monotonic() > self._waiting_since + _ECHO_SECONDS:
            _tell("quit without saving; any earlier checkpoint is unchanged")
            _quit()


@contextmanager
def _handling(interrupt: Callable[[], None]) -> Iterator[None]:
    handlers = {signal.SIGINT: lambda *_: interrupt(), signal.SIGTERM: _as_ctrl_c}
    hang_up = getattr(signal, "SIGHUP", None)
    if hang_up and signal.getsignal(hang_up) != signal.SIG_IGN:  # under nohup, the run is to go on
        handlers[hang_up] = _as_ctrl_c
    with ExitStack() as restoring:
        if threading.current_thread() is threading.main_thread():  # no other may set a handler
            for number, handler in handlers.items():
                previous = signal.signal(number, handler)
                restoring.callback(signal.signal, number, previous)
        yield


def _as_ctrl_c(*_: object) -> None:
    signal.raise_signal(signal.SIGINT)


def _tell(message: str) -> None:
    """Past Python's buffers, which the interrupted code may be using."""
    past_the_bar = "\n" if os.isatty(2) else ""
    with suppress(OSError):
        os.write(2, f"{past_the_bar}dodecarail: {message}\n".encode())


def _quit() -> NoReturn:
    if processes := sys.modules.get("multiprocessing.process"):
        for child in processes.active_children():
            with suppress(Exception):  # loky's have no kill, and follow their parent by themselves
                child.kill()
    os._exit(INTERRUPTED)
