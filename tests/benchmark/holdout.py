"""The check by a held-out plane, on measured and simulated planes."""

import warnings
from typing import NamedTuple

import numpy as np

from reglib import solve
from tests import planes

from .timing import fastest

SEEDS = range(5000, 5020)
HOLDS = 0.8  # a band is said to hold if it has this share of the points


class Comparison(NamedTuple):
    """A solve with the check, beside the same solve without it."""

    covered_unchecked: float  # the share of the points in the band
    covered: float
    in_beam: float  # the same share, where the field is over half its peak
    std_over_error: float
    growth: float  # std, divided by the unchecked one
    harm: float  # the error, divided by that from the nearest plane alone; NaN if that plane is not enough
    cost: float  # the time, divided by the unchecked one
    warned: bool
    one_plane_used: bool


def measured_sets():
    if planes.DATA:
        yield "horn", planes.horns()
        yield "solenoid, Bz", planes.solenoids(["Bz"])
        yield "solenoid, Br", planes.solenoids(["Br"])
        yield "Halbach magnet", planes.halbachs(((12, 10, 8, 15), (10, 9, 8, 12), (13, 11, 9, 7, 15)))


def simulated_sets():
    yield "Hall maps", map(planes.hall_maps, SEEDS)
    for kind in planes.KINDS:
        yield f"white noise, {kind}", (planes.simulated(seed, kind) for seed in SEEDS)


def outcome(stack):
    with warnings.catch_warnings(record=True, action="always") as caught:
        checked_time, checked = fastest(lambda: solve(stack.problem), 1)
    with warnings.catch_warnings(action="ignore"):
        unchecked_time, unchecked = fastest(lambda: solve(stack.problem, holdout=False), 1)
        alone = solve(stack.nearest_alone()) if stack.one_sided else None
    before = stack.score(unchecked)
    after = stack.score(checked)
    return Comparison(
        covered_unchecked=before.covered,
        covered=after.covered,
        in_beam=after.in_beam,
        std_over_error=after.std / after.error,
        growth=after.std / before.std,
        harm=after.error / stack.score(alone).error if alone else np.nan,
        cost=checked_time / unchecked_time,
        warned=bool(caught),
        one_plane_used=checked.holdout.planes_used == 1,
    )


def summary(outcomes):
    """The figures of one set. A name with no qualifier is a median over the cases."""
    found = Comparison(*np.array(outcomes, float).T)  # each field has the shape (cases,)
    return {
        "cases": len(outcomes),
        "holds_unchecked": (found.covered_unchecked >= HOLDS).sum(),
        "holds": (found.covered >= HOLDS).sum(),
        "covered": np.median(found.covered),
        "in_beam": np.median(found.in_beam),
        "least_in_beam": found.in_beam.min(),
        "std_ratio": np.median(found.std_over_error),
        "growth": np.median(found.growth),
        "most_growth": found.growth.max(),
        "harm": np.median(found.harm),
        "most_harm": found.harm.max(),
        "time_ratio": np.median(found.cost),
        "warned": int(found.warned.sum()),
        "one_plane_used": int(found.one_plane_used.sum()),
        "each_covered_unchecked": found.covered_unchecked.round(2),
        "each_covered": found.covered.round(2),
    }


def rows():
    for name, stacks in measured_sets():
        yield {"name": name, "measured": True} | summary([outcome(stack) for stack in stacks])
    for name, stacks in simulated_sets():
        yield {"name": name, "measured": False} | summary([outcome(stack) for stack in stacks])
