"""Each way in which scikit-fem imposes a Dirichlet condition gives the right answer, or a message that leads to it."""

import numpy as np
import pytest
import skfem
from scipy import sparse
from scipy.sparse.linalg import spsolve
from skfem.models.poisson import laplace, mass

from reglib import CauchyProblem, Matrix, RegularisationWarning, solve
from tests.fields import rms

T = 0.3
MISSING_LOAD = "load that they pass to their neighbours is missing"
BASES = {
    "lines": skfem.Basis(skfem.MeshLine(np.linspace(0, 1, 17)), skfem.ElementLineP1()),
    "triangles": skfem.Basis(skfem.MeshTri().refined(4), skfem.ElementTriP1()),
    "quadratic triangles": skfem.Basis(skfem.MeshTri().refined(3), skfem.ElementTriP2()),
    "a disc": skfem.Basis(skfem.MeshTri.init_circle(3), skfem.ElementTriP1()),
    "squares": skfem.Basis(skfem.MeshQuad().refined(4), skfem.ElementQuad1()),
    "tetrahedra": skfem.Basis(skfem.MeshTet().refined(3), skfem.ElementTetP1()),
}
each_basis = pytest.mark.parametrize("name", BASES)


def noisy(values, seed, sigma):
    return values + sigma * np.random.default_rng(seed).standard_normal(len(values))


class Heated:
    """A wall that is heated evenly, with the forcing -10. Its temperature `steady` does not depend on t."""

    def __init__(self, basis):
        self.x = basis.doflocs
        self.K = laplace.assemble(basis)
        self.M = mass.assemble(basis)
        self.fixed = basis.get_dofs().flatten()
        self.free = basis.complement_dofs(self.fixed)
        self.load = skfem.LinearForm(lambda v, w: -10 * v).assemble(basis)
        self.steady = skfem.solve(*skfem.condense(self.K, -self.load, D=self.fixed))

    def condensed(self):
        return skfem.condense(self.K, self.M, D=self.fixed, expand=False)

    def assembled_forcing(self):
        return spsolve(self.condensed()[1], self.load[self.free])

    def error(self, K, M, forcing=-10, source=None, sigma=1e-6, **options):
        """The relative error at T, for matrices on all the unknowns or on the free ones."""
        kept = self.free if K.shape[0] == len(self.free) else slice(None)
        steady = self.steady[kept]
        A = Matrix(K, M, x=self.x[:, kept])
        phi = noisy(steady, 0, sigma)
        g = noisy(0 * steady, 1, sigma)
        problem = CauchyProblem(A, phi, g, T, source, None if forcing is None else lambda t, x: forcing)
        return rms(solve(problem, tol=1e-5, **options)(T) - steady) / rms(steady)

    def with_diagonal(self, matrix, diagonal):
        """Clear the rows and the columns of the Dirichlet unknowns, and put this number on their diagonal."""
        rows_cleared = skfem.enforce(matrix, D=self.fixed, diag=diagonal)
        return skfem.enforce(rows_cleared.T.tocsr(), D=self.fixed, diag=diagonal)


@each_basis
def test_a_forcing_that_does_not_vanish_at_removed_unknowns(name):
    wall = Heated(BASES[name])
    with pytest.raises(RegularisationWarning, match=MISSING_LOAD):
        wall.error(*wall.condensed())
    assert wall.error(*wall.condensed(), wall.assembled_forcing()) < 0.005


@pytest.mark.parametrize("name", ["lines", "triangles"])
def test_penalised_unknowns_keep_their_load(name):
    wall = Heated(BASES[name])
    assert wall.error(*skfem.penalize(wall.K, wall.M, D=wall.fixed)) < 0.005
    assert wall.error(wall.with_diagonal(wall.K, 1e30), wall.M) < 0.005


@pytest.mark.parametrize("options", [{"sigma": 1e-3}, {"alpha": 1e-4}, {"method": "paper", "alpha": 1e-4}])
def test_the_load_is_missed_with_more_noise_and_by_any_method(options):
    wall = Heated(BASES["triangles"])
    with pytest.raises(RegularisationWarning, match=MISSING_LOAD):
        wall.error(*wall.condensed(), **options)


def test_a_source_that_does_not_vanish_at_removed_unknowns():
    wall = Heated(BASES["triangles"])
    steady = wall.steady[wall.free]
    with pytest.raises(RegularisationWarning, match=MISSING_LOAD):
        wall.error(*wall.condensed(), forcing=None, source=lambda t, u: np.sin(u - steady) - 10)
    cured = wall.error(*wall.condensed(), wall.assembled_forcing(), source=lambda t, u: np.sin(u - steady))
    assert cured < 0.005


@pytest.mark.parametrize("data", ["a forcing that starts at zero", "planes", "complex"])
def test_other_problems_that_miss_their_load(data):
    """Each solution is the steady temperature times a linear function of t, and so is its forcing."""
    wall = Heated(BASES["triangles"])
    A = Matrix(*wall.condensed())
    steady = wall.steady[wall.free]
    at_zero, rate = {"a forcing that starts at zero": (0, 1), "planes": (1, 1), "complex": (1j, 1)}[data]

    def error(forcing):
        equation = {"T": T, "forcing": lambda t, x: (at_zero + rate * t) * forcing}
        phi = noisy(at_zero * steady, 0, 1e-6)
        problem = CauchyProblem(A, phi, noisy(rate * steady, 1, 1e-6), **equation)
        if data == "planes":
            problem = CauchyProblem.from_planes(A, [0, -0.1], [phi, noisy(0.9 * steady, 1, 1e-6)], **equation)
        truth = (at_zero + rate * T) * steady
        return rms(solve(problem, tol=1e-5)(T) - truth) / rms(truth)

    with pytest.raises(RegularisationWarning, match=MISSING_LOAD):
        error(-10)
    assert error(wall.assembled_forcing()) < 0.01


@pytest.mark.parametrize("sigma", [1e-6, 1e-3])
def test_a_forcing_that_vanishes_at_the_sides_needs_no_care(sigma):
    """The truth is sampled from a closed form, so the data hold the error of the mesh too."""
    wall = Heated(BASES["triangles"])
    x = wall.x[:, wall.free]
    A = Matrix(*wall.condensed(), x=x)

    def hump(x):
        return np.sin(np.pi * x[0]) * np.sin(np.pi * x[1])

    problem = CauchyProblem(A, noisy(hump(x), 0, sigma), 0, 0.1, forcing=lambda t, x: -2 * np.pi**2 * hump(x))
    assert rms(solve(problem, sigma=max(sigma, 1e-3))(0.1) - hump(x)) < 0.01 * rms(hump(x))


@pytest.mark.parametrize("mass_too", [False, True])
@pytest.mark.parametrize("diagonal", [1, 0, 128])
def test_rows_that_are_left_on_the_diagonal(diagonal, mass_too):
    wall = Heated(skfem.Basis(skfem.MeshLine(np.linspace(0, 1, 65)), skfem.ElementLineP1()))
    K = wall.with_diagonal(wall.K, diagonal)
    M = wall.with_diagonal(wall.M, 1) if mass_too else wall.M
    with pytest.raises(RegularisationWarning, match=r"unknowns \[0, 64\] to no others.* stiffness\[free\]\[:, free\]"):
        wall.error(K, M)

    K, M = (matrix[wall.free][:, wall.free] for matrix in (K, M))
    assert wall.error(K, M, wall.assembled_forcing(), sigma=1e-4) < 0.005


def test_enforced_rows_are_refused_with_the_cure():
    wall = Heated(BASES["triangles"])
    with pytest.raises(ValueError, match=r"stiffness is not symmetric.* skfem.condense"):
        Matrix(*skfem.enforce(wall.K, wall.M, D=wall.fixed))
    with pytest.raises(ValueError, match=r"zero for the unknowns \[0, 1, 2, .* and 56 more.* skfem.condense"):
        Matrix(wall.with_diagonal(wall.K, 1), wall.with_diagonal(wall.M, 0))
    assert wall.error(*wall.condensed(), wall.assembled_forcing()) < 0.005


def test_unknowns_that_are_all_independent_get_no_warning():
    assert Matrix(sparse.diags([1.0, 4.0, 9.0])).eigenvalues.tolist() == [1, 4, 9]
