"""A `sigma` for each plane or each reading is respected, by the fit and by the held-out check.

Errors are the RMS at T divided by the true field's RMS, as medians over seeds.
"""

import numpy as np
import pytest

from reglib import CauchyProblem, RegularisationWarning, Window, solve
from tests.cases import LINE, LINE_T, line_field
from tests.fields import rms

SEEDS = range(3)
DEPTHS = np.array([0, -0.03, -0.06])
TRUTH = line_field(LINE_T)


def error_of(solutions):
    return np.median([rms(u(LINE_T) - TRUTH) for u in solutions]) / rms(TRUTH)


def three_planes(seed, sigma):
    """`sigma` has a number or an array for each plane."""
    rng = np.random.default_rng(seed)
    values = [line_field(t) + each * rng.standard_normal(len(LINE)) for t, each in zip(DEPTHS, sigma, strict=True)]
    return CauchyProblem.from_planes(Window(LINE), DEPTHS, values, LINE_T)


def one_plane(seed, sigma, dropped=False):
    phi = line_field(0) + sigma * np.random.default_rng(seed).standard_normal(len(LINE))
    return CauchyProblem(Window(LINE), np.where(dropped, np.nan, phi), None, LINE_T)


HALF_NOISY = np.where(LINE < 0.5, 0.05, 0.001)


@pytest.mark.parametrize(
    ("sigma", "is_stated"),
    [
        ([0.05, 0.001, 0.001], True),
        ([0.05, 0.001, 0.001], False),
        ([0.001, 0.05, 0.001], True),
        ([HALF_NOISY, 0.001, 0.001], True),
    ],
    ids=["nearest plane", "nearest plane, not stated", "second plane", "half of the nearest plane"],
)
def test_a_noisy_plane_is_no_reason_to_drop_the_quiet_ones(sigma, is_stated):
    solutions = [solve(three_planes(seed, sigma), sigma=sigma if is_stated else None) for seed in SEEDS]
    assert error_of(solutions) < (0.015 if is_stated else 0.02)
    assert all(u.holdout.planes_used == 3 and u.holdout.ratio < 1.5 for u in solutions)


def test_a_noisy_plane_does_not_hide_a_wrong_gain():
    sigma = [0.01, 0.001, 0.001]
    sound = three_planes(0, sigma)
    problem = CauchyProblem.from_planes(sound.operator, DEPTHS, sound.values * [[1.1], [1], [1]], LINE_T)
    with pytest.warns(RegularisationWarning, match="planes do not fit"):
        solve(problem, sigma=sigma)


@pytest.mark.parametrize(
    ("good_every", "poor_sigma"), [(4, 0.3), (2, 0.3), (6, 0.3), (4, 0.05), (4, 1e6)], ids=lambda value: f"{value:g}"
)
def test_a_sigma_for_each_reading_does_as_well_as_dropping_the_poor_ones(good_every, poor_sigma):
    is_poor = np.arange(len(LINE)) % good_every > 0
    sigma = np.where(is_poor, poor_sigma, 0.001)
    weighed = [solve(one_plane(seed, sigma), sigma=sigma) for seed in SEEDS]
    dropped = [solve(one_plane(seed, sigma, is_poor), sigma=0.001) for seed in SEEDS]
    assert error_of(weighed) < 1.1 * error_of(dropped)

    slope = line_field(LINE_T, derivative="x")
    in_band = [np.abs(u(LINE_T, derivative="x") - slope) < 2 * u.std(LINE_T, derivative="x") for u in weighed]
    assert np.mean(in_band) > 0.85


@pytest.mark.parametrize(("quiet", "noisy"), [(1e-4, 1e-2), (0, 1e-2), (1e-5, 1e-3)], ids=str)
def test_a_body_is_found_although_only_the_noisiest_readings_show_it(quiet, noisy):
    def multipole(t):
        return ((0.2 / (0.2 - t + 1j * (LINE - 0.5))) ** 8).real

    sigma = np.where(np.abs(LINE - 0.5) < 0.2, noisy, quiet)
    phi = multipole(0) + sigma * np.random.default_rng(0).standard_normal(len(LINE))
    solution = solve(CauchyProblem(Window(LINE), phi, None, 0.03), sigma=sigma)
    misses = solution(0.03) - multipole(0.03)
    assert rms(misses) < 0.06 * rms(multipole(0.03))
    assert np.mean(np.abs(misses) < 2 * solution.std(0.03)) > 0.9


def test_faulty_readings_with_a_large_sigma_are_not_taken_for_a_body():
    is_faulty = np.abs(LINE - 0.4) < 0.03
    phi = np.where(is_faulty, 10, one_plane(0, 0.001).phi)
    solution = solve(CauchyProblem(Window(LINE), phi, None, LINE_T), sigma=np.where(is_faulty, 1, 0.001))
    assert error_of([solution]) < 0.02


def eight_by_eight():
    """Eight planes of eight sensors."""
    x = np.linspace(0.3, 0.7, 8)
    depths = -0.02 * np.arange(8)
    values = [line_field(t, x) for t in depths] + 1e-4 * np.random.default_rng(0).standard_normal((8, 8))
    return CauchyProblem.from_planes(Window(x), depths, values, 0.02)


def test_an_ambiguous_sigma_has_one_value_for_each_sensor():
    problem = eight_by_eight()
    sigma = np.geomspace(1e-4, 1e-2, 8)
    with pytest.warns(RegularisationWarning, match="sigma is ambiguous.* one value for each sensor"):
        found = solve(problem, sigma=list(sigma))
    for_each_sensor = solve(problem, sigma=np.outer(np.ones(8), sigma))
    for_each_plane = solve(problem, sigma=np.outer(sigma, np.ones(8)))
    np.testing.assert_array_equal(found(0.02), for_each_sensor(0.02))
    assert not np.allclose(found(0.02), for_each_plane(0.02))


def test_equal_sigmas_are_not_ambiguous():
    problem = eight_by_eight()
    np.testing.assert_allclose(solve(problem, sigma=8 * [1e-4])(0.02), solve(problem, sigma=1e-4)(0.02))
