"""Section 5 of the paper, as printed: u_tt + u_xx = u³/a³ + G on the unit square, u = a t x²(1 - x)."""

from functools import lru_cache
from math import factorial, lcm
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from . import _checks
from ._numerics import Array
from .filters import gain

Draws = tuple[ArrayLike, ArrayLike]


def draws(pair: int) -> tuple[float, float]:
    """The draws ``(r_phi, r_g)`` number `pair`, from 0, of the random stream behind the paper's tables.

    The stream is the Mersenne Twister with seed 5489, mapped to [-1, 1]; r_g is drawn first.

    Examples:
        >>> [round(r, 4) for r in draws(0)]
        [0.8116, 0.6294]
    """
    if not isinstance(pair, int | np.integer) or not 0 <= pair < 10**6:
        raise ValueError(f"pair must be an integer from 0 to 999,999; got {pair!r}.")
    r_g, r_phi = 2 * np.random.RandomState(5489).random_sample(2 * pair + 2)[-2:] - 1
    return float(r_phi), float(r_g)


def exact(x: ArrayLike, t: ArrayLike, a: float = 1.0) -> Array:
    """The exact solution a t x²(1 - x)."""
    return a * np.asarray(t) * np.square(x) * np.subtract(1, x)


def coefficients(
    eps: float,
    N: int = 2,
    M: int = 12,
    *,
    draws: Draws = (0.0, 0.0),
    a: float = 1.0,
    g_noise: str = "relative",
) -> Array:
    """The scheme's coefficients w[i - 1, p - 1] of sin(pπx) at t = i/M, for i = 1..M and p = 1..N.

    The arguments are those of `errors`. The integrals are exact to rounding.
    """
    eps, a = _checks.positive("eps", eps), _checks.real("a", a)
    N = _checks.count("N", N, 1000)
    M = _checks.count("M", M, 10**7 // N)
    if a == 0:
        raise ValueError("a must not be zero: the source is u³/a³.")
    relative = _checks.option("g_noise", g_noise, ("relative", "additive")) == "relative"
    r_phi, r_g = _samples(draws)
    x, sines, moments = _quadrature(N, lcm(len(r_phi) - 1, len(r_g) - 1))
    shape = exact(x, 1)
    phi = eps * _interpolate(r_phi, x)
    g = a * shape + eps * _interpolate(r_g, x) * (np.sign(a) * np.sqrt(105) * shape if relative else 1)

    # Twice each mode is Q e^(kt) growing + decaying. The data and G give these in closed form.
    k, t = np.pi * np.arange(1, N + 1), np.arange(1, M + 1)[:, None] / M
    growing = moments @ phi + moments @ g / k
    decaying = (moments @ phi - moments @ g / k) * np.exp(-k * t)
    for m, G in ((1, moments @ (2 * a * (1 - 3 * x)) / k), (3, -moments @ shape**3 / k)):
        growing = growing + G * factorial(m) * special.gammainc(m + 1, k * t) / k ** (m + 1)
        decaying = decaying - G * t ** (m + 1) / (m + 1) * special.hyp1f1(1, m + 2, -k * t)

    # The cubic term is frozen at the start of each step; its two sums are carried along.
    amplified, decay, lag = gain(eps, k, t, 1.0), np.exp(-k / M), np.exp(-k * (t - 1 / M))
    step = moments * (-np.expm1(-k / M) / k**2)[:, None]
    w, v, ahead, behind = np.empty((M, N)), phi, np.zeros(N), np.zeros(N)
    with np.errstate(over="ignore", invalid="ignore"):
        for i in range(M):
            cubic = step @ ((v / a) ** 2 * (v / a))
            ahead, behind = ahead + lag[i] * cubic, decay * behind + cubic
            w[i] = amplified[i] * (growing[i] + ahead) + decaying[i] - behind
            v = w[i] @ sines
    if not (np.abs(w) < 1e150).all():
        raise _checks.ConvergenceError(f"The scheme blows up at eps = {eps:g}. Try a smaller N or a larger a.")
    return w


def solution(eps: float, N: int = 2, M: int = 12, K: int = 20, draws: Draws = (0.0, 0.0), **more: Any) -> Array:
    """The scheme's values at t = i/M and x = j/K, shape (M + 1, K + 1). The first row is φ^ε.

    The arguments are those of `errors`.
    """
    w = coefficients(eps, N, M, draws=draws, **more)
    x = np.linspace(0, 1, _checks.count("K", K, 10**8 // max(M, N)) + 1)
    sines = np.sin(np.pi * np.outer(np.arange(1, N + 1), x))
    return np.vstack([eps * _interpolate(_samples(draws)[0], x), w @ sines])


def errors(
    eps: float,
    N: int = 2,
    M: int = 12,
    K: int = 20,
    draws: Draws = (0.0, 0.0),
    *,
    a: float = 1.0,
    g_noise: str = "relative",
) -> Array:
    """The paper's error E(t_i), i = 0..M: the Euclidean norm over x = j/K, with no factor √Δx.

    Args:
        eps: The noise level ε, which is also the regularisation parameter.
        N: The number of modes, at most 1,000.
        M: The number of time steps.
        K: The number of intervals in x on which the error is measured.
        draws: ``(r_phi, r_g)``, the paper's rand(.). Each is one number, as in the tables, or for
            pointwise noise an array of values at equally spaced x from 0 to 1, joined linearly.
        a: The amplitude of the exact solution.
        g_noise: ``"relative"`` for g(1 + ε r_g/‖g‖), as in the tables, or ``"additive"`` for g + ε r_g.
            The noise on φ = 0 is always additive.

    Examples:
        >>> print(f"{errors(1e-4, draws=draws(1))[6]:.8e}")  # Table 1, t = 1/2
        1.30011698e-02
    """
    v = solution(eps, N, M, K, draws, a=a, g_noise=g_noise)
    return np.linalg.norm(v - exact(np.linspace(0, 1, K + 1), np.linspace(0, 1, M + 1)[:, None], a), axis=1)


def _samples(pair: Any) -> list[Array]:
    samples = [_checks.array("draws", r) for r in pair] if np.iterable(pair) else []
    if len(samples) != 2 or any(r.ndim > 1 or r.size == 0 or np.iscomplexobj(r) for r in samples):
        raise ValueError("draws must be a pair (r_phi, r_g), each a real number or a 1-D array.")
    if len({r.size for r in samples} - {1}) > 1:
        raise ValueError("draws holds two arrays of different lengths. Draw both on one grid.")
    return [np.resize(r, max(r.size, 2)) for r in samples]


def _interpolate(samples: Array, x: Array) -> Array:
    return np.interp(x, np.linspace(0, 1, len(samples)), samples)


@lru_cache(maxsize=8)
def _quadrature(N: int, pieces: int) -> tuple[Array, Array, Array]:
    """Gauss points, sin(pπx) there, and the rows that give ∫ f sin(pπx) dx. No panel straddles a kink."""
    panels = pieces * -(-(N // 3 + 1) // pieces)
    nodes, weights = np.polynomial.legendre.leggauss(24)
    x = ((np.arange(panels)[:, None] + (nodes + 1) / 2) / panels).ravel()
    sines = np.sin(np.pi * np.outer(np.arange(1, N + 1), x))
    return x, sines, sines * np.tile(weights, panels) / (2 * panels)
