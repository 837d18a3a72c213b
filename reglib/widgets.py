"""The interactive parts of a notebook: sliders that change a figure, and answers that unfold on a click.

In Jupyter, a slider redraws its figure. On the book's website it switches between pictures that were drawn in advance.
Anywhere else the reader sees a still picture.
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
from typing import Any, NamedTuple

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
from IPython.display import display
from IPython.utils.capture import capture_output
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from . import _checks, _tool_checks
from .display import number, say

MAX_FRAMES = 100  # The built book stores a picture for every combination of values, so more would make a page heavy.
LIVE_STEPS = 200  # A continuous slider has at least this many positions, about one for each pixel.
WIDEST_RANGE = 1e300  # For a wider range, or one below the reciprocal, the step could overflow or vanish.
DOTS_PER_INCH = 120  # This is the resolution of the book's other figures; see `plots.use_style`.
PALETTE_COLOURS = 64  # A picture with so few colours takes a third of the space.

Control = tuple[str, Sequence[Any]] | tuple[str, Sequence[Any], Any]


class _Continuous(list[Any]):
    """The values of a control, between which a live slider may also stop."""

    def __init__(self, values: Sequence[Any], log: bool) -> None:
        super().__init__(values)
        self.log = log


class _Scale(NamedTuple):
    """What one slider offers. A position of the sliders is a list with one index into `values` for each of them."""

    name: str  # the argument of `draw` that the slider sets
    label: str
    given: Sequence[Any]  # the values as the caller gave them, which may be `_Continuous`
    values: list[Any]
    texts: list[str]  # what the slider shows for each value


def continuous(values: Sequence[float], *, log: bool = False) -> Sequence[float]:
    """Mark the `values` of a slider in `explore` as a range, so that in Jupyter it can also stop between them.

    The book's website still offers only the listed values, because its pictures are drawn in advance. With ``log=True``
    the slider in Jupyter has a logarithmic scale. Otherwise, if all the values are integers, it stops only at integers.

    Examples:
        >>> continuous([1e-6, 1e-4, 1e-2], log=True)
        [1e-06, 0.0001, 0.01]
    """
    _tool_checks.listed("values", values, "a list of numbers, such as [0.1, 0.5, 1.0]")
    listed = list(itertools.islice(values, MAX_FRAMES + 1))
    if len(listed) > MAX_FRAMES:
        raise ValueError(
            f"values must hold at most {MAX_FRAMES} numbers. A few are enough, since the slider also stops between "
            "them."
        )
    check = _checks.positive if log else _checks.real
    distinct = {check("values", value) for value in listed}
    if len(distinct) < 2:
        raise ValueError(f"values must hold at least two different numbers, to span a range; got {values!r:.60}.")
    if not log and not 1 / WIDEST_RANGE < max(distinct) - min(distinct) < WIDEST_RANGE:
        raise ValueError("values must span a range that a slider can divide into steps. Rescale them.")
    return _Continuous(listed, log)


def explore(draw: Callable[..., Figure], alt: str, **controls: Control) -> None:
    """Show a figure with sliders above it, and redraw the figure when a slider moves.

    The book's website has no running Python. So while the book is built, which sets the environment variable
    REGLIB_STATIC, a picture is drawn for every combination of the values, and book/_static/explore.js later switches
    between those pictures.

    Args:
        draw: A function that takes one keyword argument for each slider, and returns a Matplotlib figure.
        alt: A sentence that describes the picture, for a reader who cannot see it.
        **controls: One slider for each argument of `draw`. Write ``name=(label, values)`` for a slider that starts at
            its middle value, or ``name=(label, values, start)`` to choose where it starts. A slider offers only the
            listed values, unless they come from `continuous`. The sliders may have at most 100 combinations of listed
            values.
    """
    _tool_checks.function("draw", draw, "lambda a: plots.curves(x, {'u': a * x}).figure")
    _tool_checks.instance("alt", alt, str, "a sentence that describes the picture")
    scales = [_scale(name, control) for name, control in controls.items()]
    combinations = math.prod(len(scale.values) for scale in scales)
    if not controls or not 1 <= combinations <= MAX_FRAMES:
        raise ValueError(
            f"controls must give from 1 to {MAX_FRAMES} combinations of values. Give at least one control, with at "
            "least one value each, and shorten the lists if there are too many combinations."
        )
    start = [_start_index(scale, *control[2:]) for scale, control in zip(scales, controls.values(), strict=True)]

    # An output is a bundle of alternatives, by MIME type, and each front end shows the richest one that it can.
    still = _still_picture(draw, scales, start)
    bundle: dict[str, Any] = {"image/png": _base64(still), "text/plain": alt}
    if _is_building_book():
        bundle["text/html"] = _static_html(draw, scales, start, still, alt)
    else:
        bundle = _view(_live_widget(draw, scales, start, alt)) | bundle
    display(bundle, raw=True)


@contextmanager
def folded(title: str) -> Iterator[None]:
    """Hide the output of a ``with`` block until the reader clicks on `title`, so that Run All gives no answer away.

    Jupyter unfolds the output of every cell that it runs, so an answer needs a fold of its own. The block may call
    `say`, `table` and ``plt.show()``. The book's website folds the whole cell, so there this function does nothing.
    """
    if _is_building_book():
        yield
        return
    with capture_output(stdout=False, stderr=False) as captured:
        yield
    paragraphs = []
    for output in captured.outputs:
        if "image/png" in output.data:
            _fold_picture(output.data, f"{title}: the figure")
        elif "text/plain" in output.data:
            paragraphs.append(output.data.get("text/markdown") or output.data["text/plain"])
        else:  # An output with no text, such as that of `glue`, cannot go into the fold.
            output.display()
    if paragraphs:
        opening = f"<details><summary><b>{html.escape(str(title))}</b></summary>"
        say("\n\n".join([opening, *paragraphs, "</details>"]))


def _is_building_book() -> bool:
    return bool(os.environ.get("REGLIB_STATIC"))


# Reading the controls.


def _scale(name: str, control: Control) -> _Scale:
    if not isinstance(control, tuple | list) or len(control) not in (2, 3) or not np.iterable(control[1]):
        raise TypeError(f"{name} must be (label, values) or (label, values, start); got {control!r:.60}.")
    label = control[0]
    given = control[1]
    values = list(itertools.islice(given, MAX_FRAMES + 1))  # One more is enough to refuse them, however many there are.
    return _Scale(name, str(label), given, values, texts=[_text(value) for value in values])


def _text(value: Any) -> str:
    """What a slider shows for a value. A float keeps its digits, unless `number` would give it a power of ten."""
    if not isinstance(value, float):
        return str(value)
    if value == 0 or 0.01 <= abs(value) < 1e4:
        return f"{value:g}"
    return number(value)


def _start_index(scale: _Scale, *start: Any) -> int:
    """Where a slider starts. `start` holds the control's third entry, and is empty if there is none."""
    if not start:
        return len(scale.values) // 2
    for index, value in enumerate(scale.values):
        if value is start[0] or np.array_equal(value, start[0]):
            return index
    raise ValueError(f"{scale.name} starts at {start[0]!r}, which is not among its values. Start at one of them.")


def _settings_at(scales: list[_Scale], position: Sequence[int]) -> dict[str, Any]:
    """The arguments of `draw` when the sliders stand at `position`."""
    return {scale.name: scale.values[index] for scale, index in zip(scales, position, strict=True)}


# Pictures.


def _still_picture(draw: Callable[..., Figure], scales: list[_Scale], start: list[int]) -> bytes:
    """The PNG for a reader who has no sliders. A line under the figure says which settings it shows."""
    settings = [f"{scale.label} = {scale.texts[index]}" for scale, index in zip(scales, start, strict=True)]
    figure = draw(**_settings_at(scales, start))
    _tool_checks.instance("The result of draw", figure, Figure, "a Matplotlib Figure, such as ax.figure")
    figure.supxlabel(f"Still picture at {', '.join(settings)}", fontsize=10)
    return _png(figure)


def _png(figure: Figure) -> bytes:
    """The figure as a PNG with a small palette. The figure is closed, so that Jupyter does not show it as well."""
    plt.close(figure)
    figure.set_dpi(DOTS_PER_INCH)
    pixels, width_and_height = FigureCanvasAgg(figure).print_to_buffer()  # savefig would draw twice.
    image = Image.frombytes("RGBA", width_and_height, pixels).convert("RGB")
    file = io.BytesIO()
    image.quantize(PALETTE_COLOURS, Image.Quantize.MAXCOVERAGE).save(file, "png")
    return file.getvalue()


def _base64(png: bytes) -> str:
    return base64.b64encode(png).decode()


def _image_html(png: bytes, alt: str) -> str:
    return f'<img alt="{html.escape(alt)}" style="max-width: 100%" src="data:image/png;base64,{_base64(png)}">'


# Sliders in the built book.


def _static_html(draw: Callable[..., Figure], scales: list[_Scale], start: list[int], still: bytes, alt: str) -> str:
    """The sliders, the still picture, and a JSON list of the pictures at all positions, for book/_static/explore.js.

    That script relies on the order of the list, in which the last slider's index changes fastest.
    """
    positions = itertools.product(*(range(len(scale.values)) for scale in scales))
    frames = [_png(draw(**_settings_at(scales, position))) for position in positions]
    sliders = "".join(_slider_html(scale, index) for scale, index in zip(scales, start, strict=True))
    return (
        f'<div class="explore">{sliders}{_image_html(still, alt)}'
        f'<script type="application/json">{json.dumps([_base64(frame) for frame in frames])}</script></div>'
    )


def _slider_html(scale: _Scale, start: int) -> str:
    # Without autocomplete="off", a browser that goes Back moves the handle to where it was, and tells no script.
    return (
        f'<label><span>{html.escape(scale.label)}</span><input type="range" min="0" max="{len(scale.texts) - 1}" '
        f'autocomplete="off" value="{start}" data-texts="{html.escape(json.dumps(scale.texts))}">'
        f"<output>{html.escape(scale.texts[start])}</output></label>"
    )


# Widgets in Jupyter.


def _live_widget(draw: Callable[..., Figure], scales: list[_Scale], start: list[int], alt: str) -> ipywidgets.Widget:
    """The sliders, above a picture that the kernel draws again whenever one of them has moved."""

    def picture_html(settings: dict[str, Any]) -> str:
        return _image_html(_png(draw(**settings)), alt)

    picture = ipywidgets.HTML(picture_html(_settings_at(scales, start)))  # ipywidgets.Image has no alt text.
    sliders = [_live_slider(scale, index) for scale, index in zip(scales, start, strict=True)]

    def redraw(_change: object) -> None:
        settings = {scale.name: _value_of(slider, scale) for slider, scale in zip(sliders, scales, strict=True)}
        picture.value = picture_html(settings)

    for slider in sliders:
        # A selection slider's value is only its text, which two positions may share.
        slider.observe(redraw, "index" if isinstance(slider, ipywidgets.SelectionSlider) else "value")
    return ipywidgets.VBox([*sliders, picture])


def _live_slider(scale: _Scale, start: int) -> ipywidgets.Widget:
    """The slider that suits the scale's values. `start` is an index into them."""
    common = {
        "description": scale.label,
        "continuous_update": False,  # Each picture costs a solve, so it is drawn when the handle is let go.
        "style": {"description_width": "9em"},  # The default cuts labels short.
        "layout": {"width": "36em", "max_width": "100%"},
    }
    if not isinstance(scale.given, _Continuous):
        return ipywidgets.SelectionSlider(options=scale.texts, index=start, **common)

    low = min(scale.values)
    high = max(scale.values)
    if scale.given.log:
        slider_type = ipywidgets.FloatLogSlider  # This slider's ends and step are exponents.
        low = math.log10(low)
        high = math.log10(high)
    elif all(isinstance(value, numbers.Integral) for value in scale.values):
        return ipywidgets.IntSlider(scale.values[start], min=low, max=high, **common)
    else:
        slider_type = ipywidgets.FloatSlider
    # The step is rounded down to a power of ten, so that the handle can stop at round values.
    step = 10.0 ** math.floor(math.log10((high - low) / LIVE_STEPS))
    return slider_type(scale.values[start], min=low, max=high, step=step, readout_format=".3g", **common)


def _value_of(slider: ipywidgets.Widget, scale: _Scale) -> Any:
    """The value at which a live slider stands. Rounding must not carry it past an end, such as the hidden face."""
    if isinstance(slider, ipywidgets.SelectionSlider):
        return scale.values[slider.index]
    return min(max(slider.value, min(scale.values)), max(scale.values))


def _fold_picture(bundle: dict[str, Any], title: str) -> None:
    """Show the picture in an output's `bundle` behind a click on `title`.

    The fold is a widget. It cannot be Markdown, since nbval compares that byte for byte when it tests a notebook.
    """
    png = bundle["image/png"]
    if not isinstance(png, bytes):
        png = base64.b64decode(png)
    picture = ipywidgets.HTML(_image_html(png, title))
    fold = ipywidgets.Accordion([picture], selected_index=None)
    fold.set_title(0, title)
    display(_view(fold) | bundle, raw=True)


def _view(widget: ipywidgets.Widget) -> dict[str, Any]:
    """The output that shows a widget. ipywidgets 7 and 8 both send this message, but share no method that gives it."""
    view = {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}
    return {"application/vnd.jupyter.widget-view+json": view}
