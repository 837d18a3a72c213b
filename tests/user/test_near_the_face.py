"""Near the measured face, the derivatives are about as good as the measured slope, however many sensors there are."""

import numpy as np
import pytest

from reglib import Box, CauchyProblem, Interval, Matrix, RegularisationWarning, examples, solve
from tests.fields import rms

T = 0.3
SIGMA = 1e-3


def noisy(*arrays, seed=0):
    return np.array(arrays) + SIGMA * np.random.default_rng(seed).standard_normal(np.shape(arrays))


def lowest_mode(A, rate, source=None):
    """The problem whose solution is e^(rate t) times the lowest mode, and that mode."""
    mode = A.inverse(np.eye(1, len(A.eigenvalues))[0])
    mode /= np.abs(mode).max()
    return CauchyProblem(A, *noisy(mode, rate * mode), T, source), mode


def second_differences(n):
    return (2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1)) * (n + 1) ** 2


@pytest.mark.filterwarnings("ignore:The field only fades")
@pytest.mark.parametrize("strength", [0, 3, 40])
@pytest.mark.parametrize("sign", [1, -1], ids=["growing", "decaying"])
@pytest.mark.parametrize("A", [Interval(400), Interval(1600), Box((40, 50)), Matrix(second_differences(200))], ids=repr)
def test_the_slope_is_about_as_good_as_the_measured_one(A, sign, strength):
    rate = sign * np.sqrt(A.eigenvalues[0] + strength)
    problem, mode = lowest_mode(A, rate, (lambda t, u: strength * u) if strength else None)
    solution = solve(problem, tol=1e-6)
    for t in (0, 0.002):
        error = solution(t, derivative="t") - rate * np.exp(rate * t) * mode
        assert rms(error) < 2 * SIGMA
        assert 0.6 < rms(solution.std(t, derivative="t")) / rms(error) < 3


@pytest.mark.parametrize("n", [100, 1600])
def test_so_is_the_derivative_along_the_face(n):
    A = Interval(n)
    problem, _ = lowest_mode(A, np.pi)
    error = solve(problem)(0, derivative="x") - np.pi * np.cos(np.pi * A.x)
    assert rms(error) < 1.5 * SIGMA


def test_the_slope_on_the_books_wall():
    """Its field has many modes, and some that matter are lost in the noise."""
    wall = examples.wall(400)
    errors = []
    for seed in range(9):
        solution = solve(CauchyProblem(wall.operator, *noisy(wall.phi, wall.g, seed=seed), wall.T))
        errors.append(rms(solution(0, derivative="t") - wall.g))
    assert np.median(errors) < 1.5 * SIGMA


@pytest.mark.parametrize("derivative", ["t", "x"])
@pytest.mark.parametrize(
    "options",
    [
        {"alpha": 1e-3},
        {"filter": "tikhonov"},
        {"rule": "discrepancy", "sigma": SIGMA},
        {"method": "paper", "alpha": 1e-3},
    ],
    ids=str,
)
def test_other_filters_warn_and_their_advice_leads_there(options, derivative):
    A = Interval(400)
    problem, _ = lowest_mode(A, np.pi)
    truth = np.pi * (np.sin if derivative == "t" else np.cos)(np.pi * A.x)
    solution = solve(problem, **options)
    with pytest.raises(RegularisationWarning, match=r"noise of about 1\d% .* default method, rule and filter"):
        solution([0.1, 0], derivative=derivative)
    assert rms(solve(problem)(0, derivative=derivative) - truth) < 1.5 * SIGMA

    # Deeper in the wall that noise has faded, and nothing warns.
    assert rms(solution(0.05, derivative=derivative) - np.exp(0.05 * np.pi) * truth) < 0.01 * rms(truth)
