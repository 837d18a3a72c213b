"""The white noise in each mode of φ and of g: what the highest modes show, and what the user states.

This is step 1 of chapter 9. It needs no fit, so a solve with a known α can use it too. In the shapes below, "modes"
counts the entries of `Modes`, in which a complex problem has each mode twice, and "growing" leaves out the waves.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from .._marching.modes import Equation, Modes
from .._numerics import ROUNDOFF, Array
from .._stated_noise import StatedNoise
from ..operators._operator import eigenbasis, geometry
from ..problem._data import LEAST_READINGS

ONLY_ROUNDING = 3 * ROUNDOFF  # A noise whose norm is below this share of u is taken for rounding error.


class Variances(NamedTuple):
    """The variance of the noise in each mode of φ and of g. Both have the shape (modes,)."""

    phi: Array
    g: Array

    def of_y(self, modes: Modes) -> Array:
        """The variance of y = φ + g/k, shape (growing,), if the two noises are independent."""
        growing = slice(modes.wave_count, None)
        return self.phi[growing] + self.g[growing] / modes.k**2

    def times(self, factor: float) -> "Variances":
        return Variances(factor * self.phi, factor * self.g)

    def at_least(self, least: "Variances") -> "Variances":
        return Variances(np.maximum(self.phi, least.phi), np.maximum(self.g, least.g))


@dataclass(eq=False)
class ModalData:
    """The modes of a problem's data, in units of the size of u, and the white noise in them.

    The noise is worked out only when it is asked for. None of the user's functions is kept.

    Attributes:
        unit: The size of u, in the user's unit.
        y: The growing part (8.2), which is φ + g/k plus the source's share. Its shape is (growing,).
        b: The decaying part φ - g/k, shape (growing,).
        measured: The coefficients of φ and g, in the user's unit. To save memory they are the problem's own arrays,
            and not scaled copies. This is None if φ and g were computed from planes of values.
        stated_norms: The L² norms of the noise that the user stated, in the user's unit.
        pattern: If φ and g were computed from planes, this function gives their variances divided by those of one
            plane, for each of the operator's modes. It spares a solution two arrays. It is None if they were measured.
    """

    modes: Modes
    unit: float
    y: Array
    b: Array
    measured: tuple[Array, Array] | None
    stated_norms: StatedNoise
    pattern: Callable[[], Variances] | None

    @property
    def shown(self) -> Variances:
        """The white noise that the highest modes show."""
        return self._shown_and_stated[0]

    @property
    def stated(self) -> Variances:
        """The white noise that the user stated."""
        return self._shown_and_stated[1]

    @cached_property
    def y_squared(self) -> Array:
        """y², shape (growing,). It is averaged over each eigenspace, so that the choice of its basis does not show."""
        return self.modes.mean_over_eigenspace(self.y**2)

    @cached_property
    def white(self) -> Variances:
        """The larger of the two, since a stated noise is only a minimum."""
        return self.shown.at_least(self.stated)

    @cached_property
    def _shown_and_stated(self) -> tuple[Variances, Variances]:
        with np.errstate(all="ignore"):
            if self.pattern is None:
                return _noise_of_measured_data(self)
            return _noise_from_planes(self, self.pattern())


def modal_data(equation: Equation, y: Array, stated: StatedNoise, pattern: Callable[[], Variances] | None) -> ModalData:
    """Take the data of `equation`, with this y, into units of the size of u."""
    problem = equation.problem
    unit = equation.scale or 1.0
    # Where g is kφ, as with g=None, all that is left of b is the rounding of a difference. No fit should see that.
    has_cancelled = np.abs(equation.decaying) <= ROUNDOFF * np.abs(equation.growing)
    return ModalData(
        modes=equation.modes,
        unit=unit,
        y=y / unit,
        b=np.where(has_cancelled, 0, equation.decaying / unit),
        measured=(problem.phi_modes, problem.g_modes) if pattern is None else None,
        stated_norms=stated,
        pattern=pattern,
    )


# White noise is described by its level, which is the variance of one reading. The variance of each mode is that level
# times the mode's variance at the level 1, which is called `unit_noise` below.


def _noise_of_measured_data(data: ModalData) -> tuple[Variances, Variances]:
    """The shown and the stated noise, if φ and g were both measured. Each of the two then has a level of its own."""
    unit_noise = _unit_noise(data.modes)
    shown_phi, shown_g = _shown_levels(data, unit_noise)
    stated_phi = _stated_level(data, data.stated_norms.phi)
    stated_g = _stated_level(data, data.stated_norms.g)

    # One number may have been stated for both, although g has the unit of φ divided by a length. We then believe it
    # for g only as far as is plausible: up to what g shows, or up to the noise of φ divided by T.
    if data.stated_norms.shared:
        plausible = max(shown_g, stated_phi / data.modes.T**2)
        stated_g = min(stated_g, plausible)

    shown = Variances(shown_phi * unit_noise, shown_g * unit_noise)
    stated = Variances(stated_phi * unit_noise, stated_g * unit_noise)
    return shown, stated


def _noise_from_planes(data: ModalData, pattern: Variances) -> tuple[Variances, Variances]:
    """The shown and the stated noise, if φ and g were computed from planes. There is then one level, the planes'."""
    modes = data.modes
    in_a_plane = _unit_noise(modes)
    unit_noise = Variances(
        phi=in_a_plane * modes.for_both_parts(pattern.phi),
        g=in_a_plane * modes.for_both_parts(pattern.g),
    )
    shown_level = _level_in_top_third(modes, data.y, unit_noise.of_y(modes))
    stated_level = _stated_level(data, data.stated_norms.phi)
    return unit_noise.times(shown_level), unit_noise.times(stated_level)


def _unit_noise(modes: Modes) -> Array:
    """The variance of each mode, shape (modes,), if each reading has the variance 1."""
    parts = 2 if modes.is_complex else 1  # The real and the imaginary part share a complex reading's variance.
    variances = modes.for_both_parts(eigenbasis(modes.operator).white_variance) / parts
    are_all_equal = (variances == variances[0]).all()  # Averaging would then only cost time.
    return variances if are_all_equal else modes.mean_over_eigenspace(variances)


def _stated_level(data: ModalData, norm: float | None) -> float:
    """The level of a white noise that has this L² norm in the user's unit. It is 0 if no norm was stated."""
    root_volume = geometry(data.modes.operator).root_volume
    sigma = (norm or 0) / data.unit / root_volume
    return sigma**2


def _shown_levels(data: ModalData, unit_noise: Array) -> tuple[float, float]:
    """The levels of the noise in φ and in g that the highest modes show.

    The noise of φ is also in y and in b, and that of g is also in ky and in kb. Any of these may hold signal too, which
    can only raise the level that it shows. So the least level counts.
    """
    assert data.measured is not None
    modes = data.modes
    phi, g = (modes.as_real(coefficients) / data.unit for coefficients in data.measured)
    phi_levels = [_level_in_top_third(modes, phi, unit_noise)]
    g_levels = [_level_in_top_third(modes, g, unit_noise)]

    unit_noise_of_growing = unit_noise[modes.wave_count :]
    for part in _parts_that_show_noise(data):
        phi_levels.append(_level_in_top_third(modes, part, unit_noise_of_growing))
        g_levels.append(_level_in_top_third(modes, modes.k * part, unit_noise_of_growing))
    return min(phi_levels), min(g_levels)


def _parts_that_show_noise(data: ModalData) -> list[Array]:
    """Those of y and b whose highest modes are a fair sample of the noise."""
    if len(data.y) < LEAST_READINGS:
        return []

    # A b at the level of rounding does not say that the data are exact, but only that g was computed from φ.
    unit_noise = 1 / len(data.modes.eigenvalues)  # A noise of norm 1 has 1/n in each of n modes.
    squared_norm_of_noise = _level_in_top_third(data.modes, data.b, unit_noise)
    b_holds_noise = squared_norm_of_noise > ONLY_ROUNDING**2
    return [data.y, data.b] if b_holds_noise else [data.y]


def _level_in_top_third(modes: Modes, coefficients: Array, unit_noise: Array | float) -> float:
    """The variance of the top third of the modes, as a multiple of `unit_noise`. This is chapter 9's `top_third`.

    It comes from the upper quartile of the squares. Unlike their mean, that ignores a few large modes. Unlike their
    median, it also copes with data in which every other mode vanishes. It is 0 if there are too few modes to tell.

    The modes of one eigenspace count by their sum of squares. For noise of the level 1, that has a χ² distribution.
    """
    if len(coefficients) < LEAST_READINGS:
        return 0.0
    # The top third is widened to whole eigenspaces, and those are numbered from 0.
    spaces = modes.eigenspace[-len(coefficients) :]
    first = spaces.searchsorted(spaces[2 * len(spaces) // 3])
    spaces = spaces[first:] - spaces[first]
    squares = coefficients[first:] ** 2
    squares /= unit_noise[first:] if isinstance(unit_noise, np.ndarray) else unit_noise

    # Each eigenspace gives an estimate that is below the true level with the probability 3/4.
    dimensions = np.bincount(spaces)
    quartiles_of_chi2 = chdtri(np.arange(1, dimensions.max() + 1), 1 / 4)  # The first is 1.323.
    levels = np.bincount(spaces, squares) / quartiles_of_chi2[dimensions - 1]
    rank = 3 * len(levels) // 4
    return float(np.partition(levels, rank)[rank])
