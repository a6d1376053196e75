import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pacalpy as pc
from pacalpy import ExponentialDistr, GammaDistr, NormalDistr, UniformDistr, cupid


@pytest.mark.parametrize(
    ("law", "theta", "value"),
    [
        (NormalDistr(-30, 1), 60, 1.0),  # all of it comes from beyond the usual depth
        (UniformDistr(-1e6, 0), 1, 1e-6),
        (GammaDistr(0.001, 1), -2, 3**-0.001),
        (NormalDistr() * NormalDistr(), 0.9, 0.19**-0.5),
        (pc.LevyDistr(), -2, math.exp(-2)),
        (pc.max(NormalDistr(), 0), 1, 0.5 + math.exp(0.5) * math.erfc(-(0.5**0.5)) / 2),
        (cupid.Poisson(3), 5, math.exp(3 * math.expm1(5))),
        (cupid.Geometric(0.5), 0.69, 1 / (2 * math.exp(-0.69) - 1)),
        (pc.CauchyDistr(), 0, 1.0),
    ],
    ids=repr,
)
def test_closed_forms(law, theta, value):
    assert_allclose(law.mgf(theta), value, rtol=1e-12)


@pytest.mark.parametrize("gap", [1e-2, 1e-6, 1e-10])
def test_near_the_edge_of_convergence(gap):
    theta = 1 - gap
    # The condition number in theta is 1.5 / gap.
    total = ExponentialDistr(1) + GammaDistr(0.5, 1)
    assert_allclose(total.mgf(theta), (1 - theta) ** -1.5, rtol=1e-13 + 1e-15 / gap)


def test_at_the_edge_it_is_finite_only_if_the_density_has_a_steep_power():
    assert ExponentialDistr(1).mgf(1) == math.inf
    assert_allclose(cupid.Wald(1, 1, 1).mgf([0.5, 0.5001]), [math.e, math.inf], rtol=1e-10)


@pytest.mark.parametrize(
    ("law", "theta"),
    [
        (ExponentialDistr(1), 1 + 1e-9),
        (pc.StudentTDistr(50), -1e-3),
        (pc.exp(NormalDistr(0, 0.1)), 1e-3),
        (pc.WeibullDistr(0.99), 1e-3),
        (GammaDistr(30, 1) ** 1.2, 1e-3),
        (ExponentialDistr() * ExponentialDistr(), 1e-3),
        (cupid.Geometric(0.5), 0.7),
    ],
    ids=repr,
)
def test_divergence(law, theta):
    assert law.mgf(theta) == math.inf


def test_without_theta_it_is_a_function_with_numpys_manners():
    mgf = UniformDistr().mgf()
    assert_allclose(mgf(2.0), math.expm1(2) / 2, rtol=1e-14)
    assert_allclose(mgf([[np.nan, 0], [-np.inf, np.inf]]), [[np.nan, 1], [0, np.inf]])


def test_a_tail_that_cannot_be_followed_warns():
    with pytest.warns(pc.AccuracyWarning, match="too far out"):
        value = pc.FunDistr(lambda x: np.exp(-x), [0, np.inf]).mgf(0.99)
    assert_allclose(value, 100, rtol=1e-6)
