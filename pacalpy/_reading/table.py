"""The numbers in chosen columns of a table. None is dropped, and none in doubt is guessed."""

import difflib
import math
import re
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from pacalpy._base.errors import warn
from pacalpy._base.typing import Floats
from pacalpy._reading.cells import SPACES, Row, cells_of, rows_of
from pacalpy._reading.layout import layout_of
from pacalpy._reading.numerals import (
    INVISIBLE,
    MINUS_SIGNS,
    OTHER_MARK,
    is_numeral,
    proven_marks,
    value_of,
)
from pacalpy._reading.text import Document

_NAMES = {".": "point", ",": "comma"}
_PAIR = re.compile(r"[-+]?\d+,(?:0|[1-9]\d*)")
_GLUED = re.compile(r'"(?<!\S")[^"]*"\S')  # NumPy reads "2"3 as 23
# Between spaces, NumPy parts cells at any white space, and counts a cell that holds nothing.
_MISCOUNTED = [
    *(c for c in map(chr, range(0x3001)) if c.isspace() and c not in " \t\n\f\v"),
    *INVISIBLE,
    '""',
]
_SUMMARY = re.compile(
    r"(?:grand |sub)?(?:totals?|sum|summe|gesamt|mean|average|median|count|min|max|sd|std)[:.]?",
    re.IGNORECASE,
)


class Table:
    """The part of a document from the line `first` on."""

    def __init__(
        self, document: Document, least_width: int = 1, name: str = "", first: int = 0
    ) -> None:
        self.document, self.lines = document, document.text.split("\n")
        self.layout = layout_of(document, self.lines, first, least_width, name)
        self.top = self.layout.sample[0].line

    def rows(self) -> Iterator[Row]:
        return rows_of(self.document, self.lines, self.top, self.layout.delimiter)

    def error(self, row: int, complaint: str) -> ValueError:
        """The error about a row of `numbers`."""
        return self.document.error(next(islice(self.rows(), row, None)).line, complaint)

    def column(self, wanted: str) -> int:
        """The column with this heading or, failing that, this number. Or the only numeric one."""
        layout = self.layout
        found = layout.named(wanted) if wanted else layout.numeric
        if not found and re.fullmatch(r"[0-9]{1,9}", wanted) and 0 < int(wanted) <= layout.width:
            return int(wanted) - 1
        if len(found) == 1:
            return found[0]
        line = layout.header.line if layout.header else self.top
        listed = ", ".join(map(layout.label, (found or range(layout.width))[:20]))
        if not found:
            headings = layout.header.cells if layout.header else []
            near = difflib.get_close_matches(wanted[:80], [cell[:80] for cell in headings], 1)
            hint = f" Did you mean {near[0]!r}?" if near else ""
            complaint = f"there is no column {wanted!r:.60}. The columns are {listed}.{hint}"
        elif wanted:
            complaint = f"columns {listed} have the same heading. Choose one by its number."
        else:
            complaint = (
                f"there are numbers in columns {listed}. Choose one by its heading or its number, "
                "with --column, or column= in Python."
            )
        raise self.document.error(line, complaint)

    def warn_if_pairs(self) -> None:
        """With no header to say so, 1,5 may be one number or two."""
        rows = self.layout.sample
        if self.layout.header is None and all(
            len(row.cells) == 1 and _PAIR.fullmatch(self.lines[row.line].strip()) for row in rows
        ):
            warn(
                f"{self.document.name}, line {self.top + 1}: {rows[0].cells[0]} was read as one "
                "number with a decimal comma. Confirm that with --decimal , or choose one of two "
                "columns with --column (decimal= and column= in Python)."
            )

    def numbers(
        self, columns: Sequence[int], decimal: str | None = None, beside: Sequence[str] = ()
    ) -> Floats:
        """A row for each row of data. `beside` are other cells that may show the decimal mark."""
        self._refuse_summary()
        sample = self.layout.sample
        others = [*beside, *(cell for row in sample for cell in row.cells)]
        own = [row.cell(column) for row in sample for column in columns]
        # Between semicolons, and beside 987, the point in 1.234 may well part thousands.
        has_hundreds = self.layout.delimiter == ";" and any(
            len(c) == 3 and c.isdigit() for c in own
        )
        presumed = "," if has_hundreds else "."
        marks = {decimal} if decimal else set(proven_marks(own) or proven_marks(others) or presumed)
        if len(marks) == 1 and (values := self._quickly(columns, *marks)) is not None:
            return values
        rows = list(self.rows())
        for row in rows:
            self._require_width(row)
        others += [cell for row in rows[len(sample) :] for cell in row.cells if "," in cell]
        return numbers_in(self.document, rows, columns, decimal, others, presumed)

    def _refuse_summary(self) -> None:
        """A total or a mean at the foot would pass for one more value."""
        sample = self.layout.sample
        usual = {cell for row in sample[: (len(sample) + 1) // 2] for cell in row.cells}
        for line in range(max(self.top, len(self.lines) - 10), len(self.lines)):
            for cell in cells_of(self.lines[line], self.layout.delimiter):
                if _SUMMARY.fullmatch(cell) and cell not in usual:
                    complaint = f"the row {cell!r} sums up the others. Remove it, or rename it."
                    raise self.document.error(line, complaint)

    def _require_width(self, row: Row) -> None:
        width, count = self.layout.width, len(row.cells)
        if count > width or (count < width and self.layout.delimiter == SPACES):
            raise self.document.error(
                row.line,
                f"{self.lines[row.line].strip()!r:.60} has {count} cell{'s' * (count != 1)}, but "
                f"the table has {width} column{'s' * (width != 1)}. Mend or remove the line.",
            )

    def _quickly(self, columns: Sequence[int], mark: str) -> Floats | None:
        """By NumPy, which takes only plain numbers in even rows. None if there is anything else."""
        delimiter, width = self.layout.delimiter, self.layout.width
        text = self.document.text[sum(map(len, self.lines[: self.top])) + self.top :]
        plain = _as_numpy_reads(text, delimiter, mark)
        if plain is None:
            return None
        lines = self.lines[self.top :] if plain is text else plain.split("\n")
        spare = 0
        if delimiter != SPACES:
            spare = max(0, lines[0].count(delimiter) + 1 - width) if '"' not in lines[0] else 0
            if f"\n{delimiter}" in plain or "\n " in plain:
                lines = [x for x in lines if x.strip(f'{delimiter} "') or x.count('"') % 2]
        kinds = [(f"c{i}", "f8" if i in columns else "U1") for i in range(width + spare)]
        try:
            table = np.loadtxt(
                lines,
                kinds,
                comments=None,
                delimiter=None if delimiter == SPACES else delimiter,
                quotechar='"',
                ndmin=1,
            )
            values = np.stack([table[f"c{i}"] for i in columns], axis=1)
        except (ValueError, KeyError):
            return None
        ran_on = '"' in plain and len(values) != len(lines) - lines.count("")
        overflows = any((table[f"c{width + i}"] != "").any() for i in range(spare))
        return None if ran_on or overflows or not np.isfinite(values).all() else values


def _as_numpy_reads(text: str, delimiter: str, mark: str) -> str | None:
    if '"' in text and (text.count('"') % 2 or (delimiter == SPACES and _GLUED.search(text))):
        return None
    if delimiter == SPACES and any(odd in text for odd in _MISCOUNTED):
        return None
    if not text.isascii():
        for sign in MINUS_SIGNS:
            text = text.replace(sign, "-") if sign in text else text
    if mark == ".":
        return text
    # A point now spoils its cell. So does a comma that is still in a quoted one.
    return text.replace(".", "!") if delimiter == "," else text.replace(".", "!").replace(",", ".")


def numbers_in(
    document: Document,
    rows: Sequence[Row],
    columns: Sequence[int],
    decimal: str | None,
    others: Sequence[str],
    presumed: str = ".",
) -> Floats:
    """Cell by cell, with an error for the first that is no number or could be either of two."""
    cells = [row.cell(column) for row in rows for column in columns]
    distinct = dict.fromkeys(cells)
    proofs = proven_marks(distinct)
    mark = decimal or next(iter(proofs), None)
    if mark is None:
        proofs = proven_marks(others)
        mark = next(iter(proofs)) if len(proofs) == 1 else presumed
    groups = decimal is not None or OTHER_MARK[mark] in proofs.get(mark, "")
    values: dict[str, float] = {}
    for cell in distinct:
        value = value_of(cell, mark)
        if value is None or not math.isfinite(value) or (OTHER_MARK[mark] in cell and not groups):
            row, column = divmod(cells.index(cell), len(columns))
            place = (
                f" in column {columns[column] + 1}" if len(rows[row].cells) > 1 or not cell else ""
            )
            raise document.error(rows[row].line, _complaint(cell, place, mark, proofs.get(mark)))
        values[cell] = value
    return np.array([values[cell] for cell in cells]).reshape(-1, len(columns))


def _complaint(cell: str, place: str, mark: str, proof: str | None) -> str:
    if not cell:
        return f"the cell{place} is empty. Fill it in, or remove the row."
    if not is_numeral(cell):
        return f"{cell!r:.60}{place} is not a number. Correct it, or remove the row."
    value, other = value_of(cell, mark), value_of(cell, OTHER_MARK[mark])
    if value is None:
        why = f", as {proof!r:.40} does" if proof else ""
        return f"{cell!r:.60}{place} should have a decimal {_NAMES[mark]}{why}. Use one throughout."
    if other is None or not math.isfinite(value):
        return f"{cell!r:.60}{place} is too large, or does not match the other numbers' style."
    return (
        f"{cell!r:.60}{place} may mean {value:.15g} or {other:.15g}. Write it without a thousands "
        "separator, or name the decimal mark with --decimal (decimal= in Python)."
    )
