"""An answer at many points or depths takes bounded memory, and more sensors make its derivatives no worse."""

import tracemalloc
import warnings
from functools import cache

import numpy as np
import pytest

from reglib import CauchyProblem, Window, solve
from reglib._gaussian_process import tiles
from tests.fields import rms

T = 0.1
SPARE = 40e6  # the bytes that may be used beyond a few copies of the answer


def pole(A, t):
    """A field on the unit interval or square, with noise."""
    points = A.x.reshape(-1, *A.shape)
    distance = np.sqrt(((points - 0.4) ** 2).sum(axis=0) + (0.4 - t) ** 2)
    return (0.4 - t) / distance ** (len(points) + 1) + 1e-3 * np.random.default_rng(0).standard_normal(A.shape)


@cache
def solution_of(name):
    A = Window(np.linspace(0, 1, 12), np.linspace(0, 1, 16)) if "plane" in name else Window(np.linspace(0, 1, 80))
    if "widened" in name:
        depths = [0, -0.05, -0.1]
        problem = CauchyProblem.from_planes(A, depths, [(1 + t**2 * 20) * pole(A, t) for t in depths], T)
    else:
        problem = CauchyProblem(A, pole(A, 0), None, T, forcing=(lambda t, x: t) if "forced" in name else None)
    with warnings.catch_warnings(action="ignore"):  # The planes' gains differ on purpose.
        solution = solve(problem)
    assert "widened" not in name or solution.holdout.ratio > 2
    solution.std(T)  # This makes the band's draws.
    return solution


def points(counts):
    axes = [np.linspace(0, 1, count) for count in counts]
    return axes if len(axes) == 2 else axes[0]


def peak_and_result(function):
    tracemalloc.start()
    try:
        result = function()
        return tracemalloc.get_traced_memory()[1], result
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("line", [100_000]),
        ("forced line", [20_000]),
        ("widened line", [20_000]),
        ("forced plane", [2, 50_000]),
        ("forced plane", [50_000, 1]),
        ("widened plane", [1500, 1500]),
    ],
)
def test_many_points_take_bounded_memory(name, counts):
    solution = solution_of(name)
    for function in solution, solution.std:
        peak, result = peak_and_result(lambda function=function: function(T, derivative="x", at=points(counts)))
        assert result.shape == tuple(counts)
        assert peak < 4 * result.nbytes + SPARE


def test_many_depths_at_one_point_take_bounded_memory():
    solution = solution_of("forced plane")
    peak, result = peak_and_result(lambda: solution(np.linspace(0, T, 3000), at=(0.5, 0.5)))
    assert result.shape == (3000,)
    assert peak < SPARE / 4


@pytest.mark.parametrize("name", ["forced line", "widened line", "forced plane", "widened plane"])
@pytest.mark.parametrize("derivative", [None, "t", "x"])
def test_tiles_do_not_show_in_the_result(name, derivative, monkeypatch):
    solution = solution_of(name)
    at = points([23, 9] if "plane" in name else [23])
    functions = solution, solution.std
    whole = [function([T / 2, T], derivative=derivative, at=at) for function in functions]
    monkeypatch.setattr(tiles, "TILE", 600)
    for function, expected in zip(functions, whole, strict=True):
        found = function([T / 2, T], derivative=derivative, at=at)
        np.testing.assert_allclose(found, expected, atol=1e-9 * rms(expected))


def test_derivatives_at_the_measured_face_are_as_good_as_the_measured_slope():
    errors_along_face = []
    for count in 50, 400:
        x = np.linspace(0, 1, count)
        phi = np.sin(np.pi * x)  # u = e^(πt) sin πx
        noise = 1e-3 * np.random.default_rng(0).standard_normal((2, count))
        solution = solve(CauchyProblem(Window(x), phi + noise[0], np.pi * phi + noise[1], T=0.3))
        for t in 0, 0.003:
            assert rms(solution(t, derivative="t") - np.pi * np.exp(np.pi * t) * phi) < rms(noise[1])
        errors_along_face.append(rms(solution(0, derivative="x") - np.pi * np.cos(np.pi * x)))
    assert errors_along_face[1] < errors_along_face[0] < 0.01


def test_a_faint_forcing_that_turns_complex_keeps_its_imaginary_part():
    A = Window(np.linspace(0, 1, 20))
    problem = CauchyProblem(A, pole(A, 0), None, T, forcing=lambda t, x: 1e-9j * t if t else 0)
    assert solve(problem)(T, at=[0.5]).imag.any()
