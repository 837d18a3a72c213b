"""Rules that choose the regularisation from the data."""

import numpy as np
from scipy import optimize

from .. import filters
from .._integration.modes import Equation, size
from ..checks import Array
from ..filters import Damping, Filter
from .posterior import Posterior

LOG_ALPHA = (np.log(1e-16), np.log(1e2))  # the range searched


class Evidence:
    """The stated noise and the latest model fitted to y. `doubts` holds warnings about the latest choice."""

    def __init__(self, equation: Equation, levels: tuple[float, float] | None) -> None:
        self.modes, self.levels, self.scale = equation.modes, levels, equation.scale
        self.doubts: list[str] = []
        self._posterior: Posterior | None = None

    def posterior(self, y: Array) -> Posterior:
        """The model behind the latest choice; if there was none, one fitted to `y` now."""
        if self._posterior is None:
            with np.errstate(all="ignore"):
                self._posterior = Posterior(self.modes, y, self.levels, self.scale)
        return self._posterior

    def choose(self, y: Array, rule: str, filter: str | Filter | None) -> Damping:
        kT = self.modes.k * self.modes.T
        self._posterior, self.doubts = None, []
        posterior = self.posterior(y)
        self.doubts += posterior.doubts
        if filter is None or not (kT >= filters.SLOW).any():
            return posterior.wiener
        if rule == "auto":
            grid = np.exp(np.linspace(*LOG_ALPHA, 167))
            risks = [posterior.error(filters.damping(filter, a, kT), self.modes.T / 2) for a in grid]
            return filters.damping(filter, float(grid[np.argmin(risks)]), kT)
        return filters.damping(filter, self._discrepancy(y, filter), kT)

    def _discrepancy(self, y: Array, filter: str | Filter) -> float:
        """The α at which the part of y that the filter drops is as large as the noise can be."""
        assert self.levels is not None
        kT = self.modes.k * self.modes.T
        noise = self.levels[0] + self.levels[1] / self.modes.k[kT.searchsorted(filters.SLOW)]

        def surplus(log_alpha: float) -> float:
            return size((1 - filters.damping(filter, np.exp(log_alpha), kT).Q) * y) - noise

        low, high = LOG_ALPHA
        if surplus(low) < 0 < surplus(high):
            return float(np.exp(optimize.brentq(surplus, low, high, xtol=1e-6) - 2e-6))  # the side that fits
        edge, cause = (low, "too small") if surplus(low) >= 0 else (high, "as large as the data")
        self.doubts.append(
            f"The discrepancy principle ended at the edge of its range, alpha = {np.exp(edge):.0e}: noise is "
            f"{cause}. Do not trust this solution. Correct noise, or use rule='auto'."
        )
        return float(np.exp(edge))
