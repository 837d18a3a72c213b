"""Assigning an attribute of a problem or an operator gives what a new one would give, or is refused."""

import copy
import warnings

import numpy as np
import pytest

from reglib import Box, CauchyProblem, Interval, Matrix, Operator, RegularisationWarning, Window, solve

N = 15
A = Interval(N)
PHI = np.sin(np.pi * A.x) + 0.1 * np.sin(2 * np.pi * A.x)
SECOND_DIFFERENCE = (N + 1) ** 2 * (2 * np.eye(N) - np.eye(N, k=1) - np.eye(N, k=-1))
GIVEN = {"operator": A, "phi": PHI, "g": 2 * PHI, "T": 0.2, "breaks": [0.05]}
PLANES = {"operator": A, "depths": [-0.1, 0], "values": [0.7 * PHI, PHI], "T": 0.2}


def answer(problem):
    options = {"sigma": 1e-2} if isinstance(problem.operator, Window) else {"alpha": 1e-4}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RegularisationWarning)  # These data need not suit each operator's sides.
        return solve(problem, **options)(problem.T)


CHANGES = [
    ("operator", Interval(N, shift=4)),
    ("operator", Interval(N, 2)),
    ("operator", Interval(N, boundary="neumann")),
    ("operator", Matrix(SECOND_DIFFERENCE)),
    ("operator", Window(A.x)),
    ("T", 0.1),
    ("source", lambda t, u: np.sin(u)),
    ("forcing", lambda t, x: t * x),
    ("breaks", (0.1, 0.05, 0.1)),
]


@pytest.mark.parametrize(("name", "value"), CHANGES)
@pytest.mark.parametrize(
    ("make", "given"),
    [(CauchyProblem, GIVEN), (CauchyProblem, GIVEN | {"g": 1}), (CauchyProblem.from_planes, PLANES)],
    ids=["arrays", "constant", "planes"],
)
def test_an_assignment_is_as_good_as_a_new_problem(make, given, name, value):
    problem = make(**given)
    before = answer(problem)
    changed = copy.copy(problem)
    setattr(changed, name, value)
    np.testing.assert_array_equal(answer(changed), answer(make(**given | {name: value})))
    np.testing.assert_array_equal(answer(problem), before)


def test_new_values_and_depths():
    problem = CauchyProblem.from_planes(**PLANES)
    problem.values = [0.5 * PHI, PHI]
    problem.depths = [-0.2, 0]
    fresh = CauchyProblem.from_planes(A, [0, -0.2], [PHI, 0.5 * PHI], 0.2)
    np.testing.assert_array_equal(answer(problem), answer(fresh))

    problem = CauchyProblem(**GIVEN)
    problem.values = 2 * problem.values
    np.testing.assert_array_equal(answer(problem), answer(CauchyProblem(**GIVEN | {"phi": 2 * PHI})))


def test_breaks_follow_T():
    problem = CauchyProblem(**GIVEN | {"breaks": [0.1, 0.2]})
    found = []
    for T in (0.05, 0.2, 0.3):
        problem.T = T
        found.append(problem.breaks.tolist())
    assert found == [[], [0.1], [0.1, 0.2]]


def test_a_function_keeps_its_integrals_for_the_same_modes_and_cannot_move_to_another_grid():
    given = GIVEN | {"phi": lambda x: x * (1 - x)}
    problem = CauchyProblem(**given)
    for operator in (Interval(N, shift=4), Matrix(SECOND_DIFFERENCE, x=A.x)):
        problem.operator = operator
        np.testing.assert_array_equal(answer(problem), answer(CauchyProblem(**given | {"operator": operator})))
    with pytest.raises(ValueError, match=r"^phi was given as a function.* new CauchyProblem"):
        problem.operator = Interval(N, 2)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("operator", SECOND_DIFFERENCE, "^operator must be"),
        ("operator", Interval(N + 1), "^phi has shape"),
        ("T", -1, "^T must be positive"),
        ("source", 1, "^source must be a function"),
        ("forcing", PHI, "^forcing must be a function"),
        ("breaks", [0.3], "^breaks must be real times"),
        ("depths", [-0.1], "a single plane lies at 0"),
        ("values", [PHI, PHI], "^values must hold one array"),
        ("values", [np.nan * PHI], "^phi has NaN"),
    ],
)
def test_a_bad_assignment_is_refused_and_changes_nothing(name, value, message):
    problem = CauchyProblem(**GIVEN)
    with pytest.raises((TypeError, ValueError), match=message):
        setattr(problem, name, value)
    np.testing.assert_array_equal(answer(problem), answer(CauchyProblem(**GIVEN)))


@pytest.mark.parametrize(
    ("operator", "name", "value"),
    [
        (Interval(N), "shift", 4),
        (Interval(N), "length", 2),
        (Interval(N), "boundary", "neumann"),
        (Interval(N), "x", 2 * A.x),
        (Box((4, 4)), "lengths", (1, 2)),
        (Matrix(SECOND_DIFFERENCE), "shape", (3, 5)),
        (Window(A.x), "x", 2 * A.x),
    ],
)
def test_an_operator_is_not_rebuilt(operator, name, value):
    setattr(operator, name, getattr(operator, name))
    with pytest.raises(AttributeError, match=f"^Assigning {name} does not rebuild.* Make a new operator"):
        setattr(operator, name, value)


def test_an_attribute_that_the_operator_ignores_gets_a_warning():
    with pytest.warns(RegularisationWarning, match="^Assigning shift does not rebuild this Matrix"):
        Matrix(SECOND_DIFFERENCE).shift = 4


def test_what_an_operator_can_take():
    def answer_on(operator):
        return answer(CauchyProblem(operator, lambda x: np.sin(np.pi * x), 0, 0.2))

    interval, window, matrix = Interval(N), Window(A.x), Matrix(SECOND_DIFFERENCE)
    interval.eigenvalues = interval.eigenvalues + 4
    window.shift = 4
    matrix.x = A.x
    np.testing.assert_allclose(answer_on(interval), answer_on(Interval(N, shift=4)))
    np.testing.assert_array_equal(answer_on(window), answer_on(Window(A.x, shift=4)))
    np.testing.assert_array_equal(answer_on(matrix), answer_on(Matrix(SECOND_DIFFERENCE, x=A.x)))

    with pytest.warns(RegularisationWarning, match="earlier solutions share it"):
        interval.eigenvalues = A.eigenvalues
    with pytest.raises(ValueError, match="ascending"):
        Interval(N).eigenvalues = A.eigenvalues[::-1]
    with pytest.raises(TypeError, match=r"^shift must be a real number"):
        window.shift = 1j
    with pytest.raises(ValueError, match=r"^x must have shape"):
        matrix.x = A.x[1:]


class Rod(Operator):
    """A user's operator whose modes follow its length."""

    def __init__(self, length):
        self.stretch(length)

    def stretch(self, length):
        self.grid = Interval(N, length)
        self.x, self.shape, self.eigenvalues = self.grid.x, self.grid.shape, self.grid.eigenvalues

    def _transform(self, u):
        return self.grid.transform(u)

    def _inverse(self, c):
        return self.grid.inverse(c)


def test_a_subclass_whose_modes_change():
    rod = Rod(1)
    problem = CauchyProblem(rod, PHI, 2 * PHI, 0.2)
    solve(problem, sigma=1e-3)
    with pytest.warns(RegularisationWarning, match="earlier solutions share it"):
        rod.stretch(2)
    with pytest.raises(ValueError, match="modes have changed since this problem was made"):
        solve(problem)
    found, fresh = (solve(CauchyProblem(each, PHI, 2 * PHI, 0.2), sigma=1e-3) for each in (rod, Rod(2)))
    np.testing.assert_array_equal([found(0.2), found.std(0.2)], [fresh(0.2), fresh.std(0.2)])
