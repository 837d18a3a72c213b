"""From a file's bytes to its lines."""

import codecs
from pathlib import Path

MAX_BYTES = 250_000_000  # reading takes up to about twenty times the file's size in memory
BYTE_ORDER_MARKS = {  # UTF-32 comes first, because one of its marks begins with one of UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# These are the code pages of Windows. The Western one is first, because it is also the fallback.
CODE_PAGES = tuple(f"cp{page}" for page in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 936, 949, 950))
WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # those of .xlsx and .ods, and that of .xls
MARKUP_STARTS = ("<?xml", "<html", "<!doctype", "<table")  # some programs give such files the ending .xls
PROBE = 100_000  # the number of bytes from which the encoding is judged
SAVE_AS_CSV = "Open it in a spreadsheet program, save the sheet as CSV, and read that file."


def read_lines(path: Path, names: list[str]) -> list[str]:
    """The file's lines, without their endings. `names` are headings that it should hold, which reveal its code page."""
    if not path.exists():
        raise FileNotFoundError(f"There is no file {path.absolute()}. Check its name, or give its full path.")
    if not path.is_file():
        raise ValueError("It is a folder or a device. Give the path of a file.")
    if (size := path.stat().st_size) > MAX_BYTES:
        raise ValueError(
            f"It has {size / 1e6:,.0f} MB, and the limit is {MAX_BYTES / 1e6:.0f} MB. "
            "Save only the rows and columns that you need."
        )
    data = path.read_bytes()
    if data.startswith(WORKBOOK_STARTS):
        raise ValueError(f"It is a workbook or an archive, and not text. {SAVE_AS_CSV}")
    text = data.decode(_encoding(data, names), errors="replace")
    text = text.rstrip("\0\x1a")  # loggers pad their files with these
    if "\0" in text or text[:PROBE].lstrip().lower().startswith(MARKUP_STARTS):
        raise ValueError(f"It is not a table in plain text. {SAVE_AS_CSV}")
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")


def _encoding(data: bytes, names: list[str]) -> str:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding

    # In UTF-16 a digit has one zero byte, which is the second of its two or the first. We ask for such a byte in more
    # than half of the pairs.
    start = data[:PROBE].rstrip(b"\0")
    pairs = len(start) / 2
    if start[1::2].count(0) > pairs / 2:
        return "utf-16-le"
    if start[::2].count(0) > pairs / 2:
        return "utf-16-be"

    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return _code_page(start, names)
    return "utf-8"


def _code_page(start: bytes, names: list[str]) -> str:
    """Digits are the same in every code page, so the choice matters only for finding the headings."""
    for page in CODE_PAGES:
        text = start.decode(page, errors="replace").casefold()
        if all(name.casefold() in text for name in names):
            return page
    return CODE_PAGES[0]
