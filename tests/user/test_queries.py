"""Derivatives, other points and negative times, against closed forms."""

import pickle

import numpy as np
import pytest

from reglib import Box, CauchyProblem, Interval, Matrix, Window, solve
from tests.fields import rms

STEP = 1e-30j  # of a complex-step derivative


def exact(u, t, axes, derivative=None):
    """u(t, x, ...) or a derivative, on the grid of these axes. A complex u is a pair of real functions."""
    if isinstance(u, tuple):
        return exact(u[0], t, axes, derivative) + 1j * exact(u[1], t, axes, derivative)
    places = zip("txyz", (t, *np.meshgrid(*axes, indexing="ij")), strict=False)
    values = u(*(place + STEP * (name == derivative) for name, place in places))
    return (values / STEP if derivative else values).real


def pose(A, axes, u, T, data, noise=0.0, seed=0, **terms):
    rng = np.random.default_rng(seed)

    def read(t, derivative=None):
        values = exact(u, t, axes, derivative)
        return values + noise * rng.standard_normal((*A.shape, 2)) @ [1, 1j if isinstance(u, tuple) else 0]

    if data == "planes":
        return CauchyProblem.from_planes(A, [0, -T / 2], [read(0), read(-T / 2)], T, **terms)
    return CauchyProblem(A, read(0), read(0, "t") if data == "slope" else None, T, **terms)


MODES = {
    "dirichlet": lambda x, p: np.sin(p * np.pi * x / 2),
    "neumann": lambda x, p: np.cos(p * np.pi * x / 2),
    "periodic": lambda x, p: np.sin(p * np.pi * x + p),
}


@pytest.mark.parametrize("data", ["slope", "planes", "one plane"])
@pytest.mark.parametrize("shift", [0, -30.0])
@pytest.mark.parametrize(("boundary", "n"), [("dirichlet", 15), ("neumann", 16), ("periodic", 15), ("periodic", 16)])
def test_known_sides_are_exact(boundary, n, shift, data):
    A, between = Interval(n, 2.0, boundary, shift), np.linspace(0, 2, 7)
    rates = {p: np.emath.sqrt((p * np.pi / (2 - (boundary == "periodic"))) ** 2 + shift).conj() for p in (1, 4)}

    def part(phase):
        return lambda t, x: sum(
            np.exp(k.real * t) * np.cos(k.imag * t - phase) * MODES[boundary](x, p) for p, k in rates.items()
        )

    u = part(0), lambda t, x: sum(np.sin(k.imag * t) * MODES[boundary](x, p) for p, k in rates.items())
    solution = solve(pose(A, [A.x], u, 0.2, data), alpha=1e-9, filter="cutoff")
    for t in (0, 0.13, 0.2) + {"slope": (), "planes": (-0.1, -0.03), "one plane": (-0.03, -5)}[data]:
        for derivative in (None, "t", "x"):
            for at in (None, between):
                true = exact(u, t, [A.x if at is None else at], derivative)
                np.testing.assert_allclose(solution(t, derivative=derivative, at=at), true, atol=1e-7)


def test_a_cuboid_is_exact_and_its_std_is_a_sum_over_modes():
    A, k = Box((6, 7, 8), 2.0, list(MODES)), np.pi * np.sqrt(1 / 4 + 1 + 1)

    def u(t, x, y, z):
        return np.cosh(k * t) * MODES["dirichlet"](x, 1) * MODES["neumann"](y, 2) * MODES["periodic"](z, 1)

    axes, at = (A.x[0, :, 0, 0], A.x[1, 0, :, 0], A.x[2, 0, 0]), ([0.3, 2], [0, 0.5, 1.1], [1.7])
    solution = solve(pose(A, axes, u, 0.2, "slope"), alpha=1e-9, filter="cutoff")
    for derivative in (None, *"txyz"):
        np.testing.assert_allclose(
            solution(0.2, derivative=derivative, at=at), exact(u, 0.2, at, derivative), atol=1e-8
        )
        on_grid = solution.std(0.2, derivative=derivative)
        np.testing.assert_allclose(solution.std(0.2, derivative=derivative, at=axes), on_grid, rtol=1e-6)


@pytest.mark.parametrize("method", ["paper", "two-sided"])
def test_the_slope_is_that_of_the_solution_itself(method):
    A = Interval(31)
    problem = CauchyProblem(A, A.x * (1 - A.x), 0, 0.5, lambda t, u: 5 * np.sin(u), lambda t, x: np.cos(9 * t) * x)
    solution, t, h = solve(problem, method, alpha=1e-2, tol=1e-11), np.array([0.05, 0.21, 0.44]), 1e-5
    np.testing.assert_allclose(solution(t, derivative="t"), (solution(t + h) - solution(t - h)) / 2 / h, atol=1e-6)


def hump(t, x):
    """With its mirror images, a cable 0.25 beyond T = 0.25. It vanishes at both ends of (0, 1)."""
    return sum(
        s * np.sinh(np.pi * (0.5 - t)) / (np.cosh(np.pi * (0.5 - t)) - np.cos(np.pi * (x - s * 0.4))) for s in (1, -1)
    )


def hump_problem(source, noise, seed, data="slope"):
    """The forcing cancels the source at the solution only."""
    A, terms = Interval(127), {"source": lambda t, u: 4 * np.sin(u), "forcing": lambda t, x: -4 * np.sin(hump(t, x))}
    return pose(A, [A.x], hump, 0.25, data, noise, seed, **terms if source else {})


@pytest.mark.parametrize("source", [False, True])
def test_derivatives_converge_at_the_rate_of_the_theory(source):
    """The noise grows to ε k e^(kt) at the last k that passes, kT = ln(1/α). So with α = ε, the error at T/2 is about
    ε^(1/2) ln(1/ε). White noise has only a part of its norm in each mode, and that part does not depend on ε."""
    levels, x, errors = np.logspace(-9, -3, 4), Interval(127).x, []
    for eps in levels:
        solutions = [solve(hump_problem(source, eps, s), alpha=eps, filter="tikhonov", tol=1e-10) for s in range(5)]
        misses = [[rms(u(0.125, derivative=d) - exact(hump, 0.125, [x], d)) for d in "tx"] for u in solutions]
        errors.append(np.median(misses, axis=0) / np.log(1 / eps))
    assert np.polyfit(np.log(levels), np.log(errors), 1)[0] == pytest.approx([0.5, 0.5], abs=0.04)


@pytest.mark.parametrize(
    ("source", "data"), [(False, "slope"), (True, "slope"), (False, "one plane"), (True, "planes")]
)
def test_the_band_of_a_derivative_holds_with_known_sides(source, data):
    held, at = [], np.linspace(0.01, 0.99, 40)
    times = [0.125, 0.25] + [-0.05] * (data != "slope")
    for seed in range(8):
        solution = solve(hump_problem(source, 10 ** (-5 + seed / 3), seed, data))
        for t in times:
            for d in None, "t", "x":
                miss = np.abs(solution(t, derivative=d, at=at) - exact(hump, t, [at], d))
                held.append(np.mean(miss < 2 * solution.std(t, derivative=d, at=at)))
    assert np.reshape(held, (8, -1)).mean(axis=0).min() > 0.9


def cable(t, x):
    return (0.5 - t) / ((0.5 - t) ** 2 + (x - 0.6) ** 2)


def front(t, x):
    return np.tanh(3 * (0.6 * (x - 0.4) + 0.8 * t))


def monopole(part):
    return lambda t, x, y: part(12 * (r := np.sqrt((x - 0.5) ** 2 + (y - 0.4) ** 2 + (0.35 - t) ** 2))) / r


LINE, SIDE = np.linspace(0, 1, 48), np.linspace(0, 1, 20)
ALLEN_CAHN = {"source": lambda t, u: 18 * (u**3 - u)}
WINDOWS = {
    "slope": ([LINE], cable, "slope", 0, {}),
    "planes": ([LINE], lambda t, x: cable(t, x) + cable(-t, 1 - x) + x * t, "planes", 0, {}),
    "shuffled": ([np.random.default_rng(0).permutation(LINE)], cable, "slope", 0, {}),
    "source": ([LINE], front, "slope", 0, ALLEN_CAHN),
    "source and planes": ([LINE], front, "planes", 0, ALLEN_CAHN),
    "waves": ([SIDE, SIDE[:17]], (monopole(np.cos), monopole(np.sin)), "one plane", -144, {}),
    "forcing on a plane": (
        [SIDE, SIDE[:17]],
        lambda t, x, y: np.sin(x + 2 * y) * np.exp(t),
        "slope",
        0,
        {"forcing": lambda t, x: -4 * np.sin(x[0] + 2 * x[1]) * np.exp(t)},
    ),
}


@pytest.mark.parametrize("name", WINDOWS)
def test_windows(name):
    axes, u, data, shift, terms = WINDOWS[name]
    solution = solve(pose(Window(*axes, shift=shift), axes, u, 0.15, data, 1e-4, **terms))
    between, held = [np.linspace(0.1, 0.75, 11 + i) for i in range(len(axes))], []
    at = between if len(axes) == 2 else between[0]
    for t in (0, 0.15) + (-0.05,) * (data != "slope"):
        for derivative in (None, *"txy"[: len(axes) + 1]):
            true = exact(u, t, between, derivative)
            miss = np.abs(solution(t, derivative=derivative, at=at) - true)
            assert rms(miss) < 0.04 * rms(true)
            held.append(np.mean(miss < 2 * solution.std(t, derivative=derivative, at=at)))
    assert np.mean(held) > 0.85
    own = axes if len(axes) == 2 else axes[0]
    for function in solution, solution.std:
        np.testing.assert_allclose(function(0.15, derivative="x", at=own), function(0.15, derivative="x"), rtol=1e-6)


@pytest.fixture(scope="module", params=["window", "box"])
def plane(request):
    A = Window(SIDE, SIDE[:17]) if request.param == "window" else Box((20, 17), boundary="neumann")
    return solve(CauchyProblem(A, np.cos(np.pi * A.x[0]), None, 0.1), sigma=1e-3)


@pytest.mark.parametrize(
    ("t", "at", "shape"),
    [
        (0.1, (0.5, 0.5), ()),
        ([0, -1], (SIDE, 0.5), (2, 20)),
        ([[0.1]], ([0.5], [0.1, 0.2]), (1, 1, 1, 2)),
        (0, ([], 0), (0,)),
    ],
)
def test_shapes(plane, t, at, shape):
    assert plane(t, at=at).shape == plane.std(t, derivative="y", at=at).shape == shape


def test_plots_and_pickles(plane):
    ax = pickle.loads(pickle.dumps(plane)).plot(-0.1, derivative="t", at=(0.3, SIDE[:9]))
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), plane(-0.1, derivative="t", at=(0.3, SIDE[:9])))
    assert (ax.get_xlabel(), ax.get_ylabel(), len(ax.collections)) == ("y", "∂u/∂t", 1)
    drawn = plane.plot(at=(SIDE[:5], SIDE[:9])).collections[0].get_array()
    np.testing.assert_array_equal(drawn, plane(0.1, at=(SIDE[:5], SIDE[:9])))


@pytest.mark.parametrize(
    ("message", "options"),
    [
        ("^derivative must be one of 't', 'x', 'y';", {"derivative": "z"}),
        ("^derivative must be one of", {"derivative": 1}),
        (r"^at must be \(x, y\)", {"at": SIDE}),
        (r"^at must be \(x, y\)", {"at": 0.5}),
        ("^at must be .* not a mesh", {"at": np.meshgrid(SIDE, SIDE)}),
        (r"^at must keep y within \[0, ", {"at": (0.5, [0.1, 1.2])}),
        ("^at has NaN", {"at": (np.nan, 0.5)}),
    ],
)
def test_bad_queries(plane, message, options):
    for function in plane, plane.std, plane.plot:
        with pytest.raises(ValueError, match=message):
            function(0.1, **options)


def test_points_in_single_precision_and_no_points(plane):
    x = SIDE[-1].astype("float32") * (1 + 2e-7)
    assert plane(0.1, at=(x, 0.5)) == pytest.approx(plane(0.1, at=(SIDE[-1], 0.5)), abs=1e-4)
    with pytest.raises(ValueError, match="nothing to draw"):
        plane.plot(0.1, at=(SIDE, []))


def test_a_matrix_has_only_the_slope():
    solution = solve(CauchyProblem(Matrix(np.diag([1.0, 4.0])), [1, 1], 0), alpha=1e-12)
    np.testing.assert_allclose(solution(1, derivative="t"), [np.sinh(1), 2 * np.sinh(2)])
    for options in {"at": 0.5}, {"derivative": "x"}:
        with pytest.raises(ValueError, match="needs a Window, an Interval or a Box"):
            solution(1, **options)


@pytest.mark.parametrize(
    ("data", "source", "t"), [("slope", False, -0.01), ("planes", False, -0.13), ("planes", True, -0.13)]
)
def test_how_far_back(data, source, t):
    with pytest.raises(ValueError, match=r"^t must lie in .* g=None"):
        solve(hump_problem(source, 1e-3, 0, data))(t)
