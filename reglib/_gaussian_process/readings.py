"""A problem on a window as rows of readings, in units of their own size and of T; and how fields depend on depth."""

from typing import NamedTuple

import numpy as np

from .._marching.modes import wavenumbers
from .._numerics import EPS, Array
from .._stated_noise import StatedNoise
from ..filters import DEEPEST
from ..operators._arrays import axes_of
from ..operators._operator import geometry
from ..operators._query import Query
from ..problem._data import ProblemData
from ..window import MAX_READINGS, Window
from .sides import Sides, make_side

WAVE_NODES = 256  # waves carry far sideways, so a window with fewer points on a side needs twice the period
OFFSET = 30  # what the mean has beyond this many standard deviations is an offset, and is set aside
CONTRAST = 400  # no variance counts as less than the median over this; one that is this many times larger is not fitted
FARTHEST = 100  # T may be this many times the window's length, and its step the square of this times T

# Fields go like e^(kt), e^(-kt), cosh kt and sinh(kt)/k. The last two are for a face where g or φ nearly vanishes.
FAR, NEAR, EVEN, ODD = "far", "near", "even", "odd"


class Readings(NamedTuple):
    """Each row is a plane of values, or of slopes. `values` has shape (rows, x, y); a line of readings has one y."""

    sides: Sides
    shift: float
    depths: Array
    is_slope: Array  # True for a row of slopes
    values: Array  # NaN where missing
    stated_variance: Array  # the variance of the noise that all readings of a row have, or 0
    excess_variance: Array  # and what each has beyond that; infinite where it is missing
    T: float
    unit: float
    offset: complex

    @property
    def is_complex(self) -> bool:
        return np.iscomplexobj(self.values)

    @property
    def length(self) -> float:
        return max(np.ptp(side.x) for side in self.sides)

    @property
    def step(self) -> float:
        return min(side.step for side in self.sides if side.step)

    @property
    def mean_excess(self) -> Array:
        """In each row, over the readings that are there."""
        return np.mean(self.excess_variance, axis=(1, 2), where=np.isfinite(self.excess_variance))

    def without(self, holes: Array) -> "Readings":
        return self._replace(
            values=np.where(holes, np.nan, self.values), excess_variance=np.where(holes, np.inf, self.excess_variance)
        )

    def node_pairs(self, most: float = np.inf) -> tuple[Array, Array, Array]:
        """For the pairs of nodes up to a wavenumber: their wavenumber along the plane, their k, and their area."""
        (x, y), (p, q) = self.sides, (side.k.searchsorted(most) for side in self.sides)
        rho = np.hypot.outer(x.k[:p], y.k[:q])
        return rho, wavenumbers(rho**2 + self.shift), np.outer(x.width[:p], y.width[:q])

    def sides_at(self, query: Query) -> Sides:
        """The waves along each side, at the points and with the derivative that are asked for."""
        asked = zip(self.sides, map(query.along, (0, 1)), strict=True)
        x, y = (s.at(at if at is None else at / self.T - s.centre, derivative) for s, (at, derivative) in asked)
        return x, y

    def profile(self, kind: str, k: Array, t: float, slope: bool = False) -> Array:
        """How each node of a field depends on t."""
        if kind in (FAR, NEAR):
            rate, start = (k, 1) if kind == FAR else (-k, self.depths.min())
            return np.exp(rate * (t - start)) * (rate if slope else 1)
        k = np.where(k == 0, EPS, k)
        up = np.exp(k * t - k.real) / 2
        cosh, sinh = up + np.exp(-k * t - k.real) / 2, -up * np.expm1(-2 * k * t)
        return ((k * sinh if slope else cosh) if kind == EVEN else cosh if slope else sinh / k).real

    def gains(self, kind: str, k: Array) -> Array:
        """`profile` for each row."""
        return np.array([self.profile(kind, k, *row) for row in zip(self.depths, self.is_slope, strict=True)])


def read(problem: ProblemData, A: Window, stated: StatedNoise) -> Readings:
    T, rows = problem.T, [*problem.arrays().values()]
    _check_scales(A, T, len(rows))
    slopes = np.arange(len(rows)) >= len(problem.depths)
    values = np.reshape(rows, (len(rows), A.shape[0], -1)) * np.where(slopes, T, 1)[:, None, None]
    phi = problem.filled_phi()
    terms = [term(0.0, at.copy()) for term, at in ((problem.source, phi), (problem.forcing, A.x)) if term is not None]
    if any(map(np.iscomplexobj, terms)) or (A.shift < 0 and len(rows) == 1):
        values = values.astype(complex)

    peak = np.nanmax(np.abs(values)) or 1.0  # so that no square overflows
    mean, spread = np.nanmean(values[0] / peak), np.nanstd(values[0] / peak)
    offset = mean * max(0, 1 - OFFSET * spread / abs(mean)) if mean and not A.shift else 0.0
    values = values / peak - offset * ~slopes[:, None, None]
    size = np.sqrt(np.nanmean(np.abs(values) ** 2, axis=(1, 2)).max()) or 1.0

    period = 4 if A.shift < 0 and max(A.shape) < WAVE_NODES else 2
    x, y, *_ = (make_side(c / T, period, np.sqrt(max(-A.shift, 0)) * T) for c in (*axes_of(A.x), np.zeros(1)))
    norms = np.where(slopes, stated.g or 0, stated.phi or 0)[:, None, None]
    sigma = norms / geometry(A).root_volume if stated.per_reading is None else stated.per_reading.reshape(values.shape)
    variance = (sigma * np.where(slopes, T, 1)[:, None, None] / peak / size) ** 2
    least = np.maximum(np.nanmin(variance, axis=(1, 2)), np.nanmedian(variance, axis=(1, 2)) / CONTRAST)
    excess = np.where(np.isnan(values), np.inf, np.maximum(variance - least[:, None, None], 0))
    depths, unit = np.resize(problem.depths / T, len(rows)), peak * size
    return Readings((x, y), A.shift * T * T, depths, slopes, values / size, least, excess, T, unit, peak * offset)


def _check_scales(A: Window, T: float, rows: int) -> None:
    lengths = [np.ptp(x) for x in axes_of(A.x)]
    if not max(np.divide(lengths, A.shape)) / FARTHEST**2 < T < FARTHEST * min(lengths):
        raise ValueError(
            f"T = {T:g} is out of all proportion to the window, which spans {' by '.join(f'{v:g}' for v in lengths)}. "
            "Give T and the coordinates in one unit, not metres and degrees."
        )
    if A.shift * T * T > (DEEPEST / 2) ** 2:
        raise ValueError(
            f"shift makes every field grow by e^{np.sqrt(A.shift) * T:.0f} before T, so nothing of the far side is "
            "left in the data. Waves need shift = -κ²; or use a smaller T."
        )
    if (rows / 2) ** 2 * np.prod(A.shape) > MAX_READINGS:
        raise ValueError(
            f"values has {rows} planes of {np.prod(A.shape):,} readings; the square of the one times the other is past "
            f"the limit of {4 * MAX_READINGS:,}. Keep fewer planes, or use a coarser grid."
        )
