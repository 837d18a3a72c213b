"""Draw the performance page from the benchmark's results: python -m book.performance

The text is in performance.jinja, and the numbers are in benchmark.json, which `python -m tests.benchmark` writes.
"""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from reglib import plots
from reglib.display import number

from . import performance_figures

FOLDER = Path(__file__).parent
PAGE = FOLDER / "performance.md"

Row = dict[str, Any]


def results() -> dict[str, Any]:
    """The record of the run, and each section's rows by their names. Each group of the yardstick is a section too."""
    stored = json.loads((FOLDER / "benchmark.json").read_text(encoding="utf-8"))
    found = {"run": stored.pop("run")}
    for section, rows in stored.items():
        for row in rows:
            group = row.get("group", section).replace(" ", "_")
            found.setdefault(group, {})[row["name"]] = row
    return found


def rounded(value: float, digits: int = 2) -> str:
    """A count in full, or any other number to a few significant digits."""
    if isinstance(value, int):
        return f"{value:,}"
    text = number(value, digits)
    return f"{int(text):,}" if text.isdigit() else text


def percent(share: float) -> str:
    return f"{share:.0%}"


def total(rows: Iterable[Row], key: str) -> int:
    return sum(row[key] for row in rows)


def cell(key: str, value: float | None) -> str:
    """A figure in the form that suits its column."""
    if value is None:
        return ""
    if key == "covered" or key.endswith("in_beam"):
        return percent(value)
    if key in ("seconds", "time_ratio") and value < 0.01:  # A power of ten would be hard to compare with the rest.
        return np.format_float_positional(value, precision=2, fractional=False, unique=False)
    return rounded(value, digits=3 if key == "median" else 2)  # Some medians differ only in their third digit.


def table(rows: Iterable[Row], first_heading: str, *groups: dict[str, str]) -> str:
    """A Markdown table, whose first column has the rows' names.

    Each group of columns maps their headings to the keys of their figures.
    """
    columns = {heading: key for group in groups for heading, key in group.items()}
    lines = [[first_heading, *columns], ["---"] * (1 + len(columns))]
    for row in rows:
        cells = [row["name"]]
        for key in columns.values():
            cells.append(cell(key, row[key]))
        lines.append(cells)
    return "\n".join("| " + " | ".join(cells) + " |" for cells in lines)


def named(section: dict[str, Row], *beginnings: str) -> list[Row]:
    """The rows whose names begin in one of these ways."""
    rows = [row for name, row in section.items() if name.startswith(beginnings)]
    if not rows:
        raise KeyError(f"No row of the benchmark begins with any of {beginnings}. Correct performance.jinja.")
    return rows


def page() -> str:
    """The page's Markdown. A figure that the results lack is an error, and never a blank."""
    loader = jinja2.FileSystemLoader(FOLDER)
    environment = jinja2.Environment(
        loader=loader, undefined=jinja2.StrictUndefined, trim_blocks=True, keep_trailing_newline=True
    )
    environment.filters |= {"rounded": rounded, "percent": percent, "total": total}
    environment.globals |= {"table": table, "named": named}
    return environment.get_template("performance.jinja").render(results())


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
    plots.use_style()
    stored = results()
    for name, draw in performance_figures.FIGURES.items():
        draw(stored).savefig(FOLDER / "_static" / f"{name}.png")
