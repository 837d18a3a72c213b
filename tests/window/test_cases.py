"""Measurements with the faults of real ones. Errors are RMS at T over the true field's RMS, as medians over seeds."""

from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from reglib import Box, CauchyProblem, Interval, RegularisationWarning, Window, solve
from reglib._stated_noise import StatedNoise, with_rounding
from reglib.problem._cauchy import data_of
from tests import cases, fields
from tests.cases import FACE, NOISY_SQUARE, SENSORS, STATIONS, THICKNESS, spiked, two_masses, wall_field
from tests.fields import rms

UNHEARD = pytest.mark.filterwarnings("ignore::reglib.RegularisationWarning")


def scores(solutions, t, truth, where=..., **asked):
    """The median RMS error, and the mean share of the points in the band."""
    misses = [np.abs(u(t, **asked) - truth) for u in solutions]
    held = [(miss < 2 * u.std(t, **asked))[where] for u, miss in zip(solutions, misses, strict=True)]
    return np.median([rms(miss) for miss in misses]), np.mean(held)


def relative(surveys, **options):
    return np.median([rms(solve(s.problem(), **options)(s.T) - s.truth) / rms(s.truth) for s in surveys])


def test_the_wall_between_its_sensors():
    solutions = [solve(cases.wall(seed), sigma=(0.2, 30 / 1.4)) for seed in range(20)]
    error, held = scores(solutions, THICKNESS, 180 + 60 * np.exp(-(((FACE - 0.27) / 0.07) ** 2)), at=FACE)
    assert error < 4 and held > 0.9
    slope = wall_field(THICKNESS, FACE, "t")
    error, held = scores(solutions, THICKNESS, slope, derivative="t", at=FACE)
    assert error < 0.15 * rms(slope) and held > 0.9


def test_the_books_file_is_that_wall():
    cm, celsius, flux = np.loadtxt(files("reglib") / "wall.csv", delimiter=",", unpack=True)
    np.testing.assert_allclose(cm / 100, SENSORS)
    np.testing.assert_allclose([celsius, flux / 140], [cases.wall(0).phi, cases.wall(0).g / 100], atol=0.006)


def test_the_wall_on_a_fine_grid_leaks_no_warning():
    data = np.full((2, 61), np.nan)
    data[:, np.rint(100 * SENSORS).astype(int)] = cases.wall(0).phi, cases.wall(0).g
    assert rms(solve(CauchyProblem(Window(FACE), *data, THICKNESS))(THICKNESS) - wall_field(THICKNESS, FACE)) < 5


def test_a_sigma_for_each_sensor():
    sigma, truth = np.where(np.isin(np.arange(12), (4, 7)), 4, 0.2), wall_field(THICKNESS, FACE)
    problems = [cases.wall(seed, sigma) for seed in range(10)]
    (each, held), (mean, _) = (
        scores([solve(problem, sigma=(stated, 30 / 1.4)) for problem in problems], THICKNESS, truth, at=FACE)
        for stated in (sigma, rms(sigma))
    )
    assert each < 0.7 * mean and held > 0.9


@pytest.fixture(scope="module")
def gravity():
    return [solve(cases.gravity(seed).problem()) for seed in range(5)]


@pytest.mark.parametrize(
    ("t", "derivative", "truth", "most"),
    [
        (100, "t", two_masses(100 + 1e-20j).imag / 1e-20, 0.06),
        (100, "x", two_masses(100, STATIONS[:, None] + 1e-20j).imag / 1e-20, 0.06),
        (-100, None, two_masses(-100), 0.01),
    ],
    ids=["t", "x", "upwards"],
)
def test_gravity(gravity, t, derivative, truth, most):
    error, held = scores(gravity, t, truth, derivative=derivative)
    assert error < most * rms(truth) and held > 0.9


def rounded(survey, step):
    return survey._replace(phi=np.round(survey.phi / step) * step)


def test_rounded_readings():
    surveys = [rounded(cases.gravity(seed), 0.5) for seed in range(3)]
    assert relative(surveys) < 0.098
    A = Box((48, 48), boundary="neumann")
    found = with_rounding(data_of(CauchyProblem(A, (surveys[0].phi + 9.81).astype("float32"), None)), StatedNoise())
    assert found.phi == pytest.approx(0.5 / np.sqrt(12) * A.norm(np.ones(A.shape)), rel=1e-4)


@pytest.mark.parametrize(
    "u", [lambda x, y: x + 0 * y, lambda x, y: x**2 - y**2, lambda x, y: 1.0 * (x > y), lambda x, y: abs(x), np.hypot]
)
def test_exact_readings_are_not_taken_as_rounded(u):
    A = Window(np.arange(-8, 9), np.arange(-8, 9))
    assert with_rounding(data_of(CauchyProblem(A, u(*A.x), None)), StatedNoise()).phi is None


def test_noise_that_varies():
    solutions = [solve(cases.gravity(seed, NOISY_SQUARE).problem(), sigma=NOISY_SQUARE) for seed in range(6)]
    error, held = scores(solutions, 100, two_masses(100), NOISY_SQUARE > 0.05)
    assert error < 0.025 * rms(two_masses(100)) and held > 0.85
    assert solutions[0].noise == pytest.approx(rms(NOISY_SQUARE) * 2350, rel=0.15)


X = np.linspace(0, 1, 48)


@pytest.mark.parametrize("data", ["planes", "complex", "source", "holes", "exact"])
def test_a_huge_sigma_is_a_hole(data):
    """The planes come in the wrong order, and their sigmas must follow them."""
    rng, bad = np.random.default_rng(0), np.abs(X - 0.4) < 0.07
    source, u = (
        fields.NONLINEAR["Allen-Cahn"] if data == "source" else (None, lambda x, t: 1 / (x - 0.5 + 1j * (t - 0.5)))
    )
    values = np.array([u(X, t) if data == "complex" else u(X, t).real for t in (-0.1, 0)])
    sigma = np.array([np.full(48, 1e-4), np.where(bad, 1, 1e-4)])
    sigma[0, :3] = {"holes": np.nan, "exact": 0}.get(data, 1e-4)
    values += sigma * rng.standard_normal((2, 48))
    holed = np.where(sigma == 1, np.nan, values)
    soft, hard = (
        solve(CauchyProblem.from_planes(Window(X), [-0.1, 0], v, 0.15, source), sigma=s)
        for v, s in ((values, sigma), (holed, 1e-4))
    )
    assert rms(soft(0.15) - hard(0.15)) < hard.error_bar(0.15) < 0.02 * rms(hard(0.15))
    assert soft.error_bar(0.15) == pytest.approx(hard.error_bar(0.15), rel=0.5)


@pytest.mark.parametrize(
    ("survey", "index", "size", "most"),
    [
        (cases.pipe, 0, 10, 0.02),
        (cases.pipe, 0, 2, 0.02),
        (cases.pipe, 94, -5, 0.02),
        (cases.gravity, (0, 47), 1, 0.01),
    ],
)
def test_a_spike_at_an_end_is_named_and_left_out(survey, index, size, most):
    place = ", ".join(map(str, np.ravel(index)))
    for seed in range(2):
        with pytest.warns(RegularisationWarning, match=rf"near phi\[{place}\]: .* left out"):
            assert relative([spiked(survey(seed), index, size)]) < most


@pytest.mark.parametrize("A", [Window(X, shift=-400), Interval(48, boundary="neumann", shift=-400)], ids=repr)
@pytest.mark.parametrize("part", [np.real, np.abs])
def test_readings_with_no_phase(A, part):
    with pytest.warns(RegularisationWarning, match="need their phase"):
        solve(CauchyProblem(A, part(np.exp(3j * np.cos(np.pi * A.x)) + 2), None, 0.05))


def test_a_field_that_is_taken_for_noise_stays_in_the_band():
    x = np.arange(40.0)
    phi = np.random.default_rng(0).standard_normal((40, 40)) * (
        1 + 20 * np.exp(-np.add.outer(*2 * [(x - 12) ** 2]) / 18)
    )
    with pytest.warns(RegularisationWarning, match="taken for noise"):
        solution = solve(CauchyProblem(Window(x, x), phi, None, 3))
    dropped, std = phi - solution(0), solution.std(3)
    assert rms(std) > rms(dropped) and np.mean(np.abs(dropped) < 2 * std) > 0.95
    assert std[12, 12] > 4 * std[30, 30]


@UNHEARD
@pytest.mark.parametrize(("faults", "most"), [({}, 1.1), ({"lag": 0.65}, 1.6), ({"spikes": 8}, 0.7)], ids=str)
def test_rough_surveys_against_the_best_filter_in_hindsight(faults, most):
    ratios = []
    for survey in (cases.rough_survey(seed, **faults) for seed in range(3)):
        error, held = scores([solve(survey.problem())], survey.T, survey.truth)
        ratios.append(error / min(rms(u - survey.truth) for u in fields.padded_fft(survey)))
        assert held > 0.85
    assert np.median(ratios) < most


def test_a_fit_that_cycles_does_not_end_with_no_noise():
    survey = fields.walked_survey(5006, step=1)
    error, held = scores([solve(survey.problem())], survey.T, survey.truth)
    assert error < 0.6 * rms(survey.truth) and held > 0.9


@UNHEARD
def test_one_strong_shallow_source_with_a_lag_is_covered():
    for survey in (cases.rough_survey(seed, lag=0.65, strongest=20) for seed in range(2)):
        assert scores([solve(survey.problem())], survey.T, survey.truth)[1] > 0.9


def test_a_field_that_weakens_is_covered():
    surveys = map(cases.ring_magnet, range(8))
    assert np.median([scores([solve(s.problem())], s.T, s.truth)[1] for s in surveys]) > 0.9


def test_a_tables_own_mark_is_a_missing_reading():
    values = np.arange(16.0).reshape(4, 4).astype(object)
    values[1, 2] = None
    phi = CauchyProblem(Window(X[:4], X[:4]), pd.DataFrame(values), None).phi
    assert np.argwhere(np.isnan(phi)).tolist() == [[1, 2]] and phi[3, 3] == 15


EAST, NORTH = np.random.default_rng(0).random((2, 1500))
GRID, MAP = Window(STATIONS, STATIONS), two_masses(0)
CUBE = xr.DataArray(np.ones((3, 48, 48)), dims=("time", "x", "y"), coords={"x": STATIONS, "y": STATIONS})
RECIPE = "Scattered stations at uneven heights"
REFUSED = [
    (f"^phi .* scattered points.*{RECIPE}", lambda: CauchyProblem(Window(EAST[:600], NORTH[:600]), EAST[:600], None)),
    (f"^x and y look like 1,500 scattered points.*{RECIPE}", lambda: Window(EAST, NORTH)),
    ("^x and y look like 600 scattered", lambda: Window(EAST[:600].round(3), NORTH[:600].round(3))),
    ("^x and y look like columns of a table", lambda: Window(*GRID.x.reshape(2, -1))),
    (f"^T must be one number.*{RECIPE}", lambda: CauchyProblem(GRID, MAP, None, 100 + MAP)),
    (f"^depths must be .*{RECIPE}", lambda: CauchyProblem.from_planes(GRID, -MAP, [MAP], 100)),
    ("^phi .* axis 'time'.* loop.*Many frames", lambda: CauchyProblem(GRID, CUBE, None)),
    ("^phi .* axis 2 .* loop", lambda: CauchyProblem(Box((48, 48)), np.ones((48, 48, 5)), None)),
    (r"^sigma must be one number or an array .*\(48, 48\)", lambda: solve(cases.gravity(0).problem(), sigma=STATIONS)),
    ("^sigma must be zero or positive", lambda: solve(cases.gravity(0).problem(), sigma=-MAP)),
    ("^sigma .* NaN only where", lambda: solve(cases.gravity(0).problem(), sigma=np.nan * MAP)),
    ("^sigma .* for each of phi and g", lambda: solve(cases.wall(0), sigma=(1, 1, 1))),
]


@pytest.mark.parametrize(("message", "call"), REFUSED, ids=[message for message, _ in REFUSED])
def test_refused(message, call):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
