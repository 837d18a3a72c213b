"""Sweeps that look for sudden, silent failures of the fit on a window, which a suite's median would hide.

    python -m tests.benchmark.steadiness --against b09a3b3 stripes

A case's neighbours differ from it by one step in one setting. It is counted as lost if its error is over five times
that of its best neighbour, its band does not hold, and there was no warning.
"""

import argparse
import itertools
import json
import re
import warnings
from contextlib import nullcontext

import numpy as np
from scipy import ndimage

import reglib
from tests import lookalikes
from tests.fields import rms

from .commits import ROOT, library_of, run_with
from .holdout import HOLDS
from .yardstick import REPORTED_SEED, cell

JUMP = 5

# The name under which each figure is stored, and the heading under which it is printed.
COLUMNS = {
    "lost": "Lost",
    "silent_misses": "Outside the band, no warning",
    "warned": "Warned",
    "median": "Median error, %",
    "ninetieth": "90th percentile",
}

# For each sweep, the function that makes a case, and the values of each of its settings.
SWEEPS = {
    "stripes": (
        lookalikes.stripes,
        {
            "amplitude": (0.003, 0.01, 0.03, 0.1, 0.3),
            "period": (8, 11, 14, 20),
            "planes": (1, 2, 3),
            "angle": (0, 0.1, 0.5),
        },
    ),
    "stripes, with offsets of the lines": (
        lookalikes.stripes,
        {"amplitude": (0.01, 0.03, 0.1), "period": (11, 14, 20), "planes": (1, 2, 3), "offsets": (0.001, 0.003)},
    ),
    "herringbone": (
        lookalikes.herringbone,
        {
            "lag": (0, 0.1, 0.2, 0.325, 0.5),
            "step": (0.25, 0.5, 1),
            "planes": (1, 2, 3),
            "noise": (0.003, 0.01),
            "side": (30,),
        },
    ),
    "ripple on a line": (
        lookalikes.ripple,
        {
            "amplitude": (0.003, 0.01, 0.03, 0.1, 0.3, 1),
            "period": (0.15, 0.2, 0.3, 0.45, 0.7),
            "planes": (1, 2, 3),
            "noise": (1e-5, 1e-3),
        },
    ),
    "smooth noise": (
        lookalikes.smooth_noise,
        {"level": (0.003, 0.01, 0.03, 0.1, 0.3), "blur": (1, 1.5, 2), "planes": (1, 2, 3), "axes": (1, 2)},
    ),
}


def outcome(stack):
    """The RMS error in per cent of the field's RMS, the share of the points in the band, and whether it warned."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        score = stack.score(reglib.solve(stack.problem))
    return 100 * score.error / rms(stack.truth), score.covered, bool(caught)


def measure(name, seed):
    """The outcome of each case. All have one seed, so that neighbours differ in nothing but their setting."""
    make, settings = SWEEPS[name]
    cases = (dict(zip(settings, values, strict=True)) for values in itertools.product(*settings.values()))
    return [outcome(make(seed, **case)) for case in cases]


def summary(name, outcomes):
    """The figures of COLUMNS."""
    _, settings = SWEEPS[name]
    shape = [len(values) for values in settings.values()]
    error, covered, warned = np.transpose(outcomes).reshape(3, *shape)

    one_step = ndimage.generate_binary_structure(len(shape), connectivity=1)
    best_nearby = ndimage.minimum_filter(error, footprint=one_step, mode="nearest")
    is_silent_miss = (covered < HOLDS) & (warned == 0)
    is_lost = is_silent_miss & (error > JUMP * best_nearby)
    return is_lost.sum(), is_silent_miss.sum(), int(warned.sum()), *np.percentile(error, [50, 90])


def in_a_process(library, name, seed):
    """`measure`, with the reglib that is in the folder `library`."""
    code = f"import json; from tests.benchmark.steadiness import measure; print(json.dumps(measure({name!r}, {seed})))"
    return json.loads(run_with(library, code))


def rows():
    for name in SWEEPS:
        outcomes = in_a_process(ROOT, name, REPORTED_SEED)
        figures = dict(zip(COLUMNS, summary(name, outcomes), strict=True))
        yield {"name": name, "cases": len(outcomes)} | figures


def main(options, libraries):
    print(f"| Sweep | Cases | {' | '.join(COLUMNS.values())} |")
    for name in SWEEPS:
        if re.search("|".join(options.sweeps), name):
            runs = [in_a_process(library, name, options.seed) for library in libraries]
            summaries = [summary(name, outcomes) for outcomes in runs]
            cells = [cell(figures) for figures in zip(*summaries, strict=True)]
            print(f"| {name} | {len(runs[0])} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sweeps", nargs="*", help="patterns of the names; by default all")
    parser.add_argument("--against", metavar="COMMIT", help="print this commit's figure before each of ours")
    parser.add_argument("--seed", type=int, default=REPORTED_SEED, help="the seed of every case")
    options = parser.parse_args()
    with library_of(options.against) if options.against else nullcontext() as other:
        main(options, [other, ROOT] if other else [ROOT])
