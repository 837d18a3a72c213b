"""The tutorial on a reader's file: 21 sensors on a wall 1.2 m long, whose hidden face peaks at 390 °C at x = 0.85 m."""

import re

import nbformat
import numpy as np
import pytest

from book._ext import chapters
from tests.settings import change_settings

from .places import ROOT

THICKNESS = 0.12
CONDUCTIVITY = 1.1
AIR = 18.0
COOLING = 12 / CONDUCTIVITY  # on the measured face, u_t = COOLING × (u − AIR)


def measured_face(x):
    """The hidden face is at 300 °C, with a Gaussian hot spot of 90 K. Each of its cosines fades through the wall."""
    step = 0.05
    k = step * (np.arange(3000) + 0.5)
    spot = step * 90 * 0.15 / np.sqrt(np.pi) * np.exp(-((0.075 * k) ** 2))
    fading = 1 / (np.cosh(k * THICKNESS) + COOLING / k * np.sinh(k * THICKNESS))
    return AIR + (300 - AIR) / (1 + COOLING * THICKNESS) + np.cos(np.outer(x - 0.85, k)) @ (spot * fading)


def save_as_a_german_logger_would(path, spoilt_flux):
    """In millimetres and kW/m², with the flux counted into the wall, in no order, and with a reading lost."""
    rng = np.random.default_rng(0)
    x = rng.permutation(np.linspace(0, 1.2, 21))
    true = measured_face(x)
    temperature = true + 0.2 * rng.standard_normal(21)
    flux = CONDUCTIVITY * COOLING * (true - AIR) + 30 * rng.standard_normal(21)
    rows = [
        [f"{-q / 1e3:.4f}", f"{1e3 * place:.0f}", f"{u:.2f}"] for place, u, q in zip(x, temperature, flux, strict=True)
    ]
    rows[3][2] = ""
    if spoilt_flux:
        rows[np.abs(x - 0.84).argmin()][0] = spoilt_flux
    table = "\r\n".join(";".join(row).replace(".", ",") for row in rows)
    path.write_bytes(f"Ofen 2\r\nWärmestrom;Ort;Temperatur\r\nkW/m²;mm;°C\r\n{table}".encode("cp1252"))


def text_shown(folder, spoilt_flux=None, **slips):
    save_as_a_german_logger_would(folder / "ofen.csv", spoilt_flux)
    settings = {
        "file": str(folder / "ofen.csv"),
        "position_column": "Ort",
        "temperature_column": "Temperatur",
        "flux_column": "Wärmestrom",
        "position_unit": "mm",
        "flux_unit": "kW/m²",
        "flux_direction": "in",
        "thickness": THICKNESS,
        "conductivity": CONDUCTIVITY,
    }
    notebook = nbformat.read(ROOT / "notebooks" / "11_your_own_problem.ipynb", as_version=4)
    change_settings(notebook, settings | slips)
    nbformat.write(notebook, folder / "tutorial.ipynb")
    outputs = [output for cell in chapters.run(folder / "tutorial.ipynb").cells for output in cell.get("outputs", [])]
    return "\n".join(output.get("text") or output.data.get("text/plain", "") for output in outputs)


def test_the_hot_spot_is_found(tmp_path):
    text = text_shown(tmp_path)
    place, peak, band = map(float, re.search(r"hottest at x = (\S+) m: (\S+) ± (\S+) °C", text).groups())
    assert abs(place - 0.85) < 0.03 and abs(peak - 390) < band < 15
    assert "21 sensors, which span 1.2 m" in text and "Missing readings: 1." in text
    assert "in its usual range" in text and "Do not rely" not in text and "Warning:" not in text


@pytest.mark.parametrize("slip", [{"flux_unit": "W/m2"}, {"flux_direction": "out"}], ids=lambda slip: next(iter(slip)))
def test_the_engineers_check_names_the_slip(slip, tmp_path):
    text = text_shown(tmp_path, **slip)
    assert f"Check `{next(iter(slip))}`" in text and "Do not rely on this result" in text


@pytest.mark.parametrize(
    ("spoilt_flux", "advice"), [("0", "The flux at x = 0.84 m lies far"), ("-9999", "The row for x = 0.84 m holds")]
)
def test_a_dead_gauge_is_named_by_its_position(spoilt_flux, advice, tmp_path):
    text = text_shown(tmp_path, spoilt_flux)
    assert advice in text and "Do not rely on this result" in text and "Check `" not in text
