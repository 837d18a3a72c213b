"""The check by a held-out plane, on measured and simulated planes: python -m tests.benchmark.holdout [pattern]"""

import re
import sys
import time
import warnings

import numpy as np

from reglib import solve
from tests import planes

SEEDS = range(5000, 5020)


def sets():
    if planes.DATA:
        yield "horn", planes.horns()
        yield "solenoid, Bz", planes.solenoids(["Bz"])
        yield "solenoid, Br", planes.solenoids(["Br"])
        yield "Halbach magnet", planes.halbachs(((12, 10, 8, 15), (10, 9, 8, 12), (13, 11, 9, 7, 15)))
    yield "Hall maps", map(planes.hall_maps, SEEDS)
    for kind in planes.KINDS:
        yield f"white noise, {kind}", (planes.simulated(seed, kind) for seed in SEEDS)


def timed(problem, holdout):
    start = time.process_time()
    return solve(problem, holdout=holdout), time.process_time() - start


def outcome(stack):
    """Coverage without the check, with it, and where the field is over half its peak; then ratios; then a warning."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        checked, slow = timed(stack.problem, None)
    with warnings.catch_warnings(action="ignore"):
        (plain, quick), alone = timed(stack.problem, False), solve(stack.nearest_alone()) if stack.one_sided else None
    before, after = stack.score(plain), stack.score(checked)
    harm = after.error / stack.score(alone).error if alone else np.nan
    ratios = after.std / after.error, after.std / before.std, harm, slow / quick
    return before.covered, after.covered, after.in_beam, *ratios, bool(caught), checked.holdout.planes_used == 1


def main():
    header = ["Set", "Cases", "80% held, unchecked", "80% held", "In the band", "In the beam", "std over error"]
    print("|", " | ".join([*header, "Growth", "Error over one plane's", "Time", "Warned", "One plane used"]), "|")
    for name, stacks in (each for each in sets() if re.search("|".join(sys.argv[1:]), each[0])):
        plain, held, beam, ratio, growth, harm, cost, warned, one = np.array([outcome(s) for s in stacks], float).T
        cells = [len(held), (plain >= 0.8).sum(), (held >= 0.8).sum(), f"{np.median(held):.0%}"]
        cells += [f"{np.median(beam):.0%} ({beam.min():.0%})", f"{np.median(ratio):.2f}"]
        cells += [f"{np.median(each):.2f} ({each.max():.2f})" for each in (growth, harm, cost)]
        print("|", " | ".join(map(str, [name, *cells, int(warned.sum()), int(one.sum())])), "|", flush=True)


if __name__ == "__main__":
    main()
