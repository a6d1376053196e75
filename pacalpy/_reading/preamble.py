"""Where the search for a table begins, since the text above it may hold more numbers than it."""

import re
from collections.abc import Sequence

from pacalpy._reading.cells import has_number, words_of
from pacalpy._reading.headings import key_of
from pacalpy._reading.numerals import is_numeral, stands_for_number

_ANNOUNCEMENT = re.compile(r"\s*(?:data\s*:|\[data\])", re.IGNORECASE)
_MOST_LINES_BETWEEN = 3  # from "Data:" to the first numbers: headings, units and a ruled line


def preamble_length(lines: Sequence[str], name: str) -> int:
    """It ends where "Data:" announces numbers, or else where the heading `name` first occurs."""
    for place in _announcements(lines) or _first_mention(lines, name):
        if not _has_rows_above(lines, place):
            return place
    return 0


def _announcements(lines: Sequence[str]) -> list[int]:
    """Only the first, so that a second block of data is not taken for the whole."""
    for place, line in enumerate(lines):
        if _ANNOUNCEMENT.match(line) and not has_number(line):
            below = [text for text in lines[place + 1 : place + 20] if text.strip()]
            first = next(filter(has_number, below[: _MOST_LINES_BETWEEN + 1]), "")
            if first and all(_pattern(first)):
                return [place]
    return []


def _first_mention(lines: Sequence[str], name: str) -> list[int]:
    if not name or is_numeral(name):
        return []
    word = re.compile(rf"(?<!\w){re.escape(key_of(name))}(?!\w)")
    return [place for place, line in enumerate(lines) if word.search(key_of(line))][:1]


def _pattern(line: str) -> tuple[bool, ...]:
    return tuple(stands_for_number(word) for word in words_of(line) if word)


def _has_rows_above(lines: Sequence[str], place: int) -> bool:
    """Whether a line above looks like the rows below. "Rate 50" may, if a blank line follows."""
    patterns = {_pattern(line) for line in lines[place + 1 :] if has_number(line)}
    gap = max((i for i in range(place) if not lines[i].strip(" \t,;")), default=-1)
    return any(
        (pattern := _pattern(line)) in patterns and (i > gap or all(pattern))
        for i, line in enumerate(lines[:place])
        if has_number(line)
    )
