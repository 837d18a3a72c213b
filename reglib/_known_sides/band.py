"""The error of a solution with known sides: from the modes to what was asked for, on either side of t = 0."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._marching.modes import l2_norm
from .._numerics import Array
from .._two_sided.white_noise import ModalData, Variances
from .._validation.summary import NEGLIGIBLE, SIGNIFICANT
from .._wiener.posterior import ModalPosterior, posterior_for
from ..filters import Damping
from ..operators._operator import eigenbasis, geometry
from ..operators._query import Query
from .estimate import fading
from .planes import PlaneFit


@dataclass(eq=False)
class ModalBand:
    """The band of one solution. Its model is fitted when it is first needed, so a solve with a known α fits none.

    The public methods answer in the user's unit. The private ones give a variance for each of the operator's n modes,
    shape (n,), in units of the size of u.

    Attributes:
        data: The data, with the y that the solve ended with.
        earlier: The last posterior of the solve, if it made one. It may serve for `data` too.
        damping: The filter that the solution has.
        time_error: The norm of the time integration's error in one panel, in the user's unit.
        panels: How many panels the time integration took.
        planes: The fit that gave φ and g, or None if a slope was measured.
    """

    data: ModalData
    earlier: ModalPosterior | None
    damping: Damping
    time_error: float
    panels: int
    planes: PlaneFit | None

    @cached_property
    def posterior(self) -> ModalPosterior:
        with np.errstate(all="ignore"):
            posterior = posterior_for(self.data, self.earlier)
        # Let go of whichever data were not chosen, since they take several times the memory of the grid.
        self.data = posterior.data
        self.earlier = None
        return posterior

    def std(self, t: float, query: Query) -> Array:
        """The standard deviation of the error at each point. As in step 4 of chapter 9, the modes are independent."""
        basis = eigenbasis(self.data.modes.operator)
        at_points = basis.pointwise_variance(self._variance(t, query.slope), query)
        return np.sqrt(at_points) * self.data.unit

    def norm(self, t: float) -> float:
        """The root mean square of the error's norm."""
        deviations = np.sqrt(self._variance(t, slope=False))
        return l2_norm(deviations) * self.data.unit

    def noise(self) -> float:
        """The L² norm of the fitted noise in y."""
        return self.posterior.noise_norm()

    def reading_noise(self) -> float:
        """The standard deviation of the white noise in one reading of a plane."""
        data = self.posterior.data
        deviations = np.sqrt(self._variance_in_a_plane(data.white))
        norm = l2_norm(deviations) * data.unit
        return norm / geometry(data.modes.operator).root_volume

    def needless_noise_in_slope(self, t: float) -> float:
        """The noise of φ that a filter other than Wiener's leaves in the derivatives at t ≥ 0.

        It comes through b, in the modes that the filter drops, and a derivative multiplies it by k. The result is its
        norm as a share of the size of the derivatives, or 0 if the measured g is about as noisy. No model is fitted.
        """
        data = self.data
        if data.measured is None:
            return 0.0
        modes = data.modes
        in_phi = np.sqrt(data.shown.phi[modes.wave_count :])
        needless = l2_norm((1 - self.damping.Q) * in_phi * modes.k * np.exp(-modes.k * t)) / 2
        if needless <= SIGNIFICANT * l2_norm(np.sqrt(data.shown.g)):
            return 0.0
        phi, g = (modes.as_real(coefficients) / data.unit for coefficients in data.measured)
        along_the_face = l2_norm(self.damping.Q * modes.k * phi[modes.wave_count :])
        return needless / max(l2_norm(g), along_the_face, NEGLIGIBLE / modes.T)  # A constant u has no derivatives.

    def _variance(self, t: float, slope: bool) -> Array:
        """The variance of the error in u(t), or in its slope."""
        if t >= 0:
            return self._variance_of_integration(t, slope)
        at_zero = self._variance_of_integration(0, slope=False)
        if self.planes is None:
            return at_zero

        # For t < 0 the estimate is the planes' fit, plus a change that fades away from t = 0. The first carries the
        # planes' noise, and the second the error of u(0). Both stem from the same readings, so we take the larger.
        in_a_plane = self._variance_in_a_plane(self.posterior.unfiltered_noise)
        squared_weights = np.abs(self.planes.weights(t, slope)) ** 2  # (planes, n)
        from_planes = in_a_plane * squared_weights.sum(axis=0)
        from_zero = at_zero * fading(self.data.modes.operator, t, slope) ** 2
        return np.maximum(from_planes, from_zero)

    def _variance_of_integration(self, t: float, slope: bool) -> Array:
        """For t ≥ 0, the posterior's variance plus the square of the time integration's error."""
        modes = self.data.modes
        from_posterior = self.posterior.variance(self.damping, t, slope)

        # At worst the time errors of all the panels add up. We spread their sum evenly over the modes.
        time_error: Array | float = self.time_error / self.data.unit * self.panels
        if slope:
            time_error = time_error / modes.reach  # A mode changes by about its own size in the time `reach`.
        variance = from_posterior + np.square(time_error) / len(from_posterior)

        if modes.is_complex:  # Add up the variances of the real and the imaginary part of each mode.
            return variance.reshape(-1, 2).sum(axis=1)
        return variance

    def _variance_in_a_plane(self, noise: Variances) -> Array:
        """The variance of the noise in one plane of readings, given the `noise` in φ."""
        # The two parts of a complex mode are equally noisy.
        in_phi = 2 * noise.phi[::2] if self.data.modes.is_complex else noise.phi
        if self.planes is None:
            return in_phi
        return in_phi / self.planes.pattern().phi
