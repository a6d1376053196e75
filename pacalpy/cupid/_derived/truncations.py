"""Laws that are cut off at bounds, or clipped to them."""

import math
from functools import cached_property

import numpy as np

from pacalpy._algebra.conditioning import Window, condition
from pacalpy._base.checks import EXTENDED, PROBABILITY, require, require_ordered
from pacalpy._base.errors import DomainError
from pacalpy._base.typing import Floats
from pacalpy._numerics.doubles import TINY, VERY_SMALL
from pacalpy._piecewise.accuracy import USUAL_DEPTH, TooShallow
from pacalpy._variables.conditions import Truncated
from pacalpy._variables.distr import Distr, apply
from pacalpy._variables.pointwise import Query
from pacalpy.cupid._derived.base import Derived, Expression, by_formula, family_of, has_no_atoms

# A difference of two tail masses is left to the fit if it is below this share of the larger.
_LEAST_SHARE = 0.01


class _Truncation(Derived, Truncated):
    def _cut(self, X: Distr) -> None:
        self._basis = self._part("X", X)
        self._has_no_atoms = has_no_atoms(X)

    def _keep(self, lo: float = -math.inf, hi: float = math.inf) -> None:
        require_ordered(self._title(), lo=lo, hi=hi)
        self._window = Window(lo, hi, includes_low=True, includes_high=True)
        if not self._basis._operands and self._is_impossible():
            raise DomainError(
                f"{self._title()}: {self._basis!r:.80} has probability 0 between lo={lo!r} and "
                f"hi={hi!r}. Choose bounds that meet its support."
            )

    def _is_impossible(self) -> bool:
        family = family_of(self._basis)
        if family is not None:
            low, high = family._bounds()
            return not max(low, self._window.low) < min(high, self._window.high)
        try:
            condition(self._basis._law_at(USUAL_DEPTH), self._window, USUAL_DEPTH)
        except (DomainError, TooShallow) as failure:
            return isinstance(failure, DomainError)
        return False

    @cached_property
    def _cut_off(self) -> tuple[Floats, Floats, float] | None:
        """The basis's cdf and sf at both bounds, and the mass between, if formulas give them."""
        bounds = np.array(self._window[:2], dtype=float)
        below, above = by_formula(self._basis, "cdf", bounds), by_formula(self._basis, "sf", bounds)
        if below is None or above is None:
            return None
        chance = float(_between(below[:1], above[:1], below[1:], above[1:])[0])
        return (below, above, chance) if chance > VERY_SMALL else None

    def _closed_form(self, query: Query, x: Floats) -> Floats | None:
        if query not in ("pdf", "logpdf", "pmf", "cdf", "sf") or self._cut_off is None:
            return None
        (below, above, chance), (low, high, _, _) = self._cut_off, self._window
        if query in ("cdf", "sf"):
            here = by_formula(self._basis, "cdf", x), by_formula(self._basis, "sf", x)
            if here[0] is None or here[1] is None:
                return None
            if query == "cdf":
                share = _between(below[:1], above[:1], here[0], here[1]) / chance
            else:
                share = _between(here[0], here[1], below[1:], above[1:]) / chance
            first = float(query == "sf")
            return np.where(x <= low, first, np.where(x >= high, 1 - first, np.minimum(share, 1)))
        values = by_formula(self._basis, "pmf" if query == "pmf" else "logpdf", x)
        if values is None or query == "pmf":
            return values
        logs = np.where((x < low) | (x > high), -np.inf, values - math.log(chance))
        with np.errstate(over="ignore", under="ignore"):
            return logs if query == "logpdf" else np.exp(logs)


def _between(cdf_a: Floats, sf_a: Floats, cdf_b: Floats, sf_b: Floats) -> Floats:
    """P(a < X <= b), from the nearer tail. It is nan where that cancels or underflows."""
    outer = np.minimum(cdf_b, sf_a)
    mass = np.where(cdf_b < sf_a, cdf_b - cdf_a, sf_a - sf_b)
    return np.where((mass > _LEAST_SHARE * outer) & (mass > TINY), mass, np.nan)


class TruncatedX(_Truncation):
    """X, given that lo <= X <= hi. Atoms at the bounds are kept.

    Parameters
    ----------
    X : Distr
        A law with some probability between the bounds.
    lo, hi : float
        The bounds, with lo < hi. Either may be infinite.
    """

    def __init__(self, X: Distr, lo: float, hi: float) -> None:
        self._cut(X)
        self._keep(self._parameter("lo", lo, EXTENDED), self._parameter("hi", hi, EXTENDED))


class TruncatedXf(_Truncation):
    """`TruncatedX` with bounds that are not parameters.

    Parameters
    ----------
    X : Distr
        A law with some probability between the bounds.
    lo, hi : float
        The bounds, with lo < hi. Either may be infinite.
    """

    def __init__(self, X: Distr, lo: float, hi: float) -> None:
        self._cut(X)
        for name, bound in (("lo", lo), ("hi", hi)):
            require(self._title(), name, bound, EXTENDED)
            self._setting(name, bound)
        self._keep(float(lo), float(hi))


class TruncatedXlow(_Truncation):
    """X, given that X >= lo.

    Parameters
    ----------
    X : Distr
        A law with some probability at lo or above.
    lo : float
        The bound, which may be -inf.
    """

    def __init__(self, X: Distr, lo: float) -> None:
        self._cut(X)
        self._keep(lo=self._parameter("lo", lo, EXTENDED))


class TruncatedXhi(_Truncation):
    """X, given that X <= hi.

    Parameters
    ----------
    X : Distr
        A law with some probability at hi or below.
    hi : float
        The bound, which may be inf.
    """

    def __init__(self, X: Distr, hi: float) -> None:
        self._cut(X)
        self._keep(hi=self._parameter("hi", hi, EXTENDED))


class TruncatedP(_Truncation):
    """X, given that it lies between its own quantiles at p and q, both included.

    Parameters
    ----------
    X : Distr
        Any law.
    p, q : float
        Probabilities, with 0 <= p < q <= 1.
    """

    def __init__(self, X: Distr, p: float, q: float) -> None:
        self._cut(X)
        self._shares = [self._parameter("p", p, PROBABILITY), self._parameter("q", q, PROBABILITY)]
        require_ordered(self._title(), p=p, q=q)

    @cached_property
    def _window(self) -> Window:  # type: ignore[override]
        return Window(*_quantiles(self._basis, *self._shares), True, True)


def _quantiles(X: Distr, p: float, q: float) -> tuple[float, float]:
    """With infinities for 0 and 1, since the ends of a support may be rounded."""
    return X.quantile(p) if p > 0 else -math.inf, X.quantile(q) if q < 1 else math.inf


def _clipped(X: Distr, lo: float, hi: float) -> Distr:
    raised = apply("max", X, lo) if lo > -math.inf else X
    return apply("min", raised, hi) if hi < math.inf else raised


class Bounded(Expression):
    """X clipped to [lo, hi]: what lies beyond a bound becomes an atom there.

    Parameters
    ----------
    X : Distr
        Any law.
    lo, hi : float
        The bounds, with lo < hi. Either may be infinite.
    """

    def __init__(self, X: Distr, lo: float, hi: float) -> None:
        X = self._part("X", X)
        lo, hi = self._parameter("lo", lo, EXTENDED, "f"), self._parameter("hi", hi, EXTENDED, "f")
        require_ordered(self._title(), lo=lo, hi=hi)
        self._define(_clipped(X, lo, hi))


class BoundedP(Expression):
    """X clipped to its own quantiles at p and q.

    Parameters
    ----------
    X : Distr
        Any law.
    p, q : float
        Probabilities, with 0 <= p < q <= 1.
    """

    def __init__(self, X: Distr, p: float, q: float) -> None:
        self._basis = self._part("X", X)
        self._shares = [self._parameter(n, v, PROBABILITY, "f") for n, v in (("p", p), ("q", q))]
        require_ordered(self._title(), p=p, q=q)

    @cached_property
    def _definition(self) -> Distr:  # type: ignore[override]
        return _clipped(self._basis, *_quantiles(self._basis, *self._shares))
