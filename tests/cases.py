"""Simulated measurements with the faults of real ones: a wall with few sensors, and surveys that are hard to read."""

import numpy as np
from scipy import signal

from reglib import CauchyProblem, Window
from tests import fields
from tests.fields import Survey

THICKNESS, CONDUCTIVITY, COOLING, AIR = 0.08, 1.4, 15.0, 22.0
SENSORS = np.array([0, 4, 11, 15, 21, 24, 28, 33, 37, 45, 52, 60]) / 100
FACE = np.linspace(0, 0.6, 61)


def wall_field(t, x, derivative=None):
    """A wall with a hot spot on its hidden face, and Newton's cooling on the other; by a cosine transform."""
    k, h, T = (np.arange(2000) + 0.5) * 0.1, COOLING / CONDUCTIVITY, THICKNESS
    spot = 60 * 0.07 / np.sqrt(np.pi) * np.exp(-((0.07 * k / 2) ** 2)) * 0.1 / (np.cosh(k * T) + h / k * np.sinh(k * T))
    waves, level = np.cos(np.outer(x - 0.27, k)), (180 - AIR) / (1 + h * T)
    if derivative == "t":
        return level * h + waves @ (spot * (k * np.sinh(k * t) + h * np.cosh(k * t)))
    return AIR + level * (1 + h * t) + waves @ (spot * (np.cosh(k * t) + h / k * np.sinh(k * t)))


def wall(seed, sigma=0.2, flux_sigma=30.0):
    """Twelve thermocouples and flux gauges."""
    noise = np.random.default_rng(seed).standard_normal((2, 12))
    g = wall_field(0, SENSORS, "t") + flux_sigma / CONDUCTIVITY * noise[1]
    return CauchyProblem(Window(SENSORS), wall_field(0, SENSORS) + sigma * noise[0], g, THICKNESS)


STATIONS = 50.0 * np.arange(48)


def two_masses(t, x=STATIONS[:, None], y=STATIONS):
    masses = [(900, 1000, 400, 5), (1500, 1400, 600, 3)]
    return sum(p * d**2 * (d - t) / ((x - a) ** 2 + (y - b) ** 2 + (d - t) ** 2) ** 1.5 for a, b, d, p in masses)


def gravity(seed, sigma=0.01):
    noise = sigma * np.random.default_rng(seed).standard_normal((48, 48))
    return Survey((STATIONS, STATIONS), two_masses(0) + noise, None, 100.0, two_masses(100))


NOISY_SQUARE = np.where(np.outer(*2 * [np.abs(STATIONS - 975) < 300]), 0.1, 0.01)


def pipe(seed):
    x = 10.0 * np.arange(96)
    phi, truth = (1e4 * (100 - t) / ((100 - t) ** 2 + (x - 480) ** 2) for t in (0, 40))
    return Survey((x,), phi + 0.1 * np.random.default_rng(seed).standard_normal(96), None, 40.0, truth)


def spiked(survey, index, size):
    phi = survey.phi.copy()
    phi[index] += size
    return survey._replace(phi=phi)


def rough_survey(seed, lag=0.0, spikes=0, strongest=0.0):
    """A walked survey over 150 dipoles of very unequal strength, some barely below T. Lines are 1 m apart.

    Every second line is read `lag` metres late, by the sensor at T too. Some readings may be spikes. One more dipole,
    as shallow as any, may be `strongest` times as strong as all the others together.
    """
    rng, x, y, T = np.random.default_rng(seed), np.arange(0.0, 40), np.arange(0, 40, 0.5), 0.5
    places, depths = rng.uniform(-3, 43, (2, 150)), T + 0.4 * 5 ** rng.random(150)
    peaks = rng.standard_normal(150) * rng.lognormal(0, 0.7, 150)
    places[:, 0], depths[0], peaks[0] = rng.uniform(10, 30, 2), T + 0.4, strongest * np.linalg.norm(peaks[1:])

    def field(t, late=0.0):
        r2, z = (x[:, None, None] - places[0]) ** 2 + ((y + late)[..., None] - places[1]) ** 2, depths - t
        return (2 * z**2 - r2) / (r2 + z**2) ** 2.5 @ (peaks * depths**3 / 2)

    along = signal.lfilter([0.6], [1, -0.8], rng.standard_normal((40, 180)))[:, 100:]
    noise = rng.standard_normal((40, 1)) + along + 0.3 * rng.standard_normal((40, 80))
    late = lag / 2 * (-1) ** np.arange(40)[:, None]
    phi = field(0, late) + 0.03 * noise
    phi.flat[rng.choice(phi.size, spikes, replace=False)] += 10 * np.std(phi) * rng.standard_normal(spikes)
    return Survey((x, y), phi, None, T, field(T, late))


def ring_magnet(seed):
    """Over the hole of a square ring magnet, which is wider than the window, the field weakens towards T."""
    rng, x = np.random.default_rng(seed), np.arange(-17.0, 18)
    outer, inner, height = rng.uniform(90, 140), rng.uniform(40, 60), rng.uniform(5, 20)
    centre, T = rng.uniform(-3, 3, 2), rng.uniform(8, 14)

    def ring(above):
        blocks = (
            fields.block_field(x[:, None] - centre[0], x - centre[1], above, (w, w, height)) for w in (outer, inner)
        )
        return 1300 * (next(blocks) - next(blocks))

    heights = np.linspace(2, 60, 59)
    gap = heights[np.argmin([fields.rms(ring(each)) for each in heights])] + rng.uniform(0, 3)
    return Survey((x, x), np.round(ring(gap + T) + 0.1 * rng.standard_normal((35, 35)), 1), None, T, ring(gap))
