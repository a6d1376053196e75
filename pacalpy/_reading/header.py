"""Which line above the data is the header, and which column each of its headings stands over."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from pacalpy._base.errors import warn
from pacalpy._reading.cells import SPACES, Columns, Row, cells_of, row_of, words_of
from pacalpy._reading.comments import comment_text, without_trailing
from pacalpy._reading.headings import LABEL, columns_named, spaced_headings, without_label
from pacalpy._reading.numerals import count_up, is_numeral, looks_numeric, value_of
from pacalpy._reading.text import Document
from pacalpy._reading.units import Units, units_in

_TELLING_NAMES = 3  # of several usual headings. A title may hold fewer: "level of success"


class Header(NamedTuple):
    line: int
    cells: list[str]  # one for each column
    is_presumed: bool = False  # that the column without a heading is the first, not the last


class Top(NamedTuple):
    """The first rows of a file, with its titles and without its comments."""

    document: Document
    lines: Sequence[str]  # with the comments
    first: int  # the line below the preamble
    rows: list[Row]
    comments: list[int]
    columns: Columns
    sparse: Sequence[int] = ()  # the columns that hold a number, however many values are missing

    def units(self, row: Row) -> Units:
        delimiter, width, _ = self.columns
        bare = row_of(without_trailing(self.lines[row.line], delimiter, width), delimiter)
        return units_in(bare, Columns(delimiter, width, [*self.sparse]))

    def adjoin(self, above: Row, below: Row) -> bool:
        return all(line.strip() for line in self.lines[above.line : below.line])


def header_of(top: Top, start: int, names: Sequence[str]) -> tuple[Header | None, int]:
    """The header, and the place of the first row of data, which was thought to be `start`.

    A line that holds some of `names` is preferred.
    """
    rows = top.rows
    named = [p for p in range(start + 1) if _is_named(top, rows[p], p < start, names)]
    place = named[-1] if named else _last_complete(top, start)
    if _is_numbered_by_pandas(rows[start], rows[start + 1 :]):
        place = start
    header, below = None, start
    if place is not None:
        place = _above_units(top, place, named)
        below = _below_units(top, place + 1)
        header = _fitted(top, rows[place], rows[below:], names)
    header = _or_commented(top, header, rows[below], names)
    if header and header.line in top.comments and _count_named(header.cells, names):
        below = _below_units(top, sum(row.line < header.line for row in rows))
    elif place is not None and not named:
        _warn_of_another(top, place, below)
    first = sum(row.line <= header.line for row in rows) if header else below
    _warn_of_units(top, rows[first:below])
    return header, below


def _count_named(headings: Sequence[str], names: Sequence[str]) -> int:
    return sum(1 for name in names if columns_named(headings, name))


def _is_named(top: Top, row: Row, is_above_data: bool, names: Sequence[str]) -> bool:
    if not names or all(map(is_numeral, row.cells)):
        return False
    ways = [row.cells]
    if is_above_data and top.columns.delimiter == SPACES:
        ways += [w for w in spaced_headings(top.lines[row.line]) if len(w) == top.columns.width]
    return any(_count_named(cells, names) >= min(len(names), _TELLING_NAMES) for cells in ways)


def _last_complete(top: Top, start: int) -> int | None:
    """The last row above the data that has a cell for each column of numbers."""
    numeric = top.columns.numeric
    headed = [column for column in numeric if column > 0] or numeric  # an index has no heading
    for place in reversed(range(start)):
        row = top.rows[place]
        if all(map(row.cell, headed)) or _quoted_row_names(top, row, top.rows[start:]):
            return place
        if place and top.units(row) is Units.SURELY:
            return place
    return None


def _is_numbered_by_pandas(row: Row, below: Sequence[Row]) -> bool:
    """Columns without names are headed 0, 1, ..., beside an index that has no heading."""
    numbered = ["", *map(str, range(row.size - 1))]
    return row.cells == numbered and bool(below) and all(other.cell(0) for other in below)


def _above_units(top: Top, place: int, named: Sequence[int]) -> int:
    """The row above, if that at `place` holds its units."""
    row, above = top.rows[place], top.rows[place - 1]
    if place == 0 or top.units(row) is not Units.SURELY:
        return place
    if named:  # In "s t" over "m s", both hold s. Between spaces, the upper may be a title.
        if place - 1 not in named or above.size != row.size:
            return place
        if top.columns.delimiter == SPACES and _differ(above.cells, row.cells):
            raise _two_headers(top, above.line, row.line)
        return place - 1
    has_room = len(above.cells) >= max(len(row.cells) - 1, min(len(row.cells), 2))
    is_bare = not any(map(is_numeral, above.cells))
    return place - 1 if has_room and is_bare and top.adjoin(above, row) else place


def _differ(above: Sequence[str], below: Sequence[str]) -> bool:
    return any(columns_named(above, c) not in ([], columns_named(below, c)) for c in below)


def _two_headers(top: Top, above: int, below: int) -> ValueError:
    return top.document.error(
        below,
        f"this line and line {above + 1} could each be the header. Remove the other one, or "
        "choose the column by its number.",
    )


def _below_units(top: Top, first: int) -> int:
    for place in range(first, len(top.rows)):
        if top.units(top.rows[place]) is Units.NO:
            return place
    raise top.document.error(top.rows[-1].line, "there are no numbers below this header.")


def _warn_of_units(top: Top, rows: Sequence[Row]) -> None:
    for row in rows:
        if top.units(row) is Units.PERHAPS:
            top.document.warn(
                row.line,
                f"{top.lines[row.line].strip()!r:.60} was left out as a row of units. Confirm "
                "that with a # and a space in front of it.",
            )


def _warn_of_another(top: Top, place: int, start: int) -> None:
    """If the line above might be the header, and the one taken for it a row of data."""
    above, header, data = top.rows[place - 1], top.rows[place], top.rows[start]
    delimiter, width = top.columns.delimiter, len(data.cells)

    def fits(row: Row) -> bool:
        text = without_label(without_trailing(top.lines[row.line], delimiter, width))
        return width in (len(row.cells), len(cells_of(text, delimiter)))

    if (
        0 < place == start - 1
        and top.adjoin(above, header)
        and fits(above)
        and fits(header)
        and (width == 1 or width > len(top.columns.numeric))
    ):
        warn(
            f"{top.document.name}: line {header.line + 1} was taken as the header, and line "
            f"{above.line + 1} as a title. If that is wrong, name the column."
        )


def _fitted(top: Top, row: Row, data: Sequence[Row], names: Sequence[str]) -> Header | None:
    """With one heading for each column. None if the row turns out to be a title."""
    delimiter, width, _ = top.columns
    text = top.lines[row.line]
    cut = without_trailing(text, delimiter, width)
    if cut != text and _count_named(cells_of(cut, delimiter), names) >= _count_named(
        row.cells, names
    ):
        text, row = cut, row_of(cut, delimiter, row.line)
    if _quoted_row_names(top, row, data):
        return Header(row.line, ["", *row.cells])
    size = data[0].size
    if delimiter == SPACES:
        for cells in spaced_headings(text):
            if len(cells) == width:
                return Header(row.line, cells)
    elif row.size == size + 1 and [c for c in row.cells if c.endswith(":")] == row.cells[:1]:
        return Header(row.line, row.cells[1:])  # a label in a cell of its own
    elif len(row.cells) >= width or (len(row.cells) > 1 and row.size >= size):
        return Header(row.line, row.cells + [""] * (width - len(row.cells)))
    is_plain = not LABEL.match(text) and (
        delimiter != SPACES or spaced_headings(text)[0] == row.cells
    )
    if is_plain and _row_names(row, data, width) and not _may_be_split(data, delimiter):
        return Header(row.line, ["", *row.cells], is_presumed=True)
    if delimiter == SPACES or len(row.cells) == 1:
        return None
    raise top.document.error(
        row.line,
        f"the header has {len(row.cells)} cells, but the rows below have {width}. Give "
        "every column a heading, and put numbers that hold a comma in quotation marks.",
    )


def are_row_names(cells: Sequence[str]) -> bool:
    """Whether they are all different, and are words or whole numbers."""
    return len(set(cells)) == len(cells) and all(
        cell.isdigit() or (cell and not is_numeral(cell)) for cell in cells
    )


def _row_names(header: Row, data: Sequence[Row], width: int) -> bool:
    """R's write.table gives no heading to the first column, which names the rows."""
    return len(header.cells) == header.size == width - 1 and are_row_names(
        [row.cell(0) for row in data]
    )


def _quoted_row_names(top: Top, header: Row, data: Sequence[Row]) -> bool:
    """R quotes headings and row names but no values, which leaves no doubt."""
    if not _row_names(header, data, max(len(row.cells) for row in data)):
        return False
    texts = [top.lines[row.line].strip() for row in data]
    return (
        top.lines[header.line].count('"') >= 2 * header.size
        and all(text.startswith('"') for text in texts)
        and 2 * sum(row.size == header.size + 1 for row in data) > len(data)
        and any(text.count('"') < 2 * row.size for text, row in zip(texts, data, strict=True))
        and (data[0].cell(0).isdigit() or not _may_be_split(data, top.columns.delimiter))
    )


def _may_be_split(data: Sequence[Row], delimiter: str) -> bool:
    """Whether the extra cell of each row may be the rest of a number that holds a comma."""
    has_points = any("." in cell and is_numeral(cell) for row in data for cell in row.cells)
    mark = "." if has_points else ","
    first = int(has_points and len(data) > 1 and count_up(row.cell(0) for row in data))
    return delimiter == "," and all(
        any(value_of(",".join(pair), mark) is not None for pair in pairwise(row.cells[first:]))
        for row in data
        if len(row.cells) >= len(data[0].cells)
    )


def _or_commented(
    top: Top, header: Header | None, data: Row, names: Sequence[str]
) -> Header | None:
    """A comment above the data, as numpy.savetxt writes it, if that is the better header."""
    best = _count_named(header.cells, names) if header else 0
    if header and best and top.columns.delimiter != SPACES:
        return header
    for line in (line for line in top.comments if line < data.line):
        cells = _commented_headings(top, line, data, names)
        count = _count_named(cells, names)
        if header and best and count == best and line > header.line:
            if any(columns_named(cells, n) != columns_named(header.cells, n) for n in names):
                raise _two_headers(top, header.line, line)
        elif count > best or (cells and not header and not _holds_values(top.lines[line])):
            header, best = Header(line, cells), count
    return header


def _holds_values(comment: str) -> bool:
    return any(map(looks_numeric, words_of(comment_text(comment) or "")))


def refuse_other_order(top: Top, header: Header, removed: Iterable[int]) -> None:
    """A comment among the rows may be the header of a second table, with its columns swapped."""
    own = words_of(" ".join(header.cells))
    for line in removed:
        words = words_of(comment_text(top.lines[line]) or "")
        if words != own and sorted(words) == sorted(own):
            complaint = "the headings come in another order here. Put each table in its own file."
            raise top.document.error(line, complaint)


def _commented_headings(top: Top, line: int, data: Row, names: Sequence[str]) -> list[str]:
    """Its writer chose what parts them, and that need not be the delimiter of the rows."""
    delimiter, width, _ = top.columns
    text = comment_text(top.lines[line]) or ""
    ways = [
        cells_of(part, mark)
        for part in (text, without_label(text))
        for mark in (delimiter, ",")
        if mark != SPACES
    ]
    spaced = spaced_headings(text) if delimiter == SPACES or delimiter not in text else []
    fitting = [cells for cells in (*ways, *spaced) if len(cells) in (width, data.size)]
    if delimiter != SPACES and len(ways[0]) > width and _count_named(ways[0], names):
        fitting.append(ways[0])
    return max(fitting, key=lambda cells: _count_named(cells, names), default=[])
