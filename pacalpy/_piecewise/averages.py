"""The means of many positive functions under one density, each to full relative accuracy.

The functions may be costly, so they are asked for only at the Chebyshev points of a few spans that
they all share. Their logarithms, which are smooth where they themselves have sharp peaks, are
interpolated, and the quadrature reads the interpolants. A span is halved for those functions to
which its error matters.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from pacalpy._base.typing import Floats, Indices
from pacalpy._ext.points import Point
from pacalpy._piecewise.accuracy import EPSILON, Error
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.positions import Positions

NODES = 20
NODE_SHARES = np.sin(np.pi * (np.arange(NODES) + 0.5) / (2 * NODES)) ** 2  # of a span, ascending
_GAUSS_POINTS = 32
_MOST_PARTS = 16  # of a span, each with Gauss's rule, before it is halved instead
_LOG_TOLERANCE = math.log(1e-14)
_LOG_LARGEST = 680.0
_MOST_SPANS = 4000


@cache
def _transform() -> Floats:
    matrix = np.cos(np.outer(np.arange(NODES)[::-1] + 0.5, np.arange(NODES)) * np.pi / NODES)
    return matrix * np.where(np.arange(NODES) == 0, 1, 2) / NODES


def series_of(values: Floats) -> Floats:
    """Chebyshev coefficients, in the last axis, from values at a span's nodes."""
    middle = values[..., NODES // 2]
    series = (values - middle[..., None]) @ _transform()
    series[..., 0] += middle
    return series


def basis_at(shares: Floats) -> Floats:
    """The Chebyshev polynomials, in a new last axis, at these shares of a span."""
    return chebyshev.chebvander(2 * shares - 1, NODES - 1)


@cache
def _rule(parts: int, exponent: float) -> tuple[Floats, Floats, Floats]:
    """Points, log-weights and basis, for a function that is u^exponent times a smooth one."""
    nodes, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    shares = np.add.outer(np.arange(parts), 0.5 * (1 + nodes))
    logs = np.tile(np.log(0.5 * weights), (parts, 1))
    if exponent != 0:
        shares[0], weights = special.roots_sh_jacobi(_GAUSS_POINTS, exponent + 1, exponent + 1)
        logs[0] = np.log(weights) - exponent * np.log(shares[0])
    shares = shares.ravel() / parts
    return shares, logs.ravel() - math.log(parts), basis_at(shares).T.copy()


def log_sums(logs: Floats) -> Floats:
    """logsumexp over the last axis, without SciPy's overhead."""
    top = np.maximum(logs.max(axis=-1), -1e300)
    return np.asarray(top + np.log(np.exp(logs - top[..., None]).sum(axis=-1)))


@dataclass(frozen=True, eq=False)
class Span:
    """Part of an arm: from the anchor on, even in the distance, or else even in its logarithm."""

    density: Density
    anchor: Point
    sign: float
    unit: float
    start: float  # log(distance / unit)
    stop: float
    power: float  # of the mass, at the anchor
    _weights: dict[int, tuple[Floats, Floats]] = field(default_factory=dict, init=False)

    @property
    def is_root(self) -> bool:
        return self.start == -math.inf

    def at(self, shares: Floats) -> Positions:
        if self.is_root:
            s, size = self.stop + np.log(shares), self.unit * math.exp(self.stop) * shares
        else:
            s = self.start + (self.stop - self.start) * shares
            size = self.unit * np.exp(s)
        high, low, sign = (
            np.full(shares.shape, each) for each in (self.anchor.high, self.anchor.low, self.sign)
        )
        return Positions(high, low, sign, size, s + math.log(self.unit))

    @cached_property
    def nodes(self) -> Positions:
        return self.at(NODE_SHARES)

    def log_weights(self, shares: Floats) -> Floats:
        """The logarithm of the density of the share."""
        levels = self.density.levels(self.at(shares))
        return levels + (-np.log(shares) if self.is_root else math.log(self.stop - self.start))

    def rule(self, parts: int) -> tuple[Floats, Floats]:
        """The log-weights of a composite Gauss rule, density included, and the basis there."""
        if parts not in self._weights:
            exponent = self.power - 1 if self.power < 2 else self.power % 1
            shares, logs, basis = _rule(parts, round(exponent, 14) if self.is_root else 0.0)
            self._weights[parts] = logs + self.log_weights(shares), basis
        return self._weights[parts]

    @cached_property
    def log_mass(self) -> float:
        return float(log_sums(self.rule(2)[0]))

    @cached_property
    def node_weights(self) -> Floats:
        """For a rough sum over the nodes alone."""
        logs = self.log_weights(NODE_SHARES) + 0.5 * np.log(NODE_SHARES * (1 - NODE_SHARES))
        return logs + (self.log_mass - log_sums(logs))

    @cached_property
    def halves(self) -> tuple["Span", ...]:
        """Nothing, once doubles can no longer tell its ends apart."""
        size = self.unit * math.exp(self.stop)
        if size * min(self.stop - self.start, 1) < max(1e-15 * abs(self.anchor.high), 1e-290):
            return ()
        cut = 0.5 * (self.start + self.stop)
        if self.is_root:  # faster and faster, since a pole may be at any depth
            cut = max(self.stop - max(1.0, -self.stop), -_LOG_LARGEST - math.log(self.unit))
        if not self.stop - cut > 1e-14 * (1 + abs(cut)):
            return ()
        return replace(self, stop=cut), replace(self, start=cut)


def spans_of(density: Density, depth: float) -> Iterator[Span]:
    """The density's own panels, as far as they have mass and doubles reach."""
    for anchor, end, unit, panels in density.curve.describe():
        sign = 1.0 if end > anchor else -1.0
        least, most = (side * _LOG_LARGEST - math.log(unit) for side in (-1, 1))
        spent = density.tail(sign > 0).point(-depth - 30)
        if (reach := sign * (spent - anchor).high) > 0 and math.isinf(end.high):
            most = min(most, math.log(reach) - math.log(unit))
        for in_logs, start, stop, power, coefficients, _, log_mass in panels:
            if not in_logs:
                start, stop = math.log(start) if start > 0 else -math.inf, math.log(stop)
            elif start == -math.inf:
                power = coefficients[1]
            if log_mass < -depth - 30 or stop < least or start >= most:
                continue
            edges = [start if start == -math.inf else max(start, least), min(stop, most)]
            if stop == math.inf:
                steps = 2.0 ** np.arange(11)
                edges[1:1] = (start + steps[start + steps < most - 1]).tolist()
            yield from (Span(density, anchor, sign, unit, a, b, power) for a, b in pairwise(edges))


class Estimates(NamedTuple):
    """Logarithms of integrals over a span, and of their errors."""

    values: Floats
    errors: Floats  # what halving the span would mend
    noise: Floats  # what it would not


Logs: TypeAlias = Callable[[Span, Indices], Floats]  # a row for each function, at the span's nodes
Estimator: TypeAlias = Callable[[Span, Indices], Estimates]


def doubts_of(series: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """The error of each series of values this large: if it has not converged, and if it has."""
    last = np.abs(series[..., -2:]).max(axis=-1)
    is_level = (last < 1e-10) & (last > 0.2 * np.abs(series[..., -8:-5]).max(axis=-1))
    converged = is_level | (last < 2 * EPSILON * (4 + sizes))
    return np.where(converged, 0.0, last), np.where(converged, last, 0.0)


def rough_estimates(span: Span, logs: Floats) -> Estimates:
    """From the nodes alone. The error allows for a peak that hides next to the highest."""
    rows, best = np.arange(len(logs)), logs.argmax(axis=1)
    top = logs[rows, best]
    beside = np.minimum(*(logs[rows, (best + side).clip(0, NODES - 1)] for side in (-1, 1)))
    rise = np.where(beside > -1e290, top - beside, 30.0)
    if span.is_root and span.anchor.high == 0:  # anything may happen on the way to 0
        rise[(best == 0) & (rise > 0.1)] = np.inf
    peak = np.where(top > -1e290, np.minimum(top + rise, np.maximum(top, 5.0)), -np.inf)
    nothing = np.full(len(logs), -np.inf)
    return Estimates(log_sums(logs + span.node_weights), peak + span.log_mass, nothing)


def smooth_estimates(span: Span, logs: Floats, lowest: float) -> Estimates:
    """From the interpolants, where they have converged. Integrals below `lowest` stay rough."""
    logs = np.where(logs > -1e290, logs, -np.inf)
    values, errors, noise = estimates = rough_estimates(span, logs)
    series, sizes = series_of(logs), np.abs(logs).max(axis=1)
    doubt, jitter = doubts_of(series, sizes)
    # Large values round coarsely, and the series spreads that to where the values are small.
    doubt += np.where(sizes > 4 * np.abs(logs.max(axis=1)) + 100, EPSILON * sizes, 0.0)
    rows = np.flatnonzero((doubt < 1e-3) & np.isfinite(sizes))
    peaks = (series[rows] @ _peak_basis()).max(axis=1)
    errors[rows] = peaks + span.log_mass
    rows = rows[(errors[rows] > lowest) & (peaks - logs[rows].min(axis=1) < 2000)]

    def integrals(parts: int) -> Floats:
        weights, basis = span.rule(parts)
        return log_sums(series[rows] @ basis + weights)

    parts, coarse = 1, integrals(1)
    while rows.size and parts < _MOST_PARTS:
        parts *= 2
        fine = integrals(parts)
        # Halving the parts squares the error of Gauss's rule, or better.
        done = np.abs(fine - coarse) < 1e-9
        settled = rows[done]
        values[settled] = fine[done]
        errors[settled] = fine[done] + np.log(doubt[settled])
        noise[settled] = fine[done] + np.log(jitter[settled])
        rows, coarse = rows[~done], fine[~done]
    return estimates


@cache
def _peak_basis() -> Floats:
    return basis_at(np.linspace(0, 1, 41)).T.copy()


class Averager:
    """Takes means under a density, down to exp(-depth), and keeps count of their error."""

    def __init__(self, density: Density, depth: float) -> None:
        self.spans = list(spans_of(density, depth))
        self.depth = depth
        self.may_refine = True
        self._unresolved = self._noise = 0.0

    @property
    def error(self) -> Error:
        cause = "an integral over a mixing law did not converge"
        return Error(2 * self._noise + 8 * EPSILON, self._unresolved, cause)

    def log_means(self, logs: Logs, count: int) -> Floats:
        """The logarithms of the means of `count` functions, given their logarithms."""
        lowest = -self.depth - 60
        return self.log_totals(
            lambda span, wanted: smooth_estimates(span, logs(span, wanted), lowest), count
        )

    def log_totals(self, estimate: Estimator, count: int) -> Floats:
        """The same, from any way of integrating over one span."""
        totals, errors, noise = np.full((3, count), -np.inf)
        pending, tried = [(span, np.arange(count)) for span in self.spans], 0
        with np.errstate(all="ignore"):
            while pending:
                found = [estimate(span, wanted) for span, wanted in pending]
                tried += len(pending)
                guess = np.maximum(totals, -self.depth - 15)
                for (_, wanted), (values, _, _) in zip(pending, found, strict=True):
                    guess[wanted] = np.fmax(guess[wanted], values)
                split = []
                for (span, wanted), each in zip(pending, found, strict=True):
                    again = ~(each.errors < guess[wanted] + _LOG_TOLERANCE)
                    again &= self.may_refine and tried < _MOST_SPANS and bool(span.halves)
                    done = wanted[~again]
                    for sums, logs in zip((totals, errors, noise), each, strict=True):
                        sums[done] = np.logaddexp(sums[done], logs[~again])
                    split += [(half, wanted[again]) for half in span.halves if again.any()]
                pending = split
            self._unresolved = max(self._unresolved, float(np.exp(errors.max(initial=-np.inf))))
            self._noise = max(self._noise, float(np.exp(np.fmin(noise, noise - totals).max())))
        return totals
