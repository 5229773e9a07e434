"""How a long pass reports on itself."""

from collections.abc import Callable

Progress = Callable[[str, int, int], object]  # the pass's name, work done, and work in all


def silent(name: str, done: int, total: int) -> None:
    """The default: no report."""
