"""The prior: fields and noises whose covariances, each times a weight, add up to that of the readings.

This is stage 1 in chapter 12. The fit chooses the weights, and leaves most of them at zero.

To add a family of fields or of noises, only this file has to change.

1. Write a function that yields a `Component` for each member. A noise must say by `in_rows` which rows have it, as
   `_coloured_noise` does. Its spectrum must be real and nowhere negative, and its scale does not matter.
   - If it is alike in all directions, it is a density, evaluated on `readings.node_pairs()`, times the pairs' `area`.
     `_beams` is a short example of such a field, and `_blurred_noise` of such a noise.
   - If it has a direction, it is the outer product of a spectrum along x and one along y. Each of those is a density,
     evaluated on the side's `k`, times its `width`; or `only_level()` for something that is constant along that side.
     See `_ridges` and `_lags`.
   However fine the grid is, the nodes end near k = 36/T (see `sides.make_side`), and finer noise can only be white.
2. Call that function in `components`, anywhere after the white noise.
3. If the family should be used only when the readings clearly call for it, give its components a `group`, and give
   that group a line in `PENALTIES`. Start from the penalty of the group that it most resembles, and raise it if the
   family is still used on readings that lack it.
4. To see what a fit has used, look at `solution._outcome.estimate.ours.estimator.model.used`. Add a problem that
   needs the family to tests/window/test_cases.py, and judge the effect on other problems by the yardstick.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from .._numerics import Array, ladder
from ..filters import VISIBLE
from .readings import EVEN, FAR, NEAR, ODD, Readings
from .sides import Node, Side, only_level

NOISE = "noise"  # The `kind` of a component that is not a field.

# Bodies lie at least this far beyond T. The nearer they may be, the more the solution can amplify the noise.
LEAST_DEPTH = 0.15
# The deepest bodies lie this many lengths of the window from the readings. Deeper ones would have a huge field around
# the window, which one plane cannot rule out. A slope or a second plane would show that field.
DEEPEST_FOR_ONE_PLANE = 0.6
DEEPEST_FOR_MORE_ROWS = 3
# A blur of the noise is at most this wide. A wider one does little harm if it is taken for a field, since it is then
# amplified less than fourfold. Bodies on the near side that are closer than this look like noise.
WIDEST_BLUR = 0.6
# Nor may a blur be wider than the window's length divided by this, or it could not be told from a field.
BLURS_IN_WINDOW = 10

# A family's members differ in one length, which runs through a geometric sequence, or ladder. These are the ratios of
# neighbouring rungs. A finer ladder can match a spectrum more closely, but gives the fit more weights to find.
RUNG = 1.18  # The far bodies decide what is amplified, so their distances have the finest ladder.
BLUR_RUNG = RUNG**1.5
EVEN_OR_ODD_RUNG = RUNG**2
BEAM_RUNG = RUNG**2
NEAR_RUNG = RUNG**4  # The field of a body on the near side only fades, so its distance matters little.
EXPONENTIAL_RUNG = RUNG**8

# The widths of the blurs of noise along a line of a survey, in steps between its readings.
LINE_BLURS = (1, 2)
# The slope that a lag adds is that of a field whose power falls like e^(-k × length), for these lengths in steps.
LAG_LENGTHS = (2, 4)


class Penalty(NamedTuple):
    """The log likelihood that a group of components must gain to stay in the model.

    It is `fixed` + `per_datum` × the number of data, in which two real data count as one. A group that merely patches
    the shape of another spectrum gains in proportion to the data, so a fixed penalty alone would not keep it out.
    """

    fixed: float = 0.0
    per_datum: float = 0.0


COLOUR_PENALTY = 5.0  # This is minus the log prior of a coloured noise, as in the fit for known sides.

COLOUR = "colour"  # The group of every noise that is not white.
RIDGE = "ridge"  # The group of the long straight bodies.

# `scoring.select` tries to do without each of these groups, in this order.
PENALTIES = {
    # The straight edge of a magnet looks like a ridge, which would put ripples along the whole window.
    RIDGE: Penalty(per_datum=0.2),
    # Bodies close to the near side look like a coloured noise, so they pay like one.
    "rough": Penalty(fixed=COLOUR_PENALTY),
    # What is taken for noise is not continued, so a colour that is not really there loses some of the field.
    COLOUR: Penalty(fixed=COLOUR_PENALTY, per_datum=0.01),
    # On a single plane, a constant can hide the growth of a wide field. It pays as in Akaike's criterion.
    "offset": Penalty(fixed=1),
}


def penalties(readings: Readings) -> dict[str, Penalty]:
    """PENALTIES, in their order. If the readings are known to hold a pattern, ridges pay no more than a colour does."""
    return PENALTIES | {RIDGE: PENALTIES[COLOUR]} if readings.has_pattern else PENALTIES


class Component(NamedTuple):
    """One term of the covariance of the readings.

    Attributes:
        kind: NOISE, or one of FAR, NEAR, EVEN and ODD, which say how a field depends on t.
        spectrum: The variance of the coefficients of each pair of nodes, shape (nodes_x, nodes_y). It may stop short of
            the last nodes, which then have none. A field's coefficients are scaled as `Readings.profile` says, so the
            spectrum of a FAR field is the one at T. A field needs at least the first three nodes of each side, while a
            noise is white along a side where it has only one.
        group: A key of `PENALTIES`, or "" for a component that is always allowed.
        body_depth: For the field of bodies beyond T, their distance from T. The fit tries to drop the shallowest.
        in_rows: For a noise, 1 for each row that has it and 0 for the others, shape (rows,). Each such row has its own
            independent draw. It is None for a field.
        is_lag: Whether it is the noise of a lagging sensor, which is in truth largest where the field is steep.
    """

    kind: str
    spectrum: Array
    group: str = ""
    body_depth: float = np.inf
    in_rows: Array | None = None
    is_lag: bool = False

    def covariance(self, readings: Readings, k: Array) -> Array:
        """The covariance of any two rows at each pair of nodes, shape (rows, rows, *spectrum.shape).

        `k` is that of all the pairs of nodes. The fit computes this again in each round, which takes little time,
        whereas keeping it for all the components would take a third more memory on a large plane.
        """
        if self.in_rows is not None:
            return np.multiply.outer(np.diag(self.in_rows), self.spectrum)
        nodes_x, nodes_y = self.spectrum.shape
        gains = readings.gains(self.kind, k[:nodes_x, :nodes_y])
        covariance = gains[:, None] * gains.conj() * self.spectrum
        if readings.row_count == 1:  # One row has only a variance, and real numbers make the likelihood quicker.
            return covariance.real
        return readings.real_unless_complex(covariance)


def components(readings: Readings) -> list[Component]:
    """All the components that these readings may have.

    The first ones are the white noise of each row, in the rows' order, and `fitting` relies on that. Each spectrum is
    scaled to add up to 1, so that a weight is about the variance that its component gives one point.
    """
    found: list[Component] = []
    found += _white_noise(readings)
    found += _coloured_noise(readings)
    found += _trends(readings)
    for kind in _kinds_of_field(readings):
        found += _bodies(readings, kind)
        found += _beams(readings, kind)

    for component in found:
        _check_component(component)
    not_empty = [component for component in found if component.spectrum.any()]
    return [component._replace(spectrum=component.spectrum / component.spectrum.sum()) for component in not_empty]


def _check_component(component: Component) -> None:
    """Catch two slips in a new family, which would otherwise go unnoticed or fail far from their cause."""
    if component.group and component.group not in PENALTIES:
        raise AssertionError(f"The group {component.group!r} needs a line in PENALTIES.")
    if (component.kind == NOISE) != (component.in_rows is not None):
        raise AssertionError("A component must have in_rows if its kind is NOISE, and must not have it otherwise.")


def least_depth(readings: Readings) -> float:
    """The least distance of bodies beyond T. A coarse grid could not tell those within a quarter of its step apart."""
    return max(LEAST_DEPTH, readings.step / 4)


# Fields.


def _kinds_of_field(readings: Readings) -> list[str]:
    """One plane must assume that all of the field comes from beyond T. More rows can tell more kinds apart."""
    if readings.is_slope.any():
        return [FAR, NEAR, EVEN, ODD]
    if readings.row_count > 1:
        return [FAR, NEAR]
    return [FAR]


def _trends(readings: Readings) -> Iterator[Component]:
    """Fields that are constant along the plane, or that rise evenly along x or along y."""
    level = np.zeros((Node.WAVES, Node.WAVES))
    level[Node.LEVEL, Node.LEVEL] = 1
    ramps = np.zeros((Node.WAVES, Node.WAVES))
    ramps[Node.LEVEL, Node.RAMP] = 1
    ramps[Node.RAMP, Node.LEVEL] = 1

    if readings.row_count == 1:
        yield Component(FAR, level, group="offset")  # One plane cannot tell a constant from a wide field.
        yield Component(FAR, ramps)
        return

    # With no shift a trend has k = 0, so FAR and NEAR are both constant in t. The second solution is then t itself.
    second_kind = NEAR if readings.shift else ODD
    for kind in FAR, second_kind:
        yield Component(kind, level)
        yield Component(kind, ramps)


class _Layer(NamedTuple):
    """Random bodies at one distance from the readings. Each array has shape (nodes_x, nodes_y)."""

    k: Array  # The k of those pairs of nodes in which the layer is not lost in rounding.
    area: Array  # The area of those pairs.
    fading: Array  # The share of the power that reaches the nearer face of the wall: T, or the furthest plane.


def _bodies(readings: Readings, kind: str) -> Iterator[Component]:
    """Layers of random poles, dipoles and ridges, at a ladder of distances from the readings.

    Dipoles and ridges matter less than poles, and come on every second rung only. Without dipoles, the median error on
    the suite "poles, no slope" is 1.3 times as large. Ridges skip the first rung, on which stripes would otherwise
    settle now and then, with four times the error.
    """
    for rung, distance in enumerate(_distances(readings, kind)):
        if kind == NEAR:
            layer = _layer(readings, distance, distance_to_face=distance)
            body_depth = np.inf
            group = "rough" if distance < WIDEST_BLUR else ""
        else:
            body_depth = distance - 1
            layer = _layer(readings, distance, distance_to_face=body_depth)
            group = ""

        yield Component(kind, _poles(layer, readings.kappa), group, body_depth)
        is_shallow = distance < DEEPEST_FOR_ONE_PLANE * readings.length / 2
        if rung % 2 == 0 and kind in (FAR, NEAR) and is_shallow:
            yield Component(kind, _dipoles(layer, readings.kappa), group, body_depth)
        if rung % 2 == 1 and not readings.is_line and not readings.kappa:
            for spectrum in _ridges(layer, readings):
                yield Component(kind, spectrum, RIDGE, body_depth)


def _distances(readings: Readings, kind: str) -> Array:
    """The layers' distances, shape (rungs,). They count from the furthest plane for NEAR, and otherwise from t = 0."""
    if kind == NEAR:
        clearance = readings.step / 2
        first = clearance
        ratio = NEAR_RUNG
    else:
        clearance = least_depth(readings)
        first = 1 + clearance
        ratio = RUNG if kind == FAR else EVEN_OR_ODD_RUNG

    deepest = DEEPEST_FOR_MORE_ROWS if readings.row_count > 1 else DEEPEST_FOR_ONE_PLANE
    # However short the window is beside T, the ladder spans at least a factor e.
    last = max(deepest * readings.length, np.e * (1 + clearance))
    return ladder(first, last, ratio).ravel()


def _layer(readings: Readings, distance: float, distance_to_face: float) -> _Layer:
    """Over a distance d, the power of a wave fades by e^(-2d Re k). Here that is divided by its largest value."""
    least_k = np.sqrt(max(readings.shift, 0))
    # Past this k, the power that reaches the readings is below rounding.
    visible_k = VISIBLE / 2 / distance + least_k
    pairs = readings.node_pairs(np.hypot(visible_k, readings.kappa))
    fading = np.exp(-2 * distance_to_face * (pairs.k.real - least_k))
    return _Layer(pairs.k, pairs.area, fading)


def _poles(layer: _Layer, kappa: float) -> Array:
    """The spectrum of random point masses, or of the cables in chapter 12; or that of point sources of waves."""
    if not kappa:
        return layer.area * layer.fading
    # A point source of waves has the density 1/|k|². That is infinite for waves that graze the plane, where k = 0, so
    # it is softened over a width of κ/2.
    density = layer.fading / (np.abs(layer.k) ** 2 + kappa**2 / 4)
    return layer.area * density


def _dipoles(layer: _Layer, kappa: float) -> Array:
    """A dipole's field is the derivative of a pole's in t, so its density is |k|² times that of the pole."""
    density = layer.fading if kappa else layer.fading * layer.k**2
    return layer.area * density


def _ridges(layer: _Layer, readings: Readings) -> Iterator[Array]:
    """The spectra of long straight bodies that run along y, and of those that run along x.

    Their fields are constant along each line of a survey, and would otherwise pass for an offset on each line.
    """
    x, y = readings.sides
    nodes_x, nodes_y = layer.k.shape
    yield np.outer(x.width[:nodes_x], only_level()) * layer.fading[:, : Node.WAVES]
    yield np.outer(only_level(), y.width[:nodes_y]) * layer.fading[: Node.WAVES, :]


def _beams(readings: Readings, kind: str) -> Iterator[Component]:
    """Waves that travel within a cone about the t axis, for a ladder of the cone's widths in wavenumber."""
    kappa = readings.kappa
    if not kappa or kind not in (FAR, NEAR):
        return
    pairs = readings.node_pairs(kappa)
    travels = pairs.lateral_k < kappa
    for cone_width in ladder(1 / readings.length, kappa, BEAM_RUNG):
        density = np.exp(-((pairs.lateral_k / cone_width) ** 2))
        yield Component(kind, pairs.area * travels * density)


# Noises.


def _white_noise(readings: Readings) -> Iterator[Component]:
    """Noise that is independent from reading to reading, with a weight for each row."""
    for one_row in np.eye(readings.row_count):
        yield Component(NOISE, np.ones((1, 1)), in_rows=one_row)


def _coloured_noise(readings: Readings) -> Iterator[Component]:
    """Each colour, once for each instrument. Values and slopes come from two instruments, but planes share one."""
    rows = readings.row_count
    instruments = np.eye(rows) if readings.is_slope.any() else np.ones((1, rows))
    for colour in _colours(readings):
        for its_rows in instruments:
            yield colour._replace(in_rows=its_rows)


def _colours(readings: Readings) -> Iterator[Component]:
    """Noise that is correlated in the plane, and the errors that belong to a survey's lines, as yet in no rows.

    Where waves travel, a colour cannot be told from a field, and does little harm if it is taken for one. So the
    colours of the plane are faded out there, and the lines have none.
    """
    colour = partial(Component, NOISE, group=COLOUR)
    pairs = readings.node_pairs()
    area = pairs.area
    if readings.shift < 0:
        area = area * -np.expm1(-(pairs.k.real**2))  # The factor is 0 if a wave travels, and 1 if it fades quickly.
    if not readings.has_pattern:  # These two would take it for noise again.
        yield from map(colour, _blurred_noise(readings, pairs.lateral_k, area))
        yield from map(colour, _exponential_noise(readings, pairs.lateral_k, area))

    if readings.is_line or readings.shift < 0:
        return
    # The survey's lines may have run along either axis. A spectrum with one node across them is white across them.
    x, y = readings.sides
    for spectrum in _line_noise(x):
        yield colour(spectrum[:, None])
    for along_x, along_y in _lags(along=x, across=y):
        yield colour(np.outer(along_x, along_y), is_lag=True)
    for spectrum in _line_noise(y):
        yield colour(spectrum[None, :])
    for along_y, along_x in _lags(along=y, across=x):
        yield colour(np.outer(along_x, along_y), is_lag=True)


def _blurred_noise(readings: Readings, lateral_k: Array, area: Array) -> Iterator[Array]:
    """The spectra of white noise that was smoothed by a Gaussian, for a ladder of its standard deviations."""
    narrowest = readings.step / 2
    widest = min(WIDEST_BLUR, readings.length / BLURS_IN_WINDOW)
    if narrowest < widest:
        for blur in ladder(narrowest, widest, BLUR_RUNG):
            yield area * np.exp(-((lateral_k * blur) ** 2))


def _exponential_noise(readings: Readings, lateral_k: Array, area: Array) -> Iterator[Array]:
    """The spectra of noise whose correlation is e^(-distance/reach), for reaches up to a quarter of the window.

    In n dimensions, that correlation has the density (1 + (k × reach)²)^(-(n + 1)/2).
    """
    exponent = 1 if readings.is_line else 1.5
    for reach in ladder(readings.step, readings.length / 4, EXPONENTIAL_RUNG):
        yield area / (1 + (lateral_k * reach) ** 2) ** exponent


def _line_noise(along: Side) -> Iterator[Array]:
    """The spectra along one line of a survey, shape (nodes,), of errors that differ from line to line.

    They are drifts with an exponential correlation, blurred noise, and an offset of the whole line.
    """
    for reach in ladder(along.step, np.ptp(along.x), EXPONENTIAL_RUNG):
        yield along.width / (1 + (along.k * reach) ** 2)
    for steps in LINE_BLURS:
        yield along.width * np.exp(-((along.k * along.step * steps) ** 2))
    yield only_level()


def _lags(along: Side, across: Side) -> Iterator[tuple[Array, Array]]:
    """The herringbone pattern of a sensor that lags, in a survey that goes up one line and down the next.

    A lag adds a multiple of the field's slope along the line, with a sign that alternates from line to line. Each pair
    holds the spectrum along the lines, where the slope gives the factor k², and the spectrum across them, which peaks
    at Nyquist's wavenumber, or at the last node if the lines are so close that the nodes end before that. Without
    these, the error on the suite "rough survey, lag" is 1.1 times as large.
    """
    step = max(across.step, along.step)
    from_nyquist = np.abs(across.k * across.step - np.pi)
    for length in LAG_LENGTHS:
        slope = along.width * along.k**2 * np.exp(-length * along.k * step)
        zigzag = across.width * np.exp(-length * from_nyquist)
        yield slope, zigzag
