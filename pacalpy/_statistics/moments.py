"""Moments and entropy. An undefined one is nan and a divergent one infinite, by tail exponents."""

import math

import numpy as np

from pacalpy._algebra.arithmetic import affine
from pacalpy._base.errors import AccuracyWarning, warn
from pacalpy._base.typing import Floats
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._laws.atoms import Atoms
from pacalpy._laws.law import Law
from pacalpy._laws.quantiles import inverse
from pacalpy._numerics.doubles import EPSILON, HUGE, LEAST_PLAIN, TINY, VERY_LARGE
from pacalpy._piecewise.accuracy import LOUD_ERROR, TooShallow
from pacalpy._piecewise.combination import Component, superpose
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.integrals import integrate, log_one_sided_moment, tail_power
from pacalpy._piecewise.support import INFINITY, MINUS_INFINITY, ZERO

REMOTE_TAILS = (1e-20, 1e-30)
# For a moment that converges slowly, like a variance of Student's t, before such a tail takes over.
_REMOTER_TAILS = (1e-40, 1e-50), (1e-70, 1e-80)
_SAME_POWER = 1e-9  # an order this near to the power of a tail is that power, and diverges
# An atom is near the end of a list if the logarithm of its tail is this share of the last one's,
# or where the points overflow, if it is this share of the last point.
_NEAR_CUT, _NEAR_OVERFLOW = 0.98, 0.25
_UNFINISHED = "A moment may be wrong: its sum has not converged where the atoms overflow."
_STEADY_RATIO = 1e-11  # ratios of terms that agree to this are equal, but for rounding
_NEGLIGIBLE_BELOW = 1e-12  # below the centre, where a fractional power has no value
# A larger logarithm loses digits, so the moment is taken again in a unit of its own size, if that
# unit is a double.
_IMPRECISE_LOG, _LARGEST_LOG = 20, 600
_LOG_ROUNDING = 33  # so far below the moment, a part of it is rounding
_SURE_OVERFLOW = 1500  # a logarithm that overflows in any unit
_SAME_MOMENT = 1e-12  # relatively, with either remote tail left out


def mean(law: Law) -> DoubleDouble:
    """As a DoubleDouble, so that central moments of a narrow law far from 0 lose nothing."""
    centre = _centre(law)
    offset = moment(law, 1, centre)
    # Mass that was lost counts as lying at the centre. At 0 it would pull a narrow law's mean away.
    return centre * law.mass + offset if math.isfinite(offset) else DoubleDouble(offset)


def about_median(law: Law) -> tuple[DoubleDouble, Law]:
    """The median, with the digits that a double lacks if the law is narrow, and the law less it."""
    rough = float(inverse(law, np.array([0.5]), False)[0])
    if not math.isfinite(rough):
        return ZERO, law
    rest = affine(law, shift=-rough)
    remainder = float(inverse(rest, np.array([0.5]), False)[0])
    return DoubleDouble(rough) + remainder, affine(rest, shift=-remainder)


def central_moment(law: Law, order: float, unit: float = 1.0) -> float:
    centre = mean(law)
    if order == 0 or math.isfinite(centre.high):
        return moment(law, order, centre, unit)
    return math.inf if math.isinf(centre.high) and order == 2 else math.nan


def standard_moment(law: Law, order: int) -> float:
    deviation = std(law)
    return central_moment(law, order, deviation) if 0 < deviation < math.inf else math.nan


def std(law: Law) -> float:
    variance = central_moment(law, 2)
    if law.density and not LEAST_PLAIN < variance < math.inf and not math.isnan(variance):
        # The square may be beyond doubles where the root is not.
        for unit in (_unit(law.density), 1e150, HUGE):
            if (variance := central_moment(law, 2, unit)) < math.inf:
                return unit * math.sqrt(variance)
    return math.sqrt(variance)


def moment(law: Law, order: float, centre: DoubleDouble, unit: float = 1.0) -> float:
    """E ((X - centre) / unit)^order"""
    if order == 0:
        return law.measured_mass
    total = _of_atoms(law, order, centre, unit)[0] if law.atoms else 0.0
    if law.addends and not law.atoms:  # its density ends where its discrete addend's atoms do
        total += _of_atoms(law.addends[0], order, centre, unit)[1]
    if law.density:
        try:
            return total + _continuous_moment(law.density, order, centre, unit)
        except TooShallow as shallow:
            raise TooShallow(shallow.depth, math.nan) from None
    return total


def _of_atoms(law: Law, order: float, centre: DoubleDouble, unit: float) -> tuple[float, float]:
    """Their part of a moment, and how much of that comes from atoms past the end of the list.

    A list stops where the masses underflow or the points overflow. The last terms may still matter,
    as those of 2^N do for a geometric N. Then they go on as a geometric series if they show one,
    and else more atoms are asked for.
    """
    atoms = law.atoms
    assert atoms is not None
    with np.errstate(all="ignore"):
        offsets = ((atoms.points - centre.high) - centre.low) / unit
        listed = float(np.sum(atoms.masses * offsets**order))
        is_cut = atoms.is_cut_short and order > 0 and len(atoms) > 2
        if math.isfinite(listed) and not is_cut:
            return listed, 0.0
        # In logarithms, a mass that underflows can meet a power that overflows.
        logs = atoms.log_masses + order * np.log(np.abs(offsets))
        terms, rest = np.sign(offsets) ** order * np.exp(logs), 0.0
        for upper, step in ((False, 1), (True, -1)) if is_cut else ():
            share = _share_at_cut(atoms, logs, upper)
            rise, earlier = -np.diff(logs[::step][:3])
            last, log_mass = atoms.points[::step][0], atoms.log_masses[::step][0]
            can_go_on = log_mass <= -law.depth and abs(last) < HUGE
            if not share > EPSILON:
                continue
            if abs(rise - earlier) < _STEADY_RATIO:
                ratio_sum = 1 / math.expm1(-rise) if rise < -_STEADY_RATIO else math.inf
                rest += float(terms[::step][0]) * ratio_sum
            elif can_go_on and terms.sum() < math.inf:
                raise TooShallow(2 * law.depth, float(terms.sum()))
            elif not math.isfinite(listed):
                rest += math.copysign(math.inf, terms[::step][0])
            elif share > LOUD_ERROR:
                warn(_UNFINISHED, AccuracyWarning)
        return (listed if math.isfinite(listed) else float(terms.sum())) + rest, rest


def _share_at_cut(atoms: Atoms, logs: Floats, upper: bool) -> float:
    """The greatest term near one end of the list, over the greatest of all. 0 if none is missing.

    One term would not do, since the masses of a sum of such laws leap up and down.
    """
    end = -1 if upper else 0
    last = atoms.points[end]
    if atoms.limits[upper] == last:
        return 0.0
    tails = atoms.log_sums(True)[:-1] if upper else atoms.log_sums(False)[1:]
    is_near = tails <= _NEAR_CUT * tails[end]
    if abs(last) > VERY_LARGE:
        is_near |= atoms.points / last > _NEAR_OVERFLOW
    return float(np.exp(logs[is_near].max(initial=-np.inf) - logs.max()))


def _centre(law: Law) -> DoubleDouble:
    """Somewhere in the bulk, from which the mean is a small step."""
    if law.atoms and (law.density is None or law.atoms.mass > 0.5):
        return DoubleDouble(law.atoms.points[np.argmax(law.atoms.masses)])
    assert law.density is not None
    median = law.density.tail(False).point(law.density.log_mass - math.log(2))
    return median if math.isfinite(median.high) else ZERO


def _unit(density: Density) -> float:
    return max([unit for _, _, unit, _, _ in density.curve.outline()], default=1.0)


def _continuous_moment(density: Density, order: float, centre: DoubleDouble, unit: float) -> float:
    below, above = (_side(density, order, centre, unit, upper) for upper in (False, True))
    if order > 0 and below == math.inf:
        below = _without_remote_tail(density, order, centre, unit, upper=False)
    if order > 0 and above == math.inf:
        above = _without_remote_tail(density, order, centre, unit, upper=True)
    if float(order).is_integer():
        return above - below if order % 2 else above + below
    return above if math.exp(density.log_tail(centre, False)) < _NEGLIGIBLE_BELOW else math.nan


def _side(density: Density, order: float, centre: DoubleDouble, unit: float, upper: bool) -> float:
    """The integral of |(x - centre) / unit|^order on one side of the centre."""
    if (density.upper <= centre) if upper else (density.lower >= centre):
        return 0.0
    if order > tail_power(density, upper) - _SAME_POWER:
        return math.inf
    # The logarithm that the kernel returns is the more precise, the nearer it is to 0.
    length = _unit(density)
    log_value = log_one_sided_moment(density, centre, order, length, upper)
    if _IMPRECISE_LOG < abs(log_value) < _LARGEST_LOG * order and density.log_mass > -5:
        length *= math.exp(log_value / order)
        log_value = log_one_sided_moment(density, centre, order, length, upper)
    _require_depth(density, order, length, upper, log_value)
    with np.errstate(all="ignore"):
        value = float(np.exp(log_value) * np.power(length / unit, order))
        if not TINY < value < math.inf:
            value = float(np.exp(log_value + order * (math.log(length) - math.log(unit))))
    return value


def _require_depth(
    density: Density, order: float, length: float, upper: bool, log_value: float
) -> None:
    """Refuse a moment that owes anything to the line with which an unfinished tail goes on."""
    arms = density.curve.outline()
    if not arms or arms[-1 if upper else 0][1].high != (math.inf if upper else -math.inf):
        return
    edge, level, is_straight = density.curve.line(upper)
    at_edge = level + order * (edge + math.log(arms[-1 if upper else 0][2] / length))
    matters = log_value == math.inf or at_edge > max(log_value, -_LARGEST_LOG) - _LOG_ROUNDING
    overflows_anyway = at_edge + order * math.log(length) > _SURE_OVERFLOW
    if matters and not (is_straight or overflows_anyway):
        raise TooShallow(2 * density.depth)


def _without_remote_tail(
    density: Density, order: float, centre: DoubleDouble, unit: float, upper: bool
) -> float:
    """A side of a moment that diverges: infinite, unless only a remote tail makes it so."""
    # The whole moment is at least this. A side that holds next to nothing is judged against it.
    reach = max(abs((quartile - centre).high) for quartile in density.quartiles()) / unit
    least = math.exp(min(order * math.log(reach), 700.0)) / 4 if reach > 0 else 0.0
    for masses in (REMOTE_TAILS, *_REMOTER_TAILS):
        cuts = [density.tail(upper).point(math.log(mass)) for mass in masses]
        near, far = (max(reach * unit, (1 if upper else -1) * (cut - centre).high) for cut in cuts)
        is_past = (cuts[0] < centre) if upper else (cuts[0] > centre)
        if is_past and order < tail_power(density, upper) - _SAME_POWER:
            break  # it only overflowed, about a mean that this very tail has made
        # A tail of this power, if it had begun by the first cut, would spread the cuts this far.
        if not (0 < near <= far < math.inf) or (
            order * math.log(far / near) > math.log(0.1 * masses[0] / masses[1])
        ):
            break
        windows = [(MINUS_INFINITY, cut) if upper else (cut, INFINITY) for cut in cuts]
        cores = [superpose([Component(density)], window) for window in windows]
        less, more = (_side(core, order, centre, unit, upper) if core else 0.0 for core in cores)
        if abs(more - less) <= _SAME_MOMENT * max(less, least) < math.inf:
            return more
    return math.inf


def entropy(law: Law) -> float:
    """Minus the mean logarithm of the mass at an atom, and of the density elsewhere."""
    total = -float(np.sum(law.atoms.masses * law.atoms.log_masses)) if law.atoms else 0.0
    if law.density is None:
        return total
    # Where the mass falls off more slowly than any power, log |x| itself has no mean.
    if min(tail_power(law.density, upper) for upper in (False, True)) < 1e-15:
        total += math.inf
    if any(power < 1e-15 for _, _, _, power, _ in law.density.curve.outline()):
        total -= math.inf
    if not math.isfinite(total):
        return total
    return total - integrate(law.density, lambda _, log_density: log_density)[0]
