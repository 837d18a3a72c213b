"""Simulated measurements through a window, of fields from physics. None is built from the solver's modes."""

import itertools
from typing import NamedTuple

import numpy as np
from scipy import fft, signal

from reglib import CauchyProblem, Window


def rms(values):
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))


class Survey(NamedTuple):
    """Readings at t = 0, and the truth at T."""

    axes: tuple
    phi: np.ndarray
    g: np.ndarray | None
    T: float
    truth: np.ndarray
    shift: float = 0.0
    source: object = None

    def problem(self):
        return CauchyProblem(Window(*self.axes, shift=self.shift), self.phi, self.g, self.T, self.source)

    def error(self, u):
        """The RMS error over the field's standard deviation."""
        return rms(u - self.truth) / np.std(self.truth)


def measure(field, axes, T, noise, rng, slope=True, **equation):
    """White noise, relative to each datum's standard deviation. The slope is a complex-step derivative."""
    data = [field(0.0), field(1e-30j).imag * 1e30 if slope else None]
    phi, g = (d if d is None else d + noise * np.std(d) * rng.standard_normal(d.shape) for d in data)
    return Survey(axes, phi, g, T, field(T), **equation)


def poles(seed, x=None, slope=True):
    """One to four poles 0.08 to 0.5 beyond T, plus a plane, on 64 points of (0, 1)."""
    rng, x = np.random.default_rng(seed), np.linspace(0, 1, 64) if x is None else x
    T, noise, count = rng.uniform(0.1, 0.35), 10 ** rng.uniform(-5, -2), rng.integers(1, 5)
    places, depths = rng.uniform(-0.2, 1.2, (count, 1)), T + rng.uniform(0.08, 0.5, (count, 1))
    (a, b), plane = rng.standard_normal((2, count, 1)), rng.standard_normal(3) * [1, 1, slope]

    def field(t):
        terms = (a * (x - places) + b * (t - depths)) / ((x - places) ** 2 + (t - depths) ** 2)
        return terms.sum(axis=0) + plane[0] + plane[1] * x + plane[2] * t

    return measure(field, (x,), T, noise, rng, slope)


NONLINEAR = {
    "sine-Gordon": (lambda t, u: 9 * np.sin(u), lambda x, t: 4 * np.arctan(np.exp(3 * (0.8 * (x - 0.5) + 0.6 * t)))),
    "Allen-Cahn": (lambda t, u: 18 * (u**3 - u), lambda x, t: np.tanh(3 * (0.6 * (x - 0.4) + 0.8 * t))),
    "Liouville": (
        lambda t, u: -np.exp(u),
        lambda x, t: np.log(8 * 2.56 / (1 + 2.56 * ((x - 0.5) ** 2 + (t - 0.3) ** 2)) ** 2),
    ),
}


def nonlinear(name, noise, seed):
    (source, u), x = NONLINEAR[name], np.linspace(0, 1, 64)
    return measure(lambda t: u(x, t), (x,), 0.3, noise, np.random.default_rng(seed), source=source)


def gravity(x, y, masses):
    """The field of point masses, given as rows (x, y, depth, mass), as a function of t."""
    return lambda t: sum(
        m * (d - t) / ((x[:, None] - a) ** 2 + (y - b) ** 2 + (d - t) ** 2) ** 1.5 for a, b, d, m in masses
    )


def point_masses(seed, n):
    """Twelve masses, some outside the window, 2 to 5 times as deep as T; a trend; and noise of 0.1 to 1%."""
    rng, x, T = np.random.default_rng(seed), np.linspace(0, 1e4, n), 400.0
    places, depths = rng.uniform(-2e3, 1.2e4, (2, 12)), T * rng.uniform(2, 5, 12)
    masses = gravity(x, x, np.transpose([*places, depths, rng.standard_normal(12) * depths**2]))
    trend = np.std(masses(0)) * np.tensordot(
        rng.standard_normal(3), np.broadcast_arrays(1, x[:, None] / 5e3, x / 5e3), 1
    )
    return measure(lambda t: masses(t) + trend, (x, x), T, 10 ** rng.uniform(-3, -2), rng, slope=False)


def shallow_masses(seed, n):
    """Masses 5 to 12 steps deep, so that the detail grows with the window."""
    rng, x, count = np.random.default_rng(seed), np.arange(float(n)), n * n // 400
    masses = np.transpose([*rng.uniform(-5, n + 5, (2, count)), rng.uniform(5, 12, count), rng.standard_normal(count)])
    return measure(gravity(x, x, masses), (x, x), 2.0, 3e-3, rng, slope=False)


def shallow_line(seed, n=2048):
    """One long line of readings over 60 cables, 5 to 12 steps deep."""
    rng, x = np.random.default_rng(seed), np.arange(float(n))
    places, depths, currents = rng.uniform(0, n, (60, 1)), rng.uniform(5, 12, (60, 1)), rng.standard_normal(60)
    return measure(
        lambda t: currents @ ((depths - t) / ((x - places) ** 2 + (depths - t) ** 2)), (x,), 2.0, 3e-3, rng, False
    )


GRID = np.linspace(-4, 4, 41), np.linspace(-3, 3, 25)


def scattered(seed, share):
    """One mass under `GRID`, with this share of the readings missing at random."""
    rng = np.random.default_rng(seed)
    survey = measure(gravity(*GRID, [(0, 0, 1, 1)]), GRID, 0.4, 0.01, rng, slope=False)
    return survey._replace(phi=np.where(rng.random(survey.phi.shape) < share, np.nan, survey.phi))


def ridge(seed):
    """A cable under `GRID` that runs along x or along y, so that each line of readings is constant."""
    rng = np.random.default_rng(seed)
    across, depth = np.meshgrid(*GRID, indexing="ij")[seed % 2] - rng.uniform(-1, 1), rng.uniform(0.8, 1.4)
    return measure(lambda t: (depth - t) / (across**2 + (depth - t) ** 2), GRID, 0.4, 3e-3, rng, slope=False)


def with_holes(survey, seed, share=0.05):
    """Half of the missing readings are single, and half lie in discs."""
    rng, shape = np.random.default_rng(seed), survey.phi.shape
    missing, index = rng.random(shape) < share / 2, np.indices(shape).T / shape
    while missing.mean() < share:
        missing |= (np.linalg.norm(index - rng.random(len(shape)), axis=-1) < rng.uniform(0.02, 0.05)).T
    return survey._replace(
        phi=np.where(missing, np.nan, survey.phi), g=None if survey.g is None else np.where(missing, np.nan, survey.g)
    )


def block_field(x, y, height, size):
    """Bz over the remanence, above the centre of the top face of a uniformly magnetised block."""
    total = 0
    for i, j, face in itertools.product((-1, 1), (-1, 1), (0, 1)):
        a, b, c = x + i * size[0] / 2, y + j * size[1] / 2, height + face * size[2]
        total = total + i * j * (-1) ** face * np.arctan(a * b / (c * np.sqrt(a**2 + b**2 + c**2)))
    return total / (4 * np.pi)


def block_magnet(seed, slope=False, aside=4):
    """35 × 35 Hall readings 1 mm apart, in mT, over a wider magnet whose centre is up to `aside` mm off in x and y.

    They have noise, rounding, and position errors of 0.02 mm. The hidden plane is 2 to 6 mm above the magnet.
    """
    rng, x = np.random.default_rng(seed), np.arange(-17.0, 18)
    size, centre = [*rng.uniform(38, 60, 2), rng.uniform(5, 20)], rng.uniform(-aside, aside, 2)
    T, gap = rng.uniform(5, 10), rng.uniform(2, 6)

    def field(t, jitter=0.0):
        dx, dy, dt = jitter * rng.standard_normal((3, 35, 35))
        return 1300 * block_field(x[:, None] - centre[0] + dx, x - centre[1] + dy, T + gap - t + dt, size)

    g = field(1e-30j).imag * 1e30 + 0.05 * rng.standard_normal((35, 35)) if slope else None
    return Survey((x, x), np.round(field(0, 0.02) + 0.1 * rng.standard_normal((35, 35)), 1), g, T, field(T))


def walked_survey(seed, step):
    """Lines 1 m apart over shallow dipoles, each line with its own offset and correlated noise; `step` along them."""
    rng, x, y, T = np.random.default_rng(seed), np.arange(0.0, 40), np.arange(0, 40, 0.5), 0.65
    places, depths, moments = (
        rng.uniform(-3, 43, (2, 60)),
        T + rng.uniform(0.5, 2) * rng.uniform(1, 3, 60),
        rng.standard_normal(60),
    )
    poles = gravity(x, y, np.transpose([*places, depths, moments * depths**2]))
    phi, truth = (poles(t + 1e-30j).imag * 1e30 for t in (0, T))
    along = signal.lfilter([0.6], [1, -0.8], rng.standard_normal((40, 180)))[:, 100:]
    noise = rng.standard_normal((40, 1)) + along + 0.3 * rng.standard_normal(phi.shape)
    every = slice(None, None, round(step / 0.5))
    return Survey(
        (x, y[every]), (phi + 10 ** rng.uniform(-1.7, -0.5) * np.std(phi) * noise)[:, every], None, T, truth[:, every]
    )


THREE_MASSES = [(4200, 5000, 700, 1e8), (5200, 5300, 800, 1.2e8), (6000, 3800, 900, -8e7)]


def three_masses(seed, sigma=0.1, depths=(0,)):
    """A gravity survey of 100 × 100 cells over 10 km, with T = 300 m; and its readings on each plane."""
    x, rng = 100 * (np.arange(100) + 0.5), np.random.default_rng(seed)
    field = gravity(x, x, THREE_MASSES)
    planes = [field(t) + sigma * rng.standard_normal((100, 100)) for t in depths]
    return Survey((x, x), planes[0], None, 300.0, field(300)), planes


def microphones(seed, noise=0.01):
    """16 × 16 microphones over 0.5 m, at 2 kHz, and two monopoles 0.08 m away."""
    rng, x, kappa = np.random.default_rng(seed), np.linspace(-0.25, 0.25, 16), 2 * np.pi * 2000 / 343
    places, phases = rng.uniform(-0.15, 0.15, (2, 2)), np.exp(2j * np.pi * rng.random(2))

    def field(t):
        distances = [np.sqrt((x[:, None] - a) ** 2 + (x - b) ** 2 + (0.08 - t) ** 2) for a, b in places]
        return sum(phase * np.exp(1j * kappa * r) / r for phase, r in zip(phases, distances, strict=True))

    errors = rng.standard_normal((16, 16, 2)) @ [1, 1j] / np.sqrt(2)
    return Survey((x, x), field(0) + noise * rms(field(0)) * errors, None, 0.04, field(0.04), -(kappa**2))


def padded_fft(survey):
    """The usual method for Laplace's equation: pad, transform and filter. Yields u(T) for many ways of doing so."""
    (x, y), phi = survey.axes, survey.phi
    basis = np.stack(np.broadcast_arrays(1, x[:, None], y), axis=-1)
    plane = basis @ np.linalg.lstsq(basis.reshape(-1, 3), phi.ravel(), rcond=None)[0]
    pads = [(n // 2, n // 2) for n in phi.shape]
    inside = tuple(slice(n // 2, n // 2 + n) for n in phi.shape)
    for trend, mode in ((plane, "linear_ramp"), (plane, "reflect"), (0, "edge")):
        padded = np.pad(phi - trend, pads, mode)
        spectrum = fft.fft2(padded)
        kT = (
            2
            * np.pi
            * survey.T
            * np.hypot.outer(*(fft.fftfreq(n, v[1] - v[0]) for n, v in zip(padded.shape, (x, y), strict=True)))
        )
        for alpha, power in itertools.product(np.logspace(-4, 0, 25), (2, 4, 16)):
            gain = np.exp(kT - np.logaddexp(0, power * (kT + np.log(alpha))))
            yield trend + fft.ifft2(gain * spectrum).real[inside]
