import numpy as np
import pytest
import skfem
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.sparse.linalg import eigsh
from skfem.models.poisson import laplace, mass

import reglib
from reglib import Box, Interval, Matrix

BOUNDARIES = ["dirichlet", "neumann", "periodic"]
seeded = settings(derandomize=True, deadline=None, max_examples=40, database=None)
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
