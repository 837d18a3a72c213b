"""Continuation in α: solve with a strong filter, and relax it step by step, each solution being the next one's guess.

Chapter 8 calls this a homotopy in α. A first guess of u lacks much of the source's share of y, and the full gain
Q e^(kT) would blow that error up. So a step caps the gain, as a larger α would. The cap rises only so far that
a(T) = gain × y moves by about one stride, which is a multiple of the norm of u.

Each step takes the shift and the filter anew from the better u. Only the last, which changes little, is solved to the
full tolerance. After trouble the stride is changed, and any failure after that is final.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._checks import ConvergenceError
from .._marching.failures import Stalled
from .._marching.marching import Result, closed_form
from .._marching.mesh import CELLS
from .._marching.methods import minding_pulses
from .._marching.modes import Equation, l2_norm
from .._marching.picard import Guess
from .._numerics import Array
from ..filters import Damping
from . import shifting
from .sweeping import NOT_CONVERGING, first_guesses, look_ahead, sweep

# This picks the filter, given the equation with its present shift, and the present y, shape (unstable,).
Choose = Callable[[Equation, Array], Damping]

# The first cap on the gain. With it, the modes that have kT < 1 are never capped.
FIRST_CAP = np.e

# The usual stride, in units of the norm of u. A longer one needs fewer steps, but each starts from a worse guess.
STRIDE = 4.0

# The stride after a step has failed, unless u seems to blow up.
SHORT_STRIDE = 0.5

# The filter has settled when its next change would move a(T) by at most this share of the norm of u.
LAST_STRIDE = 0.1

# Once the norm of u has grown by this factor, trouble suggests a blow-up. Strides would only creep towards it, while
# one long step shows where it is, in under a third of the calls; see the table in book/contributing.md.
SUSPECT_GROWTH = 2

# Every step but the last serves only as a guess, so it is solved loosely. These are the tolerances of its panels, while
# the gain is capped and once it no longer is. Its sweeps stop at SLACK times that.
CAPPED_TOL = 1e-2
UNCAPPED_TOL = 1e-3
SLACK = 20

# If the gain is still capped after so many steps, the solve fails.
MAX_STEPS = 80


class _StepFilter(NamedTuple):
    """The filter for one step."""

    damping: Damping  # The wanted filter, with its gain capped.
    cap: float
    is_capped: bool  # Whether the cap has changed any mode.
    has_settled: bool  # Whether the wanted filter is nearly that of the last solution.


def solve_two_sided(equation: Equation, choose: Choose, tol: float, any_shift: bool = False) -> Result:
    """Solve the two-sided equation (8.3), with the filter that `choose` picks.

    `any_shift` says that `choose` has a filter for modes with a negative shift too. Otherwise no such shift is used.
    """
    if equation.problem.is_homogeneous:
        return closed_form(equation, choose(equation, equation.growing))
    return minding_pulses(lambda: continuation(equation, choose, tol, any_shift), equation, tol)


def continuation(equation: Equation, choose: Choose, tol: float, any_shift: bool) -> Result:
    """The steps from the strongest filter to the one that `choose` picks. The arguments are as in `solve_two_sided`."""
    last: Result | None = None  # The solution of the last step that succeeded.
    guesses: list[Guess] = []  # Its right-hand side on each panel. The list is empty if that must be found anew.
    cap = FIRST_CAP
    stride = STRIDE
    had_trouble = False
    sweeps = 0

    for step in range(1, MAX_STEPS + 1):
        slopes = shifting.slopes(equation, last).real
        shift = _wanted_shift(slopes, any_shift, cautious=had_trouble)
        if shifting.effect(equation, shift) > shifting.NOTICEABLE:
            equation = Equation(equation.terms, shift)
            guesses = []
        if not guesses:
            guesses = first_guesses(equation, last, tol)

        least_cap = 0 if any_shift else _cap_that_spares_oscillation(slopes, equation.modes.T)
        step_filter = _step_filter(equation, choose, guesses, last, max(cap, least_cap), stride)
        # A filter that is still changing at the last step is taken as it is.
        is_final = not step_filter.is_capped and (step_filter.has_settled or step == MAX_STEPS)
        panel_tol, slack = _tolerances(tol, is_final, step_filter.is_capped)
        has_grown = last is not None and last.scale > SUSPECT_GROWTH * equation.scale

        try:
            last, guesses = sweep(equation, step_filter.damping, guesses, panel_tol, slack)
        except ConvergenceError:
            if had_trouble:
                raise
            had_trouble = True
            stride = np.inf if has_grown else SHORT_STRIDE
            guesses = []
            continue

        cap = step_filter.cap
        sweeps += last.iterations
        if is_final:
            return last._replace(iterations=0 if equation.problem.source is None else sweeps)

        # A grown u that needs many panels, even at the loose tolerance of a capped step, is trouble too.
        if has_grown and step_filter.is_capped and len(guesses) > CELLS:
            had_trouble = True
            stride = np.inf
    raise Stalled(NOT_CONVERGING)


def _wanted_shift(slopes: Array, any_shift: bool, cautious: bool) -> float:
    """The mean of the source's `slopes` at several times. It may be negative only if `any_shift` allows that.

    A negative slope makes low modes oscillate, and filtering those can lead to resonance. A negative shift turns them
    into waves, which are not filtered. A `cautious` one is the least slope, which does so for all that ever oscillate.
    """
    mean_slope = slopes.mean()
    if not any_shift:
        return max(mean_slope, 0)
    if cautious and mean_slope < 0:
        return slopes.min()
    return mean_slope


def _cap_that_spares_oscillation(slopes: Array, T: float) -> float:
    """The least cap that leaves the oscillating modes alone, for when no shift may turn them into waves.

    With a slope μ < 0, the modes up to k = √(-μ) oscillate, and their gain is at most e^(kT).
    """
    highest_k = np.sqrt(max(-slopes.min(), 0))
    return np.exp(highest_k * T)


def _step_filter(
    equation: Equation, choose: Choose, guesses: list[Guess], last: Result | None, cap: float, stride: float
) -> _StepFilter:
    """Choose a filter from the y that the `guesses` give, and cap its gain about one `stride` beyond the last one.

    `last` is the last solution, if there is one yet, and `cap` is the value from which the cap rises.
    """
    y = equation.growing + look_ahead(guesses, at_T=0 * equation.growing)[0]  # This is φ + g/k + r(0), as in (8.2).
    wanted = choose(equation, y)

    scale = last.scale if last else equation.scale
    if last is not None and last.equation is equation:
        last_gain = last.damping.gain
        has_settled = _move_at_T(last_gain, wanted.gain, y) <= LAST_STRIDE * scale
    else:
        # No solution has been found with the present shift, so the present cap must stand in for the last step.
        last_gain = np.minimum(wanted.gain, cap)
        has_settled = False

    if last is not None:
        # The cap always rises, so that the steps cannot stall. It doubles, or rises by less if the stride is short.
        cap *= 1 + min(1, stride / STRIDE)
    cap = _raised_cap(cap, wanted.gain, last_gain, y, longest_move=stride * scale)

    kept_share = np.minimum(1, cap / wanted.gain)
    capped = wanted._replace(Q=kept_share * wanted.Q, gain=kept_share * wanted.gain)
    is_capped = not (kept_share == 1).all()
    if is_capped:
        # This step is only a guess, so it may treat Wiener's filter like any other. The reflection makes it depend less
        # on the shift, which is still changing, and so a blow-up shows sooner and at its true depth.
        capped = capped._replace(reflection=shifting.reflection(equation), correlation=0.0)
    return _StepFilter(capped, cap, is_capped, has_settled)


def _raised_cap(cap: float, wanted_gain: Array, last_gain: Array, y: Array, longest_move: float) -> float:
    """Double the `cap` for as long as it still acts, and a(T) stays within `longest_move` of the last step's."""
    largest_gain = wanted_gain.max(initial=0)
    while cap < largest_gain:
        gain_if_doubled = np.minimum(wanted_gain, 2 * cap)
        is_within_stride = _move_at_T(last_gain, gain_if_doubled, y) <= longest_move
        if not is_within_stride:
            break
        cap *= 2
    return cap


def _move_at_T(old_gain: Array, new_gain: Array, y: Array) -> float:
    """How far a change of the gain moves a(T) = gain × y. All three arrays have shape (unstable,)."""
    return l2_norm((new_gain - old_gain) * y)


def _tolerances(tol: float, is_final: bool, is_capped: bool) -> tuple[float, float]:
    """The tolerance of a step's panels, and the slack of its sweeps, if the whole solve has the tolerance `tol`."""
    if is_final:
        return tol, 1
    if is_capped:
        return CAPPED_TOL, SLACK
    return UNCAPPED_TOL, SLACK
