"""The means of many positive functions under one density, each to full relative accuracy.

The functions may be costly, so they are asked for only at the Chebyshev points of a few spans that
they all share. Their logarithms, which are smooth where they themselves have sharp peaks, are
interpolated, and the quadrature reads the interpolants. A span is halved for those functions to
which its error matters.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np

from pacalpy._base.typing import Floats, Indices
from pacalpy._numerics.chebyshev import has_plateau, tail_size
from pacalpy._numerics.doubles import EPSILON, LOG_ZERO
from pacalpy._piecewise.accuracy import Error
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.spans import NODES, Span, basis_at, log_sums, spans_of

_MOST_PARTS = 16  # of a span, each with Gauss's rule, before it is halved instead
_TOLERANCE = 1e-14
_MOST_SPANS = 4000
_NOISIEST = 1e-10  # the most noise in a logarithm that is let pass
_HIDDEN_RISE = 30.0  # in logarithms, that a peak may have beside a node where there is nothing
_STILL_RISING = 0.1  # in logarithms, over the last two nodes towards 0
_HIGHEST_LEVEL = 5.0  # no density's level is much higher
_LARGE_SPREAD = 100  # logarithms that range farther than this below their top round too coarsely
_USABLE = 1e-3  # a rougher interpolant is not worth integrating
_STEEPEST = 2000  # a range of logarithms that the finest rule can follow
_AGREED = 1e-9  # between two rules, whose finer is then right to rounding
_PEAK_POINTS = 41  # at which an interpolant is searched for its top
_ROUGH_BELOW = 60  # past the depth, from where an integral may stay rough
_ABSOLUTE_BELOW = 15  # past the depth, from where an error is judged absolutely


class LogEstimates(NamedTuple):
    """Logarithms of integrals over a span, and of their errors."""

    values: Floats
    errors: Floats  # what halving the span would mend
    noise: Floats  # what it would not


Logs: TypeAlias = Callable[[Span, Indices], Floats]  # a row for each function, at the span's nodes
Estimator: TypeAlias = Callable[[Span, Indices], LogEstimates]


def series_errors(series: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """The error of each series of values this large: if it has not converged, and if it has."""
    last = tail_size(series)
    converged = has_plateau(series, _NOISIEST) | (last < 2 * EPSILON * (4 + sizes))
    return np.where(converged, 0.0, last), np.where(converged, last, 0.0)


def rough_estimates(span: Span, logs: Floats) -> LogEstimates:
    """From the nodes alone. The error allows for a peak that hides next to the highest."""
    rows, best = np.arange(len(logs)), logs.argmax(axis=1)
    top = logs[rows, best]
    beside = np.minimum(*(logs[rows, (best + side).clip(0, NODES - 1)] for side in (-1, 1)))
    rise = np.where((beside > LOG_ZERO) | (top < LOG_ZERO), top - beside, _HIDDEN_RISE)
    if span.is_root and span.anchor.high == 0:  # anything may happen on the way to 0
        rise[(best == 0) & (rise > _STILL_RISING)] = np.inf
    peak = np.where(top > -np.inf, np.minimum(top + rise, np.maximum(top, _HIGHEST_LEVEL)), -np.inf)
    nothing = np.full(len(logs), -np.inf)
    return LogEstimates(log_sums(logs + span.node_weights), peak + span.log_mass, nothing)


def smooth_estimates(span: Span, logs: Floats, lowest: float) -> LogEstimates:
    """From the interpolants, where they have converged. Integrals below `lowest` stay rough."""
    values, errors, noise = estimates = rough_estimates(span, np.fmax(logs, -np.inf))
    logs = np.where(logs > LOG_ZERO, logs, -np.inf)
    series, sizes = span.series_of(logs), np.abs(logs).max(axis=1)
    doubt, jitter = series_errors(series, sizes)
    # Large values round coarsely, and the series spreads that to where the values are small.
    doubt += np.where(sizes > 4 * np.abs(logs.max(axis=1)) + _LARGE_SPREAD, EPSILON * sizes, 0.0)
    rows = np.flatnonzero((doubt < _USABLE) & np.isfinite(sizes))
    peaks = (series[rows] @ _peak_basis()).max(axis=1)
    errors[rows] = peaks + span.log_mass
    rows = rows[(errors[rows] > lowest) & (peaks - logs[rows].min(axis=1) < _STEEPEST)]

    def integrals(parts: int) -> Floats:
        weights, basis = span.rule(parts)
        return log_sums(series[rows] @ basis + weights)

    parts, coarse = 1, integrals(1)
    while rows.size and parts < _MOST_PARTS:
        parts *= 2
        fine = integrals(parts)
        # Halving the parts squares the error of Gauss's rule, or better.
        done = np.abs(fine - coarse) < _AGREED
        settled = rows[done]
        values[settled] = fine[done]
        errors[settled] = fine[done] + np.log(doubt[settled])
        noise[settled] = fine[done] + np.log(jitter[settled])
        rows, coarse = rows[~done], fine[~done]
    return estimates


@cache
def _peak_basis() -> Floats:
    return basis_at(np.linspace(0, 1, _PEAK_POINTS)).T.copy()


class Averager:
    """Takes means under a density, down to exp(-depth), and keeps count of their error."""

    def __init__(self, density: Density, depth: float, at_doubles: bool = False) -> None:
        self.spans = list(spans_of(density, depth, at_doubles))
        self.depth = depth
        self.may_refine = True
        self._unresolved = self._noise = 0.0

    @property
    def error(self) -> Error:
        cause = "an integral over a mixing law did not converge"
        return Error(2 * self._noise + 8 * EPSILON, self._unresolved, cause)

    def log_means(self, logs: Logs, count: int) -> Floats:
        """The logarithms of the means of `count` functions, given their logarithms."""
        lowest = -self.depth - _ROUGH_BELOW
        return self.log_totals(
            lambda span, wanted: smooth_estimates(span, logs(span, wanted), lowest), count
        )

    def log_totals(self, estimate: Estimator, count: int, rounding: Floats | float = 0.0) -> Floats:
        """The same, from any way of integrating over one span, as far as `rounding` allows."""
        log_tolerance = np.log(np.full(count, _TOLERANCE) + rounding)
        totals, errors, noise = np.full((3, count), -np.inf)
        pending, tried = [(span, np.arange(count)) for span in self.spans], 0
        with np.errstate(all="ignore"):
            while pending:
                found = [estimate(span, wanted) for span, wanted in pending]
                tried += len(pending)
                guess = np.maximum(totals, -self.depth - _ABSOLUTE_BELOW)
                for (_, wanted), (values, _, _) in zip(pending, found, strict=True):
                    guess[wanted] = np.fmax(guess[wanted], values)
                split = []
                for (span, wanted), each in zip(pending, found, strict=True):
                    again = ~(each.errors < guess[wanted] + log_tolerance[wanted])
                    again &= self.may_refine and tried < _MOST_SPANS and bool(span.halves)
                    done = wanted[~again]
                    for sums, logs in zip((totals, errors, noise), each, strict=True):
                        sums[done] = np.logaddexp(sums[done], logs[~again])
                    split += [(half, wanted[again]) for half in span.halves if again.any()]
                pending = split
            self._unresolved = max(self._unresolved, float(np.exp(errors.max(initial=-np.inf))))
            self._noise = max(self._noise, float(np.exp(np.fmin(noise, noise - totals).max())))
        return np.asarray(totals)
