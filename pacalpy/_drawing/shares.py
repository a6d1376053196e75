"""The bars of an uncertainty budget."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from pacalpy._base.typing import Floats
from pacalpy._drawing.canvas import literal


def draw_shares(ax: Axes, names: Sequence[str], exact: Floats, first_order: Floats) -> None:
    rows = np.arange(len(names))
    bars = ax.barh(rows - 0.19, np.nan_to_num(exact), 0.38, color="C0", label="exact")
    ax.bar_label(bars, [f"{abs(x) if abs(x) < 5e-4 else x:.1%}" for x in exact], padding=3)
    ax.barh(
        rows + 0.19, np.nan_to_num(first_order, posinf=0), 0.38, color="0.75", label="first order"
    )
    ax.set_yticks(rows, [literal(name, 32) for name in names])
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.margins(x=0.14)
    ax.xaxis.set_major_formatter(PercentFormatter(1.0))
    ax.set_xlabel("share of the exact variance")
    ax.legend(frameon=False)
