"""Every kind of data and equation, against closed forms: on a window, and with no slope on known sides."""

import re
from functools import partial

import numpy as np
import pytest
from scipy import special

from reglib import Box, CauchyProblem, Interval, Matrix, RegularisationWarning, Window, solve
from tests.cases import beam, planes_over_a_mass
from tests.fields import NONLINEAR, rms

X, T = np.linspace(0, 1, 64), 0.3


def noisy(u, level=1e-4, seed=0):
    return u + level * np.random.default_rng(seed).standard_normal(np.shape(u))


def with_slope(A, u, *terms):
    return CauchyProblem(A, noisy(u(0.0)), noisy((u(1e-5) - u(-1e-5)) / 2e-5, seed=1), T, *terms)


def from_planes(A, u, *terms, depths=(0, -0.1)):
    return CauchyProblem.from_planes(A, depths, [noisy(u(t), seed=i) for i, t in enumerate(depths)], T, *terms)


def check(solution, u, most):
    """At T, and halfway, where the error must be smaller."""
    halfway, last = (rms(solution(t) - u(t)) for t in (T / 2, T))
    assert halfway < last < most * np.std(u(T))
    assert last < 4 * solution.error_bar(T)


def distance(t):
    return np.hypot(X - 0.4, 0.6 - t)


OPEN = {
    "complex": (0, lambda t: 1 / (X + 1j * t - 0.5 - 0.6j)),
    "both sides": (0, lambda t: (1 / (X + 1j * t - 0.5 - 0.6j) + 1 / (X + 1j * t - 0.2 + 0.3j)).real),
    "waves": (-25, lambda t: special.hankel1(0, 5 * distance(t))),
    "standing waves": (-25, lambda t: special.y0(5 * distance(t))),
    "screened": (25, lambda t: 10 * special.k0(5 * distance(t))),
    "source": (0, lambda t: NONLINEAR["Liouville"][1](X, t), NONLINEAR["Liouville"][0]),
    "source of x and t": (0, lambda t: np.exp(X**2 + t**2), lambda t, u: 4 * (1 + X**2 + t**2) * u),
    "forcing": (0, lambda t: np.sin(3 * X) * np.cos(2 * t), None, lambda t, x: -13 * np.sin(3 * x) * np.cos(2 * t)),
    "loss": (-25, lambda t: special.hankel1(0, np.sqrt(25 + 5j) * distance(t)), lambda t, u: -5j * u),
}


@pytest.mark.parametrize("pose", [with_slope, from_planes])
@pytest.mark.parametrize("name", OPEN)
def test_open_sides(name, pose):
    shift, u, *terms = OPEN[name]
    solution = solve(pose(Window(X, shift=shift), u, *terms))
    check(solution, u, 0.07)
    assert solution(T).dtype == u(T).dtype


def test_a_source_on_a_plane_with_a_hole():
    A = Window(np.linspace(0, 1, 24), np.linspace(1, 0, 20))

    def u(t):
        return 4 * np.arctan(np.exp(3 * (0.64 * (A.x[0] - 0.5) + 0.48 * (A.x[1] - 0.5) + 0.6 * t)))

    phi, g = noisy(u(0), 1e-3), noisy(u(1e-30j).imag * 1e30, 1e-3, seed=1)
    phi[5:8, 9:12] = g[15, 3] = np.nan
    check(solve(CauchyProblem(A, phi, g, T, lambda t, u: 9 * np.sin(u))), u, 0.02)


def test_a_pulse_that_is_named():
    def u(t):
        return 100 * (np.maximum(t - 0.1, 0) ** 2 - np.maximum(t - 0.1001, 0) ** 2) + 0.001 * X

    problem = CauchyProblem(Window(X), u(0), 0, T, None, lambda t, x: 200.0 * (0.1 < t < 0.1001), breaks=[0.1, 0.1001])
    np.testing.assert_allclose(solve(problem)(T), u(T), rtol=0.01)


@pytest.mark.parametrize("A", [Window(X, shift=-400), Interval(64, boundary="periodic", shift=-400)], ids=repr)
def test_waves_without_a_slope_travel_towards_smaller_t(A):
    along = np.sqrt(400 - 4 * np.pi**2)
    solution = solve(CauchyProblem(A, noisy(np.cos(2 * np.pi * A.x)) + 0j, None, 0.1))
    np.testing.assert_allclose(solution(0.1), np.cos(2 * np.pi * A.x) * np.exp(-0.1j * along), atol=0.02)


def test_waves_are_followed_as_far_as_the_warning_says():
    x = np.linspace(-8, 8, 65)
    solution = solve(CauchyProblem(Window(x, shift=-4 * np.pi**2), beam(0, x), None, 0.5))
    with pytest.warns(RegularisationWarning, match="can follow waves only from") as caught:
        solution(-100)
    furthest = float(re.search(r"t = (\S+)", str(caught[0].message))[1])
    assert furthest < -np.ptp(x)
    for t in -5, 0.99 * furthest:
        assert rms(solution(t) - beam(t, x)) < 0.01 * rms(beam(t, x))


@pytest.mark.parametrize("data", ["noisy", "exact", "holes", "one poor plane", "waves"])
def test_many_planes(data):
    shift, u = OPEN["waves" if data == "waves" else "both sides"]
    depths = np.linspace(0, -0.2, 12)
    values = np.array([u(t) for t in depths])
    if data != "exact":
        values = noisy(values)
    if data == "holes":
        values[np.random.default_rng(1).random(values.shape) < 0.1] = np.nan
    if data == "one poor plane":  # It is not among the planes that the prior is fitted to.
        values[1] = noisy(values[1], level=0.03, seed=1)
    check(solve(CauchyProblem.from_planes(Window(X, shift=shift), depths, values, T), holdout=False), u, 0.05)


def test_twenty_planes_over_a_mass():
    problem, truth = planes_over_a_mass(0, count=20, side=16)
    solution = solve(problem)
    assert solution.holdout.planes_used == 20
    assert rms(solution(problem.T) - truth) < 0.02 * rms(truth)


def test_a_source_on_a_line_with_more_points_than_the_integration_has_modes():
    source, field = NONLINEAR["sine-Gordon"]
    x = np.linspace(0, 1, 600)
    check(solve(with_slope(Window(x), partial(field, x), source)), partial(field, x), 0.01)


def second_differences(n):
    return Matrix((n + 1) ** 2 * (2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1)), x=np.arange(1, n + 1) / (n + 1))


@pytest.mark.parametrize("A", [Interval(99), second_differences(99)], ids=repr)
@pytest.mark.parametrize(
    "options", [{}, {"sigma": 1e-4}, {"alpha": 3e-3}, {"sigma": 1e-4, "rule": "discrepancy"}], ids=str
)
def test_known_sides_without_a_slope(A, options):
    def u(t):
        return sum(np.sin(p * np.pi * A.x) * np.exp(p * np.pi * (t - T)) / p for p in (1, 2, 3))

    problem = CauchyProblem(A, noisy(u(0)), None, T)
    assert problem.g is None
    check(solve(problem, **options), u, 0.05 if options.keys() <= {"sigma"} else 0.15)


@pytest.mark.parametrize("depths", [(0, -0.1), (-0.2, -0.05, -0.1)])
@pytest.mark.parametrize("shift", [0, -60])
def test_known_sides_from_planes(shift, depths):
    A = Box((24, 20), boundary="neumann", shift=shift)

    def u(t):
        k = np.sqrt(np.array([1e-12, 1, 13]) * np.pi**2 + shift + 0j)
        x, y = np.pi * A.x
        return (
            np.cosh(k[0] * t) + np.cos(x) * np.exp(-k[1] * t) + np.cos(2 * x) * np.cos(3 * y) * np.cosh(k[2] * t) / 5
        ).real

    check(solve(from_planes(A, u, depths=depths)), u, 0.01)


@pytest.mark.parametrize("depths", [(0, -0.2), (-0.1, -0.3)])
def test_the_right_hand_side_holds_between_the_planes(depths):
    A = Interval(63)
    hump = np.sin(np.pi * A.x)

    def u(t):
        return hump * np.exp(2 * t)

    def forcing(t, x):
        exact = np.sin(np.pi * x) * np.exp(2 * t)
        return (4 - np.pi**2) * exact - 5 * exact**3

    check(solve(from_planes(A, u, lambda t, u: 5 * u**3, forcing, depths=depths)), u, 0.01)
