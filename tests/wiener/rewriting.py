"""Random problems with known sides, and other ways to write each of them down.

The lengths and depths are round numbers, and multiples of π, since those make ties with the solver's thresholds.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import skfem
from skfem.models.poisson import laplace, mass

from reglib import Box, CauchyProblem, Interval, Matrix, solve

SHARES_OF_T = np.array([0, 0.5, 1])
PLANES = np.array([0, -0.1, -0.2])  # These are shares of T too.
SIGMA = 1e-4  # The noise of one reading. The largest reading is 1.
ROUNDING = 1e-10


def unchanged(values):
    return values


@dataclass(frozen=True)
class Notation:
    """How a problem is written down: the factors on its lengths and on u, and the order of its readings."""

    length: float = 1.0
    unit: complex = 1.0
    is_mirrored: bool = False
    is_reordered: bool = False  # This swaps the axes of a box, turns a ring, and shuffles the unknowns of a matrix.


NOTATIONS = {
    "centimetres": Notation(length=100),
    "feet": Notation(length=1 / 0.3048),
    "kilometres": Notation(length=1e-3),
    "another unit of u": Notation(unit=-4184.0),
    "mirrored": Notation(is_mirrored=True),
    "reordered": Notation(is_reordered=True),
}


@dataclass(frozen=True)
class Written:
    """An operator in some notation. `arrange` puts values from the plain notation into its order."""

    operator: object
    arrange: Callable = unchanged


def line(n, length, boundary="dirichlet", shift=0.0):
    def write(notation):
        A = Interval(n, length * notation.length, boundary, shift / notation.length**2)
        if notation.is_mirrored:
            return Written(A, lambda u: u[..., ::-1])
        if notation.is_reordered and boundary == "periodic":
            return Written(A, lambda u: np.roll(u, 5, axis=-1))
        return Written(A)

    return write


def box(shape, lengths, boundaries):
    def write(notation):
        step = -1 if notation.is_reordered else 1
        A = Box(shape[::step], notation.length * np.array(lengths[::step]), boundaries[::step])
        if notation.is_reordered:
            return Written(A, lambda u: np.swapaxes(u, -1, -len(shape)))
        return Written(A, (lambda u: u[..., ::-1]) if notation.is_mirrored else unchanged)

    return write


def elements(mesh):
    """A symmetric mesh has repeated eigenvalues, for which any eigenvectors would do."""

    @cache
    def write(notation):
        basis = skfem.Basis(mesh.scaled([notation.length] * mesh.dim()), mesh.elem())
        free = basis.complement_dofs(basis.get_dofs())
        order = np.arange(len(free))
        if notation.is_mirrored:
            order = order[::-1]
        if notation.is_reordered:
            order = np.random.default_rng(0).permutation(order)
        free = free[order]
        stiffness, weights = (form.assemble(basis)[free][:, free] for form in (laplace, mass))
        return Written(Matrix(stiffness, weights, x=basis.doflocs[:, free]), lambda u: u[..., order])

    return write


OPERATORS = {  # Each has the depth T in its plain notation.
    "interval": (line(63, 1), 0.3),
    "64 points": (line(64, 1), 0.2),
    "length π": (line(50, np.pi), 1.0),
    "kT = 1 in mode 4": (line(40, np.pi), 0.25),
    "insulated": (line(33, np.pi, "neumann"), 0.5),
    "ring": (line(48, 2 * np.pi, "periodic"), 1.0),
    "waves": (line(47, 1, shift=-50), 0.2),
    "square": (box((15, 15), (1, 1), ["dirichlet"] * 2), 0.25),
    "tube": (box((12, 16), (np.pi, 2 * np.pi), ["neumann", "periodic"]), 1.0),
    "cuboid": (box((5, 6, 7), (1, 1, 2), ["dirichlet", "neumann", "dirichlet"]), 0.3),
    "linear elements": (elements(skfem.MeshLine(np.linspace(0, 1, 50))), 0.3),
    "triangles": (elements(skfem.MeshTri.init_sqsymmetric().refined(2)), 0.25),
}

METHODS = {  # Each gives the options of `solve`, from the noise of one reading in φ and in g.
    "automatic": lambda sigma: {},
    "automatic, with sigma": lambda sigma: {"sigma": sigma},
    "least error": lambda sigma: {"filter": "tikhonov"},
    "best cut-off": lambda sigma: {"filter": "cutoff"},
    "discrepancy": lambda sigma: {"rule": "discrepancy", "sigma": sigma},
    "given alpha": lambda sigma: {"alpha": 1e-3},
    "cut-off at kT = 4": lambda sigma: {"alpha": np.exp(-4), "filter": "cutoff"},
    "paper": lambda sigma: {"method": "paper", "alpha": 1e-3},
}

DATA = ["slope", "no slope", "planes", "complex", "source", "rounded"]


def field(A, T, rng, is_complex):
    """The modes of a random field and of its slope, as a function of t. It may come from both sides."""
    k = np.emath.sqrt(A.eigenvalues).conj()
    far, near = rng.standard_normal((2, len(k))) * np.exp(-k.real * T * rng.uniform(0.2, 1))
    if is_complex:
        far = far * np.exp(2j * np.pi * rng.random(len(k)))
    near = near * np.exp(-k.real * T) * rng.choice([0, 0.1, 1])

    def modes(t):
        growing = far * np.exp(k * t - k.real * T)
        decaying = near * np.exp(-k * t)
        both = np.array([growing + decaying, k * (growing - decaying)])
        return both if is_complex else both.real

    return modes


def readings(operator, data, seed):
    """The noisy arrays in the plain notation: three planes, or else φ and g."""
    write, T = OPERATORS[operator]
    A = write(Notation()).operator
    rng = np.random.default_rng(seed)
    modes = field(A, T, rng, is_complex=data == "complex")
    on_planes = [modes(t)[0] for t in PLANES * T]
    exact = A.inverse(on_planes if data == "planes" else modes(0))
    exact /= np.abs(exact[0]).max()
    if data == "rounded":
        return np.round(exact * 8) / 8
    return exact + SIGMA * rng.standard_normal(exact.shape)


def answers(operator, data, method, seed, notation):
    """What a solve in this notation gives, in the plain units, and the function that gives the notation's order."""
    write, T = OPERATORS[operator]
    written = write(notation)
    A = written.operator
    length = notation.length
    unit = notation.unit
    if data == "complex" and unit != 1:
        unit = unit * np.exp(1j)  # The phase of a wave is a matter of notation too.
    arrays = unit * written.arrange(readings(operator, data, seed))

    def source(t, u):
        return unit * np.sin(3 * u / unit) * (2 / (T * length) ** 2)

    sigma = abs(unit) * SIGMA
    if data == "planes":
        problem = CauchyProblem.from_planes(A, PLANES * T * length, arrays, T * length)
    elif data == "no slope":
        problem = CauchyProblem(A, arrays[0], None, T * length)
    else:
        problem = CauchyProblem(A, arrays[0], arrays[1] / length, T * length, source if data == "source" else None)
        sigma = (sigma, sigma / length)

    t = SHARES_OF_T * T * length
    with warnings.catch_warnings(action="ignore"):
        solution = solve(problem, **METHODS[method](sigma))
        found = {"u": solution(t) / unit, "slope": solution(t, derivative="t") * length / unit}
    if solution.method == "two-sided":
        found["band"] = solution.std(t) / abs(unit)
    return found, solution.alpha, written.arrange


def difference(operator, data, method, seed, notation):
    """The largest relative change that the notation makes to the answer, its slope, its band or α."""
    plain, plain_alpha, _ = answers(operator, data, method, seed, Notation())
    other, other_alpha, arrange = answers(operator, data, method, seed, notation)
    has_no_noise = "band" in plain and plain["band"][0].max() < ROUNDING  # Any tiny α is then as good as another.
    changes = [0 if has_no_noise else abs(other_alpha / plain_alpha - 1)]
    for name, values in plain.items():
        for expected, found in zip(arrange(values), other[name], strict=True):
            changes.append(np.abs(found - expected).max() / max(np.abs(expected).max(), SIGMA))
    return max(changes)
