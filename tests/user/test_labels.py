"""The labels of xarray and pandas are honoured or refused, and those that say nothing of the order pass in silence."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure

from reglib import Box, CauchyProblem, Interval, Matrix, RegularisationWarning, Window, examples, plots, solve
from tests.user.test_operators import Wrapped

T = 0.1
N = 12
LINE = Interval(N)
X = LINE.x
SHUFFLE = np.random.default_rng(0).permutation(N)
SECOND_DIFFERENCE = (N + 1) ** 2 * (2 * np.eye(N) - np.eye(N, k=1) - np.eye(N, k=-1))
KNOWN_SIDES = {
    "interval": LINE,
    "square": Box((N, N)),
    "rectangle": Box((N, N), (1, 2)),
    "cube": Box((N, N, N)),
    "matrix": Matrix(SECOND_DIFFERENCE, x=X),
    "subclass": Wrapped(Box((N, N))),
}
WINDOWS = {"window": Window(X), "plane window": Window(X, X), "uneven window": Window(X**2, 10 + X[::-1])}
OPERATORS = KNOWN_SIDES | WINDOWS
DEPTHS = np.array([0, -0.1, -0.3])


def labelled(A, seed=0):
    """Random values, which have no symmetry, with the grid's coordinates."""
    mesh = A.x[None] if len(A.shape) == 1 else A.x
    axes = [np.moveaxis(x, axis, 0).reshape(N, -1)[:, 0] for axis, x in enumerate(mesh)]
    return xr.DataArray(np.random.default_rng(seed).random(A.shape), coords=list(zip("xyz", axes, strict=False)))


def rising(t, x=X):
    """A harmonic field that vanishes at both ends, and is not its own mirror image."""
    return np.exp(np.pi * t) * np.sin(np.pi * x) + 0.3 * np.exp(2 * np.pi * t) * np.sin(2 * np.pi * x)


DISORDERS = {
    "descending": lambda a: a[::-1],
    "shuffled": lambda a: a[..., SHUFFLE],
    "rolled": lambda a: a.roll(x=3, roll_coords=True),
    "transposed and descending": lambda a: a[::-1].T,
    "pandas": lambda a: a[::-1].T.to_pandas() if a.ndim < 3 else a.transpose("y", "z", "x"),
    "single precision": lambda a: a.assign_coords(x=a.x.astype("f4"))[::-1],
    "other names": lambda a: a[::-1].rename(x="east"),
    "numbered sensors": lambda a: a[SHUFFLE].rename(x="id").assign_coords(id=range(N), x=("id", a.x.values[SHUFFLE])),
    "list of rows": lambda a: list(a[..., ::-1]) if a.ndim > 1 else a[::-1],
}


@pytest.mark.parametrize("disorder", DISORDERS)
@pytest.mark.parametrize("operator", KNOWN_SIDES)
def test_with_known_sides_an_array_is_reordered(operator, disorder):
    A = OPERATORS[operator]
    right = labelled(A)
    given = DISORDERS[disorder](right)
    with pytest.warns(RegularisationWarning, match="^(phi|g|u) has been reordered") as caught:
        problem = CauchyProblem(A, given, given)
        coefficients = A.transform(given)
    assert len(caught) == 3
    np.testing.assert_array_equal([problem.phi, problem.g], [right, right])
    np.testing.assert_allclose(coefficients, A.transform(right.values), atol=1e-14)


@pytest.mark.parametrize("disorder", DISORDERS)
@pytest.mark.parametrize("operator", WINDOWS)
def test_a_window_refuses_its_own_points_in_another_order(operator, disorder):
    A = OPERATORS[operator]
    right = labelled(A)
    given = DISORDERS[disorder](right)
    with pytest.raises(ValueError, match=r"^phi is transposed or reversed"):
        CauchyProblem(A, given, None)
    with pytest.raises(ValueError, match=r"^sigma is transposed or reversed"):
        solve(CauchyProblem(A, right, None), sigma=given)
    with pytest.warns(RegularisationWarning, match=r"^u has been reordered"):
        assert A.norm(given) == pytest.approx(A.norm(right.values))


HARMLESS = {
    "as it is": lambda a: a,
    "another unit": lambda a: a.assign_coords({dim: 1000 * a[dim] for dim in a.dims}),
    "another origin": lambda a: a.assign_coords(x=5e6 + a.x),
    "other names": lambda a: a.rename(dict(zip(a.dims, ["lat", "lon", "level"], strict=False))),
    "no coordinates": lambda a: a.drop_vars(a.dims),
    "names of sensors": lambda a: a.assign_coords(x=[f"s{number}" for number in SHUFFLE]),
    "numbers of sensors": lambda a: a.rename(x="sensor").assign_coords(sensor=100 + SHUFFLE),
    "row numbers": lambda a: pd.DataFrame(a.values) if a.ndim == 2 else a,
    "a sorted table": lambda a: pd.Series(a.values, index=SHUFFLE) if a.ndim == 1 else a,
    "a reversed table": lambda a: pd.Series(a.values[::-1])[::-1] if a.ndim == 1 else a,
}


@pytest.mark.parametrize("labels", HARMLESS)
@pytest.mark.parametrize("operator", OPERATORS)
def test_labels_that_do_not_contradict_the_grid_pass_in_silence(operator, labels):
    right = labelled(OPERATORS[operator])
    np.testing.assert_array_equal(CauchyProblem(OPERATORS[operator], HARMLESS[labels](right), 0).phi, right)


@pytest.mark.parametrize("A", [Box((N, N), (1, 2)), Box((N, N), 1, ("neumann", "periodic")), Window(X, 2 * X)])
@pytest.mark.parametrize("unit", [1, 1000])
def test_an_operator_may_be_made_with_y_first(A, unit):
    given = labelled(A).rename(x="y", y="x")
    given = given.assign_coords(x=unit * given.x, y=unit * given.y)
    with warnings.catch_warnings():
        if unit != 1:  # Only the grid's very coordinates can outweigh the names on a square.
            warnings.filterwarnings("ignore", "phi may be out of order")
        np.testing.assert_array_equal(CauchyProblem(A, given, 0).phi, given)


def test_a_matrix_without_positions_does_not_judge_them():
    given = pd.Series(rising(0), index=pd.Index(X[SHUFFLE], name="x"))
    np.testing.assert_array_equal(CauchyProblem(Matrix(SECOND_DIFFERENCE), given, 0).phi, rising(0))


@pytest.mark.parametrize("kind", ["xarray", "pandas"])
def test_the_unknowns_of_a_plane_are_found_by_their_positions(kind):
    points = Box((4, 3)).x.reshape(2, N)
    given = pd.Series(X, index=pd.MultiIndex.from_arrays(points, names=["x", "y"])).iloc[SHUFFLE]
    if kind == "xarray":
        given = xr.DataArray(X, dims="node", coords={"x": ("node", points[0]), "y": ("node", points[1])})[SHUFFLE]
    with pytest.warns(RegularisationWarning, match="^phi has been reordered"):
        np.testing.assert_array_equal(CauchyProblem(Matrix(SECOND_DIFFERENCE, x=points), given, 0).phi, X)


def test_the_headings_of_a_table_are_read_as_numbers():
    right = labelled(OPERATORS["square"])
    table = right.to_pandas().rename(columns=str).iloc[:, ::-1]
    with pytest.warns(RegularisationWarning, match="its y runs backwards"):
        np.testing.assert_array_equal(CauchyProblem(OPERATORS["square"], table, 0).phi, right)


def test_descending_labels_give_the_right_derivative_and_sorting_silences_the_warning():
    planes = [xr.DataArray(rising(t), coords={"x": 1000 * X - 500})[::-1] for t in (0, -0.1)]
    slope = np.pi * np.exp(np.pi * T) * (np.cos(np.pi * X) + 0.6 * np.exp(np.pi * T) * np.cos(2 * np.pi * X))
    with pytest.warns(RegularisationWarning, match="has been reordered: by its labels, its x runs backwards"):
        reordered = CauchyProblem.from_planes(LINE, [0, -0.1], planes, T)
    cured = CauchyProblem.from_planes(LINE, [0, -0.1], [plane.sortby("x") for plane in planes], T)
    for problem in (reordered, cured):
        np.testing.assert_allclose(solve(problem, alpha=1e-9)(T, derivative="x"), slope, atol=1e-5)


@pytest.mark.parametrize(
    ("A", "given"),
    [
        (LINE, xr.DataArray(rising(0), coords={"height": 3 - X})),
        (LINE, pd.Series(rising(0), index=np.arange(N, 0, -1) * 10)),
        (Window(X), xr.DataArray(rising(0), coords={"x": 3 - X})),
        (Window(np.arange(N)), pd.Series(rising(0), index=SHUFFLE)),
        (Box((N, N), (1, 2)), xr.DataArray(np.outer(X, X**2), dims=("y", "x"))),
    ],
)
def test_doubtful_labels_are_read_by_position(A, given):
    with pytest.warns(RegularisationWarning, match=r"^phi may be out of order.* numpy.asarray"):
        np.testing.assert_array_equal(CauchyProblem(A, given, 0).phi, given)
    np.testing.assert_array_equal(CauchyProblem(A, np.asarray(given), 0).phi, given)


def test_a_transposed_rectangle_is_refused_with_its_cure():
    given = xr.DataArray(np.outer(X[:5], X), dims=("y", "x"))
    with pytest.raises(ValueError, match="Transpose it"):
        CauchyProblem(Box((N, 5)), given, 0)
    np.testing.assert_array_equal(CauchyProblem(Box((N, 5)), given.T, 0).phi, np.outer(X, X[:5]))


def test_what_a_function_returns_is_reordered_with_one_warning():
    def backwards(x):
        return xr.DataArray(rising(0, x), coords={"x": x})[::-1]

    with pytest.warns(RegularisationWarning, match="^(phi|forcing) has been reordered") as caught:
        found = solve(CauchyProblem(LINE, backwards, 0, T, forcing=lambda t, x: backwards(x)), alpha=1e-6)
    assert len(caught) == 2
    plain = CauchyProblem(LINE, lambda x: rising(0, x), 0, T, forcing=lambda t, x: rising(0, x))
    np.testing.assert_allclose(found(T), solve(plain, alpha=1e-6)(T), atol=1e-12)


def stack(depths=DEPTHS, x=X):
    return xr.DataArray([rising(t, x) for t in depths], coords={"depth": depths, "x": x})


@pytest.mark.parametrize("A", [LINE, Window(X)])
@pytest.mark.parametrize("depths", [DEPTHS, -np.linspace(0, 0.2, N)], ids=["few", "as many as points"])
@pytest.mark.parametrize(
    "arrange",
    [
        lambda a: a.T,
        lambda a: a.T.drop_vars(a.dims),
        lambda a: a.T.to_pandas().rename_axis(index=None, columns=None),
        lambda a: a.to_pandas(),
        lambda a: a.assign_coords(depth=5 - 1000 * a.depth),
        lambda a: a.assign_coords(depth=range(len(a))),
        list,
    ],
)
def test_the_planes_are_found_by_their_labels(A, depths, arrange):
    np.testing.assert_array_equal(CauchyProblem.from_planes(A, depths, arrange(stack(depths))).values, stack(depths))


@pytest.mark.parametrize("arrange", [lambda a: a, lambda a: a.T, lambda a: a.to_pandas(), list])
def test_depths_in_another_order_than_their_labels(arrange):
    given = stack()[::-1]
    with pytest.raises(ValueError, match=r"^values has planes that are labelled .* in the order of the planes"):
        CauchyProblem.from_planes(LINE, DEPTHS, arrange(given), T)
    cured = CauchyProblem.from_planes(LINE, given.depth, arrange(given), T)
    np.testing.assert_allclose(solve(cured, alpha=1e-9, holdout=False)(T), rising(T), atol=1e-6)


@pytest.mark.parametrize("labels", [[0, -0.2, -0.3], [-300, -100, 0], [0.3, 0.1, 0]])
def test_labels_that_may_be_other_depths(labels):
    given = stack().assign_coords(depth=labels)
    with pytest.warns(RegularisationWarning, match="^values has planes that are labelled"):
        CauchyProblem.from_planes(LINE, DEPTHS, given)
    np.testing.assert_array_equal(CauchyProblem.from_planes(LINE, DEPTHS, np.asarray(given)).values, stack())


def test_a_mapping_of_planes_is_not_read_by_its_keys():
    given = {t: rising(t) for t in DEPTHS}
    with pytest.raises(TypeError, match=r"list\(values.values\(\)\)"):
        CauchyProblem.from_planes(LINE, DEPTHS, given)
    np.testing.assert_array_equal(CauchyProblem.from_planes(LINE, DEPTHS, list(given.values())).values, stack())


def test_labelled_planes_must_agree_although_the_first_is_plain():
    first, second, third = stack().values
    names = list("abcdefghijkl")
    second, third = pd.Series(second, index=names), pd.Series(third, index=names).iloc[SHUFFLE]
    with pytest.raises(ValueError, match=r"^values\[2\] and values\[1\] have different coordinates"):
        CauchyProblem.from_planes(LINE, DEPTHS, [first, second, third])
    cured = CauchyProblem.from_planes(LINE, DEPTHS, [first, second, third.reindex_like(second)])
    np.testing.assert_array_equal(cured.values, stack())

    with pytest.warns(RegularisationWarning, match="different coordinates"):
        CauchyProblem.from_planes(LINE, DEPTHS, [first, pd.Series(first, X), pd.Series(first, X + 0.1)])
    CauchyProblem.from_planes(LINE, DEPTHS, [first, pd.Series(first, SHUFFLE), pd.Series(first, N + SHUFFLE)])


@pytest.mark.filterwarnings("ignore:The model does not describe")  # Twelve readings are too few for a good fit.
def test_a_stack_of_sigmas_follows_its_labels():
    given = stack()[[1, 0, 2]]
    problem = CauchyProblem.from_planes(Window(X), given.depth, given, T)
    sigma = 0.01 * abs(given) + 0.01
    found, plain = (solve(problem, sigma=each, holdout=False)(T) for each in (sigma.T, sigma.values))
    np.testing.assert_array_equal(found, plain)
    with pytest.raises(ValueError, match=r"^sigma has planes that are labelled"):
        solve(problem, sigma=sigma[::-1])
    with pytest.raises(ValueError, match=r"^sigma is transposed or reversed"):
        solve(problem, sigma=sigma[:, ::-1])


def test_numbers_that_are_labelled_by_what_they_are_for():
    assert Box((4, 4), pd.Series({"y": 2, "x": 1})).lengths == (1, 2)
    problem = CauchyProblem(LINE, rising(0), 0, T)
    found = solve(problem, "paper", noise=pd.Series({"g": 1e-2, "phi": 1e-4}))
    assert found.alpha == solve(problem, "paper", noise=(1e-4, 1e-2)).alpha


def test_the_arguments_of_a_matrix_must_list_the_unknowns_in_one_order():
    names = list("abcdefghijkl")
    stiffness = pd.DataFrame(SECOND_DIFFERENCE, names, names)
    mass = pd.DataFrame(np.diag(X), names, names).iloc[SHUFFLE, SHUFFLE]
    with pytest.raises(ValueError, match=r"^By its labels, mass has the unknowns in another order"):
        Matrix(stiffness, mass)
    with pytest.warns(RegularisationWarning, match=r"^By its labels, x has the unknowns in another order"):
        Matrix(pd.DataFrame(SECOND_DIFFERENCE), x=pd.Series(X, SHUFFLE))

    cured = mass.loc[names, names]
    expected = np.sort(np.linalg.eigvals(SECOND_DIFFERENCE / X[:, None]))
    np.testing.assert_allclose(Matrix(stiffness, cured).eigenvalues, expected)


def test_the_tools_of_the_chapters_follow_labels_too():
    descending = labelled(LINE)[::-1]
    ascending = descending.values[::-1]
    with pytest.warns(RegularisationWarning, match=r"^data has been reordered"):
        np.testing.assert_array_equal(examples.add_noise(LINE, descending, 0), ascending)
    with pytest.warns(RegularisationWarning, match=r"^u has been reordered"):
        ax = plots.field(LINE, descending, Figure().add_subplot())
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), ascending)
