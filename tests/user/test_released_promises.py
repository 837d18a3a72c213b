"""What the API page and the chapters of a release promised, beyond names and arguments. Add to these, and weaken none.

The tests use public names only, so that they can also be run against the release itself.
"""

import ast
import copy
import pickle
import warnings
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

import reglib
from reglib import Box, CauchyProblem, Interval, Matrix, RegularisationWarning, Window, examples, solve

T = 0.2
GRID = Interval(31)
SECOND_DIFFERENCE = 32**2 * (2 * np.eye(31) - np.eye(31, k=1) - np.eye(31, k=-1))
OPERATORS = {"interval": GRID, "matrix": Matrix(SECOND_DIFFERENCE, x=GRID.x), "window": Window(GRID.x)}
TERMS = {
    "no term": {},
    "source": {"source": lambda t, u: 0.1 * np.sin(u)},
    "forcing": {"forcing": lambda t, x: 0.01 * np.sin(np.pi * x)},
}
FILTERED_PHRASES = [
    "far from all other readings",
    "at a Dirichlet end, where u must vanish",
    "which the side condition forbids",
    "waves need their phase",
    "has gaps that are far wider",
    "the source is taken to vanish",
    "times as large as the slope",
    "source(t, 0) does not vanish",
    "The planes do not fit the equation",
    "could not be continued by themselves",
    "does not describe the data near",
    "The source magnifies",
    "only fades",
    "too detailed to come from far beyond T",
    "was taken for noise",
    "noisier than stated",
    "T is far too large",
    "too few modes",
    "the finest modes may hold signal",
    "expected error at T is over twice",
    "edge of its range",
    "misses the readings",
    "did not converge",
]


def readings(t, seed=0):
    return 0.2 * np.exp(np.pi * t) * np.sin(np.pi * GRID.x) + 1e-4 * np.random.default_rng(seed).standard_normal(31)


def problem_of(operator, data, **terms):
    if data == "slope":
        return CauchyProblem(operator, readings(0), np.pi * readings(0, seed=1), T, **terms)
    if data == "no slope":
        return CauchyProblem(operator, readings(0), None, T, **terms)
    depths = [0, -0.05, -0.1][: {"two planes": 2, "three planes": 3}[data]]
    planes = [readings(t, seed) for seed, t in enumerate(depths)]
    return CauchyProblem.from_planes(operator, depths, planes, T, **terms)


def pickled(thing):
    return pickle.loads(pickle.dumps(thing))


@pytest.mark.filterwarnings("ignore:.*the source is taken to vanish")
@pytest.mark.parametrize("terms", TERMS)
@pytest.mark.parametrize("data", ["slope", "no slope", "two planes", "three planes"])
@pytest.mark.parametrize("operator", OPERATORS)
def test_a_solution_pickles_whatever_functions_made_it(operator, data, terms):
    solution = solve(problem_of(OPERATORS[operator], data, **TERMS[terms]), progress=lambda message: None)
    twin, times = pickled(solution), [0, T / 2, T]
    for method in ("__call__", "std", "error_estimate", "error_bar"):
        np.testing.assert_array_equal(getattr(twin, method)(times), getattr(solution, method)(times))
    np.testing.assert_array_equal(twin(T, derivative="t"), solution(T, derivative="t"))
    assert (twin.noise, twin.holdout, repr(twin)) == (solution.noise, solution.holdout, repr(solution))


@pytest.mark.parametrize(
    "options",
    [
        {"progress": True},
        {"filter": lambda z: 1 / (1 + z**3)},
        {"rule": "discrepancy", "sigma": (1e-4, 3e-4)},
        {"method": "paper", "alpha": 1e-3, "filter": lambda z: 1 / (1 + z)},
        {"method": "unregularised"},
    ],
    ids=lambda options: " ".join(options),
)
def test_a_solution_pickles_with_any_options(options):
    solution = solve(problem_of(GRID, "slope", **TERMS["source"]), **options)
    np.testing.assert_array_equal(pickled(solution)(T), solution(T))


@pytest.mark.parametrize("duplicate", [pickled, copy.copy, copy.deepcopy, lambda v: pickled(pickled(v))])
def test_error_bound_works_on_a_copy_and_still_checks_K(duplicate):
    solution = solve(problem_of(GRID, "slope", **TERMS["source"], **TERMS["forcing"]))
    twin, limits = duplicate(solution), {"noise": 4e-4, "P": 1}
    assert twin.error_bound(T / 2, K=0.1, **limits) == solution.error_bound(T / 2, K=0.1, **limits)
    for each in (twin, solution):
        with pytest.raises(ValueError, match=r"K is 0.05, but .* at least 0.09"):
            each.error_bound(T / 2, K=0.05, **limits)


def test_a_solution_pickles_after_its_source_has_broken():
    coefficients = {"c": 0.1}
    solution = solve(problem_of(GRID, "slope", source=lambda t, u: coefficients["c"] * u))
    coefficients.clear()
    twin = pickled(solution)
    np.testing.assert_array_equal(twin(T), solution(T))
    with pytest.raises(ValueError, match="the source raised an error when this solution was copied"):
        twin.error_bound(T / 2, noise=4e-4, P=1, K=0.1)


@pytest.mark.parametrize("data", ["slope", "no slope", "three planes"])
@pytest.mark.parametrize("operator", OPERATORS)
def test_a_problem_pickles_and_its_data_are_read_only(operator, data):
    problem = problem_of(OPERATORS[operator], data)
    np.testing.assert_array_equal(solve(pickled(problem))(T), solve(problem)(T))
    assert not any(array.flags.writeable for array in (problem.phi, problem.values, problem.breaks))


LINE, SQUARE = Interval(63), Box((31, 31))
EXACT_SLOPES = {
    "trapezoid": (LINE, lambda x: np.minimum(np.minimum(x, 1 - x), 0.25)),
    "tent on the floor": (LINE, lambda x: np.maximum(0.25 - np.abs(x - 0.5), 0)),
    "terraces": (LINE, lambda x: np.interp(x, np.arange(9) / 8, np.array([0, 1, 1, 2, 2, 1, 1, 0, 0]) / 8)),
    "parabolic flanks": (LINE, lambda x: np.maximum(0.25 - np.abs(x - 0.5), 0) ** 2),
    "ramp that drops": (LINE, lambda x: np.where(x < 0.5, np.maximum(x - 0.25, 0), 0)),
    "plateau": (SQUARE, lambda x: np.clip(0.375 - np.abs(x - 0.5).max(axis=0), 0, 0.25)),
    "heated zones": (SQUARE, lambda x: sum(0.1 * (np.abs(x - 0.5).max(axis=0) < half) for half in (0.1, 0.2, 0.3))),
}


@pytest.mark.parametrize("sigma", [(1e-7, 1e-7), None], ids=["stated", "not stated"])
@pytest.mark.parametrize("shape", EXACT_SLOPES)
def test_exact_data_with_flat_stretches_are_not_taken_for_rounded_ones(shape, sigma):
    """The answer is as good as with a jitter that takes g off its lattice. The truth is a sum of exponentials."""
    A, slope = EXACT_SLOPES[shape]
    depth, g, k, rng = 0.3, slope(A.x), np.sqrt(A.eigenvalues), np.random.default_rng(0)
    growing_at_T = np.pad([1, 0.5, 0.3, 0.2, 0.1, 0.1], (0, len(k) - 6))
    growing = growing_at_T * np.exp(-k * depth)
    decaying = growing - A.transform(g) / k
    phi = A.inverse(growing + decaying) + 1e-7 * rng.standard_normal(A.shape)
    truth = A.inverse(growing_at_T + decaying * np.exp(-k * depth))

    exact = solve(CauchyProblem(A, phi, g, depth), sigma=sigma)
    jittered = solve(CauchyProblem(A, phi, g + 1e-9 * rng.standard_normal(A.shape), depth), sigma=sigma)
    assert A.norm(exact(depth) - truth) < 1.1 * A.norm(jittered(depth) - truth) < 1e-4
    assert exact.error_bar(depth) == pytest.approx(jittered.error_bar(depth), rel=0.1)


@pytest.mark.parametrize("step", [0.1, 0.05, 0.02])
def test_rounded_readings_count_as_noisy_even_if_less_is_stated(step):
    A = Window(np.linspace(0, 1, 200))
    phi = step * np.round(0.09 / (0.09 + (A.x - 0.5) ** 2) * 1.5 / step)
    solution = solve(CauchyProblem(A, phi, None, 0.1), sigma=1e-9)
    assert solution.noise >= 0.999 * step / np.sqrt(12)


@pytest.mark.parametrize("operator", OPERATORS)
def test_shapes_and_types_of_the_answers(operator):
    phi, g = readings(0), np.pi * readings(0, seed=1)
    solution = solve(CauchyProblem(OPERATORS[operator], phi, g, T))
    times = np.full((2, 3), T / 2)
    assert solution(times).shape == solution.std(times).shape == (2, 3, 31)
    assert solution.error_estimate(times).shape == solution.error_bar(times).shape == (2, 3)
    assert {type(solution.error_estimate(T)), type(solution.noise)} == {float}
    assert (solution.method, solution.filter, solution.rule, solution.holdout) == ("two-sided", "wiener", "auto", None)
    np.testing.assert_array_equal([phi, g], [readings(0), np.pi * readings(0, seed=1)])  # the caller's arrays


def test_the_papers_method_takes_the_noise_for_its_parameter():
    solution = solve(examples.wall().problem(1e-4), "paper", noise=1e-4)
    assert (solution.alpha, solution.rule) == (1e-4, "a-priori")
    np.testing.assert_array_equal(solution.U(solution.T), solution(solution.t_eps))


def test_a_warning_can_be_made_an_error():
    with warnings.catch_warnings():
        warnings.simplefilter("error", RegularisationWarning)
        with pytest.raises(RegularisationWarning, match="at a Dirichlet end, where u must vanish"):
            solve(CauchyProblem(GRID, readings(0) + 1, np.pi * readings(0), T))


def test_warnings_keep_the_phrases_by_which_programs_filter_them():
    """The tutorial lists them. test_advice.py raises the warnings, and follows their advice."""
    modules = [ast.parse(path.read_text(encoding="utf-8")) for path in Path(reglib.__file__).parent.rglob("*.py")]
    texts = "\n".join(str(node.value) for tree in modules for node in ast.walk(tree) if isinstance(node, ast.Constant))
    assert [phrase for phrase in FILTERED_PHRASES if phrase not in texts] == []


def test_the_walls_file_loads_with_numpy():
    centimetres, celsius, flux = np.loadtxt(files("reglib") / "wall.csv", delimiter=",", unpack=True)
    assert (centimetres[0], centimetres[-1], len(celsius), len(flux)) == (0, 60, 12, 12)
