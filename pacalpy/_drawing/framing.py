"""Which part of the line a picture of a law should show."""

import math

import numpy as np

from pacalpy._algebra.landmarks import density_at
from pacalpy._algebra.law import Law
from pacalpy._algebra.quantiles import inverse
from pacalpy._base.checks import EXTENDED, require, require_ordered
from pacalpy._base.typing import Floats
from pacalpy._drawing.tracing import Window

# These were chosen by eye.
_SHARES = (np.arange(500) + 0.5) / 500  # so a mode that holds 0.4% of the mass is noticed
_ALWAYS_SHOWN = np.array([0.15, 0.85])
_FAINT = 1 / 50  # of a typical density: a tail is cut off where it falls below this
_FAINT_ATOM = 1 / 500  # of the heaviest
_MARGIN = 0.1  # of the width, added on either side
_NEAR = 0.35  # of the width: an end of the support that is no farther off is shown

_LARGEST = 1e300  # matplotlib's transforms overflow not far beyond


def natural_window(law: Law) -> Window:
    """Every mode and atom that matters, without the long faint stretch of a heavy tail."""
    shown = [inverse(law, _ALWAYS_SHOWN * law.total, False)]
    if law.atoms:
        points, masses = law.atoms.points, law.atoms.masses
        shown.append(points[masses >= _FAINT_ATOM * max(masses.max(), 1 - law.atoms.mass)])
    if law.density and law.density.mass > _FAINT_ATOM * law.total:
        x = law.density.tail(False).points(law.density.log_mass + np.log(_SHARES))
        x = np.clip(x, -_LARGEST, _LARGEST)
        heights = density_at(law, x)
        shown.append(x[[_first_visible(heights), -1 - _first_visible(heights[::-1])]])
    everything = np.clip(np.concatenate(shown), -_LARGEST, _LARGEST)
    low, high = float(everything.min()), float(everything.max())
    width, (start, end) = high - low, law.bounds
    margin = _MARGIN * width if law.density else 0.0
    low = start if low - start <= _NEAR * width else low - margin
    high = end if end - high <= _NEAR * width else high + margin
    return low, high


def _first_visible(heights: Floats) -> int:
    """Judged beside the outermost peak too, since a low, wide mode may lie far from the rest."""
    falls = np.flatnonzero(heights[1:] < 0.99 * np.maximum.accumulate(heights)[:-1])
    outermost_peak = heights[: falls[0] + 1].max() if falls.size else math.inf
    typical = np.sort(heights)[heights.size // 2]
    return int(np.argmax(heights >= _FAINT * min(outermost_peak, typical)))


def central_window(law: Law, tail: float) -> Window:
    """From the point that has this much mass below it to the one that has as much above."""
    low, high = (inverse(law, np.array([tail]), upper)[0] for upper in (False, True))
    return max(float(low), -_LARGEST), min(float(high), _LARGEST)


def support_window(law: Law, tail: float = 0.001) -> Window:
    """The support, with an infinite end replaced by the point that cuts off this tail."""
    (start, end), (low, high) = law.bounds, central_window(law, tail)
    return start if math.isfinite(start) else low, end if math.isfinite(end) else high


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
