"""The joint law of two order statistics of one sample."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import special

from pacalpy._base.checks import require_ordered, require_whole
from pacalpy._base.typing import Floats
from pacalpy._dependent.integration.sites import Plain, Site
from pacalpy._dependent.integration.spaces import Quantile
from pacalpy._dependent.joint_laws.copulas import unit_square
from pacalpy._dependent.joint_laws.joint import NDDistr
from pacalpy._dependent.joint_laws.sections import Marginal
from pacalpy._numerics.doubles import TINY
from pacalpy._numerics.quadrature.rules import legendre_rule
from pacalpy._numerics.special import incomplete_beta
from pacalpy._variables.distr import Distr
from pacalpy._variables.iid import iid_order_stat

_NODES, _WEIGHTS = legendre_rule(5)
_NARROW = 0.02  # a gap with less than this share of the tail is integrated over, not subtracted


class IJthOrderStatsNDDistr(NDDistr):
    """The i-th and the j-th smallest, counted from 1, of n independent copies of f.

    Parameters
    ----------
    f : Distr
        A continuous variable.
    n, i, j : int
        With 1 <= i < j <= n. The two statistics are the `marginals`.
    """

    _has_marginals = _is_ordered = True

    def __init__(self, f: Distr, n: int, i: int, j: int) -> None:
        self.f, self.d = self._operand("f", f), 2
        self.n, self.i, self.j = (
            self._setting(name, require_whole(self._title(), name, value, 1))
            for name, value in (("n", n), ("i", i), ("j", j))
        )
        require_ordered(self._title(), i=self.i, j=self.j)
        require_ordered(self._title(), strictly=False, j=self.j, n=self.n)
        if f._law().atoms is not None:
            raise ValueError(
                f"{self._title()}: f must be continuous, but {f!r:.80} has atoms. "
                "For one order statistic of it use iid_order_stat."
            )
        ranks = enumerate((self.i, self.j))
        self.Vars = [Marginal(self, place, iid_order_stat(f, self.n, k)) for place, k in ranks]

    def _log_density(self, which: Sequence[int], sites: Sequence[Site]) -> Floats:
        (x, y), n, i, j = sites, self.n, self.i, self.j
        low, high = x.log_tails(self.f), y.log_tails(self.f)
        gap = (y.value - x.value).high
        logs = x.log_pdf(self.f) + y.log_pdf(self.f)
        logs += math.log(n * (n - 1)) + _log_choose(n - 2, i - 1) + _log_choose(n - i - 1, n - j)
        if i > 1:
            logs += (i - 1) * low[0]
        if j < n:
            logs += (n - j) * high[1]
        if j > i + 1:
            logs += (j - i - 1) * self._log_between(x, gap, low, high)
        return np.where(gap > 0, logs, -np.inf)

    def _log_between(
        self, x: Site, gap: Floats, low: tuple[Floats, Floats], high: tuple[Floats, Floats]
    ) -> Floats:
        """log P(x < f < x + gap), from the log tails at both ends."""
        outer, inner = np.where(high[0] < low[1], (high[0], low[0]), (low[1], high[1]))
        share = -np.expm1(inner - outer)
        logs = outer + np.log(share)
        narrow = np.flatnonzero((share < _NARROW) & (gap > 0))
        steps = np.outer(gap[narrow], _NODES)
        inside = x.moved(narrow, steps).log_pdf(self.f)
        mean = special.logsumexp(inside.reshape(steps.shape), axis=1, b=_WEIGHTS)
        summed = mean + np.log(gap[narrow])
        # The rule is wrong across a break of the density, which the difference then shows.
        noise = 2e-15 * (4 - outer[narrow])
        agrees = np.abs(np.exp(summed - outer[narrow]) - share[narrow]) < noise
        logs[narrow[agrees]] = summed[agrees]
        return np.asarray(logs)

    def _ranks(self, uniform: Floats) -> tuple[Floats, Floats]:
        """The two statistics of a uniform sample."""
        first = special.betaincinv(self.i, self.n - self.i + 1, uniform[0])
        part = special.betaincinv(self.j - self.i, self.n - self.j + 1, uniform[1])
        return first, first + (1 - first) * part

    def _from_uniform(self, uniform: Floats, quantile: Quantile) -> Floats:
        ranks = np.clip(self._ranks(uniform), TINY, 1 - 2.0**-53)
        return np.array([quantile(self.f, row) for row in ranks])

    def _uniform_cdf(self, u: Floats, v: Floats) -> Floats:
        """The sum, over the count k below u, of the chance that j - k more are below v."""
        u, n = np.minimum(u, v), self.n
        total = incomplete_beta(self.j, n - self.j + 1, u)
        part = np.where(u < 1, (v - u) / (1 - u), 0.0)
        for k in range(self.i, self.j):
            logs = _log_choose(n, k) + special.xlogy(k, u) + special.xlog1py(n - k, -u)
            total += np.exp(logs) * incomplete_beta(self.j - k, n - self.j + 1, part)
        return total

    def _cdf(self, x: Sequence[Floats]) -> Floats:
        return self._uniform_cdf(*[np.exp(Plain(row).log_tails(self.f)[0]) for row in x])

    def _tau(self, i: int, j: int) -> float:
        points, weights = unit_square(101)
        with np.errstate(all="ignore"):
            return 4 * float(weights @ self._uniform_cdf(*self._ranks(points))) - 1

    def _rho_s(self, i: int, j: int) -> float:
        points, weights = unit_square(101)
        second = incomplete_beta(self.j, self.n - self.j + 1, self._ranks(points)[1])
        return 12 * float(weights @ (points[0] * second)) - 3


@lru_cache
def _log_choose(n: int, k: int) -> float:
    if min(k, n - k) < 1000:
        return math.log(math.comb(n, k))
    import mpmath  # SciPy's betaln cancels

    context = mpmath.mp.clone()
    context.prec = 120
    return float(context.log(context.binomial(n, k)))
