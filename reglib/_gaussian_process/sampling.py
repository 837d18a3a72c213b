"""Random fields from the fitted prior, and random noise on their readings."""

from collections.abc import Callable

import numpy as np

from .._numerics import Array
from .covariance import Model
from .posterior import PosteriorMean, split_noise
from .prior import DEEPEST_FOR_ONE_PLANE
from .rounding import to_quantum
from .sides import Node, per_feature, synthesise

# Bodies that are too deep to show in one plane may give it a level of up to this many times the standard deviation of
# the deepest field that it does show. A larger number widens the band over a magnet that fills the window.
HIDDEN = 3.5
# A layer counts towards that deepest field by this power of its distance, as a share of the largest one in the prior.
# So only the last few rungs of the ladder count for much.
DEEPNESS_POWER = 4

# Given variances and a shape to which they broadcast, it returns Gaussian numbers of shape (draws, *shape).
Normal = Callable[[Array, tuple[int, ...]], Array]


def draw(estimator: PosteriorMean, count: int) -> tuple[Array, Array]:
    """Draw `count` fields and noises. The seed is fixed, so the same problem always gets the same band.

    Returns:
        The fields' coefficients, shape (count, kinds, features_x, features_y), and the noise on their readings, shape
        (count, rows, nx, ny).
    """
    readings = estimator.readings
    rng = np.random.default_rng(0)

    def normal(variance: Array, shape: tuple[int, ...]) -> Array:
        if not readings.is_complex and readings.shift >= 0:
            return np.sqrt(variance) * rng.standard_normal((count, *shape))
        # A complex number shares its variance between its two parts. A real wave is the real part of a complex one, so
        # there each part needs all of it.
        part_variance = variance / 2 if readings.is_complex else variance
        return np.sqrt(part_variance) * (rng.standard_normal((count, *shape, 2)) @ [1, 1j])

    coefficients = _draw_fields(estimator, normal)
    noise = _draw_noise(estimator.model, normal)
    return coefficients, noise


def _draw_fields(estimator: PosteriorMean, normal: Normal) -> Array:
    """Coefficients with the estimator's prior covariance Σ; and, for a single plane, bodies that it may have missed."""
    readings = estimator.readings
    nodes_x, nodes_y = estimator.node_shape
    spectra = estimator.field_spectra.copy()
    if readings.row_count == 1 and readings.shift >= 0:
        spectra[0] += _hidden_spectrum(estimator.model)[:nodes_x, :nodes_y]

    variances = per_feature(spectra)
    coefficients = normal(variances, variances.shape)
    envelope = estimator.envelope
    if envelope is not None:
        white = normal(envelope.extra, envelope.extra.shape)
        coefficients[:, 0] += envelope.root.from_grid(white)
    return coefficients


def _draw_noise(model: Model, normal: Normal) -> Array:
    """The noise that the model allows, and the excess of the readings that have one. A hole gets no excess."""
    readings = model.readings
    _, nx, ny = readings.values.shape

    noise = np.zeros(1)
    for spectra in split_noise(model, model.possible_noise_spectra()):
        # Along a side where it is white, a part has a coefficient for each point, and otherwise one for each feature.
        rows, nodes_x, nodes_y = spectra.shape
        count_x = nx if nodes_x == 1 else 2 * nodes_x
        count_y = ny if nodes_y == 1 else 2 * nodes_y
        shape = rows, count_x, count_y
        noise = noise + synthesise(normal(per_feature(spectra), shape), readings.sides, spectra.shape)

    excess_variance = np.nan_to_num(readings.excess_variance, posinf=0)
    if excess_variance.any():
        noise = noise + normal(excess_variance, excess_variance.shape)
    return readings.real_unless_complex(noise)


def _hidden_spectrum(model: Model) -> Array:
    """The spectrum at T of poles that lie as far beyond T as the window is long, shape (nodes_x, nodes_y).

    One plane cannot rule such bodies out, since their field is nearly flat in the window. The prior leaves them out,
    but the band must allow for them.
    """
    spectrum = model.area * np.exp(-2 * model.readings.length * (model.k - model.k.min()))
    variance_at_readings = np.sum(spectrum * np.exp(-2 * model.k))
    return spectrum * _hidden_variance(model) / (variance_at_readings or 1)


def _hidden_variance(model: Model) -> float:
    """The variance that those hidden bodies are taken to give the readings.

    They may be as strong as all the bodies that do show. If some of those are nearly that deep themselves, then the
    readings' level is likely to be a field too, rather than a constant, and some or all of its square is added.
    """
    readings = model.readings
    mean_reading = np.nanmean(readings.values) + to_quantum(readings.offset / readings.unit)
    level_square = abs(mean_reading) ** 2 + model.field_spectra[0, Node.LEVEL, Node.LEVEL]

    fading = np.exp(-2 * model.k)  # This takes a spectrum from T to the readings.
    largest_distance = DEEPEST_FOR_ONE_PLANE * readings.length
    deepest_variance = 0.0
    for component in model.used:
        if component.body_depth < np.inf:
            nodes_x, nodes_y = component.spectrum.shape
            variance = np.sum(component.spectrum * fading[:nodes_x, :nodes_y])
            deepness = min((component.body_depth + 1) / largest_distance, 1)
            deepest_variance += variance * deepness**DEEPNESS_POWER

    return model.wave_variances(0).sum() + min(level_square, HIDDEN**2 * deepest_variance)
