"""Find the table among the rows of a file, and take the wanted cells from it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from ._headings import find_headings, position_of
from ._numbers import is_number
from ._rows import QUOTE_COMMAS, Row
from ._shape import Shape, first_line_of_readings, is_word, refuse_earlier_table, typical_shape

NUMBERED_LABEL = re.compile(r"#\d+[,;\t ]")  # such as "#12,", which could label a reading or begin a comment


@dataclass(frozen=True)
class Layout:
    """Where the readings begin, and the `positions` of the wanted columns. `headings` is empty if none was needed."""

    shape: Shape
    first_line: int
    positions: list[int]
    headings: list[str]

    def label(self, position: int) -> str:
        """What a message calls a column."""
        if position < len(self.headings) and self.headings[position]:
            return f"column {position} ({self.headings[position]!r:.40})"
        return f"column {position} (counted from 0)"


def find_layout(rows: list[Row], separator: str, wanted: list[str | int]) -> Layout:
    """The layout of a file that begins with these rows."""
    names = [column for column in wanted if isinstance(column, str)]
    if names:
        heading_line, headings, shape = find_headings(rows, separator, names)
        rows = [row for row in rows if row.line > heading_line]
        first_line = next(row.line for row in rows if row.cells and not shape.is_text(row))
        positions = [position_of(column, headings, heading_line) for column in wanted]
    else:
        headings = []
        shape = typical_shape(rows)
        first_line = first_line_of_readings(rows, shape)
        positions = [int(column) for column in wanted]
        refuse_earlier_table(rows, first_line)
        if separator == ",":
            _refuse_torn_numbers(rows, first_line, shape, max(positions))

    widest = max(len(row.cells) for row in rows if row.line >= first_line)
    if max(positions) >= widest:
        raise ValueError(
            f"There is no column {max(positions)}: the table that begins on line {first_line} has {widest} columns, "
            f"and they are counted from 0. Ask for positions up to {widest - 1}."
        )
    return Layout(shape, first_line, positions, headings)


def collect_columns(rows: Iterable[Row], layout: Layout) -> tuple[list[int], list[list[str]]]:
    """The line number of each row of readings, and for each wanted column a list of its cells in those rows."""
    shape = layout.shape
    key_is_unread = shape.keyed and 0 not in layout.positions  # if it is read, a word in it is reported as no number
    last_position = max(layout.positions)
    lines: list[int] = []
    columns: list[list[str]] = [[] for _ in layout.positions]
    remark = None  # the first row of prose under the readings, after which no more readings may come
    for row in rows:
        if not row.cells and not shape.keyed and NUMBERED_LABEL.match(row.text):
            raise ValueError(
                f"Line {row.line} begins with #, so column 0 may hold a label or begin a comment. If the line holds "
                "readings, remove the #. If it is a comment, put a space after the #."
            )
        if row.line < layout.first_line or not row.cells:
            continue
        if shape.is_remark(row):
            remark = remark or row
            continue
        if remark or (key_is_unread and is_word(row.cells[0])):  # a second table, or a row of means
            stray = remark or row
            raise ValueError(
                f"On line {stray.line}, {layout.label(0)} holds {stray.cells[0]!r:.40}, in the midst of the readings. "
                "If the line holds no readings, put # at its start. If a second table begins there, save it separately."
            )
        if len(row.cells) != shape.width or len(row.cells) <= last_position:
            _refuse_shifted_cells(row, layout)
        lines.append(row.line)
        for column, position in zip(columns, layout.positions, strict=True):
            column.append(row.cells[position])
    return lines, columns


def _refuse_torn_numbers(rows: list[Row], first_line: int, shape: Shape, last_wanted: int) -> None:
    """Commas both within and between numbers give more cells than headings, which is the only sign of them."""
    above = [row for row in rows if row.line < first_line]
    if not above:
        return
    widths = [len(row.cells) or row.text.count(",") + 1 for row in above]  # a comment has no cells, only its text
    has_enough_headings = max(widths) >= shape.filled
    # A line with one cell, or with none over a wanted column, is a title and not the headings.
    last_is_title = widths[-1] == 1 or widths[-1] <= last_wanted
    if has_enough_headings or last_is_title:
        return

    for row in rows:
        if row.line < first_line:
            continue
        for position, neighbours in enumerate(pairwise(row.cells)):
            joined = ",".join(neighbours)
            if is_number(joined):
                raise ValueError(
                    f"Line {above[-1].line} seems to have {widths[-1]} headings, but the rows have {shape.width} "
                    f"cells. So {joined!r}, in column {position} of line {row.line}, may be one number or two. "
                    f"{QUOTE_COMMAS} If line {above[-1].line} is only a title, remove its commas."
                )


def _refuse_shifted_cells(row: Row, layout: Layout) -> None:
    """A row of another length is safe only if it differs in the notes that follow its last number."""
    needed = max(*layout.positions, *layout.shape.numeric) + 1
    if len(row.cells) < needed:
        raise ValueError(
            f"Line {row.line} has {len(row.cells)} cells, so it does not reach {layout.label(needed - 1)}. Write n/a "
            "for each missing reading. If the line holds no readings, put # at its start."
        )
    if len(row.cells) > layout.shape.width and any(map(is_number, row.cells[needed:])):
        raise ValueError(
            f"Line {row.line} has {len(row.cells)} cells where others have {layout.shape.width}, so it runs past "
            f"{layout.label(layout.shape.width - 1)}. Remove the extra cell, or quote any cell with a separator in it."
        )
