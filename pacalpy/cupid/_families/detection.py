"""Proportions of successes, and the measures of signal detection that are made from them."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from pacalpy._base.checks import POSITIVE_SHARE, PROBABILITY, require_ordered, whole_from
from pacalpy._base.limits import MOST_ATOMS, require_at_most
from pacalpy._base.typing import Floats
from pacalpy._families.discrete import BinomialDistr
from pacalpy._laws.atoms import FEWER_ATOMS, gathered, rounding, span_of
from pacalpy._laws.law import Law, law_of
from pacalpy._numerics.doubles import EPSILON
from pacalpy._piecewise.accuracy import Error
from pacalpy._variables.defined import Defined
from pacalpy._variables.distr import Distr


def _trials(law: Distr, **n_and_p: float) -> BinomialDistr:
    """Record a number of trials and a probability, under the names of the two keywords."""
    n, p = n_and_p.items()
    return BinomialDistr(law._parameter(*n, whole_from(1), "f"), law._parameter(*p, PROBABILITY))


def _adjustment(law: Distr, adjust: float, **trials: int) -> float:
    adjust = law._parameter("adjust", adjust, POSITIVE_SHARE, "f")
    for name, n in trials.items():  # with one trial, a whole one would give a score of infinity
        require_ordered(law._title(), True, **{"adjust": adjust, name: n})
    return float(adjust)


class _OfCounts(Distr):
    """A function of independent binomial counts that is monotone in each."""

    _counts: Sequence[BinomialDistr]

    def _measure(self, counts: Sequence[Floats]) -> Floats:
        raise TypeError(f"{self._title()} does not give its function.")

    def _slack(self, values: Floats) -> Floats:
        """How far from each value another way of computing it may land."""
        return rounding(values)

    def _compute(self, operands: Sequence[Law], depth: float) -> Law:
        parts = [atoms for count in self._counts if (atoms := count._law_at(depth).atoms)]
        require_at_most(
            MOST_ATOMS, np.prod([len(p) for p in parts], dtype=float), "atoms", FEWER_ATOMS
        )

        def grid(rows: Sequence[Floats]) -> list[Floats]:
            return [axis.ravel() for axis in np.meshgrid(*rows)]

        values = self._measure(grid([part.points for part in parts]))
        masses = np.prod(grid([part.masses for part in parts]), axis=0)
        logs = np.sum(grid([part.log_masses for part in parts]), axis=0)
        limits = span_of(self._measure(grid([np.array(part.limits, float) for part in parts])))
        atoms = gathered(values, masses, self._slack(values), logs, limits)
        return law_of(atoms, None, depth, inherited=Error(2 * len(parts) * EPSILON))

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        return self._measure([count._draw(n, rng) for count in self._counts])


class BinomialP(_OfCounts):
    """The proportion of successes in n trials, each with probability p.

    Parameters
    ----------
    n : int
        The number of trials, at least 1.
    p : float
        The probability of success, in [0, 1].
    """

    def __init__(self, n: int, p: float) -> None:
        self._counts = [_trials(self, n=n, p=p)]

    def _measure(self, counts: Sequence[Floats]) -> Floats:
        return counts[0] / self._counts[0].n


class BinomialZ(_OfCounts):
    """The normal score of the proportion of successes in n trials, each with probability p.

    To keep it finite, a count of 0 is taken as adjust and one of n as n - adjust.

    Parameters
    ----------
    n : int
        The number of trials, at least 1.
    p : float
        The probability of success, in [0, 1].
    adjust : float
        In (0, 1], and below n.
    """

    def __init__(self, n: int, p: float, adjust: float) -> None:
        self._counts = [_trials(self, n=n, p=p)]
        self._adjust = _adjustment(self, adjust, n=self._counts[0].n)

    def _measure(self, counts: Sequence[Floats]) -> Floats:
        # Counting the rarer outcome makes the scores of k and n - k exact opposites.
        n, k = self._counts[0].n, counts[0]
        scores = special.ndtri(np.maximum(np.minimum(k, n - k), self._adjust) / n)
        return np.where(2 * k > n, -scores, scores)

    def _slack(self, values: Floats) -> Floats:
        # The rounding of a proportion, as it shows in the score, up to a score of 4.
        magnified = np.exp(0.5 * np.minimum(values**2, 16)) * (values != 0)
        return np.asarray(2 * EPSILON * (np.abs(values) + magnified))


class APrime(_OfCounts):
    """The sensitivity A' of a yes/no task, as estimated from the rates H of hits and A of alarms.

    It is 1/2 + d (1 + |d|) / (4 max(H, A) (1 - min(H, A))), where d = H - A.

    Parameters
    ----------
    ns, nn : int
        The numbers of signal trials and of noise trials, at least 1.
    hit, fa : float
        The probability of a yes on each kind of trial, in [0, 1].
    """

    def __init__(self, ns: int, hit: float, nn: int, fa: float) -> None:
        self._counts = [_trials(self, ns=ns, hit=hit), _trials(self, nn=nn, fa=fa)]

    def _measure(self, counts: Sequence[Floats]) -> Floats:
        # 1/2 + d (1 + |d|) / (4 H (1 - A)) for d = H - A > 0, with H and A swapped if d < 0. It is
        # one quotient of whole numbers, so that equal values are equal doubles.
        (hits, alarms), (ns, nn) = counts, (count.n for count in self._counts)
        lead = hits * nn - alarms * ns
        room = np.where(lead > 0, hits * (nn - alarms), alarms * (ns - hits))
        whole = 4 * ns * nn * np.maximum(room, 1)
        return np.asarray((whole / 2 + lead * (ns * nn + np.abs(lead))) / whole)

    def _slack(self, values: Floats) -> Floats:
        return np.full(values.shape, 2 * EPSILON)


class APrimeSym(Defined):
    """``APrime(n, pc, n, 1 - pc)``: an unbiased observer who is correct with probability pc.

    Parameters
    ----------
    n : int
        The number of trials of each kind, at least 1.
    pc : float
        The probability of a correct answer, in [0, 1].
    """

    def __init__(self, n: int, pc: float) -> None:
        correct = _trials(self, n=n, pc=pc)
        self._define(APrime(correct.n, correct.p, correct.n, 1 - correct.p))


class YNdPrime(Defined):
    """The estimate of d' in a yes/no task: the `BinomialZ` of hits less that of false alarms.

    Parameters
    ----------
    ns, nn : int
        The numbers of signal trials and of noise trials, at least 1.
    hit, fa : float
        The probability of a yes on each kind of trial, in [0, 1].
    adjust : float
        What a count of 0 is taken as; see `BinomialZ`. In (0, 1], and below ns and nn.
    """

    def __init__(self, ns: int, hit: float, nn: int, fa: float, adjust: float) -> None:
        hits, alarms = _trials(self, ns=ns, hit=hit), _trials(self, nn=nn, fa=fa)
        adjust = _adjustment(self, adjust, ns=hits.n, nn=alarms.n)
        self._define(BinomialZ(hits.n, hits.p, adjust) - BinomialZ(alarms.n, alarms.p, adjust))


class YNdPrimeSym(Defined):
    """`YNdPrime` for an unbiased observer with a true dprime, and n trials of each kind.

    Parameters
    ----------
    n : int
        The number of trials of each kind, at least 1.
    dprime : float
        The true sensitivity, of either sign. A hit has the probability Phi(dprime / 2).
    adjust : float
        What a count of 0 is taken as; see `BinomialZ`. In (0, 1], and below n.
    """

    def __init__(self, n: int, dprime: float, adjust: float) -> None:
        n = self._parameter("n", n, whole_from(1), "f")
        dprime = self._parameter("dprime", dprime)
        # Both scores are written with the rarer answer, whose probability is not rounded to 1.
        rare = BinomialZ(n, float(special.ndtr(-abs(dprime) / 2)), _adjustment(self, adjust, n=n))
        self._define(-(rare + rare) if dprime > 0 else rare + rare)
