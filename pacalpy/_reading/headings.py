"""The headings in a line, and which of them a user's name means."""

import re
import unicodedata
from collections.abc import Sequence

from pacalpy._reading.cells import SPACES, WHOLE_LINE, cells_of

LABEL = re.compile(r'\s*[^\W\d][^:,;|\t"]*:(?:\s+|$)')  # "Data:" in "Data:  y  x"
_BRACKETED = r"(?:\([^()]*\)|\[[^][]*\])"
_UNIT_AT_END = re.compile(rf"(?<=\S) ?{_BRACKETED}$")
_WORD_WITH_UNIT = re.compile(rf"\S+(?: +{_BRACKETED})?")


def key_of(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().lstrip("#%").split())


def is_position(name: str) -> bool:
    """Whether it is the number of a column, whereas 2019 may be a heading."""
    return name.isdecimal() and len(name) < 3


def without_label(text: str) -> str:
    label = LABEL.match(text)
    return text[label.end() :] if label else text


def columns_named(headings: Sequence[str], name: str) -> list[int]:
    """Letter case, a label in front and a unit in brackets count only if they settle a choice."""
    keys = [key_of(heading) for heading in headings]
    bare = [without_label(key) for key in keys[:1]] + keys[1:]
    for forms, wanted in (
        (headings, name),
        (keys, key_of(name)),
        (bare, key_of(name)),
        ([_UNIT_AT_END.sub("", key) for key in bare], key_of(name)),
    ):
        if name and (found := [column for column, form in enumerate(forms) if form == wanted]):
            return found
    return []


def spaced_headings(text: str) -> list[list[str]]:
    """The ways to part a line at spaces, of which a heading may hold some. The likeliest first."""
    parts = list(dict.fromkeys((text.strip(), without_label(text).strip())))
    ways = [
        *(_WORD_WITH_UNIT.findall(part) for part in parts if '"' not in part),
        *(cells_of(part, SPACES) for part in parts),
        *(re.split(r" {2,}|\s*\t\s*", part) for part in reversed(parts)),
        *(cells_of(part, WHOLE_LINE) for part in parts),
    ]
    return [cells for cells in ways if any(cells)]
