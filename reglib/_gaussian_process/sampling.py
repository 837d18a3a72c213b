"""Random fields and noise from the fitted model."""

import numpy as np

from .._numerics import Array
from .covariance import Model
from .posterior import PosteriorMean
from .prior import DEEPEST_FOR_ONE_PLANE
from .sides import Node, per_feature, synthesise

HIDDEN = 3.5  # of the deepest field that one plane shows: how much of its level may come from deeper still


def draw(mean: PosteriorMean, count: int) -> tuple[Array, Array]:
    """Stacks of fields from the prior, and of the noise on their readings."""
    model, readings, rng, (p, q) = mean.model, mean.readings, np.random.default_rng(0), mean.shape

    def normal(variance: Array, shape: tuple[int, ...]) -> Array:
        if not (readings.is_complex or readings.shift < 0):  # a real wave is the real part of a complex one
            return np.sqrt(variance) * rng.standard_normal((count, *shape))
        return np.sqrt(variance / (1 + readings.is_complex)) * (rng.standard_normal((count, *shape, 2)) @ [1, 1j])

    spectra = mean.field_spectra.copy()
    if len(readings.depths) == 1 and readings.shift >= 0:
        deep = model.area * np.exp(-2 * readings.length * (model.k - model.k.min()))
        spectra[0] += deep[:p, :q] * _unseen_variance(model) / (np.sum(deep * np.exp(-2 * model.k)) or 1)
    field = normal(per_feature(spectra), (len(spectra), 2 * p, 2 * q))
    if mean.envelope:
        field[:, 0] += mean.envelope.from_grid(normal(mean.envelope.extra, mean.envelope.extra.shape))

    noise = np.zeros(1)
    for block in mean.split_noise(model.noise_spectra):
        shape = (
            2 * nodes if nodes > 1 else n for nodes, n in zip(block.shape[1:], readings.values.shape[1:], strict=True)
        )
        noise = noise + synthesise(normal(per_feature(block), (len(block), *shape)), readings.sides, block.shape)
    if (excess := np.nan_to_num(readings.excess_variance, posinf=0)).any():
        noise = noise + normal(excess, excess.shape)
    return field, noise if readings.is_complex else noise.real


def _unseen_variance(model: Model) -> float:
    """One plane cannot rule out sources as deep as the window is wide, as strong as those that it shows.

    If those are about that deep themselves, the readings' level is likely their field too, and no constant.
    """
    readings, fading = model.readings, np.exp(-2 * model.k)
    level = abs(np.nanmean(readings.values) + readings.offset / readings.unit) ** 2
    level += model.field_spectra[0, Node.LEVEL, Node.LEVEL]
    bodies = [
        (c.spectrum, (c.depth + 1) / (DEEPEST_FOR_ONE_PLANE * readings.length)) for c in model.used if c.depth < np.inf
    ]
    deepest = sum(np.sum(s * fading[: len(s), : s.shape[1]]) * min(reach, 1) ** 4 for s, reach in bodies)
    return model.wave_variances(0).sum() + min(level, HIDDEN**2 * deepest)
