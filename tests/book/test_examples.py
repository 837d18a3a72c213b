"""The examples' exact solutions, against their differential equations by finite differences."""

from dataclasses import replace

import numpy as np
import pytest

import reglib
from reglib import Interval, examples
from reglib.studies import error_sweep


def second_derivative(u, t, h=1e-4):
    return (u(t + h) - 2 * u(t) + u(t - h)) / h**2


def sine(t, u):
    return np.sin(u)


def test_wall_is_harmonic_with_cold_sides():
    wall = examples.wall(1999)
    u_xx = np.diff(wall.exact(0.2), 2, prepend=0, append=0) * 2000**2
    np.testing.assert_allclose(second_derivative(wall.exact, 0.2), -u_xx, atol=1e-3)
    np.testing.assert_allclose(wall.g, (wall.exact(1e-6) - wall.exact(-1e-6)) / 2e-6, atol=1e-8)


def test_wall_has_no_decaying_part():
    wall = examples.wall()
    A = wall.operator
    np.testing.assert_allclose(A.transform(wall.phi), A.transform(wall.g) / np.sqrt(A.eigenvalues), atol=1e-14)


def test_manufactured_solution_needs_its_source():
    example = examples.manufactured(Interval(1999), [1, 0.5], [0.3, -0.1], sine, K=1)
    u = example.exact(0.6)
    laplacian = second_derivative(example.exact, 0.6) + np.diff(u, 2, prepend=0, append=0) * 2000**2
    np.testing.assert_allclose(laplacian, example.source(0.6, u), atol=1e-4)

    small = examples.manufactured(Interval(31), [1, 0.5], [0.3, -0.1], sine, K=1)
    assert error_sweep(small, [1e-8], 0.5)[0] < 1e-3
    assert error_sweep(replace(small, source=None), [1e-8], 0.5)[0] > 0.1


def test_manufactured_bound():
    """With one mode, e^(k(T - t)) a(t) = 2c + e^(k(T - t)) w is largest at t = 0."""
    assert pytest.approx(2 + 0.5 * np.exp(np.pi)) == examples.manufactured(Interval(511), [1], [0.5], sine).P


def test_manufactured_refuses_bad_input():
    with pytest.raises(ValueError, match="steady must list at most 3"):
        examples.manufactured(Interval(3), [1], np.ones(4), sine)
    with pytest.raises(ValueError, match="operator must have positive"):
        examples.manufactured(Interval(3, boundary="neumann"), [1], [1], sine)


def test_sweep_takes_a_seed():
    wall = examples.wall()
    by_hand = wall.error(reglib.solve(wall.problem(1e-3, seed=5), "paper", noise=1e-3), 0.2)
    assert error_sweep(wall, [1e-3], 0.2, seed=5, method="paper")[0] == by_hand
    assert error_sweep(wall, [1e-3], 0.2, method="paper")[0] != by_hand


def test_a_thicker_wall_has_the_same_hidden_face_and_fainter_readings():
    thin, thick = examples.wall(), examples.wall(T=1.0)
    np.testing.assert_allclose(thick.exact(1.0), thin.exact(0.3), rtol=1e-12)
    A = thick.operator
    faded = A.transform(thin.phi) * np.exp(-0.7 * np.sqrt(A.eigenvalues))
    np.testing.assert_allclose(A.transform(thick.phi), faded, atol=1e-14)
    np.testing.assert_allclose(A.transform(thick.g), np.sqrt(A.eigenvalues) * faded, atol=1e-13)
    for thickness in (0, 300):
        with pytest.raises(ValueError, match=r"^T must"):
            examples.wall(T=thickness)
