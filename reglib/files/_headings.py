"""Cut a line into headings, and match the caller's names with them."""

import re
import unicodedata

from ._rows import COMMENT, SEPARATORS, SPACE, Row, split_line

UNIT = r"\s*[(\[](?:[^()\[\]]|\([^()]*\))*[)\]]"  # such as " (cm)" or " [W/(m² K)]"


def ways_to_split(row: Row, separator: str, names: list[str]) -> list[list[str]]:
    """The lists of headings that the row could be, the likeliest first."""
    if row.cells and separator != SPACE:
        return [row.cells]

    # A comment need not use the table's separator, and between spaces a heading may have several words.
    text = row.text[comment.end() :] if (comment := COMMENT.match(row.text)) else row.text
    ways = [split_line(text, other) for other in SEPARATORS if other in text]
    ways.append([heading.strip('"') for heading in re.split(r"\s{2,}|\t", text.strip())])
    if separator == SPACE or len(names) > 1:
        known = [rf"{re.escape(name)}(?![^\s(\[])" for name in sorted(names, key=len, reverse=True)]
        word = "|".join(['"[^"]*"', *known, r"\S+"])
        ways.append([heading.replace('"', "") for heading in re.findall(rf"(?i)(?:{word})(?:{UNIT})?", text)])
    return ways


def matches(name: str, headings: list[str]) -> list[int]:
    """The positions of the headings that `name` could mean. Where t and T both occur, the letter case decides."""
    name = _plain(name)
    headings = [_plain(heading.removeprefix("# ")) for heading in headings]  # a spreadsheet may quote a comment
    for fold_case in (str, str.casefold):
        exact = [i for i, heading in enumerate(headings) if fold_case(heading) == fold_case(name)]
        but_for_unit = [i for i, heading in enumerate(headings) if _differ_by_unit(fold_case(heading), fold_case(name))]
        if exact or but_for_unit:
            return exact or but_for_unit
    return []


def _plain(text: str) -> str:
    """The text with single spaces, and with one spelling for characters such as ² and µ."""
    return " ".join(unicodedata.normalize("NFKC", text).split())


def _differ_by_unit(first: str, second: str) -> bool:
    shorter, longer = sorted([first, second], key=len)
    return bool(shorter) and longer.startswith(shorter) and bool(re.fullmatch(f"(?:{UNIT})+", longer[len(shorter) :]))
