"""Where a table starts below its title and header, and which of its columns hold numbers."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from pacalpy._base.errors import warn
from pacalpy._reading.cells import SPACES, WHOLE_LINE, Row, cells_of, delimiter_of, rows_of
from pacalpy._reading.numerals import is_numeral, stands_for_number
from pacalpy._reading.text import Document

_SAMPLE = 400  # lines from which the layout is judged. Every row is then held to it.
_DECLARED = re.compile(r'"?sep=([,;|\t])"?', re.IGNORECASE)  # Excel's first line
_STARTS_AS_NUMBER = re.compile(r"[-+]*[.,]?\d")


class Layout(NamedTuple):
    delimiter: str
    header: Row | None
    sample: list[Row]  # the first rows of data
    width: int
    numeric: list[int]

    def label(self, column: int) -> str:
        name = self.header.cell(column) if self.header else ""
        return f"{column + 1} ({name:.40})" if name else f"{column + 1}"

    def named(self, name: str) -> list[int]:
        """The columns with this heading; in any letter case, unless that leaves a choice."""
        headings = list(enumerate(self.header.cells if self.header else ()))
        exact = [column for column, heading in headings if heading == name]
        return exact or [column for column, heading in headings if _key(heading) == _key(name)]


def _key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().lstrip("#").split())


def layout_of(
    document: Document, lines: Sequence[str], first: int, least_width: int, name: str = ""
) -> Layout:
    """Of the lines from `first` on. A row that holds `name` is known to be the header."""
    filled = list(islice((i for i in range(first, len(lines)) if lines[i].strip()), _SAMPLE))
    if filled and (declared := _DECLARED.fullmatch(lines[filled[0]].strip(" "))):
        delimiter, first = declared[1], filled[0] + 1
    else:
        delimiter = delimiter_of([lines[i] for i in filled], least_width)
    if name and delimiter == SPACES and any(_is_sole_heading(lines[i], name) for i in filled):
        delimiter = WHOLE_LINE
    rows = list(islice(rows_of(document, lines, first, delimiter, strict=False), _SAMPLE))
    numeric_rows = [row for row in rows if any(map(is_numeral, row.cells))]
    if not numeric_rows:
        if not rows:
            raise ValueError(
                f"{document.name} holds no numbers: it is empty from line {first + 1}."
            )
        shown = lines[rows[-1].line].strip()
        raise document.error(rows[-1].line, f"there are no numbers here or above: {shown!r:.60}.")

    body = numeric_rows[len(numeric_rows) // 2 :]
    width = Counter(len(row.cells) for row in [*body, *numeric_rows]).most_common(1)[0][0]
    start = _first_data(rows, _numeric_columns(body, 0.5), width, delimiter)
    header = _header(document, rows[: start + 1], _numeric_columns(body, 0.5), name)
    if header is not None:
        start = rows.index(header) + 1
        header = _fitted_header(document, lines[header.line], header, delimiter, width)
    if start == len(rows):
        raise document.error(rows[-1].line, "there are no numbers below this header.")
    sample = rows[start:]
    if delimiter != SPACES:
        width = max(width, len(header.cells if header else sample[0].cells))
    else:
        width = len(header.cells if header else sample[0].cells)
    numeric = [column for column in _numeric_columns(sample, 0.0) if column < width]
    return Layout(delimiter, header, sample, width, numeric or [0])


def _is_sole_heading(line: str, name: str) -> bool:
    return not is_numeral(name) and [*map(_key, cells_of(line, WHOLE_LINE))] == [_key(name)]


def _numeric_columns(rows: Sequence[Row], share: float) -> list[int]:
    """Those with a number in at least this share of the rows, and in one at the least."""
    counts = Counter(
        column
        for row in rows
        for column, cell in enumerate(row.cells)
        if stands_for_number(cell) and any(map(str.isdigit, cell))
    )
    return sorted(column for column, count in counts.items() if count >= share * len(rows))


def _first_data(rows: Sequence[Row], numeric: Sequence[int], width: int, delimiter: str) -> int:
    """The place of the first row that is data, be it whole or damaged."""

    def is_title(row: Row) -> bool:  # such as "Experiment 3"
        return delimiter == SPACES and len(row.cells) != width and not is_numeral(row.cells[0])

    def is_whole(row: Row) -> bool:
        if delimiter == SPACES and len(row.cells) > width:  # "3 sessions in May" is a title
            return all(map(stands_for_number, row.cells))
        cells = [row.cell(column) for column in numeric]
        return all(map(stands_for_number, cells)) or all(map(is_numeral, row.cells))

    def is_damaged(row: Row) -> bool:
        cells = [row.cell(column) for column in numeric if row.cell(column)]
        looks_numeric = bool(cells) and all(map(_STARTS_AS_NUMBER.match, cells))
        return looks_numeric or (any(map(is_numeral, cells)) and not is_title(row))

    def is_below_heading(place: int) -> bool:  # "about 400" there is no title
        above = rows[place - 1]
        is_next = place > 0 and above.line + 1 == rows[place].line and len(above.cells) == width
        return is_next and is_title(rows[place]) and any(map(is_numeral, rows[place].cells))

    start = next((place for place, row in enumerate(rows) if is_whole(row)), len(rows) - 1)
    while start > 0 and (is_damaged(rows[start - 1]) or is_below_heading(start - 1)):
        start -= 1
    return start


def _header(
    document: Document, rows: Sequence[Row], numeric: Sequence[int], name: str
) -> Row | None:
    """Among the rows down to the first one of data."""
    is_position = name.isdigit() and len(name) < 3  # whereas 2019 may be a heading
    for row in reversed(rows if name and not is_position else ()):
        if _key(name) in map(_key, row.cells) and not all(map(is_numeral, row.cells)):
            return row
    # The first column may be an index, without a heading.
    headed = [column for column in numeric if column > 0] or numeric
    complete = [row for row in rows[:-1] if all(map(row.cell, headed))]
    if not complete:
        return None
    header = complete[-1]
    if len(complete) > 1 and _could_be_header(complete[-2], header, rows[-1], numeric):
        warn(
            f"{document.name}: line {header.line + 1} was taken as the header, and line "
            f"{header.line} as a title. If that is wrong, name the column."
        )
    return header


def _could_be_header(above: Row, header: Row, data: Row, numeric: Sequence[int]) -> bool:
    """Whether the line above might be the header, and the one taken for it a row of data."""
    if above.line + 1 != header.line or not len(above.cells) == len(header.cells) == len(
        data.cells
    ):
        return False
    return len(data.cells) == 1 or len(data.cells) > len(numeric)


def _fitted_header(
    document: Document, line: str, header: Row, delimiter: str, width: int
) -> Row | None:
    """With one heading for each column. None if it turns out to be a title."""
    if delimiter == SPACES:
        bare = line.strip().lstrip("#").strip()
        ways = cells_of(bare, SPACES), re.split(r" {2,}|\s*\t\s*", bare), cells_of(bare, WHOLE_LINE)
        return next((Row(header.line, cells) for cells in ways if len(cells) == width), None)
    if len(header.cells) == 1 < width:
        return None
    if len(header.cells) < width:
        raise document.error(
            header.line,
            f"the header has {len(header.cells)} cells, but the rows below have {width}. Give "
            "every column a heading, and put numbers that hold a comma in quotation marks.",
        )
    return header
