"""Whether the data show that a finite element load lacks the part that comes from removed unknowns.

Split the unknowns into the free ones, I, and the Dirichlet ones, D. The load of a right-hand side f on the free ones is
M_II f_I + M_ID f_D. A `Matrix` knows only M_II, so it leaves out the second term. That is small, but the continuation
amplifies it like noise.

The user may have put the term into the forcing already, and only the data can tell. The growing part y of (8.2) holds
each mode of the load divided by λ, and past the cut-off the true y is only noise. So there a missing load stands out,
and we look for its pattern by least squares.
"""

import numpy as np

from .._marching.marching import Result
from .._marching.modes import l2_norm
from .._numerics import TINY, Array, just_below
from ..operators._matrix import MatrixBasis
from ..operators._operator import eigenbasis

# The pattern gives the missing load's shape, but its size only roughly. For linear and quadratic elements in one to
# three dimensions, the load is between 0.09 and 3 times the pattern. A factor outside these limits has another cause.
LEAST_FACTOR = 0.05
LARGEST_FACTOR = 10
STANDARD_ERRORS = 5  # The fitted factor must exceed the least one by this many of its standard errors.
LEAST_MODES = 3  # Fewer modes than this would fit the pattern by chance.


def is_load_missing(result: Result) -> bool:
    """Whether the y of this solve has the pattern of a load that the mass matrix left out."""
    problem = result.equation.problem
    modes = result.equation.modes
    basis = eigenbasis(problem.operator)
    if not isinstance(basis, MatrixBasis) or basis.missing_mass is None:
        return False
    if problem.is_homogeneous or not len(result.y):
        return False

    # We look at the modes past the cut-off, and at least at the upper half. They respond to f for about the time 1/k.
    cut_off = -np.log(result.damping.alpha + TINY)
    first = int(modes.kT.searchsorted(just_below(min(cut_off, np.median(modes.kT)))))
    f = _right_hand_side(result, t=min(1 / modes.k[first], modes.T))
    load = modes.as_real(basis.modes_of_load(basis.missing_mass * f))
    tested = slice(modes.wave_count + first, None)

    # Both vectors have the shape (tested modes,), and are weighted so that white noise is equally large in each mode.
    deviations = np.sqrt(modes.for_both_parts(basis.white_variance))[tested]
    pattern = -load[tested] / modes.eigenvalues[tested] / deviations
    y = result.y[first:] / deviations

    size_of_pattern = l2_norm(pattern)
    if len(y) < LEAST_MODES or not size_of_pattern > 0:
        return False
    factor = (pattern / size_of_pattern) @ y / size_of_pattern
    standard_error = l2_norm(y - factor * pattern) / np.sqrt(len(y)) / size_of_pattern
    return bool(LEAST_FACTOR + STANDARD_ERRORS * standard_error < factor < LARGEST_FACTOR)


def _right_hand_side(result: Result, t: float) -> Array:
    """The source and the forcing together, on the grid, along the solution."""
    equation = result.equation
    times = np.array([t])
    u = result.u(times)  # (1, modes)
    f = np.zeros_like(u) + equation.forcing(times)
    if equation.problem.source is not None:
        f += equation.source(times, u)
    return equation.modes.to_grid(f[0])
