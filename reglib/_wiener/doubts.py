"""Reasons to doubt a solution whose filter was chosen from the data. Each names its cause and a cure."""

from typing import NamedTuple

import numpy as np

from .._integration.marching import Result
from .._integration.modes import Modes, size
from . import choice, levels
from .band import Band
from .levels import LEAST_MODES, Readings
from .posterior import CLEAR, DEEPEST, FITTED, MILD, Posterior

MATTERS = 0.03  # an expected error at T below this share of u(T) needs no warning: the band tells all
SERIOUS = 0.1  # likewise, where the band may be wide only because the data cannot rule something out
NOISIER = 3  # times the stated standard deviation
ONLY_DECAYS = 0.25  # the largest a(T), as a share of b(0), that suggests a wrong sign
FADED = 0.85  # and the largest u(T), as a share of φ
UNNOTICED = 1e-3  # of y; the errors of a grid can be this large
MOSTLY = 0.9  # data with this share of their norm in waves need no growing part
SPIKE = 18  # times the median misfit, at one reading; that is twelve standard deviations
SHALLOW = 4.6  # up to this kT, a rough field falls no faster than a colour of noise might
DROPPED = 1e-3  # where the filter is below this, y is all misfit
HOPELESS = 2  # times the solution
STRONG_SOURCE = 10  # times the noise's effect without it
LOSS, SWAMPED = 100, 0.3  # a loss may raise waves this many times, or leave noise at this share of them


class Facts(NamedTuple):
    """What the tests look at."""

    result: Result
    modes: Modes
    model: Posterior
    u: float  # the norm of u(T)
    error: float  # the expected norm of its error
    magnified: float  # by the source

    @property
    def serious(self) -> bool:
        """Whether the filter had anything to decide, and much hangs on it."""
        return self.modes.kT[-1] >= MILD and self.error >= SERIOUS * max(self.u, self.model.readings.unit)


def doubt(result: Result, band: Band, rule: str) -> str | None:
    """The first reason that applies."""
    modes, T = result.equation.modes, np.array([result.equation.modes.T])
    facts = Facts(result, modes, band.model, size(result.u(T)[0]), band.norm(T)[0], band.magnification[-1])
    tests = [_too_few_modes, _strong_source]
    if result.equation.scale and len(result.y):
        tests = [_too_deep, *tests, _wrong_sign, _too_shallow, *([_at_the_edge] if rule == "discrepancy" else [])]
        if facts.error > MATTERS * facts.u:
            tests += [_no_signal, _no_solution, _misfit_in_one_place, _noisier, _noise_unseen]
    return next(filter(None, (test(facts) for test in tests)), None)


def refuse_strong_loss(readings: Readings, slope: complex) -> None:
    """Going back against a loss makes waves grow, and no filter acts on waves. `slope` is the source's ∂f/∂u."""
    modes, noise = readings.modes, levels.likely(readings)
    k = np.sqrt(modes.eigenvalues + slope)
    waves = modes.eigenvalues + slope.real < (MILD / modes.T) ** 2
    growth = waves * np.exp(np.minimum(k.real * modes.T, DEEPEST))
    unwanted = size(growth * np.sqrt(noise.phi + noise.g / (np.abs(k) + 1 / modes.T) ** 2))
    if growth.max() > LOSS and unwanted > SWAMPED * size(growth * readings.phi):
        raise ValueError(
            f"source holds a loss, {slope.imag:.3g}i times u, that raises travelling waves up to {growth.max():.1g} "
            "times before T. They are never filtered, so their noise would swamp the answer. Use a smaller T."
        )


def _too_deep(facts: Facts) -> str | None:
    kT = facts.modes.kT
    if kT[0] <= DEEPEST:
        return None
    return (
        f"T is far too large for this operator: its lowest unstable mode would grow by e^{kT[0]:.0f}, so nothing of "
        "the far side is left in the data. Give T and the operator's lengths in one unit, not metres and degrees."
    )


def _too_few_modes(facts: Facts) -> str | None:
    if facts.model.readings.stated.phi is not None or len(facts.modes.eigenvalues) >= LEAST_MODES:
        return None
    return "There are too few modes to estimate the noise, so the band may be wrong. Give sigma."


def _wrong_sign(facts: Facts) -> str | None:
    equation, model = facts.result.equation, facts.model
    b, a = size(equation.decaying), size(facts.result.damping.gain * facts.result.y * (facts.modes.kT >= FITTED))
    many_modes = np.sum(model.readings.b**2 > CLEAR * model.noise) > levels.BY_CHANCE
    faded = facts.u < FADED * size(equation.phi) and b > size(equation.phi)
    if equation.terms.traces or not (many_modes and faded) or a + 2 * facts.error >= ONLY_DECAYS * b:
        return None
    return (
        "The field only fades as t grows, as if all its sources lay on the near side. If they lie beyond T, change "
        "the sign of g: it is the slope towards them."
    )


def _too_shallow(facts: Facts) -> str | None:
    """If what was dropped as noise is in y alone, it is a field, which falls too slowly to come from beyond T."""
    model, readings = facts.model, facts.model.readings
    dropped = model.wiener.Q < 0.5
    y, b, white = (
        np.sum(v[dropped]) for v in (readings.y**2, readings.b**2, levels.likely(readings).of_y(facts.modes))
    )
    if y <= levels.ONE_SIDED * max(b, white) or np.sqrt(y) < UNNOTICED * size(readings.y):
        return None
    return (
        "The data are too detailed to come from beyond T, so they belong to no solution that reaches T, and the band "
        "may be too narrow. The field's sources may be shallower: try a smaller T, and check its unit."
    )


def _at_the_edge(facts: Facts) -> str | None:
    alpha, (low, high) = facts.result.damping.alpha, choice.search_range(facts.modes.kT)
    if alpha not in (low, high):
        return None
    return (
        f"The discrepancy principle ended at the edge of its range, alpha = {alpha:.0e}: the stated noise is "
        f"{'too small' if alpha == low else 'as large as the data'}. Do not trust this solution. Correct sigma or "
        "noise, or use rule='auto'."
    )


def _strong_source(facts: Facts) -> str | None:
    if facts.magnified <= STRONG_SOURCE or facts.error <= MATTERS * facts.u:
        return None
    return (
        f"The source magnifies the noise about {facts.magnified:.2g} times more than the filter allows for; the band "
        "includes that. Try a smaller T."
    )


def _no_signal(facts: Facts) -> str | None:
    model = facts.model
    clear = (model.readings.y**2 > CLEAR * model.noise) & (model.wiener.Q > 0.5) & (facts.modes.kT >= FITTED)
    stable = size(model.readings.phi[: facts.modes.waves]) > MOSTLY * size(model.readings.phi)  # it need not grow
    if clear.any() or stable or not facts.serious:
        return None
    return (
        "No unstable mode stands clearly above the noise, so the solution holds little or nothing of the part that "
        "grows with t. The data may also belong to no solution that reaches T. Try a smaller T, and check its unit, "
        "and that sigma or noise is not too large."
    )


def _no_solution(facts: Facts) -> str | None:
    if facts.error <= HOPELESS * max(facts.u, facts.model.readings.unit):
        return None
    return (
        "The expected error at T is far larger than the solution and the data. They may belong to no solution that "
        "reaches T. Read the solution at a smaller t, or check sigma and the units. For open sides use reglib.Window."
    )


def _misfit_in_one_place(facts: Facts) -> str | None:
    """Noise is spread over the readings. What the filter drops is not, if a reading or a side is wrong."""
    dropped = facts.model.wiener.Q < DROPPED
    misfit = np.abs(facts.modes.to_grid(np.append(np.zeros(facts.modes.waves), dropped * facts.model.readings.y)))
    noticeable = np.sum(facts.model.readings.y[dropped] ** 2) > facts.model.noise[dropped].sum() / NOISIER
    if dropped.mean() < 0.5 or not noticeable or misfit.max() <= SPIKE * np.median(misfit):
        return None
    index = [int(i) for i in np.unravel_index(misfit.argmax(), misfit.shape)]
    where = f"The model does not describe the data near index {index}, so the band may be too narrow."
    if any(n > 2 and i in (0, n - 1) for i, n in zip(index, misfit.shape, strict=True)):
        return f"{where} That is at a side: if the field goes on beyond it, use reglib.Window."
    return f"{where} Check phi and g there for a faulty reading, or try a smaller T if a source is that shallow."


def _noisier(facts: Facts) -> str | None:
    stated = facts.model.promised.of_y(facts.modes).sum()
    if not stated or (ratio := np.sqrt(facts.model.noise.sum() / stated)) <= NOISIER:
        return None
    return (
        f"The data look about {ratio:.2g} times noisier than stated; the larger level was used. Give sigma, one "
        "reading's standard deviation, as a pair for phi and g; or leave it out. For open sides use reglib.Window."
    )


def _noise_unseen(facts: Facts) -> str | None:
    seen = np.sum(facts.model.wiener.Q < 0.5) >= LEAST_MODES and facts.modes.kT[-1] >= SHALLOW
    if seen or facts.model.readings.stated.phi is not None or not facts.serious:
        return None
    return "Even the finest modes may hold signal, so the noise could not be told from it. Give sigma, or more points."
