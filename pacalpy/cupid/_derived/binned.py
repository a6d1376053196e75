"""Bin-based laws that approximate another law."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pacalpy._base.checks import require, require_ordered, require_whole
from pacalpy._base.limits import MOST_BREAKS, require_at_most
from pacalpy._base.typing import Floats
from pacalpy._laws.law import Law
from pacalpy._laws.queries import tail_masses
from pacalpy._numerics.doubles import EPSILON
from pacalpy._variables.distr import Distr
from pacalpy._variables.node import Text
from pacalpy.cupid._derived.base import Expression, require_continuous
from pacalpy.cupid._families.tabulated import BinCen, FreqPolygon, Histogram, Polygon

_CUT_OFF = 1e-9  # the probability beyond a bound that stands in for an infinite end


class _Approximation(Expression):
    _kind: Callable[[float, float, Floats], Distr]

    def __init__(self, X: Distr, n: int, lo: float | None = None, hi: float | None = None) -> None:
        owner = self._title()
        self._basis = self._part("X", X)
        self._bins = self._setting("n", require_whole(owner, "n", n, 1))
        require_at_most(MOST_BREAKS - 2, self._bins, "bins", "Use fewer, or X itself.")
        self._stated = [
            self._setting(name, None if bound is None else require(owner, name, bound))
            for name, bound in (("lo", lo), ("hi", hi))
        ]
        if not X._operands:  # a named law is cheap, so what is wrong with it is said at once
            self._define(self._definition)
        elif lo is not None and hi is not None:
            require_ordered(owner, lo=lo, hi=hi)

    def _table(self, edges: Floats) -> Floats:
        """The bins' probabilities. Each is closed above, and the first below too."""
        law = self._basis._law()
        # An edge is computed, so an atom that only rounding puts above it still counts as on it.
        slack = 2 * EPSILON * np.abs(edges).max() if law.atoms else 0.0
        below, above = (_tails(law, edges, upper, slack) for upper in (False, True))
        return np.maximum(np.where(below[1:] < above[:-1], np.diff(below), -np.diff(above)), 0.0)

    @cached_property
    def _definition(self) -> Distr:  # type: ignore[override]
        (lo, hi), X = self._stated, self._basis
        low, high = X._bounds()
        if lo is None:
            lo = low if math.isfinite(low) else X.quantile(_CUT_OFF)
        if hi is None:
            hi = high if math.isfinite(high) else X.isf(_CUT_OFF)
        require_ordered(self._title(), lo=lo, hi=hi)
        table = self._table(np.linspace(lo, hi, self._bins + 1))
        if not table.any():
            raise ValueError(
                f"{self._title()}: {X!r:.80} gives 0 to every bin between lo={lo!r} and hi={hi!r}. "
                "Choose other bounds, or more bins."
            )
        return type(self)._kind(lo, hi, table)

    def _format(self, arguments: Sequence[Text]) -> Text:
        texts = list(arguments)
        while texts[-1].text == "None":
            texts.pop()
        return super()._format(texts)


def _tails(law: Law, edges: Floats, upper: bool, slack: float) -> Floats:
    first = tail_masses(law, edges[:1] - slack, upper, upper)
    return np.append(first, tail_masses(law, edges[1:] + slack, upper, not upper))


class ApprHistogram(_Approximation):
    """A `Histogram` with the probabilities that X gives to n equal bins, rescaled to total 1.

    Parameters
    ----------
    X : Distr
        Any law. Only it has parameters.
    n : int
        The number of bins, at least 1.
    lo, hi : float, optional
        The ends, with lo < hi. By default those of the support of X, or for an infinite one the
        point that cuts off 1e-9.
    """

    _kind: Any = Histogram


class ApprBinCen(_Approximation):
    """The probabilities of `ApprHistogram`, as atoms at the centres of the bins.

    Parameters
    ----------
    X : Distr
        Any law. Only it has parameters.
    n : int
        The number of bins, at least 1.
    lo, hi : float, optional
        The ends, with lo < hi. By default those of the support of X, or for an infinite one the
        point that cuts off 1e-9.
    """

    _kind: Any = BinCen


class ApprPolygon(_Approximation):
    """A `Polygon` through the density of X at the edges of n equal bins, rescaled to mass 1.

    Parameters
    ----------
    X : Distr
        A continuous law, whose density is finite at the edges. Only it has parameters.
    n : int
        The number of bins, at least 1.
    lo, hi : float, optional
        The ends, with lo < hi. By default those of the support of X, or for an infinite one the
        point that cuts off 1e-9.
    """

    _kind: Any = Polygon

    def _table(self, edges: Floats) -> Floats:
        X = self._basis
        require_continuous(self._title(), "X", X, X._law() if X._operands else None)
        heights = X._values("pdf", edges)
        if not np.isfinite(heights).all():
            raise ValueError(
                f"{self._title()}: the density of {X!r:.80} is infinite at "
                f"{edges[~np.isfinite(heights)][0]:g}. Choose other bounds, or use ApprHistogram."
            )
        return heights


class ApprFreqPolygon(ApprPolygon):
    """A `FreqPolygon` through the density of X at lo, at the centres of n equal bins, and at hi.

    Parameters
    ----------
    X : Distr
        A continuous law, whose density is finite at those points. Only it has parameters.
    n : int
        The number of bins, at least 1.
    lo, hi : float, optional
        The ends, with lo < hi. By default those of the support of X, or for an infinite one the
        point that cuts off 1e-9.
    """

    _kind: Any = FreqPolygon

    def _table(self, edges: Floats) -> Floats:
        return super()._table(
            np.concatenate([edges[:1], edges[:-1] + np.diff(edges) / 2, edges[-1:]])
        )
