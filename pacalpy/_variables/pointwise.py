"""The density, the probabilities and the quantiles of a variable, with NumPy's manners."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Literal, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike

from pacalpy._algebra import queries
from pacalpy._algebra.law import Law
from pacalpy._algebra.quantiles import inverse
from pacalpy._base.checks import as_floats
from pacalpy._base.errors import MUFFLED
from pacalpy._base.typing import Array, Floats
from pacalpy._variables import cut_tails
from pacalpy._variables.node import Answer, Node

Query: TypeAlias = Literal[
    "pdf", "logpdf", "pmf", "cdf", "sf", "logcdf", "logsf", "quantile", "isf"
]

_BATCH = 2**18  # points for one call of the kernel, which does not hear Ctrl-C meanwhile


def _inverse(law: Law, p: Floats, upper: bool) -> Floats:
    x = inverse(law, p, upper)
    queries.require_depth(law, p[p > 0], x)
    return x


_FROM_LAW: dict[Query, Callable[[Law, Floats], Floats]] = {
    "pdf": queries.pdf,
    "logpdf": queries.logpdf,
    "pmf": queries.masses_at,
    "cdf": lambda law, x: queries.tail(law, x, upper=False),
    "sf": lambda law, x: queries.tail(law, x, upper=True),
    "logcdf": lambda law, x: queries.log_tail(law, x, upper=False),
    "logsf": lambda law, x: queries.log_tail(law, x, upper=True),
    "quantile": lambda law, p: _inverse(law, p, upper=False),
    "isf": lambda law, q: _inverse(law, q, upper=True),
}


def elementwise(name: str, function: Callable[[Floats], Floats], x: ArrayLike) -> Any:
    """Apply a function of flat arrays: a float for a scalar, else an array of the same shape."""
    array = as_floats(name, "the argument", x)
    flat = np.ascontiguousarray(array).reshape(-1)
    if flat.size <= _BATCH:
        values = function(flat)
    else:
        parts = np.array_split(flat, flat.size // _BATCH + 1)
        values = np.concatenate([function(part) for part in parts])
    return float(values[0]) if array.ndim == 0 else values.reshape(array.shape)


class Pointwise(Node):
    def _closed_form(self, query: Query, x: Floats) -> Floats | None:
        """The answers that a formula gives, with nan wherever the fitted law has to."""
        return None

    def _values(self, query: Query, x: Floats) -> Floats:
        """A query on a flat array."""
        values = self._closed_form(query, x)
        if values is None:
            return self._from_law(query, x)
        open_ = np.isnan(values)
        if open_.any() and (open_ := open_ & ~np.isnan(x)).any():
            values[open_] = self._from_law(query, x[open_])
        return values

    @cached_property
    def _longer_tailed(self) -> Law | None:
        return cut_tails.longer_tailed_law(self) if self._law().error.absolute else None

    def _from_law(self, query: Query, x: Floats) -> Floats:
        def at(law: Law) -> Floats:
            return _FROM_LAW[query](law, x)

        values = super()._ask(at)
        if not MUFFLED.get() and (longer := self._longer_tailed):
            cut_tails.check_values(self, longer, at, query, x, values)
        return values

    def _ask(self, query: Callable[[Law], Answer]) -> Answer:
        answer = super()._ask(query)
        if not MUFFLED.get() and (longer := self._longer_tailed):
            cut_tails.check_figure(self, longer, query, answer)
        return answer

    def _query(self, query: Query, x: ArrayLike) -> Any:
        return elementwise(query, lambda flat: self._values(query, flat), x)

    def _tail(self, x: ArrayLike, upper: bool) -> Any:
        law = self._checked
        is_computed = type(self)._closed_form is Pointwise._closed_form
        is_plain = law is not None and law.atoms is None and law.depth > queries.SHALLOW
        is_plain = is_plain and not self._longer_tailed
        if is_computed and law and is_plain and isinstance(x, float | int):
            return law.share(upper).value(x)  # the same, without NumPy's overhead
        return self._query("sf" if upper else "cdf", x)

    @overload
    def pdf(self, x: float) -> float: ...
    @overload
    def pdf(self, x: Array) -> Floats: ...
    def pdf(self, x: ArrayLike) -> Any:
        """The density of the continuous part; for a purely discrete variable, the mass at x.

        Parameters
        ----------
        x : float or array_like
            The points. The result has the same shape.
        """
        return self._query("pdf", x)

    @overload
    def logpdf(self, x: float) -> float: ...
    @overload
    def logpdf(self, x: Array) -> Floats: ...
    def logpdf(self, x: ArrayLike) -> Any:
        """The logarithm of `pdf`, which stays accurate where `pdf` underflows.

        Parameters
        ----------
        x : float or array_like
            The points. The result has the same shape.
        """
        return self._query("logpdf", x)

    @overload
    def pmf(self, x: float) -> float: ...
    @overload
    def pmf(self, x: Array) -> Floats: ...
    def pmf(self, x: ArrayLike) -> Any:
        """P(X = x). A number that differs from an atom only by rounding is that atom.

        Parameters
        ----------
        x : float or array_like
            The points. The result has the same shape.
        """
        return self._query("pmf", x)

    @overload
    def cdf(self, x: float) -> float: ...
    @overload
    def cdf(self, x: Array) -> Floats: ...
    def cdf(self, x: ArrayLike) -> Any:
        """P(X <= x).

        Parameters
        ----------
        x : float or array_like
            The points. The result has the same shape.
        """
        return self._tail(x, False)

    @overload
    def sf(self, x: float) -> float: ...
    @overload
    def sf(self, x: Array) -> Floats: ...
    def sf(self, x: ArrayLike) -> Any:
        """P(X > x), with relative accuracy far into the upper tail.

        Parameters
        ----------
        x : float or array_like
            The points. The result has the same shape.
        """
        return self._tail(x, True)

    @overload
    def logcdf(self, x: float) -> float: ...
    @overload
    def logcdf(self, x: Array) -> Floats: ...
    def logcdf(self, x: ArrayLike) -> Any:
        """The logarithm of `cdf`, which stays accurate where `cdf` underflows.

        Parameters
        ----------
        x : float or array_like
            The points. The result has the same shape.
        """
        return self._query("logcdf", x)

    @overload
    def logsf(self, x: float) -> float: ...
    @overload
    def logsf(self, x: Array) -> Floats: ...
    def logsf(self, x: ArrayLike) -> Any:
        """The logarithm of `sf`, which stays accurate where `sf` underflows.

        Parameters
        ----------
        x : float or array_like
            The points. The result has the same shape.
        """
        return self._query("logsf", x)

    @overload
    def quantile(self, y: float) -> float: ...
    @overload
    def quantile(self, y: Array) -> Floats: ...
    def quantile(self, y: ArrayLike) -> Any:
        """The least x with cdf(x) >= y.

        Parameters
        ----------
        y : float or array_like
            Probabilities. 0 and 1 give the ends of the support, and numbers beyond them nan.
        """
        return self._query("quantile", y)

    @overload
    def isf(self, q: float) -> float: ...
    @overload
    def isf(self, q: Array) -> Floats: ...
    def isf(self, q: ArrayLike) -> Any:
        """The least x with sf(x) <= q, with relative accuracy for tiny q.

        Parameters
        ----------
        q : float or array_like
            Probabilities of the upper tail. Numbers outside [0, 1] give nan.
        """
        return self._query("isf", q)

    @overload
    def ccdf(self, x: float) -> float: ...
    @overload
    def ccdf(self, x: Array) -> Floats: ...
    def ccdf(self, x: Any) -> Any:
        """PaCAL's name for `sf`."""
        return self.sf(x)

    @overload
    def __call__(self, x: float) -> float: ...
    @overload
    def __call__(self, x: Array) -> Floats: ...
    def __call__(self, x: Any) -> Any:
        """The same as `pdf`."""
        return self.pdf(x)
