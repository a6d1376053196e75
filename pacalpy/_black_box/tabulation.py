"""Makes the table of a function: panels are split until each is resolved to its own rounding.

Each arm starts as panels that double in length away from its break. One that fails is halved, or if
it touches the break, gives up ever more octaves of itself. What is left next to a break, and beyond
the last panel of a tail, is taken for a power of the distance.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pacalpy._base.typing import Floats, Indices, Mask
from pacalpy._black_box.sampled_range import USUAL_OCTAVES, reach_of
from pacalpy._black_box.tables import (
    FLAT,
    NODES,
    TERMS,
    ChebyshevTable,
    Evaluate,
    numbers,
    positions,
)
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._numerics import chebyshev
from pacalpy._numerics.doubles import EPSILON, HUGE, LEAST_PLAIN, TINY
from pacalpy._numerics.power_laws import slope_and_drift
from pacalpy._piecewise.features import Feature, bump, thinned
from pacalpy._piecewise.layout import lay_out
from pacalpy._piecewise.support import union

_ROUNDS = 64
_MOST_SPLITS = 1000  # in one round, beyond one for each panel of the first
_PROBES = 2000  # further points at which the panels of one round are checked
_TAIL_TERMS = 4  # for the error. Beside a weak singularity, the last two can be small by chance
_POWER_RATIO = 2.0**30  # between the three distances that give a power
_DRIFT_SAFETY = 10  # a slope that drifts would go on drifting
_STEEP = 1e4  # a panel that spans a greater ratio is split, for relative accuracy
_SLIVER = 1e-6  # of its distance from the break
# An error is slight if it is below these shares of the greatest value and of the whole integral.
_SLIGHT_VALUE, _SLIGHT_MASS = 1e-14, 1e-16
_NARROWEST = 64  # roundings. A narrower panel has too few doubles for its nodes
_TRIES_AT_NOISE = 4  # rounds, after which a slight error that wobbles is taken for noise
_SAME_BREAK = 8  # roundings
_FOR_ZERO = 2**16  # a distance this many times below the least stands for 0
_COEFFICIENT_GAIN = 16  # about how much more a value misses by than a last coefficient shows
# Units of an arm, between which a nan is the user's mistake and no accident of rounding.
_NEAREST_DEFINED, _FARTHEST_DEFINED = 1e-7, 100


class _Arms(NamedTuple):
    origin: Floats
    sign: Floats
    length: Floats
    unit: Floats
    least: Floats  # nearer than this distance, and beyond the next, the function is a power
    most: Floats


class _Panels(NamedTuple):
    """Each runs from one distance to another, along its arm."""

    arm: Indices
    near: Floats
    far: Floats

    def selected(self, keep: Mask) -> "_Panels":
        return _Panels(self.arm[keep], self.near[keep], self.far[keep])


def resolve(
    evaluate: Evaluate, pieces: Floats, bumps: Sequence[Feature], steepest: float = _STEEP
) -> ChebyshevTable:
    with np.errstate(all="ignore"):
        arms, drop = _with_reaches(evaluate, *_arms(pieces, bumps))
        panels, ends = _first_panels(arms)
        most_splits = _MOST_SPLITS + panels.arm.size
        rows: list[tuple[np.ndarray, ...]] = []
        peak = settled = 0.0
        for round_ in range(_ROUNDS):
            width = panels.far - panels.near
            values, noise = _sample(evaluate, arms, panels.arm, _distances(arms, panels, NODES))
            # In a sliver, an infinite value is a node that fell on a pole, and no divergence.
            on_pole = np.isinf(values) & (width < _SLIVER * panels.far)[:, None]
            values = np.where(np.isnan(values) | on_pole, 0.0, values)
            coefficients, error, noise = _series(values, noise)
            error = np.fmax(error, _unseen(evaluate, arms, panels, coefficients))
            sizes = np.abs(values)
            top, bottom = sizes.max(axis=1), sizes.min(axis=1)

            # Noise that the function does not own up to is let pass where it cannot matter.
            mass = np.where(np.isfinite(top), sizes.mean(axis=1) * width, 0.0)
            peak = max(peak, top[np.isfinite(top)].max(initial=0.0))
            is_slight = (error <= _SLIGHT_VALUE * peak) & (
                error * width <= _SLIGHT_MASS * (settled + mass.sum())
            )
            # A staircase is rounding, but a run of zeros may be where a steep fall underflows.
            steps = (values[:, 1:] != 0) | (values[:, :-1] != 0)
            monotone = abs(np.sign(np.diff(values)).sum(axis=1)) == steps.sum(axis=1)
            one_signed = (values >= 0).all(axis=1) | (values <= 0).all(axis=1)
            steep = one_signed & (top > steepest * bottom)
            noise = np.where(top < LEAST_PLAIN, top, noise)
            # A tail that is computed as exp(log f) has the rounding of log f.
            from_log = np.where(is_slight, np.nan_to_num(EPSILON * abs(np.log(top)) * top), 0.0)
            allowed = np.maximum(2 * (noise + from_log), LEAST_PLAIN)
            split = (error > allowed) | (steep & (top > _STEEP * noise))
            split &= width > _NARROWEST * EPSILON * panels.far
            split &= ~(is_slight & ~monotone & (round_ >= _TRIES_AT_NOISE))
            if split.sum() > most_splits or round_ == _ROUNDS - 1:
                split[:] = False

            done = ~split
            settled += mass[done].sum()
            # An error that is let pass is noise to whoever reads the table.
            noise = np.where(is_slight, np.maximum(noise, 4 * error), noise)
            doubt = np.maximum(error, 0.25 * noise) * width
            fit = coefficients[done], np.full(done.sum(), np.nan), noise[done], doubt[done]
            rows.append((*panels.selected(done), *fit))
            panels, innermost = _split(arms, panels.selected(split), 2**round_)
            ends = _joined(ends, innermost)
            if not panels.arm.size:
                break
        rows.append((*ends, *_as_powers(evaluate, arms, ends)))

    columns = (np.concatenate(column) for column in zip(*rows, strict=True))
    return replace(_in_order(arms, pieces, *columns), drop=drop)


def _in_order(
    arms: _Arms, pieces: Floats, arm: Indices, near: Floats, far: Floats, *columns: Floats
) -> ChebyshevTable:
    rising = arms.sign[arm] > 0
    low, high = np.where(rising, near, -far), np.where(rising, far, -near)
    order = np.lexsort((low, arm))
    arm = arm[order]
    inside = np.nextafter(arms.origin, arms.sign * np.inf)
    piece = np.searchsorted(pieces[:, 0], np.minimum(inside, arms.origin), side="right") - 1
    coefficients, power, noise, doubt = (column[order] for column in columns)
    return ChebyshevTable(
        arms.origin[arm], low[order], high[order], coefficients, power, noise, doubt,
        arm, piece[arm], arms.unit[arm],
    )  # fmt: skip


def _arms(pieces: Floats, bumps: Sequence[Feature]) -> Floats:
    """Four rows: their origins, signs, lengths and units."""
    features = [Feature(DoubleDouble(x)) for x in np.unique(pieces).tolist() if math.isfinite(x)]
    features += thinned(bump(each.at.high, each.blur) for each in bumps)
    support = union((DoubleDouble(a), DoubleDouble(b)) for a, b in pieces.tolist())
    rows = [
        (anchor.high, 1.0 if end > anchor else -1.0, abs((end - anchor).high), unit)
        for anchor, end, unit, *_ in lay_out(support, features or [bump(0.0, 1.0)], 0.0, {})
    ]
    # Breaks that differ only by rounding are one break, with nothing between them.
    wide = [row for row in rows if row[2] > _SAME_BREAK * math.ulp(row[0])]
    return np.array(wide or rows).reshape(-1, 4).T


def _with_reaches(
    evaluate: Evaluate, origin: Floats, sign: Floats, length: Floats, unit: Floats
) -> tuple[_Arms, float]:
    """Also the `drop` of any of them, or nan."""
    inward, outward = np.full((2, unit.size), USUAL_OCTAVES)
    first, drop = np.minimum(unit, length / 2), math.nan
    for octaves, chosen in ((inward, origin == 0), (outward, np.isinf(length))):
        for i in np.flatnonzero(chosen):
            octaves[i], place = reach_of(
                evaluate, origin[i], sign[i] * first[i], octaves is outward
            )
            drop = drop if math.isnan(place) else place
    least = np.maximum(np.ldexp(first, -inward), TINY)
    most = np.where(np.isinf(length), np.minimum(np.ldexp(first, outward), HUGE), length)
    return _Arms(origin, sign, length, unit, least, most), drop


def _octaves(arm: Indices, start: Floats, count: Indices) -> _Panels:
    """On each arm, so many panels from the start outward, each twice as long as the last."""
    step = np.arange(count.sum()) - np.repeat(np.cumsum(count) - count, count)
    near = np.ldexp(np.repeat(start, count), step)
    return _Panels(np.repeat(arm, count), near, 2 * near)


def _joined(*parts: _Panels) -> _Panels:
    return _Panels(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def _first_panels(arms: _Arms) -> tuple[_Panels, _Panels]:
    """Those to be sampled, and those that run out to infinity."""
    arm, endless, reach = np.arange(arms.unit.size), np.isinf(arms.length), arms.most
    count = np.maximum(np.ceil(np.log2(reach) - np.log2(arms.unit) - 0.1), 0).astype(np.intp)
    start = np.ldexp(reach, -count)
    panels = _joined(_Panels(arm, np.zeros_like(start), start), _octaves(arm, start, count))
    return panels, _Panels(arm, reach, arms.length).selected(endless)


def _split(arms: _Arms, panels: _Panels, octaves: int) -> tuple[_Panels, _Panels]:
    """Halves, or octaves towards a break; and the panels that have come as near as any will."""
    arm, near, far = panels.selected(panels.near > 0)
    middle = 0.5 * (near + far)
    halves = _joined(_Panels(arm, near, middle), _Panels(arm, middle, far))

    arm, zero, far = panels.selected(panels.near == 0)
    left = np.maximum(np.log2(far) - np.log2(arms.least[arm]), 0).astype(np.intp)
    count = np.minimum(left, min(octaves, USUAL_OCTAVES))
    roots = _Panels(arm, zero, np.ldexp(far, -count))
    pending = _joined(halves, _octaves(arm, roots.far, count), roots.selected(count < left))
    return pending, roots.selected(count == left)


def _distances(arms: _Arms, panels: _Panels, t: Floats) -> Floats:
    """A row for each panel. t runs from -1 to 1 as x ascends, and 0 becomes a tiny distance."""
    near, far = panels.near[:, None], panels.far[:, None]
    distances = near + 0.5 * (far - near) * (1 + arms.sign[panels.arm, None] * t)
    return np.asarray(np.maximum(distances, arms.least[panels.arm, None] / _FOR_ZERO))


def _unseen(evaluate: Evaluate, arms: _Arms, panels: _Panels, coefficients: Floats) -> Floats:
    """The error that shows between the nodes: a narrow peak, or a jump beside a panel's end."""
    t = np.linspace(-1, 1, 2 + min(_PROBES // panels.arm.size, _PROBES // 2))
    values, noise = _sample(evaluate, arms, panels.arm, _distances(arms, panels, t))
    fitted = coefficients @ chebyshev.basis(t, TERMS).T
    misses = np.nan_to_num(np.abs(values - fitted) - 4 * noise, nan=0.0, posinf=HUGE)
    return np.asarray(
        np.where(np.isinf(coefficients[:, 0]), 0.0, misses.max(axis=1) / _COEFFICIENT_GAIN)
    )


def _sample(
    evaluate: Evaluate, arms: _Arms, arm: Indices, distances: Floats
) -> tuple[Floats, Floats]:
    """The values and their rounding, for a row of distances on each of these arms."""
    origin = np.repeat(arms.origin[arm], distances.shape[1])
    at = positions(origin, (arms.sign[arm, None] * distances).ravel())
    values, noise = (array.reshape(distances.shape) for array in evaluate(at))
    # A formula may come to 0 / 0 beside a break, or to inf * 0 far out.
    ratio = distances / arms.unit[arm, None]
    undefined = np.isnan(values) & (ratio > _NEAREST_DEFINED) & (ratio < _FARTHEST_DEFINED)
    if undefined.any():
        x = float(numbers(at)[np.argmax(undefined)])
        raise ValueError(
            f"A piecewise function is nan at {x!r}. Check its formula and its break points."
        )
    return values, np.where(np.isfinite(noise), noise, 0.0)


def _series(values: Floats, noise: Floats) -> tuple[Floats, Floats, Floats]:
    """For each row: its coefficients, the size of the last few, and its rounding."""
    endless = np.asarray(np.isinf(values).any(axis=1))
    finite = np.where(endless[:, None], 0.0, values)
    coefficients = chebyshev.series_of(finite)
    rounding = np.where(endless, 0.0, noise.max(axis=1) + 2 * EPSILON * abs(finite).max(axis=1))
    error = chebyshev.tail_size(coefficients, _TAIL_TERMS)
    # Trailing terms that are only rounding would spoil a derivative.
    ceiling = np.maximum.accumulate(np.abs(coefficients[:, :0:-1]), axis=1)[:, ::-1]
    coefficients[:, 1:][ceiling <= np.minimum(2 * error, 0.25 * rounding)[:, None]] = 0.0
    coefficients[endless, 0] = values[endless].sum(axis=1)
    return coefficients, error, rounding


def _as_powers(
    evaluate: Evaluate, arms: _Arms, ends: _Panels
) -> tuple[Floats, Floats, Floats, Floats]:
    """Coefficients, power, rounding and doubt, from the slope over the nearest octaves."""
    is_tail = np.isinf(ends.far)
    edge = np.where(is_tail, ends.near, ends.far)
    step = np.where(is_tail, 1 / _POWER_RATIO, _POWER_RATIO)
    distances: Floats = edge[:, None] * step[:, None] ** np.arange(3.0)
    distances = np.minimum(distances, 0.5 * arms.length[ends.arm, None])
    values, noise = _sample(evaluate, arms, ends.arm, distances)
    values = np.where(np.isnan(values), 0.0, values)
    rises, steps = (np.log(rows[:, 1:] / rows[:, :-1]) for rows in (values, distances))
    rises = np.where(np.isfinite(rises / steps) & (abs(rises / steps) > FLAT), rises, 0.0)
    power, drift = slope_and_drift(np.where(rises == 0, 1.0, steps), rises)
    coefficients = np.zeros((edge.size, TERMS))
    coefficients[:, 0] = values[:, 0]
    # The slope is not quite steady where a logarithm comes with the power.
    share = _DRIFT_SAFETY * drift / np.maximum(abs(power + 1), FLAT) ** 2
    doubt = np.nan_to_num(abs(values[:, 0]) * edge * share)
    return coefficients, power, noise[:, 0] * np.isfinite(values[:, 0]), doubt
