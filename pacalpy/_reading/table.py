"""The numbers in chosen columns of a table. None is dropped in silence, and none guessed."""

import difflib
import math
import re
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from pacalpy._base.errors import warn
from pacalpy._base.typing import Floats
from pacalpy._reading.ambiguity import warn_if_commas, warn_if_title
from pacalpy._reading.cells import SPACES, Row, cells_of, row_of, rows_of
from pacalpy._reading.headings import is_position
from pacalpy._reading.layout import layout_of
from pacalpy._reading.numerals import (
    INVISIBLE,
    MINUS_SIGNS,
    OTHER_MARK,
    is_missing,
    is_numeral,
    proven_marks,
    value_of,
)
from pacalpy._reading.text import Document
from pacalpy._reading.units import are_units

_NAMES = {".": "point", ",": "comma"}
_MOST_LINES_LISTED = 5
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
# These may also name a group. All is pandas' word for its margins.
_SUMMARY_OR_GROUP = re.compile(
    r"(?:all|overall|combined|pooled|avg|stdev|variance|totale|totaal|somme|suma|moyenne|"
    r"mittelwert|(?:grand )?(?:total|sum|mean|average|median))(?:[ :.(].*)?",
    re.IGNORECASE,
)
_SUMMARY_ROUNDING = 1e-5  # of a printed total or mean. With more, a value may match by chance


class Table:
    """The part of a document from the line `first` on."""

    def __init__(
        self, document: Document, least_width: int = 1, names: Sequence[str] = (), first: int = 0
    ) -> None:
        lines = document.text.split("\n")
        self.layout = layout_of(document, lines, first, least_width, names)
        self.lines, self.top = self.layout.lines, self.layout.sample[0].line
        text = document.text if self.lines is lines else "\n".join(self.lines)
        self.document = Document(document.name, text)
        self._skipped: set[int] = set()

    def rows(self) -> Iterator[Row]:
        rows = rows_of(self.document, self.lines, self.top, self.layout.delimiter)
        return (row for row in rows if row.line not in self._skipped)

    def named(self, name: str) -> list[int]:
        """The columns with this heading, with a warning if others may be meant."""
        header, found = self.layout.header, self.layout.named(name)
        if not (header and found):
            return found
        if header.is_presumed:
            self.document.warn(
                header.line,
                "one heading is lacking, so the first column was taken for row names, as R writes "
                "them. Give every column a heading to confirm that.",
            )
        if is_position(name) and found[0] + 1 != int(name) and 0 < int(name) <= self.layout.width:
            self.document.warn(
                header.line,
                f"{name} was taken as the heading of column {found[0] + 1}, not as the number of "
                "a column. Head the columns with words if that is wrong.",
            )
        return found

    def error(self, row: int, complaint: str) -> ValueError:
        """The error about a row of `numbers`."""
        return self.document.error(next(islice(self.rows(), row, None)).line, complaint)

    def column(self, wanted: str) -> int:
        """The column with this heading or, failing that, this number. Or the only numeric one."""
        layout = self.layout
        found = self.named(wanted) if wanted else layout.values(1)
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

    def numbers(
        self,
        columns: Sequence[int],
        decimal: str | None = None,
        beside: Sequence[str] = (),
        missing: str | None = None,
    ) -> Floats:
        """A row for each row of data. `beside` are other cells that may show the decimal mark.

        `missing` is "error" or "skip", or None if the file's format lets no row be left out.
        """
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
        values = self._quickly(columns, *marks) if len(marks) == 1 else None
        if values is None:
            rows = list(self.rows())
            self._require_widths(rows, columns)
            others += [cell for row in rows[len(sample) :] for cell in row.cells if "," in cell]
            if missing:
                rows = self._complete(rows, columns, missing)
            values = numbers_in(self.document, rows, columns, decimal, others, presumed)
        warn_if_title(self.document, self.layout)
        warn_if_commas(self.document, self.layout)
        self._check_last_row(values)
        for column in columns:
            self._warn_of_mixed_units(column)
        if missing and self.layout.width == 1 and '""' in self.document.text:
            self._skipped.update(self._quoted_empty_rows())
        if self._skipped:
            self._warn_of_skipped(len(values))
        return values

    def _quoted_empty_rows(self) -> list[int]:
        """pandas writes "" for a missing value in a single column, and others for an empty row."""
        first = self.top
        while first and self.lines[first - 1].strip() in ("", '""'):
            first -= 1
        return [i for i in range(first, len(self.lines)) if self.lines[i].strip() == '""']

    def _warn_of_mixed_units(self, column: int) -> None:
        """Units follow their number. They may also lead it, unless they follow another."""
        layout = self.layout
        for beside in [column + 1] + [column - 1] * (column - 2 not in layout.numeric):
            if beside in layout.numeric or not 0 <= beside < layout.width:
                continue
            heading, cells = layout.heading(beside), [row.cell(beside) for row in layout.sample]
            if not are_units(heading, cells):
                continue
            first_lines: dict[str, int] = {}
            for row in self.rows():
                first_lines.setdefault(row.cell(beside), row.line)
            units = [cell for cell in first_lines if not is_missing(cell)]
            if len(units) > 1 and are_units(heading, [*cells, *set(units).difference(cells)]):
                self.document.warn(
                    first_lines[units[1]],
                    f"the unit beside column {layout.label(column)} changes from {units[0]!r:.40} "
                    f"to {units[1]!r:.40}, but the numbers were read as they stand. Convert them "
                    "to one unit.",
                )

    def _complete(self, rows: list[Row], columns: Sequence[int], missing: str) -> list[Row]:
        """The rows that have a value in each of the columns."""
        absent = set(filter(is_missing, {row.cell(c) for row in rows for c in columns}))
        gaps = [(row, c) for row in rows for c in columns if row.cell(c) in absent]
        if gaps and missing == "error":
            row, column = gaps[0]
            raise self.document.error(
                row.line,
                f"{_fault(row, column)}. Fill it in, or leave such rows out with --missing skip "
                '(missing="skip" in Python).',
            )
        self._skipped = {row.line for row, _ in gaps}
        if len(self._skipped) == len(rows):
            raise self.document.error(self.top, "a value is missing here and in every row below.")
        return [row for row in rows if row.line not in self._skipped]

    def _warn_of_skipped(self, kept: int) -> None:
        count = len(self._skipped)
        lines = [str(line + 1) for line in sorted(self._skipped)[:_MOST_LINES_LISTED]]
        verb, noun = ("were", "lines") if count > 1 else ("was", "line")
        listed = ", ".join(lines + ["..."] * (count > len(lines)))
        warn(
            f"{self.document.name}: {count} of {count + kept} rows {verb} left out for a missing "
            f"value ({noun} {listed})."
        )

    def _refuse_summary(self) -> None:
        """A total or a mean at the foot would pass for one more value."""
        sample = self.layout.sample
        usual = {cell for row in sample[: (len(sample) + 1) // 2] for cell in row.cells}
        for line in range(max(self.top, len(self.lines) - 10), len(self.lines)):
            for cell in cells_of(self.lines[line], self.layout.delimiter):
                if _SUMMARY.fullmatch(cell) and cell not in usual:
                    raise self._summary_error(line, cell)

    def _check_last_row(self, values: Floats) -> None:
        """A label that may name a summary is refused if the numbers bear that out."""
        lines, delimiter = range(len(self.lines) - 1, self.top, -1), self.layout.delimiter
        rows = (row_of(self.lines[i], delimiter, i) for i in lines if i not in self._skipped)
        foot = [*islice((row for row in rows if row.cells), 2)]
        if not foot or len(values) < 2:
            return
        last = foot[0]
        above = [row for row in (*self.layout.sample, *foot) if row.line < last.line]
        usual = {cell for row in above for cell in row.cells}
        for cell in last.cells:
            if _SUMMARY_OR_GROUP.fullmatch(cell) and cell not in usual:
                with np.errstate(all="ignore"):
                    summaries = [values[:-1].sum(axis=0), values[:-1].mean(axis=0)]
                    if np.isclose(summaries, values[-1], rtol=_SUMMARY_ROUNDING, atol=0).any():
                        raise self._summary_error(last.line, cell)
                doubt = "was read as data, but may sum up the others. Remove it, or rename it."
                self.document.warn(last.line, f"the row {cell!r:.60} {doubt}")
                return

    def _summary_error(self, line: int, label: str) -> ValueError:
        complaint = f"the row {label!r:.60} sums up the others. Remove it, or rename it."
        return self.document.error(line, complaint)

    def _require_widths(self, rows: Sequence[Row], columns: Sequence[int]) -> None:
        """A row may end early, after the columns that are read, unless spaces part its cells."""
        width, is_spaced = self.layout.width, self.layout.delimiter == SPACES
        least = width if is_spaced else max(columns) + 1

        def described(row: Row, count: int) -> str:
            return (
                f"{self.lines[row.line].strip()!r:.60} has {count} cell{'s' * (count != 1)}, but "
                f"the table has {width} column{'s' * (width != 1)}."
            )

        for row in rows:
            count = len(row.cells) if is_spaced or len(row.cells) > width else row.size
            if len(row.cells) > width or count < least:
                complaint = f"{described(row, count)} Mend or remove the line."
                raise self.document.error(row.line, complaint)
        if short := next((row for row in rows if row.size <= self.layout.numeric[-1]), None):
            doubt = "The last were taken to be lacking. Add a delimiter for each that is."
            self.document.warn(short.line, f"{described(short, short.size)} {doubt}")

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
            complaint = _complaint(rows[row], columns[column], mark, proofs.get(mark))
            raise document.error(rows[row].line, complaint)
        values[cell] = value
    return np.array([values[cell] for cell in cells]).reshape(-1, len(columns))


def _shown(row: Row, column: int) -> str:
    cell = row.cell(column)
    if not cell:
        return f"the cell in column {column + 1}"
    return f"{cell!r:.60}" + f" in column {column + 1}" * (len(row.cells) > 1)


def _fault(row: Row, column: int) -> str:
    return f"{_shown(row, column)} is {'not a number' if row.cell(column) else 'empty'}"


def _complaint(row: Row, column: int, mark: str, proof: str | None) -> str:
    cell, shown = row.cell(column), _shown(row, column)
    if not is_numeral(cell):
        return (
            f"{_fault(row, column)}. Correct it, or make the row a comment with a # and a space "
            "in front."
        )
    value, other = value_of(cell, mark), value_of(cell, OTHER_MARK[mark])
    if value is None:
        why = f", as {proof!r:.40} does" if proof else ""
        return f"{shown} should have a decimal {_NAMES[mark]}{why}. Use one throughout."
    if other is None or not math.isfinite(value):
        return f"{shown} is too large, or does not match the other numbers' style."
    return (
        f"{shown} may mean {value:.15g} or {other:.15g}. Write it without a thousands "
        "separator, or name the decimal mark with --decimal (decimal= in Python)."
    )
