"""The weights that maximise the marginal likelihood. This is stage 2 in chapter 12.

In statistics the weights are called variance components. They are found by average information scoring, which is
Newton's method with a cheap, positive Hessian, under the constraint that no weight is negative. Backward elimination
then drops the components that gain too little.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize, special

from .._numerics import TINY, Array
from .likelihood import Blocks
from .prior import COLOUR, Component, Penalty

# These shares of a scoring step are tried, in this order. Even the first stops short of the whole step, so that no
# weight falls to zero at once.
STEP_SHARES = (0.995, 0.9, 0.5, 0.15, 0.03)
# Scoring ends when a step gains no more log likelihood than this.
LEAST_GAIN = 0.05
# Weights that are on their way to zero are then set to zero, if that loses less log likelihood than this.
PRUNING_LOSS = 0.5
# Neighbouring components are nearly alike, so the information is nearly singular. This is added to its scaled diagonal.
JITTER = 1e-9
# SciPy's non-negative least squares may take this many iterations for each weight, which is far above its default.
NNLS_ITERATIONS = 100
# The bodies at the least depth must gain this much log likelihood, as a parameter must in Akaike's criterion.
DEPTH_PENALTY = 1
# The band allows for a coloured noise that was dropped, unless it is less probable than this;
LEAST_DOUBT = 0.02
# or unless it has more than this share of the readings' mean square, as it does when it imitates the whole field.
LOUDEST_DOUBT = 0.05


class SearchSpace(NamedTuple):
    """What the search for the weights needs to know, apart from the likelihood.

    Attributes:
        components: The components of the prior.
        floor: The least weights, shape (components,). Only the white noises have one above zero.
        equal_shares: The weights with which each component would explain an equal share of the readings' mean square,
            shape (components,). They are the first guess, and the scale on which different weights can be compared.
        penalties: What each group of components must gain, in the order in which the groups are tried.
    """

    components: list[Component]
    floor: Array
    equal_shares: Array
    penalties: dict[str, Penalty]

    @property
    def body_depths(self) -> Array:
        """Each component's `body_depth`, which is infinite unless it is the field of bodies beyond T."""
        return np.array([component.body_depth for component in self.components])

    def in_group(self, group: str) -> Array:
        """Whether each component belongs to this group."""
        return np.array([component.group == group for component in self.components])


class _Candidate(NamedTuple):
    """A choice of the weights."""

    above_floor: Array  # What each weight has beyond its floor, shape (components,).
    log_likelihood: float
    free: Array  # Whether each component is still allowed, shape (components,).


class Selection(NamedTuple):
    """The result of the search. Both arrays have shape (components,).

    Attributes:
        weights: The weights of the model.
        doubtful: Those of a coloured noise that was dropped, times the probability that it is real.
    """

    weights: Array
    doubtful: Array


def select(blocks: list[Blocks], space: SearchSpace, start: Array) -> Selection:
    """The likeliest weights, once the components that gain less than their penalty have been dropped.

    `start` is a first guess of what the weights have beyond their floor, shape (components,).
    """
    best = _maximise(blocks, space.floor, start, free=space.equal_shares > 0)
    doubtful = np.zeros_like(start)

    # Fit again without each group in turn, and go on without it unless it earns its penalty.
    for group in space.penalties:
        reduced = _refit_without(blocks, space, best, dropped=space.in_group(group))
        if _earns_its_penalty(blocks, space, group, best, reduced):
            continue
        if group == COLOUR:
            doubtful = _doubtful_colours(space, best, reduced)
        best = reduced

    best = _drop_shallow_bodies(blocks, space, best)
    return Selection(best.above_floor + space.floor, doubtful)


def _earns_its_penalty(
    blocks: list[Blocks], space: SearchSpace, group: str, full: _Candidate, reduced: _Candidate
) -> bool:
    """Whether a group gains enough to stay. `full` is the fit with that group, and `reduced` is the fit without it.

    A coloured noise may stand in for a field that has been dropped, and so hide most of what that field gains. The
    field would then be lost altogether. So if it beats the colours by as much as they must pay themselves, its gain is
    measured again with no colours in either fit.
    """
    penalty = _penalty(blocks, space, group)
    gain = full.log_likelihood - reduced.log_likelihood
    if gain >= penalty:
        return True
    if gain < _penalty(blocks, space, COLOUR):
        return False

    def without_colours(candidate: _Candidate) -> float:
        return _refit_without(blocks, space, candidate, dropped=space.in_group(COLOUR)).log_likelihood

    to_beat = without_colours(reduced) + penalty
    # Dropping the colours cannot raise the likelihood, so the first test may spare a fit.
    return full.log_likelihood >= to_beat and without_colours(full) >= to_beat


def _doubtful_colours(space: SearchSpace, full: _Candidate, reduced: _Candidate) -> Array:
    """The `doubtful` weights of `Selection`.

    The fixed part of the penalty is minus the log of the prior odds on a coloured noise. The rest of it is a margin
    against losing some of the field, which the band does not need.
    """
    log_odds = full.log_likelihood - reduced.log_likelihood - space.penalties[COLOUR].fixed
    probability = special.expit(log_odds)
    colours = full.above_floor * space.in_group(COLOUR)
    is_credible = probability > LEAST_DOUBT and colours.sum() < LOUDEST_DOUBT
    return probability * colours * is_credible


def _penalty(blocks: list[Blocks], space: SearchSpace, group: str) -> float:
    penalty = space.penalties[group]
    data_count = sum(block.data_count for block in blocks)
    return penalty.fixed + penalty.per_datum * data_count


def _drop_shallow_bodies(blocks: list[Blocks], space: SearchSpace, best: _Candidate) -> _Candidate:
    """The shallowest bodies decide what is amplified most. Drop one depth after another, until one proves its worth."""
    depths = space.body_depths
    # The last depth is the infinite one of the other components, and the one before it, the deepest, always stays.
    for depth in np.unique(depths)[:-2]:
        reduced = _refit_without(blocks, space, best, dropped=depths == depth)
        if reduced.log_likelihood < best.log_likelihood - DEPTH_PENALTY:
            break
        best = reduced
    return best


def _refit_without(blocks: list[Blocks], space: SearchSpace, best: _Candidate, dropped: Array) -> _Candidate:
    """The best weights if the components in the mask `dropped` are no longer allowed."""
    free = best.free & ~dropped
    shares_dropped = np.sum((best.above_floor / space.equal_shares)[dropped])
    if not shares_dropped:
        return best._replace(free=free)
    # Scoring comes down safely from too much variance, so each component that is left starts with all that was dropped.
    start = (best.above_floor + shares_dropped * space.equal_shares) * free
    return _maximise(blocks, space.floor, start, free)


def _maximise(blocks: list[Blocks], floor: Array, start: Array, free: Array) -> _Candidate:
    """Maximise the likelihood over the `free` weights. Each step aims at a target, and goes as far as pays."""

    def candidate(above_floor: Array) -> _Candidate:
        log_likelihood = sum(block.log_likelihood(floor + above_floor) for block in blocks)
        return _Candidate(above_floor, log_likelihood, free)

    best = candidate(start)
    while True:  # This ends, since each step gains at least LEAST_GAIN, and the floor bounds the likelihood.
        before = best
        target = _scoring_target(blocks, floor, before)

        # Shorten the step until it gains something, and then for as long as it gains more.
        for share in STEP_SHARES:
            trial = candidate(before.above_floor + share * (target - before.above_floor))
            if trial.log_likelihood > best.log_likelihood:
                best = trial
            elif best is not before:
                break

        gain = best.log_likelihood - before.log_likelihood
        if not gain > LEAST_GAIN:  # A gain of NaN ends the search too.
            break

    pruned = candidate(best.above_floor * (target > 0))
    return pruned if pruned.log_likelihood > best.log_likelihood - PRUNING_LOSS else best


def _scoring_target(blocks: list[Blocks], floor: Array, current: _Candidate) -> Array:
    """The weights above the floor that maximise a quadratic model of the log likelihood, shape (components,).

    With the gradient g and the information Rᵀ R at the current weights w₀, that model is g·(w - w₀) - ½ |R (w - w₀)|².
    Completing the square shows that its maximum over w ≥ 0 is the least |R w - (R w₀ + R⁻ᵀ g)|, which is a problem of
    non-negative least squares.
    """
    free = current.free
    scores = [block.score(floor + current.above_floor, free) for block in blocks]
    gradients, informations = zip(*scores, strict=True)
    gradient = np.sum(gradients, axis=0)
    information = np.sum(informations, axis=0)

    # The weights span many orders of magnitude, so each is scaled to have an information of about 1. The gradient's
    # term bounds the scaled gradient of a weight about which there is next to no information.
    scale = np.sqrt(information.diagonal() + JITTER * gradient**2) + TINY
    scaled_information = information / np.outer(scale, scale)
    scaled_weights = scale * current.above_floor[free]

    root = linalg.cholesky(scaled_information + JITTER * np.eye(len(scale)))
    right_side = root @ scaled_weights + linalg.solve_triangular(root, gradient / scale, trans="T")
    scaled_target, _ = optimize.nnls(root, right_side, maxiter=NNLS_ITERATIONS * len(right_side))

    target = np.zeros_like(current.above_floor)
    target[free] = scaled_target / scale
    return target
