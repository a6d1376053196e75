"""Data from files, whether CUPID's or a spreadsheet's."""

import os

from pacalpy._base.checks import require_choice, require_whole
from pacalpy._base.typing import Floats
from pacalpy._reading import formats
from pacalpy._reading.numerals import MISSING_CHOICES
from pacalpy._reading.text import read_text


def read_observations(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    decimal: str | None = None,
    missing: str = "error",
) -> Floats:
    """Read one value from each line, or one column of a table.

    The encoding, the delimiter, the decimal mark, titles, a header, units and comments are all
    recognised.

    Parameters
    ----------
    path : str or os.PathLike
        The file, or "-" for standard input.
    column : str or int, optional
        Its heading in any letter case, or its number counted from 1. It is needed only if
        several columns hold numbers.
    decimal : {".", ","}, optional
        The decimal mark, for a file that does not show which it is.
    missing : {"error", "skip"}, default "error"
        "skip" leaves out each row in which a cell that is read is empty or says NA, NaN, null or
        the like. A warning says how many were left out. A row whose cells are all empty is left
        out either way, with that warning if it is pandas' ``""`` in a single column.

    Returns
    -------
    ndarray
        The values, in the order of the file.

    Raises
    ------
    ValueError
        If a value is missing, is no number, or could be read in two ways. It names the line.
    """
    if column is not None and not isinstance(column, str):
        column = str(require_whole("read_observations", "column, counted from 1,", column, 1))
    require_choice("read_observations", "missing", missing, MISSING_CHOICES)
    return formats.observations(read_text(path, column or ""), column or "", decimal, missing)


def read_probit(
    path: str | os.PathLike[str], *, decimal: str | None = None, missing: str = "error"
) -> tuple[Floats, Floats, Floats]:
    """Read ``level trials successes`` from each line, as `fit_probit` takes them.

    A success is X <= level, or a correct choice. CUPID's console counted X > level in yes/no
    data, so for its files use trials - successes.

    Parameters
    ----------
    path : str or os.PathLike
        The file, or "-" for standard input. Columns with those three headings may come in any
        order.
    decimal : {".", ","}, optional
        The decimal mark, for a file that does not show which it is.
    missing : {"error", "skip"}, default "error"
        "skip" leaves out each row in which a cell that is read is empty or says NA, NaN, null or
        the like. A warning says how many were left out.

    Returns
    -------
    levels, trials, successes : ndarray
        Each has an item for each line.
    """
    require_choice("read_probit", "missing", missing, MISSING_CHOICES)
    return formats.probit(read_text(path), decimal, missing)
