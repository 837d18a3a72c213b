"""A source with a domain, such as √u: its edges, its extension beyond them, and the error for a u that lies outside.

A solver's trial steps may leave the domain although the solution does not. With the extension they can go on. If the
solution that they find lies inside the domain, the extension has had no part in it.
"""

import numpy as np

from .._marching.failures import DomainError
from .._numerics import Array
from ..problem._data import ProblemData
from .poles import ShortOfPole
from .probing import Call, is_defined, size_of_data, try_source, uniform, value_inside
from .watching import WatchedSource

BISECTIONS = 60
EDGE_DIGITS = 9  # An edge is rounded to so many digits of u, which turns it into the 0 or 1 that the user would write.

# If the source is infinite at its edge, as log u is, we stop short of it by about this share of the way from the data.
SHORT_OF_EDGE = 1e-3

MOST_EXITS = 20_000  # A solver that makes so many calls outside the domain is not on its way back.


class ExtendedSource(WatchedSource):
    """The source, with u held at the edge of the domain wherever it lies outside.

    After `MOST_EXITS` calls outside the domain it is extended no more, so that the solve fails.

    Attributes:
        low, high: The edges that have been found so far. The others are infinite.
    """

    def __init__(self, problem: ProblemData) -> None:
        super().__init__(problem)
        self.low = -np.inf
        self.high = np.inf
        self._exits_left = MOST_EXITS

    def __call__(self, t: float, u: Array) -> Array:
        f = super().__call__(t, u)
        if not self.is_outside or np.iscomplexobj(u):
            return f
        call = self.recent[-1]
        self._exits_left -= 1
        return f if self._exits_left < 0 else self._extended(call)

    def _extended(self, call: Call) -> Array:
        """The source with u held between the edges. If those that are known do not bring u in, they are found anew."""
        extended = try_source(self.problem, call.t, self._held(call.u))
        if not np.isfinite(extended).all():
            self._find_edges(call)
            extended = try_source(self.problem, call.t, self._held(call.u))
        return extended

    def _held(self, u: Array) -> Array:
        return np.clip(u, self.low, self.high)

    def distance_outside(self, call: Call) -> float:
        """How far u lies outside the domain. This is infinite if holding u between the edges does not bring it in."""
        if is_defined(self.problem, *call):
            return 0.0
        if np.iscomplexobj(call.u) or not np.isfinite(self._extended(call)).all():
            return np.inf
        return float(np.abs(self._held(call.u) - call.u).max())

    def _find_edges(self, call: Call) -> None:
        """Find the edge on each side on which the u of this call has left the domain."""
        inside = value_inside(self.problem, call.t)
        if inside is None:
            return
        least = float(call.u.min())
        greatest = float(call.u.max())
        if not is_defined(self.problem, call.t, least) and least < inside:
            self.low = self._edge(call.t, inside, least)
        if not is_defined(self.problem, call.t, greatest) and greatest > inside:
            self.high = self._edge(call.t, inside, greatest)

    def lasting_exit(self) -> Call | None:
        """The latest call, if it lay outside the domain and the extension did not help."""
        call = self.recent[-1]
        if not self.is_outside:
            return None
        return call if self._exits_left < 0 or np.isinf(self.distance_outside(call)) else None

    def error_for(self, call: Call) -> DomainError:
        """The error that tells the user of a solution that lies outside the domain in this call."""
        if value_inside(self.problem, call.t) is None:
            return DomainError(
                f"The source stops being finite near t = {call.t:.2g}, whatever u is, so that time lies outside its "
                "domain. Define the source at every time up to T, or use a smaller T."
            )
        readings = Call(0.0, self.problem.filled_phi())
        if self.distance_outside(readings) > 0:
            cause = f"Noise in the data took u outside the source's domain: phi reaches {self._worst_value(readings)}"
            otherwise = "check the unit of u"
        else:
            cause = (
                "The continuation, or the noise that it amplifies, took u outside the source's domain: near "
                f"t = {call.t:.2g}, u reaches {self._worst_value(call)}"
            )
            otherwise = "use a smaller T"
        source = self.problem.source
        place = "where the source is not defined"
        if isinstance(source, ShortOfPole):
            place = f"at or beyond the source's pole at u = {source.pole:g}"
        return DomainError(
            f"{cause}, {place}. If the true u stays inside that domain, extend the source by {self._cure()}. "
            f"If it does not, {otherwise}."
        )

    def _worst_value(self, call: Call) -> str:
        """The value of u that lies furthest outside, with enough digits to tell it from the edge."""
        is_undefined = ~np.isfinite(try_source(self.problem, *call))
        values = call.u[is_undefined]
        beyond = np.abs(self._held(values.real) - values.real)
        value = values[beyond.argmax()]
        extra_digits = np.log10(abs(value) / beyond.max()) if value and beyond.any() else 0
        return f"{value:.{3 + max(int(extra_digits), 0)}g}"

    def _cure(self) -> str:
        """How to extend the source: as a formula, if its edges are the same at all points and times."""
        edges = [(edge, outwards) for edge, outwards in ((self.low, -1), (self.high, 1)) if np.isfinite(edge)]
        if not edges or not all(self._is_fixed(*edge) for edge in edges):
            return "holding u at the edge of that domain, as np.sqrt(np.maximum(u - a, 0)) does for np.sqrt(u - a)"
        if np.isinf(self.high):
            return f"writing np.maximum(u, {self.low:.12g}) for u in it"
        if np.isinf(self.low):
            return f"writing np.minimum(u, {self.high:.12g}) for u in it"
        return f"writing np.clip(u, {self.low:.12g}, {self.high:.12g}) for u in it"

    def _is_fixed(self, edge: float, outwards: int) -> bool:
        """Whether the source is defined at this edge, and at no point just beyond it, both at t = 0 and at T."""
        problem = self.problem
        for t in (0.0, problem.T):
            inside = value_inside(problem, t)
            if inside is None or not is_defined(problem, t, edge):
                return False
            beyond = edge + outwards * 10 * SHORT_OF_EDGE * (abs(inside - edge) or size_of_data(problem))
            if np.isfinite(try_source(problem, t, uniform(problem, beyond))).any():
                return False
        return True

    def _edge(self, t: float, inside: float, outside: float) -> float:
        """The last round number on the way from `inside` to `outside` at which the source is defined."""
        near = inside
        far = outside
        for _ in range(BISECTIONS):
            middle = (near + far) / 2
            if is_defined(self.problem, t, middle):
                near = middle
            else:
                far = middle

        size = max(abs(inside), abs(near)) or abs(outside)
        edge = round(near, EDGE_DIGITS - int(np.floor(np.log10(size)))) + 0.0  # Adding zero turns -0.0 into 0.0.
        if is_defined(self.problem, t, edge):
            return edge
        margin = float(f"{SHORT_OF_EDGE * (inside - edge):.0e}")
        return edge + margin
