"""Curves and arrows on matplotlib's axes. Knows nothing of laws."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.lines import Line2D
from matplotlib.path import Path

from pacalpy._base.typing import Floats
from pacalpy._drawing.tracing import Function, Trace, Window

# Its tip is at the origin, so that an arrow is exactly as tall as its mass.
ARROWHEAD = Path([(0, 0), (-0.4, -1), (0.4, -1), (0, 0)], closed=True)

_MOST_HEADS = 80  # more would run together
_MOST_STEMS = 2000  # more than there are pixels across
_MOST_CAPTIONS = 6
_COMPARABLE = 15.0  # masses within this factor of the curve's height are drawn to its scale


def axes_or_current(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        return pyplot.gca()
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one of matplotlib's Axes, got {ax!r:.80}.")
    return ax


def two_panels(ax: Axes | Iterable[Axes] | None) -> tuple[Axes, Axes]:
    """The two that are given, the halves of one, or those of a new figure."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(1, 2, figsize=(9, 3.5), layout="constrained")[1]
    if isinstance(ax, Axes) and (place := ax.get_subplotspec()):
        halves = place.subgridspec(1, 2)
        ax.set_subplotspec(halves[0])
        return ax, ax.figure.add_subplot(halves[1])
    panels = list(ax) if isinstance(ax, Iterable) else []
    if len(panels) != 2:
        raise ValueError(f"ax must be a subplot, or a pair of Axes, got {ax!r:.80}.")
    return axes_or_current(panels[0]), axes_or_current(panels[1])


def literal(text: str, longest: int = 60) -> str:
    """A label that matplotlib shows as it is: not as mathematics, and not hidden by a `_`."""
    if len(text) > longest:
        text = f"{text[: longest - 3]}..."
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def line_style(given: Mapping[str, Any], **defaults: Any) -> dict[str, Any]:
    """Keywords for a line, under their full names, so that `c` overrides a default `color`."""
    return defaults | normalize_kwargs(dict(given), Line2D)


def draw(
    ax: Axes,
    curve: Trace | None,
    points: Floats,
    masses: Floats,
    style: Mapping[str, Any],
    head: Path | str = ARROWHEAD,
) -> Line2D:
    """A curve, atoms or both, in one colour and with one legend entry. Returns that entry."""
    style = line_style(style)
    if curve is None:
        return _draw_atoms(ax, points, masses, style, head)
    line = _draw_curve(ax, curve, style)
    if points.size:
        tallest, height = np.abs(masses).max(), max(curve.top, -curve.bottom)
        # A mass has no unit and a density has one, so either may dwarf the other.
        to_scale = height == 0 or height / _COMPARABLE <= tallest <= height * _COMPARABLE
        heights = masses if to_scale else masses / tallest * height
        style |= {"color": line.get_color(), "label": "_nolegend_"}
        _draw_atoms(ax, points, heights, style, head)
        for index in () if to_scale else np.argsort(-np.abs(masses))[:_MOST_CAPTIONS]:
            ax.annotate(
                f"{masses[index]:.3g}",
                (points[index], heights[index]),
                xytext=(5, 0),
                textcoords="offset points",
                color=line.get_color(),
                fontsize="small",
            )
    return line


def shade(ax: Axes, curve: Trace, color: Any) -> None:
    """Fill the area under a curve, without changing the view."""
    with _data_limits_kept(ax):
        ax.fill_between(curve.x, curve.y, color=color, alpha=0.18, linewidth=0, label="_nolegend_")


def mark_places(ax: Axes, places: Floats, window: Window, color: Any) -> None:
    """A dotted upright line at each that is in the window."""
    for x in places[(window[0] <= places) & (places <= window[1])]:
        ax.axvline(x, color=color, linestyle=":", linewidth=0.8, label="_nolegend_")


def mark_points(ax: Axes, function: Function, x: Floats, window: Window, color: Any) -> None:
    """A dot on the curve at each x that is in the window, without changing the view."""
    x = x[(window[0] <= x) & (x <= window[1])]
    with _data_limits_kept(ax):
        ax.plot(x, function(x), "o", color=color, markersize=3, label="_nolegend_")


@contextmanager
def _data_limits_kept(ax: Axes) -> Iterator[None]:
    """What is drawn inside does not count when the axes scale themselves."""
    limits, was_empty = ax.dataLim.frozen(), ax.ignore_existing_data_limits
    yield
    ax.dataLim.set_points(limits.get_points())
    ax.ignore_existing_data_limits = was_empty
    ax.autoscale_view()


def _draw_curve(ax: Axes, curve: Trace, style: Mapping[str, Any]) -> Line2D:
    # A pole runs off the top. The axes are told only of the part worth showing, and go on scaling
    # themselves, so that curves can be overlaid in any order.
    with _data_limits_kept(ax):
        (line,) = ax.plot(curve.x, curve.y, **style)
    ax.update_datalim(np.column_stack([curve.x, np.clip(curve.y, curve.bottom, curve.top)]))
    if curve.bottom >= 0:
        ax.update_datalim([(curve.x[0], 0.0)])
        line.sticky_edges.y[:] = [0.0]
    ax.autoscale_view()
    return line


def _draw_atoms(
    ax: Axes, points: Floats, heights: Floats, style: Mapping[str, Any], head: Path | str
) -> Line2D:
    if points.size > _MOST_STEMS:
        column = ((points - points[0]) / (points[-1] - points[0]) * _MOST_STEMS).astype(int)
        order = np.lexsort((-np.abs(heights), column))
        tallest = order[np.unique(column[order], return_index=True)[1]]
        points, heights = points[tallest], heights[tallest]
    defaults: dict[str, Any] = {"solid_capstyle": "butt", "markevery": slice(1, None, 3)}
    if points.size <= _MOST_HEADS:
        defaults |= {"marker": head, "markersize": 13 if head is ARROWHEAD else 4}
    y = np.column_stack([np.zeros_like(heights), heights, np.full_like(heights, np.nan)])
    (line,) = ax.plot(np.repeat(points, 3), y.ravel(), **(defaults | dict(style)))
    line.sticky_edges.y[:] = [0.0]
    return line
