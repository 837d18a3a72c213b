"""The model of a window: candidates with their weights, fitted in rounds to the readings."""

from functools import cached_property
from typing import Any

import numpy as np

from ..checks import Array
from ..progress import Report
from . import likelihood as blocks
from . import scoring as weights
from .prior import Component, candidates
from .covariance import PRECISION, RoughInverse, both_sides, diagonal, extent, own, total
from .preconditioner import Holes, nearest
from .layout import EVEN, FAR, NEAR, NOISE, ODD, Layout
from .sides import WAVES, WHITE

ROUNDING = 2e-7  # the least noise, relative to the readings: K must stay positive definite in double precision
FIRST_CORE, FIT_CORE = 40, 100  # coefficients whose correlations count in the first round of the fit, and in later ones
SOLVE_CORE = 1300  # and in the rough inverse
STRONG = 0.05  # a coefficient may hold signal if that is expected to be this share of its noise
SLACK = 1e-3  # of each row's variance; see `Model.covariance`
WHOLE_ROUNDS = 4  # at most, with no holes
SPARSE = 0.35  # with a smaller share of its readings present, a row cannot be filled in and then fitted
FEW, FEW_SHARE = 300, 0.8  # nor can it with less than this share, if there are only so few in all
MOST_ROUNDS, SETTLED = 12, 1.3  # rounds end when the variance of the noise changes by less than this factor


class Model:
    """Components with their weights, and for each side a basis that suits them."""

    def __init__(self, layout: Layout, components: list[Component], weights: Array, missing: Array) -> None:
        self.layout, self.missing, self.weights = layout, missing, weights
        self.used = used = [c._replace(spectrum=w * c.spectrum) for c, w in zip(components, weights, strict=True) if w]
        kinds = {kind: [c.spectrum for c in used if c.kind == kind] for kind in (FAR, NEAR, EVEN, ODD)}
        self.spectra = {kind: total([np.zeros((WAVES, WAVES)), *parts]) for kind, parts in kinds.items()}
        self.noise = total([np.multiply.outer(c.rows, c.spectrum) for c in used if c.rows is not None])
        self.signal = own(self.fields(self.spectra))  # like `noise`: each row's variance at each pair of nodes
        rounding = PRECISION * min(missing.size, SOLVE_CORE) * (self.signal.sum() + self.noise.sum()) / len(missing)
        self.noise[:, WHITE, WHITE] = np.maximum(self.noise[:, WHITE, WHITE], rounding)
        variances = total([self.noise, self.signal], (len(missing), *layout.nodes))
        self.bases = _bases(layout, variances)
        x, y = (side.rotated(basis) for side, basis in zip(layout.sides, self.bases, strict=True))
        self.rotated = layout._replace(sides=(x, y))

    @property
    def noise_variance(self) -> Array:
        """Of one reading in each row."""
        return self.noise.sum(axis=(1, 2))

    def variances(self, kind: str, t: float) -> Array:
        """Of each node of one kind of field at depth t, without the trend."""
        variances = self.spectra[kind] * np.abs(self.layout.profile(kind, self.spectra[kind].shape, t)) ** 2
        variances[:WAVES, :WAVES] = 0
        return variances

    def fields(self, spectra: dict[str, Array]) -> Array:
        return total([Component(kind, spectrum).covariance(self.layout) for kind, spectrum in spectra.items()])

    def covariance(self, spectra: dict[str, Array]) -> Array:
        """Of these fields and the noise.

        The equation ties the rows together. Where the rough inverse cannot follow those ties, iterations would crawl,
        so each row gets a little slack. That changes the answer by about `SLACK`.
        """
        own_parts = [self.noise]
        if len(self.noise) > 1 and np.less(self.core, self.strong).any():
            own_parts.append(SLACK * self.signal)
        return total([self.fields(spectra), np.eye(len(self.noise))[:, :, None, None] * total(own_parts)])

    @cached_property
    def signal_to_noise(self) -> Array:
        """For each coefficient, in its best row."""
        squares = [side.squares() for side in self.rotated.sides]
        signal, noise = (diagonal(part[None], *squares) for part in (self.signal, self.noise))
        return (signal / noise).max(axis=(2, 3))

    @cached_property
    def strong(self) -> tuple[int, int]:
        """How many coefficients along each side may hold signal."""
        return extent(self.signal_to_noise > STRONG, spare=2)

    @property
    def core(self) -> tuple[int, int]:
        rows, *shape = self.missing.shape
        return (shape[0], shape[1]) if self.missing.size <= SOLVE_CORE else _within(self.strong, SOLVE_CORE / rows)

    @cached_property
    def rough_inverse(self) -> RoughInverse:
        return RoughInverse(self.covariance(self.spectra), *self.rotated.sides, self.core)

    @cached_property
    def holes(self) -> Holes:
        return Holes(self.missing, self.rough_inverse, self.bases)

    def rotate(self, values: Array) -> Array:
        return both_sides(self.bases[0].T, values, self.bases[1].T)

    def with_full_noise(self, filled: Array) -> Array:
        """The fill has no noise. Raise that of the readings, so that each row has as much in all as a whole one."""
        white = self.noise[:, :1, :1] * self.holes.precision(filled[None])[0]
        return filled + white * (1 / np.sqrt(1 - self.missing.mean(axis=(1, 2), keepdims=True)) - 1)

    def fill(self, values: Array, report: Report) -> tuple[Array, bool]:
        """A stack of readings with its holes filled, and whether that converged."""
        return self.holes.fill(values, report) if self.missing.any() else (values, True)


def fit(
    layout: Layout, values: Array, missing: Array, stated: Array, report: Report, last: Model | None = None
) -> tuple[Model, Array]:
    """The model, and the readings with their holes filled. `stated` is the least variance of each row's noise.

    Each round fits the weights in the last model's bases, and fills the holes anew. `last` may give a head start.
    """
    components, rows = candidates(layout), len(values)
    values = nearest(values, missing) if last is None else values
    power = np.mean(np.abs(values) ** 2, axis=(1, 2))
    floor = total([np.maximum(stated, ROUNDING**2 * max(power.max(), 1))], (len(components),))
    sizes = np.array([own(c.covariance(layout)).sum(axis=(1, 2)) for c in components])
    ample = np.min((power + floor[:rows]) / sizes, axis=1) / len(components)
    variation, present = np.nanvar(np.where(missing, np.nan, values), axis=(1, 2)), np.sum(~missing, axis=(1, 2))
    if present.min() < (FEW_SHARE if present.sum() <= FEW else SPARSE) * missing[0].size:
        report("fitting the model to clusters of readings")
        groups = blocks.clusters(layout, components, values, missing, floor + ample)
        model = Model(layout, components, weights.fit(groups, components, floor, ample, variation), missing)
        return model, model.fill(values[None], report)[0][0]

    model = last or Model(layout, components, floor + ample * [c.kind != NOISE for c in components], missing)
    for done in range(last is not None, MOST_ROUNDS if missing.any() else WHOLE_ROUNDS):
        report(f"fitting the model, round {done + 1}")
        z = model.rotate(model.with_full_noise(values) if done and missing.any() else values)
        wanted = np.maximum(model.strong, _within(z.shape[1:], FIRST_CORE / rows))
        groups = blocks.pool(model.rotated, components, z, _within(wanted, (FIT_CORE if done else FIRST_CORE) / rows))
        fitted = weights.fit(groups, components, floor, model.weights - floor if done else ample, variation)
        before, model = model.noise_variance, Model(layout, components, fitted, missing)
        values = model.fill(values[None], report)[0][0]
        if done and np.abs(np.log(model.noise_variance / before)).max() < np.log(SETTLED):
            break
    return model, values


def _within(shape: Any, most: float) -> tuple[int, int]:
    """`shape`, shrunk to at most this many entries."""
    short = max(1, int(min(shape) * min(1, np.sqrt(most / np.prod(shape)))))
    long = max(1, min(max(shape), int(most / short)))
    return (short, int(long)) if shape[0] < shape[1] else (int(long), short)


def _bases(layout: Layout, variances: Array) -> list[Array]:
    """For each side, the basis for the spectrum along it, made to fall so that the basis runs by wavenumber."""
    plane, bases = (variances / variances.sum(axis=(1, 2), keepdims=True)).sum(axis=0), []
    readings = np.prod([len(side.x) for side in layout.sides])
    for side, spectrum in zip(layout.sides, (plane.sum(axis=1), plane.sum(axis=0)), strict=True):
        width, k = side.width[WAVES:], side.k[WAVES:]
        density = np.maximum.accumulate((spectrum[WAVES:] / width)[::-1])[::-1]
        floor = plane[WHITE, WHITE] * len(side.x) / readings + ROUNDING**2  # the noise, once the other side is summed
        spectrum[WAVES:] = width * (density + floor * side.step) / (1 + (k * side.step) ** 2)
        spectrum[WHITE] = 0
        bases.append(side.basis(spectrum))
    return bases
