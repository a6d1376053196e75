"""The methods that draw a variable. Each loads matplotlib only when it is called."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pacalpy._base.checks import (
    EXTENDED,
    OPEN_PROBABILITY,
    PROBABILITY,
    is_number,
    require,
    require_row,
    require_whole,
)
from pacalpy._base.errors import DomainError, LimitError
from pacalpy._base.typing import Array, Seed
from pacalpy._variables.sampling import generator
from pacalpy._variables.statistics import Statistics

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BATCH = 10**6  # draws that are held at once


class Pictures(Statistics):
    def plot(
        self,
        xmin: float | None = None,
        xmax: float | None = None,
        cl: float | None = None,
        show_nodes: bool | None = None,
        show_segments: bool | None = None,
        numberOfPoints: int | None = None,
        *,
        coverage: float | Sequence[float] | None = None,
        ax: "Axes | None" = None,
        **style: Any,
    ) -> None:
        """Draw the density, with atoms as arrows.

        An arrow is as tall as its mass. Where that would dwarf the density, or vanish beside it,
        the arrows are rescaled and their masses are written next to them.

        Parameters
        ----------
        xmin, xmax : float, optional
            The range. By default it takes in every mode, and leaves out faint tails.
        cl : float, optional
            Take the default range to be the one that leaves out this much probability.
        show_nodes, show_segments : bool, optional
            Mark where the interpolants meet, and where the density has breaks.
        numberOfPoints : int, optional
            The size of the even grid. More points are added wherever the curve needs them.
        coverage : float or (float, float), optional
            Shade ``interval(coverage)``, or a given interval such as ``shortest_interval()``.
        ax : matplotlib.axes.Axes, optional
            By default, the current axes.
        **style
            For `matplotlib.axes.Axes.plot`. The colour is black unless it is given.
        """
        from pacalpy._drawing import canvas, framing, laws, tracing

        law, ax = self._law(), canvas.axes_or_current(ax)
        if cl is None and ax.get_xscale() == "log":
            default = framing.central_window(law, 1e-4)
        elif cl is None:
            default = framing.natural_window(law)
        else:
            default = framing.central_window(law, require("plot", "cl", cl, OPEN_PROBABILITY) / 2)
        window = framing.chosen_window("plot", default, xmin=xmin, xmax=xmax)
        points = tracing.USUAL_POINTS if numberOfPoints is None else numberOfPoints
        points = require_whole("plot", "numberOfPoints", points, 2)
        band = None if coverage is None else self._band(coverage)

        line = laws.draw_density(ax, law, window, canvas.line_style(style, color="k"), points)
        if band:
            laws.draw_band(ax, law, band, window, line.get_color())
        if show_nodes:
            laws.mark_panels(ax, law, window, line.get_color())
        if show_segments:
            laws.mark_breaks(ax, law, window, line.get_color())

    def _band(self, coverage: Any) -> tuple[float, float]:
        if is_number(coverage):
            return self.interval(require("plot", "coverage", coverage, PROBABILITY))
        ends = require_row("plot", "coverage", coverage, EXTENDED)
        if ends.size != 2 or ends[0] > ends[1]:
            raise ValueError(
                f"plot: coverage must be a probability or (low, high), got {coverage!r:.80}."
            )
        return ends[0], ends[1]

    def hist(
        self,
        n: int = 1000000,
        xmin: float | None = None,
        xmax: float | None = None,
        bins: int | Array = 50,
        max_samp: int | None = None,
        alpha: float = 0.25,
        color: Any = "lightgray",
        edgecolor: Any = "darkgray",
        *,
        rng: Seed = None,
        ax: "Axes | None" = None,
        **style: Any,
    ) -> None:
        """Draw a histogram of random draws, on the scale of `plot`.

        Parameters
        ----------
        n : int
            The number of draws. Those outside the range count towards the total, and so do those
            on the atoms of a variable that has a density too.
        xmin, xmax : float, optional
            The range, by default that of `plot`.
        bins : int or sequence of float
            The number of bars, or their edges. A discrete variable gets at most a bar to an atom.
        max_samp : int, optional
            Go on drawing until n draws are inside the range, but make no more than this many.
        alpha : float
            The opacity of the bars.
        color, edgecolor : matplotlib colour
            Of the bars, and of their outlines.
        rng : int or numpy.random.Generator, optional
            As for `rand`.
        ax : matplotlib.axes.Axes, optional
            By default, the current axes.
        **style
            For `matplotlib.axes.Axes.hist`.
        """
        from pacalpy._drawing import canvas, framing, histograms

        wanted = require_whole("hist", "n", n, 1)
        most = wanted if max_samp is None else require_whole("hist", "max_samp", max_samp, 1)
        law, source = self._law(), generator(rng)
        window = framing.chosen_window("hist", framing.natural_window(law), xmin=xmin, xmax=xmax)
        edges, divisors = histograms.layout("hist", law, window, bins)
        counts, drawn = np.zeros(divisors.size), 0
        while drawn < most and counts.sum() < wanted:
            size = min(wanted, most - drawn, _BATCH)
            counts += histograms.counted(law, self.rand(size, rng=source), edges)
            drawn += size
        style |= {"alpha": alpha, "color": color, "edgecolor": style.pop("ec", edgecolor)}
        heights = counts / drawn / (1 if style.get("cumulative") else divisors)
        histograms.draw_bars(canvas.axes_or_current(ax), edges, heights, style)

    def _repr_html_(self) -> str:
        from pacalpy._drawing import card

        try:
            law, spread = self._law(), self._spread()
        except (DomainError, LimitError) as error:  # it may yet have a law under `propagate`
            return card.refusal(repr(self), str(error))
        return card.card(repr(self), law, spread, self.error_estimate())
