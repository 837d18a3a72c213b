"""The weight of each candidate, by marginal likelihood: Fisher scoring, with no weight below zero."""

from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from ..checks import TINY, Array
from .likelihood import Blocks, diagonals
from .prior import Component
from .covariance import PRECISION
from .layout import GROWING, NEAR, NOISE

STEPS = (0.995, 0.9, 0.5, 0.15, 0.03)  # shares of the scoring step that are tried
MOST_STEPS, SETTLED = 40, 0.05  # scoring ends when the log likelihood gains less
PRUNING = 0.5  # weights that are on their way to zero go there, if the log likelihood loses less than this
MOST_WEIGHT = 1e12  # a candidate that would need more cannot stand in for another
JITTER = 1e-9  # neighbouring candidates are nearly alike
COLOUR_PRICE, SHALLOW_PRICE, OFFSET_PRICE = 4.0, 1.0, 0.85  # the log likelihood that they must gain
MISFIT = 0.01  # and a colour this much for each two real coefficients, or it may only patch a spectrum's misfit
RIDGE_PRICE = 0.2  # likewise; a straight edge in view must not put ripples along the whole window
LOUD = 0.02  # a colour with more than this share of the readings' variance is suspect
ROUGH_NEAR = 0.5  # sources on the near side that are closer than this look like noise, and are priced like a colour


class Fit(NamedTuple):
    """Weights above their floor, their negative log likelihood, and the candidates that are still allowed."""

    weights: Array
    misfit: float
    free: Array


def fit(groups: list[Blocks], components: list[Component], floor: Array, start: Array, variation: Array) -> Array:
    """The likeliest weights, at least `floor`. Colours, an offset and shallow sources must earn their place.

    `variation` is the variance of each row's readings about their mean.
    """
    kinds, depths = np.array([c.kind for c in components]), np.array([c.depth for c in components])
    coloured, growing = np.array([c.coloured for c in components]), np.isin(kinds, GROWING)
    rungs = [growing & (depths == depth) for depth in np.unique(depths[growing & np.isfinite(depths)])]
    noises = np.array([0 * variation if c.rows is None else c.rows for c in components])
    variances = diagonals(groups)

    def without(best: Fit, dropped: Array) -> Fit:
        if not best.weights[dropped].any():
            return best._replace(free=best.free & ~dropped)
        free = best.free & ~dropped
        return _maximise(groups, floor, _handed_on(variances, floor, best.weights, dropped, free), free)

    def cheaper(best: Fit, fewer: Fit, price: float) -> Fit:
        return fewer if fewer.misfit < best.misfit + price else best

    best = _maximise(groups, floor, start, np.ones(len(components), bool))
    best = cheaper(best, without(best, (kinds == NEAR) & (depths < ROUGH_NEAR)), COLOUR_PRICE)

    # A smooth field, such as one cosine, may fit a colour best. If it is strong and can reach T, it is a field.
    white = without(best, coloured)
    noise, left = (best.weights + floor) @ noises, (white.weights + floor) @ noises
    is_field = ((noise > LOUD * variation) & (left < LOUD * noise)).any() and not white.weights[rungs[0]].any()
    count = sum(group.weight.sum() * group.power.shape[1] for group in groups)
    best = cheaper(best, white, np.inf if is_field else COLOUR_PRICE + MISFIT * count)

    best = cheaper(best, without(best, np.array([c.ridge for c in components])), RIDGE_PRICE * count)
    best = cheaper(best, without(best, np.array([c.offset for c in components])), OFFSET_PRICE)
    for rung in rungs[:-1]:
        # Under a colour, a field that nowhere stands out may only patch that colour's shape.
        noise = (best.weights + floor) * (kinds == NOISE)
        hidden = best.weights[coloured].any() and ((best.weights * rung - noise) @ variances.parts <= 0).all()
        if (deeper := cheaper(best, without(best, rung), np.inf if hidden else SHALLOW_PRICE)) is best:
            break
        best = deeper
    return best.weights + floor


def _handed_on(variances: Blocks, floor: Array, weights: Array, dropped: Array, free: Array) -> Array:
    """A start without the `dropped` weights: whichever free candidate does so best covers what they explained.

    Scoring comes down safely from too much variance. From too little, it may jump to where all is noise.
    """
    kept = weights * ~dropped
    gone, left = (weights * dropped) @ variances.parts, (kept + floor) @ variances.parts
    needed = np.max(np.where(gone > left, gone, 0) / np.maximum(variances.parts, TINY), axis=1)
    needed *= free & (needed < MOST_WEIGHT)
    tried = left + needed[:, None] * variances.parts
    heir = np.argmin((np.log(tried) + variances.power / tried) @ variances.weight)
    return kept + needed * (np.arange(len(kept)) == heir)


def _maximise(groups: list[Blocks], floor: Array, weights: Array, free: Array) -> Fit:
    """Fisher scoring. Each step aims at the best weights of a quadratic model, and goes as far as pays."""
    misfit = _misfit(groups, floor + weights)
    for _ in range(MOST_STEPS):
        information, gradient = _score(groups, floor + weights, free)
        scale = np.sqrt(information.diagonal()) + np.finfo(float).tiny
        root = linalg.cholesky(information / np.outer(scale, scale) + JITTER * np.eye(len(scale)))
        aim = root @ (scale * weights[free]) + linalg.solve_triangular(root, gradient / scale, trans="T")
        target = np.zeros_like(weights)
        target[free] = optimize.nnls(root, aim, maxiter=100 * len(aim))[0] / scale
        before = misfit
        trials = [weights + step * (target - weights) for step in STEPS]
        for trial in trials:
            if (tried := _misfit(groups, floor + trial)) < misfit:
                weights, misfit = trial, tried
            elif misfit < before:
                break
        if before - misfit < SETTLED:
            break
    pruned = np.where(target > 0, weights, 0)
    if (tried := _misfit(groups, floor + pruned)) < misfit + PRUNING:
        return Fit(pruned, tried, free)
    return Fit(weights, misfit, free)


def _whitener(group: Blocks, weights: Array) -> Array:
    covariance = np.tensordot(weights, group.parts, 1)
    rounding = PRECISION * np.einsum("bii->b", covariance).real[:, None, None] * np.eye(covariance.shape[1])
    return np.linalg.inv(np.linalg.cholesky(covariance + rounding))


def _misfit(groups: list[Blocks], weights: Array) -> float:
    total = 0.0
    for group in groups:
        try:
            whitener = _whitener(group, weights)
        except np.linalg.LinAlgError:
            return np.inf
        squares = ((whitener @ group.power) * whitener.conj()).real.sum(axis=(1, 2))
        total += group.weight @ (squares - 2 * np.log(np.einsum("bii->bi", whitener).real).sum(axis=1))
    return total


def _score(groups: list[Blocks], weights: Array, free: Array) -> tuple[Array, Array]:
    """Fisher's information about the free weights, and the gradient of the log likelihood."""
    products = np.zeros((free.sum() + 1,) * 2)
    for group in groups:
        whitener = _whitener(group, weights)
        blocks, size, _ = whitener.shape
        parts = np.concatenate([group.parts[free], group.power[None]]).transpose(1, 2, 0, 3).reshape(blocks, size, -1)
        parts = ((whitener @ parts).reshape(blocks, -1, size) @ whitener.conj().swapaxes(1, 2)).reshape(
            blocks, size, -1, size
        )
        parts[:, :, -1] -= np.eye(size)
        parts = (parts * np.sqrt(group.weight)[:, None, None, None]).transpose(2, 0, 1, 3).reshape(free.sum() + 1, -1)
        products += (parts @ parts.conj().T).real
    return products[:-1, :-1], products[:-1, -1]
