"""Fits a density that is known only by its values at doubles, such as a user's function.

Each interval between breaks is surveyed for its peaks, and studied at both ends for where the
function can no longer be believed. The fit then shows any breaks that were not declared, and is
made again with those.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._black_box import surveys
from pacalpy._black_box.breaks import undeclared_breaks
from pacalpy._black_box.extrapolation import Extrapolation, extrapolation_at
from pacalpy._black_box.surveys import DEPTH, MOST_FOUND, LogFunction
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._piecewise.accuracy import Error
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.features import Feature
from pacalpy._piecewise.fitting import fit_levels
from pacalpy._piecewise.positions import Positions
from pacalpy._piecewise.support import union

_SEARCHES = 4  # fits. One break can hide the next, but seldom more than twice over
# New breaks are real if they save panels, or else take this share off an error that is no rounding.
_GAIN, _ROUNDING = 0.5, 1e-13


def fit_black_box(
    log_f: LogFunction, breaks: Sequence[float], hints: Sequence[Feature] = ()
) -> Density | None:
    """The density exp(log_f) from the first break to the last. None if it is 0 wherever tried.

    `log_f` takes and returns flat arrays; it may give nan where it overflows, far out.
    """
    breaks = sorted(set(breaks))
    cause = "a density has a jump or a pole that is not among its break points"
    best = None
    with np.errstate(all="ignore"):
        for _ in range(_SEARCHES):
            density, ends, surveyed = _fit_between(log_f, breaks, hints)
            if not (density or best) and (hints := surveys.spikes(log_f, breaks[0], breaks[-1])):
                density, ends, surveyed = _fit_between(log_f, breaks, hints)
            if density is None:
                return best
            found, hidden = undeclared_breaks(log_f, density, breaks, surveyed)
            density = replace(density, error=density.error.then(Error(0.0, hidden, cause)))
            if best is not None and not _is_better(density, best):  # the breaks were only noise
                return best
            noisy = [end for end in ends if end.noisy[1]]
            found = [x for x in set(found) - set(breaks) if not _is_noisy_at(x, noisy)]
            best = density
            if not 0 < len(found) <= MOST_FOUND:
                break
            breaks = sorted([*breaks, *found])
    return best


def _is_noisy_at(x: float, ends: Sequence[Extrapolation]) -> bool:
    return any(end.is_noisy_at(x) for end in ends)


def _is_better(new: Density, old: Density) -> bool:
    is_simpler = new.curve.panel_count < old.curve.panel_count or new.support != old.support
    return is_simpler or new.error.total + _ROUNDING < _GAIN * old.error.total


def _fit_between(
    log_f: LogFunction, breaks: list[float], hints: Sequence[Feature]
) -> tuple[Density | None, list[Extrapolation], Floats]:
    """Also how each end goes on, and the survey: a row of points, and one of logarithms."""
    intervals, features, ends, surveyed = [], list(hints), [], []
    for low, high in pairwise(breaks):
        x = surveys.survey(low, high, hints, len(breaks))
        values = log_f(x)
        if not (values > -math.inf).any():
            continue
        intervals.append((DoubleDouble(low), DoubleDouble(high)))
        features += [Feature(DoubleDouble(end)) for end in (low, high) if math.isfinite(end)]
        bulk, *others = surveys.peaks(log_f, x, values)
        for end in (low, high):
            others += surveys.boundary_layers(end, x, values, bulk.blur)
        pair = [extrapolation_at(log_f, *end, x, values, bulk) for end in ((low, 1), (high, -1))]
        features += [bulk, *(peak for peak in others if not _is_noisy_at(peak.at.high, pair))]
        ends += pair
        surveyed.append([x, values])
    if not intervals:
        return None, [], np.empty((2, 0))

    by_place: dict[float, list[Extrapolation]] = {}
    for each in ends:
        by_place.setdefault(each.end, []).append(each)

    def levels(at: Positions) -> Floats:
        x = at.value
        result = np.full(x.shape, np.nan)
        plain = np.ones(x.shape, bool)
        # The tails come last: an arm from a finite end may run on to where one is extrapolated.
        places = [*np.unique(at.high).tolist(), -math.inf, math.inf]
        for each in (each for place in places for each in by_place.get(place, ())):
            claimed, values = each.levels(log_f, at, x)
            result[claimed], plain[claimed] = values, False
        result[plain] = log_f(x[plain]) + at.log_size[plain]
        return result

    powers = {(DoubleDouble(e.end), e.side): e.power for e in ends if e.is_pure_power}
    density = fit_levels(levels, union(intervals), features, DEPTH, powers=powers)
    cause = "a density cannot be evaluated near enough to a pole, or far enough out"
    guessed = Error(0.0, sum(each.doubt for each in ends), cause)
    return replace(density, error=density.error.then(guessed)), ends, np.hstack(surveyed)
