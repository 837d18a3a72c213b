"""How much a source magnifies the noise: a finite difference of the solve, along one draw of the noise."""

import numpy as np

from .._checks import ConvergenceError
from .._marching.marching import Result, closed_form
from .._marching.modes import Equation, largest_norm
from .._numerics import TINY, Array
from . import shifting
from .sweeping import first_guesses, sweep

COMPARED = np.linspace(0, 1, 17)  # of T: where the two solutions are compared
MARGIN = 10  # a difference within this many tolerances may be the solver's own


def magnification(with_source: Array, without: Array, error: float = 0.0) -> Array:
    """At each of the times `COMPARED`, the effect of some noise so far, over its effect with no source; at least 1.

    Both arrays hold the change of u at those times. Up to `error` of the first one's norm is not the noise's doing.
    """
    norms = (np.hypot.reduce(np.abs(change).reshape(len(COMPARED), -1), axis=1) for change in (with_source, without))
    with_source, without = map(np.maximum.accumulate, norms)
    return np.fmax(1, (with_source - error) / (without + TINY))


def two_sided_magnification(result: Result, noise: Array, tol: float) -> Array:
    """`magnification` by what the shift has left of the source. `noise` has the deviations of φ's modes and of g's."""
    equation, damping, times = result.equation, result.damping, COMPARED * result.equation.modes.T
    if (
        not noise.any()
        or max(shifting.effect(equation, s) for s in shifting.slopes(equation, result)) < 2 * shifting.NOTICEABLE
    ):
        return np.ones_like(COMPARED)
    nudge = np.random.default_rng(0).choice([-1, 1], noise.shape) * noise
    without = closed_form(Equation(equation.terms, equation.shift, nudge), damping).u(times)
    factor = np.sqrt(tol) * result.scale / largest_norm(without)  # halfway between rounding and nonlinearity
    nudged = Equation(equation.terms, equation.shift, [equation.phi, equation.g] + factor * nudge)
    try:
        other = sweep(nudged, damping, first_guesses(nudged, result, tol), tol)[0]
    except ConvergenceError:  # the nudge has changed the outcome
        return np.full_like(COMPARED, 1 / np.sqrt(tol))
    error = MARGIN * (tol + result.rounding_error) * result.scale
    return magnification(other.u(times) - result.u(times), factor * without, error)
