"""Comments, and how they are told from rows that only begin with the same sign, such as #12."""

import re
from collections.abc import Iterator, Sequence

from pacalpy._reading.cells import (
    SPACES,
    Columns,
    has_number,
    leaves_quotation_open,
    row_of,
    words_of,
)
from pacalpy._reading.numerals import SPREADSHEET_ERROR, looks_numeric, stands_for_number
from pacalpy._reading.text import Document

_SIGNS = ("#", "%", "//")
_LEADING = re.compile(rf"\s*(?!{SPREADSHEET_ERROR})(?:#+|%+|//+)(?P<gap>\s|$)?")
# Neither 1#5 nor "Run #5" has a comment, and "5 %" is a quantity.
_TRAILING = re.compile(
    rf"(?<=[\s,;|])(?!{SPREADSHEET_ERROR})(?:#+|//)(?:(?P<gap>\s|$)|(?=[^\W\d]))|#(?= [^\W\d])"
)
_ONE_WORD = re.compile(r"\s*\S*[^\s,;|] +")
_TOO_NARROW = re.compile(r"\s*###+\s*")  # a spreadsheet shows this for a number that does not fit


def comment_text(line: str) -> str | None:
    """What follows the sign, if the line begins as a comment does."""
    sign = _LEADING.match(line)
    return line[sign.end() :] if sign else None


def _is_glued(line: str) -> bool:
    sign = _LEADING.match(line)
    return sign is not None and sign["gap"] is None


def presumed_comments(lines: Sequence[str]) -> list[bool]:
    """Before the columns are known. Where the rows are labelled #1, #2, ..., those are none."""
    marked = [comment_text(line) is not None for line in lines]
    glued = {i for i, line in enumerate(lines) if _is_glued(line) and has_number(line)}
    plain = [i for i, line in enumerate(lines) if glued and not marked[i] and has_number(line)]
    if len(glued) > len(plain) and max(plain, default=-1) < min(glued):
        return [is_marked and i not in glued for i, is_marked in enumerate(marked)]
    return marked


def without_presumed_trailing(lines: Sequence[str]) -> list[str]:
    """Before the columns are known, when `Run # 5` and `#red` may just as well be cells."""
    bare = [line for line in lines if not any(_signs_in(line))]
    if len(bare) == len(lines):
        return bare
    counts = {len(line.split()) for line in [*filter(has_number, bare)] or bare[-1:]}

    def cut(line: str) -> str:
        for sign in _signs_in(line):
            head = line[: sign.start()]
            words = [word for word in words_of(head) if word]
            are_numbers = [stands_for_number(word) or looks_numeric(word) for word in words]
            are_numbers += [True] * head.rstrip(" ").endswith(tuple(",;|\t"))  # an empty cell
            if sign["gap"] is None:
                is_alone = _ONE_WORD.fullmatch(head) and not has_number(line[sign.start() :])
                is_spare = bool(is_alone) and 1 in counts and len(line.split()) not in counts
            else:
                is_spare = any(are_numbers[-1:]) or not stands_for_number(words_of(line)[-1])
            if is_spare and any(are_numbers):
                return head
        return line

    return [*map(cut, lines)]


def _signs_in(line: str) -> Iterator[re.Match[str]]:
    return (sign for sign in _TRAILING.finditer(line) if line.count('"', 0, sign.start()) % 2 == 0)


def without_trailing(line: str, delimiter: str, width: int) -> str:
    """A comment can begin only after the last column, so no cell is lost with it."""
    for sign in _signs_in(line):
        row = row_of(line[: sign.start()], delimiter)
        if len(row.cells) >= width or (row.size >= width and sign["gap"] is not None):
            return line[: sign.start()]
    return line


def lines_with_signs(lines: Sequence[str], first: int, delimiter: str) -> Iterator[int]:
    """Those that may hold a comment. One that continues a quoted cell does not."""
    is_open = False
    for index in range(first, len(lines)):
        line = lines[index]
        if not is_open and any(sign in line for sign in _SIGNS):
            yield index
            if _LEADING.match(line):
                continue
        if delimiter != SPACES and line.count('"') % 2:
            is_open = not is_open and leaves_quotation_open(line, delimiter)


def without_comments(
    document: Document, lines: list[str], first: int, top: int, columns: Columns
) -> list[str]:
    """The lines, with those from `first` on cleared of comments. Data have begun at `top`."""
    offset = sum(map(len, lines[:first])) + first
    if all(document.text.find(sign, offset) < 0 for sign in _SIGNS):
        return lines
    signed = list(lines_with_signs(lines, first, columns.delimiter))
    marked = [
        i for i in signed if _LEADING.match(lines[i]) and not _is_in_a_cell(lines[i], columns)
    ]
    comments = set(marked) - _rows_among(document, lines, marked, top, columns)
    cleared = lines.copy()
    for i in signed:
        line = lines[i]
        cleared[i] = (
            "" if i in comments else without_trailing(line, columns.delimiter, columns.width)
        )
    return cleared


def _is_in_a_cell(line: str, columns: Columns) -> bool:
    """Whether the tab before the sign ends an empty cell, and does not indent a comment."""
    is_tabbed = columns.delimiter == line[0] == "\t"
    return is_tabbed and _is_glued(line) and row_of(line, "\t").size == columns.width


def _rows_among(
    document: Document, lines: Sequence[str], marked: Sequence[int], top: int, columns: Columns
) -> set[int]:
    """The lines that are data though they begin as comments do. Any doubt is reported."""
    delimiter, width, numeric = columns

    def fits(index: int) -> bool:
        row = row_of(without_trailing(lines[index], delimiter, width), delimiter)
        is_numbered = looks_numeric(comment_text(row.cell(0)) or "")
        is_due = index >= top and delimiter != SPACES and _is_glued(lines[index])
        values = [row.cell(column) for column in numeric if column > 0]
        has_value = any(stands_for_number(v) or any(map(str.isdigit, v)) for v in values)
        if 0 in numeric:
            return row.size == width and (is_numbered or (is_due and has_value))
        return (row.size == width and (has_value or is_due)) or (is_due and is_numbered)

    def shown(index: int) -> str:
        return f"{lines[index].strip()!r:.60}"

    glued = [i for i in marked if _is_glued(lines[i])]
    fitting = [i for i in glued if fits(i)]
    if 0 in numeric:
        # On many keyboards # is a shifted 3 and % a shifted 5, so #2.5 may be a slip for 32.5.
        way_out = "If it is a comment, put a space after its sign. If not, remove the sign."
        if fitting:
            raise document.error(fitting[0], f"{shown(fitting[0])} may be a row of data. {way_out}")
        known = set(marked)
        alone = (i for i in marked if {i - 1, i + 1}.isdisjoint(known))
        return {i for i in alone if width == 1 and i >= top and _TOO_NARROW.fullmatch(lines[i])}
    spaced = [i for i in marked if delimiter != SPACES and not _is_glued(lines[i]) and fits(i)]
    if spaced:
        doubt = "was left out as a comment. If it is data, put its label in quotation marks."
        document.warn(spaced[0], f"{shown(spaced[0])} {doubt}")
    are_few = fitting and 2 * len(fitting) <= sum(1 for line in lines[top:] if line.strip())
    if are_few:
        doubt = "was read as data. If it is a comment, put a space after its sign."
        document.warn(fitting[0], f"{shown(fitting[0])} {doubt}")
    # Where some labels begin so, a line that does not fit may be a row with a slip in it.
    return {*fitting, *(i for i in glued if fitting and i >= top and words_of(lines[i])[1:])}
