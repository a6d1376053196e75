"""Parameters, codes, independence and refusals of the derived laws."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from pacalpy import DependenceWarning, DomainError, Inf, cupid
from pacalpy.cupid import Exponential, Mixture, Normal, Poisson, Uniform

Z = Normal(0, 1)


def test_one_object_passed_twice_is_two_variables_with_their_own_parameters():
    total = cupid.Convolution(Z, Z)
    assert total.parameters() == (0, 1, 0, 1)
    assert_allclose(total.var(), 2, rtol=1e-13)
    assert_allclose(total.with_parameters({3: 2}).var(), 5, rtol=1e-13)
    assert_allclose(cupid.InfMix(total, Uniform(0, 2), 1).mean(), 1, rtol=1e-13)


def test_a_repeat_inside_an_argument_still_warns():
    with pytest.warns(DependenceWarning):
        cupid.Convolution(Z * Z, Z).mean()


def test_fixing_the_codes_of_an_argument_leaves_that_object_alone():
    assert cupid.AttainP(Z, Z).default_codes() == "rrff"
    assert cupid.InfMix(Z, 2, Uniform(1, 2)).default_codes() == "rfrr"
    assert Z.default_codes() == "rr"


def test_the_last_weight_of_a_mixture_is_no_parameter():
    mixture = Mixture(0.1, Z, 0.2, Exponential(1), 0.7, Uniform(0, 1))
    assert mixture.parameters() == (0.1, 0, 1, 0.2, 1, 0, 1)
    assert_allclose(mixture.with_parameters({0: 0.5}).probs, [0.5, 0.2, 0.3], rtol=1e-15)
    assert Mixture(0.3, Uniform(0, 1), 0.7, Uniform(0, 2), Z).range() == (0, 2)


def test_likelihoods_of_mixtures_truncations_and_lines_need_no_fit():
    x = np.array([-30.0, -0.5, 1.0, 1.9])
    mixture = Mixture(0.3, Z, cupid.LinearTrans(Z, -2, 1))
    true = np.logaddexp(
        np.log(0.3) + stats.norm.logpdf(x), np.log(0.7) + stats.norm.logpdf(x, 1, 2)
    )
    assert_allclose(mixture.logpdf(x), true, rtol=1e-14)
    truncated = cupid.TruncatedX(Z, -1, 2)
    assert_allclose(truncated.logpdf(x), stats.truncnorm.logpdf(x, -1, 2), rtol=1e-14)
    assert_allclose(truncated.cdf(x), stats.truncnorm.cdf(x, -1, 2), rtol=1e-14)
    assert mixture._fitted is truncated._fitted is None


def test_formulas_give_way_where_they_would_cancel():
    assert_allclose(cupid.TruncatedX(Z, 0, 1).cdf(1e-20), 1e-20 * Z.pdf(0) / 0.3413447460685429)
    assert_allclose(cupid.TruncatedXlow(Z, 50).sf(50.1), np.exp(Z.logsf(50.1) - Z.logsf(50)), 1e-11)
    assert_allclose(cupid.AddTrans(Uniform(0, 1), -1).sf(-1e-20), 1e-20, rtol=1e-14)


def test_bins_are_closed_above_and_the_first_below_too():
    binned = cupid.ApprBinCen(cupid.List([0, 0.1, 0.2, 0.3], [0.1, 0.2, 0.3, 0.4]), 3)
    assert_allclose(binned.pmf([0.05, 0.15, 0.25]), [0.3, 0.3, 0.4], rtol=1e-14)


def test_a_negligible_mass_outside_the_domain_is_dropped():
    assert_allclose(cupid.LogTrans(Normal(10, 1)).median(), np.log(10), rtol=1e-13)


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("MultTrans", (Z, 0), "a must not be 0"),
        ("PowerTrans", (Z, 0.5), "probability of 0.5 lies outside"),
        ("LogTrans", (Poisson(1),), "probability of 0.368 lies outside"),
        ("InverseTrans", (Poisson(1),), "not defined at 0"),
        ("Ratio", (Z, Poisson(1)), "not defined at 0"),
        ("PhiInvTrans", (cupid.Binomial(1, 0.5),), "quantile at 0 is infinite"),
        ("GIPT", (Z, Uniform(0, 2)), "between 0 and 1"),
        ("Mixture", (0.5, Z, 0.4, Z), "total 0.9"),
        ("Mixture", (0.7, Z, 0.4, Z, Z), "total 1.1"),
        ("TruncatedX", (Uniform(0, 1), 1, Inf), "probability 0"),
        ("TruncatedX", (Poisson(1), 0.2, 0.8), "probability 0"),
        ("TruncatedP", (Z, 0.6, 0.4), "p must be below q"),
        ("Order", (3, Z, Z), "k must be at most n"),
        ("OrdBinary", (1, 0, Z, 0, Z), "k must be at most n"),
        ("RankDist", (3, Poisson(1), Poisson(2)), "may tie"),
        ("AttainP", (Z, Z, 0), "tails must be"),
        ("AttainP", (Poisson(1), Z), "T must be continuous"),
        ("LikeRatioC", (Poisson(1), Z, Z), "D must be continuous"),
        ("LnLikeRatioD", (Z, Z, Z), "use LnLikeRatioC"),
        ("ApprPolygon", (cupid.Beta(0.5, 1), 4), "infinite at 0"),
        ("ApprHistogram", (Uniform(0, 1), 4, 2, 3), "0 to every bin"),
        ("InfMix", (Z, Z, 3), "i must be at most 2"),
        ("InfMix", (Z, Z, 0), "at least 1"),
        ("InfMix", (Z, Normal(3, 1), 2), "probability of 0.00135 lies outside"),
        ("InfMix", (cupid.Binomial(5, 0.5), Uniform(1, 9), 1), "M must be discrete"),
    ],
)
def test_bad_arguments_are_refused_at_once(name, arguments, message):
    with pytest.raises(ValueError, match=message):
        getattr(cupid, name)(*arguments)


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (cupid.LogitTrans(cupid.Bounded(Uniform(0, 2), 0, 1)), "LogitTrans needs"),
        (cupid.ConditXLTY(Uniform(2, 3), Uniform(0, 1)), "impossible"),
        (cupid.InfMix(Uniform(0, 1), Uniform(0, 2), 1), "lo cannot have"),
        (cupid.InfMix(Z, Poisson(1), 2), "sigma cannot have"),
        (cupid.LikeRatioC(Z, Exponential(1), Z), "impossible under H0"),
        (cupid.LnLikeRatioC(Z, Z, Exponential(1)), "impossible under H1"),
        (cupid.MonotoneTrans(Z, np.log, np.exp), "not defined at"),
    ],
    ids=str,
)
def test_domain_errors_of_expressions_come_with_the_first_query(law, message):
    with pytest.raises(DomainError, match=message):
        law.mean()


def test_a_number_is_no_distribution():
    with pytest.raises(TypeError, match=r"C must be a distribution, got 2\. .* Constant"):
        cupid.ContamShift(Z, 0.1, 2)
