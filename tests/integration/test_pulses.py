"""Right-hand sides that are brief or rough in t, against Duhamel's formula."""

import numpy as np
import pytest
from scipy import special

from reglib import CauchyProblem, ConvergenceError, Interval, solve

A = Interval(15)
HUMP = np.sin(np.pi * A.x)
METHODS = ["paper", "two-sided"]


def pulse(start, end, height=10.0, phi=0.1, **more):
    """A problem with a box-shaped pulse in its first mode, and the peak of u(1)."""
    problem = CauchyProblem(
        A, phi * HUMP, 0, forcing=lambda t, x: height * (start < t < end) * np.sin(np.pi * x), **more
    )
    k = np.pi
    return problem, phi * np.cosh(k) + height * 2 * np.sinh(k * (1 - (start + end) / 2)) * np.sinh(
        k * (end - start) / 2
    ) / k**2


def test_a_wide_pulse_with_the_default_method():
    assert solve(pulse(0.44, 0.56)[0])(1).max() == pytest.approx(2.0434, abs=5e-5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("phi", [0.1, 0])
@pytest.mark.parametrize("start", [0, 0.99, 0.25, *np.random.default_rng(0).uniform(0, 0.99, 7)])
def test_one_percent_is_found_anywhere(start, phi, method):
    problem, peak = pulse(start, start + 0.01, phi=phi)
    solution = solve(problem, method, alpha=1e-3, filter="cutoff")
    assert solution(1).max() == pytest.approx(peak, rel=5e-8, abs=1e-9)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("phi", [0.1, 0])
def test_narrower_ones_are_named(phi, method):
    problem, peak = pulse(0.3, 0.3 + 1e-6, 1e6, phi, breaks=[0.3, 0.3 + 1e-6])
    solution = solve(problem, method, alpha=1e-3, filter="cutoff")
    assert solution(1).max() == pytest.approx(peak, rel=1e-8)
    assert solution.panels == 3


@pytest.mark.parametrize("phi", [0.1, 0])
def test_a_narrow_bell_is_named_by_its_peak(phi):
    width, k = 1e-5, np.pi

    def bell(t, x):
        return np.exp(-(((t - 0.6) / width) ** 2)) / (width * np.sqrt(np.pi)) * np.sin(k * x)

    solution = solve(CauchyProblem(A, phi * HUMP, 0, forcing=bell, breaks=0.6), alpha=1e-3, filter="cutoff")
    expected = phi * np.cosh(k) + np.exp((k * width / 2) ** 2) * np.sinh(0.4 * k) / k
    assert solution(1).max() == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_a_pulse_in_the_source(method):
    """u'' = -2500 u for a while turns (u, u'/50) through half a radian."""
    problem = CauchyProblem(Interval(4, boundary="neumann"), 1, 0, source=lambda t, u: -2500 * u * (0.613 < t < 0.623))
    np.testing.assert_allclose(solve(problem, method, alpha=1e-2)(1), np.cos(0.5) - 50 * np.sin(0.5) * 0.377, rtol=1e-7)


@pytest.mark.parametrize(
    "forcing",
    [
        lambda *both: float(0.3 < both[0] < 0.31),
        lambda t, x: (lambda: float(0.3 < t < 0.31))(),
        lambda t, x: eval("float(0.3 < t < 0.31)"),
        np.vectorize(lambda t, x: float(0.3 < t < 0.31)),
    ],
)
def test_however_t_is_read(forcing):
    solution = solve(CauchyProblem(Interval(2, boundary="neumann"), 0, 0, forcing=forcing), alpha=1e-2)
    np.testing.assert_allclose(solution(1), 0.01 * 0.695, rtol=1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_a_pulse_that_does_not_show_at_phi(method):
    """v = u - 1 runs straight, turns through half a radian, and runs straight again."""
    line = Interval(4, boundary="neumann")
    problem = CauchyProblem(line, 1, 1, source=lambda t, u: -2500 * (u - 1) * (0.613 < t < 0.623))
    v, slope = 0.613 * np.cos(0.5) + np.sin(0.5) / 50, np.cos(0.5) - 50 * 0.613 * np.sin(0.5)
    np.testing.assert_allclose(solve(problem, method, alpha=1e-2)(1), 1 + v + 0.377 * slope, rtol=1e-7)


def test_a_pulse_on_a_smooth_background():
    def forcing(t, x):
        return np.cos(20 * t) + 1e-3 * np.exp(-(((t - 0.37) / 0.004) ** 2))

    bell = 1e-3 * 0.004 * np.sqrt(np.pi) * 0.63 * special.erf(0.37 / 0.004)
    solution = solve(CauchyProblem(Interval(2, boundary="neumann"), 0, 0, forcing=forcing), alpha=1e-2)
    np.testing.assert_allclose(solution(1), (1 - np.cos(20)) / 400 + bell, atol=1e-9)


def test_many_jumps_are_refused_until_they_are_named():
    def square_wave(t, x):
        return (-1.0) ** np.floor(301 * t)

    line = Interval(1, boundary="neumann")
    with pytest.raises(ConvergenceError, match="breaks"):
        solve(CauchyProblem(line, 0, 0, forcing=square_wave), alpha=1)
    solution = solve(CauchyProblem(line, 0, 0, forcing=square_wave, breaks=np.arange(302) / 301), alpha=1)
    assert solution(1)[0] == pytest.approx(1 / (2 * 301))
