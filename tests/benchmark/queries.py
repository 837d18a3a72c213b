"""Derivatives, and values between or above the readings, against closed forms: python -m tests.benchmark.queries"""

import numpy as np

from reglib import solve
from tests import cases
from tests.cases import CONDUCTIVITY, FACE, STATIONS, THICKNESS, two_masses, wall_field
from tests.fields import rms

SEEDS = range(5000, 5020)
STEP = 1e-20j  # of the complex-step derivatives


def row(name, solutions, t, truth, unit=None, **asked):
    """Print one row of the table. The error is in per cent of the truth's RMS, unless there is a `unit`."""
    misses = np.array([np.abs(u(t, **asked) - truth) for u in solutions])  # (draws, *points)
    stds = np.array([u.std(t, **asked) for u in solutions])
    errors = np.array([rms(miss) for miss in misses])  # (draws,)
    predicted = np.array([rms(std) for std in stds])
    shown = errors if unit else 100 * errors / rms(truth)
    cells = [f"{error:.2g}{unit or '%'}" for error in np.percentile(shown, [50, 90])]
    cells.append(f"{np.mean(misses < 2 * stds):.0%}")
    cells.append(f"{np.median(predicted / errors):.2g}")
    print("|", " | ".join([name, *cells]), "|", flush=True)


def main():
    print("| Answer | Median | 90th percentile | In the band | `std` over error |")
    sigmas = {"wall": (0.2, 30 / CONDUCTIVITY), "wall, noise not stated": None}
    for name, sigma in sigmas.items():
        walls = [solve(cases.wall(seed), sigma=sigma) for seed in SEEDS]
        row(f"{name}: temperature", walls, THICKNESS, wall_field(THICKNESS, FACE), " K", at=FACE)
        row(f"{name}: flux", walls, THICKNESS, wall_field(THICKNESS, FACE, "t"), derivative="t", at=FACE)

    surveys = [solve(cases.gravity(seed).problem()) for seed in SEEDS]
    u_t = (two_masses(100 + STEP) / STEP).real
    u_x = (two_masses(100, STATIONS[:, None] + STEP) / STEP).real
    row("gravity: derivative in t", surveys, 100, u_t, derivative="t")
    row("gravity: derivative in x", surveys, 100, u_x, derivative="x")
    row("gravity: 100 m up", surveys, -100, two_masses(-100))


if __name__ == "__main__":
    main()
