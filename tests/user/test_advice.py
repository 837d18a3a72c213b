"""Follow the advice of each refusal and warning, on an input that raises it, and compare the answer with a closed form.

A warning is an error in these tests, so the cure must also silence it.
"""

import numpy as np
import pytest

from reglib import Box, CauchyProblem, ConvergenceError, Interval, Matrix, RegularisationWarning, Window, solve
from tests import cases
from tests.fields import rms
from tests.labelled import Labelled

PLANES, T = CauchyProblem.from_planes, 0.2
X = np.linspace(0, 1, 48)
Y, LINE, ENDS, RING = X[::3], Window(X), Interval(47), Interval(47, boundary="neumann")
S = ENDS.x


def cable(t, x=X, depth=0.5):
    return (depth - t) / ((depth - t) ** 2 + (x - 0.55) ** 2)


def mass(t, x=X[:, None], y=Y):
    return (0.5 - t) / ((0.5 - t) ** 2 + (x - 0.5) ** 2 + (y - 0.5) ** 2) ** 1.5


def hump(t, x=S):
    """The cable with its mirror images, so that it vanishes at both ends."""
    depth = np.pi * (0.5 - t)
    return sum(s * np.sinh(depth) / (np.cosh(depth) - np.cos(np.pi * (x - s * 0.4))) for s in (1, -1))


def read(u, t=0.0, sigma=1e-4, seed=0):
    return u(t) + sigma * np.random.default_rng(seed).standard_normal(np.shape(u(t)))


def slope(u, sigma=1e-4):
    return read(lambda t: u(1e-30j).imag * 1e30, sigma=sigma, seed=1)


PHI, G, MAP, H, HG = read(cable), slope(cable), read(mass), read(hump), slope(hump)
HOLE = np.arange(47) == 20
WAVE = Interval(31, boundary="neumann", shift=-(np.pi**2))
TABLE = np.random.default_rng(0).permutation(np.reshape([*np.meshgrid(X, Y, indexing="ij"), MAP], (3, -1)).T).T
LOSSY = np.sqrt(-40 - 2j)  # its imaginary part is negative: the wave travels towards smaller t


def open_line(phi=PHI, g=G, x=X, depth=T, **options):
    return solve(CauchyProblem(Window(x), phi, g, depth), **options)(depth)


def known(phi=H, g=HG, depth=T, A=ENDS, source=None, forcing=None, share=1, **options):
    return solve(CauchyProblem(A, phi, g, depth, source, forcing), **options)(share * depth)


def plane(phi, x=X, y=Y):
    return solve(CauchyProblem(Window(x, y), phi, None, T))(T)


def planes(A, depths, values, depth=T, **options):
    return solve(PLANES(A, depths, values, depth), **options)(depth)


def from_table():
    (x, i), (y, j) = (np.unique(column, return_inverse=True) for column in TABLE[:2])
    phi = np.full((len(x), len(y)), np.nan)
    phi[i, j] = TABLE[2]
    return plane(phi, x, y)


def patched(values):
    return np.interp(S, S[~HOLE], values[~HOLE])


def wall(**data):
    A, phi, at = Window(cases.SENSORS), cases.wall(0).phi, cases.THICKNESS
    if "second" in data:
        inside = cases.wall_field(0.02, cases.SENSORS)
        return solve(PLANES(A, [0, -0.02], [inside, phi], at - 0.02), sigma=0.2)(at - 0.02)
    return solve(CauchyProblem(A, phi, data["g"](phi), at), sigma=0.2)(at)


def both_ways(t):
    return np.full(31, np.cos(np.pi * t + 1))


def sound(t):
    r = np.hypot.outer(np.hypot(Y - 0.5, 0.5 - t), Y - 0.5)
    return np.exp(12j * r) / r


def screened(t):
    return np.exp(np.sqrt(np.pi**2 + 9) * t) * np.sin(np.pi * S)


def bent(t):
    """u_tt = -u_xx + u + x."""
    return np.cosh(np.sqrt(np.pi**2 + 1) * t) * np.sin(np.pi * S) + np.sinh(S) / np.sinh(1) - S


def two_sided(t, x=X):
    return cable(t, x) + cable(-t, x, 0.7)


STACK = [read(two_sided, t, seed=seed) for seed, t in enumerate((0, -0.1, -0.2))]
ONE_GAUGE, HIDDEN = np.where(np.arange(12) == 5, 1e3, np.nan), cases.wall_field(cases.THICKNESS, cases.SENSORS)

# The words of the message; what raises it; the call that follows its advice; the truth.
ADVICE = [
    (
        r"small positive T, and call solution\(-0.1\)",
        lambda: open_line(g=None, depth=-0.1),
        lambda: solve(CauchyProblem(LINE, PHI, None, 0.01))(-0.1),
        cable(-0.1),
    ),
    (r"abs\(T\), and flip", lambda: open_line(depth=-T), lambda: open_line(g=-slope(lambda t: cable(-t))), cable(T)),
    ("law of cooling", lambda: wall(g=lambda _: ONE_GAUGE), lambda: wall(g=lambda phi: 15 * (phi - 22) / 1.4), HIDDEN),
    ("a second depth", lambda: wall(g=lambda _: ONE_GAUGE), lambda: wall(second=True), HIDDEN),
    ("a larger T", lambda: solve(CauchyProblem(LINE, PHI, G, 0.1))(T), open_line, cable(T)),
    ("Transpose it", lambda: plane(MAP.T), lambda: plane(MAP), mass(T)),
    ("columns of a table", lambda: Window(*TABLE[:2]), from_table, mass(T)),
    (
        "sort the rows by x",
        lambda: plane(TABLE[2]),
        lambda: plane(TABLE[2, np.lexsort(TABLE[1::-1])].reshape(48, 16)),
        mass(T),
    ),
    ("in a loop", lambda: plane(np.dstack([MAP, -MAP])), lambda: plane(-MAP), -mass(T)),
    (r"X\[:, 0\] and Y\[0\]", lambda: Window(*Window(X, Y).x), lambda: plane(MAP, Window(X, Y).x[0][:, 0]), mass(T)),
    (
        "Window from its coordinates",
        lambda: open_line(Labelled(PHI[::-1], index=X[::-1]), G[::-1]),
        lambda: open_line(Labelled(PHI[::-1], index=X[::-1]), G[::-1], X[::-1]),
        cable(T)[::-1],
    ),
    ("average repeated", lambda: Window(np.repeat(X, 2)), lambda: open_line((PHI + read(cable, seed=5)) / 2), cable(T)),
    (
        "overloaded with NaN",
        lambda: open_line(np.where(X == 0, np.inf, PHI)),
        lambda: open_line(np.where(X == 0, np.nan, PHI)),
        cable(T),
    ),
    ("for example by interpolation", lambda: known(np.where(HOLE, np.nan, H)), lambda: known(patched(H)), hump(T)),
    (
        "give the plane that is nearest to it 0",
        lambda: planes(LINE, [0.2, 0.1, 0], STACK, 0.4),
        lambda: planes(LINE, [0, -0.1, -0.2], STACK),
        two_sided(T),
    ),
    (
        "Average the planes",
        lambda: planes(LINE, [0, -0.1, -0.1], STACK),
        lambda: planes(LINE, [0, -0.1], STACK[:2]),
        two_sided(T),
    ),
    (
        "moveaxis",
        lambda: planes(LINE, [0, -0.1, -0.2], np.transpose(STACK)),
        lambda: planes(LINE, [0, -0.1, -0.2], np.array(STACK)),
        two_sided(T),
    ),
    (
        "Add a plane in between",
        lambda: planes(WAVE, [0, -1], [both_ways(0), both_ways(-1)]),
        lambda: planes(WAVE, [0, -0.4, -1], [both_ways(t) for t in (0, -0.4, -1)]),
        both_ways(T),
    ),
    ("in one unit", lambda: open_line(depth=1000 * T), open_line, cable(T)),
    ("in one unit", lambda: known(depth=1000 * T), known, hump(T)),
    ("Leave it out; a larger sigma", lambda: open_line(alpha=0.1), lambda: open_line(sigma=3e-4), cable(T)),
    (
        "Give sigma or noise",
        lambda: known(method="paper"),
        lambda: known(method="paper", sigma=1e-4, share=0.5),
        hump(T / 2),
    ),
    (
        "weak loss may go in the source",
        lambda: Interval(8, shift=LOSSY**2),
        lambda: known(1 + 0j, LOSSY, A=Interval(8, 1, "neumann", -40), source=lambda t, u: -2j * u),
        np.exp(LOSSY * T),
    ),
    (
        "Give phi as a complex array",
        lambda: known(1, 1, A=Matrix([[0.0]]), source=lambda t, u: u + (0j if u[0] > 1.1 else 0), alpha=1e-9),
        lambda: known(1 + 0j, 1, A=Matrix([[0.0]]), source=lambda t, u: u + (0j if u[0] > 1.1 else 0), alpha=1e-9),
        np.exp(T),
    ),
    (
        "blows up near .* smaller T",
        lambda: known(2, 4, 1.0, Matrix([[0.0]]), lambda t, u: 2 * u**3, alpha=1e-9),
        lambda: known(2, 4, 0.4, Matrix([[0.0]]), lambda t, u: 2 * u**3, alpha=1e-9),
        10,
    ),
    ("or another method", lambda: known(A=Interval(47, 0.01), method="unregularised"), known, hump(T)),
    (
        "Use another method",
        lambda: known(hump(0), hump(1e-30j).imag * 1e30, 0.3, method="unregularised"),
        known,
        hump(T),
    ),
    (
        "mark it with NaN",
        lambda: open_line(np.where(X == 1, -999, PHI)),
        lambda: open_line(np.where(X == 1, np.nan, PHI)),
        cable(T),
    ),
    (
        r"near phi\[0\].* NaN",
        lambda: open_line(PHI + 0.1 * (X == 0)),
        lambda: open_line(np.where(X == 0, np.nan, PHI)),
        cable(T),
    ),
    (r"near index \[20\].* Correct that", lambda: known(H + 0.5 * HOLE), known, hump(T)),
    ("Dirichlet end.* reglib.Window", lambda: known(cable(0, S), G[1:]), open_line, cable(T)),
    ("subtract a solution", lambda: known(H + 3 * S), lambda: known(H + 3 * S - 3 * S) + 3 * S, hump(T) + 3 * S),
    ("Neumann end.* reglib.Window", lambda: known(cable(0, RING.x), None, A=RING), open_line, cable(T)),
    (
        "linear term into the operator's shift",
        lambda: known(read(screened), None, source=lambda t, u: 9 * u),
        lambda: known(read(screened), None, A=Interval(47, shift=9)),
        screened(T),
    ),
    (
        "into forcing",
        lambda: known(bent(0), 0, source=lambda t, u: u + S),
        lambda: known(bent(0), 0, source=lambda t, u: u, forcing=lambda t, x: x, sigma=1e-5),
        bent(T),
    ),
    ("g per unit of the length", lambda: open_line(g=1000 * G), open_line, cable(T)),
    ("change the sign of g", lambda: open_line(g=-G), open_line, cable(T)),
    (
        "check depths",
        lambda: planes(LINE, [-0.1, 0], [PHI, read(cable, -0.1)]),
        lambda: planes(LINE, [0, -0.1], [PHI, read(cable, -0.1)]),
        cable(T),
    ),
    (
        "Check depths",
        lambda: planes(LINE, [0, -0.15, -0.3], STACK),
        lambda: planes(LINE, [0, -0.1, -0.2], STACK),
        two_sided(T),
    ),
    (
        "give holdout=False",
        lambda: planes(LINE, [0, -0.1], STACK[:2], holdout=True),
        lambda: planes(LINE, [0, -0.1], STACK[:2], holdout=False),
        two_sided(T),
    ),
    ("smaller T", lambda: open_line(depth=0.7), open_line, cable(T)),
    ("smaller T", lambda: known(depth=2), known, hump(T)),
    (
        "Leave out remote readings",
        lambda: open_line(x=np.append(X[:-1], 200)),
        lambda: open_line(PHI[:-1], G[:-1], X[:-1]),
        cable(T)[:-1],
    ),
    ("noisier than stated.* leave it out", lambda: open_line(sigma=1e-6), open_line, cable(T)),
    (
        "Correct sigma or noise",
        lambda: known(sigma=(1e-12, 1e-12), rule="discrepancy"),
        lambda: known(sigma=(1e-4, 1e-4), rule="discrepancy", share=0.5),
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
        lambda: solve(CauchyProblem(Window(Y, Y, -144), sound(0).real, None, 0.1)),
        lambda: solve(CauchyProblem(Window(Y, Y, -144), sound(0), None, 0.1), sigma=1e-4)(0.1),
        sound(0.1),
    ),
    (
        "Only a Window takes",
        lambda: known(A=Box((8, 8)), phi=0, g=0, sigma=np.ones((8, 8))),
        lambda: open_line(sigma=np.full(48, 1e-4)),
        cable(T),
    ),
]


@pytest.mark.parametrize(("words", "slip", "cure", "truth"), ADVICE, ids=[row[0] for row in ADVICE])
def test_advice_leads_to_the_right_answer(words, slip, cure, truth):
    with pytest.raises((ValueError, TypeError, ConvergenceError, RegularisationWarning), match=words):
        slip()
    assert rms(cure() - truth) < 0.03 * rms(truth)
