"""Simulated measurements with the faults of real ones: a wall with few sensors, and surveys that are hard to read."""

import numpy as np
from scipy import special

from reglib import CauchyProblem, Window
from tests import fields
from tests.fields import Survey

THICKNESS = 0.08  # of the wall, in m
CONDUCTIVITY = 1.4  # W/(m K)
COOLING = 15.0  # the coefficient of Newton's law, in W/(m² K)
AIR = 22.0  # °C
SENSORS = np.array([0, 4, 11, 15, 21, 24, 28, 33, 37, 45, 52, 60]) / 100  # their places along the wall, in m
FACE = np.linspace(0, 0.6, 61)  # the places at which the hidden face is wanted

LINE = np.linspace(0, 1, 80)  # the places of the readings over the cable of `line_field`
LINE_T = 0.1


def line_field(t, x=LINE, derivative=None):
    """The field of a cable at the depth 0.25 under x = 0.5, whose peak is 1 at t = 0; or its derivative in t or x."""
    offset = 0.25 - t + 1j * (x - 0.5)
    return {None: 0.25 / offset, "t": 0.25 / offset**2, "x": -0.25j / offset**2}[derivative].real


def beam(t, x):
    """A Gaussian beam of wavelength 1, which travels towards smaller t from a waist of radius 1 at t = 1.

    It is the field of a line source at a complex position, and so solves the Helmholtz equation exactly.
    """
    wavenumber = 2 * np.pi
    rayleigh_range = np.pi
    distance = np.sqrt(x**2 + (1 - t - 1j * rayleigh_range) ** 2)
    return special.hankel1(0, wavenumber * distance) / special.hankel1(0, -1j * wavenumber * rayleigh_range)


def planes_over_a_mass(seed, count, side=64):
    """Planes 0.02 apart over one mass, with noise of 0.001. It returns the problem, and the true field at T."""
    x = np.linspace(0, 1, side)
    T = 0.1
    field = fields.gravity(x, x, [(0.5, 0.5, 0.3, 0.09)])
    depths = -0.02 * np.arange(count)
    noise = 0.001 * np.random.default_rng(seed).standard_normal((count, side, side))
    return CauchyProblem.from_planes(Window(x, x), depths, [field(t) for t in depths] + noise, T), field(T)


def wall_field(t, x, derivative=None):
    """The temperature of a wall at the depth t and the places x, or its slope if `derivative` is "t".

    The hidden face is at 180 °C, plus a hot spot 60 exp(-((x - 0.27)/0.07)²). The other face obeys Newton's law of
    cooling, u_t = h (u - AIR). The spot is written as a cosine transform, which is summed by the midpoint rule.
    """
    T = THICKNESS
    h = COOLING / CONDUCTIVITY
    step = 0.1
    k = (np.arange(2000) + 0.5) * step
    waves = np.cos(np.outer(x - 0.27, k))  # (places, wavenumbers)

    # The amplitudes at t = 0, of each wave and of the uniform part.
    spot_at_T = 60 * 0.07 / np.sqrt(np.pi) * np.exp(-((0.07 * k / 2) ** 2)) * step
    spot = spot_at_T / (np.cosh(k * T) + h / k * np.sinh(k * T))
    level = (180 - AIR) / (1 + h * T)

    if derivative == "t":
        return level * h + waves @ (spot * (k * np.sinh(k * t) + h * np.cosh(k * t)))
    return AIR + level * (1 + h * t) + waves @ (spot * (np.cosh(k * t) + h / k * np.sinh(k * t)))


def wall(seed, sigma=0.2, flux_sigma=30.0):
    """Twelve thermocouples and flux gauges, whose errors are in K and in W/m²."""
    phi_noise, flux_noise = np.random.default_rng(seed).standard_normal((2, 12))
    phi = wall_field(0, SENSORS) + sigma * phi_noise
    g = wall_field(0, SENSORS, "t") + flux_sigma / CONDUCTIVITY * flux_noise
    return CauchyProblem(Window(SENSORS), phi, g, THICKNESS)


STATIONS = 50.0 * np.arange(48)  # along each side of a gravity survey, in m


def two_masses(t, x=STATIONS[:, None], y=STATIONS):
    """The gravity of two masses, at any points. `peak` is the field of one of them straight above it, at t = 0."""
    total = 0
    for mass_x, mass_y, depth, peak in [(900, 1000, 400, 5), (1500, 1400, 600, 3)]:
        squared_distance = (x - mass_x) ** 2 + (y - mass_y) ** 2 + (depth - t) ** 2
        total = total + peak * depth**2 * (depth - t) / squared_distance**1.5
    return total


def gravity(seed, sigma=0.01):
    noise = sigma * np.random.default_rng(seed).standard_normal((48, 48))
    return Survey((STATIONS, STATIONS), two_masses(0) + noise, None, 100.0, two_masses(100))


# A sigma for each station, which is ten times as large in a square over the shallower mass.
_IN_SQUARE = np.abs(STATIONS - 975) < 300
NOISY_SQUARE = np.where(np.outer(_IN_SQUARE, _IN_SQUARE), 0.1, 0.01)


def pipe(seed):
    """A line of 96 readings across a pipe at the depth 100, to be continued to the depth 40."""
    x = 10.0 * np.arange(96)

    def field(t):
        return 1e4 * (100 - t) / ((100 - t) ** 2 + (x - 480) ** 2)

    noise = 0.1 * np.random.default_rng(seed).standard_normal(96)
    return Survey((x,), field(0) + noise, None, 40.0, field(40))


def spiked(survey, index, size):
    phi = survey.phi.copy()
    phi[index] += size
    return survey._replace(phi=phi)


def rough_survey(seed, lag=0.0, spikes=0, strongest=0.0):
    """A walked survey over 150 dipoles of very unequal strength, some barely below T. Lines are 1 m apart.

    Every second line is read `lag` metres late, by the sensor at T too. Some readings may be spikes. One more dipole,
    as shallow as any, may be `strongest` times as strong as all the others together.
    """
    rng = np.random.default_rng(seed)
    x = np.arange(0.0, 40)
    y = np.arange(0, 40, 0.5)
    T = 0.5
    places = rng.uniform(-3, 43, (2, 150))
    depths = T + 0.4 * 5 ** rng.random(150)
    peaks = rng.standard_normal(150) * rng.lognormal(0, 0.7, 150)

    # The first dipole is the strong one.
    places[:, 0] = rng.uniform(10, 30, 2)
    depths[0] = T + 0.4
    peaks[0] = strongest * np.linalg.norm(peaks[1:])

    moments = peaks * depths**3 / 2
    late = lag / 2 * (-1) ** np.arange(40)[:, None]  # the error in y of each line

    def field(t):
        # The squares of the horizontal distances, shape (nx, ny, dipoles).
        squared = (x[:, None, None] - places[0]) ** 2 + ((y + late)[..., None] - places[1]) ** 2
        below = depths - t
        return (2 * below**2 - squared) / (squared + below**2) ** 2.5 @ moments

    phi = field(0) + 0.03 * fields.walking_noise(rng)
    faulty = rng.choice(phi.size, spikes, replace=False)
    phi.flat[faulty] += 10 * np.std(phi) * rng.standard_normal(spikes)
    return Survey((x, y), phi, None, T, field(T))


def ring_magnet(seed):
    """Over the hole of a square ring magnet, which is wider than the window, the field weakens towards T."""
    rng = np.random.default_rng(seed)
    x = np.arange(-17.0, 18)
    outer = rng.uniform(90, 140)
    inner = rng.uniform(40, 60)
    thickness = rng.uniform(5, 20)
    centre = rng.uniform(-3, 3, 2)
    T = rng.uniform(8, 14)

    def block(width, height):
        return fields.block_field(x[:, None] - centre[0], x - centre[1], height, (width, width, thickness))

    def ring(height):
        return fields.REMANENCE * (block(outer, height) - block(inner, height))

    # The hidden plane lies just above the height at which the field is weakest.
    heights = np.linspace(2, 60, 59)
    weakest = heights[np.argmin([fields.rms(ring(height)) for height in heights])]
    gap = weakest + rng.uniform(0, 3)
    phi = ring(gap + T) + 0.1 * rng.standard_normal((35, 35))
    return Survey((x, x), np.round(phi, 1), None, T, ring(gap))
