"""The weights, as variance components: average information scoring with none below zero, and backward elimination."""

from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from .._numerics import TINY, Array
from .likelihood import Blocks
from .prior import Component

SHARES = (0.995, 0.9, 0.5, 0.15, 0.03)  # of the scoring step, that are tried
LEAST_GAIN = 0.05  # scoring ends when the log likelihood gains less
JITTER = 1e-9  # neighbouring components are nearly alike
COLOUR_PENALTY = 5.0  # minus the log prior of a coloured noise, as in the fit for known sides
MISFIT = 0.01  # for each two real data: a colour that gains less log likelihood may only patch a spectrum's shape
RIDGE_PENALTY = 0.2  # likewise for ridges; a straight edge in view must not put ripples along the whole window
LOUD = 0.02  # a colour with more than this share of the readings' variance is suspect


class Weights(NamedTuple):
    """Weights above their floor, their log likelihood, and the components that are still allowed."""

    values: Array
    log_likelihood: float
    free: Array


def select(
    blocks: list[Blocks], components: list[Component], floor: Array, start: Array, equal_shares: Array, variation: Array
) -> Array:
    """The likeliest weights, at least `floor`, once each group that gains less than its penalty has been dropped.

    The `equal_shares` weights would together explain all the readings, and `variation` is each row's variance.
    """
    groups, depths = np.array([c.group for c in components]), np.array([c.depth for c in components])
    noises = np.array([0 * variation if c.in_rows is None else c.in_rows for c in components])
    count, best = sum(b.weight.sum() * b.z.shape[1] for b in blocks), _maximise(blocks, floor, start, equal_shares > 0)

    def without(dropped: Array) -> Weights:
        """Scoring comes down safely from too much variance, so all that are left start with what was dropped."""
        free, gone = best.free & ~dropped, np.sum((best.values / equal_shares)[dropped])
        return (
            _maximise(blocks, floor, (best.values + gone * equal_shares) * free, free)
            if gone
            else best._replace(free=free)
        )

    colour = COLOUR_PENALTY + MISFIT * count
    penalties = {"ridge": RIDGE_PENALTY * count, "rough": COLOUR_PENALTY, "colour": colour, "offset": 1}
    for group, penalty in penalties.items():
        fewer = without(groups == group)
        # A smooth field, such as one cosine, may fit a colour best. So loud noise is a field if nearly all of it goes
        # with its group, and the shallowest sources are not needed to take it over.
        noise, left = (best.values + floor) @ noises, (fewer.values + floor) @ noises
        deep = not fewer.values[depths == depths.min()].any()
        is_field = deep and ((noise > LOUD * variation) & (left < LOUD * noise)).any()
        best = fewer if is_field or fewer.log_likelihood > best.log_likelihood - penalty else best

    # The shallowest sources decide what is amplified most. Each depth in turn must gain 1, as in Akaike's criterion.
    for depth in np.unique(depths)[:-2]:
        if (fewer := without(depths == depth)).log_likelihood < best.log_likelihood - 1:
            break
        best = fewer
    return best.values + floor


def _maximise(blocks: list[Blocks], floor: Array, weights: Array, free: Array) -> Weights:
    """Each step aims at the best weights of a quadratic model, and goes as far as pays."""

    def tried(weights: Array) -> Weights:
        return Weights(weights, sum(each.log_likelihood(floor + weights) for each in blocks), free)

    best = tried(weights)
    while True:  # each step gains at least LEAST_GAIN, and the floor bounds the likelihood
        scores = [each.score(floor + best.values, free) for each in blocks]
        before, (gradient, information) = best, (np.sum(parts, axis=0) for parts in zip(*scores, strict=True))
        scale, target = np.sqrt(information.diagonal() + JITTER * gradient**2) + TINY, np.zeros_like(weights)
        root = linalg.cholesky(information / np.outer(scale, scale) + JITTER * np.eye(len(scale)))
        aim = root @ (scale * best.values[free]) + linalg.solve_triangular(root, gradient / scale, trans="T")
        target[free] = optimize.nnls(root, aim, maxiter=100 * len(aim))[0] / scale
        for trial in (tried(before.values + share * (target - before.values)) for share in SHARES):
            if trial.log_likelihood > best.log_likelihood:
                best = trial
            elif best is not before:
                break
        if not best.log_likelihood - before.log_likelihood > LEAST_GAIN:
            break
    pruned = tried(best.values * (target > 0))  # weights that are on their way to zero go there, if that costs little
    return pruned if pruned.log_likelihood > best.log_likelihood - 1 / 2 else best
