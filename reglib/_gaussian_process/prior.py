"""The candidates: fields and noises whose covariances, each times a weight, add up to that of the readings."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..checks import Array
from .layout import EVEN, FAR, NEAR, NOISE, ODD, Layout
from .sides import LEVEL, RAMP, WAVES

DEEPER, NEAR_DEEPER = 1.18, 1.8  # the ratio of neighbouring depths; the near side's field only fades, so it needs fewer
DEEPEST, DEEPEST_DIPOLES = 0.6, 0.3  # of the window's length; deeper ones would invent a huge field around it
CAUCHY_DEEPEST = 3  # with a slope or several planes, that field would be seen
LEAST_REACH = 2.7  # the ladder of depths spans at least this factor
DIPOLE_RUNGS, RIDGE_RUNGS = 3, 2  # one rung in so many has dipoles too, or ridges
VISIBLE = 22.0  # past this k times the depth, a spectrum is below rounding
GRAZING = 0.5  # of κ: softens the infinite spectrum that a point source of waves has at k = 0
WIDEST = 0.6  # a wider blur of the noise is amplified less than fourfold
LINE_BLURS = (1, 2)  # in steps, along a line of readings
LONGER, WIDER = 4.0, 1.3  # the ratios of neighbouring correlation lengths, and of neighbouring blurs or beams


class Component(NamedTuple):
    """A variance for each pair of nodes; those past its shape have none."""

    kind: str
    spectrum: Array
    depth: float = np.inf  # of a field's sources, beyond the last plane that it reaches
    rows: Array | None = None  # of a noise: 1 for each row that it is in
    coloured: bool = False
    offset: bool = False  # a constant that a single plane cannot tell from a field
    ridge: bool = False  # the same all along one side

    def covariance(self, layout: Layout) -> Array:
        """Between any two rows, shape (rows, rows, *spectrum.shape)."""
        if self.rows is not None:
            return np.multiply.outer(np.diag(self.rows), self.spectrum)
        rows = layout.rows(self.kind, self.spectrum.shape)
        both = rows[:, None] * rows.conj() * self.spectrum
        return both if layout.is_complex and layout.two_sided else both.real


def candidates(layout: Layout) -> list[Component]:
    """First the white noise of each row, then colours, then fields."""
    each = np.eye(len(layout.depths))
    whites = [Component(NOISE, np.ones((1, 1)), rows=rows) for rows in each]
    instruments = each if layout.slopes.any() else [each.sum(axis=0)]
    colours = [Component(NOISE, s, rows=rows, coloured=True) for s in _colours(layout) for rows in instruments]
    kinds = [FAR, NEAR, EVEN, ODD] if layout.slopes.any() else [FAR, NEAR][: len(layout.depths)]
    return [*whites, *colours, *_trends(layout), *(field for kind in kinds for field in _fields(layout, kind))]


def _trends(layout: Layout) -> Iterator[Component]:
    """A constant, planes, and for Laplace's equation a uniform slope."""
    level, planes = np.zeros((2, WAVES, WAVES))
    level[LEVEL, LEVEL] = planes[LEVEL, RAMP] = planes[RAMP, LEVEL] = 1
    kinds = [FAR, NEAR if layout.shift else ODD][: 1 + layout.two_sided]
    return (Component(kind, s, offset=s is level and not layout.two_sided) for kind in kinds for s in (level, planes))


def _fields(layout: Layout, kind: str) -> Iterator[Component]:
    """Random sources at a ladder of depths. Poles give e^(-2kd), and dipoles k² times that."""
    kappa, least_k = np.sqrt(max(-layout.shift, 0)), np.sqrt(max(layout.shift, 0))
    one_way = kind in (FAR, NEAR)
    for rung, (depth, reach) in enumerate(_depths(layout, kind)):
        top = VISIBLE / reach
        shape = layout.below(np.sqrt(top**2 + kappa**2 + 2 * top * least_k))
        k = layout.k(shape)
        density = np.exp(-2 * depth * (k.real - least_k))
        poles = layout.cells(shape) * density
        spectra = [poles / (np.abs(k) ** 2 + (GRAZING * kappa) ** 2), poles] if kappa else [poles, poles * k**2]
        dipoles = one_way and rung % DIPOLE_RUNGS == 0 and reach < DEEPEST_DIPOLES * layout.length
        yield from (Component(kind, s / s.sum(), depth) for s in spectra[: 1 + dipoles] if s.any())
        if layout.sides[1].step and rung % RIDGE_RUNGS == 0 and not kappa:
            yield from (Component(kind, s, depth, ridge=True) for s in _ridges(layout, density))
    if kappa and one_way:
        yield from (Component(kind, beam) for beam in _beams(layout, kappa))


def _depths(layout: Layout, kind: str) -> Iterator[tuple[float, float]]:
    """The sources' distance from the last plane that their field reaches, and from the nearest readings."""
    if kind == NEAR:
        gap, nearest, ratio = 0, layout.step / 2, NEAR_DEEPER
    else:
        gap, nearest, ratio = 1, layout.nearest, DEEPER if kind == FAR else DEEPER**2
    deepest = max((CAUCHY_DEEPEST if layout.two_sided else DEEPEST) * layout.length, LEAST_REACH * (1 + nearest))
    return ((reach - gap, reach) for reach in _ladder(gap + nearest, deepest, ratio))


def _beams(layout: Layout, kappa: float) -> Iterator[Array]:
    """Waves that travel, within cones of any width."""
    shape = layout.below(kappa)
    rho = layout.rho(shape)
    for width in _ladder(1 / layout.length, kappa, WIDER):
        if (beam := layout.cells(shape) * (rho < kappa) * np.exp(-((rho / width) ** 2))).any():
            yield beam / beam.sum()


def _ridges(layout: Layout, density: Array) -> Iterator[Array]:
    """Line sources, along y and along x. They would otherwise pass for an offset on each line of readings."""
    (x, y), (p, q), level = layout.sides, density.shape, np.eye(WAVES)[LEVEL]
    for cells in np.outer(x.width[:p], level), np.outer(level, y.width[:q]):
        if (spectrum := cells * density[: len(cells), : cells.shape[1]]).any():
            yield spectrum / spectrum.sum()


def _colours(layout: Layout) -> Iterator[Array]:
    """Noise that is correlated in the plane; and noise along each line of readings, or an offset for each line.

    A blur nearly as wide as T or the window is left out, and so is any colour in waves that travel. They cannot be
    told from a field, and do little harm as one.
    """
    (x, y), rho, cells = layout.sides, layout.rho(layout.nodes), layout.cells(layout.nodes)
    if layout.shift < 0:
        cells *= -np.expm1(-(layout.k(layout.nodes).real ** 2))
    power = 1.5 if y.step else 1  # for a correlation that falls exponentially
    spectra = [
        cells * np.exp(-((rho * blur) ** 2))
        for blur in _ladder(layout.step / 2, min(WIDEST, layout.length / 10), WIDER)
    ]
    spectra += [cells / (1 + (rho * reach) ** 2) ** power for reach in _ladder(layout.step, layout.length / 4, LONGER)]
    for side in (x, y) if y.step and layout.shift >= 0 else ():
        along = [side.width / (1 + (side.k * reach) ** 2) for reach in _ladder(side.step, np.ptp(side.x), LONGER)]
        along += [side.width * np.exp(-((side.k * side.step * blur) ** 2)) for blur in LINE_BLURS]
        along += [np.eye(WAVES)[LEVEL]]
        spectra += [s[:, None] if side is x else s[None] for s in along]  # the first node of the other side is white
    return (spectrum / spectrum.sum() for spectrum in spectra if spectrum.any())


def _ladder(first: float, last: float, ratio: float) -> Array:
    return first * ratio ** np.arange(max(np.log(last / first) / np.log(ratio), 0))
