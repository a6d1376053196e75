"""How accurately an integral is done, and how much work it may take."""

from typing import NamedTuple

from pacalpy._base.progress import advance


class TooIntricate(Exception):
    """Quadrature would take too long on this formula."""


class Effort(NamedTuple):
    depth: float  # of the result
    tolerance: float  # of each integral
    noise: float  # what the fit is told of that
    reach: float  # see Continued


# By the number of variables.
EFFORTS = {
    1: Effort(550.0, 1e-16, 4e-15, 41.0),
    2: Effort(230.0, 1e-14, 1e-14, 41.0),
    3: Effort(35.0, 4e-11, 6e-11, 21.0),
}

# Work is counted in steps of a formula on one number, which take about a nanosecond.
_FIRST_WORK, _WORK_PER_TARGET, MOST_WORK = 2e9, 6e7, 4e10


class Allowance:
    """The work left for one formula. It grows with each value of the density that is asked for."""

    def __init__(self, most: float) -> None:
        self._granted, self.spent, self.most = _FIRST_WORK, 0.0, most

    @property
    def left(self) -> float:
        return min(self._granted, self.most) - self.spent

    def grant(self, targets: int) -> None:
        self._granted += _WORK_PER_TARGET * targets

    def spend(self, work: float) -> None:
        self.spent += work
        advance(work)
        if self.left < 0:
            raise TooIntricate
