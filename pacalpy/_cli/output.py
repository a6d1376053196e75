"""What the commands share in showing results: JSON, aligned rows and pictures."""

import json
import os
import shutil
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._saving.fields import written
from pacalpy._variables.distr import Distr

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ROWS_AT_ONCE = 10_000
_PLOT_ROWS, _PLOT_COLUMNS = 6, 64
_BLOCKS, _PLAIN_BLOCKS = " ▁▂▃▄▅▆▇█", " ...:::##"


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return written(value) if isinstance(value, float) else value


def print_json(value: Any) -> None:
    print(json.dumps(_plain(value), allow_nan=False))


def print_rows(caption: str, rows: Sequence[tuple[str, str]]) -> None:
    width = max(len(label) for label, _ in rows)
    print(one_line(caption), *(f"  {label:{width}}  {text}" for label, text in rows), sep="\n")


def print_csv(*columns: Floats) -> None:
    for start in range(0, columns[0].size, _ROWS_AT_ONCE):
        cells = (map(repr, column[start : start + _ROWS_AT_ONCE].tolist()) for column in columns)
        print("\n".join(map(",".join, zip(*cells, strict=True))))


def one_line(text: str) -> str:
    """Without line breaks, or anything else that a terminal would act on."""
    return "".join(c if c.isprintable() else " " for c in text)


def text_plot(variable: Distr) -> str:
    """Bars for the probability in equal steps, so that atoms and poles need no special care."""
    from pacalpy._drawing.framing import natural_window

    low, high = natural_window(variable._law())
    if not low < high:
        return ""
    columns = min(_PLOT_COLUMNS, max(shutil.get_terminal_size().columns - 4, 20))
    masses = np.diff(variable.cdf(np.linspace(low, high, columns + 1)), prepend=0.0)
    masses = np.append(masses[1] + variable.pmf(low), masses[2:])
    # A bar at a pole or an atom would flatten all the others.
    typical = np.median(masses[masses > 0]) if variable._law().density else masses.max()
    top = min(masses.max(), 8 * typical) if typical > 0.1 / columns else masses.max()
    eighths = np.rint(8 * _PLOT_ROWS * np.minimum(masses / top, 1)).astype(int)
    has_blocks = (
        _BLOCKS.encode(sys.stdout.encoding, "replace").decode(sys.stdout.encoding) == _BLOCKS
    )
    blocks = _BLOCKS if has_blocks else _PLAIN_BLOCKS
    lines = [
        "".join(blocks[part] for part in np.clip(eighths - 8 * row, 0, 8))
        for row in reversed(range(_PLOT_ROWS))
    ]
    digits = 3 + int(np.log10(max(1.0, max(abs(low), abs(high)) / (high - low))))
    start, end = f"{low:.{digits}g}", f"{high:.{digits}g}"
    lines.append(f"{start} {end:>{max(columns - len(start) - 1, 0)}}")
    return "".join(f"\n  {line}".rstrip(" ") for line in lines) + "\n"


def save_picture(path: str, title: str, draw: Callable[["Axes"], object]) -> None:
    from matplotlib.figure import Figure

    from pacalpy._drawing.canvas import literal

    figure = Figure(layout="constrained")  # not pyplot's, so no window or display is needed
    ax = figure.add_subplot()
    draw(ax)
    ax.set_title(literal(one_line(title)))
    figure.savefig(path, dpi=150, format=os.path.splitext(path)[1][1:].lower() or "png")
