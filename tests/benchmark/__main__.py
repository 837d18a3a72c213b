"""The whole benchmark, in one run. It writes book/benchmark.json, from which the performance page is drawn.

    python -m tests.benchmark
    python -m tests.benchmark holdout libraries

If sections are named, it only prints their rows, since the file must never mix two runs.
"""

import argparse
import datetime
import json
import math
import os
import platform
import re
import subprocess
import time
from importlib import import_module, metadata
from pathlib import Path

from .commits import ROOT

# Every time is for one thread. NumPy reads this when it is first imported, which happens only in `rows_of`.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

RESULTS = ROOT / "book" / "benchmark.json"
PACKAGES = ("numpy", "scipy", "harmonica", "pytikhonov", "regpy")
DIGITS = 4  # the significant digits that are stored

# Each section is the module of that name in this folder. Its function `rows` yields a dictionary for each row.
SECTIONS = (
    "libraries",
    "integrators",
    "scheme",
    "bound",
    "queries",
    "files",
    "growth",
    "holdout",
    "yardstick",
    "nonlinear",
    "steadiness",
    "equivalent_sources",
)


def plain(value):
    """The value as JSON can hold it, with its numbers rounded, and with None for NaN."""
    if hasattr(value, "tolist"):  # a NumPy array or number
        value = value.tolist()
    if isinstance(value, dict):
        return {name: plain(entry) for name, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if isinstance(value, float):
        return None if math.isnan(value) else float(f"{value:.{DIGITS}g}")
    return value


def rows_of(section):
    """Run a section, and print each row as soon as it is known."""
    print(f"\n{section}", flush=True)
    rows = []
    for row in import_module(f"tests.benchmark.{section}").rows():
        rows.append(plain(row))
        print(json.dumps(rows[-1], ensure_ascii=False), flush=True)
    return rows


def processor():
    """The processor's name. On Linux, `platform` does not know it."""
    listing = Path("/proc/cpuinfo")
    if listing.exists() and (model := re.search(r"model name\s*: (.*)", listing.read_text())):
        return model[1]
    return platform.processor() or platform.machine()


def circumstances():
    """When, where and on which code the benchmark runs."""
    describe = ["git", "describe", "--always", "--dirty"]
    commit = subprocess.run(describe, cwd=ROOT, capture_output=True, text=True).stdout.strip()
    return {
        "date": datetime.date.today().isoformat(),
        "commit": commit or "unknown",  # as in the book's archive, which has no history
        "processor": processor(),
        "versions": {"python": platform.python_version()} | {name: metadata.version(name) for name in PACKAGES},
    }


def as_json(results):
    """JSON with one row to a line, so that the difference between two runs is easy to read."""
    entries = []
    for name, content in results.items():
        text = json.dumps(content, ensure_ascii=False)
        if isinstance(content, list):
            lines = [json.dumps(row, ensure_ascii=False) for row in content]
            text = "[\n  " + ",\n  ".join(lines) + "\n]"
        entries.append(f'"{name}": {text}')
    return "{\n" + ",\n".join(entries) + "\n}\n"


def run_everything():
    start = time.monotonic()
    run = circumstances()
    sections = {section: rows_of(section) for section in SECTIONS}
    run["minutes"] = round((time.monotonic() - start) / 60)
    RESULTS.write_text(as_json({"run": run} | sections), encoding="utf-8")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; by default all")
    sections = parser.parse_args().sections
    if unknown := set(sections) - set(SECTIONS):
        parser.error(f"There is no section {unknown.pop()}. Choose from {', '.join(SECTIONS)}.")
    if sections:
        for section in sections:
            rows_of(section)
    elif Path(os.environ.get("REGLIB_DATA", ""), "horn_x_band").is_dir():
        run_everything()
    else:
        parser.error("The whole run needs the measured data. Set REGLIB_DATA to their folder, or name some sections.")


if __name__ == "__main__":
    main()
