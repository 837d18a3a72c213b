"""Derivatives, and values between or above the readings, against closed forms."""

import numpy as np

from reglib import solve
from tests import cases
from tests.cases import CONDUCTIVITY, FACE, STATIONS, THICKNESS, two_masses, wall_field
from tests.fields import rms

SEEDS = range(5000, 5020)
STEP = 1e-20j  # of the complex-step derivatives


def row(name, solutions, t, truth, **asked):
    """The errors are in per cent of the truth's RMS, except for `absolute`, which is in the truth's own unit."""
    misses = np.array([np.abs(u(t, **asked) - truth) for u in solutions])  # (draws, *points)
    stds = np.array([u.std(t, **asked) for u in solutions])
    errors = np.array([rms(miss) for miss in misses])  # (draws,)
    predicted = np.array([rms(std) for std in stds])
    median, ninetieth = np.percentile(100 * errors / rms(truth), [50, 90])
    return {
        "name": name,
        "absolute": np.median(errors),
        "median": median,
        "ninetieth": ninetieth,
        "covered": np.mean(misses < 2 * stds),
        "std_ratio": np.median(predicted / errors),
    }


def rows():
    sigmas = {"wall": (0.2, 30 / CONDUCTIVITY), "wall, noise not stated": None}
    for name, sigma in sigmas.items():
        walls = [solve(cases.wall(seed), sigma=sigma) for seed in SEEDS]
        yield row(f"{name}: temperature", walls, THICKNESS, wall_field(THICKNESS, FACE), at=FACE)
        yield row(f"{name}: flux", walls, THICKNESS, wall_field(THICKNESS, FACE, "t"), derivative="t", at=FACE)

    surveys = [solve(cases.gravity(seed).problem()) for seed in SEEDS]
    u_t = (two_masses(100 + STEP) / STEP).real
    u_x = (two_masses(100, STATIONS[:, None] + STEP) / STEP).real
    yield row("gravity: derivative in t", surveys, 100, u_t, derivative="t")
    yield row("gravity: derivative in x", surveys, 100, u_x, derivative="x")
    yield row("gravity: 100 m up", surveys, -100, two_masses(-100))
