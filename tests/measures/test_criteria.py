"""Laws against data: the criteria of the fits, and the tests."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from pacalpy import ConstDistr, MixDistr, cupid, measures
from pacalpy.cupid import Normal, Uniform

DATA = np.random.default_rng(0).normal(size=30)


def test_likelihood_is_the_mass_at_an_atom_and_the_density_elsewhere():
    d = MixDistr([0.3, 0.7], [ConstDistr(1), Uniform(0, 2)])
    expected = 2 * math.log(0.3) + math.log(0.35)
    assert_allclose(measures.log_likelihood(d, [1, 0.5, 1]), expected, rtol=1e-13)
    assert_allclose(measures.density_error(d, [1, 0.5], [0, 0]), 0.3**2 + 0.35**2, rtol=1e-13)


def test_likelihood_of_more_points_than_one_block():
    data = np.linspace(-50, 50, 70_001)
    expected = stats.norm.logpdf(data).sum()
    assert_allclose(measures.log_likelihood(Normal(0, 1), data), expected, rtol=1e-13)


def test_an_impossible_value_outweighs_a_pole():
    assert measures.log_likelihood(cupid.RNGamma(0.5, 1), [0, -1]) == -math.inf


def test_censoring_leaves_out_atoms_on_the_bounds():
    found = measures.log_likelihood_censored(cupid.UniformInt(1, 10), [3], (3, 7), (2, 1))
    assert_allclose(found, math.log(0.1 * 0.2**2 * 0.3), rtol=1e-13)
    assert measures.log_likelihood_censored(Uniform(0, 1), [0.5], (-1, 2), (0, 0)) == 0


def test_random_log_likelihood_is_that_of_the_seeded_draws():
    draws = Normal(0, 1).rand(5, rng=3)
    found = measures.random_log_likelihood(Normal(0, 1), 5, rng=3)
    assert_allclose(found, stats.norm.logpdf(draws).sum(), rtol=1e-13)


def test_chisq_error_counts_the_bin_of_all_other_values():
    d = Uniform(0, 1)
    found = measures.chisq_error(d, [0.5, 0.75], [0.5, 0.25], lower=0.25)
    assert_allclose(found, 0.25**2 / 0.25 + 0.25**2 / 0.5, rtol=1e-14)
    assert measures.chisq_error(d, [0.5, 1], [0.5, 0.4]) == math.inf
    assert measures.chisq_error(d, np.arange(1, 11) / 10, [0.1] * 10) < 1e-30


def test_chisq_error_keeps_the_digits_of_a_far_bin():
    found = measures.chisq_error(Normal(0, 1), [10, math.inf], [0.5, 0.5])
    assert_allclose(found, 0.25 / special.ndtr(-10), rtol=1e-12)


def test_moment_and_percentile_errors():
    found = measures.moment_error(cupid.Exponential(1), [2, math.nan, 4, 6])
    assert_allclose(found, 1 + 4 + 9, rtol=1e-11)
    assert_allclose(measures.percentile_error(Uniform(0, 10), [1, 5], [0.2, 0.3]), 0.05, rtol=1e-14)


def test_probit_criteria_at_certain_and_uncertain_levels():
    data = Uniform(0, 1), [-1, 0.5, 2], [4, 8, 4], [0, 6, 4]
    assert_allclose(measures.probit_log_likelihood(*data), 8 * math.log(0.5), rtol=1e-14)
    assert_allclose(measures.probit_chisq(*data), 2, rtol=1e-14)
    expected = 4 * math.log(0.5) + 6 * math.log(0.75) + 2 * math.log(0.25)
    assert_allclose(measures.probit_log_likelihood(*data, m=2), expected, rtol=1e-14)
    assert_allclose(measures.probit_chisq(*data, m=2), 4, rtol=1e-14)


def test_ks_test_agrees_with_scipy():
    expected = stats.kstest(DATA, stats.norm(0.3, 1).cdf, method="exact")
    assert_allclose(measures.ks_test(Normal(0.3, 1), DATA), expected[:2], rtol=1e-9)
    with pytest.warns(UserWarning, match="atoms"):
        measures.ks_test(cupid.Poisson(2), [1, 2])


def test_chisq_test_on_bins_and_on_atoms():
    found = measures.chisq_test(Uniform(0, 4), [1, 0.5, 0.2, 1.5, 3], uppers=[1, 2])
    assert_allclose(found, stats.chisquare([3, 1, 1], [1.25, 1.25, 2.5])[:2], rtol=1e-13)
    coin = cupid.Binomial(1, 0.5)
    assert_allclose(measures.chisq_test(coin, [0, 1, 1, 1]), stats.chisquare([1, 3])[:2])
    assert measures.chisq_test(coin, [0, 0.5]) == (math.inf, 0)
    with pytest.raises(ValueError, match="needs bins"):
        measures.chisq_test(cupid.Poisson(2), [1, 2])


def test_likelihood_ratio_test():
    assert_allclose(measures.likelihood_ratio_test(13, 10, 2), (6, math.exp(-3)), rtol=1e-14)
    with pytest.warns(UserWarning, match="swapped"):
        assert measures.likelihood_ratio_test(10, 13, 2).pvalue == 1


def test_statistics_of_normality():
    assert_allclose(measures.geary_statistic([1e200, 2e200, 3e200]), math.sqrt(2 / 3), rtol=1e-14)
    expected = stats.kstest(stats.zscore(DATA, ddof=1), "norm").statistic
    assert_allclose(measures.lilliefors_statistic(DATA), expected, rtol=1e-13)
    with pytest.raises(ValueError, match="two different values"):
        measures.geary_statistic([1, 1])
