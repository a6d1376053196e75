"""A slice of `python -m benchmarks.trust`, and a small case of each kind that it has found."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.consistency import alone
from benchmarks.formulas import built
from benchmarks.trust import FAULTS, RIGHT, judge


@settings(max_examples=100, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 10**6))
def test_no_silent_error_or_crash(seed):
    outcome = judge(seed)
    assert outcome.verdict not in FAULTS, outcome


FOUND = {
    "a periodic function of a heavy tail": "sin(LevyDistr(0.02, -0.5))",
    "a window's end folded to within rounding": "tan(FDistr(0.85, 1.46) / 1700) | Gt(1e27)",
    "an end too deep to be fitted": "MollifierDistr(0.0007) + LevyDistr()",
    "a bulk far from the only anchors": (
        "(LevyDistr(7) + (GammaDistr(1.2, 5e-5) | Lt(2e-5))) * ParetoDistr(921, 0.13)"
    ),
    "a window narrower than the operand's rounding": "ChiSquareDistr(0.33) | Lt(1e-89)",
    "a logarithm of the distance beyond 1e30": "tanh(ParetoDistr(0.133, 1.35) / 1e22)",
    "a logarithm beyond doubles": "tanh(cosh(CauchyDistr(0.06)) / 2e15)",
    "a map of a pole that remote": "tanh(sigmoid(FDistr(1.77, 0.335) / 3.7e16))",
    "anchors that differ only in their low parts": (
        "(BinomialDistr(3, 0.5) + 4) ** tanh(ParetoDistr(0.034, 1e-5) / 4e82)"
    ),
    "noise along a march": (
        "(FDistr(0.6, 1.3) ** BinomialDistr(11, 0.8) | Between(1e-120, 1e56)) * UniformDistr()"
    ),
    "an end of the support beyond doubles": "tanh(UniformDistr(-900, 1000))",
    "draws that overflow, under a condition": "exp(CauchyDistr(100)) | Gt(1e30)",
    "breaks too faint to matter": "cupid.Geometric(0.99) ** UniformDistr(1, 2) + CauchyDistr()",
    "draws that round onto a bound": "1 + GammaDistr(0.02, 1) | Gt(1)",
    "faint atoms under a maximum": "iid_sum(max(cupid.Geometric(0.5), FDistr(5, 0.5)), 2)",
    "many atoms early in a sum": "PoissonDistr(11) + SemicircleDistr(4) + ParetoDistr(5, 6)",
}


@pytest.mark.parametrize("source", FOUND.values(), ids=FOUND)
def test_what_it_found(source):
    misses = dict(alone(built(source).variable, seed=0))
    assert max(misses.values()) <= RIGHT, misses


def test_poles_that_are_close_but_far_above_rounding_stay_apart():
    mixed = built("MixDistr([0.5, 0.5], [GammaDistr(0.05, 1), 1e-20 + GammaDistr(0.05, 1)])")
    truth = 0.5 * 5e-21**0.05 / math.gamma(1.05)
    assert mixed.variable.cdf(5e-21) == pytest.approx(truth, rel=1e-13)
