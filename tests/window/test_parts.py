"""Each part of the window's fit, against the dense Gaussian process of `dense`, on problems of under 100 readings."""

import numpy as np
import pytest
from scipy import optimize

from reglib import CauchyProblem, Window
from reglib._gaussian_process import likelihood, preconditioner, prior, scoring
from reglib._gaussian_process.basis import cosine_basis
from reglib._gaussian_process.covariance import Model
from reglib._gaussian_process.posterior import PosteriorMean
from reglib._gaussian_process.preconditioner import Preconditioner
from reglib._gaussian_process.readings import FAR, read
from reglib._gaussian_process.variance import CAUTION, ENOUGH_ERRORS, WindowBand
from reglib._progress import silent
from reglib._stated_noise import StatedNoise
from reglib.problem._cauchy import data_of
from tests.fields import rms
from tests.window.dense import DenseProcess, Plane

T = 0.25
LINE = np.random.default_rng(0).uniform(0, 2, 24)  # The points are uneven, and in no order.
X = np.array([0, 0.1, 0.3, 0.4, 0.55, 0.8])
Y = np.linspace(1, 0.4, 5)


def source_below(A, t):
    """A pole or a point source 0.6 beyond the first plane, with a little noise."""
    points = A.x.reshape(-1, *A.shape)
    distance = np.sqrt(((points - 0.5) ** 2).sum(axis=0) + (0.6 - t) ** 2)
    if A.shift < 0:
        field = np.exp(1j * np.sqrt(-A.shift) * distance) / distance
    else:
        field = (0.6 - t) / distance ** (len(points) + 1)
    return field + 0.02 * np.random.default_rng(1).standard_normal(A.shape)


def one_plane(A):
    return CauchyProblem(A, source_below(A, 0), None, T)


def with_slope(A, part=np.asarray):
    slope = (source_below(A, 0.01) - source_below(A, -0.01)) / 0.02
    return CauchyProblem(A, part(source_below(A, 0)), part(slope), T)


def planes(A):
    depths = [0, -0.1, -0.3]
    return CauchyProblem.from_planes(A, depths, [source_below(A, t) for t in depths], T)


PROBLEMS = {
    "line": lambda: one_plane(Window(LINE)),
    "line with a slope": lambda: with_slope(Window(LINE)),
    "screened line": lambda: with_slope(Window(LINE, shift=9)),
    "plane": lambda: one_plane(Window(X, Y)),
    "three planes": lambda: planes(Window(X, Y)),
    "complex waves": lambda: planes(Window(X, Y, shift=-64)),
    "real waves": lambda: with_slope(Window(X, Y, shift=-64), np.real),
}


def readings_of(problem):
    return read(data_of(problem), problem.operator, StatedNoise())


def with_faults(readings):
    """Every seventh reading is missing, and every fifth is noisier than the rest."""
    index = np.arange(readings.values.size).reshape(readings.values.shape)
    return readings._replace(excess_variance=0.05 * (index % 5 == 0)).without(index % 7 == 3)


def some_model(readings):
    """A model that gives every component of the prior a weight, so that none escapes the tests."""
    components = prior.components(readings)
    weights = np.random.default_rng(2).uniform(0.5, 1.5, len(components))
    is_noise = np.array([component.kind == prior.NOISE for component in components])
    weights *= np.where(is_noise, 0.01 / is_noise.sum(), 10 / np.sum(~is_noise))
    weights[: readings.row_count] = 0.003
    return Model(readings, components, weights)


@pytest.fixture(params=PROBLEMS)
def problem(request):
    return PROBLEMS[request.param]()


@pytest.fixture
def model(problem):
    return some_model(readings_of(problem))


@pytest.fixture
def stationary(monkeypatch):
    """The textbook's prior is the same everywhere, so the envelope is switched off."""
    monkeypatch.setattr(PosteriorMean, "_add_envelope", lambda *arguments: None)


def dense(model):
    return DenseProcess(model.readings, model.used)


def exact_blocks(readings, components):
    """The composite likelihood with one block that holds all the readings, which is then the true likelihood."""
    return likelihood.pooled(
        readings, components, readings.values, cosine_basis(readings.sides), core_shape=readings.values.shape[1:]
    )


def test_a_layer_of_cables_has_the_covariance_of_the_closed_form():
    # The spectrum e^(-2kd) has the cosine transform 2d/(4d² + r²). The nodes stop near k = 0, which loses a constant.
    readings = readings_of(one_plane(Window(np.linspace(0, 2, 40))))
    layer = next(component for component in prior.components(readings) if 1 < component.body_depth < np.inf)
    assert layer.kind == FAR
    found = DenseProcess(readings, [layer]).field_covariance([Plane(1)], [Plane(1)])[0]
    x = readings.sides[0].x
    closed_form = 1 / (1 + ((x - x[0]) / (2 * layer.body_depth)) ** 2)
    np.testing.assert_allclose(found, closed_form, atol=0.02)


@pytest.mark.parametrize(
    ("slip", "words"), [({"group": "stripes"}, "needs a line in PENALTIES"), ({"in_rows": None}, "must have in_rows")]
)
def test_a_slip_in_a_new_family_is_named(slip, words, monkeypatch):
    noise = prior.Component(prior.NOISE, np.ones((1, 1)), in_rows=np.ones(1))
    monkeypatch.setattr(prior, "_coloured_noise", lambda readings: [noise._replace(**slip)])
    with pytest.raises(AssertionError, match=words):
        prior.components(readings_of(PROBLEMS["line"]()))


def test_the_likelihood_in_a_basis(model):
    (block,) = exact_blocks(model.readings, prior.components(model.readings))
    assert block.log_likelihood(model.weights) == pytest.approx(dense(model).log_likelihood(), abs=1e-6)


def test_the_likelihood_of_a_cluster_with_holes(problem):
    readings = readings_of(problem)
    holes = np.random.default_rng(3).random(readings.values.shape) < 0.3
    model = some_model(readings.without(holes))
    (block,) = likelihood.clusters(model.readings, prior.components(model.readings))
    assert block.log_likelihood(model.weights) == pytest.approx(dense(model).log_likelihood(), abs=1e-6)


def test_pools_are_exact_for_white_noise(problem):
    # Coefficients outside the core are taken as independent, and those of one pool as alike. White noise is both.
    readings = readings_of(problem)
    white = prior.components(readings)[: readings.row_count]
    model = Model(readings, white, weights=0.5 + np.arange(readings.row_count))
    blocks = likelihood.pooled(readings, white, readings.values, cosine_basis(readings.sides), core_shape=(2, 1))
    assert len(blocks) == 2
    assert sum(block.log_likelihood(model.weights) for block in blocks) == pytest.approx(dense(model).log_likelihood())


def test_the_gradient_and_the_average_information(model):
    readings = model.readings
    components = prior.components(readings)
    free = np.arange(len(components)) % 5 == 0
    (block,) = exact_blocks(readings, components)
    gradient, information = block.score(model.weights, free)

    factor = 1 if readings.is_complex else 1 / 2
    precision = np.linalg.inv(dense(model).covariance())
    dual = precision @ readings.values.ravel()
    parts = np.array([DenseProcess(readings, [components[i]]).covariance() for i in np.flatnonzero(free)])
    traces = np.trace(precision @ parts, axis1=1, axis2=2)
    images = parts @ dual  # shape (free, readings)
    np.testing.assert_allclose(gradient, factor * (images @ dual.conj() - traces).real, rtol=1e-6)
    expected = factor * (images.conj() @ precision @ images.T).real
    np.testing.assert_allclose(information, expected, rtol=1e-6, atol=1e-9 * expected.max())


@pytest.mark.parametrize("name", ["line", "plane"])
def test_scoring_finds_the_likeliest_weights(name):
    # With two depths and no groups, nothing can be dropped for its penalty but the shallower layer.
    readings = readings_of(PROBLEMS[name]())
    white, *others = prior.components(readings)
    poles = [component for component in others if component.body_depth < np.inf and not component.group]
    components = [white, poles[0]._replace(body_depth=np.inf), poles[-1]]

    def minus_log_likelihood(log_weights):
        return -dense(Model(readings, components, np.exp(log_weights))).log_likelihood()

    best = optimize.minimize(minus_log_likelihood, np.zeros(3), method="Nelder-Mead")
    space = scoring.SearchSpace(components, np.array([1e-8, 0, 0]), np.ones(3), prior.PENALTIES)
    weights, _ = scoring.select(exact_blocks(readings, components), space, start=np.ones(3))
    found = dense(Model(readings, components, weights)).log_likelihood()
    assert found == pytest.approx(-best.fun, abs=2 * scoring.LEAST_GAIN)


def test_the_preconditioner_of_a_small_problem_is_the_inverse(model):
    values = model.readings.values
    expected = np.linalg.solve(dense(model).covariance(), values.ravel())
    found = Preconditioner(model)(values[None]).ravel()
    assert rms(found - expected) < 1e-8 * rms(expected)


def test_holes_are_filled_with_their_conditional_mean(problem):
    readings = readings_of(problem)
    holes = np.random.default_rng(3).random(readings.values.shape) < 0.3
    model = some_model(readings.without(holes))
    filled, converged = Preconditioner(model).fill(np.where(holes, 0, readings.values)[None], silent)

    process = dense(model)
    cross = process.covariance()[:, process.present]
    expected = cross @ np.linalg.solve(process.covariance_of_readings(), process.values)
    assert converged
    np.testing.assert_allclose(filled.ravel(), expected, atol=1e-8)


def posterior_mean(model, plane):
    """The library's estimate on a plane, shape (nx × ny,), and its estimator."""
    values = np.nan_to_num(model.readings.values)
    estimator = PosteriorMean(Preconditioner(model), values, silent)
    coefficients = estimator(values[None], silent)
    assert estimator.converged
    return estimator.at(coefficients, plane.t, model.readings.sides, plane.slope).ravel(), estimator


@pytest.mark.parametrize("plane", [Plane(0.5), Plane(1), Plane(0.5, slope=True)], ids=str)
@pytest.mark.parametrize("faults", [False, True], ids=["even", "with holes and noisy readings"])
def test_the_posterior_mean(problem, plane, faults, stationary):
    readings = readings_of(problem)
    model = some_model(with_faults(readings) if faults else readings)
    mean, variance = dense(model).posterior(plane)
    found, _ = posterior_mean(model, plane)
    # The estimator drops the nodes that hardly show, so it is judged beside the posterior's own uncertainty.
    assert rms(found - mean) < 0.01 * np.sqrt(variance.mean())


def test_conjugate_gradients_make_up_for_a_small_core(stationary, monkeypatch):
    monkeypatch.setattr(preconditioner, "SOLVE_CORE", 4)
    model = some_model(readings_of(PROBLEMS["plane"]()))
    mean, variance = dense(model).posterior(Plane(1))
    found, estimator = posterior_mean(model, Plane(1))
    assert estimator.preconditioner.core_shape == (4, 1)
    assert rms(found - mean) < 0.01 * np.sqrt(variance.mean())


@pytest.mark.parametrize("name", ["three planes", "complex waves"])
def test_conjugate_gradients_make_up_for_a_core_with_too_few_rows(name, stationary, monkeypatch):
    monkeypatch.setattr(preconditioner, "CORE_ROWS", 2)
    monkeypatch.setattr(preconditioner, "CLEAR", np.inf)
    model = some_model(readings_of(PROBLEMS[name]()))
    mean, variance = dense(model).posterior(Plane(1))
    found, estimator = posterior_mean(model, Plane(1))
    assert rms(found - mean) < 0.01 * np.sqrt(variance.mean())

    # The iteration needs a preconditioner that is Hermitian and positive definite.
    shape = model.readings.values.shape
    identity = np.eye(np.prod(shape), dtype=model.readings.values.dtype)
    matrix = estimator.preconditioner(identity.reshape(-1, *shape)).reshape(identity.shape)
    np.testing.assert_allclose(matrix, matrix.conj().T, atol=1e-9 * np.abs(matrix).max())
    assert np.linalg.eigvalsh(matrix).min() > 0


@pytest.mark.parametrize("name", ["line", "plane"])
def test_the_envelope_gives_the_posterior_mean_of_its_own_prior(name):
    model = some_model(readings_of(PROBLEMS[name]()))
    found, estimator = posterior_mean(model, Plane(1))
    envelope = estimator.envelope
    assert envelope.extra.max() > envelope.least

    # The prior is a stationary one, plus an independent bump at each point of the envelope's grid.
    noises = [component for component in model.used if component.kind == prior.NOISE]
    process = DenseProcess(model.readings, [*noises, prior.Component(FAR, estimator.field_spectra[0])])
    impulses = np.diag(np.sqrt(envelope.extra.ravel())).reshape(-1, 1, *envelope.extra.shape)
    bumps = envelope.root.from_grid(impulses)
    at_0, at_T = (estimator.at(bumps, t, model.readings.sides, False).reshape(len(bumps), -1) for t in (0, 1))
    C = process.covariance() + at_0.T @ at_0
    cross = process.field_covariance([Plane(1)], process.rows) + at_T.T @ at_0
    expected = cross @ np.linalg.solve(C, process.values)
    assert rms(found - expected) < 1e-3 * rms(expected)


@pytest.mark.parametrize("name", ["line with a slope", "three planes", "complex waves", "real waves"])
def test_the_band_is_the_posterior_standard_deviation(name, stationary):
    # A single plane is left out, since its band also allows for deep bodies that are not in the prior.
    problem = PROBLEMS[name]()
    model = some_model(with_faults(readings_of(problem)))
    _, estimator = posterior_mean(model, Plane(1))
    band = WindowBand(estimator, problem.operator, lost_variance=np.zeros(model.readings.values.shape[1:]))
    band.draws = ENOUGH_ERRORS  # No point then borrows errors from its neighbours, which would blur the band.
    for t in 0.3, 1:
        _, variance = dense(model).posterior(Plane(t))
        ratio = band.std(t * T).ravel() / (CAUTION * model.readings.unit * np.sqrt(variance))
        # The band rests on 100 simulated errors, so each point is off by about 7%.
        assert np.median(ratio) == pytest.approx(1, abs=0.1)
        np.testing.assert_allclose(ratio, 1, atol=0.3)
