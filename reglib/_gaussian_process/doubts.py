"""Reasons to doubt a solution on a window. Each names its cause and a cure."""

import numpy as np

from .._wiener.doubts import NOISIER, ONLY_DECAYS, SPIKE, STRONG_SOURCE
from .solving import Found
from .layout import GROWING, NEAR
from .fitting import Model
from .sides import FINEST

STEEP = 50  # a slope this many times the values' own, along the plane, is in another unit
CLEAN = 0.01  # values whose noise has less than this share of their variance show their own slope
UNNOTICED = 1e-3  # of the readings' size: a smaller misfit is let pass
FADING = 0.1  # of the values' variance: a weaker field from the near side is let pass
UNEXPLAINED = 0.02  # likewise for the misfit as a whole, to which the slack between rows adds
SWAMPED = 0.5  # noise with this share of the readings' variance leaves little to continue
MOSTLY = 0.8  # the share of the variance at T that the shallowest candidates may have
AROUND, ISOLATED = 3, 6  # a faulty reading misfits this many times more than most that are within three of it
COARSE = 2  # on a grid with a larger step than this times T, little is amplified, however shallow the sources
GROSS = 0.1  # of the largest reading


def doubt(found: Found) -> str | None:
    """The first reason that applies."""
    tests = (
        _unconverged,
        _faulty_reading,
        _steep_slope,
        _clustered,
        _no_signal,
        _wrong_sign,
        _strong_source,
        _too_shallow,
        _unexplained,
        _noisier,
    )
    with np.errstate(all="ignore"):
        return next(filter(None, (test(found, found.band.estimator.model) for test in tests)), None)


def _unconverged(found: Found, model: Model) -> str | None:
    if found.band.estimator.converged:
        return None
    return (
        "The iteration did not converge, so the solution may be less accurate than its band says. Give sigma, if the "
        "readings have almost no noise; or crop the window so that it has fewer holes."
    )


def _faulty_reading(found: Found, model: Model) -> str | None:
    for name, misfit in zip(found.names, np.abs(found.misfit), strict=True):
        worst, place = np.nanmax(misfit), np.unravel_index(np.nanargmax(misfit), misfit.shape)
        nearby = np.nanmedian(misfit[tuple(slice(max(i - AROUND, 0), i + AROUND + 1) for i in place)])
        stands_out = worst > min(ISOLATED * nearby, GROSS * np.nanmax(np.abs(found.values.readings.values)))
        if stands_out and worst > max(SPIKE * np.nanmedian(misfit), UNNOTICED):
            index = [int(i) for i in place[: len(found.values.readings.shape)]]
            return (
                f"The model does not describe the data near {name}{index}, so the band may be too narrow. If that "
                "reading is faulty, mark it with NaN; if a source is that shallow, try a smaller T."
            )
    return None


def _steep_slope(found: Found, model: Model) -> str | None:
    values = found.values.readings.values
    if not model.layout.slopes.any() or model.noise_variance[0] >= CLEAN * np.nanvar(values[0]):
        return None
    sides = [(axis, side.x) for axis, side in enumerate(model.layout.sides) if side.step]
    along = sum(np.nanmean(np.abs(np.gradient(values[0], x, axis=axis)) ** 2) for axis, x in sides)
    if not (ratio := np.sqrt(np.nanvar(values[1]) / (along + abs(model.layout.shift) * np.nanvar(values[0])))) > STEEP:
        return None
    return (
        f"g is about {ratio:.2g} times as large as the slope of phi along the window. Give g per unit of the length in "
        "which T and the coordinates are given."
    )


def _wrong_sign(found: Found, model: Model) -> str | None:
    def detail(kind: str, t: float) -> float:
        return np.sum(model.variances(kind, t) * model.layout.rho(model.spectra[kind].shape))

    far, near = sum(detail(kind, 1) for kind in GROWING), detail(NEAR, 0)
    fades = far < ONLY_DECAYS**4 * near and model.variances(NEAR, 0).sum() > FADING * np.nanvar(
        found.values.readings.values[0]
    )
    if found.values.p is not None or model.layout.shift < 0 or not fades:
        return None
    cure = "change the sign of g: it is the slope" if model.layout.slopes.any() else "check depths: t grows"
    return (
        "The field only fades as t grows, as if all its sources lay on the near side. If they lie beyond T, "
        f"{cure} towards them."
    )


def _strong_source(found: Found, model: Model) -> str | None:
    if (magnified := found.band.magnification[-1]) <= STRONG_SOURCE:
        return None
    return f"The source magnifies the noise about {magnified:.2g} times; the band includes that. Try a smaller T."


def _no_signal(found: Found, model: Model) -> str | None:
    readings = found.values.readings
    spread = np.nanvar(readings.values, axis=(1, 2))
    if model.layout.shift:  # then a constant is a field like any other, and no offset
        spread = np.nanmean(np.abs(readings.values) ** 2, axis=(1, 2))
    if not (np.nanvar(found.misfit, axis=(1, 2)) > SWAMPED * spread).all() or (spread < UNNOTICED**2).all():
        return None
    return (
        "Most of the variation in the readings was taken for noise, so the solution holds little of it. If it is a "
        "field, its sources may be shallower than T: try a smaller T, check its unit, and do not overstate sigma."
    )


def _too_shallow(found: Found, model: Model) -> str | None:
    if model.layout.shift < 0 or model.layout.step > COARSE:
        return None
    growing = [c for c in model.used if c.kind in GROWING and np.isfinite(c.depth)]
    at_T = np.array(
        [np.sum(c.spectrum * np.abs(model.layout.profile(c.kind, c.spectrum.shape, 1)) ** 2) for c in growing]
    )
    if at_T @ np.isclose([c.depth for c in growing], model.layout.nearest) <= MOSTLY * at_T.sum() + UNNOTICED**2:
        return None
    return (
        "The data are so detailed that their sources must lie close to T, or before it. The solution at T then misses "
        "much, and the band may be too narrow. Try a smaller T, and check its unit."
    )


def _clustered(found: Found, model: Model) -> str | None:
    for name, side in zip("xy", model.layout.sides, strict=True):
        if side.step and side.k[-1] < min(np.pi / side.step, FINEST) / 2:
            return (
                f"{name} has gaps that are far wider than its usual step, so the detail between close readings was "
                "taken for noise. Leave out remote readings, or solve each group by itself."
            )
    return None


def _unexplained(found: Found, model: Model) -> str | None:
    misfit = np.nanmean(np.abs(found.misfit) ** 2, axis=(1, 2))
    if (misfit < NOISIER**2 * model.noise_variance + UNEXPLAINED**2).all():
        return None
    return (
        "The solution misses the readings by far more than their noise, so neither it nor its band can be trusted. "
        "The field's sources may be shallower than T: try a smaller T, and check its unit."
    )


def _noisier(found: Found, model: Model) -> str | None:
    stated = found.values.readings.stated
    if (ratio := np.sqrt((model.noise_variance / stated)[stated > 0].max(initial=0))) <= NOISIER:
        return None
    return (
        f"The data look about {ratio:.2g} times noisier than stated; the larger level was used. Give sigma, one "
        "reading's standard deviation; or leave it out."
    )
