"""Continue the measured field of a MICE solenoid, and draw it: python book/magnet.py

REGLIB_DATA names the folder of measured data. The chapter "Your own problem" gives the source.
"""

import os
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

import reglib
from reglib import plots

FILE = "mice_solenoid/SSD_run13_polarCoordinates.dat"
INNER, OUTER = 0.06, 0.15  # radii of the two probes, m
SPACING, STATIONS = 0.05, 81  # along the axis


class Magnet(NamedTuple):
    """Positions along the axis in m, and the axial field in T."""

    z: np.ndarray
    inner: np.ndarray
    outer: np.ndarray
    linear: np.ndarray  # the outer field by linear extrapolation
    predicted: np.ndarray
    std: np.ndarray


def pose(folder: str, A: reglib.Interval | None = None) -> tuple[reglib.CauchyProblem, np.ndarray, np.ndarray]:
    """The problem for √r Bz; the slope of Bz on the inner ring; and Bz on the outer one."""
    z, r, Br, Bz = np.loadtxt(Path(folder, FILE), usecols=(0, 1, 3, 5), unpack=True)
    station = np.rint((z - z.min()) / SPACING).astype(int)

    def mean(field: np.ndarray, radius: float) -> np.ndarray:
        ring = np.isclose(r, radius, atol=1e-3)
        return np.bincount(station[ring], field[ring]) / np.bincount(station[ring])

    # u = Bz has u_r = dBr/dz, and w = √r u solves w_rr = -w_zz - w/(4r²).
    A = A or reglib.Window(SPACING * np.arange(STATIONS))
    u, u_r = mean(Bz, INNER), CubicSpline(A.x, mean(Br, INNER))(A.x, 1)
    problem = reglib.CauchyProblem(
        A,
        phi=np.sqrt(INNER) * u,
        g=np.sqrt(INNER) * (u_r + u / (2 * INNER)),
        T=OUTER - INNER,
        source=lambda t, w: -w / (4 * (INNER + t) ** 2),
    )
    return problem, u_r, mean(Bz, OUTER)


def continue_outwards(folder: str, A: reglib.Interval | None = None) -> Magnet:
    """By default nothing is assumed at the ends."""
    problem, u_r, outer = pose(folder, A)
    solution, u, T, scale = reglib.solve(problem), problem.phi / np.sqrt(INNER), problem.T, np.sqrt(OUTER)
    return Magnet(problem.operator.x, u, outer, u + T * u_r, solution(T) / scale, solution.std(T) / scale)


if __name__ == "__main__":
    magnet = continue_outwards(os.environ["REGLIB_DATA"])
    plots.use_style()
    figure, (above, middle, below) = plots.panels(1, 3, sharex=True, figsize=(plots.WIDTH, 6.6))
    lines = {f"r = {INNER} m, given": magnet.inner, f"r = {OUTER} m, predicted": magnet.predicted}
    plots.curves(magnet.z, lines, above, guides={f"r = {OUTER} m, measured": magnet.outer}, ylabel="axial field (T)")
    misses = {"reglib": magnet.predicted - magnet.outer, "linear extrapolation": magnet.linear - magnet.outer}
    in_mT = {name: 1e3 * miss for name, miss in misses.items()}
    plots.curves(magnet.z, in_mT, middle, ylabel="error (mT)")
    plots.curves(magnet.z, {"reglib, magnified": in_mT["reglib"]}, below, ylabel="error (mT)")
    below.set_xlabel("position along the axis (m)")
    below.fill_between(magnet.z, -2e3 * magnet.std, 2e3 * magnet.std, alpha=0.3, linewidth=0)
    figure.savefig(Path(__file__).parent / "_static" / "magnet.png")
