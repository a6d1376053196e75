"""How far a law is from some data. A criterion checks its data once, and then scores any law."""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from pacalpy._base.checks import (
    EXTENDED,
    NON_NEGATIVE,
    POSITIVE,
    PROBABILITY,
    as_floats,
    require,
    require_ordered,
    require_rising,
    require_row,
    require_same_length,
    require_whole,
)
from pacalpy._base.typing import Array, Floats, Indices
from pacalpy._laws.queries import log_tail_masses
from pacalpy._numerics.doubles import TINY
from pacalpy._variables.distr import Distr

_BLOCK = 2**15  # so many points stay in the cache, which keeps the time linear in the data
_ROUNDING = 1e-12  # of a total of shares


class Outline(NamedTuple):
    """Roughly the cdf that the data ask for, and the least and greatest values that they hold."""

    xs: Floats
    ps: Floats
    reach: tuple[float, float] | None = None


class Criterion(ABC):
    # About how much the score rises when a law is wrong by its own width.
    size = 1.0
    # The covariance of the estimates is this times the inverse of the score's Hessian.
    covariance_factor = math.nan
    observations = 1.0  # their number, where the score is a sum over them
    is_likelihood = False  # whether the score is minus a log-likelihood

    @abstractmethod
    def score(self, d: Distr) -> float:
        """The lower, the better."""

    def outline(self) -> Outline | None:
        return None


class SumOfSquares(Criterion):
    targets: Floats
    scales: Floats  # the natural size of each target

    def _aim_at(self, targets: Floats, scales: Floats | None = None) -> None:
        self.targets = targets
        self.scales = np.full(targets.size, targets.max() or 1.0) if scales is None else scales
        least = float(self.scales.min())
        self.size = least * least

    @abstractmethod
    def predictions(self, d: Distr) -> Floats: ...

    def score(self, d: Distr) -> float:
        misses = self.predictions(d) - self.targets
        with np.errstate(over="ignore"):
            return float(np.sum(misses * misses))


def log_chances(d: Distr, x: Floats) -> Floats:
    """The logarithm of the mass where d has an atom, and of its density elsewhere."""
    logs, masses = d._values("logpdf", x), d._values("pmf", x)
    at_atom = masses > TINY  # for a fainter one, logpdf has the digits
    if at_atom.any():
        logs[at_atom] = np.log(masses[at_atom])
    return logs


def _weighted_logs(counts: Floats, logs: Floats) -> float:
    """The sum of counts * logs, in which an impossible value outweighs a pole."""
    with np.errstate(invalid="ignore", over="ignore"):
        total = float(np.sum(counts * logs))
    return -math.inf if math.isnan(total) and (logs == -np.inf).any() else total


class Likelihood(Criterion):
    covariance_factor, is_likelihood = 1.0, True

    def __init__(self, owner: str, data: Array) -> None:
        self._keep(require_row(owner, "data", data))

    def _keep(self, data: Floats) -> None:
        self.values, counts = np.unique(data, return_counts=True)
        self.counts = counts.astype(float)
        self.size = self.observations = float(data.size)

    def score(self, d: Distr) -> float:
        blocks = [slice(i, i + _BLOCK) for i in range(0, self.values.size, _BLOCK)]
        sums = [_weighted_logs(self.counts[b], log_chances(d, self.values[b])) for b in blocks]
        return math.inf if -math.inf in sums else -sum(sums, 0.0)

    def outline(self, below: float = 0.0) -> Outline | None:
        if self.values.size == 0:
            return None
        ps = (below + np.cumsum(self.counts) - 0.5 * self.counts) / self.size
        return Outline(self.values, ps, (self.values[0], self.values[-1]))


class CensoredLikelihood(Likelihood):
    def __init__(self, owner: str, data: Array, bounds: Array, counts: Array) -> None:
        self.bounds = require_row(owner, "bounds", bounds, EXTENDED)
        self.beyond = require_row(owner, "counts", counts, NON_NEGATIVE)
        for name, pair in (("bounds", self.bounds), ("counts", self.beyond)):
            if pair.size != 2:
                raise ValueError(
                    f"{owner}: {name} must be a pair, for below and above, got {pair.tolist()}. "
                    "On a side with no censoring, give an infinite bound and a count of 0."
                )
        low, high = self.bounds.tolist()
        require_ordered(owner, strictly=False, **{"bounds[0]": low, "bounds[1]": high})
        all_censored = self.beyond.any() and hasattr(data, "__len__") and len(data) == 0
        self._keep(np.empty(0) if all_censored else require_row(owner, "data", data))
        self.size = self.observations = self.size + float(self.beyond.sum())

    def score(self, d: Distr) -> float:
        (low, high), (below, above) = self.bounds.tolist(), self.beyond.tolist()
        total = super().score(d)
        if below:
            total -= below * _log_strictly_below(d, low)
        if above:
            total -= above * d.logsf(high)
        return total

    def outline(self, below: float = 0.0) -> Outline | None:
        return super().outline(self.beyond[0])


def _log_strictly_below(d: Distr, x: float) -> float:
    if d.pmf(x) == 0:
        return d.logcdf(x)
    return d._ask(lambda law: float(log_tail_masses(law, np.array([x]), False, False)[0]))


def bin_probabilities(d: Distr, edges: Floats) -> Floats:
    """Of each (edge, next edge], taken from the nearer tail, and last that of all the rest."""
    below, above = d.cdf(edges), d.sf(edges)
    inner = np.where(below[1:] < above[:-1], np.diff(below), -np.diff(above))
    return np.append(np.maximum(inner, 0.0), below[0] + above[-1])


def pearson_sum(misses: Floats, variances: Floats) -> float:
    """The sum of miss^2 / variance. A cell that cannot vary adds 0 if it is right, else inf."""
    certain = variances == 0
    if (np.abs(misses[certain]) >= _ROUNDING).any():
        return math.inf
    with np.errstate(over="ignore"):
        return float(np.sum(misses[~certain] * (misses[~certain] / variances[~certain])))


def require_edges(owner: str, uppers: Array, lower: float) -> Floats:
    tops = require_row(owner, "uppers", uppers, EXTENDED)
    require_rising(owner, "uppers", tops)
    bottom = require(owner, "lower", lower, EXTENDED)
    require_ordered(owner, **{"lower": bottom, "uppers[0]": float(tops[0])}, strictly=True)
    return np.append(bottom, tops)


class BinnedChiSquare(Criterion):
    def __init__(
        self,
        owner: str,
        uppers: Array,
        shares: Array,
        lower: float = -math.inf,
        n: float | None = None,
    ) -> None:
        self.edges = require_edges(owner, uppers, lower)
        given = require_row(owner, "shares", shares, PROBABILITY)
        require_same_length(owner, uppers=self.edges[1:], shares=given)
        rest = 1 - math.fsum(given)
        if rest < -1e-9:
            raise ValueError(
                f"{owner}: shares total {1 - rest:.10g}, which is above 1. "
                "Divide the counts by the size of the whole sample."
            )
        self.shares = np.append(given, rest if rest >= _ROUNDING else 0.0)
        if n is not None:
            self.covariance_factor = 2 / require(owner, "n", n, POSITIVE)

    def score(self, d: Distr) -> float:
        expected = bin_probabilities(d, self.edges)
        return pearson_sum(self.shares - expected, expected)

    def outline(self) -> Outline:
        filled = np.flatnonzero(self.shares[:-1])
        reach = (self.edges[filled[0] + 1], self.edges[filled[-1]]) if filled.size else None
        return Outline(self.edges[1:], np.cumsum(self.shares[:-1]), reach)


def moments_of(d: Distr, orders: Indices) -> Floats:
    """The mean for order 1, and else the central moment."""
    return np.array([d.mean() if k == 1 else d.var() if k == 2 else d.moment(k) for k in orders])


class Moments(SumOfSquares):
    def __init__(self, owner: str, moments: Array) -> None:
        row = as_floats(owner, "moments", moments)
        given = ~np.isnan(row)
        row = require_row(owner, "moments", np.where(given, row, 0.0) if row.size else moments)
        if not given.any():
            raise ValueError(f"{owner}: moments are all nan. Give at least one.")
        self.orders, targets = np.flatnonzero(given) + 1, row[given]
        for order, target in zip(self.orders, targets.tolist(), strict=True):
            if order % 2 == 0:
                require(owner, f"moments[{order - 1}]", target, NON_NEGATIVE)
        lengths = np.abs(targets) ** (1 / self.orders)
        width = lengths[self.orders > 1].max(initial=0.0) or lengths[0] or 1.0
        self._aim_at(targets, np.power(width, self.orders, dtype=float))

    def predictions(self, d: Distr) -> Floats:
        return moments_of(d, self.orders)


class Percentiles(SumOfSquares):
    def __init__(self, owner: str, xs: Array, ps: Array) -> None:
        self.xs = require_row(owner, "xs", xs)
        self._aim_at(require_row(owner, "ps", ps, PROBABILITY))
        require_same_length(owner, xs=self.xs, ps=self.targets)

    def predictions(self, d: Distr) -> Floats:
        return d.cdf(self.xs)

    def outline(self) -> Outline:
        return Outline(np.sort(self.xs), np.sort(self.targets))


class Heights(SumOfSquares):
    def __init__(self, owner: str, xs: Array, heights: Array) -> None:
        self.xs = require_row(owner, "xs", xs)
        self._aim_at(require_row(owner, "heights", heights, NON_NEGATIVE))
        require_same_length(owner, xs=self.xs, heights=self.targets)

    def predictions(self, d: Distr) -> Floats:
        with np.errstate(over="ignore", under="ignore"):
            return np.exp(log_chances(d, self.xs))

    def outline(self) -> Outline | None:
        order = np.argsort(self.xs)
        heights = self.targets[order]
        if not heights.any():
            return None
        return Outline(self.xs[order], (np.cumsum(heights) - 0.5 * heights) / heights.sum())


class IntervalProbability(SumOfSquares):
    def __init__(self, owner: str, lo: float, hi: float, prob: float) -> None:
        low, high = require(owner, "lo", lo, EXTENDED), require(owner, "hi", hi, EXTENDED)
        require_ordered(owner, lo=low, hi=high)
        self.edges = np.array([low, high])
        self._aim_at(np.array([require(owner, "prob", prob, PROBABILITY)]))

    def predictions(self, d: Distr) -> Floats:
        return bin_probabilities(d, self.edges)[:1]

    def outline(self) -> Outline:
        return Outline(self.edges, 0.5 + np.array([-0.5, 0.5]) * self.targets)


def require_counts(owner: str, trials: Array, successes: Array) -> tuple[Floats, Floats]:
    """Numbers of trials, and of the successes among them. They may be fractional."""
    total = require_row(owner, "trials", trials, NON_NEGATIVE)
    good = require_row(owner, "successes", successes, NON_NEGATIVE)
    require_same_length(owner, trials=total, successes=good)
    if (good > total).any():
        i = int(np.argmax(good > total))
        raise ValueError(
            f"{owner}: successes[{i}] is {good[i]:.15g}, which is more than trials[{i}], "
            f"{total[i]:.15g}."
        )
    if not total.any():
        raise ValueError(f"{owner}: trials are all 0, so there are no data.")
    return total, good


class Probit(Criterion):
    """Counts of successes at several levels. A success has the chance guess + (1 - guess) F."""

    def __init__(
        self, owner: str, levels: Array, trials: Array, successes: Array, m: Any = None
    ) -> None:
        self.levels = require_row(owner, "levels", levels)
        self.trials, self.successes = require_counts(owner, trials, successes)
        require_same_length(owner, levels=self.levels, trials=self.trials)
        self.guess = 0.0 if m is None else 1 / require_whole(owner, "m", m, 2)
        self.size = self.observations = float(self.trials.sum())

    def outline(self) -> Outline:
        order = np.argsort(self.levels)
        shares = (self.successes[order] + 0.5) / (self.trials[order] + 1)
        ps = np.clip((np.sort(shares) - self.guess) / (1 - self.guess), 0.01, 0.99)
        return Outline(self.levels[order], ps, (self.levels.min(), self.levels.max()))


class ProbitLikelihood(Probit):
    covariance_factor, is_likelihood = 1.0, True

    def score(self, d: Distr) -> float:
        failures = self.trials - self.successes
        won, lost = self.successes > 0, failures > 0
        if self.guess:
            log_wins = np.log(self.guess + (1 - self.guess) * d.cdf(self.levels[won]))
        else:
            log_wins = d.logcdf(self.levels[won])
        log_losses = math.log1p(-self.guess) + d.logsf(self.levels[lost])
        counts = np.append(self.successes[won], failures[lost])
        return -_weighted_logs(counts, np.append(log_wins, log_losses))


class ProbitChiSquare(Probit):
    covariance_factor = 2.0

    def score(self, d: Distr) -> float:
        win = self.guess + (1 - self.guess) * d.cdf(self.levels)
        loss = (1 - self.guess) * d.sf(self.levels)
        # G - N win, in a form that cancels at neither end.
        misses = self.successes * loss - (self.trials - self.successes) * win
        return pearson_sum(misses, self.trials * win * loss)
