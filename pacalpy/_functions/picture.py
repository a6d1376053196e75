"""The picture of a piecewise function."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pacalpy._base.checks import OPEN_PROBABILITY, require, require_whole
from pacalpy._base.typing import Floats
from pacalpy._drawing import canvas, framing, tracing
from pacalpy._drawing.tracing import Window
from pacalpy._functions.forms import Form, piece_index
from pacalpy._functions.masses import Masses
from pacalpy._functions.search import profile
from pacalpy._laws.landmarks import around_bumps

_FAINT = 0.01  # of the height: a tail is cut off once it is this near its limit (chosen by eye)


def window(
    form: Form, masses: Masses, xmin: float | None, xmax: float | None, cl: float | None
) -> Window:
    """The range that was asked for, with whatever is missing chosen to show what matters."""
    ends = np.append(form.pieces[:1, 0], form.pieces[-1:, 1])
    if form.laws:
        if cl is None:
            frames = [framing.natural_window(law) for law in form.laws]
        else:
            tail = require("plot", "cl", cl, OPEN_PROBABILITY) / 2
            frames = [framing.central_window(law, tail) for law in form.laws]
        low, high = np.min(frames), np.max(frames)
        # A cdf is flat beyond the support, and some of that is shown so that the last step is.
        margin = 0.05 * (high - low) * np.isinf(ends).all() * np.isfinite(form.laws[0].bounds).all()
        shown = np.clip([low - margin, high + margin], *ends) if ends.size else ends
        shown = ends if np.isfinite(ends).all() and np.ptp(shown) == 0 else shown
    else:
        shown = ends if np.isfinite(ends).all() else _lively_part(form)
    heavy = np.abs(masses.values) >= 0.002 * np.abs(masses.values).max(initial=0.0)
    shown = np.append(shown, masses.points[heavy])
    default = (float(shown.min()), float(shown.max())) if shown.size else (0.0, 1.0)
    return framing.chosen_window("plot", default, xmin=xmin, xmax=xmax)


def _lively_part(form: Form) -> np.ndarray:
    """Its finite breaks, and each tail as far as it differs from its limit."""
    x, values, _, panel, _ = profile(form)
    origin, unit = form.table.origin[panel], form.table.unit[panel]
    plain = np.isfinite(x) & np.isfinite(values) & (np.abs(x - origin) > 0.01 * unit)
    shown = [form.table.origin[[0, -1]]]
    for end, side in ((0, -1), (-1, 1)):
        if np.isinf(x[end]):
            away = np.abs(values[plain] - values[end])
            lively = x[plain][away > _FAINT * away.max(initial=0.0)]
            if lively.size and np.abs(lively).max() < 1e30 * unit[end]:
                shown.append(lively[[end]] + side * 0.05 * np.ptp(lively))
            else:  # it has no limit
                shown.append(origin[[end]] + side * 5 * unit[end])
    return np.concatenate(shown)


def draw(
    ax: Axes | None,
    form: Form,
    masses: Masses,
    window: Window,
    points: int | None,
    marks: tuple[bool, bool],
    style: Mapping[str, Any],
) -> None:
    """`marks` says whether to show where the panels meet, and where the segments do."""
    count = require_whole("plot", "numberOfPoints", points or tracing.USUAL_POINTS, 2)
    breaks, curve = np.unique(form.pieces), None
    if breaks.size:
        landmarks = np.concatenate([np.empty(0), *map(around_bumps, form.laws)])

        def heights(x: Floats) -> Floats:  # only a density is drawn down to 0 at its ends
            return np.where(form.is_measure | piece_index(form.pieces, x)[1], form.at(x), np.nan)

        curve = tracing.trace(heights, window, breaks, landmarks, count)
    atoms = masses.between(*window, ends=True)
    ax = canvas.axes_or_current(ax)
    head = "o" if (atoms.values < 0).any() else canvas.ARROWHEAD  # an arrow can only point up
    style = canvas.line_style(style, color="k")
    line = canvas.draw(ax, curve, atoms.points, atoms.values, style, head)

    if marks[0] and breaks.size:
        x = form.table.origin + form.table.low
        canvas.mark_points(ax, form.at, x, window, line.get_color())
    if marks[1]:
        canvas.mark_places(ax, breaks, window, line.get_color())
