"""A real magnet: the field map of a MICE spectrometer solenoid. The book's last chapter gives its source."""

import os

import numpy as np
import pytest

from book.magnet import continue_outwards

PATH = os.environ.get("REGLIB_MICE_DATA")


@pytest.mark.skipif(not PATH, reason="Set REGLIB_MICE_DATA to the path of run13_polarCoordinates.dat.")
def test_solenoid_field_is_continued_outwards():
    magnet = continue_outwards(PATH)
    unchanged, linear, error = (
        1e3 * np.sqrt(np.mean((prediction - magnet.outer) ** 2))
        for prediction in (magnet.inner, magnet.linear, magnet.predicted)
    )
    estimate = 1e3 * np.sqrt(np.mean(magnet.std**2))
    covered = np.mean(np.abs(magnet.predicted - magnet.outer) < 2 * magnet.std)
    print(f"RMS in mT: unchanged {unchanged:.0f}, linear {linear:.0f}, reglib {error:.1f}, std {estimate:.1f}")
    print(f"The band covers {covered:.0%} of the points.")
    assert error <= 7
    figures = round(unchanged), round(linear), round(error, 1), round(estimate, 1), round(covered, 2)
    assert figures == (80, 41, 5.3, 0.8, 0.33), "Update the figures in the book's last chapter and the README."
