"""The bars of an uncertainty budget."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter
from numpy.typing import ArrayLike

from pacalpy._base.typing import Floats
from pacalpy._drawing.canvas import literal

_THICKNESS = 0.76  # of the bars of one row together


def draw_shares(ax: Axes, names: Sequence[str], exact: Floats, first_order: Floats) -> None:
    rows, half = np.arange(len(names)), _THICKNESS / 2
    _labelled_bars(ax, rows - half / 2, exact, half, "exact")
    widths = np.nan_to_num(first_order, posinf=0)
    ax.barh(rows + half / 2, widths, half, color="0.75", label="first order")
    _name_axes(ax, names, "share of the exact variance")
    ax.legend(frameon=False)


def draw_importance(ax: Axes, names: Sequence[str], shares: Floats) -> None:
    _labelled_bars(ax, np.arange(len(names)), shares, _THICKNESS, "importance factor")
    _name_axes(ax, names, "importance factor at the design point")


def _labelled_bars(ax: Axes, rows: ArrayLike, shares: Floats, thickness: float, label: str) -> None:
    bars = ax.barh(rows, np.nan_to_num(shares), thickness, color="C0", label=label)
    texts = [f"{abs(x) if abs(x) < 5e-4 else x:.1%}".replace("nan%", "nan") for x in shares]
    ax.bar_label(bars, texts, padding=3)


def _name_axes(ax: Axes, names: Sequence[str], meaning: str) -> None:
    ax.set_yticks(np.arange(len(names)), [literal(name, 32) for name in names])
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.margins(x=0.14)
    ax.xaxis.set_major_formatter(PercentFormatter(1.0))
    ax.set_xlabel(meaning)
