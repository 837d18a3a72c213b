"""How the cost of a solve on a window grows with the number of planes, and with the length of a line.

The small and the large problem take turns, so that both meet the same machine. Each figure is a median over the seeds.
"""

import tracemalloc

import numpy as np

from reglib import CauchyProblem, Window, solve
from tests.cases import LINE_T, line_field, planes_over_a_mass

from .timing import fastest
from .yardstick import REPORTED_SEED

SEEDS = range(REPORTED_SEED, REPORTED_SEED + 5)


def planes(seed, count):
    problem, _ = planes_over_a_mass(seed, count)
    return problem


def line_with_a_source(seed, count):
    """The cable's values and slopes at `count` points, with noise of 0.001, and the source sin u."""
    x = np.linspace(0, 1, count)
    noise = 0.001 * np.random.default_rng(seed).standard_normal((2, count))
    phi = line_field(0, x) + noise[0]
    g = line_field(0, x, derivative="t") + noise[1]
    return CauchyProblem(Window(x), phi, g, LINE_T, source=lambda t, u: np.sin(u))


# For each kind of work, the function that makes a problem, and the small and the large size.
WORK = {
    "planes of 64²": (planes, 2, 20),
    "points on a line, with a slope and a source": (line_with_a_source, 200, 2000),
}


def seconds(problem):
    """The processor time of a solve, and of its answer at T."""
    duration, _ = fastest(lambda: solve(problem)(problem.T), 1)
    return duration


def megabytes(problem):
    """The peak of the arrays that a solve allocates. Tracing them is slow, so this is a run of its own."""
    tracemalloc.start()
    solve(problem)(problem.T)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def rows():
    for name, (make, small, large) in WORK.items():
        seconds(make(SEEDS[0], small))  # The first solve also pays for imports.
        times = np.array([[seconds(make(seed, size)) for size in (small, large)] for seed in SEEDS])
        small_time, large_time = np.median(times, axis=0)
        yield {
            "name": f"{small:,} and {large:,} {name}",
            "small_seconds": small_time,
            "large_seconds": large_time,
            "time_ratio": np.median(times[:, 1] / times[:, 0]),
            "megabytes": megabytes(make(SEEDS[0], large)),
        }
