"""A problem on a window as rows of readings, in the package's units; and what each row sees of a field."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._marching.modes import wavenumbers
from .._marching.terms import PROBES
from .._numerics import EPS, Array
from .._stated_noise import StatedNoise
from ..filters import DEEPEST
from ..operators._arrays import axes_of
from ..operators._functions import evaluate
from ..operators._operator import geometry
from ..operators._query import Query
from ..problem._data import LEAST_READINGS, ProblemData
from ..window import MAX_READINGS, Window
from .rounding import centred_positions, to_leading_digits, to_quantum
from .sides import Side, Sides, make_side

# The waves along a side repeat after this many lengths of the window. That leaves the field room to bend round outside.
PERIOD = 2
# Waves that travel carry far sideways, so they need this period if each side has fewer than SMALL_WINDOW points.
PERIOD_IF_WAVES_TRAVEL = 4
SMALL_WINDOW = 256
# What the readings' mean has beyond this many of their standard deviations is an offset, and is set aside. The least
# noise of the model is relative to the readings' size, so a large offset would otherwise drown their variation.
OFFSET = 30
# Noise does not move a reading by more than this many of its standard deviations.
NOISE_REACH = 6
# A reading counts as missing if its stated noise is this many times the field. A million of them would show nothing.
WORTHLESS = 2000
# T may be up to this many times the window's length, and the window's step up to the square of this times T. Beyond
# that, T and the coordinates are probably in different units.
FARTHEST = 100

# The kinds of field, by how they depend on t. See `Readings.profile`.
FAR = "far"  # It comes from beyond T, and grows like e^(kt).
NEAR = "near"  # It comes from before the readings, and fades like e^(-kt).
EVEN = "even"  # It goes like cosh kt, which suits a face where g nearly vanishes.
ODD = "odd"  # It goes like sinh(kt)/k, which suits a face where φ nearly vanishes.


class NodePairs(NamedTuple):
    """What belongs to each pair of a node along x and a node along y. Each array has shape (nodes_x, nodes_y)."""

    lateral_k: Array  # The wavenumber along the plane, √(k_x² + k_y²).
    k: Array  # The rate of growth in t, √(lateral_k² + shift). It is imaginary for a wave that travels.
    area: Array  # The weight in the quadrature over the wavenumbers. It is 0 unless the pair is a wave.


class Readings(NamedTuple):
    """The data of a problem, in the package's units.

    Attributes:
        sides: The points and the nodes along x and along y.
        coordinates: Those points in the user's units, along each axis that the window has.
        shift: The operator's shift. It is -κ² for Helmholtz's equation.
        depths: The t of each row, shape (rows,). The nearest plane comes first and has t = 0; any others have t < 0.
        is_slope: Whether each row holds u_t rather than u, shape (rows,).
        values: The readings, shape (rows, nx, ny), with NaN where one is missing.
        stated_variance: The variance of the noise that all the readings of a row are known to have, shape (rows,).
            It is 0 if nothing is known.
        excess_variance: What each reading is known to have beyond that, shape (rows, nx, ny). It is infinite where the
            reading is missing.
        T: The unit of length, in the user's units.
        unit: The unit of u, in the user's units.
        offset: The constant that was taken from u, in the user's units. So the user's u is `unit` × ours + `offset`.
        has_pattern: Whether an earlier fit has found a periodic pattern in them, which is to be tried as a field.
    """

    sides: Sides
    coordinates: list[Array]
    shift: float
    depths: Array
    is_slope: Array
    values: Array
    stated_variance: Array
    excess_variance: Array
    T: float
    unit: float
    offset: complex
    has_pattern: bool = False

    @property
    def row_count(self) -> int:
        return len(self.depths)

    @property
    def is_complex(self) -> bool:
        return np.iscomplexobj(self.values)

    @property
    def is_line(self) -> bool:
        """Whether the window has only one axis, so that ny = 1."""
        return not self.sides[1].step

    @property
    def kappa(self) -> float:
        """The wavenumber κ of Helmholtz's equation. It is 0 if no waves travel."""
        return np.sqrt(max(-self.shift, 0))

    @property
    def length(self) -> float:
        """The length of the window's longer side."""
        return max(np.ptp(side.x) for side in self.sides)

    @property
    def step(self) -> float:
        """The distance between neighbouring readings, along the side where it is smaller."""
        return min(side.step for side in self.sides if side.step)

    @property
    def variance(self) -> Array:
        """The stated variance of each reading, shape (rows, nx, ny). It is infinite where the reading is missing."""
        return self.stated_variance[:, None, None] + self.excess_variance

    @property
    def mean_excess(self) -> Array:
        """The mean of `excess_variance` over the readings that are present, shape (rows,)."""
        return np.mean(self.excess_variance, axis=(1, 2), where=np.isfinite(self.excess_variance))

    def without(self, holes: Array) -> "Readings":
        """The same readings, with those missing too where `holes`, of shape (rows, nx, ny), is true."""
        values = np.where(holes, np.nan, self.values)
        excess_variance = np.where(holes, np.inf, self.excess_variance)
        return self._replace(values=values, excess_variance=excess_variance)

    def of_rows(self, rows: Array) -> "Readings":
        """Only the rows with these indices. They must include the furthest plane, on which `profile` depends."""
        return self._replace(
            depths=self.depths[rows],
            is_slope=self.is_slope[rows],
            values=self.values[rows],
            stated_variance=self.stated_variance[rows],
            excess_variance=self.excess_variance[rows],
        )

    def real_unless_complex(self, array: Array) -> Array:
        """The real part of a field, a noise or a covariance, unless the readings are complex.

        Waves that travel have complex factors even if the readings are real, since a real wave is the real part of a
        complex one. Its covariance is then the real part of the complex wave's.
        """
        return array if self.is_complex else array.real

    def node_pairs(self, largest_k: float = np.inf) -> NodePairs:
        """The pairs of those nodes whose wavenumber along their own side is below `largest_k`."""
        x, y = self.sides
        nodes_x = x.k.searchsorted(largest_k)
        nodes_y = y.k.searchsorted(largest_k)
        lateral_k = np.hypot.outer(x.k[:nodes_x], y.k[:nodes_y])
        k = wavenumbers(lateral_k**2 + self.shift)
        area = np.outer(x.width[:nodes_x], y.width[:nodes_y])
        return NodePairs(lateral_k, k, area)

    def sides_at(self, query: Query) -> Sides:
        """The sides at the points, and with the derivative, that a query in the user's units asks for.

        The window's coordinates must ascend.
        """

        def along(axis: int) -> Side:
            side = self.sides[axis]
            points, derivative = query.along(axis)
            if points is not None:  # A point at a reading thus lands exactly on that reading's rounded position.
                points = np.interp(points, self.coordinates[axis], side.x)
            return side.at(points, derivative)

        return along(0), along(1)

    def profile(self, kind: str, k: Array, t: float, slope: bool = False) -> Array:
        """The factor that takes a field's coefficients to its values at depth t, or to its slopes. It has k's shape.

        The factors are scaled so that none grows large with k, anywhere between the furthest plane t₀ and T = 1:

            FAR: e^(k(t - 1))        EVEN: e^(-Re k) cosh kt
            NEAR: e^(-k(t - t₀))     ODD: e^(-Re k) sinh(kt)/k
        """
        if kind in (FAR, NEAR):
            rate = k if kind == FAR else -k
            start = 1 if kind == FAR else self.depths.min()
            return np.exp(rate * (t - start)) * (rate if slope else 1)

        k = np.where(k == 0, EPS, k)  # Then sinh(kt)/k has its limit, t.
        growing_half = np.exp(k * t - k.real) / 2
        cosh = growing_half + np.exp(-k * t - k.real) / 2
        sinh = -growing_half * np.expm1(-2 * k * t)  # A difference of the two halves would cancel for small k.
        if kind == EVEN:
            return (k * sinh if slope else cosh).real
        return (cosh if slope else sinh / k).real

    def gains(self, kind: str, k: Array) -> Array:
        """What each row reads of a field of this kind: its `profile` there, shape (rows, *k.shape)."""
        rows = zip(self.depths, self.is_slope, strict=True)
        return np.array([self.profile(kind, k, depth, is_slope) for depth, is_slope in rows])


def read(problem: ProblemData, A: Window, stated: StatedNoise) -> Readings:
    """Gather a problem's arrays into rows, and bring them and their stated noise into the package's units.

    All the numbers that the fit will see are rounded, for the reason that `rounding` gives.
    """
    T = problem.T
    arrays = list(problem.arrays().values())  # The planes of values come first, and then g if there is one.
    row_count = len(arrays)
    shift = float(to_leading_digits(A.shift * T * T))

    is_slope = np.arange(row_count) >= len(problem.depths)
    depths = np.resize(to_leading_digits(problem.depths / T), row_count)  # This repeats the depth of φ for g.
    to_unit_of_u = np.where(is_slope, T, 1)[:, None, None]
    values = np.reshape(arrays, (row_count, A.shape[0], -1)) * to_unit_of_u
    if _needs_complex_field(problem, A, row_count):
        values = values.astype(complex)
    sigma = _stated_sigma(stated, A, is_slope) * to_unit_of_u
    if stated.per_reading is not None:
        values = np.where(_is_worthless(values, sigma), np.nan, values)

    # The values are divided by their peak first, so that no square can overflow, and then by their root mean square.
    peak = np.nanmax(np.abs(values)) or _size_without_readings(problem)
    offset = _offset(values[0] / peak, A.shift)
    values = values / peak - np.where(is_slope, 0, offset)[:, None, None]
    mean_squares = np.nanmean(np.abs(values) ** 2, axis=(1, 2))
    rms = np.sqrt(mean_squares.max()) or 1.0

    variance = to_leading_digits((sigma / peak / rms) ** 2)
    stated_variance, excess_variance = _shared_and_excess(variance, missing=np.isnan(values))
    return Readings(
        sides=_sides(A, T, shift),
        coordinates=axes_of(A.x),
        shift=shift,
        depths=depths,
        is_slope=is_slope,
        values=to_quantum(values / rms),
        stated_variance=stated_variance,
        excess_variance=excess_variance,
        T=T,
        unit=peak * rms,
        offset=peak * offset,
    )


def check_scales(A: Window, T: float, row_count: int) -> None:
    """Refuse a problem whose T does not suit its window or its shift, or which is too large."""
    lengths = [np.ptp(x) for x in axes_of(A.x)]
    largest_step = max(np.divide(lengths, A.shape))
    is_too_thin = to_leading_digits(largest_step / T) > FARTHEST**2
    is_too_thick = to_leading_digits(T / min(lengths)) > FARTHEST
    if is_too_thin or is_too_thick:
        spans = " by ".join(f"{length:g}" for length in lengths)
        raise ValueError(
            f"T = {T:g} is out of all proportion to the window, which spans {spans}. Give T and the coordinates in one "
            "unit; for example, do not mix metres with degrees."
        )
    if to_leading_digits(A.shift * T * T) > (DEEPEST / 2) ** 2:
        raise ValueError(
            f"shift makes every field grow by a factor of at least e^{np.sqrt(A.shift) * T:.0f} before T, so the data "
            "hold no trace of the field at T. If you meant waves of wavenumber κ, give the negative shift -κ². "
            "Otherwise use a smaller T."
        )
    # The covariance has an entry for each pair of rows, and MAX_READINGS is the limit for two rows.
    if (row_count / 2) ** 2 * np.prod(A.shape) > MAX_READINGS:
        raise ValueError(
            f"values has {row_count} planes of {np.prod(A.shape):,} readings, which is too many. The square of the "
            f"number of planes, times the number of readings on each, is past the limit of {4 * MAX_READINGS:,}. Keep "
            "fewer planes, or use a coarser grid."
        )


def _needs_complex_field(problem: ProblemData, A: Window, row_count: int) -> bool:
    """Whether u is complex even if the readings are real.

    A complex source or forcing makes it so. So does a single plane of waves, since those must all travel one way.
    """
    phi = problem.filled_phi()
    terms = []
    if problem.source is not None:
        terms.append(problem.source(0.0, phi.copy()))
    if problem.forcing is not None:
        terms.append(problem.forcing(0.0, A.x.copy()))
    has_complex_term = any(np.iscomplexobj(term) for term in terms)
    return has_complex_term or (A.shift < 0 and row_count == 1)


def forcing_at(problem: ProblemData, t: float) -> Array:
    """The forcing on the window's points, in the window's own shape."""
    assert problem.forcing is not None
    A = problem.operator
    return evaluate(partial(problem.forcing, t), A.x, A.shape, f"forcing at t = {t:g}")


def right_hand_sides(problem: ProblemData) -> Array:
    """The source at u = φ plus the forcing, at a few times, shape (times, *A.shape). It is 0 where it is not finite."""
    rows = []
    for t in problem.T * np.asarray(PROBES):
        f = np.zeros(problem.operator.shape)
        if problem.source is not None:
            f = f + problem.source_at(t, problem.filled_phi())
        if problem.forcing is not None:
            f = f + forcing_at(problem, t)
        rows.append(f)
    return np.where(np.isfinite(rows), rows, 0)


def _size_without_readings(problem: ProblemData) -> float:
    """The size of u if all the readings are zero. Only a right-hand side f can then make a field, of about T² f."""
    return problem.T * problem.T * np.abs(right_hand_sides(problem)).max() or 1.0


def _offset(plane: Array, shift: float) -> complex:
    """The constant to set aside from u: what the plane's mean has beyond OFFSET standard deviations.

    With a shift there is none, since a constant then does not solve the equation.
    """
    mean: Any = np.nanmean(plane)  # It may be complex.
    std = np.nanstd(plane)
    if shift or not mean:
        return 0.0
    return mean * max(0, 1 - OFFSET * std / abs(mean))


def _stated_sigma(stated: StatedNoise, A: Window, is_slope: Array) -> Array:
    """The stated standard deviation of the noise, in the user's units, shape (rows, nx, ny) or (rows, 1, 1)."""
    if stated.per_reading is not None:
        return stated.per_reading.reshape(len(is_slope), A.shape[0], -1)
    norms = np.where(is_slope, stated.g or 0, stated.phi or 0)
    return norms[:, None, None] / geometry(A).root_volume


def _is_worthless(values: Array, sigma: Array) -> Array:
    """Whether a reading's stated noise dwarfs both the field and the noise of the best readings in its row.

    Its value would otherwise set the unit of u. All the arrays have shape (rows, nx, ny).
    """
    least_peak = np.nanmax(np.abs(values) - NOISE_REACH * sigma)  # The field is surely this large somewhere.
    ascending = np.sort(sigma.reshape(len(sigma), -1))
    sigma_of_the_best = ascending[:, LEAST_READINGS - 1, None, None]
    return sigma > WORTHLESS * np.maximum(least_peak, sigma_of_the_best)


def _shared_and_excess(variance: Array, missing: Array) -> tuple[Array, Array]:
    """Split the readings' variances into what each row shares, shape (rows,), and the rest, shape (rows, nx, ny)."""
    shared = np.nanmin(variance, axis=(1, 2))
    excess = variance - shared[:, None, None]
    return shared, np.where(missing, np.inf, excess)


def _sides(A: Window, T: float, shift: float) -> Sides:
    """The window's two sides, for a `shift` in our units. A line of readings gets a second side of one point."""
    axes = axes_of(A.x)
    x = axes[0]
    y = axes[1] if len(axes) > 1 else np.zeros(1)
    period = PERIOD_IF_WAVES_TRAVEL if A.shift < 0 and max(A.shape) < SMALL_WINDOW else PERIOD
    kappa = np.sqrt(max(-shift, 0))
    return make_side(centred_positions(x, T), period, kappa), make_side(centred_positions(y, T), period, kappa)
