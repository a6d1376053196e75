"""Where a density is greatest."""

import math

import numpy as np
from numpy.polynomial import chebyshev

from pacalpy._piecewise.density import Density


def highest_point(density: Density) -> float:
    """The strongest pole if there is one, and else the place of the greatest value.

    Of several equal maxima it is the lowest; of one flat top, the middle.
    """
    outline = density.curve.outline()
    power, pole = min((power, anchor.high) for anchor, _, _, power, _ in outline)
    candidates: list[tuple[float, float, float]] = []  # log-density, and the stretch that has it
    for anchor, end, unit, panels in density.curve.describe():
        sign = 1.0 if end > anchor else -1.0
        for in_logs, start, stop, exponent, coefficients, _, log_mass in panels:
            if log_mass < -density.depth or math.isinf(stop - start):
                continue
            for value, *distances in _maxima(in_logs, start, stop, exponent, coefficients):
                places = sorted((anchor + sign * unit * r).high for r in distances)
                candidates.append((value - math.log(unit), places[0], places[-1]))
    if power < 1 - 1e-9 or not candidates:
        return pole

    top = max(candidates)[0]
    best = sorted(candidate[1:] for candidate in candidates if candidate[0] >= top - 1e-13)
    low, high = best[0]
    for start, stop in best[1:]:
        if start <= high + 1e-13 * (abs(high) + high - low):
            high = max(high, stop)
    return 0.5 * (low + high)


def _maxima(
    in_logs: bool, start: float, stop: float, power: float, coefficients: list[float]
) -> list[tuple[float, ...]]:
    """The log-density and distance at a panel's critical points, and at ends that it rises to."""
    centre, half = 0.5 * (start + stop), 0.5 * (stop - start)
    if len(coefficients) == 1 and not in_logs and power == 1:
        return [(coefficients[0], start, stop)]
    # The log-density is series - s, or series + (power - 1) log r. This is its slope in t,
    # times r in the second case.
    slope = chebyshev.chebder(coefficients) if len(coefficients) > 1 else np.zeros(1)
    if in_logs:
        slope = chebyshev.chebsub(slope, [half])
    elif power != 1:
        slope = chebyshev.chebadd(chebyshev.chebmul(slope, [centre / half, 1]), [power - 1])
    roots = chebyshev.chebroots(chebyshev.chebtrim(slope))
    places = [min(1.0, max(-1.0, t.real)) for t in roots if abs(t) < 1 + 1e-9 and t.imag == 0]
    places += [t for t in (-1.0, 1.0) if t * chebyshev.chebval(t, slope) >= 0]
    found: list[tuple[float, ...]] = []
    for t in places:
        v, value = centre + half * t, float(chebyshev.chebval(t, coefficients))
        if in_logs:
            found.append((value - v, math.exp(min(v, 709.0))))
        elif power == 1 or v > 0:
            found.append((value + (power - 1) * math.log(v or 1.0), v))
    return found
