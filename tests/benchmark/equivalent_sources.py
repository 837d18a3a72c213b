"""A `Window` against its rivals, on a simulated survey. The noise is not stated."""

import itertools
import warnings
from functools import partial

import harmonica
import numpy as np
import verde
from sklearn.model_selection import KFold

import reglib
from tests import fields

from .timing import fastest
from .yardstick import REPORTED_SEED

DRAWS = 20

# The settings of harmonica's equivalent sources, among which its cross-validation chooses.
DEPTHS = (600, 1200, 2400, 4800)
DAMPINGS = (1e-8, 1e-6, 1e-4, 1e-2, 1)


def equivalent_sources(survey, **settings):
    """harmonica's model before its fit, the points (x, y, z), the readings less a plane, and that plane.

    As is usual, the plane is removed first, and put back afterwards. Every array has the shape (readings,).
    """
    x, y = (np.ravel(mesh) for mesh in np.meshgrid(*survey.axes, indexing="ij"))
    readings = survey.phi.ravel()
    plane = verde.Trend(1).fit((x, y), readings).predict((x, y))
    sources = harmonica.EquivalentSources(parallel=False, **settings)
    return sources, (x, y, 0 * x), readings - plane, plane


def cross_validate(survey, block_size):
    """The settings of the equivalent sources that score best in three folds."""

    def score(settings):
        sources, points, data, _ = equivalent_sources(survey, **settings)
        folds = KFold(3, shuffle=True, random_state=0)
        return np.mean(verde.cross_val_score(sources, points, data, cv=folds))

    pairs = itertools.product(DEPTHS, DAMPINGS)
    candidates = [{"depth": depth, "damping": damping, "block_size": block_size} for depth, damping in pairs]
    return max(candidates, key=score)


def by_harmonica(survey, settings):
    """u(T), shape (nx, ny). harmonica's z points upwards, and so against t."""
    sources, (x, y, z), data, plane = equivalent_sources(survey, **settings)
    continued = sources.fit((x, y, z), data).predict((x, y, z - survey.T))
    return (plane + continued).reshape(survey.phi.shape)


def race(survey):
    """Each method's name, its time in seconds, and its u(T). The first is reglib."""
    yield "reglib", *fastest(lambda: reglib.solve(survey.problem())(survey.T), 2)

    duration, tried = fastest(lambda: list(fields.padded_fft(survey)), 1)
    yield "padded FFT, the best in hindsight", duration / len(tried), min(tried, key=survey.error)

    block_size = 4 * np.diff(survey.axes[0])[0]
    choosing, settings = fastest(partial(cross_validate, survey, block_size), 1)
    duration, u = fastest(partial(by_harmonica, survey, settings), 1)
    yield "harmonica, with its cross-validation", choosing + duration, u
    yield "harmonica, its last fit alone", duration, u


def rows():
    results = {}  # for each method, a row of figures for each draw
    with warnings.catch_warnings(action="ignore"):
        by_harmonica(fields.point_masses(0, 16), {"depth": 1000, "damping": 1})  # compiles its kernels
        for seed in range(REPORTED_SEED, REPORTED_SEED + DRAWS):
            survey = fields.point_masses(seed, 128)
            runs = [(name, seconds, 100 * survey.error(u)) for name, seconds, u in race(survey)]
            _, our_seconds, our_error = runs[0]
            for name, seconds, error in runs:
                results.setdefault(name, []).append([error, seconds, error / our_error, seconds / our_seconds])
    for name, draws in results.items():
        errors, times, error_ratios, time_ratios = np.transpose(draws)
        tenth, median, ninetieth = np.percentile(errors, [10, 50, 90])
        yield {
            "name": name,
            "cases": DRAWS,
            "tenth": tenth,
            "median": median,
            "ninetieth": ninetieth,
            "error_ratio": np.median(error_ratios),
            "wins": np.sum(error_ratios < 1),
            "seconds": np.median(times),
            "time_ratio": np.median(time_ratios),
        }
