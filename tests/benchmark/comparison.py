"""Compare every result of this reglib with that of another commit, bit for bit.

    python -m tests.benchmark.comparison main 'window/' 'messages/'

This is the check for a change that should change nothing, such as a refactoring. The cases are in `paths`. Each library
runs them in a process of its own, and any number or text that differs is listed. Rounding differs between processors,
so both are run here, and no results are stored.
"""

import argparse
import pickle
import re
import sys
import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from reglib import ConvergenceError

from .commits import ROOT, library_of, run_with
from .paths import CASES


def flattened(name, value):
    """Yield (name, array or text) for every leaf of a result. A function is called, and a refusal is a result too."""
    if callable(value):
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                result = value()
            except (ValueError, TypeError, ConvergenceError) as error:  # Any other is a mistake in the case.
                result = f"{type(error).__name__}: {error}"
        # A warning must point at the caller's line, so its place is part of the result.
        places = [f"{Path(w.filename).name}:{w.lineno}: {w.category.__name__}: {w.message}" for w in caught]
        yield f"{name}, warnings", "\n".join(places)
        yield from flattened(name, result)
    elif isinstance(value, dict):
        for key, part in value.items():
            yield from flattened(f"{name}, {key}", part)
    elif isinstance(value, list | tuple):
        yield from flattened(name, dict(enumerate(value)))
    elif isinstance(value, np.ndarray | np.number | float | complex | int):
        yield name, np.asarray(value)
    else:
        yield name, value if isinstance(value, str) else repr(value)


def record(patterns, path):
    """Run the cases whose names match, with whichever reglib is imported, and pickle their results to `path`."""
    results = {}
    for name, case in CASES.items():
        if re.search("|".join(patterns), name):
            results.update(flattened(name, case))
    Path(path).write_bytes(pickle.dumps(results))


def recorded_by(library, patterns):
    """The results of `record`, for the reglib that is in the folder `library`."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "results")
        run_with(library, f"from tests.benchmark.comparison import record; record({patterns!r}, {str(path)!r})")
        return pickle.loads(path.read_bytes())


def difference(old, new):
    """How two leaves differ, in words, or None if they have the same bits."""
    if not (isinstance(old, np.ndarray) and isinstance(new, np.ndarray)):
        same_text = type(old) is type(new) and old == new
        return None if same_text else f"{old!r:.400} became {new!r:.400}"
    if (old.dtype, old.shape) != (new.dtype, new.shape):
        return f"{old.dtype} of shape {old.shape} became {new.dtype} of shape {new.shape}"
    if old.tobytes() == new.tobytes():
        return None
    with warnings.catch_warnings(action="ignore"):  # the arrays may be all zero, or all NaN
        relative = np.nanmax(np.abs(1.0 * new - old)) / np.nanmax(np.abs(old))
    return f"differs by {relative:.1e} of its size"


def report(old, new):
    """Print what differs between two records, and return whether they are the same."""
    differing = 0
    for name in old | new:
        if found := difference(old.get(name), new.get(name)):
            print(f"{name}: {found}")
            differing += 1
    numbers = sum(leaf.size for leaf in old.values() if isinstance(leaf, np.ndarray))
    print(f"{differing:,} of {len(old):,} results differ. They hold {numbers:,} numbers.")
    return differing == 0


def main(commit, patterns):
    with library_of(commit) as other, ThreadPoolExecutor() as pool:
        old, new = pool.map(recorded_by, [other, ROOT], [patterns, patterns])
    if not old:
        sys.exit(f"No case matches {patterns}. The names are the keys of CASES in tests/benchmark/paths.py.")
    sys.exit(0 if report(old, new) else 1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("commit", help="the commit to compare the working tree with")
    parser.add_argument("cases", nargs="*", help="patterns of the names, as 'group/case'; by default all")
    options = parser.parse_args()
    main(options.commit, options.cases)
