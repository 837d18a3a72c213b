"""The basics of arrays and of floating-point arithmetic that all the packages use."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

EPS = np.finfo(float).eps
ROUNDOFF = 8 * EPS  # The relative rounding error after an FFT and a few sums.
TINY = 1e-300  # This is added to a divisor that may be zero.
SLAB = 2**17  # So many values are handled at once: enough to hide Python's overhead, and only a megabyte.

# Two numbers that differ by less than this share count as equal. A user's round lengths often put a mode exactly on a
# threshold, and rounding must not choose its side, or the answer would depend on the unit of length.
TIE = 1e-9


def just_below(threshold: float) -> float:
    """A positive threshold, lowered so that a number which ties with it lies above it."""
    return threshold * (1 - TIE)


def just_above(threshold: float) -> float:
    """A positive threshold, raised so that a number which ties with it lies below it."""
    return threshold * (1 + TIE)


def first_largest(values: Array) -> int:
    """The index of the first entry that ties with the largest. The entries may have either sign."""
    largest = values.max()
    return int(np.argmax(values >= largest - TIE * abs(largest)))


def ladder(first: float, last: float, ratio: float) -> Array:
    """The geometric sequence first, first × ratio, ... below `last`, as a column of shape (rungs, 1).

    It always holds `first`, even if `last` is smaller.
    """
    rungs = max(np.log(last / first) / np.log(ratio), 1)
    return first * ratio ** np.arange(just_below(rungs))[:, None]
