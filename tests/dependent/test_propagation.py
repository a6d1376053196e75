"""Formulas that repeat independent variables, against closed forms."""

import math
import pickle

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import pacalpy as pp
from pacalpy import (
    AccuracyWarning,
    BetaDistr,
    BinomialDistr,
    DiscreteDistr,
    DomainError,
    ExponentialDistr,
    GammaDistr,
    NormalDistr,
    UniformDistr,
    propagate,
)


def test_a_formula_without_repeats_shares_its_fitted_law():
    total = NormalDistr() + UniformDistr() * UniformDistr()
    assert propagate(total)._law() is total._law()


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        (lambda x: x - x, 0),
        (lambda x: x / x, 1),
        (lambda x: (x + 1) ** 2 - x * x - 2 * x, 1),
        (lambda x: pp.sin(x) ** 2 + pp.cos(x) ** 2, 1),
        (lambda x: 0 * x, 0),
    ],
)
def test_an_identity_gives_an_atom(formula, value):
    assert propagate(formula(NormalDistr(1, 2))).pmf(value) == pytest.approx(1, abs=1e-14)


def test_a_long_chain_needs_no_recursion():
    x = total = NormalDistr()
    for _ in range(2999):
        total = total + x
    assert propagate(total).std() == pytest.approx(3000, rel=1e-13)


def test_a_share_of_gammas_is_beta():
    x, y = GammaDistr(2.5, 1), GammaDistr(4, 1)
    z = np.array([1e-9, 0.35, 0.99])
    assert_allclose(propagate(x / (x + y)).pdf(z), stats.beta(2.5, 4).pdf(z), rtol=1e-12)


@pytest.mark.parametrize(
    ("repeated", "once"),
    [
        (lambda a, b, c, d: a * b + a * c + a * d, lambda a, b, c, d: a * (b + c + d)),
        (
            lambda a, b, c, d: a * b * c / (a * b + a * c + b * c) + d,
            lambda a, b, c, d: 1 / (1 / a + 1 / b + 1 / c) + d,
        ),
        (
            lambda a, b, c, d: (a + b) / (a + b + c + d),
            lambda a, b, c, d: 1 / (1 + (c + d) / (a + b)),
        ),
        (
            lambda a, b, c, d: pp.max(a + b + d, a + c + d),
            lambda a, b, c, d: a + d + pp.max(b, c),
        ),
        (
            lambda a, b, c, d: a * c + a * d + b * c + b * d,
            lambda a, b, c, d: (a + b) * (c + d),
        ),
    ],
)
def test_four_variables_reduce_to_ordinary_arithmetic(repeated, once):
    variables = [UniformDistr(1, 2 + k / 2) for k in range(4)]
    p = [0.01, 0.5, 0.9]
    assert_allclose(
        propagate(repeated(*variables)).quantile(p), once(*variables).quantile(p), rtol=1e-12
    )


def test_one_variable_with_a_critical_point():
    x = GammaDistr(2, 1)
    result = propagate(x * pp.exp(-x))
    for z in (1e-40, 1e-6, 0.25, 0.3678):
        roots = [-mp.lambertw(-z, k).real for k in (0, -1)]
        assert result.pdf(z) == pytest.approx(float(sum(r / abs(1 - r) for r in roots)), rel=1e-11)
    assert result.range() == pytest.approx((0, 1 / math.e))


def test_poles_of_the_variable_and_of_the_result():
    x = BetaDistr(0.5, 0.5)
    z = np.array([1e-30, 0.1, 0.25 - 1e-13])  # 4 x (1 - x) has the law of x again
    assert_allclose(propagate(x * (1 - x)).pdf(z), 2 / np.pi / np.sqrt(z * (1 - 4 * z)), rtol=1e-12)


def test_a_narrow_variable_far_from_zero():
    x = NormalDistr(1e9, 1e-3)
    assert propagate(x * x + x).std() == pytest.approx(2e6 + 1e-3, rel=1e-12)


@pytest.mark.parametrize(
    ("function", "exact"),
    [
        (pp.tanh, mp.tanh),
        (pp.asin, mp.asin),
        (pp.atan, mp.atan),
        (pp.tan, mp.tan),
        (pp.sinh, mp.sinh),
        (pp.log1p, mp.log1p),
        (pp.sigmoid, mp.sigmoid),
        (lambda x: x**x, lambda x: x**x),
    ],
)
def test_each_kind_of_function(function, exact):
    x = UniformDistr()
    mean = mp.quad(lambda t: exact(t) - t * t, [0, 1])
    assert propagate(function(x) - x * x).mean() == pytest.approx(float(mean), rel=1e-12)


def test_a_quadratic_form_of_normals():
    # Its eigenvalues are 3/2 and 1/2.
    x, y = NormalDistr(), NormalDistr()
    z = np.array([1e-9, 0.5, 40, 400])
    exact = special.i0e(z / 3) * np.exp(-z / 3) / math.sqrt(3)
    assert_allclose(propagate(x * x + x * y + y * y).pdf(z), exact, rtol=1e-11)


def test_an_extreme_value_along_a_line():
    x, y = NormalDistr(), NormalDistr()
    z = np.array([-0.5 + 1e-14, 0.1, 0.5 - 1e-9])  # it is half the sine of twice a uniform angle
    exact = 1 / np.pi / np.sqrt((0.5 - z) * (0.5 + z))
    assert_allclose(propagate(x * y / (x * x + y * y)).pdf(z), exact, rtol=1e-11)


def test_a_square_that_vanishes_along_a_diagonal():
    x, y = GammaDistr(5, 1), GammaDistr(6, 1)
    # E x^2 E 1/y - 2 E x + E y
    assert propagate((x - y) ** 2 / y).mean() == pytest.approx(30 / 5 - 10 + 6, rel=1e-12)


@pytest.mark.parametrize("power", [3, 6])
@pytest.mark.parametrize("end", [0, 1])
def test_a_multiple_critical_point_at_an_end(power, end):
    x, y = UniformDistr(0, 2), end + UniformDistr()
    # min(x, 1) is 1 half of the time, and else uniform.
    result, z = propagate((y - end) ** power * pp.min(y, x * y) / y), np.array([1e-60, 1e-3])
    root = z ** (1 / power)
    assert_allclose(result.cdf(z), root / 2 + (power * root - z) / (power - 1) / 2, rtol=1e-11)


def test_a_constraint_that_vanishes_along_a_side():
    x, y = UniformDistr(-1, 2), UniformDistr(0.5, 4)
    # The two differ by (x + 1) (x - y), which is positive on a triangle.
    result = propagate(pp.max(x * x + x + y, x * y + 2 * y))
    excess = mp.quad(lambda t: (t + 1) * (t - 0.5) ** 2 / 2, [0.5, 2]) / 10.5
    assert result.mean() == pytest.approx(2.5 * 2.25 + float(excess), rel=1e-12)


def test_a_pole_along_a_line():
    x, y = NormalDistr(0, 1), NormalDistr(0, 2)
    z = np.array([-3, 0.4, 1e5, 1e30])
    result = propagate((x + y) / (x - y))
    assert_allclose(result.pdf(z), stats.cauchy(-0.6, 0.8).pdf(z), rtol=1e-11)
    assert math.isnan(result.mean())


def test_three_normals_in_two_sums():
    x, y, z = NormalDistr(), NormalDistr(), NormalDistr()
    t = np.array([-3, 0.4, 1e5])
    exact = stats.cauchy(0.5, math.sqrt(0.75)).pdf(t)
    assert_allclose(propagate((x + y) / (x + z)).pdf(t), exact, rtol=1e-12)


def test_a_flat_branch_is_an_atom():
    x, y = NormalDistr(), NormalDistr()
    result = propagate(pp.max(x, y) - x)
    assert result.pmf(0) == pytest.approx(0.5, rel=1e-13)
    assert result.sf(3) == pytest.approx(special.ndtr(-3 / math.sqrt(2)), rel=1e-12)


def test_many_critical_points():
    x = NormalDistr(0, 3)
    assert propagate(x * pp.sin(x)).mean() == pytest.approx(9 * math.exp(-4.5), rel=1e-11)


def test_discrete_variables_are_enumerated():
    x, y = BinomialDistr(3, 0.5), DiscreteDistr([0.1, 0.3], [0.5, 0.5])
    result = propagate(x * y + x - y * y)
    assert result.pmf(3.29) == pytest.approx(1 / 16)
    assert result.mean() == pytest.approx(1.5 * 0.2 + 1.5 - 0.05)


def test_atoms_beside_a_density():
    k, y = BinomialDistr(2, 0.5), pp.max(NormalDistr(), 0)
    result = propagate(k * y + k + y * y)
    assert result.pmf(1) == pytest.approx(0.25)
    assert result.mean() == pytest.approx(1.5 + 1 / math.sqrt(math.tau), rel=1e-12)


def test_ten_variables_are_sampled_and_say_so():
    x = [UniformDistr() for _ in range(10)]
    result, z = propagate(pp.max(*x) - pp.min(*x)), np.linspace(0, 1, 200)
    with pytest.warns(AccuracyWarning, match="Sobol"):
        error = np.abs(result.cdf(z) - stats.beta(9, 2).cdf(z)).max()
    assert error < 1e-4
    assert error < result.error_estimate() < 1e-3
    assert result.range()[0] >= 0


def test_draws_apply_the_formula():
    x, y = ExponentialDistr(), ExponentialDistr()
    assert stats.kstest(propagate(x / (x + y)).rand(5000, rng=1), "uniform").pvalue > 0.01


def test_a_result_can_be_rebuilt_and_pickled():
    x = UniformDistr(0, 1)
    result = propagate(x * x + x)
    assert result.with_parameters([0, 3]).mean() == pytest.approx(4.5, rel=1e-13)
    assert pickle.loads(pickle.dumps(result)).mean() == pytest.approx(5 / 6, rel=1e-13)


def test_values_outside_a_domain_are_refused():
    x = NormalDistr()
    with pytest.raises(DomainError, match="not defined"):
        propagate(x * pp.log(x)).mean()


def test_a_remote_tail_outside_a_domain_is_dropped():
    x = NormalDistr(10, 1)
    mean = mp.quad(lambda t: t * mp.log(t) * mp.npdf(t, 10, 1), [0, 10, 25])
    assert propagate(x * pp.log(x)).mean() == pytest.approx(float(mean), rel=1e-12)


def test_a_query_beyond_the_integrals_warns():
    x, y = NormalDistr(), NormalDistr()
    with pytest.warns(AccuracyWarning, match="extrapolation"):
        propagate(pp.max(x, y) - pp.min(x, y)).logsf(100)


@pytest.mark.parametrize("expr", ["X + Y", None, NormalDistr() > 0])
def test_only_a_formula_is_taken(expr):
    with pytest.raises(TypeError, match="expr must be"):
        propagate(expr)
