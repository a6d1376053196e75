"""`PiecewiseFunction`: integrals, derivatives, extremes, roots, inverses and pictures."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Self, overload

import numpy as np
from numpy.typing import ArrayLike

from pacalpy._base.checks import EXTENDED, as_floats, require, require_ordered, require_row
from pacalpy._base.typing import Array, Floats
from pacalpy._functions import calculus, search
from pacalpy._functions.fitted import Cumulative, Quantiles
from pacalpy._functions.forms import Form, Restricted
from pacalpy._functions.segments import Segment, integration_limits
from pacalpy._functions.structure import Structure

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class PiecewiseFunction(Structure):
    """A function in pieces, of either sign, with atoms. It is 0 outside its segments.

    The operators ``+ - * / **`` work pointwise, with another function or with a number. A number
    is added only between the first break and the last, and changes no atom.

    Parameters
    ----------
    fun : callable, optional
        A function to cut into segments. It may take arrays or only scalars.
    breakPoints : array_like
        Both ends of `fun`, which may be infinite, and its jumps, kinks and poles.
    segments : iterable of Segment
        Its parts, in any order. More can be put in with `addSegment`.
    lpoles, rpoles : object
        Ignored, and accepted because PaCAL has them. A pole at a break point need not be declared.
    """

    def integrate(self, a: float | None = None, b: float | None = None) -> float:
        """The integral from a to b, by default over the whole line.

        Atoms count if they are strictly between a and b. A divergent integral is infinite or nan.

        Parameters
        ----------
        a, b : float, optional
            The limits, which may be infinite. If a > b, the sign changes.
        """
        low, high = integration_limits(a, b)
        if low >= high:
            return 0.0 if low == high else -self.integrate(high, low)
        form, masses = self._both()
        return form.integral(low, high) + math.fsum(masses.between(low, high, ends=False).values)

    def cumint(self) -> "PiecewiseFunction":
        """The integral up to x, with an atom at x included, on the whole line."""
        return self._running_integral(upper=False)

    def ccumint(self) -> "PiecewiseFunction":
        """The integral beyond x, on the whole line."""
        return self._running_integral(upper=True)

    def _running_integral(self, upper: bool) -> "PiecewiseFunction":
        if self._law is not None:
            return PiecewiseFunction._of(Cumulative(self._law, upper))
        return PiecewiseFunction._of(calculus.running_integral(*self._both(), upper))

    def diff(self) -> "PiecewiseFunction":
        """The derivative inside each segment. Jumps and atoms add nothing to it.

        Each order loses digits, and one that may keep fewer than six gives an `AccuracyWarning`.
        """
        return PiecewiseFunction._of(calculus.derivative(self._form))

    def toInterpolated(self) -> Self:
        """A copy that holds interpolants, and no longer calls the functions it was made from."""
        copy = self._of(calculus.interpolated(self._form), self._masses)
        copy._law = self._law
        return copy

    def restrictToInterval(self, a: float, b: float) -> Self:
        """A copy that is 0 outside [a, b].

        Parameters
        ----------
        a, b : float
            The ends, which may be infinite. Atoms on them are kept.
        """
        name = "restrictToInterval"
        low, high = require(name, "a", a, EXTENDED), require(name, "b", b, EXTENDED)
        require_ordered(name, strictly=False, a=low, b=high)
        return self._of(Restricted(self._form, low, high), self._masses.between(low, high, True))

    def splitByPoints(self, points: ArrayLike) -> Self:
        """The same function, with further breaks.

        Parameters
        ----------
        points : array_like
            Where to put them. Those outside its segments are ignored.
        """
        cuts = as_floats("splitByPoints", "points", points)
        form = Restricted(self._form, -math.inf, math.inf, cuts[~np.isnan(cuts)])
        copy = self._of(form, self._masses)
        copy._law = self._law
        return copy

    def maximum(self) -> tuple[float, float]:
        """(x, f(x)) where f is greatest on its segments. At a jump or an end, it is a limit."""
        return self._greatest(np.positive)

    def minimum(self) -> tuple[float, float]:
        """(x, f(x)) where f is least on its segments. At a jump or an end, it is a limit."""
        return self._greatest(np.negative)

    def max_abs(self) -> tuple[float, float]:
        """(x, abs(f(x))) where that is greatest. At a jump or an end, it is a limit."""
        x, value = self._greatest(np.abs)
        return x, abs(value)

    def _greatest(self, key: Callable[[Floats], Floats]) -> tuple[float, float]:
        form, masses = self._both()
        if len(form.pieces):
            return search.greatest(form, key)
        if not masses:
            raise ValueError(f"{self!r} has no extremes. Give it a segment first.")
        best = np.argmax(key(masses.values))
        return float(masses.points[best]), float(masses.values[best])

    def characteristicPoints(self) -> tuple[Floats, Floats]:
        """(values, x) at the turning points, then the segments' starts, and then their ends.

        At a start or an end the value is the limit from inside. Atoms are left out.
        """
        form = self._form
        if not len(form.pieces):
            return np.empty(0), np.empty(0)
        x = search.turns(form)
        return np.append(form.at(x), search.limits(form)), np.append(x, form.pieces.T)

    def roots(self) -> Floats:
        """The isolated zeros on its segments, in ascending order. A jump across 0 is not one."""
        return search.roots(self._form) if len(self._form.pieces) else np.empty(0)

    @overload
    def inverse(self, y: float) -> float: ...
    @overload
    def inverse(self, y: Array) -> Floats: ...
    def inverse(self, y: ArrayLike) -> Any:
        """For a monotone function, the least x at which it reaches y; nan if it never does.

        Parameters
        ----------
        y : float or array_like
            Values of the function. The result has the same shape.
        """
        array = as_floats("inverse", "y", y)
        values = self._solver()[0](array.reshape(-1))
        return float(values[0]) if array.ndim == 0 else values.reshape(array.shape)

    def _quantiles(self) -> Form | None:
        form = self._form
        return Quantiles(form.law) if isinstance(form, Cumulative) and not form.upper else None

    def _solver(self) -> tuple[Callable[[Floats], Floats], Floats]:
        form = self._form
        if not len(form.pieces):
            raise ValueError(f"inverse: {self!r} has no segments. Invert its cumint() instead.")
        if quantiles := self._quantiles():
            return (lambda y: np.where(abs(y - 0.5) <= 0.5, quantiles.at(y), np.nan)), np.empty(0)
        return search.solver(form)

    def invfun(
        self,
        use_end_poles: bool = True,
        use_interpolated: bool = True,
        rangeY: Array | None = (0, 1),
        include_zero_break: bool = True,
    ) -> "PiecewiseFunction":
        """`inverse` as a piecewise function.

        Parameters
        ----------
        use_end_poles, use_interpolated, include_zero_break : bool
            Ignored, and accepted because PaCAL has them.
        rangeY : (float, float) or None
            The values for which it is wanted. With None, all that the function takes.
        """
        ends = require_row(
            "invfun", "rangeY", [-math.inf, math.inf] if rangeY is None else rangeY, EXTENDED
        )
        if quantiles := self._quantiles():
            return PiecewiseFunction._of(Restricted(quantiles, ends.min(), ends.max()))
        solve, breaks = self._solver()
        breaks = np.unique(np.clip(breaks, ends.min(), ends.max()))
        return PiecewiseFunction(Segment(a, b, solve) for a, b in pairwise(breaks.tolist()))

    def plot(
        self,
        xmin: float | None = None,
        xmax: float | None = None,
        cl: float | None = None,
        show_nodes: bool | None = None,
        show_segments: bool | None = None,
        numberOfPoints: int | None = None,
        *,
        ax: "Axes | None" = None,
        **style: Any,
    ) -> None:
        """Draw the function, with atoms as arrows.

        Parameters
        ----------
        xmin, xmax : float, optional
            The range. By default it leaves out the flat part of each tail.
        cl : float, optional
            For a function that is made from laws, take the default range to be the one that leaves
            out this much of their probability.
        show_nodes, show_segments : bool, optional
            Mark where the interpolants meet, and where the segments do.
        numberOfPoints : int, optional
            The size of the even grid. More points are added wherever the curve needs them.
        ax : matplotlib.axes.Axes, optional
            By default, the current axes.
        **style
            For `matplotlib.axes.Axes.plot`. The colour is black unless it is given.
        """
        from pacalpy._functions import picture

        window = picture.window(*self._both(), xmin, xmax, cl)
        marks = bool(show_nodes), bool(show_segments)
        picture.draw(ax, *self._both(), window, numberOfPoints, marks, style)
