"""How much a strong source magnifies the noise, beyond what the shift accounts for: solve again with nudged data."""

import numpy as np

from ..checks import Array, ConvergenceError
from .marching import Result, closed_form
from .modes import Equation
from .panel import evaluate
from .sweeping import Accuracy, resume, sweep

SHARES = np.linspace(0, 1, 33)  # of T: where the two solutions are compared
STRONG = 0.5  # a result's `unshifted`, from which this is worth doing
UNSOLVED = 1e4  # a nudge of √tol that changes the outcome has been magnified about this much
DOUBT = 10  # a difference within this many tolerances may be the solver's own


def magnification(result: Result, noise: Array, tol: float) -> Array:
    """At each of `SHARES`, the effect of the noise so far, over its effect with no source.

    `noise` holds the standard deviations of φ's modes and of g's.
    The result is at least 1, and `UNSOLVED` if the nudged problem cannot be solved.
    """
    equation, damping, times = result.equation, result.damping, SHARES * result.equation.modes.T
    if not noise.any():
        return np.ones_like(SHARES)

    nudge = np.random.default_rng(0).choice([-1, 1], noise.shape) * noise
    plain = _so_far(evaluate(closed_form(Equation(equation.terms, equation.shift, nudge), damping).pieces, times))
    factor = np.sqrt(tol) * result.scale / plain[-1]  # halfway between rounding and nonlinearity
    nudged = Equation(equation.terms, equation.shift, [equation.phi, equation.g] + factor * nudge)
    try:
        other = sweep(nudged, damping, resume(nudged, result.pieces), Accuracy(tol, tol), np.inf)[0]
    except ConvergenceError:
        return np.full_like(SHARES, UNSOLVED)
    doubt = DOUBT * (tol + result.rounding_error) * result.scale
    return np.fmax(
        1, (_so_far(evaluate(other.pieces, times) - evaluate(result.pieces, times)) - doubt) / (factor * plain)
    )


def _so_far(u: Array) -> Array:
    return np.maximum.accumulate(np.hypot.reduce(np.abs(u), axis=1))
