"""Error, coverage, warnings, time and memory on every suite and measured set, beside those of another commit.

    python -m tests.benchmark.yardstick --against b09a3b3 'windows/poles' 'known sides'

Each library runs in a process of its own. They take turns, suite by suite, so that both meet the same machine.
"""

import argparse
import json
import re
import time
import tracemalloc
import warnings
from contextlib import nullcontext

import numpy as np

import reglib
from tests.fields import rms

from .commits import ROOT, library_of, run_with
from .holdout import HOLDS
from .suites import DATA, SUITES

REPORTED_SEED = 5000  # choose constants on others

# The name under which each figure is stored, and the heading under which it is printed.
COLUMNS = {
    "median": "Median",
    "ninetieth": "90th percentile",
    "covered": "Share in the band",
    "holds": "Band holds",
    "std_ratio": "Predicted ÷ actual error",
    "warned": "Warned",
    "failed": "Failed",
    "seconds": "Solve, s",
    "std_seconds": "std, s",
    "megabytes": "MB",
}


def outcome(trial):
    """The error, the share in the band, std divided by the error, whether it warned, and the times of solve and std."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        start = time.process_time()
        try:
            solution = reglib.solve(trial.problem, **trial.options or {})
        except reglib.ConvergenceError:
            return [np.nan] * 6
        u, solved = solution(trial.t), time.process_time()
        if trial.truth is None:
            return [np.nan, np.nan, np.nan, bool(caught), solved - start, np.nan]
        std, banded = solution.std(trial.t), time.process_time()
    known = ~np.isnan(trial.truth)
    miss, std = np.abs(u - trial.truth)[known], std[known]
    errors = rms(miss) / trial.unit, np.mean(miss < 2 * std), rms(std) / rms(miss)
    return [*errors, bool(caught), solved - start, banded - solved]


def measure(name, seed, memory):
    """A row for each trial, and the peak of the arrays that the first one allocates. Tracing them is slow."""
    group, suite = name.split("/")
    trials, peak = list(SUITES[group][suite](seed)), np.nan
    rows = [outcome(trial) for trial in trials]
    if memory:
        tracemalloc.start()
        outcome(trials[0])
        peak = tracemalloc.get_traced_memory()[1]
    return {"rows": rows, "peak": peak}


def in_a_process(library, name, seed, memory):
    """`measure`, with the reglib that is in the folder `library`."""
    call = f"measure({name!r}, {seed}, {memory})"
    code = f"import json; from tests.benchmark.yardstick import measure; print(json.dumps({call}))"
    return json.loads(run_with(library, code))


def summary(measured):
    """The figures of COLUMNS, by their names."""
    error, covered, ratio, warned, solving, banding = np.transpose(measured["rows"])
    with warnings.catch_warnings(action="ignore"):  # some columns are all NaN
        return {
            "median": np.nanmedian(error),
            "ninetieth": np.nanpercentile(error, 90),
            "covered": np.nanmean(covered),
            "holds": np.sum(covered >= HOLDS),
            "std_ratio": np.nanmedian(ratio),
            "warned": int(np.nansum(warned)),
            "failed": np.isnan(solving).sum(),
            "seconds": np.nanmedian(solving),
            "std_seconds": np.nanmedian(banding),
            "megabytes": measured["peak"] / 1e6,
        }


def names():
    """Every suite that can be run here, as "group/suite"."""
    return [f"{group}/{suite}" for group in SUITES for suite in SUITES[group] if DATA or group != "measured"]


def rows():
    for name in names():
        measured = in_a_process(ROOT, name, REPORTED_SEED, memory=True)
        group, suite = name.split("/")
        yield {"group": group, "name": suite, "cases": len(measured["rows"])} | summary(measured)


def cell(figures):
    return " → ".join(f"{x:,.0f}" if x >= 100 else f"{x:.3g}" for x in figures if not np.isnan(x))


def main(options, libraries):
    print(f"| Suite | Cases | {' | '.join(COLUMNS.values())} |")
    for name in names():
        if re.search("|".join(options.suites), name):
            runs = [in_a_process(library, name, options.seed, options.memory) for library in libraries]
            summaries = [summary(run) for run in runs]
            cells = {column: cell(figures[column] for figures in summaries) for column in COLUMNS}
            failed = [np.isnan(run["rows"]).all(axis=1) for run in runs]
            if newly := np.flatnonzero(failed[-1] & ~failed[0]).tolist():
                cells["failed"] += f", newly {newly}"
            print(f"| {name} | {len(failed[0])} | {' | '.join(cells.values())} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("suites", nargs="*", help="patterns of the names, as 'group/suite'; by default all")
    parser.add_argument("--against", metavar="COMMIT", help="print this commit's figure before each of ours")
    parser.add_argument("--seed", type=int, default=REPORTED_SEED, help="the first seed of each suite")
    parser.add_argument("--memory", action="store_true", help="run each suite's first case again, for its memory")
    options = parser.parse_args()
    with library_of(options.against) if options.against else nullcontext() as other:
        main(options, [other, ROOT] if other else [ROOT])
