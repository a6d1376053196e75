"""CUPID's plots: a density, cdf, hazard or mgf, alone, beside others, or over data.

Each function draws on `ax`, or else on the current axes, passes other keywords to matplotlib's
`plot`, and returns the axes. The default range is the support, with an infinite end replaced by
the point that cuts off 0.001. Atoms are stems.
"""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, get_args

import numpy as np
from matplotlib.axes import Axes

from pacalpy._base.checks import require_choice, require_row
from pacalpy._base.typing import Array
from pacalpy._drawing import canvas, framing, histograms, laws
from pacalpy._drawing.tracing import Window, trace_evenly
from pacalpy._variables.arguments import require_distr, require_distrs
from pacalpy._variables.distr import Distr

__all__ = ["plot", "plot_density", "plot_many", "plot_observed"]

_Kind = Literal["pdf", "cdf", "hazard", "mgf"]
_ObservedKind = Literal["pdf", "cdf", "hazard"]

_MGF_POINTS = 101  # each costs an integral


def plot(
    d: Distr,
    kind: _Kind = "pdf",
    lo: float | None = None,
    hi: float | None = None,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw one function of a distribution.

    Parameters
    ----------
    d : Distr
        The law to draw.
    kind : {"pdf", "cdf", "hazard", "mgf"}
        The function to draw.
    lo, hi : float, optional
        The range. For "mgf" it is ±1 / std by default.
    ax : matplotlib.axes.Axes, optional
        By default, the current axes.
    **style
        For `matplotlib.axes.Axes.plot`.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.
    """
    require_distr("plot", "d", d)
    require_choice("plot", "kind", kind, get_args(_Kind))
    default = (0.0, 0.0) if lo is not None and hi is not None else _default_window([d], kind)
    window = framing.chosen_window("plot", default, lo=lo, hi=hi)
    ax = canvas.axes_or_current(ax)
    _draw(ax, d, kind, window, style)
    return ax


def plot_density(
    d: Distr, ax: Axes | Iterable[Axes] | None = None, **style: Any
) -> tuple[Axes, Axes]:
    """Draw the density and the cdf, side by side.

    Parameters
    ----------
    d : Distr
        The law to draw.
    ax : matplotlib.axes.Axes, or two of them, optional
        One is split in two. By default there is a new figure.
    **style
        For `matplotlib.axes.Axes.plot`.

    Returns
    -------
    left, right : matplotlib.axes.Axes
        Those of the density, and those of the cdf.
    """
    require_distr("plot_density", "d", d)
    left, right = canvas.two_panels(ax)
    return plot(d, "pdf", ax=left, **style), plot(d, "cdf", ax=right, **style)


def plot_many(
    ds: Iterable[Distr], kind: _Kind = "pdf", ax: Axes | None = None, **style: Any
) -> Axes:
    """Draw several distributions together, with a legend of their names or formulas.

    Parameters
    ----------
    ds : iterable of Distr
        The laws to draw.
    kind : {"pdf", "cdf", "hazard", "mgf"}
        The function to draw.
    ax : matplotlib.axes.Axes, optional
        By default, the current axes.
    **style
        For `matplotlib.axes.Axes.plot`.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.
    """
    distributions = require_distrs("plot_many", "ds", ds if isinstance(ds, Iterable) else [ds])
    require_choice("plot_many", "kind", kind, get_args(_Kind))
    window = framing.chosen_window("plot_many", _default_window(distributions, kind))
    ax = canvas.axes_or_current(ax)
    for d in distributions:
        if kind == "hazard":  # far out in its own tail, one would dwarf the others
            window = framing.chosen_window("plot_many", _default_window([d], kind))
        _draw(ax, d, kind, window, {"label": canvas.literal(repr(d))} | style)
    ax.legend()
    return ax


def plot_observed(
    data: Array,
    d: Distr,
    kind: _ObservedKind = "pdf",
    ax: Axes | None = None,
    *,
    bins: int | Sequence[float] | None = None,
    **style: Any,
) -> Axes:
    """Draw a distribution over the histogram, empirical cdf or binned hazard of some data.

    Parameters
    ----------
    data : array_like
        The sample. The range is widened to take in all of it.
    d : Distr
        The law to draw.
    kind : {"pdf", "cdf", "hazard"}
        The function to draw.
    ax : matplotlib.axes.Axes, optional
        By default, the current axes.
    bins : int or sequence of float, optional
        The number of bars, or their edges. By default the number grows with the data.
    **style
        For `matplotlib.axes.Axes.plot`, on the distribution's curve.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.
    """
    require_distr("plot_observed", "d", d)
    require_choice("plot_observed", "kind", kind, get_args(_ObservedKind))
    sample, law = np.sort(require_row("plot_observed", "data", data)), d._law()
    low, high = framing.support_window(law)
    window = framing.chosen_window("plot_observed", (min(low, sample[0]), max(high, sample[-1])))
    ax = canvas.axes_or_current(ax)
    if kind == "cdf":
        ax.ecdf(sample, color="darkgray", label="observed")
    else:
        bars = histograms.observed("plot_observed", law, sample, window, bins, kind == "hazard")
        histograms.draw_bars(ax, *bars, {"color": "gainsboro", "ec": "white", "label": "observed"})
    _draw(ax, d, kind, window, {"label": canvas.literal(repr(d))} | style)
    return ax


def _default_window(distributions: Sequence[Distr], kind: str) -> Window:
    if kind == "mgf":  # the narrowest, since an mgf grows so fast
        way_out = "Call plot with lo and hi."
        return max(framing.mgf_window(d.std(), repr(d), way_out) for d in distributions)
    lows, highs = zip(*(framing.support_window(d._law()) for d in distributions), strict=True)
    return min(lows), max(highs)


def _draw(ax: Axes, d: Distr, kind: str, window: Window, style: dict[str, Any]) -> None:
    law, no_atoms = d._law(), (np.empty(0), np.empty(0))
    if kind == "pdf":
        laws.draw_density(ax, law, window, style, head="o")
    elif kind == "mgf":
        canvas.draw(ax, trace_evenly(d.mgf, window, _MGF_POINTS), *no_atoms, style)
    elif kind == "cdf" or law.density:
        canvas.draw(ax, laws.trace_along(law, getattr(d, kind), window), *no_atoms, style)
    else:
        points = laws.atoms_in(law, window)[0]
        hazards = d.hazard(points)
        finite = np.isfinite(hazards)  # nothing survives the last atom
        canvas.draw(ax, None, points[finite], hazards[finite], style, head="o")
    ax.set_ylabel(ax.get_ylabel() or kind)
