"""Follow the advice of each refusal and warning, on an input that raises it, and compare the answer with a closed form.

A cure starts from the very input that failed, and changes only what the message tells it to. A warning is an error in
these tests, so the cure must also silence it.
"""

import numpy as np
import pandas as pd
import pytest

from reglib import Box, CauchyProblem, ConvergenceError, Interval, Matrix, RegularisationWarning, Window, solve
from tests import cases
from tests.fields import rms

T = 0.2
X = np.linspace(0, 1, 48)
Y = X[::3]
LINE = Window(X)
ENDS = Interval(47)  # u vanishes at both ends
INSULATED_ENDS = Interval(47, boundary="neumann")
S = ENDS.x


# The true fields, as functions of t.


def cable(t, x=X, depth=0.5):
    return (depth - t) / ((depth - t) ** 2 + (x - 0.55) ** 2)


def two_sided(t):
    """A cable on either side of the readings."""
    return cable(t) + cable(-t, depth=0.7)


def mass(t, x=X[:, None], y=Y):
    return (0.5 - t) / ((0.5 - t) ** 2 + (x - 0.5) ** 2 + (y - 0.5) ** 2) ** 1.5


def hump(t, x=S):
    """A cable with its mirror images, so that it vanishes at both ends."""
    depth = np.pi * (0.5 - t)
    return sum(sign * np.sinh(depth) / (np.cosh(depth) - np.cos(np.pi * (x - sign * 0.4))) for sign in (1, -1))


def both_ways(t):
    """A standing wave, whose half wavelength is 1."""
    return np.full(31, np.cos(np.pi * t + 1))


def sound(t):
    """A monopole with the wavenumber 12."""
    distance = np.hypot.outer(np.hypot(Y - 0.5, 0.5 - t), Y - 0.5)
    return np.exp(12j * distance) / distance


def screened(t):
    """It solves u_tt = -u_xx + 9u."""
    return np.exp(np.sqrt(np.pi**2 + 9) * t) * np.sin(np.pi * S)


def bent(t):
    """It solves u_tt = -u_xx + u + x."""
    return np.cosh(np.sqrt(np.pi**2 + 1) * t) * np.sin(np.pi * S) + np.sinh(S) / np.sinh(1) - S


# Their readings.


def noisy(values, seed=0, sigma=1e-4):
    return values + sigma * np.random.default_rng(seed).standard_normal(np.shape(values))


def exact_slope(field, *points):
    """The slope at t = 0, as a complex-step derivative."""
    return field(1e-30j, *points).imag * 1e30


def readings(field, *points, sigma=1e-4):
    """The pair of phi and g, each with its own noise."""
    phi = noisy(field(0.0, *points), seed=0, sigma=sigma)
    g = noisy(exact_slope(field, *points), seed=1, sigma=sigma)
    return phi, g


def with_reading(values, index, reading):
    changed = values.copy()
    changed[index] = reading
    return changed


PHI, G = readings(cable)
H, HG = readings(hump)  # phi and g of the hump
MAP = noisy(mass(0.0))
DEPTHS = np.array([0, -0.1, -0.2])
STACK = [noisy(two_sided(t), seed) for seed, t in enumerate(DEPTHS)]


# Each of these solves a problem, and returns u at its far side. Their defaults are sound, so a row gives only its slip.


def open_line(phi=PHI, g=G, x=X, depth=T, **options):
    return solve(CauchyProblem(Window(x), phi, g, depth), **options)(depth)


def known(phi=H, g=HG, depth=T, A=ENDS, source=None, forcing=None, **options):
    return solve(CauchyProblem(A, phi, g, depth, source, forcing), **options)(depth)


def plane(phi, x=X, y=Y):
    return solve(CauchyProblem(Window(x, y), phi, None, T))(T)


def planes(A, depths, values, depth=T, **options):
    return solve(CauchyProblem.from_planes(A, depths, values, depth), **options)(depth)


def halfway(**options):
    """u at T/2. The paper's filter, with the α of a rule, is accurate inside the wall but not on its hidden face."""
    return solve(CauchyProblem(ENDS, H, HG, T), **options)(T / 2)


# A wall on which only one of the flux gauges works.

WALL_PHI = cases.wall(0).phi
ONE_GAUGE = with_reading(np.full(12, np.nan), 5, 1e3)
HIDDEN_FACE = cases.wall_field(cases.THICKNESS, cases.SENSORS)


def wall(g):
    problem = CauchyProblem(Window(cases.SENSORS), WALL_PHI, g, cases.THICKNESS)
    return solve(problem, sigma=0.2)(cases.THICKNESS)


def wall_with_buried_sensors():
    buried = 0.02
    inside = noisy(cases.wall_field(buried, cases.SENSORS), seed=1, sigma=0.2)
    return planes(Window(cases.SENSORS), [0, -buried], [inside, WALL_PHI], cases.THICKNESS - buried, sigma=0.2)


# Readings that are arranged in the wrong way.

MESH_X, MESH_Y = np.meshgrid(X, Y, indexing="ij")
SHUFFLE = np.random.default_rng(0).permutation(MAP.size)
TABLE_X, TABLE_Y, TABLE_PHI = (column.ravel()[SHUFFLE] for column in (MESH_X, MESH_Y, MAP))
Y_FIRST = MAP.T
FRAMES = np.dstack([MAP, noisy(-2 * mass(0.0), seed=1)])  # shape (48, 16, 2)
BACKWARDS = pd.Series(PHI[::-1], index=X[::-1])
PLANES_LAST = np.stack(STACK, axis=-1)
X_TWICE = np.repeat(X, 2)
READ_TWICE = readings(cable, X_TWICE)
PLANE_TWICE = [STACK[0], STACK[1], noisy(two_sided(-0.1), seed=5)]


def table_put_on_a_grid():
    x, i = np.unique(TABLE_X, return_inverse=True)
    y, j = np.unique(TABLE_Y, return_inverse=True)
    phi = np.full((len(x), len(y)), np.nan)
    phi[i, j] = TABLE_PHI
    return plane(phi, x, y)


def table_sorted_and_reshaped():
    order = np.lexsort((TABLE_Y, TABLE_X))  # by the last key first
    return plane(TABLE_PHI[order].reshape(len(X), len(Y)))


def repeats_averaged():
    x, place, counts = np.unique(X_TWICE, return_inverse=True, return_counts=True)
    phi, g = (np.bincount(place, weights=values) / counts for values in READ_TWICE)
    return open_line(phi, g, x)


# Readings of which one is faulty, or remote.

OVERLOADED = with_reading(PHI, 0, np.inf)
MARKED = with_reading(PHI, 47, -999)
SPIKED = with_reading(PHI, 0, PHI[0] + 0.1)
HUMP_WITH_HOLE = with_reading(H, 20, np.nan)
HUMP_WITH_SPIKE = with_reading(H, 20, H[20] + 0.5)
X_WITH_REMOTE = np.append(X, 200)
REMOTE_PHI, REMOTE_G = readings(cable, X_WITH_REMOTE)


def interpolated_at(values, index):
    return with_reading(values, index, (values[index - 1] + values[index + 1]) / 2)


# Readings of the cable, on grids whose side conditions it does not meet.

WARM_PHI, WARM_G = readings(cable, S)
SLOPING_PHI = noisy(cable(0.0, INSULATED_ENDS.x))


def harmonic_polynomials(t, x):
    """Those up to the second degree, along a new last axis."""
    t, x = np.broadcast_arrays(t, x)
    return np.stack([np.ones_like(x), x, t, x * t, x**2 - t**2], axis=-1)


def boundary_values_subtracted():
    """The cable's field is known at both ends, for every t. So fit a solution to it there, and solve for the rest.

    That solution has the boundary values, but is nothing like the field between the ends.
    """
    t = np.tile(np.linspace(0, T, 11), 2)
    x = np.repeat([0.0, 1.0], 11)
    weights, *_ = np.linalg.lstsq(harmonic_polynomials(t, x), cable(t, x), rcond=None)

    def fitted(t):
        return harmonic_polynomials(t, S) @ weights

    rest = known(WARM_PHI - fitted(0.0), WARM_G - exact_slope(fitted))
    return rest + fitted(T)


# Other inputs that fail.

FOOT = 0.3048  # metres
DEPTHS_IN_FEET = DEPTHS / FOOT
G_PER_KILOMETRE = 1000 * G
G_OUTWARDS = -G  # the slope along an axis that points away from the cable
HEIGHTS = DEPTHS + 0.2  # measured from the plane that is furthest from the hidden face
WAVE = Interval(31, boundary="neumann", shift=-(np.pi**2))
LOSSY_SHIFT = -40 - 2j
LOSSY_SLOPE = np.sqrt(LOSSY_SHIFT)  # its imaginary part is negative: the wave travels towards smaller t
ODE = Matrix([[0.0]])  # the equation is then u_tt = f(t, u)
FINE = Interval(1023)  # its highest mode grows by e^643
SQUARE = Box((16, 16))
UNEVEN_SIGMA = np.where(SQUARE.x[0] < 0.5, 1e-4, 1e-3)
UNEVEN = readings(mass, *SQUARE.x, sigma=UNEVEN_SIGMA)


EIGHT = np.linspace(0.3, 0.8, 8)  # eight sensors, in each of eight planes
EIGHT_DEPTHS = -0.02 * np.arange(8)
EIGHT_SIGMAS = np.geomspace(1e-5, 1e-3, 8)
FOR_EACH_SENSOR = np.outer(np.ones(8), EIGHT_SIGMAS)
FOR_EACH_PLANE = np.outer(EIGHT_SIGMAS, np.ones(8))


def eight_planes(true_sigma, sigma):
    values = noisy([cable(t, EIGHT) for t in EIGHT_DEPTHS], sigma=true_sigma)
    return planes(Window(EIGHT), EIGHT_DEPTHS, values, T / 4, sigma=sigma)


def ripple(t):
    """Its wavelength is 0.15."""
    k = 2 * np.pi / 0.15
    return 0.1 * np.exp(k * t) * np.cos(k * X)


RIPPLED = PHI + ripple(0)
NARROW = np.linspace(-8, 8, 65)
WIDE = np.linspace(-52, 52, 417)
IN_NARROW = np.abs(WIDE) <= 8
WIDE_BEAM = noisy(cases.beam(0, WIDE))


def far_in_front(x, phi, **options):
    return solve(CauchyProblem(Window(x, shift=-4 * np.pi**2), phi, None, 0.5), **options)(-100, at=NARROW)


def lossy_wave(shift, source=None):
    return known(1 + 0j, LOSSY_SLOPE, A=Interval(8, 1, "neumann", shift), source=source)


def turning_complex(t, u):
    return u + (0j if u[0] > 1.1 else 0)


# The words of the message; what raises it; the call that follows its advice; the truth.
ADVICE = [
    (
        r"small positive T, and call solution\(-0.1\)",
        lambda: open_line(g=None, depth=-0.1),
        lambda: solve(CauchyProblem(LINE, PHI, None, 0.01))(-0.1),
        cable(-0.1),
    ),
    (
        r"abs\(T\), and flip",
        lambda: open_line(g=G_OUTWARDS, depth=-T),
        lambda: open_line(g=-G_OUTWARDS, depth=T),
        cable(T),
    ),
    (
        "law of cooling",
        lambda: wall(ONE_GAUGE),
        lambda: wall(cases.COOLING * (WALL_PHI - cases.AIR) / cases.CONDUCTIVITY),
        HIDDEN_FACE,
    ),
    ("a second depth", lambda: wall(ONE_GAUGE), wall_with_buried_sensors, HIDDEN_FACE),
    (
        "a larger T",
        lambda: solve(CauchyProblem(LINE, PHI, G, T / 2))(T),
        lambda: solve(CauchyProblem(LINE, PHI, G, T))(T),
        cable(T),
    ),
    ("Transpose it", lambda: plane(Y_FIRST), lambda: plane(Y_FIRST.T), mass(T)),
    ("columns of a table", lambda: plane(TABLE_PHI, TABLE_X, TABLE_Y), table_put_on_a_grid, mass(T)),
    ("sort the rows by x", lambda: plane(TABLE_PHI), table_sorted_and_reshaped, mass(T)),
    (
        "in a loop",
        lambda: plane(FRAMES),
        lambda: np.dstack([plane(FRAMES[:, :, frame]) for frame in range(2)]),
        np.dstack([mass(T), -2 * mass(T)]),
    ),
    (
        r"X\[:, 0\] and Y\[0\]",
        lambda: plane(MAP, MESH_X, MESH_Y),
        lambda: plane(MAP, MESH_X[:, 0], MESH_Y[0]),
        mass(T),
    ),
    (
        "Window from its coordinates",
        lambda: open_line(BACKWARDS, G[::-1], X),
        lambda: open_line(BACKWARDS, G[::-1], BACKWARDS.index),
        cable(T)[::-1],
    ),
    ("average repeated", lambda: open_line(*READ_TWICE, X_TWICE), repeats_averaged, cable(T)),
    (
        "overloaded with NaN",
        lambda: open_line(OVERLOADED),
        lambda: open_line(np.where(np.isinf(OVERLOADED), np.nan, OVERLOADED)),
        cable(T),
    ),
    (
        "for example by interpolation",
        lambda: known(HUMP_WITH_HOLE),
        lambda: known(interpolated_at(HUMP_WITH_HOLE, 20)),
        hump(T),
    ),
    (
        "give the plane that is nearest to it 0",
        lambda: planes(LINE, HEIGHTS, STACK, 0.4),
        lambda: planes(LINE, HEIGHTS - HEIGHTS.max(), STACK, 0.4 - HEIGHTS.max()),
        two_sided(T),
    ),
    (
        "Average the planes",
        lambda: planes(LINE, [0, -0.1, -0.1], PLANE_TWICE),
        lambda: planes(LINE, [0, -0.1], [PLANE_TWICE[0], np.mean(PLANE_TWICE[1:], axis=0)]),
        two_sided(T),
    ),
    (
        "moveaxis",
        lambda: planes(LINE, DEPTHS, PLANES_LAST),
        lambda: planes(LINE, DEPTHS, np.moveaxis(PLANES_LAST, -1, 0)),
        two_sided(T),
    ),
    (
        "Add a plane in between",
        lambda: planes(WAVE, [0, -1], [both_ways(0), both_ways(-1)]),
        lambda: planes(WAVE, [0, -0.4, -1], [both_ways(0), both_ways(-0.4), both_ways(-1)]),
        both_ways(T),
    ),
    # In the next two rows T is in millimetres. The cure puts the other lengths in millimetres too.
    (
        "in one unit",
        lambda: open_line(depth=1000 * T),
        lambda: open_line(g=G / 1000, x=1000 * X, depth=1000 * T),
        cable(T),
    ),
    (
        "in one unit",
        lambda: known(depth=1000 * T),
        lambda: known(g=HG / 1000, A=Interval(47, 1000), depth=1000 * T),
        hump(T),
    ),
    ("Leave it out; a larger sigma", lambda: open_line(alpha=0.1), lambda: open_line(sigma=3e-4), cable(T)),
    ("Give sigma or noise", lambda: halfway(method="paper"), lambda: halfway(method="paper", sigma=1e-4), hump(T / 2)),
    (
        "weak loss may go in the source",
        lambda: lossy_wave(LOSSY_SHIFT),
        lambda: lossy_wave(LOSSY_SHIFT.real, source=lambda t, u: 1j * LOSSY_SHIFT.imag * u),
        np.exp(LOSSY_SLOPE * T),
    ),
    (
        "Give phi as a complex array",
        lambda: known(1, 1, A=ODE, source=turning_complex, alpha=1e-9),
        lambda: known(1 + 0j, 1, A=ODE, source=turning_complex, alpha=1e-9),
        np.exp(T),
    ),
    (
        "blows up near .* smaller T",
        lambda: known(2, 4, depth=1.0, A=ODE, source=lambda t, u: 2 * u**3, alpha=1e-9),
        lambda: known(2, 4, depth=0.4, A=ODE, source=lambda t, u: 2 * u**3, alpha=1e-9),
        1 / (0.5 - 0.4),  # the solution is 1/(0.5 - t)
    ),
    (
        "or another method",
        lambda: known(*readings(hump, FINE.x), A=FINE, method="unregularised"),
        lambda: known(*readings(hump, FINE.x), A=FINE, method="two-sided"),
        hump(T, FINE.x),
    ),
    (
        "Use another method",
        lambda: known(hump(0), exact_slope(hump), depth=0.3, method="unregularised"),
        lambda: known(hump(0), exact_slope(hump), depth=0.3, method="two-sided"),
        hump(0.3),
    ),
    (
        r"phi\[47\] = -999.* mark it with NaN",
        lambda: open_line(MARKED),
        lambda: open_line(with_reading(MARKED, 47, np.nan)),
        cable(T),
    ),
    (r"near phi\[0\].* NaN", lambda: open_line(SPIKED), lambda: open_line(with_reading(SPIKED, 0, np.nan)), cable(T)),
    (
        r"near index \[20\].* Correct that",
        lambda: known(HUMP_WITH_SPIKE),
        lambda: known(interpolated_at(HUMP_WITH_SPIKE, 20)),
        hump(T),
    ),
    (
        "Dirichlet end.* reglib.Window",
        lambda: known(WARM_PHI, WARM_G),
        lambda: open_line(WARM_PHI, WARM_G, S),
        cable(T, S),
    ),
    ("subtract a solution", lambda: known(WARM_PHI, WARM_G), boundary_values_subtracted, cable(T, S)),
    (
        "Neumann end.* reglib.Window",
        lambda: known(SLOPING_PHI, None, A=INSULATED_ENDS),
        lambda: open_line(SLOPING_PHI, None, INSULATED_ENDS.x),
        cable(T, INSULATED_ENDS.x),
    ),
    (
        "linear term into the operator's shift",
        lambda: known(noisy(screened(0)), None, source=lambda t, u: 9 * u),
        lambda: known(noisy(screened(0)), None, A=Interval(47, shift=9)),
        screened(T),
    ),
    (
        "into forcing",
        lambda: known(bent(0), 0, source=lambda t, u: u + S),
        lambda: known(bent(0), 0, source=lambda t, u: u, forcing=lambda t, x: x),
        bent(T),
    ),
    (
        "g per unit of the length",
        lambda: open_line(g=G_PER_KILOMETRE),
        lambda: open_line(g=G_PER_KILOMETRE / 1000),
        cable(T),
    ),
    ("change the sign of g", lambda: open_line(g=G_OUTWARDS), lambda: open_line(g=-G_OUTWARDS), cable(T)),
    (
        "check depths",
        lambda: planes(LINE, [-0.1, 0], [PHI, noisy(cable(-0.1), seed=1)]),
        lambda: planes(LINE, [0, -0.1], [PHI, noisy(cable(-0.1), seed=1)]),
        cable(T),
    ),
    (
        "Check depths against the unit of x",
        lambda: planes(LINE, DEPTHS_IN_FEET, STACK),
        lambda: planes(LINE, FOOT * DEPTHS_IN_FEET, STACK),
        two_sided(T),
    ),
    (
        "give holdout=False",
        lambda: planes(LINE, DEPTHS[:2], STACK[:2], holdout=True),
        lambda: planes(LINE, DEPTHS[:2], STACK[:2], holdout=False),
        two_sided(T),
    ),
    ("smaller T", lambda: open_line(depth=0.7), lambda: open_line(depth=T), cable(T)),
    ("smaller T", lambda: known(depth=2), lambda: known(depth=T), hump(T)),
    (
        "Leave out remote readings",
        lambda: open_line(REMOTE_PHI, REMOTE_G, X_WITH_REMOTE),
        lambda: open_line(REMOTE_PHI[:-1], REMOTE_G[:-1], X_WITH_REMOTE[:-1]),
        cable(T),
    ),
    ("noisier than stated.* leave it out", lambda: open_line(sigma=1e-6), open_line, cable(T)),
    (
        "Correct sigma or noise",
        lambda: halfway(sigma=(1e-12, 1e-12), rule="discrepancy"),
        lambda: halfway(sigma=(1e-4, 1e-4), rule="discrepancy"),
        hump(T / 2),
    ),
    (
        "too few modes.* Give sigma",
        lambda: known([1, 1], 0, A=Matrix(np.eye(2))),
        lambda: known([1, 1], 0, A=Matrix(np.eye(2)), sigma=1e-4),
        np.cosh(T),
    ),
    (
        "complex amplitudes",
        lambda: solve(CauchyProblem(Window(Y, Y, -144), sound(0).real, None, 0.1))(0.1),
        lambda: solve(CauchyProblem(Window(Y, Y, -144), sound(0), None, 0.1))(0.1),
        sound(0.1),
    ),
    (
        "Only a Window takes",
        lambda: known(*UNEVEN, A=SQUARE, sigma=UNEVEN_SIGMA),
        lambda: known(*UNEVEN, A=Window(SQUARE.x[0, :, 0], SQUARE.x[1, 0]), sigma=UNEVEN_SIGMA),
        mass(T, *SQUARE.x),
    ),
    (
        r"To confirm that, give numpy.outer\(numpy.ones\(8\), sigma\)",
        lambda: eight_planes(FOR_EACH_SENSOR, sigma=EIGHT_SIGMAS),
        lambda: eight_planes(FOR_EACH_SENSOR, sigma=FOR_EACH_SENSOR),
        cable(T / 4, EIGHT),
    ),
    (
        r"for each plane, give numpy.outer\(sigma, numpy.ones\(8\)\)",
        lambda: eight_planes(FOR_EACH_PLANE, sigma=EIGHT_SIGMAS),
        lambda: eight_planes(FOR_EACH_PLANE, sigma=FOR_EACH_PLANE),
        cable(T / 4, EIGHT),
    ),
    (
        "wavelength of about 0.15,.* a T below half of that",
        lambda: open_line(RIPPLED, None),
        lambda: open_line(RIPPLED, None, depth=0.07),
        cable(0.07) + ripple(0.07),
    ),
    (
        "interference, subtract it",
        lambda: open_line(RIPPLED, None),
        lambda: open_line(RIPPLED - ripple(0), None),
        cable(T),
    ),
    (
        "follow waves only.* a wider one",
        lambda: far_in_front(NARROW, WIDE_BEAM[IN_NARROW]),
        lambda: far_in_front(WIDE, WIDE_BEAM),
        cases.beam(-100, NARROW),
    ),
    (
        "readings of zero, and give those a sigma of 0",
        lambda: far_in_front(NARROW, WIDE_BEAM[IN_NARROW]),
        lambda: far_in_front(WIDE, np.where(IN_NARROW, WIDE_BEAM, 0), sigma=np.where(IN_NARROW, 1e-4, 0)),
        cases.beam(-100, NARROW),
    ),
]


@pytest.mark.parametrize(("words", "slip", "cure", "truth"), ADVICE, ids=[row[0] for row in ADVICE])
def test_advice_leads_to_the_right_answer(words, slip, cure, truth):
    with pytest.raises((ValueError, TypeError, ConvergenceError, RegularisationWarning), match=words):
        slip()
    assert rms(cure() - truth) < 0.03 * rms(truth)
