"""Formulas in three entangled variables, against closed forms."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pacalpy as pp
from pacalpy import (
    ExponentialDistr,
    GammaDistr,
    GaussianCopula,
    NormalDistr,
    UniformDistr,
    propagate,
)


def test_a_symmetric_polynomial():
    x, y, z = UniformDistr(1, 2), UniformDistr(1, 2), UniformDistr(1, 2)
    result = propagate(x * y + y * z + x * z)
    square, mean = 7 / 3, 3 / 2
    assert result.moment(2, 0) == pytest.approx(3 * square**2 + 6 * square * mean**2, rel=1e-10)
    assert abs(result.int_error()) < result.error_estimate() < 1e-9


def test_unbounded_variables_with_a_heavy_tailed_result():
    x, y, z = GammaDistr(2, 1), GammaDistr(3, 1), GammaDistr(4, 1)
    # E x / (x + z) is 1/3, and E y E 1 / (x + z) is 3/5.
    assert propagate((x + y) / (x + z)).mean() == pytest.approx(14 / 15, rel=1e-10)


def test_a_weighted_mean_of_exponentials_is_triangular():
    x, y, z = ExponentialDistr(), ExponentialDistr(), ExponentialDistr()
    result, exact = propagate((x + 2 * y + 5 * z) / (x + y + z)), stats.triang(0.25, 1, 4)
    t = np.array([1.0001, 1.5, 2.001, 4, 4.9999])
    assert_allclose(result.pdf(t), exact.pdf(t), rtol=1e-9)


def test_the_law_of_cosines_far_from_a_degenerate_triangle():
    a, b, angle = NormalDistr(3, 0.1), NormalDistr(4, 0.1), NormalDistr(1, 0.05)
    result = propagate(a * a + b * b - 2 * a * b * pp.cos(angle))
    exact = 25.02 - 24 * math.cos(1) * math.exp(-(0.05**2) / 2)
    assert result.mean() == pytest.approx(exact, rel=1e-10)


def test_a_root_of_a_quadratic_that_cancels():
    a, b, c = UniformDistr(1, 2), UniformDistr(5, 6), UniformDistr(0, 2)
    root = propagate((-b + pp.sqrt(b * b - 4 * a * c)) / (2 * a))
    # The root is below -1/4 where a / 16 - b / 4 + c is positive.
    assert root.cdf(-0.25) == pytest.approx(1 - (5.5 / 4 - 1.5 / 16) / 2, rel=1e-10)


def test_the_range_of_three():
    x = [UniformDistr() for _ in range(3)]
    t = np.array([1e-6, 0.3, 0.9])
    assert_allclose(propagate(pp.max(*x) - pp.min(*x)).cdf(t), stats.beta(2, 2).cdf(t), rtol=1e-9)


def test_a_sum_under_one_copula():
    rho = np.array([[1, 0.5, 0.3], [0.5, 1, -0.2], [0.3, -0.2, 1]])
    x = [pp.exp(NormalDistr(0, 0.25)) for _ in range(3)]
    result = propagate(x[0] + x[1] + x[2], GaussianCopula(rho, x))
    assert result.var() == pytest.approx(np.exp(1 / 16) * np.expm1(rho / 16).sum(), rel=1e-9)


def test_an_event_whose_boundary_the_level_sets_touch():
    x, y, z = (UniformDistr(-1, 1) for _ in range(3))
    inside = (x + y + z) | (x * x + y * y + z * z < 1)
    # One coordinate of a point in a ball has a parabola for its density.
    t = np.array([-1.7, 0.2, 1.5])
    assert_allclose(inside.pdf(t), 0.75 * (1 - t * t / 3) / math.sqrt(3), rtol=1e-9)
