"""The time that read_columns takes, against the number of rows: python -m tests.benchmark.files"""

import tempfile
import time
from pathlib import Path

import numpy as np

from reglib.files import read_columns


def seconds_to_read(rows, path):
    """The median of three readings of a table with three columns, semicolons and decimal commas."""
    values = 100 * np.random.default_rng(0).standard_normal((rows, 3))
    lines = (f"{x:.2f};{u:.4f};{q:.0f}\n" for x, u, q in values.tolist())
    path.write_text("x;u;q\n" + "".join(lines).replace(".", ","))
    times = []
    for _ in range(3):
        start = time.perf_counter()
        read_columns(path, ["x", "u", "q"])
        times.append(time.perf_counter() - start)
    return np.median(times)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for rows in (10_000, 100_000, 1_000_000):
            print(f"{rows:>9,} rows: {seconds_to_read(rows, Path(folder) / 'table.csv'):.2f} s")
