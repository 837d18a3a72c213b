"""No wrapper hides a mask or a unit. The arrays are those of the real xarray, pandas, astropy and pint."""

import subprocess
import sys
import warnings

import astropy.units as u
import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from astropy.table import Column, MaskedColumn
from astropy.utils.masked import Masked

from reglib import Box, CauchyProblem, Interval, Matrix, RegularisationWarning, Window, solve

Quantity = pint.UnitRegistry().Quantity
T = 0.1
A = Interval(15)
X = A.x
PHI = np.sin(np.pi * X)
WINDOW = Window(X)
HIDDEN = np.arange(15) == 4
PROBLEM = CauchyProblem(A, PHI, np.pi * PHI, T)
SOLUTION = solve(PROBLEM, alpha=1e-6)
ON_WINDOW = CauchyProblem(WINDOW, PHI, np.pi * PHI, T)


def entry_by_entry(values, mask, mark):
    return [mark if hidden else value for value, hidden in zip(values, mask, strict=True)]


def by_rows(wrap):
    return lambda values, mask: (
        [by_rows(wrap)(*row) for row in zip(values, mask, strict=True)] if values.ndim > 1 else wrap(values, mask)
    )


def masked(values, mask):
    return np.ma.array(values, mask=mask)


MASKS = {
    "numpy": masked,
    "astropy": Masked,
    "masked quantity": lambda values, mask: Masked(values * u.one, mask),
    "column": lambda values, mask: MaskedColumn(values, mask=mask),
    "pint": lambda values, mask: Quantity(masked(values, mask)),
    "xarray of astropy": lambda values, mask: xr.DataArray(Masked(values, mask)),
    "xarray of pint": lambda values, mask: xr.DataArray(Quantity(masked(values, mask))),
    "masked rows": by_rows(masked),
    "astropy's rows": by_rows(lambda values, mask: tuple(Masked(values, mask))),
    "masked constant": by_rows(lambda values, mask: entry_by_entry(values, mask, np.ma.masked)),
    "NA in a list": by_rows(lambda values, mask: entry_by_entry(values, mask, pd.NA)),
    "NA in a series": by_rows(lambda values, mask: pd.Series(values, dtype="Float64").mask(mask)),
}

# Each argument that takes an array: its name in messages, a sound value, and a call that returns what was read.
ARGUMENTS = {
    "phi": ("phi", PHI, lambda v: CauchyProblem(A, v, 0).phi),
    "g on a box": ("g", np.outer(PHI, X), lambda v: CauchyProblem(Box((15, 15)), 0, v).g),
    "values": ("values", np.outer([1, 2], PHI), lambda v: CauchyProblem.from_planes(A, [0, -1], v).values),
    "depths": ("depths", np.array([0, -1.0]), lambda v: CauchyProblem.from_planes(A, v, [PHI, PHI]).depths),
    "breaks": ("breaks", X, lambda v: CauchyProblem(A, PHI, 0, breaks=v).breaks),
    "function": ("phi", PHI, lambda v: CauchyProblem(Matrix(np.eye(15)), lambda x: v, 0).phi),
    "t": ("t", T * X, SOLUTION),
    "at": ("at", X, lambda v: SOLUTION(T, at=v)),
    "noise": ("noise", np.array([1e-3, 2e-3]), lambda v: solve(PROBLEM, "paper", noise=v).alpha),
    "lengths": ("lengths", np.array([1, 2.0]), lambda v: Box((4, 4), v).x),
    "window's x": ("x", X, lambda v: Window(v, X).x),
    "window's y": ("y", X, lambda v: Window(X, v).x),
    "stiffness": ("stiffness", np.diag(X), lambda v: Matrix(v).eigenvalues),
    "mass": ("mass", np.diag(X), lambda v: Matrix(np.eye(15), v).eigenvalues),
    "matrix's x": ("x", X, lambda v: Matrix(np.eye(15), x=v).x),
    "norm": ("u", PHI, A.norm),
    "window's norm": ("u", PHI, WINDOW.norm),
    "transform": ("u", PHI, A.transform),
    "inverse": ("coefficients", PHI, A.inverse),
}


@pytest.mark.parametrize("argument", ARGUMENTS)
def test_a_masked_entry_is_refused_and_an_empty_mask_is_not(argument):
    name, sound, call = ARGUMENTS[argument]
    second = np.arange(sound.size).reshape(sound.shape) == 1
    for kind, wrap in MASKS.items():
        np.testing.assert_array_equal(call(wrap(sound, second & False)), call(sound), err_msg=kind)
        if kind == "NA in a series" and argument in ("transform", "inverse"):
            continue  # pandas turns its mark into NaN, which a transform passes on.
        with pytest.raises(ValueError, match=rf"^{name}\b.*(masked|NaN|finite)"):
            call(wrap(sound, second))


@pytest.mark.parametrize("kind", MASKS)
def test_on_a_window_a_masked_reading_is_missing(kind):
    hidden = np.outer(HIDDEN, X < 0.5)
    values = np.where(hidden, -9999, np.outer(PHI, X))
    given = MASKS[kind](values, hidden)
    holed = np.where(hidden, np.nan, values)
    np.testing.assert_array_equal(CauchyProblem(Window(X, X), given, None).phi, holed)
    np.testing.assert_array_equal(CauchyProblem(Window(X, X), lambda x: given, None).phi, holed)
    assert (values[hidden] == -9999).all()

    two = [4, 5]
    stack = MASKS[kind](values[two] + np.where(hidden[two], 0, 1), hidden[two])
    np.testing.assert_array_equal(CauchyProblem.from_planes(WINDOW, [0, -1], stack).values, holed[two] + 1)
    with pytest.raises(ValueError, match="NaN only where one is missing"):
        solve(ON_WINDOW, sigma=MASKS[kind](X, HIDDEN))


@pytest.mark.parametrize("term", ["source", "forcing"])
@pytest.mark.parametrize("kind", ["astropy", "xarray of pint", "masked constant"])
def test_what_a_term_masks_is_not_used(term, kind):
    problem = CauchyProblem(A, PHI, 0, T, **{term: lambda t, x: MASKS[kind](0 * x + 1, np.arange(len(x)) == 4)})
    with pytest.raises(ValueError, match=term), warnings.catch_warnings():
        warnings.simplefilter("ignore", RegularisationWarning)
        solve(problem, alpha=1e-6)


UNITS = {
    "astropy": lambda values: values * u.mm,
    "masked quantity": lambda values: Masked(values * u.mm),
    "quantity in a masked array": lambda values: np.ma.array(values * u.mm),
    "column": lambda values: Column(values, unit="mm"),
    "masked column": lambda values: MaskedColumn(values, unit="mm"),
    "pint": lambda values: Quantity(values, "mm"),
    "xarray of astropy": lambda values: xr.DataArray(values * u.mm),
    "xarray of pint": lambda values: xr.DataArray(Quantity(values, "mm")),
    "attribute": lambda values: xr.DataArray(values, attrs={"units": "mm"}),
    "list of astropy": lambda values: list(values * u.mm),
    "list of pint": lambda values: list(Quantity(values, "mm")),
}


@pytest.mark.parametrize("argument", ARGUMENTS)
def test_units_get_a_warning_that_names_them(argument):
    name, sound, call = ARGUMENTS[argument]
    for kind, wrap in UNITS.items():
        if kind.startswith("list") and argument in ("noise", "lengths"):
            continue  # Their items are single numbers, which are tested below.
        with pytest.warns(RegularisationWarning, match=rf"^{name}\S* carries units \((mm|millimeter)\)") as caught:
            found = call(wrap(sound))
        np.testing.assert_array_equal(found, call(sound), err_msg=kind)
        assert {warning.category for warning in caught} == {RegularisationWarning}
        assert len(caught) <= (2 if kind.startswith("list") else 1)
        assert caught[0].filename == __file__


NUMBERS = {
    "T": lambda v: CauchyProblem(A, PHI, 0, v).T,
    "length": lambda v: Interval(4, v).length,
    "lengths": lambda v: Box((4, 4), [v, v]).lengths,
    "shift": lambda v: Window(X, shift=v).shift,
    "sigma": lambda v: solve(PROBLEM, "paper", sigma=(v, v)).alpha,
    "noise": lambda v: solve(PROBLEM, "paper", noise=v).alpha,
}


@pytest.mark.parametrize("name", NUMBERS)
def test_a_single_number(name):
    call = NUMBERS[name]
    for given in (20 * u.mm, Quantity(20, "mm"), xr.DataArray(20 * u.mm)):
        with pytest.raises(TypeError, match=rf"^{name} must be a real number, but it carries units \(m.*to_value"):
            call(given)
    for given in (np.ma.masked, Masked(0.02, True), pd.NA):
        with pytest.raises(ValueError, match=f"^{name} is masked"):
            call(given)
    converted = [(20 * u.mm).to_value("m"), Quantity(20, "mm").m_as("m"), 0.02 * u.one, xr.DataArray(0.02)]
    assert [call(given) for given in converted] == [call(0.02)] * 4
    with pytest.warns(RegularisationWarning, match="carries units"):
        assert call(Column(0.02, unit="m")) == call(0.02)


def test_a_pure_number_needs_no_warning_but_a_scaled_one_does():
    for given in (PHI * u.m / u.m, Quantity(PHI, "m/m"), Column(PHI), xr.DataArray(PHI, attrs={"units": "1"})):
        np.testing.assert_array_equal(CauchyProblem(A, given, 0).phi, PHI)
    for given in (PHI * u.percent, PHI * u.mm / u.m, Quantity(PHI, "percent"), Quantity(PHI, "mm/m")):
        with pytest.warns(RegularisationWarning, match=r"carries units \((%|percent|m\w+ / m\w*)\)"):
            np.testing.assert_array_equal(CauchyProblem(A, given, 0).phi, PHI)


def test_a_list_in_mixed_units_is_refused():
    given = [0 * u.m, -50 * u.mm]
    with pytest.raises(TypeError, match=r"^depths mixes numbers in different units \(m, mm\)"):
        CauchyProblem.from_planes(A, given, [PHI, PHI])
    assert CauchyProblem.from_planes(A, [q.to_value("m") for q in given], [PHI, PHI]).depths.tolist() == [0, -0.05]


@pytest.mark.parametrize(("operator", "term"), [(A, "source"), (A, "forcing"), (WINDOW, "forcing")])
def test_a_term_that_is_called_many_times_warns_once(operator, term):
    def solved(wrap):
        problem = CauchyProblem(operator, PHI, np.pi * PHI, T, **{term: lambda t, x: wrap(0.01 * np.sin(np.pi * x))})
        return solve(problem, sigma=1e-3)(T)

    with pytest.warns(RegularisationWarning, match=f"^{term} carries units") as caught:
        found = solved(lambda values: Quantity(values, "K/m**2"))
    assert len(caught) == 1
    np.testing.assert_array_equal(found, solved(np.asarray))


@pytest.mark.parametrize(
    ("quantity", "convert"),
    [(u.Quantity, lambda q, unit: q.to_value(unit)), (Quantity, lambda q, unit: q.m_as(unit))],
    ids=["astropy", "pint"],
)
def test_converting_as_the_warning_says_gives_the_right_answer(quantity, convert):
    g = quantity(np.pi * PHI / 1000, "K/mm")
    with pytest.warns(RegularisationWarning, match=r"^g carries units \((K / mm|kelvin / millimeter)\)"):
        CauchyProblem(A, PHI, g, T)
    cured = CauchyProblem(A, PHI, convert(g, "K/m"), T)
    np.testing.assert_allclose(solve(cured, alpha=1e-9)(T), np.exp(np.pi * T) * PHI, atol=1e-6)


def test_reglib_imports_none_of_these_libraries():
    code = "import reglib, sys; print({'xarray', 'pandas', 'astropy', 'pint'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
