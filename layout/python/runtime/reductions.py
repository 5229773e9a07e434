"""The built-ins that make one value of many. The compiler does them itself for a range or a generator in the call."""

from typing import Any

from layout.python.runtime.primitives import END, built_in


@built_in("sum")
def sum_of(source: Any, start: Any = 0) -> Any:
    if isinstance(start, str):
        raise TypeError
    if isinstance(start, int):
        # Apart, so that a sum of numbers links no other addition.
        total = start
        for item in source:
            if not isinstance(item, int):
                raise TypeError
            total += item
        return total
    for item in source:
        start = start + item
    return start


@built_in("math.prod")
def product_of(source: Any, *, start: Any = 1) -> Any:
    for item in source:
        start = start * item
    return start


@built_in("any")
def any_of(source: Any) -> bool:
    for item in source:
        if item:
            return True
    return False


@built_in("all")
def all_of(source: Any) -> bool:
    for item in source:
        if not item:
            return False
    return True


@built_in("max")
def maximum(source: Any, second: Any = END, /, *rest: Any, key: Any = None, default: Any = END) -> Any:
    return extreme(source if second is END else (source, second, *rest), key, default, True)


@built_in("min")
def minimum(source: Any, second: Any = END, /, *rest: Any, key: Any = None, default: Any = END) -> Any:
    return extreme(source if second is END else (source, second, *rest), key, default, False)


def extreme(source: Any, key: Any, default: Any, is_maximum: bool) -> Any:
    """Of equals, the first."""
    best = END
    best_rank = END
    for item in source:
        rank = item if key is None else key(item)
        if best_rank is END or (best_rank < rank if is_maximum else rank < best_rank):
            best = item
            best_rank = rank
    if best is not END:
        return best
    if default is END:
        raise ValueError("nothing-to-compare")
    return default
