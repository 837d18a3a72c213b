"""A source with a domain, a jump or single precision is solved, or gets an error whose advice leads to an answer."""

import math
import re

import numpy as np
import pytest
from scipy.interpolate import interp1d

from reglib import Box, CauchyProblem, ConvergenceError, Interval, Matrix, Window, solve
from tests.reference import paper_by_ivp

ENDS = Interval(15)
INSULATED = Interval(12, boundary="neumann")
WINDOW = Window(np.linspace(0, 1, 30))
POINTS = Interval(4, boundary="neumann")  # With uniform data, u'' = source(u) at each of these.
CHAIN = Matrix(169 * (2 * np.eye(12) - np.eye(12, k=1) - np.eye(12, k=-1)), x=np.arange(1, 13) / 13)
PAPER = {"method": "paper", "alpha": 1e-3}

pytestmark = pytest.mark.filterwarnings("ignore:There are too few modes")


class Counted:
    """A source or a forcing that counts its calls."""

    def __init__(self, function):
        self.function = function
        self.calls = 0

    def __call__(self, t, argument):
        self.calls += 1
        return self.function(t, argument)


def noisy(values, sigma, seed=0):
    return values + sigma * np.random.default_rng(seed).standard_normal(np.shape(values))


def dip(x, t):
    """A field that falls and rises again, and stays between 0.7 and 1.7. Its Laplacian is 16."""
    return 1 - 2 * t + 8 * t**2 + 0.1 * np.cos(np.pi * x) * np.exp(np.pi * t)


def dip_problem(A, source, true_source=None, depths=None, sigma=1e-5):
    """The problem that `dip` solves. Its forcing makes up for the `true_source`, which by default is the source."""
    true_source = true_source or source

    def forcing(t, x):
        return 16 - true_source(t, dip(x, t))

    if depths:
        values = noisy([dip(A.x, t) for t in depths], sigma)
        return CauchyProblem.from_planes(A, depths, values, 0.3, source, forcing)
    slope = dip(A.x, 1e-30j).imag * 1e30
    return CauchyProblem(A, noisy(dip(A.x, 0), sigma), noisy(slope, sigma, 1), 0.3, source, forcing)


def hump_problem(A, source, T=0.3, forcing=None):
    hump = 0.5 * np.prod(np.sin(np.pi * A.x).reshape(-1, *A.shape), axis=0)
    return CauchyProblem(A, noisy(hump, 1e-4), noisy(np.pi * hump, 1e-4, 1), T, source, forcing)


def refusal(problem, words, **options):
    with pytest.raises(ConvergenceError, match=words) as caught:
        solve(problem, **options)
    message = str(caught.value)
    assert not re.search("blows up|cut_off|NaN", message)
    return message


def extended_as_advised(source, message):
    formula = re.search(r"writing (np\.\w+\(u, [^)]*\)) for u", message)[1]
    return lambda t, u: source(t, eval(formula, {"np": np, "u": u}))


# Domains.

POWERS = {
    "NaN": lambda t, u: -(u**1.5),
    "masked": lambda t, u: -np.ma.power(u, 1.5),
    "raising": lambda t, u: [-math.pow(value, 1.5) for value in u],
}


@pytest.mark.parametrize("source", POWERS.values(), ids=POWERS)
def test_noise_that_leaves_the_domain_is_named_and_cured(source):
    A = Interval(127)
    phi = np.sin(np.pi * A.x) ** 3
    data = noisy(phi, 1e-3), noisy(3 * phi, 1e-3, 1)
    counted = Counted(source)
    message = refusal(CauchyProblem(A, *data, 0.05, counted), r"Noise in the data took u outside .*maximum\(u, 0\)")
    assert f"phi reaches {data[0].min():.3g}" in message
    assert counted.calls < 3000

    cured = solve(CauchyProblem(A, *data, 0.05, extended_as_advised(source, message)))
    # The exact data hold two modes, so a coarse grid with no filter gives the truth at its points.
    coarse = phi[15::16]
    truth = paper_by_ivp(coarse, 3 * coarse, lambda t, u: -(np.maximum(u, 0) ** 1.5), 1e-6, 0.05, rtol=1e-6)([0.05])[0]
    np.testing.assert_allclose(cured(0.05)[15::16], truth, atol=2e-3)


@pytest.mark.parametrize("options", [{}, PAPER, {"method": "unregularised"}], ids=["two-sided", "paper", "mild"])
@pytest.mark.parametrize(
    ("source", "cure", "exit_time"),
    [
        (lambda t, u: np.sqrt(u), r"maximum\(u, 0\)", 0.26),
        (lambda t, u: 0.1 * np.log(u), r"maximum\(u, 0\.0005\)", 0.25),
        (lambda t, u: np.arcsin(1 - u), r"maximum\(u, 0\)", 0.26),
        (lambda t, u: -0.01 / u, r"pole at u = 0, .*maximum\(u, 0\.005\)", 0.25),
    ],
    ids=["sqrt", "log", "arcsin", "pole"],
)
def test_a_solution_that_leaves_the_domain_later(source, cure, exit_time, options):
    message = refusal(CauchyProblem(POINTS, 0.5, -2, 0.4, source), f"The continuation.*{cure}.*smaller T", **options)
    assert float(re.search(r"near t = (\d\.\d+)", message)[1]) == pytest.approx(exit_time, abs=0.02)

    # Both pieces of advice lead to the solution of u'' = source(u), which to second order is this.
    expected = 0.5 - 2 * 0.05 + source(0, 0.5 - 2 * 0.05 / 3) * 0.05**2 / 2
    for its_source, T in ((source, 0.2), (extended_as_advised(source, message), 0.4)):
        solution = solve(CauchyProblem(POINTS, 0.5, -2, T, its_source), **options)
        np.testing.assert_allclose(solution(0.05), expected, atol=1e-5)


@pytest.mark.parametrize(
    ("A", "depths"),
    [(INSULATED, None), (INSULATED, [0, -0.05, -0.1]), (WINDOW, None)],
    ids=["slope", "planes", "window"],
)
def test_a_table_that_the_solution_outruns(A, depths):
    table = interp1d([0, 1.35], [0, 1.35])
    problem = dip_problem(A, lambda t, u: table(u), lambda t, u: u, depths)
    message = refusal(problem, r"reaches u = 1\.35, .*minimum\(u, 1\.35\)")
    cured = solve(
        dip_problem(A, extended_as_advised(problem.source, message), lambda t, u: np.minimum(u, 1.35), depths)
    )
    np.testing.assert_allclose(cured(0.3), dip(A.x, 0.3), atol=5e-3)


@pytest.mark.parametrize("A", [Box((6, 5)), CHAIN], ids=["box", "matrix"])
def test_other_operators_name_the_domain(A):
    refusal(hump_problem(A, lambda t, u: np.arcsin(u)), r"outside the source's domain.*minimum\(u, 1\)")


def test_a_domain_that_moves_gets_no_fixed_edge():
    message = refusal(CauchyProblem(POINTS, 0.5, 0, 1, lambda t, u: 0.01 * np.sqrt(u - t)), r"near t = 0\.5")
    assert "np.sqrt(np.maximum(u - a, 0))" in message
    cured = solve(CauchyProblem(POINTS, 0.5, 0, 1, lambda t, u: 0.01 * np.sqrt(np.maximum(u - t, 0))))
    np.testing.assert_allclose(cured(1), 0.5 + 0.01 * (0.5**1.5 / 3 + 0.5**2.5 / 2.5), atol=1e-5)


def test_a_time_outside_the_domain():
    def source(t, u):
        return u + 0 * np.sqrt(0.5 - t)  # This is u until t = 0.5, and NaN after that.

    refusal(CauchyProblem(POINTS, 1, 0, 1, source), r"near t = 0\.5, at every u.*smaller T")
    np.testing.assert_allclose(solve(CauchyProblem(POINTS, 1, 0, 0.4, source))(0.4), np.cosh(0.4))


def test_data_of_the_wrong_sign_are_not_called_noise():
    with pytest.raises(ValueError, match=r"phi lies outside the source's domain\. Check the sign"):
        solve(CauchyProblem(POINTS, -1, 0, 1, lambda t, u: np.log(u)))
    np.testing.assert_allclose(solve(CauchyProblem(POINTS, 1, 0, 1, lambda t, u: np.log(u)))(1), 1)


@pytest.mark.parametrize(
    ("A", "depths", "options"),
    [(INSULATED, None, {}), (INSULATED, None, PAPER), (INSULATED, [0, -0.05, -0.1], {}), (WINDOW, None, {})],
    ids=["two-sided", "paper", "planes", "window"],
)
def test_probes_and_trial_steps_may_leave_the_domain(A, depths, options):
    table = interp1d([0.7, 1.7], [0.7, 1.7])  # It refuses u = 0, and on a window the first guesses too.
    solution = solve(dip_problem(A, lambda t, u: table(u), depths=depths), **options)
    np.testing.assert_allclose(solution(0.3), dip(A.x, 0.3), atol=5e-3)


def test_a_bug_in_the_source_is_raised_as_it_is():
    with pytest.raises(KeyError, match="missing"):
        solve(hump_problem(ENDS, lambda t, u: {}["missing"]))


# Jumps.


@pytest.mark.parametrize("step", [lambda u: 1.0 * (u > 0.9), lambda u: u > 0.9], ids=["float", "bool"])
def test_a_jump_is_named_and_cured(step):
    counted = Counted(lambda t, u: step(u))
    given = dip_problem(WINDOW, counted)
    message = refusal(given, "The source jumps by 1 at u = 0.9, .*tanh")
    assert counted.calls < 50_000

    width = float(re.search(r"\(u - a\) / ([\d.e-]+)", message)[1])
    given.source = lambda t, u: (1 + np.tanh((u - 0.9) / width)) / 2
    np.testing.assert_allclose(solve(given, tol=1e-4)(0.3), dip(WINDOW.x, 0.3), atol=2e-2)


@pytest.mark.parametrize("options", [{"alpha": 1e-2}, PAPER], ids=["two-sided", "paper"])
def test_a_jump_that_the_iteration_can_follow_is_solved(options):
    # u = t - t²/2 until it is back at zero at t = 2, and then the mirror image of that.
    solution = solve(CauchyProblem(POINTS, 0, 1, 2.5, lambda t, u: -np.sign(u)), **options)
    np.testing.assert_allclose(solution(2.5), -0.375, atol=1e-6)


@pytest.mark.parametrize(
    "source",
    [
        lambda t, u: 2 * u**3 + (u > 3),
        lambda t, u: 2 * u**3 + np.sqrt(u),
        lambda t, u: 2 * u**3 + 1 / u,
        lambda t, u: np.exp(u.astype("f4")),
        lambda t, u: [math.exp(value) for value in u],
    ],
    ids=["jump", "domain", "pole", "single", "raising"],
)
def test_a_true_blow_up_is_still_called_one(source):
    with pytest.raises(ConvergenceError, match=r"blows up near t = 0\.[45]"):
        solve(CauchyProblem(POINTS, 2, 4, 1, source), **PAPER)


# Single and half precision.

ROUNDED = {
    "single": (lambda u: np.sin(u.astype("f4")), 1e-7),
    "single, cast back": (lambda u: 0.3 * np.sin(u) + 0.7 * np.sin(u.astype("f4")).astype(float), 1e-7),
    "half": (lambda u: np.sin(u.astype("f2")), 1e-3),
    "half, cast back": (lambda u: np.sin(u).astype("f2").astype(float), 1e-3),
}


@pytest.mark.parametrize(("sine", "precision"), ROUNDED.values(), ids=ROUNDED)
@pytest.mark.parametrize("term", ["source", "forcing"])
@pytest.mark.parametrize(
    ("A", "options"), [(ENDS, {"alpha": 1e-5}), (ENDS, PAPER), (WINDOW, {})], ids=["two-sided", "paper", "window"]
)
def test_low_precision_does_not_stall_and_is_reported(A, options, term, sine, precision):
    def solved(sine):
        if term == "source":
            counted = Counted(lambda t, u: sine(u))
            problem = hump_problem(A, counted)
        else:
            counted = Counted(lambda t, x: sine(0.3 + 2 * t + x))
            problem = hump_problem(A, None, forcing=counted)
        return solve(problem, **options), counted.calls

    double, usual_calls = solved(np.sin)
    rounded, calls = solved(sine)
    # A window amplifies the rounding, so chance decides how many sweeps it takes. On 28 to 36 points the factor
    # scatters between 1 and 8, whereas a stall takes over 100 times the calls.
    factor = 10 if A is WINDOW else 5
    assert calls < factor * usual_calls + 350  # Measuring the rounding takes up to 350 calls.
    error = A.norm(rounded(0.3) - double(0.3)) / A.norm(double(0.3))
    assert error < 3 * rounded.time_error < 1e3 * precision


def test_a_pulse_is_still_found_in_single_precision():
    def forcing(t, x):
        return np.float32(1 + np.sin(t) + 50 * (0.37 < t < 0.385)) + 0 * x.astype("f4")

    solution = solve(CauchyProblem(POINTS, 0, 0, 1, forcing=forcing), alpha=1e-2)
    np.testing.assert_allclose(solution(1), 1.5 - np.sin(1) + 50 * 0.015 * (1 - 0.3775), rtol=1e-5)


@pytest.mark.parametrize(
    "source",
    [
        lambda t, u: u + 1e-3 * (u > 0.48),
        lambda t, u: np.interp(u, np.linspace(-1, 2, 300), np.sin(np.linspace(-1, 2, 300))),
        lambda t, u: np.sin(u + 40 * t),
    ],
    ids=["small jump", "table", "fast"],
)
def test_what_is_only_rough_keeps_the_full_tolerance(source):
    assert solve(hump_problem(ENDS, source), **PAPER).time_error <= 1e-8


# Other kinds of callable.


class Falsy(Counted):
    def __len__(self):
        return 0


@pytest.mark.parametrize("term", ["source", "forcing"])
def test_a_falsy_callable_is_a_term_like_any_other(term):
    def solution(kind):
        values = [dip(INSULATED.x, t) for t in (0, -0.1)]
        terms = {term: kind(lambda t, argument: (1 + 5 * t) * argument)}
        return solve(CauchyProblem.from_planes(INSULATED, [0, -0.1], values, 0.2, **terms), alpha=1e-3)

    np.testing.assert_array_equal(solution(Falsy)(0.2), solution(Counted)(0.2))
