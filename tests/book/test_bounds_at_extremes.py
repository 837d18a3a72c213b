"""The bounds at the ends of the range of floats, against their printed formulas in mpmath, and with bad arguments."""

import math
import tracemalloc

import mpmath
import numpy as np
import pytest
from mpmath import e, exp, log, mpf, sqrt

from reglib import bounds

SIZES = [1e-300, 1e-40, 1e-3, 0.7, 1.0, 30.0, 400.0, 1e40, 1e300, 1.7e308]
SMALL = [1e-300, 1e-40, 1e-4, 0.5, 1 - 1e-12]


def logarithmic(eps, s, T):
    return s**s * e ** (1 - s) * (1 + T**-s) * (T / log(1 / eps)) ** s


def picard(m, eps, K, lambda1, T, sharp):
    if sharp:
        return (K * T / (2 * sqrt(lambda1))) ** m / (eps * mpmath.factorial(m))
    return (K * sqrt(T * max(T, 1) / lambda1) / eps) ** m / sqrt(mpmath.factorial(m))


def big_exp(x):
    return exp(min(x, 10**6))  # mpmath would take long over a larger power, and this one overflows a float as well


def stability(eps, t, d_phi, d_g, K, lambda1, T, sharp):
    if sharp:
        return (d_phi + d_g / (2 * sqrt(lambda1))) * big_exp(K * t / (2 * sqrt(lambda1))) * eps ** (-t / T)
    return sqrt(3 * (d_phi**2 + d_g**2 / lambda1)) * big_exp(3 * K**2 * T * t / (2 * lambda1)) * eps ** (-t / T)


def constant(P, K, lambda1, T, sharp):
    xi = K * T / sqrt(lambda1)
    if sharp:
        return (1 + 1 / (2 * sqrt(lambda1)) + P / 2) * big_exp(xi / 2)
    return sqrt(3 * (1 + 1 / lambda1)) * big_exp(3 * xi**2 / 2) + 2 * P * big_exp(xi**2)


def contraction(alpha, K, lambda1, T):
    return K * T / (2 * sqrt(lambda1)) * min(1, (1 + sqrt(lambda1) * T) / log(1 / alpha))


def two_sided(eps, alpha, t, P, K, lambda1, T, sharp):
    q = contraction(alpha, K, lambda1, T) if sharp else K * T / (2 * sqrt(lambda1))
    return None if q >= 1 else ((1 + 1 / sqrt(lambda1)) * eps + alpha * P / 2) * alpha ** (-t / T) / (1 - q)


def final_error(eps, P, D, K, lambda1, T, sharp):
    L = log(1 / eps)
    rate = T / L * mpmath.lambertw(L / T) if sharp else sqrt(T / L)
    return None if eps >= T else (D + constant(P, K, lambda1, T, sharp)) * rate


def best_possible(eps, t, P, eigenvalues, T):
    k = sqrt(eigenvalues)
    return min((1 + 1 / k) * eps * big_exp(k * t), P / big_exp(k * (T - t))) / 2 if P else None


# A formula gives None where the theorem does not apply.
FORMULAS = {
    "growth": lambda eps, t, T: eps ** (-t / T),
    "logarithmic": logarithmic,
    "sobolev": lambda eps, s, E, T: E / 2 * logarithmic(eps, s, T),
    "picard": picard,
    "stability": stability,
    "constant": constant,
    "error": lambda eps, t, P, K, lambda1, T, sharp: constant(P, K, lambda1, T, sharp) * eps ** (1 - t / T),
    "final_error": final_error,
    "local_lipschitz": lambda M, N, K, F, B: M * K + N * (F + K * B),
    "contraction": contraction,
    "two_sided": two_sided,
    "best_possible": best_possible,
}


def random_arguments(formula, rng):
    drawn = {name: rng.choice([0.0, *SIZES]) for name in ("m", "K", "P", "D", "E", "M", "N", "F", "B", "d_phi", "d_g")}
    drawn |= {name: rng.choice(SIZES) for name in ("T", "lambda1")}
    drawn |= {name: rng.choice(SMALL) for name in ("eps", "alpha")}
    drawn["t"] = drawn["T"] * rng.choice([0, 0.5, 1])
    drawn["s"] = rng.choice(SIZES[:7])
    drawn["eigenvalues"] = rng.choice(SIZES[4:])
    drawn["sharp"] = rng.choice([0, 1])
    return {name: float(drawn[name]) for name in formula.__code__.co_varnames[: formula.__code__.co_argcount]}


@pytest.mark.parametrize("name", FORMULAS)
def test_a_bound_is_its_formula_over_the_whole_range_of_floats(name):
    rng = np.random.default_rng(0)
    for _ in range(150):
        arguments = random_arguments(FORMULAS[name], rng)
        with mpmath.workdps(40):
            expected = FORMULAS[name](**{key: mpf(value) for key, value in arguments.items()})
        if expected is None:
            with pytest.raises(ValueError, match=r"needs|must be positive"):
                getattr(bounds, name)(**arguments)
        else:
            expected = math.inf if expected > np.finfo(float).max else float(max(expected, 1e-320))
            assert getattr(bounds, name)(**arguments) == pytest.approx(expected, rel=1e-9, abs=1e-305), arguments


def test_zero_times_an_overflowing_factor_is_zero_and_a_bound_too_large_is_infinite():
    assert bounds.stability(1e-4, 0.5, 0, 0, 50, 1) == 0
    assert bounds.sobolev(1e-4, 400, 0, T=10) == 0
    assert bounds.logarithmic(1e-4, 400, T=10) == np.inf
    assert bounds.m0(1e-200, 1, 1) == np.inf
    assert bounds.error(5e-324, 1, 0, 0, 1, sharp=True) == 1.5


def test_a_huge_m0_follows_stirlings_formula():
    assert bounds.m0(1e-100, 1, 1) == pytest.approx(math.e * 1e200, rel=1e-9)


@pytest.mark.parametrize("T", [1e-307, 0.3, 1e3])
def test_t_eps_solves_its_equation(T):
    eps = T * 1e-6
    t = bounds.t_eps(eps, T)
    assert math.log(T - t) == pytest.approx((1 - t / T) * math.log(eps), rel=1e-9)


@pytest.mark.parametrize(
    ("message", "call"),
    [
        (r"t must lie in \[0, T\].*got -1\. Give a depth between", lambda: bounds.growth(1e-4, -1)),
        (r"t must lie in \[0, T\].*got 2\. Give a depth between", lambda: bounds.two_sided(0.1, 0.1, 2, 1, 0, 1)),
        ("eps must be real", lambda: bounds.growth(1e-4j, 0.5)),
        ("m must be real", lambda: bounds.picard(1j, 0.1, 1, 1)),
        ("alpha must be real", lambda: bounds.contraction(0.1 + 0.1j, 1, 1)),
        ("t has NaN.*Give only finite", lambda: bounds.growth(0.1, np.nan)),
        ("t has .*masked", lambda: bounds.growth(0.1, np.ma.array([0.1, 0.2], mask=[0, 1]))),
        ("got 0. For exact data", lambda: bounds.logarithmic(0, 1)),
        ("eps must be one number", lambda: bounds.m0([0.1, 0.2], 1, 1)),
        ("t must be one number", lambda: bounds.best_possible(0.1, [0.1, 0.2], 1, [1, 4])),
        ("T must be positive", lambda: bounds.best_possible(0.1, 0, 1, [1, 4], T=-1)),
        ("eigenvalues is empty", lambda: bounds.best_possible(0.1, 0.5, 1, [])),
        ("eps and t the result has shape.*the limit here", lambda: bounds.growth(np.ones((10**6, 1)), np.ones(10**6))),
    ],
)
def test_a_bad_argument_is_named(message, call):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_levels_and_depths_combine_as_the_message_advises():
    eps = [1e-2, 1e-4]
    t = [0, 0.5, 1]
    with pytest.raises(ValueError, match=r"eps and t have the shapes \(2,\) and \(3,\).*reshape\(eps, \(-1, 1\)\)"):
        bounds.growth(eps, t)
    np.testing.assert_allclose(bounds.growth(np.reshape(eps, (-1, 1)), t), [[1, 10, 100], [1, 100, 1e4]])


def least_over_every_beta(near, far, t, K, lambda1, T):
    L = np.geomspace(1e-3, 700, 4000)
    q = K * T / (2 * lambda1**0.5) * np.minimum(1, (1 + lambda1**0.5 * T) / L)
    L, q = L[q < 1], q[q < 1]
    growth = np.exp(np.outer(t / T, L))
    with np.errstate(over="ignore"):
        return ((near * growth + far * (np.exp(-L) * growth)) / (2 * (1 - q))).min(axis=1)


def test_conditional_stability_is_the_least_bound_over_every_beta():
    rng = np.random.default_rng(0)
    for _ in range(100):
        near, far = rng.choice([0, 1, 1, 1], 2) * 10 ** rng.uniform(-12, 3, 2)
        T = rng.uniform(0.1, 2)
        arguments = (near, far, np.linspace(0, T, 23), rng.choice([0, 1, 5, 100]), rng.uniform(1, 50), T)
        expected = least_over_every_beta(*arguments)
        np.testing.assert_allclose(bounds.conditional_stability(*arguments), expected, rtol=1e-11)


def test_conditional_stability_with_only_one_beta_that_contracts():
    arguments = (1e-300, 1, np.array([0, 0.5]), 699.9, 1, 1)
    np.testing.assert_allclose(bounds.conditional_stability(*arguments), least_over_every_beta(*arguments), rtol=1e-9)


def test_conditional_stability_at_many_depths_takes_little_memory():
    t = np.linspace(0, 1, 10**4).reshape(100, 100)
    tracemalloc.start()
    bound = bounds.conditional_stability(1e-4, 1, t, 0, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6
    assert bound.shape == t.shape
