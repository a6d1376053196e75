"""Order statistics, ranks, and one variable given how it compares with another."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pacalpy._algebra.arithmetic import negative
from pacalpy._algebra.conditioning import SPARE_DEPTH
from pacalpy._algebra.order_conditioning import given_below, minimum_bound
from pacalpy._algebra.ranks import Copies, order_of_unlike, rank_among
from pacalpy._base.checks import POSITIVE, require_ordered, whole_from
from pacalpy._base.errors import LimitError
from pacalpy._base.limits import require_at_most
from pacalpy._base.typing import Floats
from pacalpy._families.gamma import ExponentialDistr
from pacalpy._laws.law import Law
from pacalpy._piecewise.accuracy import GREATEST_DEPTH, USUAL_DEPTH, depth_reaching
from pacalpy._variables.distr import Distr
from pacalpy._variables.iid import iid_order_stat
from pacalpy._variables.node import DrawSteps, LawSteps, open_uniforms
from pacalpy._variables.sampling import DRAWS_AT_ONCE, by_rejection
from pacalpy.cupid._derived.base import Derived, Expression, has_no_atoms

_MOST_RIVALS = 10_000


class _OfGroups(Derived):
    """The k-th smallest among so many copies of each operand."""

    def _rank(self, k: int, sizes: Sequence[int]) -> None:
        self._k, self._sizes = k, sizes
        require_ordered(self._title(), strictly=False, k=k, n=sum(sizes))
        require_at_most(_MOST_RIVALS, sum(sizes), "variables to order", "Use OrderIID.")
        costs = (size * X._draw_cost for size, X in zip(sizes, self._operands, strict=True))
        self._draw_cost = 1 + sum(costs)

    def _compute(self, operands: Sequence[Law], depth: float) -> Law:
        groups = [Copies(x, size) for x, size in zip(operands, self._sizes, strict=True) if size]
        return order_of_unlike(groups, self._k)

    def _draw_steps(self, n: int, rng: np.random.Generator) -> DrawSteps:
        batch, parts = max(1, DRAWS_AT_ONCE // sum(self._sizes)), [np.empty(0)]
        for start in range(0, n, batch):
            rows, columns = min(batch, n - start), []
            for X, size in zip(self._operands, self._sizes, strict=True):
                columns.append((yield X, rows * size).reshape(rows, size))
            parts.append(np.partition(np.hstack(columns), self._k - 1, axis=1)[:, self._k - 1])
        return np.concatenate(parts)


class Order(_OfGroups):
    """The k-th smallest of independent variables: ``Order(k, X1, ..., Xn)``. 1 is the least.

    Parameters
    ----------
    k : int
        The rank, from 1 to the number of variables.
    X1, *others : Distr
        Any laws, at most 10,000 of them.
    """

    def __init__(self, k: int, X1: Distr, *others: Distr) -> None:
        k = self._parameter("k", k, whole_from(1), "f")
        self._drawn_once = [f"X{i}" for i in range(1, len(others) + 2)]
        for name, X in zip(self._drawn_once, (X1, *others), strict=True):
            self._part(name, X)
        self._rank(k, [1] * len(self._drawn_once))


class OrdBinary(_OfGroups):
    """The k-th smallest among n1 copies of X1 and n2 copies of X2.

    Parameters
    ----------
    k : int
        The rank, from 1 to n1 + n2.
    n1, n2 : int
        The numbers of copies, at least 0, and together at most 10,000.
    X1, X2 : Distr
        Any laws. All copies are independent.
    """

    def __init__(self, k: int, n1: int, X1: Distr, n2: int, X2: Distr) -> None:
        k, sizes = self._parameter("k", k, whole_from(1), "f"), []
        for i, size, X in ((1, n1, X1), (2, n2, X2)):
            sizes.append(self._parameter(f"n{i}", size, whole_from(0), "f"))
            self._part(f"X{i}", X)
        self._rank(k, sizes)


class _OfCopies(Expression):
    def _counts(self, k: int, n: int) -> tuple[int, int]:
        k, n = (self._parameter(*each, whole_from(1), "f") for each in (("k", k), ("n", n)))
        require_ordered(self._title(), strictly=False, k=k, n=n)
        return k, n


class OrderIID(_OfCopies):
    """The k-th smallest of n independent copies of X. 1 is the least.

    Parameters
    ----------
    k : int
        The rank, from 1 to n.
    n : int
        The number of copies, at least 1.
    X : Distr
        Any law.
    """

    def __init__(self, k: int, n: int, X: Distr) -> None:
        k, n = self._counts(k, n)
        self._define(iid_order_stat(self._part("X", X), n, k))


class OrdExp(_OfCopies):
    """The k-th smallest of n independent exponential variables with this rate.

    Parameters
    ----------
    k : int
        The rank, from 1 to n.
    n : int
        The number of variables, at least 1.
    rate : float
        The rate of each, positive.
    """

    def __init__(self, k: int, n: int, rate: float) -> None:
        k, n = self._counts(k, n)
        rate = self._parameter("rate", rate, POSITIVE)
        self._define(iid_order_stat(ExponentialDistr(), n, k) / rate)


class MinBound(Derived):
    """The law with the cdf min(1, F_X + F_Y): the earliest that the least of X and Y can be.

    Parameters
    ----------
    X, Y : Distr
        Any laws. The bound holds however the two depend on each other.
    """

    def __init__(self, X: Distr, Y: Distr) -> None:
        self._rivals = self._part("X", X), self._part("Y", Y)

    def _compute(self, operands: Sequence[Law], depth: float) -> Law:
        return minimum_bound(*operands)

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        # The bound is reached when one is early exactly as the other is late.
        (X, Y), uniform = self._rivals, open_uniforms(n, rng)
        return np.minimum(X._values("quantile", uniform), Y._values("isf", uniform))


class ConditXLTY(Derived):
    """X, given that it is less than an independent Y.

    Parameters
    ----------
    X, Y : Distr
        Any laws for which X < Y is possible. A tie does not meet the condition.
    """

    _sign = 1.0

    def __init__(self, X: Distr, Y: Distr) -> None:
        self._rivals = self._part("X", X), self._part("Y", Y)

    def _law_steps(self, depth: float) -> LawSteps:
        def signed(law: Law) -> Law:
            return law if self._sign > 0 else negative(law)

        asked = depth
        while True:
            x, y = (yield self._rivals[0], asked), (yield self._rivals[1], asked)
            law, self._log_chance = given_below(signed(x), signed(y))
            is_last = min(x.depth, y.depth) < 0.95 * asked or asked >= GREATEST_DEPTH
            if law is not None and (law.depth > depth - SPARE_DEPTH or is_last):
                return signed(replace(law, depth=min(law.depth, depth)))
            if is_last:
                raise LimitError(
                    f"The condition in {self!r:.120} is impossible, or too far out in a tail to be "
                    "computed."
                )
            asked = depth_reaching(min(max(depth - self._log_chance, 2 * asked), 100 * asked))

    def _draw_steps(self, n: int, rng: np.random.Generator) -> DrawSteps:
        self._law_at(USUAL_DEPTH)
        # Whether two atoms tie is a matter of rounding.
        if all(rival._law_at(USUAL_DEPTH).atoms for rival in self._rivals):
            return self._draw(n, rng)

        def accepted(tries: int) -> DrawSteps:
            x, y = (yield self._rivals[0], tries), (yield self._rivals[1], tries)
            return x[self._sign * x < self._sign * y]

        return (yield from by_rejection(self, n, rng, math.exp(self._log_chance), accepted))


class ConditXGTY(ConditXLTY):
    """X, given that it is greater than an independent Y.

    Parameters
    ----------
    X, Y : Distr
        Any laws for which X > Y is possible. A tie does not meet the condition.
    """

    _sign = -1.0


class RankDist(Derived):
    """The rank of one X among itself and n - 1 copies of Y, where 1 is the largest.

    Parameters
    ----------
    n : int
        The number of variables, from 1 to 10,000.
    X, Y : Distr
        Independent. One of them has to be continuous, so that there are no ties.
    """

    _drawn_once = ("X",)

    def __init__(self, n: int, X: Distr, Y: Distr) -> None:
        self._n = self._parameter("n", n, whole_from(1), "f")
        require_at_most(_MOST_RIVALS, self._n, "variables to rank", "Use AttainP for the limit.")
        self._rivals = self._part("X", X), self._part("Y", Y)
        self._draw_cost += (self._n - 2) * Y._draw_cost
        if not any(rival._operands or has_no_atoms(rival) for rival in self._rivals):
            self._refuse_ties([rival._law_at(USUAL_DEPTH) for rival in self._rivals])

    def _refuse_ties(self, laws: Sequence[Law]) -> None:
        if all(law.atoms for law in laws):
            raise ValueError(
                f"{self!r:.120}: X and Y both have atoms, so they may tie. One of them has to be "
                "continuous."
            )

    def _compute(self, operands: Sequence[Law], depth: float) -> Law:
        self._refuse_ties(operands)
        return rank_among(operands[0], operands[1], self._n)

    def _draw_steps(self, n: int, rng: np.random.Generator) -> DrawSteps:
        x, ranks = (yield self._rivals[0], n), np.ones(n)
        for _ in range(self._n - 1):
            ranks += (yield self._rivals[1], n) > x
        return ranks
