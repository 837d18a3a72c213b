"""The studies with a reader's own numbers and operators."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from reglib import Box, Interval, Matrix, Window, examples, solve, studies

WALL = examples.wall(15)
CASE = next(studies.suite(1, operator=Interval(15)))


@pytest.mark.parametrize(
    "A", [Box((4, 5, 3)), Interval(1), Interval(9, length=1e4), Interval(9, length=1e-4), Matrix(np.diag([1, 2]))]
)
def test_a_suite_has_its_growing_part_on_any_grid(A):
    for case in studies.suite(8, 3, A):
        assert pytest.approx(2) == case.example.P  # P is twice the growing part's norm at T
        assert np.isfinite(case.problem.phi).all()


def least_error_of_solves(case, t):
    alphas = np.exp(np.arange(-20, 0.1, 0.5))
    return min(case.example.error(solve(case.problem, alpha=alpha, filter="tikhonov"), t) for alpha in alphas)


def test_hindsight_stays_within_the_wall():
    T = CASE.problem.T
    for outside in (2 * T, -T):
        with pytest.raises(ValueError, match=r"t must lie in \[0, T\].*Give a depth between"):
            studies.hindsight(CASE, outside)
    assert studies.hindsight(CASE, T) == pytest.approx(least_error_of_solves(CASE, T), rel=0.1)


def test_hindsight_without_a_slope():
    example = replace(WALL, g=None)
    case = studies.Case("wall", example, 1e-3, example.problem(1e-3))
    assert studies.hindsight(case, 0.15) == pytest.approx(least_error_of_solves(case, 0.15), rel=0.1)


def test_hindsight_tries_one_alpha_even_if_the_noise_is_huge():
    example = examples.helmholtz(n=7)
    problem = example.problem(1e4)
    at_one = example.error(solve(problem, alpha=1, filter="tikhonov"), 0.5)
    assert 0 < studies.hindsight(studies.Case("loud", example, 1e4, problem), 0.5) <= 1.001 * at_one


def test_hindsight_on_a_fine_grid_takes_little_memory():
    case = next(studies.suite(1, operator=Interval(2**14 - 1)))
    tracemalloc.start()
    studies.hindsight(case, 0.1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6  # one array with every α and every mode takes 42 MB


def test_a_rate_needs_two_points_and_a_row_for_each():
    with pytest.raises(ValueError, match="x must hold at least two different values"):
        studies.fitted_rate([1], [1])
    assert studies.fitted_rate([1, 4], [1, 2]) == pytest.approx(0.5)

    x = np.array([1.0, 3, 10])
    y = np.array([[2, 5, 11], [9, 4, 3]])
    with pytest.raises(ValueError, match=r"Give its transpose, y\.T"):
        studies.fitted_rate(x, y)
    expected = [stats.linregress(np.log(x), np.log(row)).slope for row in y]
    np.testing.assert_allclose(studies.fitted_rate(x, y.T), expected)


def test_an_empty_study_is_empty():
    assert list(studies.suite(0)) == []
    assert studies.error_sweep(WALL, [], [0.1, 0.2]).shape == (0, 2)
    assert studies.error_sweep(WALL, [1e-3], []).shape == (1, 0)


REFUSALS = [
    ("times must lie in", lambda: studies.error_sweep(WALL, [1e-3], [0.1, 0.5])),
    ("levels must be a list", lambda: studies.error_sweep(WALL, 1e-3, 0.1)),
    ("levels must be zero or positive", lambda: studies.error_sweep(WALL, [1e-3, -1], 0.1)),
    ("noise is not an option", lambda: studies.error_sweep(WALL, [1e-3], 0.1, noise=1)),
    ("example must be an Example", lambda: studies.error_sweep(WALL.problem(), [1e-3], 0.1)),
    ("two different values", lambda: studies.fitted_rate([2, 2], [1, 3])),
    ("y must be real", lambda: studies.fitted_rate([1, 2], [1, 1 + 1j])),
    ("count must be at least 1", lambda: studies.suite(-1)),
    ("seed must be an integer", lambda: studies.nonlinear_suite(seed=0.5)),
    ("operator must have modes", lambda: studies.suite(1, operator=Window(range(8)))),
    ("t must be one number", lambda: studies.hindsight(CASE, np.linspace(0, 0.1, 15))),
    ("case must be a Case", lambda: studies.hindsight(WALL, 0.1)),
]


@pytest.mark.parametrize(("message", "call"), REFUSALS, ids=[message for message, _ in REFUSALS])
def test_a_bad_argument_is_named(message, call):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
