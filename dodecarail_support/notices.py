"""What the library has to say in passing. It goes through `logging`, and the command line prints it."""

import logging
from functools import cache

LOGGER = logging.getLogger("dodecarail")


@cache
def say_once(level: int, message: str) -> None:
    LOGGER.log(level, "%s", message)
