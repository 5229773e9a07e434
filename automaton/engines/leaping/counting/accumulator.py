"""A count of steps in a kernel, which passes a word long before any value does.

It is a word, and an array of limbs for what has overflowed that. The array's last entry counts those spills.
"""

import numpy as np

from dodecarail_support.kernels.arrays import Int64s
from dodecarail_support.kernels.jit import inline

SPILLS = 5
_BITS = 31  # in a limb, so that two multiply within a word
_MASK = (1 << _BITS) - 1
_ROOMY = 1 << 59  # a word and a product below this need no limbs


def no_limbs() -> Int64s:
    return np.zeros(SPILLS + 1, np.int64)


def exactly(limbs: Int64s, word: int) -> int:
    return int(word) + sum(limb << (_BITS * place) for place, limb in enumerate(limbs[:SPILLS].tolist()))


@inline
def roughly(limbs: Int64s, word: int) -> float:
    total = 0.0
    for place in range(SPILLS - 1, -1, -1):
        total = total * (1 << _BITS) + limbs[place]
    return total + word


@inline
def plus(limbs: Int64s, word: int, a: int, b: int) -> int:
    """Add a product, and return the new word. Both factors are within 2 ** 62, and the second is not negative."""
    if abs(float(a) * float(b)) < _ROOMY and abs(word) < _ROOMY:
        return word + a * b
    carry = (word & _MASK) + limbs[0] + (a & _MASK) * (b & _MASK)
    limbs[0] = carry & _MASK
    crossed = (a & _MASK) * (b >> _BITS)
    carry = (carry >> _BITS) + (word >> _BITS) + limbs[1] + (a >> _BITS) * (b & _MASK) + (crossed & _MASK)
    limbs[1] = carry & _MASK
    carry = (carry >> _BITS) + (crossed >> _BITS) + limbs[2] + (a >> _BITS) * (b >> _BITS)
    limbs[2] = carry & _MASK
    carry = (carry >> _BITS) + limbs[3]
    limbs[3] = carry & _MASK
    limbs[4] += carry >> _BITS
    limbs[SPILLS] += 1
    return 0
