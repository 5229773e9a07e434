"""Sets of faces as bit masks, for kernels."""

import numpy as np

from dodecarail_support.kernels.jit import i64, inline, u64

_MASKS = np.arange(1 << 12)
_LOWEST = np.bitwise_count((_MASKS & -_MASKS) - 1)
FACE_COUNTS = np.bitwise_count(_MASKS)


@inline
def lowest_face(mask: int) -> int:
    return i64(_LOWEST[u64(mask)])
