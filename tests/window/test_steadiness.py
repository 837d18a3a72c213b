"""Fields that resemble a noise, and noises that resemble a field. `tests.benchmark.steadiness` sweeps many more.

Errors are the RMS at T, divided by the true field's RMS. A warning is an error, unless a test says that it allows one.
"""

import numpy as np
import pytest

from reglib import CauchyProblem, RegularisationWarning, Window, solve
from reglib._gaussian_process import periodicity, scoring
from tests import lookalikes
from tests.fields import gravity, rms
from tests.planes import Stack
from tests.window.test_parts import readings_of

UNHEARD = pytest.mark.filterwarnings("ignore::reglib.RegularisationWarning")


def error_and_coverage(stack):
    score = stack.score(solve(stack.problem))
    return score.error / rms(stack.truth), score.covered


def test_stripes_on_two_planes_are_continued():
    errors, covered = np.transpose([error_and_coverage(lookalikes.stripes(seed)) for seed in range(3)])
    assert np.median(errors) < 0.02 and covered.min() > 0.9


@pytest.mark.parametrize(
    ("settings", "most"),
    [
        ({"amplitude": 0.1, "planes": 3}, 0.06),
        ({"planes": 1}, 0.03),
        ({"amplitude": 0.1, "angle": 0.5}, 0.06),
        ({"amplitude": 0.1, "offsets": 0.001}, 0.06),
    ],
    ids=str,
)
def test_stripes_are_not_taken_for_noise(settings, most):
    error, covered = error_and_coverage(lookalikes.stripes(0, **settings))
    assert error < most and covered > 0.9


def test_stripes_of_several_wavelengths_are_not_taken_for_noise():
    # No single sinusoid stands out here, so Fisher's test cannot help.
    rng = np.random.default_rng(1001)
    x = np.arange(45.0)
    k = 2 * np.pi / rng.uniform(9, 20, 4)
    waves = np.cos(np.outer(x, k) + rng.uniform(0, 7, 4))  # (points, wavenumbers)
    mass = gravity(x, x, [(5, 22, 50, 2500)])

    def field(t):
        return mass(t) + 0.03 * (waves @ np.exp(k * t))[:, None]

    phi = field(0) + 1e-3 * rng.standard_normal((45, 45))
    error, covered = error_and_coverage(Stack(CauchyProblem(Window(x, x), phi, None, T=5), field(5)))
    assert error < 0.06 and covered > 0.9


@UNHEARD
def test_a_herringbone_is_not_taken_for_a_field_when_the_lines_are_read_more_densely():
    sparse_error, _ = error_and_coverage(lookalikes.herringbone(0, step=1))
    dense_error, covered = error_and_coverage(lookalikes.herringbone(0, step=0.5))
    assert dense_error < min(0.25, 1.2 * sparse_error) and covered > 0.9


@pytest.mark.parametrize("planes", [1, 2, 3])
@pytest.mark.parametrize("amplitude", [0.03, 1])
def test_a_ripple_is_not_taken_for_smooth_noise(amplitude, planes):
    error, covered = error_and_coverage(lookalikes.ripple(0, amplitude, period=0.3, planes=planes))
    assert error < 0.1 and covered > 0.8


def test_a_lone_cosine_is_a_field():
    x = np.linspace(0, 1, 64)
    k = 6 * np.pi
    phi = np.cos(k * x) + 1e-3 * np.random.default_rng(0).standard_normal(64)
    truth = np.exp(0.1 * k) * np.cos(k * x)
    assert rms(solve(CauchyProblem(Window(x), phi, None, 0.1))(0.1) - truth) < 0.1 * rms(truth)


def test_a_ripple_that_cannot_be_continued_is_named_with_its_wavelength():
    with pytest.warns(RegularisationWarning, match="periodic pattern .* about 0.1,"):
        solve(lookalikes.ripple(0, amplitude=0.1, period=0.1).problem)


@pytest.mark.parametrize("axes", [1, 2])
def test_smooth_noise_is_not_taken_for_a_field(axes):
    error, covered = error_and_coverage(lookalikes.smooth_noise(0, level=0.03, blur=1, axes=axes))
    assert error < 0.15 and covered > 0.8


@pytest.mark.parametrize(("seed", "level", "axes"), [(2, 0.1, 1), (1005, 0.03, 2)])
def test_the_band_allows_for_a_smooth_noise_that_cannot_be_ruled_out(seed, level, axes, monkeypatch):
    stack = lookalikes.smooth_noise(seed, level, blur=2, axes=axes)
    error, covered = error_and_coverage(stack)
    monkeypatch.setattr(scoring, "LEAST_DOUBT", 1)
    error_without_doubt, covered_without_doubt = error_and_coverage(stack)
    assert error == error_without_doubt and covered_without_doubt < 0.8 < covered


def sides_of_a_line(count):
    A = Window(np.linspace(0, 1, count))
    return readings_of(CauchyProblem(A, 0, None, T=0.1)).sides


def test_fishers_test_measures_a_sinusoid():
    sides = sides_of_a_line(100)
    residuals = 3 * np.cos(2 * np.pi * sides[0].x / 1.3 + 1) + np.random.default_rng(0).standard_normal(100)
    residuals[40:45] = np.nan
    pattern = periodicity.strongest_pattern(residuals.reshape(1, -1, 1), sides)
    assert pattern.wavelength == pytest.approx(1.3, rel=0.03)
    assert pattern.rms == pytest.approx(3 / np.sqrt(2), rel=0.15)


@pytest.mark.parametrize("count", [8, 12, 24, 100])
def test_fishers_test_finds_nothing_in_white_noise(count):
    draws = np.random.default_rng(0).standard_normal((300, count, 1))
    assert periodicity.strongest_pattern(draws, sides_of_a_line(count)) is None
