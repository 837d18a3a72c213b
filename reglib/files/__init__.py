"""Read a table of measurements, as loggers and spreadsheets save it.

The separator and the layout are judged from the opening lines, and then the whole file is held to them. The files, in
reading order:

    _text      turns bytes into lines.
    _rows      finds the separator, and cuts the lines into cells.
    _shape     says what a row of readings looks like in this table.
    _headings  finds the names of the columns.
    _layout    uses those two to find the table among the rows, and collects the wanted cells.
    _numbers   turns a column of cells into floats.
"""

import numbers
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from .. import _checks
from .._numerics import Array
from ._layout import collect_columns, find_layout
from ._numbers import column_values, points_are_decimal
from ._rows import find_separator, opening_lines, split_rows
from ._text import read_lines

__all__ = ["read_columns"]


def read_columns(
    path: str | os.PathLike[str], columns: Sequence[str | int], *, decimal: str | None = None
) -> tuple[Array, ...]:
    """Read columns of numbers from a text file, such as a CSV file that a logger or a spreadsheet has saved.

    You do not need to describe the file's format. Its cells may be separated by commas, semicolons, tabs, vertical bars
    or spaces, and they may be quoted. It may be encoded in UTF-8, UTF-16 or a Windows code page, with any line ending,
    and its size may be up to 250 MB.

    Titles above the table, a row of units, empty rows and a closing remark are skipped, as are the columns that you did
    not ask for. So are comments, which begin with ``#``, ``%`` or ``//``, although the headings may stand in a comment.

    An empty cell is read as NaN, and so is a marker such as ``n/a``, ``NaN`` or ``-``. But if a logger marks a missing
    reading with a number, such as −9999, it is read as that number. Likewise, a row of means that has no label is taken
    for a row of readings. So look at what was read.

    Each column may have decimal points or decimal commas, and may have separators between its thousands. A cell such as
    1,209 is therefore ambiguous, and it is read only if another cell of its column shows what the comma means, or if
    you give `decimal`. A cell such as 1.209 is treated with the same caution if the table's first thousand rows contain
    a decimal comma, or if they are separated by semicolons and contain no point that is certainly a decimal one.

    Args:
        path: The name or path of the file.
        columns: A list of the columns that you want, each given by its heading or its position. A heading matches in
            upper or lower case, and with or without a unit in brackets after it. A position is an integer, counted from
            0, and works even if the file has no headings.
        decimal: The file's decimal mark, which is ``"."`` or ``","``. You need to give it only if the file is
            ambiguous.

    Returns:
        A tuple with one array of floats for each column, in the order in which you asked for them. The numbers are
        those in the file, since no unit is converted.

    Raises:
        ValueError: If the file is ambiguous, or a cell is not a number. The message names the line and the column, and
            says what to do.

    Warns:
        UserWarning: If a column holds no number at all.

    Examples:
        >>> from importlib.resources import files
        >>> x, u = read_columns(files("reglib") / "wall.csv", ["position", "temperature"])
        >>> x[:3].tolist(), u[:3].tolist()
        ([0.0, 4.0, 11.0], [107.29, 107.56, 109.85])
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file; got {path!r:.60}.")
    wanted = _wanted_columns(columns)
    if decimal is not None:
        _checks.option("decimal", decimal, (".", ","))
    try:
        return _read(Path(path).expanduser(), wanted, decimal)
    except ValueError as fault:
        raise ValueError(f"Cannot read {os.fspath(path)}. {fault}") from None


def _wanted_columns(columns: Iterable[str | int]) -> list[str | int]:
    advice = 'columns must be a list of headings or of positions from 0, such as ["x", "temperature"] or [0, 1]'
    if isinstance(columns, str | bytes | set) or not isinstance(columns, Iterable):
        raise TypeError(f"{advice}; got {columns!r:.60}.")
    wanted: list[str | int] = []
    for column in columns:
        if isinstance(column, str) and column.strip():
            wanted.append(str(column))
        elif isinstance(column, numbers.Integral) and not isinstance(column, bool) and int(column) >= 0:
            wanted.append(int(column))
        else:
            raise ValueError(f"{advice}; it holds {column!r:.60}.")
    if not wanted:
        raise ValueError(f"{advice}; it is empty.")
    return wanted


def _read(path: Path, wanted: list[str | int], decimal: str | None) -> tuple[Array, ...]:
    names = [column for column in wanted if isinstance(column, str)]
    lines = read_lines(path, names)
    opening = opening_lines(lines)
    separator = find_separator(opening, wanted, decimal)
    first_rows = list(split_rows(opening, separator))
    layout = find_layout(first_rows, separator, wanted)

    line_numbers, cells = collect_columns(split_rows(lines, separator), layout)
    sample = [cell for row in first_rows if row.line >= layout.first_line for cell in row.cells]
    trust_points = points_are_decimal(sample, separator)
    return tuple(
        column_values(column, line_numbers, layout.label(position), decimal, trust_points)
        for position, column in zip(layout.positions, cells, strict=True)
    )
