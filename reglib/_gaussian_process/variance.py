"""The expected error on a window: draw fields and noise from the model, estimate each, and see what is missed."""

from functools import cached_property

import numpy as np

from .. import checks
from ..checks import Array
from ..progress import silent
from ..window import Window
from .covariance import both_sides
from .posterior import Estimator
from .layout import FAR, Field
from .sides import Side

WORK, LEAST_DRAWS, MOST_DRAWS = 1e5, 4, 200  # the draws times the readings and nodes is about WORK
AT_ONCE = 2**16  # readings
POOLED = 100  # independent errors that a variance should rest on; few draws borrow them from neighbours
CAUTION = 1.3  # the model was fitted to the same readings, and real fields are not Gaussian


class Band:
    """`units` are those of u and of t. `magnification` is the source's effect on the noise, at evenly spaced times."""

    def __init__(self, window: Window, estimator: Estimator, units: tuple[float, float], magnification: Array) -> None:
        self.window, self.estimator, self.magnification = window, estimator, magnification
        self.unit, self.T = units
        self.draws = int(
            np.clip(WORK / (estimator.model.missing.size + estimator.spectra[FAR].size), LEAST_DRAWS, MOST_DRAWS)
        )

    def noise(self) -> float:
        """The L² norm of the noise in φ."""
        return float(np.sqrt(self.estimator.model.noise_variance[0]) * self.unit * self.window._root_volume)

    def norm(self, times: Array) -> Array:
        """The root mean square of the error's L² norm at each time."""
        return np.asarray(self.window.norm(self.std(times)))

    def std(self, times: Array) -> Array:
        """The error's standard deviation at each time and point."""
        layout, variances = self.estimator.layout, []
        left, right = (self._pooling(*pair) for pair in zip(layout.sides, self.estimator.model.strong, strict=True))
        with np.errstate(under="ignore"):
            for t in times.ravel() / self.T:
                squares = sum((np.abs(layout.evaluate(misses, t)) ** 2).sum(axis=0) for misses in self._misses)
                factor = np.interp(t, np.linspace(0, 1, len(self.magnification)), self.magnification)
                variances.append(factor**2 * (both_sides(left, squares / self.draws, right) + self.estimator.unseen(t)))
        return CAUTION * self.unit * np.sqrt(variances).reshape(*times.shape, *self.window.shape)

    @cached_property
    def _misses(self) -> list[Field]:
        estimator, rng, stacks = self.estimator, np.random.default_rng(0), []
        missing, converged = estimator.model.missing, estimator.converged
        for batch in np.array_split(np.arange(self.draws), min(self.draws, 1 + self.draws * missing.size // AT_ONCE)):
            with np.errstate(all="ignore"):
                field, noise = estimator.draw(len(batch), rng)
                found = estimator(estimator.layout.readings(field) + noise, silent, roughly=True)
            stacks.append({kind: found[kind] - field[kind] for kind in field})
        if converged and not estimator.converged:
            checks.warn("An iteration for std did not converge, so it is rough. Crop the window to fewer holes.")
        return stacks

    def _pooling(self, side: Side, strong: int) -> Array:
        """Local means along one side, over as many independent errors as the draws lack."""
        if not side.step:
            return np.ones((1, 1))
        cells = (POOLED / self.draws) ** (1 / len(self.window.shape)) - 1
        width = max(cells, 1e-3) * np.ptp(side.x) / strong / 2
        weights = np.exp(-np.abs(side.x[:, None] - side.x) / width)
        return weights / weights.sum(axis=1, keepdims=True)
