"""Problems with exact solutions. All of them pickle, provided that any source you pass does."""

# A lambda or a nested function cannot be pickled. So each function that an example holds is a `partial` of one of the
# private functions at the end of this file, or a method of one of the classes there.

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from . import _checks, _tool_checks
from ._memory import refuse_if_too_large
from ._numerics import Array
from .operators import Interval, Matrix, Operator
from .operators._grids import MAX_GRID
from .operators._matrix import MAX_MATRIX
from .operators._operator import Domain
from .problem import CauchyProblem, Data, Term

__all__ = [
    "Example",
    "add_noise",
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

Curved = tuple[Polynomial, Polynomial]  # a polynomial, and its second derivative

KINDS = ("white", "correlated", "offset", "relative")
FLAT_MODES = 8  # Correlated noise is about equally strong in so many of the lowest modes.

# The pipes are those of the book's wall, so its pictures and the numbers in its text depend on them.
PIPES = ((0.28, 0.22), (0.71, 0.19))  # Each pipe has a position x and a strength. The hidden face's peak is about 1.
PIPES_BEHIND = 0.08  # This is their distance from the hidden face. Nearer pipes would give it sharper peaks.
THICKEST_WALL = 10  # The readings fall like e^(-πT), and have only two correct digits left at this T.

# For a real analytic u and a tiny h, u'(t) = Im u(t + ih)/h to rounding, since no difference is taken.
COMPLEX_STEP = 1e-20

DEPTHS_FOR_P = 101  # The P of (4.2) is a supremum over the depth. We take the largest of so many equally spaced values.
LARGEST_EXPONENT = 709.78  # e to this power is about the largest float.
LARGEST_CUBED = 1e102  # The cube of this number, and its reciprocal, are still floats.
POISSON_MATRICES = 10  # To build `poisson` and find its modes, about so many dense matrices exist at once.
SIDE_SLACK = 1e-9  # A polynomial that misses a side condition by this share of its size is taken to meet it.
MOST_CACHED_VALUES = 10**6  # A source's cache is emptied when it has more numbers than this, which take 8 MB.


@dataclass(frozen=True, eq=False)
class Example:
    """A problem, and its solution.

    Attributes:
        exact: u(t) on the grid, as a function of t. In this module's examples t may also be an array, whose axes
            then come first. A column, such as ``t[:, None]``, gives a row for each depth as well.
        K: The source's Lipschitz constant; infinite if it has none.
        P: The bound in Theorem 3.3's assumption; infinite if none holds.
    """

    operator: Operator
    T: float
    exact: Callable[[float], Array]
    phi: Data
    g: Data
    source: Term | None = None
    forcing: Term | None = None
    K: float = 0.0
    P: float = np.inf

    def problem(self, noise: float = 0.0, seed: int = 0, kind: str = "white") -> CauchyProblem:
        """The Cauchy problem, with noise of this norm on each datum; see `add_noise`.

        ``kind="paper"`` is Section 5's choice: an offset on phi and relative noise on g.
        """
        A = self.operator
        phi = self.phi
        g = self.g
        noise = _checks.positive("noise", noise, or_zero=True)
        if noise > 0:
            _checks.option("kind", kind, (*KINDS, "paper"))
            rng = _tool_checks.generator(seed)
            phi = _noisy(A, _on_grid(A, "phi", phi), "noise", noise, "offset" if kind == "paper" else kind, rng)
            if g is not None:
                g = _noisy(A, _on_grid(A, "g", g), "noise", noise, "relative" if kind == "paper" else kind, rng)
        return CauchyProblem(A, phi, g, self.T, self.source, self.forcing)

    def error(self, solution: Callable[[float], Array], t: ArrayLike) -> Any:
        """The L² distance of ``solution(t)`` from the exact solution. For an array t, it is an array of that shape."""
        _tool_checks.function("solution", solution, "the result of solve, or lambda t: values")
        _tool_checks.function("The example's exact", self.exact, "lambda t: values")
        depths = _tool_checks.real_array("t", t)
        if depths.ndim == 0:
            return self._error_at(solution, t)
        # Each depth goes by itself, since a function that is written for one t would pair an array of them with x.
        precision = np.float32 if getattr(t, "dtype", None) == np.float32 else float  # It tells how T may be rounded.
        errors = np.array([self._error_at(solution, depth) for depth in depths.astype(precision).flat])
        return errors.reshape(depths.shape + errors.shape[1:])

    def _error_at(self, solution: Callable[[float], Array], t: Any) -> Any:
        shape = self.operator.shape
        values = _tool_checks.finite_array("solution(t)", solution(t))
        if values.ndim > 0 and values.shape[-len(shape) :] != shape:
            raise ValueError(
                f"solution(t) has shape {values.shape}, but the example's grid has shape {shape}. "
                "Give a solution of this example's own problem."
            )
        return self.operator.norm(values - self.exact(t))

    def with_source(self, f: Term, K: float = np.inf) -> "Example":
        """Add the source f(t, u) - f(t, exact(t)), which leaves the solution and P as they are.

        That source vanishes along the solution. For a test that must notice the source, use `manufactured`.
        """
        if self.source is not None:
            raise ValueError("This example has a source already. Start from one without, such as harmonic.")
        _check_source("f", f)
        exact = getattr(self.exact, "formula", self.exact)  # The solver's depths need no checks, which take time.
        return replace(self, source=partial(_source_difference, f, exact, {}), K=_lipschitz_constant(K))


def add_noise(
    operator: Operator, data: Array, level: float, kind: str = "white", seed: int | np.random.Generator = 0
) -> Array:
    """A copy of `data` with simulated noise, whose L² norm is at most `level`.

    Args:
        operator: Gives the grid and the norm.
        data: Values on ``operator.x``.
        level: The paper's ε.
        kind: ``"white"`` is independent and Gaussian at each point. ``"correlated"`` has a spectrum that
            is flat over about eight modes and then falls like 1/λ. Both have norm `level` exactly. The
            paper's two models take one draw r from [-1, 1]: ``"offset"`` adds a constant of norm r `level`,
            and ``"relative"`` multiplies by 1 + r `level`/‖data‖.
        seed: A seed, or a NumPy generator.

    Examples:
        >>> from reglib import Interval
        >>> A = Interval(50)
        >>> round(A.norm(add_noise(A, np.zeros(50), 1e-3)), 12)
        0.001
    """
    _check_operator(operator, needs_modes=False)
    data = _checks.array("data", data)
    level = _checks.positive("level", level, or_zero=True)
    if data.shape != operator.shape:
        raise ValueError(f"data must have the operator's shape, {operator.shape}; got {data.shape}.")
    _checks.option("kind", kind, KINDS)
    return _noisy(operator, data, "level", level, kind, _tool_checks.generator(seed))


def wall(n: int = 63, T: float = 0.3) -> Example:
    """The book's wall: steady heat in a strip of width 1 and thickness T, with cold sides and n sensors.

    Two hot pipes lie 0.08 behind the hidden face, at x = 0.28 and 0.71. The temperature is their closed-form field.
    So the hidden face is the same for every T, and a thicker wall only makes the readings fainter.

    Examples:
        >>> example = wall()
        >>> print(f"{example.phi.max():.2f} {example.exact(example.T).max():.2f}")
        0.38 0.99
    """
    A = Interval(n)
    T = _checks.positive("T", T)
    if T > THICKEST_WALL:
        raise ValueError(f"T must be at most {THICKEST_WALL}, or the readings are lost in rounding; got {T:g}.")
    exact = partial(_field_of_pipes, A.x, T + PIPES_BEHIND)
    phi = exact(0.0)
    g = exact(1j * COMPLEX_STEP).imag / COMPLEX_STEP
    P = 2 * A.norm(exact(T))  # P is ‖a(T)‖. The field has no decaying part, so a = 2u.
    return Example(A, T, _tool_checks.ExactSolution(exact, A.shape), phi, g, P=P)


def harmonic(operator: Operator, far_side: ArrayLike, T: float = 1.0, near_side: ArrayLike = ()) -> Example:
    """u_tt = Au, with u = Σ (c_p e^(-k(T - t)) + d_p e^(-kt)) X_p; cosines take over where λ ≤ 0.

    X_p are the eigenvectors. `far_side` and `near_side` are the first coefficients c and d, which may be complex.

    Examples:
        >>> example = harmonic(Interval(31), [1.0, 0.5])
        >>> round(example.operator.norm(example.exact(1.0)) ** 2, 12), round(example.P**2, 12)
        (1.25, 5.0)
    """
    _check_operator(operator, needs_modes=True)
    return _sum_of_modes(operator, far_side, near_side, T, shift=0.0)


def manufactured(
    operator: Operator, far_side: ArrayLike, steady: ArrayLike, f: Term, K: float = np.inf, T: float = 1.0
) -> Example:
    """A nonlinear problem whose solution needs its source: u = `harmonic` + w, where w does not depend on t.

    `steady` holds the first coefficients of w. The source is f(t, u) - f(t, exact(t)) - Aw, with the Lipschitz
    constant `K` of f. P is moderate if w has a few modes, and grows without bound with the grid if they fall
    like a power. The operator must be positive.

    Examples:
        >>> example = manufactured(Interval(31), [1.0], [0.5], lambda t, u: np.sin(u), K=1)
        >>> round(example.operator.norm(example.source(0.3, example.exact(0.3))) / np.pi**2, 12)
        0.5
    """
    A = operator
    sourceless = harmonic(A, far_side, T)
    if A.eigenvalues[0] <= 0:
        raise ValueError("operator must have positive eigenvalues. Use Dirichlet ends, or a positive shift.")
    c = _padded(A, "far_side", far_side)
    w = _padded(A, "steady", steady)
    _check_source("f", f)
    K = _lipschitz_constant(K)
    T = sourceless.T

    with np.errstate(over="ignore", invalid="ignore"):
        steady_values = A.inverse(w)
        Aw = A.inverse(A.eigenvalues * w)
    _refuse_overflow("steady", steady_values, Aw)
    exact = partial(_plus_constant, _SumOfModes(A, c, np.zeros(len(c)), T, shift=0.0).u, steady_values)
    difference = partial(_source_difference, f, exact, {})
    source = partial(_plus_constant, difference, -Aw)
    checked_exact = _tool_checks.ExactSolution(exact, A.shape)
    return Example(A, T, checked_exact, checked_exact(0.0), sourceless.g, source, K=K, P=_manufactured_P(A, c, w, T))


def hadamard(p: int, n: int = 63, T: float = 1.0) -> Example:
    """Laplace's equation with φ = 0 and g = X_p/k, whose solution is sinh(kt) X_p/k², for k = pπ."""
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
    """Δu + κ²u = 0 on (0, 1), with the source -κ²u; `far_side` holds the coefficients of u(T)."""
    A = Interval(n)
    K = _kappa_squared(kappa)
    example = _sum_of_modes(A, far_side, near_side=(), T=T, shift=-K)
    return replace(example, source=partial(_power_source, -K, 1), K=K)


def polynomial(
    time: ArrayLike, space: ArrayLike, operator: Interval, T: float = 1.0, source: Term | None = None
) -> Example:
    """u = time(t) space(x), with the forcing that makes it a solution.

    `time` and `space` are coefficients, constant first. `space` must meet the operator's boundary conditions, and
    there is a warning if it does not. `source` must act point by point. The modes of such a u fall only like a power,
    so P is infinite.
    """
    _check_operator(operator, needs_modes=False)
    if operator.x.ndim != 1 or not hasattr(operator, "shift"):
        raise TypeError(
            f"operator must be an Interval, since the forcing is found from A = -d²/dx² + shift; got {operator!r:.60}. "
            "For another operator, use harmonic or manufactured."
        )
    tau = _polynomial("time", time)
    X = _polynomial("space", space)
    if source is not None:
        _check_source("source", source)
    example = _product_of_polynomials(tau, X, operator, T, source, "time, space or T")
    _warn_of_unmet_sides(X, operator)
    return example


def lane_emden(a: float = 1.0, n: int = 255, T: float = 1.0) -> Example:
    """The paper's example: the source u³/a³, and u = a t x²(1 - x)."""
    a = _checks.real("a", a)
    if a == 0:
        raise ValueError("a must not be zero: the source is u³/a³.")
    if not 1 / LARGEST_CUBED <= abs(a) <= LARGEST_CUBED:
        raise ValueError(f"a is {a:g}, so a³ is outside the range of floats. Use an a that is nearer to 1.")
    source = partial(_power_source, a**-3.0, 3)
    example = _product_of_polynomials(Polynomial([0, a]), Polynomial([0, 0, 1, -1]), Interval(n), T, source, "a or T")
    with np.errstate(over="ignore"):
        _refuse_overflow("a or T", source(example.T, example.exact(example.T)))
    return example


def sine_gordon(n: int = 127, T: float = 1.0, strength: float = 1.0) -> Example:
    """The source `strength` sin u, and u = 2(1 + t²) x(1 - x)(1 + x)."""
    strength = _tool_checks.only_entry("strength", _tool_checks.finite_array("strength", strength))
    source = partial(_sine_source, strength)
    example = _product_of_polynomials(Polynomial([2, 0, 2]), Polynomial([0, 1, 0, -1]), Interval(n), T, source, "T")
    return replace(example, K=abs(strength))


def modified_helmholtz(kappa: float = 1.0, n: int = 127, T: float = 1.0) -> Example:
    """Δu - κ²u = f(x, t) on (0, π), as in Remark 3.2, with u = (1 + t³) x(π - x)."""
    A = Interval(n, np.pi, shift=_kappa_squared(kappa))
    return _product_of_polynomials(Polynomial([1, 0, 0, 1]), Polynomial([0, np.pi, -1]), A, T, None, "kappa or T")


def poisson(n: int = 127, T: float = 1.0) -> Example:
    """u_tt + ((1 + x) u_x)_x - x u = f by finite differences, which u = (1 + t²) sin(πx) solves exactly.

    The operator is a `Matrix`, so n is at most 6,000.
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
    exact = partial(_separated_solution, tau, X)
    forcing = partial(_grid_forcing, tau, X, matrix @ X)
    with np.errstate(over="ignore", invalid="ignore"):
        _refuse_overflow("T", exact(T), forcing(T, x))
    return Example(A, T, _tool_checks.ExactSolution(exact, A.shape), phi=X, g=np.zeros(n), forcing=forcing)


# Checks of the arguments.


def _check_operator(operator: Any, *, needs_modes: bool) -> None:
    _tool_checks.instance("operator", operator, Domain, "an operator, such as Interval(63)")
    if needs_modes and not hasattr(operator, "eigenvalues"):
        raise TypeError("operator must have modes, and a Window has none. Use an Interval, a Box or a Matrix.")


def _check_source(name: str, source: Any) -> None:
    _tool_checks.function(name, source, "lambda t, u: numpy.sin(u)")


def _lipschitz_constant(K: float) -> float:
    """K as a float that is zero, positive or infinite."""
    is_infinite = isinstance(K, float | np.floating) and np.isposinf(K)
    return np.inf if is_infinite else _checks.positive("K", K, or_zero=True)


def _kappa_squared(kappa: float) -> float:
    kappa = _checks.real("kappa", kappa)
    square = kappa * kappa
    _refuse_overflow("kappa", square)
    return square


def _polynomial(name: str, coefficients: ArrayLike) -> Polynomial:
    values = _tool_checks.finite_array(name, coefficients)
    if values.ndim > 1 or values.size == 0:
        raise ValueError(f"{name} must list a polynomial's coefficients, constant first; got shape {values.shape}.")
    return Polynomial(values)


def _padded(A: Operator, name: str, coefficients: ArrayLike) -> Array:
    """The first `coefficients`, followed by zeros, shape (modes,). `name` is the argument's, for a message."""
    values = _tool_checks.finite_array(name, coefficients)
    n = len(A.eigenvalues)
    if values.ndim != 1:
        raise ValueError(
            f"{name} must list at most {n} coefficients; got shape {values.shape}. "
            "Give a flat list, such as [1.0]. From values on the grid, operator.transform makes one."
        )
    if len(values) > n:
        raise ValueError(
            f"{name} must list at most {n} coefficients; got shape {values.shape}. "
            "The grid has no more modes than that, so use a finer one."
        )
    return np.pad(values, (0, n - len(values)))


def _refuse_overflow(arguments: str, *results: ArrayLike) -> None:
    """Blame these `arguments` if a result is not finite. They were finite themselves, so something has overflowed."""
    if not all(np.isfinite(result).all() for result in results):
        raise ValueError(f"{arguments} is so large that the example's values overflow. Use smaller numbers.")


def _warn_of_unmet_sides(X: Polynomial, A: Domain) -> None:
    """Warn if X breaks the side conditions of an `Interval`. The problem's solution is then another function."""
    if not isinstance(A, Interval):
        return
    with np.errstate(all="ignore"):
        ends = np.array([0, A.length])
        values = X(ends)
        slopes = X.deriv()(ends) * A.length  # in the unit of the values
        misses = {"dirichlet": values, "neumann": slopes, "periodic": np.diff([values, slopes])}[A.boundary]
        size = polyval(A.length, np.abs(X.coef))
    if np.abs(misses).max() > SIDE_SLACK * size:
        _checks.warn(
            f"space does not meet the {A.boundary} condition at x = 0 and x = {A.length:g}, so exact is not the "
            "solution of this example's problem. Change its coefficients, or the operator's boundary."
        )


# Steps in making an example.


def _on_grid(A: Operator, name: str, datum: Data) -> Array:
    """A datum's values on the grid. A function of x is first projected on the operator's modes, if there are any."""
    if callable(datum):
        return A.inverse(A.project(datum, name)) if hasattr(A, "eigenvalues") else A.sample(datum, name)
    values = _checks.array(name, datum)
    if values.shape not in ((), A.shape):
        raise ValueError(f"{name} must have the operator's shape, {A.shape}; got {values.shape}.")
    return np.broadcast_to(values, A.shape)


def _noisy(A: Operator, data: Array, name: str, level: float, kind: str, rng: np.random.Generator) -> Array:
    """`add_noise`, for arguments that have been checked. `name` is what the user calls the `level`."""
    # The noise is a pattern on the grid, scaled to the norm |amplitude|.
    if kind in ("offset", "relative"):
        pattern = np.ones(data.shape) if kind == "offset" else data
        amplitude = level * rng.uniform(-1, 1)
        if not pattern.any():
            raise ValueError("kind='relative' cannot perturb data that are zero. Use kind='offset'.")
    else:
        pattern = rng.standard_normal(data.shape)
        amplitude = level
    if kind == "correlated":
        if not hasattr(A, "eigenvalues"):
            raise ValueError("kind='correlated' needs the operator's modes, and a Window has none. Use kind='white'.")
        pattern = _smoothed(A, pattern)

    with np.errstate(all="ignore"):
        noisy = data + np.divide(amplitude, A.norm(pattern)) * pattern
    _refuse_overflow(name, noisy)
    return noisy


def _smoothed(A: Operator, values: Array) -> Array:
    """`values` on the grid, with each mode divided by 1 + (λ - λ₁)/knee. The last of the FLAT_MODES is halved."""
    above_lowest = A.eigenvalues - A.eigenvalues[0]
    knee = above_lowest[:FLAT_MODES].max() or 1  # It would be zero if those eigenvalues were all equal.
    return A.inverse(A.transform(values) / (1 + above_lowest / knee))


def _product_of_polynomials(
    tau: Polynomial, X: Polynomial, A: Interval, T: float, source: Term | None, arguments: str
) -> Example:
    """The example of `polynomial`, with u = τ(t) X(x). If it overflows, the message blames the caller's `arguments`."""
    T = _checks.positive("T", T)
    with np.errstate(over="ignore", invalid="ignore"):
        forcing_for = partial(_polynomial_forcing, (tau, tau.deriv(2)), (X, X.deriv(2)), A.shift)
        exact = partial(_separated_solution, tau, X(A.x))
        # Both data are polynomials, and so functions of x.
        phi = tau(0) * X
        g = tau.deriv()(0) * X
        _refuse_overflow(arguments, phi(A.x), g(A.x), exact(T), forcing_for(None, T, A.x))
    K = 0.0 if source is None else np.inf
    return Example(A, T, _tool_checks.ExactSolution(exact, A.shape), phi, g, source, partial(forcing_for, source), K)


def _sum_of_modes(A: Operator, far_side: ArrayLike, near_side: ArrayLike, T: float, shift: float) -> Example:
    """The example whose solution is a `_SumOfModes`. `far_side` and `near_side` are its first c and d.

    If there is a shift, the caller must add it to the example as a source, and must leave `near_side` empty, since P
    takes no account of d.
    """
    c = _padded(A, "far_side", far_side)
    d = _padded(A, "near_side", near_side)
    T = _checks.positive("T", T)
    with np.errstate(over="ignore", invalid="ignore"):
        solution = _SumOfModes(A, c, d, T, shift)
        phi = solution.u(0.0)
        g = solution.u_t(0.0)
        _refuse_overflow("far_side, near_side or T" if d.any() else "far_side or T", phi, g, solution.u(T))
    P = _sum_of_modes_P(A, c, T, shift)
    return Example(A, T, _tool_checks.ExactSolution(solution.u, A.shape), phi, g, P=P)


def _sum_of_modes_P(A: Operator, c: Array, T: float, shift: float) -> float:
    """The P of (4.2) for `_sum_of_modes`, in which e^(k(T - t)) a_p(t) = c_p Re((1 + μ/k) e^((k - μ)(T - t))).

    `c` has shape (modes,). Without a shift μ = k, so d adds nothing to a, and every depth gives the same.
    """
    if not A.eigenvalues[0] > 0:
        return np.inf  # The growing part a is defined only for k > 0.
    present = c != 0  # The other modes are left out, since their growth may overflow.
    k = np.sqrt(A.eigenvalues[present])
    mu = np.emath.sqrt(A.eigenvalues[present] + shift)  # It is imaginary in a mode that oscillates.

    def weighted_growing_part(remaining: float) -> Array:
        return c[present] * np.real((1 + mu / k) * np.exp((k - mu) * remaining))

    return _largest_norm(weighted_growing_part, np.linspace(0, T, DEPTHS_FOR_P if shift else 1))


def _manufactured_P(A: Operator, c: Array, w: Array, T: float) -> float:
    """The P of (4.2) for `manufactured`, in which e^(k(T - t)) a_p(t) = 2 c_p + e^(k(T - t)) w_p.

    `c` and `w` have shape (modes,).
    """
    present = np.flatnonzero((c != 0) | (w != 0))
    k = np.sqrt(A.eigenvalues) * (w != 0)  # Where w_p = 0 the growth is left out, since it may overflow.

    def weighted_growing_part(remaining: float) -> Array:
        return 2 * c[present] + np.exp(k[present] * remaining) * w[present]

    return _largest_norm(weighted_growing_part, np.linspace(0, T, DEPTHS_FOR_P))


def _largest_norm(coefficients_at: Callable[[float], Array], distances: Array) -> float:
    """The largest norm of the coefficients at these `distances` T - t. It is infinite if any of them overflows."""
    with np.errstate(over="ignore", invalid="ignore"):
        norms = np.array([np.hypot.reduce(np.abs(coefficients_at(distance))) for distance in distances])
    return float(norms.max()) if np.isfinite(norms).all() else np.inf


# The functions that the examples hold. `partial` fixes their first arguments, and leaves t, (t, u) or (t, x).


def _field_of_pipes(x: Array, depth: float, t: complex) -> Array:
    """The temperature at the points x and the depth t, if the PIPES lie at `depth`.

    Up to a constant factor, Green's function of the strip 0 < x < 1 for a pipe at x = c is

        ln((cosh π(depth - t) - cos π(x + c))/(cosh π(depth - t) - cos π(x - c))).

    The denominator vanishes at the pipe, and the numerator at its mirror image, which keeps the sides cold.
    """
    cosh = np.cosh(np.pi * (depth - t))
    field = np.zeros(len(x))
    for position, strength in PIPES:
        to_image = cosh - np.cos(np.pi * (x + position))
        to_pipe = cosh - np.cos(np.pi * (x - position))
        field = field + strength * np.log(to_image / to_pipe)
    return field


class _Fading:
    """Modes that leave a face with the coefficients `c`, shape (modes,), and for which μ² has the values `squares`.

    At the distance s from that face, a mode is c e^(-μs) if μ² ≥ 0, and otherwise c cos(|μ|s). We write both as
    c e^(-rate s) cos(frequency s), in which either the rate or the frequency is zero.
    """

    def __init__(self, c: Array, squares: Array) -> None:
        self.c = c
        squares = np.where(c == 0, 0, squares)  # An absent mode must not overflow where s < 0.
        self.rate = np.sqrt(np.maximum(squares, 0))
        self.frequency = np.sqrt(np.maximum(-squares, 0))
        self.oscillates = bool(self.frequency.any())

    def values(self, s: float) -> Array:
        faded = self.c * np.exp(self.rate * -s)
        return faded * np.cos(self.frequency * s) if self.oscillates else faded

    def slopes(self, s: float) -> Array:
        return -self.c * self.rate * np.exp(-self.rate * s) - self.c * self.frequency * np.sin(self.frequency * s)


class _SumOfModes:
    """The solution of u_tt = Au + `shift` u with u_p = c_p e^(-μ(T - t)) + d_p e^(-μt), where μ² = λ + `shift`.

    Where μ² < 0, cosines take the place of the exponentials. `c` and `d` have shape (modes,).
    """

    def __init__(self, A: Operator, c: Array, d: Array, T: float, shift: float) -> None:
        self.A = A
        self.T = T
        self.far = _Fading(c, A.eigenvalues + shift)
        self.near = _Fading(d, A.eigenvalues + shift)

    def u(self, t: float) -> Array:
        return self.A.inverse(self.far.values(self.T - t) + self.near.values(t))

    def u_t(self, t: float) -> Array:
        return self.A.inverse(self.near.slopes(t) - self.far.slopes(self.T - t))


def _separated_solution(tau: Polynomial, X: Array, t: float) -> Array:
    """u = τ(t) X, where `X` holds values on the grid."""
    return tau(t) * X


def _plus_constant(function: Callable[..., Array], constant: Array, *arguments: Any) -> Array:
    return function(*arguments) + constant


def _source_difference(
    f: Term, exact: Callable[[float], Array], cache: dict[float, Array], t: float, u: Array
) -> Array:
    """f(t, u) - f(t, exact(t)). Every sweep returns to the same times, so `cache` keeps the second term for each t."""
    if len(cache) * np.size(u) > MOST_CACHED_VALUES:
        cache.clear()
    along_exact = cache.get(t)
    if along_exact is None:
        along_exact = np.array(f(t, exact(t)))  # We keep a copy, since f might reuse the array that it returns.
        cache[t] = along_exact
    return np.subtract(f(t, u), along_exact)


def _power_source(factor: float, exponent: int, t: float, u: Array) -> Array:
    return factor * u * u ** (exponent - 1)  # NumPy squares quickly, and cubes slowly.


def _sine_source(strength: float, t: float, u: Array) -> Array:
    return strength * np.sin(u)


def _grid_forcing(tau: Polynomial, X: Array, AX: Array, t: float, x: Array) -> Array:
    """The forcing u_tt - Au for u = τ(t) X. It ignores `x`, because `X` and `AX` are known only on the grid."""
    return tau.deriv(2)(t) * X - tau(t) * AX


def _polynomial_forcing(time: Curved, space: Curved, shift: float, source: Term | None, t: float, x: Array) -> Array:
    """The forcing u_tt - Au - source(t, u) at the points x, for u = τ(t) X(x) and Au = `shift` u - u_xx."""
    tau, tau_tt = (polyval(t, factor.coef) for factor in time)
    X, X_xx = (polyval(x, factor.coef) for factor in space)
    forcing = tau_tt * X - tau * (shift * X - X_xx)
    if source is None:
        return forcing
    return forcing - np.asarray(source(t, tau * X))
