"""The prior: fields and noises whose covariances, each times a weight, add up to that of the readings.

A new spectrum of field or noise is one more `Component` in `components`, and the fit gives it a weight, which may be
zero. Its `kind` is `NOISE`, or one of the four ways in which `readings` lets a field depend on depth.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._numerics import Array, ladder
from ..filters import VISIBLE
from .readings import EVEN, FAR, NEAR, ODD, Readings
from .sides import Node

NOISE = "noise"
NEAREST = 0.15  # sources lie at least this far beyond T
RUNG = 1.18  # the ratio of neighbouring depths; ladders that matter less take every second rung, or fewer
DEEPEST_FOR_ONE_PLANE, MORE_ROWS = (
    0.6,
    3,
)  # the deepest sources, in windows: one plane would not see the huge field of deeper ones
WIDEST = 0.6  # a wider blur of the noise is amplified less than fourfold


class Component(NamedTuple):
    """One term of the covariance. `scoring` has a penalty for each `group`, and drops it if it gains less."""

    kind: str
    spectrum: Array
    group: str = ""
    depth: float = np.inf  # of a growing field's sources, beyond T
    in_rows: Array | None = None  # of a noise: 1 for each row that it is in

    def covariance(self, readings: Readings, k: Array) -> Array:
        """Between any two rows, shape (rows, rows, *spectrum.shape)."""
        if self.in_rows is not None:
            return np.multiply.outer(np.diag(self.in_rows), self.spectrum)
        gains = readings.gains(self.kind, k[: len(self.spectrum), : self.spectrum.shape[1]])
        both = gains[:, None] * gains.conj() * self.spectrum
        return both if readings.is_complex and len(gains) > 1 else both.real


def components(readings: Readings) -> list[Component]:
    """First the white noise of each row; then colours, trends and fields."""
    each, cauchy = np.eye(len(readings.depths)), readings.is_slope.any()
    found = [Component(NOISE, np.ones((1, 1)), in_rows=rows) for rows in each]
    instruments = each if cauchy else [each.sum(axis=0)]
    found += [Component(NOISE, s, "colour", in_rows=rows) for s in _colours(readings) for rows in instruments]

    level, planes = np.zeros((2, Node.WAVES, Node.WAVES))
    level[Node.LEVEL, Node.LEVEL] = planes[Node.LEVEL, Node.RAMP] = planes[Node.RAMP, Node.LEVEL] = 1
    for kind in [FAR, NEAR if readings.shift else ODD][: len(each)]:  # one plane cannot tell a constant from a field
        found += [Component(kind, level, "offset" * (len(each) == 1)), Component(kind, planes)]
    for kind in [FAR, NEAR, EVEN, ODD][: 4 if cauchy else min(len(each), 2)]:
        found += _bodies(readings, kind)
    return [c._replace(spectrum=c.spectrum / c.spectrum.sum()) for c in found if c.spectrum.any()]


def least_depth(readings: Readings) -> float:
    """The least distance of sources beyond T. A coarse grid could not tell smaller ones apart."""
    return max(NEAREST, readings.step / 4)


def _bodies(readings: Readings, kind: str) -> Iterator[Component]:
    """Random sources at a ladder of distances from the readings. Poles give e^(-2kd), and dipoles k² times that."""
    kappa, least_k = np.sqrt(max(-readings.shift, 0)), np.sqrt(max(readings.shift, 0))
    (x, y), level, one_way = readings.sides, np.eye(Node.WAVES)[Node.LEVEL], kind in (FAR, NEAR)
    gap, first = (0, readings.step / 2) if kind == NEAR else (1, least_depth(readings))
    last = max((MORE_ROWS if len(readings.depths) > 1 else DEEPEST_FOR_ONE_PLANE) * readings.length, np.e * (1 + first))
    for rung, distance in enumerate(ladder(gap + first, last, RUNG ** {FAR: 1, NEAR: 4}.get(kind, 2)).ravel()):
        _, k, cells = readings.node_pairs(np.hypot(VISIBLE / 2 / distance + least_k, kappa))
        density, depth = np.exp(-2 * (distance - gap) * (k.real - least_k)), distance - 1 if gap else np.inf
        group = "rough" * bool(kind == NEAR and distance < WIDEST)  # these look like noise
        # A point source of waves has the spectrum 1/|k|², which is softened here where waves graze the plane.
        spectra = [density / (np.abs(k) ** 2 + kappa**2 / 4), density] if kappa else [density, density * k**2]
        dipoles = one_way and rung % 2 == 0 and distance < DEEPEST_FOR_ONE_PLANE * readings.length / 2
        yield from (Component(kind, cells * s, group, depth) for s in spectra[: 1 + dipoles])
        if y.step and rung % 2 == 0 and not kappa:  # line sources, which would pass for an offset on each line
            for line in np.outer(x.width[: len(k)], level), np.outer(level, y.width[: k.shape[1]]):
                yield Component(kind, line * density[: len(line), : line.shape[1]], "ridge", depth)
    if kappa and one_way:  # beams of waves that travel, within cones of any width
        rho, _, cells = readings.node_pairs(kappa)
        for width in ladder(1 / readings.length, kappa, RUNG**2):
            yield Component(kind, cells * (rho < kappa) * np.exp(-((rho / width) ** 2)))


def _colours(readings: Readings) -> Iterator[Array]:
    """Noise that is correlated in the plane; and noise along each line of readings, or an offset or a lag for each.

    A blur nearly as wide as T or the window is left out, and so is any colour in waves that travel. They cannot be
    told from a field, and do little harm as one.
    """
    (x, y), (rho, k, cells), step = readings.sides, readings.node_pairs(), readings.step
    if readings.shift < 0:
        cells = cells * -np.expm1(-(k.real**2))
    if step / 2 < (widest := min(WIDEST, readings.length / 10)):
        yield from (cells * np.exp(-((rho * blur) ** 2)) for blur in ladder(step / 2, widest, RUNG**1.5))
    for reach in ladder(step, readings.length / 4, RUNG**8):  # these correlations fall exponentially
        yield cells / (1 + (rho * reach) ** 2) ** (1.5 if y.step else 1)
    for side in (x, y) if y.step and readings.shift >= 0 else ():
        along = [side.width / (1 + (side.k * reach) ** 2) for reach in ladder(side.step, np.ptp(side.x), RUNG**8)]
        along += [side.width * np.exp(-((side.k * side.step * blur) ** 2)) for blur in (1, 2)]
        yield from (s[:, None] if side is x else s[None] for s in (*along, np.eye(Node.WAVES)[Node.LEVEL]))
        across = y if side is x else x
        for blur in (2, 4):  # a lag adds the slope along each line, with a sign that alternates: a herringbone pattern
            slope = side.width * side.k**2 * np.exp(-blur * side.k * max(across.step, side.step))
            zigzag = across.width * np.exp(-blur * np.abs(across.k * across.step - np.pi))
            yield np.outer(slope, zigzag) if side is x else np.outer(zigzag, slope)
