"""The shares of a budget, against Sobol indices in closed form."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

import pacalpy
from pacalpy import (
    AccuracyWarning,
    BernoulliDistr,
    ClaytonCopula,
    GammaDistr,
    GaussianCopula,
    IJthOrderStatsNDDistr,
    NDDistr,
    NDNormalDistr,
    NormalDistr,
    StudentTDistr,
    UniformDistr,
    budget,
    exp,
    log,
    sign,
    sin,
    sqrt,
)
from pacalpy._dependent.sensitivity.shares import first_order_shares
from pacalpy._dependent.solving.translation import Leaves, translate


class Known:
    """Stands for the law of a formula, which would take far longer than its shares."""

    def __init__(self, variance):
        self.variance = variance

    def std(self):
        return math.sqrt(self.variance)

    def error_estimate(self):
        return 0.0


def shares_of(formula, inputs, variance, given=(), tol=1e-4):
    leaves = Leaves(given)
    (term,) = translate([formula], leaves, lambda node: any(node is x for x in inputs))
    found = first_order_shares(term, leaves, Known(variance), tol)
    return [found.of_inputs[i] for i in sorted(found.of_inputs)], found.error


def check(formula, inputs, parts, variance, given=(), tol=1e-4):
    """`parts` has Var E(g | input), for those of joint laws first and the others as they occur."""
    shares, error = shares_of(formula, inputs, float(variance), given, tol)
    assert_allclose(shares, [float(part / variance) for part in parts], rtol=0, atol=error + 1e-15)
    assert error <= tol


def test_a_heavy_tail_beside_a_normal_law_of_the_same_variance():
    heavy = exp(NormalDistr(0, 2))
    result = budget(heavy + NormalDistr(0, math.sqrt(math.exp(8) - math.exp(4))))
    assert_allclose([row.share for row in result.inputs], 0.5, rtol=1e-12)
    assert result.share_error < 1e-10 and "wrong" not in repr(result)


def test_a_frequency_known_to_sixteen_digits():
    result = budget(NormalDistr(429228004229873.0, 0.03) + NormalDistr(0, 0.04))
    assert_allclose([row.share for row in result.inputs], [0.36, 0.64], rtol=1e-12)


def test_narrow_inputs_that_stay_entangled():
    # At 1e-16 of their size, first order is exact.
    stds = np.array([0.01, 0.02, 0.03, 0.04])
    a, b, c, d = inputs = [NormalDistr(429228004229873.0, std) for std in stds]
    parts = (stds * [0.25, 0.5, 0.25, 0.5]) ** 2
    check(a * b / (a + c) + sqrt(d * c), inputs, parts, parts.sum())
    inputs = [UniformDistr(1e15, 1e15 + k) for k in range(1, 7)]
    parts = (np.arange(1, 7) / 3e15) ** 2 / 12
    check(log(sum(x * x for x in inputs)), inputs, parts, parts.sum())


def test_sobols_g_function_of_twenty_inputs():
    inputs = [UniformDistr() for _ in range(20)]
    parts = [Fraction(1, 3 * (1 + a) ** 2) for a in range(20)]
    formula = math.prod((abs(4 * x - 2) + a) / (1 + a) for a, x in enumerate(inputs))
    check(formula, inputs, parts, math.prod(1 + part for part in parts) - 1, tol=1e-11)


def test_the_exponential_of_a_sum_far_from_zero():
    stds = np.array([0.5, 1, 1.5, 2])
    inputs = [NormalDistr((-1) ** k * 1000, std) for k, std in enumerate(stds)]
    square = math.exp(stds @ stds)
    parts = square * np.expm1(stds**2)
    check(exp(sum(inputs)), inputs, parts, square * (square - 1), tol=1e-11)


@pytest.mark.parametrize("size", [3, 20])
@pytest.mark.parametrize(
    ("make", "mean", "variance"),
    [
        (lambda: NormalDistr(1, 1), 1, 1),
        (lambda: 10 + StudentTDistr(3), 10, 3),
        (lambda: exp(NormalDistr(0, 2)), math.exp(2), math.exp(8) - math.exp(4)),
        (lambda: 1 + 1000 * BernoulliDistr(1e-6), 1.001, 1 - 1e-6),
    ],
)
def test_products_of_neighbours_round_a_ring(size, make, mean, variance):
    inputs = [make() for _ in range(size)]
    formula = sum(inputs[k - 1] * inputs[k] for k in range(size))
    part = 4 * mean**2 * variance
    check(formula, inputs, [part] * size, size * (part + variance**2), tol=1e-7)


@pytest.mark.parametrize("size", [2, 3, 6])
def test_one_gamma_variable_over_the_sum_of_several(size):
    inputs = [GammaDistr(1, 1) for _ in range(size)]

    def own(x):  # E x / (x + S), where S has the shape size - 1
        return x * mpmath.exp(x) * mpmath.expint(size - 1, x)

    square = mpmath.quad(lambda x: own(x) ** 2 * mpmath.exp(-x), [0, 1, 10, 60])
    first = square - mpmath.mpf(1) / size**2
    parts = [first] + [first / (size - 1) ** 2] * (size - 1)  # since the ratios total 1
    check(inputs[0] / sum(inputs), inputs, parts, (size - 1) / size**2 / (size + 1))


@pytest.mark.parametrize("n", [2, 3, 5])
def test_a_maximum(n):
    inputs = [UniformDistr() for _ in range(n)]
    part = Fraction(1, (2 * n + 1) * (n + 1) ** 2)
    check(pacalpy.max(*inputs), inputs, [part] * n, Fraction(n, (n + 1) ** 2 * (n + 2)))


def test_a_tighter_tolerance():
    inputs = [NormalDistr(0, 0.5) for _ in range(3)]
    part = math.exp(-0.5) * -math.expm1(-0.5) / 2
    check(sin(sum(inputs)), inputs, [part] * 3, -math.expm1(-1.5) / 2, tol=1e-10)


def test_shares_that_cannot_be_had_closely_say_so():
    with pytest.warns(AccuracyWarning, match="shares .* may be wrong by"):
        result = budget(sign(sum(NormalDistr() for _ in range(8))))
    part = 2 / math.pi * math.asin(1 / 8)
    assert 1e-4 < result.share_error < 1e-2
    assert_allclose([row.share for row in result.inputs], part, rtol=0, atol=result.share_error)
    assert abs(result.interactions - (1 - 8 * part)) < result.share_error
    assert "A share may be wrong by 0." in repr(result)


def test_a_rare_event_that_no_point_meets_is_noticed():
    inputs = [NormalDistr() for _ in range(9)]
    # The second term has a variance of 2.6e-12 times 1e12, nearly all of it by interactions.
    formula = inputs[0] + 1e6 * sign(sum(inputs[1:]) - 7.1 * math.sqrt(8))
    variance = 1 + 4e12 * float(mpmath.ncdf(-7.1))
    shares, error = shares_of(formula, inputs, variance)
    assert abs(shares[0] - 1 / variance) <= error + 1e-12


def test_correlated_normals_as_a_group():
    joint = NDNormalDistr([1, 2], [[1, 0.5], [0.5, 4]])
    (x, y), z = joint.marginals, NormalDistr(3, 2)
    # E xy = 2.5, and Var xy = 4 + 4 + 2 + 4 + 0.25.
    group = 9 * 14.25
    check(x * y * z, [z], [group, group, 25], group + 25 + 4 * 14.25, [joint], 1e-8)


@pytest.mark.parametrize("others", [1, 6])
def test_a_group_inside_a_function(others):
    x, y = NormalDistr(0, 0.2), NormalDistr(0, 0.2)
    rest = [NormalDistr(0, 0.1) for _ in range(others)]
    whole = 0.12 + 0.01 * others
    parts = [math.exp(-whole) * math.sinh(v) for v in [0.12, 0.12] + [0.01] * others]
    variance = math.exp(-whole) * math.sinh(whole)
    check(sin(x + y + sum(rest)), rest, parts, variance, [GaussianCopula(0.5, [x, y])])


def test_uniform_variables_under_a_copula():
    x, y, z = UniformDistr(), UniformDistr(), UniformDistr()
    group = (1 + 6 / math.pi * math.asin(0.3)) / 6
    check(x + y + z, [z], [group, group, 1 / 12], group + 1 / 12, [GaussianCopula(0.6, [x, y])])
    # Under Clayton's copula with theta = 1, P(max < t) = t / (2 - t).
    mean, square = 2 - 2 * math.log(2), 6 - 8 * math.log(2)
    group = square - mean**2
    formula = pacalpy.max(x, y) + z
    check(formula, [z], [group, group, 1 / 12], group + 1 / 12, [ClaytonCopula(1, [x, y])])


def test_order_statistics():
    joint = IJthOrderStatsNDDistr(UniformDistr(), 5, 1, 5)
    (least, greatest), z = joint.marginals, NormalDistr(0, 0.2)
    group = 8 / 252  # the range is Beta(4, 2)
    check(greatest - least + z, [z], [group, group, 0.04], group + 0.04, [joint])


def test_a_density_of_ones_own():
    class Ramp(NDDistr):
        def pdf(self, x, y):
            return x + y

    joint = Ramp(2, Vars=[UniformDistr(), UniformDistr()])
    (x, y), z = joint.marginals, NormalDistr(0, 0.5)
    check(x + y + z, [z], [5 / 36, 5 / 36, 0.25], 5 / 36 + 0.25, [joint])
    check(x + z, [z], [11 / 144, 0.25], 11 / 144 + 0.25, [joint])


def test_the_tip_of_a_cone_has_no_slope():
    result = budget(sqrt(NormalDistr() ** 2 + NormalDistr() ** 2))
    assert [row.sensitivity for row in result.inputs] == [0, 0]


def test_nothing_warns_within_the_accepted_error():
    result = budget(sign(sum(NormalDistr() for _ in range(8))), tol=0.01)
    part = 2 / math.pi * math.asin(1 / 8)
    assert_allclose([row.share for row in result.inputs], part, rtol=0, atol=result.share_error)
    assert result.share_error <= 0.01


@pytest.mark.parametrize(
    ("function", "slope"), [(pacalpy.atan, 0.5), (pacalpy.tanh, math.cosh(1) ** -2)]
)
def test_a_bounded_function_of_a_narrow_ratio(function, slope):
    a, b = inputs = [NormalDistr(4e14, 0.03), NormalDistr(4e14, 0.04)]
    parts = (np.array([0.03, 0.04]) * slope / 4e14) ** 2
    check(function(a / b), inputs, parts, parts.sum())


def test_narrow_inputs_under_an_archimedean_copula():
    a, b, c = (UniformDistr(4e14, 4e14 + 1) for _ in range(3))
    # The variance of the greater one is as in test_uniform_variables_under_a_copula.
    parts = np.array([6 - 8 * math.log(2) - (2 - 2 * math.log(2)) ** 2, 1 / 12]) / 8e14**2
    formula = log(pacalpy.max(a, b) + c)
    check(formula, [c], parts[[0, 0, 1]], parts.sum(), [ClaytonCopula(1, [a, b])])


def test_narrow_discrete_inputs_keep_their_ties():
    a, b = inputs = [5000 + BernoulliDistr(0.3), 5000 + BernoulliDistr(0.6)]
    # The sign of the difference is the difference itself.
    check(sign(a - b), inputs, [0.21, 0.24], 0.45)
