"""Laws of one variable of a joint law: by itself, and given the value of the other."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pacalpy._base.errors import DomainError
from pacalpy._base.typing import Floats
from pacalpy._black_box.densities import fit_black_box
from pacalpy._dependent.integration.axes import Axis
from pacalpy._dependent.integration.sites import Anchored, Site
from pacalpy._dependent.solving.reduction import Reducer
from pacalpy._dependent.solving.translation import Leaves
from pacalpy._dependent.symbolic.terms import variable
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._laws.law import Law, law_of
from pacalpy._laws.tails import cdf_features
from pacalpy._numerics.doubles import TINY, VERY_SMALL
from pacalpy._piecewise.accuracy import USUAL_DEPTH
from pacalpy._piecewise.features import Feature, bump
from pacalpy._piecewise.fitting import fit_levels
from pacalpy._piecewise.positions import Positions
from pacalpy._piecewise.support import INFINITY, MINUS_INFINITY, within
from pacalpy._variables.distr import Distr
from pacalpy._variables.node import LawSteps, Node, Text

if TYPE_CHECKING:
    from pacalpy._dependent.joint_laws.joint import NDDistr

_DEPTH = 230.0


class Marginal(Distr):
    """One variable of a joint law that makes its own. `law` has its law, if that is known."""

    _allows_repeats = True

    def __init__(self, joint: "NDDistr", index: int, law: Distr | None = None) -> None:
        self._joint, self._index = self._operand("joint", joint), self._setting("index", index)
        self._known, self._draw_cost, self._maker = law, 1.0, joint

    def _depends_on(self, other: Node) -> bool:
        if not (isinstance(other, Marginal) and other._joint is self._joint):
            return False
        elliptical = self._joint._as_elliptical()
        is_normal = elliptical is not None and math.isinf(elliptical[1])
        return not (is_normal and elliptical and elliptical[0][self._index, other._index] == 0)

    def _title(self) -> str:
        return "marginal"

    def _rebuilt(self, values: Sequence[Any]) -> Node:
        return values[0].marginals[values[1]]  # type: ignore[no-any-return]

    def _format(self, arguments: Sequence[Text]) -> Text:
        return Text(
            repr(self._known) if self._known else f"{arguments[0].text}.marginals[{self._index}]"
        )

    def _law_steps(self, depth: float) -> LawSteps:
        if self._known is None:
            self._known = Reducer(Leaves([self._joint])).variable(variable(self._index))
        return (yield self._known, depth)


class Section(Distr):
    """The other variable of two, given that the one at `index` equals x."""

    _allows_repeats = True

    def __init__(self, joint: "NDDistr", index: int, x: float) -> None:
        self._joint, self._index = self._operand("joint", joint), self._setting("var", index)
        self._x, self._draw_cost = self._parameter("x", x), 1.0

    def _title(self) -> str:
        return "condition"

    def _format(self, arguments: Sequence[Text]) -> Text:
        return Text(f"{arguments[0].text}.condition({arguments[1].text}, {arguments[2].text})")

    def _law_steps(self, depth: float) -> LawSteps:
        if depth != USUAL_DEPTH:
            return (yield self, USUAL_DEPTH)
        given, other = self._joint.Vars[self._index], self._joint.Vars[1 - self._index]
        support = given._law_at(depth).density
        inside = support and any(low <= self._x <= high for low, high in support.support)
        with np.errstate(all="ignore"):
            density = self._fit(other._law_at(depth), given) if inside else None
        if density is None or not math.isfinite(density.log_mass):
            raise DomainError(
                f"condition: {given!r:.60} has no positive density at {self._x!r}, so there is no "
                "law given that value. Choose one inside its support."
            )
        return law_of(None, density.transformed(log_weight=-density.log_mass), density.depth)

    def _fit(self, law: Law, given: Distr) -> Any:
        joint, x = self._joint, DoubleDouble(self._x)
        assert law.density is not None
        inward = 1.0 if x < given.median() else -1.0

        def log_density(site: Site) -> Floats:
            at = Positions.from_steps(x, np.full(site.value.high.shape, inward * VERY_SMALL))
            sites = [Anchored.of(at), site]
            return joint._log_density([0, 1], sites[:: -1 if self._index else 1])

        def levels(at: Positions) -> Floats:
            return log_density(Anchored.of(at)) + at.log_size

        def plain(y: Floats) -> Floats:
            at = Positions.from_steps(0.0, np.where(y == 0, TINY, y))
            return log_density(Anchored.of(at))

        support, features = law.density.support, cdf_features(law)
        if not joint._has_marginals:
            breaks = [f.at.high for f in features if f.blur == 0]
            return fit_black_box(plain, [*breaks, *law.bounds], [f for f in features if f.blur])
        if joint._is_ordered:
            support = within(support, (MINUS_INFINITY, x) if self._index else (x, INFINITY))
            features.append(Feature(x))
        top, peak = _peak(plain, Axis(law.density, _DEPTH).spread(2000))
        if not (support and math.isfinite(top)):
            return None
        return fit_levels(
            lambda at: levels(at) - top, support, [*features, peak], _DEPTH, noise=1e-14
        )


def _peak(log_density: Any, y: Floats) -> tuple[float, Feature]:
    """Roughly the log of the total, and where the bulk is. Strong dependence makes it narrow."""
    for _ in range(8):
        masses = np.nan_to_num(log_density(y), nan=-np.inf, posinf=-np.inf, neginf=-np.inf)
        masses += np.log(np.gradient(y))
        top = masses.max()
        shares = np.cumsum(np.exp(masses - top))
        low, middle, high = np.searchsorted(shares, shares[-1] * np.array([0.16, 0.5, 0.84]))
        if high - low > 8 or not math.isfinite(top):
            break
        finer = np.linspace(y[max(low - 2, 0)], y[min(high + 2, y.size - 1)], 400)
        y = np.unique(np.append(y, finer))
    if not math.isfinite(top):
        return math.nan, bump(0.0, 1.0)
    return top + math.log(shares[-1]), bump(y[middle], max(0.5 * (y[high] - y[low]), TINY))
