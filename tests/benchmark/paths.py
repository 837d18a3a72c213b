"""The cases of `comparison`: a small problem for each path through reglib, and all that can be asked of its answer.

`CASES` maps 'group/case' to a function. It returns numbers, text and further functions, in dictionaries and lists.
Only public names are used, so that any commit can run them.
"""

import io
import pickle
import tempfile
from functools import partial
from importlib.resources import files
from pathlib import Path

import numpy as np

from reglib import (
    Box,
    CauchyProblem,
    Interval,
    Matrix,
    Operator,
    Window,
    bounds,
    cut_off,
    display,
    examples,
    filters,
    paper,
    plots,
    solve,
    studies,
)
from reglib.files import read_columns
from tests import cases, fields, lookalikes, planes
from tests.user import test_advice, test_bad_input

CASES = {}
ATTRIBUTES = "T method filter rule alpha iterations evaluations panels time_error rounding_error holdout t_eps noise"


def answers(problem, **options):
    """Solve, and return every question that the solution can be asked. Some of them are refused."""
    messages = []
    u = solve(problem, progress=messages.append, **options)
    T, shape = u.T, u.operator.shape
    times = T * np.array([0, 0.4, 1])
    earlier = problem.depths[-1] / 2 or -T / 3
    axes = u.operator.x.reshape(-1, *shape)
    points = [np.linspace(x.min(), x.max(), 5) for x in axes]
    at = points[0] if len(points) == 1 else tuple(points)

    questions = {name: partial(getattr, u, name) for name in ATTRIBUTES.split()}
    questions["progress"] = "\n".join(messages)
    questions["text"] = f"{problem!r} {u!r} {u.holdout}"
    for derivative in (None, "t", "x", "y"):
        for name, method in (("u", u), ("std", u.std)):
            questions[f"{name} {derivative}"] = partial(method, times, derivative=derivative)
            questions[f"{name} {derivative} at points"] = partial(method, T, derivative=derivative, at=at)
            questions[f"{name} {derivative} before 0"] = partial(method, earlier, derivative=derivative)
    questions["U"] = partial(u.U, times)
    questions["error_estimate"] = partial(u.error_estimate, times)
    questions["error_bar"] = partial(u.error_bar, T)
    questions["error_bound"] = partial(u.error_bound, times, noise=1e-3, P=2.0)
    questions["error_bound with K"] = partial(u.error_bound, T / 2, noise=(1e-3, 2e-3), P=2.0, K=1.5)
    questions["copy"] = partial(_answers_of_a_copy, u)
    return questions


def _answers_of_a_copy(u):
    copy = pickle.loads(pickle.dumps(u))
    return [partial(copy, u.T), partial(copy.std, u.T), partial(copy.error_bound, u.T, noise=1e-3, P=2.0, K=0.5)]


def add(name, make, **options):
    """Add the case that solves the problem which `make` returns."""
    CASES[name] = lambda: answers(make(), **options)


def noisy(values, sigma, seed=0):
    return values + sigma * np.random.default_rng(seed).standard_normal(np.shape(values))


# Known sides: each method, rule and filter, on problems with and without a right-hand side.


def two_modes(A, T=0.4, source=None, forcing=None, slope=True, factor=1, breaks=()):
    """Noisy data that hold a growing field, on any operator with modes."""
    k = np.sqrt(np.abs(A.eigenvalues))
    modes = factor * np.exp(-k * (T + 0.15)) * np.cos(np.arange(len(k)))
    phi = noisy(A.inverse(modes), 1e-5)
    g = noisy(A.inverse(0.9 * k * modes), 1e-5, seed=1)
    return CauchyProblem(A, phi, g if slope else None, T, source, forcing, breaks=breaks)


OPTIONS = {
    "auto": {},
    "auto with sigma": {"sigma": 1e-4},
    "auto with a pair": {"sigma": (1e-5, 1e-3)},
    "auto with noise": {"noise": 1e-4},
    "auto tikhonov": {"filter": "tikhonov"},
    "auto own filter": {"filter": lambda z: 1 / (1 + z**3)},
    "discrepancy": {"rule": "discrepancy", "noise": 1e-4},
    "discrepancy cutoff": {"rule": "discrepancy", "sigma": 1e-4, "filter": "cutoff"},
    "a priori": {"noise": 1e-4, "P": 2.0},
    "given": {"alpha": 1e-3},
    "given tikhonov": {"alpha": 1e-2, "filter": "tikhonov", "sigma": 1e-4, "tol": 1e-5},
    "paper": {"method": "paper", "noise": 1e-4},
    "paper cutoff": {"method": "paper", "alpha": 1e-3, "filter": "cutoff"},
    "unregularised": {"method": "unregularised"},
}
MAIN_OPTIONS = ("auto", "given", "paper")
for label, options in OPTIONS.items():
    add(f"known/laplace, {label}", lambda: examples.wall().problem(1e-4), **options)
    add(f"known/one plane, {label}", lambda: two_modes(Interval(24), slope=False), **options)
    add(f"sources/sine, {label}", lambda: two_modes(Interval(15), source=lambda t, u: 6 * np.sin(u)), **options)


class Hadamard4(Operator):
    """A user's own operator, written as the contributing page describes."""

    x, shape, eigenvalues = np.arange(4.0), (4,), np.array([1.0, 4, 9, 16])
    basis = np.kron(*2 * [np.array([[1, 1], [1, -1]])]) / 2

    def _transform(self, u):
        return u @ self.basis

    def _inverse(self, c):
        return c @ self.basis

    def __repr__(self):
        return "Hadamard4()"


def finite_elements(penalty=0.0, contrast=1.0):
    """Linear elements on a graded mesh. Both ends are free, unless a penalty holds them. One half may be stiffer."""
    x = np.linspace(0, 1, 21) ** 1.5
    widths, differences = np.diff(x), np.diff(np.eye(21), axis=0)
    springs = np.where(x[1:] > 0.5, contrast, 1) / widths
    stiffness = differences.T @ (springs[:, None] * differences)
    stiffness[[0, -1], [0, -1]] += penalty
    return Matrix(stiffness, np.diag(np.abs(differences.T) @ widths / 2), x=x)


OPERATORS = {
    "neumann": lambda: Interval(24, 2.0, "neumann"),
    "periodic even": lambda: Interval(24, 1.5, "periodic"),
    "periodic odd": lambda: Interval(25, 1.5, "periodic", shift=2.0),
    "waves": lambda: Interval(24, shift=-60.0),
    "only waves": lambda: Interval(3, shift=-200.0),
    "slow": lambda: Interval(24, 400.0, "neumann", shift=1e-7),
    "rectangle": lambda: Box((10, 8), (1.0, 1.5), ("dirichlet", "neumann")),
    "cuboid": lambda: Box((5, 4, 6), 2.0, ("periodic", "neumann", "dirichlet")),
    "matrix": lambda: Matrix(100 * (2 * np.eye(12) - np.eye(12, k=1) - np.eye(12, k=-1))),
    "free elements": finite_elements,
    "penalised elements": lambda: finite_elements(1e20),
    "own": Hadamard4,
}


def of_functions(A):
    """Data and a forcing that are integrated against the modes."""

    def profile(x):
        return np.sin(3 * np.reshape(x, (-1, *np.shape(x)[-len(A.shape) :])).sum(axis=0))

    return CauchyProblem(A, profile, 0.5, 0.2, forcing=lambda t, x: t * profile(x))


for name, operator in OPERATORS.items():
    for label in MAIN_OPTIONS:
        add(f"known/{name}, {label}", lambda make=operator: two_modes(make()), **OPTIONS[label])
    add(f"known/{name}, complex plane", lambda make=operator: two_modes(make(), slope=False, factor=1 + 2j))
    add(f"sources/{name}", lambda make=operator: two_modes(make(), source=lambda t, u: -3 * u**3))
    add(f"sources/{name}, functions", lambda make=operator: of_functions(make()), alpha=1e-2)

for index in range(8):
    kind = ("white", "correlated")[index // 4]
    add(f"known/suite {index}", lambda i=index, kind=kind: list(studies.suite(8, kind=kind))[i].problem)

ENDS = Interval(47)
WAVE = Interval(31, boundary="neumann", shift=-(np.pi**2))
HUMP = noisy(test_advice.hump(0, ENDS.x), 1e-4)
HUMP_SLOPE = noisy(test_advice.hump(1e-30j, ENDS.x).imag * 1e30, 1e-4, seed=1)
add("known/zero", lambda: CauchyProblem(Interval(16), 0, 0))
add("known/rounded", lambda: CauchyProblem(Interval(200), np.sin(np.pi * Interval(200).x).round(1), 0, 0.1))
add("known/pure noise", lambda: CauchyProblem(Interval(64), noisy(np.zeros(64), 1), noisy(np.zeros(64), 1, 1), 0.3))
add("known/wrong sign", lambda: CauchyProblem(ENDS, HUMP, -HUMP_SLOPE, 0.2))
add("known/wrong unit", lambda: CauchyProblem(ENDS, HUMP, 1e3 * HUMP_SLOPE, 0.2))
add("known/understated", lambda: examples.wall().problem(1e-2), sigma=1e-6)
add("known/overstated", lambda: examples.wall().problem(1e-4), noise=1e3, rule="discrepancy")
add("known/too deep", lambda: CauchyProblem(ENDS, HUMP, HUMP_SLOPE, 0.6))
add("known/few modes", lambda: CauchyProblem(Interval(9), noisy(np.zeros(9), 1), noisy(np.zeros(9), 1, 1), 0.05))
add("known/swamped", lambda: CauchyProblem(Interval(32, boundary="neumann"), noisy(np.ones(32), 1e-3), 0, 5))
add("known/uncheckable", lambda: CauchyProblem.from_planes(WAVE, [0, -0.4, -1.4], [1, 2, 3], 0.2))
add("known/stiff region", lambda: two_modes(finite_elements(contrast=1e12)))
add("known/not periodic", lambda: CauchyProblem(Interval(40, boundary="periodic"), lambda x: x, 0, 0.1))


def pulse(t):
    return 40.0 * (0.21 < t < 0.23)


RIGHT_HAND_SIDES = {
    "paper's example": lambda: examples.lane_emden(n=31).problem(1e-4),
    "exponential": lambda: two_modes(Interval(15), source=lambda t, u: 8 * np.exp(u)),
    "strong exponential": lambda: two_modes(Interval(15), source=lambda t, u: 30 * np.exp(u)),
    "oscillator": lambda: CauchyProblem(Interval(4, boundary="neumann"), 1, 0, source=lambda t, u: -50 * u**3),
    "blow-up": lambda: CauchyProblem(Interval(4, boundary="neumann"), 2, 4, source=lambda t, u: 2 * u**3),
    "cut off": lambda: two_modes(Interval(8), source=cut_off(lambda t, u: u**3, 0.2)),
    "domain": lambda: two_modes(Interval(8), source=lambda t, u: np.sqrt(0.1 - u)),
    "jump": lambda: two_modes(Interval(8), source=lambda t, u: 1.0 * (u > 0.2)),
    "single precision": lambda: two_modes(Interval(8), source=lambda t, u: np.sin(u.astype("f4"))),
    "pulse": lambda: two_modes(Interval(8), forcing=lambda t, x: pulse(t) * x),
    "named pulse": lambda: two_modes(Interval(8), forcing=lambda t, x: pulse(t) * x, breaks=[0.21, 0.23]),
    "hidden pulse": lambda: CauchyProblem(Interval(4), 0, lambda x: x - x * x, 0.4, lambda t, u: pulse(t) * u),
    "weak loss": lambda: two_modes(Interval(16, shift=-60.0), factor=1j, source=lambda t, u: -2j * u),
    "strong loss": lambda: two_modes(Interval(16, shift=-3e3), 1.0, factor=1j, source=lambda t, u: -3e3j * u),
}
for name, make in RIGHT_HAND_SIDES.items():
    for label in MAIN_OPTIONS:
        add(f"sources/{name}, {label}", make, **OPTIONS[label])
add("sources/resonance", lambda: examples.helmholtz(kappa=25, n=31).problem(1e-2), alpha=1e-4)
for index in (1, 4, 7, 8, 17, 21, 30):
    add(f"sources/suite {index}", lambda i=index: list(studies.nonlinear_suite(i + 1, n=15))[i].problem, tol=1e-5)


# Several planes, with known sides and on a window.


def stack(A, depths, gains=1.0, source=None, forcing=None):
    """Planes over a cable, each with its own gain."""
    values = np.array([test_advice.hump(t, A.x) for t in depths]) * np.reshape(gains, (-1, 1))
    return CauchyProblem.from_planes(A, depths, noisy(values, 1e-4), 0.15, source, forcing)


for group, A in (("known", Interval(31)), ("window", Window(Interval(31).x))):
    add(f"{group}/two planes", partial(stack, A, [-0.1, 0]))
    add(f"{group}/two planes held out", partial(stack, A, [-0.05, -0.15]), holdout=True)
    add(f"{group}/three planes", partial(stack, A, [0, -0.05, -0.15]), sigma=1e-4)
    add(f"{group}/planes with gains", partial(stack, A, [0, -0.02, -0.04, -0.06], [1, 1, 1.02, 0.97]))
    add(f"{group}/planes with a gross fault", partial(stack, A, [0, -0.05, -0.1], [2, 1, 1]))
    add(
        f"{group}/planes with a source", partial(stack, A, [-0.02, -0.1, -0.2], source=lambda t, u: np.sin(u)), tol=1e-5
    )
    add(f"{group}/planes with a forcing", partial(stack, A, [0, -0.1], forcing=lambda t, x: t * x), tol=1e-5)
for label in ("given", "discrepancy", "paper"):
    add(f"known/three planes, {label}", partial(stack, Interval(31), [0, -0.05, -0.15]), **OPTIONS[label])
for kind in planes.KINDS:
    group = "known" if kind == "known sides" else "window"
    add(f"{group}/simulated {kind}", lambda kind=kind: planes.simulated(3, kind).problem)
add("window/hall maps", lambda: planes.hall_maps(0).problem)


# A window: lines and planes, with holes, spikes, colours, waves and sources.

UNEVEN = np.random.default_rng(0).uniform(0, 1, 40)
SURVEYS = {
    "poles": lambda: fields.poles(0),
    "poles without a slope": lambda: fields.poles(1, slope=False),
    "uneven poles": lambda: fields.poles(2, UNEVEN),
    "poles with holes": lambda: fields.with_holes(fields.poles(3), 0, 0.1),
    "poles with a spike": lambda: cases.spiked(cases.pipe(0), 30, 5.0),
    "wrong sign": lambda: fields.poles(0)._replace(g=-fields.poles(0).g),
    "zero": lambda: fields.poles(0)._replace(phi=0, g=0),
    "pure noise": lambda: fields.poles(0)._replace(phi=noisy(np.zeros(64), 1), g=None),
    "large offset": lambda: cases.pipe(1)._replace(phi=cases.pipe(1).phi + 5e4),
    "too deep": lambda: cases.pipe(1)._replace(T=150.0),
    "screened": lambda: fields.poles(4)._replace(shift=9.0),
    "standing waves": lambda: fields.poles(5)._replace(shift=-30.0),
    "long line": lambda: fields.shallow_line(0, 1400),
    "masses": lambda: fields.point_masses(0, 24),
    "masses with holes": lambda: fields.with_holes(fields.point_masses(1, 24), 1),
    "shallow masses with many holes": lambda: fields.with_holes(fields.shallow_masses(0, 96), 0, 0.1),
    "scattered": lambda: fields.scattered(0, 0.8),
    "ridge": lambda: fields.ridge(1),
    "magnet with a slope": lambda: fields.block_magnet(0, slope=True),
    "rough survey": lambda: cases.rough_survey(0, lag=0.5, spikes=3),
    "microphones": lambda: fields.microphones(0),
    "sine-Gordon": lambda: fields.nonlinear("sine-Gordon", 1e-3, 0),
    "source on a plane": lambda: fields.point_masses(2, 10)._replace(source=lambda t, u: 1e-7 * u),
    "complex source": lambda: fields.poles(6, UNEVEN)._replace(source=lambda t, u: 1j * u),
}
for name, survey in SURVEYS.items():
    add(f"window/{name}", lambda survey=survey: survey().problem(), tol=1e-6)
for seed in range(10, 22):
    add(f"window/poles {seed}", lambda seed=seed: fields.poles(seed, slope=seed % 2).problem())
for seed in range(2):
    add(f"window/walked survey {seed}", lambda seed=seed: fields.walked_survey(seed, 1.0).problem())
    add(
        f"window/spiked line {seed}", lambda seed=seed: cases.spiked(fields.poles(seed), [0, 30], [0.5, 0.02]).problem()
    )
add("window/ripple", lambda: lookalikes.ripple(0, amplitude=1, period=0.3).problem)
add("window/doubtful noise", lambda: lookalikes.smooth_noise(2, level=0.1, blur=2, axes=1).problem)
add("window/eight planes", lambda: cases.planes_over_a_mass(0, count=8, side=10)[0])
add("window/wall", lambda: cases.wall(0), sigma=(0.2, 21.0))
add("window/noise stated", lambda: fields.poles(7).problem(), noise=1e-3)
add("window/noisy patch", lambda: cases.gravity(0, cases.NOISY_SQUARE).problem(), sigma=cases.NOISY_SQUARE)
add("window/sigma of both", lambda: fields.poles(8).problem(), sigma=(np.geomspace(1e-4, 1, 64), 0))
add("window/sigma of planes", partial(stack, Window(UNEVEN), [-0.1, 0, -0.2]), sigma=[1e-4, 2e-4, np.full(40, 1e-3)])


# The text of errors and warnings.

for index, (words, slip, _, _) in enumerate(test_advice.ADVICE):
    CASES[f"messages/advice {index}, {words}"] = slip
for index, (words, call) in enumerate(test_bad_input.CASES):
    CASES[f"messages/bad input {index}, {words}"] = call

X = np.linspace(0, 1, 48)
Y = X[::3]
LINE = Window(X)
PHI = noisy(test_advice.cable(0, X), 1e-4)
SOLUTION = test_bad_input.SOLUTION


def missing_attribute(owner, name):
    try:
        return getattr(owner, name)
    except AttributeError as error:
        return str(error)


CASES["messages/arguments"] = lambda: [
    lambda: CauchyProblem(LINE, None, 0),
    lambda: CauchyProblem(LINE, PHI, 0, [1, 2]),
    lambda: CauchyProblem(LINE, PHI, 0, "1"),
    lambda: CauchyProblem(LINE, PHI, 0, breaks=[2]),
    lambda: CauchyProblem(Window(X, X), PHI, 0),
    lambda: CauchyProblem(Interval(4), np.ones((4, 3)), 0),
    lambda: CauchyProblem.from_planes(LINE, np.zeros((2, 2)), [PHI, PHI]),
    lambda: CauchyProblem.from_planes(LINE, [0], [PHI]),
    lambda: Window(X, 3.0),
    lambda: Window(UNEVEN.round(1), UNEVEN[::-1]),
    lambda: Window([0, 1, np.nan, 3]),
    lambda: Window([0, 1, 2]),
    lambda: missing_attribute(LINE, "eigenvalues"),
    lambda: missing_attribute(LINE, "other"),
    lambda: Interval(4, 1e-200),
    lambda: Matrix(np.eye(2), x=[1, 2, 3]),
    lambda: cut_off(1, 1),
    lambda: solve(cases.wall(0), holdout="yes"),
    lambda: solve(cases.wall(0), holdout=True),
    lambda: solve(cases.wall(0), progress="yes"),
    lambda: solve(cases.wall(0), sigma=[1, 2, 3]),
    lambda: solve(cases.wall(0), sigma=-np.ones(12)),
    lambda: solve(CauchyProblem(Window(X, shift=1e6), PHI, 0)),
    lambda: solve(test_bad_input.PROBLEM, "unregularised", alpha=1),
    lambda: solve(test_bad_input.PROBLEM, alpha=1e-300),
    lambda: solve(test_bad_input.PROBLEM, rule="auto", P=1),
    lambda: solve(CauchyProblem(Interval(31), 1e300, 0), alpha=1e-200),
    lambda: solve(CauchyProblem(Interval(2), 0, 0, forcing=lambda t, x: np.sin(1e6 * t)), "paper", alpha=0.1),
    lambda: solve(test_bad_input.PROBLEM).error_bound(0.5, noise=None, P=1),
    lambda: solve(CauchyProblem(Window(Y, Y), 1, None, 0.1))(0, at=(Y, [Y])),
    lambda: SOLUTION(1j),
    lambda: SOLUTION(0, at=2),
    lambda: SOLUTION.plot(at=0.5),
]


# The paper's formulas, and the tools of the notebooks.

EPS = np.array([1e-2, 1e-5])
CASES["tools/bounds"] = lambda: [
    [bounds.growth(EPS, 0.3), bounds.logarithmic(EPS, 1.5), bounds.t_eps(1e-3, 2.0), bounds.sobolev(EPS, 1, 2)],
    [bounds.local_lipschitz(1, 2, 3, 4, 5), bounds.contraction(EPS, 1, 9)],
    [bounds.conditional_stability(1e-3, 2, [0.2, 1], 1, 9), bounds.best_possible(1e-3, 0.5, 1, [1, 4, 90, 400])],
    *(
        [
            partial(bounds.picard, np.arange(1, 4), 0.1, 1, 9, sharp=sharp),
            partial(bounds.m0, 0.1, 1, 9, sharp=sharp),
            partial(bounds.stability, EPS, 0.4, 1e-3, 2e-3, 1, 9, sharp=sharp),
            partial(bounds.error, EPS, 0.4, 2, 1, 9, sharp=sharp),
            partial(bounds.final_error, 1e-3, 2, 3, 1, 9, sharp=sharp),
            partial(bounds.two_sided, 1e-3, 1e-2, 0.4, 2, 1, 9, sharp=sharp),
        ]
        for sharp in (False, True)
    ),
]
CASES["tools/filters"] = lambda: [
    function(1e-3, np.array([0.1, 5, 900]), 0.5)
    for function in (filters.Q, filters.gain, filters.cosh_eps, filters.sinh_eps)
]
CASES["tools/paper"] = lambda: [
    paper.errors(1e-4, draws=paper.draws(1)),
    paper.solution(1e-2, 5, 7, 9, ([0.1, -1, 0.4], [1, 0.2, 0]), a=2.0, g_noise="additive"),
    paper.coefficients(1e-3, 40, 6),
]


def described(example):
    problems = [example.problem(1e-3, 1, kind) for kind in ("white", "correlated", "offset")]
    error = example.error(solve(problems[0], alpha=1e-2, tol=1e-5), example.T / 2)
    return [example.exact(0.3 * example.T), example.K, example.P, error, [(p.phi, p.g) for p in problems]]


EXAMPLES = {
    "wall": examples.wall,
    "hadamard": lambda: examples.hadamard(3),
    "helmholtz": lambda: examples.helmholtz(4.0, n=15),
    "modified helmholtz": lambda: examples.modified_helmholtz(n=15),
    "poisson": lambda: examples.poisson(15),
    "sine-Gordon": lambda: examples.sine_gordon(15),
    "with a source": lambda: examples.harmonic(Interval(15), [1, 0.2], 0.5, [0.1]).with_source(lambda t, u: u**2),
    "manufactured": lambda: examples.manufactured(Interval(15), [1, 0.2], [0.5], lambda t, u: np.sin(u), 1.0),
    "polynomial": lambda: examples.polynomial([1, 0.5], [0, 1, -1], Interval(15), source=lambda t, u: u**2),
}
for name, example in EXAMPLES.items():
    CASES[f"tools/example {name}"] = lambda example=example: described(example())
CASES["tools/relative noise"] = lambda: examples.add_noise(Interval(8), np.arange(8.0), 0.1, "relative")
CASES["tools/studies"] = lambda: [
    studies.error_sweep(examples.wall(), EPS, [0.1, 0.2], method="paper", seed=2),
    studies.fitted_rate([1, 4, 16], [3, 7, 12]),
    [studies.hindsight(case, 0.1) for case in studies.suite(4, operator=Box((6, 5)))],
    [studies.hindsight(case, 0.1) for case in studies.nonlinear_suite(1, n=7)],
]
CASES["tools/numbers"] = lambda: [
    *(display.number(value, digits) for value in (0, 1234.5, -0.012, 3e-7, 9.99e5, np.inf) for digits in (1, 3)),
    display.spread([1.0, 2.5, 4.0, 9.0]),
]


def pixels(draw):
    """What a plotting call draws, as bytes."""
    plots.use_style()
    figure = draw().figure
    picture = io.BytesIO()
    figure.savefig(picture, format="rgba", dpi=40)
    plots.plt.close(figure)
    return np.frombuffer(picture.getvalue(), np.uint8)


PICTURES = {
    "line": lambda: solve(examples.wall().problem(1e-4)).plot(),
    "derivative": lambda: solve(cases.wall(0)).plot(0.04, derivative="x", at=np.linspace(0.1, 0.5, 9), color="k"),
    "map": lambda: solve(two_modes(OPERATORS["rectangle"]())).plot(),
    "section": lambda: solve(two_modes(OPERATORS["rectangle"]())).plot(at=(0.5, [0.1, 0.4, 0.9])),
    "slice": lambda: solve(two_modes(OPERATORS["cuboid"]()), alpha=0.1).plot(),
    "nodes": lambda: plots.field(Matrix(np.eye(20), x=UNEVEN.reshape(2, 20)), UNEVEN[:20], title="nodes"),
    "curves": lambda: plots.curves(EPS, {"automatic": EPS, "other": 2 * EPS}, guides={"ε": 3 * EPS}, log="xy"),
    "bounds": lambda: plots.against_bounds(EPS, np.outer(EPS, [1, 2]), np.outer(EPS, [3, 9]), [0.1, 0.2]),
    "together": lambda: plots.against_bounds(EPS, EPS, 3 * EPS, 0.1, together=True),
}
for name, draw in PICTURES.items():
    CASES[f"tools/picture {name}"] = partial(pixels, draw)


def read_table(text, columns, encoding="utf-8"):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        path.write_text(text, encoding)
        try:
            return read_columns(path, columns)
        except ValueError as error:
            return str(error).replace(folder, "")


CASES["tools/the book's file"] = lambda: read_columns(files("reglib") / "wall.csv", ["position", 2])
CASES["tools/tables"] = lambda: [
    read_table("Run 7\n\nx (cm);T (°C)\n1,5;20,25\n2,5;\n3,5;21,5\n", ["x", "T"], "cp1252"),
    read_table("x\tT\ncm\tK\n1\t2e3\n2\tNaN\n", ["T"], "utf-16"),
    read_table("1 2\n3 4\n5\n", [0, 1]),
    read_table("x,T\n1,2\n3,four\n", ["x", "T"]),
    read_table("x,T\n1,2\n", ["y"]),
]
