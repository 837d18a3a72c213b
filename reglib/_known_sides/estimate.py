"""A solution with known sides: from the modes to what was asked for, on either side of t = 0."""

from typing import NamedTuple

import numpy as np

from .._marching.panel import Trajectory
from .._numerics import Array
from ..operators import Operator
from ..operators._operator import eigenbasis
from ..operators._query import Query
from .planes import PlaneFit


class ModalEstimate(NamedTuple):
    """The integration gives u for t ≥ 0. If there are `planes` in place of a slope, their fit gives it for t < 0."""

    u: Trajectory
    operator: Operator
    planes: PlaneFit | None

    def values(self, times: Array, query: Query) -> Array:
        """u or its derivative, shape (len(times), *points), on the grid or at the query's points."""
        u = self.u.on_grid(np.maximum(times, 0), query)
        is_early = times < 0
        if self.planes is None or not is_early.any():
            return u

        # The filter has changed u(0), and the planes' fit is not filtered. To join the two, the change fades away.
        at_zero = self.u.on_grid(np.zeros(1))[0]
        change = self.operator.transform(at_zero) - self.planes.modes(0)  # (modes,)
        early_modes = []
        for t in times[is_early]:
            faded_change = fading(self.operator, t, query.slope) * change
            early_modes.append(self.planes.modes(t, query.slope) + faded_change)
        u[is_early] = eigenbasis(self.operator).series(np.array(early_modes), query)
        return u


def fading(A: Operator, t: float, slope: bool) -> Array:
    """e^(kt) or its slope, for t < 0, shape (modes,). Waves do not fade, so they have k = 0 here."""
    k = np.sqrt(np.maximum(A.eigenvalues, 0))
    return k * np.exp(k * t) if slope else np.exp(k * t)
