"""Tests of fit, and the statistics of two tests of normality."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from pacalpy import cupid
from pacalpy._base.checks import POSITIVE, require, require_row
from pacalpy._base.errors import warn
from pacalpy._base.typing import Array, Floats, Indices
from pacalpy._variables.arguments import require_distr
from pacalpy._variables.distr import Distr
from pacalpy.measures._criteria import bin_probabilities, pearson_sum, require_edges


class Outcome(NamedTuple):
    """The result of a test."""

    statistic: float
    pvalue: float


def _distance_from_steps(cdfs: Floats) -> float:
    """Between a cdf at the sorted data and the empirical one, on both sides of each step."""
    steps = np.arange(cdfs.size + 1) / cdfs.size
    return float(max((steps[1:] - cdfs).max(), (cdfs - steps[:-1]).max()))


def ks_test(d: Distr, data: Array) -> Outcome:
    """The two-sided Kolmogorov-Smirnov test, as (statistic, pvalue).

    Parameters
    ----------
    d : Distr
        The law that is tested. The p-value is for a continuous one that was not fitted to these
        data.
    data : array_like
        The sample.
    """
    require_distr("ks_test", "d", d)
    values = np.sort(require_row("ks_test", "data", data))
    if d.pmf(values).any():
        warn(
            f"ks_test: {d!r:.80} has atoms among the data, and the test assumes that there are "
            "none. Use chisq_test."
        )
    distance = _distance_from_steps(d.cdf(values))
    return Outcome(distance, cupid.KolmSmir(values.size).sf(distance))


def chisq_test(d: Distr, data: Array, uppers: Array | None = None) -> Outcome:
    """Pearson's test, as (statistic, pvalue). Fitted parameters cost no degrees of freedom.

    Parameters
    ----------
    d : Distr
        The law that is tested.
    data : array_like
        The sample.
    uppers : array_like, optional
        The upper edges of the bins, as in `chisq_error`. Without them the cells are the atoms of
        d, which must then be finitely many.
    """
    require_distr("chisq_test", "d", d)
    values = require_row("chisq_test", "data", data)
    if uppers is None:
        expected, cells = _atom_cells(d, values)
    else:
        edges = require_edges("chisq_test", uppers, -math.inf)
        expected, cells = bin_probabilities(d, edges), np.searchsorted(edges[1:], values)
    freedom = np.count_nonzero(expected) - 1
    if freedom < 1:
        raise ValueError(
            f"chisq_test: only one cell has any probability under {d!r:.80}. A test needs two."
        )
    observed = np.bincount(cells, minlength=expected.size) / values.size
    statistic = values.size * pearson_sum(observed - expected, expected)
    return Outcome(statistic, float(special.chdtrc(freedom, statistic)))


def _atom_cells(d: Distr, values: Floats) -> tuple[Floats, Indices]:
    """The masses of the atoms and of one more cell for other values, and each value's cell."""
    law = d._law()
    if law.density or law.atoms is None or not np.isfinite(law.bounds).all():
        raise ValueError(
            f"chisq_test: {d!r:.80} has infinitely many values, so it needs bins. "
            "Pass uppers, such as d.make_bins(0.1)."
        )
    below, through = law.atoms.count_below(values), law.atoms.count_through(values)
    return np.append(law.atoms.masses, 0.0), np.where(below < through, below, len(law.atoms))


def likelihood_ratio_test(nll_small: float, nll_large: float, df: float) -> Outcome:
    """Wilks's test of a model against a larger one that holds it, as (statistic, pvalue).

    Parameters
    ----------
    nll_small, nll_large : float
        Minus the maximised log-likelihoods, which are the `objective`s of the two fits.
    df : float
        How many more free parameters the larger model has.
    """
    owner = "likelihood_ratio_test"
    small, large = require(owner, "nll_small", nll_small), require(owner, "nll_large", nll_large)
    freedom, statistic = require(owner, "df", df, POSITIVE), 2 * (small - large)
    if statistic < -1e-9 * (1 + abs(large)):
        warn(
            f"{owner}: the larger model fits worse ({large} against {small}). The arguments are "
            "swapped, the models are not nested, or a fit missed its optimum."
        )
    return Outcome(statistic, float(special.chdtrc(freedom, max(statistic, 0.0))))


def _deviations(owner: str, data: Array) -> Floats:
    """From the mean, in units of the largest."""
    values = require_row(owner, "data", data)
    if values.min() == values.max():
        raise ValueError(f"{owner}: data must hold two different values, got only {values[0]}.")
    deviations = values - np.median(values)
    deviations /= np.abs(deviations).max()
    return deviations - float(deviations.mean())


def geary_statistic(data: Array) -> float:
    """The mean absolute deviation over the standard deviation, with divisor n.

    For normal data its law is `pacalpy.cupid.Geary`.

    Parameters
    ----------
    data : array_like
        The sample, with at least two different values.
    """
    deviations = _deviations("geary_statistic", data)
    return float(np.abs(deviations).mean() / deviations.std())


def lilliefors_statistic(data: Array) -> float:
    """The Kolmogorov distance from the normal law with the data's mean and standard deviation.

    The divisor is n - 1. For normal data its law is `pacalpy.cupid.Lilliefors`.

    Parameters
    ----------
    data : array_like
        The sample, with at least two different values.
    """
    deviations = np.sort(_deviations("lilliefors_statistic", data))
    return _distance_from_steps(special.ndtr(deviations / deviations.std(ddof=1)))
