"""Cells as numbers, with a decimal point or a decimal comma, and with or without thousands."""

import re
from collections.abc import Iterable

MINUS_SIGNS = "\u2212\u2010\u2011\u2012\u2013\ufe63\uff0d"
_GAPS = " \u00a0\u2009\u202f'\u2019"  # these can only part thousands
INVISIBLE = "\u200b\u200e\u200f\u202a\u202b\u202c\u2060"
_FULL_WIDTH = {chr(ord(sign) + 0xFEE0): sign for sign in "+,.0123456789"}
_TIDY = str.maketrans(
    {**dict.fromkeys(MINUS_SIGNS, "-"), **dict.fromkeys(INVISIBLE), **_FULL_WIDTH}
)


def _grammar(mark: str, other: str) -> re.Pattern[str]:
    # The second way of grouping is India's: 12,34,567.
    grouped = (
        rf"[1-9]\d{{0,2}}(?P<gap>[{other}{_GAPS}])\d{{3}}(?:(?P=gap)\d{{3}})*"
        rf"|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"
    )
    return re.compile(
        rf"[-+]?(?:(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eEdD][-+]?\d+)?", re.ASCII
    )


OTHER_MARK = {".": ",", ",": "."}
_GRAMMARS = {mark: _grammar(mark, other) for mark, other in OTHER_MARK.items()}
_TO_PYTHON = {
    mark: str.maketrans({**dict.fromkeys(other + _GAPS), mark: ".", "d": "e", "D": "e"})
    for mark, other in OTHER_MARK.items()
}
_QUANTITY = re.compile(
    r"[(<>~=']?[-+]?[$€£¥]? ?[-+]?[.,]?\d(?:[\d.,]*[\d.])?\s?(?:[^\W\d]{1,4}|[%$€£°*)])?"
)
COUNTING_ROWS = 3  # so many rows that begin 1, 2, 3 are numbered, and not 1 412, 2 398, 3 501
MISSING_CHOICES = ("error", "skip")  # what a reader does with a row that lacks a value
_MISSING = re.compile(
    r"|#?n/?a|n\.a\.?|<na>|[-+]?nan|null|#null!|none|missing|\\N|\.\.?|--?|[?\u2014]",
    re.IGNORECASE,
)
SPREADSHEET_ERROR = r"#(?:N/?A\b|[A-Z/0]+[!?])"
# These tell of a value that went wrong, not of one that was never there.
_FAILED = re.compile(
    rf"[-+]?(?:n/?a|inf(?:inity)?|∞|null|none|missing)|[-.?]+|{SPREADSHEET_ERROR}|##+",
    re.IGNORECASE,
)
_STARTS_AS_NUMBER = re.compile(r"[-+]*[.,]?\d|[-+]?(?:[lIOo]|[^\w\s])\d*[.,]\d+$")


def tidied(cell: str) -> str:
    return (cell if cell.isascii() else cell.translate(_TIDY)).strip()


def value_of(cell: str, mark: str) -> float | None:
    """What a tidied cell says if `mark` is the decimal mark. None if it is then no number."""
    return float(cell.translate(_TO_PYTHON[mark])) if _GRAMMARS[mark].fullmatch(cell) else None


def is_numeral(cell: str) -> bool:
    return bool(_GRAMMARS["."].fullmatch(cell) or _GRAMMARS[","].fullmatch(cell))


def stands_for_number(cell: str) -> bool:
    """A number, one with a unit or a currency, or a word such as NA for one that is missing."""
    if is_numeral(cell) or _QUANTITY.fullmatch(cell) or _FAILED.fullmatch(cell):
        return True
    return bool(cell) and is_missing(cell)


def is_missing(cell: str) -> bool:
    """Whether it is empty, or says that there is no value."""
    return bool(_MISSING.fullmatch(cell))


def looks_numeric(cell: str) -> bool:
    """Whether it may be a number with a slip in it, such as 4l2 or O.5."""
    return bool(_STARTS_AS_NUMBER.match(cell))


def count_up(cells: Iterable[str]) -> bool:
    """Whether they are 1, 2, 3 and so on."""
    return all(cell == str(place) for place, cell in enumerate(cells, 1))


def proven_marks(cells: Iterable[str]) -> dict[str, str]:
    """For each decimal mark, a cell that is a number only with it. One with thousands, if any."""
    proofs: dict[str, str] = {}
    for cell in cells:
        marks = [mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(cell)]
        if len(marks) == 1 and (marks[0] not in proofs or OTHER_MARK[marks[0]] in cell):
            proofs[marks[0]] = cell
    return proofs
