"""The posterior variance, by sampling: draw fields and noise from the model, estimate each, and see what is missed."""

from functools import cached_property

import numpy as np

from .. import _checks
from .._numerics import SLAB, Array
from .._progress import silent
from ..operators._operator import geometry
from ..operators._query import VALUES, Query
from ..window import Window
from .posterior import PosteriorMean
from .sampling import draw
from .sides import Side, Sides, both_sides

WORK = 3.3e5  # over the readings and coefficients, to the power 3/4, it gives draws that cost less than the solve
POOLED = 100  # independent errors that a variance should rest on; fewer draws borrow them from neighbours
CAUTION = 1.3  # the model was fitted to the same readings, and real fields are not Gaussian


class WindowBand:
    """The error of one solution, in the user's units."""

    def __init__(self, mean: PosteriorMean, window: Window, dropped: Array) -> None:
        """`dropped` is the square, at each reading, of what may have been field and was taken for noise."""
        self.mean, self.window, self.dropped, self.unit = mean, window, dropped, mean.readings.unit
        readings, coefficients = mean.readings.values.size, mean.gains[0].view(float).size
        least = 5 if coefficients < readings else 2  # a smooth field errs largely by an offset, which cannot be pooled
        self.draws = int(np.clip((WORK / (readings + coefficients)) ** (3 / 4), least, POOLED))

    def noise(self) -> float:
        return self.reading_noise() * geometry(self.window).root_volume

    def reading_noise(self) -> float:
        return float(np.sqrt(self.mean.model.noise_variance[0] + self.mean.readings.mean_excess[0]) * self.unit)

    def norm(self, t: float) -> float:
        return self.window.norm(self.std(t).reshape(self.window.shape))

    def std(self, t: float, query: Query = VALUES) -> Array:
        mean, readings, (p, q) = self.mean, self.mean.readings, self.mean.shape
        t, sides, asked = t / readings.T, readings.sides, readings.sides_at(query)
        variances = mean.model.wave_variances(t, query.slope)
        variances *= np.outer(*(side.k ** (2 * query.along(axis)[1]) for axis, side in enumerate(sides)))
        unseen = variances[:, p:].sum() + variances[:, :p, q:].sum()  # detail that is too fine to be in the draws
        unseen *= mean.envelope.at(asked) if mean.envelope else 1
        around = (side.local_means(to.x, side.x, side.step).T for side, to in zip(sides, asked, strict=True))
        dropped = both_sides(self.dropped, *around) + self.dropped.mean()
        step, T = (readings.step, readings.T) if query.derivative else (1, 1)
        return CAUTION * self.unit / T * np.sqrt(self._sampled(t, query, asked) + unseen + dropped / step**2)

    def _sampled(self, t: float, query: Query, asked: Sides) -> Array:
        """The mean square of the misses. Few draws are pooled over cells, by a kernel 4 widths wide."""
        mean, sides = self.mean, self.mean.readings.sides
        if not (cells := (POOLED / self.draws) ** (1 / len(self.window.shape)) - 1):
            return np.mean(np.abs(mean.at(self._misses, t, asked, query.slope)) ** 2, axis=0)
        each = zip(sides, asked, mean.model.strong_shape, strict=True)
        points, weights = zip(*(_pooling(s, to.x, cells * np.ptp(s.x) / n / 4) for s, to, n in each), strict=True)
        x, y = (side.at(points[axis], query.along(axis)[1]) for axis, side in enumerate(sides))
        return both_sides(np.mean(np.abs(mean.at(self._misses, t, (x, y), query.slope)) ** 2, axis=0), *weights)

    @cached_property
    def _misses(self) -> Array:
        converged = self.mean.converged
        with np.errstate(all="ignore"):
            field, noise = draw(self.mean, self.draws)
            batches = np.array_split(self.mean.observe(field) + noise, min(self.draws, 1 + 2 * noise.size // SLAB))
            misses = np.concatenate([self.mean(batch, silent, roughly=True) for batch in batches]) - field
        if converged and not self.mean.converged:
            _checks.warn("An iteration for std did not converge, so it is rough. Crop the window to fewer holes.")
        return misses


def _pooling(side: Side, targets: Array, width: float) -> tuple[Array | None, Array]:
    """Points, if not the readings' own, and their weights in a local mean for each target.

    Errors are larger between readings, so a target there takes its share from the midpoints.
    """
    if targets is side.x:
        return None, side.local_means(targets, side.x, width).T
    x = np.sort(side.x)
    middle, share = (x[1:] + x[:-1]) / 2, np.sin(np.pi * np.interp(targets, x, np.arange(len(x)))) ** 2
    means = (side.local_means(targets, points, width).T for points in (x, middle))
    return np.append(x, middle), np.vstack([(1 - share) * next(means), share * next(means)])
