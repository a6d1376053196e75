"""Closed forms end to end, and the error estimate against the true error."""

import math
import statistics
from functools import cache

import pytest

from benchmarks.accuracy import measure
from benchmarks.identities import IDENTITIES

measured = cache(measure)


@pytest.mark.parametrize("identity", IDENTITIES, ids=lambda identity: identity.expression)
def test_digits(identity):
    result = measured(identity)
    assert result.bulk > 12
    assert math.isnan(result.poles) or result.poles > 12
    # At 1e-290 the logarithm is -668, whose own rounding is 1e-13, and each fit adds a few of them.
    assert result.tails > 11 or (math.isnan(result.tails) and identity.poles)
    assert result.estimate >= result.cdf_error


def test_the_estimate_is_not_far_above_the_error():
    results = [measured(identity) for identity in IDENTITIES]
    assert statistics.median(r.estimate / max(r.cdf_error, 1e-16) for r in results) < 1000
