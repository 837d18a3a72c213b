"""From the cells of one column to floats, with a decimal point or a decimal comma."""

import re
from collections.abc import Iterable
from itertools import compress

import numpy as np

from .._checks import warn
from .._numerics import Array

MISSING = {"", "-", "--", "---", "–", "—", "?", "na", "n/a", "n.a.", "#n/a", "nan", "-nan", "null", "none", "missing"}
OTHER_MARK = {".": ",", ",": "."}
MARK_NAMES = {".": "point", ",": "comma"}
GROUPING = " \u00a0\u202f\u2009'’"  # these separate thousands in some countries, and are never a decimal mark


def _number_pattern(mark: str) -> re.Pattern[str]:
    """A number with this decimal mark. It may be grouped, like 1,234.5, or plain, like 12, 1.5, .5 or 1.5e-3."""
    grouped = rf"[1-9]\d{{0,2}}(?:[{OTHER_MARK[mark]}{GROUPING}]\d{{3}})+(?:[{mark}]\d+)?"
    plain = rf"(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+−]?\d+)?"
    return re.compile(rf"(?:[-+−] *)?(?:{plain}|{grouped})")


# For each decimal mark: what a number looks like, and the replacements that turn it into one that Python reads.
NUMBER = {mark: _number_pattern(mark) for mark in OTHER_MARK}
TO_PYTHON = {mark: str.maketrans(f"{mark}−", ".-", other + GROUPING) for mark, other in OTHER_MARK.items()}


def is_number(cell: str) -> bool:
    return bool(NUMBER["."].fullmatch(cell) or NUMBER[","].fullmatch(cell))


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def all_numbers_or_missing(cells: list[str]) -> bool:
    return all(is_number(cell) or is_missing(cell) for cell in cells)


def _possible_marks(cell: str) -> list[str]:
    """The decimal marks with which the cell is a number: one for 1,25 and both for 1,250. An integer has none."""
    if "." not in cell and "," not in cell:
        return []
    return [mark for mark, pattern in NUMBER.items() if pattern.fullmatch(cell)]


def points_are_decimal(cells: Iterable[str], separator: str) -> bool:
    """Whether 1.209 may be taken at face value, in a table with these cells.

    It may, unless the table seems to come from a country of decimal commas. Spreadsheets there write semicolons.
    """
    marks = [_possible_marks(cell) for cell in cells]
    has_sure_comma = [","] in marks
    has_sure_point = ["."] in marks
    return not has_sure_comma and (has_sure_point or separator != ";")


def column_values(cells: list[str], lines: list[int], label: str, decimal: str | None, trust_points: bool) -> Array:
    """The floats of one column. `lines` holds each cell's line in the file, and `label` names the column."""
    if decimal:
        mark = decimal
        reason = f"you gave decimal={decimal!r}"
    else:
        mark, reason = _decimal_mark(cells, lines, label, trust_points)

    is_read = [bool(match) for match in map(NUMBER[mark].fullmatch, cells)]
    text = "\n".join(compress(cells, is_read)).translate(TO_PYTHON[mark])  # far quicker than cell by cell
    values = np.full(len(cells), np.nan)
    values[is_read] = [float(number) for number in text.split()]

    for row in np.flatnonzero(~np.isfinite(values)):
        cell = cells[row]
        if _possible_marks(cell) == [OTHER_MARK[mark]]:
            raise ValueError(
                f"On line {lines[row]}, {label} holds {cell!r:.40}, which does not fit a decimal {MARK_NAMES[mark]}, "
                f"although {reason}. Write all the numbers of the column in one way."
            )
        if not is_missing(cell):
            raise ValueError(
                f"On line {lines[row]}, {label} holds {cell!r:.40}, which is not a finite number. Correct the cell, or "
                "empty it if the reading is missing. If the line holds no readings, put # at its start."
            )
    if np.isnan(values).all():
        warn(f"Every cell of {label} is empty. Check that it is the column that you want.", UserWarning)
    return values


def _decimal_mark(cells: list[str], lines: list[int], label: str, trust_points: bool) -> tuple[str, str]:
    """The column's decimal mark, and the reason for it. The first cell that allows only one mark decides."""
    doubtful = None  # the first cell, like 1,209, that cannot be read unless another cell decides
    for line, cell in zip(lines, cells, strict=True):
        marks = _possible_marks(cell)
        if len(marks) == 1:
            return marks[0], f"line {line} has {cell!r:.40}"
        if marks and doubtful is None and ("," in cell or not trust_points):
            doubtful = line, cell
    if doubtful is None:
        return ".", "no cell has a decimal comma"

    line, cell = doubtful
    meanings = {mark: cell.translate(TO_PYTHON[mark]) for mark in OTHER_MARK}
    raise ValueError(
        f"On line {line}, {label} holds {cell!r}, which is ambiguous, and no other cell of the column settles it. "
        f'Give read_columns the argument decimal="." if it means {meanings["."]}, or decimal="," if it means '
        f"{meanings[',']}. Or save the file with decimal points, commas between the cells, and no thousands separators."
    )
