"""Test problems whose exact solutions are known, so that you can measure the error of a method.

Most of these functions return an `Example`. They share the arguments `n`, which is the number of grid points, and `T`,
which is the depth of the hidden face. In the formulas, X_p is the operator's mode number p, λ is its eigenvalue, and
k = √λ is its wavenumber. An example can be pickled, provided that any source that you give it can.
"""

# This file makes the named examples, and _own_solution makes one from a user's solution, with the help of _chebyshev.
# _example holds their class and the noise, _formulas the functions that they hold, _a_priori their bounds P, and
# _arguments the checks of what a user gives.

import math
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from .. import _checks, _tool_checks
from .._memory import refuse_if_too_large
from ..operators import Interval, Matrix, Operator
from ..operators._grids import MAX_GRID
from ..operators._matrix import MAX_MATRIX
from ..problem import Term
from ._a_priori import manufactured_P, sum_of_modes_P
from ._arguments import (
    check_operator,
    check_source,
    checked_polynomial,
    kappa_squared,
    lipschitz_constant,
    padded,
    refuse_overflow,
    warn_of_unmet_sides,
)
from ._example import Example, add_noise
from ._formulas import (
    ExactSolution,
    SumOfModes,
    field_of_pipes,
    grid_forcing,
    plus_constant,
    polynomial_forcing,
    power_source,
    separated_solution,
    sine_source,
    source_difference,
)
from ._own_solution import find_P, from_solution

__all__ = [
    "Example",
    "add_noise",
    "find_P",
    "from_solution",
    "hadamard",
    "harmonic",
    "helmholtz",
    "lane_emden",
    "manufactured",
    "modified_helmholtz",
    "poisson",
    "polynomial",
    "sine_gordon",
    "wall",
]

# The pipes are those of the book's wall, so its pictures and the numbers in its text depend on them.
PIPES = ((0.28, 0.22), (0.71, 0.19))  # Each pipe has a position x and a strength. The hidden face's peak is about 1.
PIPES_BEHIND = 0.08  # This is their distance from the hidden face. Nearer pipes would give it sharper peaks.
THICKEST_WALL = 10  # The readings fall like e^(-πT), and have only two correct digits left at this T.

# For a real analytic u and a tiny h, u'(t) = Im u(t + ih)/h to rounding, since no difference is taken.
COMPLEX_STEP = 1e-20

LARGEST_EXPONENT = 709.78  # e to this power is about the largest float.
LARGEST_CUBED = 1e102  # The cube of this number, and its reciprocal, are still floats.
POISSON_MATRICES = 10  # To build `poisson` and find its modes, about so many dense matrices exist at once.


def wall(n: int = 63, T: float = 0.3) -> Example:
    """The book's running example: steady heat in a wall of width 1 and thickness T, with cold sides and n sensors.

    Two hot pipes lie 0.08 behind the hidden face, at x = 0.28 and x = 0.71, and the temperature that they produce has a
    closed formula. The pipes move with the hidden face, so its temperature is the same for every T, and a thicker wall
    only makes the readings fainter.

    Examples:
        >>> example = wall()
        >>> print(f"{example.phi.max():.2f} {example.exact(example.T).max():.2f}")
        0.38 0.99
    """
    A = Interval(n)
    T = _checks.positive("T", T)
    if T > THICKEST_WALL:
        raise ValueError(f"T must be at most {THICKEST_WALL}, or the readings are lost in rounding; got {T:g}.")
    exact = partial(field_of_pipes, PIPES, A.x, T + PIPES_BEHIND)
    phi = exact(0.0)
    g = exact(1j * COMPLEX_STEP).imag / COMPLEX_STEP
    P = 2 * A.norm(exact(T))  # P is ‖a(T)‖. The field has no decaying part, so a = 2u.
    return Example(A, T, ExactSolution(exact, A.shape), phi, g, P=P)


def harmonic(operator: Operator, far_side: ArrayLike, T: float = 1.0, near_side: ArrayLike = ()) -> Example:
    """An example of u_tt = Au, with no source, whose solution is a sum of modes with coefficients of your choice.

    The solution is u = Σ (c_p e^(-k(T - t)) + d_p e^(-kt)) X_p. In a mode with λ ≤ 0, cosines take the place of the
    exponentials.

    Args:
        operator: The operator A, which must have known sides.
        far_side: The first few coefficients c_p, which describe the field that comes from the hidden face. They may be
            complex, and the remaining ones are zero.
        T: The depth of the hidden face.
        near_side: The first few coefficients d_p, which describe the field that comes from the measured face.

    Examples:
        >>> example = harmonic(Interval(31), [1.0, 0.5])
        >>> round(example.operator.norm(example.exact(1.0)) ** 2, 12), round(example.P**2, 12)
        (1.25, 5.0)
    """
    check_operator(operator, needs_modes=True)
    return _sum_of_modes(operator, far_side, near_side, T, shift=0.0)


def manufactured(
    operator: Operator, far_side: ArrayLike, steady: ArrayLike, f: Term, K: float = np.inf, T: float = 1.0
) -> Example:
    """A nonlinear example that a method can solve only if it handles the source correctly.

    The solution is that of `harmonic` plus a steady part w, which does not depend on t. The source is f(t, u) - f(t,
    exact(t)) - Aw, so it does not vanish on the solution. The example's bound P is moderate if w has only a few modes.
    If the coefficients of w fall only like a power, P grows without limit as the grid is refined.

    Args:
        operator: The operator A, whose eigenvalues must all be positive.
        far_side: The first few coefficients of the field that comes from the hidden face, as in `harmonic`.
        steady: The first few coefficients of w.
        f: The function of t and u from which the source is made.
        K: The Lipschitz constant of f, which is also that of the source.
        T: The depth of the hidden face.

    Examples:
        >>> example = manufactured(Interval(31), [1.0], [0.5], lambda t, u: np.sin(u), K=1)
        >>> round(example.operator.norm(example.source(0.3, example.exact(0.3))) / np.pi**2, 12)
        0.5
    """
    A = operator
    sourceless = harmonic(A, far_side, T)
    if A.eigenvalues[0] <= 0:
        raise ValueError("operator must have positive eigenvalues. Use Dirichlet ends, or a positive shift.")
    c = padded(A, "far_side", far_side)
    w = padded(A, "steady", steady)
    check_source("f", f)
    K = lipschitz_constant(K)
    T = sourceless.T

    with np.errstate(over="ignore", invalid="ignore"):
        steady_values = A.inverse(w)
        Aw = A.inverse(A.eigenvalues * w)
    refuse_overflow("steady", steady_values, Aw)
    exact = partial(plus_constant, SumOfModes(A, c, np.zeros(len(c)), T, shift=0.0).u, steady_values)
    difference = partial(source_difference, f, exact, {})
    source = partial(plus_constant, difference, -Aw)
    checked_exact = ExactSolution(exact, A.shape)
    return Example(A, T, checked_exact, checked_exact(0.0), sourceless.g, source, K=K, P=manufactured_P(A, c, w, T))


def hadamard(p: int, n: int = 63, T: float = 1.0) -> Example:
    """Hadamard's example of instability, in which tiny data in mode number p give a huge solution.

    The equation is Laplace's, and the data are φ = 0 and g = X_p/k, where k = pπ. The solution is sinh(kt) X_p/k².
    """
    A = Interval(n)
    p = _checks.count("p", p, MAX_GRID, "No grid has so many modes, so use a smaller p.")
    _checks.count("p", p, n, f"A grid of n = {n} points has only that many modes. Use a smaller p, or n = {p}.")
    T = _checks.positive("T", T)
    k = p * math.pi
    if k * T > LARGEST_EXPONENT:
        raise ValueError(
            f"With p = {p} and T = {T:g} the solution grows by e^{k * T:.4g}, which is too large for a float. "
            f"Use a smaller p or T, so that p T is at most {int(LARGEST_EXPONENT / math.pi)}."
        )
    mode = np.zeros(p)  # the first coefficients of X_p
    mode[-1] = 1
    # sinh(kt) = (e^(kT) e^(-k(T - t)) - e^(-kt))/2.
    far_side = mode * np.exp(k * T) / (2 * k**2)
    near_side = -mode / (2 * k**2)
    example = harmonic(A, far_side, T, near_side)
    return replace(example, phi=np.zeros(n))  # At t = 0 the two exponentials cancel only to rounding.


def helmholtz(kappa: float = 2.0, far_side: ArrayLike = (1, 0.5, 0.25), n: int = 127, T: float = 1.0) -> Example:
    """An example of the Helmholtz equation Δu + κ²u = 0, for x from 0 to 1, written with the source -κ²u.

    `kappa` is the wavenumber κ, and `far_side` holds the first few coefficients of u(T) in the modes.
    """
    A = Interval(n)
    K = kappa_squared(kappa)
    example = _sum_of_modes(A, far_side, near_side=(), T=T, shift=-K)
    return replace(example, source=partial(power_source, -K, 1), K=K)


def polynomial(
    time: ArrayLike, space: ArrayLike, operator: Interval, T: float = 1.0, source: Term | None = None
) -> Example:
    """An example whose solution is a polynomial in t times a polynomial in x, with the forcing that makes it exact.

    The coefficients of such a solution in the modes fall only like a power, so the example's bound P is infinite.

    Args:
        time: The coefficients of the polynomial in t, starting with the constant term.
        space: The coefficients of the polynomial in x, in the same order. This polynomial must meet the operator's
            conditions at the sides, and you get a warning if it does not.
        operator: The operator A, which must be an `Interval`.
        T: The depth of the hidden face.
        source: A function of t and u, or None. Its value at each point may depend only on u at that point.
    """
    check_operator(operator, needs_modes=False)
    if operator.x.ndim != 1 or not hasattr(operator, "shift"):
        raise TypeError(
            f"operator must be an Interval, since the forcing is found from A = -d²/dx² + shift; got {operator!r:.60}. "
            "For another operator, use harmonic, manufactured or from_solution."
        )
    tau = checked_polynomial("time", time)
    X = checked_polynomial("space", space)
    if source is not None:
        check_source("source", source)
    example = _product_of_polynomials(tau, X, operator, T, source, "time, space or T")
    warn_of_unmet_sides(X, operator)
    return example


def lane_emden(a: float = 1.0, n: int = 255, T: float = 1.0) -> Example:
    """The paper's own example, which has the source u³/a³ and the solution u = a t x²(1 - x)."""
    a = _checks.real("a", a)
    if a == 0:
        raise ValueError("a must not be zero, because the source u³/a³ divides by it.")
    if not 1 / LARGEST_CUBED <= abs(a) <= LARGEST_CUBED:
        raise ValueError(f"a is {a:g}, so a³ is outside the range of floats. Use an a that is nearer to 1.")
    source = partial(power_source, a**-3.0, 3)
    example = _product_of_polynomials(Polynomial([0, a]), Polynomial([0, 0, 1, -1]), Interval(n), T, source, "a or T")
    with np.errstate(over="ignore"):
        refuse_overflow("a or T", source(example.T, example.exact(example.T)))
    return example


def sine_gordon(n: int = 127, T: float = 1.0, strength: float = 1.0) -> Example:
    """The polynomial sine-Gordon problem, whose source is `strength` times sin u.

    The solution is u = 2(1 + t²) x(1 - x)(1 + x). Its bound P is infinite, so Theorem 3.3 does not apply. Deep in the
    wall, the error of the paper's method with α = ε even grows as the noise falls, whereas the two-sided method
    converges. Chapter 4 shows both. That chapter also has a twenty-mode sine-Gordon problem, on which the paper's
    method does converge, and which is made by `manufactured`.
    """
    strength = _tool_checks.only_entry("strength", _tool_checks.finite_array("strength", strength))
    source = partial(sine_source, strength)
    example = _product_of_polynomials(Polynomial([2, 0, 2]), Polynomial([0, 1, 0, -1]), Interval(n), T, source, "T")
    return replace(example, K=abs(strength))


def modified_helmholtz(kappa: float = 1.0, n: int = 127, T: float = 1.0) -> Example:
    """An example of the modified Helmholtz equation Δu - κ²u = f(x, t), for x from 0 to π, as in Remark 3.2.

    `kappa` is κ, and the forcing f is chosen so that the solution is u = (1 + t³) x(π - x).
    """
    A = Interval(n, np.pi, shift=kappa_squared(kappa))
    return _product_of_polynomials(Polynomial([1, 0, 0, 1]), Polynomial([0, np.pi, -1]), A, T, None, "kappa or T")


def poisson(n: int = 127, T: float = 1.0) -> Example:
    """An example with variable coefficients, u_tt + ((1 + x) u_x)_x - x u = f, discretised by finite differences.

    The forcing f is chosen so that u = (1 + t²) sin(πx) solves the discrete equation exactly. The operator is a
    `Matrix`, so n may be at most 6,000.
    """
    n = _checks.count("n", n, MAX_MATRIX, "This example's operator is a dense Matrix, so use a coarser grid.")
    T = _checks.positive("T", T)
    refuse_if_too_large(POISSON_MATRICES * 8 * n**2, f"n is {n:,}, so the dense matrices", "Use a coarser grid.")
    x = Interval(n).x
    h = 1 / (n + 1)
    # This matrix gives u_x midway between the points, with u = 0 at the sides. Its shape is (n + 1, n).
    differences = np.diff(np.eye(n), axis=0, prepend=0, append=0) / h
    conductivity = 1 + (np.arange(n + 1) + 0.5) * h  # 1 + x, at the same midpoints
    matrix = differences.T @ (conductivity[:, None] * differences) + np.diag(x)  # Au = -((1 + x) u_x)_x + x u
    A = Matrix(h * matrix, h * np.eye(n), x=x)  # The second matrix gives each point the weight h in the norm.

    tau = Polynomial([1, 0, 1])
    X = np.sin(np.pi * x)
    exact = partial(separated_solution, tau, X)
    forcing = partial(grid_forcing, tau, X, matrix @ X)
    with np.errstate(over="ignore", invalid="ignore"):
        refuse_overflow("T", exact(T), forcing(T, x))
    return Example(A, T, ExactSolution(exact, A.shape), phi=X, g=np.zeros(n), forcing=forcing)


# Steps that several examples share.


def _product_of_polynomials(
    tau: Polynomial, X: Polynomial, A: Interval, T: float, source: Term | None, arguments: str
) -> Example:
    """The example of `polynomial`, with u = τ(t) X(x). If it overflows, the message blames the caller's `arguments`."""
    T = _checks.positive("T", T)
    with np.errstate(over="ignore", invalid="ignore"):
        forcing_for = partial(polynomial_forcing, (tau, tau.deriv(2)), (X, X.deriv(2)), A.shift)
        exact = partial(separated_solution, tau, X(A.x))
        # Both data are polynomials, and so functions of x.
        phi = tau(0) * X
        g = tau.deriv()(0) * X
        refuse_overflow(arguments, phi(A.x), g(A.x), exact(T), forcing_for(None, T, A.x))
    K = 0.0 if source is None else np.inf
    return Example(A, T, ExactSolution(exact, A.shape), phi, g, source, partial(forcing_for, source), K)


def _sum_of_modes(A: Operator, far_side: ArrayLike, near_side: ArrayLike, T: float, shift: float) -> Example:
    """The example whose solution is a `SumOfModes`. `far_side` and `near_side` are its first c and d.

    If there is a shift, the caller must add it to the example as a source, and must leave `near_side` empty, since P
    takes no account of d.
    """
    c = padded(A, "far_side", far_side)
    d = padded(A, "near_side", near_side)
    T = _checks.positive("T", T)
    with np.errstate(over="ignore", invalid="ignore"):
        solution = SumOfModes(A, c, d, T, shift)
        phi = solution.u(0.0)
        g = solution.u_t(0.0)
        refuse_overflow("far_side, near_side or T" if d.any() else "far_side or T", phi, g, solution.u(T))
    P = sum_of_modes_P(A, c, T, shift)
    return Example(A, T, ExactSolution(solution.u, A.shape), phi, g, P=P)
