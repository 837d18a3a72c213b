"""Take the measured field of a horn antenna back towards the horn, and draw it: python book/horn.py

REGLIB_DATA names the folder of measured data. The chapter "A window on the field" gives the source.
"""

import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

import reglib
from reglib import plots

X = 12.5 * np.arange(-12, 13)  # mm, along both sides
SPACING = 15.0  # mm between planes, as their phases show; the files' z column says 15.79
FREQUENCIES = np.linspace(8.2, 12.4, 31)  # GHz
LIGHT = 299.792458  # mm GHz
PADDED = 128


class Horn(NamedTuple):
    """One plane's readings, and plane 00 as measured and as predicted from them."""

    readings: np.ndarray
    measured: np.ndarray
    predicted: np.ndarray
    std: np.ndarray
    by_fft: np.ndarray


def read(folder: str, plane: int) -> np.ndarray:
    """Shape (x, y, frequency), conjugated for the time factor e^(-iωt)."""
    lines = Path(folder, "horn_x_band", f"plane_{plane:02d}.txt").read_text(encoding="latin-1").splitlines()
    rows = np.array([line.split(",")[1:] for line in lines if line.startswith("Point ")], float)
    rows = rows[np.lexsort((rows[:, 1], rows[:, 0]))]  # the scan snakes
    return (rows[:, 3::2] - 1j * rows[:, 4::2]).reshape(len(X), len(X), -1)


def pose(
    folder: str, planes: list[int], frequency: int, target: int = 0, spacing: float = SPACING
) -> tuple[reglib.CauchyProblem, np.ndarray]:
    """The problem of going from these planes to the target, and what was measured there."""
    *readings, measured = (read(folder, each)[..., frequency] for each in (*planes, target))
    A = reglib.Window(X, X, shift=-((2 * np.pi * FREQUENCIES[frequency] / LIGHT) ** 2))
    depths, T = spacing * np.subtract(min(planes), planes), spacing * (min(planes) - target)
    if len(planes) == 1:
        return reglib.CauchyProblem(A, readings[0], None, T), measured
    return reglib.CauchyProblem.from_planes(A, depths, readings, T), measured


def go_back(folder: str, plane: int, frequency: int) -> Horn:
    problem, measured = pose(folder, [plane], frequency)
    solution, readings, T = reglib.solve(problem), problem.phi, problem.T

    # The usual method: pad with zeros, and keep the waves that travel.
    k = 2 * np.pi * np.fft.fftfreq(PADDED, X[1] - X[0])
    along = -problem.operator.shift - np.add.outer(k**2, k**2)
    spectrum = np.fft.fft2(readings, along.shape) * (along > 0) * np.exp(-1j * np.sqrt(np.abs(along)) * T)
    return Horn(readings, measured, solution(T), solution.std(T), np.fft.ifft2(spectrum)[: len(X), : len(X)])


if __name__ == "__main__":
    problem, measured = pose(os.environ["REGLIB_DATA"], [5, 10, 19], frequency=15)
    checked, unchecked, T = reglib.solve(problem), reglib.solve(problem, holdout=False), problem.T
    print(checked.holdout)
    plots.use_style()
    figure, axes = plots.panels(2, 3, sharex=True, sharey=True, figsize=(plots.WIDTH, 8.2))
    fields = {"readings, plane 05": problem.phi, "predicted, plane 00": checked(T), "measured, plane 00": measured}
    misses = {
        "twice std, unchecked": 2 * unchecked.std(T),
        "twice std, checked": 2 * checked.std(T),
        "error": checked(T) - measured,
    }
    for column, (maps, colours) in enumerate(((fields, "viridis"), (misses, "magma"))):
        top = max(np.abs(values).max() for values in maps.values())
        for ax, (title, values) in zip(axes[column::2], maps.items(), strict=True):
            image = ax.pcolormesh(X, X, np.abs(values).T, vmin=0, vmax=top, cmap=colours)
            ax.set(title=title, aspect="equal", xlabel="x (mm)", ylabel="y (mm)")
            ax.label_outer()
        figure.colorbar(image, ax=axes[column::2], location="bottom", label="modulus")
    figure.savefig(Path(__file__).parent / "_static" / "horn.png")
