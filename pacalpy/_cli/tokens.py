"""A line of a formula, its words and signs, and the error that points at some of them."""

import math
import re
import unicodedata
from typing import NamedTuple

from pacalpy._reading.numerals import MINUS_SIGNS

MOST_CHARACTERS = 10_000
_CONTEXT = 30  # characters shown on either side of a mistake

_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<name>[^\W\d]\w*)
      | (?P<text>"[^"]*"|'[^']*')
      | (?P<sign>\*\*|\+/?-|[<>=!]=|[-+*/^±<>=&|~,()\[\]])
      | (?P<end>\#.*)
      | (?P<space>\s+)""",
    re.VERBOSE,
)
_TYPESET = str.maketrans(
    {**dict.fromkeys(MINUS_SIGNS, "-"), **dict.fromkeys("\u00d7\u00b7\u22c5", "*"), "÷": "/"}
)
_SYNONYMS = {
    "**": "^", "+-": "±", "+/-": "±", "≤": "<=", "≥": ">=", "≠": "!=",
    "and": "&", "or": "|", "not": "~",
}  # fmt: skip


class Token(NamedTuple):
    kind: str  # number, name, text, end, or the sign itself
    text: str
    start: int
    stop: int


class Line(NamedTuple):
    text: str
    origin: str = ""  # such as "model.txt, line 3"

    def mistake(self, token: Token, complaint: str) -> ValueError:
        """One line, with the token between >> and <<."""
        before, after = self.text[: token.start].lstrip(), self.text[token.stop :].rstrip()
        before = before if len(before) <= _CONTEXT else f"...{before[-_CONTEXT:]}"
        after = after if len(after) <= _CONTEXT else f"{after[:_CONTEXT]}..."
        marked = f"{before}>>{self.text[token.start : token.stop]:.{_CONTEXT}}<<{after}"
        place = ", ".join(filter(None, [self.origin, f"column {token.start + 1}"]))
        return ValueError(f"{place}: {marked}: {complaint}")


def tokens_of(line: Line) -> list[Token]:
    """They end with one of the kind `end`."""
    if len(line.text) > MOST_CHARACTERS:
        raise line.mistake(
            Token("", "", MOST_CHARACTERS, MOST_CHARACTERS + 1),
            f"a formula is limited to {MOST_CHARACTERS:,} characters. Name some of its parts.",
        )
    text, tokens, start = line.text.translate(_TYPESET), [], 0
    while start < len(text):
        match = _TOKEN.match(text, start)
        kind, word = (match.lastgroup or "", match[0]) if match else ("", text[start])
        if kind == "end":
            break
        token = Token(kind, word, start, start + len(word))
        start = token.stop
        if kind == "sign" or word in _SYNONYMS:
            tokens.append(token._replace(kind=_SYNONYMS.get(word, word)))
        elif kind != "space":
            tokens.append(_checked(line, token))
    return [*tokens, Token("end", "", start, start)]


def _checked(line: Line, token: Token) -> Token:
    if token.kind == "text":
        return token._replace(text=line.text[token.start + 1 : token.stop - 1])
    if token.kind == "name" and token.text.isidentifier():
        return token._replace(text=unicodedata.normalize("NFKC", token.text))
    if token.kind == "number":
        value, mantissa = float(token.text), token.text.lower().partition("e")[0]
        if math.isinf(value) or (value == 0 and mantissa.strip("0.")):
            raise line.mistake(token, "a number's size is limited to between 5e-324 and 1.8e308.")
        return token
    hint = " Write a power with ^." if re.search("[¹²³⁰⁴-⁹]", token.text) else ""
    raise line.mistake(token, f"{token.text!r:.40} has no meaning in a formula.{hint}")
