"""Whole numbers as callers pass them: Python's, numpy's, or floats such as 1e8."""

import math
import operator
from typing import Any

from dodecarail_support.errors import InputError


def whole(value: Any, what: str, least: int = 0) -> int:
    """`what` names the number in an error."""
    try:
        number = operator.index(value)
    except TypeError:
        if not _has_no_fraction(value):
            raise InputError(f"{what} is not a whole number: {value!r:.60}") from None
        number = int(value)
    if number < least:
        raise InputError(f"{what} must be at least {least:,}" if least else f"{what} cannot be negative")
    return number


def bound(value: Any, what: str) -> int | None:
    """The same for a limit. None and infinity both mean that there is none."""
    if value is None or value == math.inf:
        return None
    return whole(value, what)


def _has_no_fraction(value: Any) -> bool:
    try:
        return bool(int(value) == value)
    except (TypeError, ValueError, OverflowError):
        return False
