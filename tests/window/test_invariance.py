"""A problem on a window has one answer, one band and one warning, however it is written down."""

import re
import warnings
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest

from reglib import CauchyProblem, RegularisationWarning, Window, solve
from tests.fields import rms, slope_of


class Case(NamedTuple):
    """A problem in its plain form. Its steps and depths are round numbers, since those make ties."""

    axes: tuple
    depths: tuple = (0,)
    has_slope: bool = False
    noise: float = 1e-3
    holes: float = 0.0  # the share of the readings that is missing
    spikes: bool = False
    has_sigmas: bool = False
    wavenumber: float = 0.0
    has_source: bool = False
    has_forcing: bool = False
    size: float = 1.0
    aside: float = 0.13  # how far the pole is from the middle of the window
    T: float = 0.2


class Writing(NamedTuple):
    """Another way to write a problem down. A coordinate x becomes `length` × (`signs` × x + `origin`)."""

    length: float = 1.0
    origin: float = 0.0
    unit: float = 1.0
    signs: tuple = (1, 1)
    shuffled: bool = False  # This also turns the order of the planes round.
    swapped: bool = False


LINE = 0.025 * np.arange(41)
UNEVEN = 0.025 * np.sort(np.random.default_rng(0).choice(60, 30, replace=False))
SIDE = 0.1 * np.arange(9)

CASES = {
    "clean line with a slope": Case((LINE,), has_slope=True, noise=1e-6),
    "uneven line with holes": Case((UNEVEN,), holes=0.15),
    "two spikes two steps apart": Case((LINE,), spikes=True),
    "three planes with sigmas": Case((LINE[::2],), depths=(0, -0.05, -0.1), has_sigmas=True),
    "square with holes": Case((SIDE, SIDE), holes=0.1),
    "sparse oblong": Case((SIDE, 0.05 * np.arange(12)), holes=0.5),
    "complex waves": Case((SIDE, SIDE), wavenumber=4 * np.pi),
    "exact symmetric line": Case((LINE,), noise=0, aside=0),
    "source": Case((LINE[::2],), has_slope=True, has_source=True),
    "forcing under zero readings": Case((LINE[::2],), has_slope=True, has_forcing=True, size=0, noise=0),
    "forcing on an oblong": Case((SIDE[:4], SIDE[:6]), has_forcing=True),
}
WRITINGS = {
    "in feet, mirrored": Writing(length=1 / 0.3048, origin=3.7, unit=37, signs=(-1, 1)),
    "shuffled and swapped": Writing(length=100, unit=-1e-3, signs=(1, -1), shuffled=True, swapped=True),
}


def readings_of(case):
    """The planes and then any slope, shape (rows, *window), and the standard deviation of each reading."""
    rng = np.random.default_rng(1)
    mesh = np.meshgrid(*(x - x.mean() - case.aside for x in case.axes), indexing="ij")

    def field(t):
        distance = np.sqrt(sum(x**2 for x in mesh) + (0.45 - t) ** 2)
        if case.wavenumber:
            return np.exp(1j * case.wavenumber * distance) / distance
        return case.size * (0.45 - t) / distance ** (len(mesh) + 1)

    # The planes' gains differ, so that the held-out check widens the band.
    rows = [(1 + t) * field(t) for t in case.depths] + ([slope_of(field)] if case.has_slope else [])
    rows = np.array(rows)
    sigmas = case.noise * rng.choice([1, 3, 20] if case.has_sigmas else [1], rows.shape)
    rows = rows + sigmas * rng.standard_normal(rows.shape)
    if case.spikes:
        rows[0, [13, 15]] += 0.3, 0.2
    return np.where(rng.random(rows.shape) < case.holes, np.nan, rows), sigmas


@cache
def answers(name, writing):
    """Solve the case as it is written, and convert all that the solution gives back to the plain form."""
    case = CASES[name]
    length, unit = writing.length, writing.unit
    rng = np.random.default_rng(2)
    orders = [rng.permutation(len(x)) if writing.shuffled else np.arange(len(x)) for x in case.axes]
    axis_step = -1 if writing.swapped else 1

    def swap(array):
        return array.T if writing.swapped else array

    def coordinates(axes):
        converted = [length * (sign * x + writing.origin) for sign, x in zip(writing.signs, axes, strict=False)]
        return converted[::axis_step]

    def plain(array):
        return swap(array)[np.ix_(*map(np.argsort, orders))]

    def source(t, u):
        return unit * np.sin(u / unit) * weights / length**2

    def forcing(t, x):
        first = x if len(case.axes) == 1 else x[::axis_step][0]
        plain_x = writing.signs[0] * (first / length - writing.origin)
        return unit * np.cos(3 * plain_x + t / length) / length**2

    in_order = [x[order] for x, order in zip(case.axes, orders, strict=True)]
    weights = swap(np.meshgrid(*in_order, indexing="ij")[0])  # The source knows where each reading is.
    A = Window(*coordinates(in_order), shift=-((case.wavenumber / length) ** 2))
    rows, sigmas = ([unit * swap(row[np.ix_(*orders)]) for row in array] for array in readings_of(case))
    T = length * case.T
    terms = source if case.has_source else None, forcing if case.has_forcing else None
    plane_step = -1 if writing.shuffled else 1
    if len(case.depths) > 1:
        problem = CauchyProblem.from_planes(A, length * np.array(case.depths[::plane_step]), rows[::plane_step], T)
    else:
        problem = CauchyProblem(A, rows[0], rows[1] / length if case.has_slope else None, T, *terms)
    with warnings.catch_warnings(record=True, action="always") as caught:
        solution = solve(problem, sigma=np.abs(sigmas[::plane_step]) if case.has_sigmas else None)

    along_x = "y" if writing.swapped and len(case.axes) == 2 else "x"
    at = coordinates([np.linspace(x[0], x[-1], count)[:-1] for x, count in zip(case.axes, (8, 5), strict=False)])
    at = at if len(at) == 2 else at[0]
    found = {
        "u": plain(solution(T)) / unit,
        "u_x": plain(solution(T / 2, derivative=along_x)) * writing.signs[0] * length / unit,
        "u_t elsewhere": swap(solution(T, derivative="t", at=at)) * length / unit,
        "std": plain(solution.std(T)) / abs(unit),
        "std of u_x": plain(solution.std(T / 2, derivative=along_x)) * length / abs(unit),
        "std of u_t elsewhere": swap(solution.std(T, derivative="t", at=at)) * length / abs(unit),
        "error_bar": solution.error_bar(T) / abs(unit),
    }
    return found, [re.sub(r"[-+.\d]+(e[-+]\d+)?", "", str(warning.message)) for warning in caught]


@pytest.mark.parametrize("writing", WRITINGS)
@pytest.mark.parametrize("name", CASES)
def test_the_answer_the_band_and_the_warning_are_the_same(name, writing):
    case = CASES[name]
    expected, expected_warnings = answers(name, Writing())
    found, found_warnings = answers(name, WRITINGS[writing])
    assert found_warnings == expected_warnings
    for quantity in expected:
        tolerance = 1e-10
        if case.has_source or case.has_forcing:  # These agree only as well as their iterations converge.
            tolerance = 1e-4 if quantity.startswith("u") else 1e-2
        elif not case.aside and quantity.startswith("u"):  # The answer is symmetric only that well too.
            tolerance = 1e-4
        assert rms(found[quantity] - expected[quantity]) < tolerance * rms(expected[quantity]), quantity


def test_an_even_grid_may_lie_far_from_the_origin():
    expected, _ = answers("clean line with a slope", Writing())
    found, _ = answers("clean line with a slope", Writing(length=50, origin=1e5 + 0.3))
    for quantity in expected:
        assert rms(found[quantity] - expected[quantity]) < 1e-8 * rms(expected[quantity]), quantity


def test_a_faulty_reading_is_named_by_the_users_own_index():
    x, y = np.random.default_rng(3).permutation(SIDE), 0.1 * np.arange(12)[::-1]
    phi = 0.6 / ((x[:, None] - 0.3) ** 2 + (y - 0.5) ** 2 + 0.6**2) ** 1.5
    phi += 1e-3 * np.random.default_rng(4).standard_normal(phi.shape)
    phi[2, 7] += 0.5
    with pytest.warns(RegularisationWarning, match=r"near phi\[2, 7\]: no field"):
        solve(CauchyProblem(Window(x, y), phi, None, T=0.2))


@pytest.mark.parametrize("length", [1, 100, 1e-3, 0.3048, 7])
def test_the_limit_on_the_thickness_is_the_same_in_all_units(length):
    A = Window(length * np.linspace(0, 0.3, 10))
    np.testing.assert_allclose(solve(CauchyProblem(A, 2, 0, T=length * 30))(0), 2)
    with pytest.raises(ValueError, match="out of all proportion"):
        solve(CauchyProblem(A, 2, 0, T=length * 30.001))
