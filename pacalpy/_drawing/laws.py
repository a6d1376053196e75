"""Pictures of a law: its density and atoms, marks on them, and a box."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.path import Path

from pacalpy._base.typing import Floats
from pacalpy._drawing import canvas
from pacalpy._drawing.tracing import USUAL_POINTS, Function, Trace, Window, trace
from pacalpy._laws.landmarks import around_bumps, density_at, density_breaks, knots
from pacalpy._laws.law import Law
from pacalpy._laws.quantiles import inverse

_TAILS = np.append(np.geomspace(1e-9, 0.005, 12), np.linspace(0.01, 0.5, 50))
_MOST_STEPS = 5000  # a function of a law with more atoms in view than this looks smooth


def trace_along(law: Law, function: Function, window: Window, points: int = USUAL_POINTS) -> Trace:
    """Trace a function that changes where the law does: its density, cdf or hazard."""
    breaks = knots(law)
    if np.count_nonzero((window[0] <= breaks) & (breaks <= window[1])) > _MOST_STEPS:
        breaks = density_breaks(law)
    quantiles = [inverse(law, _TAILS * law.total, upper) for upper in (False, True)]
    return trace(function, window, breaks, np.concatenate([around_bumps(law), *quantiles]), points)


def atoms_in(law: Law, window: Window) -> tuple[Floats, Floats]:
    """Their points and their masses."""
    if law.atoms is None:
        return np.empty(0), np.empty(0)
    low, high = np.array([window]).T
    inside = slice(law.atoms.count_below(low)[0], law.atoms.count_through(high)[0])
    return law.atoms.points[inside], law.atoms.masses[inside]


def _trace_density(law: Law, window: Window, points: int = USUAL_POINTS) -> Trace | None:
    if law.density is None:
        return None
    return trace_along(law, lambda x: density_at(law, x), window, points)


def draw_density(
    ax: Axes,
    law: Law,
    window: Window,
    style: Mapping[str, Any],
    points: int = USUAL_POINTS,
    head: Path | str = canvas.ARROWHEAD,
) -> Line2D:
    return canvas.draw(ax, _trace_density(law, window, points), *atoms_in(law, window), style, head)


def draw_band(ax: Axes, law: Law, band: Window, window: Window, color: Any) -> None:
    """Shade an interval: under the density, or from top to bottom if there is none."""
    low, high = max(band[0], window[0]), min(band[1], window[1])
    curve = _trace_density(law, (low, high)) if low < high else None
    if curve is not None:
        canvas.shade(ax, curve, color)
    elif low <= high:
        room = 0.01 * (window[1] - window[0])  # so that the atoms at its ends are plainly inside
        ax.axvspan(low - room, high + room, color=color, alpha=0.12, lw=0, label="_nolegend_")


def mark_breaks(ax: Axes, law: Law, window: Window, color: Any) -> None:
    canvas.mark_places(ax, density_breaks(law), window, color)


def mark_panels(ax: Axes, law: Law, window: Window, color: Any) -> None:
    """A dot wherever one interpolant ends and the next begins."""
    if law.density is None:
        return
    with np.errstate(over="ignore"):
        x = np.array(
            [
                anchor.high + (unit if end > anchor else -unit) * (np.exp(stop) if logs else stop)
                for anchor, end, unit, panels in law.density.curve.describe()
                for logs, _, stop, *_ in panels
            ]
        )
    canvas.mark_points(ax, lambda x: density_at(law, x), x, window, color)


def draw_box(
    ax: Axes,
    numbers: tuple[float, float, float, float, float],
    mean: float,
    position: float,
    width: float,
    vertical: bool,
    style: Mapping[str, Any],
) -> None:
    """Whiskers, a box and a median from five ascending numbers, and a mean if it is finite."""
    lowest, low, median, high, highest = numbers
    gap = (np.nan, np.nan)

    def stroke(corners: list[tuple[float, float]], **changes: Any) -> Line2D:
        across, along = np.array(corners).T
        across = position + width * across
        xy = (across, along) if vertical else (along, across)
        return ax.plot(*xy, **{**style, **changes})[0]

    outline = [(-1.0, low), (1.0, low), (1.0, high), (-1.0, high), (-1.0, low)]
    outline += [gap, (-1.0, median), (1.0, median)]
    for edge, end in ((low, lowest), (high, highest)):
        outline += [gap, (0.0, edge), (0.0, end), gap, (-0.5, end), (0.5, end)]
    color = stroke(outline).get_color()
    if np.isfinite(mean):
        stroke([(-1.0, mean), (1.0, mean)], color=color, linestyle="--", label="_nolegend_")
