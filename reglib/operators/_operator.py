"""What all operators have in common.

A `Domain` is a grid with a norm, which even a `Window` has. An `Operator` adds eigenvalues and modes. The solvers need
more of them than a user does, and get it only through `geometry` and `eigenbasis`. Those are functions, so that they
add nothing to the public classes.

Neither class has an `__init__`. A user's subclass sets only `x`, `shape` and `eigenvalues`, and writes `_transform` and
`_inverse`. So everything else has a default on the class, or is computed when it is first used.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._numerics import Array
from ._arrays import by_parts, checked_positions, ending_in
from ._eigenbasis import Eigenbasis
from ._functions import evaluate
from ._order import in_grid_order

# An operator is built from these, or they follow from what it is built from. Assigning one does not rebuild it.
DEFINING = ("x", "y", "n", "shape", "length", "lengths", "boundary", "shift", "stiffness", "mass", "eigenvalues")
SAME_MODES = 1e-9  # Two sets of modes are one if a probe's coefficients differ by no more than this share.


class Geometry(NamedTuple):
    """What the solvers need to know of the region that an operator's grid covers."""

    spans: Sequence[tuple[float, float]]  # The ends of each axis. It is empty if u is known only at the grid's points.
    root_volume: float  # The norm of the constant 1, which turns a root mean square into an L² norm.


class Domain(ABC):
    """What a problem needs of any A, with or without modes: a grid, and a norm."""

    x: Array
    shape: tuple[int, ...]
    _spans: Sequence[tuple[float, float]] = ()  # A subclass with axes sets this. See `Geometry.spans`.

    @abstractmethod
    def norm(self, u: ArrayLike) -> Any:
        """The L² norm of `u`; for a stack of functions, an array of their norms."""

    def sample(self, function: Callable[[Array], ArrayLike], name: str = "function") -> Array:
        """The values of ``function(x)`` at the points of the grid. Error messages refer to the function as `name`."""
        return evaluate(function, self.x, self.shape, name)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in DEFINING and self._is_built():
            value = self._reassigned(name, value)
        super().__setattr__(name, value)

    def _is_built(self) -> bool:
        """Whether the constructor has set all that defines the operator."""
        return False

    def _reassigned(self, name: str, value: Any) -> Any:
        """Check a new value of a defining attribute, and return what to store. By default it may not change."""
        if name in vars(self) and np.array_equal(vars(self)[name], value):
            return vars(self)[name]
        message = (
            f"Assigning {name} does not rebuild this {type(self).__name__}. "
            f"Make a new operator with that {name}, and give that to the problem."
        )
        # A user may keep notes on an operator, and a subclass may see to the rest itself.
        if name in vars(self) and type(self).__module__.startswith("reglib."):
            raise AttributeError(message)
        _checks.warn(message)
        return value

    @cached_property
    def _solver_geometry(self) -> Geometry:
        return Geometry(spans=self._spans, root_volume=self.norm(np.ones(self.shape)))


class Operator(Domain):
    """The base class of `Interval`, `Box` and `Matrix`: a self-adjoint operator A whose modes are known.

    The modes are the eigenvectors of A, and they are orthonormal. A function on the grid can be described either by its
    values or by its coefficients in the modes, and `transform` and `inverse` convert between the two.

    The library's operators are not rebuilt when you assign to an attribute. You may give one new `eigenvalues` for the
    same modes, and you may give a `Matrix` a new `x`. For any other change, make a new operator.

    Attributes:
        x: The points of the grid. In two or three dimensions, ``x[0]``, ``x[1]`` and so on hold the coordinates of
            every point.
        shape: The shape of an array of values on the grid.
        eigenvalues: The eigenvalues of all the modes, in ascending order.
    """

    eigenvalues: Array

    @abstractmethod
    def _transform(self, u: Array) -> Array:
        """Real values, shape (..., *shape), to coefficients, shape (..., n)."""

    @abstractmethod
    def _inverse(self, c: Array) -> Array:
        """The inverse of `_transform`."""

    def transform(self, u: ArrayLike) -> Array:
        """Turn the values `u` on the grid into the coefficients of the modes, in the order of `eigenvalues`.

        If `u` is a stack of functions, its leading axes are kept, and each function is transformed separately.
        """
        values = in_grid_order("u", u, ending_in("u", u, self.shape), self.x, self.shape)
        return by_parts(self._transform, values)

    def inverse(self, coefficients: ArrayLike) -> Array:
        """Turn the `coefficients` of the modes into values on the grid.

        This undoes `transform`, and likewise keeps the leading axes of a stack.
        """
        return by_parts(self._inverse, ending_in("coefficients", coefficients, self.eigenvalues.shape))

    def norm(self, u: ArrayLike) -> Any:
        """The L² norm of the function with the values `u` on the grid. A stack of functions gives an array of norms."""
        # By Parseval's identity it is the norm of the coefficients. Unlike a sum of squares, hypot does not overflow.
        values = in_grid_order("u", u, _checks.array("u", u), self.x, self.shape)
        magnitudes = np.abs(self.transform(values))
        norms = np.hypot.reduce(magnitudes, axis=-1)
        return norms if norms.ndim else float(norms)

    def project(self, function: Callable[[Array], ArrayLike], name: str = "function") -> Array:
        """The coefficients of ``function(x)`` in the modes. Error messages refer to the function as `name`.

        An `Interval` or a `Box` integrates the function against each mode, which is more accurate than transforming its
        values on the grid.
        """
        return self.transform(self.sample(function, name))

    def _is_built(self) -> bool:
        return "_solver_basis" in vars(self) and "eigenvalues" in vars(self)

    def _reassigned(self, name: str, value: Any) -> Any:
        """The eigenvalues may change, since the modes stay as they are. So may x, unless the modes depend on it."""
        if name == "eigenvalues" and vars(self).get("_has_been_solved_with"):
            _checks.warn(
                "The eigenvalues of this operator have changed, but earlier solutions share it, and may now be wrong. "
                "Give each set of eigenvalues an operator of its own."
            )
        if isinstance(self._solver_basis, _BasisOfSubclass):
            return value  # Only the user knows what defines it. `current_probe` notices if its modes change.
        if name == "eigenvalues":
            return _checked_eigenvalues(value, len(self.eigenvalues))
        if name == "x" and not self._spans:
            positions = checked_positions(value, self.shape[0])
            positions.flags.writeable = False
            return positions
        return super()._reassigned(name, value)

    @cached_property
    def _solver_basis(self) -> Eigenbasis:
        """The basis of a user's subclass. The library's own operators assign a faster one in their `__init__`."""
        return _BasisOfSubclass(self)


def _checked_eigenvalues(value: ArrayLike, count: int) -> Array:
    eigenvalues = _checks.array("eigenvalues", value)
    if eigenvalues.shape != (count,) or np.iscomplexobj(eigenvalues) or (np.diff(eigenvalues) < 0).any():
        raise ValueError(
            f"eigenvalues must be {count} real numbers in ascending order, one for each of the operator's modes."
        )
    eigenvalues.flags.writeable = False
    return eigenvalues


class _BasisOfSubclass(Eigenbasis):
    """The modes of a user's operator, of which only the two transforms are known."""

    def __init__(self, operator: Operator) -> None:
        self.operator = operator
        self.shape = operator.shape
        self.count = len(operator.eigenvalues)

    def transform(self, u: Array) -> Array:
        return self.operator._transform(u)

    def inverse(self, c: Array) -> Array:
        return self.operator._inverse(c)


def geometry(A: Domain) -> Geometry:
    """The region that an operator or a `Window` covers."""
    return A._solver_geometry


def eigenbasis(A: Operator) -> Eigenbasis:
    """The modes of an operator with known sides. A `Window` has none."""
    return A._solver_basis


def probe_of(A: Operator) -> Array:
    """The coefficients of one fixed random array, shape (n,). They tell an operator's modes from any others."""
    return A.transform(np.random.default_rng(0).standard_normal(A.shape))


def are_same_modes(first: Array, second: Array) -> bool:
    """Whether two results of `probe_of` agree."""
    return first.shape == second.shape and np.abs(first - second).max() <= SAME_MODES * np.abs(first).max()


def current_probe(A: Operator) -> Array | None:
    """The probe of a user's subclass, whose modes may change at any time; or None, since the library's cannot.

    If they have changed since the last call, what was cached of the old ones is dropped.
    """
    if not hasattr(A, "_transform") or not isinstance(eigenbasis(A), _BasisOfSubclass):  # A window has no modes.
        return None
    probe = probe_of(A)
    if not are_same_modes(vars(A).get("_last_probe", probe), probe):
        vars(A).pop("_solver_basis", None)
        vars(A).pop("_solver_geometry", None)
    vars(A)["_last_probe"] = probe
    return probe


def note_solve(A: Domain) -> None:
    """Record that a solution may hold this operator, and read its eigenvalues at any later time."""
    vars(A)["_has_been_solved_with"] = True
