"""Fits of one law to one set of data."""

import math
from concurrent.futures import Executor
from typing import Literal

import numpy as np

from pacalpy._base.checks import require_choice
from pacalpy._base.typing import Array
from pacalpy._variables.arguments import require_distr
from pacalpy._variables.distr import Distr
from pacalpy.estimation._fitting import OneLaw, fit
from pacalpy.estimation._parameters import checked_codes, parameters_of
from pacalpy.estimation._result import FitResult
from pacalpy.measures import _criteria as criteria


def _fit(
    owner: str,
    distr: Distr,
    criterion: criteria.Criterion,
    codes: str | None,
    starts: Array | None,
    executor: Executor | None,
) -> FitResult[Distr]:
    parameters = parameters_of(require_distr(owner, "distr", distr))
    model = OneLaw(distr)
    return fit(owner, model, parameters, [criterion], lambda m: m.distr, codes, starts, executor)


def fit_ml(
    distr: Distr,
    data: Array,
    *,
    codes: str | None = None,
    starts: Array | None = None,
    executor: Executor | None = None,
) -> FitResult[Distr]:
    """Fit by maximum likelihood.

    Parameters
    ----------
    distr : Distr
        A family or any expression. Its parameters are where the search starts.
    data : array_like
        The sample.
    codes : str, optional
        A letter for each parameter: r for real, i for integer, f for fixed. The default is
        ``distr.default_codes()``.
    starts : array_like, optional
        Rows of complete parameter lists. A search runs from each, and the best is returned.
    executor : concurrent.futures.Executor, optional
        Runs those searches. The result is the same with or without one.

    Returns
    -------
    FitResult
        The fitted law as `distr`, with its parameters, their errors, and how the search ended.

    Warns
    -----
    FitWarning
        If the search did not converge, or ended on a bound.
    """
    criterion = criteria.Likelihood("fit_ml", data)
    return _fit("fit_ml", distr, criterion, codes, starts, executor)


def fit_ml_censored(
    distr: Distr,
    data: Array,
    bounds: Array,
    counts: Array,
    *,
    codes: str | None = None,
    starts: Array | None = None,
    executor: Executor | None = None,
) -> FitResult[Distr]:
    """Fit by maximum likelihood, when values outside two bounds were only counted.

    Parameters
    ----------
    distr : Distr
        A family or any expression. Its parameters are where the search starts.
    data : array_like
        The values that were seen.
    bounds : (float, float)
        The limits of what could be seen. Either may be infinite.
    counts : (float, float)
        How many values were strictly below the first bound, and strictly above the second.
    codes : str, optional
        A letter for each parameter: r for real, i for integer, f for fixed.
    starts : array_like, optional
        Rows of complete parameter lists, to search from each.
    executor : concurrent.futures.Executor, optional
        Runs those searches.

    Returns
    -------
    FitResult
        As for `fit_ml`.
    """
    criterion = criteria.CensoredLikelihood("fit_ml_censored", data, bounds, counts)
    return _fit("fit_ml_censored", distr, criterion, codes, starts, executor)


def fit_moments(
    distr: Distr,
    moments: Array,
    *,
    codes: str | None = None,
    starts: Array | None = None,
    executor: Executor | None = None,
) -> FitResult[Distr]:
    """Fit some moments, by minimising `measures.moment_error`.

    Parameters
    ----------
    distr : Distr
        A family or any expression. Its parameters are where the search starts.
    moments : array_like
        The mean, the variance and any higher central moments, in that order. An entry that is nan
        is skipped.
    codes : str, optional
        A letter for each parameter: r for real, i for integer, f for fixed.
    starts : array_like, optional
        Rows of complete parameter lists, to search from each.
    executor : concurrent.futures.Executor, optional
        Runs those searches.

    Returns
    -------
    FitResult
        As for `fit_ml`.
    """
    criterion = criteria.Moments("fit_moments", moments)
    return _fit("fit_moments", distr, criterion, codes, starts, executor)


def match_moments(
    distr: Distr,
    target: Distr,
    *,
    codes: str | None = None,
    starts: Array | None = None,
    executor: Executor | None = None,
) -> FitResult[Distr]:
    """`fit_moments`, with as many of another law's moments as there are free parameters.

    Parameters
    ----------
    distr : Distr
        A family or any expression. Its parameters are where the search starts.
    target : Distr
        The law whose moments are matched.
    codes : str, optional
        A letter for each parameter: r for real, i for integer, f for fixed.
    starts : array_like, optional
        Rows of complete parameter lists, to search from each.
    executor : concurrent.futures.Executor, optional
        Runs those searches.

    Returns
    -------
    FitResult
        As for `fit_ml`.
    """
    owner = "match_moments"
    letters = checked_codes(owner, codes, parameters_of(require_distr(owner, "distr", distr)))
    orders = np.arange(max(len(letters) - letters.count("f"), 1)) + 1
    moments = criteria.moments_of(require_distr(owner, "target", target), orders)
    for order in orders[~np.isfinite(moments)]:
        raise ValueError(
            f"{owner}: {orders.size} moments are needed, but moment {order} of {target!r:.80} is "
            f"{moments[order - 1]}. Fix a parameter with codes, or use fit_percentiles."
        )
    criterion = criteria.Moments(owner, moments)
    return _fit("match_moments", distr, criterion, codes, starts, executor)


def fit_chisq(
    distr: Distr,
    uppers: Array,
    shares: Array,
    lower: float = -math.inf,
    n: float | None = None,
    *,
    codes: str | None = None,
    starts: Array | None = None,
    executor: Executor | None = None,
) -> FitResult[Distr]:
    """Fit the shares of some bins, by minimising `measures.chisq_error`.

    Parameters
    ----------
    distr : Distr
        A family or any expression. Its parameters are where the search starts.
    uppers : array_like
        The upper edges, rising. A bin includes its upper edge and not its lower one.
    shares : array_like
        The part of the sample that is in each bin.
    lower : float
        The lower edge of the first bin.
    n : float, optional
        The size of the sample. Without it there are no standard errors.
    codes : str, optional
        A letter for each parameter: r for real, i for integer, f for fixed.
    starts : array_like, optional
        Rows of complete parameter lists, to search from each.
    executor : concurrent.futures.Executor, optional
        Runs those searches.

    Returns
    -------
    FitResult
        As for `fit_ml`.
    """
    criterion = criteria.BinnedChiSquare("fit_chisq", uppers, shares, lower, n)
    return _fit("fit_chisq", distr, criterion, codes, starts, executor)


def fit_percentiles(
    distr: Distr,
    xs: Array,
    ps: Array,
    *,
    codes: str | None = None,
    starts: Array | None = None,
    executor: Executor | None = None,
) -> FitResult[Distr]:
    """Fit points of the cdf, by minimising `measures.percentile_error`.

    Parameters
    ----------
    distr : Distr
        A family or any expression. Its parameters are where the search starts.
    xs, ps : array_like
        Points, and the value that the cdf should have at each.
    codes : str, optional
        A letter for each parameter: r for real, i for integer, f for fixed.
    starts : array_like, optional
        Rows of complete parameter lists, to search from each.
    executor : concurrent.futures.Executor, optional
        Runs those searches.

    Returns
    -------
    FitResult
        As for `fit_ml`.
    """
    criterion = criteria.Percentiles("fit_percentiles", xs, ps)
    return _fit("fit_percentiles", distr, criterion, codes, starts, executor)


def fit_density(
    distr: Distr,
    xs: Array,
    heights: Array,
    *,
    codes: str | None = None,
    starts: Array | None = None,
    executor: Executor | None = None,
) -> FitResult[Distr]:
    """Fit points of the density, by minimising `measures.density_error`.

    Parameters
    ----------
    distr : Distr
        A family or any expression. Its parameters are where the search starts.
    xs, heights : array_like
        Points, and the density, or the mass at an atom, that each should have.
    codes : str, optional
        A letter for each parameter: r for real, i for integer, f for fixed.
    starts : array_like, optional
        Rows of complete parameter lists, to search from each.
    executor : concurrent.futures.Executor, optional
        Runs those searches.

    Returns
    -------
    FitResult
        As for `fit_ml`.
    """
    criterion = criteria.Heights("fit_density", xs, heights)
    return _fit("fit_density", distr, criterion, codes, starts, executor)


def fit_interval(
    distr: Distr,
    lo: float,
    hi: float,
    prob: float,
    *,
    codes: str | None = None,
    starts: Array | None = None,
    executor: Executor | None = None,
) -> FitResult[Distr]:
    """Make P(lo < X <= hi) equal to `prob`. With several free parameters, any solution will do.

    Parameters
    ----------
    distr : Distr
        A family or any expression. Its parameters are where the search starts.
    lo, hi : float
        The ends of the interval, which may be infinite.
    prob : float
        The probability that it should have.
    codes : str, optional
        A letter for each parameter: r for real, i for integer, f for fixed.
    starts : array_like, optional
        Rows of complete parameter lists, to search from each.
    executor : concurrent.futures.Executor, optional
        Runs those searches.

    Returns
    -------
    FitResult
        As for `fit_ml`.
    """
    criterion = criteria.IntervalProbability("fit_interval", lo, hi, prob)
    return _fit("fit_interval", distr, criterion, codes, starts, executor)


def fit_probit(
    distr: Distr,
    levels: Array,
    trials: Array,
    successes: Array,
    m: int | None = None,
    method: Literal["ml", "chisq"] = "ml",
    *,
    codes: str | None = None,
    starts: Array | None = None,
    executor: Executor | None = None,
) -> FitResult[Distr]:
    """Fit a psychometric function to counts of successes.

    Parameters
    ----------
    distr : Distr
        The law of the threshold. In a yes/no task a success is X <= level.
    levels, trials, successes : array_like
        The levels of the stimulus, and the two counts at each, which may be fractional.
    m : int, optional
        The number of alternatives in a forced choice.
    method : {"ml", "chisq"}
        Whether to maximise `measures.probit_log_likelihood` or minimise `measures.probit_chisq`.
    codes : str, optional
        A letter for each parameter: r for real, i for integer, f for fixed.
    starts : array_like, optional
        Rows of complete parameter lists, to search from each.
    executor : concurrent.futures.Executor, optional
        Runs those searches.

    Returns
    -------
    FitResult
        As for `fit_ml`.
    """
    kinds = {"ml": criteria.ProbitLikelihood, "chisq": criteria.ProbitChiSquare}
    kind = kinds[require_choice("fit_probit", "method", method, kinds)]
    criterion = kind("fit_probit", levels, trials, successes, m)
    return _fit("fit_probit", distr, criterion, codes, starts, executor)
