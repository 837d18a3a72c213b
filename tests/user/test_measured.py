"""Real measurements: a MICE solenoid, a horn antenna and a Halbach magnet. The book gives their sources."""

import itertools
import os
from pathlib import Path

import numpy as np
import pytest

from book import horn, magnet
from reglib import Interval, RegularisationWarning, solve
from tests import planes
from tests.fields import rms

FOLDER = os.environ.get("REGLIB_DATA", "")
UPDATE = "Update the figures in the book and the README."


def needs(name):
    found = FOLDER and Path(FOLDER, name).is_dir()
    return pytest.mark.skipif(not found, reason=f"Set REGLIB_DATA to a folder that holds the measured data {name}/.")


@needs("mice_solenoid")
def test_solenoid_field_is_continued_outwards():
    found = magnet.continue_outwards(FOLDER)
    unchanged, linear, error = (1e3 * rms(u - found.outer) for u in (found.inner, found.linear, found.predicted))
    estimate, covered = 1e3 * rms(found.std), np.mean(np.abs(found.predicted - found.outer) < 2 * found.std)
    print(f"RMS in mT: unchanged {unchanged:.0f}, linear {linear:.0f}, reglib {error:.1f}, std {estimate:.1f}")
    print(f"The band covers {covered:.0%} of the points.")
    assert error <= 7
    assert (unchanged, linear, error, estimate, covered) == pytest.approx((80, 41, 4.9, 0.3, 0.27), 0.02, 0.06), UPDATE


@needs("mice_solenoid")
def test_solenoid_with_insulated_ends():
    found = magnet.continue_outwards(FOLDER, Interval(magnet.STATIONS, magnet.STATIONS * magnet.SPACING, "neumann"))
    assert 1e3 * rms(found.predicted - found.outer) == pytest.approx(5.2, abs=0.05), UPDATE


@needs("mice_solenoid")
def test_solenoid_band_is_checked_by_a_third_ring():
    stack = planes.Stack(*magnet.pose_rings(FOLDER, magnet.RINGS, magnet.OUTER))
    before, after = (stack.score(solve(stack.problem, holdout=each)) for each in (False, None))
    found = (
        *(1e3 * np.array([after.error, before.std, after.std]) / np.sqrt(magnet.OUTER)),
        before.covered,
        after.covered,
    )
    print("Error, std without and with the check, in mT; shares in the band:", np.round(found, 2))
    assert found == pytest.approx((2.3, 1.12, 3.3, 0.81, 0.98), 0.015), UPDATE


@needs("horn_x_band")
@pytest.mark.parametrize(("frequency", "choice"), [(0, (5, 10, 19, 0)), (30, (2, 5, 10, 0))])
def test_horn_planes_do_no_harm_and_check_the_band(frequency, choice):
    (stack,) = planes.horns([frequency], [choice])
    found = stack.score(solve(stack.problem))
    assert found.covered >= 0.8 and found.std < 2 * found.error
    assert found.error <= stack.score(solve(stack.nearest_alone())).error


@needs("horn_x_band")
def test_horn_in_the_books_figure_misses_by_about_twice_the_expected_error():
    problem, _ = horn.pose(FOLDER, [5, 10, 19], frequency=15)
    check = solve(problem).holdout
    assert 1.5 < check.miss / check.expected < 2.5, UPDATE
    assert check.planes_used == 1, UPDATE


@needs("horn_x_band")
@pytest.mark.parametrize(("frequency", "choice"), [(15, (2, 5, 10, 0)), (25, (5, 10, 19, 0))])
def test_horn_with_its_files_own_spacing_warns(frequency, choice):
    (stack,) = planes.horns([frequency], [choice], spacing=15.79)
    with pytest.warns(RegularisationWarning, match="do not fit the equation"):
        solve(stack.problem)


@needs("cosi_halbach")
@pytest.mark.filterwarnings("ignore::reglib.RegularisationWarning")
def test_halbach_band_holds():
    for stack in list(planes.halbachs([(12, 10, 8, 15)]))[::7]:
        assert stack.score(solve(stack.problem)).covered >= 0.8


@needs("horn_x_band")
def test_horn_planes_are_15_mm_apart():
    """Between two planes that are never predicted, the phase of the beam's axial wave gives the spacing."""
    near, far = (horn.read(FOLDER, plane).sum(axis=(0, 1)) for plane in (2, 10))
    slope = np.polyfit(2 * np.pi * horn.FREQUENCIES / horn.LIGHT, np.unwrap(np.angle(far / near)), 1)[0]
    assert slope / 8 == pytest.approx(horn.SPACING, abs=0.1)


@needs("horn_x_band")
def test_horn_field_is_taken_back():
    rows = []
    for plane, frequency in itertools.product((2, 5, 10, 19), (0, 15, 30)):
        found = horn.go_back(FOLDER, plane, frequency)
        errors = [
            rms(u - found.measured) / rms(found.measured) for u in (found.readings, found.by_fft, found.predicted)
        ]
        rows.append([*errors, errors[2] / errors[1], np.mean(np.abs(found.predicted - found.measured) < 2 * found.std)])
    summary = np.percentile(rows, [50, 0, 100], axis=0)
    print(
        "Median, least and most of: no change, FFT, reglib, their ratio, the share in the band",
        summary.round(2),
        sep="\n",
    )
    assert summary[0, 3] <= 1.2 and summary[2, 3] <= 1.6
    table = [[1.04, 0.17, 0.18, 1.06, 0.72], [0.28, 0.06, 0.06, 0.74, 0.44], [1.93, 0.24, 0.33, 1.39, 0.87]]
    assert summary == pytest.approx(np.array(table), abs=0.015), UPDATE
