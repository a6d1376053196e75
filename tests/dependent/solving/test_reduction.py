"""Formulas in many variables that come down to ordinary arithmetic, or to one or two variables.

Every warning is an error here, so a formula that was sampled instead would fail.
"""

import math

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from pacalpy import (
    DiscreteDistr,
    GammaDistr,
    GaussianCopula,
    NDNormalDistr,
    NormalDistr,
    StudentCopula,
    UniformDistr,
    atan,
    cupid,
    exp,
    hypot,
    log,
    prob,
    propagate,
    sign,
    sqrt,
)
from tests.tolerances import close


def test_roots_of_products_of_positive_variables_come_apart():
    a, b, c, d = (GammaDistr(k, 1) for k in (2, 3, 4, 5))
    result = propagate(sqrt(a * b) * sqrt(c / b) * (d / c) ** 0.5 * (a / d) ** 0.5)
    t = np.array([1e-20, 2, 200])
    assert_allclose(result.pdf(t), stats.gamma(2).pdf(t), rtol=1e-12)


def test_a_root_of_a_product_of_negative_variables_stays_whole():
    x, y = UniformDistr(-2, -1), UniformDistr(-1, 0)
    assert propagate(sqrt(x * y) * sqrt(y / x)).cdf(0.3) == close(0.3, 1e-12)


def test_a_factor_that_can_be_zero_stays_under_its_root():
    b, x = DiscreteDistr([0, 4], [0.25, 0.75]), UniformDistr(-1, 1)
    result = propagate(sqrt(b * x * x) * x)  # 0, or 2 x |x|
    assert result.cdf(0.5) == close(0.25 + 0.75 * 0.75, 1e-12)


def test_factors_with_unrelated_powers_are_one_variable():
    x, u = UniformDistr(1, 2), [UniformDistr() for _ in range(3)]
    part = u[0] ** 0.3 * u[1] ** 0.7 * u[2] ** 1.1
    result = propagate(x * x * part + x)
    assert result.mean() == close(7 / 3 / (1.3 * 1.7 * 2.1) + 1.5, 1e-12)


def test_uncorrelated_blocks_of_a_normal_law_are_independent():
    covariance = np.kron([[1, 0.5], [0.5, 1]], np.eye(2))  # x0 goes with x2, and x1 with x3
    joint = NDNormalDistr(np.zeros(4), covariance)
    x = joint.marginals
    both = (x[0] > 0) & (x[2] > 0) & (x[1] > 0) & (x[3] < 0)
    assert prob(both, joint) == close(1 / 3 * 1 / 6, 1e-12)


def test_uncorrelated_variables_are_independent_under_a_gaussian_copula_only():
    x, y, z = (UniformDistr() for _ in range(3))
    joint = GaussianCopula([[1, 0, 0], [0, 1, 0.5], [0, 0.5, 1]], [x, y, z])
    assert propagate(x * y, joint).cdf(1e-200) == close(1e-200 * (1 + 200 * math.log(10)), 1e-12)
    assert propagate(x * y, StudentCopula(0, 2, [x, y])).cdf(1e-4) > 2e-3  # and not 1.02e-3


def test_a_chain_of_correlations_is_one_block():
    x = [NormalDistr() for _ in range(3)]
    joint = GaussianCopula([[1, 0, 0.5], [0, 1, 0.5], [0.5, 0.5, 1]], x)
    assert propagate(x[0] + x[1] + x[2], joint).var() == close(5)


def test_a_product_of_two_correlated_normals():
    joint, t = NDNormalDistr([0, 0], [[1, 0.9], [0.9, 1]]), np.array([-20, -1e-9, 0.5, 400])
    exact = np.exp((0.9 * t - abs(t)) / 0.19) * special.k0e(abs(t) / 0.19) / (math.pi * 0.19**0.5)
    assert_allclose(propagate(math.prod(joint.marginals), joint).pdf(t), exact, rtol=1e-12)


def test_a_narrow_quadratic_form_stays_in_its_place():
    mean = 1e6 + 0.1
    x, y = NormalDistr(mean, 1e-6), NormalDistr(mean, 1e-6)
    with mpmath.workdps(40):
        centre = mpmath.mpf(mean) ** 2 + mean
        exact = mpmath.ncdf(float(centre), centre, 1e-6 * mpmath.hypot(mean, mean + 1))
    assert propagate(x * y + x * x / 2**70 + x).cdf(float(centre)) == close(float(exact), 1e-8)


def test_the_sum_and_the_difference_of_like_normals_are_independent():
    x, y = NormalDistr(), NormalDistr()
    t = np.array([-1e9, -0.3, 5])
    assert_allclose(propagate((x + y) / (x - y)).cdf(t), stats.cauchy.cdf(t), rtol=1e-13)


def test_turned_normals_keep_the_digits_of_their_means():
    x, y = NormalDistr(0.1, 1e-13), NormalDistr(0.7, 1e-13)
    with mpmath.workdps(40):
        exact = mpmath.ncdf(0.1 + 0.7, mpmath.mpf(0.1) + 0.7, 1e-13 * mpmath.sqrt(2))
    assert propagate(abs(x + y) + abs(x - y) * 1e-60).cdf(0.1 + 0.7) == close(float(exact), 1e-12)


@pytest.mark.parametrize("lognormal", [lambda m, s: exp(NormalDistr(m, s)), cupid.Lognormal])
def test_lognormals_in_two_products_count_as_two(lognormal):
    a, b, c, d = (lognormal(m, 0.5) for m in (0.1, 0.2, 0.3, 0.4))
    first, second = a * b**2 * sqrt(c), b * c * d * a**0.25
    share = propagate(first / (first + second))
    t = np.array([1e-6, 0.4, 0.99])
    mean, std = 0.075 + 0.2 - 0.15 - 0.4, 0.5 * math.hypot(0.75, 1, 0.5, 1)
    assert_allclose(share.cdf(t), special.ndtr((special.logit(t) - mean) / std), rtol=1e-12)


def test_a_homogeneous_formula_in_correlated_lognormals():
    joint = NDNormalDistr([0, 0.5, 1], [[1, 0.5, 0.2], [0.5, 1, 0.3], [0.2, 0.3, 1]])
    a, b, c = map(exp, joint.marginals)
    result = propagate(log(a * (a + b) * c), joint)

    def integrand(z):  # log(a + b) = log a + log(1 + b / a), and log(b / a) is normal(0.5, 1)
        return mpmath.log1p(mpmath.exp(z)) * mpmath.npdf(z, 0.5)

    assert result.mean() == close(1 + float(mpmath.quad(integrand, [-40, 0, 40])), 1e-12)


def test_normals_with_random_coefficients_are_one_normal():
    v, x = UniformDistr(0.5, 1), [NormalDistr(k, 2) for k in range(6)]
    result = propagate(sum(each * v**k for k, each in enumerate(x)))

    def given(v):
        std = 2 * mpmath.sqrt(sum(v ** (2 * k) for k in range(6)))
        return 2 * mpmath.ncdf(3, sum(k * v**k for k in range(6)), std)

    assert result.cdf(3) == close(float(mpmath.quad(given, [0.5, 1])), 1e-12)


def test_a_normal_that_also_occurs_elsewhere_is_not_pooled():
    v, x, y = DiscreteDistr([0.25, 0.75], [0.5, 0.5]), NormalDistr(), NormalDistr()
    assert propagate((x * v + y * v**2 + v) * x).mean() == close(0.5, 1e-12)


def phase_density(angle, mean, covariance):
    """Of a normal point in the plane: the integral of r times its density along a ray."""
    ray, precision = np.array([np.cos(angle), np.sin(angle)]), np.linalg.inv(covariance)
    a, b, c = np.sum(ray * (precision @ ray), 0), mean @ precision @ ray, mean @ precision @ mean
    u = b / np.sqrt(a)
    along = 1 + u * math.sqrt(math.pi / 2) * special.erfcx(-u / math.sqrt(2))
    return math.exp(-c / 2) * along / (math.tau * a * math.sqrt(np.linalg.det(covariance)))


@pytest.mark.parametrize("rho", [0, 0.9])
@pytest.mark.parametrize(
    "phase",
    [
        lambda x, y: 2 * atan(y / (hypot(x, y) + x)),
        lambda x, y: atan(y / x) + math.pi / 2 * sign(y) * (1 - sign(x)),
    ],
)
def test_a_phase_is_a_function_of_a_sign_and_a_ratio(phase, rho):
    mean, covariance = np.array([-1, 0.5]), [[1, 2 * rho], [2 * rho, 4]]
    joint, angle = NDNormalDistr(mean, covariance), np.array([-3.1, -1, 0.2, 2, 3.14])
    result = propagate(phase(*joint.marginals), joint)
    assert_allclose(result.pdf(angle), phase_density(angle, mean, covariance), rtol=1e-12)


def test_a_phase_under_a_copula_has_few_break_points():
    x, y = NormalDistr(), NormalDistr()
    phase = atan(y / x) + math.pi / 2 * sign(y) * (1 - sign(x))
    result = propagate(phase, StudentCopula(0.5, 3, [x, y]))
    assert result.cdf(-math.pi / 2) == close(1 / 3, 1e-12)
    assert len(result.get_piecewise_pdf().getBreaks()) < 12


def test_a_rare_sign_does_not_make_a_ratio_undefined():
    x, y = NormalDistr(10, 1), NormalDistr(10, 1)
    assert propagate(log(x / y) + x / y).cdf(1) == close(0.5, 1e-12)


def test_a_constant_spoils_a_ratio():
    x, y = UniformDistr(), UniformDistr()
    assert propagate(x / (x + y + 1)).sf(0.25) == close(0.5, 1e-12)


def test_a_ratio_with_high_powers():
    x, y = NormalDistr(), NormalDistr()  # sin(2 t)^2 / 4, for a uniform angle t
    result, t = propagate((x * y) ** 2 / (x * x + y * y) ** 2), np.array([1e-30, 0.1, 0.2499])
    assert_allclose(result.pdf(t), stats.arcsine(0, 0.25).pdf(t), rtol=1e-12)


def test_a_formula_that_jumps_at_a_pole():
    x = UniformDistr(0, 2)
    assert propagate(atan(x / (x - 1))).cdf(1) == close(0.5, 1e-12)
    angle = propagate(atan(x / (0.7 * x - 1)))
    assert angle.sf(1.5) == close((1 / (0.7 - 1 / math.tan(1.5)) - 1 / 0.7) / 2, 1e-12)


def test_a_quotient_of_differences_from_one_normal():
    x, y, z = NormalDistr(2217, 0.5), NormalDistr(1180, 0.5), NormalDistr(810, 0.5)
    t = np.array([0.73, 0.737, 0.7375])  # below t, the normal x - y - t (x - z) is negative
    exact = special.ndtr((1407 * t - 1037) / (0.5 * np.sqrt((1 - t) ** 2 + 1 + t * t)))
    assert_allclose(propagate((x - y) / (x - z)).cdf(t), exact, rtol=1e-11)  # 1407 t is rounded


def test_lognormals_whose_ratio_is_narrow():
    x, y, z = NormalDistr(1, 1), NormalDistr(40, 1e-3), NormalDistr(3, 1e-3)
    a, b, c = exp(x), exp(y), exp(z)
    result = propagate(log(a * b * c + a * c * c))  # the second term adds exp(-37)
    assert result.cdf(45) == close(special.ndtr(1 / math.sqrt(1 + 2e-6)), 1e-12)
