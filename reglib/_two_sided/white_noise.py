"""The white noise in each mode of φ and of g: what the highest modes show, and what the user states."""

from typing import NamedTuple

import numpy as np

from .._marching.modes import Equation, Modes
from .._numerics import ROUNDOFF, Array
from .._stated_noise import StatedNoise
from ..operators._operator import eigenbasis, geometry
from ..problem._data import LEAST_READINGS

QUARTILE = 1.323  # the upper one of the square of a standard normal variable


class Variances(NamedTuple):
    """Of the noise in each mode of φ and of g."""

    phi: Array
    g: Array

    def of_y(self, modes: Modes) -> Array:
        return self.phi[modes.waves :] + self.g[modes.waves :] / modes.k**2


def white_noise(
    equation: Equation, y: Array, stated: StatedNoise, pattern: Variances | None
) -> tuple[Variances, Variances]:
    """The variances that the data show, and the stated ones, in units of the size of u.

    If φ and g were computed from planes of values, `pattern` holds their variances over those of one plane.
    """
    modes, A, unit = equation.modes, equation.modes.operator, equation.scale or 1.0
    white = modes.each(eigenbasis(A).white_variance) / (1 + modes.is_complex)  # if each reading has the variance 1
    in_phi, in_g = ((norm / unit / geometry(A).root_volume) ** 2 for norm in (stated.phi or 0, stated.g or 0))
    if pattern is not None:
        shape = Variances(*(white * modes.each(part) for part in pattern))
        level = _tail(y / unit, shape.of_y(modes))
        return Variances(*np.multiply(level, shape)), Variances(*np.multiply(in_phi, shape))

    # Noise is in φ, g, y and b alike, and signal may be missing from any of them, so the least level counts.
    # A b at the level of rounding says only that g was computed from φ.
    phi, g, b, unstable = equation.phi / unit, equation.g / unit, equation.decaying / unit, white[modes.waves :]
    sums = [y / unit, b] if _tail(b, 1 / len(phi)) > (3 * ROUNDOFF) ** 2 else [y / unit]
    sums = sums if len(y) >= LEAST_READINGS else []
    shown_phi = min([_tail(phi, white), *(_tail(each, unstable) for each in sums)])
    shown_g = min([_tail(g, white), *(_tail(modes.k * each, unstable) for each in sums)])
    if stated.shared:  # g has another unit, so φ's level binds it only as far as is plausible
        in_g = min(in_g, max(shown_g, in_phi / modes.T**2))
    return Variances(shown_phi * white, shown_g * white), Variances(in_phi * white, in_g * white)


def _tail(values: Array, pattern: Array | float) -> float:
    """The variance of the top third of the modes, over `pattern`. A quartile ignores a few large ones, and zeros."""
    if len(values) < LEAST_READINGS:
        return 0.0
    squares = (values**2 / pattern)[2 * len(values) // 3 :]
    return float(np.partition(squares, rank := 3 * len(squares) // 4)[rank]) / QUARTILE
