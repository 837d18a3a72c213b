"""Problems with several planes, each with a further plane that the solve never sees. Three sets are measured."""

import itertools
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

from book import horn, magnet
from reglib import CauchyProblem, Interval, Window
from tests import fields

DATA = os.environ.get("REGLIB_DATA", "")  # the folder of the measured sets, if there is one


class Score(NamedTuple):
    error: float  # the RMS of the actual error
    std: float  # the RMS of the predicted error
    covered: float  # the share of the points that lie within two standard deviations
    in_beam: float  # the same share, among the points where the field is over half its peak


class Stack(NamedTuple):
    """`truth` is at T, and NaN where it was not measured. The field is `one_sided` if all of it comes from beyond T."""

    problem: CauchyProblem
    truth: np.ndarray
    one_sided: bool = False

    def score(self, solution):
        known = ~np.isnan(self.truth)
        truth = self.truth[known]
        miss = solution(solution.T)[known] - truth
        std = solution.std(solution.T)[known]
        in_band = np.abs(miss) < 2 * std
        in_beam = np.abs(truth) > np.abs(truth).max() / 2
        return Score(fields.rms(miss), fields.rms(std), in_band.mean(), in_band[in_beam].mean())

    def nearest_alone(self):
        """The problem with only the plane that is nearest to T. It is valid only if the field is `one_sided`."""
        return CauchyProblem(self.problem.operator, self.problem.phi, None, self.problem.T - self.problem.depths[0])


# Each choice lists the planes that are given, and then the one that is wanted.
HORN_PLANES = [(5, 10, 19, 0), (5, 10, 19, 2), (2, 10, 19, 0), (2, 5, 19, 0), (2, 5, 10, 0), (2, 5, 10, 19, 0)]


def horns(frequencies=(3, 9, 16, 23, 29), choices=HORN_PLANES, spacing=horn.SPACING):
    for frequency, (*planes, target) in itertools.product(frequencies, choices):
        yield Stack(*horn.pose(DATA, planes, frequency, target, spacing), one_sided=True)


def solenoids(components=("Bz", "Br"), sides=("open", "insulated")):
    """Outwards, from three or four of the five rings, to each ring beyond them."""
    radii = 0.03 * np.arange(1, 6)
    insulated = Interval(magnet.STATIONS, magnet.STATIONS * magnet.SPACING, "neumann")
    for component, side, count in itertools.product(components, sides, (4, 5)):
        A = insulated if side == "insulated" else None
        for *rings, target in itertools.combinations(radii, count):
            yield Stack(*magnet.pose_rings(DATA, rings, target, component, A))


def halbach_planes():
    """For each component, axis and direction: a window, the step between planes, and the planes."""
    # A row of the file holds a point's three coordinates, and the three components of the field there.
    table = np.loadtxt(Path(DATA, "cosi_halbach", "raw_dat.csv"), delimiter=",", skiprows=1)
    axes, index = zip(*(np.unique(column, return_inverse=True) for column in table.T[:3]), strict=True)
    ball = np.full((3, *map(len, axes)), np.nan)  # (components, nx, ny, nz), and NaN outside the measured ball
    ball[:, *index] = table.T[3:]
    for component, axis, direction in itertools.product(ball, range(3), (1, -1)):
        A = Window(*axes[:axis], *axes[axis + 1 :])
        step = np.diff(axes[axis]).mean()
        planes = np.moveaxis(component, axis, 0)[::direction]
        yield A, step, planes


def halbachs(choices=((12, 10, 8, 14), (11, 10, 9, 14), (14, 11, 8, 5, 16))):
    """Each choice lists the indices of the planes that are given, nearest first, and then of the one that is wanted."""
    for (A, step, planes), (*given, target) in itertools.product(halbach_planes(), choices):
        depths = step * np.subtract(given, given[0])
        T = step * (target - given[0])
        yield Stack(CauchyProblem.from_planes(A, depths, planes[given], T), planes[target])


def hall_maps(seed):
    """Four maps 1 mm apart over a block magnet, with 5 µm of backlash along each axis.

    The probe snakes: every second line is scanned backwards, and so is every second map.
    """
    rng = np.random.default_rng(seed)
    x = np.arange(-12.0, 13)
    edges = [*rng.uniform(8, 16, 2), rng.uniform(3, 8)]
    centre = rng.uniform(-3, 3, 2)
    T = rng.uniform(3, 10)
    gap = rng.uniform(2, 6)
    depths = -np.arange(4.0)

    def field(t, dx=0.0, dy=0.0):
        block = fields.block_field(x[:, None] - centre[0] + dx, x - centre[1] + dy, T + gap - t, edges)
        return fields.REMANENCE * block

    lags = 0.005 / 2 * (-1) ** np.arange(25)  # forwards and backwards by turns
    maps = []
    for number, t in enumerate(depths):
        true_depth = t + lags[number] * rng.random()
        maps.append(field(true_depth, dx=lags * (-1) ** number, dy=lags[number]))
    sigma = 10 ** rng.uniform(-3, -1.5)
    values = np.array(maps) + sigma * rng.standard_normal((4, 25, 25))
    return Stack(CauchyProblem.from_planes(Window(x, x), depths, values, T), field(T), one_sided=True)


def simulated(seed, kind):
    """Three planes at random spacings, with white noise and no other fault. `kind` is one of `KINDS`."""
    rng = np.random.default_rng(seed)
    T = rng.uniform(0.08, 0.2)
    places = rng.uniform(0.2, 0.8, (2, 3))
    source_depths = T + rng.uniform(0.1, 0.3, 3)
    strengths = rng.standard_normal(3)
    spacings = T * rng.uniform(0.3, 2, 2)
    depths = -np.cumsum([0, *spacings])
    if kind == "both sides":
        source_depths[0] = depths[-1] - rng.uniform(0.1, 0.3)
    A, field = _three_sources(kind, places, source_depths, strengths)

    parts = rng.standard_normal((3, *A.shape, 2))  # real and imaginary
    noise = parts @ [1, 1j] if kind == "waves" else parts[..., 0]
    sigma = 10 ** rng.uniform(-3.5, -1.7) * np.std(field(0))
    values = np.array([field(t) for t in depths]) + sigma * noise
    return Stack(CauchyProblem.from_planes(A, depths, values, T), field(T), one_sided=kind != "both sides")


def _three_sources(kind, places, depths, strengths):
    """The operator for this kind of problem, and the field as a function of t. `places` has a row for x and for y."""
    x = (np.arange(64) + 0.5) / 64
    wavenumber = 18.0

    def offsets(t):
        """From each source to each point, as x + it, shape (points, sources)."""
        return np.add.outer(x, -places[0] + 1j * (t - depths))

    def cables(t):
        return (1 / offsets(t)).imag @ strengths

    def mirrored_cables(t):
        """The cotangents add up their mirror images in both sides."""
        z = offsets(t)
        return (1 / np.tan(np.pi / 2 * z) + 1 / np.tan(np.pi / 2 * (z + 2 * places[0]))).imag @ strengths

    def monopoles(t):
        distances = np.sqrt(np.abs(offsets(t)[::4, None]) ** 2 + (x[::4, None] - places[1]) ** 2)  # (nx, ny, sources)
        return np.exp(1j * wavenumber * distances) / distances @ strengths

    if kind == "known sides":
        return Interval(64, 1, "neumann"), mirrored_cables
    if kind == "plane":
        masses = np.transpose([*places, depths, strengths])
        return Window(x[::2], x[::2]), fields.gravity(x[::2], x[::2], masses)
    if kind == "waves":
        return Window(x[::4], x[::4], shift=-(wavenumber**2)), monopoles
    return Window(x), cables


KINDS = ("line", "both sides", "known sides", "plane", "waves")
