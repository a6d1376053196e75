"""Mass so remote that even its logarithm is out of reach, as in exp(exp(Cauchy)).

No double can tell where such mass lies, only at which end. So the line that ends the arm is given
the slope that makes it hold the right amount.
"""

import math
from collections.abc import Callable

from pacalpy._ext.curve import Curve, curve_from
from pacalpy._ext.tails import Tail

FARTHEST = 1e100  # the logarithm of a distance
_REMOTE = 1e6  # another, beyond which a fit of the usual depth keeps only absolute accuracy


def with_remainders(
    curve: Curve, middle: float, log_tail: Callable[[bool], float]
) -> tuple[Curve, float]:
    """The curve with its two extreme lines set right, and their mass.

    log_tail(upper) is the true mass above or below `middle`.
    """
    if not any(abs(slope) < 1e-90 for arm in curve.outline() for slope in arm[3:]):
        return curve, 0.0
    arms, total = curve.describe(), 0.0
    for upper in (False, True):
        anchor, end, _, panels = arms[-1 if upper else 0]
        index = -1 if (end > anchor) == upper else 0
        in_logs, start, stop, power, coefficients, _, log_mass = panels[index]
        if not (in_logs and math.isinf(stop - start) and min(abs(start), abs(stop)) > FARTHEST):
            continue
        fitted = math.exp(Tail(curve, upper).log_mass(middle)) - math.exp(log_mass)
        mass = math.exp(log_tail(upper)) - fitted
        if mass > 1e-14:  # and else it is rounding
            line = [
                coefficients[0],
                math.copysign(math.exp(coefficients[0]) / mass, coefficients[1]),
            ]
            panels[index] = (True, start, stop, power, line, 0.0, math.log(mass))
            total += mass
    return curve_from(arms), total


def has_remote_tail(curve: Curve) -> bool:
    """Whether its logarithm has a tail so heavy that the fit did not follow it closely."""
    return any(abs(slope) < 1e3 / _REMOTE for arm in curve.outline() for slope in arm[3:]) and any(
        in_logs and _REMOTE < max(abs(start), abs(stop)) < math.inf and len(coefficients) > 2
        for *_, panels in curve.describe()
        for in_logs, start, stop, _, coefficients, _, _ in panels
    )


def continued_as_powers(curve: Curve) -> Curve:
    """The curve of a logarithm, with each power tail going on past FARTHEST as it did before."""
    if not any(math.isinf(end.high) and slope < -1e3 for _, end, _, _, slope in curve.outline()):
        return curve
    arms = curve.describe()
    for _, end, unit, panels in arms:
        edge = math.log(FARTHEST / unit)
        if math.isfinite(end.high) or panels[-1][1] < edge or not panels[-1][0]:
            continue
        for i, (in_logs, start, stop, power, series, error, _) in enumerate(panels):
            is_straight = in_logs and len(series) == 2 and series[1] < 0 and stop - start > 1
            if is_straight and 0.5 * edge < stop <= edge:
                level, slope = series[0] - series[1], 2 * series[1] / (stop - start)
                line = (
                    True,
                    start,
                    math.inf,
                    power,
                    [level, slope],
                    error,
                    level - math.log(-slope),
                )
                panels[i:] = [line]
                break
    return curve_from(arms)
