"""The checks of what a fit found."""

from collections.abc import Iterator

import numpy as np

from .._numerics import Array
from .._stated_noise import StatedNoise
from ..filters import DEEPEST
from ..problem._data import ProblemData
from ..window import Window
from .holdout import GROSS_MISS, Holdout
from .summary import NEGLIGIBLE, NOTABLE, SERIOUS, SIGNIFICANT, Summary

MISFITS = (4, NOTABLE), (2, GROSS_MISS)  # a held-out miss, over the expected one and over the plane's variation
SPIKE, ISOLATED = 18, 6  # a faulty reading misfits this many times more than most, and than most of those nearby
NEARBY = 3  # steps
STRONG_SOURCE = 10  # times the noise's effect without it
ONLY_DECAYS = 0.25  # the largest `Summary.far_over_near` that suggests a wrong sign


def of_holdout(found: Holdout | None) -> Iterator[str]:
    """What shows in a held-out plane. The larger a miss is beside the field, the less unexpected it need be."""
    if found is None:
        yield (
            "The other planes could not be continued by themselves, so the nearest was not held out, and the band is "
            "unchecked. Give holdout=False, or one more plane."
        )
    elif any(found.miss > max(times * found.expected, share * found.variation) for times, share in MISFITS):
        yield (
            f"The planes do not fit the equation: the others miss the nearest by {found.miss:.2g}, where "
            f"{found.expected:.2g} was expected. The band includes that, but the error may be larger. Check depths "
            "against the unit of x, then shift, and each plane's gain, offset and phase."
            + " With only two planes, a field from the near side does this too: give holdout=False."
            * (found.planes_used == 2)
        )


def after(problem: ProblemData, stated: StatedNoise, summary: Summary) -> Iterator[str]:
    """What shows in the fit. Where the expected error is known to be small, the band tells all."""
    notable, serious = (not summary.error <= share for share in (NOTABLE, SERIOUS))
    if not summary.converged:
        yield (
            "The iteration did not converge, so the solution may be less accurate than its band says. Give sigma, if "
            "the readings have almost no noise; or crop the window so that it has fewer holes."
        )
    if summary.least_growth > DEEPEST:
        yield (
            f"T is far too large for this operator: its lowest unstable mode would grow by e^{summary.least_growth:.0f}"
            ", so nothing of the far side is left in the data. Give T and the operator's lengths in one unit, not "
            "metres and degrees."
        )
    if not summary.enough_modes:
        yield "There are too few modes to estimate the noise, so the band may be wrong. Give sigma."
    for name, residual in summary.residuals.items() if notable and summary.signal_seen else ():
        if index := _outlier(np.abs(residual), modal=not isinstance(problem.operator, Window)):
            yield (
                f"The model does not describe the data near {name}{index}, so the band may be too narrow. Correct that "
                "reading if it is faulty, or on a Window mark it with NaN. If a source is that shallow, try a smaller "
                "T. If it is at a side, and the field goes on beyond it, use reglib.Window."
            )
    if notable and summary.magnification > STRONG_SOURCE:
        yield (
            f"The source magnifies the noise about {summary.magnification:.2g} times; the band includes that. Try a "
            "smaller T."
        )
    if summary.far_over_near < ONLY_DECAYS and problem.is_homogeneous:
        cure = "check depths: t grows" if problem.g is None else "change the sign of g: it is the slope"
        yield (
            "The field only fades as t grows, as if all its sources lay on the near side. If they lie beyond T, "
            f"{cure} towards them."
        )
    if summary.too_detailed:
        yield (
            "The data are too detailed to come from far beyond T: their sources must lie close to T, or before it, and "
            "then no solution reaches T. The band may be too narrow. Try a smaller T, and check its unit."
        )
    if summary.edge:
        yield (
            f"The discrepancy principle ended at the edge of its range: the stated noise is {summary.edge}. Do not "
            "trust this solution. Correct sigma or noise, or use rule='auto'."
        )
    if serious and not summary.signal_seen:
        yield (
            "Most of the variation in the readings was taken for noise, or too little that grows with t stands clearly "
            "above the noise, so the solution holds little of it. The data may also belong to no solution that reaches "
            "T. Try a smaller T, and check its unit, and that sigma or noise is not too large."
        )
    if summary.error > 2:
        yield (
            "The expected error at T is over twice the solution and the data. They may belong to no solution that "
            "reaches T. Read the solution at a smaller t, or check sigma and the units. For open sides use "
            "reglib.Window."
        )
    if summary.misfit > SIGNIFICANT:
        yield (
            "The solution misses the readings by far more than their noise, so neither it nor its band can be trusted. "
            "The field's sources may be shallower than T: try a smaller T, and check its unit."
        )
    if notable and (stated.phi or stated.g) and summary.noise_ratio > SIGNIFICANT:
        yield (
            f"The data look about {summary.noise_ratio:.2g} times noisier than stated; the larger level was used. Give "
            f"sigma, one reading's standard deviation{', as a pair for phi and g' * (problem.g is not None)}; or leave "
            f"it out.{' For open sides use reglib.Window.' * (not isinstance(problem.operator, Window))}"
        )
    if summary.left_out:
        more = f" and {len(summary.left_out) - 3} more" * (len(summary.left_out) > 3)
        yield (
            f"The model does not describe the data near {', '.join(summary.left_out[:3])}{more}: no field from beyond "
            "T has such a spike, so it was left out. Mark faulty readings with NaN. If a source is that shallow, try a "
            "smaller T."
        )
    if serious and not summary.floor_seen:
        yield "Even the finest modes may hold signal, so the noise cannot be told from it. Give sigma, or more points."


def _outlier(misfit: Array, modal: bool) -> list[int] | None:
    """The index of a misfit that is not spread over the readings, as noise is. A `modal` fit smears it out."""
    worst, place = np.nanmax(misfit), np.unravel_index(np.nanargmax(misfit), misfit.shape)
    nearby = np.nanmedian(misfit[tuple(slice(max(i - NEARBY, 0), i + NEARBY + 1) for i in place)])
    stands_out = modal or worst > min(ISOLATED * nearby, SERIOUS)
    return [int(i) for i in place] if stands_out and worst > max(SPIKE * np.nanmedian(misfit), NEGLIGIBLE) else None
