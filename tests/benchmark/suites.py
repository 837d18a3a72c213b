"""The problems of the yardstick. They use only released names, so that any release can be run on them.

A suite is a function of a first seed, and yields `Trial`s.
"""

import itertools
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import ndimage

import reglib
from book import horn, magnet
from reglib import Box, CauchyProblem, Interval, Window, studies
from tests import cases, fields
from tests.fields import rms
from tests.planes import DATA, halbach_planes

DRAWS = 20  # the problems in a suite, unless it says otherwise


class Trial(NamedTuple):
    """A problem, and the true u(t). Its RMS error is reported as a multiple of `unit`."""

    problem: CauchyProblem
    t: float
    truth: np.ndarray | None  # NaN where it is not known; None if only the cost is wanted
    unit: float = 1.0
    options: dict | None = None  # for `solve`


def laplace(seed, count=300, share=0.5, stated=False, slope=True, **kind):
    """Laplace's equation with known sides, at t = share × T. `stated` says whether `solve` is told the noise.

    Errors are divided by that of the best Tikhonov α in hindsight.
    """
    for case in studies.suite(count, seed, **kind):
        problem = case.problem
        A = problem.operator
        t = share * problem.T
        truth = case.example.exact(t)
        unit = studies.hindsight(case, t) / A.norm(np.ones(A.shape))  # the divisor turns a norm into an RMS
        if not slope:  # the growing part alone, with the same noise
            k = np.sqrt(A.eigenvalues)
            phi, g = A.transform([case.example.phi, case.example.g])
            b = phi - g / k
            problem = CauchyProblem(A, problem.phi - A.inverse(b) / 2, None, problem.T)
            truth = truth - A.inverse(b * np.exp(-k * t)) / 2
        options = {"noise": case.noise} if stated else None
        yield Trial(problem, t, truth, unit, options)


def nonlinear(seed, share=0.5, options=lambda case: None):
    """Errors are divided by the noise to the power 1 - t/T, which is how they should fall."""
    for case in studies.nonlinear_suite(216, seed):
        t = share * case.problem.T
        yield Trial(case.problem, t, case.example.exact(t), case.noise ** (1 - share), options(case))


def wall(seed):
    """The book's wall, with noise from 1e-6 to 1e-2. Errors are as for `laplace`."""
    example = reglib.examples.wall()
    t = example.T / 2
    for draw, noise in enumerate(np.geomspace(1e-6, 1e-2, 200)):
        case = studies.Case("wall", example, noise, example.problem(noise, seed + draw))
        yield Trial(case.problem, t, example.exact(t), studies.hindsight(case, t))


def wrong_sides(seed):
    """Open fields that are solved as if their sides were insulated."""
    A = Interval(64, boundary="neumann")
    for draw in range(seed, seed + 200):
        survey = fields.poles(draw, A.x)
        problem = CauchyProblem(A, survey.phi, survey.g, survey.T)
        yield Trial(problem, survey.T, survey.truth, over_std(survey))


def survey_in_a_box(seed, blur=0.0, depths=(), sigma=1.0):
    """Three masses under 100² cells with insulated sides. `blur` smooths the noise over that many steps.

    With no `depths` there are readings of phi and g. Otherwise there are readings of u on one plane or on two.
    """
    A = Box((100, 100), 1e4, "neumann")
    T = 300
    field = fields.gravity(A.x[0, :, 0], A.x[1, 0], fields.THREE_MASSES)
    for draw in range(seed, seed + DRAWS):
        white = np.random.default_rng(draw).standard_normal((2, *A.shape))
        noise = ndimage.gaussian_filter(white, (0, blur, blur))
        noise *= sigma / noise.std()
        if len(depths) > 1:
            problem = CauchyProblem.from_planes(A, depths, [field(t) for t in depths] + noise, T)
        elif len(depths) == 1:
            problem = CauchyProblem(A, field(0) + noise[0], None, T)
        else:
            slope = field(1e-20j).imag / 1e-20  # by a complex step
            problem = CauchyProblem(A, field(0) + noise[0], slope + noise[1] / T, T)
        yield Trial(problem, T, field(T), np.std(field(T)) / 100)


def over_std(survey):
    """The unit that gives an error in per cent of the true field's standard deviation."""
    return np.std(survey.truth) / 100


def over_rms(survey):
    """The unit that gives an error in per cent of the true field's RMS."""
    return rms(survey.truth) / 100


def over_best_filter(survey):
    """The unit that gives an error as a multiple of that of the best padded FFT in hindsight."""
    return min(rms(u - survey.truth) for u in fields.padded_fft(survey))


def window(make, unit=over_std, draws=DRAWS):
    """The suite of the surveys that `make` builds from successive seeds."""

    def suite(seed):
        for survey in map(make, range(seed, seed + draws)):
            yield Trial(survey.problem(), survey.T, survey.truth, unit(survey))

    return suite


def holed(make, seed):
    return fields.with_holes(make(seed), seed)


def two_planes(seed):
    for draw in range(seed, seed + DRAWS):
        survey, planes = fields.three_masses(draw, depths=(0, -150))
        problem = CauchyProblem.from_planes(Window(*survey.axes), [0, -150], planes, survey.T)
        yield Trial(problem, survey.T, survey.truth, over_std(survey))


def measured_horn(seed, choices=((2,), (5,), (10,), (19,))):
    """Each choice lists the planes that are given. The plane that is wanted is always plane 0."""
    for planes, frequency in itertools.product(choices, (0, 7, 15, 22, 30)):
        problem, measured = horn.pose(DATA, planes, frequency)
        yield Trial(problem, problem.T, measured, rms(measured) / 100)


def measured_solenoid(seed):
    """The error is in mT."""
    problem, _, outer = magnet.pose(DATA)
    yield Trial(problem, problem.T, np.sqrt(magnet.OUTER) * outer, 1e-3 * np.sqrt(magnet.OUTER))


def measured_halbach(seed):
    """Each component, from two planes to one that is two steps further out, along each axis and in both directions."""
    for A, step, planes in halbach_planes():
        problem = CauchyProblem.from_planes(A, [0, -3 * step], planes[[11, 8]], 2 * step)
        yield Trial(problem, problem.T, planes[13], np.nanstd(planes[13]) / 100)


def cost(make, draws=3, **options):
    """The suite of the problems that `make` builds from successive seeds. They have no truth, and are only timed."""

    def suite(seed):
        for problem in map(make, range(seed, seed + draws)):
            yield Trial(problem, problem.T / 2, None, options=options)

    return suite


def sine_gordon(A, seed, source=lambda t, u: np.sin(u)):
    """A problem whose data are multiples of the lowest mode of a unit interval or box, with noise of norm 1e-4."""
    coordinates = A.x.reshape(-1, *A.shape)  # a row for each axis, even if there is only one
    hump = np.prod(np.sin(np.pi * coordinates), axis=0)
    phi = reglib.examples.add_noise(A, 0.5 * hump, 1e-4, seed=2 * seed)
    g = reglib.examples.add_noise(A, -hump, 1e-4, seed=2 * seed + 1)
    return CauchyProblem(A, phi, g, source=source)


# The suites of the group "cost" solve each problem of TIMED, for its number of draws, with each of these options.
WAYS = {"the paper's method": {"method": "paper", "noise": 1e-4}, "α given": {"alpha": 1e-4}, "automatic": {}}
TIMED = {
    "Laplace, 127": (partial(sine_gordon, Interval(127), source=None), DRAWS),
    "Lane–Emden, 127": (partial(reglib.examples.lane_emden(n=127).problem, 1e-4), DRAWS),
    "sine-Gordon, 127": (partial(sine_gordon, Interval(127)), DRAWS),
    "sine-Gordon, 1,023": (partial(sine_gordon, Interval(1023)), DRAWS),
    "sine-Gordon, 10,239": (partial(sine_gordon, Interval(10239)), 3),
    "sine-Gordon, 102,399": (partial(sine_gordon, Interval(102399)), 3),
}

# The suites of the group "sizes" have n × n readings. Each of these functions makes one of them, for a given n.
SIDES = (32, 64, 128, 256, 512)
SIZED = {
    "known sides, no source": lambda n: cost(partial(sine_gordon, Box((n, n)), source=None), draws=5),
    "known sides, source sin u": lambda n: cost(partial(sine_gordon, Box((n, n))), draws=3),
    "window, deep masses": lambda n: window(partial(fields.point_masses, n=n), draws=5),
    "window, shallow masses": lambda n: window(partial(fields.shallow_masses, n=n), draws=5),
}

# The suites, by their group and then by their name.
SUITES = {
    "known sides": {
        "white noise": laplace,
        "white noise, stated": partial(laplace, stated=True),
        "white noise, at T": partial(laplace, share=1),
        "correlated noise": partial(laplace, kind="correlated"),
        "correlated noise, stated": partial(laplace, kind="correlated", stated=True),
        "offsets": partial(laplace, kind="offset"),
        "offsets, stated": partial(laplace, kind="offset", stated=True),
        "the paper's noise": partial(laplace, kind="paper"),
        "the wall": wall,
        "poles, taken as insulated": wrong_sides,
        "boxes, 31²": partial(laplace, count=100, operator=Box((31, 31))),
        "boxes, no slope": partial(laplace, count=100, operator=Box((31, 31)), slope=False),
        "survey, white noise": partial(survey_in_a_box, sigma=0.1),
        "survey, noise blurred by 1.2 steps": partial(survey_in_a_box, blur=1.2),
        "survey, noise blurred by 2 steps": partial(survey_in_a_box, blur=2),
        "survey, no slope": partial(survey_in_a_box, depths=[0], sigma=0.1),
        "survey, no slope, noise blurred": partial(survey_in_a_box, depths=[0], blur=1),
        "survey, two planes": partial(survey_in_a_box, depths=[0, -150], sigma=0.1),
    },
    "sources": {
        "automatic": nonlinear,
        "automatic, at T": partial(nonlinear, share=1),
        "α given": partial(nonlinear, options=lambda case: {"alpha": 10 * case.noise, "filter": "tikhonov"}),
    },
    "windows": {
        "poles, with a slope": window(fields.poles, draws=100),
        "poles, no slope": window(partial(fields.poles, slope=False), draws=100),
        **{name: window(partial(fields.nonlinear, name, 1e-3)) for name in fields.NONLINEAR},
        "masses, 64²": window(partial(fields.point_masses, n=64)),
        "masses, 64², 5% missing": window(partial(holed, partial(fields.point_masses, n=64))),
        "masses, 128²": window(partial(fields.point_masses, n=128)),
        "masses, 128², 5% missing": window(partial(holed, partial(fields.point_masses, n=128))),
        "one mass, 80% missing": window(partial(fields.scattered, share=0.8)),
        "ridge": window(fields.ridge),
        "magnet, off centre": window(partial(fields.block_magnet, aside=20), over_rms),
        "magnet, centred": window(fields.block_magnet, over_rms),
        "magnet, centred, with a slope": window(partial(fields.block_magnet, slope=True), over_rms),
        "walked survey, 1 m": window(partial(fields.walked_survey, step=1), over_best_filter),
        "walked survey, 0.5 m": window(partial(fields.walked_survey, step=0.5), over_best_filter),
        "rough survey": window(cases.rough_survey, over_best_filter),
        "rough survey, lag": window(partial(cases.rough_survey, lag=0.65), over_best_filter),
        "rough survey, spikes": window(partial(cases.rough_survey, spikes=8), over_best_filter),
        "rough survey, one strong source": window(partial(cases.rough_survey, strongest=5), over_best_filter),
        "ring magnet": window(cases.ring_magnet, over_rms),
        "microphones, noise 0.1%": window(partial(fields.microphones, noise=0.001), over_rms),
        "microphones, noise 1%": window(fields.microphones, over_rms),
        "two planes": two_planes,
    },
    "measured": {
        "horn, one plane": measured_horn,
        "horn, two planes": partial(measured_horn, choices=((2, 5), (2, 10), (5, 10), (10, 19))),
        "solenoid, with a slope": measured_solenoid,
        "Halbach magnet, two planes": measured_halbach,
    },
    "large windows": {
        "line of 2,048, shallow": window(fields.shallow_line, draws=3),
        "256², deep, 5% missing": window(partial(holed, partial(fields.point_masses, n=256)), draws=5),
        "256², shallow, 5% missing": window(partial(holed, partial(fields.shallow_masses, n=256)), draws=3),
    },
    "sizes": {f"{name}, {n}²": suite_of(n) for name, suite_of in SIZED.items() for n in SIDES},
    "cost": {f"{name}, {way}": cost(*timed, **WAYS[way]) for name, timed in TIMED.items() for way in WAYS},
}
