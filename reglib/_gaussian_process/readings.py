"""A problem on a window, as rows of readings in units of their own size and of T."""

from typing import NamedTuple

import numpy as np

from ..checks import Array
from ..problem import CauchyProblem
from ..window import Window
from .layout import Field, Layout
from .sides import side

PERIOD, WAVE_PERIOD = 2.0, 4.0  # of the modes, in windows; waves carry far sideways
WAVE_NODES = 256  # but only a window with fewer points on a side is so small beside their reach
OFFSET = 30  # what the mean has beyond this many standard deviations is an offset, and is set aside
MOST_GROWTH = 50  # the largest √shift T
FARTHEST, FINEST = 100, 1e-4  # T may be this many times the window's length, and this share of its step
MOST_UNKNOWNS = 2**22  # readings in a plane, times the square of the number of planes


class Readings(NamedTuple):
    """`values` and `missing` have shape (rows, x, y); a line of readings has one y."""

    layout: Layout
    values: Array
    missing: Array
    stated: Array  # the variance of the noise in each row, or 0
    unit: float
    offset: complex
    T: float
    shape: tuple[int, ...]

    def restore(self, field: Field, t: float) -> Array:
        """The values of one field, in the user's units and shape."""
        return self.offset + self.unit * self.layout.evaluate(field, t / self.T).reshape(self.shape)


def read(problem: CauchyProblem, sigma: Array) -> Readings:
    """`sigma` holds the stated noise of the values and of the slope."""
    A, T, rows = problem.operator, problem.T, [*problem._arrays().values()]
    assert isinstance(A, Window)
    _check_scales(A, T, len(rows))
    slopes = np.arange(len(rows)) >= len(problem.depths)
    values = np.reshape(rows, (len(rows), A.shape[0], -1)) * np.where(slopes, T, 1)[:, None, None]
    is_complex = np.iscomplexobj(values) or (A.shift < 0 and len(rows) == 1) or _complex_terms(problem)
    missing, values = np.isnan(values), values.astype(complex if is_complex else float)

    peak = np.nanmax(np.abs(values)) or 1.0  # so that no square overflows
    mean, spread = np.nanmean(values[0] / peak), np.nanstd(values[0] / peak)
    offset = mean * max(0, 1 - OFFSET * spread / abs(mean)) if mean and not A.shift else 0.0
    values = values / peak - offset * ~slopes[:, None, None]
    size = np.sqrt(np.nanmean(np.abs(values) ** 2, axis=(1, 2)).max()) or 1.0

    period = WAVE_PERIOD if A.shift < 0 and max(A.shape) < WAVE_NODES else PERIOD
    x, y, *_ = (side(c / T, period, np.sqrt(max(-A.shift, 0)) * T) for c in (*A._coordinates, np.zeros(1)))
    depths = np.resize(problem.depths / T, len(rows))
    layout = Layout((x, y), A.shift * T * T, depths, slopes, bool(is_complex))
    stated = (np.where(slopes, sigma[1] * T, sigma[0]) / peak / size) ** 2
    return Readings(layout, values / size, missing, stated, peak * size, peak * offset, T, A.shape)


def _complex_terms(problem: CauchyProblem) -> bool:
    phi = np.where(np.isnan(problem.phi), np.nanmean(problem.phi), problem.phi)
    calls = (problem.source, phi), (problem.forcing, problem.operator.x)
    return any(np.iscomplexobj(term(0.0, argument.copy())) for term, argument in calls if term is not None)


def _check_scales(A: Window, T: float, rows: int) -> None:
    lengths = [np.ptp(x) for x in A._coordinates]
    if not FINEST * max(np.divide(lengths, A.shape)) < T < FARTHEST * min(lengths):
        raise ValueError(
            f"T = {T:g} is out of all proportion to the window, which spans {' by '.join(f'{v:g}' for v in lengths)}. "
            "Give T and the coordinates in one unit, not metres and degrees."
        )
    if A.shift * T * T > MOST_GROWTH**2:
        raise ValueError(
            f"shift makes every field grow by e^{np.sqrt(A.shift) * T:.0f} before T, so nothing of the far side is "
            "left in the data. Waves need shift = -κ²; or use a smaller T."
        )
    if rows**2 * np.prod(A.shape) > MOST_UNKNOWNS:
        raise ValueError(
            f"values has {rows} planes of {np.prod(A.shape):,} readings; the square of the one times the other is past "
            f"the limit of {MOST_UNKNOWNS:,}. Keep fewer planes, or use a coarser grid."
        )
