"""Functions of two variables, as contours and as surfaces."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes

from pacalpy._base.typing import Floats
from pacalpy._drawing.canvas import literal

_SHOWN = 0.995  # of the grid's values; a pole in a corner would flatten all the rest


def _ceiling(z: Floats) -> float:
    finite = z[np.isfinite(z)]
    most, top = float(np.quantile(finite, _SHOWN)), float(finite.max())
    return 1.5 * most if top > 1.5 * most > 0 else top


def draw_contours(
    ax: Axes, x: Floats, y: Floats, z: Floats, names: Sequence[str], style: Mapping[str, Any]
) -> None:
    levels = np.linspace(0, _ceiling(z), 14)[1:-1]
    ax.contour(x, y, z, **{"levels": levels, **style})
    ax.set(xlabel=literal(names[0]), ylabel=literal(names[1]))


def draw_surface(
    ax: Any, x: Floats, y: Floats, z: Floats, names: Sequence[str], style: Mapping[str, Any]
) -> None:
    if ax is None:
        figure = pyplot.gcf()
        ax = figure.gca() if figure.axes else None
        if ax is None or ax.name != "3d":
            is_blank = ax is None or not ax.has_data()
            place = (ax and is_blank and ax.get_subplotspec()) or 111
            if ax is not None and is_blank:
                ax.remove()
            ax = (figure if is_blank else pyplot.figure()).add_subplot(place, projection="3d")
    elif getattr(ax, "name", "") != "3d":
        raise TypeError(f"plot: ax must be made with projection='3d', got {ax!r:.80}.")
    style = {"color" if key == "colors" else key: x for key, x in style.items()}  # as PaCAL has it
    defaults = {} if "color" in style else {"cmap": "viridis"}
    ax.plot_surface(x, y, np.minimum(z, _ceiling(z)), **{"linewidth": 0, **defaults, **style})
    if names:
        ax.set(xlabel=literal(names[0], 30), ylabel=literal(names[1], 30))
