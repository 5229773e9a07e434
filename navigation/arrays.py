"""Names for the kinds of array that the project passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[Any]  # any integer or boolean type; kernels state the width where it matters
Floats = NDArray[np.float64]
