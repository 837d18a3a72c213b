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
    """The answer that `solve` returns. Call it with a depth t, or an array of depths, to get the field u there.

    The method `std` gives the answer's uncertainty (error bar) at each point. The answer plus or minus twice `std` is
    called the band, and it usually contains the true field. `error_bar` sums up the uncertainty in one number, and
    `error_bound` gives a limit on the error that is proved, but far larger.

    A solution can be pickled even if its source, forcing, filter or progress function cannot, and every method works on
    the copy. Use this to pass a solution between processes that run the same version of reglib, but not to store it.

    Attributes:
        operator: The problem's operator. The solution's values are given at the points ``operator.x``.
        T: The depth of the hidden face, which is as far as the solution reaches.
        method: The method that was used, which is ``"two-sided"``, ``"paper"`` or ``"unregularised"``. A solution on a
            `Window` counts as two-sided with a Wiener filter, because it rests on the same idea, although it has no
            modes.
        filter: The name of the filter.
        rule: The name of the rule by which the amount of regularisation was chosen.
        alpha: The regularisation parameter α. The Wiener filter has no such parameter, so it reports an equivalent
            value, which is e^(-kT) at the wavenumber k = √λ where the filter falls to 1/2. With a strong source, part
            of the source is moved into the operator, and k is then a wavenumber of that shifted operator.
        iterations: The number of iterations. The two-sided method counts its sweeps from 0 to T, and the other methods
            add up the iterations on all the pieces of that range (see `panels`). A `Window` counts the steps of
            conjugate gradients or, if there is a source or a forcing, the steps of the iteration for that term.
        evaluations: The number of times that the source was called. With known sides, this leaves out the calls that
            were needed to fit the field between several planes.
        panels: The number of pieces into which the integration divided the range from 0 to T.
        time_error: The estimated error of the integration in t, relative to the size of u.
        holdout: The result of testing the error bar on a held-out plane, as a `Holdout`, or None if no such test was
            made. Print it for a summary.
        left_out: A list of the readings that were dropped as faulty, which prints like ``[phi[3, 7], g[0, 2]]``. Each
            entry is a pair, of the array's name and the reading's index in that array. Only a `Window` drops readings.
        rounding_error: The estimated error from rounding, once it has been amplified up to t = T, relative to the size
            of u.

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
        """The field u at the depth t, as an array of shape ``np.shape(t) + operator.shape``.

        Args:
            t: A depth from 0 to T, or an array of depths. If the problem has several planes, t may also be negative, as
                far back as the furthest plane. If it has one plane, ``g=None``, and no source or forcing, t may be any
                negative number. That is upward continuation, away from the bodies that make the field.
            derivative: The derivative to return in place of u. ``"t"`` gives ∂u/∂t, the slope towards the hidden face.
                ``"x"``, ``"y"`` and, on a cuboid, ``"z"`` give the slopes along the face. These are exact derivatives
                of the computed solution, not finite differences. Near t = 0, only the default filter keeps the noise of
                `phi` out of them. With another filter you get a warning if that noise matters.
            at: The coordinates at which you want the answer, if not those of the operator's grid. Give an array `x` on
                a line, or ``(x, y)`` on a plane for the grid with those two axes. They must lie between the sides or,
                on a `Window`, within the span of the readings. The shape of this grid replaces ``operator.shape`` in
                the result. A `Matrix` takes no `at`, and its only derivative is ``"t"``.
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
        """The depth t_ε, a little short of T, whose values Theorem 3.3 uses for the hidden face. Here ε is `alpha`."""
        return bounds.t_eps(self.alpha, self.T)

    def U(self, t: ArrayLike) -> Array:
        """The approximation U^ε(t) of Theorem 3.3.

        For t < T this is ``solution(t)``. On the hidden face, t = T, it is the solution's value at the depth `t_eps`.
        """
        times = _checks.times(t, self.T)
        is_at_T = times == self.T
        if is_at_T.any():  # Some values of alpha have no t_eps, so it is computed only when it is needed.
            times = np.where(is_at_T, self.t_eps, times)
        return self(times)

    @property
    def noise(self) -> float:
        """The L² norm of the noise, as fitted to the data.

        With known sides this is the noise in φ + A^(-1/2) g, which is the growing part of the data, in the modes with
        λ > 0. On a `Window` it is the noise in φ.
        """
        return self._outcome.band.noise()

    def std(self, t: ArrayLike, *, derivative: str | None = None, at: Any = None) -> Array:
        """The answer's uncertainty (error bar): the standard deviation of its error at each point.

        The arguments and the shape of the result are those of ``solution(t)``. Only the two-sided method, which is the
        default, has an error bar. The band, which is the answer plus or minus twice `std`, usually contains the true
        field; the book's chapter "Choosing the parameter" measures how often.

        The uncertainty counts both the noise that gets through the filter and the detail that the filter removes. It is
        an estimate from a statistical model, and not a bound. The model assumes that the equation is exact and that the
        noise is independent from mode to mode. It also assumes that the spectrum of u(T) keeps the same trend in the
        fine modes, which the data cannot show, as in the coarse ones.

        Errors of calibration and position look like part of the field, so the model cannot see them. With one plane of
        readings, with or without its slope, there is nothing to test the band against, and on measured data it is often
        too narrow. So measure three or more planes if you can. `solve` then predicts one plane from the others, and
        widens the band to allow for what it missed. With two planes it does so only if you give ``holdout=True``, and
        the test is weaker, because a small fault can hide in the wide band of a prediction from one plane.
        """
        query = self._query(derivative, at)
        times = self._times_for_band("std", t)
        magnified_std = partial(self._magnified_errors, self._outcome.band.std)
        return in_slabs(magnified_std, times, query, self.operator.shape)

    def error_estimate(self, t: ArrayLike) -> Any:
        """The expected size of the error at the depth t, as the L² norm of ``solution(t)`` minus the true u(t).

        This is the root mean square of that norm under the model that `std` uses, so it is an estimate and not a bound.
        The result has the shape of t.
        """
        times = self._times_for_band("error_estimate", t)
        errors = self._magnified_errors(self._outcome.band.norm, times.ravel()).reshape(times.shape)
        return errors if errors.ndim else float(errors)

    def error_bar(self, t: ArrayLike) -> Any:
        """The answer's uncertainty at the depth t as one number, in the unit of u.

        It is the expected error as a root mean square over the face. That is `error_estimate` divided by the square
        root of the face's length, area or volume.
        """
        return self.error_estimate(t) / geometry(self.operator).root_volume

    def error_bound(self, t: ArrayLike, *, noise: float | tuple[float, float], P: float, K: float = 0.0) -> Any:
        """A limit on the L² norm of the error at the depth t, which is proved if the sensors resolve the field.

        Use this when you need a guarantee, and `std` when you want the likely error. It is the a posteriori bound of
        the book's chapter "What can be guaranteed", and it holds for every filter. It is far larger than
        `error_estimate`, because it must allow both for the worst noise and for the worst hidden face that your
        arguments permit, and because its proof has some slack. At t = T it is at least P/2.

        The guarantee depends on your arguments being true, and on the problem being stated correctly. With ``g=None``,
        for example, all of the field must really come from beyond T. The error of the integration in t is only
        estimated, so it is added with a wide margin.

        The proof assumes that the true field consists of the modes that the sensors can tell apart. A real field has
        finer modes too, which the sensors mistake for coarser ones. This is called aliasing, and it can matter at
        everyday levels of noise. On an `Interval` or a `Box`, the bound adds to the noise an estimate of what those
        finer modes bring from the hidden face. Remember too that the norm is an integral over the whole face. Near T, a
        spot that is narrower than the spacing of the sensors can make the error at one sensor larger than the bound.

        The bound cannot detect fine detail from the near side that the sensors miss, or mistake for coarse detail. Nor
        can it detect detail that a forcing or a source makes between the sensors, or anything that the grid of a
        `Matrix` or of your own `Operator` leaves out. In those cases, solve again on a finer grid, to check that the
        grid's error is smaller than the noise.

        Args:
            t: A depth from 0 to T, or an array of depths.
            noise: An upper limit on the L² norm of the error in the data. Give a pair for `phi` and `g`, or one number
                that holds for each. This is a norm, and not the standard deviation `sigma` of one reading.
            P: An upper limit on ‖u(T) + A^(-1/2) u_t(T)‖ for the true field, which is the size of its growing part on
                the hidden face. If there is no source or forcing, and all of the field comes from beyond T, that norm
                is 2‖u(T)‖. Otherwise it can be as large as 2‖u(T)‖ + ‖b(T)‖, where b = u - A^(-1/2) u_t is the decaying
                part.
            K: A Lipschitz constant of the source, which is an upper limit on how fast the source changes with u. It
                must hold on an interval that contains the values of both the true u and this solution. With K = 0 the
                bound takes a sharper form.

                A large K can make the bound true but useless. In the example below, it is far larger than u itself.

        Raises:
            ValueError: If the theorem does not apply. It needs the two-sided method, known sides, a single plane, and
                positive eigenvalues. K must be small enough for the theorem, and the source must not be seen to exceed
                it.

        Warns:
            RegularisationWarning: If there are signs that the modes which are too fine for the sensors put more into
                the readings than the noise does. The absence of this warning does not prove that there are enough
                sensors.

        Examples:
            >>> import reglib
            >>> example = reglib.examples.sine_gordon(63, strength=30)
            >>> solution = reglib.solve(example.problem(noise=1e-4, seed=0))
            >>> bound = solution.error_bound(0.5, noise=1e-4, P=3, K=30)
            >>> bound > 10 * example.operator.norm(example.exact(0.5))
            True
        """
        if self._guarantee is None:
            raise ValueError(
                "error_bound needs known sides, and a Window has none. Use std instead, which estimates the "
                "uncertainty of the answer but is not a guarantee."
            )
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
        """Draw the field at one depth, and return the Matplotlib axes.

        On a line the picture is a curve. For the two-sided method, its uncertainty is shaded as a band of twice `std`
        on either side. On a plane the picture is a colour map, and in three dimensions it is a colour map of the middle
        slice. If u is complex, its real part is drawn.

        Args:
            t: The depth. The default is T, the hidden face.
            ax: The axes to draw on. By default a new figure is made.
            derivative: The derivative to draw in place of u, as when you call the solution.
            at: The coordinates at which to draw it, as when you call the solution.
            **style: Further keyword arguments, which are passed to Matplotlib.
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
                "measured g does. The filter that was used leaves the noise of phi in the decaying part of the field, "
                "and taking a derivative amplifies that noise. To remove it, solve with the default method, rule and "
                "filter."
            )

    def _warn_of_wrapped_waves(self, times: Array) -> None:
        first = self._furthest_depth - self._outcome.range_of_waves
        last = self._nearest_depth + self._outcome.range_of_waves
        if np.any((times < first) | (times > last)):
            _checks.warn(
                f"This window can follow waves only from t = {first:.3g} to {last:.3g}. Further from the readings, "
                "waves that leave the window at one side wrongly come back at the other. Keep t within that range. "
                "The range grows with the width of the window, so to go further, measure a wider one. If the field "
                "vanishes at the sides, you can instead extend the window with readings of zero, and give those a "
                "sigma of 0."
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
