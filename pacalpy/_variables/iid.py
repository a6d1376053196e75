"""Statistics of n independent copies of a variable."""

from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple, Protocol, overload

import numpy as np

from pacalpy._algebra import iid as copies
from pacalpy._algebra.extremes import order_statistic
from pacalpy._base.checks import require_ordered, require_whole, whole_from
from pacalpy._base.limits import MOST_COPIES, MOST_NODES, require_at_most
from pacalpy._base.typing import Floats
from pacalpy._laws.law import Law
from pacalpy._variables.distr import Distr
from pacalpy._variables.node import DrawSteps, Node
from pacalpy._variables.sampling import DRAWS_AT_ONCE


class _Statistic(NamedTuple):
    on_law: Callable[..., Law]  # given the law, n, and k if there is one
    on_rows: Callable[..., Floats]  # given a sample in each row, and k if there is one


def _kth(rows: Floats, k: int) -> Floats:
    return np.partition(rows, k - 1, axis=1)[:, k - 1]


STATISTICS = {
    "iid_sum": _Statistic(copies.total, lambda rows: rows.sum(axis=1)),
    "iid_prod": _Statistic(copies.product, lambda rows: rows.prod(axis=1)),
    "iid_average": _Statistic(copies.average, lambda rows: rows.mean(axis=1)),
    "iid_average_geom": _Statistic(
        copies.geometric_average,
        lambda rows: np.exp(np.log(rows).mean(axis=1)) if rows.shape[1] > 1 else rows[:, 0],
    ),
    "iid_min": _Statistic(lambda x, n: order_statistic(x, n, 1), lambda rows: rows.min(axis=1)),
    "iid_max": _Statistic(lambda x, n: order_statistic(x, n, n), lambda rows: rows.max(axis=1)),
    "iid_median": _Statistic(
        lambda x, n: order_statistic(x, n, (n + 1) // 2),
        lambda rows: _kth(rows, (rows.shape[1] + 1) // 2),
    ),
    "iid_order_stat": _Statistic(order_statistic, _kth),
}


class OfCopies(Distr):
    def __init__(self, statistic: str, X: Distr, n: int, *k: int) -> None:
        self.statistic = statistic
        self._basis = self._operand("X", X)
        self._n = self._setting("n", require_whole(statistic, "n", n, 1))
        require_at_most(MOST_COPIES, self._n, "copies", "Use the limiting law instead.")
        self._k = [self._parameter("k", rank, whole_from(1), "f") for rank in k]
        for rank in self._k:
            require_ordered(statistic, strictly=False, k=rank, n=self._n)
        self._draw_cost *= self._n

    def _title(self) -> str:
        return self.statistic

    def _rebuilt(self, values: Sequence[Any]) -> Node:
        return OfCopies(self.statistic, *values)

    def _compute(self, operands: Sequence[Law], depth: float) -> Law:
        if self._n == 1:
            return operands[0]
        return STATISTICS[self.statistic].on_law(operands[0], self._n, *self._k)

    def _draw_steps(self, n: int, rng: np.random.Generator) -> DrawSteps:
        batch, parts = max(1, DRAWS_AT_ONCE // self._n), [np.empty(0)]
        for start in range(0, n, batch):
            values = yield self._basis, min(batch, n - start) * self._n
            parts.append(STATISTICS[self.statistic].on_rows(values.reshape(-1, self._n), *self._k))
        return np.concatenate(parts)


class OfCopiesFunction(Protocol):
    @overload
    def __call__(self, X: Distr, n: int, all: Literal[False] = False) -> Distr: ...
    @overload
    def __call__(self, X: Distr, n: int, all: Literal[True]) -> list[Distr]: ...
    @overload
    def __call__(self, X: Distr, n: int, all: bool) -> Distr | list[Distr]: ...


def _of_copies(name: str, meaning: str) -> OfCopiesFunction:
    def function(X: Distr, n: int, all: bool = False) -> Any:
        last = OfCopies(name, X, n)
        if not all:
            return last
        require_at_most(MOST_NODES, last._n, "results", "Leave out all=True.")
        return [OfCopies(name, X, count) for count in range(1, last._n + 1)]

    function.__name__ = function.__qualname__ = name
    function.__doc__ = f"""The {meaning} of n independent copies of X.

    Parameters
    ----------
    X : Distr
        The variable that is copied.
    n : int
        The number of copies, at least 1.
    all : bool
        Whether to return a list of the results for 1, 2, ..., n copies.
    """
    return function


iid_sum = _of_copies("iid_sum", "sum")
iid_prod = _of_copies("iid_prod", "product")
iid_average = _of_copies("iid_average", "mean")
iid_average_geom = _of_copies("iid_average_geom", "geometric mean")
iid_min = _of_copies("iid_min", "least")
iid_max = _of_copies("iid_max", "greatest")


def iid_median(X: Distr, n: int) -> Distr:
    """The median of n independent copies of X; for even n, the lower of the two middle values.

    Parameters
    ----------
    X : Distr
        The variable that is copied.
    n : int
        The number of copies, at least 1.
    """
    return OfCopies("iid_median", X, n)


def iid_order_stat(X: Distr, n: int, k: int, *, sym: Any = None) -> Distr:
    """The k-th smallest of n independent copies of X.

    Parameters
    ----------
    X : Distr
        The variable that is copied.
    n : int
        The number of copies, at least 1.
    k : int
        The rank, from 1 to n.
    sym : str, optional
        A name, by which formulas and budgets show it.
    """
    statistic = OfCopies("iid_order_stat", X, n, k)
    statistic.sym = sym
    return statistic
