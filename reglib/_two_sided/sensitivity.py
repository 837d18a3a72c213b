"""How much a source magnifies the noise: a finite difference of the solve, along one draw of the noise."""

import numpy as np

from .._checks import ConvergenceError
from .._marching.marching import Result, closed_form
from .._marching.modes import Equation, l2_norm, largest_norm
from .._numerics import TINY, Array
from . import shifting
from .sweeping import first_guesses, sweep
from .white_noise import ONLY_ROUNDING

# The shares of T at which the two solutions are compared.
COMPARED = np.linspace(0, 1, 17)

# A difference between two solutions that is within this many tolerances may be the solver's own error.
MARGIN = 10

# What the shift leaves of the source is worth a second solve only if its `shifting.effect` reaches this at some time.
WORTH_SOLVING = 2 * shifting.NOTICEABLE


def magnification(with_source: Array, without: Array, error: float = 0.0) -> Array:
    """The largest effect of some noise up to each time, over its largest effect with no source.

    Args:
        with_source: The change of u that the noise makes, with a row for each of the times `COMPARED`.
        without: The same, when there is no source.
        error: How much of the norm of `with_source` may not be the noise's doing.

    Returns:
        A factor of at least 1 for each of those times.
    """
    effect_with_source = _largest_norm_so_far(with_source) - error
    effect_without = _largest_norm_so_far(without) + TINY
    return np.fmax(1, effect_with_source / effect_without)  # `fmax` also turns a NaN into 1.


def _largest_norm_so_far(change: Array) -> Array:
    """The running maximum of the norms of the rows. The rows may be complex, and may have any shape."""
    rows = np.abs(change).reshape(len(COMPARED), -1)
    norms = np.hypot.reduce(rows, axis=1)  # Unlike a sum of squares, this does not overflow.
    return np.maximum.accumulate(norms)


def two_sided_magnification(result: Result, noise: Array, tol: float) -> Array:
    """The `magnification` by what the shift has left of the source, from a second solve with nudged data.

    `noise` holds the standard deviations of the noise in the modes of φ and of g, shape (2, modes). Only their
    proportions matter.
    """
    if not noise.any() or _is_weak_beyond_shift(result):
        return np.ones_like(COMPARED)
    equation = result.equation
    tol = max(tol, equation.problem.precision, result.time_error)  # A source in single precision may have raised it.
    times = COMPARED * equation.modes.T

    # With no source the equation is linear, so the effect of a nudge is the solution that has the nudge as its data.
    nudge = _random_pattern(equation) * noise
    nudge_alone = Equation(equation.terms, equation.shift, data=nudge)
    without_source = closed_form(nudge_alone, result.damping).u(times)  # (times, modes)

    # We scale the nudge to change u by the share √tol. That is far above the solver's error, and yet small enough for
    # the source to respond linearly.
    factor = np.sqrt(tol) * result.scale / largest_norm(without_source)
    nudged_data = np.array([equation.phi, equation.g]) + factor * nudge
    nudged = Equation(equation.terms, equation.shift, data=nudged_data)
    try:
        nudged_result = sweep(nudged, result.damping, first_guesses(nudged, result, tol), tol)[0]
    except ConvergenceError:
        # The nudge has changed the outcome altogether, as if it had been magnified to the size of u.
        return np.full_like(COMPARED, 1 / np.sqrt(tol))

    with_source = nudged_result.u(times) - result.u(times)
    solver_error = MARGIN * (tol + result.rounding_error) * result.scale
    return magnification(with_source, factor * without_source, solver_error)


def _random_pattern(equation: Equation) -> Array:
    """A stand-in for white noise of variance 1 in the modes of φ and of g, shape (2, modes).

    The signs of the modes themselves are arbitrary, and so is the basis of an eigenspace. So within each eigenspace the
    pattern points along the data, or against them, at random. A mirrored problem thus gets the mirrored pattern.
    """
    modes = equation.modes
    directions = []
    for data in (equation.phi, equation.g):
        size = l2_norm(data) or 1
        # The small constant gives a direction to the modes in which the data vanish, or are only rounding.
        direction = data / size + ONLY_ROUNDING
        mean_square = modes.mean_over_eigenspace(direction**2)
        directions.append(direction / np.sqrt(mean_square + TINY))
    signs = np.random.default_rng(0).choice([-1, 1], (2, modes.eigenspace[-1] + 1))
    return signs[:, modes.eigenspace] * directions


def _is_weak_beyond_shift(result: Result) -> bool:
    """Whether the source's slope stays so near the shift, along the whole solution, that it magnifies little."""
    equation = result.equation
    effects = [shifting.effect(equation, slope) for slope in shifting.slopes(equation, result)]
    return max(effects) < WORTH_SOLVING
