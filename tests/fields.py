"""Simulated measurements through a window, of fields from physics. None is built from the solver's modes.

A field is a function of t that returns the values on the window: shape (nx,) on a line, and (nx, ny) on a plane.
The tables of book/performance.md come from these very problems, so the order of the random draws must not change.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy import fft, signal

from reglib import CauchyProblem, Window


def rms(values):
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))


class Survey(NamedTuple):
    """Readings at t = 0, and the truth at T. Each has the window's shape, and a missing reading is NaN."""

    axes: tuple  # the coordinates along each side of the window
    phi: np.ndarray
    g: np.ndarray | None
    T: float
    truth: np.ndarray
    shift: float = 0.0
    source: object = None

    def problem(self):
        return CauchyProblem(Window(*self.axes, shift=self.shift), self.phi, self.g, self.T, self.source)

    def error(self, u):
        """The RMS error, divided by the field's standard deviation."""
        return rms(u - self.truth) / np.std(self.truth)


def slope_of(field, t=0.0):
    """The derivative of a real field in t, by a complex step. It subtracts nothing, so it is exact but for rounding."""
    return field(t + 1e-30j).imag * 1e30


def measure(field, axes, T, noise, rng, slope=True, **equation):
    """A survey of `field` with white noise, which is `noise` times the standard deviation of phi, and likewise of g."""

    def with_noise(values):
        return values + noise * np.std(values) * rng.standard_normal(values.shape)

    phi = with_noise(field(0.0))
    g = with_noise(slope_of(field)) if slope else None
    return Survey(axes, phi, g, T, field(T), **equation)


def poles(seed, x=None, slope=True):
    """One to four poles 0.08 to 0.5 beyond T, plus a plane, on 64 points of (0, 1)."""
    rng = np.random.default_rng(seed)
    if x is None:
        x = np.linspace(0, 1, 64)
    T = rng.uniform(0.1, 0.35)
    noise = 10 ** rng.uniform(-5, -2)
    count = rng.integers(1, 5)
    places = rng.uniform(-0.2, 1.2, (count, 1))
    depths = T + rng.uniform(0.08, 0.5, (count, 1))
    moment_x, moment_t = rng.standard_normal((2, count, 1))
    level, tilt_x, tilt_t = rng.standard_normal(3)
    if not slope:
        tilt_t = 0.0  # readings of phi alone could not show it

    def field(t):
        dx = x - places  # (count, nx)
        dt = t - depths
        terms = (moment_x * dx + moment_t * dt) / (dx**2 + dt**2)
        return terms.sum(axis=0) + level + tilt_x * x + tilt_t * t

    return measure(field, (x,), T, noise, rng, slope)


# For each equation, its source f(t, u) and a solution u(x, t).
NONLINEAR = {
    "sine-Gordon": (lambda t, u: 9 * np.sin(u), lambda x, t: 4 * np.arctan(np.exp(3 * (0.8 * (x - 0.5) + 0.6 * t)))),
    "Allen-Cahn": (lambda t, u: 18 * (u**3 - u), lambda x, t: np.tanh(3 * (0.6 * (x - 0.4) + 0.8 * t))),
    "Liouville": (
        lambda t, u: -np.exp(u),
        lambda x, t: np.log(8 * 2.56 / (1 + 2.56 * ((x - 0.5) ** 2 + (t - 0.3) ** 2)) ** 2),
    ),
}


def nonlinear(name, noise, seed):
    """One of the fields in `NONLINEAR`, with its slope, on 64 points of (0, 1)."""
    source, u = NONLINEAR[name]
    x = np.linspace(0, 1, 64)
    return measure(lambda t: u(x, t), (x,), 0.3, noise, np.random.default_rng(seed), source=source)


def gravity(x, y, masses):
    """The field of point masses, given as rows (x, y, depth, mass), as a function of t."""

    def field(t):
        total = 0
        for mass_x, mass_y, depth, mass in masses:
            squared_distance = (x[:, None] - mass_x) ** 2 + (y - mass_y) ** 2 + (depth - t) ** 2
            total = total + mass * (depth - t) / squared_distance**1.5
        return total

    return field


def point_masses(seed, n):
    """Twelve masses, some outside the window, 2 to 5 times as deep as T; a trend; and noise of 0.1 to 1%."""
    rng = np.random.default_rng(seed)
    x = np.linspace(0, 1e4, n)
    T = 400.0
    places = rng.uniform(-2e3, 1.2e4, (2, 12))
    depths = T * rng.uniform(2, 5, 12)
    masses = rng.standard_normal(12) * depths**2  # so that a deep one has as high a peak as a shallow one
    field = gravity(x, x, np.transpose([*places, depths, masses]))
    linear_terms = np.broadcast_arrays(1, x[:, None] / 5e3, x / 5e3)  # (3, n, n)
    trend = np.std(field(0)) * np.tensordot(rng.standard_normal(3), linear_terms, 1)
    noise = 10 ** rng.uniform(-3, -2)
    return measure(lambda t: field(t) + trend, (x, x), T, noise, rng, slope=False)


def shallow_masses(seed, n):
    """Masses 5 to 12 steps deep, one to every 400 readings, so that the detail grows with the window."""
    rng = np.random.default_rng(seed)
    x = np.arange(float(n))
    count = n * n // 400
    places = rng.uniform(-5, n + 5, (2, count))
    depths = rng.uniform(5, 12, count)
    masses = rng.standard_normal(count)
    field = gravity(x, x, np.transpose([*places, depths, masses]))
    return measure(field, (x, x), T=2.0, noise=3e-3, rng=rng, slope=False)


def shallow_line(seed, n=2048):
    """One long line of readings over 60 cables, 5 to 12 steps deep."""
    rng = np.random.default_rng(seed)
    x = np.arange(float(n))
    places = rng.uniform(0, n, (60, 1))
    depths = rng.uniform(5, 12, (60, 1))
    currents = rng.standard_normal(60)

    def field(t):
        return currents @ ((depths - t) / ((x - places) ** 2 + (depths - t) ** 2))

    return measure(field, (x,), T=2.0, noise=3e-3, rng=rng, slope=False)


GRID = np.linspace(-4, 4, 41), np.linspace(-3, 3, 25)


def scattered(seed, share):
    """One mass under `GRID`, with this share of the readings missing at random."""
    rng = np.random.default_rng(seed)
    survey = measure(gravity(*GRID, [(0, 0, 1, 1)]), GRID, T=0.4, noise=0.01, rng=rng, slope=False)
    missing = rng.random(survey.phi.shape) < share
    return survey._replace(phi=np.where(missing, np.nan, survey.phi))


def ridge(seed):
    """A cable under `GRID` that runs along x or along y, so that each line of readings is constant."""
    rng = np.random.default_rng(seed)
    across = np.meshgrid(*GRID, indexing="ij")[seed % 2] - rng.uniform(-1, 1)
    depth = rng.uniform(0.8, 1.4)

    def field(t):
        return (depth - t) / (across**2 + (depth - t) ** 2)

    return measure(field, GRID, T=0.4, noise=3e-3, rng=rng, slope=False)


def with_holes(survey, seed, share=0.05):
    """The survey with this share of its readings missing. Half of those are single, and half lie in discs."""
    rng = np.random.default_rng(seed)
    shape = survey.phi.shape
    missing = rng.random(shape) < share / 2
    positions = np.moveaxis(np.indices(shape), 0, -1) / shape  # in the unit square, shape (nx, ny, 2)
    while missing.mean() < share:
        centre = rng.random(len(shape))
        radius = rng.uniform(0.02, 0.05)
        missing |= np.linalg.norm(positions - centre, axis=-1) < radius
    phi = np.where(missing, np.nan, survey.phi)
    g = None if survey.g is None else np.where(missing, np.nan, survey.g)
    return survey._replace(phi=phi, g=g)


def block_field(x, y, height, size):
    """Bz divided by the remanence, near a block that is uniformly magnetised along z.

    The point (x, y, height) is measured from the centre of the top face, and `size` holds the lengths of the three
    edges. The field is a sum over the block's eight corners.
    """
    total = 0
    for side_x, side_y, face in itertools.product((-1, 1), (-1, 1), (0, 1)):
        dx = x + side_x * size[0] / 2
        dy = y + side_y * size[1] / 2
        dz = height + face * size[2]
        distance = np.sqrt(dx**2 + dy**2 + dz**2)
        sign = side_x * side_y * (-1) ** face
        total = total + sign * np.arctan(dx * dy / (dz * distance))
    return total / (4 * np.pi)


REMANENCE = 1300  # of every simulated magnet, in mT


def block_magnet(seed, slope=False, aside=4):
    """35 × 35 Hall readings 1 mm apart, in mT, over a wider magnet whose centre is up to `aside` mm off in x and y.

    They have noise, rounding, and position errors of 0.02 mm. The hidden plane is 2 to 6 mm above the magnet.
    """
    rng = np.random.default_rng(seed)
    x = np.arange(-17.0, 18)
    edges = [*rng.uniform(38, 60, 2), rng.uniform(5, 20)]
    centre = rng.uniform(-aside, aside, 2)
    T = rng.uniform(5, 10)
    gap = rng.uniform(2, 6)

    def field(t, jitter=0.0):
        dx, dy, dt = jitter * rng.standard_normal((3, 35, 35))  # every call draws, even with no jitter
        return REMANENCE * block_field(x[:, None] - centre[0] + dx, x - centre[1] + dy, T + gap - t + dt, edges)

    g = slope_of(field) + 0.05 * rng.standard_normal((35, 35)) if slope else None
    phi = field(0, jitter=0.02) + 0.1 * rng.standard_normal((35, 35))
    return Survey((x, x), np.round(phi, 1), g, T, field(T))


def walking_noise(rng):
    """The noise of 40 lines of 80 readings: an offset for each line, a drift along it, and a little white noise."""
    # The drift is autoregressive, with a variance of 1. Its first 100 steps are dropped, since it starts from rest.
    drift = signal.lfilter([0.6], [1, -0.8], rng.standard_normal((40, 180)))[:, 100:]
    offsets = rng.standard_normal((40, 1))
    white = 0.3 * rng.standard_normal((40, 80))
    return offsets + drift + white


def walked_survey(seed, step):
    """Lines 1 m apart over shallow dipoles, each line with its own offset and correlated noise; `step` along them."""
    rng = np.random.default_rng(seed)
    x = np.arange(0.0, 40)
    y = np.arange(0, 40, 0.5)
    T = 0.65
    places = rng.uniform(-3, 43, (2, 60))
    depths = T + rng.uniform(0.5, 2) * rng.uniform(1, 3, 60)
    moments = rng.standard_normal(60) * depths**2

    # The field of an upright dipole is the slope of that of a point mass.
    masses = gravity(x, y, np.transpose([*places, depths, moments]))
    exact = slope_of(masses, 0)
    truth = slope_of(masses, T)

    noise = walking_noise(rng)
    level = 10 ** rng.uniform(-1.7, -0.5) * np.std(exact)
    phi = exact + level * noise
    kept = slice(None, None, round(step / 0.5))
    return Survey((x, y[kept]), phi[:, kept], None, T, truth[:, kept])


THREE_MASSES = [(4200, 5000, 700, 1e8), (5200, 5300, 800, 1.2e8), (6000, 3800, 900, -8e7)]  # as for `gravity`


def three_masses(seed, sigma=0.1, depths=(0,)):
    """A gravity survey of 100 × 100 cells over 10 km, with T = 300 m; and its readings on each plane."""
    rng = np.random.default_rng(seed)
    x = 100 * (np.arange(100) + 0.5)
    field = gravity(x, x, THREE_MASSES)
    planes = [field(t) + sigma * rng.standard_normal((100, 100)) for t in depths]
    return Survey((x, x), planes[0], None, 300.0, field(300)), planes


def microphones(seed, noise=0.01):
    """16 × 16 microphones over 0.5 m, at 2 kHz, and two monopoles 0.08 m away."""
    rng = np.random.default_rng(seed)
    x = np.linspace(-0.25, 0.25, 16)
    wavenumber = 2 * np.pi * 2000 / 343  # sound travels at 343 m/s
    places = rng.uniform(-0.15, 0.15, (2, 2))
    phases = np.exp(2j * np.pi * rng.random(2))

    def field(t):
        total = 0
        for (source_x, source_y), phase in zip(places, phases, strict=True):
            distance = np.sqrt((x[:, None] - source_x) ** 2 + (x - source_y) ** 2 + (0.08 - t) ** 2)
            total = total + phase * np.exp(1j * wavenumber * distance) / distance
        return total

    errors = rng.standard_normal((16, 16, 2)) @ [1, 1j] / np.sqrt(2)  # complex, with a variance of 1
    phi = field(0) + noise * rms(field(0)) * errors
    return Survey((x, x), phi, None, 0.04, field(0.04), shift=-(wavenumber**2))


def padded_fft(survey):
    """The usual method for Laplace's equation: pad, transform and filter. Yields u(T) for 225 ways of doing so.

    The filter's gain is e^(kT)/(1 + (α e^(kT))^power). The power 2 gives Tikhonov's, and 16 is almost a cut-off.
    """
    x, y = survey.axes
    phi = survey.phi
    basis = np.stack(np.broadcast_arrays(1, x[:, None], y), axis=-1)  # (nx, ny, 3)
    weights, *_ = np.linalg.lstsq(basis.reshape(-1, 3), phi.ravel(), rcond=None)
    plane = basis @ weights
    pads = [(n // 2, n // 2) for n in phi.shape]
    inside = tuple(slice(n // 2, n // 2 + n) for n in phi.shape)
    for trend, mode in ((plane, "linear_ramp"), (plane, "reflect"), (0, "edge")):
        padded = np.pad(phi - trend, pads, mode)
        spectrum = fft.fft2(padded)
        frequency_x = fft.fftfreq(padded.shape[0], x[1] - x[0])
        frequency_y = fft.fftfreq(padded.shape[1], y[1] - y[0])
        kT = 2 * np.pi * survey.T * np.hypot.outer(frequency_x, frequency_y)
        for alpha, power in itertools.product(np.logspace(-4, 0, 25), (2, 4, 16)):
            gain = np.exp(kT - np.logaddexp(0, power * (kT + np.log(alpha))))
            yield trend + fft.ifft2(gain * spectrum).real[inside]
