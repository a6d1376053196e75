"""Warnings about tables whose likeliest reading is not the only one."""

import re

from pacalpy._reading.layout import Layout
from pacalpy._reading.numerals import (
    COUNTING_ROWS,
    count_up,
    is_numeral,
    looks_numeric,
    stands_for_number,
)
from pacalpy._reading.text import Document

_PAIR = re.compile(r"[-+]?\d+,(?:0|[1-9]\d*)")
_DECIMAL = re.compile(r"[-+]?\d+,\d+")
_IF_NO_DATA = "If it is a title, a header or units, put a # and a space in front."


def warn_if_pairs(document: Document, layout: Layout) -> None:
    """1,5 may be one number or two, if there is no header or if the rows begin 1, 2, 3."""
    if layout.width > 1:
        return
    texts = [layout.lines[row.line].strip() for row in layout.sample]
    parts = [re.split("[, ]", text) for text in texts]
    is_numbered = all(len(pair) == 2 for pair in parts) and count_up(pair[0] for pair in parts)
    are_pairs = all(map(_PAIR.fullmatch, texts))
    if (are_pairs and layout.header is None) or (
        is_numbered and len(texts) >= (COUNTING_ROWS if are_pairs else 2)
    ):
        document.warn(
            layout.sample[0].line,
            f"{texts[0]} was read as one number. Confirm that by naming the decimal mark with "
            "--decimal, or choose one of two columns by its number with --column (decimal= and "
            "column= in Python).",
        )


def warn_if_commas(document: Document, layout: Layout) -> None:
    """With no header to say so, the comma in `Al 1,5` or `a;1,5` may be a decimal one or not."""
    if layout.header:
        return
    top = layout.sample[0].line
    texts = [layout.lines[row.line] for row in layout.sample]
    if layout.delimiter == ",":
        rows = [text.split() for text in texts]
        if max(map(len, rows)) > 1 and all(any(map(_DECIMAL.fullmatch, row)) for row in rows):
            doubt = "commas were taken to part the cells. If they are decimal ones, add a header."
            document.warn(top, doubt)
    elif layout.delimiter in ";|" and top:
        title = layout.lines[top - 1]
        if "," in title and all(text.count(",") == title.count(",") for text in texts):
            doubt = "this was taken for a title. If commas part the cells, name the column."
            document.warn(top - 1, doubt)


def warn_if_title(document: Document, layout: Layout) -> None:
    """A title, a header and units may hold numbers: `Session 3`, `id,2019`, `s,1`."""
    first, *others = layout.sample
    if not others:
        return

    def has_the_only_word(column: int) -> bool:
        cell = first.cell(column)
        is_word = cell[:1].isalpha() and not (stands_for_number(cell) or looks_numeric(cell))
        return is_word and all(is_numeral(row.cell(column)) for row in others)

    is_apart = (
        layout.header is None
        and first.cells[0][:1].isalpha()
        and not layout.lines[first.line + 1].strip()
        and (len(others) == 1 or others[-1].line - others[0].line < 2 * (len(others) - 1))
    )
    if is_apart or any(map(has_the_only_word, layout.numeric)):
        document.warn(first.line, f"this was read as data. {_IF_NO_DATA}")


def warn_if_numbered(document: Document, layout: Layout) -> None:
    """pandas heads columns without names 0, 1, ..., and writes every float with a point."""
    first, *others = layout.sample
    if (
        layout.header is None
        and first.cells == [*map(str, range(layout.width))]
        and len(others) > 1
        and all("." in cell for row in others for cell in row.cells)
    ):
        doubt = f"this was read as data, though pandas writes such a header. {_IF_NO_DATA}"
        document.warn(first.line, doubt)
