"""With known sides, the answer and its band do not depend on how a problem is written down."""

import warnings
from itertools import product

import numpy as np
import pytest

from reglib import CauchyProblem, Interval, Window, solve
from reglib._numerics import ladder
from tests.wiener.rewriting import DATA, METHODS, NOTATIONS, OPERATORS, difference

LENGTHS = [1, 100, 0.3048, 7, 1e-3, np.pi]


@pytest.mark.parametrize(("operator", "method"), product(OPERATORS, METHODS))
def test_another_notation_gives_the_same_answer(operator, method):
    """Each notation is tried on a kind of data that is drawn at random."""
    rng = np.random.default_rng(list((operator + method).encode()))
    for (name, notation), data in zip(NOTATIONS.items(), rng.permutation(DATA), strict=True):
        tolerance = 1e-3 if data == "source" else 1e-6  # A source's magnification is itself a finite difference.
        assert difference(operator, data, method, rng.integers(1000), notation) < tolerance, (name, data)


def at_T(length, phi, g, **options):
    """u and its band at T = 0.3 length, where g is the slope for the length 1."""
    T = 0.3 * length
    solution = solve(CauchyProblem(Interval(63, length), phi, g / length, T), **options)
    return solution(T), solution.std(T)


@pytest.mark.parametrize("seed", range(5))
def test_a_field_whose_second_mode_vanishes(seed):
    """Mode 3 lies exactly at the end of the range in which the rule asks whether the field comes from one side."""
    x = Interval(63).x
    in_phi, in_g = 1e-4 * np.random.default_rng(seed).standard_normal((2, 63))
    phi = 0.2 * np.sin(np.pi * x) + 0.01 * np.sin(3 * np.pi * x) + in_phi
    g = 0.2 * np.pi * np.sin(np.pi * x) + 0.03 * np.pi * np.sin(3 * np.pi * x) + in_g
    for length in LENGTHS:
        np.testing.assert_allclose(at_T(length, phi, g), at_T(1, phi, g), rtol=1e-7)


def test_exact_data_with_modes_of_equal_size():
    """The spectra are scaled to the strongest mode, and here three modes are the strongest."""
    x = Interval(63).x
    phi = sum(np.sin(p * np.pi * x) for p in (1, 2, 3))
    plain = at_T(1, phi, 0 * x, sigma=(1e-3, 0))
    for length in LENGTHS:
        np.testing.assert_allclose(at_T(length, phi, 0 * x, sigma=(1e-3, 0)), plain, rtol=1e-7, atol=1e-9)


def test_a_ladder_that_ends_on_a_rung():
    assert {len(ladder(length / 3, 128 * length / 3, np.sqrt(2))) for length in LENGTHS} == {14}


def test_rounded_readings_on_a_window_in_any_order():
    x = np.linspace(0, 1, 120)
    phi = np.round((0.25 / (0.25 + 1j * (x - 0.5))).real, 1)
    order = np.random.default_rng(0).permutation(len(x))
    with warnings.catch_warnings(action="ignore"):
        plain = solve(CauchyProblem(Window(x), phi, None, 0.1))
        shuffled = solve(CauchyProblem(Window(x[order]), phi[order], None, 0.1))
    np.testing.assert_allclose(shuffled(0.1), plain(0.1)[order], atol=1e-9)
