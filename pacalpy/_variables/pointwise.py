"""The density, probabilities, quantiles and draws of a variable, with NumPy's manners."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Literal, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike

from pacalpy._base.checks import as_floats
from pacalpy._base.errors import MUFFLED, AccuracyWarning, warn
from pacalpy._base.typing import Array, Floats, Seed
from pacalpy._laws import queries
from pacalpy._laws.law import Law
from pacalpy._laws.quantiles import inverse
from pacalpy._numerics.doubles import EPSILON, VERY_SMALL
from pacalpy._piecewise.accuracy import LOUD_ERROR
from pacalpy._variables import cut_tails
from pacalpy._variables.node import Answer
from pacalpy._variables.persistence import Portable
from pacalpy._variables.sampling import generator, sample, shape_of

Query: TypeAlias = Literal[
    "pdf", "logpdf", "pmf", "cdf", "sf", "logcdf", "logsf", "quantile", "isf"
]

_CANCELS = 1e-2  # a bin that holds less than this share of the nearer tail is integrated instead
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


class Pointwise(Portable):
    def _closed_form(self, query: Query, x: Floats) -> Floats | None:
        """The answers that a formula gives, with nan wherever the fitted law has to."""
        return None

    def _bounds(self) -> tuple[float, float]:
        return self._law().bounds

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
    def _has_cut(self) -> bool:
        return self._law().error.absolute > 0 and cut_tails.has_cut(self)

    @cached_property
    def _longer_tailed(self) -> Law | None:
        return cut_tails.longer_tailed_law(self)

    def _from_law(self, query: Query, x: Floats) -> Floats:
        def at(law: Law) -> Floats:
            return _FROM_LAW[query](law, x)

        values = super()._ask(at)
        if MUFFLED.get() or not self._has_cut:
            return values
        if cut_tails.may_change_values(self._law(), query, x, values) and self._longer_tailed:
            cut_tails.check_values(self, self._longer_tailed, at, query, x, values)
        return values

    def _ask(self, query: Callable[[Law], Answer], order: float = math.inf) -> Answer:
        """`order` is that of the moment that it asks for, if it is one."""
        answer = super()._ask(query)
        if MUFFLED.get() or not self._has_cut:
            return answer
        if cut_tails.may_change_moment(self._law(), order) and self._longer_tailed:
            cut_tails.check_figure(self, self._longer_tailed, query, answer)
        return answer

    def _query(self, query: Query, x: ArrayLike) -> Any:
        return elementwise(query, lambda flat: self._values(query, flat), x)

    def _tail(self, x: ArrayLike, upper: bool) -> Any:
        law = self._checked
        is_computed = type(self)._closed_form is Pointwise._closed_form
        is_plain = law is not None and law.atoms is None and law.depth > queries.SHALLOW
        is_plain = is_plain and not self._has_cut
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

    def _between(self, low: Floats, high: Floats, width: Floats | None = None) -> Floats:
        """P(low < X <= high), on flat arrays. `width` is high - low, if that is known better."""
        from pacalpy._statistics.expectation import narrow_masses

        below, above = self._values("cdf", high), self._values("sf", low)
        masses = np.where(
            below <= above, below - self._values("cdf", low), above - self._values("sf", high)
        )
        with np.errstate(invalid="ignore", over="ignore"):
            width = high - low if width is None else width
        narrow = (masses < _CANCELS * np.minimum(below, above)) & (width > 0) & (width < np.inf)
        if narrow.any():
            masses[narrow] = narrow_masses(self._law(), low[narrow], high[narrow], width[narrow])
        return masses

    @overload
    def bin_prob(self, x: float, width: float) -> float: ...
    @overload
    def bin_prob(self, x: Array, width: Array | float) -> Floats: ...
    @overload
    def bin_prob(self, x: float, width: Array) -> Floats: ...
    def bin_prob(self, x: ArrayLike, width: ArrayLike) -> Any:
        """P(x < X <= x + width), with relative accuracy for a narrow or a remote bin too.

        Parameters
        ----------
        x : float or array_like
            The lower edge of each bin.
        width : float or array_like
            Its width, not negative. It is broadcast against x.
        """
        starts, widths = np.broadcast_arrays(
            as_floats("bin_prob", "x", x), as_floats("bin_prob", "width", width)
        )
        if (widths < 0).any():
            raise ValueError(
                f"bin_prob: width must not be negative, got {float(np.nanmin(widths))!r}. "
                "Pass the lower edge of the bin as x."
            )

        def masses(low: Floats) -> Floats:
            with np.errstate(invalid="ignore", over="ignore"):
                high = low + widths.ravel()
            return self._between(low, high, widths.ravel())

        return elementwise("bin_prob", masses, starts)

    @overload
    def two_tail_prob(self, x: float) -> float: ...
    @overload
    def two_tail_prob(self, x: Array) -> Floats: ...
    def two_tail_prob(self, x: ArrayLike) -> Any:
        """Twice the smaller of ``cdf(x)`` and ``sf(x)``.

        Parameters
        ----------
        x : float or array_like
            The points. The result has the same shape.
        """

        def both(flat: Floats) -> Floats:
            return 2 * np.minimum(self._values("cdf", flat), self._values("sf", flat))

        return elementwise("two_tail_prob", both, x)

    @overload
    def hazard(self, x: float) -> float: ...
    @overload
    def hazard(self, x: Array) -> Floats: ...
    def hazard(self, x: ArrayLike) -> Any:
        """``pdf(x) / sf(x)``, also where both underflow.

        It is inf at the top of the support, and nan beyond it.

        Parameters
        ----------
        x : float or array_like
            The points. The result has the same shape.
        """
        return elementwise("hazard", self._hazards, x)

    def _hazards(self, x: Floats) -> Floats:
        density, survival = self._values("pdf", x), self._values("sf", x)
        with np.errstate(all="ignore"):
            hazards = density / survival
            remote = survival < VERY_SMALL
            if not remote.any():
                return hazards
            top = self._bounds()[1]
            hazards[(x == top) & np.isfinite(x)] = np.inf
            remote &= x < top
            logs = self._values("logsf", x[remote])
            hazards[remote] = np.exp(self._values("logpdf", x[remote]) - logs)
        error = -4 * EPSILON * logs.min(initial=0.0)
        if error > LOUD_ERROR:
            warn(
                f"hazard: this lies so far out in the tail of {self!r:.120} that the relative "
                f"error may be {min(error, 1):.1e}.",
                AccuracyWarning,
            )
        return hazards

    @overload
    def rand(self, n: None = None, cache: object = None, *, rng: Seed = None) -> float: ...
    @overload
    def rand(self, n: int | Sequence[int], cache: object = None, *, rng: Seed = None) -> Floats: ...
    def rand(
        self, n: int | Sequence[int] | None = None, cache: object = None, *, rng: Seed = None
    ) -> Any:
        """Independent draws.

        Parameters
        ----------
        n : int or tuple of int, optional
            The length or shape of the sample. Without it, one float is returned.
        cache : object
            Ignored. It is accepted because PaCAL has it.
        rng : int or numpy.random.Generator, optional
            A seed or a generator. Without it the draws follow NumPy's global state.
        """
        if isinstance(cache, int | np.integer | np.random.Generator | np.random.RandomState):
            raise TypeError(f"rand: a seed is given by keyword, as rand(n, rng={cache!r:.40}).")
        shape = shape_of(n)
        values = sample(self, math.prod(shape), generator(rng))
        return float(values[0]) if n is None else values.reshape(shape)
