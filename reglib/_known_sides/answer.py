"""A solution with known sides, and its error: from the modes to what was asked for, on either side of t = 0."""

from typing import NamedTuple

import numpy as np

from .._marching.modes import size
from .._marching.panel import Trajectory
from .._numerics import Array
from .._two_sided.white_noise import Variances
from .._wiener.posterior import ModalPosterior
from ..filters import Damping
from ..operators._operator import eigenbasis, geometry
from ..operators._query import Query
from .planes import PlaneFit


class ModalAnswer(NamedTuple):
    """It holds none of the user's functions, so that a solution pickles whatever they are."""

    u: Trajectory
    damping: Damping
    time_error: float  # the norm of the time integration's error in one panel, in the unit of u
    posterior: ModalPosterior
    planes: PlaneFit | None  # gives u for t < 0; it is None if a slope was measured

    def values(self, times: Array, query: Query) -> Array:
        A, u = self.posterior.modes.operator, self.u.on_grid(np.maximum(times, 0), query)
        if self.planes and (times < 0).any():  # what the filter dropped at 0 fades away from there
            dropped = A.transform(self.u.on_grid(np.zeros(1))[0]) - self.planes.modes(0)
            earlier = [self.planes.modes(t, query.slope) + self._fade(t, query) * dropped for t in times[times < 0]]
            u[times < 0] = eigenbasis(A).series(np.array(earlier), query)
        return u

    def std(self, t: float, query: Query) -> Array:
        """The standard deviation of the error at each point."""
        variance = eigenbasis(self.posterior.modes.operator).pointwise_variance(self._variance(t, query), query)
        return np.sqrt(variance) * self.posterior.unit

    def norm(self, t: float) -> float:
        """The root mean square of the error's norm."""
        return size(np.sqrt(self._variance(t, Query()))) * self.posterior.unit

    def noise(self) -> float:
        return self.posterior.noise()

    def reading_noise(self) -> float:
        """The standard deviation of the white noise in one reading of a plane."""
        return (
            size(np.sqrt(self._in_a_plane(self.posterior.white)))
            * self.posterior.unit
            / geometry(self.posterior.modes.operator).root_volume
        )

    def _in_a_plane(self, noise: Variances) -> Array:
        """The variance of each mode of a plane, given that of φ."""
        parts = 1 + self.posterior.modes.is_complex
        return parts * noise.phi[::parts] / (self.planes.pattern().phi if self.planes else 1)

    def _variance(self, t: float, query: Query) -> Array:
        """In each of the operator's modes. The time errors of all panels may add up, and are spread over the modes."""
        posterior, modes = self.posterior, self.posterior.modes
        slope, parts = query.slope and t >= 0, 1 + modes.is_complex
        time_error = self.time_error / posterior.unit * len(self.u.pieces) / modes.reach**slope
        variance = posterior.variance(self.damping, max(t, 0), slope) + time_error**2 / len(modes.reach)
        variance = variance.reshape(-1, parts).sum(axis=1)
        if t >= 0 or not self.planes:
            return variance
        in_a_plane = self._in_a_plane(posterior.unfiltered_noise)
        from_planes = in_a_plane * (np.abs(self.planes.weights(t, query.slope)) ** 2).sum(axis=0)
        return np.maximum(from_planes, variance * self._fade(t, query) ** 2)

    def _fade(self, t: float, query: Query) -> Array:
        k = np.sqrt(np.maximum(self.posterior.modes.operator.eigenvalues, 0))
        return np.exp(k * t) * k**query.slope
