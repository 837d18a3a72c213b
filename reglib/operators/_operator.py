"""The operator A: a grid, eigenvalues, and the change to and from the eigenbasis."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, sparse

from .. import _checks
from .._numerics import SLAB, Array
from ._axis import BOUNDARIES, Axis
from ._eigen import eigenpairs
from ._query import VALUES, Query

MAX_GRID = 2**22
MAX_MATRIX = 6000
ASYMMETRY = 1e-7  # forgives a matrix assembled in single precision


class Domain(ABC):
    """What a problem needs of any A, with or without modes: a grid, and a norm."""

    x: Array
    shape: tuple[int, ...]
    _spans: Sequence[tuple[float, float]] = ()  # the ends of each axis, if u is known between the grid's points

    @abstractmethod
    def norm(self, u: ArrayLike) -> Any:
        """The L² norm of `u`; for a stack of functions, an array of their norms."""

    def sample(self, function: Callable[[Array], ArrayLike], name: str = "function") -> Array:
        """Values of ``function(x)`` on the grid; errors call it `name`."""
        return _evaluate(function, self.x, self.shape, name)

    @cached_property
    def _root_volume(self) -> float:
        """The norm of the grid's ones, which turns a root mean square into an L² norm."""
        return self.norm(np.ones(self.shape))


class Operator(Domain):
    """A self-adjoint operator with a known orthonormal eigenbasis.

    Attributes:
        x: The grid. In two or three dimensions ``x[0]``, ``x[1]``, ... are the coordinates.
        shape: The shape of an array of values on the grid.
        eigenvalues: All eigenvalues, ascending.
    """

    eigenvalues: Array

    @abstractmethod
    def _transform(self, u: Array) -> Array:
        """Real values, shape (..., *shape), to coefficients, shape (..., n)."""

    @abstractmethod
    def _inverse(self, c: Array) -> Array:
        """The inverse of `_transform`."""

    def transform(self, u: ArrayLike) -> Array:
        """Coefficients of `u` in the eigenbasis, ordered like `eigenvalues`. Leading axes are kept."""
        return _by_parts(self._transform, _ending_in("u", u, self.shape))

    def inverse(self, coefficients: ArrayLike) -> Array:
        """Values on the grid of the function with these coefficients. Leading axes are kept."""
        return _by_parts(self._inverse, _ending_in("coefficients", coefficients, self.eigenvalues.shape))

    def norm(self, u: ArrayLike) -> Any:
        """The L² norm of `u`; for a stack of functions, an array of their norms."""
        norms = np.hypot.reduce(np.abs(self.transform(_checks.array("u", u))), axis=-1)
        return norms if norms.ndim else float(norms)

    def project(self, function: Callable[[Array], ArrayLike], name: str = "function") -> Array:
        """Coefficients of ``function(x)`` in the eigenbasis; errors call it `name`."""
        return self.transform(self.sample(function, name))

    def _series(self, c: Array, query: Query) -> Array:
        """`inverse`, for a query. An operator with `_spans` also heeds its points and its derivative along the face."""
        return self.inverse(c)

    def _side_misfit(self, u: Array, boundary: str) -> float:
        """By how much `u` plainly breaks this kind of side condition, if there is one."""
        return 0.0

    @cached_property
    def _ones(self) -> Array:
        """Coefficients of the constant 1, as `project` gives them."""
        return self.project(lambda x: 1.0)

    @cached_property
    def _white_variance(self) -> Array:
        """The variance of each coefficient, if the values on the grid are independent with variance 1."""
        total = np.zeros(n := len(self.eigenvalues))
        for _, units in _unit_vectors(n):
            total += (self._transform(units.reshape(-1, *self.shape)) ** 2).sum(axis=0)
        return total

    def _pointwise_variance(self, v: Array, query: Query = VALUES) -> Array:
        """Σ v_p X_p(x)², shape (..., *shape), for independent coefficients with variances `v`, shape (..., n)."""
        total = np.zeros((*v.shape[:-1], *self.shape))
        for slab, units in _unit_vectors(len(self.eigenvalues)):
            total += np.tensordot(v[..., slab], self._inverse(units) ** 2, 1)
        return total


class _Grid(Operator):
    """-Δ + shift on a product of intervals."""

    def __init__(self, axes: list[Axis], shift: float) -> None:
        self._axes, self._spans = axes, [(0, axis.length) for axis in axes]
        self.shift = _real_shift(shift)
        self.shape = tuple(axis.n for axis in axes)
        self.x = _mesh([axis.x for axis in axes])
        self._cell = math.prod(axis.step for axis in axes)
        with np.errstate(over="ignore"):
            squares = [(np.pi * axis.half_waves / axis.length) ** 2 for axis in axes]
            eigenvalues = reduce(np.add.outer, squares).ravel() + self.shift
        least = min(self._cell, *(1 / axis.length / axis.length for axis in axes))
        if least < np.finfo(float).tiny or not np.isfinite([eigenvalues.max(), self._cell]).all():
            raise ValueError(
                f"With {'length' if len(axes) == 1 else 'lengths'} {', '.join(f'{a.length:g}' for a in axes)}, the "
                "eigenvalues or the cells' volume overflow or underflow. Choose a unit that brings lengths nearer to 1."
            )
        eigenvalues[np.abs(eigenvalues) < 1e-15 * abs(self.shift)] = 0  # Helmholtz at a resonance
        self._order = np.argsort(eigenvalues, kind="stable")
        self._rank = np.argsort(self._order)
        self.eigenvalues = eigenvalues[self._order]
        self.x.flags.writeable = self.eigenvalues.flags.writeable = False

    def _along_axes(self, action: Callable[..., Array], u: Array, query: Query | None = None) -> Array:
        for back, axis in enumerate(reversed(self._axes), 1):
            u = action(axis, u.swapaxes(-back, -1), *(query.along(len(self._axes) - back) if query else ()))
            u = u.swapaxes(-back, -1)
        return u

    def _sorted(self, c: Array) -> Array:
        if len(self.shape) == 1:
            return c
        return c.reshape(*c.shape[: -len(self.shape)], self._order.size).take(self._order, axis=-1)

    def _unsorted(self, c: Array) -> Array:
        if len(self.shape) == 1:
            return c
        return c.take(self._rank, axis=-1).reshape(*c.shape[:-1], *self.shape)

    def _transform(self, u: Array) -> Array:
        return self._sorted(self._along_axes(Axis.transform, u))

    def _inverse(self, c: Array) -> Array:
        return self._along_axes(Axis.inverse, self._unsorted(c))

    def _series(self, c: Array, query: Query) -> Array:
        return _by_parts(partial(self._along_axes, Axis.series, query=query), self._unsorted(c))

    def project(self, function: Callable[[Array], ArrayLike], name: str = "function") -> Array:
        points = [axis.gauss_points for axis in self._axes]
        *others, longest = sorted(range(len(points)), key=self.shape.__getitem__)

        def along(index: int, values: Array) -> Array:
            return _by_parts(self._axes[index].project, values.swapaxes(index, -1)).swapaxes(index, -1)

        def across(slab: slice) -> Array:
            part = [p[slab] if index == longest else p for index, p in enumerate(points)]
            values = _evaluate(function, _mesh(part), tuple(map(len, part)), name)
            for index in others:
                values = along(index, values)
            return values

        slabs = _slabs(len(points[longest]), math.prod(len(points[index]) for index in others))
        return self._sorted(along(longest, np.concatenate([across(slab) for slab in slabs], longest)))

    @cached_property
    def _ones(self) -> Array:
        return self._sorted(reduce(np.multiply.outer, [axis.ones() for axis in self._axes]))

    @cached_property
    def _white_variance(self) -> Array:
        return np.full(len(self.eigenvalues), self._cell)

    def _pointwise_variance(self, v: Array, query: Query = VALUES) -> Array:
        return self._along_axes(Axis.pointwise_variance, self._unsorted(v), query)

    def _side_misfit(self, u: Array, boundary: str) -> float:
        sides = ((index, axis) for index, axis in enumerate(self._axes) if axis.boundary == boundary)
        return max((axis.side_misfit(np.moveaxis(u, index, -1)) for index, axis in sides), default=0.0)


class Interval(_Grid):
    """A = -d²/dx² + shift on (0, length), diagonalised by FFTs.

    Args:
        n: The number of grid points, at most 4,194,304.
        length: The length L of the interval.
        boundary: ``"dirichlet"``, with nodes jL/(n+1) for j = 1..n; ``"neumann"``, with cell centres
            (j + 1/2)L/n; or ``"periodic"``, with nodes jL/n for j = 0..n-1.
        shift: Added to every eigenvalue: -κ² gives the Helmholtz equation, +κ² the modified one.

    Examples:
        >>> A = Interval(3)
        >>> A.x.tolist(), (A.eigenvalues / np.pi**2).round().tolist()
        ([0.25, 0.5, 0.75], [1.0, 4.0, 9.0])
        >>> round(A.norm(np.sqrt(2) * np.sin(np.pi * A.x)), 12)
        1.0
    """

    def __init__(self, n: int, length: float = 1.0, boundary: str = "dirichlet", shift: float = 0.0) -> None:
        self.length = _checks.positive("length", length)
        self.boundary = _checks.option("boundary", boundary, BOUNDARIES)
        super().__init__([Axis(_checks.count("n", n, MAX_GRID), self.length, boundary, 8)], shift)

    def __repr__(self) -> str:
        return f"Interval({self.shape[0]}, {self.length:g}, {self.boundary!r}, shift={self.shift:g})"


class Box(_Grid):
    """A = -Δ + shift on a rectangle or a cuboid. Each side has the grid of an `Interval`.

    Args:
        shape: Two or three numbers of grid points, with a product of at most 4,194,304.
        lengths: One length, or one for each side.
        boundary: One kind of end, as for `Interval`, or one for each side.
        shift: Added to every eigenvalue.

    Examples:
        >>> A = Box((30, 20), lengths=(1.5, 1.0), boundary="neumann")
        >>> x, y = A.x
        >>> x.shape, round(A.norm(np.ones_like(x)) ** 2, 12)
        ((30, 20), 1.5)
    """

    def __init__(
        self,
        shape: Sequence[int],
        lengths: float | Sequence[float] = 1.0,
        boundary: str | Sequence[str] = "dirichlet",
        shift: float = 0.0,
    ) -> None:
        if np.ndim(shape) != 1 or len(shape) not in (2, 3):
            raise ValueError(f"shape must be two or three integers; got {shape!r}. In 1-D use Interval.")
        sizes = [_checks.count("shape", n, MAX_GRID) for n in shape]
        _checks.count("the product of shape", math.prod(sizes), MAX_GRID)
        self.lengths = tuple(_checks.positive("lengths", v) for v in _per_side("lengths", lengths, sizes))
        self.boundary = tuple(_checks.option("boundary", v, BOUNDARIES) for v in _per_side("boundary", boundary, sizes))
        sides = zip(sizes, self.lengths, self.boundary, strict=True)
        super().__init__([Axis(*side, least_panels=1) for side in sides], shift)

    def __repr__(self) -> str:
        return f"Box({self.shape}, {self.lengths}, {self.boundary}, shift={self.shift:g})"


class Matrix(Operator):
    """A = mass⁻¹ stiffness, for any real symmetric discretisation.

    All eigenvectors are computed, in time proportional to n³, so n is limited to 6,000. Small eigenvalues
    stay accurate beside huge ones, as from a penalty or a graded mesh, at a few times the cost. One that the
    rounding of the entries cannot tell from zero is zero.

    Args:
        stiffness: A dense or sparse symmetric matrix, with Dirichlet unknowns removed.
        mass: A symmetric positive definite matrix; the norm is then √(uᵀ mass u). Without it the norm
            is the Euclidean one.
        x: The unknowns' positions, shape (n,) or (dimension, n), for functions of x and for plots.
            By default 0, 1, ..., n-1.

    Examples:
        >>> Matrix([[2, -1], [-1, 2]]).eigenvalues.round(12).tolist()
        [1.0, 3.0]
    """

    def __init__(self, stiffness: Any, mass: Any = None, *, x: ArrayLike | None = None) -> None:
        stiffness = _symmetric("stiffness", stiffness)
        n = len(stiffness)
        self.shape = (n,)
        self.x = np.arange(float(n)) if x is None else _checks.array("x", x)
        if self.x.ndim not in (1, 2) or self.x.shape[-1] != n:
            raise ValueError(f"x must have shape ({n},) or (dimension, {n}); got {self.x.shape}.")
        if mass is not None:
            mass = _symmetric("mass", mass)
            if len(mass) != n:
                raise ValueError(f"mass must have the shape of stiffness, {(n, n)}; got {mass.shape}.")
            if linalg.lapack.dpotrf(mass)[1]:
                raise ValueError("mass must be positive definite. Check for unknowns in no element.")
        self.eigenvalues, self._vectors = eigenpairs(stiffness, mass)
        self._duals = self._vectors if mass is None else mass @ self._vectors
        self.x.flags.writeable = self.eigenvalues.flags.writeable = False

    def _transform(self, u: Array) -> Array:
        return u @ self._duals

    def _inverse(self, c: Array) -> Array:
        return c @ self._vectors.T

    @cached_property
    def _white_variance(self) -> Array:
        return (self._duals**2).sum(axis=0)

    def _pointwise_variance(self, v: Array, query: Query = VALUES) -> Array:
        return v @ (self._vectors**2).T

    def __repr__(self) -> str:
        return f"Matrix(<{self.shape[0]} unknowns>)"


def _real_shift(shift: Any) -> float:
    if np.iscomplexobj(shift):
        raise TypeError(
            f"shift must be a real number; got {shift!r:.60}. Give its real part as shift. A weak loss may go in "
            "the source, as lambda t, u: 1j * shift.imag * u; strong loss is not supported."
        )
    return _checks.real("shift", shift)


def _by_parts(real_map: Callable[[Array], Array], u: Array) -> Array:
    return real_map(u.real) + 1j * real_map(u.imag) if u.dtype.kind == "c" else real_map(u)


def _ending_in(name: str, value: ArrayLike, shape: tuple[int, ...]) -> Array:
    values = np.asarray(value)
    if values.shape[-len(shape) :] != shape:
        raise ValueError(f"{name} has shape {values.shape}; it must end in the operator's {shape}.")
    return values.astype(complex if values.dtype.kind == "c" else float, copy=False)


def _evaluate(function: Callable[[Array], ArrayLike], x: Array, shape: tuple[int, ...], name: str) -> Array:
    values = _checks.array(name, function(x.copy()))
    if values.shape not in (shape, ()):
        raise ValueError(
            f"{name} returned shape {values.shape} for {shape} points. It must return one value for each "
            "point of the x that it is given, which need not be A.x."
        )
    return values if values.shape else np.full(shape, values)


def _mesh(points: list[Array]) -> Array:
    return points[0] if len(points) == 1 else np.stack(np.meshgrid(*points, indexing="ij", copy=False))


def _slabs(rows: int, row_size: int) -> list[slice]:
    step = max(1, SLAB // row_size)
    return [slice(start, min(start + step, rows)) for start in range(0, rows, step)]


def _unit_vectors(n: int) -> Iterator[tuple[slice, Array]]:
    return ((slab, np.eye(slab.stop - slab.start, n, slab.start)) for slab in _slabs(n, n))


def _per_side(name: str, value: Any, sizes: list[int]) -> list[Any]:
    values = [value] * len(sizes) if np.ndim(value) == 0 else list(value)
    if len(values) != len(sizes):
        raise ValueError(f"{name} must be one value, or one for each of {len(sizes)} sides; got {value!r}.")
    return values


def _symmetric(name: str, matrix: Any) -> Array:
    shape = getattr(matrix, "shape", None) or _checks.array(name, matrix).shape
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(f"{name} must be a square matrix; got shape {shape}.")
    _checks.count(f"the size of {name}", shape[0], MAX_MATRIX)
    dense = _checks.array(name, matrix.toarray() if sparse.issparse(matrix) else matrix)
    if np.iscomplexobj(dense):
        raise TypeError(f"{name} must be real. Put a complex term of the equation in the source.")
    scales = np.sqrt(np.abs(dense).max(axis=0) + np.abs(dense).max(axis=1))  # by unknown: a penalty dwarfs the rest
    if (np.abs(dense - dense.T) > ASYMMETRY * np.outer(scales, scales)).any():
        raise ValueError(
            f"{name} is not symmetric. Remove both the rows and the columns of Dirichlet unknowns, "
            "and put any non-symmetric term of the equation in the source."
        )
    return (dense + dense.T) / 2
