"""How far data break the side condition at the ends of an axis. The warnings about the sides rest on this.

The data are noisy, and do not reach both ends. So a polynomial is fitted to the points near each end and extrapolated,
and what it finds there counts only if it stands out from the fit's own error.
"""

from typing import NamedTuple

import numpy as np

from .._numerics import Array
from ._axis import Axis

# The fit takes a quarter of a short side's points, within the limits below, or a tenth of a long side's if that is
# more. With too few points it would follow the noise, and with too many a cubic could not follow the field.
SHORT_SIDE_PARTS = 4
LONG_SIDE_PARTS = 10
LEAST_POINTS = 6
MOST_POINTS_IF_SHORT = 10
SPARE_POINTS = 2  # A side is not judged unless it has at least this many points beyond those of one fit.

# The margin that a misfit must exceed. A lower one would blame sound data, and a higher one would miss small faults.
STANDARD_ERRORS = 6  # It holds this many standard errors of the cubic's result, to allow for noise.
DISAGREEMENTS = 2  # It adds this multiple of the difference from a quadratic's result, to allow for extrapolation.


def side_misfit(axis: Axis, lines: Array) -> float:
    """The mean size, over the lines, of what should vanish at an end. Of the two ends, the worse one counts.

    What should vanish is the value at a Dirichlet end, the slope at a Neumann end, and the jump between periodic ends.
    A line counts as zero if its misfit lies within the margin of error.

    Args:
        axis: The axis along which the lines run.
        lines: Values on the grid, shape (..., n).
    """
    points = _points_to_fit(axis.n)
    if axis.n < points + SPARE_POINTS:
        return 0.0
    backwards = lines[..., ::-1]
    near_ends = np.stack([lines[..., :points], backwards[..., :points]])

    quadratic = _extrapolate(axis, near_ends, degree=2)
    cubic = _extrapolate(axis, near_ends, degree=3)
    noise_margin = STANDARD_ERRORS * cubic.noise_gain * cubic.scatter
    margin = noise_margin + DISAGREEMENTS * np.abs(cubic.at_end - quadratic.at_end)

    if axis.boundary == "periodic":
        misfit = np.abs(cubic.at_end[0] - cubic.at_end[1])
        margin = margin.sum(axis=0)
    else:
        misfit = np.abs(cubic.at_end)

    is_plain = misfit > margin
    across_lines = tuple(range(1 - lines.ndim, 0))  # These are all the axes of `misfit`, except that of the two ends.
    means = np.mean(misfit * is_plain, axis=across_lines)
    return float(np.max(means))


def _points_to_fit(n: int) -> int:
    if_short = int(np.clip(n // SHORT_SIDE_PARTS, LEAST_POINTS, MOST_POINTS_IF_SHORT))
    if_long = n // LONG_SIDE_PARTS
    return max(if_short, if_long)


class _Extrapolation(NamedTuple):
    """What a polynomial says of both ends of each line. Its standard error is noise_gain × scatter."""

    at_end: Array  # Its inward slope at a Neumann end, and its value at any other, shape (2, ...).
    scatter: Array  # The standard deviation of the data about it, shape (2, ...).
    noise_gain: np.floating  # The standard deviation of `at_end`, if the data have white noise of unit variance.


def _extrapolate(axis: Axis, near_ends: Array, degree: int) -> _Extrapolation:
    """Fit polynomials by least squares to `near_ends`, shape (2, ..., points), which runs inwards from each end."""
    points = near_ends.shape[-1]
    # Periodic ends are compared midway between the last point and the first of the next period.
    steps_to_first = 1 if axis.boundary == "dirichlet" else 0.5
    distances = (np.arange(points) + steps_to_first) / points  # Their unit is `points` steps of the grid.
    powers = np.vander(distances, degree + 1, increasing=True)  # (points, degree + 1)
    to_coefficients = np.linalg.pinv(powers)  # (degree + 1, points)

    # At the end the distance is 0, so the value is the constant coefficient, and the slope is the linear one.
    value_weights = to_coefficients[0]
    slope_weights = to_coefficients[1] / (points * axis.step)
    weights = slope_weights if axis.boundary == "neumann" else value_weights

    residuals = near_ends - near_ends @ to_coefficients.T @ powers.T
    degrees_of_freedom = points - degree - 1
    return _Extrapolation(
        at_end=near_ends @ weights,
        scatter=np.linalg.norm(residuals, axis=-1) / np.sqrt(degrees_of_freedom),
        noise_gain=np.linalg.norm(weights),
    )
