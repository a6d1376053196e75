"""Parameters at which a formula, or the SciPy or NumPy function behind it, would fail."""

import math

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import pacalpy as pc
from pacalpy import cupid


@pytest.mark.parametrize(("n", "p"), [(2, 5e-9), (8, 5e-9), (39, 1.3e-6)])
def test_the_wait_for_a_few_rare_successes(n, p):
    law, chance = cupid.NegativeBinomial(n, p), mp.mpf(p)
    for k in (int(0.5 * n / p), int(1.1 * n / p), int(3 * n / p)):
        fewer = mp.fsum(
            mp.binomial(k + n, j) * chance**j * (1 - chance) ** (k + n - j) for j in range(n)
        )
        assert_allclose([law.cdf(k), law.sf(k)], [float(1 - fewer), float(fewer)], rtol=1e-13)


@pytest.mark.parametrize(
    "law",
    [
        cupid.Poisson(1e17),
        cupid.Poisson(1e20),
        cupid.Binomial(10**19, 0.5),
        cupid.NegativeBinomial(1e17, 0.5),
        cupid.NegativeBinomial(100, 1e-19),
        cupid.NeymanA(1e17, 1e3),
        cupid.UniformInt(0, 10**19),
        cupid.ChiSqNoncentral(3, 1e17),
    ],
    ids=repr,
)
def test_draws_of_huge_counts_have_the_right_spread(law):
    scores = (law.rand(5000, rng=1) - law.mean()) / law.std()
    assert abs(scores.mean()) < 0.06  # four standard errors, as below
    assert abs(scores.std() - 1) < 0.04


def tiny_beta(a, b, log_x):
    return float(mp.betainc(a, b, 0, mp.exp(log_x), regularized=True))


@pytest.mark.parametrize(
    ("law", "x", "below"),
    [
        (pc.FDistr(1e-3, 1e-3), 1e-250, tiny_beta(5e-4, 5e-4, math.log(1e-250))),
        (pc.NoncentralFDistr(1e-3, 1e-3, 1e-9), 1e-250, tiny_beta(5e-4, 5e-4, math.log(1e-250))),
        (pc.StudentTDistr(1e-3), -1e300, tiny_beta(5e-4, 0.5, -603 * math.log(10)) / 2),
        (cupid.Chi(1e-3), 1e-300, 10**-0.3),
    ],
    ids=["F", "noncentral F", "t", "chi"],
)
def test_draws_with_so_few_degrees_of_freedom_that_a_chi_square_underflows(law, x, below):
    sample = law.rand(5000, rng=1)
    assert not np.isnan(sample).any()
    assert abs(np.mean(sample <= x) - below) < 0.028  # four standard errors


@pytest.mark.parametrize(("df", "nc", "x"), [(8e-7, 1e-3, 5e-3), (190, 0.01, 0.044), (3, 2, 1.99)])
def test_a_noncentral_chi_square_near_0(df, nc, x):
    b, y = mp.mpf(df) / 2, mp.mpf(x) / 2
    true = y ** (b - 1) * mp.exp(-y - nc / 2) / mp.gamma(b) / 2 * mp.hyp0f1(b, nc * y / 2)
    assert_allclose(cupid.ChiSqNoncentral(df, nc).pdf(x), float(true), rtol=3e-13)


def test_an_exponential_plus_a_gamma_of_tiny_shape():
    k, x = mp.mpf(1e-12), mp.mpf(0.03)
    true = x**k * mp.exp(-x) / mp.gamma(k + 1) * mp.hyp1f1(1, k + 1, x - 1024 * x) * 1024
    assert_allclose(cupid.ExGamma(1e-12, 1, 1 / 1024).pdf(0.03), float(true), rtol=1e-12)


def test_an_exponential_plus_a_very_narrow_wald():
    mu, sigma, a, rate = 3.0, 1e-8, 7.0, 0.5
    x = a / mu + np.array([-1e-8, 0, 1e-8])
    drift, barrier = mp.mpf(mu) / sigma, mp.mpf(a) / sigma
    kappa = mp.sqrt(drift**2 - 2 * rate)

    def density(t):
        passed = mp.ncdf((kappa * t - barrier) / mp.sqrt(t))
        passed += mp.exp(2 * kappa * barrier) * mp.ncdf(-(kappa * t + barrier) / mp.sqrt(t))
        return float(rate * mp.exp(barrier * (drift - kappa) - rate * t) * passed)

    true = [density(mp.mpf(t)) for t in x]
    assert_allclose(cupid.ExWald(mu, sigma, a, rate).pdf(x), true, rtol=1e-13)


@pytest.mark.parametrize(("mu", "sigma"), [(-500, 50), (-900, 900), (800, 1)])
def test_a_logit_normal_keeps_the_mass_that_no_double_can_place(mu, sigma):
    law = cupid.ExpoNo(mu, sigma)
    assert abs(law.int_error()) < 1e-12
    assert_allclose((law + 0).cdf(0.5), special.ndtr(-mu / sigma), rtol=1e-12)


def test_quantiles_whose_standard_values_are_beyond_doubles():
    # The fit's error of 1e-13 in the probability is raised to the power 1000.
    true = (-mp.log(0.65)) ** 1000 * 1e100
    assert_allclose(pc.WeibullDistr(1e-3, 1e100).quantile(0.35), float(true), rtol=1e-9)
    true = mp.mpf(0.4) ** -1000 * 1e-100
    assert_allclose(pc.ParetoDistr(1e-3, 1e-100).isf(0.4), float(true), rtol=1e-9)


def test_the_double_nearest_to_an_end_may_lie_inside():
    law = cupid.ExtrValGen(18, 1e-6, 2e5)
    x = law.range()[0]
    true = mp.exp(-((1 + 2e5 * (mp.mpf(x) - 18) / 1e-6) ** (-1 / mp.mpf(2e5))))
    assert_allclose(law.cdf(x), float(true), rtol=1e-9)  # what the fit of such a shape keeps


def test_a_variance_that_overflows_only_before_it_is_scaled():
    g, twice = 19, 1 - 2 * mp.mpf(0.001)
    true = mp.exp(g**2 / twice) / g / twice**0.25 * 1e-100  # the other terms are e^-270 of this
    assert_allclose(cupid.ghHoag(0, 1e-100, g, 0.001).std(), float(true), rtol=1e-11)


@pytest.mark.parametrize(("m1", "m2"), [(1e-6, 300), (0.01, 0.5), (3, 40)])
def test_clusters_whose_number_is_all_but_known(m1, m2):
    for k in (1, 2, 300, 610):
        terms = (mp.mpf(m1) ** j / mp.factorial(j) * mp.exp(-m2 * j) * j**k for j in range(1, 300))
        true = mp.log(mp.fsum(terms)) - m1 + k * mp.log(m2) - mp.loggamma(k + 1)
        assert_allclose(cupid.NeymanA(m1, m2).logpdf(k), float(true), rtol=1e-14)


def test_the_logarithm_of_a_power_that_is_often_below_any_double_warns():
    law = cupid.tPowerEst(-0.5, 1, 0.05, 2)
    true = stats.nct.sf(stats.t.isf(0.025, 1), 1, -0.5 * math.sqrt(2 / stats.chi2.median(1)))
    assert_allclose(law.median(), true, rtol=1e-10)
    with pytest.warns(pc.AccuracyWarning, match="too extreme for even their logarithms"):
        pc.log(law).median()


def test_a_refusal_names_the_law_that_was_asked_for():
    with pytest.raises(ValueError, match=r"^Quick\(1, 1e-06\): .* beyond the range of doubles"):
        cupid.Quick(1, 1e-6)
