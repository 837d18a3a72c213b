"""Problems with several planes, each with a further plane that the solve never sees. Three sets are measured."""

import itertools
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

from book import horn, magnet
from reglib import CauchyProblem, Interval, Window
from tests import fields

DATA = os.environ.get("REGLIB_DATA", "")


class Score(NamedTuple):
    error: float
    std: float
    covered: float
    in_beam: float  # covered, where the field is over half its peak


class Stack(NamedTuple):
    """`truth` is at T, and NaN where it was not measured. The field is `one_sided` if all of it comes from beyond T."""

    problem: CauchyProblem
    truth: np.ndarray
    one_sided: bool = False

    def score(self, solution):
        known = ~np.isnan(self.truth)
        truth, u, std = (values[known] for values in (self.truth, solution(solution.T), solution.std(solution.T)))
        held, beam = np.abs(u - truth) < 2 * std, np.abs(truth) > np.abs(truth).max() / 2
        return Score(fields.rms(u - truth), fields.rms(std), held.mean(), held[beam].mean())

    def nearest_alone(self):
        return CauchyProblem(self.problem.operator, self.problem.phi, None, self.problem.T - self.problem.depths[0])


HORN_PLANES = [(5, 10, 19, 0), (5, 10, 19, 2), (2, 10, 19, 0), (2, 5, 19, 0), (2, 5, 10, 0), (2, 5, 10, 19, 0)]


def horns(frequencies=(3, 9, 16, 23, 29), choices=HORN_PLANES, spacing=horn.SPACING):
    for frequency, (*planes, target) in itertools.product(frequencies, choices):
        yield Stack(*horn.pose(DATA, planes, frequency, target, spacing), one_sided=True)


def solenoids(components=("Bz", "Br"), sides=("open", "insulated")):
    """Outwards, from three or four of the five rings, to each ring beyond them."""
    radii = 0.03 * np.arange(1, 6)
    known = Interval(magnet.STATIONS, magnet.STATIONS * magnet.SPACING, "neumann")
    for component, side, count in itertools.product(components, sides, (4, 5)):
        for *rings, target in itertools.combinations(radii, count):
            yield Stack(*magnet.pose_rings(DATA, rings, target, component, known if side == "insulated" else None))


def halbach_planes():
    """For each component, axis and direction: a window, the step between planes, and the planes."""
    table = np.loadtxt(Path(DATA, "cosi_halbach", "raw_dat.csv"), delimiter=",", skiprows=1)
    axes, index = zip(*(np.unique(column, return_inverse=True) for column in table.T[:3]), strict=True)
    ball = np.full((3, *map(len, axes)), np.nan)
    ball[:, *index] = table.T[3:]
    for component, axis, way in itertools.product(ball, range(3), (1, -1)):
        A = Window(*axes[:axis], *axes[axis + 1 :])
        yield A, np.diff(axes[axis]).mean(), np.moveaxis(component, axis, 0)[::way]


def halbachs(choices=((12, 10, 8, 14), (11, 10, 9, 14), (14, 11, 8, 5, 16))):
    for (A, step, planes), (*given, target) in itertools.product(halbach_planes(), choices):
        depths = step * np.subtract(given, given[0])
        yield Stack(CauchyProblem.from_planes(A, depths, planes[given], step * (target - given[0])), planes[target])


def hall_maps(seed):
    """Four maps 1 mm apart over a block magnet, with 5 µm of backlash along each axis.

    The probe snakes: every second line is scanned backwards, and so is every second map.
    """
    rng, x = np.random.default_rng(seed), np.arange(-12.0, 13)
    size, centre = [*rng.uniform(8, 16, 2), rng.uniform(3, 8)], rng.uniform(-3, 3, 2)
    T, gap, depths = rng.uniform(3, 10), rng.uniform(2, 6), -np.arange(4.0)

    def field(t, dx=0.0, dy=0.0):
        return 1300 * fields.block_field(x[:, None] - centre[0] + dx, x - centre[1] + dy, T + gap - t, size)

    lags = 0.005 / 2 * (-1) ** np.arange(25)
    maps = [field(t + lags[i] * rng.random(), lags * (-1) ** i, lags[i]) for i, t in enumerate(depths)]
    maps += 10 ** rng.uniform(-3, -1.5) * rng.standard_normal((4, 25, 25))
    return Stack(CauchyProblem.from_planes(Window(x, x), depths, maps, T), field(T), one_sided=True)


def simulated(seed, kind):
    """Three planes at random spacings, with white noise and no other fault."""
    rng, x, one_sided = np.random.default_rng(seed), (np.arange(64) + 0.5) / 64, kind != "both sides"
    T, A, places = rng.uniform(0.08, 0.2), Window(x), rng.uniform(0.2, 0.8, (2, 3))
    below, strengths = T + rng.uniform(0.1, 0.3, 3), rng.standard_normal(3)
    depths = -np.cumsum([0, *(T * rng.uniform(0.3, 2, 2))])
    if kind == "both sides":
        below[0] = depths[-1] - rng.uniform(0.1, 0.3)

    def field(t):
        z = np.add.outer(x, -places[0] + 1j * (t - below))
        if kind == "known sides":  # with their mirror images in both sides
            return (1 / np.tan(np.pi / 2 * z) + 1 / np.tan(np.pi / 2 * (z + 2 * places[0]))).imag @ strengths
        if kind == "plane":
            return fields.gravity(x[::2], x[::2], np.transpose([*places, below, strengths]))(t)
        if kind == "waves":
            r = np.sqrt(np.abs(z[::4, None]) ** 2 + (x[::4, None] - places[1]) ** 2)
            return np.exp(18j * r) / r @ strengths
        return (1 / z).imag @ strengths

    others = {"known sides": Interval(64, 1, "neumann"), "plane": Window(x[::2], x[::2])}
    A = (others | {"waves": Window(x[::4], x[::4], shift=-(18.0**2))}).get(kind, A)
    noise = rng.standard_normal((3, *A.shape, 2)) @ ([1, 1j] if kind == "waves" else [1, 0])
    values = [field(t) for t in depths] + 10 ** rng.uniform(-3.5, -1.7) * np.std(field(0)) * noise
    return Stack(CauchyProblem.from_planes(A, depths, values, T), field(T), one_sided)


KINDS = ("line", "both sides", "known sides", "plane", "waves")
