"""A notebook's settings; and sentences and tables, so that the numbers in its prose come from the computation."""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from IPython import get_ipython
from IPython.core.pylabtools import select_figure_formats
from IPython.display import display
from numpy.typing import ArrayLike

# NumPy's own defaults. It has no function that restores them.
NUMPY_PRINT_OPTIONS: dict[str, Any] = {
    "precision": 8,
    "threshold": 1000,
    "edgeitems": 3,
    "linewidth": 75,
    "suppress": False,
    "sign": "-",
    "floatmode": "maxprec",
    "legacy": False,
}

PLAIN_POWERS = range(-2, 4)  # `number` writes out the values from 0.01 to below 10,000, and gives others a power of 10.
SAME_TO_ROUNDING = 1e-12  # A value that is this close to a power of ten, relatively, is shown as the power alone.
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def set_up_notebook() -> None:
    """Make figures and printed numbers look as they do in the book, whatever this Jupyter was configured to do.

    Besides `plots.use_style`, this undoes what MPLBACKEND, an IPython profile or a start-up file may have chosen: the
    backend, the format of the pictures, the way in which numbers are shown, and NumPy's handling of floating-point
    errors. Make your own choices after the call.
    """
    from .plots import use_style

    shell = get_ipython()
    if hasattr(shell, "kernel"):  # a terminal's IPython cannot show a picture inline
        _show_pictures_inline(shell)
        _show_values_plainly(shell)
    np.set_printoptions(**NUMPY_PRINT_OPTIONS)
    np.seterr(all="warn", under="ignore")  # NumPy's default; the high modes underflow all the time
    use_style()


def _show_pictures_inline(shell: Any) -> None:
    """One PNG for each figure, under the cell that drew it."""
    shell.run_line_magic("matplotlib", "inline")
    shell.run_line_magic("config", "InlineBackend.close_figures = True")
    select_figure_formats(shell, {"png"}, bbox_inches="tight")


def _show_values_plainly(shell: Any) -> None:
    """Restore IPython's defaults: a cell shows the value of its last expression, with all the digits of a float."""
    shell.ast_node_interactivity = "last_expr"
    plain_text = shell.display_formatter.formatters["text/plain"]
    plain_text.float_precision = ""
    plain_text.pprint = True
    plain_text.max_width = 79


def compare_settings(current: Mapping[str, Any], /, **book: Any) -> bool:
    """Whether a chapter still has the `book`'s settings. If the reader has changed any, this says which.

    `current` holds the values that are in force, and is usually ``globals()``. A chapter uses the result to check
    the figures that its text quotes only while those figures apply.

    Examples:
        >>> compare_settings({"T": 0.3, "seed": 0}, T=0.3, seed=0)
        True
    """
    missing = [name for name in book if name not in current]
    if missing:
        raise NameError(f"The settings {missing} have no value. Run the chapter's cell of settings first.")
    for name, value in book.items():
        # A decimal comma, as in T = 0,3, makes a tuple, and quotation marks make a string.
        if isinstance(value, numbers.Real) and isinstance(current[name], tuple | str):
            raise TypeError(f"{name} must be one number, written like {value!r}; got {current[name]!r:.60}.")
    changes = [
        f"`{name}` from `{value!r}` to `{current[name]!r}`"
        for name, value in book.items()
        if not np.array_equal(current[name], value)
    ]
    if changes:
        say(
            f"**You have changed {'; '.join(changes)}.** The pictures, the computed numbers and the checks of "
            "theorems follow your settings. Numbers that the text quotes for the book's settings may no longer apply, "
            "so their checks are skipped."
        )
    return not changes


def say(text: str) -> None:
    """Show Markdown as a cell's output. Unlike a picture, it is compared when the notebook is tested."""
    display({"text/markdown": text, "text/plain": text}, raw=True)


def table(header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Show a table. Floats are rounded by `number`."""
    body = [[_cell_text(cell) for cell in row] for row in rows]
    rule = ["---"] * len(header)
    lines = ["| " + " | ".join(cells) + " |" for cells in [header, rule, *body]]
    say("\n".join(lines))


def _cell_text(cell: object) -> str:
    return number(cell) if isinstance(cell, float) else str(cell)


def glue(name: str, text: str) -> None:
    """Store `text` in a hidden output, which the book's other pages can quote.

    The output is that of MyST-NB's function ``glue``, but making it does not need Sphinx.
    """
    prefix = "application/papermill.record/"  # Jupyter does not know this type of output, and so shows nothing.
    metadata = {"scrapbook": {"name": name, "mime_prefix": prefix}}
    display({prefix + "text/plain": repr(text)}, metadata=metadata, raw=True)


def number(value: float, digits: int = 2) -> str:
    """`value` to a few significant digits, as text.

    Examples:
        >>> number(0.5), number(1234.0), number(3.14e-7), number(1e-4)
        ('0.50', '1200', '3.1×10⁻⁷', '10⁻⁴')
    """
    if value == 0:
        return "0"
    if abs(value) == float("inf"):
        return "∞"

    # A tie, such as 0.125 to two digits, would go up or down with the last bit of the computation, which differs
    # between machines. This relative nudge is far below the last digit shown, and sends every tie away from zero.
    nudge = 1e-6 * 0.1**digits * 3
    mantissa, exponent = f"{value * (1 + nudge):.{digits - 1}e}".split("e")
    power = int(exponent)

    if power in PLAIN_POWERS:
        rounded = float(mantissa) * 10.0**power
        decimals = max(digits - 1 - power, 0)
        return f"{rounded:.{decimals}f}".replace("-", "−")
    power_of_ten = "10" + str(power).translate(SUPERSCRIPTS)
    if abs(value / 10.0**power - 1) < SAME_TO_ROUNDING:
        return power_of_ten
    return mantissa.replace("-", "−") + "×" + power_of_ten


def spread(draws: ArrayLike, digits: int = 2) -> str:
    """The median of `draws`, and in brackets their 10th and 90th percentiles, as text.

    Examples:
        >>> spread(range(101))
        '50 (10 to 90)'
    """
    percentiles = np.percentile(np.asarray(draws), [50, 10, 90])
    median, low, high = (number(value, digits) for value in percentiles)
    return f"{median} ({low} to {high})"
