"""The candidates: fields and noises whose covariances, each times a weight, add up to that of the readings."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...checks import Array
from .covariance import spread, synthesise, total
from .sides import LEVEL, RAMP, WAVES, Side

NEAREST, DEEPER = 0.15, 1.18  # sources lie at least this far beyond T; the ratio of neighbouring depths
DEEPEST, DEEPEST_DIPOLES = 0.6, 0.3  # of the window's length; deeper ones would invent a huge field around it
NEAR_DEEPER = 1.8  # the near side's field only fades, so its ladder may be coarse
LEAST_REACH = 2.7  # but the ladder spans at least this factor
WIDEST = 0.6  # a wider blur is amplified less than fourfold
CAUCHY_DEEPEST = 3  # with a slope or several planes, that field would be seen
LINE_BLURS = (1, 2)  # steps
VISIBLE = 22.0  # past this k times the depth, a spectrum is below rounding
GRAZING = 0.5  # of κ: softens the infinite spectrum that a point source has at k = 0
LONGER, WIDER = 4.0, 1.3  # the ratios of neighbouring correlation lengths, and of neighbouring blurs
# Fields go like e^(kt), e^(-kt), cosh kt and sinh(kt)/k. The last two are for a face where g or φ nearly vanishes.
FAR, NEAR, EVEN, ODD, NOISE = "far", "near", "even", "odd", "noise"
GROWING = (FAR, EVEN, ODD)
Field = dict[str, Array]  # for each kind, a stack of coefficients of the cosines and sines


class Layout(NamedTuple):
    """Where the readings are. Each row of data is a plane of values, or of slopes."""

    sides: tuple[Side, Side]
    shift: float
    depths: Array
    slopes: Array  # True for a row of slopes
    is_complex: bool

    @property
    def two_sided(self) -> bool:
        return len(self.depths) > 1

    @property
    def nodes(self) -> tuple[int, int]:
        return len(self.sides[0].k), len(self.sides[1].k)

    @property
    def length(self) -> float:
        return max(np.ptp(side.x) for side in self.sides)

    @property
    def step(self) -> float:
        return min(side.step for side in self.sides if side.step)

    @property
    def nearest(self) -> float:
        """The least distance of sources beyond T. A coarse grid could not tell smaller ones apart."""
        return max(NEAREST, self.step / 4)

    def below(self, rho: float) -> tuple[int, int]:
        """The shape of the nodes up to this wavenumber."""
        return int(self.sides[0].k.searchsorted(rho)), int(self.sides[1].k.searchsorted(rho))

    def cells(self, shape: tuple[int, ...]) -> Array:
        """The area of wavenumbers that each node stands for."""
        return np.outer(self.sides[0].width[: shape[0]], self.sides[1].width[: shape[1]])

    def rho(self, shape: tuple[int, ...]) -> Array:
        """The wavenumber along the plane, at the first nodes of both sides."""
        return np.hypot.outer(self.sides[0].k[: shape[0]], self.sides[1].k[: shape[1]])

    def k(self, shape: tuple[int, ...]) -> Array:
        """√λ. A wave has k = -iω, so that e^(kt) travels towards smaller t."""
        eigenvalues = self.rho(shape) ** 2 + self.shift
        return np.sqrt(eigenvalues) if self.shift >= 0 else np.sqrt(eigenvalues + 0j).conj()

    def profile(self, kind: str, shape: tuple[int, ...], t: float, slope: bool = False) -> Array:
        """How each node of a field depends on t."""
        k = self.k(shape)
        if kind in (FAR, NEAR):
            rate, start = (k, 1) if kind == FAR else (-k, self.depths.min())
            return np.exp(rate * (t - start)) * (rate if slope else 1)
        k = np.where(k == 0, np.finfo(float).eps, k)
        up = np.exp(k * t - k.real) / 2
        cosh, sinh = up + np.exp(-k * t - k.real) / 2, -up * np.expm1(-2 * k * t)
        return ((k * sinh if slope else cosh) if kind == EVEN else cosh if slope else sinh / k).real

    def rows(self, kind: str, shape: tuple[int, ...]) -> Array:
        """`profile` for each row of data."""
        return np.array([self.profile(kind, shape, *row) for row in zip(self.depths, self.slopes, strict=True)])

    def evaluate(self, field: Field, t: float, slope: bool = False) -> Array:
        """A stack of fields at depth t, at the readings' positions."""
        parts = [spread(self.profile(kind, c.shape[-3::2], t, slope)) * c for kind, c in field.items()]
        values = synthesise(total(parts), *self.sides)
        return values.astype(complex) if self.is_complex else values.real

    def readings(self, field: Field) -> Array:
        """What a stack of fields gives in each row of data."""
        return np.stack([self.evaluate(field, *row) for row in zip(self.depths, self.slopes, strict=True)], axis=1)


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


def _fields(layout: Layout, kind: str) -> list[Component]:
    """Random sources at a ladder of depths. Poles give e^(-2kd), and dipoles k² times that."""
    kappa, least_k = np.sqrt(max(-layout.shift, 0)), np.sqrt(max(layout.shift, 0))
    gap, nearest, ratio = (
        (0, layout.step / 2, NEAR_DEEPER) if kind == NEAR else (1, layout.nearest, DEEPER ** (1 if kind == FAR else 2))
    )
    fields = []
    for rung, reach in enumerate(
        _ladder(
            gap + nearest,
            max((CAUCHY_DEEPEST if layout.two_sided else DEEPEST) * layout.length, LEAST_REACH * (1 + nearest)),
            ratio,
        )
    ):
        depth, top = reach - gap, VISIBLE / reach
        shape = layout.below(np.sqrt(top**2 + kappa**2 + 2 * top * least_k))
        k = layout.k(shape)
        poles = layout.cells(shape) * np.exp(-2 * depth * (k.real - least_k))
        spectra = [poles / (np.abs(k) ** 2 + (GRAZING * kappa) ** 2), poles] if kappa else [poles, poles * k**2]
        dipoles = kind in (FAR, NEAR) and rung % 3 == 0 and reach < DEEPEST_DIPOLES * layout.length
        fields += [Component(kind, s / s.sum(), depth) for s in spectra[: 1 + dipoles] if s.any()]
        if layout.sides[1].step and rung % 2 == 0 and not kappa:
            fields += [
                Component(kind, s, depth, ridge=True) for s in _ridges(layout, np.exp(-2 * depth * (k - least_k)))
            ]
    if kappa and kind in (FAR, NEAR):  # beams, of any width
        shape = layout.below(kappa)
        travelling, rho = layout.cells(shape) * (layout.rho(shape) < kappa), layout.rho(shape)
        beams = [travelling * np.exp(-((rho / width) ** 2)) for width in _ladder(1 / layout.length, kappa, WIDER)]
        fields += [Component(kind, beam / beam.sum()) for beam in beams if beam.any()]
    return fields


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
