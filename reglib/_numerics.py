"""The basics of arrays and of floating-point arithmetic that all the packages use."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

EPS = np.finfo(float).eps
ROUNDOFF = 8 * EPS  # The relative rounding error after an FFT and a few sums.
TINY = 1e-300  # This is added to a divisor that may be zero.
SLAB = 2**17  # So many values are handled at once: enough to hide Python's overhead, and only a megabyte.


def ladder(first: float, last: float, ratio: float) -> Array:
    """The geometric sequence first, first × ratio, ... below `last`, as a column of shape (rungs, 1).

    It always holds `first`, even if `last` is smaller.
    """
    rungs = max(np.log(last / first) / np.log(ratio), 1)
    return first * ratio ** np.arange(rungs)[:, None]
