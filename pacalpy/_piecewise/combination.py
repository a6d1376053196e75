"""New densities from old by convolution, by weighted sums, and by restriction."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from pacalpy._base.limits import FEWER_PIECES, MOST_ARM_PAIRS, MOST_BREAK_PAIRS, require_at_most
from pacalpy._ext.convolution import Convolution
from pacalpy._ext.curve import joined
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._ext.mixture import Mixture
from pacalpy._ext.sources import Source
from pacalpy._numerics.doubles import EPSILON, HUGE
from pacalpy._piecewise import support as supports
from pacalpy._piecewise.density import Density, finer_than
from pacalpy._piecewise.features import SMOOTH_ORDER, Feature, convolved
from pacalpy._piecewise.fitting import fit_density
from pacalpy._piecewise.layout import Arm
from pacalpy._piecewise.pruning import MANY_FEATURES, Strength, strengths, visible
from pacalpy._piecewise.support import LINE, Interval, Support


class Component(NamedTuple):
    """exp(log_weight) times the density of factor X + shift."""

    density: Density
    log_weight: float = 0.0
    factor: DoubleDouble | float = 1.0
    shift: DoubleDouble | float = 0.0


def unfitted(support: Support, depth: float) -> Density:
    """A function that is positive on its support, but far below what a fit of this depth sees."""
    return Density(joined([]), support, (), depth)


def convolve(pairs: Sequence[tuple[Density, Density]]) -> Density:
    """The sum of the convolutions of the pairs."""
    operands = [density for pair in pairs for density in pair]
    depth = min(density.depth for density in operands)
    size = sum(len(x.features) * len(y.features) for x, y in pairs)
    require_at_most(MOST_BREAK_PAIRS, size, "pairs of break points in one operation", FEWER_PIECES)
    live = [(x, y) for x, y in pairs if x.log_mass + y.log_mass > -2 * depth]
    snap = min([density.snap for pair in live for density in pair], default=0.0)
    intervals = [(a + c, b + d) for x, y in pairs for a, b in x.support for c, d in y.support]
    support = supports.union(intervals, snap)
    if not live:
        return unfitted(support, depth)

    source = Convolution([(x.curve, y.curve) for x, y in live], snap)
    pieces = sum(x.curve.arm_count + y.curve.arm_count for x, y in live)
    if size > MANY_FEATURES:
        features = visible((p for x, y in live for p in _with_strengths(x, y)), source, pieces)
    else:
        features = [f for x, y in live for f in convolved(x.features, y.features).values()]
    # An end of the support stays an anchor, and this keeps its order from being guessed anew.
    ends = {end for interval in support for end in interval if math.isfinite(end.high)}
    features += [Feature(end, SMOOTH_ORDER) for end in ends]

    def source_for(arms: Sequence[Arm]) -> Source:
        work = len(arms) * pieces
        require_at_most(MOST_ARM_PAIRS, work, "integrals over pairs of pieces", FEWER_PIECES)
        return source

    return fit_density(source_for, support, features, depth, operands=operands, snap=snap)


def _with_strengths(x: Density, y: Density) -> Iterator[tuple[Feature, Strength]]:
    first, second = strengths(x), strengths(y)
    for (i, j), feature in convolved(x.features, y.features).items():
        a, b = first[i], second[j]
        yield feature, Strength(a.log_mass + b.log_mass, min(a.length, b.length))


def superpose(
    terms: Sequence[Component], window: Interval = LINE, depth: float | None = None
) -> Density | None:
    """The sum of the terms, inside a window. None if nothing is there."""
    parts = list({id(term.density): term.density for term in terms}.values())
    depth = depth or min(part.depth for part in parts)
    size = sum(len(term.density.features) for term in terms)
    require_at_most(MOST_BREAK_PAIRS, size, "break points and bumps in one mixture", FEWER_PIECES)
    snaps = {id(part): part.snap for part in parts}
    snap = min(snaps[id(density)] * abs(float(factor)) for density, _, factor, _ in terms)
    snap = finer_than(snap, [float(term.shift) for term in terms]) if len(terms) > 1 else 0.0
    intervals = [i for t in terms for i in supports.moved(t.density.support, t.factor, t.shift)]
    whole = supports.union(intervals, snap)
    support = supports.within(whole, window, snap)
    if not support:
        return None
    if len(terms) == 1 and support == whole:
        density, log_weight, factor, shift = terms[0]
        return density.transformed(factor, shift, log_weight)

    features = [
        Feature(at * factor + shift, order, blur * abs(float(factor)))
        for density, _, factor, shift in terms
        for at, order, blur in density.features
    ]
    reaches = {id(part): _reach(part, len(terms)) for part in parts}
    compiled = [_compiled(term, reaches[id(term.density)]) for term in terms]
    source = Mixture(compiled, snap)
    # An end of one term is a break in the sum, however smooth it is.
    inner_ends = {end for interval in intervals for end in interval} - {f.at for f in features}
    if len(features) > MANY_FEATURES and len(terms) > 1:
        features = visible(zip(features, _term_strengths(terms, parts), strict=True), source)
    features += [Feature(end, SMOOTH_ORDER) for end in inner_ends if math.isfinite(end.high)]
    features += [Feature(end) for end in window if math.isfinite(end.high)]
    # A large weight brings up values whose logarithms were large, and their rounding with them.
    noise = EPSILON * max(term.log_weight for term in terms)

    def source_for(arms: Sequence[Arm]) -> Source:
        if len(arms) * len(terms) > MOST_ARM_PAIRS:
            work = _overlaps(arms, compiled)
            require_at_most(MOST_ARM_PAIRS, work, "pieces of terms in one mixture", FEWER_PIECES)
        return source

    return fit_density(source_for, support, features, depth, operands=parts, snap=snap, noise=noise)


def _overlaps(arms: Sequence[Arm], compiled: Sequence[tuple[Any, ...]]) -> int:
    anchors = [arm.anchor.high for arm in arms]
    return sum(
        bisect_right(anchors, high) - bisect_left(anchors, low) for *_, low, high in compiled
    )


def _term_strengths(terms: Sequence[Component], parts: Sequence[Density]) -> Iterator[Strength]:
    known = {id(part): strengths(part) for part in parts}
    for density, log_weight, factor, _ in terms:
        for log_mass, length in known[id(density)]:
            yield Strength(log_mass + log_weight, length * abs(float(factor)))


def _reach(density: Density, terms: int) -> tuple[float, float]:
    """Outside these bounds a density need not be looked at, which matters in a long sum."""
    if terms < 8 or density.log_mass == -math.inf:
        return -math.inf, math.inf
    spent = -1.1 * density.depth
    low, high = density.tail(False).point(spent).high, density.tail(True).point(spent).high
    margin = 0.01 * abs(high - low)
    return low - margin, high + margin


def _compiled(term: Component, reach: tuple[float, float]) -> tuple[object, ...]:
    density, log_weight, factor, shift = term
    low, high = sorted([end * float(factor) + float(shift) for end in reach])
    rounding = 8 * EPSILON * (abs(float(shift)) + min(abs(low), abs(high), HUGE))
    return density.curve, log_weight, factor, shift, low - rounding, high + rounding
