"""Sums and quadratic forms of many normal variables need no sampling."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from pacalpy import GaussianCopula, NDNormalDistr, NormalDistr, propagate, sqrt

COVARIANCE = 0.6 ** np.abs(np.subtract.outer(np.arange(5), np.arange(5)))


@pytest.mark.parametrize("mean", [0, 5, 1e9])
def test_the_sum_of_squares_about_the_mean_is_chi_square(mean):
    x = [NormalDistr(mean, 2) for _ in range(8)]
    result = propagate((sum(each**2 for each in x) - sum(x) ** 2 / 8) / 4)
    t = np.array([1e-30, 0.5, 7, 300])
    assert_allclose(result.pdf(t), stats.chi2(7).pdf(t), rtol=1e-12)
    assert result.range()[0] == 0


def test_unequal_means_make_it_noncentral():
    x = [NormalDistr(k, 1) for k in range(5)]
    deviation = propagate(sqrt(sum((each - sum(x) / 5) ** 2 for each in x)))
    t = np.array([1e-9, 2, 6])
    assert_allclose(deviation.cdf(t), stats.ncx2(4, 10).cdf(t * t), rtol=1e-11)


def test_a_form_that_is_nearly_linear():
    x, y, z = (NormalDistr(1e6, 1e-3) for _ in range(3))
    exact = math.sqrt(3 * (2e6 * 1e-3) ** 2 + 3e-12)
    assert propagate(x * y + y * z + x * z).std() == pytest.approx(exact, rel=1e-12)


def test_the_mahalanobis_distance():
    joint, precision = NDNormalDistr(np.zeros(5), COVARIANCE), np.linalg.inv(COVARIANCE)
    x = joint.marginals
    form = sum(precision[i, j] * x[i] * x[j] for i in range(5) for j in range(5))
    t = np.array([0.01, 5, 60])
    assert_allclose(propagate(form, joint).sf(t), stats.chi2(5).sf(t), rtol=1e-12)


def test_two_sums_of_five_correlated_normals():
    x = [NormalDistr(0, k + 1) for k in range(5)]
    ratio = propagate((x[0] + x[1] + x[2]) / (x[3] - x[4]), GaussianCopula(COVARIANCE, x))
    weights = np.array([[1, 2, 3, 0, 0], [0, 0, 0, 4, -5]])
    (a, b), (_, c) = weights @ COVARIANCE @ weights.T
    t = np.array([-40, 0.3, 2])
    assert_allclose(ratio.cdf(t), stats.cauchy(b / c, math.sqrt(a * c - b * b) / c).cdf(t), 1e-12)
