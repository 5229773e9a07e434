"""Hashes and random numbers for kernels. Every product fits 63 bits, so all compilers agree on them."""

import numpy as np

from dodecarail_support.kernels.arrays import Int64s
from dodecarail_support.kernels.jit import inline

_LOW = (1 << 31) - 1
# Odd, below 2**31, and with no pattern in their bits: the fractions of the golden ratio and of the root of 3.
_GOLDEN = 0x4F1BBCDD
_ROOT = 0x5DB3D743
# 2**32 times this, less one, is a safe prime, so multiply-with-carry has a period of about 2**62 (Marsaglia).
_CARRY = 2_083_801_278
_LINE = 16  # words in the longest cache lines
# For annealing: a random one of these, times the temperature, is the rise in cost that Metropolis's test lets through.
RISES = -np.log((np.arange(1024) + 0.5) / 1024).round(9)


@inline
def mixed(number: int) -> int:
    """A hash of a number that is not negative. Its low 31 bits are the good ones."""
    low = (number & _LOW) * _GOLDEN
    high = (number >> 31) * _ROOT
    product = low ^ high
    return product ^ (product >> 23) ^ (product >> 41)  # folds the better high bits into the low ones


def generator(seed: int) -> Int64s:
    """The state for `draw`, in the middle of some padding: two threads that wrote one cache line would take turns."""
    state = (seed + 1) * _GOLDEN * _ROOT % (_CARRY << 31) + 1
    padded = np.full(2 * _LINE, state, np.int64)
    return padded[_LINE : _LINE + 1]


@inline
def draw(state: Int64s, bound: int) -> int:
    """A random number below `bound`, which is at most 2**31."""
    carry = state[0] >> 32
    state[0] = _CARRY * (state[0] & 0xFFFFFFFF) + carry
    fraction = state[0] & 0xFFFFFFFF  # of 2**32
    return int((fraction * bound) >> 32)
