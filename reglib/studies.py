"""Experiments that the book, the tests and the benchmark share."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import cycle, islice, product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._numerics import Array
from .examples import Example, harmonic
from .operators import Interval, Operator
from .problem import CauchyProblem, Term
from .problem._cauchy import data_of
from .solver import solve

FAMILIES = ("step", "bump", "smooth", "rough")


def error_sweep(
    example: Example, levels: Iterable[float], times: ArrayLike, kind: str = "white", *, seed: int = 0, **options: Any
) -> Array:
    """The errors of ``solve(problem, noise=ε, **options)``: a row for each noise level, a column for each time.

    Every level scales one draw of the noise, which `kind` and `seed` pick.
    """
    solutions = (solve(example.problem(eps, seed, kind), noise=eps, **options) for eps in levels)
    errors = [[example.error(solution, t) for t in np.ravel(times)] for solution in solutions]
    return np.reshape(errors, (-1, *np.shape(times)))


def fitted_rate(x: ArrayLike, y: ArrayLike) -> Any:
    """The least-squares slope of log y against log x, for each column of y.

    Examples:
        >>> round(float(fitted_rate([1, 4, 16], [3, 6, 12])), 12)
        0.5
    """
    x, y = _checks.array("x", x), _checks.array("y", y)
    if (x <= 0).any() or (y <= 0).any():
        raise ValueError("x and y must be positive to have a rate.")
    return np.polyfit(np.log(x), np.log(y), 1)[0]


@dataclass(frozen=True, eq=False)
class Case:
    """One problem of a `suite`: the far side's `family`, the `example`, its `noise`, and the noisy `problem`."""

    family: str
    example: Example
    noise: float
    problem: CauchyProblem


def suite(count: int, seed: int = 0, operator: Operator | None = None, kind: str = "white") -> Iterator[Case]:
    """Random Laplace problems, with T from 0.2 to 1 and noise from 1e-6 to 1e-2.

    The growing part has norm 1 at T, where it is in turn a step, a Gaussian bump, a few smooth modes, and a
    random series with power-law decay. A smooth decaying part is added.
    """
    A = Interval(127) if operator is None else operator
    rng, k = np.random.default_rng(seed), np.sqrt(np.abs(A.eigenvalues) + 1)
    x = A.x.reshape(-1, *A.shape)
    for index in range(count):
        family = FAMILIES[index % len(FAMILIES)]
        centre = rng.uniform(0.25, 0.75, len(x)).reshape(-1, *[1] * len(A.shape))
        distance = np.linalg.norm(x - centre, axis=0) / rng.uniform(0.06, 0.22)
        random = rng.standard_normal(len(k))
        far_side = {
            "step": A.transform(1.0 * (distance < 1)),
            "bump": A.transform(np.exp(-(distance**2))),
            "smooth": random * np.exp(-k / rng.uniform(2, 8)),
            "rough": random * k ** -(rng.uniform(0.2, 2) + len(x) / 2),
        }[family]
        T, noise = rng.uniform(0.2, 1), 10 ** rng.uniform(-6, -2)
        example = harmonic(A, far_side / np.linalg.norm(far_side), T, 0.3 * rng.standard_normal(3))
        yield Case(family, example, noise, example.problem(noise, int(rng.integers(2**31)), kind))


def nonlinear_suite(count: int = 108, seed: int = 0, n: int = 63) -> Iterator[Case]:
    """Random problems with a source c sin u, c u³ or c eᵘ, with T from 0.3 to 1 and noise from 1e-6 to 1e-3.

    Every 36 cases take each source with c = ±2, ±20 and ±100, with Dirichlet and with Neumann sides. The solution is
    a closed form of size about 1: the field of a pole behind the hidden face, plus a polynomial that swings in t.
    A forcing makes it exact. A case's `family` names its source and sides.
    """
    rng = np.random.default_rng(seed)
    for name, c, boundary in islice(cycle(product(SOURCES, STRENGTHS, ("dirichlet", "neumann"))), count):
        A, T, noise = Interval(n, boundary=boundary), rng.uniform(0.3, 1), 10 ** rng.uniform(-6, -3)
        pole = complex(rng.uniform(0.25, 0.75), T + rng.uniform(0.08, 0.3))
        swing = _Swing(boundary, T, pole, rng.uniform(0.2, 0.5), rng.uniform(1, 5))
        source = partial(_times, c, SOURCES[name])
        exact, slope = partial(swing, x=A.x), partial(swing.slope, 0.0)
        example = Example(A, T, exact, partial(swing, 0.0), slope, source, partial(swing.forcing, source), np.inf)
        yield Case(f"{c} {name}, {boundary}", example, noise, example.problem(noise, int(rng.integers(2**31))))


def hindsight(case: Case, t: float) -> float:
    """The smallest error at time t of any Tikhonov α, found with the exact solution.

    For u_tt = Au with λ > 0 a formula gives it. Otherwise the solver tries α a factor e apart, from 1 down to
    a thousandth of the noise, and then a factor e^(1/4) apart around the best. It is infinite if every try fails.
    """
    A, T = case.problem.operator, case.problem.T
    if case.problem.source or case.problem.forcing or A.eigenvalues[0] <= 0:
        return _searched(case, t)
    data = data_of(case.problem)
    k, phi, g = np.sqrt(A.eigenvalues), data.phi_modes, data.g_modes
    log_alpha = np.linspace(-30, 2, 321)[:, None]
    growing = np.exp(k * t - np.logaddexp(0, 2 * (log_alpha + k * T))) * (phi + g / k)
    errors = (growing + np.exp(-k * t) * (phi - g / k)) / 2 - A.transform(case.example.exact(t))
    return float(np.linalg.norm(errors, axis=1).min())


def _searched(case: Case, t: float) -> float:
    def error(log_alpha: float) -> float:
        try:
            return case.example.error(solve(case.problem, alpha=np.exp(log_alpha), filter="tikhonov", tol=1e-6), t)
        except _checks.ConvergenceError:
            return np.inf

    coarse = {log_alpha: error(log_alpha) for log_alpha in np.arange(0, np.log(1e-3 * case.noise + 1e-16), -1.0)}
    best = min(coarse, key=coarse.__getitem__)
    return min(coarse[best], *(error(best + step) for step in (-0.5, -0.25, 0.25, 0.5)))


def _times(c: float, function: Callable[[Array], Array], t: float, u: Array) -> Array:
    return c * function(u)


def _cube(u: Array) -> Array:
    return u * u * u


SOURCES: dict[str, Callable[[Array], Array]] = {"sin u": np.sin, "u³": _cube, "eᵘ": np.exp}
STRENGTHS = (2, -2, 20, -20, 100, -100)


@dataclass(frozen=True)
class _Swing:
    """u = a harmonic field with a pole at x + it = `pole`, plus `size` cos(`pace` t) times a polynomial in x."""

    boundary: str
    T: float
    pole: complex
    size: float
    pace: float

    def __call__(self, t: Any, x: Array) -> Array:
        return self._harmonic(t, x) + self.size * np.cos(self.pace * t) * self._profile(x)[0]

    def slope(self, t: float, x: Array) -> Array:
        return self(t + 1e-20j, x).imag / 1e-20  # a complex step gives the derivative to rounding

    def forcing(self, source: Term, t: float, x: Array) -> Array:
        profile, curvature = self._profile(x)
        return self.size * np.cos(self.pace * t) * (curvature - self.pace**2 * profile) - source(t, self(t, x))

    def _profile(self, x: Array) -> tuple[Array, Array]:
        if self.boundary == "dirichlet":
            return 3 * x * (1 + x * x * (x - 2)), 36 * x * (x - 1)
        return x * x * (3 - 2 * x), 6 - 12 * x

    def _harmonic(self, t: Any, x: Array) -> Array:
        """Poisson's kernel and its mirror image, scaled to a peak of about 1 at T."""
        away = np.pi * (self.pole.imag - t)
        near, image = (
            np.sinh(away) / (np.cosh(away) - np.cos(np.pi * (x + a))) - 1 for a in (-self.pole.real, self.pole.real)
        )
        return (
            (near - image if self.boundary == "dirichlet" else near + image)
            * np.expm1(np.pi * (self.pole.imag - self.T))
            / 2
        )
