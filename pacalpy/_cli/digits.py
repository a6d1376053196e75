"""Figures as text, with only the digits that are right."""

import math
from decimal import Decimal

from pacalpy._base.notation import EXACT, exact_sum, to_place
from pacalpy._base.warning_scopes import muffled
from pacalpy._variables.distr import Distr

_BEST = 5e-13  # no figure is trusted beyond this, relatively: it covers rounding in the tails
_NEGLIGIBLE = 1e-15  # an absolute error below this is rounding too
_WIDTH_DIGITS = 4  # a location is shown at least to this digit of the width, even past a double's


def rounded(value: float, doubt: float) -> str:
    """To the last decimal place whose unit is at least twice the doubt. Final zeros go."""
    if not math.isfinite(value):
        return "undefined" if math.isnan(value) else repr(value)
    if not doubt < 1e307:
        return f"{value:.0e}"
    unit = Decimal(f"1e{math.ceil(math.log10(2 * max(doubt, math.ulp(value))))}")
    number = Decimal(value).quantize(unit, context=EXACT).normalize(EXACT)
    if not number:
        return "0"
    return f"{number:f}" if -5 <= number.adjusted() < 15 else f"{number:e}"


def _probability(p: float, relative: float, absolute: float) -> str:
    if 0 < p < absolute:
        return f"below {2 * absolute:.0e}"
    return rounded(p, relative * p + absolute)


def event_probability(p: float, error: float) -> str:
    """With its absolute error."""
    # `rounded` would show 0 for one that has no right digit, and an event that can happen is not 0.
    shown = _probability(p, _BEST, error)
    return f"below {2 * (p + error):.0e}" if shown == "0" and p + error > 0 else shown


class Figures:
    """The error of a variable's cdf, carried over to its other figures."""

    def __init__(self, variable: Distr) -> None:
        self.variable = variable
        relative, absolute, _ = variable._law().error
        self.relative = max(relative, _BEST)
        self.absolute = absolute if absolute > _NEGLIGIBLE else 0.0
        centre = variable.median()
        with muffled():  # the variable itself has given its warnings
            self._width = (variable - centre).iqrange(0.25) if math.isfinite(centre) else math.inf
        self.is_narrow = 0 < self._width < math.ulp(centre) * 10.0**_WIDTH_DIGITS

    def beside(self, centre: float, offset: float) -> str:
        """A location of a narrow variable, such as a clock's frequency."""
        if not math.isfinite(offset):
            return rounded(offset, 0.0)
        digits = min(_WIDTH_DIGITS, -math.ceil(math.log10(min(self._doubt(1.0), 0.1))))
        return to_place(exact_sum(centre, offset), self._width, digits)

    def _doubt(self, p: float) -> float:
        return self.relative * p + self.absolute

    def probability(self, p: float) -> str:
        return _probability(p, self.relative, self.absolute)

    def density(self, height: float) -> str:
        # A derivative has fewer digits than the cdf, so two are given up.
        return rounded(height, height * (self.relative + min(100 * self.absolute, 0.005)))

    def point(self, x: float) -> str:
        """A quantile, or an end of an interval."""
        below, above = self.variable.cdf(x), self.variable.sf(x)
        if not math.isfinite(x) or x in self.variable.range() or self.variable.pmf(x) > 0:
            return rounded(x, 0.0)
        inverse = self.variable.quantile if below < above else self.variable.isf
        tail = min(below, above)
        doubt = self._doubt(tail)
        low, high = sorted(inverse(min(max(tail + step, 0.0), 1.0)) for step in (-doubt, doubt))
        # In a gap, or beyond what is known of a tail, the cdf does not single out a point.
        is_vague = high - low > 0.05 * self.variable.iqrange(0.25)
        if is_vague and not math.isclose(low, high, rel_tol=0.01):
            ends = (rounded(end, min(high - low, 1 + abs(end)) / 400) for end in (low, high))
            return f"(anywhere from {' to '.join(ends)})"
        return rounded(x, max(high - x, x - low))

    def moment(self, value: float, spread: float) -> str:
        """The mean or the standard deviation, which is `spread`."""
        low, high = self.variable.interval(0.99)
        size = max(abs(value), high - low)
        return rounded(
            value, (self.relative + 4 * self.absolute) * (spread if spread < size else size)
        )
