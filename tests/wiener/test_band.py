"""`sigma` and `std`, and the suites on which the band and the warnings are measured."""

import warnings

import numpy as np
import pytest

from reglib import (
    Box,
    CauchyProblem,
    ConvergenceError,
    Interval,
    Matrix,
    RegularisationWarning,
    examples,
    solve,
    studies,
)
from tests.fields import rms


def outcomes(cases):
    """For each case solved: the share of points covered and std over the error, at T/2 and T; and a warning's worth."""
    for case in cases:
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                solution = solve(case.problem)
            except ConvergenceError:
                continue
        t = case.problem.T * np.array([0.5, 1])
        errors, std = solution(t) - [case.example.exact(s) for s in t], solution.std(t)
        sizes = np.linalg.norm(errors, axis=1)
        needless = bool(caught) and sizes[1] < 0.01 * np.linalg.norm(solution(t[1]))
        yield *np.mean(np.abs(errors) < 2 * std, axis=1), *np.linalg.norm(std, axis=1) / sizes, bool(caught), needless


@pytest.mark.parametrize("make", [studies.suite, studies.nonlinear_suite])
def test_suites_on_other_seeds_than_the_books(make):
    rows = np.array(list(outcomes(make(108, seed=41))))
    assert len(rows) >= 0.95 * 108
    assert (rows[:, :2].mean(axis=0) > 0.9).all()
    assert (np.median(rows[:, 2:4], axis=0) < 3).all()
    assert rows[:, 5].sum() <= 0.1 * rows[:, 4].sum()


def test_nonlinear_problems_against_hindsight():
    """A sample of the weaker sources, for which the search is quick. The benchmark runs them all."""
    cases = [case for case in studies.nonlinear_suite(36, seed=41, n=31) if "100" not in case.family]
    ratios = [c.example.error(solve(c.problem), c.problem.T / 2) / studies.hindsight(c, c.problem.T / 2) for c in cases]
    assert np.median(ratios) < 1.5


def test_the_nonlinear_suite_solves_its_equation():
    h = 1e-4
    for case in list(studies.nonlinear_suite(36, n=2000))[::5]:
        example, x = case.example, case.example.operator.x
        u = example.exact(0.2)
        u_tt = (example.exact(0.2 + h) - 2 * u + example.exact(0.2 - h)) / h**2
        f = example.source(0.2, u) + example.forcing(0.2, x)
        np.testing.assert_allclose(u_tt[1:-1] + np.diff(u, 2) / (x[1] - x[0]) ** 2, f[1:-1], atol=1e-3)


@pytest.mark.parametrize(
    "A",
    [
        Interval(40, 7.0, "neumann", -1e4),
        Interval(40, 0.01, "periodic", -1e9),
        Box((5, 8), (1, 30), "neumann", -1e4),
        Matrix(-np.diff(np.eye(40), axis=0).T @ np.diff(np.eye(40), axis=0)),
    ],
)
@pytest.mark.parametrize("unit", [1, 1j])
def test_sigma_is_one_readings_deviation(A, unit):
    """With only waves nothing is filtered, so at t = 0 the error is the noise itself."""
    solution = solve(CauchyProblem(A, unit * np.ones(A.shape), 0, 1e-3), sigma=(0.02, 3), alpha=1)
    np.testing.assert_allclose(solution.std(0), 0.02, rtol=1e-6)


def test_std_against_many_draws():
    A, T = Interval(24, shift=-3000.0), 0.01
    hump, rng = np.sin(np.pi * A.x), np.random.default_rng(0)
    noises = rng.standard_normal((400, 2, 24)) * [[1e-3], [0.2]]
    solutions = [solve(CauchyProblem(A, hump + a, b, T), sigma=(1e-3, 0.2)) for a, b in noises]
    bands = np.median([s.std(T) for s in solutions], axis=0)
    np.testing.assert_allclose(bands, np.std([s(T) for s in solutions], axis=0), rtol=0.25)


def test_shapes_and_the_older_measures():
    A = Box((12, 9))
    solution = solve(examples.harmonic(A, [1, 0.5, 0.3], 0.3).problem(1e-4))
    assert solution.std([[0.1, 0.3]]).shape == solution([[0.1, 0.3]]).shape
    assert solution.std([]).shape == (0, 12, 9)
    assert rms(solution.std(0.3)) == pytest.approx(solution.error_bar(0.3))


@pytest.mark.parametrize("options", [{}, {"method": "paper"}, {"rule": "discrepancy"}, {"P": 2}])
def test_sigma_and_noise_agree(options):
    example = examples.wall()
    problem, root_volume = example.problem(1e-4), example.operator.norm(np.ones(63))
    by_sigma = solve(problem, sigma=(1e-4 / root_volume,) * 2, **options)
    np.testing.assert_allclose(by_sigma(0.2), solve(problem, noise=(1e-4, 1e-4), **options)(0.2), atol=1e-9)
    assert example.error(solve(problem, sigma=1e-4 / root_volume, **options), 0.15) < 0.02


def test_a_rough_field_at_small_depth():
    A = Interval(128)
    example = examples.harmonic(A, A.transform(1.0 * (np.abs(A.x - 0.4) < 0.2)), 0.01)
    solution = solve(example.problem(1e-6))
    assert 1e-7 < solution.noise < 1e-5
    assert example.error(solution, 0.01) < 1e-4


@pytest.mark.parametrize("options", [{"filter": "tikhonov"}, {"filter": "cutoff"}, {}])
def test_alpha_far_below_rounding(options):
    example = examples.harmonic(Interval(127, 0.01), [0.1], 0.13)
    with pytest.warns(RegularisationWarning, match="T is far too large"):  # Only exact data survive a growth of e^41.
        solution = solve(example.problem(), **options)
    assert example.error(solution, 0.13) < 2e-6 * 0.1


def test_an_insulated_face_is_not_taken_for_noise():
    """With g = 0, b is as large as y, and is signal."""
    A, T = Interval(127), 0.2
    k, far_side = np.sqrt(A.eigenvalues), A.transform(np.exp(-(((A.x - 0.4) / 0.05) ** 2)))
    noise = 1e-7 * np.random.default_rng(0).standard_normal((2, 127))
    solution = solve(CauchyProblem(A, A.inverse(far_side / np.cosh(k * T)) + noise[0], noise[1], T))
    assert A.norm(solution(T) - A.inverse(far_side)) < 0.05 * np.linalg.norm(far_side)


def test_a_weak_field_from_the_near_side_is_not_taken_for_noise():
    example = examples.harmonic(Interval(127), 1 / np.arange(1, 30), 0.3, near_side=[0.01, 0.002, 0.001])
    assert np.median([solve(example.problem(1e-6, seed)).noise for seed in range(9)]) < 2e-6


def test_the_sources_magnification_does_not_depend_on_the_unit_of_u():
    def band(unit):
        A, data = Interval(1, boundary="neumann"), (unit, 0, 1, lambda t, u: -300 * u**3 / unit**2)
        return solve(CauchyProblem(A, *data), sigma=(1e-6 * unit,) * 2).error_bar(1) / unit

    assert band(1e6) == pytest.approx(band(1), rel=0.05)
    assert band(1) > 5e-6
