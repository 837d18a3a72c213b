"""Set up a notebook, and show computed numbers in sentences and tables, so that its text agrees with its code."""

import csv
import io
import math
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Context, Decimal
from typing import Any

import numpy as np
from IPython import get_ipython
from IPython.core.pylabtools import select_figure_formats
from IPython.display import display
from numpy.typing import ArrayLike

from . import _checks, _tool_checks
from ._escaping import latex_text, spreadsheet_text, unknown_to_latex
from ._numerics import Array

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
MOST_DIGITS = 100  # This limit only catches a slip, such as giving `number` two values.
BARE_BAR = re.compile(r"(?<!\\)\|")  # In a table, a | that follows no backslash would start a new cell.


def set_up_notebook() -> None:
    """Make figures and printed numbers look as they do in the book, however your Jupyter is configured.

    This calls `plots.use_style`. It also resets what MPLBACKEND, an IPython profile or a start-up file may have
    changed: Matplotlib's backend, the format of the pictures, the way in which numbers are shown, and NumPy's handling
    of floating-point errors. So make any choices of your own after calling it.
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
    """Return whether a chapter still has the book's settings, and show a note about any that the reader has changed.

    `current` is a dictionary of the values that are in force, and is usually ``globals()``. The keyword arguments give
    the book's own values. A chapter uses the result to skip its checks of the numbers that its text quotes, since those
    hold only for the book's settings.

    Examples:
        >>> compare_settings({"T": 0.3, "seed": 0}, T=0.3, seed=0)
        True
    """
    _tool_checks.instance("current", current, Mapping, "a dictionary of the settings, such as globals()")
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
    """Show `text`, which is written in Markdown, as the output of a cell. In a plain script, print it.

    When the notebook is tested, this output is compared with the stored one, whereas pictures are not.
    """
    if get_ipython() is None:
        print(text)
        return
    display({"text/markdown": str(text), "text/plain": str(text)}, raw=True)


def table(header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Show a table that has the column titles in `header`, and a list of cells for each of the `rows`.

    Floats are rounded by `number`. A row may be shorter than the header, but not longer. To save the table in a file,
    give the same arguments to `to_csv` or `to_latex`.
    """
    texts = [[_markdown_cell(cell) for cell in row] for row in _checked_table(header, rows)]
    titles, *body = texts
    rule = ["---"] * len(titles)
    lines = ["| " + " | ".join(cells) + " |" for cells in [titles, rule, *body]]
    say("\n".join(lines))


def to_csv(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """Return a `table` as comma-separated values, for a spreadsheet. Each number keeps all of its digits.

    Text is put in quotation marks. If it starts with =, +, - or @, a spreadsheet would take it for a formula, so it
    also gets an apostrophe in front. Save the result with ``Path("table.csv").write_text(text, encoding="utf-8-sig")``,
    because that encoding lets Excel recognise letters such as ε.

    Examples:
        >>> print(to_csv(["noise", "=error"], [(1e-4, -0.25)]), end="")
        "noise","'=error"
        0.0001,-0.25
    """
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    for row in _filled(_checked_table(header, rows)):
        writer.writerow([_csv_cell(cell) for cell in row])
    return text.getvalue()


def to_latex(header: Sequence[str], rows: Iterable[Iterable[object]], digits: int = 2, *, escape: bool = True) -> str:
    r"""Return a `table` as a LaTeX ``tabular``, which needs no extra package.

    Floats are rounded to the number of significant digits that `digits` gives. Every character that has a special
    meaning in LaTeX is escaped, including the dollar sign. So write a symbol as itself, as in "ε" or "k₁". Greek
    letters, superscripts, subscripts and the commonest signs are translated into LaTeX, and you get a warning about any
    character that pdflatex would not know. If you have already written the labels in LaTeX, as in ``"$E(t_i)$"``, pass
    ``escape=False``.

    Examples:
        >>> print(to_latex(["ε", "error in %"], [(1e-4, 2.5)]), end="")
        \begin{tabular}{ll}
        \hline
        $\varepsilon$ & error in \% \\
        \hline
        10$^{-4}$ & 2.5 \\
        \hline
        \end{tabular}
    """
    digits = _checked_digits(digits)
    filled = _filled(_checked_table(header, rows))
    lines = []
    for row in filled:
        cells = [latex_text(_as_text(cell, digits), escape) for cell in row]
        lines.append(" & ".join(cells) + r" \\")
    if unknown := unknown_to_latex("".join(lines)):
        advice = "Write them in LaTeX and pass escape=False, or compile with a font that has them."
        _checks.warn(f"The table has the characters {unknown}, which pdflatex cannot print. {advice}", UserWarning)
    titles, *body = lines
    begin = r"\begin{tabular}{" + "l" * len(filled[0]) + "}"
    return "\n".join([begin, r"\hline", titles, r"\hline", *body, r"\hline", r"\end{tabular}", ""])


def _checked_table(header: Sequence[str], rows: Iterable[Iterable[object]]) -> list[list[object]]:
    """The titles, and then each row, as lists."""
    _tool_checks.listed("header", header, 'a list of the columns\' titles, such as ["noise", "error"]')
    _tool_checks.listed("rows", rows, "a list of rows, such as [(1e-4, 0.02)]")
    titles: list[object] = list(header)
    if not titles:
        raise ValueError("header is empty. Give a title for each column.")
    return [titles, *(_checked_row(row, len(titles)) for row in rows)]


def _checked_row(row: Iterable[object], columns: int) -> list[object]:
    if isinstance(row, Mapping):
        raise TypeError("A row in rows is a dictionary, so only its keys would be shown. Give its values() instead.")
    _tool_checks.listed("each of the rows", row, "a list of cells, even if there is only one column")
    cells = list(row)
    if len(cells) > columns:  # Markdown would drop the others.
        raise ValueError(
            f"A row in rows has {len(cells)} cells, but header has {columns} titles. Give a title for each column. If "
            "rows is really a list of columns, give zip(*rows)."
        )
    return cells


def _filled(rows: list[list[object]]) -> list[list[object]]:
    """The rows, with empty cells added to those that are shorter than the first."""
    return [row + [""] * (len(rows[0]) - len(row)) for row in rows]


def _as_text(cell: object, digits: int = 2) -> str:
    return number(float(cell), digits) if isinstance(cell, float | np.floating) else str(cell)


def _markdown_cell(cell: object) -> str:
    on_one_line = _as_text(cell).replace("\n", " ")
    return BARE_BAR.sub(r"\\|", on_one_line)


def _csv_cell(cell: object) -> object:
    """A plain number, or text. A spreadsheet has no infinite number, and would take -inf for a formula."""
    if isinstance(cell, numbers.Integral) and not isinstance(cell, bool):
        return int(cell)
    if isinstance(cell, float | np.floating) and np.isfinite(cell):
        return float(cell)
    return spreadsheet_text(str(cell))


def glue(name: str, text: str) -> None:
    """Store `text` under `name` in a hidden output, so that the book's other pages can quote it.

    The output is the same as that of MyST-NB's function ``glue``, but this function does not need Sphinx.
    """
    prefix = "application/papermill.record/"  # Jupyter does not know this type of output, and so shows nothing.
    metadata = {"scrapbook": {"name": name, "mime_prefix": prefix}}
    display({prefix + "text/plain": repr(text)}, metadata=metadata, raw=True)


def number(value: float, digits: int = 2) -> str:
    """Write `value` as text for a reader, rounded to the number of significant digits that `digits` gives.

    An infinite value is written as "∞" or "−∞", and NaN is written as "NaN".

    Examples:
        >>> number(0.5), number(1234.0), number(3.14e-7), number(1e-4)
        ('0.50', '1200', '3.1×10⁻⁷', '10⁻⁴')
    """
    digits = _checked_digits(digits)
    exact = _as_decimal(value)  # Unlike a float, it does not overflow when it is rounded up.
    if exact.is_nan():
        return "NaN"
    if exact.is_infinite():
        return "∞" if exact > 0 else "−∞"
    if exact == 0:
        return "0"

    # A tie, such as 0.125 to two digits, would go up or down with the last bit of the computation, which differs
    # between machines. This relative nudge is far below the last digit shown, and sends every tie away from zero.
    nudge = Decimal(f"3e{-6 - digits}")
    rounded = Context(prec=digits).fma(exact, nudge, exact)  # exact × nudge + exact
    power = rounded.adjusted()

    if power in PLAIN_POWERS:
        decimals = max(digits - 1 - power, 0)
        return f"{rounded:.{decimals}f}".replace("-", "−")
    power_of_ten = "10" + str(power).translate(SUPERSCRIPTS)
    if abs(float(exact.scaleb(-power)) - 1) < SAME_TO_ROUNDING:
        return power_of_ten
    mantissa, _ = f"{rounded:.{digits - 1}e}".split("e")
    return mantissa.replace("-", "−") + "×" + power_of_ten


def _checked_digits(digits: int) -> int:
    return _checks.count("digits", digits, MOST_DIGITS, "A float has only about 16, so ask for fewer.")


def _as_decimal(value: Any) -> Decimal:
    """One real number, exactly. It may be NaN or infinite, or an integer that is too large for a float."""
    if isinstance(value, int):
        return Decimal(value)
    if isinstance(value, numbers.Real):
        return Decimal(float(value))
    values = _checks.readings("value", value, infinite=True)
    return Decimal(_tool_checks.only_entry("value", _tool_checks.without_imaginary_part("value", values)))


def spread(draws: ArrayLike, digits: int = 2) -> str:
    """Sum up the numbers in `draws` as text, by their median and, in brackets, their 10th and 90th percentiles.

    Each of the three is written by `number`, with the given `digits`. Some of the draws may be infinite.

    Examples:
        >>> spread(range(101))
        '50 (10 to 90)'
    """
    values = _tool_checks.without_imaginary_part("draws", _checks.readings("draws", draws, infinite=True))
    if values.size == 0:
        raise ValueError("draws is empty, and so has no median. Give at least one number.")
    if np.isnan(values).any():
        raise ValueError("draws has NaN or masked entries. Leave them out, or count them as numpy.inf.")
    ascending = np.sort(values, axis=None)
    median, low, high = (number(_quantile(ascending, share), digits) for share in (0.5, 0.1, 0.9))
    return f"{median} ({low} to {high})"


def _quantile(ascending: Array, share: float) -> float:
    """A quantile by linear interpolation, as NumPy's is. But NumPy's is NaN next to an infinite value."""
    position = share * (len(ascending) - 1)
    below = float(ascending[math.floor(position)])
    above = float(ascending[math.ceil(position)])
    if below == above:
        return below
    weight = position % 1
    return (1 - weight) * below + weight * above
