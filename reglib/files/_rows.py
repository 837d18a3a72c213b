"""From lines to rows of cells: comments, quotes, and the separator."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from ._numbers import all_numbers_or_missing, is_number

SPACE = " "  # as a separator, it stands for any run of spaces and tabs
SEPARATORS = ("\t", ";", "|", ",")  # the comma is last, since it may also be part of a number
SAMPLE_LINES = 1000  # the separator and the layout are judged from this many lines with digits

COMMENT = re.compile(r" *(?:#(?!N/A|[A-Z/0]+[!?])|%|//)[#%/]*")  # a spreadsheet's #N/A or #DIV/0! is no comment
COMMENT_AFTER_NUMBER = re.compile(r"(?<=\d) +(?:#[ a-z]|//).*")
RULE = re.compile(r"[-=_+:|,;\s]+")  # a line that is drawn under the headings or the table
QUOTE_COMMAS = "If numbers have commas in them, quote them, or save the file with semicolons between the cells."


class Row(NamedTuple):
    """A row of the file, which begins on `line`, counted from 1. A comment has its `text`, and no `cells`."""

    line: int
    text: str
    cells: list[str]


def opening_lines(lines: list[str]) -> list[str]:
    """Enough of the file to show how it is laid out."""
    lines_with_digits = 0
    for index, line in enumerate(lines):
        if re.search(r"\d", line) and not COMMENT.match(line):
            lines_with_digits += 1
        if lines_with_digits > SAMPLE_LINES:
            return lines[:index]
    return lines


def split_line(line: str, separator: str) -> list[str]:
    """The cells of one line."""
    try:
        cells = next(csv.reader([_tidy(line, separator)], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]  # it has an enormous cell, which split_rows reports if this is the right separator
    return [cell.strip() for cell in cells]


def split_rows(lines: list[str], separator: str) -> Iterator[Row]:
    """The rows and the comments, but not the empty rows. A quoted cell may run over several lines."""
    uncommented = ("" if COMMENT.match(line) else _tidy(line, separator) for line in lines)
    reader = csv.reader((line + "\n" for line in uncommented), delimiter=separator, skipinitialspace=True)
    start = 0  # the index of the line on which the next row begins
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            text = lines[start]
            has_several_lines = reader.line_num > start + 1
            if has_several_lines:
                text = "\n".join(lines[start : reader.line_num])
                _refuse_swallowed_rows(record, start + 1, separator)
            if any(cells) or COMMENT.match(text):
                yield Row(start + 1, text, cells)
            start = reader.line_num
    except csv.Error:
        raise ValueError(
            f"A cell that begins on line {start + 1} is far too long. Close its quotation mark, or remove the line."
        ) from None


def _tidy(line: str, separator: str) -> str:
    """Empty a ruled line, and drop a comment after a number. The tests with `in` spare most lines a slower search."""
    if ("---" in line or "===" in line) and RULE.fullmatch(line):
        return ""
    if ("#" in line or "//" in line) and '"' not in line:
        line = COMMENT_AFTER_NUMBER.sub("", line)
    return line.replace("\t", SPACE).strip() if separator == SPACE else line


def _refuse_swallowed_rows(record: list[str], line: int, separator: str) -> None:
    """A stray quotation mark would turn the rows after it into the text of one cell, and they would be lost."""
    inner_lines = [inner for cell in record if "\n" in cell for inner in cell.split("\n")]
    if any(is_number(piece) for inner in inner_lines for piece in split_line(inner, separator)):
        raise ValueError(
            f"A quotation mark on line {line} opens a cell that runs on over a row of numbers. "
            "Close it on that line, or remove it."
        )


def weight(cells: list[str]) -> int:
    """A row's say in how the table is laid out. The square lets a few readings outvote many lines like 'Gain,10'."""
    return sum(map(is_number, cells)) ** 2


def find_separator(lines: list[str], wanted: list[str | int], decimal: str | None) -> str:
    """The separator that most of the lines with numbers suggest."""
    uncommented = {number: line for number, line in enumerate(lines, 1) if not COMMENT.match(line)}
    votes: Counter[str] = Counter()
    for line in uncommented.values():
        separator = _likeliest_separator(line)
        votes[separator] += weight(split_line(line, separator))
    separator = max(votes, key=votes.__getitem__, default=SPACE)

    # The line 107,29 may be two integers or one number. Headings, or a wish for a second column, settle that.
    could_be_one_column = all(is_number(line.strip()) for line in uncommented.values() if "," in line)
    if separator != "," or not could_be_one_column or len(wanted) > 1 or decimal == ".":
        return separator
    if decimal == "," and wanted == [0]:
        return ";"
    if isinstance(wanted[0], str):
        has_two_headings = any("," in line for line in lines if COMMENT.match(line))
        return "," if has_two_headings else ";"
    if wanted == [0]:
        number, line = next((number, line) for number, line in uncommented.items() if "," in line)
        raise ValueError(
            f"Line {number} is {line.strip()!r}, which is ambiguous: column 0 may end at the comma or run past it. "
            'Give read_columns the argument decimal="," if it is one number, or decimal="." if it is two.'
        )
    return separator


def _likeliest_separator(line: str) -> str:
    """One line's vote: the separator that cuts it into the most numbers, unless its spaces explain it better."""
    splits = {separator: split_line(line, separator) for separator in SEPARATORS if separator in line}
    splits = {separator: cells for separator, cells in splits.items() if len(cells) > 1 and weight(cells)}
    if not splits:
        return SPACE
    best = max(splits, key=lambda separator: weight(splits[separator]))

    words = split_line(line, SPACE)
    if sum(map(is_number, words)) < 2:
        return best  # spaces do not cut the line into several numbers
    *earlier_words, last_word = words
    commas_only_end_words = all(word.endswith(",") and word.count(",") == 1 for word in earlier_words)
    if "," in splits and commas_only_end_words and "," not in last_word:
        return ","  # each comma is followed by a space or a tab, as in "0, 107.29"
    if line.count(",") == 1 and sum(word.isalpha() for word in words) > 1:
        return best  # the spaces are those of a label, as in "Run 1 probe 2,20"
    unquoted = [word for word in words if SPACE not in word]
    if best == "," and all(is_number(word) for word in unquoted if "," in word):
        return SPACE  # the commas are decimal ones, as in "0,5 107,29"
    if best == "\t" and all_numbers_or_missing(words) and not all_numbers_or_missing(splits[best]):
        return SPACE  # tabs and spaces are mixed
    return best
