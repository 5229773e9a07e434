"""A wide accumulator for a kernel's count of steps, which passes a word long before any value does.

The count is a word, and an array of 31-bit digits for what has overflowed that. So 2**62 + 5 may be the word 5 and the
digits 0, 0, 1, 0, 0. The array's last entry counts those spills.

>>> exactly(np.array([0, 0, 1, 0, 0, 1]), 5) == 2**62 + 5
True
"""

import numpy as np

from dodecarail_support.kernels.arrays import Int64s
from dodecarail_support.kernels.jit import inline

SPILLS = 5
_BITS = 31  # in a digit, so that two multiply within a word
_MASK = (1 << _BITS) - 1
_ROOMY = 1 << 59  # a word and a product below this need not spill


def new_accumulator() -> Int64s:
    return np.zeros(SPILLS + 1, np.int64)


def exactly(accumulator: Int64s, word: int) -> int:
    return int(word) + sum(digit << (_BITS * place) for place, digit in enumerate(accumulator[:SPILLS].tolist()))


@inline
def roughly(accumulator: Int64s, word: int) -> float:
    total = 0.0
    for place in range(SPILLS - 1, -1, -1):
        total = total * (1 << _BITS) + accumulator[place]
    return total + word


@inline
def plus(accumulator: Int64s, word: int, a: int, b: int) -> int:
    """Add a product, and return the new word. Both factors are within 2 ** 62, and the second is not negative."""
    if abs(float(a) * float(b)) < _ROOMY and abs(word) < _ROOMY:
        return word + a * b
    carry = (word & _MASK) + accumulator[0] + (a & _MASK) * (b & _MASK)
    accumulator[0] = carry & _MASK
    crossed = (a & _MASK) * (b >> _BITS)
    carry = (carry >> _BITS) + (word >> _BITS) + accumulator[1] + (a >> _BITS) * (b & _MASK) + (crossed & _MASK)
    accumulator[1] = carry & _MASK
    carry = (carry >> _BITS) + (crossed >> _BITS) + accumulator[2] + (a >> _BITS) * (b >> _BITS)
    accumulator[2] = carry & _MASK
    carry = (carry >> _BITS) + accumulator[3]
    accumulator[3] = carry & _MASK
    accumulator[4] += carry >> _BITS
    accumulator[SPILLS] += 1
    return 0
