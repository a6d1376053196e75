"""Each kind of data, drawn beside the law that was fitted to it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pacalpy import plotting
from pacalpy._base.typing import Floats
from pacalpy._drawing.canvas import axes_or_current
from pacalpy._variables.distr import Distr
from pacalpy.measures import _criteria as criteria


def draw(data: criteria.Criterion, law: Distr, ax: Axes | None, style: Mapping[str, Any]) -> Axes:
    match data:
        case criteria.CensoredLikelihood():  # a histogram would leave out the counted values
            reached = (data.beyond[0] + np.cumsum(data.counts)) / data.size
            return _with_points(plotting.plot(law, "cdf", ax=ax, **style), data.values, reached)
        case criteria.Likelihood():
            sample = np.repeat(data.values, data.counts.astype(int))
            return plotting.plot_observed(sample, law, ax=ax, **style)
        case criteria.Probit():
            return _psychometric(data, law, ax, style)
        case criteria.BinnedChiSquare():
            reached = law.cdf(data.edges[0]) + np.cumsum(data.shares[:-1])
            return _with_points(plotting.plot(law, "cdf", ax=ax, **style), data.edges[1:], reached)
        case criteria.Percentiles():
            return _with_points(plotting.plot(law, "cdf", ax=ax, **style), data.xs, data.targets)
        case criteria.Heights():
            return _with_points(plotting.plot(law, "pdf", ax=ax, **style), data.xs, data.targets)
    return plotting.plot(law, "pdf", ax=ax, **style)


def _with_points(ax: Axes, xs: Floats, ys: Floats) -> Axes:
    colour = ax.lines[-1].get_color() if ax.lines else None
    ax.plot(xs, ys, "o", color=colour, markerfacecolor="none")
    return ax


def _psychometric(
    data: criteria.Probit, law: Distr, ax: Axes | None, style: Mapping[str, Any]
) -> Axes:
    ax = axes_or_current(ax)
    margin = 0.1 * (np.ptp(data.levels) or law.iqrange())
    levels = np.linspace(data.levels.min() - margin, data.levels.max() + margin, 400)
    ax.plot(levels, data.guess + (1 - data.guess) * law.cdf(levels), **style)
    ax.set(xlabel="level", ylabel="share of successes")
    tried = data.trials > 0
    return _with_points(ax, data.levels[tried], data.successes[tried] / data.trials[tried])
