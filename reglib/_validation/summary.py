"""What a fit tells the warnings, and the thresholds by which both the fits and the warnings judge an effect."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._numerics import Array

# These four are round numbers, and no theorem fixes them. The first three grade an effect by its share of the field,
# that is, of the size of the data or of u. Lower shares would give more false alarms, and higher ones more silence.
NEGLIGIBLE = 1e-3  # A smaller effect is let pass, however clearly it stands above the noise.
NOTABLE = 0.02  # A larger error deserves a warning, if there is a sign of its cause.
SERIOUS = 0.1  # A larger error deserves a warning even if its cause is only a possibility.

# The fourth is a factor. What is so many times larger than the noise, or than any other yardstick of ordinary scatter,
# is not put down to chance. For Gaussian noise this is the usual rule of three standard deviations.
SIGNIFICANT = 3


class Summary(NamedTuple):
    """What `fit_checks.after` needs to know of a solve whose filter was chosen from the data.

    Both fits set the fields that have no default. Each of the others is set by only one of them, and its default
    raises no warning.

    Attributes:
        residuals: What was taken for noise at each reading, over the size of the data. Each array has the shape
            A.shape, with NaN where there is no reading. Its key is what a message prints before an index, such as
            "phi". The mapping is empty if the residuals could not point to a reading.
        noise_ratio: The standard deviation of the fitted noise over that of the stated noise, or 0 if there is none.
        magnification: How many times the source magnifies the noise at T. It is 1 if there is no source.
        far_over_near: A measure of the part of u that grows with t, taken at T, over that of the part that fades,
            taken at 0. It is small if the field seems to come from the near side, and infinite if it does not fade.
        signal_seen: Whether the fit found a field to continue. It is False if most of the readings' variation was
            taken for noise, or if nothing that grows with t stands clearly above the noise.
        too_detailed: Whether the data's spectrum falls too slowly for a field that comes from well beyond T.
        error: With known sides, the norm of the expected error at T, over the size of u(T) or of the data, whichever
            is larger. A small value keeps some warnings back. NaN means that it is unknown, and keeps none back.
        lost_wavelength: On a window, the wavelength of a periodic pattern that was taken for noise, if there is one.
        misfit: On a window, the root mean square of the residuals over the fitted noise, in the array that fits worst.
        converged: On a window, whether conjugate gradients reached their tolerance.
        least_growth: With known sides, the kT of the lowest unstable mode, which thus grows by e^least_growth.
        enough_modes: With known sides, False if no noise was stated and there are too few modes to estimate it.
        floor_seen: With known sides, False if no noise was stated and even the highest modes may hold signal, so that
            the spectrum has no floor from which to read the noise, and that may make a serious error.
        edge: If the discrepancy principle ended at an edge of its range of α, how the stated noise then looks:
            "too small" or "as large as the data". Otherwise it is None.
    """

    residuals: Mapping[str, Array]
    noise_ratio: float
    magnification: float
    far_over_near: float
    signal_seen: bool
    too_detailed: bool
    error: float = np.nan
    lost_wavelength: float | None = None
    misfit: float = 0.0
    converged: bool = True
    least_growth: float = 0.0
    enough_modes: bool = True
    floor_seen: bool = True
    edge: str | None = None
