"""The verdict on a search: at a minimum, on its way to a limit, or only stopped by rounding.

A positive definite curvature shows a minimum. Anywhere else the objective is followed in long
steps, and no verdict is given while they find a lower iterate from which it rises again.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._numerics.doubles import EPSILON
from pacalpy._variables.distr import Distr
from pacalpy.estimation._search import boundaries
from pacalpy.estimation._search.approach import Approach
from pacalpy.estimation._search.differences import Probe, neighbours
from pacalpy.estimation._search.newton import Curvature, Descent
from pacalpy.estimation._search.objective import EXTREME, Iterate, Objective, without
from pacalpy.estimation._search.profiles import Profile, Trend
from pacalpy.estimation._search.squares import terms_of
from pacalpy.measures._criteria import Likelihood, log_chances

_NOTICEABLE = 0.01  # of the objective's size: a rise at which a parameter plainly matters
_PROBES_PER_UNIT = 256  # a probe goes about 0.005 of a law's width
_LEAST_LEAD = 0.1  # of the longest move. A positive parameter that moves less makes a poor guide
# A density has collapsed if it falls by e^8 within 4e-9 of a value, relatively, and within a small
# share of the gap to the next. Rounding stops a search short of a narrower peak, and a wider one
# may be the best fit to many ties.
_SPIKE_FALL, _SPIKE_WIDTH, _SPIKE_SHARE = 8.0, 2.0**-28, 2.0**-16


@dataclass(frozen=True)
class Ending:
    """Where a search stopped, and why. Parameters are named by their indices, or axes."""

    iterate: Iterate
    converged: bool
    boundaries: frozenset[int] = frozenset()  # on a bound of their own, or on one that the data set
    limits: frozenset[int] = frozenset()  # on their way to a value that they cannot take
    unbounded: bool = False  # whether the objective falls without end at a boundary
    collapsed: bool = False  # whether a density has shrunk onto one value of a sample
    undetermined: bool = False  # whether other values would do just as well
    constrained: bool = False  # whether a constraint is active
    false_convergence: bool = False  # whether the objective's rounding hides some of its terms
    solved: bool = False  # whether the terms of a sum of squares, one by one, show a minimum
    # The inverse of the Hessian, with nan for the parameters that it leaves out.
    inverse_hessian: Floats | None = field(default=None, repr=False)

    @property
    def rank(self) -> tuple[bool, float]:
        """The lower, the better. A pole of the likelihood is no estimate, however high it is."""
        return self.unbounded, self.iterate.f

    @property
    def is_strict_minimum(self) -> bool:
        return self.converged and not self.undetermined

    @property
    def is_final(self) -> bool:
        """Whether other starts are needless. None beats a likelihood that grows without end."""
        return self.is_strict_minimum or self.collapsed


def better(objective: Objective, old: Ending, new: Ending) -> Ending:
    """Of two that tie, the one that says more."""
    if abs(old.iterate.f - new.iterate.f) < objective.tolerance(old.iterate) < math.inf:
        return new if new.is_strict_minimum or (old.undetermined and new.limits) else old
    if math.inf in (old.iterate.f, new.iterate.f):
        return old if new.iterate.f == math.inf else new
    return min(old, new, key=lambda ending: ending.rank)


def along_axes(
    objective: Objective, descent: Descent, minimum: Callable[[Iterate, Sequence[int]], Ending]
) -> Ending | Iterate | None:
    """What moving one parameter at a time shows: a lower iterate, some that run off, or nothing.

    `minimum` searches over the parameters that do not run off.
    """
    iterate, axes = descent.iterate, [each.axis for each in descent.probes]
    if descent.curvature is Curvature.POSITIVE and not objective.is_extreme(iterate.x)[axes].any():
        return None
    limits = set()
    for probe in descent.probes:
        iterate, runs_off = _along_axis(objective, iterate, probe)
        if runs_off:
            limits.add(probe.axis)
    if iterate is not descent.iterate:
        if _has_collapsed(objective, iterate, axes):
            return _running_off(objective, iterate, axes, collapsed=True)
        return iterate
    if not limits:
        return None
    rest = minimum(iterate, without(axes, *limits))
    has_fallen = rest.iterate.f < iterate.f - objective.tolerance(iterate)
    if has_fallen and not (rest.unbounded or rest.collapsed):
        return rest.iterate
    return replace(rest, converged=False, limits=rest.limits | limits)


def _along_axis(objective: Objective, iterate: Iterate, probe: Probe) -> tuple[Iterate, bool]:
    """The lowest iterate on it, and whether that is flat to one end and rises to the other."""
    profile = Profile(objective, iterate, probe.axis, _unit(objective, probe))
    up, down = profile.walk(1), profile.walk(-1)
    lowest = min(up.lowest, down.lowest, key=lambda each: each.f)
    if lowest is not iterate or Trend.ENDLESS not in (up.trend, down.trend):
        return lowest, False
    t = profile.first_change(_NOTICEABLE * objective.size)
    if t is not None and profile.at(t).f < iterate.f:
        return profile.at(t), False
    if objective.is_extreme(iterate.x)[probe.axis]:
        return iterate, True
    if t is None or (down if t > 0 else up).trend is not Trend.ENDLESS:
        return iterate, False
    return iterate, objective.is_logarithmic[probe.axis] or profile.is_asymptote()


def _running_off(
    objective: Objective, iterate: Iterate, axes: Sequence[int], collapsed: bool
) -> Ending:
    """It names the positive parameters that can go on alone, or else all the positive ones."""
    positive = [axis for axis in axes if objective.is_logarithmic[axis]]
    highest = iterate.f + objective.tolerance(iterate)
    alone = [
        axis
        for axis in positive
        if objective.is_extreme(iterate.x)[axis]
        or any(objective.along(iterate, axis, side).f <= highest for side in (1, -1))
    ]
    return Ending(iterate, False, limits=frozenset(alone or positive), collapsed=collapsed)


def _unit(objective: Objective, probe: Probe) -> float:
    """A long step: a factor of e, or else one that changes the objective by about its size."""
    if objective.is_logarithmic[probe.axis]:
        return 1.0
    return _PROBES_PER_UNIT * probe.step


def verdict(objective: Objective, descent: Descent) -> Ending | Iterate:
    """On an iterate that no single parameter improves; or else a lower one, to go on from."""
    iterate, axes = descent.iterate, [each.axis for each in descent.probes]
    ending = _at_minimum(objective, descent)
    if ending.unbounded:
        return ending
    if ending.boundaries and bool(objective.ask(iterate.x, _leave_the_doubles)):
        return Ending(iterate, converged=False, limits=ending.boundaries)
    if _has_collapsed(objective, iterate, axes):
        return _running_off(objective, iterate, axes, collapsed=True)
    # Each parameter has a side with no effect where all the probabilities are rounded to 0 or 1.
    is_plateau = all(
        min(abs(p.up), abs(p.down)) < objective.tolerance(iterate) for p in descent.probes
    )
    if is_plateau and objective.is_logarithmic[axes].any():
        return _running_off(objective, iterate, axes, collapsed=False)
    if descent.curvature is Curvature.POSITIVE:
        return ending
    for profile in _valleys(objective, descent):
        if outcome := _along_valley(objective, descent, profile, ending):
            return outcome
    return ending


def _along_valley(
    objective: Objective, descent: Descent, profile: Profile, minimum: Ending
) -> Ending | Iterate | None:
    """None if the profile bears out that minimum."""
    has_collapsed = partial(_has_collapsed, objective, axes=[p.axis for p in descent.probes])
    runs_off = Ending(descent.iterate, converged=False, limits=frozenset([profile.axis]))
    trends = set()
    for side in (1, -1):
        lowest, trend = profile.walk(side, has_collapsed)
        if lowest is not descent.iterate and trend is Trend.ENDLESS:
            return replace(runs_off, iterate=lowest, collapsed=has_collapsed(lowest))
        if lowest is not descent.iterate:
            return lowest
        trends.add(trend)
    if Trend.ENDLESS in trends and profile.is_asymptote():
        return runs_off
    if trends != {Trend.RISES} and profile.is_flat_nearby():
        return replace(minimum, undetermined=True, inverse_hessian=None)
    if descent.curvature is Curvature.UNSETTLED:
        return profile.minimum()
    # In a very narrow valley, rounding hides the curvature along the floor from Newton's method.
    is_narrow = descent.curvature is Curvature.SINGULAR and minimum.inverse_hessian is None
    tolerance = objective.tolerance(descent.iterate)
    if is_narrow and all(each.up + each.down > tolerance for each in descent.probes):
        lowest = profile.minimum()
        has_fallen = lowest.f < descent.iterate.f - tolerance
        if has_fallen:
            return lowest
        # If two curvatures are hidden, the others cannot find the floor, and a rise proves nothing.
        return replace(minimum, iterate=lowest, converged=_hidden(objective, descent) < 2)
    return None


def _valleys(objective: Objective, descent: Descent) -> Iterator[Profile]:
    """Along the direction of least curvature; if that is unknown, along each positive parameter."""
    iterate, axes = descent.iterate, [each.axis for each in descent.probes]
    if descent.hessian is None:
        for axis in axes:
            if objective.is_logarithmic[axis]:
                yield Profile(objective, iterate, axis, 1.0, without(axes, axis))
        return
    free = descent.free
    direction = np.linalg.eigh(descent.hessian)[1][:, 0]
    tangent = np.zeros(iterate.x.size)
    tangent[[each.axis for each in free]] = direction * [each.step for each in free]
    # A parameter that runs off is most often a positive one, which then leads the rest.
    units = [_unit(objective, each) for each in free]
    moves = np.abs([tangent[each.axis] for each in free]) / units
    in_logs = moves * objective.is_logarithmic[[each.axis for each in free]]
    i = int(np.argmax(in_logs if in_logs.max() > _LEAST_LEAD * moves.max() else moves))
    lead = free[i].axis
    yield Profile(objective, iterate, lead, units[i], without(axes, lead), tangent)


def _at_minimum(objective: Objective, descent: Descent) -> Ending:
    iterate, blocked = descent.iterate, [each for each in descent.probes if each.is_blocked]
    unbounded = any(boundaries.is_pole(objective, iterate, boundary) for boundary in blocked)
    return Ending(
        iterate,
        converged=not unbounded,
        boundaries=frozenset(each.axis for each in blocked),
        unbounded=unbounded,
        inverse_hessian=_inverse_hessian(objective, descent),
    )


def _hidden(objective: Objective, descent: Descent) -> int:
    """In how many directions the curvature is not clear of the objective's rounding."""
    assert descent.hessian is not None
    return int((np.linalg.eigvalsh(descent.hessian) < 100 * objective.noise(descent.iterate)).sum())


def _inverse_hessian(objective: Objective, descent: Descent) -> Floats | None:
    """On the parameters' own scale. The gradient is 0, so only the coordinates' slopes count."""
    if descent.hessian is None or _hidden(objective, descent):
        return None
    x, axes = descent.iterate.x, [each.axis for each in descent.free]
    lengths = objective.slopes(x)[axes] * [each.step for each in descent.free]
    inverse = np.linalg.inv(descent.hessian)
    result = np.full((x.size, x.size), np.nan)
    result[np.ix_(axes, axes)] = 0.5 * (inverse + inverse.T) * np.outer(lengths, lengths)
    return result


def _leave_the_doubles(laws: Sequence[Distr]) -> bool:
    """Whether a bound is only that of the arithmetic, as for the mean of a logarithm."""
    return any(0 < (size := abs(law.median())) < 1 / EXTREME or size > EXTREME for law in laws)


def _has_collapsed(objective: Objective, iterate: Iterate, axes: Sequence[int]) -> bool:
    """Whether a density has shrunk onto one value of a sample.

    The likelihood then grows without end, and only rounding stops the search.
    """

    def has_spike(laws: Sequence[Distr]) -> bool:
        pairs = zip(objective.problem.criteria, laws, strict=True)
        return any(
            _is_spike(law, each.values) for each, law in pairs if isinstance(each, Likelihood)
        )

    # It takes a place and a width. A width alone runs off along its own axis.
    return len(axes) > 1 and bool(objective.ask(iterate.x, has_spike))


def _is_spike(law: Distr, values: Floats) -> bool:
    if values.size == 0:
        return False
    logs = log_chances(law, values)
    peak = values[np.argmax(logs)]
    gap = np.abs(values[values != peak] - peak).min(initial=math.inf)
    reach = min(max(_SPIKE_WIDTH * abs(peak), 1 / EXTREME), _SPIKE_SHARE * gap)
    beside = log_chances(law, peak + np.array([-reach, reach]))
    return bool(law.pmf(peak) == 0 and (beside < logs.max() - _SPIKE_FALL).all())


def returns_from_limits(objective: Objective, ending: Ending) -> Iterator[Iterate]:
    """New starts, each with a parameter that ran off brought back to where it matters.

    There may be a minimum on the way.
    """
    for axis in sorted(ending.limits):
        unit = 1.0 if objective.is_logarithmic[axis] else abs(ending.iterate.x[axis]) or 1.0
        profile = Profile(objective, ending.iterate, axis, unit)
        if (t := profile.first_change(_NOTICEABLE * objective.size)) is not None:
            yield profile.at(t)


def beside_poles(objective: Objective, ending: Ending, axes: Sequence[int]) -> Ending:
    """The same ending, but unbounded if the likelihood is infinite right beside it.

    A search takes such places for forbidden, as it does a gamma's shapes below 1 if a value is 0.
    """
    if ending.unbounded or ending.collapsed or ending.iterate.f == math.inf:
        return ending
    inverse = ending.inverse_hessian
    poles = frozenset(
        axis
        for axis in axes
        if inverse is None or math.isnan(inverse[axis, axis])
        for x in neighbours(objective, ending.iterate.x, axis)
        if objective.value(x) == -math.inf and (objective.margins(x) >= 0).all()
    )
    return Ending(ending.iterate, False, boundaries=poles, unbounded=True) if poles else ending


def without_false_convergence(
    objective: Objective, ending: Ending, reals: Sequence[int], integers: Sequence[int]
) -> Ending:
    """The same ending, but not converged if rounding hides the slope of a sum of squares."""
    terms, x = terms_of(objective.problem), ending.iterate.x
    misses = objective.ask(x, terms.misses) if terms and ending.converged else None
    if terms is None or misses is None or np.abs(misses).max() < 1e-8:
        return ending
    is_searched = bool(reals) and not ending.solved
    steps = EPSILON * np.maximum(np.abs(terms.targets), terms.scales)
    rounding = float((2 * np.abs(misses) * terms.scales + steps) @ steps)
    lightest = float(terms.scales.min()) ** 2
    if (is_searched and rounding > 1e-10 * lightest) or (integers and rounding > 1e-4 * lightest):
        return replace(ending, converged=False, false_convergence=True)
    # A law that is far too narrow or too wide for the data is on a plateau.
    is_minimum = ending.inverse_hessian is not None or ending.constrained
    approach = Approach(objective, reals)
    if is_searched and not is_minimum and approach.has_sketches and approach.is_far(x):
        return replace(ending, converged=False)
    return ending
