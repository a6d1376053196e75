"""What a statement of uncertainty needs: a coverage interval, and a rounded mean and deviation."""

import re

from pacalpy._algebra.shortest import shortest_interval
from pacalpy._base.checks import PROBABILITY, require
from pacalpy._piecewise.accuracy import EPSILON
from pacalpy._variables.statistics import Statistics

_FORMAT = r"(?P<padding>(?:.?[<>^])?(?:[1-9]\d*)?)(?:\.(?P<digits>1[0-7]|[1-9]))?u"


class Reporting(Statistics):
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

        Examples
        --------
        >>> from pacalpy import NormalDistr
        >>> f"{NormalDistr(9.80665, 0.0123):.2u}"
        '9.807 ± 0.012'
        """
        from pacalpy._base.notation import plus_minus

        if not specification:
            return str(self)
        parts = re.fullmatch(_FORMAT, specification)
        if parts is None:
            raise ValueError(
                f"A distribution has no format {specification!r}. Use '.2u' for its mean ± "
                "deviation with 2 digits of uncertainty (from 1 to 17), or !r for its formula."
            )
        text = plus_minus(self.mean(), self.std(), int(parts["digits"] or 2))
        return format(text, parts["padding"])
