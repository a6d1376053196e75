"""Prunes features too weak to show, such as those of remote atoms under a heavy tail."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from pacalpy._base.limits import FEWER_PIECES, MOST_ARM_PAIRS, require_at_most
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._ext.sources import Source
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.features import Feature

MANY_FEATURES = 100  # fewer are not worth the test
LOG_NEGLIGIBLE = -44.0  # the logarithm of 1e-19
_OFF_GRID = 0.381966  # so that no look falls on a lattice of atoms


class Strength(NamedTuple):
    """A feature changes a density by at most exp(log_mass) / length, unless it is a pole."""

    log_mass: float
    length: float


def strengths(density: Density) -> list[Strength]:
    """For each feature, from the arms around it."""
    arms = density.curve.describe()
    anchors = [arm[0] for arm in arms]
    log_masses = [max(panel[-1] for panel in arm[3]) + math.log(len(arm[3])) for arm in arms]
    found = []
    for at, _, blur in density.features:
        first, stop = bisect_left(anchors, at - 10 * blur), bisect_right(anchors, at + 10 * blur)
        near = range(max(first - 1, 0), min(stop + 1, len(arms)))
        log_mass = max((log_masses[i] for i in near), default=-math.inf) + math.log(len(near) + 1)
        found.append(Strength(log_mass, blur or min((arms[i][2] for i in near), default=1.0)))
    return found


def visible(
    candidates: Iterable[tuple[Feature, Strength]], source: Source, pieces: int = 1
) -> list[Feature]:
    """`pieces` says how many the source has to integrate over for one value."""
    kept, weak = [], defaultdict(list)
    for feature, (log_mass, length) in candidates:
        # A weak pole shows only nearer than doubles get, unless it is beside 0.
        is_pole = feature.blur == 0 and feature.order < 1
        if log_mass > LOG_NEGLIGIBLE or (is_pole and abs(feature.at.high) < length):
            kept.append(feature)
        else:
            weak[_cell(feature.at, length)].append((feature, log_mass))
    require_at_most(MOST_ARM_PAIRS, len(weak) * pieces, "looks at a piece", FEWER_PIECES)
    level = cache(source.level)
    for (start, step), members in weak.items():
        around = min(level(start - step, step), level(start, step))
        kept += [feature for feature, log_mass in members if log_mass > LOG_NEGLIGIBLE + around]
    return kept


def _cell(at: DoubleDouble, length: float) -> tuple[DoubleDouble, float]:
    """Features that are close for their lengths share one look at the density around them."""
    step = 2.0 ** math.floor(math.log2(length) - 2)
    if not abs(at.high) < 1e14 * step:
        return at - 0.5 * step, step
    return DoubleDouble(step) * (
        DoubleDouble(math.floor(at.high / step + _OFF_GRID)) - _OFF_GRID
    ), step
