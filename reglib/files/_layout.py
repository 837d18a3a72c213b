"""Find the table among the rows of a file, and take the wanted cells from it."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from ._headings import matches, ways_to_split
from ._numbers import is_missing, is_number
from ._rows import SPACE, Row, weight

# A mistyped reading, such as 1O7.2 or <0.5, must not pass for a title or a unit. The units 1/s and 10^3 W may.
LIKE_A_NUMBER = re.compile(r"[-+−<>~.,]{0,2}\d[^/^]*")
QUOTE_COMMAS = "If numbers have commas in them, quote them, or save the file with semicolons between the cells."


@dataclass(frozen=True)
class Shape:
    """What a typical row of readings looks like: its number of cells, and the positions of those that are numbers."""

    width: int
    numeric: list[int]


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
        heading_row, headings, shape = _find_headings(rows, separator, names)
        below = [row for row in rows if row.line > heading_row.line and row.cells]
        first_line = next(row.line for row in below if not _is_text(row, shape))
        positions = [_position(column, headings, heading_row.line) for column in wanted]
    else:
        headings = []
        shape = _typical_shape(rows)
        first_line = _first_line_of_readings(rows, shape)
        positions = [int(column) for column in wanted]
        if separator == ",":
            _refuse_torn_numbers(rows, first_line, shape, max(positions))

    widest = max(len(row.cells) for row in rows if row.line >= first_line)
    if max(positions) >= widest:
        raise ValueError(
            f"There is no column {max(positions)}: the table that begins on line {first_line} has {widest}, and they "
            f"are counted from 0. Ask for positions up to {widest - 1}."
        )
    return Layout(shape, first_line, positions, headings)


def collect_columns(rows: Iterable[Row], layout: Layout) -> tuple[list[int], list[list[str]]]:
    """The line number of each row of readings, and for each wanted column a list of its cells in those rows."""
    lines: list[int] = []
    columns: list[list[str]] = [[] for _ in layout.positions]
    first_is_unread = 0 in layout.shape.numeric and 0 not in layout.positions
    remark = None
    for row in rows:
        if row.line < layout.first_line or not row.cells:
            continue
        if _is_remark(row, layout.shape):
            remark = remark or row
            continue
        if remark or (first_is_unread and _is_word(row.cells[0])):  # a second table, or a row of means
            stray = remark or row
            raise ValueError(
                f"On line {stray.line}, {layout.label(0)} holds {stray.cells[0]!r:.40}, in the midst of the readings. "
                "If the line holds no readings, put # at its start. If a second table begins there, save it separately."
            )
        if len(row.cells) != layout.shape.width or max(layout.positions) >= len(row.cells):
            _refuse_shifted_cells(row, layout)
        lines.append(row.line)
        for column, position in zip(columns, layout.positions, strict=True):
            column.append(row.cells[position])
    return lines, columns


def _typical_shape(rows: list[Row]) -> Shape:
    votes: Counter[tuple[bool, ...]] = Counter()
    for row in rows:
        votes[tuple(map(is_number, row.cells))] += weight(row.cells)
    if not votes.total():
        culprits = [(row, i) for row in rows[1:] for i, cell in enumerate(row.cells) if LIKE_A_NUMBER.fullmatch(cell)]
        example = "".join(f"On line {row.line}, column {i} holds {row.cells[i]!r:.40}. " for row, i in culprits[:1])
        raise ValueError(
            f"It has no row of numbers. {example}Check that it is the right file, that its cells hold numbers with no "
            "units, and that its rows do not begin with #."
        )
    pattern = max(votes, key=votes.__getitem__)
    return Shape(len(pattern), [position for position, numeric in enumerate(pattern) if numeric])


def _is_word(cell: str) -> bool:
    return not (LIKE_A_NUMBER.fullmatch(cell) or is_missing(cell))


def _is_text(row: Row, shape: Shape) -> bool:
    """Whether the row has words, and nothing like a number, where the table has its numbers."""
    if not "".join(row.cells).strip("-–—"):
        return True  # dashes alone are a rule under the headings, or the units of pure numbers
    cells = [row.cells[position] for position in shape.numeric if position < len(row.cells)]
    filled = [cell for cell in cells if not is_missing(cell)]
    return all(map(_is_word, filled)) and (bool(filled) or len(row.cells) < shape.width)


def _is_remark(row: Row, shape: Shape) -> bool:
    """Whether the row is a line of prose, such as "End of data"."""
    is_one_padded_cell = shape.width > 1 and 0 in shape.numeric and not any(row.cells[1:])
    if len(row.cells) == shape.width and not is_one_padded_cell:
        return False
    return _is_word(row.cells[0]) and not any(LIKE_A_NUMBER.fullmatch(cell) for cell in row.cells)


def _filled_width(cells: list[str]) -> int:
    """The number of cells, without the empty ones with which a spreadsheet pads a row."""
    return max((position + 1 for position, cell in enumerate(cells) if cell), default=0)


def _first_line_of_readings(rows: list[Row], shape: Shape) -> int:
    """With no heading to start from, find a sound row. Faulty rows just above it belong to the table too."""
    rows = [row for row in rows if row.cells]

    def is_sound(row: Row) -> bool:
        if len(row.cells) != shape.width:
            return False
        cells = [row.cells[position] for position in shape.numeric]
        return any(map(is_number, cells)) and all(is_number(cell) or is_missing(cell) for cell in cells)

    def is_title(row: Row) -> bool:
        is_short = _filled_width(row.cells) <= shape.numeric[-1]
        begins_with_words = not is_number(row.cells[0]) and not is_missing(row.cells[0])
        has_other_width = len(row.cells) != shape.width
        return _is_text(row, shape) or (begins_with_words and 0 in shape.numeric and (is_short or has_other_width))

    first = next(index for index, row in enumerate(rows) if is_sound(row))
    while first > 0 and not is_title(rows[first - 1]):
        first -= 1
    return rows[first].line


def _find_headings(rows: list[Row], separator: str, names: list[str]) -> tuple[Row, list[str], Shape]:
    """The row that has all the names, its headings, and the shape of the table under it."""
    candidates = [
        (row, headings)
        for row in rows
        if not row.cells or not all(is_number(cell) or is_missing(cell) for cell in row.cells)
        for headings in ways_to_split(row, separator, names)
        if all(matches(name, headings) for name in names)
    ]
    if not candidates:
        raise ValueError(_no_such_heading(rows, separator, names))

    below = [row for row in rows if row.line > candidates[0][0].line]
    shape = _typical_shape(below)
    first_line = _first_line_of_readings(below, shape)
    readings = [row for row in below if row.line >= first_line]
    widest = max(len(row.cells) for row in readings)

    def fits(headings: list[str]) -> bool:
        covers_the_numbers = len(headings) >= shape.width or _filled_width(headings) > shape.numeric[-1]
        return covers_the_numbers and _filled_width(headings) <= (shape.width if separator == SPACE else widest)

    fitting = [(row, headings) for row, headings in candidates if fits(headings) and row.line < first_line]
    if not fitting:
        row, headings = candidates[0]
        cures = {",": QUOTE_COMMAS, SPACE: "Put quotation marks round any heading or cell that has a space in it."}
        raise ValueError(
            f"Line {row.line} has {_filled_width(headings)} headings, but line {readings[0].line} has "
            f"{len(readings[0].cells)} cells, so it is not clear which column is {names[-1]!r}. Give each column one "
            f"heading. {cures.get(separator, '')}"
        )
    # A logger's preamble may list the names too. So take the last such row, and a comment only if there is no other.
    row, headings = max(fitting, key=lambda candidate: (bool(candidate[0].cells), candidate[0].line))
    return row, headings, shape


def _no_such_heading(rows: list[Row], separator: str, names: list[str]) -> str:
    """The message for names that no one row has. It shows the row that comes closest."""
    shape = _typical_shape(rows)
    first_line = _first_line_of_readings(rows, shape)
    by_position = "give the columns' positions, counted from 0, as in [0, 1, 2]"
    options = [(row, way) for row in rows if row.line < first_line for way in ways_to_split(row, separator, names)]
    if not options:
        return f"The numbers begin on line {first_line}, with no heading {names[0]!r} above them. So {by_position}."

    def closeness(option: tuple[Row, list[str]]) -> tuple[int, int]:
        headings = option[1]
        return -abs(_filled_width(headings) - shape.width), sum(bool(matches(name, headings)) for name in names)

    row, headings = max(options, key=closeness)
    absent = next(name for name in names if not matches(name, headings))
    return (
        f"No column has the heading {absent!r}. Line {row.line} has {', '.join(map(repr, headings)):.400}. "
        f"Use the file's own headings, or {by_position}."
    )


def _position(column: str | int, headings: list[str], line: int) -> int:
    if isinstance(column, int):
        return column
    found = matches(column, headings)
    if len(found) > 1:
        options = " or ".join(f"column {position} ({headings[position]!r})" for position in found[:3])
        raise ValueError(f"On line {line}, {column!r} could mean {options}. Give the whole heading, or the position.")
    return found[0]


def _refuse_torn_numbers(rows: list[Row], first_line: int, shape: Shape, last_wanted: int) -> None:
    """Commas both within and between numbers give more cells than headings, which is the only sign of them."""
    above = [row for row in rows if row.line < first_line]
    widths = [len(row.cells) or row.text.count(",") + 1 for row in above]
    if not above or max(widths) > shape.numeric[-1] or widths[-1] <= max(last_wanted, 1):
        return
    for row in rows:
        pairs = [",".join(row.cells[i : i + 2]) for i in range(len(row.cells) - 1)]
        if row.line >= first_line and (torn := next(filter(is_number, pairs), None)):
            raise ValueError(
                f"Line {above[-1].line} seems to have {widths[-1]} headings, but the rows have {shape.width} cells. So "
                f"{torn!r}, in column {pairs.index(torn)} of line {row.line}, may be one number or two. {QUOTE_COMMAS} "
                f"If line {above[-1].line} is only a title, remove its commas."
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
