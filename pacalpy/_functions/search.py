"""Where a form is greatest, where it is zero, and where it takes a given value."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from pacalpy._base.errors import AccuracyWarning, warn
from pacalpy._base.typing import Floats, Indices, Mask
from pacalpy._black_box.tables import NODES, ChebyshevTable, positions
from pacalpy._functions.forms import Form
from pacalpy._numerics.chebyshev import summed
from pacalpy._numerics.doubles import EPSILON, LEAST_PLAIN
from pacalpy._numerics.roots import first_true

_GRID = np.concatenate([[-1.0], NODES, [1.0]])
_VAGUE = 1e6  # a value below so many times its rounding may be swamped
_NOISY_EXTREME = 1e-6  # relatively: more noise in an extreme gives a warning
_CROSSED = 1e-6  # of the values beside it. A change of sign that comes no nearer to 0 is a jump
_PLAIN = 64  # times its rounding: a value that is plainly not 0
_ISOLATED = 1e-4  # of an arm's unit: a longer stretch of zeros is no root


class Samples(NamedTuple):
    """Values in order along the line, so close that the function is monotone between them.

    Each piece starts and ends with its limit from inside.
    """

    x: Floats
    values: Floats
    noise: Floats
    panel: Indices
    blind: float  # a place where rounding swamps the function, which is left out there; or nan


def profile(form: Form) -> Samples:
    table = form.table
    with np.errstate(all="ignore"):
        panel, t = _turning_points(table)
        smooth, powers = np.flatnonzero(~table.is_power), np.flatnonzero(table.is_power)
        panel = np.append(panel, np.repeat(smooth, _GRID.size))
        t = np.append(t, np.tile(_GRID, smooth.size))
        low, high, origin = table.low[panel], table.high[panel], table.origin[panel]
        offset = 0.5 * (low * (1 - t) + high * (1 + t))
        step = np.where(offset == 0, 1e-17 * (low + high), offset)
        values, noise = form.evaluate(positions(origin, step))
        # Beside a break a formula may cancel, and then the series knows it better.
        is_lost = (noise > 16 * table.noise[panel]) & ~table.is_noise[panel]
        values = np.where(is_lost, table.values(panel, offset), values)
        noise = np.where(is_lost, table.noise[panel], noise)
        scale = np.abs(table.coefficients[panel, :2]).sum(axis=1)
        noise = np.nan_to_num(noise + 2 * EPSILON * scale, nan=0.0, posinf=0.0)

        is_tail = np.isinf(table.high - table.low)[powers]
        extreme = np.copysign(np.where(is_tail, np.inf, 0.0), table.reference[powers])
        values = np.append(values, table.values(powers, extreme))
        noise = np.append(noise, np.where(table.is_noise[powers], table.noise[powers], 0.0))
        panel, offset = np.append(panel, powers), np.append(offset, extreme)
    order = np.lexsort((offset, panel))
    order = order[~np.isnan(values[order])]
    x = table.origin[panel] + offset
    swamped = _swamped(values[order], noise[order], table.piece[panel[order]])
    # A difference of laws may be all rounding, and is asked in order to measure that. A function
    # that underflows has not cancelled.
    swamped &= noise[order] > (1e-9 if form.laws else 100 * LEAST_PLAIN)
    blind, kept = x[order[swamped]], order[~swamped]
    place = float(blind[blind.size // 2]) if blind.size else math.nan
    return Samples(x[kept], values[kept], noise[kept], panel[kept], place)


def _swamped(values: Floats, noise: Floats, piece: Indices) -> Mask:
    """Where the rounding has risen above the function. Where the function has sunk, it is zero."""
    sizes = np.abs(values)
    vague = sizes < _VAGUE * noise
    cuts = 1 + np.flatnonzero(np.diff(vague) | (np.diff(piece) != 0))
    starts, stops = np.append(0, cuts), np.append(cuts, sizes.size)
    swamped = np.zeros(sizes.size, bool)
    for start, stop in zip(starts.tolist(), stops.tolist(), strict=True):
        if start < stop and vague[start]:
            run = slice(start, stop)
            sides = [i for i in (start - 1, stop) if 0 <= i < sizes.size]
            known = max((sizes[i] for i in sides if piece[i] == piece[start]), default=0.0)
            if 0 < 0.1 * known < (sizes[run] + 4 * noise[run]).min():
                swamped[run] = sizes[run] <= 4 * noise[run]
    return swamped


def _warn_if_blind(what: str, place: float) -> None:
    if not math.isnan(place):
        warn(
            f"The {what} of a piecewise function may be wrong: its formula cancels near "
            f"{place:.3g}, and no digit is left there.",
            AccuracyWarning,
        )


def _turning_points(table: ChebyshevTable) -> tuple[Indices, Floats]:
    slopes = chebyshev.chebder(table.coefficients, axis=1)
    signs = np.sign(slopes @ chebyshev.chebvander(_GRID, slopes.shape[1] - 1).T)
    panel, left = np.nonzero((signs[:, 1:] * signs[:, :-1] < 0) & ~table.is_noise[:, None])
    slopes, start = slopes[panel], signs[panel, left]
    found = first_true(lambda t: start * summed(slopes, t) <= 0, _GRID[left], _GRID[left + 1])
    return panel, found


def greatest(form: Form, key: Callable[[Floats], Floats]) -> tuple[float, float]:
    """The first place where key(f) is greatest, and f there. Either may be a limit."""
    x, values, noise, panel, blind = profile(form)
    keys = key(values)
    best = int(np.argmax(keys))
    # A value that is only reached by rounding, far out in a tail, is the limit there.
    if np.isinf(x[-1]) and best > 0 and (keys[best:] == keys[best]).all():
        arm = form.table.arm[panel]
        if arm[best] == arm[-1] and x[best] != form.table.origin[-1]:
            best = x.size - 1
    # A difference of laws may be all rounding, and is asked for its extremes to measure that.
    if not form.laws and noise[best] > _NOISY_EXTREME * max(1.0, abs(values[best])):
        warn(
            f"The extreme of a piecewise function may be wrong by {noise[best]:.0e} or more: its "
            f"formula cancels near {x[best]:.3g}.",
            AccuracyWarning,
        )
    else:
        _warn_if_blind("extreme", blind)
    return float(x[best]), float(values[best])


def turns(form: Form) -> Floats:
    """The local maxima and minima inside its pieces. A wobble of rounding is none."""
    x, values, noise, panel, blind = profile(form)
    _warn_if_blind("turning points", blind)
    found = []
    starts = np.flatnonzero(np.diff(form.table.piece[panel], prepend=-1)).tolist()
    heights, slack = values.tolist(), (4 * noise).tolist()
    for start, stop in pairwise([*starts, x.size]):
        best, sense = start, 0.0  # the extreme of the present run, and whether that rises or falls
        for i in range(start + 1, stop):
            change = heights[i] - heights[best]
            if sense * change > 0:
                best = i
            elif abs(change) > slack[i] + slack[best]:
                found += [x[best]] if sense else []
                best, sense = i, math.copysign(1, change)
    return np.array(found, dtype=np.float64)


def limits(form: Form) -> Floats:
    """Two rows: the limit of each piece at its start, and at its end."""
    _, values, _, panel, _ = profile(form)
    piece, each = form.table.piece[panel], np.arange(len(form.pieces))
    ends = np.searchsorted(piece, each), np.searchsorted(piece, each, side="right") - 1
    return values[np.clip(ends, 0, values.size - 1)]


def roots(form: Form) -> Floats:
    """The isolated zeros. A jump across zero is none, and nor is a stretch that is all zero."""
    x, values, noise, panel, blind = profile(form)
    _warn_if_blind("roots", blind)
    piece, unit = form.table.piece[panel], form.table.unit[panel]
    clear = np.abs(values) > 4 * noise
    same_piece = piece[1:] == piece[:-1]

    sign = np.sign(values) * clear
    left = np.flatnonzero(same_piece & (sign[1:] * sign[:-1] < 0))
    after = first_true(lambda at: sign[left] * form.at(at) <= 0, x[left], x[left + 1])
    before = np.nextafter(after, -np.inf)
    sizes = np.abs([form.at(before), form.at(after)])
    around = np.maximum(np.abs(values[left]), np.abs(values[left + 1]))
    crossed = sizes.min(axis=0) <= _CROSSED * around + 4 * (noise[left] + noise[left + 1])
    found = np.where(sizes[0] < sizes[1], before, after)[crossed].tolist()

    joined = np.concatenate([[False], same_piece & ~clear[1:] & ~clear[:-1], [False]])
    starts, stops = np.flatnonzero(~clear & ~joined[:-1]), np.flatnonzero(~clear & ~joined[1:])
    # A tail that sinks into its rounding goes in and out of it for a while.
    plain = x[np.abs(values) > _PLAIN * noise]
    first = plain.min(initial=np.inf) if np.isinf(x[:1]).any() else -np.inf
    last = plain.max(initial=-np.inf) if np.isinf(x[-1:]).any() else np.inf
    for start, stop in zip(starts.tolist(), stops.tolist(), strict=True):
        if first < x[start] and x[stop] < last and x[stop] - x[start] < _ISOLATED * unit[start]:
            run = slice(start, stop + 1)
            at_break = x[run] == form.table.origin[panel[run]]
            found.append(x[run][np.lexsort((np.abs(values[run]), ~at_break))[0]])
    return np.unique(np.array(found, dtype=np.float64)) + 0.0


def solver(form: Form) -> tuple[Callable[[Floats], Floats], Floats]:
    """For a monotone form, its inverse and the values at which that has breaks."""
    x, values, noise, panel, blind = profile(form)
    _warn_if_blind("inverse", blind)
    sign = 1.0 if values[-1] >= values[0] else -1.0
    rising = sign * values
    reached = np.maximum.accumulate(rising)
    with np.errstate(invalid="ignore"):
        slack = 1e3 * noise + 1e-12 * np.abs(rising)  # in the value before a fall, and after it
        falls = np.fmax.accumulate(rising - slack) > rising + slack
    if falls.any() or values[0] == values[-1]:
        raise ValueError(
            "inverse: the function must be monotone and not constant, but it turns near "
            f"{float(x[np.argmax(falls)])!r}. Use restrictToInterval first, or (f - y).roots()."
        )
    is_end = np.diff(form.table.piece[panel], prepend=-1, append=-1) != 0
    return _Inverse(form, sign, x, reached), np.unique(values[is_end[:-1] | is_end[1:]])


@dataclass(frozen=True)
class _Inverse:
    form: Form
    sign: float
    x: Floats
    reached: Floats

    def __call__(self, y: Floats) -> Floats:
        x, reached, goal = self.x, self.reached, self.sign * np.ravel(y)
        # A goal that the function misses only by rounding counts as reached.
        wanted = np.clip(goal, reached[0], reached[-1])
        with np.errstate(invalid="ignore"):
            known = (goal == wanted) | (np.abs(goal - wanted) <= 1e-12 * np.abs(wanted))
        index = np.minimum(np.searchsorted(reached, wanted), x.size - 1)
        low, high = x[np.maximum(index - 1, 0)], x[index]
        found = first_true(lambda at: self.sign * self.form.at(at) >= wanted, low, high)
        last_start = x[max(np.searchsorted(reached, reached[0], side="right") - 1, 0)]
        return np.where(known, np.where(index == 0, last_start, found), np.nan).reshape(np.shape(y))
