"""How many steps a second the engine really gives."""

from collections import deque
from time import monotonic_ns

from dodecarail_support.io.digits import brief, to_digits

_SECOND = 10**9  # nanoseconds: steps can be too many for a float
_WINDOW = 3 * _SECOND  # long enough to steady the figure, and short enough to follow an engine that learns
_SHORTEST = _SECOND // 2  # from which a speed can be told
_KEEPING_UP = 95  # per cent of the asked speed; the rest is the jitter of the clock's readings


class Speedometer:
    def __init__(self, asked: int | None) -> None:
        self._asked = asked
        self._readings: deque[tuple[int, int]] = deque()  # a time, and the step

    def note(self, step: int) -> None:
        now = monotonic_ns()
        self._readings.append((now, step))
        while len(self._readings) > 2 and now - self._readings[1][0] > _WINDOW:
            self._readings.popleft()

    @property
    def speed(self) -> str | None:
        """The asked one while the engine keeps up, or else two digits of the real one. None until that can be told."""
        if not self._readings:
            return None
        then, before = self._readings[0]
        _, after = self._readings[-1]
        now = monotonic_ns()  # an engine that has stalled makes no readings
        if now - then < _SHORTEST:
            return None
        most = (after - before + 1) * _SECOND // (now - then)  # a part of a step does not show
        if self._asked is not None and 100 * most >= _KEEPING_UP * self._asked - 100:
            return brief(self._asked, 12)
        real = (after - before) * _SECOND // (now - then)
        unit = 10 ** max(0, len(to_digits(real)) - 2)
        return brief(real // unit * unit, 12) if real else "under 1"
