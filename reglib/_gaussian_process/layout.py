"""Where the readings are, and how each kind of field depends on depth."""

from typing import NamedTuple

import numpy as np

from .._integration.modes import wavenumbers
from ..checks import Array
from .covariance import spread, synthesise, total
from .sides import Side

NEAREST = 0.15  # sources lie at least this far beyond T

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
        return wavenumbers(self.rho(shape) ** 2 + self.shift)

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
