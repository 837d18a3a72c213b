"""Fields that resemble a noise, and noises that resemble a field. Each function returns a `Stack`.

`planes` is the number of planes of readings. `seed` draws the noise, and any bodies that lie at random.
"""

import numpy as np
from scipy import ndimage

from reglib import CauchyProblem, Window
from tests import fields
from tests.planes import Stack


def _stack(window, depths, values, T, truth):
    if len(depths) == 1:
        return Stack(CauchyProblem(window, values[0], None, T), truth, one_sided=True)
    return Stack(CauchyProblem.from_planes(window, depths, values, T), truth, one_sided=True)


def stripes(seed, amplitude=0.03, period=14, planes=2, angle=0.0, offsets=0.0):
    """Stripes on top of the field of a deep mass, whose peak is 1, on 45² points a unit apart.

    The stripes run at `angle` to the y axis. Besides white noise of 0.001, each line along y may have an offset.
    """
    rng = np.random.default_rng(seed)
    x = np.arange(45.0)
    T = 5.0
    k = 2 * np.pi / period
    mass = fields.gravity(x, x, [(5, 22, 50, 2500)])
    across = np.add.outer(x * np.cos(angle), x * np.sin(angle))

    def field(t):
        return mass(t) + amplitude * np.cos(k * across) * np.exp(k * t)

    depths = -T * np.arange(planes)
    noise = 1e-3 * rng.standard_normal((planes, 45, 45)) + offsets * rng.standard_normal((planes, 45, 1))
    return _stack(Window(x, x), depths, [field(t) for t in depths] + noise, T, field(T))


def herringbone(seed, lag=0.325, step=0.5, planes=1, noise=0.01, side=50):
    """Lines 1 m apart, read every `step`, over poles 1.5 to 3 m deep. Alternate lines are shifted by ±`lag`.

    The survey is a square of `side` metres, and `noise` is a share of the readings' standard deviation.
    """
    rng = np.random.default_rng(seed)
    x = np.arange(0.0, side)
    y = np.arange(0, side, step)
    T = 0.65
    count = round(60 * (side / 50) ** 2)
    places = rng.uniform(0, side, (2, count))
    masses = np.transpose([*places, rng.uniform(1.5, 3, count), rng.standard_normal(count)])

    def as_read(t):
        ahead = fields.gravity(x, y + lag, masses)(t)
        behind = fields.gravity(x, y - lag, masses)(t)
        return np.where(x[:, None] % 2 == 0, ahead, behind)

    depths = -T * np.arange(planes)
    values = np.array([as_read(t) for t in depths])
    values += noise * np.std(values[0]) * rng.standard_normal(values.shape)
    return _stack(Window(x, y), depths, values, T, fields.gravity(x, y, masses)(T))


def ripple(seed, amplitude=0.1, period=0.5, planes=1, noise=1e-4):
    """A cosine on top of the field of a deep cable, whose peak is 1, on a line of 64 points."""
    rng = np.random.default_rng(seed)
    x = np.linspace(0, 1, 64)
    T = 0.15
    k = 2 * np.pi / period
    phase = rng.uniform(0, 2 * np.pi)

    def field(t):
        cable = (0.5 / (0.5 - t + 1j * (x - 0.4))).real
        return cable + amplitude * np.cos(k * x + phase) * np.exp(k * t)

    depths = -T / 3 * np.arange(planes)
    values = [field(t) for t in depths] + noise * rng.standard_normal((planes, 64))
    return _stack(Window(x), depths, values, T, field(T))


def smooth_noise(seed, level=0.03, blur=1.5, planes=1, axes=2):
    """Noise that is blurred over `blur` steps, on the field of three bodies, along a line or on a plane.

    Its standard deviation is `level` times the field's. A white noise is a hundredth as large.
    """
    rng = np.random.default_rng(seed)
    x = np.arange(32.0 if axes == 2 else 96.0)
    T = 4.0
    places = rng.uniform(0.15, 0.85, (2, 3)) * len(x)
    body_depths = rng.uniform(9, 14, 3)
    if axes == 2:
        window = Window(x, x)
        field = fields.gravity(x, x, np.transpose([*places, body_depths, np.ones(3)]))
    else:
        window = Window(x)

        def field(t):
            return (1 / (body_depths - t + 1j * (x[:, None] - places[0]))).real.sum(axis=1)

    depths = -T / 2 * np.arange(planes)
    white, to_blur = rng.standard_normal((2, planes, *window.shape))
    blurred = ndimage.gaussian_filter(to_blur, (0, *axes * [blur]), mode="wrap")
    noise = level * np.std(field(0)) * (blurred / blurred.std() + white / 100)
    return _stack(window, depths, [field(t) for t in depths] + noise, T, field(T))
