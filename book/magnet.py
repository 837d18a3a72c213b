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
RINGS = [0.06, 0.09, 0.12]  # those that are used without a slope
SPACING, STATIONS = 0.05, 81  # along the axis


class Magnet(NamedTuple):
    """Positions along the axis in m, and the axial field in T."""

    z: np.ndarray
    inner: np.ndarray
    outer: np.ndarray
    linear: np.ndarray  # the outer field by linear extrapolation
    predicted: np.ndarray
    std: np.ndarray


def ring(folder: str, component: str, radius: float) -> np.ndarray:
    """The mean of Br or Bz over the angle, at each station."""
    z, r, field = np.loadtxt(Path(folder, FILE), usecols=(0, 1, {"Br": 3, "Bz": 5}[component]), unpack=True)
    station, on_it = np.rint((z - z.min()) / SPACING).astype(int), np.isclose(r, radius, atol=1e-3)
    return np.bincount(station[on_it], field[on_it]) / np.bincount(station[on_it])


def pose_rings(
    folder: str, radii: list[float], target: float, component: str = "Bz", A: reglib.Interval | None = None
) -> tuple[reglib.CauchyProblem, np.ndarray]:
    """The problem for w = √r times a component, from these rings; and w on the target."""
    *values, measured = (np.sqrt(r) * ring(folder, component, r) for r in (*radii, target))
    A, nearest = A or reglib.Window(SPACING * np.arange(STATIONS)), max(radii)
    factor = {"Bz": -1 / 4, "Br": 3 / 4}[component]  # w_rr = -w_zz + factor w/r²
    problem = reglib.CauchyProblem.from_planes(
        A, np.subtract(radii, nearest), values, target - nearest, lambda t, w: factor * w / (nearest + t) ** 2
    )
    return problem, measured


def pose(folder: str, A: reglib.Interval | None = None) -> tuple[reglib.CauchyProblem, np.ndarray, np.ndarray]:
    """The problem for √r Bz; the slope of Bz on the inner ring; and Bz on the outer one."""
    # u = Bz has u_r = dBr/dz, and w = √r u solves w_rr = -w_zz - w/(4r²).
    A = A or reglib.Window(SPACING * np.arange(STATIONS))
    u, u_r = ring(folder, "Bz", INNER), CubicSpline(A.x, ring(folder, "Br", INNER))(A.x, 1)
    problem = reglib.CauchyProblem(
        A,
        phi=np.sqrt(INNER) * u,
        g=np.sqrt(INNER) * (u_r + u / (2 * INNER)),
        T=OUTER - INNER,
        source=lambda t, w: -w / (4 * (INNER + t) ** 2),
    )
    return problem, u_r, ring(folder, "Bz", OUTER)


def continue_outwards(folder: str, A: reglib.Interval | None = None) -> Magnet:
    """By default nothing is assumed at the ends."""
    problem, u_r, outer = pose(folder, A)
    solution, u, T, scale = reglib.solve(problem), problem.phi / np.sqrt(INNER), problem.T, np.sqrt(OUTER)
    return Magnet(problem.operator.x, u, outer, u + T * u_r, solution(T) / scale, solution.std(T) / scale)


if __name__ == "__main__":
    problem, measured = pose_rings(os.environ["REGLIB_DATA"], RINGS, OUTER)
    checked, unchecked = reglib.solve(problem), reglib.solve(problem, holdout=False)
    print(checked.holdout)
    z, T, scale = problem.operator.x, problem.T, np.sqrt(OUTER)
    plots.use_style()
    figure, axes = plots.panels(1, 3, sharex=True, figsize=(plots.WIDTH, 6.6))
    lines, guides = {f"recovered, at r = {OUTER} m": checked(T) / scale}, {"measured": measured / scale}
    plots.curves(z, lines, axes[0], guides=guides, ylabel="axial field (T)")
    titles = ("without the check", "with the check")
    for ax, solution, title in zip(axes[1:], (unchecked, checked), titles, strict=True):
        miss, band = 1e3 * (solution(T) - measured) / scale, 2e3 * solution.std(T) / scale
        ax.plot(z, miss)
        ax.fill_between(z, -band, band, alpha=0.3, linewidth=0)
        ax.set(title=title, ylabel="error (mT)", ylim=(-16, 16))
    axes[2].set_xlabel("position along the axis (m)")
    figure.savefig(Path(__file__).parent / "_static" / "magnet.png")
