"""A `Window` on simulated measurements: its accuracy, its rivals, and its growth. The noise is never stated."""

import itertools
import multiprocessing
import resource
import warnings
from functools import partial

import harmonica
import numpy as np
import verde
from sklearn.model_selection import KFold

import reglib
from reglib.display import spread
from tests import fields
from tests.fields import rms

from .speed import fastest

DRAWS = 20
DEPTHS, DAMPINGS = (600, 1200, 2400, 4800), (1e-8, 1e-6, 1e-4, 1e-2, 1)  # harmonica's choices


def over_std(survey):
    return np.std(survey.truth) / 100


def over_rms(survey):
    return rms(survey.truth) / 100


def over_best_filter(survey):
    return min(rms(u - survey.truth) for u in fields.padded_fft(survey))


def holed(make, seed):
    return fields.with_holes(make(seed), seed)


def two_planes(seed):
    survey, planes = fields.three_masses(seed, depths=(0, -150))
    return survey, reglib.CauchyProblem.from_planes(reglib.Window(*survey.axes), [0, -150], planes, survey.T)


def cases():
    yield "poles, with a slope", fields.poles, over_std, 200
    yield "poles, no slope", partial(fields.poles, slope=False), over_std, 200
    for name in fields.NONLINEAR:
        yield name, partial(fields.nonlinear, name, 1e-3), over_std, DRAWS
    for n in (64, 128, 256):
        yield f"masses, {n}²", partial(fields.point_masses, n=n), over_std, DRAWS
        yield "the same, 5% missing", partial(holed, partial(fields.point_masses, n=n)), over_std, DRAWS
    yield "magnet, off centre", partial(fields.block_magnet, aside=20), over_std, DRAWS
    yield "magnet, centred", fields.block_magnet, over_std, DRAWS
    yield "the same, over the RMS", fields.block_magnet, over_rms, DRAWS
    yield "the same, with a slope", partial(fields.block_magnet, slope=True), over_std, DRAWS
    for step in (1, 0.5):
        yield f"walked survey, {step} m", partial(fields.walked_survey, step=step), over_best_filter, DRAWS
    for noise in (0.001, 0.01):
        yield f"microphones, noise {noise}", partial(fields.microphones, noise=noise), over_rms, DRAWS
    yield "two planes", two_planes, lambda survey: 1, DRAWS


def window_accuracy():
    yield "Field", "Median", "90th percentile", "Worst", "In the band, %", "std over error", "Warned", "Time, s"
    for name, make, unit, draws in cases():
        rows = []
        for made in map(make, range(draws)):
            survey, problem = (made, made.problem()) if isinstance(made, fields.Survey) else made
            with warnings.catch_warnings(record=True, action="always") as caught:
                duration, solution = fastest(partial(reglib.solve, problem), 1)
            miss, std = np.abs(solution(survey.T) - survey.truth), solution.std(survey.T)
            rows.append(
                [rms(miss) / unit(survey), np.mean(miss < 2 * std), rms(std) / rms(miss), bool(caught), duration]
            )
        errors, covered, ratios, warned, durations = np.transpose(rows)
        summary = 100 * covered.mean(), np.median(ratios), int(warned.sum()), np.median(durations) / 1e3
        yield name, *np.percentile(errors, [50, 90, 100]), *summary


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


def shallow_masses(n):
    """Masses 5 to 12 steps deep, so that the detail grows with the window."""
    rng, x = np.random.default_rng(0), np.arange(float(n))
    count = n * n // 400
    masses = np.transpose([*rng.uniform(-5, n + 5, (2, count)), rng.uniform(5, 12, count), rng.standard_normal(count)])
    return fields.measure(fields.gravity(x, x, masses), (x, x), 2.0, 3e-3, rng, slope=False)


def cost(shallow, n, holes):
    survey = shallow_masses(n) if shallow else fields.point_masses(1, n)
    solving, solution = fastest(partial(reglib.solve, (fields.with_holes(survey, 0) if holes else survey).problem()), 1)
    banding = fastest(partial(solution.std, survey.T), 1)[0]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return f"{solving / 1e3:.2g} s, {banding / 1e3:.2g} s, {peak:.2f} GB"


def window_scaling():
    yield "Readings", "Deep", "Deep, 5% missing", "Shallow", "Shallow, 5% missing"
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for n in (64, 128, 256, 512):
            yield (
                f"{n}²",
                *(pool.apply(cost, (shallow, n, holes)) for shallow, holes in itertools.product((0, 1), (0, 1))),
            )
