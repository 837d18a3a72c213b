"""A gravity survey over three point masses, in metres: a field from physics, with the faults that real data have."""

import numpy as np
import pytest
from scipy import ndimage

from reglib import Box, CauchyProblem, RegularisationWarning, solve
from tests.fields import THREE_MASSES, gravity, rms

A, T = Box((100, 100), 1e4, "neumann"), 300
field = gravity(A.x[0, :, 0], A.x[1, 0], THREE_MASSES)


def readings(sigma=0.1, blur=0.0, seed=0):
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).standard_normal((2, 100, 100)), (0, blur, blur))
    noise *= sigma / noise.std()
    return field(0) + noise[0], field(1e-20j).imag / 1e-20 + noise[1] / T


def check(solution, most):
    error = solution(T) - field(T)
    assert rms(error) < most
    assert np.mean(np.abs(error) < 2 * solution.std(T)) > 0.88
    assert solution.error_bar(T) < 3 * rms(error)


@pytest.mark.parametrize("stated", [{}, {"sigma": 0.1}, {"sigma": (0.1, 0.1 / T)}, {"noise": 0.1 * 1e4}])
def test_white_noise_however_it_is_stated(stated):
    check(solve(CauchyProblem(A, *readings(), T), **stated), 0.7)


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("blur", [0.7, 1.1, 1.3, 2, 3])
def test_smooth_noise(blur, seed):
    check(solve(CauchyProblem(A, *readings(1, blur, seed), T)), 5)


@pytest.mark.parametrize("seed", [0, 1])
def test_an_offset_on_each_line(seed):
    offsets, (phi, g) = np.random.default_rng(seed).standard_normal((2, 100, 1)), readings(0)
    solution = solve(CauchyProblem(A, phi + offsets[0], g + offsets[1] / T, T))
    assert rms(solution(T) - field(T)) < min(5, 2 * solution.error_bar(T))


@pytest.mark.parametrize("stated", [{}, {"sigma": 0}])
def test_no_noise(stated):
    check(solve(CauchyProblem(A, *readings(0), T), **stated), 0.125)


@pytest.mark.parametrize("value", [-99999, 1e30, -99])
@pytest.mark.parametrize("which", [0, 1])
def test_a_marker_is_pointed_at(which, value):
    data = readings()
    data[which][30, 70] = value
    with pytest.warns(RegularisationWarning, match=r"\[30, 70\]"):
        solve(CauchyProblem(A, *data, T))


def test_two_markers_do_not_hide_each_other():
    phi, g = readings()
    phi[5, 9], phi[30, 30] = -8888, -9999
    with pytest.warns(RegularisationWarning, match=r"phi\[5, 9\] = -8888 \(and 1 more"):
        solve(CauchyProblem(A, phi, g, T))


@pytest.mark.parametrize(("factor", "cure"), [(-1, "sign of g"), (1e4, "g per unit"), (100, "g per unit")])
def test_a_wrong_slope(factor, cure):
    phi, g = readings()
    with pytest.warns(RegularisationWarning, match=cure):
        solve(CauchyProblem(A, phi, factor * g, T))


@pytest.mark.parametrize("depth", [1500, 3000, 10_000])
def test_continuing_past_the_masses(depth):
    with pytest.warns(RegularisationWarning, match="smaller [Tt]"):
        solve(CauchyProblem(A, *readings(), depth))


@pytest.mark.parametrize("length", [0.09, 10])
def test_lengths_in_degrees_or_kilometres(length):
    with pytest.warns(RegularisationWarning, match="unit"):
        solution = solve(CauchyProblem(Box((100, 100), length, "neumann"), *readings(), T))
    assert np.isfinite([solution(T), solution.std(T)]).all()
