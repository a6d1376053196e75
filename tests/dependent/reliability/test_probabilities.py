"""Probabilities of events in many variables, against closed forms and mpmath."""

import json
import math
import operator
import pickle
from functools import reduce
from itertools import combinations, pairwise

import mpmath
import numpy as np
import pytest
from scipy import stats

import pacalpy as pp
from pacalpy import AccuracyWarning, NormalDistr, UniformDistr, prob
from tests.dependent.disguises import sine_of_sum
from tests.tolerances import close


def assert_honest(found, exact, most):
    assert abs(found - exact) <= found.error_estimate() <= most * exact


def normal_sine(count=6):
    """The sine of a normal angle with the deviation 0.02."""
    return sine_of_sum([NormalDistr(0, 0.02 / math.sqrt(count)) for _ in range(count)])


@pytest.mark.parametrize("index", [-4.0, 0.0, 3.0, 8.0, 20.0])
def test_one_design_point(index):
    assert_honest(prob(normal_sine() > math.sin(0.02 * index)), stats.norm.sf(index), 1e-8)


@pytest.mark.parametrize("index", [1.0, 8.0])
def test_two_design_points(index):
    assert_honest(
        prob(normal_sine() ** 2 > math.sin(0.02 * index) ** 2), 2 * stats.norm.sf(index), 1e-8
    )


@pytest.mark.parametrize("count", [5, 12])
def test_design_points_in_opposite_pairs(count):
    x = [NormalDistr() for _ in range(count)]
    mean = sum(x) / count
    # Two residuals are so large together 1e-10 times less often than one.
    exact = 2 * count * stats.norm.sf(9 / math.sqrt(1 - 1 / count))
    assert_honest(prob(pp.max(*[abs(each - mean) for each in x]) > 9, tol=1e-3), exact, 1e-3)


def test_three_out_of_six_under_one_load():
    load, strengths = NormalDistr(), [NormalDistr() for _ in range(6)]
    ways = [(a < load) & (b < load) & (c < load) for a, b, c in combinations(strengths, 3)]
    assert_honest(prob(reduce(operator.or_, ways)), 4 / 7, 1e-11)


def test_a_heavy_tail_that_winds_through_several_periods():
    angles = [0.01 * pp.StudentTDistr(4) for _ in range(2)] + [
        NormalDistr(0, 1e-3) for _ in range(2)
    ]
    found = prob(sine_of_sum(angles) > math.sin(1.5), tol=0.5)
    # So far out one of the two makes the sum, and the rest adds 1e-3 of the probability at most.
    starts = 100 * (1.5 + math.tau * np.arange(-50, 50))
    ends = np.sort(np.abs([starts, starts + 100 * (math.pi - 3)]), axis=0)
    exact = 2 * np.sum(stats.t(4).sf(ends[0]) - stats.t(4).sf(ends[1]))
    assert abs(found - exact) <= found.error_estimate() + 2e-3 * exact


def test_a_thin_slab():
    assert_honest(prob(normal_sine(4) ** 2 < 4e-16), stats.chi(1).cdf(1e-6), 1e-6)


@pytest.mark.parametrize("gap", [2.0, 0.3, 0.005])
def test_the_corner_of_bounded_inputs(gap):
    found = prob(sine_of_sum([UniformDistr(0, 0.125) for _ in range(5)]) < math.sin(0.125 * gap))
    assert_honest(found, stats.irwinhall(5).cdf(gap), 1e-6)


@pytest.mark.parametrize("margin", [1.0, 9.0])
def test_strengths_under_one_load(margin):
    load, strengths = pp.GumbelDistr(0, 0.3), [NormalDistr(margin + k / 2) for k in range(3)]

    def integrand(s):
        density = mpmath.exp(-s / 0.3 - mpmath.exp(-s / 0.3)) / 0.3
        return density * mpmath.fprod(mpmath.ncdf(s - margin - k / 2) for k in range(3))

    with mpmath.workdps(30):
        exact = float(mpmath.quad(integrand, np.arange(-2, 30, 0.5)))
    a, b, c = strengths
    assert_honest(prob((a < load) & (b < load) & (c < load)), exact, 1e-11)
    assert prob(pp.max(a, b, c) < load) == close(exact, 1e-11)


def test_a_hundred_members_under_one_load():
    load, strengths = UniformDistr(), [UniformDistr() for _ in range(100)]
    assert_honest(prob(reduce(operator.and_, [each < load for each in strengths])), 1 / 101, 1e-11)


def test_the_best_of_five_arms():
    rates = [1.0, 2.0, 3.5, 0.4, 7.0]
    first, *others = map(pp.ExponentialDistr, rates)
    assert_honest(prob(reduce(operator.and_, [first < x for x in others])), 1 / sum(rates), 1e-11)


def test_an_orthant_of_equally_correlated_variables():
    x = [UniformDistr(-1, 1) for _ in range(9)]
    joint = pp.GaussianCopula(0.5 + 0.5 * np.eye(9), x)
    assert_honest(prob(reduce(operator.and_, [each > 0 for each in x]), joint), 1 / 10, 1e-11)


def test_narrow_inputs_under_an_archimedean_copula():
    a, b, c, d = (NormalDistr(2.0**48) for _ in range(4))
    x, y = a - 2.0**48, (c - 2.0**48) + (d - 2.0**48)
    event = sine_of_sum([0.01 * x, 0.01 * y, (b - 2.0**48) / 99, (2.0**48 - b) / 99, c - d, d - c])
    found = prob(event > math.sin(0.01), pp.FrankCopula(2, [a, b]))
    assert_honest(found, stats.norm.sf(3**-0.5), 1e-6)


def test_level_sets_that_lose_mass_give_way_to_another_route():
    a, b = UniformDistr(2.0**48, 2.0**48 + 1), UniformDistr(2.0**48, 2.0**48 + 1)
    found = prob((a < 2.0**48 + 0.25) & (b < 2.0**48 + 0.5), pp.ClaytonCopula(2, [a, b]), tol=1e-3)
    assert_honest(found, (16 + 4 - 1) ** -0.5, 1e-3)


def test_a_speck_that_no_line_meets_is_not_given_a_small_error():
    x, y, angles = NormalDistr(), NormalDistr(), [UniformDistr(0, 0.5) for _ in range(3)]
    for angle in angles:
        x, y = x * pp.cos(angle) - y * pp.sin(angle), x * pp.sin(angle) + y * pp.cos(angle)
    with pytest.warns(AccuracyWarning):
        found = prob(x * x + y * y < 2e-13)
    assert abs(found - 1e-13) <= found.error_estimate()


@pytest.mark.parametrize(
    "event",
    [
        lambda: NormalDistr() > 45,
        lambda: NormalDistr() + NormalDistr() > 70,
        lambda: normal_sine(4) > math.sin(0.02 * 50),
    ],
)
def test_a_possible_event_is_never_zero_in_silence(event):
    with pytest.warns(AccuracyWarning):
        assert prob(event()) < 1e-300


def test_an_impossible_event_is_zero_in_silence():
    a, b, c, d = (UniformDistr() for _ in range(4))
    assert prob(a * b + b * c + c * d + d * d * a > 4.5) == 0
    assert prob((a < b) & (b < c) & (c < d) & (d < a)) == 0


def test_an_error_above_the_tolerance_warns():
    x = [NormalDistr() for _ in range(9)]
    ascending = reduce(operator.and_, [a < b for a, b in pairwise(x)])
    assert_honest(prob(ascending, tol=0.05), 1 / math.factorial(9), 0.05)
    with pytest.warns(AccuracyWarning, match="may be wrong by"):
        found = prob(ascending)
    assert_honest(found, 1 / math.factorial(9), 0.05)


def test_a_probability_is_a_float():
    found = prob(UniformDistr() < 0.25)
    assert isinstance(found, float)
    assert repr(found) == json.dumps(found) == repr(float(found))
    assert type(found + 1) is float
    again = pickle.loads(pickle.dumps(found))
    assert (again, again.error_estimate()) == (found, found.error_estimate())
