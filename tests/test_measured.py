"""A real magnet: the field map of a MICE spectrometer solenoid. The book's last chapter gives its source."""

import os

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import reglib

PATH = os.environ.get("REGLIB_MICE_DATA")


@pytest.mark.skipif(not PATH, reason="Set REGLIB_MICE_DATA to the path of run13_polarCoordinates.dat.")
def test_solenoid_field_is_continued_outwards():
    z, r, Br, Bz = np.loadtxt(PATH, usecols=(0, 1, 3, 5), unpack=True)
    station = np.rint((z - z.min()) / 0.05).astype(int)

    def mean(field, radius):
        ring = np.isclose(r, radius, atol=1e-3)
        return np.bincount(station[ring], field[ring]) / np.bincount(station[ring])

    # u = Bz has u_r = dBr/dz, and w = √r u solves w_rr = -w_zz - w/(4r²).
    inner, outer = 0.06, 0.15
    A = reglib.Interval(81, length=81 * 0.05, boundary="neumann")
    u, u_r = mean(Bz, inner), CubicSpline(A.x, mean(Br, inner))(A.x, 1)
    problem = reglib.CauchyProblem(
        A,
        phi=np.sqrt(inner) * u,
        g=np.sqrt(inner) * (u_r + u / (2 * inner)),
        T=outer - inner,
        source=lambda t, w: -w / (4 * (inner + t) ** 2),
    )
    solution = reglib.solve(problem)

    def miss(prediction):
        return 1e3 * np.sqrt(np.mean((prediction - mean(Bz, outer)) ** 2))

    error, linear = miss(solution(problem.T) / np.sqrt(outer)), miss(u + problem.T * u_r)
    estimate = 1e3 * solution.error_bar(problem.T) / np.sqrt(outer)
    print(f"RMS in mT: unchanged {miss(u):.0f}, linear {linear:.0f}, reglib {error:.1f}, estimate {estimate:.1f}")
    assert error <= 7
    figures = round(miss(u)), round(linear), round(error, 1), round(estimate, 1)
    assert figures == (80, 41, 5.3, 0.8), "Update the figures in the book's last chapter and the README."
