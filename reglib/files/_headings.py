"""Find the row of headings, and match the caller's names with them."""

import re
import unicodedata

from ._numbers import all_numbers_or_missing
from ._rows import COMMENT, QUOTE_COMMAS, SEPARATORS, SPACE, Row, split_line
from ._shape import Shape, filled_width, first_line_of_readings, refuse_earlier_table, typical_shape

BY_POSITION = "give the columns' positions, counted from 0, as in [0, 1, 2]"
UNIT = r"\s*[(\[](?:[^()\[\]]|\([^()]*\))*[)\]]"  # such as " (cm)" or " [W/(m² K)]"


def find_headings(rows: list[Row], separator: str, names: list[str]) -> tuple[int, list[str], Shape]:
    """The line that has all the names, its headings, and the shape of the table under it."""
    candidates = [(row, headings) for row in rows if (headings := _headings_with(names, row, separator))]
    if not candidates:
        raise ValueError(_no_such_heading(rows, separator, names))

    first_candidate, _ = candidates[0]
    below = [row for row in rows if row.line > first_candidate.line]
    shape = typical_shape(below)
    first_line = first_line_of_readings(below, shape)
    widest = max(len(row.cells) for row in below if row.line >= first_line)
    candidates = [(row, headings) for row, headings in candidates if row.line < first_line]

    fitting = [(row.line, headings) for row, headings in candidates if _fits(row, headings, shape, widest, separator)]
    if not fitting:
        row, headings = candidates[0]
        cures = {",": QUOTE_COMMAS, SPACE: "A heading or a cell with a space in it needs quotation marks."}
        raise ValueError(
            f"Line {row.line} has {filled_width(headings)} headings, but the rows from line {first_line} on have "
            f"{shape.width} cells, so it is not clear which column is {names[-1]!r}. Give each column one heading, or "
            f"{BY_POSITION}. {cures.get(separator, '')}".rstrip()
        )

    refuse_earlier_table(below, first_line)
    _refuse_disagreement(fitting, names)
    line, headings = fitting[0]
    return line, headings, shape


def _refuse_disagreement(fitting: list[tuple[int, list[str]]], names: list[str]) -> None:
    """A preamble, a comment or the row of units may hold the names too. That does no harm if it agrees.

    `fitting` has the number and the headings of each line that could be the row of headings.
    """
    line, headings = fitting[0]
    for other_line, other_headings in fitting[1:]:
        for name in names:
            if _matches(name, headings) != _matches(name, other_headings):
                raise ValueError(
                    f"Lines {line} and {other_line} both have {name!r}, but in different columns. Remove the line "
                    f"that is not the headings, or {BY_POSITION}."
                )


def position_of(column: str | int, headings: list[str], line: int) -> int:
    if isinstance(column, int):
        return column
    found = _matches(column, headings)
    if len(found) > 1:
        options = " or ".join(f"column {position} ({headings[position]!r})" for position in found[:3])
        raise ValueError(f"On line {line}, {column!r} could mean {options}. Give the whole heading, or the position.")
    return found[0]


def _headings_with(names: list[str], row: Row, separator: str) -> list[str] | None:
    """The row's headings, if they include all the names."""
    if row.cells and all_numbers_or_missing(row.cells):
        return None
    for headings in _ways_to_split(row, separator, names):
        if all(_matches(name, headings) for name in names):
            return headings
    return None


def _fits(row: Row, headings: list[str], shape: Shape, widest: int, separator: str) -> bool:
    """Whether each heading surely stands over its own column. `widest` is the greatest number of cells in a row."""
    if len(headings) < shape.width and filled_width(headings) < shape.filled:
        return False
    if separator == SPACE:
        return filled_width(headings) <= shape.width
    # The rows may leave out a last column of notes. But a heading may also have been cut in two, like "x, cm".
    may_be_cut = not row.cells or ", " in row.text
    return not may_be_cut or filled_width(headings) <= widest


def _no_such_heading(rows: list[Row], separator: str, names: list[str]) -> str:
    """The message for names that no one row has. It shows the row that comes closest."""
    shape = typical_shape(rows)
    first_line = first_line_of_readings(rows, shape)
    options = [(row, way) for row in rows if row.line < first_line for way in _ways_to_split(row, separator, names)]
    if not options:
        return f"The numbers begin on line {first_line}, with no heading {names[0]!r} above them. So {BY_POSITION}."

    def closeness(option: tuple[Row, list[str]]) -> tuple[int, int]:
        headings = option[1]
        misfit = abs(filled_width(headings) - shape.filled)
        names_found = sum(bool(_matches(name, headings)) for name in names)
        return -misfit, names_found

    row, headings = max(options, key=closeness)
    absent = next(name for name in names if not _matches(name, headings))
    return (
        f"No column has the heading {absent!r}. Line {row.line} has {', '.join(map(repr, headings)):.400}. "
        f"Use the file's own headings, or {BY_POSITION}."
    )


def _ways_to_split(row: Row, separator: str, names: list[str]) -> list[list[str]]:
    """The lists of headings that the row could be, the likeliest first."""
    if len(row.cells) > 1 and separator != SPACE:
        return [row.cells]

    # A comment need not use the table's separator, and between spaces a heading may have several words.
    comment = COMMENT.match(row.text)
    text = row.text[comment.end() :] if comment else row.text
    text = re.sub(r"^ *\w+: ", "", text)  # as in "# Columns: x T"
    ways = [split_line(text, other) for other in SEPARATORS if other in text]
    at_wide_gaps = re.split(r"\s{2,}|\t", text.strip())
    ways.append([heading.strip('"') for heading in at_wide_gaps])
    if separator == SPACE or len(names) > 1:
        ways.append(_split_into_words(text, names))
    if comment:
        ways.append(split_line(row.text, separator))  # the first heading may only look like a comment, as %RH does
    return ways


def _split_into_words(text: str, names: list[str]) -> list[str]:
    """Split at every space, but keep whole a quoted heading, each of the `names`, and a heading with its unit."""
    longest_first = sorted(names, key=len, reverse=True)
    end_of_name = r"(?![^\s(\[])"  # only a space or a bracket may follow
    quoted = '"[^"]*"'
    alternatives = [quoted, *(re.escape(name) + end_of_name for name in longest_first), r"\S+"]
    heading = rf"(?i)(?:{'|'.join(alternatives)})(?:{UNIT})?"
    return [found.replace('"', "") for found in re.findall(heading, text)]


def _matches(name: str, headings: list[str]) -> list[int]:
    """The positions of the headings that `name` could mean. Where t and T both occur, the letter case decides."""
    name = _plain(name)
    headings = [_plain(heading.removeprefix("# ")) for heading in headings]  # a spreadsheet may quote a comment
    for fold_case in (str, str.casefold):  # first as they are written, and then in any letter case
        exact = [i for i, heading in enumerate(headings) if fold_case(heading) == fold_case(name)]
        but_for_unit = [i for i, heading in enumerate(headings) if _differ_by_unit(fold_case(heading), fold_case(name))]
        if exact or but_for_unit:
            return exact or but_for_unit
    return []


def _plain(text: str) -> str:
    """The text with single spaces, and with one spelling for characters such as ² and µ."""
    return " ".join(unicodedata.normalize("NFKC", text).split())


def _differ_by_unit(first: str, second: str) -> bool:
    """Whether one text is the other followed by units in brackets, like "x" and "x (cm)"."""
    shorter, longer = sorted([first, second], key=len)
    if not shorter or not longer.startswith(shorter):
        return False
    return bool(re.fullmatch(f"(?:{UNIT})+", longer.removeprefix(shorter)))
