import math

import numpy as np
from scipy.special import erfcx

from pacalpy._numerics.power_laws import misplaced_mass, simple_fraction, slope_and_drift
from tests.tolerances import close


def test_the_drift_of_a_slope_gives_the_error_of_going_on_straight():
    s, curvature = np.array([0.0, -1.0, -2.0]), 1e-4
    slope, drift = slope_and_drift(np.diff(s), np.diff(-2 * s - curvature * s * s / 2))
    assert (slope, drift) == close((-2 + curvature / 2, curvature), 1e-9)
    true = math.sqrt(math.pi / 2 / curvature) * erfcx(2 / math.sqrt(2 * curvature))
    assert misplaced_mass(0.0, -2.0, curvature) == close(0.5 - true, 1e-3)


def test_only_a_near_fraction_other_than_zero_is_taken():
    assert [simple_fraction(x, 1e-6, 12) for x in (0.3333334, 0.334, 1e-9)] == [1 / 3, 0.334, 1e-9]
