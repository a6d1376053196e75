"""Which part of the line a picture of a law should show."""

import math

import numpy as np

from pacalpy._base.checks import EXTENDED, require, require_ordered
from pacalpy._base.typing import Floats
from pacalpy._drawing.tracing import Function, Window
from pacalpy._laws.atoms import Atoms
from pacalpy._laws.landmarks import density_at
from pacalpy._laws.law import Law
from pacalpy._laws.quantiles import inverse
from pacalpy._numerics.doubles import HUGE

# These were chosen by eye.
_SHARES = (np.arange(500) + 0.5) / 500  # so a mode that holds 0.4% of the mass is noticed
_ALWAYS_SHOWN = np.array([0.15, 0.85])
_FAINT = 1 / 50  # of a typical density: a tail is cut off where it falls below this
_FAINT_ATOM = 1 / 500  # of the heaviest
_NEGLIGIBLE = 1e-6  # atoms, or a density, with less mass than this have no say
_MARGIN = 0.1  # of the width, added on either side
_NEAR = 0.35  # of the width: an end of the support that is no farther off is shown

_LARGEST = HUGE  # matplotlib's transforms overflow not far beyond


def natural_window(law: Law) -> Window:
    """Every mode and atom that matters, without the long faint stretch of a heavy tail."""
    shown = [inverse(law, _ALWAYS_SHOWN * law.total, False)]
    if atoms := law.atoms:
        shown.append(
            atoms.points[atoms.masses >= _FAINT_ATOM * max(atoms.masses.max(), 1 - atoms.mass)]
        )
        if len(atoms) > 1 and atoms.mass > _NEGLIGIBLE:
            x = atoms.points[np.searchsorted(atoms.sums(False)[1:], atoms.mass * _SHARES)]
            shown.append(_outermost_visible(x, lambda x: _mass_near(atoms, x)))
    if law.density and law.density.mass > _NEGLIGIBLE:
        x = law.density.tail(False).points(law.density.log_mass + np.log(_SHARES))
        shown.append(_outermost_visible(x, lambda x: density_at(law, x)))
    everything = np.clip(np.concatenate(shown), -_LARGEST, _LARGEST)
    low, high = float(everything.min()), float(everything.max())
    width, (start, end) = high - low, law.bounds
    margin = _MARGIN * width if law.density else 0.0
    low = start if low - start <= _NEAR * width else low - margin
    high = end if end - high <= _NEAR * width else high + margin
    return low, high


def _outermost_visible(quantiles: Floats, height_at: Function) -> Floats:
    """The first and the last that are not faint, even beside the peak that is nearest their end."""
    x = np.repeat(np.clip(quantiles, -_LARGEST, _LARGEST), 2)
    x = 0.5 * (x[:-1] + x[1:])  # with the points half-way between, at which a gap shows
    heights = height_at(x)
    typical = np.sort(heights[::2])[quantiles.size // 2]

    def first(heights: Floats) -> int:
        falls = np.flatnonzero(heights[1:] < 0.99 * np.maximum.accumulate(heights)[:-1])
        peak = heights[: falls[0] + 1].max() if falls.size else math.inf
        return 2 * int(np.argmax(heights[::2] >= _FAINT * min(peak, typical)))

    return x[[first(heights), -1 - first(heights[::-1])]]


def _mass_near(atoms: Atoms, x: Floats) -> Floats:
    """That of the next atom, unless it is further off than atoms usually are."""
    index = np.minimum(atoms.count_below(x), len(atoms) - 1)
    is_near = atoms.points[index] - x <= 2 * np.median(np.diff(atoms.points))
    return np.where(is_near, atoms.masses[index], 0.0)


def central_window(law: Law, tail: float) -> Window:
    """From the point that has this much mass below it to the one that has as much above."""
    low, high = (inverse(law, np.array([tail]), upper)[0] for upper in (False, True))
    return max(float(low), -_LARGEST), min(float(high), _LARGEST)


def support_window(law: Law, tail: float = 0.001) -> Window:
    """The support, with an infinite end replaced by the point that cuts off this tail."""
    (start, end), (low, high) = law.bounds, central_window(law, tail)
    return start if math.isfinite(start) else low, end if math.isfinite(end) else high


def mgf_window(deviation: float, formula: str, way_out: str) -> Window:
    if not 0 < deviation < math.inf:
        raise ValueError(
            f"The mgf is shown from -1 / std to 1 / std, and the std of {formula:.80} is "
            f"{deviation}. {way_out}"
        )
    return -1 / deviation, 1 / deviation


def chosen_window(owner: str, default: Window, **ends: float | None) -> Window:
    """The two ends that the user gave, by name. One that is None or infinite takes the default."""
    given = {n: require(owner, n, end, EXTENDED) for n, end in ends.items() if end is not None}
    require_ordered(owner, True, **given)
    low, high = [given.get(name, math.inf) for name in ends] or (math.inf, math.inf)
    width = default[1] - default[0] or abs(default[0]) or 1.0
    if math.isinf(low) and math.isinf(high):
        low, high = default
        # The steps outward take in the drop to zero at an end of the support.
        step = max(4 * math.ulp(max(abs(low), abs(high))), 2e-15 * width)
        return (low - step, high + step) if low < high else (low - width / 2, high + width / 2)
    if math.isinf(low):
        return default[0] if default[0] < high else high - width, high
    if math.isinf(high):
        return low, default[1] if default[1] > low else low + width
    return low, high
