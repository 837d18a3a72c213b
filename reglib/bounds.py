"""The right-hand sides of the book's lemmas and theorems, with corrected constants.

Throughout, `eps` is ε in (0, 1], `K` is the source's Lipschitz constant, `lambda1` is the smallest
eigenvalue, and `P` is the a priori bound. `eps` and `t` may be arrays in `growth`, `logarithmic`, `stability`,
`error` and `sobolev`, and `t` in `two_sided` and `conditional_stability`. With ``sharp=True`` a function gives the
smaller bound that the book states. A bound too large for a float is infinite.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from . import _checks
from ._numerics import Array


def _eps(eps: ArrayLike, *, below_one: bool = False) -> Array:
    values = _checks.array("eps", eps)
    if (values <= 0).any() or (values >= 1 if below_one else values > 1).any():
        raise ValueError(f"eps must lie in (0, 1{')' if below_one else ']'}. Rescale u if the noise is larger.")
    return values


def _rate(K: float, lambda1: float) -> float:
    return _checks.positive("K", K, or_zero=True) / np.sqrt(_checks.positive("lambda1", lambda1))


def _exp(exponent: Any) -> Any:
    with np.errstate(over="ignore"):
        return np.exp(exponent)


def growth(eps: ArrayLike, t: ArrayLike, T: float = 1.0) -> Any:
    """Lemma 3.1: ε^(-t/T), which bounds Q e^(kt), cosh^ε and 2|sinh^ε|.

    Examples:
        >>> float(growth(1e-4, 0.5))
        100.0
    """
    return _eps(eps) ** (-_checks.times(t, _checks.positive("T", T)) / T)


def logarithmic(eps: ArrayLike, s: float, T: float = 1.0) -> Any:
    """Lemma 3.2: s^s e^(1-s) (1 + T^(-s)) (T/ln(1/ε))^s."""
    s, T = _checks.positive("s", s), _checks.positive("T", T)
    return np.e * (1 + T**s) * (s / np.e / -np.log(_eps(eps, below_one=True))) ** s


def picard(m: ArrayLike, eps: float, K: float, lambda1: float, T: float = 1.0, *, sharp: bool = False) -> Any:
    """Theorem 3.1: a Lipschitz constant of m Picard steps, in the supremum norm."""
    m, T, rate = _checks.array("m", m), _checks.positive("T", T), _rate(K, lambda1)
    if (m < 0).any():
        raise ValueError("m must not be negative.")
    if sharp:
        return _exp(special.xlogy(m, rate * T / 2) - special.gammaln(m + 1) - np.log(_eps(eps)))
    return _exp(special.xlogy(m, rate * np.sqrt(T * max(T, 1)) / _eps(eps)) - special.gammaln(m + 1) / 2)


def m0(eps: float, K: float, lambda1: float, T: float = 1.0, *, sharp: bool = False) -> int:
    """Theorem 3.1: the first m for which `picard` is below 1."""
    low, high = 0, 1
    while picard(float(high), eps, K, lambda1, T, sharp=sharp) >= 1:
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        contracts = picard(float(middle), eps, K, lambda1, T, sharp=sharp) < 1
        low, high = (low, middle) if contracts else (middle, high)
    return high


def stability(
    eps: ArrayLike,
    t: ArrayLike,
    d_phi: float,
    d_g: float,
    K: float,
    lambda1: float,
    T: float = 1.0,
    *,
    sharp: bool = False,
) -> Any:
    """Theorem 3.2: how far apart two solutions can be whose data are `d_phi` and `d_g` apart."""
    amplification, rate, t = growth(eps, t, T), _rate(K, lambda1), np.asarray(t)
    d_phi = _checks.positive("d_phi", d_phi, or_zero=True)
    d_g = _checks.positive("d_g", d_g, or_zero=True) / np.sqrt(lambda1)
    if sharp:
        return (d_phi + d_g / 2) * _exp(rate * t / 2) * amplification
    return np.sqrt(3) * np.hypot(d_phi, d_g) * _exp(1.5 * rate**2 * T * t) * amplification


def constant(P: float, K: float, lambda1: float, T: float = 1.0, *, sharp: bool = False) -> float:
    """Theorem 3.3's constant C, with T² in both exponents."""
    P, noise = _checks.positive("P", P, or_zero=True), stability(1, T, 1, 1, K, lambda1, T, sharp=sharp)
    x = _rate(K, lambda1) * T
    return float(noise + (P and (P / 2 * _exp(x / 2) if sharp else 2 * P * _exp(x**2))))


def error(
    eps: ArrayLike, t: ArrayLike, P: float, K: float, lambda1: float, T: float = 1.0, *, sharp: bool = False
) -> Any:
    """Theorem 3.3: C ε^(1 - t/T). With ``sharp=True`` and K = `local_lipschitz` it is the bound of Theorem 4.1."""
    return constant(P, K, lambda1, T, sharp=sharp) * growth(eps, t, T) * np.asarray(eps)


def t_eps(eps: float, T: float = 1.0) -> float:
    """The time in (0, T) at which T - t = ε^(1 - t/T). It exists for ε < T.

    Examples:
        >>> t = t_eps(1e-8)
        >>> print(f"{1 - t:.4f} {1e-8 ** (1 - t):.4f}")
        0.1166 0.1166
    """
    eps, T = _checks.positive("eps", eps), _checks.positive("T", T)
    if eps >= min(1, T):
        raise ValueError(f"t_eps needs eps below both 1 and T = {T:g}; got {eps:g}. Use a smaller eps or alpha.")
    L = -np.log(eps)
    return float(T - T / L * special.lambertw(L / T).real)


def final_error(
    eps: float, P: float, D: float, K: float, lambda1: float, T: float = 1.0, *, sharp: bool = False
) -> float:
    """Theorem 3.3 at t = T, where D bounds ‖u_t‖: (D + C) √(T/ln(1/ε)), or if sharp (D + C)(T - t_ε)."""
    gap = T - t_eps(eps, T)
    factor = _checks.positive("D", D, or_zero=True) + constant(P, K, lambda1, T, sharp=sharp)
    return float(factor * (gap if sharp else np.sqrt(T / -np.log(eps))))


def sobolev(eps: ArrayLike, s: float, E: float, T: float = 1.0) -> Any:
    """Remark 3.2, for exact data, where E bounds ‖(1 + √A)^s (u + A^(-1/2) u_t)‖ at the time in question."""
    return _checks.positive("E", E, or_zero=True) / 2 * logarithmic(eps, s, T)


def local_lipschitz(M: float, N: float, K: float, F: float, B: float) -> float:
    """Theorem 4.1's constant R = MK + N(F + KB), where F bounds ‖f(t, 0)‖ and B bounds ‖u(t)‖."""
    named = {"M": M, "N": N, "K": K, "F": F, "B": B}
    M, N, K, F, B = (_checks.positive(name, value, or_zero=True) for name, value in named.items())
    return M * K + N * (F + K * B)


def contraction(alpha: ArrayLike, K: float, lambda1: float, T: float = 1.0) -> Any:
    """The two-sided theorem's q = KT/(2k) min(1, (1 + kT)/ln(1/α)), where k = √λ₁ and 0 < α ≤ 1.

    Examples:
        >>> contraction([1, 1e-4, 1e-8], K=10, lambda1=1).round(2).tolist()
        [5.0, 1.09, 0.54]
    """
    alpha, T, rate = _checks.array("alpha", alpha), _checks.positive("T", T), _rate(K, lambda1)
    if (alpha <= 0).any() or (alpha > 1).any():
        raise ValueError(f"alpha must be at most 1, and positive; got {alpha}.")
    return rate * T / 2 / np.maximum(1, -np.log(alpha) / (1 + np.sqrt(lambda1) * T))


def two_sided(
    eps: float, alpha: float, t: ArrayLike, P: float, K: float, lambda1: float, T: float = 1.0, *, sharp: bool = False
) -> Any:
    """The two-sided method's error for noise `eps` and parameter `alpha` ≤ 1.

    With ``sharp=True`` it holds for any K, once α is so small that `contraction` is below 1. Without, it takes
    the q of α = 1, which serves for every α, and so needs KT < 2√λ₁.
    """
    q, for_every_alpha = contraction([_checks.positive("alpha", alpha), 1], K, lambda1, T)
    if sharp and q >= 1:
        raise ValueError(f"The bound needs a contraction, but q is {q:.3g}. Use a smaller alpha, or shorten T.")
    if not sharp and (q := for_every_alpha) >= 1:
        raise ValueError(f"The bound needs K T < 2√lambda1, but their ratio is {q:.3g}. Pass sharp=True, or shorten T.")
    noise = _checks.positive("eps", eps, or_zero=True) * (1 + 1 / np.sqrt(lambda1))
    return (noise + alpha * _checks.positive("P", P, or_zero=True) / 2) * growth(alpha, t, T) / (1 - q)


def conditional_stability(near: float, far: float, t: ArrayLike, K: float, lambda1: float, T: float = 1.0) -> Any:
    """How far apart two solutions can be: the least of β^(-t/T) (near + β far)/(2(1 - q(β))) over a fine grid of β.

    `near` bounds the sum of the distances of their a(0) and of their b(0), and `far` the distance of their a(T).
    """
    near, far = _checks.positive("near", near, or_zero=True), _checks.positive("far", far, or_zero=True)
    betas = np.exp(-np.geomspace(1e-3, 700, 4000))  # e^(-710) underflows
    slack = 1 - contraction(betas, K, lambda1, T)
    if slack[-1] <= 0:
        raise ValueError(f"K = {K:g} is too large for the theorem: no β above 1e-304 gives q < 1. Shorten T.")
    betas, slack = betas[slack > 0], slack[slack > 0]
    amplification = growth(betas, _checks.times(t, T)[..., None], T)
    with np.errstate(over="ignore", under="ignore"):
        return ((near * amplification + far * (betas * amplification)) / (2 * slack)).min(axis=-1)


def best_possible(eps: float, t: float, P: float, eigenvalues: ArrayLike, T: float = 1.0) -> float:
    """A worst-case error that no method can beat on u_tt = Au, given noise `eps` and ‖a(T)‖ ≤ P."""
    eps, P, t = _checks.positive("eps", eps), _checks.positive("P", P), float(_checks.times(t, T))
    squares = _checks.array("eigenvalues", eigenvalues)
    if (squares < 1).any():
        raise ValueError("eigenvalues must be at least 1. Leave out smaller ones; the bound holds without them.")
    k = np.sqrt(squares)
    log_growing = np.minimum(np.log(eps * (1 + 1 / k)) + k * t, np.log(P) - k * (T - t))
    return float(np.exp(log_growing).max() / 2)
