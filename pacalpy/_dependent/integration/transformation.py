"""The density of one smooth branch of a formula in up to three continuous variables."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._dependent.integration.axes import Axis
from pacalpy._dependent.integration.effort import EFFORTS, Allowance
from pacalpy._dependent.integration.equation import Residual
from pacalpy._dependent.integration.extrapolation import Continued
from pacalpy._dependent.integration.ordering import cheapest_order, trial_values
from pacalpy._dependent.integration.spaces import Space
from pacalpy._dependent.integration.tiers import Tiers
from pacalpy._dependent.integration.vertices import singular_points, vertices
from pacalpy._dependent.symbolic.calculus import Branch, derivative, domain_limits
from pacalpy._dependent.symbolic.programs import Program
from pacalpy._dependent.symbolic.terms import Term, indices, substituted, variable, walk
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._numerics.double_doubles import DoubleDoubles
from pacalpy._piecewise import support as supports
from pacalpy._piecewise.accuracy import USUAL_DEPTH, Error
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.features import Feature, bump
from pacalpy._piecewise.fitting import fit_levels

_SPARE_DEPTH = 62.0  # of the variables: past where the fit of the result aims to stop
_NEAR_ZERO = 1e-3  # of a typical value
_DEPTH_FACTOR = 1.03  # for the same, in proportion
_FEW_POINTS = 10  # of the sample. So few inside the constraints show nothing of the bulk
_LOST_DEPTH = 20  # by the integrals, of the variables' own
_LEAST_DEPTH = 30.0  # which holds all of the mass, to 1e-13
_CLIFF = 40  # above the depth of the variables' cut tails
_MOST_MARKS = 10_000  # combinations of the variables' features that are tried for bumps
# Widths. A narrower bump is a corner, and the fit finds a wider one by itself.
_NARROWEST_BUMP, _WIDEST_BUMP = 1e-12, 0.2


def branch_density(
    branch: Branch, space: Space, sample: Sequence[Floats], allowance: Allowance
) -> Density | None:
    """Its mass is the probability of the constraints. `sample` has points with the joint law."""
    effort = EFFORTS[len(space.variables)]
    densities = [v._law_at(USUAL_DEPTH).density for v in space.variables]
    axes = [
        Axis(density, _DEPTH_FACTOR * effort.depth + _SPARE_DEPTH)
        for density in densities
        if density
    ]
    axes = list(map(Axis.with_breaks, axes, singular_points(branch, axes)))
    branch = _constrained(branch, space, axes)
    values, limits, coordinates = vertices(branch, axes)
    axes = list(map(Axis.with_marks, axes, coordinates))

    z, *constraints = Program(branch.formula, *branch.constraints).floats(sample)
    inside = np.all([np.isfinite(z), *[constraint > 0 for constraint in constraints]], axis=0)
    typical = z[inside] if inside.sum() > _FEW_POINTS else z[np.isfinite(z)]
    centre, width = _bulk(typical)
    if _may_tend_to_zero(branch.formula, axes, values, centre):
        values, limits = sorted([*values, supports.ZERO]), [*limits, supports.ZERO]

    def in_order(order: list[int], share: Allowance = allowance) -> Tiers:
        renamed = {variable(old): variable(new) for new, old in enumerate(order)}
        formula, *constraints = substituted([branch.formula, *branch.constraints], renamed)
        residual = Residual(Branch(formula, tuple(constraints)), len(order))
        ordered = [axes[k] for k in order]
        return Tiers(residual, ordered, space.reordered(order), (centre, width), limits, share)

    if len(axes) < 3:
        tiers = in_order(list(range(len(axes))))
    else:
        trials = trial_values(typical, values, width)
        tiers = in_order(cheapest_order(branch.formula, in_order, trials, len(values), allowance))
    support = _support(values, z[inside], width, tiers, axes[0].depth)
    if not support:
        return None

    depth = min(effort.depth, _depth(branch, axes))
    levels = Continued(tiers.log_density, width, effort.reach, depth)
    levels.is_exact_at_zero = not _cancels(branch, axes)
    levels.far = math.log(max([width, abs(centre), *[abs(v.high) for v in values]])) + effort.reach
    features = [bump(centre, width), *map(Feature, values), *_bumps(branch, axes, width)]
    density = fit_levels(levels.levels, support, features, levels.depth, noise=effort.noise)
    cause = "an integral over the dependent variables did not converge"
    error = density.error.then(Error(2 * effort.noise, tiers.doubt + levels.doubt, cause))
    return replace(density, depth=levels.depth, error=error)


def _constrained(branch: Branch, space: Space, axes: list[Axis]) -> Branch:
    """With constraints round the formula's domain, and round that of the joint laws."""
    limits = domain_limits(branch.formula, *branch.constraints)
    bounds = _bounds(limits, axes)
    constraints = [limit for limit, (low, _) in zip(limits, bounds, strict=True) if not low >= 0]
    for joint, _, places in space.couplings:
        if joint._is_ordered:
            constraints.append(variable(places[1]) - variable(places[0]))
    return Branch(branch.formula, tuple(dict.fromkeys([*branch.constraints, *constraints])))


def _depth(branch: Branch, axes: list[Axis]) -> float:
    """How deep the variables allow. A logarithm brings in what lies beyond the range of doubles."""
    depth = min(axis.density.depth for axis in axes) - _LOST_DEPTH
    logged = [term for term in walk(branch.formula) if term.kind == "log"]
    for k in indices(*logged):
        depth = min(depth, (-axes[k].unseen() - _SPARE_DEPTH) / _DEPTH_FACTOR)
    return max(depth, _LEAST_DEPTH)


def _may_tend_to_zero(
    formula: Term, axes: list[Axis], values: list[DoubleDouble], centre: float
) -> bool:
    """From one side, with no break to end it. Overflow hides such a limit of exponentials."""
    ((low, high),) = _bounds([formula], axes)
    is_near = (low >= 0 or high <= 0) and min(abs(low), abs(high)) < _NEAR_ZERO * abs(centre)
    return is_near and all(abs(value.high) > abs(centre) for value in values)


def _cancels(branch: Branch, axes: list[Axis]) -> bool:
    """Whether the formula is near 0 where variables cancel, and so is no better known there."""
    sums = [t for t in walk(branch.formula) if t.kind == "sum" and t.mask.bit_count() > 1]
    return not all(low >= 0 or high <= 0 for low, high in _bounds(sums, axes))


def _bounds(terms: list[Term], axes: list[Axis]) -> list[tuple[float, float]]:
    return Program(*terms).tape.over([(axis.reach[0].high, axis.reach[1].high) for axis in axes])


def _bulk(sample: Floats) -> tuple[float, float]:
    low, centre, high = np.quantile(sample, [0.16, 0.5, 0.84]) if sample.size else (0, 0, 2)
    return float(centre), float(max(0.5 * (high - low), 1e-15 * abs(centre)) or 1.0)


def _support(
    values: list[DoubleDouble], sample: Floats, width: float, tiers: Tiers, depth: float
) -> supports.Support:
    """Those gaps between the break points in which the density is positive."""
    if not values:  # then nothing ends the density anywhere
        return (supports.LINE,)
    gaps = list(pairwise([supports.MINUS_INFINITY, *values, supports.INFINITY]))
    taken, trials, owners = [], [], []
    for low, high in gaps:
        margin = 1e-9 * width + 1e-14 * np.abs(sample)
        if ((low.high < sample - margin) & (sample + margin < high.high)).any():
            taken.append((low, high))
            continue
        length = abs(high.high - low.high)
        length = (high - low).high if length < math.inf else math.inf
        steps = [
            1e-6 * min(width, length),
            min(width, 0.01 * length),
            min(30 * width, 0.5 * length),
        ]
        points = [low + step for step in steps] + [high - step for step in steps]
        points = [point for point in points if math.isfinite(point.high)]
        trials += points
        owners += [(low, high)] * len(points)
    if trials:
        logs = tiers.log_density(DoubleDoubles.of(trials))
        # Past the last break, a density as faint as the variables' cut tails would end in a cliff.
        lowest = _CLIFF - depth - math.log(width)
        for (low, high), log in zip(owners, logs, strict=True):
            if log > (lowest if math.isinf(high.high - low.high) else -math.inf):
                taken.append((low, high))
    return supports.union(taken)


def _bumps(branch: Branch, axes: Sequence[Axis], width: float) -> list[Feature]:
    """The images of the variables' peaks and corners, where they are narrow."""
    marks = [
        np.array([(f.at.high, f.blur) for f in axis.density.features] or [(axis.median.high, 0.0)])
        for axis in axes
    ]
    if math.prod(map(len, marks)) > _MOST_MARKS:
        return []
    grid = np.indices([len(mark) for mark in marks]).reshape(len(axes), -1)
    at, blur = np.array([mark[i] for mark, i in zip(marks, grid, strict=True)]).transpose(2, 0, 1)
    program = Program(branch.formula, *[derivative(branch.formula, k) for k in range(len(axes))])
    z, *slopes = program.floats(list(at))
    spread = np.sqrt(np.sum(np.square(slopes * blur), axis=0))
    wanted = np.isfinite(z) & (_NARROWEST_BUMP * width < spread) & (spread < _WIDEST_BUMP * width)
    return [bump(*pair) for pair in zip(z[wanted].tolist(), spread[wanted].tolist(), strict=True)]
