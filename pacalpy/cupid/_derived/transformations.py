"""Functions of one variable. The variable comes first, and so do its parameters."""

import math

import numpy as np

from pacalpy._algebra.arithmetic import affine
from pacalpy._algebra.domains import MOST_OUTSIDE, inside, without_zero
from pacalpy._base.checks import NON_NEGATIVE, REAL, Domain
from pacalpy._base.typing import Floats
from pacalpy._families.family import Family
from pacalpy._piecewise.accuracy import USUAL_DEPTH
from pacalpy._variables.distr import Distr, apply
from pacalpy._variables.node import LawSteps
from pacalpy._variables.pointwise import Query
from pacalpy.cupid._derived.base import Expression, by_formula, clone, family_of, has_no_atoms

_MIRRORED: dict[Query, Query] = {
    "cdf": "sf", "sf": "cdf", "logcdf": "logsf", "logsf": "logcdf",
    "quantile": "isf", "isf": "quantile",
}  # fmt: skip


def refuse_outside(
    owner: str, X: Distr, low: float, high: float = math.inf, *, closed: bool = True
) -> None:
    """Refuse a named law with mass outside a domain. An expression is checked when evaluated."""
    if X._operands:
        return
    below, above = by_formula(X, "cdf", np.array([low])), by_formula(X, "sf", np.array([high]))
    if below is None or above is None or not below[0] + above[0] <= MOST_OUTSIDE:
        inside(X._law_at(USUAL_DEPTH), owner, low, high, closed=closed)


def refuse_zero(owner: str, X: Distr) -> None:
    """Refuse a named law with an atom at 0."""
    if not (X._operands or has_no_atoms(X)):
        without_zero(X._law_at(USUAL_DEPTH), owner)


class _Transformation(Expression):
    def _basis(self, X: Distr) -> Distr:
        self._has_no_atoms = has_no_atoms(X)
        return self._part("X", X)

    def _nonzero(self, name: str, value: float) -> float:
        number: float = self._parameter(name, value)
        if number == 0:
            raise ValueError(
                f"{self._title()}: {name} must not be 0. For a fixed value use Constant(c)."
            )
        return number


class _Line(_Transformation):
    """a X + b. A family keeps its closed forms, since only its location and scale change."""

    _moved: Family | None = None  # the result, or minus the result if a < 0

    def _draw_line(self, X: Distr, a: float | None = None, b: float | None = None) -> None:
        scaled = X if a is None else X * a
        self._define(scaled if b is None else scaled + b)
        factor, shift = 1.0 if a is None else a, b or 0.0
        family, self._sign = family_of(X), math.copysign(1.0, factor)
        if family is not None and type(family)._closed_form is Family._closed_form:
            location = (family._location * factor + shift) * self._sign
            scale = family._scale * abs(factor)
            if math.isfinite(location.high) and 0 < scale.high < math.inf:
                self._moved = moved = clone(family)
                moved._place(location, scale)

    def _closed_form(self, query: Query, x: Floats) -> Floats | None:
        if self._moved is None:
            return None
        if self._sign > 0:
            return self._moved._closed_form(query, x)
        if query in ("quantile", "isf"):
            values = self._moved._closed_form(_MIRRORED[query], x)
            return None if values is None else 0.0 - values
        return self._moved._closed_form(_MIRRORED.get(query, query), -x)


class AddTrans(_Line):
    """X + b.

    Parameters
    ----------
    X : Distr
        Any law.
    b : float
        The shift, of either sign.
    """

    _shifts: Domain = REAL

    def __init__(self, X: Distr, b: float) -> None:
        self._draw_line(self._basis(X), b=self._parameter("b", b, self._shifts))


class AddPosTrans(AddTrans):
    """X + b, where b may not be negative, in a fit either.

    Parameters
    ----------
    X : Distr
        Any law.
    b : float
        The shift, at least 0.
    """

    _shifts = NON_NEGATIVE


class MultTrans(_Line):
    """The multiple a X.

    Parameters
    ----------
    X : Distr
        Any law.
    a : float
        The factor, of either sign but not 0.
    """

    def __init__(self, X: Distr, a: float) -> None:
        self._draw_line(self._basis(X), self._nonzero("a", a))


class LinearTrans(_Line):
    """The linear function a X + b.

    Parameters
    ----------
    X : Distr
        Any law.
    a : float
        The factor, of either sign but not 0.
    b : float
        The shift.
    """

    def __init__(self, X: Distr, a: float, b: float) -> None:
        self._draw_line(self._basis(X), self._nonzero("a", a), self._parameter("b", b))


class PowerTrans(_Transformation):
    """The power X^p.

    Parameters
    ----------
    X : Distr
        It may be negative only if p is whole, and have an atom at 0 only if p is positive.
    p : float
        The exponent, of either sign but not 0.
    """

    def __init__(self, X: Distr, p: float) -> None:
        X, p = self._basis(X), self._nonzero("p", p)
        if not float(p).is_integer():
            refuse_outside(self._title(), X, 0.0)
        if p < 0:
            refuse_zero(self._title(), X)
        self._define(X**p)


class SqrTrans(_Transformation):
    """The square of X.

    Parameters
    ----------
    X : Distr
        Any law.
    """

    def __init__(self, X: Distr) -> None:
        self._define(self._basis(X) ** 2)


class SqrtTrans(_Transformation):
    """The square root of X.

    Parameters
    ----------
    X : Distr
        A law that is never negative.
    """

    def __init__(self, X: Distr) -> None:
        self._define(apply("sqrt", self._basis(X)))
        refuse_outside(self._title(), X, 0.0)


class InverseTrans(_Transformation):
    """The reciprocal 1 / X.

    Parameters
    ----------
    X : Distr
        A law with no atom at 0.
    """

    def __init__(self, X: Distr) -> None:
        self._define(1 / self._basis(X))
        refuse_zero(self._title(), X)


class ExpTrans(_Transformation):
    """exp(X).

    Parameters
    ----------
    X : Distr
        Any law.
    """

    def __init__(self, X: Distr) -> None:
        self._define(apply("exp", self._basis(X)))


class LogTrans(_Transformation):
    """The natural logarithm of X.

    Parameters
    ----------
    X : Distr
        A positive law.
    """

    def __init__(self, X: Distr) -> None:
        self._define(apply("log", self._basis(X)))
        refuse_outside(self._title(), X, 0.0, closed=False)


class LogisticTrans(_Transformation):
    """1 / (1 + exp(-X)).

    Parameters
    ----------
    X : Distr
        Any law.
    """

    def __init__(self, X: Distr) -> None:
        self._define(apply("sigmoid", self._basis(X)))


class LogitTrans(_Transformation):
    """The log odds, log(X / (1 - X)).

    Parameters
    ----------
    X : Distr
        A law strictly between 0 and 1.
    """

    def __init__(self, X: Distr) -> None:
        self._define(-apply("log", 1 / self._basis(X) - 1))
        refuse_outside(self._title(), X, 0.0, 1.0, closed=False)

    def _law_steps(self, depth: float) -> LawSteps:
        x = yield self._operands[0], depth
        for law in (x, affine(x, -1.0, 1.0)):  # so that an error speaks of X, and not of 1 / X - 1
            inside(law, self._title(), 0.0, 1.0, closed=False)
        return (yield self._definition, depth)
