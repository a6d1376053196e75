"""The parts of a mixture, and correlated draws."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

from pacalpy import AccuracyWarning, BernoulliDistr, ConstDistr, cupid, measures
from pacalpy.cupid import Lognormal, Mixture, Normal, Uniform


def test_posteriors_hold_where_both_densities_underflow():
    xs = np.array([-60, 0.3, 60])
    found = measures.mixture_posteriors(Mixture(0.5, Normal(0, 1), Normal(1, 1)), xs)
    assert_allclose(found, special.expit([0.5 - xs, xs - 0.5]), rtol=1e-11)


def test_at_an_atom_only_masses_count():
    found = measures.mixture_posteriors(Mixture(0.1, ConstDistr(1), Uniform(0, 2)), [1, 0.5, 3])
    assert_array_equal(found, [[1, 0, math.nan], [0, 1, math.nan]])
    with pytest.raises(TypeError, match="must be a Mixture"):
        measures.mixture_posteriors(Normal(0, 1), [1])


def test_mixture_draws_name_their_parts():
    draws, parts = measures.mixture_rand(Mixture(0.2, Uniform(0, 1), Uniform(1, 2)), 4000, rng=1)
    assert_array_equal(np.floor(draws), parts)
    assert abs(parts.mean() - 0.8) < 4 * math.sqrt(0.16 / 4000)


@pytest.mark.parametrize("rho", [-0.9, -0.3, 0, 0.6, 0.98])
@pytest.mark.parametrize(
    ("a", "b", "pearson"),
    [
        (Uniform(0, 1), Uniform(2, 5), lambda rho: 6 / math.pi * math.asin(rho / 2)),
        (Lognormal(0, 1), Lognormal(3, 1), lambda rho: math.expm1(rho) / math.expm1(1)),
        (BernoulliDistr(0.5), BernoulliDistr(0.5), lambda rho: 2 / math.pi * math.asin(rho)),
        (BernoulliDistr(0.5), Normal(5, 2), lambda rho: math.sqrt(2 / math.pi) * rho),
    ],
)
def test_copula_correlation_inverts_closed_forms(a, b, pearson, rho):
    assert_allclose(measures.copula_correlation(a, b, pearson(rho)), rho, rtol=1e-10)


def test_correlations_at_and_past_the_edge():
    assert measures.copula_correlation(Normal(0, 1), Normal(3, 2), -1) == -1
    with pytest.raises(ValueError, match=r"from -0\.367879 to 1"):
        measures.copula_correlation(Lognormal(0, 1), Lognormal(0, 1), -0.5)
    with pytest.raises(ValueError, match="standard deviation"):
        measures.copula_correlation(cupid.Cauchy(0, 1), Normal(0, 1), 0.5)
    with pytest.warns(AccuracyWarning):
        measures.copula_correlation(BernoulliDistr(0.5), BernoulliDistr(0.5), 0.99)


def test_adjusted_draws_have_the_wanted_correlation():
    laws = [cupid.Exponential(1), BernoulliDistr(0.3)]
    draws = measures.correlated_rand(laws, [[1, -0.4], [-0.4, 1]], 50_000, adjust=True, rng=1)
    # The standard errors are all below 0.005.
    assert_allclose(np.corrcoef(draws.T)[0, 1], -0.4, atol=0.015)
    assert_allclose(draws.mean(axis=0), [1, 0.3], atol=0.015)


def test_a_singular_matrix_is_allowed():
    draws = measures.correlated_rand([Uniform(0, 1)] * 2, [[1, -1], [-1, 1]], 10, rng=1)
    assert_allclose(draws.sum(axis=1), 1, rtol=1e-12)


@pytest.mark.parametrize(
    ("corr", "words"),
    [
        (np.eye(2), "3 by 3"),
        (2 * np.eye(3), r"corr\[0\]\[0\] must be 1"),
        ([[1, 0.5, 0], [0, 1, 0], [0, 0, 1]], "symmetric"),
        (1.9 * np.eye(3) - 0.9, "positive semi-definite"),
    ],
)
def test_bad_matrices_are_refused(corr, words):
    with pytest.raises(ValueError, match=words):
        measures.correlated_rand([Normal(0, 1)] * 3, corr, 5)
