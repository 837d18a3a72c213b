"""A window on fields from physics, with the noise not stated. The benchmark runs the same cases with more draws."""

import numpy as np
import pytest
from scipy import ndimage

from reglib import Box, CauchyProblem, Window, solve
from tests import fields
from tests.fields import rms

X = np.linspace(0, 1, 64)


def errors(surveys):
    return np.array([survey.error(solve(survey.problem())(survey.T)) for survey in surveys])


def from_planes(A, depths, planes, T):
    return CauchyProblem.from_planes(A, depths, planes, T) if len(depths) > 1 else CauchyProblem(A, planes[0], None, T)


@pytest.mark.filterwarnings("ignore:The data are too detailed")  # some poles are very close to T
def test_poles_and_their_band():
    rows = []
    for survey in map(fields.poles, range(100, 140)):
        solution = solve(survey.problem())
        u, std = solution(survey.T), solution.std(survey.T)
        rows.append([survey.error(u), np.mean(abs(u - survey.truth) < 2 * std), rms(std) / rms(u - survey.truth)])
    error, covered, ratio = np.transpose(rows)
    assert np.median(error) < 0.02 and np.percentile(error, 90) < 0.1
    assert covered.mean() > 0.9 and np.median(ratio) < 4


@pytest.mark.parametrize("noise", [1e-4, 1e-3])
@pytest.mark.parametrize("name", fields.NONLINEAR)
def test_nonlinear_fields_need_their_source(name, noise):
    survey = fields.nonlinear(name, noise, seed=7)
    with_source, without = errors([survey, survey._replace(source=None)])
    assert with_source < 0.02 and without > 0.1


@pytest.mark.parametrize("n", [64, 128])
def test_point_masses_with_and_without_holes(n):
    surveys = [fields.point_masses(seed, n) for seed in range(3)]
    whole, holed = (np.median(errors(each)) for each in (surveys, map(fields.with_holes, surveys, range(3))))
    assert whole < 0.08 and holed < 1.5 * whole


def test_block_magnet_off_centre():
    found = errors(fields.block_magnet(seed, aside=20) for seed in range(8))
    assert np.median(found) < 0.15 and found.max() < 0.3


def test_block_magnet_with_a_slope():
    """Single errors run from 0.05 to 0.4. Without the slope the mean is uncertain, and they are near 1."""
    surveys = [fields.block_magnet(seed, slope=True) for seed in range(200, 212)]
    found, without = errors(surveys), errors(survey._replace(g=None) for survey in surveys)
    assert np.median(found) < 0.22 and np.median(found / without) < 0.4


def test_block_magnet_that_fills_the_window():
    """Its field is nearly flat, so the error is compared with the field's size."""
    surveys = [fields.block_magnet(seed) for seed in range(8)]
    found = errors(surveys) * [np.std(survey.truth) / rms(survey.truth) for survey in surveys]
    assert np.median(found) < 0.15 and found.max() < 0.3


@pytest.mark.parametrize("step", [1, 0.5])
@pytest.mark.parametrize("seed", range(3))
def test_walked_survey_against_the_best_filter(seed, step):
    survey = fields.walked_survey(seed, step)
    assert errors([survey])[0] < 1.3 * min(map(survey.error, fields.padded_fft(survey)))


@pytest.mark.parametrize(("noise", "most"), [(1e-3, 0.04), (1e-2, 0.055)])
def test_microphones(noise, most):
    assert np.median(errors(fields.microphones(seed, noise) for seed in range(3))) < most


@pytest.mark.parametrize("known_sides", [False, True])
@pytest.mark.parametrize(
    ("depths", "most"), [((0,), 1.1), ((0, -150), 0.97), ((-150, 0, -300), 0.97), ((-100, -200), 2)]
)
def test_survey_from_planes(depths, most, known_sides):
    survey, planes = fields.three_masses(0, depths=depths)
    A = Box((100, 100), 1e4, "neumann") if known_sides else Window(*survey.axes)
    solution = solve(from_planes(A, depths, planes, 300))
    assert rms(solution(300) - survey.truth) < min(most, 2 * solution.error_bar(300))


def test_smooth_noise_is_not_amplified():
    survey, _ = fields.three_masses(0, sigma=0)
    noise = ndimage.gaussian_filter(np.random.default_rng(0).standard_normal((100, 100)), 1.3)
    survey = survey._replace(phi=survey.phi + noise / noise.std())
    assert errors([survey])[0] < min(map(survey.error, fields.padded_fft(survey)))


@pytest.mark.parametrize(
    "u",
    [
        lambda t: np.cos(9 * X) * np.cosh(9 * t),
        lambda t: np.cos(9 * X) * np.sinh(9 * t),
        lambda t: np.cos(12 * X + 1) * np.exp(12 * t),
        lambda t: X**4 - 6 * X**2 * t**2 + t**4,
        lambda t: 5e4 + 3 * X - 2 * t + X * t,
    ],
    ids=["insulated", "grounded", "one cosine", "polynomial", "offset"],
)
def test_smooth_fields_are_not_taken_for_noise(u):
    noise = 1e-4 * np.random.default_rng(0).standard_normal((2, 64))
    solution = solve(CauchyProblem(Window(X), u(0.0) + noise[0], u(1e-30j).imag * 1e30 + noise[1], 0.3))
    assert rms(solution(0.3) - u(0.3)) < 0.03 * np.std(u(0.3))


def test_a_large_hole_widens_the_band_there():
    survey = fields.point_masses(0, 96)
    corner = np.add.outer(np.arange(96), np.arange(96)) < 50
    solution = solve(survey._replace(phi=np.where(corner, np.nan, survey.phi)).problem())
    miss, std = np.abs(solution(survey.T) - survey.truth), solution.std(survey.T)
    assert rms(miss[~corner]) < 0.1 * np.std(survey.truth)
    assert std[:15, :15].mean() > 2.5 * std[60:, 60:].mean()


GRID = Window(*fields.GRID)


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("depths", [(0,), (0, -0.2)])
def test_a_ridge_is_no_offset_of_the_lines(depths, axis):
    def u(t):
        return (1 - t) / (GRID.x[axis] ** 2 + (1 - t) ** 2)

    planes = np.array([u(t) for t in depths]) + 1e-3 * np.random.default_rng(2).standard_normal((len(depths), 41, 25))
    assert rms(solve(from_planes(GRID, depths, planes, 0.4))(0.4) - u(0.4)) < 0.03 * np.std(u(0.4))


@pytest.mark.filterwarnings("ignore:The data are too detailed")  # a few readings may not show how deep the mass is,
@pytest.mark.filterwarnings("ignore:The model does not describe")  # and one on its peak may look faulty
@pytest.mark.parametrize(("share", "most"), [(0.5, 0.07), (0.8, 0.15), (0.9, 0.5)])
def test_scattered_readings(share, most):
    """A single draw can miss the peak, so the statement is about the median and the mean of twelve."""
    rows = []
    for survey in (fields.scattered(seed, share) for seed in range(200, 212)):
        solution = solve(survey.problem())
        u = solution(survey.T)
        rows.append([survey.error(u), np.mean(np.abs(u - survey.truth) < 2 * solution.std(survey.T))])
    error, covered = np.transpose(rows)
    assert np.median(error) < most and covered.mean() > 0.9


@pytest.mark.parametrize("seed", range(8))
def test_exact_readings_on_three_planes_with_holes(seed):
    """Their covariance is singular to rounding."""
    rng, x = np.random.default_rng(seed), np.linspace(0, 1, 30)
    T, pole = rng.uniform(0.05, 0.3), rng.random() + 0.6j

    def u(t):
        return (1j / (x + 1j * t - pole)).real

    planes = [np.where(rng.random(30) < seed % 2 / 3, np.nan, u(t)) for t in (0, -T / 2, -T)]
    assert rms(solve(CauchyProblem.from_planes(Window(x), [0, -T / 2, -T], planes, T))(T) - u(T)) < 0.02 * np.std(u(T))
