"""The time that read_columns takes, against the number of rows."""

import tempfile
import time
from pathlib import Path

import numpy as np

from reglib.files import read_columns


def seconds_to_read(count, path):
    """The median of three readings of a table with three columns, semicolons and decimal commas."""
    values = 100 * np.random.default_rng(0).standard_normal((count, 3))
    lines = (f"{x:.2f};{u:.4f};{q:.0f}\n" for x, u, q in values.tolist())
    path.write_text("x;u;q\n" + "".join(lines).replace(".", ","))
    times = []
    for _ in range(3):
        start = time.process_time()
        read_columns(path, ["x", "u", "q"])
        times.append(time.process_time() - start)
    return np.median(times)


def rows():
    with tempfile.TemporaryDirectory() as folder:
        for count in (10_000, 100_000, 1_000_000):
            seconds = seconds_to_read(count, Path(folder) / "table.csv")
            yield {"name": f"{count:,} rows", "seconds": seconds}
