"""Double-double arithmetic, against mpmath."""

import mpmath as mp
import numpy as np
import pytest

from pacalpy._dependent.wide import Wide


@pytest.mark.parametrize(
    ("ours", "exact"),
    [
        (Wide.exp, mp.exp),
        (Wide.log, mp.log),
        (Wide.sin, mp.sin),
        (Wide.cos, mp.cos),
        (Wide.atan, mp.atan),
        (lambda x: x**0.5, mp.sqrt),
        (lambda x: x**-3.0, lambda x: x**-3),
        (lambda x: x**1.25, lambda x: x**1.25),
    ],
)
def test_thirty_digits(ours, exact):
    high = np.linspace(0.05, 9, 40)
    result = ours(Wide(high, high * 3e-17))
    with mp.workdps(50):
        for x, a, b in zip(high, result.high, result.low, strict=True):
            true = exact(mp.mpf(x) + mp.mpf(x * 3e-17))
            assert abs(mp.mpf(a) + mp.mpf(b) - true) < 1e-30 * max(1, abs(true))
