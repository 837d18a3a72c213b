"""Fitting the model, in rounds: each takes its basis, and the values in the holes, from the round before."""

import numpy as np
from scipy import ndimage

from .._numerics import Array
from .._progress import Report
from . import likelihood, prior, scoring
from .basis import cosine_basis, shrunk
from .covariance import LEAST_NOISE, SOLVE_CORE, Model
from .preconditioner import Preconditioner
from .readings import CONTRAST, Readings

SPARSE = 0.35  # a row with a smaller share of its readings present cannot be filled in and then fitted
FEW = 300  # nor can so few readings in all, once the share that is missing passes half of that
MOST_ROUNDS, SETTLED = 12, 1.3  # rounds end when the noise's variance is within this factor of an earlier round's


def fit(readings: Readings, values: Array, report: Report, model: Model | None = None) -> tuple[Preconditioner, Array]:
    """The model of these `values`, with its preconditioner; and their holes filled. A `model` gives a head start.

    Readings of unequal precision count alike in the fit, with their mean noise: else the spectrum would be that of the
    quiet places alone. Only far noisier ones are left out. What the fit adds to that mean then scales every reading's.
    """
    if not readings.mean_excess.any():
        return _fit_evenly(readings, values, report, model)
    variance = np.where(
        np.isnan(readings.values), np.nan, readings.stated_variance[:, None, None] + readings.excess_variance
    )
    kept = variance <= CONTRAST * np.nanmedian(variance, axis=(1, 2), keepdims=True)
    mean = np.mean(variance, axis=(1, 2), where=kept)
    even = readings._replace(stated_variance=mean, excess_variance=np.zeros(kept.shape)).without(~kept)
    preconditioner, filled = _fit_evenly(even, values, report, model)
    weights, rows = preconditioner.model.weights.copy(), np.flatnonzero(mean)
    factor = np.where(mean > 0, weights[: len(mean)] / mean, 1)
    weights[rows] = np.maximum(factor * readings.stated_variance, LEAST_NOISE**2)[rows]
    readings = readings._replace(excess_variance=factor[:, None, None] * readings.excess_variance)
    model = Model(readings, prior.components(readings), weights)
    return Preconditioner(model), np.where(np.isnan(readings.values), filled, values)


def _fit_evenly(readings: Readings, values: Array, report: Report, model: Model | None) -> tuple[Preconditioner, Array]:
    components, missing, k = prior.components(readings), np.isnan(readings.values), readings.node_pairs()[1]
    readings = readings._replace(values=np.where(missing, np.nan, values))
    if model is None:  # fill by the nearest reading
        nearest = (ndimage.distance_transform_edt(row, return_distances=False, return_indices=True) for row in missing)
        values = np.array([row[*index] for row, index in zip(values, nearest, strict=True)])
    rows, power, floor = len(values), np.mean(np.abs(values) ** 2, axis=(1, 2)), np.zeros(len(components))
    floor[:rows] = np.maximum(readings.stated_variance, LEAST_NOISE**2 * max(power.max(), 1))
    sizes = np.array([np.einsum("rrpq->r", c.covariance(readings, k)).real for c in components])
    equal_shares = np.min((power + floor[:rows]) / sizes, axis=1) / len(components)
    variation, present = np.nanvar(readings.values, axis=(1, 2)), np.mean(~missing, axis=(1, 2), keepdims=True)

    def fitted(blocks: list[likelihood.Blocks], start: Array) -> Model:
        return Model(readings, components, scoring.select(blocks, components, floor, start, equal_shares, variation))

    if present.min() < (1 - SPARSE / 2 if np.sum(~missing) <= FEW else SPARSE):
        report("fitting the model")
        preconditioner = Preconditioner(fitted(likelihood.clusters(readings, components), equal_shares))
        return preconditioner, preconditioner.fill(values[None], report)[0][0]

    data = values
    noises: list[Array] = []
    for done in range(MOST_ROUNDS):
        report(f"fitting the model, round {done + 1}")
        used = model.basis if model else cosine_basis(readings.sides)
        core = np.maximum(
            model.strong_shape if model else 0, shrunk(values.shape[1:], likelihood.MOST_IN_BLOCK / 3 / rows)
        )
        core, start = (
            shrunk(core, likelihood.MOST_IN_BLOCK / rows),
            np.maximum(model.weights - floor, 0) if model else equal_shares,
        )
        model = fitted(likelihood.pooled(readings, components, data, used, core), start)
        changes = [np.log(model.noise_variance / earlier) / np.log(SETTLED) for earlier in noises]
        settled = any(np.abs(c).max() < 1 for c in changes) and changes[-1].mean() > -1  # end a cycle on more noise
        noises.append(model.noise_variance)
        if missing.any():
            preconditioner = Preconditioner(model)
            values = preconditioner.fill(values[None], report)[0][0]
            # The fill has no noise. Raise that of the readings, so that each row has as much in all as a whole one.
            data = values + model.noise_spectra[:, :1, :1] * preconditioner(values[None])[0] * (
                1 / np.sqrt(present) - 1
            )
        elif settled and rows == 1 and max(values.shape) > SOLVE_CORE:
            model.basis = used  # on a long line a new one would cost more than the iterations that it saves
        if settled:
            break
    assert model is not None
    return preconditioner if missing.any() else Preconditioner(model), values
