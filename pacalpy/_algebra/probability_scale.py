"""A cdf applied to a variable, and a quantile function applied to a probability.

The line is cut into pieces at whatever is an anchor on either scale. A probability is then the end
of its piece plus a tail mass of that piece alone, so nothing cancels near any anchor.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pacalpy._base.typing import Floats, Mask
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._laws.atoms import Atoms, atom_at, gathered, pooled, rounding
from pacalpy._laws.law import Law, law_of
from pacalpy._laws.quantiles import inverse
from pacalpy._laws.queries import log_tail_masses, tail_masses
from pacalpy._laws.tails import cdf_features
from pacalpy._numerics.doubles import EPSILON, LEAST_PLAIN, LOG_ZERO, SUBNORMAL, TINY
from pacalpy._numerics.special import log_one_minus_exp
from pacalpy._piecewise.accuracy import LOUD_ERROR, Error
from pacalpy._piecewise.combination import Component, superpose
from pacalpy._piecewise.density import Density, side_by_side
from pacalpy._piecewise.features import SMOOTH_ORDER, Feature, bump
from pacalpy._piecewise.fitting import fit_levels
from pacalpy._piecewise.inversion import positions_reaching, simplest
from pacalpy._piecewise.positions import Positions
from pacalpy._piecewise.support import INFINITY, MINUS_INFINITY, ONE, ZERO, Interval, within

_NARROW = 0.05  # a bump is cut at if its width is below this share of its distance from 0 and 1
_LOG_LEAST = math.log(LEAST_PLAIN)
_TOO_DEEP = "a variable has mass too far out in a tail of the law that transforms it"


def log_beyond(t: Law, h: Law) -> float:
    """The log-probability that T lies in the support of H, but deeper than H was fitted."""
    if t.density is None or h.density is None:
        return -math.inf
    logs = [-math.inf]
    for upper, end in ((False, h.density.lower), (True, h.density.upper)):
        edge = h.density.tail(upper).point(-h.depth)
        # Next to a finite end the density is a plain power, which holds to any depth.
        if math.isfinite(edge.high) and abs((edge - end).high) > 1e-20 * h.density.curve.finest:
            logs.append(t.density.log_mass_in((edge, end) if upper else (end, edge)))
    return max(logs)


def log_near_ends(p: Law, x: Law) -> float:
    """The log-probability that P is nearer to 0 or 1 than the tails of X were fitted."""
    if p.density is None:
        return -math.inf
    at = _from_ends((ZERO, ONE), np.array([False, True]), np.full(2, -x.depth))
    logs = [float(p.density.log_tails(at, upper)[int(upper)]) for upper in (False, True)]
    outside = p.density.lower < 0, p.density.upper > 1  # which has been found negligible
    return max(-math.inf if dropped else log for log, dropped in zip(logs, outside, strict=True))


def _from_ends(ends: Interval, upper: Mask, log_size: Floats) -> Positions:
    start, stop = ends
    high, low = np.where(upper, stop.high, start.high), np.where(upper, stop.low, start.low)
    with np.errstate(under="ignore"):
        return Positions(high, low, np.where(upper, -1.0, 1.0), np.exp(log_size), log_size)


def _log_density(density: Density, at: DoubleDouble) -> float:
    return float(density.curve.log_values(np.array([at.high]), 0.0)[0][0])


def _filling(piece: Density, ends: Interval) -> Density:
    """The piece, with exactly the mass that lies between these two probabilities."""
    return piece.transformed(log_weight=math.log((ends[1] - ends[0]).high) - piece.log_mass)


def _finished(
    atoms: Atoms | None,
    parts: list[Density],
    x: Law,
    y: Law,
    log_unseen: float,
    on_probabilities: list[Density],
) -> Law:
    """The law of a function of X, which was made from Y."""
    depth = min(x.depth, max(15 - log_unseen, 40))
    # A probability is known to rounding, which a narrow bump on that scale magnifies.
    narrowness = [
        min(at, ONE - at).high * math.exp(min(_log_density(density, at), -math.log(blur)))
        for density in on_probabilities
        for at, _, blur in density.features
        if blur > TINY
    ]
    error = x.error.then(y.error).then(Error(EPSILON * max([1.0, *narrowness])))
    error = error.then(Error(0.0, math.exp(log_unseen), _TOO_DEEP))
    return law_of(atoms, side_by_side(parts) if parts else None, depth, x.mass, error)


def probability_of(t: Law, h: Law) -> Law:
    """The law of F_H(T), where H has no atoms."""
    assert h.density is not None
    atoms = [t.atoms and t.atoms.mapped(lambda x: tail_masses(h, x, False, True))]
    parts = []
    if t.density:
        cuts = _cuts_for(t, h, h.density)
        windows = list(pairwise([MINUS_INFINITY, *sorted(cuts), INFINITY]))
        pieces = [superpose([Component(h.density)], window) for window in windows]
        knots = _running_totals([piece.mass / h.density.mass if piece else 0.0 for piece in pieces])
        for window, piece, ends in zip(windows, pieces, pairwise(knots), strict=True):
            if not within(t.density.support, window, t.density.snap):
                continue
            if piece and (ends[1] - ends[0]).high > 1e-25 * min(ends[1], ONE - ends[0]).high:
                marks = [cuts.get(x, Feature(x)) for x in window]
                parts.append(_on_probabilities(t.density, _filling(piece, ends), ends, marks))
            else:  # the cdf of H is level here
                log_mass = t.density.log_mass_in(window)
                atoms.append(atom_at(ends[0].high, math.exp(log_mass), log_mass))
    return _finished(pooled(atoms), parts, t, h, log_beyond(t, h), parts)


def _cuts_for(t: Law, h: Law, null: Density) -> dict[DoubleDouble, Feature]:
    """The breaks of both laws and the narrow bumps of T, whose widths become probabilities."""
    cuts = {}
    for feature in [*cdf_features(t), *(f for f in cdf_features(h) if f.blur == 0)]:
        at, _, blur = feature
        log_nearer = min(null.log_tail(at, upper) for upper in (False, True))
        if LOG_ZERO < log_nearer < _LOG_LEAST and null.lower < at < null.upper:
            continue  # no double tells its probability from 0 or 1
        if blur == 0:
            cuts[at] = Feature(at)
        elif log_nearer > _LOG_LEAST and at not in cuts:
            log_width = math.log(blur) + _log_density(null, at)
            if _LOG_LEAST < log_width < math.log(_NARROW) + log_nearer:
                cuts[at] = bump(at, math.exp(log_width))
    return cuts


def _running_totals(masses: list[float]) -> list[DoubleDouble]:
    """From 0 to 1. Each is summed from its own end, and the largest mass takes the rounding."""
    largest = int(np.argmax(masses))
    rising, falling = [ZERO], [ONE]
    for mass in masses[:largest]:
        rising.append(rising[-1] + mass)
    for mass in masses[:largest:-1]:
        falling.append(falling[-1] - mass)
    return [_simplified(p, min(p, ONE - p).high) for p in rising + falling[::-1]]


def _simplified(x: DoubleDouble, size: float) -> DoubleDouble:
    """So that Phi(0) is 1/2 itself, and a pole there is on a double."""
    simple = simplest(x.high, 4 * EPSILON * size)
    is_short = simple == float(f"{simple:.5e}")
    return DoubleDouble(simple) if is_short and abs((x - simple).high) <= 4 * EPSILON * size else x


def _end_features(ends: Interval, marks: list[Feature]) -> list[Feature]:
    """The marks, moved to the ends. A cut through a bump leaves no break."""
    moved = [mark._replace(at=end) for end, mark in zip(ends, marks, strict=True)]
    moved += [Feature(mark.at, SMOOTH_ORDER) for mark in moved if mark.blur]
    return [feature for feature in moved if math.isfinite(feature.at.high)]


def _on_probabilities(t: Density, piece: Density, ends: Interval, marks: list[Feature]) -> Density:
    """f_T(x) / f_H(x), at the x for which F_H(x) = p."""

    def levels(at: Positions) -> Floats:
        distances = at.log_distance(ends[0]), at.log_distance(ends[1])
        result = np.empty(at.size.shape)
        for upper in (False, True):
            ours = (distances[1] < distances[0]) == upper
            if ours.any():
                log_mass = distances[upper][ours]
                x = positions_reaching(piece, log_mass, upper)
                log_hazard = piece.levels(x) - piece.log_tails(x, upper)
                result[ours] = (t.levels(x) - log_hazard) + (at.log_size[ours] - log_mass)
        return np.where(np.isnan(result), -np.inf, result)

    features = _end_features(ends, marks)
    return fit_levels(levels, (ends,), features, t.depth, operands=[t, piece], noise=8 * EPSILON)


class _Knot(NamedTuple):
    """A place on the line of X, and the cdf just before it and at it."""

    before: DoubleDouble
    after: DoubleDouble
    mark: Feature


def quantile_of(x: Law, p: Law) -> Law:
    """The law of Q_X(P), where P lies in [0, 1]."""
    atoms, parts = [], []
    if p.atoms:
        atoms.append(_quantiles_at(x, p.atoms))
    if p.density and x.atoms:
        atoms.append(_weighted_atoms(x, x.atoms, p.density))
    if p.density and x.density:
        for first, second in pairwise(_knots_for(x, x.density, p)):
            ends, window = (first.after, second.before), (first.mark.at, second.mark.at)
            is_met = window[0] < window[1] and within(p.density.support, ends)
            piece = superpose([Component(x.density)], window) if is_met else None
            if piece and piece.log_mass > -math.inf:
                marks = _end_features(window, [first.mark, second.mark])
                parts.append(_on_quantiles(p.density, _filling(piece, ends), ends, marks))
    return _finished(
        pooled(atoms), parts, p, x, log_near_ends(p, x), [p.density] if p.density else []
    )


def _quantiles_at(x: Law, p: Atoms) -> Atoms | None:
    """Their slack covers the rounding of the probabilities, and that of the fitted cdf."""
    values = inverse(x, p.points, False)
    slack = 8 * rounding(values)
    if x.density:
        doubt = p.slack + (8 * EPSILON + x.error.relative) * np.minimum(p.points, 1 - p.points)
        with np.errstate(all="ignore"):
            shift = doubt * np.exp(-x.density.curve.log_values(values, 0.0)[0])
        # Where the density vanishes, its slope says nothing of how far a quantile may move.
        slack += np.where(shift < LOUD_ERROR * (np.abs(values) + x.density.curve.finest), shift, 0)
    return gathered(values, p.masses, slack, p.logs)


def _weighted_atoms(x: Law, atoms: Atoms, p: Density) -> Atoms | None:
    """Each atom of X gets the mass that P has within the jump of the cdf there."""

    def log_tails(past_atom: bool) -> tuple[Floats, Floats]:
        below = log_tail_masses(x, atoms.points, False, past_atom)
        above = log_tail_masses(x, atoms.points, True, not past_atom)
        nearer = np.minimum(below, above)
        at = _from_ends((ZERO, ONE), above < below, np.maximum(nearer, -1e6 * x.depth))
        return p.log_tails(at, False), p.log_tails(at, True)

    (before, not_before), (not_after, after) = log_tails(False), log_tails(True)
    from_below = not_after < not_before
    outer, inner = np.where(from_below, not_after, not_before), np.where(from_below, before, after)
    with np.errstate(invalid="ignore"):
        logs = np.where(inner < outer, outer + log_one_minus_exp(inner - outer), -np.inf)
    low, high = atoms.limits
    limits = low if p.lower <= 0 else math.inf, high if p.upper >= 1 else -math.inf
    return gathered(
        atoms.points, np.exp(logs), atoms.slack, logs, limits if atoms.is_cut_short else None
    )


def _knots_for(x: Law, density: Density, p: Law) -> list[_Knot]:
    """At the atoms and gaps of X, and at the quantiles of the breaks and narrow bumps of P."""
    marks = [
        f for f in cdf_features(p) if LEAST_PLAIN < min(f.at, ONE - f.at).high > f.blur / _NARROW
    ]
    breaks = [mark.at for mark in marks if mark.blur == 0]

    def cdf(place: float, ties: bool) -> DoubleDouble:
        below, above = (
            tail_masses(x, np.array([place]), up, ties != up)[0] for up in (False, True)
        )
        found = DoubleDouble(below) if below < above else ONE - above
        same = (b for b in breaks if abs((b - found).high) <= 16 * EPSILON * min(below, above))
        return next(same, found)

    places = {end.high: end for interval in density.support for end in interval}
    places |= {point: DoubleDouble(point) for point in (x.atoms.points.tolist() if x.atoms else ())}
    knots = [_Knot(cdf(a, False), cdf(a, True), Feature(at)) for a, at in sorted(places.items())]
    for at, _, blur in sorted(marks, key=lambda mark: mark.blur):
        if not any(knot.before <= at <= knot.after for knot in knots):
            place = _quantile(x, density, at)
            width = abs((_quantile(x, density, at + blur) - place).high)
            knots.append(_Knot(at, at, bump(place, width) if width else Feature(place)))
    return sorted(knots, key=lambda knot: (knot.before, knot.mark.at))


def _quantile(x: Law, density: Density, p: DoubleDouble) -> DoubleDouble:
    upper = p > 0.5
    mass = (ONE - p if upper else p).high
    if x.atoms:
        near = inverse(x, np.array([mass]), upper)
        mass -= x.atoms.sums(upper)[x.atoms.count_through(near)[0]]
    place = density.tail(upper).point(math.log(max(mass, SUBNORMAL)))
    log_density = _log_density(density, place)
    return _simplified(place, min(mass * math.exp(min(-log_density, 600)), density.curve.finest))


def _on_quantiles(p: Density, piece: Density, ends: Interval, marks: list[Feature]) -> Density:
    """f_P(F_X(x)) f_X(x)"""

    def levels(at: Positions) -> Floats:
        below, above = piece.log_tails(at, False), piece.log_tails(at, True)
        nearer = np.minimum(below, above)
        result = p.levels(_from_ends(ends, above < below, nearer)) + (piece.levels(at) - nearer)
        return np.where(nearer > LOG_ZERO, result, -np.inf)

    features = [*piece.features, *marks]
    return fit_levels(levels, piece.support, features, p.depth, operands=[p, piece])
