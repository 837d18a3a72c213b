"""The three figures of the performance page. Each function takes the results as `performance.results` gives them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reglib import plots

OURS, THEIRS = plots.COLOURS[:2]
HOLDS = 80  # A band is said to hold if it has this percentage of the points, as in the benchmark.


def ranges(ax: Axes, rows: list[dict[str, Any]], ticks: list[int]) -> None:
    """For each method, a mark at its median error, and a line from the 10th to the 90th percentile."""
    for place, row in enumerate(rows):
        is_ours = row["name"].startswith("reglib")
        colour = OURS if is_ours else THEIRS
        ax.plot([row["tenth"], row["ninetieth"]], [place, place], "-", color=colour)
        ax.plot(row["median"], place, "o" if is_ours else "s", color=colour, markersize=7)
    labels = [row["name"].replace(", ", ",\n", 1) for row in rows]
    ax.set_yticks(range(len(rows)), labels, fontsize=10)
    ax.set(xscale="log", ylim=(len(rows) - 0.5, -0.5))
    ax.set_xticks(ticks, map(str, ticks))
    ax.minorticks_off()


def accuracy(results: dict[str, Any]) -> Figure:
    on_walls = list(results["libraries"].values())
    # harmonica's last fit gives the same answer as harmonica with its cross-validation.
    on_surveys = [row for name, row in results["equivalent_sources"].items() if "last fit" not in name]
    heights = [len(on_walls), len(on_surveys)]
    figure, (above, below) = plots.panels(rows=2, figsize=(plots.WIDTH, 6.4), height_ratios=heights)
    ranges(above, on_walls, ticks=[1, 2, 5, 10])
    above.set(title="Walls with known sides", xlabel="error ÷ the oracle's error")
    ranges(below, on_surveys, ticks=[1, 2, 5, 10, 20])
    below.set(title="Gravity surveys on a window", xlabel="error, in per cent")
    return figure


def coverage(results: dict[str, Any]) -> Figure:
    measured = [row for row in results["holdout"].values() if row["measured"]]
    figure, ax = plots.panels(figsize=(plots.WIDTH, 4.2))
    jitter = np.random.default_rng(0)  # It only keeps equal cases from hiding each other.
    ways = [
        ("each_covered_unchecked", -0.2, {"label": "without the check", "color": THEIRS, "marker": "x"}),
        ("each_covered", 0.2, {"label": "with the check", "color": OURS, "marker": "o"}),
    ]
    for key, offset, style in ways:
        shares = np.concatenate([row[key] for row in measured])  # (cases,)
        places = np.repeat(range(len(measured)), [row["cases"] for row in measured])
        heights = places + offset + jitter.uniform(-0.12, 0.12, len(places))
        ax.plot(100 * shares, heights, linestyle="", alpha=0.8, **style)
    ax.axvline(HOLDS, color="black", linestyle=":", linewidth=plots.GUIDE_WIDTH)
    ax.set_yticks(range(len(measured)), [row["name"].replace(" ", "\n") for row in measured])
    ax.set(xlim=(-3, 103), ylim=(len(measured) - 0.5, -0.5), xlabel="points inside the band, in per cent")
    figure.legend(loc="outside upper center", ncols=2)
    return figure


def time_against_size(results: dict[str, Any]) -> Figure:
    times: dict[str, list[float]] = {}  # for each kind of problem, by its size
    sides = []
    for name, row in results["sizes"].items():
        kind, size = name.rsplit(", ", 1)  # such as "window, deep masses" and "64²"
        times.setdefault(kind, []).append(row["seconds"])
        sides.append(int(size.removesuffix("²")))
    sides = np.unique(sides)
    figure, ax = plots.panels(figsize=(plots.WIDTH, 4.6))
    plots.curves(sides**2, times, ax, log="xy", xlabel="number of readings", ylabel="time of a solve, in seconds")
    ax.set_xticks(sides**2, [f"{side}²" for side in sides])
    return figure


FIGURES = {"accuracy": accuracy, "coverage": coverage, "time_against_size": time_against_size}
