"""What a search minimises, and the coordinates in which it moves."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from pacalpy._base.checks import Domain
from pacalpy._base.typing import Floats
from pacalpy._numerics.doubles import GREATEST_PLAIN
from pacalpy._variables.distr import Distr
from pacalpy.measures._criteria import Criterion

Answer = TypeVar("Answer")

EXTREME = GREATEST_PLAIN  # leaves room for the products that a law forms of its parameters
LINEAR_STEP = 2.0**-26  # below this, a step in a logarithm is a straight one to within rounding


class Model(Protocol):
    """Some laws that depend on one list of parameters."""

    @property
    def observed(self) -> Sequence[Distr]: ...
    def with_parameters(self, values: Sequence[float]) -> Self: ...


@dataclass(frozen=True)
class Problem:
    model: Model
    criteria: Sequence[Criterion]  # one for each of the model's laws
    domains: Sequence[Domain]
    codes: str
    penalty: Callable[[Floats], float] | None = None
    constraints: Sequence[Callable[[Floats], float | Floats]] = ()


class Iterate(NamedTuple):
    """All the parameters, and the objective there. It is inf wherever they are not allowed."""

    x: Floats
    f: float


class Objective:
    """The objective of one search.

    A step from a point is taken in log(distance) from an open end of a parameter's domain, in the
    logit if both ends are open, and else in the parameter itself. So an open end is never crossed.
    A closed end is a boundary, as is any other place beyond which the objective is infinite.
    """

    def __init__(self, problem: Problem, obeys_constraints: bool = False) -> None:
        self.problem, self._obeys_constraints = problem, obeys_constraints
        self._latest = problem.model
        self.size = sum(criterion.size for criterion in problem.criteria)
        observations = sum(criterion.observations for criterion in problem.criteria)
        # A probe goes about 0.005 widths, but less in a large sample, whose boundaries are nearer.
        self._rise = self.size * (1e-5 * min(1.0, 300 / observations) + 1e-7)
        self.low = np.array([domain.low for domain in problem.domains], dtype=float)
        self.high = np.array([domain.high for domain in problem.domains], dtype=float)
        self._open_low = np.array([not d.includes_low for d in problem.domains], dtype=bool)
        self._open_high = np.array([not d.includes_high for d in problem.domains], dtype=bool)
        self._open_low &= np.isfinite(self.low)
        self._open_high &= np.isfinite(self.high)
        self.is_logarithmic = self._open_low | self._open_high

    def rise(self, iterate: Iterate) -> float:
        """The second difference that finite differences should aim at."""
        return self._rise + 1e-9 * abs(iterate.f)

    def noise(self, iterate: Iterate) -> float:
        """Differences of the objective below this may be rounding."""
        return 2e-14 * self.size + 1e-15 * abs(iterate.f)

    def slack(self, iterate: Iterate) -> float:
        """A difference of the objective that is too small to act on."""
        return 1e3 * self.noise(iterate)

    def tolerance(self, iterate: Iterate) -> float:
        """Two minima that differ by less than this tie."""
        return 50 * self.slack(iterate)

    def ask(self, x: Floats, question: Callable[[Sequence[Distr]], Answer]) -> Answer | None:
        """The answer for the laws at x, or None if they cannot be built or computed."""
        try:
            # From the latest model, so that the parts which stay the same are not fitted again.
            self._latest = self._latest.with_parameters(x.tolist())
            return question(self._latest.observed)
        except (ValueError, ArithmeticError):
            return None

    def at(self, x: Floats) -> Iterate:
        """An infinite likelihood is no estimate, so a search keeps out of such places too."""
        f = self.value(x)
        return Iterate(x, f if math.isfinite(f) else math.inf)

    def value(self, x: Floats) -> float:
        """It is -inf where a density has a pole on a value of the data."""

        def total(laws: Sequence[Distr]) -> float:
            if self._obeys_constraints and not (self.margins(x) >= 0).all():
                return math.inf
            pairs = zip(self.problem.criteria, laws, strict=True)
            penalty = self.problem.penalty(x.copy()) if self.problem.penalty else 0.0
            return float(sum(criterion.score(law) for criterion, law in pairs) + penalty)

        f = self.ask(x, total)
        return math.inf if f is None else f

    def margins(self, x: Floats) -> Floats:
        """The values of the constraints, none of which may be negative."""
        try:
            return np.hstack([np.empty(0), *(g(x.copy()) for g in self.problem.constraints)])
        except (ValueError, ArithmeticError):
            return np.full(len(self.problem.constraints), np.nan)

    def moved(self, x: Floats, axes: Sequence[int], steps: Floats | Sequence[float]) -> Floats:
        result = x.copy()
        for axis, step in zip(axes, steps, strict=True):
            if step == 0:
                continue
            below, above = x[axis] - self.low[axis], self.high[axis] - x[axis]
            if self.is_logarithmic[axis] and abs(step) < LINEAR_STEP:
                result[axis] += step * self.slopes(x)[axis]
            elif self._open_low[axis] and self._open_high[axis]:
                share = 1 / (1 + above / below * np.exp(-step))
                result[axis] = self.low[axis] + (below + above) * share
            elif self._open_low[axis]:
                result[axis] = self.low[axis] + below * np.exp(step)
            elif self._open_high[axis]:
                result[axis] = self.high[axis] - above * np.exp(-step)
            else:
                result[axis] += step
        return result

    def steps_between(self, x: Floats, y: Floats) -> Floats:
        """The inverse of `moved`, on all the axes."""
        from_low = np.where(self._open_low, np.log((y - self.low) / (x - self.low)), 0.0)
        from_high = np.where(self._open_high, np.log((self.high - y) / (self.high - x)), 0.0)
        return np.where(self.is_logarithmic, from_low - from_high, y - x)

    def is_extreme(self, x: Floats) -> NDArray[np.bool_]:
        """Which parameters are about as near to infinity, or to an open end, as doubles go."""
        room = np.maximum(16 * np.spacing(np.abs(x)), 1 / EXTREME)
        is_low = self._open_low & (x - self.low < room)
        is_high = self._open_high & (self.high - x < room)
        return np.asarray(is_low | is_high | (np.abs(x) > EXTREME))

    def stepped(
        self, iterate: Iterate, axes: Sequence[int], steps: Floats | Sequence[float]
    ) -> Iterate:
        return self.at(self.moved(iterate.x, axes, steps))

    def along(self, iterate: Iterate, axis: int, step: float) -> Iterate:
        return self.stepped(iterate, [axis], [step])

    def slopes(self, x: Floats) -> Floats:
        """The derivative of each parameter with respect to its coordinate."""
        below = np.where(self._open_low, x - self.low, 1.0)
        above = np.where(self._open_high, self.high - x, 1.0)
        span = np.where(self._open_low & self._open_high, below + above, 1.0)
        return np.asarray(below * above / span)


def replaced(x: Floats, axis: int, value: float) -> Floats:
    result = x.copy()
    result[axis] = value
    return result


def without(axes: Sequence[int], *unwanted: int) -> list[int]:
    return [axis for axis in axes if axis not in unwanted]
