"""What parts the cells of a line, and the cells themselves."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from pacalpy._reading.numerals import is_numeral, tidied
from pacalpy._reading.text import Document

SPACES = " "  # runs of spaces and tabs
WHOLE_LINE = "\x1f"  # a character that text does not hold, for a file of one column
_WORD = re.compile(r'"([^"]*)"|([^ \t\f\v]+)')
_QUOTED = re.compile(r'"[^"]*"')
_BREAK = re.compile(r'[\s;|,"]+')


class Row(NamedTuple):
    line: int  # counted from 0
    cells: list[str]  # tidied, and without the empty ones at the end

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def _trimmed(cells: Sequence[str]) -> list[str]:
    kept = [tidied(cell) for cell in cells]
    while kept and not kept[-1]:
        kept.pop()
    return kept


def cells_of(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return _trimmed([quoted or bare for quoted, bare in _WORD.findall(line.strip())])
    try:
        return _trimmed(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []))
    except csv.Error:
        return [line]


def rows_of(
    document: Document, lines: Sequence[str], first: int, delimiter: str, strict: bool = True
) -> Iterator[Row]:
    """The rows that are not empty, from the line `first` on. A quoted cell may span lines."""
    if delimiter == SPACES:
        rows = (Row(i, cells_of(lines[i], SPACES)) for i in range(first, len(lines)))
        yield from (row for row in rows if row.cells)
        return
    remaining = (lines[i].rstrip(" ") + "\n" for i in range(first, len(lines)))
    reader = csv.reader(remaining, delimiter=delimiter, skipinitialspace=True)
    start = first
    try:
        for cells in reader:
            stop = first + reader.line_num
            if strict and stop - start > 1 and "".join(lines[start:stop]).count('"') % 2:
                raise document.error(start, "a quotation mark opens here and is never closed.")
            if kept := _trimmed(cells):
                yield Row(start, kept)
            start = stop
    except csv.Error:
        raise document.error(start, "a cell is far too long. Is a quotation left open?") from None


def _is_plain_row(line: str) -> bool:
    """Whether it is numbers between spaces, so that any commas in it may be decimal ones."""
    words = cells_of(line, SPACES)
    return all(is_numeral(word) and word == word.strip(",") for word in words)


def delimiter_of(lines: Sequence[str], least_width: int) -> str:
    """From some lines that are not blank, and the number of columns that the caller needs."""
    numeric = [i for i, line in enumerate(lines) if any(map(is_numeral, _words(line)))]
    rows = [lines[i] for i in numeric[len(numeric) // 2 :]]  # titles may hold numbers too

    def mostly(test: Callable[[str], object]) -> bool:
        return 2 * sum(1 for row in rows if test(row)) >= max(len(rows), 1)

    def is_common(mark: str) -> bool:
        return mostly(lambda row: mark in _QUOTED.sub("", row))

    above = lines[: numeric[len(numeric) // 2]] if numeric else []
    is_plain = mostly(_is_plain_row)
    heading = next((line for line in reversed(above) if _is_heading(line, is_plain)), "")
    for mark in ";|":
        if is_common(mark):
            return mark
    if is_common("\t") and not mostly(lambda row: ",\t" in row):
        # Tabs may also just line numbers up, in runs or mixed with spaces.
        widths = {len(cells_of(row, SPACES)) for row in rows}
        aligned = len(widths) == 1 and all(map(_is_plain_row, rows)) and "\t" not in heading
        return SPACES if aligned else "\t"
    if not is_common(","):
        return SPACES
    commas, words = len(cells_of(rows[-1], ",")), len(cells_of(rows[-1], SPACES))
    if _QUOTED.sub("", heading).count(",") >= max(commas - 1, 1):
        return ","
    if not is_plain:
        spaced_heading = "," not in heading and len(cells_of(heading, SPACES)) == words > 1
        inner = (word for row in rows for word in cells_of(row, SPACES) if "," in word.strip(","))
        has_decimals = any(map(is_numeral, inner))
        return SPACES if spaced_heading and has_decimals else ","
    if words > 1:
        return SPACES
    could_be_columns = all(re.search(r",.*[.,]|\..*,", row) for row in rows) and not heading
    return "," if least_width > 1 or could_be_columns else SPACES


def _words(line: str) -> list[str]:
    return _BREAK.split(tidied(line))


def _is_heading(line: str, rows_are_plain: bool) -> bool:
    """Above rows that hold words themselves, a heading is told by holding no number."""
    words = _words(line)
    cells = cells_of(line, ",") if "," in line else words
    return any(w[:1].isalpha() for w in words) and (
        rows_are_plain or not any(map(is_numeral, cells))
    )
