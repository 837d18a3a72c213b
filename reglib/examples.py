"""Problems with exact solutions. All of them pickle, provided that any source you pass does."""

# A lambda or a nested function cannot be pickled. So each function that an example holds is a `partial` of one of the
# private functions at the end of this file.

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from . import _checks
from ._numerics import Array
from .operators import Interval, Matrix, Operator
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
LARGEST_EXPONENT = 690  # e^690 is about 1e300, which leaves some room below the largest float.
MOST_CACHED_VALUES = 10**6  # A source's cache is emptied when it has more numbers than this, which take 8 MB.


@dataclass(frozen=True, eq=False)
class Example:
    """A problem, and its solution.

    Attributes:
        exact: u(t) on the grid, as a function of t.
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
        has_noise = _checks.positive("noise", noise, or_zero=True) > 0
        if has_noise:
            rng = np.random.default_rng(seed)
            phi = _on_grid(A, phi)
            g = _on_grid(A, g)
            phi = add_noise(A, phi, noise, "offset" if kind == "paper" else kind, rng)
            g = add_noise(A, g, noise, "relative" if kind == "paper" else kind, rng)
        return CauchyProblem(A, phi, g, self.T, self.source, self.forcing)

    def error(self, solution: Callable[[float], Array], t: float) -> float:
        """The L² distance of ``solution(t)`` from the exact solution."""
        return self.operator.norm(solution(t) - self.exact(t))

    def with_source(self, f: Term, K: float = np.inf) -> "Example":
        """Add the source f(t, u) - f(t, exact(t)), which leaves the solution and P as they are.

        That source vanishes along the solution. For a test that must notice the source, use `manufactured`.
        """
        if self.source is not None:
            raise ValueError("This example has a source already. Start from one without, such as harmonic.")
        return replace(self, source=partial(_source_difference, f, self.exact, {}), K=K)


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
    data = _checks.array("data", data)
    level = _checks.positive("level", level, or_zero=True)
    if data.shape != operator.shape:
        raise ValueError(f"data must have the operator's shape, {operator.shape}; got {data.shape}.")
    rng = np.random.default_rng(seed)
    _checks.option("kind", kind, KINDS)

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
            pattern = _smoothed(operator, pattern)
    return data + amplitude / operator.norm(pattern) * pattern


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
    return Example(A, T, exact, phi, g, P=P)


def harmonic(operator: Operator, far_side: ArrayLike, T: float = 1.0, near_side: ArrayLike = ()) -> Example:
    """u_tt = Au, with u = Σ (c_p e^(-k(T - t)) + d_p e^(-kt)) X_p; cosines take over where λ ≤ 0.

    X_p are the eigenvectors. `far_side` and `near_side` are the first coefficients c and d.

    Examples:
        >>> example = harmonic(Interval(31), [1.0, 0.5])
        >>> round(example.operator.norm(example.exact(1.0)) ** 2, 12), round(example.P**2, 12)
        (1.25, 5.0)
    """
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

    exact = partial(_plus_constant, sourceless.exact, A.inverse(w))
    Aw = A.inverse(A.eigenvalues * w)
    difference = partial(_source_difference, f, exact, {})
    source = partial(_plus_constant, difference, -Aw)
    return Example(A, sourceless.T, exact, exact(0.0), sourceless.g, source, K=K, P=_manufactured_P(A, c, w, T))


def hadamard(p: int, n: int = 63, T: float = 1.0) -> Example:
    """Laplace's equation with φ = 0 and g = X_p/k, whose solution is sinh(kt) X_p/k², for k = pπ."""
    k = _checks.count("p", p, n) * np.pi
    A = Interval(n)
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
    shift = -(_checks.real("kappa", kappa) ** 2)
    example = _sum_of_modes(A, far_side, near_side=(), T=T, shift=shift)
    source = partial(_power_source, -(kappa**2), 1)
    return replace(example, source=source, K=kappa**2)


def polynomial(
    time: ArrayLike, space: ArrayLike, operator: Interval, T: float = 1.0, source: Term | None = None
) -> Example:
    """u = time(t) space(x), with the forcing that makes it a solution.

    `time` and `space` are coefficients, constant first; `space` must meet the operator's boundary conditions.
    `source` must act point by point. The modes of such a u fall only like a power, so P is infinite.
    """
    tau = Polynomial(_checks.array("time", time))
    X = Polynomial(_checks.array("space", space))
    forcing = partial(_polynomial_forcing, (tau, tau.deriv(2)), (X, X.deriv(2)), operator.shift, source)
    exact = partial(_separated_solution, tau, X(operator.x))
    # Both data are polynomials, and so functions of x.
    phi = tau(0) * X
    g = tau.deriv()(0) * X
    K = 0.0 if source is None else np.inf
    return Example(operator, T, exact, phi, g, source, forcing, K)


def lane_emden(a: float = 1.0, n: int = 255, T: float = 1.0) -> Example:
    """The paper's example: the source u³/a³, and u = a t x²(1 - x)."""
    if _checks.real("a", a) == 0:
        raise ValueError("a must not be zero: the source is u³/a³.")
    A = Interval(n)
    source = partial(_power_source, a**-3.0, 3)
    return polynomial(time=[0, a], space=[0, 0, 1, -1], operator=A, T=T, source=source)


def sine_gordon(n: int = 127, T: float = 1.0, strength: float = 1.0) -> Example:
    """The source `strength` sin u, and u = 2(1 + t²) x(1 - x)(1 + x)."""
    source = partial(_sine_source, strength)
    example = polynomial(time=[2, 0, 2], space=[0, 1, 0, -1], operator=Interval(n), T=T, source=source)
    return replace(example, K=abs(strength))


def modified_helmholtz(kappa: float = 1.0, n: int = 127, T: float = 1.0) -> Example:
    """Δu - κ²u = f(x, t) on (0, π), as in Remark 3.2, with u = (1 + t³) x(π - x)."""
    A = Interval(n, np.pi, shift=kappa**2)
    return polynomial(time=[1, 0, 0, 1], space=[0, np.pi, -1], operator=A, T=T)


def poisson(n: int = 127, T: float = 1.0) -> Example:
    """u_tt + ((1 + x) u_x)_x - x u = f by finite differences, which u = (1 + t²) sin(πx) solves exactly."""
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
    return Example(A, T, exact, phi=X, g=np.zeros(n), forcing=forcing)


# Steps in making an example.


def _on_grid(A: Operator, datum: Data) -> Array:
    """A datum's values on the grid. A function of x is first projected on the operator's modes."""
    return A.inverse(A.project(datum)) if callable(datum) else np.asarray(datum)


def _smoothed(A: Operator, values: Array) -> Array:
    """`values` on the grid, with each mode divided by 1 + (λ - λ₁)/knee. The last of the FLAT_MODES is halved."""
    above_lowest = A.eigenvalues - A.eigenvalues[0]
    knee = above_lowest[:FLAT_MODES].max() or 1  # It would be zero if those eigenvalues were all equal.
    return A.inverse(A.transform(values) / (1 + above_lowest / knee))


def _padded(A: Operator, name: str, coefficients: ArrayLike) -> Array:
    """The first `coefficients`, followed by zeros, shape (modes,). `name` is the argument's, for a message."""
    values = _checks.array(name, coefficients)
    n = len(A.eigenvalues)
    if values.ndim != 1 or len(values) > n:
        raise ValueError(f"{name} must list at most {n} coefficients; got shape {values.shape}.")
    padded = np.zeros(n)
    padded[: len(values)] = values
    return padded


def _sum_of_modes(A: Operator, far_side: ArrayLike, near_side: ArrayLike, T: float, shift: float) -> Example:
    """The solution of u_tt = Au + `shift` u with u_p = c_p e^(-μ(T - t)) + d_p e^(-μt), where μ² = λ + `shift`.

    `far_side` and `near_side` are the first c and d. If there is a shift, the caller must add it to the example as a
    source, and must leave `near_side` empty, since P takes no account of d.
    """
    c = _padded(A, "far_side", far_side)
    d = _padded(A, "near_side", near_side)
    T = _checks.positive("T", T)
    mu = np.emath.sqrt(A.eigenvalues + shift)  # It is imaginary in a mode that oscillates.
    P = _sum_of_modes_P(A, c, mu, T, shift)
    exact = partial(_exponentials, A, c, d, mu, T)
    phi = exact(0.0)
    g = _exponentials(A, c * mu, -d * mu, mu, T, 0.0)  # The derivative is a sum of the same exponentials.
    return Example(A, T, exact, phi, g, P=P)


def _sum_of_modes_P(A: Operator, c: Array, mu: Array, T: float, shift: float) -> float:
    """The P of (4.2) for `_sum_of_modes`, in which e^(k(T - t)) a_p(t) = c_p (1 + μ/k) e^((k - μ)(T - t)).

    `c` and `mu` have shape (modes,). Without a shift μ = k, so d adds nothing to a, and every depth gives the same.
    """
    if not A.eigenvalues[0] > 0:
        return np.inf  # The growing part a is defined only for k > 0.
    k = np.sqrt(A.eigenvalues)
    remaining = np.linspace(0, T, DEPTHS_FOR_P if shift else 1)[:, None]  # T - t, shape (depths, 1)
    grown = c * (1 + mu / k) * np.exp((k - mu) * remaining)  # (depths, modes)
    return float(np.linalg.norm(grown.real, axis=1).max())


def _manufactured_P(A: Operator, c: Array, w: Array, T: float) -> float:
    """The P of (4.2) for `manufactured`, in which e^(k(T - t)) a_p(t) = 2 c_p + e^(k(T - t)) w_p.

    `c` and `w` have shape (modes,).
    """
    k = np.sqrt(A.eigenvalues)
    remaining = np.linspace(0, T, DEPTHS_FOR_P)[:, None]  # T - t, shape (depths, 1)
    # The cap keeps the growth finite, so that a mode with w_p = 0 gives zero and not NaN.
    growth = np.exp(np.minimum(k * remaining, LARGEST_EXPONENT))
    norms = np.hypot.reduce(2 * c + growth * w, axis=1)  # hypot forms no squares, which could overflow.
    return float(norms.max())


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


def _exponentials(A: Operator, c: Array, d: Array, mu: Array, T: float, t: float) -> Array:
    """The real part of Σ (c_p e^(-μ(T - t)) + d_p e^(-μt)) X_p on the grid. `c`, `d` and `mu` have shape (modes,)."""
    coefficients = c * np.exp(mu * (t - T)) + d * np.exp(-mu * t)
    return A.inverse(coefficients.real)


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
