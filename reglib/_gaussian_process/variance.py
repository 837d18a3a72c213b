"""The posterior variance, by sampling: draw fields and noise from the model, estimate each, and see what is missed."""

from functools import cached_property

import numpy as np

from .. import checks
from ..axis import SLAB
from ..checks import Array
from ..progress import silent
from ..query import VALUES, Query
from ..window import Window
from .posterior import PosteriorMean
from .sides import Side, both_sides, spread, synthesise

WORK = 3.3e5  # over the readings and coefficients, to the power 3/4, it gives draws that cost less than the solve
POOLED = 100  # independent errors that a variance should rest on; fewer draws borrow them from neighbours
CAUTION = 1.3  # the model was fitted to the same readings, and real fields are not Gaussian


class WindowBand:
    """The error of one solution, in the user's units."""

    def __init__(self, mean: PosteriorMean, window: Window, T: float) -> None:
        self.mean, self.window, self.T, self.unit = mean, window, T, mean.readings.unit
        readings, coefficients = mean.readings.values.size, mean.gains[0].view(float).size
        least = 5 if coefficients < readings else 2  # a smooth field errs largely by an offset, which cannot be pooled
        self.draws = int(np.clip((WORK / (readings + coefficients)) ** (3 / 4), least, POOLED))

    def noise(self) -> float:
        return float(np.sqrt(self.mean.model.noise_variance[0]) * self.unit * self.window._root_volume)

    def norm(self, t: float) -> float:
        return self.window.norm(self.std(t).reshape(self.window.shape))

    def std(self, t: float, query: Query = VALUES) -> Array:
        mean, (p, q), cells = self.mean, self.mean.shape, (POOLED / self.draws) ** (1 / len(self.window.shape)) - 1
        sides, asked = mean.readings.sides, mean.readings.sides_at(query)
        if cells:  # the mean then spans that many more resolved cells; its kernel is four widths wide
            each = zip(sides, asked, mean.model.strong, strict=True)
            points, weights = zip(*(_pooling(s, to.x, cells * np.ptp(s.x) / n / 4) for s, to, n in each), strict=True)
            x, y = (s.at(points[axis], query.along(axis)[1]) for axis, s in enumerate(sides))
        squares = np.mean(
            np.abs(mean.at(self._misses, t / self.T, (x, y) if cells else asked, query.slope)) ** 2, axis=0
        )
        squares = both_sides(squares, *weights) if cells else squares

        variances = mean.model.variances(t / self.T, query.slope)
        variances *= np.outer(*(side.k ** (2 * query.along(axis)[1]) for axis, side in enumerate(sides)))
        unseen = variances[:, p:].sum() + variances[:, :p, q:].sum()  # detail that is too fine to be in the draws
        unseen *= mean.envelope.at(asked) if mean.envelope else 1
        unit = self.unit / self.T if query.derivative else self.unit
        return CAUTION * unit * np.sqrt(squares + unseen)

    @cached_property
    def _misses(self) -> Array:
        converged = self.mean.converged
        with np.errstate(all="ignore"):
            field, noise = draw(self.mean, self.draws)
            batches = np.array_split(self.mean.observe(field) + noise, min(self.draws, 1 + 2 * noise.size // SLAB))
            misses = np.concatenate([self.mean(batch, silent, roughly=True) for batch in batches]) - field
        if converged and not self.mean.converged:
            checks.warn("An iteration for std did not converge, so it is rough. Crop the window to fewer holes.")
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


def draw(mean: PosteriorMean, count: int) -> tuple[Array, Array]:
    """Stacks of fields from the prior, and of the noise on their readings."""
    model, readings, rng, (p, q) = mean.model, mean.readings, np.random.default_rng(0), mean.shape

    def normal(variance: Array, shape: tuple[int, ...]) -> Array:
        if not (readings.is_complex or readings.shift < 0):  # a real wave is the real part of a complex one
            return np.sqrt(variance) * rng.standard_normal((count, *shape))
        return np.sqrt(variance / (1 + readings.is_complex)) * (rng.standard_normal((count, *shape, 2)) @ [1, 1j])

    spectra = mean.spectra.copy()
    if len(readings.depths) == 1 and readings.shift >= 0:
        # One plane cannot rule out sources as deep as the window is wide, as strong as those that it shows.
        deep = model.cells * np.exp(-2 * readings.length * (model.k - model.k.min()))
        spectra[0] += deep[:p, :q] * model.variances(0).sum() / (np.sum(deep * np.exp(-2 * model.k)) or 1)
    field = normal(spread(spectra), (len(spectra), 2 * p, 2 * q))
    if mean.envelope:
        field[:, 0] += mean.envelope.from_grid(normal(mean.envelope.extra, mean.envelope.extra.shape))

    noise = np.zeros(1)
    for block in mean.split(model.noise):
        shape = (
            2 * nodes if nodes > 1 else n for nodes, n in zip(block.shape[1:], readings.values.shape[1:], strict=True)
        )
        noise = noise + synthesise(normal(spread(block), (len(block), *shape)), readings.sides, block.shape)
    return field, noise if readings.is_complex else noise.real
