"""Fitting the model, in rounds: each takes its basis, and the values in the holes, from the round before."""

import numpy as np
from scipy import ndimage

from ..checks import Array
from ..progress import Report
from . import likelihood, prior, scoring
from .covariance import LEAST_NOISE, SOLVE_CORE, Model, cosine_basis, within
from .preconditioner import Preconditioner
from .readings import Readings

SPARSE = 0.35  # a row with a smaller share of its readings present cannot be filled in and then fitted
FEW = 300  # nor can so few readings in all, once the share that is missing passes half of that
MOST_ROUNDS, SETTLED = 12, 1.3  # rounds end when the variance of the noise changes by less than this factor


def fit(readings: Readings, values: Array, report: Report, model: Model | None = None) -> tuple[Preconditioner, Array]:
    """The model of these `values`, with its preconditioner; and their holes filled. A `model` gives a head start."""
    components, missing, k = prior.components(readings), np.isnan(readings.values), readings.nodes()[1]
    readings = readings._replace(values=np.where(missing, np.nan, values))
    if model is None:  # fill by the nearest reading
        nearest = (ndimage.distance_transform_edt(row, return_distances=False, return_indices=True) for row in missing)
        values = np.array([row[*index] for row, index in zip(values, nearest, strict=True)])
    rows, power, floor = len(values), np.mean(np.abs(values) ** 2, axis=(1, 2)), np.zeros(len(components))
    floor[:rows] = np.maximum(readings.stated, LEAST_NOISE**2 * max(power.max(), 1))
    sizes = np.array([np.einsum("rrpq->r", c.covariance(readings, k)).real for c in components])
    ample = np.min((power + floor[:rows]) / sizes, axis=1) / len(components)
    variation, present = np.nanvar(readings.values, axis=(1, 2)), np.mean(~missing, axis=(1, 2), keepdims=True)
    sparse = present.min() < (1 - SPARSE / 2 if np.sum(~missing) <= FEW else SPARSE)

    data = values
    for done in range(MOST_ROUNDS):
        report(f"fitting the model, round {done + 1}")
        if sparse:
            blocks = likelihood.clusters(readings, components)
        else:
            used = model.basis if model else cosine_basis(readings.sides)
            core = np.maximum(model.strong if model else 0, within(values.shape[1:], likelihood.BLOCK / 3 / rows))
            blocks = likelihood.pooled(readings, components, data, used, within(core, likelihood.BLOCK / rows))
        start = model.weights - floor if model and not sparse else ample
        before, model = (
            model,
            Model(readings, components, scoring.select(blocks, components, floor, start, ample, variation)),
        )
        del blocks  # they are large
        settled = sparse or (
            before and np.abs(np.log(model.noise_variance / before.noise_variance)).max() < np.log(SETTLED)
        )
        if missing.any():
            inverse = Preconditioner(model)
            values = inverse.fill(values[None], report)[0][0]
            # The fill has no noise. Raise that of the readings, so that each row has as much in all as a whole one.
            data = values + model.noise[:, :1, :1] * inverse(values[None])[0] * (1 / np.sqrt(present) - 1)
        elif settled and rows == 1 and max(values.shape) > SOLVE_CORE:
            model.basis = used  # on a long line a new one would cost more than the iterations that it saves
        if settled:
            break
    assert model is not None
    return inverse if missing.any() else Preconditioner(model), values
