"""Counting bits in a kernel."""

from dodecarail_support.kernels.jit import inline


@inline
def ones(number: int) -> int:
    """The compiler makes one instruction of this."""
    count = 0
    while number:
        number &= number - 1
        count += 1
    return count
