"""The cells of a line."""

import csv
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pacalpy._reading.numerals import is_numeral, tidied
from pacalpy._reading.text import Document

SPACES = " "  # runs of spaces and tabs
WHOLE_LINE = "\x1f"  # a character that text does not hold, for a file of one column
_WORD = re.compile(r'"([^"]*)"|([^ \t\f\v]+)')
_BREAK = re.compile(r'[\s;|,"]+')


class Row(NamedTuple):
    line: int  # counted from 0
    cells: list[str]  # tidied, and without the empty ones at the end
    size: int  # how many there are with those

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Columns(NamedTuple):
    """What a row of data looks like."""

    delimiter: str
    width: int
    numeric: list[int]


def _row(line: int, cells: Sequence[str]) -> Row:
    kept = [tidied(cell) for cell in cells]
    while kept and not kept[-1]:
        kept.pop()
    return Row(line, kept, len(cells))


def _split(text: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return [quoted or bare for quoted, bare in _WORD.findall(text.strip())]
    try:
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [text]


def row_of(text: str, delimiter: str, line: int = 0) -> Row:
    return _row(line, _split(text, delimiter))


def cells_of(text: str, delimiter: str) -> list[str]:
    return row_of(text, delimiter).cells


def leaves_quotation_open(text: str, delimiter: str) -> bool:
    return "".join(_split(text + "\n", delimiter)[-1:]).endswith("\n")


def words_of(text: str) -> list[str]:
    """The parts of a line whose delimiter is not known."""
    return _BREAK.split(tidied(text))


def has_number(text: str) -> bool:
    return any(map(is_numeral, words_of(text)))


def rows_of(
    document: Document, lines: Sequence[str], first: int, delimiter: str, strict: bool = True
) -> Iterator[Row]:
    """The rows that are not empty, from the line `first` on. A quoted cell may span lines."""
    if delimiter == SPACES:
        rows = (row_of(lines[i], SPACES, i) for i in range(first, len(lines)))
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
            if (row := _row(start, cells)).cells:
                yield row
            start = stop
    except csv.Error:
        raise document.error(start, "a cell is far too long. Is a quotation left open?") from None
