"""The posterior variance, which gives the band. This is stage 4 in chapter 12.

Its formula would need a solve with C for each point. So it is found by simulation: we draw fields and noise from the
model, estimate each field from its own readings, and take the mean square of the errors.
"""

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
from .tiles import answer_shape, tiles

# The band is widened by this factor, since the model was fitted to the same readings, and real fields are not Gaussian.
CAUTION = 1.3
# A variance should rest on this many independent errors. With fewer draws, a point borrows from its neighbours.
ENOUGH_ERRORS = 100
# The number of draws is (WORK / the numbers in one draw) ** WORK_POWER. The draws then take less time than the solve.
WORK = 3.3e5
WORK_POWER = 3 / 4
# However large the problem is, there are at least this many draws.
LEAST_DRAWS = 2
# The error of a smooth field is largely an offset, which all its points share. Borrowing cannot help, so it gets more.
LEAST_DRAWS_IF_SMOOTH = 5


class WindowBand:
    """The error of one solution. Its methods are those of `Band`, and take and return the user's units."""

    def __init__(self, estimator: PosteriorMean, window: Window, lost_variance: Array) -> None:
        """`lost_variance` is the square of the field that may have been taken for noise, shape (nx, ny)."""
        self.estimator = estimator
        self.readings = estimator.readings
        self.window = window
        self.lost_variance = lost_variance
        self.draws = _affordable_draws(estimator)

    def noise(self) -> float:
        return self.reading_noise() * geometry(self.window).root_volume

    def reading_noise(self) -> float:
        variance = self.estimator.model.noise_variance[0] + self.readings.mean_excess[0]
        return float(np.sqrt(variance) * self.readings.unit)

    def norm(self, t: float) -> float:
        return self.window.norm(self.std(t).reshape(self.window.shape))

    def std(self, t: float, query: Query = VALUES) -> Array:
        """The standard deviation of the error, shape (points_x, points_y). Its square is the sum of three parts."""
        readings = self.readings
        t = t / readings.T
        unit = CAUTION * readings.unit
        if query.derivative:
            unit = unit / readings.T

        # These two do not depend on the points, so they serve all the tiles.
        too_fine = self._too_fine_variance(t, query)
        to_borrow = self._errors_to_borrow(t, query)

        envelope = self.estimator.envelope
        std = np.empty(answer_shape(query, readings.sides))
        for along_x, along_y, tile in tiles(query, readings.sides, stack=self.draws if to_borrow is None else 1):
            targets = readings.sides_at(tile)
            if to_borrow is None:
                sampled = self._mean_square_error(t, query, targets)
            else:
                sampled = self._borrowed_variance(to_borrow, query, targets)
            too_fine_here = too_fine if envelope is None else too_fine * envelope.variance.at(targets)
            std[along_x, along_y] = unit * np.sqrt(sampled + too_fine_here + self._lost_variance(query, targets))
        return std

    def _too_fine_variance(self, t: float, query: Query) -> float:
        """The stationary variance of the nodes that the estimator leaves out. It is all error, and no draw has it."""

        def derivative_factor(axis: int) -> Array:
            k = self.readings.sides[axis].k
            _, is_differentiated = query.along(axis)
            return k**2 if is_differentiated else np.ones_like(k)

        variances = self.estimator.model.wave_variances(t, query.slope)
        variances *= np.outer(derivative_factor(0), derivative_factor(1))
        nodes_x, nodes_y = self.estimator.node_shape
        return variances[:, nodes_x:].sum() + variances[:, :nodes_x, nodes_y:].sum()

    def _lost_variance(self, query: Query, targets: Sides) -> Array:
        """What may have been taken for noise: its mean within about a step of each target, plus its overall mean."""
        x, y = self.readings.sides
        means_x = x.local_means(targets[0].x, x.x, x.step)
        means_y = y.local_means(targets[1].x, y.x, y.step)
        variance = both_sides(self.lost_variance, means_x.T, means_y.T) + self.lost_variance.mean()
        if query.derivative:  # What looks like noise varies from one reading to the next.
            return variance / self.readings.step**2
        return variance

    def _errors_to_borrow(self, t: float, query: Query) -> Array | None:
        """The mean square errors at the `_lenders` of both sides; or None, if the draws are enough by themselves."""
        if self.draws >= ENOUGH_ERRORS:
            return None

        def lenders(axis: int) -> Side:
            side = self.readings.sides[axis]
            points, is_differentiated = query.along(axis)
            return side.at(None if points is None else _lenders(side), is_differentiated)

        return self._mean_square_error(t, query, (lenders(0), lenders(1)))

    def _borrowed_variance(self, to_borrow: Array, query: Query, targets: Sides) -> Array:
        """The mean of the errors `to_borrow` around each target, shape (points_x, points_y).

        Errors are about independent from one cell to the next, where a cell is the smallest detail that the readings
        resolve. So if the draws are too few, the mean also runs over enough cells around each target.
        """
        cells_per_side = (ENOUGH_ERRORS / self.draws) ** (1 / len(self.window.shape))
        further_cells = cells_per_side - 1

        def means(axis: int) -> Array:
            side = self.readings.sides[axis]
            cell_count = self.estimator.model.strong_shape[axis]
            # The kernel of `local_means` has the integral 4, so it covers a length of 4 times its radius.
            radius = further_cells * np.ptp(side.x) / cell_count / 4
            points, _ = query.along(axis)
            if points is None:
                return side.local_means(side.x, side.x, radius).T
            return _borrowing(side, targets[axis].x, radius)

        return both_sides(to_borrow, means(0), means(1))

    def _mean_square_error(self, t: float, query: Query, points: Sides) -> Array:
        """The mean over the draws alone, at a plane of points."""
        return np.mean(np.abs(self.estimator.at(self._errors, t, points, query.slope)) ** 2, axis=0)

    @cached_property
    def _errors(self) -> Array:
        """Each simulated estimate minus its true field, shape (draws, kinds, features_x, features_y)."""
        estimator = self.estimator
        had_converged = estimator.converged
        with np.errstate(all="ignore"):
            truths, noise = draw(estimator, self.draws)
            # To save memory, a batch has at most about half a slab of readings, or else a single draw.
            batch_count = min(self.draws, 1 + 2 * noise.size // SLAB)
            batches = np.array_split(estimator.observe(truths) + noise, batch_count)
            errors = np.concatenate([estimator(batch, silent, roughly=True) for batch in batches]) - truths
        if had_converged and not estimator.converged:
            _checks.warn(
                "An iteration for std did not converge, so std is only a rough estimate. Crop the window so that it "
                "has fewer missing readings."
            )
        return errors


def _affordable_draws(estimator: PosteriorMean) -> int:
    """How many fields to simulate. The cost of one grows with its readings and its coefficients."""
    reading_count = estimator.readings.values.size
    coefficient_count = estimator.gains[0].view(float).size  # This counts each row, and both parts if they are complex.
    is_smooth = coefficient_count < reading_count
    least = LEAST_DRAWS_IF_SMOOTH if is_smooth else LEAST_DRAWS
    affordable = (WORK / (reading_count + coefficient_count)) ** WORK_POWER
    return int(np.clip(affordable, least, ENOUGH_ERRORS))


def _lenders(side: Side) -> Array:
    """The points of the readings, and then the midpoints between them, shape (2 × readings - 1,).

    Any points of a query borrow errors from these. On the window's own grid, only the readings' points are needed.
    """
    return np.append(side.x, (side.x[1:] + side.x[:-1]) / 2)


def _borrowing(side: Side, targets: Array, radius: float) -> Array:
    """The matrix that takes the means of the errors at the `_lenders` around the `targets`, shape (lenders, targets).

    Errors are larger between the readings than at them. So a target at a reading borrows from the other readings, one
    midway between two borrows from the other midpoints, and any other from both. The side's points must ascend.
    """
    x, midpoints = np.split(_lenders(side), [len(side.x)])
    fractional_index = np.interp(targets, x, np.arange(len(x)))
    midpoint_share = np.sin(np.pi * fractional_index) ** 2
    from_readings = (1 - midpoint_share) * side.local_means(targets, x, radius).T
    from_midpoints = midpoint_share * side.local_means(targets, midpoints, radius).T
    return np.vstack([from_readings, from_midpoints])
