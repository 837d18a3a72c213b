"""A `Window` against its rivals, on a simulated survey. The noise is not stated."""

import itertools
import warnings
from functools import partial

import harmonica
import numpy as np
import verde
from sklearn.model_selection import KFold

import reglib
from reglib.display import spread
from tests import fields

from .speed import fastest

DRAWS = 20
DEPTHS, DAMPINGS = (600, 1200, 2400, 4800), (1e-8, 1e-6, 1e-4, 1e-2, 1)  # harmonica's choices


def equivalent_sources(survey, **settings):
    """With a plane removed first, as is usual, and put back after."""
    x, y = (np.ravel(c) for c in np.meshgrid(*survey.axes, indexing="ij"))
    plane = verde.Trend(1).fit((x, y), survey.phi.ravel()).predict((x, y))
    return harmonica.EquivalentSources(parallel=False, **settings), (x, y, 0 * x), survey.phi.ravel() - plane, plane


def cross_validate(survey, block_size):
    def score(settings):
        sources, points, data, _ = equivalent_sources(survey, **settings)
        return np.mean(verde.cross_val_score(sources, points, data, cv=KFold(3, shuffle=True, random_state=0)))

    pairs = itertools.product(DEPTHS, DAMPINGS)
    return max(({"depth": depth, "damping": damping, "block_size": block_size} for depth, damping in pairs), key=score)


def by_harmonica(survey, settings):
    sources, (x, y, z), data, plane = equivalent_sources(survey, **settings)
    return (plane + sources.fit((x, y, z), data).predict((x, y, z - survey.T))).reshape(survey.phi.shape)


def race(survey):
    """Each method's time in ms, and its u(T)."""
    yield "reglib", *fastest(lambda: reglib.solve(survey.problem())(survey.T), 2)
    duration, tried = fastest(lambda: list(fields.padded_fft(survey)), 1)
    yield "padded FFT, the best in hindsight", duration / len(tried), min(tried, key=survey.error)
    choosing, settings = fastest(partial(cross_validate, survey, 4 * np.diff(survey.axes[0])[0]), 1)
    duration, u = fastest(partial(by_harmonica, survey, settings), 1)
    yield "harmonica, in blocks, with its cross-validation", choosing + duration, u
    yield "the same, its last fit alone", duration, u


def window_rivals():
    results = {}
    with warnings.catch_warnings(action="ignore"):
        by_harmonica(fields.point_masses(0, 16), {"depth": 1000, "damping": 1})  # compiles its kernels
        for seed in range(DRAWS):
            survey = fields.point_masses(seed, 128)
            runs = [(name, duration / 1e3, 100 * survey.error(u)) for name, duration, u in race(survey)]
            for name, duration, error in runs:
                results.setdefault(name, []).append([error, duration, error / runs[0][2], duration / runs[0][1]])
    yield "Method", "Error, %", "Time, s", "Error over reglib's", "Time over reglib's"
    for name, rows in results.items():
        yield name, *map(spread, np.transpose(rows))
