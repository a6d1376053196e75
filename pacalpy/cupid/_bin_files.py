"""CUPID's saved approximations: a line that names the law, then a file of bins."""

import os
import re

from pacalpy._base.files import write_text
from pacalpy._reading import formats
from pacalpy._reading.text import read_text
from pacalpy._variables.defined import Defined
from pacalpy._variables.distr import Distr
from pacalpy.cupid._families.tabulated import BinCen, FreqPolygon, Histogram, Polygon

_Binned = Histogram | Polygon | FreqPolygon | BinCen
# How many more numbers than bins each kind takes.
_EXTRA: dict[type[_Binned], int] = {Histogram: 0, BinCen: 0, Polygon: 1, FreqPolygon: 2}


def _kind_named_by(label: str) -> type[_Binned] | None:
    named = (k for k in _EXTRA if re.match(rf"\W*(Appr)?{k.__name__}", label, re.IGNORECASE))
    return next(named, None)


def write_bins(d: Distr, path: str | os.PathLike[str]) -> None:
    """Write a bin-based law at full precision, for `read_bins` or for CUPID's BinsRead.

    Parameters
    ----------
    d : Distr
        A `Histogram`, `Polygon`, `FreqPolygon` or `BinCen`, or one of the four `Appr` laws.
    path : str or os.PathLike
        The file, which is replaced if it exists.
    """
    binned = d
    while isinstance(binned, Defined) and d._title().startswith("Appr"):
        binned = binned._definition
    kind = next((kind for kind in _EXTRA if isinstance(binned, kind)), None)
    if kind is None:
        raise TypeError(
            f"write_bins: d must be a bin-based law, got {d!r:.80}. "
            "Approximate it first, as with ApprPolygon(d, 200), or use pacalpy.save."
        )
    label = " ".join(repr(d).split())
    if _kind_named_by(label) is not kind:  # it goes by a name of the user's
        label = f"{kind.__name__} {label}"
    lo, hi, table = (argument.value for argument in binned._arguments)
    numbers = [0] * (_EXTRA[kind] == 0) + table.tolist()
    lines = [label, f"{lo!r} {hi!r} {table.size - _EXTRA[kind]}", *map(repr, numbers)]
    write_text(path, "\n".join(lines) + "\n")


def read_bins(path: str | os.PathLike[str], kind: type[_Binned] | None = None) -> Distr:
    """Read what `write_bins` or CUPID's BinsWrite wrote. The first line is never evaluated.

    Parameters
    ----------
    path : str or os.PathLike
        A file that holds a line of text, then lo, hi, the number of bins, and their numbers.
    kind : {Histogram, Polygon, FreqPolygon, BinCen}, optional
        By default the one whose name begins the first line, with or without Appr; else Polygon.

    Returns
    -------
    Distr
        Of that kind.
    """
    if kind is not None and kind not in list(_EXTRA):
        raise ValueError(
            f"read_bins: kind must be one of the classes Histogram, Polygon, FreqPolygon and "
            f"BinCen, got {kind!r:.80}."
        )
    document = read_text(path)
    kind = kind or _kind_named_by(document.text.lstrip().partition("\n")[0]) or Polygon
    return kind(*formats.bins(document, _EXTRA[kind], labelled=True))
