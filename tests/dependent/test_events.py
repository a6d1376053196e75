import math

import numpy as np
import pytest
from scipy import special

from pacalpy import (
    BinomialDistr,
    DiscreteDistr,
    DomainError,
    ExponentialDistr,
    FrankCopula,
    Inf,
    NDNormalDistr,
    NormalDistr,
    UniformDistr,
    log,
    prob,
    propagate,
)

X, Y, U, V = NormalDistr(), NormalDistr(), UniformDistr(), UniformDistr()
B = BinomialDistr(2, 0.5)
TENTHS, THIRDS = DiscreteDistr([0.1, 0.2], [0.5, 0.5]), DiscreteDistr([0.3, 0.4], [0.5, 0.5])


@pytest.mark.parametrize(
    ("event", "exact"),
    [
        (X > Y + 1, special.ndtr(-math.sqrt(0.5))),
        (X > 30, special.ndtr(-30)),
        (X + U > X, 1),
        (X >= X, 1),
        (X < X, 0),
        (Inf > X, 1),
        (np.float64(1) < X, special.ndtr(-1)),
        ((X > 8) & (X < 9), special.ndtr(-8) - special.ndtr(-9)),
        ((X < -9) | (X > 9), 2 * special.ndtr(-9)),
        ((X > 1) & (X < 0), 0),
        (~((X < 0) | (U > 0.25)), 0.125),
        ((X > 0) & (Y > X), 1 / 8),
        ((U * U + V * V < 1) & (U > V), math.pi / 8),
        ((U - V < 0.25) & (V - U < 0.25), 7 / 16),
        (U * U < U / 2, 0.5),
        (B > 1, 0.25),
        (B >= 1, 0.75),
        ((B >= 1) & (B <= 1), 0.5),
        (BinomialDistr(2, 0.5) >= B, 11 / 16),
        ((B > 2 * U) & (B < 2), 0.25),
        (TENTHS + 0.2 <= THIRDS, 0.75),
        ((TENTHS + 0.2 <= THIRDS) & (TENTHS * THIRDS > 0), 0.75),
    ],
    ids=lambda value: f"{value!r:.40}",
)
def test_probabilities(event, exact):
    assert prob(event) == pytest.approx(exact, rel=1e-12, abs=0)


def test_an_orthant_of_correlated_normals():
    joint = NDNormalDistr([0, 0], [[1, 0.6], [0.6, 1]])
    x, y = joint.marginals
    exact = 0.25 + math.asin(0.6) / math.tau
    assert prob((x > 0) & (y > 0), given=joint) == pytest.approx(exact, rel=1e-12)


@pytest.mark.parametrize(
    ("variable", "mean"),
    [
        (X | (X > 0), math.sqrt(2 / math.pi)),
        (X | (X > 100), math.sqrt(2 / math.pi) / special.erfcx(100 / math.sqrt(2))),
        (X | (X > Y), 1 / math.sqrt(math.pi)),
        (X | (U > 0.5), 0),
        (U | (U + V < 1), 1 / 3),
        (log(X) | (X > 0), -(np.euler_gamma + math.log(2)) / 2),
        (B | (B >= 1), 4 / 3),
        (B | (B > 2 * U), 1.5),
    ],
    ids=lambda value: f"{value!r:.40}",
)
def test_conditional_means(variable, mean):
    assert variable.mean() == pytest.approx(mean, rel=1e-12, abs=1e-15)
    sample = variable.rand(2000, rng=0)
    assert abs(sample.mean() - mean) < 5 * sample.std() / math.sqrt(sample.size)


def test_a_condition_under_a_copula():
    # By symmetry this is the lesser of the two, whose cdf is 2 u - C(u, u).
    lesser = propagate(U | (U < V), given=FrankCopula(3, [U, V]))
    diagonal = -math.log1p(math.expm1(-1.2) ** 2 / math.expm1(-3)) / 3
    assert lesser.cdf(0.4) == pytest.approx(0.8 - diagonal, rel=1e-12)


def test_an_impossible_condition_is_refused():
    with pytest.raises(DomainError, match="impossible"):
        (U | (U + ExponentialDistr() < 0)).mean()


def test_an_event_has_no_truth_value():
    with pytest.raises(TypeError, match="prob"):
        _ = 0 < X < 1


def test_equality_stays_identity():
    assert X != Y
    with pytest.raises(TypeError, match="pmf"):
        prob(B == 1)


def test_an_event_prints_as_it_was_written():
    x, y = NormalDistr(sym="x"), NormalDistr(sym="y")
    assert (
        repr(x | (~(x + y > 1) & ((x < 0) | (y <= x)))) == "x | ~(x + y > 1) & ((x < 0) | (y <= x))"
    )
