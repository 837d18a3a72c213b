"""Fitting the model to the readings.

The likelihood needs a basis, and values in the holes, and both of those need a model. So the fit goes in rounds, each
of which takes them from the round before. Readings with too many holes for that are fitted as they are, in clusters.
"""

from functools import partial

import numpy as np
from scipy import ndimage

from .._numerics import Array
from .._progress import Report
from . import likelihood, prior, scoring, uneven
from .basis import cosine_basis, shrunk
from .covariance import LEAST_NOISE, SOLVE_CORE, Model
from .posterior import PosteriorMean
from .preconditioner import Preconditioner
from .readings import Readings

# The likelihood's cost grows like the cube of the number of rows, so it sees at most this many.
MOST_ROWS = 5
# If a row has a smaller share of its readings than this, a fit to the filled row would mostly be a fit to the filling.
SPARSE = 0.35
# If there are at most FEW readings in all, the clusters can hold every one, and this share takes SPARSE's place.
FEW = 300
SPARSE_IF_FEW = 1 - SPARSE / 2
# The likelihood's core is given about this many coefficients even if fewer are strong, or none are known to be yet.
LEAST_CORE = likelihood.MOST_IN_BLOCK / 3
# The rounds end when the noise's variance is within this factor of an earlier round's.
SETTLED = 1.3
# If the noise has not settled after this many rounds, the last model is used.
MOST_ROUNDS = 12


def fit(readings: Readings, values: Array, report: Report, model: Model | None = None) -> tuple[Preconditioner, Array]:
    """Fit the prior's weights to some values.

    Args:
        readings: Says where the values lie, how noisy they are stated to be, and by NaN which of them are missing.
        values: What to fit, shape (rows, nx, ny). If there is a `model`, their holes must hold a first guess.
        report: Takes messages of progress.
        model: An earlier fit to start from, or None.

    Returns:
        The preconditioner of the fitted model, which holds that model; and `values` with their holes filled.
    """
    if not readings.mean_excess.any():
        return _fit_evenly(readings, values, report, model)

    model, filled = uneven.fit(readings, values, partial(_fit_evenly, values=values, report=report, model=model))
    return Preconditioner(model), filled


def _fit_evenly(readings: Readings, values: Array, report: Report, model: Model | None) -> tuple[Preconditioner, Array]:
    """`fit`, for readings that are equally noisy within each row."""
    missing = np.isnan(readings.values)
    readings = readings._replace(values=np.where(missing, np.nan, values))
    if model is None:
        values = _filled_from_nearest(values, missing)
    if readings.row_count > MOST_ROWS:
        return _fit_to_some_planes(readings, values, report)
    space = _search_space(readings, values)

    if _too_sparse_to_fill(missing):
        return _fit_in_clusters(readings, space, values, report)
    return _fit_in_rounds(readings, space, values, report, model)


def _fit_to_some_planes(readings: Readings, values: Array, report: Report) -> tuple[Preconditioner, Array]:
    """Fit the prior to a few planes, from the nearest to the furthest. Each other plane only needs its white noise.

    That noise is what the plane has beyond the field that the chosen ones predict for it, and beyond their colours.
    """
    chosen = np.linspace(0, readings.row_count - 1, MOST_ROWS).round().astype(int)
    preconditioner, filled = _fit_evenly(readings.of_rows(chosen), values[chosen], report, model=None)
    model = preconditioner.model

    estimator = PosteriorMean(preconditioner, filled, report)
    coefficients = estimator(filled[None], report, roughly=True)
    predicted = np.array([estimator.at(coefficients, t, readings.sides, slope=False)[0] for t in readings.depths])
    coloured_variance = model.noise_variance[0] - model.white_variance[0].item()
    white_variance = np.nanmean(np.abs(readings.values - predicted) ** 2, axis=(1, 2)) - coloured_variance

    # The prediction is no better than the best of the chosen planes, so it cannot show that another one is cleaner.
    chosen_variance, other_weights = np.split(model.weights, [MOST_ROWS])
    white_variance = np.maximum(white_variance, np.maximum(readings.stated_variance, chosen_variance.min()))
    white_variance[chosen] = chosen_variance

    weights = np.append(white_variance, other_weights)
    preconditioner = Preconditioner(Model(readings, prior.components(readings), weights))
    first_guess = np.where(np.isnan(readings.values), predicted, values)
    return preconditioner, _filled(preconditioner, first_guess, report)


def _filled_from_nearest(values: Array, missing: Array) -> Array:
    """Give each hole the reading of its row that is nearest by index, which need not be the nearest in space."""
    filled = []
    for row, holes in zip(values, missing, strict=True):
        index_x, index_y = ndimage.distance_transform_edt(holes, return_distances=False, return_indices=True)
        filled.append(row[index_x, index_y])
    return np.array(filled)


def _search_space(readings: Readings, filled: Array) -> scoring.SearchSpace:
    """The prior's components, and the range of their weights for the values `filled`, shape (rows, nx, ny)."""
    components = prior.components(readings)
    mean_square = np.mean(np.abs(filled) ** 2, axis=(1, 2))
    least_white_variance = np.maximum(readings.stated_variance, LEAST_NOISE**2 * max(mean_square.max(), 1))
    floor = np.zeros(len(components))
    floor[: readings.row_count] = least_white_variance

    # The variance that a weight of 1 gives one reading of each row, shape (components, rows).
    k = readings.node_pairs().k
    covariances = (component.covariance(readings, k) for component in components)
    unit_variance = np.array([np.einsum("rrpq->r", covariance).real for covariance in covariances])
    # On its own, a component could have this weight before it gave some row more than that row has.
    largest_weights = np.min((mean_square + least_white_variance) / unit_variance, axis=1)

    equal_shares = largest_weights / len(components)
    return scoring.SearchSpace(components, floor, equal_shares, prior.penalties(readings))


def _too_sparse_to_fill(missing: Array) -> bool:
    share_present = np.mean(~missing, axis=(1, 2))
    least_share = SPARSE_IF_FEW if np.sum(~missing) <= FEW else SPARSE
    return share_present.min() < least_share


def _fit_in_clusters(
    readings: Readings, space: scoring.SearchSpace, values: Array, report: Report
) -> tuple[Preconditioner, Array]:
    """Fit the readings that are present, and fill the holes only afterwards."""
    report("fitting the model")
    blocks = likelihood.clusters(readings, space.components)
    weights, doubtful = scoring.select(blocks, space, start=space.equal_shares)
    del blocks  # They are large, and so is the preconditioner.
    preconditioner = Preconditioner(Model(readings, space.components, weights, doubtful))
    return preconditioner, _filled(preconditioner, values, report)


def _fit_in_rounds(
    readings: Readings, space: scoring.SearchSpace, values: Array, report: Report, model: Model | None
) -> tuple[Preconditioner, Array]:
    """Fit the filled readings, and renew the basis and the filling from that fit, until its noise has settled."""
    missing = np.isnan(readings.values)
    has_holes = missing.any()
    data = values  # This is what the likelihood sees.
    earlier_noises: list[Array] = []

    for number in range(1, MOST_ROUNDS + 1):
        report(f"fitting the model, round {number}")
        if model is None:
            basis = cosine_basis(readings.sides)
            start = space.equal_shares
        else:
            basis = model.basis
            start = np.maximum(model.weights - space.floor, 0)

        blocks = likelihood.pooled(readings, space.components, data, basis, _core_shape(model, values.shape))
        weights, doubtful = scoring.select(blocks, space, start)
        del blocks  # They are large, and should be freed before the next ones are built.
        model = Model(readings, space.components, weights, doubtful)

        if has_holes:
            preconditioner = Preconditioner(model)
            values = _filled(preconditioner, values, report)
            data = _with_noise_restored(preconditioner, values, missing)

        if _has_settled(model.noise_variance, earlier_noises):
            # Along a long side, the eigenvectors of a new basis would cost more than the iterations that they save.
            has_long_side = max(values.shape) > SOLVE_CORE
            if has_long_side and not has_holes:
                model.basis = basis
            break
        earlier_noises.append(model.noise_variance)

    assert model is not None
    if not has_holes:
        preconditioner = Preconditioner(model)
    return preconditioner, values


def _core_shape(model: Model | None, shape: tuple[int, ...]) -> tuple[int, int]:
    """The likelihood's core, for readings of shape (rows, nx, ny): the strong coefficients, within limits."""
    rows = shape[0]
    least = shrunk(shape[1:], LEAST_CORE / rows)
    wanted = least if model is None else np.maximum(model.strong_shape, least)
    return shrunk(wanted, likelihood.MOST_IN_BLOCK / rows)


def _filled(preconditioner: Preconditioner, values: Array, report: Report) -> Array:
    """`values` with the likeliest values in their holes.

    Whether that converged does not matter here. The posterior mean fills the holes once more, and reports on that.
    """
    stack, _ = preconditioner.fill(values[None], report)
    return stack[0]


def _with_noise_restored(preconditioner: Preconditioner, filled: Array, missing: Array) -> Array:
    """Raise the white noise of the readings that are present, until each row has as much in all as a whole row would.

    The filling has no noise, so the next round would otherwise find too little. Arrays have shape (rows, nx, ny).
    """
    white_noise = preconditioner.model.white_variance * preconditioner(filled[None])[0]  # Its posterior mean, σ² C⁻¹ v.
    share_present = np.mean(~missing, axis=(1, 2), keepdims=True)
    return filled + white_noise * (1 / np.sqrt(share_present) - 1)


def _has_settled(noise_variance: Array, earlier_noises: list[Array]) -> bool:
    """Whether every row's noise is within a factor SETTLED of what it was in some earlier round.

    The rounds may go in a cycle between two models. That is ended on the noisier one, which amplifies less.
    """
    # A change of ±1 is one by the factor SETTLED.
    changes = [np.log(noise_variance / earlier) / np.log(SETTLED) for earlier in earlier_noises]
    repeats = any(np.abs(change).max() < 1 for change in changes)
    if not repeats:
        return False
    has_not_just_fallen = changes[-1].mean() > -1
    return has_not_just_fallen
