"""Histograms on the scale of a law's own picture."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from pacalpy._base.checks import is_number, require_row, require_whole
from pacalpy._base.typing import Floats
from pacalpy._drawing.laws import atoms_in
from pacalpy._drawing.tracing import Window
from pacalpy._laws.law import Law
from pacalpy._laws.queries import masses_at


def layout(
    owner: str, law: Law, window: Window, bins: Any, strays: ArrayLike = ()
) -> tuple[Floats, Floats]:
    """The edges of the bars, and what to divide each bar's share of the sample by.

    That is its width, to match a density; for a discrete law, the number of atoms under it.
    `strays` are values that need a bar although no atom is there.
    """
    points = np.union1d(atoms_in(law, window)[0], np.asarray(strays))
    if not is_number(bins):
        edges = require_row(owner, "bins", bins)
        if edges.size < 2 or (np.diff(edges) <= 0).any():
            raise ValueError(f"{owner}: bins must be a count or ascending edges, got {bins!r:.80}.")
    elif law.density or points.size == 0:
        edges = np.unique(np.linspace(*window, require_whole(owner, "bins", bins, 1) + 1))
    else:
        edges = _edges_about(points, window, require_whole(owner, "bins", bins, 1))
    if law.density or law.atoms is None:
        return edges, np.diff(edges)
    return edges, np.maximum(np.histogram(law.atoms.points, edges)[0], 1.0)


def _edges_about(points: Floats, window: Window, most_bars: int) -> Floats:
    """A bar about each atom, or if they are too many, about each run of so many atoms."""
    half = 0.5 * (np.diff(points).min() if points.size > 1 else window[1] - window[0])
    if points.size <= most_bars:
        return np.column_stack([points - 0.8 * half, points + 0.8 * half]).ravel()
    run = -(-points.size // most_bars)
    return np.append(points[::run] - half, points[-1] + half)


def counted(law: Law, sample: Floats, edges: Floats) -> Floats:
    """How many values are under each bar. Beside a density, those on atoms are left to arrows."""
    if law.density and law.atoms:
        sample = sample[masses_at(law, sample) == 0]
    return np.histogram(sample, edges)[0].astype(np.float64)


def observed(
    owner: str, law: Law, sample: Floats, window: Window, bins: Any, hazard: bool
) -> tuple[Floats, Floats]:
    """The edges and heights of bars that estimate the density or the hazard of a sorted sample."""
    if bins is None:
        # Rice's rule, with more bars where the sample fills only a part of the window.
        filled = max((sample[-1] - sample[0]) / (window[1] - window[0]), 0.1)
        bins = min(math.ceil(2 * sample.size ** (1 / 3) / filled), 200) if law.density else 60
    strays = sample[masses_at(law, sample) == 0]
    edges, divisors = layout(owner, law, window, bins, strays)
    counts = counted(law, sample, edges)
    if not hazard:
        return edges, counts / sample.size / divisors
    passed = np.searchsorted(sample, edges[1:])
    at_risk = (sample.size - passed) * divisors
    if law.density:  # events over time at risk, to which those that end in a bar add a part
        bar = np.searchsorted(edges, sample, side="right") - 1
        inside = (bar >= 0) & (bar < counts.size)
        at_risk += np.bincount(bar[inside], sample[inside] - edges[bar[inside]], counts.size)
    return edges, np.divide(counts, at_risk, out=np.zeros_like(counts), where=at_risk > 0)


def draw_bars(ax: Axes, edges: Floats, heights: Floats, style: Mapping[str, Any]) -> None:
    scaled = {name: value for name, value in style.items() if name != "density"}  # it is already
    ax.hist(edges[:-1], edges.tolist(), weights=heights, **scaled)
