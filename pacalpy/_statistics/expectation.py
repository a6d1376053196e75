"""What a law holds between two points: its probability, and the mean of any function."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from pacalpy._algebra.conditioning import (
    LEAST_DEPTH,
    SPARE_DEPTH,
    Window,
    condition,
    log_probability,
)
from pacalpy._base.errors import AccuracyWarning, DomainError, warn
from pacalpy._base.typing import Floats
from pacalpy._black_box.noise import cancellations
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._laws.law import Law
from pacalpy._laws.quantiles import inverse
from pacalpy._laws.queries import SHALLOW
from pacalpy._numerics.quadrature.rules import legendre_rule
from pacalpy._piecewise.accuracy import LOUD_ERROR, USUAL_DEPTH, TooShallow
from pacalpy._piecewise.combination import Component, superpose
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.integrals import integrate
from pacalpy._piecewise.positions import Abscissae, Positions, Standardised
from pacalpy._piecewise.support import ONE, ZERO
from pacalpy._statistics.moments import REMOTE_TAILS

Integrand: TypeAlias = Callable[[Abscissae], Floats]

_WANTED_DEPTH = 100.0  # of a conditional law
_REMOTE_LEVEL = -400.0
_TYPICAL = 64  # quantiles, at which a function shows its size
_RULES_AGREE = 1e-12  # relatively. Otherwise a narrow bin is fitted by itself
_ROUNDING = 1e-13  # of the integral of the absolute value: a smaller part does not matter
_DIVERGING = 1e-4  # of that integral: remote terms this large give a divergence its sign
_UNDERFLOWS = -745  # a level with no mass in doubles
_GROWING = 1e-6  # a function that grows by this over one step of the doubles is singular


def given_between(law: Law, low: float, high: float) -> Law | None:
    """The law given that low <= X <= high. None if that has probability 0."""
    if low <= law.bounds[0] and law.bounds[1] <= high and law.mass == 1:
        return law
    window = Window(low, high, True, True)
    least = _WANTED_DEPTH if law.depth > SHALLOW else LEAST_DEPTH + SPARE_DEPTH
    try:
        return condition(law, window, max(law.depth + log_probability(law, window), least))
    except DomainError:
        return None
    except TooShallow as shallow:
        raise TooShallow(shallow.depth, math.nan) from None


def narrow_masses(law: Law, low: Floats, high: Floats, width: Floats) -> Floats:
    """P(low < X <= high) for bins that hold little of either tail, so that those would cancel.

    `width` is high - low without its rounding.
    """
    masses = _narrow_integrals(law.density, low, width) if law.density else np.zeros(low.size)
    if law.atoms:
        first, stop = law.atoms.count_through(low), law.atoms.count_through(high)
        for i in np.flatnonzero(first < stop):
            masses[i] += law.atoms.masses[first[i] : stop[i]].sum()
    return masses


def _narrow_integrals(density: Density, low: Floats, width: Floats) -> Floats:
    def gauss(points: int) -> Floats:
        nodes, weights = legendre_rule(points)
        steps = np.outer(width, nodes).ravel()
        zeros = np.zeros_like(steps)
        at = Positions(np.repeat(low, points), zeros, zeros + 1, steps, np.log(steps))
        return np.exp(density.levels(at)).reshape(-1, points) @ (weights / nodes)

    with np.errstate(all="ignore"):
        rough, masses = gauss(5), gauss(9)
    ends = [end.high for interval in density.support for end in interval]
    anchors = np.unique([*ends, *(anchor.high for anchor, *_ in density.curve.outline())])
    broken = np.searchsorted(anchors, low) < np.searchsorted(anchors, low + width, "right")
    for i in np.flatnonzero(broken | ~(np.abs(rough - masses) <= _RULES_AGREE * masses)):
        part = superpose(
            [Component(density)], (DoubleDouble(low[i]), DoubleDouble(low[i]) + width[i])
        )
        masses[i] = part.mass if part else 0.0
    return masses


def expectation(owner: str, law: Law, function: Integrand) -> float:
    """E function(X). It warns if the integral does not settle."""
    total = 0.0
    with np.errstate(all="ignore"):
        if law.atoms:
            atoms = law.atoms.selected(law.atoms.masses > 0) or law.atoms
            terms = atoms.masses * function(Standardised(atoms.points, ZERO, ONE))
            cut = [i for i in (0, -1) if law.atoms.limits[i] != atoms.points[i]]
            overflowed = ~np.isfinite(terms) & (atoms.log_masses < _REMOTE_LEVEL) & bool(cut)
            terms = terms[~overflowed] if not overflowed.all() else terms
            total = float(terms.sum())
            if np.abs(terms[cut]).sum() > _ROUNDING * np.abs(terms).sum():
                _warn_of(owner, "the sum has not converged where the masses underflow")
        if law.density is None or law.density.mass == 0:
            return total
        alone = law.density.transformed(log_weight=-law.density.log_mass)
        return total + law.density.mass * _integral(owner, alone, function)


def _integral(owner: str, density: Density, function: Integrand) -> float:
    value, error, remote = _attempt(density, function)
    size, farthest = abs(value), np.abs(remote).max(initial=0.0)
    if math.isfinite(value) and max(error, farthest) > _ROUNDING * size:  # it may cancel to about 0
        size = _attempt(density, lambda at: np.abs(function(at)))[0]
    if math.isfinite(value) and farthest <= _ROUNDING * size < math.inf:
        if error > LOUD_ERROR * size:
            _warn_of(owner, f"the function is too rough to integrate to better than {error:.1e}")
        return value

    # As with moments, a divergence that only a remote tail makes is left out.
    narrower, wider = (_core(density, mass) for mass in REMOTE_TAILS)
    if narrower and wider:
        (less, _, _), (more, _, at_poles) = (
            _attempt(core, lambda at: np.abs(function(at))) for core in (narrower, wider)
        )
        if max(abs(more - less), at_poles.max(initial=0.0)) <= _ROUNDING * more < math.inf:
            return _attempt(wider, function)[0]
    _warn_of(owner, "the integral diverges, or the function is undefined or overflows")
    great = remote[np.abs(remote) > _DIVERGING * size]
    return float(np.sum(great * math.inf)) if great.size and math.isfinite(value) else value


def _attempt(density: Density, function: Integrand) -> tuple[float, float, Floats]:
    """The integral, its error, and the integrand in log distance where next to no mass is."""
    remote = [np.empty(0)]

    def watched(at: Positions, log_density: Floats) -> Floats:
        levels, values = log_density + at.log_size, np.zeros(at.size.shape)
        live = levels > _UNDERFLOWS
        if live.any():
            high, low, sign, size, log_size = np.array(at.arrays()[:5])[:, live]
            values[live] = function(Positions(high, low, sign, size, log_size))
        terms = values * np.exp(levels)
        remote.append(terms[np.isfinite(terms) & (levels < _REMOTE_LEVEL)])
        return values

    return *integrate(density, watched), np.concatenate(remote)


def _core(density: Density, mass: float) -> Density | None:
    low, high = (density.tail(up).point(density.log_mass + math.log(mass)) for up in (False, True))
    return superpose([Component(density)], (low, high))


def expectation_at_doubles(owner: str, law: Law, function: Callable[[Floats], Floats]) -> float:
    """The same for a function that sees only doubles, and may be infinite at an end."""
    _warn_of_cancellation(owner, law, function)
    _warn_of_coarse_doubles(owner, law, function)
    if law.density is None or law.atoms:
        return expectation(owner, law, lambda at: function(np.clip(at.value, *law.bounds)))
    ends = np.array(law.bounds)
    with np.errstate(all="ignore"):
        first = np.where(np.isinf(ends), ends, np.nextafter(ends, ends[::-1]))
        value = expectation(owner, law, lambda at: function(np.clip(at.value, *first)))
        for side in np.flatnonzero(np.isfinite(ends)):  # no double lies nearer than the first
            x = first[side] + (first[side] - ends[side]) * np.arange(2.0)
            near, far = function(x)
            doubt = 4 * abs(near - far) * math.exp(law.density.tail(bool(side)).log_mass(x[1]))
            if math.inf > doubt > LOUD_ERROR * abs(value) and abs(near) > (1 + _GROWING) * abs(far):
                _warn_of(owner, "the function is singular at an end, where doubles are too coarse")
    return value


def _warn_of_cancellation(owner: str, law: Law, function: Callable[[Floats], Floats]) -> None:
    """A formula such as (1 - cos x) / x^2 is smooth, and wrong, where it has no digit left."""
    if (density := law.density) is None:
        return
    first, last = (density.tail(upper).point(-USUAL_DEPTH).high for upper in (False, True))

    def where_it_matters(x: Floats) -> Floats:
        values, inside = np.full(x.shape, np.nan), (first <= x) & (x <= last)
        values[inside] = function(x[inside])
        return values

    with np.errstate(all="ignore"):
        ends = [end.high for interval in density.support for end in interval]
        found = [c for a, b in pairwise(ends) for c in cancellations(where_it_matters, a, b)]
        if not found:
            return
        doubt = integrate(density, lambda at, _: np.sum([c.loss(at.value) for c in found], 0))[0]
        typical = function(inverse(law, (np.arange(_TYPICAL) + 0.5) / _TYPICAL, False))
        size = float(np.mean(np.nan_to_num(np.abs(typical))))
    if doubt > LOUD_ERROR * size:
        _warn_of(owner, f"the function loses digits to cancellation, which may cost {doubt:.1e}")


def _warn_of_coarse_doubles(owner: str, law: Law, function: Callable[[Floats], Floats]) -> None:
    """A clock's frequency may be known more closely than the step between doubles there."""
    if law.density is None:
        return
    low, median, high = law.density.quartiles()
    step, width = math.ulp(median.high), (high - low).high
    if not step > LOUD_ERROR * width:
        return
    # Rounding errors average out over the steps in the bulk, but for about one step's share.
    with np.errstate(all="ignore"):
        values = function(median.high + np.linspace(-1, 1, 5) * max(width, 2 * step))
        doubt = np.ptp(values) * min(step / width, 1.0) ** 2
    if doubt > LOUD_ERROR * np.abs(values).max():
        _warn_of(owner, "doubles are too coarse for this variable. Subtract its median first")


def _warn_of(owner: str, cause: str) -> None:
    warn(f"{owner}: the result may be wrong: {cause}.", AccuracyWarning)
