"""The kinds of data file: observations, probit triples, lists of atoms, and bins."""

import math
from typing import NamedTuple

import numpy as np

from pacalpy._base.typing import Floats, Mask
from pacalpy._reading.ambiguity import warn_if_numbered, warn_if_pairs
from pacalpy._reading.cells import SPACES, Row, cells_of
from pacalpy._reading.comments import comment_text, without_trailing
from pacalpy._reading.headings import is_position
from pacalpy._reading.numerals import is_numeral, stands_for_number
from pacalpy._reading.table import Table, numbers_in
from pacalpy._reading.text import Document

_PROBIT_HEADINGS = (("level", "levels"), ("trials", "trial"), ("successes", "success"))


def _require_decimal(decimal: str | None) -> None:
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', got {decimal!r:.40}.")


def _require_rows(table: Table, legal: Mask, complaint: str) -> None:
    if not legal.all():
        raise table.error(int(np.argmin(legal)), complaint)


def _only_columns(table: Table, *meanings: str) -> list[int]:
    columns = table.layout.values(len(meanings))
    if len(columns) != len(meanings):
        raise table.error(
            0,
            f"each line should hold {len(meanings)} number{'s' * (len(meanings) > 1)} "
            f"({', '.join(meanings)}), but there are numbers in {len(columns)} "
            f"column{'s' * (len(columns) != 1)}.",
        )
    return columns


def observations(
    document: Document, column: str = "", decimal: str | None = None, missing: str = "error"
) -> Floats:
    _require_decimal(decimal)
    # Whoever chooses a column by its number expects several, so 1,5 is then two cells.
    by_number = is_position(column) and (column != "1" or decimal != ",")
    names = [column] if column and not is_position(column) else []
    table = Table(document, 2 if by_number else 1, names)
    values = table.numbers([table.column(column)], decimal, missing=missing)[:, 0]
    if decimal is None:
        warn_if_pairs(document, table.layout)
    warn_if_numbered(document, table.layout)
    return values


def probit(
    document: Document, decimal: str | None = None, missing: str = "error"
) -> tuple[Floats, Floats, Floats]:
    """Columns with the headings level, trials and successes are those. Others go by their order."""
    _require_decimal(decimal)
    table = Table(document, 3, [name for names in _PROBIT_HEADINGS for name in names])
    named = [[c for name in names for c in table.named(name)] for names in _PROBIT_HEADINGS]
    columns = [found[0] for found in named if len(found) == 1]
    if len(columns) < 3:
        rest = [c for c in _only_columns(table, "level", "trials", "successes") if c not in columns]
        columns = [found[0] if len(found) == 1 else rest.pop(0) for found in named]
    levels, trials, successes = table.numbers(columns, decimal, missing=missing).T.copy()
    _require_rows(
        table,
        (successes >= 0) & (successes <= trials),
        "the successes must be from 0 to the trials. The order is level, trials, successes.",
    )
    return levels, trials, successes


class _Counted(NamedTuple):
    """A line of numbers that ends with a count, and the table below it."""

    line: int
    head: list[float]
    table: Table
    values: Floats


def _counted(
    document: Document, head: tuple[str, ...], body: tuple[str, ...], labelled: bool = False
) -> _Counted:
    """Titles may stand above it. If it is `labelled`, the first of them may even be a number."""
    lines = document.text.split("\n")
    for index, line in enumerate(lines):
        bare = without_trailing(line, SPACES, 1) if comment_text(line) is None else ""
        ways = [cells_of(bare, delimiter) for delimiter in (";", "\t", SPACES, "|", ",")]
        numeric = [cells for cells in ways if cells and all(map(stands_for_number, cells))]
        if not any(is_numeral(cells[0]) for cells in numeric):
            continue
        cells = next((cells for cells in numeric if len(cells) == len(head)), None)
        if cells is None and labelled and not "".join(lines[:index]).strip():
            continue
        if cells is None:
            raise document.error(
                index, f"the numbers should begin with {', '.join(head)}, not {line.strip()!r:.60}."
            )
        table = Table(document, len(body), first=index + 1)
        below = [cell for row in table.layout.sample for cell in row.cells]
        numbers = numbers_in(
            document, [Row(index, cells, len(cells))], range(len(head)), None, below
        )[0]
        if not (numbers[-1] >= 1 and numbers[-1].is_integer()):
            raise document.error(index, f"{head[-1]} must be a whole number, not {cells[-1]:.40}.")
        values = table.numbers(_only_columns(table, *body), beside=cells)
        return _Counted(index, numbers.tolist(), table, values)
    raise document.error(0, f"no line holds {', '.join(head)}, with which the numbers begin.")


def _require_count(counted: _Counted, least: int, most: int) -> None:
    found = len(counted.values)
    announced = f"line {counted.line + 1} announces {least:.15g} lines of numbers"
    if found > most:
        raise counted.table.error(most, f"this is one too many: {announced}.")
    if found < least:
        raise counted.table.error(found - 1, f"the file ends here after {found}, but {announced}.")


def atoms(document: Document) -> tuple[Floats, Floats]:
    """The points and the probabilities of a list."""
    counted = _counted(document, ("the number of lines to come",), ("x", "probability"))
    _require_count(counted, int(counted.head[0]), int(counted.head[0]))
    points, masses = counted.values.T.copy()
    _require_rows(
        counted.table,
        (masses >= 0) & (masses <= 1 + 1e-6),
        "a probability must be between 0 and 1. It comes second, after x.",
    )
    if abs((total := math.fsum(masses)) - 1) > 1.000001e-6:  # 0.999999 passes
        raise counted.table.error(len(masses) - 1, f"the probabilities total {total:.10g}, not 1.")
    return points, masses


class Bins(NamedTuple):
    lo: float
    hi: float
    numbers: Floats  # as the law takes them


def bins(document: Document, extra: int, labelled: bool = False) -> Bins:
    """For a law that takes `extra` more numbers than it has bins: 0, 1 or 2."""
    counted = _counted(document, ("lo", "hi", "n"), ("a weight or a height",), labelled)
    lo, hi, n = counted.head
    if not lo < hi:
        raise document.error(counted.line, f"lo must be below hi, got {lo:.15g} and {hi:.15g}.")
    _require_count(counted, int(n) + 1, int(n) + 1 + (extra == 2))
    numbers = counted.values[:, 0]
    _require_rows(counted.table, numbers >= 0, "a weight or a height cannot be negative.")
    if extra == 0:
        if numbers[0] != 0:
            raise counted.table.error(0, "a placeholder 0 should come here, before the weights.")
        numbers = numbers[1:]
    elif extra == 2 and numbers.size == n + 1:
        numbers = np.append(numbers, 0.0)
    if not numbers.any():
        raise counted.table.error(0, "all the numbers from here on are 0, so there is no mass.")
    return Bins(lo, hi, numbers)
