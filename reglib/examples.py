"""Problems with exact solutions. All of them pickle, provided that any source you pass does."""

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
THICKEST_WALL = 10  # the readings fall like e^(-πT), and have only two correct digits left here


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
        A, data = self.operator, [self.phi, self.g]
        if _checks.positive("noise", noise, or_zero=True):
            rng = np.random.default_rng(seed)
            clean = [A.inverse(A.project(d)) if callable(d) else np.asarray(d) for d in data]
            kinds = ("offset", "relative") if kind == "paper" else (kind, kind)
            data = [add_noise(A, d, noise, k, rng) for d, k in zip(clean, kinds, strict=True)]
        return CauchyProblem(A, data[0], data[1], self.T, self.source, self.forcing)

    def error(self, solution: Callable[[float], Array], t: float) -> float:
        """The L² distance of ``solution(t)`` from the exact solution."""
        return self.operator.norm(solution(t) - self.exact(t))

    def with_source(self, f: Term, K: float = np.inf) -> "Example":
        """Add the source f(t, u) - f(t, exact(t)), which leaves the solution and P as they are.

        That source vanishes along the solution. For a test that must notice the source, use `manufactured`.
        """
        if self.source is not None:
            raise ValueError("This example has a source already. Start from one without, such as harmonic.")
        return replace(self, source=partial(_difference, f, self.exact, {}), K=K)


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
    data, level = _checks.array("data", data), _checks.positive("level", level, or_zero=True)
    if data.shape != operator.shape:
        raise ValueError(f"data must have the operator's shape, {operator.shape}; got {data.shape}.")
    rng = np.random.default_rng(seed)
    if _checks.option("kind", kind, KINDS) in ("offset", "relative"):
        pattern, level = np.ones(data.shape) if kind == "offset" else data, level * rng.uniform(-1, 1)
        if not pattern.any():
            raise ValueError("kind='relative' cannot perturb data that are zero. Use kind='offset'.")
    else:
        pattern = rng.standard_normal(data.shape)
    if kind == "correlated":
        spread = operator.eigenvalues - operator.eigenvalues[0]
        pattern = operator.inverse(operator.transform(pattern) / (1 + spread / (spread[:8].max() or 1)))
    return data + level / operator.norm(pattern) * pattern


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
    exact = partial(_pipes, A.x, T + 0.08)
    step = 1e-20  # a complex step gives the derivative to rounding
    # The field only grows with t, so a = 2u.
    return Example(A, T, exact, exact(0.0), exact(1j * step).imag / step, P=2 * A.norm(exact(T)))


def harmonic(operator: Operator, far_side: ArrayLike, T: float = 1.0, near_side: ArrayLike = ()) -> Example:
    """u_tt = Au, with u = Σ (c_p e^(-k(T - t)) + d_p e^(-kt)) X_p; cosines take over where λ ≤ 0.

    X_p are the eigenvectors. `far_side` and `near_side` are the first coefficients c and d.

    Examples:
        >>> example = harmonic(Interval(31), [1.0, 0.5])
        >>> round(example.operator.norm(example.exact(1.0)) ** 2, 12), round(example.P**2, 12)
        (1.25, 5.0)
    """
    return _exponential(operator, far_side, near_side, T, 0.0)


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
    A, free = operator, harmonic(operator, far_side, T)
    if A.eigenvalues[0] <= 0:
        raise ValueError("operator must have positive eigenvalues. Use Dirichlet ends, or a positive shift.")
    c, w = _padded(A, "far_side", far_side), _padded(A, "steady", steady)
    exact = partial(_plus, free.exact, A.inverse(w))
    source = partial(_plus, partial(_difference, f, exact, {}), -A.inverse(A.eigenvalues * w))
    # e^(k(T - t)) a(t) = 2c + e^(k(T - t)) w. The cap keeps it finite, so that absent modes give zero.
    growth = np.exp(np.minimum(np.sqrt(A.eigenvalues) * np.linspace(0, T, 101)[:, None], 690))
    P = float(np.hypot.reduce(2 * c + growth * w, axis=1).max())
    return Example(A, free.T, exact, exact(0.0), free.g, source, K=K, P=P)


def hadamard(p: int, n: int = 63, T: float = 1.0) -> Example:
    """Laplace's equation with φ = 0 and g = X_p/k, whose solution is sinh(kt) X_p/k², for k = pπ."""
    k, mode = _checks.count("p", p, n) * np.pi, np.eye(1, p, p - 1)[0]
    example = harmonic(Interval(n), mode * np.exp(k * T) / (2 * k**2), T, -mode / (2 * k**2))
    return replace(example, phi=np.zeros(n))


def helmholtz(kappa: float = 2.0, far_side: ArrayLike = (1, 0.5, 0.25), n: int = 127, T: float = 1.0) -> Example:
    """Δu + κ²u = 0 on (0, 1), with the source -κ²u; `far_side` holds the coefficients of u(T)."""
    example = _exponential(Interval(n), far_side, (), T, -(_checks.real("kappa", kappa) ** 2))
    return replace(example, source=partial(_power, -(kappa**2), 1), K=kappa**2)


def polynomial(
    time: ArrayLike, space: ArrayLike, operator: Interval, T: float = 1.0, source: Term | None = None
) -> Example:
    """u = time(t) space(x), with the forcing that makes it a solution.

    `time` and `space` are coefficients, constant first; `space` must meet the operator's boundary conditions.
    `source` must act point by point. The modes of such a u fall only like a power, so P is infinite.
    """
    tau, X = Polynomial(_checks.array("time", time)), Polynomial(_checks.array("space", space))
    forcing = partial(_polynomial_forcing, (tau, tau.deriv(2)), (X, X.deriv(2)), operator.shift, source)
    exact = partial(_product, tau, X(operator.x))
    K = 0.0 if source is None else np.inf
    return Example(operator, T, exact, tau(0) * X, tau.deriv()(0) * X, source, forcing, K)


def lane_emden(a: float = 1.0, n: int = 255, T: float = 1.0) -> Example:
    """The paper's example: the source u³/a³, and u = a t x²(1 - x)."""
    if _checks.real("a", a) == 0:
        raise ValueError("a must not be zero: the source is u³/a³.")
    return polynomial([0, a], [0, 0, 1, -1], Interval(n), T, partial(_power, a**-3.0, 3))


def sine_gordon(n: int = 127, T: float = 1.0, strength: float = 1.0) -> Example:
    """The source `strength` sin u, and u = 2(1 + t²) x(1 - x)(1 + x)."""
    example = polynomial([2, 0, 2], [0, 1, 0, -1], Interval(n), T, partial(_sine, strength))
    return replace(example, K=abs(strength))


def modified_helmholtz(kappa: float = 1.0, n: int = 127, T: float = 1.0) -> Example:
    """Δu - κ²u = f(x, t) on (0, π), as in Remark 3.2, with u = (1 + t³) x(π - x)."""
    return polynomial([1, 0, 0, 1], [0, np.pi, -1], Interval(n, np.pi, shift=kappa**2), T)


def poisson(n: int = 127, T: float = 1.0) -> Example:
    """u_tt + ((1 + x) u_x)_x - x u = f by finite differences, which u = (1 + t²) sin(πx) solves exactly."""
    x, h = Interval(n).x, 1 / (n + 1)
    differences = np.diff(np.eye(n), axis=0, prepend=0, append=0) / h
    matrix = differences.T @ ((1 + (np.arange(n + 1) + 0.5) * h)[:, None] * differences) + np.diag(x)
    profile, tau = np.sin(np.pi * x), Polynomial([1, 0, 1])
    A, forcing = Matrix(h * matrix, h * np.eye(n), x=x), partial(_grid_forcing, tau, profile, matrix @ profile)
    return Example(A, T, partial(_product, tau, profile), profile, np.zeros(n), forcing=forcing)


def _padded(A: Operator, name: str, coefficients: ArrayLike) -> Array:
    values, n = _checks.array(name, coefficients), len(A.eigenvalues)
    if values.ndim != 1 or len(values) > n:
        raise ValueError(f"{name} must list at most {n} coefficients; got shape {values.shape}.")
    padded = np.zeros(n)
    padded[: len(values)] = values
    return padded


def _pipes(x: Array, depth: float, t: complex) -> Array:
    """Green's function of the strip, for two line sources at this depth."""
    away = np.cosh(np.pi * (depth - t))
    return sum(
        power * np.log((away - np.cos(np.pi * (x + centre))) / (away - np.cos(np.pi * (x - centre))))
        for centre, power in ((0.28, 0.22), (0.71, 0.19))
    )


def _plus(function: Callable[..., Array], constant: Array, *arguments: Any) -> Array:
    return function(*arguments) + constant


def _exponential(A: Operator, far_side: ArrayLike, near_side: ArrayLike, T: float, shift: float) -> Example:
    c, d = _padded(A, "far_side", far_side), _padded(A, "near_side", near_side)
    T, mu = _checks.positive("T", T), np.emath.sqrt(A.eigenvalues + shift)
    exact = partial(_evaluate, A, c, d, mu, T)
    P = np.inf
    if A.eigenvalues[0] > 0:  # the largest of e^(k(T - t)) ‖a(t)‖; d adds nothing where μ = k
        k, left = np.sqrt(A.eigenvalues), np.linspace(0, T, 101 if shift else 1)[:, None]
        P = float(np.linalg.norm((c * (1 + mu / k) * np.exp((k - mu) * left)).real, axis=1).max())
    return Example(A, T, exact, exact(0.0), _evaluate(A, c * mu, -d * mu, mu, T, 0.0), P=P)


def _evaluate(A: Operator, c: Array, d: Array, mu: Array, T: float, t: float) -> Array:
    return A.inverse((c * np.exp(mu * (t - T)) + d * np.exp(-mu * t)).real)


def _difference(f: Term, exact: Callable[[float], Array], known: dict[float, Array], t: float, u: Array) -> Array:
    """Every sweep returns to the same times, so `known` keeps the second term, up to a million numbers."""
    if len(known) * np.size(u) > 10**6:
        known.clear()
    if (along_exact := known.get(t)) is None:
        along_exact = known[t] = np.array(f(t, exact(t)))
    return np.subtract(f(t, u), along_exact)


def _power(factor: float, exponent: int, t: float, u: Array) -> Array:
    return factor * u * u ** (exponent - 1)  # NumPy squares quickly, and cubes slowly


def _sine(strength: float, t: float, u: Array) -> Array:
    return strength * np.sin(u)


def _product(tau: Polynomial, profile: Array, t: float) -> Array:
    return tau(t) * profile


def _grid_forcing(tau: Polynomial, profile: Array, image: Array, t: float, x: Array) -> Array:
    return tau.deriv(2)(t) * profile - tau(t) * image


def _polynomial_forcing(time: Curved, space: Curved, shift: float, source: Term | None, t: float, x: Array) -> Array:
    (tau, tau_tt), (X, X_xx) = (polyval(t, p.coef) for p in time), (polyval(x, p.coef) for p in space)
    linear = tau_tt * X - tau * (shift * X - X_xx)
    return linear if source is None else linear - np.asarray(source(t, tau * X))
