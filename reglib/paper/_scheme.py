"""The scheme of the paper's Section 5, for any problem with known sides. Chapter 7 of the book derives it.

Its formula is a sum of three parts. The data's part has a closed form. The forcing's part does not depend on the
layers, so we leave it to the integrator of `solve`. The frozen source's part is added one layer after another.
"""

import sys
from functools import lru_cache

import numpy as np

from .. import _checks, _tool_checks, filters
from .._marching.methods import solve_paper
from .._marching.modes import FLAT, Equation
from .._marching.terms import Terms, missed_by_sampling, source_coefficients
from .._memory import refuse_if_too_large
from .._numerics import Array, just_above
from .._source_faults.domain import domain_error
from .._source_faults.solving import solve_minding_source
from ..operators import Operator
from ..operators._arrays import slabs
from ..problem import CauchyProblem, Term
from ..problem._cauchy import data_of
from ..problem._data import ProblemData

FORCING_TOLERANCE = 1e-11  # This is the integrator's `tol`. A forcing that is a cubic in t is exact to rounding.
BYTES_PER_COEFFICIENT = 48  # Besides the result, about six arrays hold each kept mode at each depth.
SERIES_TERMS = 64  # For each depth, the integrator holds so many numbers besides the modes.
REMEMBERED = 16  # The parts of so many unchanging forcings are kept, which is enough for a sweep over the noise.


class UnchangingForcing:
    """Marks a forcing that always gives the same values, so that `scheme` may remember what it has integrated.

    An experiment runs the paper's example with thousands of draws of the noise, and always the same forcing. A user's
    function is never remembered, since it may read a variable that has changed.
    """


def scheme(problem: CauchyProblem, alpha: float, N: int, M: int) -> Array:
    """Solve a problem by the numerical scheme of the paper's Section 5.

    The scheme keeps the N lowest modes of the paper's regularised equation, and divides the depth from 0 to T into M
    equal layers. Throughout each layer, it holds the source at the value that it had at the start of the layer.
    Everything else, including the forcing, is integrated accurately. So any term that does not depend on u is better
    given as the problem's `forcing`.

    The error that the layers cause falls like 1/M, and the running time grows like M. If all the modes are kept, the
    result tends to ``solve(problem, "paper", alpha=alpha)`` as M grows. If fewer are kept, `bounds.truncation` bounds
    the error that remains in that limit. As in `solve`, modes with λ ≤ 0 are not filtered.

    Args:
        problem: A `CauchyProblem` with known sides, and with both `phi` and `g`.
        alpha: The parameter of the paper's filter. The paper sets it to the noise level ε.
        N: The number of modes to keep. If several modes share an eigenvalue, as on a ring or a square, keep all of them
            or none, because their order is arbitrary.
        M: The number of layers.

    Returns:
        The values of u at the depths t = iT/M, for i = 0, ..., M, in an array of shape ``(M + 1, *A.shape)``. The first
        row is `phi`.

    Raises:
        ConvergenceError: If the values blow up, or reach a value at which the source is not defined.

    Examples:
        >>> from reglib import examples
        >>> example = examples.lane_emden()
        >>> v = scheme(example.problem(noise=1e-6), alpha=1e-6, N=4, M=12)
        >>> print(v.shape, f"{example.operator.norm(v[6] - example.exact(0.5)):.1e}")
        (13, 255) 8.6e-04
    """
    data = _checked_problem(problem)
    A = data.operator
    alpha = _checks.positive("alpha", alpha)
    N = _checks.count("N", N, len(A.eigenvalues), "The operator has no more modes. Use fewer, or a finer grid.")
    M = _checks.count("M", M, sys.maxsize, "Use fewer layers.")
    needed = (M + 1) * (data.phi.nbytes + BYTES_PER_COEFFICIENT * N)
    refuse_if_too_large(needed, f"M is {M:,}, so the values", "Use fewer layers, or a coarser grid.")

    depths = np.linspace(0, data.T, M + 1)
    with np.errstate(all="ignore"):  # An overflow is reported below, with its cure.
        k, gains = _wavenumbers_and_gains(A.eigenvalues[:N], alpha, depths)
        linear = _from_data(data, k, gains, depths)
        if problem.forcing is not None:
            arguments = (A, problem.forcing, tuple(data.breaks), data.T, alpha, N, M)
            if isinstance(problem.forcing, UnchangingForcing):
                linear = linear + _remembered_from_forcing(*arguments)
            else:
                linear = linear + _from_forcing(*arguments, size_of_u=np.abs(linear).max())
        return _march(data, k, gains, depths, linear)


def _checked_problem(problem: CauchyProblem) -> ProblemData:
    _tool_checks.instance("problem", problem, CauchyProblem, "a CauchyProblem, such as examples.wall().problem(1e-4)")
    if not hasattr(problem.operator, "eigenvalues"):
        raise TypeError(
            "problem has a Window as its operator, which has no modes to keep. If the sides are known, use an "
            "Interval, a Box or a Matrix. If they are not, use reglib.solve."
        )
    if problem.g is None:
        raise ValueError(
            "problem has no slope g, and the scheme starts from both phi and g. Give g, or use reglib.solve, which "
            "also takes one plane or several planes without a slope."
        )
    return data_of(problem)


def _from_data(problem: ProblemData, k: Array, gains: Array, depths: Array) -> Array:
    """cosh^α(kt) φ + sinh^α(kt) g/k in each kept mode, with the filtered cosh and sinh of (2.2); shape (depths, N)."""
    N = len(k)
    decay = np.exp(-k * depths[:, None])
    cosh = np.real((gains + decay) / 2)  # Both are real, even for a wave, whose k is imaginary.
    sinh_over_k = np.real((gains - decay) / (2 * k))
    return cosh * problem.phi_modes[:N] + sinh_over_k * problem.g_modes[:N]


def _from_forcing(
    A: Operator, forcing: Term, breaks: tuple[float, ...], T: float, alpha: float, N: int, M: int, size_of_u: float = 0
) -> Array:
    """The coefficients that the forcing alone would give to the kept modes at t = iT/M, shape (M + 1, N).

    The tolerance is relative to their size or to `size_of_u`, whichever is larger. Otherwise a forcing whose terms
    cancel, and leave only rounding, could not be integrated.
    """
    highest_kT = np.sqrt(max(A.eigenvalues[N - 1], 0)) * T
    highest_z = just_above(alpha * np.exp(highest_kT))

    def truncated_filter(z: Array) -> Array:
        """The dropped modes must not grow, since the integrator's tolerance is relative to the size of all of u."""
        return np.where(z <= highest_z, filters.FILTERS["paper"](z), 0)

    def integrate(problem: ProblemData) -> Array:
        equation = Equation(Terms(problem))
        equation.scale = max(equation.scale, size_of_u)
        result = solve_paper(equation, truncated_filter, alpha, FORCING_TOLERANCE)
        depths = np.linspace(0, T, M + 1)
        parts = []
        for rows in slabs(M + 1, len(A.eigenvalues) + SERIES_TERMS):
            coefficients = equation.modes.as_coefficients(result.u(depths[rows]))
            parts.append(coefficients[:, :N].copy())  # A view would keep the dropped modes in memory.
        return np.concatenate(parts)

    at_rest = CauchyProblem(A, 0, 0, T, forcing=forcing, breaks=breaks)
    return solve_minding_source(integrate, data_of(at_rest))


_remembered_from_forcing = lru_cache(maxsize=REMEMBERED)(_from_forcing)


def _march(problem: ProblemData, k: Array, gains: Array, depths: Array, linear: Array) -> Array:
    """Add the frozen source f to the `linear` part, and return the values at the `depths`, shape (M + 1, *grid).

    The source gives each mode (Q e^(kt) growing - decaying)/2, as in (1.5), where

        growing = ∫₀ᵗ e^(-ks) f/k ds,   decaying = ∫₀ᵗ e^(-k(t - s)) f/k ds.

    Each layer adds one term to each integral. So we carry the two along, and never sum over the earlier layers again.
    `k` has shape (N,), and `gains` and `linear` have shape (M + 1, N).
    """
    A = problem.operator
    N = len(k)
    thickness = depths[1]
    decay_over_layer = np.exp(-k * thickness)  # (N,)
    layer_integral = -np.expm1(-k * thickness) / k**2  # ∫ e^(-ks)/k ds over the first layer, shape (N,)
    missed = missed_by_sampling(A)

    v = np.empty((len(depths), *A.shape), linear.dtype)
    v[0] = problem.phi
    f = np.zeros(N)
    growing = np.zeros(N)
    decaying = np.zeros(N)
    for i, start in enumerate(depths[:-1].tolist(), 1):
        if problem.source is not None:
            f = source_coefficients(problem, start, v[i - 1], missed)[:N]
        from_layer = layer_integral * f
        growing = growing + np.exp(-k * start) * from_layer
        decaying = decay_over_layer * decaying + from_layer
        kept = linear[i] + (gains[i] * growing - decaying) / 2

        if np.iscomplexobj(f):
            v = v.astype(complex, copy=False)
        coefficients = np.zeros(len(A.eigenvalues), v.dtype)
        coefficients[:N] = kept if np.iscomplexobj(v) else kept.real  # A wave's k is imaginary, even in a real problem.
        v[i] = A.inverse(coefficients)
        if not np.isfinite(v[i]).all():
            raise _failure(problem, start, v[i - 1])
    return v


def _wavenumbers_and_gains(eigenvalues: Array, alpha: float, depths: Array) -> tuple[Array, Array]:
    """k = √λ, shape (N,), and Q e^(kt), shape (depths, N). Both are complex if there are waves, which have λ ≤ 0."""
    T = depths[-1]
    t = depths[:, None]
    flat = FLAT / T**2
    is_wave = eigenvalues < flat
    k = np.sqrt(eigenvalues[~is_wave])
    gains = filters.gain(alpha, k, t, T)
    if not is_wave.any():
        return k, gains

    # We divide by k, so a mode with λ = 0 counts as a very slow wave. That changes it by less than the share FLAT.
    i_omega = 1j * np.sqrt(np.maximum(-eigenvalues[is_wave], flat))
    return np.concatenate([i_omega, k]), np.hstack([np.exp(i_omega * t), gains])


def _failure(problem: ProblemData, t: float, u: Array) -> _checks.ConvergenceError:
    """The error for a layer that starts from these finite values at t, and ends in values that are not finite."""
    outside_domain = None if problem.source is None else domain_error(problem, [(t, u)])
    return outside_domain or _checks.ConvergenceError(
        f"The scheme blows up near t = {t:.2g}, or the source stops being finite there. Try a larger alpha, a smaller "
        "N or T, or reglib.cut_off(source, radius) if you know a bound on |u|."
    )
