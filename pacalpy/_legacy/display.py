"""PaCAL's functions that show things."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pacalpy._base.callables import on_arrays
from pacalpy._base.checks import require_whole
from pacalpy._variables.distr import Distr


def show(*args: Any, **kwargs: Any) -> None:
    """Display all open figures: `matplotlib.pyplot.show`, loaded when it is called.

    Parameters
    ----------
    *args, **kwargs
        Passed on to it.
    """
    import matplotlib.pyplot as plt

    plt.show(*args, **kwargs)


def demo_distr(
    d: Distr,
    theoretical: Callable[[Any], Any] | None = None,
    err_plot: bool = True,
    test_mode: bool = False,
    tails: bool = False,
    histogram: bool = False,
    summary: bool = True,
    xmin: float | None = None,
    xmax: float | None = None,
    ymin: float | None = None,
    ymax: float | None = None,
    title: str | None = None,
    n_points: int = 1000,
    hist_points: int = 1000000,
    hist_bins: int = 50,
    log_scale: bool = True,
) -> None:
    """Plot and summarise a variable, and compare its density with a known one.

    Parameters
    ----------
    d : Distr
    theoretical : callable or Distr, optional
        The true density. The summary then ends with the largest absolute and relative errors.
        Without it, a histogram is drawn.
    err_plot, log_scale : bool
        Whether to plot the error below the density, and whether on a logarithmic scale.
    test_mode : bool
        Draw nothing.
    tails : bool
        Draw both tails of the density, on logarithmic scales, in a figure of their own.
    histogram, summary : bool
        Whether to draw a histogram even with `theoretical`, and whether to print.
    xmin, xmax, ymin, ymax, title : optional
        The view of the density, and its title.
    n_points, hist_points, hist_bins : int
        The numbers of points compared, of draws, and of bars.
    """
    import matplotlib.pyplot as plt

    from pacalpy._drawing import framing

    window = framing.natural_window(d._law())
    window = framing.chosen_window("demo_distr", window, xmin=xmin, xmax=xmax)
    compared = None
    if theoretical is not None:
        count = require_whole("demo_distr", "n_points", n_points, 1)
        compared = _compared(d, theoretical, window, count)
    if summary:
        d.summary()
        if compared is not None:
            _, truth, error = compared
            relative = error[truth > 0] / truth[truth > 0]
            print("max. abs. error", error.max(initial=0.0))
            print("max. rel. error", relative.max(initial=0.0))
    if test_mode:
        return

    two_panels = compared is not None and err_plot
    ax = plt.subplot(2, 1, 1) if two_panels else plt.gca()
    if histogram or compared is None:
        d.hist(hist_points, xmin, xmax, hist_bins, ax=ax)
    if compared is not None and d._law().density:
        ax.plot(*compared[:2], color="c", linewidth=4, alpha=0.5, scaley=False)
    d.plot(xmin, xmax, ax=ax)
    if (ymin, ymax) != (None, None):
        ax.set_ylim(ymin, ymax)
    if title is not None:
        ax.set_title(title)
    if compared is not None and two_panels:
        below = plt.subplot(2, 1, 2)
        below.plot(compared[0], compared[2], ".", color="k", markersize=2)
        below.set(xlim=ax.get_xlim(), ylabel="absolute error")
        if log_scale and compared[2].any():
            below.set_yscale("log", nonpositive="mask")
    if tails:
        _draw_tails(d, plt.figure().gca())


def _compared(
    d: Distr, theoretical: Callable[[Any], Any], window: tuple[float, float], count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Points in the support, the true density there, and the size of the error."""
    law = d._law()
    low, high = np.clip(window, *law.bounds)
    x = low + (high - low) * (np.arange(count) + 0.5) / count
    if law.density is None and law.atoms:
        x = law.atoms.points
    with np.errstate(all="ignore"):
        truth = on_arrays(theoretical)(x)
        error = np.abs(d.pdf(x) - truth)
    known = np.isfinite(error)
    return x[known], truth[known], error[known]


def _draw_tails(d: Distr, ax: Any) -> None:
    shares, median = np.geomspace(0.25, 1e-20, 200), d.median()
    for x, label in ((d.quantile(shares), "left tail"), (d.isf(shares), "right tail")):
        ax.loglog(np.abs(x - median), d.pdf(x), label=label, nonpositive="mask")
    ax.set(xlabel="distance from the median", ylabel="density")
    ax.legend()
