"""What a user does with a window: coordinates, missing readings, the band, plots, pickles, progress and warnings."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import integrate

from reglib import Box, CauchyProblem, Interval, RegularisationWarning, Window, solve
from reglib._gaussian_process import conjugate_gradients
from reglib._gaussian_process.posterior import PosteriorMean
from tests import fields
from tests.fields import rms

LINE = fields.poles(0)
(X,), T = LINE.axes, LINE.T
PLANE = fields.point_masses(0, 24)


@pytest.fixture(scope="module")
def solution():
    return solve(LINE.problem())


@pytest.mark.parametrize(("length", "origin", "size"), [(1e-9, 0, 1e-150), (-1e3, 5e6, 1e150)])
def test_units_origin_and_direction_do_not_matter(solution, length, origin, size):
    moved = solve(
        CauchyProblem(Window(origin + length * X), size * LINE.phi, size * LINE.g / abs(length), abs(length) * T)
    )
    assert rms(moved(moved.T) / size - solution(T)) < 0.1 * solution.error_bar(T)
    assert moved.error_bar(moved.T) / size == pytest.approx(solution.error_bar(T), rel=0.3)


def test_uneven_and_shuffled_coordinates():
    rng = np.random.default_rng(0)
    line = fields.poles(0, rng.random(64))
    assert line.error(solve(line.problem())(line.T)) < 0.01
    x, y = np.sort(rng.uniform(0, 1e4, 50)), np.linspace(8e3, 2e3, 24)
    plane = fields.measure(
        fields.gravity(x, y, [(4e3, 5e3, 1500, 1), (7e3, 4e3, 1200, -1)]), (x, y), 400, 1e-3, rng, False
    )
    assert plane.error(solve(plane.problem())(400)) < 0.05


def test_masked_is_missing_and_the_arrays_are_left_alone():
    hidden = np.isin(np.arange(64), [0, 20, 21, 22, 40])
    masked, holed = np.ma.array(np.where(hidden, -9999, LINE.phi), mask=hidden), np.where(hidden, np.nan, LINE.phi)
    first, second = (solve(CauchyProblem(Window(X), phi, LINE.g, T))(T) for phi in (masked, holed))
    np.testing.assert_array_equal(first, second)
    assert LINE.error(first) < 0.01
    assert (masked.data[hidden] == -9999).all() and np.isnan(holed[hidden]).all()


def test_norm_is_the_trapezoidal_rule():
    x, y, u = [0, 1, 3, 4], np.linspace(2, 0, 5), np.random.default_rng(0).standard_normal((3, 4, 5))
    np.testing.assert_allclose(Window(x, y).norm(u) ** 2, -integrate.trapezoid(integrate.trapezoid(u**2, y), x))


@pytest.mark.parametrize("t", [0.1, [], [[0, T]]])
def test_shapes(solution, t):
    assert solution(t).shape == solution.std(t).shape == (*np.shape(t), 64)
    assert np.shape(solution.error_bar(t)) == np.shape(t)


def test_noise_is_found_and_sigma_is_a_least_value():
    phi = 1 / (1 + 4 * X**2) + 1e-3 * np.random.default_rng(0).standard_normal(64)
    problem = CauchyProblem(Window(X), phi, None, 0.1)
    assert solve(problem).noise == pytest.approx(1e-3, rel=0.3)
    assert [solve(problem, sigma=0.02).noise, solve(problem, noise=0.02).noise] == pytest.approx([0.02, 0.02])


@pytest.mark.parametrize("survey", [LINE, fields.with_holes(PLANE, 0), fields.nonlinear("Liouville", 1e-3, 0)])
def test_solutions_pickle_and_plot(survey):
    found = solve(survey.problem())
    copy = pickle.loads(pickle.dumps(found))
    np.testing.assert_array_equal([copy(survey.T), copy.std(survey.T)], [found(survey.T), found.std(survey.T)])
    ax = copy.plot()
    drawn = ax.lines[0].get_ydata() if ax.lines else ax.collections[0].get_array()
    np.testing.assert_array_equal(np.ravel(drawn), found(survey.T).ravel())


def test_problems_pickle():
    problem = pickle.loads(pickle.dumps(CauchyProblem.from_planes(Window(X), [-0.1, 0], [X, 2 * X], T)))
    assert repr(problem) == f"CauchyProblem(Window(<64 from 0 to 1>, shift=0), T={T:g}, 2 planes)"
    np.testing.assert_array_equal(problem.values, [2 * X, X])


@pytest.mark.parametrize("level", [0, 3])
def test_constant_readings(level):
    found = solve(CauchyProblem(Window(X), level, None, T))
    np.testing.assert_allclose(found(T), level, atol=1e-6)
    assert found.error_bar(T) < 1e-4


def test_a_grounded_face_leaks_no_warning():
    found = solve(CauchyProblem(Window(X), 0, np.cos(3 * X), T))
    np.testing.assert_allclose(found(T), np.cos(3 * X) * np.sinh(3 * T) / 3, atol=0.01)


def test_progress(capsys):
    messages = []
    solve(fields.with_holes(PLANE, 0).problem(), progress=messages.append)
    solve(CauchyProblem(Interval(31), lambda x: np.sin(np.pi * x), 0, 0.5, lambda t, u: u**2), progress=messages.append)
    assert all(any(word in message for message in messages) for word in ("fitting", "holes", "estimating", "source"))
    assert capsys.readouterr() == ("", "")
    solve(LINE.problem(), progress=True)
    assert capsys.readouterr().err.startswith("reglib, 0 s: ")


def spiked(size):
    return LINE.phi + size * (np.arange(64) == 20)


@pytest.mark.parametrize(
    ("words", "changes", "options"),
    [
        (r"phi\[20\] = -9999 .* NaN", {"phi": np.where(np.arange(64) == 20, -9999, LINE.phi)}, {}),
        (r"near phi\[20\]", {"phi": spiked(0.1)}, {}),
        ("sign of g", {"g": -LINE.g}, {}),
        ("g per unit", {"g": 1e3 * LINE.g}, {}),
        ("must lie close to T", {"T": 2 * T}, {}),
        ("Most of the variation", {"phi": np.random.default_rng(0).standard_normal(64), "g": None}, {}),
        ("source is taken to vanish", {"g": None, "source": lambda t, u: u}, {}),
        ("x has gaps", {"axes": (np.append(X[:-1], 200),)}, {}),
        ("noisier than stated", {}, {"sigma": 1e-6}),
    ],
)
def test_warnings(words, changes, options):
    with pytest.warns(RegularisationWarning, match=words):
        solve(LINE._replace(**changes).problem(), **options)


@pytest.mark.parametrize("depth", [1.2, 1.5, 2, 3])
def test_continuing_past_the_source(depth):
    x = np.linspace(-4, 4, 81)
    with pytest.warns(RegularisationWarning, match="smaller T"):
        solve(
            CauchyProblem(Window(x), 1 / (1 + x**2) + 1e-3 * np.random.default_rng(0).standard_normal(81), None, depth)
        )


def test_a_shallow_source_under_a_coarse_grid():
    x = np.linspace(0, 1, 31)
    with pytest.warns(RegularisationWarning, match="smaller T"):
        solve(CauchyProblem(Window(x), 0.04 / (0.04**2 + (x - 0.5) ** 2), None, 0.05))


def test_an_estimate_that_misses_the_readings_says_so(monkeypatch):
    estimate = PosteriorMean.__call__
    monkeypatch.setattr(PosteriorMean, "__call__", lambda self, values, report: estimate(self, 0.9 * values, report))
    with pytest.warns(RegularisationWarning, match="misses the readings"):
        solve(LINE.problem())


def test_a_map_is_drawn_in_order():
    order = np.random.default_rng(0).permutation(24)
    found = solve(PLANE._replace(axes=(PLANE.axes[0][order], PLANE.axes[1]), phi=PLANE.phi[order]).problem())
    np.testing.assert_array_equal(found.plot().collections[0].get_array()[order], found(PLANE.T))


@pytest.mark.parametrize("n", [12, 24])
def test_a_short_side_is_checked_too(n):
    with pytest.warns(RegularisationWarning, match="reglib.Window"):
        solve(CauchyProblem(Interval(n, boundary="neumann"), np.arange(n), None, T))


@pytest.mark.parametrize("share", [0, 0.3])
def test_an_iteration_that_is_cut_short_says_so(share, monkeypatch):
    monkeypatch.setattr(conjugate_gradients, "MOST_STEPS", 1)
    with pytest.warns(RegularisationWarning, match="did not converge"):
        solve(fields.with_holes(fields.point_masses(0, 100), 0, share).problem())


@pytest.mark.parametrize("boundary", ["dirichlet", "neumann", "periodic"])
def test_known_sides_that_do_not_fit_point_to_window(boundary):
    A, plane = Interval(64, boundary=boundary), fields.point_masses(1, 64)
    line = fields.poles(0, A.x)
    for problem in (
        CauchyProblem(A, line.phi, line.g, T),
        CauchyProblem(Box((64, 64), 1e4, boundary), plane.phi, None, 400),
    ):
        with pytest.warns(RegularisationWarning, match="reglib.Window"):
            solve(problem)


A, Y, ONES = Window(X), X[:10], np.ones(64)
PLANES = CauchyProblem.from_planes
REFUSED = [
    ("^x repeats the coordinate 1", lambda: Window([0, 1, 1, 2])),
    ("^y has NaN", lambda: Window(X, [0, 1, np.nan, 2])),
    ("^x has NaN, infinite", lambda: Window([0, 1, np.inf, 2])),
    ("^x .* masked", lambda: Window(np.ma.masked_less(X, 0.1))),
    (r"^x must be a one-dim.* X\[:, 0\]", lambda: Window(*np.meshgrid(X, Y, indexing="ij"))),
    ("^y has 2 coordinates", lambda: Window(X, [0, 1])),
    ("^y must be an array.* shift=", lambda: Window(X, -4.0)),
    (r"^len\(x\) is 5,000, past the limit", lambda: Window(np.arange(5000))),
    (r"^len\(x\) \* len\(y\) .* limit", lambda: Window(np.arange(2000), np.arange(2000))),
    ("^shift must be a real", lambda: Window(X, shift=1j)),
    ("^phi has shape .* Transpose", lambda: CauchyProblem(Window(X, Y), np.ones((10, 64)), None)),
    ("^phi is transposed", lambda: CauchyProblem(Window(Y, Y), xr.DataArray(np.eye(10), dims=("y", "x")), None)),
    ("^phi is transposed or reversed", lambda: CauchyProblem(Window(Y), pd.Series(Y, index=Y[::-1]), None)),
    ("^phi has 3 readings", lambda: CauchyProblem(A, np.where(X < 0.04, X, np.nan), None)),
    ("^g has 0 readings.* g=None", lambda: CauchyProblem(A, X, np.nan)),
    ("^phi has infinite .* NaN", lambda: CauchyProblem(A, np.inf * ONES, None)),
    ("^phi has NaN.* reglib.Window", lambda: CauchyProblem(Interval(64), np.nan * ONES, None)),
    ("^depths must be 0 or below", lambda: PLANES(A, [0, 0.1], [X, X], T)),
    ("^depths has a repeated", lambda: PLANES(A, [0, -0.1, -0.1], [X, X, X], T)),
    ("^depths must be 2 to 20", lambda: PLANES(A, [0], [X], T)),
    ("^depths must be .* finite", lambda: PLANES(A, [0, np.nan], [X, X], T)),
    ("^values must hold one array .*moveaxis", lambda: PLANES(A, [0, -0.1], np.ones((64, 2)), T)),
    (r"^values\[1\] has shape", lambda: PLANES(A, [0, -0.1], [X, Y], T)),
    ("^depths .* half wavelengths", lambda: solve(PLANES(Interval(64, 1, "neumann", -(np.pi**2)), [0, -1], [1, 1], T))),
    ("^sigma must be one number", lambda: solve(CauchyProblem(A, X, None, T), sigma=(1, 1))),
    ("^method='paper' needs", lambda: solve(LINE.problem(), "paper", noise=1e-3)),
    ("^method='unregularised' needs", lambda: solve(LINE.problem(), "unregularised")),
    ("^alpha=.* sigma", lambda: solve(LINE.problem(), alpha=1e-3)),
    ("^filter='cutoff' needs", lambda: solve(LINE.problem(), filter="cutoff")),
    ("^rule='discrepancy' needs", lambda: solve(LINE.problem(), rule="discrepancy", sigma=1)),
    ("^progress must be", lambda: solve(LINE.problem(), progress="yes")),
    ("^T = 300 .* one unit", lambda: solve(CauchyProblem(Window(0.09 * X), X, None, 300))),
    ("^shift makes .* -κ²", lambda: solve(CauchyProblem(Window(X, shift=1e6), X, None, T))),
    ("no eigenvalues", lambda: A.transform(X)),
    ("no eigenvalues", lambda: A.eigenvalues),
]


@pytest.mark.parametrize(("message", "call"), REFUSED, ids=[message for message, _ in REFUSED])
def test_refused(message, call):
    with pytest.raises((ValueError, TypeError, AttributeError), match=message):
        call()
