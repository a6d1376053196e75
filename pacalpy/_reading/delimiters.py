"""What parts the cells of a table."""

import re
from collections.abc import Callable, Sequence

from pacalpy._reading.cells import SPACES, WHOLE_LINE, cells_of, has_number, row_of, words_of
from pacalpy._reading.comments import comment_text
from pacalpy._reading.headings import key_of, spaced_headings
from pacalpy._reading.numerals import COUNTING_ROWS, count_up, is_numeral, stands_for_number, tidied

_QUOTED = re.compile(r'"[^"]*"')
_MARKS = ";|\t,"  # the less likely a mark is to stand inside a cell, the earlier it comes


def delimiter_of(
    lines: Sequence[str], comments: Sequence[bool], least_width: int, name: str
) -> str:
    """From lines that are not blank, the number of columns needed, and a heading if any."""
    numeric = [i for i, line in enumerate(lines) if not comments[i] and has_number(line)]
    if not numeric:
        return SPACES
    middle = numeric[len(numeric) // 2]
    rows = [lines[i] for i in numeric if i >= middle]  # titles may hold numbers too
    # A comment may be the header, but not once the rows have begun.
    counts = {_count_numbers(row) for row in rows}
    begun = next(i for i in numeric if _count_numbers(lines[i]) in counts)
    above = [i for i in range(middle) if not comments[i] or i < begun]
    is_plain = _mostly(rows, _is_plain_row)
    headings = [i for i in above if _is_heading(lines[i], is_plain)]
    named = [i for i in headings if name and _holds(lines[i], name)]
    likeliest = [i for i in named if not comments[i]] or named or headings
    heading = lines[likeliest[-1]] if likeliest else ""
    delimiter = _parting(rows, comment_text(heading) or heading, least_width, name)
    if name and delimiter == SPACES and not is_numeral(name):
        for i, line in enumerate(lines):
            if [*map(key_of, cells_of(line, WHOLE_LINE))] == [key_of(name)] and '""' not in line:
                below = [lines[j] for j in numeric if j > i]
                return _after_row_names(below) or WHOLE_LINE
    return delimiter


def _parting(rows: Sequence[str], heading: str, least_width: int, name: str) -> str:
    unquoted = [_QUOTED.sub("", row) for row in rows]
    common = [mark for mark in _MARKS if 2 * sum(mark in row for row in unquoted) >= len(rows)]
    marks = [
        mark
        for place, mark in enumerate(common)
        if not any(
            _is_inside_cells(mark, rival, rows, heading, name)
            for rival in (*common[place + 1 :], SPACES)
        )
    ]
    if marks and marks[0] in ";|":
        return marks[0]
    if "\t" in marks and not _mostly(rows, lambda row: ",\t" in row):
        # Tabs may also just line numbers up, in runs or mixed with spaces.
        widths = {len(cells_of(row, SPACES)) for row in rows}
        aligned = len(widths) == 1 and all(map(_is_plain_row, rows)) and "\t" not in heading
        return SPACES if aligned else "\t"
    if "," not in marks:
        return SPACES
    commas, words = len(cells_of(rows[-1], ",")), len(cells_of(rows[-1], SPACES))
    if _QUOTED.sub("", heading).count(",") >= max(commas - 1, 1):
        return ","
    if not _mostly(rows, _is_plain_row):
        inner = (word for row in rows for word in cells_of(row, SPACES) if "," in word.strip(","))
        has_decimals = any(map(is_numeral, inner))
        is_spaced = "," not in _QUOTED.sub("", heading) and _heads(heading, SPACES, rows)
        return SPACES if is_spaced and has_decimals else ","
    if words > 1:
        return SPACES
    could_be_columns = all(re.search(r",.*[.,]|\..*,", row) for row in rows) and not heading
    return "," if least_width > 1 or could_be_columns else SPACES


def _is_inside_cells(mark: str, rival: str, rows: Sequence[str], heading: str, name: str) -> bool:
    """Whether a mark that most rows hold is only text, as the semicolon is in `a;b,1.5`."""

    def cuts_no_number_out(row: str) -> bool:
        is_value = is_numeral if is_rival_headed and not is_headed else stands_for_number
        return not any(map(is_value, cells_of(row, mark)))

    def leaves_a_number_in_text(row: str) -> bool:
        texts = (cell for cell in cells_of(row, mark) if not stands_for_number(cell))
        return any(is_numeral(part) for text in texts for part in cells_of(text, rival))

    is_headed, is_rival_headed = _heads(heading, mark, rows), _heads(heading, rival, rows)
    if is_headed and not is_rival_headed:
        return False
    if not _mostly(rows, lambda row: any(map(is_numeral, cells_of(row, rival)))):
        return False
    if all(map(cuts_no_number_out, rows)):
        return True
    if is_headed or not is_rival_headed or mark in "\t," or mark in _QUOTED.sub("", heading):
        return False
    if name and key_of(name) in map(key_of, cells_of(heading, rival)):
        return True
    return rival != SPACES and any(map(leaves_a_number_in_text, rows))


def _heads(heading: str, delimiter: str, rows: Sequence[str]) -> bool:
    """Whether it has a cell for each column, or for each beside the row names."""
    if delimiter == SPACES:
        sizes = {len(cells) for cells in spaced_headings(heading)[:1]}
        sizes |= {len(cells) for cells in spaced_headings(heading) if len(cells) > 1}
    else:
        sizes = {row_of(heading, delimiter).size}
    sizes |= {size + 1 for size in sizes if size > 1 or heading.startswith('"')}
    sizes -= {0, 1}
    return bool(sizes) and _mostly(rows, lambda row: row_of(row, delimiter).size in sizes)


def _after_row_names(rows: Sequence[str]) -> str | None:
    """The delimiter, if rows below a single heading are named. 1 234 and 1,5 may be numbers."""
    are_numbers = all(is_numeral(tidied(row)) for row in rows)
    for delimiter in (SPACES, ","):
        pairs = [cells_of(row, delimiter) for row in rows]
        if all(len(pair) == 2 for pair in pairs):
            are_counted = count_up(pair[0] for pair in pairs)
            if delimiter == ",":
                return delimiter if are_counted and not are_numbers else None
            if not are_numbers or (are_counted and len(rows) >= COUNTING_ROWS):
                return delimiter
    return None


def _mostly(rows: Sequence[str], test: Callable[[str], object]) -> bool:
    return 2 * sum(1 for row in rows if test(row)) >= max(len(rows), 1)


def _is_plain_row(line: str) -> bool:
    """Whether it is numbers between spaces, so that any commas in it may be decimal ones."""
    words = cells_of(line, SPACES)
    return all(is_numeral(word) and word == word.strip(",") for word in words)


def _count_numbers(line: str) -> int:
    return sum(map(stands_for_number, words_of(line)))


def _holds(line: str, name: str) -> bool:
    return any(key_of(name) in map(key_of, cells_of(line, mark)) for mark in (*_MARKS, SPACES))


def _is_heading(line: str, rows_are_plain: bool) -> bool:
    """Above rows that hold words themselves, a heading is told by holding no number."""
    words = words_of(line)
    cells = cells_of(line, ",") if "," in line else words
    return any(w.lstrip("#%/")[:1].isalpha() for w in words) and (
        rows_are_plain or not any(map(is_numeral, cells))
    )
