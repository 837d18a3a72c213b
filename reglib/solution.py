"""The result of `solve`."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks, bounds
from ._known_sides.band import ModalBand
from ._numerics import Array
from ._outcome import Outcome
from ._regularisation import Regularisation
from ._validation.guarantee import Guarantee
from ._validation.holdout import Holdout
from .operators._arrays import mesh
from .operators._operator import geometry
from .operators._query import Query, parse
from .operators._slabs import in_slabs
from .problem._data import ProblemData
from .window import Window

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NOISY_DERIVATIVE = 0.01  # A derivative deserves a warning if more than this share of it is needless noise.


class Solution:
    """A regularised solution, made by `solve`. Call it with a time, or an array of times, up to T.

    A solution pickles, whatever its source, forcing, filter and progress function are, and every method works on the
    copy. That is for passing it between processes with the same version of reglib, and not for storing it.

    Attributes:
        operator: The problem's operator; values are on ``operator.x``.
        T: The end of the interval.
        method: ``"two-sided"``, ``"paper"`` or ``"unregularised"``. A `Window` counts as two-sided, with a
            Wiener filter: its estimate is the same idea, without modes.
        filter: The filter's name.
        rule: How the regularisation was chosen.
        alpha: The parameter. For the Wiener filter, which has none, e^(-kT) at the k where it falls to 1/2;
            with a strong source, k is that of the shifted modes.
        iterations: Sweeps over [0, T] for the two-sided method; the total over all panels for the others.
            On a `Window`, the steps of conjugate gradients, or with a right-hand side those of its iteration.
        evaluations: Calls of the source; with known sides, not those that fit it between planes.
        panels: The number of time panels.
        time_error: The estimated error of the time integration, relative to the size of u.
        holdout: The `Holdout` of the check by a held-out plane, or None if there was none. Print it.
        left_out: A list of the readings that were dropped as faulty, which prints like ``[phi[3, 7], g[0, 2]]``.
            Each is a pair of the array's name and the index in that array. Only a `Window` drops readings.
        rounding_error: An estimate of rounding, as amplified at t = T, relative to the size of u.

    Examples:
        >>> import reglib
        >>> problem = reglib.CauchyProblem(reglib.Interval(31), lambda x: np.sin(np.pi * x), 0, T=0.5)
        >>> solution = reglib.solve(problem, alpha=1e-8)
        >>> solution([0, 0.25, 0.5]).shape
        (3, 31)
        >>> print(f"{solution(0.5).max():.5f} {np.cosh(np.pi / 2):.5f}")
        2.50918 2.50918
    """

    def __init__(
        self, problem: ProblemData, regularisation: Regularisation, outcome: Outcome, holdout: Holdout | None
    ) -> None:
        self.operator = problem.operator
        self.T = problem.T
        self.method = regularisation.method
        self.filter = regularisation.filter_name
        self.rule = regularisation.rule
        self.alpha = outcome.alpha
        self.iterations = outcome.iterations
        self.evaluations = outcome.evaluations
        self.panels = outcome.panels
        self.time_error = outcome.time_error
        self.rounding_error = outcome.rounding_error
        self.left_out = list(outcome.left_out)
        self.holdout = holdout

        self._outcome = outcome
        self._nearest_depth = float(problem.depths[0])  # The outcome's times count from this plane.
        self._furthest_depth = float(problem.depths[-1])

        # A field that all comes from beyond T is known at every t < 0. Any other is known back to the farthest plane.
        continues_upwards = problem.is_one_plane and problem.is_homogeneous
        self._earliest_time = -np.inf if continues_upwards else self._furthest_depth

        has_known_sides = not isinstance(problem.operator, Window)
        self._guarantee = Guarantee(problem, regularisation.method, outcome) if has_known_sides else None

    def __call__(self, t: ArrayLike, *, derivative: str | None = None, at: Any = None) -> Array:
        """u(t) on the grid, with shape ``np.shape(t) + operator.shape``.

        Args:
            t: From 0 to T. With planes it may go back to the farthest one. With ``g=None`` and no source or forcing
                it may be any negative number: that is upward continuation, away from what makes the field.
            derivative: ``"t"`` gives ∂u/∂t, towards the hidden face. ``"x"``, ``"y"`` and on a cuboid ``"z"`` are
                along the face. They are exact derivatives of the solution, not differences. Near t = 0 only the default
                filter keeps the noise of phi out of them, and the others warn if it matters.
            at: Other coordinates, within the readings' span or the sides: `x`, or ``(x, y)`` for that grid. Their
                shape replaces the operator's. A `Matrix` takes no `at`, and only the derivative ``"t"``.
        """
        times = _checks.times(t, self.T, self._earliest_time)
        query = self._query(derivative, at)
        with np.errstate(under="ignore"):  # High modes decay to zero, and that is no fault.
            u = in_slabs(self._outcome.estimate.values, times - self._nearest_depth, query, self.operator.shape)
            if derivative and times.size:
                self._warn_of_noisy_derivative(times.min())
        self._warn_of_wrapped_waves(times)
        return u

    @property
    def t_eps(self) -> float:
        """Theorem 3.3's time t_ε for ε = alpha."""
        return bounds.t_eps(self.alpha, self.T)

    def U(self, t: ArrayLike) -> Array:
        """Theorem 3.3's U^ε(t): the solution itself for t < T, and its value at `t_eps` for t = T."""
        times = _checks.times(t, self.T)
        is_at_T = times == self.T
        if is_at_T.any():  # Some values of alpha have no t_eps, so it is computed only when it is needed.
            times = np.where(is_at_T, self.t_eps, times)
        return self(times)

    @property
    def noise(self) -> float:
        """The L² norm of the noise in φ + A^(-1/2) g, as fitted where λ > 0; on a `Window`, of that in φ."""
        return self._outcome.band.noise()

    def std(self, t: ArrayLike, *, derivative: str | None = None, at: Any = None) -> Array:
        """The standard deviation of the error at each point, shaped like ``solution(t)``. Two-sided method only.

        It counts the noise that gets through and the detail that is lost, under a fitted model; it is not a bound.
        The model takes the equation as exact, the noise as independent between modes, and the spectrum of u(T) as
        going on, past the modes that the data show, in the way it began. Twice `std` usually covers the error; the
        book's chapter "Choosing the parameter" measures how often.

        Errors of calibration and position look like a field, so the model cannot see them. With three or more planes
        the band also includes what the `holdout` check missed. With one plane, or one with its slope, there is nothing
        to check against, and on measured data the band is often too narrow. Measure a second plane and give
        ``holdout=True``. A third is better: two reveal only faults that exceed the wide band of one plane.
        """
        query = self._query(derivative, at)
        times = self._times_for_band("std", t)
        magnified_std = partial(self._magnified_errors, self._outcome.band.std)
        return in_slabs(magnified_std, times, query, self.operator.shape)

    def error_estimate(self, t: ArrayLike) -> Any:
        """The expected L² distance of ``solution(t)`` from the true u(t): a root mean square, under `std`'s model."""
        times = self._times_for_band("error_estimate", t)
        errors = self._magnified_errors(self._outcome.band.norm, times.ravel()).reshape(times.shape)
        return errors if errors.ndim else float(errors)

    def error_bar(self, t: ArrayLike) -> Any:
        """`error_estimate` in the units of u: the root mean square of the error over the domain."""
        return self.error_estimate(t) / geometry(self.operator).root_volume

    def error_bound(self, t: ArrayLike, *, noise: float | tuple[float, float], P: float, K: float = 0.0) -> Any:
        """A bound on the L² distance of ``solution(t)`` from the true u(t), proved if the sensors resolve the field.

        This is the a posteriori bound of the book's chapter "What can be guaranteed". It holds for every filter, and
        for every noise of the stated size. So it is far larger than `error_estimate`, and at T it is at least P/2. It
        is only as true as its arguments, and as the problem: with ``g=None``, all of the field must come from beyond T.
        The error of the time integration is only estimated, and is added with a wide margin. With K = 0 the bound takes
        a sharper form.

        The proof takes the true field to consist of the modes that the sensors can tell apart. A real field has finer
        modes too, which the sensors mistake for coarser ones. On an `Interval` or a `Box`, an estimate of what those
        modes bring from the hidden face is added to the noise. The distance from a real field is an integral over the
        whole face: near T, a spot that is narrower than the sensors' spacing can make the error at a sensor larger.

        Three things cannot be detected. One is fine detail from the near side that the sensors miss, or mistake for
        coarse detail. Another is detail that a forcing or a source makes between the sensors. The third is whatever the
        grid of a `Matrix` or of your own `Operator` leaves out. In those cases, solve on a finer grid to see that the
        grid's error is below the noise.

        Args:
            t: From 0 to T.
            noise: A bound on the L² norm of the error in each of phi and g, or a pair. It is not a `sigma`.
            P: A bound on the true ‖u(T) + A^(-1/2) u_t(T)‖. If all of the field comes from beyond T, that is 2‖u(T)‖.
            K: A Lipschitz constant of the source, on an interval that holds the values of both the true u and this
                solution.

        Raises:
            ValueError: Where the theorem does not apply: for another method than the two-sided one, a `Window`, several
                planes, an eigenvalue λ ≤ 0, or a K that is too large for it or that the source is seen to exceed.

        Warns:
            RegularisationWarning: If there are signs that the modes which are too fine for the sensors put more into
                the readings than the noise does. Silence does not prove that the sensors are enough.
        """
        if self._guarantee is None:
            raise ValueError("error_bound needs known sides, and a Window has none. Use std, which is an estimate.")
        return self._guarantee.bound(t, noise, P, K)

    def plot(
        self,
        t: float | None = None,
        ax: "Axes | None" = None,
        *,
        derivative: str | None = None,
        at: Any = None,
        **style: Any,
    ) -> "Axes":
        """Draw u(t), by default at T, and return the Matplotlib axes.

        In one dimension this is a curve, with a band of twice `std` for the two-sided method. In two it
        is a colour map, and in three that of the middle slice. Of a complex u the real part is drawn.
        `derivative` and `at` are as in a call, and `style` goes to Matplotlib.
        """
        from .plots._mesh import draw  # Matplotlib is optional, so it is loaded only here.

        t = self.T if t is None else _checks.real("t", t)
        query = self._query(derivative, at)
        x, axis_names = self._mesh_to_draw(query)
        u = self(t, derivative=derivative, at=at)

        band = None
        if self.method == "two-sided" and u.ndim == 1:
            band = 2 * self.std(t, derivative=derivative, at=at)

        quantity = f"∂u/∂{derivative}" if derivative else "u"
        title = f"{quantity} at t = {t:g}"
        return draw(x, u, ax, band, title, (axis_names, quantity), style)

    def _warn_of_noisy_derivative(self, t: float) -> None:
        band = self._outcome.band
        if self.filter == "wiener" or t < 0 or not isinstance(band, ModalBand):
            return
        share = band.needless_noise_in_slope(t)
        if share > NOISY_DERIVATIVE:
            _checks.warn(
                f"At t = {t:g} the derivative holds noise of about {100 * share:.2g}% of its size, far more than the "
                "measured g does. This filter leaves the noise of phi in the decaying part, and a derivative amplifies "
                "it. Solve with the default method, rule and filter, which take it out."
            )

    def _warn_of_wrapped_waves(self, times: Array) -> None:
        first = self._furthest_depth - self._outcome.range_of_waves
        last = self._nearest_depth + self._outcome.range_of_waves
        if np.any((times < first) | (times > last)):
            _checks.warn(
                f"This window can follow waves only from t = {first:.3g} to {last:.3g}. Further from the readings, "
                "those that leave it at one side come back at the other. The range grows with the window's width, so "
                "measure a wider one. If the field vanishes at its sides, you can instead extend it with readings of "
                "zero, and give those a sigma of 0."
            )

    def _query(self, derivative: str | None, at: Any) -> Query:
        """Check the arguments `derivative` and `at` against the axes that the operator has."""
        return parse(geometry(self.operator).spans, derivative, at)

    def _mesh_to_draw(self, query: Query) -> tuple[Array, str]:
        """The points of a plot, laid out like ``operator.x``, and a letter for each axis, in order."""
        if not query.at:
            return self.operator.x, "xyz"

        # A single number in `at` fixes its coordinate, so the plot has no axis for it.
        axes = {name: points for name, points in zip("xyz", query.at, strict=False) if points.ndim > 0}
        if not axes or any(points.size == 0 for points in axes.values()):
            raise ValueError(
                "at is a single point, or none, so there is nothing to draw. Give an array of coordinates."
            )
        return mesh([points.ravel() for points in axes.values()]), "".join(axes)

    def _times_for_band(self, caller: str, t: ArrayLike) -> Array:
        """The user's times, checked. If this solution has no band, the refusal names the public method, `caller`."""
        if self.method != "two-sided":
            raise ValueError(
                f"{caller} needs method='two-sided'; this solution has method={self.method!r}. "
                "The paper's a priori bounds are in reglib.bounds."
            )
        return _checks.times(t, self.T, self._earliest_time)

    def _magnified_errors(self, error_at: Callable[..., Any], times: Array, *query: Query) -> Array:
        """The fitted model's error at each time, times the factor by which the source magnifies the noise by then.

        `error_at` gives the model's error at one time, which counts from the nearest plane. It is also given the
        `query`, if there is one. The times have the shape (times,), and the result has a row for each.
        """
        magnifications = self._outcome.magnification_at(times, self._nearest_depth, self.T)
        errors = []
        with np.errstate(under="ignore"):
            for time, magnification in zip(times, magnifications, strict=True):
                errors.append(magnification * error_at(time - self._nearest_depth, *query))
        return np.array(errors)

    def __getstate__(self) -> dict[str, Any]:
        """What a pickle or a copy holds. The user's functions stay behind."""
        if self._guarantee is None:
            return self.__dict__
        return self.__dict__ | {"_guarantee": self._guarantee.for_a_copy()}

    def __repr__(self) -> str:
        return (
            f"Solution(method={self.method!r}, filter={self.filter!r}, alpha={self.alpha:.2g} ({self.rule}), "
            f"T={self.T:g},\n         panels={self.panels}, iterations={self.iterations}, "
            f"time_error={self.time_error:.0e}, rounding_error={self.rounding_error:.0e})"
        )
