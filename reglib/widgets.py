"""What a reader can move or open: sliders over a figure, and folded answers.

Sliders are live in Jupyter, pre-rendered in the built book, and a still picture elsewhere.
"""

import base64
import html
import io
import itertools
import json
import math
import numbers
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import ipywidgets
import matplotlib.pyplot as plt
from IPython.display import display
from IPython.utils.capture import capture_output
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from . import _checks
from .display import number, say

MAX_FRAMES = 100
LIVE_STEPS = 200  # a continuous slider has at least this many positions, about one for each pixel

Control = tuple[str, Sequence[Any]] | tuple[str, Sequence[Any], Any]


class _Continuous(list[Any]):
    """The values of a control, between which a live slider may also stop."""

    def __init__(self, values: Sequence[Any], log: bool) -> None:
        super().__init__(values)
        self.log = log


def continuous(values: Sequence[float], *, log: bool = False) -> Sequence[float]:
    """Values for a control of `explore`, whose live slider also takes every number between the least and the greatest.

    The built book still shows only `values`, since it draws its pictures ahead. With `log`, the live slider has a
    logarithmic scale. Without it, integers give a slider of integers.

    Examples:
        >>> continuous([1e-6, 1e-4, 1e-2], log=True)
        [1e-06, 0.0001, 0.01]
    """
    check = _checks.positive if log else _checks.real
    if len({check("values", value) for value in values}) < 2:
        raise ValueError(f"values must hold at least two different numbers, to span a range; got {values!r:.60}.")
    return _Continuous(values, log)


def explore(draw: Callable[..., Figure], alt: str, **controls: Control) -> None:
    """Show the figure ``draw(**settings)`` under one slider for each control.

    Each control is ``name=(label, values)``, which starts at its middle value, or ``name=(label, values, start)``.
    A live slider offers just those values, unless they come from `continuous`. `alt` describes the picture.
    While the book is built, which sets the environment variable REGLIB_STATIC, every combination is drawn
    ahead, and book/_static/explore.js swaps the pictures with no kernel.
    """
    values = [list(control[1]) for control in controls.values()]
    combinations = list(itertools.product(*(range(len(choices)) for choices in values)))
    if not controls or not 1 <= len(combinations) <= MAX_FRAMES:
        raise ValueError(f"controls must give from 1 to {MAX_FRAMES} combinations. Give fewer values, or some.")
    labels = [control[0] for control in controls.values()]
    texts = [[_text(value) for value in choices] for choices in values]
    start = [_start(name, *control[1:]) for name, control in controls.items()]

    def values_at(position: Sequence[int]) -> list[Any]:
        return [choices[i] for choices, i in zip(values, position, strict=True)]

    def frame(chosen: Sequence[Any], note: str = "") -> bytes:
        figure = draw(**dict(zip(controls, chosen, strict=True)))
        if note:
            figure.supxlabel(note, fontsize=10)
        return _png(figure)

    settings = ", ".join(f"{label} = {text[i]}" for label, text, i in zip(labels, texts, start, strict=True))
    still = frame(values_at(start), f"Still picture at {settings}")
    bundle: dict[str, Any] = {"image/png": _base64(still), "text/plain": alt}
    if os.environ.get("REGLIB_STATIC"):
        frames = [frame(values_at(position)) for position in combinations]
        bundle["text/html"] = _static(frames, still, labels, texts, start, alt)
    else:
        picture = ipywidgets.HTML(_image(frame(values_at(start)), alt))  # ipywidgets.Image has no alt text
        sliders = [_slider(*control[:2], index) for control, index in zip(controls.values(), start, strict=True)]

        def redraw(_: object) -> None:
            chosen = [_chosen(slider, choices) for slider, choices in zip(sliders, values, strict=True)]
            picture.value = _image(frame(chosen), alt)

        for slider in sliders:
            slider.observe(redraw, "index" if isinstance(slider, ipywidgets.SelectionSlider) else "value")
        bundle = _view(ipywidgets.VBox([*sliders, picture])) | bundle
    display(bundle, raw=True)


@contextmanager
def folded(title: str) -> Iterator[None]:
    """Put what the block shows behind a click on `title`, so that Run All does not give an answer away.

    Jupyter unfolds the output of every cell that it runs, so the output must bring a fold of its own. The block may
    call `say`, `table` and ``plt.show()``. The built book folds the whole cell, so there this does nothing.
    """
    if os.environ.get("REGLIB_STATIC"):
        yield
        return
    with capture_output(stdout=False, stderr=False) as captured:
        yield
    paragraphs = []
    for output in captured.outputs:
        if "image/png" in output.data:
            _fold_picture(output.data, f"{title}: the figure")
        else:
            paragraphs.append(output.data.get("text/markdown") or output.data["text/plain"])
    if paragraphs:
        say("\n\n".join([f"<details><summary><b>{html.escape(title)}</b></summary>", *paragraphs, "</details>"]))


def _slider(label: str, values: Sequence[Any], start: int) -> ipywidgets.Widget:
    """The live slider for one control. `start` is an index into `values`."""
    common = {
        "description": label,
        "continuous_update": False,  # each picture costs a solve, so it is drawn when the handle is let go
        "style": {"description_width": "9em"},  # the default cuts labels short
        "layout": {"width": "36em", "max_width": "100%"},
    }
    if not isinstance(values, _Continuous):
        return ipywidgets.SelectionSlider(options=[_text(value) for value in values], index=start, **common)
    low, high = min(values), max(values)
    if values.log:
        kind = ipywidgets.FloatLogSlider
        low, high = math.log10(low), math.log10(high)  # this slider's ends and step are exponents
    elif all(isinstance(value, numbers.Integral) for value in values):
        return ipywidgets.IntSlider(values[start], min=low, max=high, **common)
    else:
        kind = ipywidgets.FloatSlider
    step = 10.0 ** math.floor(math.log10((high - low) / LIVE_STEPS))  # a power of ten, so that it meets round values
    return kind(values[start], min=low, max=high, step=step, readout_format=".3g", **common)


def _chosen(slider: ipywidgets.Widget, values: Sequence[Any]) -> Any:
    """The value at which a live slider stands. Rounding must not carry it past an end, such as the hidden face."""
    if isinstance(slider, ipywidgets.SelectionSlider):
        return values[slider.index]
    return min(max(slider.value, min(values)), max(values))


def _fold_picture(bundle: dict[str, Any], title: str) -> None:
    """A picture cannot go into Markdown, which nbval compares byte for byte. So its fold is a widget."""
    png = bundle["image/png"]
    picture = ipywidgets.HTML(_image(png if isinstance(png, bytes) else base64.b64decode(png), title))
    fold = ipywidgets.Accordion([picture], selected_index=None)
    fold.set_title(0, title)
    display(_view(fold) | bundle, raw=True)


def _view(widget: ipywidgets.Widget) -> dict[str, Any]:
    """The output that shows a widget. ipywidgets 7 and 8 both send this message, but share no method that gives it."""
    view = {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}
    return {"application/vnd.jupyter.widget-view+json": view}


def _start(name: str, values: Sequence[Any], *start: Any) -> int:
    if start and start[0] not in values:
        raise ValueError(f"{name} starts at {start[0]!r}, which is not among its values. Start at one of them.")
    return list(values).index(start[0]) if start else len(values) // 2


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:g}" if value == 0 or 0.01 <= abs(value) < 1e4 else number(value)
    return str(value)


def _base64(png: bytes) -> str:
    return base64.b64encode(png).decode()


def _image(png: bytes, alt: str) -> str:
    return f'<img alt="{html.escape(alt)}" style="max-width: 100%" src="data:image/png;base64,{_base64(png)}">'


def _png(figure: Figure) -> bytes:
    """The figure with a small palette, which takes a third of the space."""
    plt.close(figure)
    figure.set_dpi(120)
    canvas, packed = FigureCanvasAgg(figure), io.BytesIO()
    raw, size = canvas.print_to_buffer()  # savefig would draw twice
    Image.frombytes("RGBA", size, raw).convert("RGB").quantize(64, Image.Quantize.MAXCOVERAGE).save(packed, "png")
    return packed.getvalue()


def _static(
    frames: list[bytes], still: bytes, labels: list[str], texts: list[list[str]], start: list[int], alt: str
) -> str:
    # Without autocomplete="off", a browser that goes Back moves the handle to where it was, and tells no script.
    sliders = "".join(
        f'<label><span>{html.escape(label)}</span><input type="range" min="0" max="{len(options) - 1}" '
        f'autocomplete="off" value="{index}" data-texts="{html.escape(json.dumps(options))}">'
        f"<output>{html.escape(options[index])}</output></label>"
        for label, options, index in zip(labels, texts, start, strict=True)
    )
    return (
        f'<div class="explore">{sliders}{_image(still, alt)}'
        f'<script type="application/json">{json.dumps([_base64(frame) for frame in frames])}</script></div>'
    )
