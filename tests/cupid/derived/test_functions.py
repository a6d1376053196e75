"""Functions whose derivative is found numerically: a user's own, and likelihood ratios."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from pacalpy import AccuracyWarning, LimitError, cupid
from pacalpy.cupid import Beta, LikeRatioC, LnLikeRatioC, MonotoneTrans, Normal, Uniform

U, Z = Uniform(0, 1), Normal(0, 1)


@pytest.mark.parametrize(
    ("law", "true"),
    [
        (MonotoneTrans(Z, np.exp, np.log), cupid.Lognormal(0, 1)),
        (MonotoneTrans(U, lambda x: -np.log(x), lambda y: np.exp(-y)), cupid.Exponential(1)),
        (MonotoneTrans(cupid.ChiSq(1), np.sqrt, np.square), cupid.Chi(1)),
        (MonotoneTrans(U, np.reciprocal, np.reciprocal), cupid.Pareto(1, 1)),
        (MonotoneTrans(Z**3, np.cbrt, lambda y: y**3), Z),
        (LnLikeRatioC(Normal(0, 5), Z, Normal(10, 1)), Normal(-50, 50)),
        (LikeRatioC(Z, Z, Normal(1, 1)), cupid.Lognormal(-0.5, 1)),
        (LikeRatioC(U, U, Beta(2, 1)), Uniform(0, 2)),
        (LikeRatioC(U, U, Beta(2, 2)), cupid.MultTrans(Beta(1, 0.5), 1.5)),
        # The logarithm of the ratio is a parabola, whose vertex is at no feature of the laws.
        (
            LnLikeRatioC(Z, Z, Normal(1, 2)),
            cupid.LinearTrans(cupid.ChiSqNoncentral(1, 1 / 9), 0.375, -math.log(2) - 1 / 6),
        ),
    ],
    ids=str,
)
def test_identities(law, true, assert_same_law):
    assert_same_law(law, true, rtol=1e-11)  # a numerical derivative costs a digit


def test_a_kink_is_found():
    law = MonotoneTrans(
        Z, lambda x: np.maximum(x, 2 * x - 0.3), lambda y: np.minimum(y, (y + 0.3) / 2)
    )
    assert_allclose(law.cdf([0.29, 0.31, 3.7]), special.ndtr([0.29, 0.305, 2]), rtol=1e-11)


def test_a_function_that_saturates_in_doubles_is_reported():
    with pytest.warns(AccuracyWarning, match="changes too little"):
        MonotoneTrans(Normal(0, 6), np.tanh, np.arctanh).cdf(0.5)


@pytest.mark.parametrize(
    ("g", "g_inverse", "message"),
    [
        (np.square, np.sqrt, "does both"),
        (np.exp, np.exp, "not the inverse"),
        (sum, sum, "each item"),
    ],
)
def test_unfit_functions_are_refused(g, g_inverse, message):
    with pytest.raises(ValueError, match=message):
        MonotoneTrans(Z, g, g_inverse).mean()


def test_a_ratio_that_is_level_in_the_tails_has_atoms():
    null = cupid.Laplace(0, 1)
    law = LnLikeRatioC(null, null, cupid.Laplace(1, 1))
    assert_allclose(law.pmf([-1, 1]), [0.5, 0.5 / math.e], rtol=1e-13)
    assert_allclose(law.cdf(0), 1 - 0.5 * math.exp(-0.5), rtol=1e-12)


def test_a_ratio_is_zero_where_the_alternative_is():
    law = LikeRatioC(U, Uniform(0, 2), Uniform(0.75, 1))
    assert_allclose(law.pmf([0, 8]), [0.75, 0.25], rtol=1e-14)


@pytest.mark.parametrize(
    ("null", "alternative"),
    [
        (cupid.Cauchy(0, 1), cupid.Cauchy(1, 1)),
        (cupid.Logistic(0, 1), cupid.Logistic(1, 1)),
        (cupid.t(5), Z),
        (Z, cupid.Mixture(0.5, Normal(-2, 1), Normal(3, 0.5))),
    ],
    ids=str,
)
def test_a_ratio_has_mean_one_under_the_null(null, alternative):
    assert_allclose(LikeRatioC(null, null, alternative).mean(), 1, rtol=1e-11)


def test_equal_ratios_of_a_discrete_observation_are_one_atom():
    law = cupid.LnLikeRatioD(cupid.Binomial(10, 0.5), Normal(5, 1), Normal(5, 2))
    assert_allclose(law.pmf(1.5 - math.log(2)), 2 * stats.binom.pmf(3, 10, 0.5), rtol=1e-14)


def test_an_extrapolated_tail_warns_when_it_is_reached():
    law = MonotoneTrans(Z, np.tanh, np.arctanh)
    assert_allclose(law.sf(0.999), special.ndtr(-np.arctanh(0.999)), rtol=1e-11)
    ratio = LikeRatioC(Z, Z, cupid.Mixture(0.5, Z, Normal(1, 1)))  # it levels off at 1/2
    for query, x in [(law.sf, 1 - 1e-12), ((2 * law).cdf, 2e-12 - 2), (ratio.cdf, 0.5 + 1e-13)]:
        with pytest.warns(AccuracyWarning, match="extrapolation"):
            query(x)


def test_an_extrapolated_tail_near_the_bulk_warns_at_once():
    with pytest.warns(AccuracyWarning, match="extrapolated"):
        MonotoneTrans(Normal(0, 1.8), np.tanh, np.arctanh).sf(1 - 1e-12)


def test_a_tail_that_is_a_power_is_continued_without_a_warning():
    y = 1 - 2.0**-40
    law = MonotoneTrans(cupid.Logistic(0, 0.25), np.tanh, np.arctanh)
    assert_allclose(law.sf(y), ((1 - y) / 2) ** 2, rtol=1e-3)  # an ulp of y changes it by 2e-4


def test_the_far_tail_of_a_ratio_follows_the_hypotheses_deeper():
    law = LnLikeRatioC(Z, Z, Normal(1, 1))
    assert_allclose(law.sf(37), special.ndtr(-37.5), rtol=1e-9)


def test_data_beyond_the_reach_of_a_hypothesis_are_refused():
    with pytest.raises(LimitError, match="too far out in a tail of H0 or H1"):
        LnLikeRatioC(Z, Z, Normal(1e4, 1)).mean()
