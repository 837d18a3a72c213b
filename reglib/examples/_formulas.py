"""The functions that the examples hold: exact solutions, sources and forcings.

A lambda or a nested function cannot be pickled. So an example holds a method of one of these classes, or a `partial`
of one of these functions, which fixes its first arguments and leaves t, (t, u) or (t, x).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from .. import _tool_checks
from .._memory import refuse_if_too_large
from .._numerics import Array
from ..operators import Operator
from ..problem import Term

Curved = tuple[Polynomial, Polynomial]  # a polynomial, and its second derivative

MOST_CACHED_VALUES = 10**6  # A source's cache is emptied when it has more numbers than this, which take 8 MB.


@dataclass(frozen=True)
class ExactSolution:
    """An example's u(t), which checks t, and takes an array of depths one at a time.

    The `formula` is written for one depth, and gives values on a grid of this `shape`. Given an array, it would pair
    the depths with the grid's points or modes. A complex t is let through, for derivatives by a complex step.
    """

    formula: Callable[[float], Array]
    shape: tuple[int, ...]

    def __call__(self, t: ArrayLike) -> Array:
        """The values at the depths t, shape (*t.shape, *shape). A column of depths counts as a flat list of them."""
        depths = _tool_checks.finite_array("t", t)
        if depths.ndim == 0:
            return self._at(depths.item())
        if depths.ndim > 1 and depths.shape[-1] == 1:
            depths = depths[..., 0]
        needed = 2 * depths.nbytes * math.prod(self.shape)  # The rows are copied once, to join them.
        refuse_if_too_large(needed, f"t has {depths.size:,} depths, whose values", "Give fewer at a time.")
        rows = [self._at(depth) for depth in depths.flat]
        return np.reshape(rows, depths.shape + self.shape)

    def _at(self, t: float) -> Array:
        with np.errstate(all="ignore"):
            values = self.formula(t)
        if not np.isfinite(values).all():
            raise ValueError(f"The exact solution's formula overflows at t = {t:g}. Give a t that is nearer to [0, T].")
        return values


def field_of_pipes(pipes: tuple[tuple[float, float], ...], x: Array, depth: float, t: complex) -> Array:
    """The temperature at x and the depth t, if the `pipes`, each a position and a strength, lie at `depth`.

    Up to a constant factor, Green's function of the strip 0 < x < 1 for a pipe at x = c is

        ln((cosh π(depth - t) - cos π(x + c))/(cosh π(depth - t) - cos π(x - c))).

    The denominator vanishes at the pipe, and the numerator at its mirror image, which keeps the sides cold.
    """
    cosh = np.cosh(np.pi * (depth - t))
    field = np.zeros(len(x))
    for position, strength in pipes:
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


class SumOfModes:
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


def separated_solution(tau: Polynomial, X: Array, t: float) -> Array:
    """u = τ(t) X, where `X` holds values on the grid."""
    return tau(t) * X


def plus_constant(function: Callable[..., Array], constant: Array, *arguments: Any) -> Array:
    return function(*arguments) + constant


def source_difference(f: Term, exact: Callable[[float], Array], cache: dict[float, Array], t: float, u: Array) -> Array:
    """f(t, u) - f(t, exact(t)). Every sweep returns to the same times, so `cache` keeps the second term for each t."""
    if len(cache) * np.size(u) > MOST_CACHED_VALUES:
        cache.clear()
    along_exact = cache.get(t)
    if along_exact is None:
        along_exact = np.array(f(t, exact(t)))  # We keep a copy, since f might reuse the array that it returns.
        cache[t] = along_exact
    return np.subtract(f(t, u), along_exact)


def power_source(factor: float, exponent: int, t: float, u: Array) -> Array:
    return factor * u * u ** (exponent - 1)  # NumPy squares quickly, and cubes slowly.


def sine_source(strength: float, t: float, u: Array) -> Array:
    return strength * np.sin(u)


def grid_forcing(tau: Polynomial, X: Array, AX: Array, t: float, x: Array) -> Array:
    """The forcing u_tt - Au for u = τ(t) X. It ignores `x`, because `X` and `AX` are known only on the grid."""
    return tau.deriv(2)(t) * X - tau(t) * AX


def polynomial_forcing(time: Curved, space: Curved, shift: float, source: Term | None, t: float, x: Array) -> Array:
    """The forcing u_tt - Au - source(t, u) at the points x, for u = τ(t) X(x) and Au = `shift` u - u_xx."""
    tau, tau_tt = (polyval(t, factor.coef) for factor in time)
    X, X_xx = (polyval(x, factor.coef) for factor in space)
    forcing = tau_tt * X - tau * (shift * X - X_xx)
    if source is None:
        return forcing
    return forcing - np.asarray(source(t, tau * X))
