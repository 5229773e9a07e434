"""What the library has to say in passing. It goes through `logging`, and the command line prints it."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

LOGGER = logging.getLogger("dodecarail")


@cache
def say_once(level: int, message: str) -> None:
    LOGGER.log(level, "%s", message)


@contextmanager
def silenced() -> Iterator[None]:
    """For work that has had its say already."""
    before = LOGGER.disabled
    LOGGER.disabled = True
    try:
        yield
    finally:
        LOGGER.disabled = before
