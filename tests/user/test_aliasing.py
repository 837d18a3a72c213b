"""`error_bound` against real fields, which have far more modes than the sensors can show.

The fields here are sums of sines or cosines that are written out, and are sampled at the sensors. They use nothing of
the solver's.
"""

import warnings

import numpy as np
import pytest

from reglib import Box, CauchyProblem, Interval, RegularisationWarning, examples, solve

TOO_FEW = "The sensors are too few"
MODES = np.arange(1, 2001)
SHARES_OF_T = np.array([0, 0.1, 0.25, 0.5, 0.75])


class Field:
    """u = Σ (far e^(-k(T - t)) + near e^(-kt)) X_p on (0, 1), where the X_p are sines, or cosines for a shift of 1."""

    def __init__(self, T, far, near=0, boundary="dirichlet"):
        self.T, self.far, self.near, self.boundary = T, far, near, boundary
        self.shift = 0 if boundary == "dirichlet" else 1
        self.half_waves = MODES * (2 if boundary == "periodic" else 1)
        self.k = np.sqrt((np.pi * self.half_waves) ** 2 + self.shift)
        self.P = 2 * np.linalg.norm(far)

    def __call__(self, t, x, slope=False):
        growing = self.far * np.exp(-self.k * (self.T - t))
        decaying = self.near * np.exp(-self.k * t)
        wave = np.sin if self.boundary == "dirichlet" else np.cos
        modes = self.k * (growing - decaying) if slope else growing + decaying
        return np.sqrt(2) * wave(np.pi * np.outer(x, self.half_waves)) @ modes

    def solved(self, n, noise, seed=0):
        A = Interval(n, 1, self.boundary, self.shift)
        rng = np.random.default_rng(seed)
        phi, g = (examples.add_noise(A, self(0, A.x, slope), noise, seed=rng) for slope in (False, True))
        with warnings.catch_warnings(action="ignore"):
            return solve(CauchyProblem(A, phi, g, self.T))

    def errors(self, solution, depths):
        A = solution.operator
        return np.array([A.norm(solution(t) - self(t, A.x)) for t in depths])


def strip(centre, width):
    """The sine series of a hot strip."""
    return 2 * np.sqrt(2) * np.sin(np.pi * MODES * centre) * np.sin(np.pi * MODES * width / 2) / (np.pi * MODES)


def random_face(rng, kinds=3):
    """The modes of a hot strip, of a pipe or of a ripple. Only the first so many `kinds` are drawn."""
    kind = rng.integers(kinds)
    if kind == 0:
        return strip(rng.uniform(0.2, 0.8), rng.uniform(0.02, 0.3))
    if kind == 1:  # A pipe close to the face.
        return np.sin(np.pi * MODES * rng.random()) * np.exp(-np.pi * MODES * rng.uniform(0.01, 0.2))
    return 1.0 * (MODES == 1) + 0.3 * (rng.integers(2, 70) == MODES)


def bound_and_warning(solution, depths, **limits):
    with warnings.catch_warnings(record=True, action="always") as caught:
        bound = solution.error_bound(depths, **limits)
    return bound, any(TOO_FEW in str(warning.message) for warning in caught)


def trial(count, seed, has_near_side):
    """For random fields and sensors: the largest error over its bound, and whether there was a warning."""
    rng = np.random.default_rng(seed)
    rows = []
    for _ in range(count):
        near = random_face(rng, kinds=2) * np.exp(-MODES * rng.uniform(0.02, 0.3)) if has_near_side else 0
        boundary = rng.choice(["dirichlet", "dirichlet", "neumann", "periodic"])
        field = Field(10 ** rng.uniform(-1.5, -0.2), random_face(rng), near, boundary)
        noise = 10 ** rng.uniform(-8, -2)
        solution = field.solved(int(rng.choice([6, 12, 21, 40, 63])), noise)
        depths = SHARES_OF_T * field.T
        bound, has_warned = bound_and_warning(solution, depths, noise=noise, P=field.P)
        rows.append((np.max(field.errors(solution, depths) / bound), has_warned))
    ratios, warned = np.transpose(rows)
    return ratios, warned == 1


def test_it_holds_for_fields_from_beyond_the_hidden_face():
    ratios, warned = trial(150, seed=5, has_near_side=False)
    assert 0.2 < warned.mean() < 0.8
    assert ratios.max() < 1


def test_it_holds_or_warns_for_fields_from_both_sides():
    """P does not limit the part from the near side. A lone ripple there may pass for a coarser one, so we omit it."""
    ratios, warned = trial(150, seed=6, has_near_side=True)
    assert ratios[warned].max() > 1
    assert ratios[~warned].max() < 1


THIN_WALL = Field(0.1, ((MODES == 1) + 0.3 * (MODES == 18)) / np.sqrt(2))


def test_a_dozen_sensors_on_a_thin_wall():
    solution = THIN_WALL.solved(12, 1e-5)
    error = THIN_WALL.errors(solution, [0.025])[0]
    with pytest.warns(RegularisationWarning, match=f"{TOO_FEW}.* hidden face may put up to 0.025 "):
        assert error < solution.error_bound(0.025, noise=1e-5, P=1.5)

    # Here are the two cures: a noise that includes those modes, and more sensors.
    assert error < solution.error_bound(0.025, noise=0.025, P=1.5)
    finer = THIN_WALL.solved(40, 1e-5)
    assert THIN_WALL.errors(finer, [0.025])[0] < finer.error_bound(0.025, noise=1e-5, P=1.5) < 1e-3


def test_detail_from_the_near_side():
    field = Field(0.5, far=1.0 * (MODES == 1), near=strip(0.4, 0.1) * np.exp(-0.02 * np.pi * MODES))
    with pytest.warns(RegularisationWarning, match=f"{TOO_FEW}.* decaying part"):
        field.solved(20, 1e-6).error_bound(0.05, noise=1e-6, P=field.P)
    finer = field.solved(255, 1e-6)
    assert field.errors(finer, [0.05])[0] < finer.error_bound(0.05, noise=1e-6, P=field.P) < 1e-5


@pytest.mark.parametrize("shape", [(63, 5), (5, 63)])
def test_the_coarser_axis_of_a_box_counts(shape):
    example = examples.harmonic(Box(shape), [1.0], T=0.3)
    solution = solve(example.problem(1e-5))
    trace = 2 * np.exp(-0.3 * np.pi * np.hypot(1, 6))
    with pytest.warns(RegularisationWarning, match=f"up to {trace:.2g} "):
        solution.error_bound(0.1, noise=1e-5, P=2)


@pytest.mark.parametrize("noise", [0, 1e-12, 1e-8, 1e-4, 1e-2])
def test_it_is_quiet_on_the_books_wall(noise):
    wall = examples.wall()
    solution = solve(wall.problem(noise))
    depths = np.linspace(0, wall.T, 7)
    assert (wall.error(solution, depths) < solution.error_bound(depths, noise=noise, P=2)).all()
