"""The model: the prior's components, each times its weight, summed into the covariance C of the readings."""

from functools import cached_property

import numpy as np

from .._numerics import ROUNDOFF, Array
from .basis import Basis, corner_shape, eigenvector_basis
from .prior import Component
from .readings import EVEN, FAR, NEAR, ODD, Readings
from .sides import Node, Side

# The noise's standard deviation is at least this share of the readings' size, so that C stays positive definite in
# double precision.
LEAST_NOISE = 2e-7
# The preconditioner's core has at most this many coefficients. A larger core saves iterations, but its Cholesky factor
# costs the cube of this number.
SOLVE_CORE = 1300
# A coefficient is strong if the variance of its signal is expected to be more than this share of that of its noise.
STRONG = 0.05
# This many further coefficients along each side are counted among the strong ones, as a margin.
SPARE_STRONG = 2


class Model:
    """The prior with its weights. All its arrays of nodes cover every pair, so they end in (nodes_x, nodes_y).

    Its `basis` is computed when it is first needed, unless the fit has assigned it the basis of an earlier model.

    Attributes:
        readings: The readings that it describes.
        weights: The weight of each component, shape (components,).
        doubtful: The weights of a noise that the readings neither show nor rule out. Only the band allows for it.
        used: The components whose weight is not zero, with their spectra multiplied by it.
        kinds: The kinds of field among those. FAR is always there, and comes first.
        lateral_k, k, area: Those of `NodePairs`.
        field_spectra: The prior variances Σ of the coefficients of each kind of field, shape (kinds, nodes_x, nodes_y).
        gains: What each row reads of each kind of field, shape (kinds, rows, nodes_x, nodes_y).
        signal_spectra: The spectrum that all the fields together have in each row, shape (rows, nodes_x, nodes_y).
        noise_spectra: The spectrum of each row's noise, with the same shape. It leaves out the excess variance.
        noise_variance: The variance that this noise gives one reading, shape (rows,).
    """

    def __init__(
        self, readings: Readings, components: list[Component], weights: Array, doubtful: Array | None = None
    ) -> None:
        self.readings = readings
        self.weights = weights
        self.doubtful = np.zeros_like(weights) if doubtful is None else doubtful
        self.lateral_k, self.k, self.area = readings.node_pairs()

        self.used = _weighted(components, weights)
        self._doubtful_noises = _weighted(components, self.doubtful)
        used_kinds = {component.kind for component in self.used}
        self.kinds = [FAR] + [kind for kind in (NEAR, EVEN, ODD) if kind in used_kinds]

        self.field_spectra = _field_spectra(self.used, self.kinds, self.k.shape)
        self.gains = np.array([readings.gains(kind, self.k) for kind in self.kinds])
        self.signal_spectra = (np.abs(self.gains) ** 2 * self.field_spectra[:, None]).sum(axis=0)
        self.noise_spectra = _noise_spectra(self.used, self.signal_spectra, readings.values.size)
        self.noise_variance = self.noise_spectra.sum(axis=(1, 2))

    def possible_noise_spectra(self) -> Array:
        """The `noise_spectra`, with the doubtful noise added."""
        return _noise_spectra(self.used + self._doubtful_noises, self.signal_spectra, self.readings.values.size)

    def uses(self, group: str) -> bool:
        """Whether some component of this group of the prior has a weight."""
        return any(component.group == group for component in self.used)

    @property
    def white_variance(self) -> Array:
        """The variance of each row's white noise, shape (rows, 1, 1)."""
        return self.noise_spectra[:, Node.WHITE, Node.WHITE, None, None]

    def wave_variances(self, t: float, slope: bool = False) -> Array:
        """The spectrum of each kind of field at depth t, or of its slope, shape (kinds, nodes_x, nodes_y).

        The trends are left out.
        """
        profiles = [self.readings.profile(kind, self.k, t, slope) for kind in self.kinds]
        variances = self.field_spectra * np.abs(profiles) ** 2
        variances[:, : Node.WAVES, : Node.WAVES] = 0
        return variances

    @cached_property
    def basis(self) -> Basis:
        """A basis in which the readings of this model are nearly independent. One basis serves all the rows."""
        row_spectra = self.signal_spectra + self.noise_spectra
        # The rows count alike, whatever their size.
        joint_spectrum = (row_spectra / row_spectra.sum(axis=(1, 2), keepdims=True)).sum(axis=0)
        white_variance = joint_spectrum[Node.WHITE, Node.WHITE]
        plane_size = self.readings.values[0].size

        marginals = joint_spectrum.sum(axis=1), joint_spectrum.sum(axis=0)
        spectra = []
        for side, marginal in zip(self.readings.sides, marginals, strict=True):
            # This is the white noise that is left in a mean over the other side.
            floor = white_variance * len(side.x) / plane_size + LEAST_NOISE**2
            spectra.append(_falling(marginal, side, floor))
        return eigenvector_basis(self.readings.sides, spectra)

    @cached_property
    def signal_to_noise(self) -> Array:
        """The ratio of the two variances for each coefficient of the basis, in its best row, shape (nx, ny)."""
        signal, noise = self.basis.diagonal(np.array([self.signal_spectra, self.noise_spectra]))
        return (signal / noise).max(axis=0)

    @property
    def strong_shape(self) -> tuple[int, int]:
        """How many coefficients of the basis, along each side, may hold signal."""
        return corner_shape(self.signal_to_noise > STRONG, SPARE_STRONG)


def _weighted(components: list[Component], weights: Array) -> list[Component]:
    """The components whose weight is not zero, with their spectra multiplied by it."""
    pairs = zip(components, weights, strict=True)
    return [component._replace(spectrum=weight * component.spectrum) for component, weight in pairs if weight]


def _field_spectra(used: list[Component], kinds: list[str], node_shape: tuple[int, ...]) -> Array:
    """The sum of the fields' spectra for each kind, shape (kinds, nodes_x, nodes_y)."""
    spectra = np.zeros((len(kinds), *node_shape))
    for component in used:
        if component.in_rows is None:
            nodes_x, nodes_y = component.spectrum.shape
            spectra[kinds.index(component.kind), :nodes_x, :nodes_y] += component.spectrum
    return spectra


def _noise_spectra(used: list[Component], signal_spectra: Array, reading_count: int) -> Array:
    """The sum of the noises' spectra for each row, shape (rows, nodes_x, nodes_y)."""
    spectra = np.zeros(signal_spectra.shape)
    for component in used:
        if component.in_rows is not None:
            nodes_x, nodes_y = component.spectrum.shape
            spectra[:, :nodes_x, :nodes_y] += np.multiply.outer(component.in_rows, component.spectrum)

    # The white noise must exceed the rounding error of the preconditioner's core, or its Cholesky factor would fail on
    # exact data. That error is about the core's size, times the mean variance of a reading, times the roundoff.
    core_size = min(reading_count, SOLVE_CORE)
    rounding = ROUNDOFF * core_size * (signal_spectra + spectra).sum() / len(spectra)
    spectra[:, Node.WHITE, Node.WHITE] = np.maximum(spectra[:, Node.WHITE, Node.WHITE], rounding)
    return spectra


def _falling(spectrum: Array, side: Side, floor: float) -> Array:
    """A spectrum along one side, shape (nodes,), changed so that its density falls strictly as k rises.

    The eigenvectors of its covariance then come in the order of their wavenumbers, even among those that hold only
    white noise. `floor` is the variance of that noise.

    The result serves only to choose a basis, and is never a variance of the model, so its size may be rough. The
    density of that noise is `floor` × step/π, and we leave out the π. The last factor makes a flat density fall.
    """
    width = side.width[Node.WAVES :]
    k = side.k[Node.WAVES :]
    density = spectrum[Node.WAVES :] / width
    never_rising = np.maximum.accumulate(density[::-1])[::-1]
    gentle_fall = 1 + (k * side.step) ** 2
    waves = width * (never_rising + floor * side.step) / gentle_fall
    return np.append(spectrum[: Node.WAVES], waves)
