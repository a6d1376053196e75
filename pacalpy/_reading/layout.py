"""Where a table starts below its title and header, and which of its columns hold numbers."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from pacalpy._reading import comments
from pacalpy._reading.cells import SPACES, Columns, Row, has_number, rows_of
from pacalpy._reading.delimiters import delimiter_of
from pacalpy._reading.header import Header, Top, are_row_names, header_of, refuse_other_order
from pacalpy._reading.headings import LABEL, columns_named
from pacalpy._reading.numerals import is_missing, is_numeral, looks_numeric, stands_for_number
from pacalpy._reading.preamble import preamble_length
from pacalpy._reading.text import Document

_SAMPLE = 400  # lines from which the layout is judged. Every row is then held to it.
_MOST_COMMENTS = 5000  # that may stand among them
_DECLARED = re.compile(r'"?sep=([,;|\t])"?', re.IGNORECASE)  # Excel's first line
_RULED = re.compile(r"(?=.*[-=_]{3})[-=_+|:,;\s]+")


class Layout(NamedTuple):
    lines: list[str]  # without the comments among the data
    delimiter: str
    header: Header | None
    sample: list[Row]  # the first rows of data
    width: int
    numeric: list[int]

    def heading(self, column: int) -> str:
        return self.header.cells[column] if self.header and column < len(self.header.cells) else ""

    def label(self, column: int) -> str:
        name = self.heading(column)
        return f"{column + 1} ({name:.40})" if name else f"{column + 1}"

    def named(self, name: str) -> list[int]:
        return columns_named(self.header.cells if self.header else (), name)

    def values(self, wanted: int) -> list[int]:
        """The columns of numbers. If there is one more than wanted, an index is not counted."""
        has_index = (
            self.header is not None
            and not (self.header.cells[0] or self.header.is_presumed)
            and are_row_names([row.cell(0) for row in self.sample])
        )
        is_spare = has_index and len(self.numeric) == wanted + 1 and self.numeric[0] == 0
        return self.numeric[is_spare:]


def layout_of(
    document: Document, lines: list[str], first: int, least_width: int, names: Sequence[str] = ()
) -> Layout:
    """Of the lines from `first` on. A row that holds one of `names` is known to be the header."""
    top = _top(document, lines, first, least_width, names[0] if len(names) == 1 else "")
    start = _first_data(top)
    top = top._replace(sparse=_numeric_columns(top.rows[start:], 0.0))
    header, start = header_of(top, start, names)
    delimiter, width, _ = top.columns
    data = top.rows[start:]
    given = len(header.cells if header else data[0].cells)
    width = given if delimiter == SPACES else max(width, given)

    above = [*(row.line for row in top.rows[:start]), header.line if header else top.first - 1]
    first = max(above) + 1
    numeric = _numeric_columns(data, 0.5) or top.columns.numeric
    if not all(is_numeral(row.cell(0)) or is_missing(row.cell(0)) for row in data):
        numeric = [column for column in numeric if column > 0] or numeric  # it holds labels
    columns = Columns(delimiter, width, numeric)
    begun = data[0].line if not header or header.line in top.comments else first
    cleared = comments.without_comments(document, lines, first, begun, columns)
    if header and cleared is not lines:
        refuse_other_order(top, header, (i for i in range(first, len(lines)) if not cleared[i]))
    while first < data[0].line and (not cleared[first].strip() or _RULED.fullmatch(lines[first])):
        first += 1
    sample = list(islice(rows_of(document, cleared, first, delimiter, strict=False), _SAMPLE))
    if not sample:
        raise document.error(data[0].line, "there are no numbers here or below, only comments.")
    numeric = [column for column in _numeric_columns(sample, 0.0) if column < width]
    return Layout(cleared, delimiter, header, sample, width, numeric or [0])


def _top(document: Document, lines: list[str], first: int, least_width: int, name: str) -> Top:
    """The rows from which the layout is judged, and what those of data look like."""
    filled = _first_filled(lines, first)
    if not filled:
        raise ValueError(f"{document.name} holds no numbers: it is empty from line {first + 1}.")
    last, delimiter = filled[-1], ""
    if declared := _DECLARED.fullmatch(lines[filled[0]].strip(" ")):
        delimiter, first = declared[1], filled[0] + 1
    shown = lines[: last + 1]
    first += preamble_length(shown[first:], name)
    filled = [i for i in filled if i >= first]
    for i in filled:
        shown[i] = "" if _RULED.fullmatch(lines[i]) else lines[i]
    filled = [i for i in filled if shown[i]]

    are_comments = comments.presumed_comments([lines[i] for i in filled])
    marked = {i for i, is_comment in zip(filled, are_comments, strict=True) if is_comment}
    plain = [i for i in filled if i not in marked]
    cut = comments.without_presumed_trailing([lines[i] for i in plain])
    for i, text in zip(plain, cut, strict=True):
        shown[i] = text
    delimiter = delimiter or delimiter_of(
        [shown[i] for i in filled], are_comments, least_width, name
    )
    commented = [i for i in comments.lines_with_signs(shown, first, delimiter) if i in marked]
    for i in commented:
        shown[i] = ""

    rows = list(rows_of(document, shown, first, delimiter, strict=False))
    numeric_rows = [row for row in rows if any(map(is_numeral, row.cells))]
    if not numeric_rows:
        if not rows and not commented:
            raise ValueError(f"{document.name} holds no numbers: its cells are empty.")
        line = rows[-1].line if rows else last
        raise document.error(
            line, f"there are no numbers here or above: {lines[line].strip()!r:.60}."
        )
    body = numeric_rows[len(numeric_rows) // 2 :]
    width = Counter(len(row.cells) for row in [*body, *numeric_rows]).most_common(1)[0][0]
    columns = Columns(delimiter, width, _numeric_columns(body, 0.5))
    return Top(document, lines, first, rows, commented, columns)


def _first_filled(lines: Sequence[str], first: int) -> list[int]:
    """Lines that are not blank, until they hold enough rows to judge by."""
    found: list[int] = []
    count = 0
    for i in range(first, len(lines)):
        if lines[i].strip():
            found.append(i)
            count += comments.comment_text(lines[i]) is None and bool(lines[i].strip(' \t,;|"'))
            if count == _SAMPLE or len(found) == _SAMPLE + _MOST_COMMENTS:
                break
    return found


def _numeric_columns(rows: Sequence[Row], share: float) -> list[int]:
    """Those with a number in at least this share of the rows, and in one at the least."""
    counts = Counter(
        column
        for row in rows
        for column, cell in enumerate(row.cells)
        if stands_for_number(cell) and any(map(str.isdigit, cell))
    )
    return sorted(column for column, count in counts.items() if count >= share * len(rows))


def _first_data(top: Top) -> int:
    """The place of the first row that is data, be it whole or damaged."""
    rows, (delimiter, width, numeric) = top.rows, top.columns

    def is_title(row: Row) -> bool:  # such as "Experiment 3"
        return delimiter == SPACES and len(row.cells) != width and not is_numeral(row.cells[0])

    def is_apart(place: int) -> bool:  # "Rate: 50 Hz" above a gap, or "Session 3" above a comment
        if any(
            len(row.cells) == width and not has_number(top.lines[row.line]) for row in rows[:place]
        ):
            return False  # below a header
        end = next((p for p in range(place, len(rows)) if not LABEL.match(rows[p].cells[0])), None)
        if end is None or place + 1 == len(rows):
            return False
        if end > place:
            return rows[end].line > rows[end - 1].line + 1 and not LABEL.match(rows[-1].cells[0])
        cell = rows[place].cells[0]
        is_word = 0 in numeric and len(cell) > 1 and cell.isalpha() and not stands_for_number(cell)
        return is_word and rows[place + 1].line - 1 in top.comments

    def is_whole(row: Row) -> bool:
        if delimiter == SPACES and len(row.cells) > width:  # "3 sessions in May" is a title
            return all(map(stands_for_number, row.cells))
        cells = [row.cell(column) for column in numeric]
        return all(map(stands_for_number, cells)) or all(map(is_numeral, row.cells))

    def is_damaged(row: Row) -> bool:
        cells = [row.cell(column) for column in numeric if row.cell(column)]
        has_slips = bool(cells) and all(map(looks_numeric, cells))
        return has_slips or (any(map(is_numeral, cells)) and not is_title(row))

    def is_below_heading(place: int) -> bool:  # "about 400" there is no title
        above = rows[place - 1]
        is_next = place > 0 and top.adjoin(above, rows[place]) and len(above.cells) == width
        return is_next and is_title(rows[place]) and any(map(is_numeral, rows[place].cells))

    whole = (place for place, row in enumerate(rows) if is_whole(row) and not is_apart(place))
    start = next(whole, len(rows) - 1)
    while start > 0 and (is_damaged(rows[start - 1]) or is_below_heading(start - 1)):
        if is_apart(start - 1):
            break
        start -= 1
    return start
