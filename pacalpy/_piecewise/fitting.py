"""From a source of values, its support and its features, to a Density."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

import numpy as np

from pacalpy._base.typing import Floats, Indices
from pacalpy._ext.curve import Curve
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._ext.fitting import fit
from pacalpy._ext.sources import Callback, Source
from pacalpy._numerics.doubles import EPSILON
from pacalpy._piecewise.accuracy import NO_ERROR, Error
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.features import SMOOTH_ORDER, Feature, bump, thinned
from pacalpy._piecewise.layout import Arm, Powers, lay_out
from pacalpy._piecewise.positions import Positions
from pacalpy._piecewise.support import Support

# Gives log(size * f) at positions that are `size` from their anchors.
LevelFunction: TypeAlias = Callable[[Positions], Floats]

_PANEL_BUDGET = 3000  # for one fit, and this many more for each arm:
_PANELS_PER_ARM = 60
_UNRESOLVED = "a density is too rough or too noisy to be resolved"
# The operands' panels add so many each to the budget, up to so many budgets in all.
_PANELS_PER_PANEL, _MOST_BUDGETS = 3, 15
_ROUGHEST = 1e-4  # more roughness is not handed on, or later fits would stop trying
_HARMLESS_SHIFT = 1e-13  # of an arm's unit
_POLE = 1e-9  # so far below 1, the power of the mass shows a pole
_QUARTILE_WIDTHS = 1.35  # standard deviations between the quartiles of a normal law
_CROWDED = 0.3  # widths. A break this near to the median does as an anchor for the bulk
_NARROWER, _WIDER = 0.4, 2.5  # a bump between so many widths is the forecast of the bulk
_BUMP_REACH = 40  # widths, beyond which a normal bump has underflowed
_FEW_FEATURES = 16  # fewer are not worth testing for their depth
_PAST_DEPTH = 1.1  # times the depth


def fit_density(
    source_for: Callable[[Sequence[Arm]], Source],
    support: Support,
    features: Iterable[Feature],
    depth: float,
    *,
    operands: Sequence[Density] = (),
    snap: float = 0.0,
    powers: Powers | None = None,
    noise: float = 0.0,
    finish: Callable[[Curve], tuple[Curve, float]] | None = None,
) -> Density:
    """Fit the source that `source_for` makes for the arms.

    The result takes over the errors of the `operands` that the source reads. `noise` is the
    relative error of the source's values, if that is more than rounding. `finish` may amend the
    curve, and returns it with the mass that it put in.
    """
    features = thinned(features, snap)
    arms = lay_out(support, features, snap, powers or {})
    source = source_for(arms)
    noise = max([noise, *[0.5 * operand.roughness for operand in operands]])
    inherited_panels = min(
        _PANELS_PER_PANEL * sum(x.curve.panel_count for x in operands),
        _MOST_BUDGETS * _PANEL_BUDGET,
    )
    budget = _PANEL_BUDGET + _PANELS_PER_ARM * len(arms) + inherited_panels
    curve = fit(source, arms, depth, noise, budget)

    curve, stand_in = finish(curve) if finish else (curve, 0.0)
    density = Density(curve, support, features, depth, stand_in=stand_in)
    rounding, unresolved = curve.errors()
    if (mass := density.mass) > 0:
        rounding /= mass
        density.roughness = min(rounding + unresolved / mass, _ROUGHEST)
    # The last coefficients understate the error of a series by about this much (empirical).
    own = Error(4 * rounding + 4 * EPSILON, 4 * unresolved + source.shortfall, _UNRESOLVED)
    inherited = NO_ERROR
    for operand in operands:
        inherited = inherited.beside(operand.error)
        density.stand_in += operand.stand_in
    density.error = inherited.then(own).then(_misplacement(curve, arms))
    density.features = _observed_features(density, snap)
    return density


def fit_levels(
    levels: LevelFunction,
    support: Support,
    features: Iterable[Feature],
    depth: float,
    *,
    operands: Sequence[Density] = (),
    snap: float = 0.0,
    powers: Powers | None = None,
    noise: float = 0.0,
) -> Density:
    """`fit_density` for a source written in Python."""

    def source_for(arms: Sequence[Arm]) -> Source:
        high = np.array([arm.anchor.high for arm in arms])
        low = np.array([arm.anchor.low for arm in arms])
        sign = np.array([1.0 if arm.end > arm.anchor else -1.0 for arm in arms])

        def sample(arm: Indices, size: Floats, log_size: Floats) -> Floats:
            return levels(Positions(high[arm], low[arm], sign[arm], size, log_size, snap))

        return Callback(sample)

    with np.errstate(all="ignore"):  # a march ends by running into overflow or zero
        return fit_density(
            source_for,
            support,
            features,
            depth,
            operands=operands,
            snap=snap,
            powers=powers,
            noise=noise,
        )


def _misplacement(curve: Curve, arms: Sequence[Arm]) -> Error:
    """The error of anchors whose 32 digits are too few for the lengths around them."""
    shifts = [4 * math.ulp(arm.anchor.low) / arm.unit for arm in arms]
    if max(shifts, default=0.0) < _HARMLESS_SHIFT:
        return NO_ERROR
    masses = (
        sum(math.exp(min(panel[-1], 0.0)) for panel in panels if panel[1] < 3)
        for *_, panels in curve.describe()
    )
    moved = sum(min(shift, 1.0) * mass for shift, mass in zip(shifts, masses, strict=True))
    return Error(0.0, moved, "a density is too narrow for its distance from 0")


def _observed_features(density: Density, snap: float) -> tuple[Feature, ...]:
    """The planned features, corrected by what the fit found: the poles, and the bulk."""
    outline = density.curve.outline()
    anchors = {arm[0] for arm in outline}
    features = [
        feature
        for feature in density.features
        if feature.order < SMOOTH_ORDER
        and (not _is_remote(feature, density) if feature.blur else feature.at in anchors)
    ]
    declared = {feature.at for feature in density.features if feature.blur == 0}
    ends = {end for interval in density.support for end in interval}
    for anchor, _, _, power, _ in outline:
        if power < 1 - _POLE:
            features.append(Feature(anchor, power))
        elif anchor in ends and anchor not in declared and power < SMOOTH_ORDER:
            features.append(Feature(anchor, 1.0))

    if density.log_mass > -density.depth:
        low, median, high = density.quartiles()
        width = (high - low).high / _QUARTILE_WIDTHS
        crowded = (f.blur == 0 and abs((median - f.at).high) < _CROWDED * width for f in features)
        if 0 < width < math.inf and not any(crowded):
            # It takes the place of the forecast, which would drift over a long sum.
            features = [f for f in features if not _forecasts(f, median, width)]
            features.append(bump(median, width))
    return thinned(features, snap)


def _forecasts(feature: Feature, median: DoubleDouble, width: float) -> bool:
    alike = _NARROWER * width <= feature.blur <= _WIDER * width
    return alike and abs((feature.at - median).high) <= 3 * width


def _is_remote(feature: Feature, density: Density) -> bool:
    """Whether a bump lies outside the support, or too deep in a tail to matter."""
    at, reach = feature.at.high, _BUMP_REACH * feature.blur
    if at + reach < density.support[0][0].high or at - reach > density.support[-1][1].high:
        return True
    if len(density.features) < _FEW_FEATURES:
        return False
    below = density.tail(False).log_mass(feature.at.high + feature.blur)
    above = density.tail(True).log_mass(feature.at.high - feature.blur)
    return min(below, above) < -_PAST_DEPTH * density.depth
