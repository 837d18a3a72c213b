"""Derivatives, and values between or above the readings, against closed forms: python -m tests.benchmark.queries"""

import numpy as np

from reglib import solve
from tests import cases
from tests.cases import CONDUCTIVITY, FACE, STATIONS, THICKNESS, two_masses, wall_field
from tests.fields import rms

SEEDS, STEP = range(5000, 5020), 1e-20j


def row(name, solutions, t, truth, unit=None, **asked):
    """The error is in per cent of the truth's RMS, unless there is a `unit`."""
    misses = np.array([np.abs(u(t, **asked) - truth) for u in solutions])
    stds = np.array([u.std(t, **asked) for u in solutions])
    errors, widths = (np.array([rms(each) for each in values]) for values in (misses, stds))
    median, high = np.percentile(errors if unit else 100 * errors / rms(truth), [50, 90])
    cells = [f"{each:.2g}{unit or '%'}" for each in (median, high)]
    cells += [f"{np.mean(misses < 2 * stds):.0%}", f"{np.median(widths / errors):.2g}"]
    print("|", " | ".join([name, *cells]), "|", flush=True)


def main():
    print("| Answer | Median | 90th percentile | In the band | `std` over error |")
    for name, sigma in ("wall", (0.2, 30 / CONDUCTIVITY)), ("wall, noise not stated", None):
        walls = [solve(cases.wall(seed), sigma=sigma) for seed in SEEDS]
        row(f"{name}: temperature", walls, THICKNESS, wall_field(THICKNESS, FACE), " K", at=FACE)
        row(f"{name}: flux", walls, THICKNESS, wall_field(THICKNESS, FACE, "t"), derivative="t", at=FACE)
    surveys = [solve(cases.gravity(seed).problem()) for seed in SEEDS]
    row("gravity: derivative in t", surveys, 100, (two_masses(100 + STEP) / STEP).real, derivative="t")
    row(
        "gravity: derivative in x",
        surveys,
        100,
        (two_masses(100, STATIONS[:, None] + STEP) / STEP).real,
        derivative="x",
    )
    row("gravity: 100 m up", surveys, -100, two_masses(-100))


if __name__ == "__main__":
    main()
