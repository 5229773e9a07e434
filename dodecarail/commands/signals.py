"""The signals that ask a run to stop. The first interrupts it, and none interrupts the saving that follows."""

import signal
from types import FrameType
from typing import Any, Self


class Stopper:
    def __init__(self) -> None:
        self._asked = False
        self._armed = True
        self._before: dict[int, Any] = {}

    def __enter__(self) -> Self:
        stopping = [signal.SIGINT, signal.SIGTERM]
        hang_up = getattr(signal, "SIGHUP", None)
        if hang_up and signal.getsignal(hang_up) != signal.SIG_IGN:  # under nohup, the run is to go on
            stopping.append(hang_up)
        for number in stopping:
            self._before[number] = signal.signal(number, self._interrupt if number == signal.SIGINT else self._pass_on)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, handler)

    def check(self) -> None:
        """Interrupt again: numba swallows an interrupt that comes at some moments of its compiling."""
        if self._asked:
            raise KeyboardInterrupt

    def disarm(self) -> None:
        self._armed = False

    def _interrupt(self, number: int, frame: FrameType | None) -> None:
        if self._armed:
            self._asked = True
            self._armed = False
            raise KeyboardInterrupt

    def _pass_on(self, number: int, frame: FrameType | None) -> None:
        """As Ctrl-C, which the engines hold back until a step is complete."""
        signal.raise_signal(signal.SIGINT)
