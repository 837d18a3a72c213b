"""How one example's error falls with the noise."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _tool_checks
from .._numerics import Array
from ..examples import Example
from ..paper import scheme
from ..problem import CauchyProblem
from ..solver import solve
from ._theorems import theorem_bounds

RULES = ("alpha", "N", "M")  # Each of these options may be a function of the noise level.
MOST_DRAWS = 10**6  # This limit only catches a slip, since so many solves would take hours.
LAYER_SLACK = 1e-6  # A depth may miss the end of a layer by this share of T, as it does in single precision.


def error_sweep(
    example: Example, levels: Iterable[float], times: ArrayLike, kind: str = "white", *, seed: int = 0, **options: Any
) -> Array:
    """Solve an example at several noise levels, and return the errors, to show how they fall with the noise.

    At each level ε this calls ``solve(problem, noise=ε, **options)``. Every level uses the same draw of the noise,
    scaled to that level. To use several draws, call `convergence_study`.

    Args:
        example: The `Example` to solve.
        levels: The noise levels.
        times: The depths at which the error is measured.
        kind: The kind of noise, as in `Example.problem`.
        seed: The seed from which the noise is drawn.
        **options: Further arguments for `solve`. Here `alpha` may also be a function of the noise level, as in
            ``alpha=numpy.sqrt``.

            With ``method="scheme"``, `paper.scheme` takes the place of `solve`. It needs the options `N` and `M`, which
            may be functions of the noise level too, and its `alpha` is ε unless you give another. The `times` must then
            be multiples of T/M.

    Returns:
        An array with a row for each noise level and a column for each depth. Each entry is the L² norm of the computed
        solution minus the exact one.
    """
    _tool_checks.instance("example", example, Example, "an Example, such as examples.wall()")
    levels = _checked_levels(levels)
    if "noise" in options:
        raise TypeError(
            "noise is not an option here, because the argument levels sets the noise of each solve. Leave noise out."
        )
    # With no slope, a solution also reaches in front of the measured face.
    depths = (
        _tool_checks.real_array("times", times) if example.g is None else _tool_checks.depths("times", times, example.T)
    )

    solutions = (_solve_at_level(example.problem(eps, seed, kind), eps, options) for eps in levels)
    errors = [example.error(solution, depths) for solution in solutions]
    return np.reshape(errors, (len(levels), *depths.shape))


@dataclass(frozen=True, eq=False)
class ConvergenceStudy:
    """The errors that `convergence_study` found, with their statistics and the theorem's bound on them.

    If the study was given a single depth, and not a list, the shapes below lack their last axis.

    Attributes:
        example: The example that was solved.
        levels: The noise levels, with the shape (levels,).
        times: The depths, with the shape (times,).
        options: The options of the solves, as you gave them, including any that are functions of the noise level.
        errors: The error of every solve at every depth, with the shape (draws, levels, times).
    """

    example: Example
    levels: Array
    times: Array
    options: dict[str, Any]
    errors: Array

    @property
    def median(self) -> Array:
        """The median error of the draws, with the shape (levels, times)."""
        return np.median(self.errors, axis=0)

    @property
    def spread(self) -> Array:
        """The 10th and 90th percentiles of the errors of the draws, with the shape (2, levels, times)."""
        return np.percentile(self.errors, [10, 90], axis=0)

    @property
    def rates(self) -> Array:
        """The `fitted_rate` of each draw, with the shape (draws, times). It needs two or more positive levels."""
        return np.array([fitted_rate(self.levels, errors) for errors in self.errors])

    @property
    def rate(self) -> Array:
        """The median of the `rates`, with the shape (times,). The error is about a constant times ε to this power."""
        return np.median(self.rates, axis=0)

    @property
    def bound(self) -> Array:
        """The bound that the method's theorem puts on each error, with the shape (levels, times).

        It is computed from the example's constants K and P, and from the α at each noise level. The example's K is not
        checked. For ``method="paper"`` the bound is (4.3), the book's form of Theorem 3.3. For ``method="scheme"`` it
        is that of the truncation theorem, which leaves out the error that the layers cause. For the two-sided method it
        is (8.5), and the study must have been given the option `alpha`.

        The bound is infinite where the theorem does not apply. That is so if the example's K or P is infinite, or if
        the two-sided method's α is too large to give a contraction.
        """
        at_levels = [_at_level(self.options, eps) for eps in self.levels]
        return theorem_bounds(self.example, self.levels, self.times, at_levels)


def convergence_study(
    example: Example,
    levels: Iterable[float],
    times: ArrayLike,
    kind: str = "white",
    *,
    draws: int = 20,
    seed: int = 0,
    **options: Any,
) -> ConvergenceStudy:
    """Measure how fast the error falls with the noise, using several random draws of the noise.

    This repeats `error_sweep` as many times as `draws` says, with the seeds `seed`, `seed` + 1 and so on, and returns a
    `ConvergenceStudy`. The other arguments are those of `error_sweep`, so the method is the two-sided one unless you
    name another.

    Examples:
        >>> from reglib import examples
        >>> study = convergence_study(examples.wall(), [1e-4, 1e-6, 1e-8], [0.15], method="paper", alpha=lambda e: e)
        >>> study.errors.shape, study.median.shape, study.rate.round(1).tolist()
        ((20, 3, 1), (3, 1), [0.5])
    """
    levels = _checked_levels(levels)
    draws = _checks.count("draws", draws, MOST_DRAWS, "Use fewer draws.")
    _tool_checks.instance("seed", seed, int | np.integer, "an integer, since each draw adds one to it")
    sweeps = [error_sweep(example, levels, times, kind, seed=seed + draw, **options) for draw in range(draws)]
    depths = _tool_checks.real_array("times", times)
    return ConvergenceStudy(example, np.array(levels), depths, options, np.array(sweeps))


def _checked_levels(levels: Iterable[float]) -> list[float]:
    _tool_checks.listed("levels", levels, "a list of noise levels, such as [1e-2, 1e-4]")
    return [_checks.positive("each of the levels", level, or_zero=True) for level in levels]


def _at_level(options: dict[str, Any], eps: float) -> dict[str, Any]:
    """The options, with each rule among them replaced by its value at this noise level."""
    values = dict(options)
    for name in RULES:
        if callable(options.get(name)):
            value = options[name](eps)
            is_whole_count = name != "alpha" and isinstance(value, float) and value.is_integer()  # as from numpy.ceil
            values[name] = int(value) if is_whole_count else value
    return values


def _solve_at_level(problem: CauchyProblem, eps: float, options: dict[str, Any]) -> Callable[[float], Array]:
    options = _at_level(options, eps)
    try:
        if options.get("method") == "scheme":
            return _solve_by_scheme(problem, {"alpha": eps} | options)
        if "N" in options or "M" in options:
            raise TypeError('N and M are options of method="scheme" alone. Name that method, or leave them out.')
        return solve(problem, noise=eps, **options)
    except _checks.ConvergenceError as error:
        error.add_note(f"This happened at the noise level {eps:g}.")
        raise


def _solve_by_scheme(problem: CauchyProblem, options: dict[str, Any]) -> Callable[[float], Array]:
    """The values of `paper.scheme`, as a function of the depth."""
    if set(options) != {"method", "alpha", "N", "M"}:
        raise TypeError(
            'method="scheme" needs the options N and M, as in N=4, M=12, and takes no other but alpha; '
            f"got {', '.join(options)}."
        )
    M = options["M"]
    v = scheme(problem, options["alpha"], options["N"], M)

    def values_at(t: float) -> Array:
        layers = M * t / problem.T
        if abs(layers - round(layers)) > LAYER_SLACK * M:
            raise ValueError(
                f"times must be multiples of T/M = {problem.T / M:g}, since the scheme has no values between its "
                f"layers; got {t:g}. Change M, or the times."
            )
        return v[round(layers)]

    return values_at


def fitted_rate(x: ArrayLike, y: ArrayLike) -> Any:
    """The power r for which y is closest to a constant times x^r, such as the rate at which an error falls.

    It is the least-squares slope of log y against log x. If y has several columns, each column gets its own rate.

    Examples:
        >>> round(float(fitted_rate([1, 4, 16], [3, 6, 12])), 12)
        0.5
    """
    x = _tool_checks.real_array("x", x)
    y = _tool_checks.real_array("y", y)
    if x.ndim != 1:
        raise ValueError(f"x must be a flat list of numbers, such as the noise levels; got shape {x.shape}.")
    if y.ndim not in (1, 2) or len(y) != len(x):
        cure = " Give its transpose, y.T." if y.ndim == 2 and y.shape[1] == len(x) else ""
        raise ValueError(
            f"y must have a value, or a row, for each of the {len(x)} values in x; got shape {y.shape}.{cure}"
        )
    if (x <= 0).any() or (y <= 0).any():
        raise ValueError(
            "x and y must be positive, because the rate is fitted to their logarithms. Leave out the points at which "
            "either is zero or negative."
        )
    log_x = np.log(x)
    log_y = np.log(y)
    if len(np.unique(log_x)) < 2:
        raise ValueError("x must hold at least two different values, since one point has no slope. Give more points.")

    log_x -= log_x.mean()
    log_y -= log_y.mean(axis=0)
    return log_x @ log_y / (log_x @ log_x)
