"""The white noise in each mode of φ and of g: what the highest modes show, and what the user states."""

from dataclasses import dataclass
from functools import cached_property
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
        return self.phi[modes.wave_count :] + self.g[modes.wave_count :] / modes.k**2


@dataclass(eq=False)
class ModalData:
    """The modes of a problem's data, in units of the size of u, and the white noise in them.

    The noise is worked out only when it is asked for. None of the user's functions is kept.

    Attributes:
        unit: The size of u, in the user's unit.
        y: The growing part φ + g/k, with the source's share. It has one entry for each mode that is no wave, like `b`.
        b: The decaying part φ - g/k.
        measured: The problem's own modes of φ and g, in the user's unit, or None if they come from planes.
        stated_norms: The L² norms of the noise that the user stated, in the user's unit.
        pattern: If φ and g were computed from planes of values, their variances over those of one plane.
    """

    modes: Modes
    unit: float
    y: Array
    b: Array
    measured: tuple[Array, Array] | None
    stated_norms: StatedNoise
    pattern: Variances | None

    @property
    def shown(self) -> Variances:
        """The white noise that the highest modes show."""
        return self._shown_and_stated[0]

    @property
    def stated(self) -> Variances:
        """The white noise that the user stated."""
        return self._shown_and_stated[1]

    @cached_property
    def white(self) -> Variances:
        """The larger of the two."""
        return Variances(*np.maximum(self.shown, self.stated))

    @cached_property
    def _shown_and_stated(self) -> tuple[Variances, Variances]:
        with np.errstate(all="ignore"):
            return _white_noise(self)


def modal_data(equation: Equation, y: Array, stated: StatedNoise, pattern: Variances | None) -> ModalData:
    """Take the data of `equation`, with this y, into units of the size of u."""
    unit = equation.scale or 1.0
    return ModalData(
        modes=equation.modes,
        unit=unit,
        y=y / unit,
        b=equation.decaying / unit,
        measured=(equation.problem.phi_modes, equation.problem.g_modes) if pattern is None else None,
        stated_norms=stated,
        pattern=pattern,
    )


def _white_noise(data: ModalData) -> tuple[Variances, Variances]:
    """The variances that the data show, and the stated ones."""
    modes, A, unit, stated, pattern = data.modes, data.modes.operator, data.unit, data.stated_norms, data.pattern
    white = modes.for_both_parts(eigenbasis(A).white_variance) / (
        1 + modes.is_complex
    )  # if each reading has the variance 1
    in_phi, in_g = ((norm / unit / geometry(A).root_volume) ** 2 for norm in (stated.phi or 0, stated.g or 0))
    if pattern is not None:
        shape = Variances(*(white * modes.for_both_parts(part) for part in pattern))
        level = _tail(data.y, shape.of_y(modes))
        return Variances(*np.multiply(level, shape)), Variances(*np.multiply(in_phi, shape))

    # Noise is in φ, g, y and b alike, and signal may be missing from any of them, so the least level counts.
    # A b at the level of rounding says only that g was computed from φ.
    assert data.measured is not None
    phi, g = (modes.as_real(part) / unit for part in data.measured)
    y, b, unstable = data.y, data.b, white[modes.wave_count :]
    sums = [y, b] if _tail(b, 1 / len(phi)) > (3 * ROUNDOFF) ** 2 else [y]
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
