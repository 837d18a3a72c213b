"""The checks of what a fit found, which run after a solve. `diagnostics` says how to add one.

No theorem fixes the thresholds here. Each trades false alarms on sound data against silence on faulty data.
"""

from collections.abc import Iterator

import numpy as np

from .._numerics import Array
from .._outcome import Outcome, Reading
from .._stated_noise import StatedNoise
from ..filters import VISIBLE, Filter, loses_its_digits
from ..operators import Operator
from ..operators._arrays import axes_of
from ..problem._data import ProblemData
from ..window import Window
from .diagnostics import Grave, Notice
from .holdout import GROSS_MISS, Holdout
from .summary import NEGLIGIBLE, NOTABLE, SERIOUS, SIGNIFICANT, Summary

UNEXPECTED_IF_NOTABLE = 4  # A held-out miss that is notable beside the field warns at this many times the expected one.
UNEXPECTED_IF_GROSS = 2  # A gross miss already warns at this many times the expected one.

SPIKE = 18  # The residual of a faulty reading is over this many times the median one, which noise alone would not be.
ISOLATED = 6  # On a window, it is also over this many times the median of the residuals nearby.
NEARBY = 3  # The readings nearby are those within so many steps along each axis.

STRONG_SOURCE = 10  # A source deserves a warning if it magnifies the noise more than this many times.
ONLY_FADES = 0.25  # A smaller `Summary.far_over_near` suggests that g, or the direction of t, has the wrong sign.
WORTHLESS = 2  # A larger `Summary.error` makes the answer at T worthless. The message calls this "twice".
MOST_NAMED = 3  # A message names so many of the readings that were left out, and counts the rest.


def of_any_solve(problem: ProblemData, filter: str | Filter | None, outcome: Outcome) -> Iterator[str]:
    """The list of the checks that need no fit."""
    yield from _check_load(outcome)
    yield from _check_filter(problem, filter, outcome.alpha)


def _check_load(outcome: Outcome) -> Iterator[str]:
    if outcome.is_load_missing:
        yield Grave(
            "The forcing or source does not vanish at the Dirichlet unknowns that were removed from the Matrix, and "
            "the load that they pass to their neighbours is missing. That error is amplified like noise. Assemble the "
            "load on the whole mesh, and let forcing return scipy.sparse.linalg.spsolve(mass, load[free]), where free "
            "lists the unknowns that you kept. Treat source(t, 0) in the same way. Alternatively, keep the Dirichlet "
            "unknowns and hold them at zero by a penalty, as skfem.penalize does."
        )


def _check_filter(problem: ProblemData, filter: str | Filter | None, alpha: float) -> Iterator[str]:
    """The check of a filter that the user wrote, at the values of z that this problem's modes reach."""
    if not callable(filter):
        return
    largest_kT = np.sqrt(max(problem.operator.eigenvalues[-1], 0)) * problem.T
    if loses_its_digits(filter, alpha, largest_kT):
        yield Grave(
            "filter is lost in rounding where z is large, because its formula subtracts nearly equal numbers. The "
            "filter's tiny values there matter, since they are multiplied by z. Rewrite the formula without the "
            "subtraction: for example, write 1/(1 + z) in place of 1 - z/(1 + z), or use numpy.expm1."
        )


def of_holdout(found: Holdout | None) -> Iterator[str]:
    """The checks of the prediction of a held-out plane. `found` is None if no prediction could be made."""
    if found is None:
        yield (
            "The other planes could not be continued by themselves, so the nearest plane was not held out, and the "
            "error bars have not been checked against it. Add one more plane, or give holdout=False to skip the check."
        )
        return

    # The larger a miss is beside the field, the less unexpected it need be.
    is_notable = found.miss > max(UNEXPECTED_IF_NOTABLE * found.expected, NOTABLE * found.variation)
    is_gross = found.miss > max(UNEXPECTED_IF_GROSS * found.expected, GROSS_MISS * found.variation)
    if is_notable or is_gross:
        message = (
            "The planes do not fit the equation: when the nearest plane is predicted from the others, the prediction "
            f"misses by {found.miss:.2g}, where a miss of {found.expected:.2g} was expected. The error bars allow for "
            "that miss, but the true error may be larger still. Check depths against the unit of x. Then check the "
            "operator's shift, and each plane's gain, offset and phase."
        )
        if found.planes_used == 2:
            message += (
                " With only two planes, the prediction also fails if part of the field comes from the near side of "
                "the readings. In that case, give holdout=False."
            )
        yield Grave(message)


def after(problem: ProblemData, stated: StatedNoise, outcome: Outcome, summary: Summary) -> Iterator[str]:
    """The list of the checks of a fit's summary, with the likeliest cause first."""
    has_known_sides = not isinstance(problem.operator, Window)

    # Some checks are kept back if the expected error is known to be small, since the band then tells all. An unknown
    # error is NaN, and these comparisons are written so that it counts as large.
    error_is_notable = not summary.error <= NOTABLE
    error_is_serious = not summary.error <= SERIOUS

    yield from _check_convergence(summary)
    yield from _check_least_growth(summary)
    yield from _check_number_of_modes(summary)
    if error_is_notable:
        yield from _check_residuals(summary, problem.operator)
        yield from _check_magnification(summary)
    yield from _check_direction(problem, summary)
    yield from _check_detail(summary)
    yield from _check_discrepancy_principle(summary)
    if error_is_serious:
        yield from _check_signal(summary)
    yield from _check_expected_error(summary)
    yield from _check_misfit(summary)
    yield from _check_pattern(summary)
    if error_is_notable:
        yield from _check_stated_noise(problem, stated, summary, has_known_sides)
    yield from _check_readings_left_out(outcome.left_out)
    yield from _check_noise_floor(summary)


def _check_convergence(summary: Summary) -> Iterator[str]:
    if not summary.converged:
        yield Grave(
            "The iteration did not converge, so the solution may be less accurate than its error bars say. If the "
            "readings have almost no noise, give sigma. If many readings are missing, crop the window so that it has "
            "fewer holes."
        )


def _check_least_growth(summary: Summary) -> Iterator[str]:
    if summary.least_growth > VISIBLE:
        yield Grave(
            "T is far too large for this operator: even its lowest unstable mode would grow by a factor of "
            f"e^{summary.least_growth:.0f}, so the data hold no trace of the field at T. Give T and the operator's "
            "lengths in one unit; for example, do not mix metres with degrees."
        )


def _check_number_of_modes(summary: Summary) -> Iterator[str]:
    if not summary.enough_modes:
        yield (
            "There are too few modes to estimate the noise, so the error bars may be wrong. Give sigma, the standard "
            "deviation of one reading."
        )


def _check_residuals(summary: Summary, A: Operator) -> Iterator[str]:
    """Noise is spread over the readings, so a residual that sits in one place has another cause."""
    if not summary.signal_seen:  # The residuals then hold the field itself, and its peak would pass for a fault.
        return
    for name, residuals in summary.residuals.items():
        index = _index_of_spike(np.abs(residuals), A)
        if index is not None:
            yield (
                f"The model does not describe the data near {name}{index}, so the error bars may be too narrow. "
                "Correct that reading if it is faulty, or on a Window mark it with NaN. If it shows a real body that "
                "is shallower than T, try a smaller T. If the reading is at a side, and the field goes on beyond that "
                "side, use reglib.Window."
            )


def _index_of_spike(residuals: Array, A: Operator) -> list[int] | None:
    """The index of the largest residual, or None if it does not stand out from the others.

    The residuals are absolute values, over the size of the data. They have the shape A.shape, with NaN in the holes.
    """
    largest = np.nanmax(residuals)
    place = np.unravel_index(np.nanargmax(residuals), residuals.shape)
    index = [int(i) for i in place]

    is_spike = largest > max(SPIKE * np.nanmedian(residuals), NEGLIGIBLE)
    if not is_spike:
        return None
    if not isinstance(
        A, Window
    ):  # A fit by modes smears a spike over its neighbours, so it need not stand out from them.
        return index

    # On a window, a patch of large residuals may only be noisier than the rest, and is let pass unless it is serious.
    ranks = [np.argsort(np.argsort(x)) for x in axes_of(A.x)]  # The coordinates may come in any order.
    nearby = np.ix_(*[np.abs(rank - rank[i]) <= NEARBY for rank, i in zip(ranks, index, strict=True)])
    is_isolated_or_serious = largest > min(ISOLATED * np.nanmedian(residuals[nearby]), SERIOUS)
    return index if is_isolated_or_serious else None


def _check_magnification(summary: Summary) -> Iterator[str]:
    if summary.magnification > STRONG_SOURCE:
        yield (
            f"The source magnifies the noise about {summary.magnification:.2g} times; the error bars allow for that. "
            "For a more accurate answer, try a smaller T."
        )


def _check_direction(problem: ProblemData, summary: Summary) -> Iterator[str]:
    """A field from beyond T grows with t. With a source or a forcing, it may have good reason to fade."""
    if summary.far_over_near < ONLY_FADES and problem.is_homogeneous:
        cure = "check depths: they must increase" if problem.g is None else "change the sign of g: it must be the slope"
        yield Grave(
            "The field only fades as t grows, as if all the bodies that make it lay on the near side of the readings. "
            f"If those bodies lie beyond T, {cure} towards the bodies."
        )


def _check_detail(summary: Summary) -> Iterator[str]:
    if summary.too_detailed:
        yield Grave(
            "The data are too detailed to come from far beyond T: the bodies that make the field must lie close to T, "
            "or before it. If they lie before it, no solution reaches T. In either case the error bars may be too "
            "narrow. Try a smaller T, and check its unit."
        )


def _check_discrepancy_principle(summary: Summary) -> Iterator[str]:
    if summary.edge:
        yield Grave(
            f"The discrepancy principle ended at the edge of its range: the stated noise is {summary.edge}, so no "
            "value of alpha fits it. Do not trust this solution. Correct sigma or noise, or use rule='auto'."
        )


def _check_signal(summary: Summary) -> Iterator[str]:
    if not summary.signal_seen:
        yield Grave(
            "Most of the variation in the readings was taken for noise, or too little of what grows with t stands "
            "clearly above the noise. The solution therefore holds little of that variation. It is also possible that "
            "no solution with these data reaches T. Try a smaller T and check its unit. If you gave sigma or noise, "
            "check that it is not too large."
        )


def _check_expected_error(summary: Summary) -> Iterator[str]:
    if summary.error > WORTHLESS:
        yield Grave(
            "The expected error at T is over twice the solution and the data. The answer at T is therefore worthless, "
            "and it may be that no solution with these data reaches T. Evaluate the solution at a smaller t, or check "
            "sigma and the units. If the field goes on beyond the readings (open sides), use reglib.Window."
        )


def _check_misfit(summary: Summary) -> Iterator[str]:
    if summary.misfit > SIGNIFICANT:
        yield Grave(
            "The solution misses the readings by far more than their noise, so neither the solution nor its error bars "
            "can be trusted. The bodies that make the field may be shallower than T. Try a smaller T, and check its "
            "unit."
        )


def _check_pattern(summary: Summary) -> Iterator[str]:
    if summary.lost_wavelength:
        yield Grave(
            f"A periodic pattern in the readings, with a wavelength of about {summary.lost_wavelength:.2g}, was taken "
            "for noise, so neither the solution nor its error bars include it. If the pattern belongs to the field, it "
            "is too fine to be continued as far as T, so try a T below half of that wavelength. If it is interference, "
            "subtract it from the readings."
        )


def _check_stated_noise(
    problem: ProblemData, stated: StatedNoise, summary: Summary, has_known_sides: bool
) -> Iterator[str]:
    """The fit may have counted the readings' rounding as stated noise, so we ask whether the user stated any."""
    was_stated = stated.phi or stated.g
    if was_stated and summary.noise_ratio > SIGNIFICANT:
        as_a_pair = "" if problem.g is None else " (a pair, for phi and for g)"
        # Data that break a side condition put some of the field into the high modes, where it looks like noise.
        for_open_sides = " If the field goes on beyond the readings (open sides), use reglib.Window."
        other_cure = for_open_sides if has_known_sides else ""
        yield (
            f"The data look about {summary.noise_ratio:.2g} times noisier than stated; the larger noise level was "
            f"used. Give sigma as the standard deviation of one reading{as_a_pair}, or leave it out so that it is "
            f"estimated.{other_cure}"
        )


def _check_readings_left_out(left_out: tuple[Reading, ...]) -> Iterator[str]:
    if left_out:
        names = ", ".join(map(str, left_out[:MOST_NAMED]))
        if len(left_out) > MOST_NAMED:
            names += f" and {len(left_out) - MOST_NAMED} more"
        yield Notice(
            f"The model does not describe the data near {names}: no field from beyond T has such a spike, so each such "
            "reading was left out. They are listed in solution.left_out. If they are faulty, mark them with NaN. If "
            "they show a real body that is shallower than T, try a smaller T."
        )


def _check_noise_floor(summary: Summary) -> Iterator[str]:
    if not summary.floor_seen:
        yield (
            "Even the finest modes may hold signal, so the noise level cannot be estimated from them, and the error "
            "bars may be wrong. Give sigma, the standard deviation of one reading, or measure at more points."
        )
