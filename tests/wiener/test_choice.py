"""The automatic choice, on other seeds and shapes than the book's."""

import numpy as np
import pytest

from reglib import CauchyProblem, Interval, RegularisationWarning, examples, solve, studies

CASE = next(studies.suite(1, seed=3))


@pytest.mark.parametrize("given", [True, False])
def test_close_to_hindsight_and_covered(given):
    ratios, covered = [], []
    for case in studies.suite(120, seed=11, operator=Interval(200)):
        solution, t = solve(case.problem, noise=case.noise if given else None), case.problem.T / 2
        error = case.example.error(solution, t)
        ratios.append(error / studies.hindsight(case, t))
        covered.append(error / solution.error_estimate(t))
    assert np.median(ratios) < 1.5
    assert np.percentile(ratios, 90) < 3
    assert np.mean(np.less(covered, 2)) > 0.9
    assert np.median(covered) > 0.4


def test_hindsight_agrees_with_the_solver():
    t = CASE.problem.T / 2
    alphas = np.exp(np.linspace(-20, 0, 201))
    best = min(CASE.example.error(solve(CASE.problem, alpha=a, filter="tikhonov"), t) for a in alphas)
    assert studies.hindsight(CASE, t) == pytest.approx(best)


@pytest.mark.parametrize("boundary", ["dirichlet", "neumann", "periodic"])
@pytest.mark.parametrize("noise", [None, 1e-4])
@pytest.mark.parametrize(("unit", "length"), [(1e-9, 1), (1e7, 1), (1, 1000), (3, 0.002)])
def test_units_do_not_matter(unit, length, noise, boundary):
    base = examples.harmonic(Interval(64, boundary=boundary), 1 / np.arange(1, 30), 0.5).problem(1e-4)

    def answer(unit, length):
        A = Interval(64, length, boundary)
        problem = CauchyProblem(
            A,
            unit * base.phi,
            unit / length * base.g,
            length / 2,
            lambda t, u: unit * np.sin(u / unit) / length**2,
        )
        pair = noise and (noise * unit * length**0.5, noise * unit / length**0.5)
        solution = solve(problem, noise=pair)
        return np.append(solution(length / 4), solution.error_bar(length / 4)) / unit

    np.testing.assert_allclose(answer(unit, length), answer(1, 1), atol=1e-7)


def test_understated_noise():
    t = CASE.problem.T / 2
    best = studies.hindsight(CASE, t)
    assert CASE.example.error(solve(CASE.problem, noise=CASE.noise / 2), t) < 3 * best
    with pytest.warns(RegularisationWarning, match="noisier"):
        solution = solve(CASE.problem, noise=CASE.noise / 10)
    assert CASE.example.error(solution, t) < 3 * best
    assert solution.noise == pytest.approx(CASE.noise, rel=0.3)


@pytest.mark.parametrize("noise", [None, 0])
def test_exact_data(noise):
    assert CASE.example.error(solve(CASE.example.problem(), noise=noise), CASE.problem.T / 2) < 1e-7
    assert not solve(CauchyProblem(Interval(20), 0, 0), noise=noise)(1).any()


@pytest.mark.parametrize("noise", [None, 1.0])
def test_pure_noise(noise):
    A = Interval(127)
    problem = CauchyProblem(A, *np.random.default_rng(0).standard_normal((2, 127)))
    with pytest.warns(RegularisationWarning, match="above the noise"):
        assert A.norm(solve(problem, noise=noise)(1)) < 1


def test_data_of_no_solution():
    A = Interval(127)
    with pytest.warns(RegularisationWarning) as caught:
        solve(CauchyProblem(A, A.x * (1 - A.x), 0))
    assert "no solution" in str(caught[-1].message)


@pytest.mark.parametrize("n", [1, 2, 6])
def test_too_few_modes_to_estimate_the_noise(n):
    example = examples.harmonic(Interval(n), np.ones(n), 0.2)
    with pytest.warns(RegularisationWarning):
        solve(example.problem(1e-8))
    assert example.error(solve(example.problem(1e-8), noise=1e-8), 0.1) < 1e-6


def test_only_well_posed_modes():
    example = examples.harmonic(Interval(5, shift=-400), [1, 1])
    solution = solve(example.problem(1e-3), noise=1e-3)
    assert example.error(solution, 0.0) == pytest.approx(solution.error_estimate(0.0))


@pytest.mark.parametrize("options", [{}, {"rule": "discrepancy"}, {"alpha": 1e-5}])
def test_tiny_eigenvalue(options):
    A = Interval(64, boundary="neumann", shift=1e-8)
    problem = CauchyProblem(A, *(examples.add_noise(A, 1 + np.cos(np.pi * A.x), 1e-5, seed=s) for s in (0, 1)))
    assert solve(problem, noise=1e-5, **options)(0.5).mean() == pytest.approx(1.5, abs=1e-4)
    with pytest.warns(RegularisationWarning, match="eigenvalue that is tiny"):
        solve(problem, "paper", noise=1e-5)


def test_real_noise_in_a_complex_problem():
    real = CASE.problem
    solution = solve(CauchyProblem(real.operator, real.phi + 0j, real.g, real.T))
    assert solution.noise == pytest.approx(CASE.noise, rel=0.3)


def test_discrepancy_principle():
    A, problem = CASE.problem.operator, CASE.problem
    alpha = solve(problem, noise=CASE.noise, rule="discrepancy").alpha
    k = np.sqrt(A.eigenvalues)
    dropped = (A.transform(problem.phi) + A.transform(problem.g) / k) / (1 + np.exp(-k * problem.T) / alpha)
    assert np.linalg.norm(dropped) == pytest.approx(CASE.noise * (1 + 1 / np.pi), rel=1e-4)


@pytest.mark.parametrize("factor", [0.1, 1e9])
def test_discrepancy_search_at_its_edge(factor):
    with pytest.warns(RegularisationWarning) as caught:
        solve(CASE.problem, noise=factor * CASE.noise, rule="discrepancy")
    assert any("edge of its range" in str(warning.message) for warning in caught)


def test_a_priori_rule():
    assert solve(CASE.problem, noise=(1e-3, 1e-4), rule="a-priori", P=4).alpha == 1e-3 / 4


@pytest.mark.parametrize("name", ["paper", "tikhonov", "cutoff"])
def test_automatic_alpha_for_a_named_filter(name):
    solution, t = solve(CASE.problem, filter=name), CASE.problem.T / 2
    np.testing.assert_array_equal(solution(t), solve(CASE.problem, alpha=solution.alpha, filter=name)(t))
    assert CASE.example.error(solution, t) < 4 * studies.hindsight(CASE, t)
