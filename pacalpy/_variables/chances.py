"""Probabilities that are made of two others: of a bin, of both tails, and the hazard."""

from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from pacalpy._base.checks import as_floats
from pacalpy._base.errors import AccuracyWarning, warn
from pacalpy._base.typing import Array, Floats
from pacalpy._piecewise.accuracy import EPSILON, LOUD_ERROR
from pacalpy._variables.pointwise import elementwise
from pacalpy._variables.statistics import Statistics

_CANCELS = 1e-2  # a bin that holds less than this share of the nearer tail is integrated instead


class Chances(Statistics):
    def _between(self, low: Floats, high: Floats, width: Floats | None = None) -> Floats:
        """P(low < X <= high), on flat arrays. `width` is high - low, if that is known better."""
        from pacalpy._algebra.windows import narrow_masses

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
            remote = survival < 1e-250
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
