"""The right-hand sides of the book's lemmas and theorems, with corrected constants.

Throughout, `eps` is ε in (0, 1], `K` is the source's Lipschitz constant, `lambda1` is the smallest
eigenvalue, and `P` is the a priori bound. `eps` and `t` may be arrays in `growth`, `logarithmic`, `stability`,
`error` and `sobolev`, and `t` in `two_sided` and `conditional_stability`. With ``sharp=True`` a function gives the
smaller bound that the book states. A bound too large for a float is infinite.

Lemmas and theorems have the paper's numbers, and a number in brackets, such as (2.3), is that of an equation in the
book. In the formulas, k₁ = √λ₁ is the smallest wavenumber.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from . import _checks
from ._numerics import Array

# The values of β that `conditional_stability` tries run from nearly 1 to nearly the smallest float, e^(-708).
# Every β with q < 1 gives a true bound, so a coarser grid would only make the least of them a little larger.
LEAST_LOG_INVERSE_BETA = 1e-3
LARGEST_LOG_INVERSE_BETA = 700
NUMBER_OF_BETAS = 4000


def growth(eps: ArrayLike, t: ArrayLike, T: float = 1.0) -> Any:
    """Lemma 3.1: ε^(-t/T), which bounds Q e^(kt), cosh^ε and 2|sinh^ε|; see (2.3).

    Examples:
        >>> float(growth(1e-4, 0.5))
        100.0
    """
    eps = _checked_eps(eps)
    t = _checks.times(t, _checks.positive("T", T))
    return eps ** (-t / T)


def logarithmic(eps: ArrayLike, s: float, T: float = 1.0) -> Any:
    """Lemma 3.2: s^s e^(1-s) (1 + T^(-s)) (T/ln(1/ε))^s, which bounds (1 - Q)/(1 + k)^s; see (2.4)."""
    s = _checks.positive("s", s)
    T = _checks.positive("T", T)
    L = -np.log(_checked_eps(eps, below_one=True))
    return np.e * (1 + T**s) * (s / np.e / L) ** s  # This is the same product, with its powers of s gathered.


def picard(m: ArrayLike, eps: float, K: float, lambda1: float, T: float = 1.0, *, sharp: bool = False) -> Any:
    """Theorem 3.1: a Lipschitz constant of m Picard steps, in the supremum norm.

    The paper's is (K √(T max(T, 1))/(k₁ε))^m/√(m!). The sharp one, from chapter 3, is (KT/(2k₁))^m/(ε m!).
    """
    m = _checks.array("m", m)
    T = _checks.positive("T", T)
    K_over_k1 = _K_over_k1(K, lambda1)
    if (m < 0).any():
        raise ValueError("m must not be negative.")
    checked_eps = _checked_eps(eps)

    # The power and the factorial would each overflow, so we take logarithms. xlogy(m, x) is m ln x, and 0 if m = 0.
    log_factorial = special.gammaln(m + 1)
    if sharp:
        log_power = special.xlogy(m, K_over_k1 * T / 2)
        return _exp(log_power - log_factorial - np.log(checked_eps))
    log_power = special.xlogy(m, K_over_k1 * np.sqrt(T * max(T, 1)) / checked_eps)
    return _exp(log_power - log_factorial / 2)


def m0(eps: float, K: float, lambda1: float, T: float = 1.0, *, sharp: bool = False) -> int:
    """Theorem 3.1: the first m for which `picard` is below 1."""

    def factor(m: int) -> Any:
        return picard(float(m), eps, K, lambda1, T, sharp=sharp)

    # The answer can be of size 1/ε², too large to count up to. So we double m until it is enough, and then bisect.
    too_few = 0
    enough = 1
    while factor(enough) >= 1:
        too_few = enough
        enough *= 2
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        if factor(middle) < 1:
            enough = middle
        else:
            too_few = middle
    return enough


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
    """Theorem 3.2: how far apart two solutions can be whose data are `d_phi` and `d_g` apart.

    The paper's bound is √(3 (d_phi² + d_g²/λ₁)) exp(3K²Tt/(2λ₁)) ε^(-t/T).
    The sharp one is (3.4), which is (d_phi + d_g/(2k₁)) exp(Kt/(2k₁)) ε^(-t/T).
    """
    amplification = growth(eps, t, T)
    K_over_k1 = _K_over_k1(K, lambda1)
    t = np.asarray(t)
    d_phi = _checks.positive("d_phi", d_phi, or_zero=True)
    d_g_over_k1 = _checks.positive("d_g", d_g, or_zero=True) / np.sqrt(lambda1)
    if sharp:
        from_data = d_phi + d_g_over_k1 / 2
        feedback = _exp(K_over_k1 * t / 2)
    else:
        from_data = np.sqrt(3) * np.hypot(d_phi, d_g_over_k1)
        feedback = _exp(1.5 * K_over_k1**2 * T * t)
    return from_data * feedback * amplification


def constant(P: float, K: float, lambda1: float, T: float = 1.0, *, sharp: bool = False) -> float:
    """Theorem 3.3's constant C, with T² in both exponents.

    With ξ = KT/k₁, the paper's is √(3 (1 + 1/λ₁)) exp(3ξ²/2) + 2P exp(ξ²).
    The sharp one, from (4.3), is (1 + 1/(2k₁) + P/2) exp(ξ/2).
    """
    P = _checks.positive("P", P, or_zero=True)
    # The noise's term is the stability bound at t = T, without its powers of ε.
    from_noise = stability(eps=1, t=T, d_phi=1, d_g=1, K=K, lambda1=lambda1, T=T, sharp=sharp)
    xi = _K_over_k1(K, lambda1) * T
    if P == 0:  # The exponential may be infinite, and zero times infinity would be NaN.
        return float(from_noise)
    from_bias = P / 2 * _exp(xi / 2) if sharp else 2 * P * _exp(xi**2)
    return float(from_noise + from_bias)


def error(
    eps: ArrayLike, t: ArrayLike, P: float, K: float, lambda1: float, T: float = 1.0, *, sharp: bool = False
) -> Any:
    """Theorem 3.3: C ε^(1 - t/T). With ``sharp=True`` and K = `local_lipschitz` it is the bound of Theorem 4.1."""
    C = constant(P, K, lambda1, T, sharp=sharp)
    return C * growth(eps, t, T) * np.asarray(eps)


def t_eps(eps: float, T: float = 1.0) -> float:
    """The time in (0, T) at which T - t = ε^(1 - t/T). It exists for ε < T.

    It is T - (T/L) W(L/T), where L = ln(1/ε) and W is Lambert's function; see "The hidden face" in chapter 4.

    Examples:
        >>> t = t_eps(1e-8)
        >>> print(f"{1 - t:.4f} {1e-8 ** (1 - t):.4f}")
        0.1166 0.1166
    """
    eps = _checks.positive("eps", eps)
    T = _checks.positive("T", T)
    if eps >= min(1, T):
        raise ValueError(f"t_eps needs eps below both 1 and T = {T:g}; got {eps:g}. Use a smaller eps or alpha.")
    L = -np.log(eps)
    return float(T - T / L * special.lambertw(L / T).real)


def final_error(
    eps: float, P: float, D: float, K: float, lambda1: float, T: float = 1.0, *, sharp: bool = False
) -> float:
    """Theorem 3.3 at t = T, where D bounds ‖u_t‖: (D + C) √(T/ln(1/ε)), or if sharp (D + C)(T - t_ε)."""
    gap = T - t_eps(eps, T)
    D = _checks.positive("D", D, or_zero=True)
    C = constant(P, K, lambda1, T, sharp=sharp)
    if sharp:
        return float((D + C) * gap)
    L = -np.log(eps)
    return float((D + C) * np.sqrt(T / L))


def sobolev(eps: ArrayLike, s: float, E: float, T: float = 1.0) -> Any:
    """Remark 3.2, for exact data, where E bounds ‖(1 + √A)^s (u + A^(-1/2) u_t)‖ at the time in question.

    It is E/2 times `logarithmic`, which is the first term of (5.2).
    """
    E = _checks.positive("E", E, or_zero=True)
    return E / 2 * logarithmic(eps, s, T)


def local_lipschitz(M: float, N: float, K: float, F: float, B: float) -> float:
    """Theorem 4.1's constant R = MK + N(F + KB), where F bounds ‖f(t, 0)‖ and B bounds ‖u(t)‖.

    The source is a product μf, as in chapter 6. M bounds the number μ, and N and K are the Lipschitz constants of μ
    and of f.
    """
    M = _checks.positive("M", M, or_zero=True)
    N = _checks.positive("N", N, or_zero=True)
    K = _checks.positive("K", K, or_zero=True)
    F = _checks.positive("F", F, or_zero=True)
    B = _checks.positive("B", B, or_zero=True)
    return M * K + N * (F + K * B)


def contraction(alpha: ArrayLike, K: float, lambda1: float, T: float = 1.0) -> Any:
    """The two-sided theorem's q = KT/(2k₁) min(1, (1 + k₁T)/ln(1/α)), for 0 < α ≤ 1; see (8.4).

    Examples:
        >>> contraction([1, 1e-4, 1e-8], K=10, lambda1=1).round(2).tolist()
        [5.0, 1.09, 0.54]
    """
    alpha = _checks.array("alpha", alpha)
    T = _checks.positive("T", T)
    K_over_k1 = _K_over_k1(K, lambda1)
    if (alpha <= 0).any() or (alpha > 1).any():
        raise ValueError(f"alpha must be at most 1, and positive; got {alpha}.")
    L = -np.log(alpha)
    # We divide by the reciprocal of the formula's minimum, because L is zero for α = 1.
    reduction = np.maximum(1, L / (1 + np.sqrt(lambda1) * T))
    return K_over_k1 * T / 2 / reduction


def two_sided(
    eps: float, alpha: float, t: ArrayLike, P: float, K: float, lambda1: float, T: float = 1.0, *, sharp: bool = False
) -> Any:
    """The two-sided method's error for noise `eps` and parameter `alpha` ≤ 1.

    This is (8.5), which is (δ + αP/2) α^(-t/T)/(1 - q), with δ = (1 + 1/k₁) ε.

    With ``sharp=True`` it holds for any K, once α is so small that `contraction` is below 1. Without, it takes
    the q of α = 1, which serves for every α, and so needs KT < 2√λ₁.
    """
    q_for_this_alpha, q_for_every_alpha = contraction([_checks.positive("alpha", alpha), 1], K, lambda1, T)
    q = q_for_this_alpha if sharp else q_for_every_alpha
    if q >= 1 and sharp:
        raise ValueError(f"The bound needs a contraction, but q is {q:.3g}. Use a smaller alpha, or shorten T.")
    if q >= 1:
        raise ValueError(f"The bound needs K T < 2√lambda1, but their ratio is {q:.3g}. Pass sharp=True, or shorten T.")
    eps = _checks.positive("eps", eps, or_zero=True)
    P = _checks.positive("P", P, or_zero=True)
    delta = eps * (1 + 1 / np.sqrt(lambda1))
    return (delta + alpha * P / 2) * growth(alpha, t, T) / (1 - q)


def conditional_stability(near: float, far: float, t: ArrayLike, K: float, lambda1: float, T: float = 1.0) -> Any:
    """How far apart two solutions can be: the least of β^(-t/T) (near + β far)/(2(1 - q(β))) over a fine grid of β.

    `near` bounds the sum of the distances of their a(0) and of their b(0), and `far` the distance of their a(T).
    They are the D₀ and D_T of (10.1).
    """
    near = _checks.positive("near", near, or_zero=True)
    far = _checks.positive("far", far, or_zero=True)
    L = np.geomspace(LEAST_LOG_INVERSE_BETA, LARGEST_LOG_INVERSE_BETA, NUMBER_OF_BETAS)
    betas = np.exp(-L)
    margins = 1 - contraction(betas, K, lambda1, T)  # 1 - q(β), which is largest for the last and smallest β
    if margins[-1] <= 0:
        raise ValueError(f"K = {K:g} is too large for the theorem: no β above 1e-304 gives q < 1. Shorten T.")
    contracts = margins > 0
    betas = betas[contracts]
    margins = margins[contracts]

    t = _checks.times(t, T)
    amplification = growth(betas, t[..., None], T)  # (*t.shape, betas)
    with np.errstate(over="ignore", under="ignore"):
        candidates = (near * amplification + far * (betas * amplification)) / (2 * margins)
        return candidates.min(axis=-1)


def best_possible(eps: float, t: float, P: float, eigenvalues: ArrayLike, T: float = 1.0) -> float:
    """A worst-case error that no method can beat on u_tt = Au, given noise `eps` and ‖a(T)‖ ≤ P.

    This is "The best possible error" of chapter 13: half of the largest, over the modes, of
    min((1 + 1/k) ε e^(kt), P e^(-k(T - t))).
    """
    eps = _checks.positive("eps", eps)
    P = _checks.positive("P", P)
    t = float(_checks.times(t, T))
    eigenvalues = _checks.array("eigenvalues", eigenvalues)
    if (eigenvalues < 1).any():
        raise ValueError("eigenvalues must be at least 1. Leave out smaller ones; the bound holds without them.")
    k = np.sqrt(eigenvalues)

    # These are the logarithms of two limits on a mode's growing part a(t). Its data must be small enough to pass for
    # noise, and its a(T) must not exceed P.
    log_limit_from_noise = np.log(eps * (1 + 1 / k)) + k * t
    log_limit_from_P = np.log(P) - k * (T - t)
    growing = np.exp(np.minimum(log_limit_from_noise, log_limit_from_P))
    return float(growing.max() / 2)


def _checked_eps(eps: ArrayLike, *, below_one: bool = False) -> Array:
    """`eps` as an array of values in (0, 1]. A bound that divides by ln(1/ε) asks for values `below_one`."""
    values = _checks.array("eps", eps)
    too_large = values >= 1 if below_one else values > 1
    if (values <= 0).any() or too_large.any():
        interval = "(0, 1)" if below_one else "(0, 1]"
        raise ValueError(f"eps must lie in {interval}. Rescale u if the noise is larger.")
    return values


def _K_over_k1(K: float, lambda1: float) -> float:
    """K/k₁, after checking both arguments. The source enters each mode as f/k, so the bounds see only this ratio."""
    K = _checks.positive("K", K, or_zero=True)
    lambda1 = _checks.positive("lambda1", lambda1)
    return K / np.sqrt(lambda1)


def _exp(exponent: Any) -> Any:
    """The exponential function, which is infinite without a warning if it overflows."""
    with np.errstate(over="ignore"):
        return np.exp(exponent)
