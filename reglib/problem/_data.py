"""A problem as the solvers see it: checked, with its modes, and never changed in place."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._numerics import Array
from ..operators import Operator

Term = Callable[[float, Array], ArrayLike]

LEAST_READINGS = 8  # Fewer readings than this cannot show their own noise.


@dataclass(frozen=True, eq=False)
class ProblemData:
    """What `data_of` takes from a `CauchyProblem`. Below, the operator has n modes, and a `Window` has none.

    Attributes:
        operator: A, which may be a `Window`.
        breaks: The times at which the source or the forcing is not smooth, ascending.
        depths: The t of each plane of values, descending, shape (planes,).
        values: u on those planes, shape (planes, *A.shape). On a `Window`, a missing reading is NaN.
        g: The slope on the first plane, shape A.shape, or None if it was not measured.
        phi_modes: The coefficients of the values, shape (n,) for one plane and (planes, n) for several.
        g_modes: The coefficients of g, shape (n,). The array is empty if g is None.
        names: What messages call each plane.
        order: For each plane, its index among the planes as the user gave them, shape (planes,).
        precision: The relative step to which the source or the forcing is rounded. It is zero for double precision, and
            until a solve has measured it.
    """

    operator: Operator
    T: float
    source: Term | None
    forcing: Term | None
    breaks: Array
    depths: Array
    values: Array
    g: Array | None
    phi_modes: Array
    g_modes: Array
    names: list[str]
    order: Array
    precision: float = 0.0

    @property
    def phi(self) -> Array:
        """The values on the plane that is nearest to the hidden face."""
        return self.values[0]

    @property
    def is_homogeneous(self) -> bool:
        """Whether the equation is u_tt = Au, with neither a source nor a forcing."""
        return self.source is None and self.forcing is None

    @property
    def is_one_plane(self) -> bool:
        """Whether there is only one plane of values, and no slope. All of the field must then come from beyond T."""
        return self.g is None and len(self.depths) == 1

    def arrays(self) -> dict[str, Array]:
        """Each plane, and then the slope if there is one, by the names that messages use."""
        named = dict(zip(self.names, self.values, strict=True))
        if self.g is not None:
            named["g"] = self.g
        return named

    def filled_phi(self) -> Array:
        """φ with its mean in place of each missing reading, so that the source can be tried on it."""
        return np.where(np.isnan(self.phi), np.nanmean(self.phi), self.phi)

    def source_at(self, t: float, u: Array) -> Array:
        """The user's source, with its shape checked, and with NaN for whatever it has masked.

        The result is a copy, in case the source reuses its buffer.
        """
        assert self.source is not None
        result = self.source(t, u)
        if type(result) is np.ndarray and result.shape == u.shape and result.dtype.kind in "biufc":
            return result.copy()  # A plain array of numbers has no mask and no unit.
        if np.shape(result) != u.shape:
            raise ValueError(
                f"source must return an array of the shape of u, {u.shape}; got shape {np.shape(result)}. If the term "
                "does not depend on u, give it as forcing instead."
            )
        return _checks.readings("source(t, u)", result, infinite=True)

    def with_planes(self, planes: slice) -> "ProblemData":
        """The same problem with only these planes, and with t counted from the first of them."""
        if len(self.depths) == 1:
            return self
        depths = self.depths[planes]
        start = float(depths[0])
        kept_modes = planes if len(depths) > 1 else planes.start  # The coefficients of one plane have shape (n,).
        return replace(
            self,
            T=self.T - start,
            source=_delayed(self.source, start),
            forcing=_delayed(self.forcing, start),
            breaks=self.breaks - start,
            depths=depths - start,
            values=self.values[planes],
            phi_modes=self.phi_modes[kept_modes],
            names=self.names[planes],
            order=self.order[planes],
        )

    def with_cauchy_data(self, phi_modes: Array, g_modes: Array) -> "ProblemData":
        """The same equation for t > 0, with these coefficients of φ and g, each of shape (n,), in place of planes."""
        phi = _checks.array("phi", self.operator.inverse(phi_modes))
        g = _checks.array("g", self.operator.inverse(g_modes))
        return replace(
            self,
            breaks=self.breaks[self.breaks > 0],
            depths=np.zeros(1),
            values=phi[None],
            g=g,
            phi_modes=phi_modes,
            g_modes=g_modes,
            names=["phi"],
            order=np.zeros(1, int),
        )

    def without_functions(self) -> "ProblemData":
        """The same readings, with no source or forcing. A solution may keep this, since it always pickles."""
        return replace(self, source=None, forcing=None)


def _delayed(term: Term | None, start: float) -> Term | None:
    """The same term, as a function of the time since `start`."""
    if term is None or start == 0:
        return term
    return partial(_call_later, term, start)  # Unlike a closure, this pickles if the term does.


def _call_later(term: Term, start: float, t: float, argument: Array) -> ArrayLike:
    return term(start + t, argument)
