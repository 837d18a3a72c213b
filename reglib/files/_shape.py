"""What a row of readings looks like in a given table, and so which rows are something else."""

import re
from collections import Counter
from dataclasses import dataclass

from ._numbers import all_numbers_or_missing, is_missing, is_number
from ._rows import SAMPLE_LINES, Row, weight

# A mistyped or failed reading, such as 1O7.2, <0.5 or OVER, must not pass for a title or a unit. The unit 1/s may.
LIKE_A_READING = re.compile(
    r"(?i)[-+−<>~.,]{0,2}\d[^/^]*|#[a-z/0]+[!?]|[-+]?(?:inf|infinity|err|error|over|under|overflow|open|burnout|fault)"
)
LIKE_A_DATE = re.compile(r"\d+/\d+/\d")


@dataclass(frozen=True)
class Shape:
    """A typical row of readings.

    It has `width` cells, of which the first `filled` are not mere padding, and numbers at the positions `numeric`.
    It is `keyed` if it begins with a number, a date or a time. Then a row that begins with a word is no reading.
    """

    width: int
    filled: int
    numeric: list[int]
    keyed: bool

    def is_sound(self, row: Row) -> bool:
        """Whether the row is surely one of readings."""
        if len(row.cells) != self.width or (self.keyed and is_word(row.cells[0])):
            return False
        cells = [row.cells[position] for position in self.numeric]
        return any(map(is_number, cells)) and all_numbers_or_missing(cells)

    def is_text(self, row: Row) -> bool:
        """Whether the row surely holds no readings, like one of headings or of units."""
        if not "".join(row.cells).strip("-–—"):
            return True  # dashes alone are the units of pure numbers
        if self.keyed and 0 not in self.numeric and not is_missing(row.cells[0]):
            return is_word(row.cells[0])  # the date or time decides
        cells = [row.cells[position] for position in self.numeric if position < len(row.cells)]
        present = [cell for cell in cells if not is_missing(cell)]
        if not present:
            return len(row.cells) < self.width  # a row of full width may be one whose readings are all missing
        return all(map(is_word, present))

    def is_title(self, row: Row) -> bool:
        """Whether the row is text, or a line such as 'Rate,10' that is too short or too long for readings."""
        is_misfit = len(row.cells) != self.width or filled_width(row.cells) <= self.numeric[-1]
        first = row.cells[0]
        is_other_than_a_number = bool(first) and not is_number(first)
        lacks_its_key = is_other_than_a_number if 0 in self.numeric else is_word(first)
        return self.is_text(row) or (self.keyed and is_misfit and lacks_its_key)

    def is_remark(self, row: Row) -> bool:
        """Whether a row below the first reading is prose, such as "End of data"."""
        could_be_readings = len(row.cells) == self.width and (self.width == 1 or not self.keyed)
        return not could_be_readings and is_word(row.cells[0]) and not any(map(is_number, row.cells))


def is_word(cell: str) -> bool:
    """Whether the cell is plain text, and so no reading (sound, failed or missing), date or time."""
    return not (LIKE_A_READING.fullmatch(cell) or LIKE_A_DATE.match(cell) or is_missing(cell))


def filled_width(cells: list[str]) -> int:
    """The number of cells, without the empty ones with which a spreadsheet pads a row."""
    return max((position + 1 for position, cell in enumerate(cells) if cell), default=0)


def typical_shape(rows: list[Row]) -> Shape:
    """The shape of the rows that hold most of the numbers."""
    votes: Counter[tuple[int, int, tuple[int, ...], bool]] = Counter()  # each key holds the fields of a Shape
    for row in rows:
        if numeric := tuple(position for position, cell in enumerate(row.cells) if is_number(cell)):
            keyed = not is_word(row.cells[0]) and not is_missing(row.cells[0])
            votes[len(row.cells), filled_width(row.cells), numeric, keyed] += weight(row.cells)
    if not votes:
        raise ValueError(
            f"It has no row of numbers in its first {SAMPLE_LINES:,} lines. Check that it is the right file, that its "
            "cells hold numbers with no units, and that its rows are not wholly quoted and do not begin with #."
        )
    # Of two shapes with equal votes, the later one is the table's, and the earlier one its preamble's.
    width, filled, numeric, keyed = max(reversed(votes), key=votes.__getitem__)
    return Shape(width, filled, list(numeric), keyed)


def first_line_of_readings(rows: list[Row], shape: Shape) -> int:
    """The line of the first sound row, or of the faulty rows just above it, which belong to the table too."""
    rows = [row for row in rows if row.cells]
    first = next(index for index, row in enumerate(rows) if shape.is_sound(row))
    while first > 0 and not shape.is_title(rows[first - 1]):
        first -= 1
    return rows[first].line


def refuse_earlier_table(rows: list[Row], first_line: int) -> None:
    """A logger that restarts with other channels writes a second table, and the first must not pass for its title."""
    for row in rows:
        has_readings = len(row.cells) > 1 and any(map(is_number, row.cells)) and not any(map(is_word, row.cells))
        if row.line < first_line and has_readings:
            raise ValueError(
                f"Line {row.line} looks like readings, but the table's own columns begin only on line {first_line}. "
                "If there are two tables, save them separately. If the line holds no readings, put # at its start."
            )
