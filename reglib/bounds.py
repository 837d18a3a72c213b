"""The bounds that the book's lemmas and theorems prove, as functions, so that you can compare them with real errors.

These bounds are a priori, which means that they need no data. For a bound on the error of a solution that you have
computed, use `Solution.error_bound`. Where the paper misprints a constant, the corrected one is used.

The functions share their arguments. `eps` is the noise level ε, `t` is the depth, and `T` is the depth of the hidden
face. `K` is the source's Lipschitz constant, which limits how fast the source changes with u. `lambda1` is the
operator's smallest eigenvalue λ₁, and the formulas write k₁ for √λ₁. `P` is the limit that the theorem assumes on the
size of the true solution's growing part. With ``sharp=True``, a function gives the smaller bound that the book proves,
in place of the paper's.

Where ε also serves as the filter's parameter α, it must lie in (0, 1]. In `growth`, `logarithmic`, `stability`,
`error`, `truncation` and `sobolev`, `eps` and `t` may be arrays, which are broadcast against each other. In `two_sided`
and `conditional_stability`, `t` may be an array. A bound that is too large for a float is returned as infinity. A bound
with a factor of zero is zero, however large its other factors are.

Lemmas and theorems have the paper's numbers. A number in brackets, such as (2.3), refers to an equation in the book.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from . import _checks, _tool_checks
from ._numerics import Array

# The values of β that `conditional_stability` tries run from nearly 1 to nearly the smallest float, e^(-708).
# Every β with q < 1 gives a true bound, so a coarser grid would only make the least of them a little larger.
LEAST_LOG_INVERSE_BETA = 1e-3
LARGEST_LOG_INVERSE_BETA = 700
NUMBER_OF_BETAS = 4000

LARGEST_EXPONENT = 1e5  # No product of a few floats can bring e to this power, or its reciprocal, back into range.
MOST_STEPS = 2**1023  # This is the largest power of two that is a float.
STIRLING_STEPS = 1e300  # Beyond this m, ln(m!) may overflow, and it equals m (ln m - 1) to rounding.


def growth(eps: ArrayLike, t: ArrayLike, T: float = 1.0) -> Any:
    """The most that the paper's filter lets any mode grow up to the depth t, which is ε^(-t/T) by Lemma 3.1.

    This is a bound on Q e^(kt), on cosh^ε and on twice the size of sinh^ε; see (2.3).

    Examples:
        >>> float(growth(1e-4, 0.5))
        100.0
    """
    eps, t, T = _checked_eps_and_depths(eps, t, T)
    with np.errstate(over="ignore"):
        return eps ** (-t / T)


def logarithmic(eps: ArrayLike, s: float, T: float = 1.0) -> Any:
    """Lemma 3.2's bound on what the filter removes from a function of smoothness s.

    The bound is s^s e^(1-s) (1 + T^(-s)) (T/ln(1/ε))^s. It limits (1 - Q)/(1 + k)^s at every wavenumber k; see (2.4).
    """
    return sobolev(eps, s, E=2, T=T)


def picard(m: ArrayLike, eps: float, K: float, lambda1: float, T: float = 1.0, *, sharp: bool = False) -> Any:
    """Theorem 3.1's bound on the factor by which m steps of Picard's iteration can stretch a distance.

    This is a Lipschitz constant of the m steps, in the supremum norm. The paper's constant is (K √(T max(T,
    1))/(k₁ε))^m/√(m!). The sharp one, from chapter 3, is (KT/(2k₁))^m/(ε m!).
    """
    m = _tool_checks.real_array("m", m)
    if (m < 0).any():
        raise ValueError("m must not be negative, since it is the number of Picard steps.")
    checked_eps = _checked_eps(eps)
    _tool_checks.broadcast_together(m=m, eps=checked_eps)
    K, k1 = _K_and_k1(K, lambda1)
    T = _checks.positive("T", T)

    # The power and the factorial would each overflow, so we find the logarithm of the factor that an average step adds.
    log_K_over_k1 = _log(K) - np.log(k1)
    log_eps = np.log(checked_eps)
    if sharp:
        per_step = log_K_over_k1 + np.log(T) - np.log(2) - _log_factorial_per_step(m)
    else:
        per_step = log_K_over_k1 + (np.log(T) + np.log(max(T, 1))) / 2 - log_eps - _log_factorial_per_step(m) / 2
    with np.errstate(over="ignore"):
        exponent = m * np.where(m > 0, per_step, 0)  # With no steps, the power is 1 even if K = 0.
    return _product(exponent=exponent - log_eps if sharp else exponent)


def m0(eps: float, K: float, lambda1: float, T: float = 1.0, *, sharp: bool = False) -> int | float:
    """The number of Picard steps that Theorem 3.1 needs for a contraction.

    This is the first m for which `picard` is below 1. The result is an integer, or infinity if it exceeds 10³⁰⁷.
    """
    eps = _tool_checks.only_entry("eps", _checked_eps(eps))

    def factor(m: int) -> Any:
        return picard(float(m), eps, K, lambda1, T, sharp=sharp)

    # The answer can be of size 1/ε², too large to count up to. So we double m until it is enough, and then bisect.
    too_few = 0
    enough = 1
    while factor(enough) >= 1:
        if enough == MOST_STEPS:
            return math.inf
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
    """Theorem 3.2's bound on the distance, at the depth t, between two regularised solutions with different data.

    `d_phi` is the norm of the difference between their values φ, and `d_g` is that between their slopes g. The paper's
    bound is √(3 (d_phi² + d_g²/λ₁)) exp(3K²Tt/(2λ₁)) ε^(-t/T). The sharp one is (3.4), which is (d_phi + d_g/(2k₁))
    exp(Kt/(2k₁)) ε^(-t/T).
    """
    eps, t, T = _checked_eps_and_depths(eps, t, T)
    d_phi = _checks.positive("d_phi", d_phi, or_zero=True)
    d_g = _checks.positive("d_g", d_g, or_zero=True)
    K, k1 = _K_and_k1(K, lambda1)

    log_growth = -t / T * np.log(eps)
    if sharp:
        exponent = log_growth + _product(K, t, divisor=2 * k1)
        return _sum(_product(d_phi, exponent=exponent), _product(d_g, divisor=2 * k1, exponent=exponent))
    exponent = log_growth + _product(1.5, K, K, T, t, divisor=lambda1)
    from_phi = _product(np.sqrt(3), d_phi, exponent=exponent)
    from_g = _product(np.sqrt(3), d_g, divisor=k1, exponent=exponent)
    with np.errstate(over="ignore"):
        return np.hypot(from_phi, from_g)


def constant(P: float, K: float, lambda1: float, T: float = 1.0, *, sharp: bool = False) -> float:
    """The constant C in Theorem 3.3's error bound, corrected to have T² in both exponents.

    Write ξ for KT/k₁. The paper's constant is then √(3 (1 + 1/λ₁)) exp(3ξ²/2) + 2P exp(ξ²). The sharp one, from (4.3),
    is (1 + 1/(2k₁) + P/2) exp(ξ/2).
    """
    return float(_constant_times(1.0, P, K, lambda1, T, sharp))


def error(
    eps: ArrayLike,
    t: ArrayLike,
    P: float,
    K: float,
    lambda1: float,
    T: float = 1.0,
    *,
    sharp: bool = False,
    alpha: ArrayLike | None = None,
) -> Any:
    """Theorem 3.3's bound C ε^(1 - t/T) on the error of the paper's method at the depth t, where C is `constant`.

    This bound is for the paper's choice α = ε. For another choice, give `alpha` together with ``sharp=True``, and you
    get the bound (4.3). `alpha` must lie in (0, 1], and may be an array, like `eps`. To get the bound of Theorem 4.1,
    give ``sharp=True`` and take K from `local_lipschitz`. If P or K is infinite, the theorem does not apply, and the
    result is infinite.
    """
    if alpha is not None and not sharp:
        raise ValueError("alpha needs sharp=True, since the paper's own constant is only for alpha = eps.")
    if alpha is not None:
        return _error_for_any_alpha(eps, alpha, t, P, K, lambda1, T)
    eps = _checked_eps(eps)
    rate = growth(eps, t, T) * np.asarray(eps)  # ε^(1 - t/T)
    rate = np.minimum(rate, 1)  # The growth overflows near T if ε is below 1e-308.
    if _tool_checks.is_infinite(P) or _tool_checks.is_infinite(K):
        return _infinite_bound(rate)
    return _constant_times(rate, P, K, lambda1, T, sharp)


def truncation(
    eps: ArrayLike,
    alpha: ArrayLike,
    N: int,
    t: ArrayLike,
    P: float,
    K: float,
    eigenvalues: ArrayLike,
    T: float = 1.0,
    *,
    eta: float,
    kept_only: bool = False,
) -> Any:
    """A bound on the error of the paper's method when only N modes are kept, from chapter 7's truncation theorem.

    The theorem has a bound (7.3) for the modes that are kept, and a bound (7.4) for those that are dropped. This
    function combines the two by Pythagoras' theorem. The bound (7.4) grows without limit as t nears T, so on the hidden
    face only (7.3) is finite. If P or K is infinite, the result is infinite. The bound does not include the error that
    `paper.scheme` makes by dividing the depth into layers.

    Args:
        eps: An upper limit on the norm of the noise in each of φ and g. It may be zero.
        alpha: The filter's parameter. Give zero for truncation alone, with no filter.
        N: The number of modes that are kept.
        t: The depth at which you want the bound.
        P: The bound in the source condition (4.2).
        K: The source's Lipschitz constant.
        eigenvalues: The operator's eigenvalues, as in ``A.eigenvalues``. The first N + 1 are enough. If you give only
            N, the function assumes that no mode is dropped.
        T: The depth of the hidden face.
        eta: An upper limit on the norm of the part of the exact φ that lies in the dropped modes. You can compute it as
            ``np.linalg.norm(A.transform(phi)[N:])``.
        kept_only: Whether to return only the bound (7.3), for the modes that are kept.

    Examples:
        >>> eigenvalues = (np.pi * np.arange(1, 11)) ** 2
        >>> [f"{truncation(1e-8, 1e-8, N, 0.5, 2, 0, eigenvalues, eta=0):.1e}" for N in (2, 5, 9)]
        ['9.0e-03', '9.7e-05', '2.2e-04']
    """
    eps, alpha, t, T = _checked_noise_alpha_and_depths(eps, alpha, t, T)
    k1, k_N, k_next = _wavenumbers_at_truncation(eigenvalues, N)
    eta = _checks.positive("eta", eta, or_zero=True)
    if k_next is None and eta > 0:
        raise ValueError(f"eta is {eta:g}, so modes are dropped, but there are only N eigenvalues. Give N + 1 or more.")
    if _tool_checks.is_infinite(P) or _tool_checks.is_infinite(K):
        return _infinite_bound(eps, alpha, t)
    P = _checks.positive("P", P, or_zero=True)
    K = _checks.positive("K", K, or_zero=True)

    log_beta = np.minimum(np.logaddexp(_log(alpha), -_product(k_N, T)), 0)
    log_gronwall = _product(K, t, divisor=2 * k1)
    log_growth = log_gronwall - _product(t / T, log_beta)
    without_dropped = _noise_and_bias(eps, alpha, P, k1, log_growth)
    if k_next is None:
        return without_dropped

    # The dropped modes reach the kept ones through the source, both from the measured face and from the hidden one.
    distance = _product(k_next, T - t)  # to the hidden face, in units of 1/k
    fed_by_phi = _product(K, eta, 1 / k_next, divisor=2 * k1, exponent=log_growth)
    fed_by_growing = _product(P / 2, -np.expm1(-log_gronwall), exponent=log_gronwall - distance)
    kept = _sum(without_dropped, fed_by_phi, fed_by_growing)
    if kept_only:
        return kept

    fading = np.where(distance >= 1, np.exp(-distance), (1 - _log(distance)) / np.e)  # the function m of (7.4)
    with np.errstate(over="ignore"):
        from_growing = P / 2 * fading if P > 0 else 0  # At T, m is infinite.
        dropped = eta * np.exp(-k_next * t) + from_growing
        return np.hypot(kept, dropped)


def t_eps(eps: float, T: float = 1.0) -> float:
    """The depth t_ε, a little short of T, whose values Theorem 3.3 uses in place of those on the hidden face.

    It is the solution in (0, T) of T - t = ε^(1 - t/T), and it exists if ε is below both 1 and T. Its value is
    T - (T/L) W(L/T), where L = ln(1/ε) and W is Lambert's function; see "The hidden face" in chapter 4.

    Examples:
        >>> t = t_eps(1e-8)
        >>> print(f"{1 - t:.4f} {1e-8 ** (1 - t):.4f}")
        0.1166 0.1166
    """
    gap = _distance_to_t_eps(eps, T)
    return max(float(T) - gap, 0.0)


def final_error(
    eps: float, P: float, D: float, K: float, lambda1: float, T: float = 1.0, *, sharp: bool = False
) -> float:
    """Theorem 3.3's bound on the error on the hidden face, when the answer at `t_eps` is used there.

    `D` is an upper limit on ‖u_t‖, and C is `constant`. The paper's bound is (D + C) √(T/ln(1/ε)), and the sharp one is
    (D + C)(T - t_ε).
    """
    gap = _distance_to_t_eps(eps, T)
    D = _checks.positive("D", D, or_zero=True)
    L = -math.log(eps)
    rate = gap if sharp else math.sqrt(T) / math.sqrt(L)
    return float(_sum(_product(D, rate), _constant_times(rate, P, K, lambda1, T, sharp)))


def sobolev(eps: ArrayLike, s: float, E: float, T: float = 1.0) -> Any:
    """Remark 3.2's bound on the error for exact data, when the solution is only known to have the smoothness s.

    `E` is an upper limit on ‖(1 + √A)^s (u + A^(-1/2) u_t)‖ at the depth in question. The bound is E/2 times
    `logarithmic`, and is the first term of (5.2).
    """
    L = -np.log(_checked_eps(eps, below_one=True))
    s = _checks.positive("s", s)
    E = _checks.positive("E", E, or_zero=True)
    T = _checks.positive("T", T)

    # With its powers of s gathered, the product in `logarithmic` is e (base^s + (T base)^s), where base = s/(eL).
    log_base = np.log(s) - 1 - np.log(L)
    first = _product(E, np.e / 2, exponent=_product(s, log_base))
    second = _product(E, np.e / 2, exponent=_product(s, log_base + np.log(T)))
    return _sum(first, second)


def local_lipschitz(M: float, N: float, K: float, F: float, B: float) -> float:
    """The constant R = MK + N(F + KB), which takes the place of the source's Lipschitz constant in Theorem 4.1.

    The source is a product μf of a number μ and a function f, as in chapter 6. `M` is an upper limit on the size of μ,
    and `N` and `K` are the Lipschitz constants of μ and of f. `F` is an upper limit on ‖f(t, 0)‖, and `B` is one on
    ‖u(t)‖.
    """
    M = _checks.positive("M", M, or_zero=True)
    N = _checks.positive("N", N, or_zero=True)
    K = _checks.positive("K", K, or_zero=True)
    F = _checks.positive("F", F, or_zero=True)
    B = _checks.positive("B", B, or_zero=True)
    return float(_sum(_product(M, K), _product(N, F), _product(N, K, B)))


def contraction(alpha: ArrayLike, K: float, lambda1: float, T: float = 1.0) -> Any:
    """The contraction factor q of the two-sided method, whose theorem applies if q is below 1.

    For 0 < α ≤ 1, the factor is q = KT/(2k₁) min(1, (1 + k₁T)/ln(1/α)); see (8.4).

    Examples:
        >>> contraction([1, 1e-4, 1e-8], K=10, lambda1=1).round(2).tolist()
        [5.0, 1.09, 0.54]
    """
    alpha = _tool_checks.real_array("alpha", alpha)
    T = _checks.positive("T", T)
    K, k1 = _K_and_k1(K, lambda1)
    _check_range_of_alpha(alpha)
    L = -np.log(alpha)
    # We divide by the reciprocal of the formula's minimum, because L is zero for α = 1.
    reduction = np.maximum(1, L / (1 + k1 * T))
    return _product(K, T, divisor=2 * k1 * reduction)


def two_sided(
    eps: float, alpha: float, t: ArrayLike, P: float, K: float, lambda1: float, T: float = 1.0, *, sharp: bool = False
) -> Any:
    """A bound on the error of the two-sided method at the depth t, for the noise `eps` and a parameter `alpha` ≤ 1.

    The bound is (8.5), which is (δ + αP/2) α^(-t/T)/(1 - q), where δ = (1 + 1/k₁) ε and q is `contraction`.

    By default q is taken at α = 1, where it is largest. That value serves for every α, but it needs KT < 2√λ₁. With
    ``sharp=True``, q is taken at your own α. The bound then holds for any K, provided that α is small enough to bring q
    below 1. For a large K, however, α must be so small that the bound can far exceed the solution itself.
    """
    q_for_this_alpha, q_for_every_alpha = contraction([_checks.positive("alpha", alpha), 1], K, lambda1, T)
    q = q_for_this_alpha if sharp else q_for_every_alpha
    if q >= 1 and sharp:
        raise ValueError(
            f"The bound needs a contraction, but q is {q:.3g} for K = {K} and lambda1 = {lambda1}. "
            "Use a smaller alpha, or shorten T."
        )
    if q >= 1:
        raise ValueError(
            f"The bound needs K T < 2√lambda1, but their ratio is {q:.3g}. Use a smaller T, or pass sharp=True, which "
            "allows a larger K if alpha is small."
        )
    eps = _checks.positive("eps", eps, or_zero=True)
    P = _checks.positive("P", P, or_zero=True)
    T = _checks.positive("T", T)
    t = _tool_checks.depths("t", t, T)
    log_growth = -t / T * math.log(alpha)
    from_noise = _product(eps, 1 + 1 / math.sqrt(lambda1), divisor=1 - q, exponent=log_growth)
    from_bias = _product(alpha, P, divisor=2 * (1 - q), exponent=log_growth)
    return _sum(from_noise, from_bias)


def conditional_stability(near: float, far: float, t: ArrayLike, K: float, lambda1: float, T: float = 1.0) -> Any:
    """A bound on the distance between two exact solutions at the depth t, given how far apart they are on both faces.

    Each solution has a growing part a and a decaying part b. `near` is an upper limit on the distance between the two
    a(0) plus the distance between the two b(0). `far` is an upper limit on the distance between the two a(T). These
    limits are the D₀ and D_T of (10.1).

    The result is the least value of β^(-t/T) (near + β far)/(2(1 - q(β))) on a fine grid of β, where q is
    `contraction`.
    """
    near = _checks.positive("near", near, or_zero=True)
    far = _checks.positive("far", far, or_zero=True)
    L = np.geomspace(LEAST_LOG_INVERSE_BETA, LARGEST_LOG_INVERSE_BETA, NUMBER_OF_BETAS)
    betas = np.exp(-L)
    margins = 1 - contraction(betas, K, lambda1, T)  # 1 - q(β), which is largest for the last and smallest β
    if margins[-1] <= 0:
        raise ValueError(
            f"K = {K:g} is too large for the theorem: no β above 1e-304 gives q < 1 when the smallest eigenvalue, "
            f"lambda1, is {lambda1:g}. Shorten T."
        )
    contracts = margins > 0
    L = L[contracts]
    betas = betas[contracts]
    margins = margins[contracts]

    T = _checks.positive("T", T)
    share = _tool_checks.depths("t", t, T) / T
    if near == far == 0:
        return 0 * share
    # The logarithm of each β's bound is a straight line in t/T.
    intercepts = np.logaddexp(_log(near), _log(far) - L) - np.log(2 * margins)
    best = _lowest_line(L, intercepts, share)
    beta = betas[best]
    amplification = beta**-share
    with np.errstate(over="ignore", under="ignore"):
        return (near * amplification + far * (beta * amplification)) / (2 * margins[best])


def best_possible(eps: float, t: float, P: float, eigenvalues: ArrayLike, T: float = 1.0) -> float:
    """A lower limit on the worst-case error of every method for u_tt = Au, at the depth t.

    The worst case is taken over all noise of norm at most `eps`, and all solutions whose growing part a has ‖a(T)‖ ≤ P.
    On a particular problem a method may do better. The limit is half of the largest value of min((1 + 1/k) ε e^(kt), P
    e^(-k(T - t))), where k runs over the square roots of the `eigenvalues`, which must be at least 1. See "The best
    possible error" in chapter 13.
    """
    eps = _checks.positive("eps", eps)
    P = _checks.positive("P", P)
    T = _checks.positive("T", T)
    t = _tool_checks.only_entry("t", _tool_checks.depths("t", t, T))
    eigenvalues = _tool_checks.real_array("eigenvalues", eigenvalues)
    if eigenvalues.size == 0:
        raise ValueError("eigenvalues is empty. Give at least one, or all of an operator's, as A.eigenvalues.")
    if (eigenvalues < 1).any():
        raise ValueError(
            "eigenvalues must be at least 1. Leave out the smaller ones, since the bound also holds without them."
        )
    k = np.sqrt(eigenvalues)

    # These are the logarithms of two limits on a mode's growing part a(t). Its data must be small enough to pass for
    # noise, and its a(T) must not exceed P.
    log_limit_from_noise = np.log(eps) + np.log1p(1 / k) + _product(k, t)
    log_limit_from_P = np.log(P) - _product(k, T - t)
    log_growing = np.minimum(log_limit_from_noise, log_limit_from_P)
    return float(_product(0.5, exponent=log_growing.max()))


# Formulas that several bounds share.


def _constant_times(factor: ArrayLike, P: float, K: float, lambda1: float, T: float, sharp: bool) -> Any:
    """`constant` times a finite `factor`, in the factor's shape. The result may fit a float although C does not."""
    P = _checks.positive("P", P, or_zero=True)
    K, k1 = _K_and_k1(K, lambda1)
    T = _checks.positive("T", T)
    xi = float(_product(K, T, divisor=k1))
    if sharp:
        from_noise = _product(factor, 1 + 1 / (2 * k1), exponent=xi / 2)
        from_bias = _product(factor, P, divisor=2, exponent=xi / 2)
    else:
        from_noise = _product(factor, np.sqrt(3), np.hypot(1, 1 / k1), exponent=1.5 * xi * xi)
        from_bias = _product(factor, 2, P, exponent=xi * xi)
    return _sum(from_noise, from_bias)


def _error_for_any_alpha(
    eps: ArrayLike, alpha: ArrayLike, t: ArrayLike, P: float, K: float, lambda1: float, T: float
) -> Any:
    """The bound (4.3), for the arguments of `error`."""
    eps, alpha, t, T = _checked_noise_alpha_and_depths(eps, alpha, t, T)
    _check_range_of_alpha(alpha)
    if _tool_checks.is_infinite(P) or _tool_checks.is_infinite(K):
        return _infinite_bound(eps, alpha, t)
    P = _checks.positive("P", P, or_zero=True)
    K, k1 = _K_and_k1(K, lambda1)
    log_growth = _product(K, T, divisor=2 * k1) - t / T * np.log(alpha)
    return _noise_and_bias(eps, alpha, P, k1, log_growth)


def _infinite_bound(*arguments: Array) -> Any:
    """Infinity, in the shape to which these finite `arguments` broadcast. It is a number if they all are."""
    return sum(arguments, np.inf)


def _noise_and_bias(eps: Array, alpha: Array, P: float, k1: float, log_growth: Array) -> Any:
    """The bracket of (4.3), which is (1 + 1/(2k₁)) ε + Pα/2, times e^`log_growth`."""
    from_noise = _product(eps, 1 + 1 / (2 * k1), exponent=log_growth)
    from_bias = _product(alpha, P, divisor=2, exponent=log_growth)
    return _sum(from_noise, from_bias)


def _distance_to_t_eps(eps: float, T: float) -> float:
    """T - t_ε, which is (T/L) W(L/T), and so e^(-W(L/T)). If T is large, subtracting t_ε from T would lose it."""
    eps = _checks.positive("eps", eps)
    T = _checks.positive("T", T)
    if eps >= min(1, T):
        raise ValueError(f"t_eps needs eps below both 1 and T = {T:g}; got {eps:g}. Use a smaller eps or alpha.")
    L = -math.log(eps)
    W = special.wrightomega(math.log(L) - math.log(T))  # Wright's ω(z) is W(e^z), and L/T itself could overflow.
    return math.exp(-W)


def _lowest_line(slopes: Array, intercepts: Array, x: Array) -> Any:
    """At each x, the index of the lowest of the lines ``slopes * x + intercepts``. The slopes must ascend.

    Trying every line at every x would take much time and memory. But as x grows, the lowest line passes from the
    steepest to the flattest, so we need only the places at which it changes. Those are where neighbours cross, if the
    crossings come in order. Where they do not, the lines between are never the lowest, and isotonic regression pools
    their crossings into that of the outer two.
    """
    if len(slopes) == 1:
        return np.zeros(np.shape(x), int)
    steps = np.diff(slopes)
    crossings = -np.diff(intercepts) / steps  # (lines - 1,)
    changes = optimize.isotonic_regression(crossings, weights=steps, increasing=False).x
    return np.searchsorted(-changes, -x)  # This counts the changes that lie beyond x.


def _log_factorial_per_step(m: Array) -> Array:
    """ln(m!)/m, in the shape of `m`. It is zero where m is."""
    by_gamma = special.gammaln(m + 1) / np.where(m > 0, m, 1)
    by_stirling = _log(m) - 1
    return np.where(m < STIRLING_STEPS, by_gamma, by_stirling)


# Checks of the arguments.


def _checked_eps(eps: ArrayLike, *, below_one: bool = False) -> Array:
    """`eps` as an array of values in (0, 1]. A bound that divides by ln(1/ε) asks for values `below_one`."""
    values = _tool_checks.real_array("eps", eps)
    interval = "(0, 1)" if below_one else "(0, 1]"
    if (values <= 0).any():
        raise ValueError(f"eps must lie in {interval}; got {values.min():g}. For exact data, give the filter's alpha.")
    too_large = values >= 1 if below_one else values > 1
    if too_large.any():
        raise ValueError(f"eps must lie in {interval}. If the noise is larger than that, express u in a larger unit.")
    return values


def _check_range_of_alpha(alpha: Array) -> None:
    outside = alpha[(alpha <= 0) | (alpha > 1)]
    if outside.size:
        raise ValueError(f"alpha must be at most 1, and positive; got {outside[0]:g}.")


def _checked_eps_and_depths(eps: ArrayLike, t: ArrayLike, T: float) -> tuple[Array, Array, float]:
    """`eps` in (0, 1] and `t` in [0, T], as arrays that broadcast against each other, and a positive T."""
    eps = _checked_eps(eps)
    T = _checks.positive("T", T)
    t = _tool_checks.depths("t", t, T)
    _tool_checks.broadcast_together(eps=eps, t=t)
    return eps, t, T


def _checked_noise_alpha_and_depths(
    eps: ArrayLike, alpha: ArrayLike, t: ArrayLike, T: float
) -> tuple[Array, Array, Array, float]:
    """`eps` ≥ 0, `alpha` ≥ 0 and `t` in [0, T], as arrays that broadcast against each other, and a positive T."""
    eps = _tool_checks.real_array("eps", eps)
    alpha = _tool_checks.real_array("alpha", alpha)
    for name, values in {"eps": eps, "alpha": alpha}.items():
        if (values < 0).any():
            raise ValueError(f"{name} must not be negative; got {values.min():g}.")
    T = _checks.positive("T", T)
    t = _tool_checks.depths("t", t, T)
    _tool_checks.broadcast_together(eps=eps, alpha=alpha, t=t)
    return eps, alpha, t, T


def _wavenumbers_at_truncation(eigenvalues: ArrayLike, N: int) -> tuple[float, float, float | None]:
    """The wavenumbers of the modes 1, N and N + 1. The last is None if there is no such mode."""
    eigenvalues = _tool_checks.real_array("eigenvalues", eigenvalues)
    if eigenvalues.ndim != 1 or eigenvalues.size == 0 or (np.diff(eigenvalues) < 0).any():
        raise ValueError("eigenvalues must list the operator's eigenvalues in ascending order, as A.eigenvalues does.")
    if eigenvalues[0] <= 0:
        raise ValueError(
            f"eigenvalues must be positive for the theorem, but the first is {eigenvalues[0]:g}. Give the operator a "
            "positive shift c, subtract c u from the source, and add c to K."
        )
    N = _checks.count("N", N, len(eigenvalues), "There are no more eigenvalues. Give more of them, or a smaller N.")
    k = np.sqrt(eigenvalues).tolist()
    k_next = k[N] if len(k) > N else None
    return k[0], k[N - 1], k_next


def _K_and_k1(K: float, lambda1: float) -> tuple[float, float]:
    """K and k₁ = √λ₁, after checking both arguments. The source enters each mode as f/k, so the bounds divide by k₁."""
    K = _checks.positive("K", K, or_zero=True)
    lambda1 = _checks.positive("lambda1", lambda1)
    return K, math.sqrt(lambda1)


# Arithmetic at the ends of the range of floats.


def _product(*factors: ArrayLike, divisor: ArrayLike = 1.0, exponent: ArrayLike = 0.0) -> Any:
    """The product of the finite `factors` and e^`exponent`, divided by `divisor`. The arguments broadcast.

    One part of a bound may overflow while another is tiny, or zero. So we split each part into a fraction near 1 and a
    power of two, and join them only at the end. The result is then infinite only if it is itself too large for a float.
    """
    power, remainder = np.divmod(np.clip(exponent, -LARGEST_EXPONENT, LARGEST_EXPONENT), np.log(2))
    fraction = np.exp(remainder)
    for factor in factors:
        its_fraction, its_power = np.frexp(np.asarray(factor, dtype=float))
        fraction = fraction * its_fraction
        power = power + its_power
    its_fraction, its_power = np.frexp(np.asarray(divisor, dtype=float))
    with np.errstate(over="ignore", under="ignore"):
        return np.ldexp(fraction / its_fraction, (power - its_power).astype(np.intc))


def _sum(*terms: Any) -> Any:
    """The sum of the `terms`, which is infinite without a warning if it overflows."""
    with np.errstate(over="ignore"):
        return sum(terms)


def _log(value: ArrayLike) -> Any:
    """The natural logarithm, which is -∞ without a warning at zero."""
    with np.errstate(divide="ignore"):
        return np.log(value)
