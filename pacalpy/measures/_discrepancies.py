"""The criteria of the fits, as functions of a distribution and some data."""

import math
from collections.abc import Callable

from pacalpy._base.checks import require_whole
from pacalpy._base.typing import Array, Seed
from pacalpy._variables.arguments import require_distr
from pacalpy._variables.distr import Distr
from pacalpy.measures import _criteria as criteria


def _score(owner: str, kind: Callable[..., criteria.Criterion], d: Distr, *data: object) -> float:
    require_distr(owner, "d", d)
    return kind(owner, *data).score(d)


def log_likelihood(d: Distr, data: Array) -> float:
    """The sum of the log-likelihoods of the values; -inf if one of them is impossible.

    Parameters
    ----------
    d : Distr
        The law that is judged.
    data : array_like
        The sample.
    """
    return -_score("log_likelihood", criteria.Likelihood, d, data)


def log_likelihood_censored(d: Distr, data: Array, bounds: Array, counts: Array) -> float:
    """The log-likelihood of a sample of which the values outside two bounds were only counted.

    Parameters
    ----------
    d : Distr
        The law that is judged.
    data : array_like
        The values that were seen.
    bounds : (float, float)
        The limits of what could be seen. Either may be infinite.
    counts : (float, float)
        How many values were strictly below the first bound, and strictly above the second.
    """
    return -_score("log_likelihood_censored", criteria.CensoredLikelihood, d, data, bounds, counts)


def random_log_likelihood(d: Distr, n: int, rng: Seed = None) -> float:
    """The log-likelihood of fresh draws from a law.

    Parameters
    ----------
    d : Distr
        The law that gives the draws, and their likelihood.
    n : int
        The number of draws.
    rng : int or numpy.random.Generator, optional
        A seed or a generator. Without it the draws follow NumPy's global state.
    """
    owner = "random_log_likelihood"
    sample = require_distr(owner, "d", d).rand(require_whole(owner, "n", n, 1), rng=rng)
    return log_likelihood(d, sample)


def chisq_error(d: Distr, uppers: Array, shares: Array, lower: float = -math.inf) -> float:
    """The sum of (observed - expected)^2 / expected over the shares of some bins.

    One more bin holds all other values, and the rest of the shares. Times the size of the sample,
    this is Pearson's statistic.

    Parameters
    ----------
    d : Distr
        The law that is judged.
    uppers : array_like
        The upper edges, rising. A bin includes its upper edge and not its lower one.
    shares : array_like
        The part of the sample that is in each bin.
    lower : float
        The lower edge of the first bin.
    """
    return _score("chisq_error", criteria.BinnedChiSquare, d, uppers, shares, lower)


def moment_error(d: Distr, moments: Array) -> float:
    """The sum of the squared errors of some moments.

    Parameters
    ----------
    d : Distr
        The law that is judged.
    moments : array_like
        The mean, the variance and any higher central moments, in that order. An entry that is nan
        is skipped.
    """
    return _score("moment_error", criteria.Moments, d, moments)


def percentile_error(d: Distr, xs: Array, ps: Array) -> float:
    """The sum of (cdf(x) - p)^2. The errors are in probability, and not in x.

    Parameters
    ----------
    d : Distr
        The law that is judged.
    xs, ps : array_like
        Points, and the value that the cdf should have at each.
    """
    return _score("percentile_error", criteria.Percentiles, d, xs, ps)


def density_error(d: Distr, xs: Array, heights: Array) -> float:
    """The sum of (likelihood of x - height)^2.

    Parameters
    ----------
    d : Distr
        The law that is judged.
    xs, heights : array_like
        Points, and the density, or the mass at an atom, that each should have.
    """
    return _score("density_error", criteria.Heights, d, xs, heights)


def probit_log_likelihood(
    d: Distr, levels: Array, trials: Array, successes: Array, m: int | None = None
) -> float:
    """The log-likelihood of counts of successes, without the binomial coefficients.

    Parameters
    ----------
    d : Distr
        The law of the threshold. In a yes/no task a success is X <= level.
    levels, trials, successes : array_like
        The levels of the stimulus, and the two counts at each, which may be fractional.
    m : int, optional
        The number of alternatives in a forced choice. A success then has the probability
        1/m + (1 - 1/m) cdf(level).
    """
    data = (levels, trials, successes, m)
    return -_score("probit_log_likelihood", criteria.ProbitLikelihood, d, *data)


def probit_chisq(
    d: Distr, levels: Array, trials: Array, successes: Array, m: int | None = None
) -> float:
    """Pearson's statistic for counts of successes.

    Parameters
    ----------
    d : Distr
        The law of the threshold. In a yes/no task a success is X <= level.
    levels, trials, successes : array_like
        The levels of the stimulus, and the two counts at each, which may be fractional.
    m : int, optional
        The number of alternatives in a forced choice. A success then has the probability 1/m + (1 -
        1/m) cdf(level).
    """
    return _score("probit_chisq", criteria.ProbitChiSquare, d, levels, trials, successes, m)
