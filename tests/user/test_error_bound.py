"""`Solution.error_bound`: it holds, is near the a priori bound, needs each of its terms, and knows its limits."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar

import reglib
from reglib import Box, CauchyProblem, Interval, Matrix, Window, bounds, examples
from tests.guarantees import THETA, trial

pytestmark = pytest.mark.filterwarnings("ignore::reglib.RegularisationWarning")


@pytest.mark.parametrize("kind", ["random", "forged"])
@pytest.mark.parametrize("family", ["Laplace", "with a source"])
def test_it_holds_for_default_solves(family, kind):
    error, bound, a_priori = trial(family, kind)
    over_error, over_a_priori = (bound / error)[:, 2], (bound / a_priori)[:, 2]
    assert (error <= bound).all()
    if kind == "random":
        assert (np.median(bound / a_priori, axis=0) <= 2).all()
        assert over_a_priori.max() < (0.7 if family == "Laplace" else 2)
    else:
        assert over_error.min() < 10


@pytest.mark.parametrize("options", [{}, {"alpha": 1e-2}, {"alpha": 1e-7, "filter": "cutoff"}])
def test_it_is_the_theorem(options):
    """R and M from the filter alone, and β from SciPy."""
    wall, eps, K, t = examples.wall(), 1e-4, 30.0, 0.2
    A, problem, k = wall.operator, wall.problem(eps), np.pi * np.arange(1, 64)
    v = reglib.solve(problem, **options)
    phi, g = A.transform([problem.phi, problem.g])
    R = np.linalg.norm(2 * (phi - A.transform(v(0))))  # u(0) = φ - (1 - Q) y/2
    M = np.linalg.norm(2 * A.transform(v(0.3)) - np.exp(-0.3 * k) * (phi - g / k))

    def formula(L):
        q = K * 0.3 / (2 * np.pi) * (1 + 0.3 * np.pi) / L
        return np.exp(L * t / 0.3) * (2 * (eps + 3 * eps / np.pi) + R + np.exp(-L) * (wall.P + M)) / (2 * (1 - q))

    least = minimize_scalar(formula, bounds=(3, 40)).fun
    assert least * (1 - 1e-9) <= v.error_bound(t, noise=(eps, 3 * eps), P=wall.P, K=K) < 1.001 * least


@pytest.mark.parametrize("t", [0, 0.1, 0.3])
def test_with_no_source_it_is_the_sharper_inequality(t):
    """That is (10.3), with R and M from the filter's formula."""
    wall, eps, alpha, k = examples.wall(), 1e-4, 1e-3, np.pi * np.arange(1, 64)
    problem = wall.problem(eps)
    phi, g = wall.operator.transform([problem.phi, problem.g])
    y = phi + g / k
    Q = 1 / (1 + alpha * np.exp(0.3 * k))
    R = np.linalg.norm((1 - Q) * y)
    M = np.linalg.norm(Q * np.exp(0.3 * k) * y)
    delta = (1 + 1 / np.pi) * eps
    expected = (R + delta) ** (1 - t / 0.3) * (M + 2) ** (t / 0.3) / 2 + delta / 2
    assert reglib.solve(problem, alpha=alpha).error_bound(t, noise=eps, P=2) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("shift", [0, 400])
def test_with_no_slope_all_the_noise_is_in_the_growing_part(shift):
    """The noise cancels the readings of one mode, so the answer is zero, and the bound is attained."""
    A = Interval(63, shift=shift)
    k = np.sqrt(A.eigenvalues[11])
    eps = np.exp(-k * 0.3) / 2
    solution = reglib.solve(CauchyProblem(A, 0, None, 0.3), alpha=1e-3)
    t = THETA * 0.3
    errors = np.exp(-k * (0.3 - t)) / 2
    np.testing.assert_allclose(solution.error_bound(t, noise=eps, P=1), errors, rtol=1e-9)


def test_a_K_that_was_rounded_down_is_raised():
    solution = reglib.solve(replace(examples.wall(), source=lambda t, u: 10 * u).problem(1e-4))
    exact = solution.error_bound(0.15, noise=1e-4, P=2, K=10)
    assert solution.error_bound(0.15, noise=1e-4, P=2, K=9.91) == pytest.approx(exact, rel=1e-6)


def test_a_shifted_filter_misses_b_too():
    """The automatic rule filters the modes of A - 100, which moves b(0) of the modes of A."""
    wall, k = examples.wall(), np.pi * np.arange(1, 64)
    A, problem = wall.operator, replace(wall, source=lambda t, u: -100 * u).problem(1e-2)
    v = reglib.solve(problem)
    (u, face), (slope, at_face) = (A.transform(v([0, 0.3], derivative=name)) for name in (None, "t"))
    phi, g = A.transform([problem.phi, problem.g])
    in_a, in_b = (np.linalg.norm(u - phi + sign * (slope - g) / k) for sign in (1, -1))
    far = 2 + np.linalg.norm(face + at_face / k)
    assert in_b > 1e-4 * in_a
    expected = bounds.conditional_stability(in_a + in_b, far, 0.15, 100, np.pi**2, 0.3)
    assert v.error_bound(0.15, noise=0, P=2, K=100) == pytest.approx(expected, rel=1e-5)


def one_mode(term):
    """A case in which `term` carries the bound: the true a(T), the data's a(0), the α, and the noise in φ.

    Here k = 20 and T = 1, so the noise in g is 20 times that in φ.
    """
    tiny = np.exp(-20)
    return {
        "δ": (1, 0, 1e-3, tiny / 2),  # the noise cancels the signal
        "P": (1, 0, 1e-3, tiny / 2),
        "R": (1, tiny, 1e-3, 0),  # exact data, filtered away
        "M": (0, tiny, 1e-30, tiny / 2),  # pure noise, believed
    }[term]


@pytest.mark.parametrize("term", ["δ", "R", "P", "M"])
def test_it_fails_without(term):
    P, y, alpha, eps = one_mode(term)
    v = reglib.solve(CauchyProblem(Matrix([[400.0]]), [y / 2], [10 * y]), alpha=alpha, filter="cutoff")
    error, kept = abs(v(0.5)[0] - P * np.exp(-10) / 2), alpha < np.exp(-20)
    terms = {"δ": 4 * eps, "R": y * (not kept), "P": P, "M": y * kept * np.exp(20)} | {term: 0}
    without = bounds.conditional_stability(terms["δ"] + terms["R"], terms["P"] + terms["M"], 0.5, 0, 400)
    assert without < error <= v.error_bound(0.5, noise=(eps, 20 * eps), P=P) < 1.001 * error


def test_it_fails_without_q():
    """A source that first drives a mode up and then brings it back, so that both faces are quiet."""

    def source(c, t, u):
        return (100 * np.cos(2 * np.pi * t) + c) * u

    def path(c):
        def slope(t, state):
            return state[1], state[0] + source(c, t, state[0])

        return solve_ivp(slope, (0, 1), [1e-6, 1e-6], t_eval=[0.3, 1], rtol=1e-10, atol=1e-18).y

    c = brentq(lambda c: path(c)[:, 1].sum(), 20, 60)  # a(T) = 0
    v = reglib.solve(CauchyProblem(Matrix([[1.0]]), [0], [0], source=lambda t, u: source(c, t, u)))
    error = abs(v(0.3)[0] - path(c)[0, 0])
    assert bounds.conditional_stability(4e-6, 1e-6, 0.3, 0, 1) < error < v.error_bound(0.3, noise=1e-6, P=1e-6, K=160)


@pytest.mark.parametrize("variant", ["no slope", "complex", "box", "finite differences", "pickled"])
def test_other_problems(variant):
    example = {"box": examples.harmonic(Box((15, 15)), [1, 0.5], 0.3), "finite differences": examples.poisson()}
    example = example.get(variant, examples.wall())
    A, problem, unit = example.operator, example.problem(1e-5), 1j if variant == "complex" else 1
    P = example.P if np.isfinite(example.P) else 3.0  # u(T) and its slope are both 2 sin πx
    g = None if variant == "no slope" else unit * problem.g
    v = reglib.solve(CauchyProblem(A, unit * problem.phi, g, example.T, forcing=example.forcing))
    v = pickle.loads(pickle.dumps(v)) if variant == "pickled" else v
    bound = v.error_bound(example.T / 2, noise=1e-5, P=P)
    assert isinstance(bound, float)
    assert A.norm(v(example.T / 2) / unit - example.exact(example.T / 2)) < bound < 4 * np.sqrt(1e-5 * P)


@pytest.mark.parametrize(("tol", "noise"), [(1e-3, 1e-6), (0.1, 1e-4), (1e-8, 1e-13), (1e-8, 0)])
def test_it_counts_the_time_integration(tol, noise):
    A, t = Interval(31), np.linspace(0, 0.3, 101)
    hump = np.sin(np.pi * A.x)
    problem = CauchyProblem(
        A, hump, 0, 0.3, forcing=lambda t, x: -(1e4 + np.pi**2) * np.cos(100 * t) * np.sin(np.pi * x)
    )
    v = reglib.solve(problem, tol=tol)
    assert (A.norm(v(t) - np.outer(np.cos(100 * t), hump)) < v.error_bound(t, noise=noise, P=25)).all()


def test_tiny_terms_do_not_underflow():
    assert bounds.conditional_stability(0, 1e-25, 1, 0, 1) == pytest.approx(5e-26, rel=1e-9, abs=0)


def test_refusals_say_why():
    wall, sine = examples.wall(), examples.sine_gordon(31)
    A, x, noisy = wall.operator, wall.operator.x, wall.problem(1e-4)
    v = reglib.solve(noisy)
    for words, solution, options in [
        ("a Window", reglib.solve(CauchyProblem(Window(x), noisy.phi, noisy.g, 0.1)), {}),
        ("waves", reglib.solve(examples.harmonic(Interval(31, shift=-50), [1, 1, 1]).problem(1e-4)), {}),
        ("insulated", reglib.solve(examples.harmonic(Interval(31, boundary="neumann"), [1, 1]).problem(1e-4)), {}),
        ("planes", reglib.solve(CauchyProblem.from_planes(A, [0, -0.1], [noisy.phi, wall.exact(-0.1)], 0.2)), {}),
        ("two-sided", reglib.solve(noisy, "paper", alpha=1e-3), {}),
        ("no β .* q < 1", v, {"K": 1e5}),
        ("K is 0, but", reglib.solve(sine.problem(1e-4)), {}),
        ("K is 0, but", reglib.solve(CauchyProblem(A, 0, 0, source=lambda t, u: t * u)), {}),
        ("K is 0.5, but", reglib.solve(sine.problem(1e-4)), {"K": 0.5}),
        ("P must", v, {"P": -1}),
        ("K must", v, {"K": np.inf}),
        ("noise must", v, {"noise": np.nan}),
        ("noise must", v, {"noise": None}),
        ("t must", v, {"t": 1}),
    ]:
        with pytest.raises((ValueError, TypeError), match=words):
            solution.error_bound(**{"t": 0.1, "noise": 1e-4, "P": 2} | options)
    heated = replace(wall, source=lambda t, u: x * (1 - x))  # a source that ignores u needs no K
    assert reglib.solve(heated.problem(1e-4)).error_bound([[0.1]], noise=1e-4, P=9).shape == (1, 1)
