"""Mass so remote that even its logarithm is out of reach, as in exp(exp(Cauchy)).

No double can tell where such mass lies, only at which end. So the line that ends the arm is given
the slope that makes it hold the right amount.
"""

import math
from collections.abc import Callable

from pacalpy._ext.curve import Curve, curve_from
from pacalpy._ext.tails import Tail

FARTHEST = 1e100  # the logarithm of a distance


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
        if mass > 0:
            line = [
                coefficients[0],
                math.copysign(math.exp(coefficients[0]) / mass, coefficients[1]),
            ]
            panels[index] = (True, start, stop, power, line, 0.0, math.log(mass))
            total += mass
    return curve_from(arms), total
