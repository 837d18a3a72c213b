"""Suites of random problems, and the least error that any α could reach on one of them."""

# The ranges from which the suites draw their problems are part of the suites' definitions. The figures in chapter 9
# and on the performance page hold only for these ranges, and for this order of the draws.

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import cycle, islice, product
from typing import Any

import numpy as np

from .. import _checks, _tool_checks
from .._numerics import Array
from ..examples import COMPLEX_STEP, Example, harmonic
from ..examples._arguments import check_operator
from ..examples._formulas import ExactSolution
from ..operators import Interval, Operator
from ..operators._arrays import slabs
from ..operators._grids import MAX_GRID
from ..problem import CauchyProblem, Term
from ..problem._cauchy import data_of
from ..solver import solve


def _cube(u: Array) -> Array:
    return u * u * u  # NumPy multiplies quickly, and cubes slowly.


FAMILIES = ("step", "bump", "smooth", "rough")
SOURCES: dict[str, Callable[[Array], Array]] = {"sin u": np.sin, "u³": _cube, "eᵘ": np.exp}
STRENGTHS = (2, -2, 20, -20, 100, -100)

# `hindsight` tries these values of ln α if a formula gives the error. They are 0.1 apart, for α from 1e-13 to 7.
LOG_ALPHAS = np.linspace(-30, 2, 321)
# If each try costs a solve, it takes steps of 1 in ln α, and then tries the REFINEMENTS around the best of those.
REFINEMENTS = (-0.5, -0.25, 0.25, 0.5)
LEAST_ALPHA_OVER_NOISE = 1e-3  # The steps end at about this multiple of the noise.
LEAST_ALPHA = 1e-16  # This is added, so that they end even if there is no noise.
SEARCH_TOLERANCE = 1e-6  # This is the solver's `tol` in each try.

FAINTEST_EXPONENT = 100  # A random face that is below e to minus this power everywhere is scaled up, lest it underflow.


@dataclass(frozen=True, eq=False)
class Case:
    """One of the random problems that `suite` or `nonlinear_suite` makes.

    Attributes:
        family: The name of the kind of problem. In `suite`, it describes the field on the hidden face.
        example: The `Example`, which holds the exact solution.
        noise: The level of the noise that was added to each of `phi` and `g`.
        problem: The `CauchyProblem` with those noisy data.
    """

    family: str
    example: Example
    noise: float
    problem: CauchyProblem


def suite(count: int, seed: int = 0, operator: Operator | None = None, kind: str = "white") -> Iterator[Case]:
    """Generate random problems for Laplace's equation, on which to compare methods. Each is a `Case`.

    T ranges from 0.2 to 1, and the noise from 1e-6 to 1e-2. The field that comes from the hidden face has the norm 1
    there. From case to case, it is in turn a step, a Gaussian bump, a few smooth modes, and a random series whose
    coefficients fall like a power. A smooth field that decays with depth is added to it.

    Args:
        count: The number of problems.
        seed: The seed of the random numbers.
        operator: The operator A, which must have known sides. The default is ``Interval(127)``.
        kind: The kind of noise, as in `Example.problem`.
    """
    A = Interval(127) if operator is None else operator
    check_operator(A, needs_modes=True)
    return _laplace_cases(_checked_count(count), _tool_checks.generator(seed), A, kind)


def _laplace_cases(count: int, rng: np.random.Generator, A: Operator, kind: str) -> Iterator[Case]:
    """The cases of `suite`. A generator runs no code until it is read, so the arguments are checked before this one."""
    for index in range(count):
        family = FAMILIES[index % len(FAMILIES)]
        far_side = _random_far_sides(A, rng)[family]
        T = rng.uniform(0.2, 1)
        noise = 10 ** rng.uniform(-6, -2)
        near_side = 0.3 * rng.standard_normal(3)  # The decaying part has only the first three modes.
        example = harmonic(A, far_side / np.linalg.norm(far_side), T, near_side[: len(far_side)])
        yield Case(family, example, noise, example.problem(noise, _next_seed(rng), kind))


def nonlinear_suite(count: int = 108, seed: int = 0, n: int = 63) -> Iterator[Case]:
    """Generate `count` random problems with a nonlinear source, on a grid of n points. Each is a `Case`.

    The source is c sin u, c u³ or c eᵘ. Every run of 36 cases tries each source with c = ±2, ±20 and ±100, and with
    both Dirichlet and Neumann sides. A case's `family` names its source and its sides. T ranges from 0.3 to 1, and the
    noise from 1e-6 to 1e-3.

    The solution has a closed formula, and its size is about 1. It is the field of a pole behind the hidden face, plus a
    polynomial in x that oscillates in t. The forcing is chosen to make this solution exact.
    """
    return _nonlinear_cases(_checked_count(count), _tool_checks.generator(seed), _checks.count("n", n, MAX_GRID))


def _nonlinear_cases(count: int, rng: np.random.Generator, n: int) -> Iterator[Case]:
    """The cases of `nonlinear_suite`."""
    combinations = product(SOURCES, STRENGTHS, ("dirichlet", "neumann"))
    for name, strength, boundary in islice(cycle(combinations), count):
        A = Interval(n, boundary=boundary)
        T = rng.uniform(0.3, 1)
        noise = 10 ** rng.uniform(-6, -3)
        solution = _PoleAndSwing(
            boundary,
            T,
            pole_x=rng.uniform(0.25, 0.75),
            pole_t=T + rng.uniform(0.08, 0.3),
            amplitude=rng.uniform(0.2, 0.5),
            frequency=rng.uniform(1, 5),
        )
        source = partial(_scaled_source, strength, SOURCES[name])
        example = Example(
            A,
            T,
            exact=ExactSolution(partial(solution.u, x=A.x), A.shape),
            phi=partial(solution.u, 0.0),
            g=partial(solution.u_t, 0.0),
            source=source,
            forcing=partial(solution.forcing, source),
            K=np.inf,
        )
        family = f"{strength} {name}, {boundary}"
        yield Case(family, example, noise, example.problem(noise, _next_seed(rng)))


def _checked_count(count: Any) -> int:
    """The number of cases in a suite, which may be zero."""
    if isinstance(count, int | np.integer) and count == 0:
        return 0
    return _checks.count("count", count, sys.maxsize, "Ask for fewer cases.")


def hindsight(case: Case, t: float) -> float:
    """The smallest error at the depth t that Tikhonov's filter reaches on this `case`, with the best choice of α.

    The best α is found by comparing with the exact solution, which no real rule can do. So the result is a yardstick
    for rules that choose α from the data. The book calls it the oracle.

    For u_tt = Au, with positive eigenvalues and a measured slope, a formula gives the error, and α is tried from 10⁻¹³
    to 7. Otherwise each trial needs a solve. Then α is lowered by factors of e, from 1 to a thousandth of the noise,
    and the best value is refined in steps of a factor e^(1/4). The result is infinite if every solve fails.
    """
    _tool_checks.instance("case", case, Case, "a Case, such as next(suite(1))")
    problem = case.problem
    if not hasattr(problem.operator, "eigenvalues"):
        raise TypeError("case must have an operator with modes, since a Window has no α. Use an Interval or a Box.")
    t = _tool_checks.only_entry("t", _tool_checks.depths("t", t, problem.T))
    if problem.source or problem.forcing or problem.g is None or problem.operator.eigenvalues[0] <= 0:
        return _least_error_by_solving(case, t)
    return _least_error_by_formula(case, t)


def _least_error_by_formula(case: Case, t: float) -> float:
    """Try all the LOG_ALPHAS. With no source, the answer is (Qa + b)/2, with the a and b of (1.2)."""
    A = case.problem.operator
    T = case.problem.T
    data = data_of(case.problem)
    k = np.sqrt(A.eigenvalues)  # (modes,)
    phi = data.phi_modes
    g = data.g_modes

    decaying = np.exp(-k * t) * (phi - g / k)
    exact = A.transform(case.example.exact(t))

    least = np.inf
    for rows in slabs(len(LOG_ALPHAS), len(k)):
        growing = _tikhonov_gains(LOG_ALPHAS[rows], k, t, T) * (phi + g / k)  # (alphas, modes)
        errors = (growing + decaying) / 2 - exact
        norms = np.hypot.reduce(np.abs(errors), axis=1)  # Unlike a sum of squares, hypot does not overflow.
        least = min(least, norms.min())
    return float(least)


def _tikhonov_gains(log_alphas: Array, k: Array, t: float, T: float) -> Array:
    """Q e^(kt) for Q = 1/(1 + z²) and z = α e^(kT), shape (alphas, modes). Logarithms keep it from overflowing."""
    log_z = log_alphas[:, None] + k * T
    return np.exp(k * t - np.logaddexp(0, 2 * log_z))


def _least_error_by_solving(case: Case, t: float) -> float:
    """Solve for each α of a coarse grid, and then for a few more around the best."""

    def error(log_alpha: float) -> float:
        try:
            solution = solve(case.problem, alpha=np.exp(log_alpha), filter="tikhonov", tol=SEARCH_TOLERANCE)
            return case.example.error(solution, t)
        except _checks.ConvergenceError:
            return np.inf

    noise = _checks.positive("case.noise", case.noise, or_zero=True)
    least_alpha = LEAST_ALPHA_OVER_NOISE * noise + LEAST_ALPHA
    log_alphas = [0.0, *np.arange(-1, np.log(least_alpha), -1.0)]  # α = 1 is tried however large the noise is.
    coarse_errors = {log_alpha: error(log_alpha) for log_alpha in log_alphas}
    best = min(coarse_errors, key=lambda log_alpha: coarse_errors[log_alpha])
    fine_errors = [error(best + step) for step in REFINEMENTS]
    return min(coarse_errors[best], *fine_errors)


def _next_seed(rng: np.random.Generator) -> int:
    """A seed for one case's noise. The noise has its own stream, so that its kind does not change the later cases."""
    return int(rng.integers(2**31))


def _random_far_sides(A: Operator, rng: np.random.Generator) -> dict[str, Array]:
    """The coefficients of one random hidden face from each of the FAMILIES, each of shape (modes,)."""
    x = A.x.reshape(-1, *A.shape)  # (dimensions, *grid)
    dimensions = len(x)
    centre = rng.uniform(0.25, 0.75, dimensions)
    centre = centre.reshape(-1, *[1] * len(A.shape))  # (dimensions, 1, ..., 1), to broadcast against x
    radius = rng.uniform(0.06, 0.22)
    distance = np.linalg.norm(x - centre, axis=0) / radius  # in radii, at each point of the grid

    k = np.sqrt(np.abs(A.eigenvalues) + 1)  # This is about the wavenumber, but is positive for every operator.
    white = rng.standard_normal(len(k))
    bandwidth = rng.uniform(2, 8)
    smoothness = rng.uniform(0.2, 2)  # The rough series has a finite norm (5.1) for every s below this.
    is_on_step = (distance < 1) | (distance == distance.min())  # A coarse grid may have no point within the radius.
    return {
        "step": A.transform(np.where(is_on_step, 1.0, 0.0)),
        "bump": A.transform(_decay(distance**2)),
        "smooth": white * _decay(k / bandwidth),
        "rough": white * k ** -(smoothness + dimensions / 2),
    }


def _decay(exponents: Array) -> Array:
    """e^(-exponents), up to a constant factor. On a very long or short grid they may all be large."""
    excess = max(exponents.min() - FAINTEST_EXPONENT, 0)
    return np.exp(excess - exponents)


def _scaled_source(strength: float, function: Callable[[Array], Array], t: float, u: Array) -> Array:
    return strength * function(u)


@dataclass(frozen=True)
class _PoleAndSwing:
    """The exact solution of a case of `nonlinear_suite`. Its methods return values at the points x.

    It is a harmonic field with a pole at (`pole_x`, `pole_t`), behind the hidden face, plus the swing
    `amplitude` cos(`frequency` t) X(x), where X is a polynomial. Both terms meet the `boundary` conditions.
    """

    boundary: str
    T: float
    pole_x: float
    pole_t: float
    amplitude: float
    frequency: float

    def u(self, t: Any, x: Array) -> Array:
        X, _ = self._polynomial(x)
        return self._harmonic(t, x) + self.amplitude * np.cos(self.frequency * t) * X

    def u_t(self, t: float, x: Array) -> Array:
        return self.u(t + 1j * COMPLEX_STEP, x).imag / COMPLEX_STEP

    def forcing(self, source: Term, t: float, x: Array) -> Array:
        """u_tt + u_xx - source(t, u). The harmonic field adds nothing to the two derivatives' sum."""
        X, X_xx = self._polynomial(x)
        laplacian = self.amplitude * np.cos(self.frequency * t) * (X_xx - self.frequency**2 * X)
        return laplacian - source(t, self.u(t, x))

    def _polynomial(self, x: Array) -> tuple[Array, Array]:
        """X and its second derivative. X rises to about 1, and at the sides either X or its slope is zero."""
        if self.boundary == "dirichlet":
            X = 3 * x * (1 + x * x * (x - 2))
            X_xx = 36 * x * (x - 1)
        else:
            X = x * x * (3 - 2 * x)
            X_xx = 6 - 12 * x
        return X, X_xx

    def _harmonic(self, t: Any, x: Array) -> Array:
        """The field of the pole and of its mirror image in a side, scaled to a peak of about 1 at t = T."""
        distance = self.pole_t - t
        direct = _poisson_kernel(x - self.pole_x, distance)
        image = _poisson_kernel(x + self.pole_x, distance)
        field = direct - image if self.boundary == "dirichlet" else direct + image
        return field * np.expm1(np.pi * (self.pole_t - self.T)) / 2


def _poisson_kernel(x: Array, distance: Any) -> Array:
    """Poisson's kernel without its mean: 2 Σ e^(-pπd) cos(pπx) over p ≥ 1, at the `distance` d from its pole.

    Its peak, at x = 0, is 2/(e^(πd) - 1).
    """
    pi_d = np.pi * distance
    return np.sinh(pi_d) / (np.cosh(pi_d) - np.cos(np.pi * x)) - 1
