"""No mild warning hides a grave one, and faults that the fit itself cannot see are still reported."""

import warnings

import numpy as np
import pytest

from reglib import CauchyProblem, ConvergenceError, Interval, RegularisationWarning, Window, examples, solve
from tests.fields import rms

WALL = examples.wall()
A = WALL.operator
NOISY = WALL.problem(1e-4)


def the_warning(problem, **options):
    """The text of the one warning that a solve gives."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        solve(problem, **options)
    (warning,) = caught
    return str(warning.message)


GRAVE_FAULTS = {  # The words of each, and the slope, the depth and the options that bring it about.
    "T is far too large": (NOISY.g, 300, {}),
    "The discrepancy principle ended": (NOISY.g, WALL.T, {"rule": "discrepancy", "noise": 10}),
    "Most of the variation": (NOISY.g, WALL.T, {"sigma": (1e-4, 100)}),
}


@pytest.mark.parametrize("words", GRAVE_FAULTS)
def test_a_warning_about_the_sides_hides_no_graver_one(words):
    g, T, options = GRAVE_FAULTS[words]
    assert words in the_warning(CauchyProblem(A, NOISY.phi, g, T), **options)
    assert words in the_warning(CauchyProblem(A, NOISY.phi + 0.02, g, T), **options)


def test_nor_does_a_filter_for_the_milder_warning_hide_it():
    problem = CauchyProblem(A, NOISY.phi + 0.02, NOISY.g, 300)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "phi is about")
        with pytest.raises(RegularisationWarning, match=r"(?s)^T is far too large.*Also: phi is about"):
            solve(problem)


def test_two_grave_faults_are_both_named():
    marked = np.where(np.arange(63) == 30, -9999, NOISY.phi)
    message = the_warning(CauchyProblem(A, marked, NOISY.g, 300))
    assert message.startswith("phi[30] = -9999")
    assert "T is far too large" in message


def test_a_warning_about_gaps_hides_no_graver_one():
    x = np.append(np.linspace(0, 1, 48), 200)
    cable = 1 / (0.5 + 1j * (x - 0.5))
    message = the_warning(CauchyProblem(Window(x), cable.real, 1000 * (cable**2).real, 0.2))
    assert "times as large as the slope" in message
    assert "has gaps" in message


def test_the_data_are_blamed_even_if_the_solve_fails():
    problem = CauchyProblem(Interval(1023), 1.0, 0, 0.3)
    with pytest.warns(RegularisationWarning, match="Dirichlet end"), pytest.raises(ConvergenceError):
        solve(problem, "unregularised")


def test_a_length_that_is_a_hundred_times_too_short():
    """The lowest mode then grows by e^94. No mode is dropped, and the fit expects a small relative error."""
    assert "T is far too large" in the_warning(CauchyProblem(Interval(63, 0.01), NOISY.phi, NOISY.g, WALL.T))


def test_a_further_plane_that_breaks_the_side_condition():
    planes = [NOISY.phi, WALL.exact(-0.1) + 0.05]
    assert "values[1] is about" in the_warning(CauchyProblem.from_planes(A, [0, -0.1], planes, WALL.T))


@pytest.mark.parametrize(
    "cancelling",
    [
        lambda z: 1 - z / (1 + z),
        lambda z: 1 - np.exp(-1 / z),
        lambda z: 1 - 2 / np.pi * np.arctan(z),
        lambda z: 1 - np.float32(z / (1 + z)),
    ],
)
@pytest.mark.parametrize("options", [{"method": "paper", "alpha": 1e-4}, {"rule": "discrepancy", "noise": 1e-4}])
def test_a_filter_whose_formula_cancels(cancelling, options):
    assert "filter is lost in rounding" in the_warning(NOISY, filter=cancelling, **options)


@pytest.mark.parametrize("sound", [lambda z: 1 / (1 + z), lambda z: -np.expm1(-1 / z)])
def test_the_same_filters_without_the_difference(sound):
    example = examples.lane_emden()
    problem = example.problem(1e-4)
    error = example.error(solve(problem, "paper", alpha=1e-4, filter=sound), 1)
    assert error == pytest.approx(example.error(solve(problem, "paper", alpha=1e-4), 1), rel=0.05)


@pytest.mark.parametrize("harmless", [lambda z: z < 1, lambda z: np.exp(-z), lambda z: 1 - z * z / (1 + z * z)])
def test_a_filter_whose_tail_does_not_matter_gets_no_warning(harmless):
    assert WALL.error(solve(NOISY, alpha=1e-3, filter=harmless), WALL.T / 2) < 2e-3


def test_noise_that_one_coarse_plane_cannot_tell_from_signal():
    """With g=None and few modes, the fit may take the readings as exact, and expect no error at all."""
    coarse = Interval(12)
    k = np.sqrt(coarse.eigenvalues)
    sigma = 3e-4
    errors = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        hidden = rng.standard_normal(12) * np.exp(-0.1 * k)
        phi = coarse.inverse(hidden * np.exp(-0.25 * k)) + sigma * rng.standard_normal(12)
        problem = CauchyProblem(coarse, phi, None, 0.25)
        truth = coarse.inverse(hidden)
        with warnings.catch_warnings(record=True, action="always") as caught:
            solution = solve(problem)
        error = rms(solution(0.25) - truth) / rms(truth)
        if any("finest modes may hold signal" in str(warning.message) for warning in caught):
            errors.append([error, rms(solve(problem, sigma=sigma)(0.25) - truth) / rms(truth)])
        else:
            assert error < max(0.2, 3 * solution.error_bar(0.25) / rms(truth))
    before, after = np.median(errors, axis=0)
    assert after < before / 2
