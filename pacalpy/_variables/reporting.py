"""What a statement of uncertainty needs: a summary, a coverage interval, and rounded figures."""

import math
import re
from typing import Any

import numpy as np

from pacalpy._base.checks import PROBABILITY, require
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._laws.quantiles import inverse
from pacalpy._numerics.doubles import EPSILON
from pacalpy._statistics import moments
from pacalpy._statistics.shortest_interval import shortest_interval
from pacalpy._statistics.trimming import CENTRAL
from pacalpy._variables.statistics import Statistics

_FORMAT = r"(?P<padding>(?:.?[<>^])?(?:[1-9]\d*)?)(?:\.(?P<digits>1[0-7]|[1-9]))?u"
_SUMMARY = (
    "mean", "var", "skewness", "kurtosis", "entropy", "median", "mode", "medianad",
    "iqrange(0.025)", "interval(0.95)", "range", "tailexp", "int_err",
)  # fmt: skip


class Reporting(Statistics):
    def summary_map(self) -> dict[str, Any]:
        """The figures of `summary` by name, and the standard deviation. Its moments are strict."""
        figures = {name: getattr(type(self), name)(self) for name in _SUMMARY if name.isalpha()}
        figures["iqrange(0.025)"], figures["interval(0.95)"] = self.iqrange(), self.interval()
        return {**figures, "std": self.std(), "int_err": self.int_error()}

    def _caption(self) -> str:
        return repr(self)

    def summary(self, show_moments: bool = False) -> None:
        """Print the main figures.

        If only remote tails deny it a variance, the four moments are those of the central
        99.9999% of the probability, and a last line says so.

        Parameters
        ----------
        show_moments : bool
            Whether to add the raw moments of orders 0 to 10.
        """
        figures, (mean, std, central) = self.summary_map(), self._spread()
        missing = next((name for name in ("mean", "var") if not math.isfinite(figures[name])), "")
        if central:
            figures["mean"], figures["var"] = mean, std * std
            figures["skewness"] = moments.standard_moment(central, 3)
            figures["kurtosis"] = moments.standard_moment(central, 4)
        print(f"{' summary ':=^35}\n  {self._caption()}")
        for name in _SUMMARY:
            print(f"{name:>20}  =  {figures[name]!r}")
        print(f"{'error_estimate':>20}  =  {self.error_estimate():.1e}")
        for k in range(11 if show_moments else 0):
            print(f"{f'moment({k}, 0)':>20}  =  {self.moment(k, 0)!r}")
        if missing:
            powers = [power for power in figures["tailexp"] if power not in (None, -math.inf)]
            reason = f"the density falls only like |x|^{max(powers):.4g}" if powers else "overflow"
            advice = f"The moments above are those of {CENTRAL} of the probability."
            print(
                f"  There is no finite {'variance' if missing == 'var' else missing}: {reason}. "
                f"{advice if central else 'Use the median and the interval.'}"
            )

    def shortest_interval(self, p: float = 0.95) -> tuple[float, float]:
        """The shortest interval that holds at least the probability p, ends included.

        JCGM 101 asks for this coverage interval when a law is skewed. It is one interval even if
        there are several modes. Of equally short ones it is the most probable, then the one with
        the most nearly equal tails, then the lowest.

        Parameters
        ----------
        p : float
            From 0 to 1.

        Examples
        --------
        >>> from pacalpy import ExponentialDistr
        >>> low, high = ExponentialDistr(1).shortest_interval(0.95)
        >>> low, round(high, 10)
        (0.0, 2.9957322736)
        """
        coverage = require("shortest_interval", "p", p, PROBABILITY)
        if coverage == 1:
            return self.range()
        if coverage < 8 * EPSILON:
            mode = self.mode()
            return mode, mode
        return shortest_interval(self._law(), coverage)

    def __format__(self, specification: str) -> str:
        """With ``.2u``, the mean ± the standard deviation, to two digits of the latter.

        Without a variance it gives those of the central 99.9999% of the probability, and says so.
        If the tails are too heavy even for that, it gives the median and the 95% interval.

        Examples
        --------
        >>> from pacalpy import NormalDistr
        >>> f"{NormalDistr(9.80665, 0.0123):.2u}"
        '9.807 ± 0.012'
        >>> f"{NormalDistr(61, 6.1) / NormalDistr(36.6, 5.49):.2u}"
        '1.71 ± 0.33 (of the central 99.9999%)'
        """
        from pacalpy._base.notation import exact_sum, plus_minus, to_place

        if not specification:
            return str(self)
        parts = re.fullmatch(_FORMAT, specification)
        if parts is None:
            raise ValueError(
                f"A distribution has no format {specification!r}. Use '.2u' for its mean ± "
                "deviation with 2 digits of uncertainty (from 1 to 17), or !r for its formula."
            )
        (mean, std, central), digits = self._spread(), int(parts["digits"] or 2)
        if math.isfinite(mean) and math.isfinite(std):
            is_narrow = 0 < std < math.ulp(mean) * 10.0**digits  # then a double has too few digits
            fine = moments.mean(central or self._law()) if is_narrow else DoubleDouble(mean)
            text = plus_minus(exact_sum(fine.high, fine.low), std, digits)
            text += f" (of {CENTRAL})" * bool(central)
        else:
            median, rest = moments.about_median(self._law())
            low, high = inverse(rest, np.array([0.025, 0.975]), False).tolist()
            places = (exact_sum(median.high, median.low + offset) for offset in (0, low, high))
            shown = [to_place(x, min(-low, high) or high - low, digits) for x in places]
            text = "median {}, 95% interval [{}, {}]".format(*shown)
        return format(text, parts["padding"])
