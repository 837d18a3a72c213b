"""The error of a solution with known sides: from the modes to what was asked for, on either side of t = 0."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._marching.modes import l2_norm
from .._numerics import Array
from .._two_sided.white_noise import ModalData, Variances
from .._wiener.posterior import ModalPosterior, posterior_for
from ..filters import Damping
from ..operators._operator import eigenbasis, geometry
from ..operators._query import Query
from .estimate import fading
from .planes import PlaneFit


@dataclass(eq=False)
class ModalBand:
    """The band of one solution. Its model is fitted when it is first needed, so a solve with a known α fits none."""

    data: ModalData
    earlier: ModalPosterior | None  # It was fitted during the solve, and may serve for `data` too.
    damping: Damping
    time_error: float  # The norm of the time integration's error in one panel, in the unit of u.
    panels: int
    planes: PlaneFit | None  # It is None if a slope was measured.

    @cached_property
    def posterior(self) -> ModalPosterior:
        with np.errstate(all="ignore"):
            posterior = posterior_for(self.data, self.earlier)
        # Let go of whichever data were not chosen, since they take several times the memory of the grid.
        self.data = posterior.data
        self.earlier = None
        return posterior

    def std(self, t: float, query: Query) -> Array:
        """The standard deviation of the error at each point."""
        variance = eigenbasis(self.posterior.data.modes.operator).pointwise_variance(self._variance(t, query), query)
        return np.sqrt(variance) * self.posterior.data.unit

    def norm(self, t: float) -> float:
        """The root mean square of the error's norm."""
        return l2_norm(np.sqrt(self._variance(t, Query()))) * self.posterior.data.unit

    def noise(self) -> float:
        return self.posterior.noise_norm()

    def reading_noise(self) -> float:
        """The standard deviation of the white noise in one reading of a plane."""
        return (
            l2_norm(np.sqrt(self._in_a_plane(self.posterior.data.white)))
            * self.posterior.data.unit
            / geometry(self.posterior.data.modes.operator).root_volume
        )

    def _in_a_plane(self, noise: Variances) -> Array:
        """The variance of each mode of a plane, given that of φ."""
        parts = 1 + self.posterior.data.modes.is_complex
        return parts * noise.phi[::parts] / (self.planes.pattern().phi if self.planes else 1)

    def _variance(self, t: float, query: Query) -> Array:
        """In each of the operator's modes. The time errors of all panels may add up, and are spread over the modes."""
        posterior, modes = self.posterior, self.posterior.data.modes
        slope, parts = query.slope and t >= 0, 1 + modes.is_complex
        time_error = self.time_error / posterior.data.unit * self.panels / modes.reach**slope
        variance = posterior.variance(self.damping, max(t, 0), slope) + time_error**2 / len(modes.reach)
        variance = variance.reshape(-1, parts).sum(axis=1)
        if t >= 0 or not self.planes:
            return variance
        in_a_plane = self._in_a_plane(posterior.unfiltered_noise)
        from_planes = in_a_plane * (np.abs(self.planes.weights(t, query.slope)) ** 2).sum(axis=0)
        return np.maximum(from_planes, variance * fading(modes.operator, t, query.slope) ** 2)
