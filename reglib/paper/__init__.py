"""The numerical scheme of the paper's Section 5, and the example behind its tables. See the book's chapter 7.

`scheme` applies the scheme to a problem of your own. The other functions reproduce the paper's example, which is
u_tt + u_xx = u³/a³ + F on the unit square. Its forcing is F = 2at(1 - 3x) - t³x⁶(1 - x)³, and its exact solution is
u = a t x²(1 - x). The chapter takes the amplitude a = 1.
"""

# _scheme holds the scheme, and _example turns the paper's example into a problem for it. This file makes the tables.

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _tool_checks
from .._memory import refuse_if_too_large
from .._numerics import Array
from ._example import BYTES_PER_VALUE, noise, noisy_problem, sines
from ._scheme import scheme

__all__ = ["coefficients", "draws", "errors", "exact", "scheme", "solution"]

Draws = tuple[ArrayLike, ArrayLike]

MATLAB_SEED = 5489  # This is the Mersenne Twister's default seed, with which MATLAB starts.
BLOWN_UP = 1e150  # A larger coefficient counts as infinite. Its square, which a norm needs, is close to overflow.
PEAK = 4 / 27  # This is the largest value of x²(1 - x), and so of the solution for a = 1.

# These limits keep a mistyped argument from filling the memory.
MOST_PAIRS = 10**6  # To reach one pair of draws, all the earlier ones are drawn too.
MOST_MODES = 1000
MOST_COEFFICIENTS = 10**7  # This limits M N.
MOST_VALUES = 10**8  # This limits M K and N K.


def draws(pair: int) -> tuple[float, float]:
    """The random numbers ``(r_phi, r_g)`` that set the noise in the paper's tables.

    They come from the Mersenne Twister with the seed 5489, mapped to [-1, 1]. `pair` says which pair of that stream you
    want, counting from 0. Within each pair, r_g is drawn first.

    Examples:
        >>> [round(r, 4) for r in draws(0)]
        [0.8116, 0.6294]
    """
    if not isinstance(pair, int | np.integer) or not 0 <= pair < MOST_PAIRS:
        raise ValueError(f"pair must be an integer from 0 to {MOST_PAIRS - 1:,}; got {pair!r}.")
    stream = np.random.RandomState(MATLAB_SEED).random_sample(2 * pair + 2)
    r_g, r_phi = 2 * stream[-2:] - 1
    return float(r_phi), float(r_g)


def exact(x: ArrayLike, t: ArrayLike, a: float = 1.0) -> Array:
    """The example's exact solution a t x²(1 - x), at the points `x` and the depths `t`, for the amplitude `a`."""
    x = _tool_checks.finite_array("x", x)
    t = _tool_checks.finite_array("t", t)
    amplitude = _tool_checks.finite_array("a", a)
    _tool_checks.broadcast_together(t=t, x=x, a=amplitude)
    with np.errstate(over="ignore", invalid="ignore"):
        u = amplitude * t * np.square(x) * (1 - x)
    if not np.isfinite(u).all():
        raise ValueError(
            "x, t or a is so large that the solution overflows. In this example, x and t should lie between 0 and 1."
        )
    return u


def coefficients(
    eps: float,
    N: int = 2,
    M: int = 12,
    *,
    draws: Draws = (0.0, 0.0),
    a: float = 1.0,
    g_noise: str = "relative",
) -> Array:
    """The sine coefficients that the scheme computes for the example, as an array w of shape (M, N).

    The entry ``w[i - 1, p - 1]`` is the coefficient of sin(pπx) at the depth t = i/M. The coefficients come from
    `scheme`, with integrals that are exact apart from rounding. The arguments are explained under `errors`.
    """
    eps = _checks.positive("eps", eps)
    a = _checks.real("a", a)
    N, M = _checked_modes_and_steps(N, M)
    if a == 0:
        raise ValueError("a must not be zero, because the source u³/a³ divides by it.")
    _checks.option("g_noise", g_noise, ("relative", "additive"))
    r_phi, r_g = _checked_draws(draws)
    if abs(a) * PEAK >= BLOWN_UP:
        raise ValueError(f"a is {a:g}, and the scheme counts values past {BLOWN_UP:g} as infinite. Use a smaller a.")
    if eps * float(np.abs(np.r_[r_phi, r_g]).max()) >= BLOWN_UP:
        raise ValueError(f"eps times draws is past {BLOWN_UP:g}, which counts as infinite. Use a smaller eps or draws.")

    problem = noisy_problem(eps, N, r_phi, r_g, a, g_noise)
    blow_up = _checks.ConvergenceError(f"The scheme blows up at eps = {eps:g}. Try a smaller N or a larger a.")
    try:
        v = scheme(problem, eps, N, M)
    except _checks.ConvergenceError:
        raise blow_up from None
    w = np.sqrt(2) * problem.operator.transform(v[1:])  # The operator's modes are √2 sin(pπx).
    if not (np.abs(w) < BLOWN_UP).all():
        raise blow_up
    return w


def solution(eps: float, N: int = 2, M: int = 12, K: int = 20, draws: Draws = (0.0, 0.0), **more: Any) -> Array:
    """The values that the scheme computes for the example, at t = i/M and x = j/K, with the shape (M + 1, K + 1).

    The first row is the noisy data φ^ε. Each later row i is v_i(x) = Σ_p w[i - 1, p - 1] sin(pπx), where w is the
    result of `coefficients`. The arguments are explained under `errors`.
    """
    eps = _checks.positive("eps", eps)
    N, M = _checked_modes_and_steps(N, M)
    K = _checks.count("K", K, MOST_VALUES // max(M, N), "Use fewer intervals in x, or a smaller M and N.")
    needed = BYTES_PER_VALUE * (max(M, N) + 1) * (K + 1)
    refuse_if_too_large(needed, f"K is {K:,}, so the values", "Use fewer intervals in x.")
    w = coefficients(eps, N, M, draws=draws, **more)
    x = np.linspace(0, 1, K + 1)
    r_phi, _ = _checked_draws(draws)
    return np.vstack([noise(eps, r_phi, x), w @ sines(N, x)])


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
    """The errors that the paper tabulates for its example, at each of the depths t_i = i/M, for i = 0, ..., M.

    The paper measures the error E by the Euclidean norm over the points x_j = j/K, with no factor √Δx for their
    spacing. So E(t_i)² = Σ_j (v_i(x_j) - u(x_j, t_i))², where v_i is the scheme's answer. This is the book's (7.1).

    Args:
        eps: The noise level ε, which is also the regularisation parameter.
        N: The number of modes, which may be at most 1,000.
        M: The number of steps in t, which the book calls layers.
        K: The number of intervals in x of the grid on which the error is measured.
        draws: The pair ``(r_phi, r_g)`` of random numbers that scale the noise in φ and in g, which the paper writes as
            rand(.). In the tables each is one number. For noise that varies from point to point, give an array of
            values at equally spaced x from 0 to 1, and they will be joined by straight lines.
        a: The amplitude of the exact solution.
        g_noise: How the noise enters the slope g. ``"relative"`` gives g(1 + ε r_g/‖g‖), as in the tables, and
            ``"additive"`` gives g + ε r_g. The noise in φ is always additive, since the exact φ is zero.

    Examples:
        >>> print(f"{errors(1e-4, draws=draws(1))[6]:.8e}")  # Table 1, t = 1/2
        1.30011698e-02
    """
    v = solution(eps, N, M, K, draws, a=a, g_noise=g_noise)
    x = np.linspace(0, 1, K + 1)
    t = np.linspace(0, 1, M + 1)[:, None]
    return np.hypot.reduce(v - exact(x, t, a), axis=1)  # Unlike a sum of squares, hypot does not overflow.


def _checked_modes_and_steps(N: int, M: int) -> tuple[int, int]:
    N = _checks.count("N", N, MOST_MODES, "Use fewer modes.")
    M = _checks.count("M", M, MOST_COEFFICIENTS // N, "Use fewer time steps, or a smaller N.")
    return N, M


def _checked_draws(pair: Any) -> list[Array]:
    """The draws r_phi and r_g, each as an array of two or more values at equally spaced x from 0 to 1."""
    arrays = [_tool_checks.finite_array("draws", r) for r in pair] if np.iterable(pair) else []
    is_malformed = any(r.ndim > 1 or r.size == 0 or np.iscomplexobj(r) for r in arrays)
    if len(arrays) != 2 or is_malformed:
        raise ValueError("draws must be a pair (r_phi, r_g), each a real number or a 1-D array.")
    r_phi, r_g = arrays
    if r_phi.size > 1 and r_g.size > 1 and r_phi.size != r_g.size:
        raise ValueError("draws holds two arrays of different lengths. Draw both on one grid.")
    # A single draw is repeated, to stand at both ends.
    return [np.resize(r, max(r.size, 2)) for r in arrays]
