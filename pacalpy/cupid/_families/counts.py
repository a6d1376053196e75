"""Laws on the whole numbers, and constants."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pacalpy._base.checks import (
    INTEGER,
    POSITIVE,
    POSITIVE_SHARE,
    PROBABILITY,
    require_ordered,
    require_row,
    whole_from,
)
from pacalpy._base.limits import MOST_ATOMS, require_at_most
from pacalpy._base.typing import Array, Floats
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._families.discrete import BinomialDistr, ConstDistr
from pacalpy._families.discrete_family import Counting, DiscreteDistr
from pacalpy._families.long_counts import WIDEST_LISTED, TailFormula, beta_tail, poisson_draws
from pacalpy._laws.atoms import FEWER_ATOMS, Atoms, gathered
from pacalpy._numerics.special import log_binomial, log_poisson
from pacalpy._piecewise.accuracy import USUAL_DEPTH
from pacalpy._variables.defined import Defined
from pacalpy._variables.node import Argument, Node, Text
from pacalpy._variables.pointwise import Query


class ConstantD(Defined):
    """One atom at c.

    Parameters
    ----------
    c : float
        The value.
    """

    _is_random = False

    def __init__(self, c: float) -> None:
        self._define(ConstDistr(self._parameter("c", c)))


class ConstantC(ConstantD):
    """One atom at c, as `ConstantD`. CUPID counts this one as continuous.

    Parameters
    ----------
    c : float
        The value.
    """


class Binomial(Defined):
    """The number of successes in n trials, each with probability p.

    Parameters
    ----------
    n : int
        The number of trials, at least 1.
    p : float
        The probability of success, in [0, 1].
    """

    def __init__(self, n: int, p: float) -> None:
        n = self._parameter("n", n, whole_from(1), "f")
        self._define(BinomialDistr(n, self._parameter("p", p, PROBABILITY)))


class BinomialMixed(DiscreteDistr):
    """The number of successes in one trial for each probability in ps.

    Parameters
    ----------
    ps : array_like
        The probability of success in each trial, in [0, 1]. Each is a parameter.
    """

    def __init__(self, ps: Array) -> None:
        self._ps: list[float] = require_row(self._title(), "ps", ps, PROBABILITY).tolist()
        self._arguments = tuple(
            Argument(f"ps[{i}]", p, PROBABILITY, "f") for i, p in enumerate(self._ps)
        )

    def _rebuilt(self, values: Sequence[Any]) -> Node:
        return BinomialMixed(values)

    def _format(self, arguments: Sequence[Text]) -> Text:
        return super()._format([Text(f"[{', '.join(argument.text for argument in arguments)}]")])

    def _atoms(self, depth: float) -> Atoms | None:
        uncertain = [p for p in self._ps if 0 < p < 1]
        masses, logs = np.ones(1), None
        for p in uncertain:
            masses = np.convolve(masses, [1 - p, p])
        if depth > USUAL_DEPTH:  # the same recurrence, for the masses that underflow
            logs = np.zeros(1)
            for p in uncertain:
                failed, succeeded = np.append(logs, -np.inf), np.append(-np.inf, logs)
                logs = np.logaddexp(failed + math.log1p(-p), succeeded + math.log(p))
        points = self._ps.count(1.0) + np.arange(masses.size, dtype=float)
        return gathered(points, masses, None, logs, (points[0], points[-1]))

    def _known_moments(self) -> tuple[float, float]:
        return math.fsum(self._ps), math.sqrt(math.fsum(p * (1 - p) for p in self._ps))

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        successes = np.zeros(n)
        for p in self._ps:
            successes += rng.random(n) < p
        return successes


class Geometric(Counting):
    """The number of the first successful trial: 1, 2, ... Each succeeds with probability p.

    Parameters
    ----------
    p : float
        The probability of success, in (0, 1].
    """

    def __init__(self, p: float) -> None:
        self._p: float = self._parameter("p", p, POSITIVE_SHARE)
        self._limits = (1.0, math.inf if self._p < 1 else 1.0)

    def _log_mass(self, k: Floats) -> Floats:
        return math.log(self._p) + (k - 1) * math.log1p(-self._p)

    def _mass(self, k: Floats) -> Floats:
        return self._p * np.exp((k - 1) * math.log1p(-self._p))

    def _long_tails(self) -> TailFormula:
        step = math.log1p(-self._p)
        return lambda k, upper: np.exp(k * step) if upper else -np.expm1(k * step)

    def _closed_form(self, query: Query, x: Floats) -> Floats | None:
        if query == "logsf" and self._p < 1:
            return np.floor(np.maximum(x, 0)) * math.log1p(-self._p) + 0.0
        return super()._closed_form(query, x)

    def _known_moments(self) -> tuple[float, float]:
        return 1 / self._p, math.sqrt(1 - self._p) / self._p

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        rate = -math.log1p(-self._p) if self._p < 1 else math.inf
        return 1 + np.floor(rng.standard_exponential(n) / rate)


class NegativeBinomial(Counting):
    """The number of failures before success number n, which need not be whole.

    Parameters
    ----------
    n : float
        The number of successes, positive.
    p : float
        The probability of success, in (0, 1]. The mean is n (1 - p) / p.
    """

    def __init__(self, n: float, p: float) -> None:
        self._n: float = self._parameter("n", n, POSITIVE, "f")
        self._p: float = self._parameter("p", p, POSITIVE_SHARE)
        self._limits = (0.0, math.inf if self._p < 1 else 0.0)

    def _log_mass(self, k: Floats) -> Floats:
        # n / (n + k) times a binomial mass, which is that of two Poisson counts given their total.
        n, p, trials = np.full(k.shape, float(self._n)), self._p, self._n + k
        excess = k * p - n * (1 - p)
        both = log_poisson(n, trials * p, excess) + log_poisson(k, trials * (1 - p), -excess)
        logs = both - log_poisson(trials, trials) - np.log1p(k / n)
        return np.asarray(np.where(k > 0, logs, n * math.log(p)))

    def _long_tails(self) -> TailFormula | None:
        def tail(k: Floats, upper: bool) -> Floats:
            centre = DoubleDouble(self._n) / self._p - self._n
            excess = self._p * ((k + 1 - centre.high) - centre.low)
            return beta_tail(np.full(k.shape, float(self._n)), k + 1, self._p, excess, upper)

        return tail if self.std() > WIDEST_LISTED or self._p < 1e-3 else None

    def _known_moments(self) -> tuple[float, float]:
        failures = self._n * (1 - self._p)
        return failures / self._p, math.sqrt(failures) / self._p

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        return poisson_draws(rng.standard_gamma(self._n, n) * ((1 - self._p) / self._p), rng)


class Hypergeometric(Counting):
    """The number of white balls among n drawn, without replacement, from an urn of total balls.

    Parameters
    ----------
    total : int
        The number of balls, at least 1.
    white : int
        The number of white ones, from 0 to total.
    n : int
        The number drawn, from 0 to total.
    """

    def __init__(self, total: int, white: int, n: int) -> None:
        total = self._parameter("total", total, whole_from(1), "f")
        white = self._parameter("white", white, whole_from(0), "f")
        n = self._parameter("n", n, whole_from(0))
        require_ordered(self._title(), strictly=False, white=white, total=total)
        require_ordered(self._title(), strictly=False, n=n, total=total)
        self._urn = white, total - white, n
        self._limits = (max(0, n + white - total), min(white, n))

    def _log_mass(self, k: Floats) -> Floats:
        # Two binomial counts given their total. Any p would do, and this one keeps terms small.
        white, black, n = self._urn
        p = n / (white + black)
        both = log_binomial(k, white, p) + log_binomial(n - k, black, p)
        return both - log_binomial(np.array([float(n)]), white + black, p)

    def _known_moments(self) -> tuple[float, float]:
        white, black, n = self._urn
        total = white + black
        variance = n * white * black * (total - n) / (total**2 * max(total - 1, 1))
        return n * white / total, math.sqrt(variance)

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        if max(self._urn) >= 10**9:  # NumPy's limit
            return super()._draw(n, rng)
        return rng.hypergeometric(*self._urn, n).astype(float)


class UniformInt(Counting):
    """Equal masses on the whole numbers from lo to hi, both included.

    Parameters
    ----------
    lo, hi : int
        The ends, with lo <= hi.
    """

    def __init__(self, lo: int, hi: int) -> None:
        lo, hi = self._parameter("lo", lo, INTEGER), self._parameter("hi", hi, INTEGER)
        require_ordered(self._title(), strictly=False, lo=lo, hi=hi)
        self._limits, self._count = (lo, hi), hi - lo + 1

    def _log_mass(self, k: Floats) -> Floats:
        return np.full(k.shape, -math.log(self._count))

    def _mass(self, k: Floats) -> Floats:
        return np.full(k.shape, 1 / self._count)

    def _long_tails(self) -> TailFormula:
        lo, hi = self._limits
        return lambda k, upper: (hi - k if upper else k - lo + 1) / self._count

    def _atoms(self, depth: float) -> Atoms | None:
        require_at_most(MOST_ATOMS, self._count, "atoms", FEWER_ATOMS)
        points = self._limits[0] + np.arange(self._count, dtype=float)
        return gathered(points, self._mass(points))

    def _known_moments(self) -> tuple[float, float]:
        return sum(self._limits) / 2, math.sqrt((self._count**2 - 1) / 12)

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        if self._count >= 2**63:  # NumPy's limit
            return super()._draw(n, rng)
        return np.asarray(self._limits[0] + rng.integers(self._count, size=n).astype(float))
