"""What a fit tells the warnings, and the shares by which both of them judge an effect."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._numerics import Array

NEGLIGIBLE = 1e-3  # of the data's size: a smaller effect is let pass
NOTABLE, SERIOUS = 0.02, 0.1  # shares of u: an error that deserves a warning; one that does even if it is only possible
SIGNIFICANT = 3  # times the noise, or times the range of all other readings


class Summary(NamedTuple):
    """What the checks need to know of a solve whose filter was chosen from the data."""

    residuals: Mapping[str, Array]  # what was taken for noise at each reading, over the data's size, by name
    noise_ratio: float  # the fitted noise over the stated one; 0 if none was stated
    magnification: float  # of the noise at T, by the source
    far_over_near: float  # a measure of the growing part of u at T, over that of the fading part at 0
    signal_seen: bool  # something that grows with t stands clearly above the noise
    too_detailed: bool  # the data's spectrum falls too slowly for a field from beyond T
    left_out: Sequence[str] = ()  # the readings that were found faulty
    error: float = np.nan  # the expected one at T, over the size of u; NaN if unknown, which keeps no warning back
    misfit: float = 0.0  # the residuals over the fitted noise
    converged: bool = True
    least_growth: float = 0.0  # the kT of the lowest unstable mode
    enough_modes: bool = True  # to estimate the noise, if it was not stated
    floor_seen: bool = True  # likewise: the highest modes hold only noise
    edge: str | None = None  # how the stated noise looks, if the discrepancy principle ended at the edge of its range
