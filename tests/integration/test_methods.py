"""Both methods with a given α, against closed forms and SciPy's integrators."""

import pickle
import subprocess
import sys

import joblib
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reglib
from reglib import Box, CauchyProblem, Interval, examples, solve
from tests.reference import paper_by_ivp, two_sided_by_bvp
from tests.sampling import BOUNDARIES, seeded

METHODS = ["paper", "two-sided"]
TIMES = np.array([0, 1e-4, 0.013, 0.37, 0.5, 0.77, 0.999, 1])
SOURCES = {
    "sine": lambda t, u: np.sin(u),
    "strong sine": lambda t, u: -60 * np.sin(u),
    "cubic": lambda t, u: -10 * u**3,
    "swinging": lambda t, u: 20 * np.cos(9 * t) * u,
}


def noisy_data(A, eps):
    noise = eps * np.random.default_rng(0).standard_normal((2, *A.shape))
    return 0.2 * np.sin(np.pi * A.x) + noise[0], 0.05 * np.sin(2 * np.pi * A.x) + noise[1]


def gap(A, u, reference):
    return (A.norm(u - reference) / A.norm(reference)).max()


@pytest.mark.parametrize("eps", [1e-2, 1e-7])
@pytest.mark.parametrize("name", SOURCES)
def test_paper_method_against_solve_ivp(name, eps):
    A = Interval(127)
    phi, g = noisy_data(A, eps)
    solution = solve(CauchyProblem(A, phi, g, source=SOURCES[name]), "paper", noise=eps)
    assert gap(A, solution(TIMES), paper_by_ivp(phi, g, SOURCES[name], eps)(TIMES)) < 1e-7


@pytest.mark.parametrize("name", SOURCES)
def test_two_sided_method_against_solve_bvp(name):
    A = Interval(7)
    phi, g = noisy_data(A, 1e-3)
    solution = solve(CauchyProblem(A, phi, g, source=SOURCES[name]), alpha=1e-3)
    reference = two_sided_by_bvp(phi, g, SOURCES[name], 1e-3, 1.0, lambda t: 0.99 * solution(t))
    assert gap(A, solution(TIMES), reference(TIMES)) < 1e-7


@pytest.mark.parametrize("method", METHODS)
def test_tolerance_controls_the_error(method):
    A = Interval(63)
    problem = CauchyProblem(A, *noisy_data(A, 1e-2), source=SOURCES["swinging"])
    best = solve(problem, method, alpha=1e-2, tol=1e-12)
    for tol in (1e-4, 1e-7, 1e-10):
        solution = solve(problem, method, alpha=1e-2, tol=tol)
        assert gap(A, solution(TIMES), best(TIMES)) < 5 * tol
        assert solution.time_error <= tol
        assert solution.evaluations < best.evaluations


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("shift", [0, 7, -(np.pi**2), -150])
def test_homogeneous_closed_form(method, boundary, shift):
    A, alpha, t = Interval(16, boundary=boundary, shift=shift), 1e-3, 0.3
    phi, g = np.random.default_rng(1).standard_normal((2, 16, 2)) @ [1, 1j]
    k = np.sqrt(A.eigenvalues + 0j)
    Q = np.where(A.eigenvalues > 0, 1 / (1 + alpha * np.exp(k * 0.7)), 1)
    sinh = np.where(k == 0, t, (Q * np.exp(k * t) - np.exp(-k * t)) / (2 * k + (k == 0)))
    expected = (Q * np.exp(k * t) + np.exp(-k * t)) / 2 * phi + sinh * g
    solution = solve(CauchyProblem(A, A.inverse(phi), A.inverse(g), 0.7), method, alpha=alpha, noise=10)
    np.testing.assert_allclose(A.transform(solution(t)), expected, atol=1e-11)
    assert (solution.panels, solution.iterations) == (1, 0)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shift", [0, 1e-14, -1e-14, -1e-6, 1e-9, -400])
def test_flat_and_oscillating_modes_with_a_source(method, shift):
    problem = CauchyProblem(Interval(4, boundary="neumann", shift=shift), 1, 2, source=lambda t, u: -9 * u)
    omega = np.sqrt(9 - shift)
    expected = np.cos(omega * 0.3) + 2 * np.sin(omega * 0.3) / omega
    np.testing.assert_allclose(solve(problem, method, alpha=1e-13)(0.3), expected, atol=1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_forcing_with_a_jump_in_time(method):
    A, start = Interval(3, boundary="neumann"), 0.5003
    solution = solve(CauchyProblem(A, 0, 0, forcing=lambda t, x: float(t > start)), method, alpha=1e-3)
    np.testing.assert_allclose(solution(1), (1 - start) ** 2 / 2, atol=1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_complex_source_on_real_data_in_a_box(method):
    A = Box((6, 7), (1, 2), ("dirichlet", "periodic"))
    mode = np.sin(np.pi * A.x[0]) * np.cos(np.pi * A.x[1])
    solution = solve(CauchyProblem(A, mode, 0, 0.4, lambda t, u: 5j * u), method, alpha=1e-10)
    np.testing.assert_allclose(solution(0.3), np.cosh(np.sqrt(2 * np.pi**2 + 5j) * 0.3) * mode, atol=1e-7)


NAMED = [
    examples.helmholtz,
    examples.modified_helmholtz,
    examples.poisson,
    examples.sine_gordon,
    examples.lane_emden,
]


@pytest.mark.parametrize("make", NAMED)
def test_named_examples_converge_and_pickle(make):
    example = pickle.loads(pickle.dumps(make()))
    problem = pickle.loads(pickle.dumps(example.problem(1e-8)))
    solution = solve(problem, noise=1e-8)
    assert example.error(solution, 0.5) < 2e-5
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(solution))(TIMES), solution(TIMES))
    assert example.error(solve(problem, "paper", noise=1e-8), 0.25) < 1e-2


def test_paper_example_keeps_improving():
    example = examples.lane_emden()
    errors = [example.error(solve(example.problem(), "paper", alpha=10.0**-r), 0.75) for r in range(1, 11)]
    assert (np.diff(errors) < 0).all()


@pytest.mark.parametrize("strength", [30, -100])
def test_two_sided_past_the_contraction_range(strength):
    example = examples.sine_gordon(n=63, strength=strength)
    assert example.error(solve(example.problem(1e-6), alpha=1e-6), 0.5) < 1e-4


@pytest.mark.parametrize("name", ["paper", "tikhonov", "cutoff", "own"])
def test_filters(name):
    A = Interval(9)
    z = 1e-4 * np.exp(np.sqrt(A.eigenvalues))
    Q = {"paper": 1 / (1 + z), "tikhonov": 1 / (1 + z**2), "cutoff": z <= 1, "own": np.exp(-z)}[name]
    problem = CauchyProblem(A, A.inverse(np.ones(9)), A.inverse(np.sqrt(A.eigenvalues)))
    solution = solve(problem, alpha=1e-4, noise=100, filter=(lambda z: np.exp(-z)) if name == "own" else name)
    np.testing.assert_allclose(A.transform(solution(0)), Q, atol=1e-13)


def test_unregularised_solution_and_final_time():
    example = examples.hadamard(3, n=5)
    assert example.error(solve(example.problem(), "unregularised"), 1.0) < 1e-9
    solution = solve(example.problem(), "paper", noise=1e-6)
    assert 1 - solution.t_eps == pytest.approx(1e-6 ** (1 - solution.t_eps))
    np.testing.assert_array_equal(solution.U([0.2, 1]), solution([0.2, solution.t_eps]))
    assert all(word in repr(solution) for word in ("paper", "alpha=1e-06", "iterations", "time_error"))


@settings(seeded, max_examples=12)
@given(st.floats(-5, 5), st.floats(-8, -1), st.sampled_from(BOUNDARIES), st.sampled_from(METHODS))
def test_linearity(factor, log_alpha, boundary, method):
    A = Interval(12, boundary=boundary)
    first, second = np.random.default_rng(2).standard_normal((2, 2, 12))
    u, v, w = (
        solve(CauchyProblem(A, *data, source=lambda t, u: t * u), method, alpha=10**log_alpha, noise=100)(0.6)
        for data in (first, second, first + factor * second)
    )
    assert A.norm(u + factor * v - w) < 1e-6 * (A.norm(u) + A.norm(v))


@pytest.mark.filterwarnings("ignore:A has a positive eigenvalue that is tiny")
@seeded
@given(st.integers(1, 3000), st.floats(-14, 2), st.floats(-3, 3), st.sampled_from(METHODS))
def test_no_overflow(n, log_alpha, log_T, method):
    A, alpha = Interval(n), 10**log_alpha
    phi = np.random.default_rng(n).standard_normal(n)
    solution = solve(CauchyProblem(A, phi, 0, 10**log_T), method, alpha=alpha, noise=100)
    assert (A.norm(solution(TIMES * 10**log_T)) <= 1.001 * max(1, 1 / alpha) * A.norm(phi)).all()


def test_a_large_grid_with_a_tiny_alpha():
    A = Interval(100_000)
    problem = CauchyProblem(A, np.sin(np.pi * A.x), 0, source=lambda t, u: u)
    u = solve(problem, "paper", alpha=1e-14)([0.25, 1])
    assert np.isfinite(u).all()
    assert A.norm(u[0] - np.cosh(np.sqrt(np.pi**2 + 1) / 4) * problem.phi) < 1e-7


def test_inputs_are_converted_and_left_alone():
    A, phi = Interval(4), np.array([1.0, 2, 2, 1])
    buffer = np.empty(4)

    def careless(t, u):
        u *= 2
        buffer[:] = u
        return buffer

    expected = solve(CauchyProblem(A, phi, np.zeros(4), source=lambda t, u: 2 * u), alpha=0.01)(0.5)
    for data in (phi, [1, 2, 2, 1], phi.astype(np.float32), phi.astype(np.uint8)):
        np.testing.assert_array_equal(solve(CauchyProblem(A, data, [0] * 4, 1, careless), alpha=0.01)(0.5), expected)
    assert phi.tolist() == [1, 2, 2, 1]
    assert phi.flags.writeable


def test_noise_study_with_joblib():
    problems = [examples.sine_gordon(n=31).problem(1e-4, seed) for seed in range(3)]
    spread = joblib.Parallel(2)(joblib.delayed(reglib.solve)(problem, noise=1e-4) for problem in problems)
    for problem, solution in zip(problems, spread, strict=True):
        here = solve(problem, noise=1e-4)
        np.testing.assert_allclose(solution(0.5), here(0.5), atol=1e-9)
        assert solution.error_estimate(0.5) == pytest.approx(here.error_estimate(0.5))


def test_import_needs_only_numpy_and_scipy():
    code = "import sys, reglib; print([m for m in ('matplotlib', 'IPython', 'ipywidgets') if m in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
