import tracemalloc

import mpmath
import numpy as np
import pytest
import skfem
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.linalg import eigh
from scipy.optimize import brentq
from scipy.sparse.linalg import eigsh
from skfem.models.poisson import laplace, mass

import reglib
from reglib import Box, Interval, Matrix
from reglib.operators._operator import eigenbasis
from tests.sampling import BOUNDARIES, seeded

sides = st.tuples(st.integers(1, 12), st.floats(0.1, 10), st.sampled_from(BOUNDARIES))


@st.composite
def grids_and_values(draw):
    shape, lengths, ends = zip(*draw(st.lists(sides, min_size=1, max_size=3)), strict=True)
    A = Interval(shape[0], lengths[0], ends[0]) if len(shape) == 1 else Box(shape, lengths, ends)
    u, v = np.random.default_rng(draw(st.integers(0, 1000))).standard_normal((2, *shape))
    cell = np.prod([L / (n + (end == "dirichlet")) for n, L, end in zip(shape, lengths, ends, strict=True)])
    return A, u + 1j * v if draw(st.booleans()) else u, cell


@seeded
@given(grids_and_values())
def test_round_trip_and_parseval(case):
    A, u, cell = case
    coefficients = A.transform(u)
    np.testing.assert_allclose(A.inverse(coefficients), u, atol=1e-12)
    assert np.linalg.norm(coefficients) == pytest.approx(np.sqrt(cell) * np.linalg.norm(u))
    assert A.norm(u) == pytest.approx(np.sqrt(cell) * np.linalg.norm(u))
    assert (np.diff(A.eigenvalues) >= 0).all()


@pytest.mark.parametrize(
    ("boundary", "x"),
    [
        ("dirichlet", [0.4, 0.8, 1.2, 1.6]),
        ("neumann", [0.25, 0.75, 1.25, 1.75]),
        ("periodic", [0, 0.5, 1, 1.5]),
    ],
)
def test_grid(boundary, x):
    np.testing.assert_allclose(Interval(4, 2.0, boundary).x, x)


@pytest.mark.parametrize("n", [7, 8, 150])
@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_projection_matches_adaptive_quadrature(boundary, n):
    A = Interval(n, 2.0, boundary)
    coefficients = A.project(np.exp)
    for p in (0, 1, 2, n - 2, n - 1):
        k = np.sqrt(A.eigenvalues[p])
        is_sine = boundary == "dirichlet" or (boundary == "periodic" and p > 0 and p % 2 == 0)
        integral = quad(np.exp, 0, 2, weight="sin" if is_sine else "cos", wvar=k)[0]
        wave = (np.sin if is_sine else np.cos)(k * A.x)
        term = A.inverse(coefficients * (np.arange(n) == p))
        np.testing.assert_allclose(term, integral * wave / (1 if k else 2), atol=2e-14)


def test_box_projects_its_own_mode():
    A = Box((9, 14, 6), (1, 2, 3), BOUNDARIES, shift=2)

    def mode(x):
        return np.sin(3 * np.pi * x[0]) * np.cos(2 * np.pi * x[1]) * np.sin(2 * np.pi * x[2] / 3)

    coefficients = A.project(mode)
    np.testing.assert_allclose(coefficients, A.transform(mode(A.x)), atol=1e-14)
    assert A.eigenvalues[np.abs(coefficients).argmax()] == pytest.approx(np.pi**2 * (9 + 4 + 4 / 9) + 2)


@pytest.mark.parametrize("dense", [False, True])
def test_finite_elements_on_an_l_shape(dense):
    basis = skfem.Basis(skfem.MeshTri.init_lshaped().refined(3), skfem.ElementTriP1())
    inner = basis.complement_dofs(basis.get_dofs())
    K, M = (form.assemble(basis)[inner][:, inner] for form in (laplace, mass))
    A = Matrix(K.toarray(), M.toarray()) if dense else Matrix(K, M)
    (value,), vector = eigsh(K, 1, M, sigma=0, v0=np.ones(len(inner)))
    assert A.eigenvalues[0] == pytest.approx(value)
    assert A.norm(vector[:, 0]) == pytest.approx(1)
    solution = reglib.solve(reglib.CauchyProblem(A, vector[:, 0], 0, 0.5, lambda t, u: 3 * u), alpha=1e-10)
    assert A.norm(solution(0.25) - np.cosh(np.sqrt(value + 3) / 4) * vector[:, 0]) < 1e-7


def test_neumann_matrix_has_an_exact_zero():
    basis = skfem.Basis(skfem.MeshTri.init_circle(3), skfem.ElementTriP1())
    eigenvalues = Matrix(laplace.assemble(basis), mass.assemble(basis)).eigenvalues
    assert eigenvalues[0] == 0 < eigenvalues[1]


def line_elements(x, conductivity=1.0):
    """Stiffness and mass of linear elements with these nodes and free ends."""
    h, steps = np.diff(x), np.diff(np.eye(len(x)), axis=0)
    sums = np.abs(steps)
    return steps.T * (conductivity / h) @ steps, sums.T * (h / 6) @ sums + np.diag(h / 6 @ sums)


def assert_round_trip(A):
    u = np.random.default_rng(0).standard_normal(A.shape)
    np.testing.assert_allclose(A.inverse(A.transform(u)), u, atol=1e-10)


@pytest.mark.parametrize("epsilon", [None, 1e-20, 1e-30, 1e-100])
@pytest.mark.parametrize(("with_mass", "shift"), [(False, 0), (True, 0), (True, -50)])
@pytest.mark.parametrize("mesh", [skfem.MeshLine(np.linspace(0, 1, 300)), skfem.MeshTri.init_lshaped().refined(3)])
def test_penalised_unknowns_act_as_if_removed(mesh, with_mass, shift, epsilon):
    basis = skfem.Basis(mesh, mesh.elem())
    inner = basis.complement_dofs(basis.get_dofs())
    M = mass.assemble(basis)
    K = laplace.assemble(basis) + shift * M
    A = Matrix(skfem.penalize(K, D=basis.get_dofs(), epsilon=epsilon), M if with_mass else None)
    values, vectors = eigh(K[inner][:, inner].toarray(), M[inner][:, inner].toarray() if with_mass else None)
    np.testing.assert_allclose(A.eigenvalues[: len(inner)], values, rtol=1e-8)
    np.testing.assert_allclose(np.abs(A.inverse(np.eye(basis.N)[0])[inner]), np.abs(vectors[:, 0]), atol=1e-8)
    assert_round_trip(A)


def test_solve_with_penalised_ends():
    x = np.linspace(0, 1, 300)
    basis = skfem.Basis(skfem.MeshLine(x), skfem.ElementLineP1())
    A = Matrix(skfem.penalize(laplace.assemble(basis), D=basis.get_dofs()), mass.assemble(basis))
    solution = reglib.solve(reglib.CauchyProblem(A, np.sin(np.pi * x), 0, 0.5), alpha=1e-6)
    np.testing.assert_allclose(solution(0.5), np.cosh(np.pi / 2) * np.sin(np.pi * x), atol=1e-4)


@pytest.mark.parametrize("power", [3, 5])
@pytest.mark.parametrize(("kept", "wave", "first"), [(slice(1, -1), np.sin, 1), (slice(None), np.cos, 0)])
def test_graded_mesh(power, kept, wave, first):
    x = np.linspace(0, 1, 500) ** power
    A = Matrix(*(matrix[kept, kept] for matrix in line_elements(x)))
    np.testing.assert_allclose(A.eigenvalues[:3], (np.pi * np.arange(first, first + 3)) ** 2, rtol=1e-3)
    mode = A.inverse(np.eye(A.shape[0])[1 - first])
    np.testing.assert_allclose(mode * np.sign(mode[0]), np.sqrt(2) * wave(np.pi * x[kept]), atol=2e-4)
    assert_round_trip(A)


@pytest.mark.parametrize("contrast", [1e8, 1e12, 1e18])
def test_stiff_middle_third_moves_as_one(contrast):
    K, M = line_elements(np.linspace(0, 1, 301), np.repeat([1, contrast, 1], 100))
    k = 3 * brentq(lambda z: z * np.tan(z) - 2, 0, 1.5)
    assert Matrix(K[1:-1, 1:-1], M[1:-1, 1:-1]).eigenvalues[0] == pytest.approx(k**2, rel=1e-5)
    np.testing.assert_allclose(Matrix(K, M).eigenvalues[:2], [0, (1.5 * np.pi) ** 2], rtol=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_graded_indefinite_matrix_against_many_digits(seed):
    rng = np.random.default_rng(seed)
    scales, B = rng.permutation(np.logspace(-10, 10, 16)), rng.standard_normal((16, 16))
    K = (B + B.T) * np.outer(scales, scales)
    with mpmath.workdps(80):
        values, vectors = (np.array(part.tolist(), float) for part in mpmath.eigsy(mpmath.matrix(K)))
    A = Matrix(K)
    np.testing.assert_allclose(A.eigenvalues, values.ravel(), rtol=1e-8)
    np.testing.assert_allclose(np.abs(A.transform(vectors.T)), np.eye(16), atol=1e-8)


def test_every_null_vector_gives_an_exact_zero():
    B = np.random.default_rng(0).standard_normal((20, 13))
    assert (Matrix(B @ B.T).eigenvalues == 0).sum() == 7
    assert not Matrix(np.zeros((3, 3))).eigenvalues.any()


@pytest.mark.parametrize("contrast", [1e12, 1e16])
def test_shift_lost_in_the_rounding_of_the_entries_is_refused(contrast):
    K, M = line_elements(np.linspace(0, 1, 301), np.repeat([1, contrast, 1], 100))
    with pytest.raises(ValueError, match=r"stiffness spans .* lower the contrast"):
        Matrix(K + 5 * M, M)


def test_a_penalty_does_not_hide_asymmetry():
    K = line_elements(np.linspace(0, 1, 20))[0] + 0.1 * np.eye(20, k=1)
    K[0, 0] = K[-1, -1] = 1e30
    with pytest.raises(ValueError, match="stiffness is not symmetric"):
        Matrix(K)


@seeded
@given(grids_and_values())
def test_constant_has_the_coefficients_that_quadrature_gives(case):
    A = case[0]
    np.testing.assert_allclose(eigenbasis(A).ones(A.project), A.project(lambda x: 1.0), atol=1e-13)


def peak_in_grids(A, call):
    """The most memory that `call` holds at once, in arrays of the grid's size."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1] / A.eigenvalues.nbytes
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("shape", [(300, 300, 3), (2**17, 2), (1, 1, 10**5), (2**18 - 1,)])
def test_constant_data_need_a_few_grids_of_memory(shape):
    A = Box(shape) if len(shape) > 1 else Interval(*shape)
    assert peak_in_grids(A, lambda: reglib.CauchyProblem(A, 1.0, 0)) < 8


@pytest.mark.parametrize("shape", [(200, 200, 3), (2**16, 2), (2, 20000, 3), (64, 64, 64), (2**18 - 1,)])
def test_function_on_a_large_grid_is_projected_exactly_in_bounded_memory(shape):
    A = Box(shape) if len(shape) > 1 else Interval(*shape)
    rates, found = np.arange(1, len(shape) + 1), []

    def function(x):
        return np.exp(np.tensordot(rates, x, 1) if len(shape) > 1 else x)

    assert peak_in_grids(A, lambda: found.append(A.project(function))) < 40
    exact = np.ones(())
    for n, rate in zip(shape, rates, strict=True):
        p = np.arange(1, n + 1)
        integrals = np.sqrt(2) * np.pi * p * (1 - (-1.0) ** p * np.exp(rate)) / (rate**2 + (np.pi * p) ** 2)
        exact = np.multiply.outer(exact, Interval(n).inverse(integrals))
    np.testing.assert_allclose(found[0], A.transform(exact), rtol=0, atol=1e-13)


def test_function_that_is_complex_in_some_slabs_only():
    A = Interval(10**5)
    np.testing.assert_allclose(
        A.project(lambda x: np.emath.sqrt(0.9 - x)), A.project(lambda x: np.sqrt(0.9 - x + 0j)), atol=1e-14
    )


class Wrapped(reglib.Operator):
    """An operator of one's own, with only what a subclass must define."""

    def __init__(self, A):
        self.x, self.shape, self.eigenvalues, self.A = A.x, A.shape, A.eigenvalues, A

    def _transform(self, u):
        return self.A.transform(u)

    def _inverse(self, c):
        return self.A.inverse(c)


def assert_variances_match_brute_force(A):
    units = np.eye(n := len(A.eigenvalues))
    squares = A.inverse(units) ** 2
    for v in (np.random.default_rng(0).random((2, 3, n)), units[-1], units):
        variance = eigenbasis(A).pointwise_variance(v)
        np.testing.assert_allclose(variance, np.tensordot(v, squares, 1), atol=1e-13 * squares.max())
        assert variance.min() >= 0
    np.testing.assert_allclose(eigenbasis(A).white_variance, (A.transform(units.reshape(n, *A.shape)) ** 2).sum(axis=0))


@seeded
@given(grids_and_values())
def test_variances_on_grids(case):
    assert_variances_match_brute_force(case[0])


@pytest.mark.parametrize(
    "A",
    [
        *(Interval(n, 2.0, boundary) for n in (1, 2, 7, 8) for boundary in BOUNDARIES),
        Matrix(*line_elements(np.linspace(0, 1, 30) ** 2)),
        Wrapped(Matrix(*line_elements(np.linspace(0, 1, 30) ** 2))),
        Wrapped(Box((25, 21), (1, 2), ("periodic", "dirichlet"))),
    ],
)
def test_variances(A):
    assert_variances_match_brute_force(A)


def test_variances_of_ones_own_operator_need_no_full_matrix():
    A = Wrapped(Interval(n := 4095))
    assert (
        peak_in_grids(A, lambda: (eigenbasis(A).pointwise_variance(np.ones(n)), eigenbasis(A).white_variance)) < n / 10
    )
