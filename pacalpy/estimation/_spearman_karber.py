"""Spearman and Karber's estimate of a psychometric function, which assumes no family."""

import numpy as np
from scipy import optimize

from pacalpy import cupid
from pacalpy._base.checks import POSITIVE, require_rising, require_row, require_same_length
from pacalpy._base.typing import Array, Floats
from pacalpy._variables.distr import Distr
from pacalpy.measures._criteria import require_counts


def _monotonized(owner: str, trials: Array, successes: Array) -> Floats:
    total, good = require_counts(owner, trials, successes)
    require_row(owner, "trials", total, POSITIVE)
    return np.clip(optimize.isotonic_regression(good / total, weights=total).x, 0.0, 1.0)


def monotonize(trials: Array, successes: Array) -> Floats:
    """The non-decreasing proportions nearest to successes / trials, weighted by the trials.

    Parameters
    ----------
    trials, successes : array_like
        The counts at each level, from the lowest up. The trials are positive.
    """
    return _monotonized("monotonize", trials, successes)


def spearman_karber(levels: Array, trials: Array, successes: Array) -> Distr:
    """The law whose cdf is linear between the monotonized proportions at rising levels.

    If the first is above 0, the cdf starts one spacing lower. If the last is below 1, the cdf
    reaches 1 one spacing higher.

    Parameters
    ----------
    levels : array_like
        Two or more, strictly increasing.
    trials, successes : array_like
        The counts at each level. The trials are positive.
    """
    owner = "spearman_karber"
    xs, cdfs = require_row(owner, "levels", levels), _monotonized(owner, trials, successes)
    require_same_length(owner, levels=xs, trials=cdfs)
    require_rising(owner, "levels", xs)
    if xs.size < 2:
        raise ValueError(f"{owner}: there must be at least two levels, got {xs.tolist()}.")
    if cdfs[0] > 0:
        xs, cdfs = np.append(xs[0] - (xs[1] - xs[0]), xs), np.append(0.0, cdfs)
    if cdfs[-1] < 1:
        xs, cdfs = np.append(xs, xs[-1] + (xs[-1] - xs[-2])), np.append(cdfs, 1.0)
    return cupid.SpearKarDist(xs, cdfs)
