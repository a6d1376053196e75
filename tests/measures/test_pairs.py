"""Comparisons of two laws, against closed forms."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from pacalpy import ConstDistr, DiscreteDistr, MixDistr, cupid, measures
from pacalpy.cupid import Normal, Poisson, RNGamma, Uniform


@pytest.mark.parametrize("gap", [0.5, -3, -40])
def test_one_normal_exceeds_another_with_relative_accuracy(gap):
    expected = special.ndtr(gap / math.sqrt(5))
    assert_allclose(measures.prob_greater(Normal(gap, 1), Normal(0, 2)), expected, rtol=1e-11)


def test_ties_do_not_count_and_one_object_stands_for_two_copies():
    die = cupid.UniformInt(1, 6)
    assert_allclose(measures.prob_greater(die, die), 15 / 36, rtol=1e-14)
    assert measures.prob_greater(ConstDistr(0.1) + ConstDistr(0.2), ConstDistr(0.3)) == 0


@pytest.mark.parametrize(("gap", "sigma"), [(1, 2), (1e-3, 1), (0, 1e4), (30, 1), (300, 2)])
def test_bhattacharyya_distance_of_normals(gap, sigma):
    total = 1 + sigma**2
    expected = gap**2 / (4 * total) + 0.5 * math.log(total / (2 * sigma))
    found = measures.bhattacharyya_distance(Normal(0, 1), Normal(gap, sigma))
    assert_allclose(found, expected, rtol=1e-10)


@pytest.mark.parametrize(("a", "b"), [(3, 5), (3, 3.001), (2, 3000)])
def test_bhattacharyya_distance_of_poissons(a, b):
    expected = 0.5 * ((a - b) / (math.sqrt(a) + math.sqrt(b))) ** 2
    assert_allclose(measures.bhattacharyya_distance(Poisson(a), Poisson(b)), expected, rtol=1e-10)


def test_coefficient_of_two_poles():
    expected = math.gamma(0.15) / math.sqrt(math.gamma(0.1) * math.gamma(0.2))
    found = measures.bhattacharyya_coefficient(RNGamma(0.1, 1), RNGamma(0.2, 1))
    assert_allclose(found, expected, rtol=1e-12)


def test_atoms_meet_only_atoms():
    mixed = MixDistr([0.25, 0.75], [ConstDistr(0.5), Uniform(0, 1)])
    assert_allclose(measures.bhattacharyya_coefficient(mixed, Uniform(0, 1)), 0.75**0.5, rtol=1e-13)
    assert_allclose(measures.bhattacharyya_coefficient(mixed, ConstDistr(0.5)), 0.5, rtol=1e-13)
    assert measures.bhattacharyya_distance(Poisson(3), Normal(3, 1)) == math.inf
    assert measures.bhattacharyya_distance(Poisson(3), Poisson(3) + 0.5) == math.inf


def test_hellinger_distance_keeps_its_digits_for_near_laws():
    # The logarithms of the densities differ by about 1e-6, and are right to about 1e-15.
    found = measures.hellinger_distance(Normal(0, 1), Normal(1e-6, 1))
    assert_allclose(found, 1e-6 / math.sqrt(8), rtol=1e-7)
    assert measures.hellinger_distance(Normal(0, 1), Normal(0, 1)) < 1e-14
    assert measures.hellinger_distance(Uniform(0, 1), Uniform(2, 3)) == 1


def test_delta_plot_of_uniforms():
    middle, difference = measures.delta(Uniform(0, 1), Uniform(0, 3))
    ps = 0.005 + 0.01 * np.arange(100)
    assert_allclose([middle, difference], [2 * ps, 2 * ps], rtol=1e-13)


def test_the_economists_curve_and_index_of_a_pareto_law():
    wealth, zero, ps = cupid.Pareto(1, 3), ConstDistr(0), np.array([0, 0.2, 0.9, 1])
    assert_allclose(measures.lorenz(ps, wealth, zero), 1 - (1 - ps) ** (2 / 3), rtol=1e-11)
    assert_allclose(1 - 2 * measures.gini(wealth, zero), 1 / 5, rtol=1e-11)


def test_lorenz_curve_splits_an_atom():
    incomes = DiscreteDistr([1, 3], [0.5, 0.5])
    assert_allclose(measures.lorenz(0.75, incomes, ConstDistr(0)), 1.25 / 2, rtol=1e-14)
    assert_allclose(measures.gini(incomes, ConstDistr(0)), 0.375, rtol=1e-14)


def test_equal_means_give_nan_and_no_default_is_made_for_an_unbounded_law():
    assert math.isnan(measures.lorenz(0.3, cupid.Beta(2, 2)))
    assert math.isnan(measures.gini(Normal(0, 1) + Uniform(-1, 1), Normal(0, 2)))
    with pytest.raises(ValueError, match="unbounded"):
        measures.gini(Normal(0, 1))
    with pytest.raises(ValueError, match="p must be between 0 and 1, got 2"):
        measures.lorenz(2, cupid.Beta(2, 5))
