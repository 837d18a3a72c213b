"""Strong sources: solved if the solution exists, and reported without a long struggle if it does not."""

import numpy as np
import pytest
from scipy import special

from reglib import CauchyProblem, ConvergenceError, Interval, RegularisationWarning, examples, solve
from tests.reference import two_sided_by_bvp

A = Interval(63)


@pytest.mark.parametrize(("c", "n"), [(12, 32), (20, 32), (50, 32), (12, 1), (20, 1), (3000, 1)])
def test_stiff_oscillator(c, n):
    noise = 1e-4 * np.random.default_rng(0).standard_normal((2, n))
    problem = CauchyProblem(Interval(n, boundary="neumann"), 1 + noise[0], noise[1], source=lambda t, u: -c * u**3)
    solution, t = solve(problem, sigma=(1e-4, 1e-4)), np.linspace(0, 1, 9)
    error = np.abs(solution(t) - special.ellipj(np.sqrt(c) * t, 0.5)[1][:, None])
    assert error.max() < 1e-3
    assert np.mean(error < 2 * solution.std(t)) > 0.9


@pytest.mark.parametrize("seed", range(6))
def test_the_band_knows_that_the_source_amplifies(seed):
    example = examples.harmonic(A, [0.5, 0.25, -0.15]).with_source(lambda t, u: 50 * np.exp(u))
    solution = solve(example.problem(1e-4, seed))
    assert example.error(solution, 1) < min(0.35, 2 * solution.error_estimate(1))
    assert example.error(solution, 0.5) < 3 * solution.error_estimate(0.5) < 0.05


@pytest.mark.parametrize("seed", range(3))
def test_a_source_that_hides_the_far_side(seed):
    far_side_values = np.exp(-(((A.x - 0.42) / 0.15) ** 2))
    example = examples.harmonic(A, A.transform(far_side_values)).with_source(lambda t, u: 200 * np.sin(u))
    with pytest.warns(RegularisationWarning, match="above the noise"):
        solution = solve(example.problem(1e-4, seed))
    # No mode of the hidden face shows in the data, so the answer can only be told from amplified noise.
    assert example.error(solution, 0.5) < 3e-4
    assert example.error(solution, 1) < 0.75 * A.norm(far_side_values)
    assert example.error(solve(example.problem(1e-4, seed), alpha=1e-2), 1) == pytest.approx(0.23, abs=0.01)


@pytest.mark.parametrize("source", [lambda t, u: 150 * np.sin(u), lambda t, u: 40 * (1 + t) * np.expm1(u)])
def test_the_shift_leaves_the_equation_as_it_is(source):
    grid = Interval(7)
    phi, g = 0.2 * np.sin(np.pi * grid.x) ** 3, 0.3 * np.sin(2 * np.pi * grid.x)
    solution, t = solve(CauchyProblem(grid, phi, g, 0.6, source), alpha=0.03), np.linspace(0, 0.6, 7)
    reference = two_sided_by_bvp(phi, g, source, 0.03, 0.6, lambda t: 0.99 * solution(t))
    np.testing.assert_allclose(solution(t), reference(t), atol=1e-6)


def test_a_source_that_does_not_vanish_at_the_ends():
    example = examples.polynomial([1, 0.5], [0, 1, 0, -2, 1], Interval(127), source=lambda t, u: 5 * np.exp(u))
    assert example.error(solve(example.problem(1e-8)), 0.5) < 1e-5


def test_a_pole_just_beyond_T():
    problem = CauchyProblem(Interval(16, boundary="neumann"), 1 / 1.05, 1 / 1.05**2, source=lambda t, u: 2 * u**3)
    np.testing.assert_allclose(solve(problem, alpha=1e-2)(1), 20, rtol=1e-5)


@pytest.mark.parametrize("options", [{"method": "paper", "alpha": 1e-4}, {"alpha": 1e-4}, {}])
@pytest.mark.parametrize("function", [lambda u: u**3, np.expm1])
def test_blow_up_takes_few_calls(function, options):
    grid, calls = Interval(127), []

    def source(t, u):
        calls.append(t)
        return function(u)

    with pytest.raises(ConvergenceError, match=r"blows up near t = 0\.[1-5]"):
        solve(CauchyProblem(grid, 5 * np.sin(np.pi * grid.x), 0, source=source), **options)
    assert len(calls) < 30_000


def test_resonance_is_refused_with_the_ways_out():
    with pytest.raises(ConvergenceError, match=r"automatic filter.*operator's shift"):
        solve(examples.helmholtz(kappa=25, n=31).problem(1e-2), alpha=1e-4)


@pytest.mark.parametrize("method", ["paper", "two-sided"])
def test_the_unit_of_u_is_free_when_phi_is_zero(method):
    problem = CauchyProblem(Interval(8, boundary="neumann"), 0, 3e-6, source=lambda t, u: -1e13 * u**3)
    amplitude = (2 * 9e-12 / 1e13) ** 0.25
    expected = amplitude * special.ellipj(np.sqrt(1e13) * amplitude - special.ellipk(0.5), 0.5)[1]
    np.testing.assert_allclose(solve(problem, method, alpha=1e-6)(1), expected, rtol=1e-5)


def test_a_uniform_field_stays_uniform():
    noise = 1e-5 * np.random.default_rng(0).standard_normal((2, 32))
    problem = CauchyProblem(Interval(32, boundary="neumann"), 1 + noise[0], noise[1], 1, lambda t, u: 30 * np.sin(u))
    assert np.ptp(solve(problem)(1)) < 2e-3


def lossy_waves(loss, T):
    """A patch heard through a medium of wavenumber 300 (1 + i loss), whose imaginary part is the source."""
    square = (300 * (1 + 1j * loss)) ** 2
    duct = Interval(255, shift=-square.real)
    k, patch = np.sqrt(duct.eigenvalues - 1j * square.imag), np.exp(-(((duct.x - 0.4) / 0.05) ** 2))
    heard = duct.transform(patch) * np.exp(-k * T)
    data = duct.inverse([heard, k * heard]) + 1e-4 * np.random.default_rng(0).standard_normal((2, 255))
    return CauchyProblem(duct, *data, T, lambda t, u: -1j * square.imag * u), patch


def test_strong_loss_is_refused_and_weak_loss_is_solved():
    with pytest.raises(ValueError, match=r"source holds a loss.*smaller T"):
        solve(lossy_waves(0.02, 0.3)[0])
    problem, patch = lossy_waves(0.02, 0.05)
    solution = solve(problem, tol=1e-5)
    assert problem.operator.norm(solution(0.05) - patch) < min(1e-3, 2 * solution.error_estimate(0.05))


@pytest.mark.filterwarnings("ignore:The field only fades")
@pytest.mark.parametrize("strength", [10, 40, 200])
@pytest.mark.parametrize("options", [{}, {"filter": "tikhonov"}, {"filter": "cutoff"}], ids=str)
def test_a_decaying_field_stays_one_under_a_strong_source(strength, options):
    """It has no growing part in the shifted modes. The other filters are for the unshifted ones, in which it has."""
    A = Interval(100)
    rate = -np.sqrt(np.pi**2 + strength)
    mode = np.sin(np.pi * A.x)
    phi, g = np.array([mode, rate * mode]) + 1e-4 * np.random.default_rng(0).standard_normal((2, 100))
    solution = solve(CauchyProblem(A, phi, g, 0.3, lambda t, u: strength * u), **options)
    for t in (0, 0.3):
        assert A.norm(solution(t) - np.exp(rate * t) * mode) < 2 * solution.error_estimate(t) < 2e-2
