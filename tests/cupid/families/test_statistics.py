"""Families that are computed by quadrature, by matrices or by simulation."""

import math

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from pacalpy import AccuracyWarning, NormalDistr, cupid
from pacalpy.cupid._families import kolmogorov, simulated

pytestmark = pytest.mark.filterwarnings("ignore:.*was simulated:pacalpy.AccuracyWarning")


@pytest.mark.parametrize("df", [0.3, 4, 1e6])
def test_the_range_of_two_is_a_folded_t(df):
    q = np.array([0.5, 3, 30])
    true = [2 * special.stdtr(df, -each / math.sqrt(2)) for each in q]
    assert_allclose(cupid.StudRng(df, 2).sf(q), true, rtol=1e-11)


@pytest.mark.parametrize("k", [3, 40, 10**5])
def test_the_studentized_range_has_the_mean_of_its_parts(k):
    def outside(z):  # the chance that z lies between the least and the greatest
        return -np.expm1(k * special.log_ndtr(z)) - np.exp(k * special.log_ndtr(-z))

    mean_range = 2 * integrate.quad(outside, 0, 12, points=range(1, 8), epsrel=1e-13)[0]
    true = mean_range * math.sqrt(3) * math.gamma(2.5) / math.gamma(3)
    assert_allclose(cupid.StudRng(6, k).mean(), true, rtol=1e-12)


@pytest.mark.parametrize("n", [1, 2, 3, 30, 140])
def test_kolmogorov_against_scipys_exact_range(n):
    law = cupid.KolmSmir(n)
    x = np.concatenate([law.quantile([1e-9, 0.01, 0.2, 0.5]), law.isf([0.2, 0.01, 1e-5, 1e-9])])
    assert_allclose(law.cdf(x), stats.kstwo.cdf(x, n), rtol=1e-9)
    assert_allclose(law.sf(x), stats.kstwo.sf(x, n), rtol=1e-7)


def test_kolmogorovs_three_formulas_agree_where_they_meet():
    n, w = 10_000, 128.0
    by_series = kolmogorov._log_density_by_series(n, np.array([w, 201.0]))
    assert abs(by_series[0] - kolmogorov._log_density_by_matrix(n, w)) < 1e-8
    assert abs(by_series[1] - kolmogorov._log_density_one_sided(n, 201.0, n - 201.0)) < 1e-6


@pytest.mark.parametrize(
    ("delta", "alpha", "sizes"),
    [(0.5, 0.05, (2,)), (-0.4, 0.05, (12,)), (1e-3, 0.01, (8, 5)), (0.03, 1e-4, (9000, 9000))],
)
def test_estimated_power_falls_as_the_sample_variance_grows(delta, alpha, sizes):
    df, size = sum(sizes) - len(sizes), 1 / sum(1 / n for n in sizes)
    levels = np.array([0.3, 0.6, 0.999])
    sd = np.sqrt(stats.chi2.ppf(levels, df) / df)
    power = stats.nct.sf(stats.t.isf(alpha / 2, df), df, delta * math.sqrt(size) / sd)
    law = cupid.tPowerEst(delta, 1, alpha, *sizes)
    assert_allclose((law.isf if delta > 0 else law.quantile)(levels), power, rtol=1e-10)
    assert law.range() == ((alpha / 2, 1) if delta > 0 else (0, alpha / 2))


def test_a_simulated_law_owns_up_to_its_error():
    for law in (cupid.Geary(3), cupid.Geary(3) + NormalDistr()):
        with pytest.warns(AccuracyWarning, match="2.0e-03: .* simulated"):
            law.cdf(0.9)
        assert law.error_estimate() >= 2e-3


@pytest.mark.parametrize("n", [3, 4, 5])
def test_geary_has_its_exact_moments(n):
    mean = mp.sqrt((n - 1) / mp.pi) * mp.gamma((n - 1) / 2) / mp.gamma(n / 2)
    square = (1 + 2 / mp.pi * (mp.sqrt(n * (n - 2)) + mp.asin(1 / (n - 1)))) / n
    law = cupid.Geary(n)
    # A simulation of 2^20 gives the mean to 1e-4 and the sd to 0.1%, as standard errors.
    assert_allclose(law.mean(), float(mean), atol=3e-4)
    assert_allclose(law.std(), float(mp.sqrt(square - mean**2)), rtol=3e-3)


@pytest.mark.parametrize("law", [cupid.Geary(4), cupid.Lilliefors(4)], ids=repr)
def test_smoothing_follows_the_cusps_of_the_smallest_samples(law):
    sample = np.sort(law.rand(2 * 10**6, rng=7))[999::1000]  # the statistic of new normal draws
    assert_allclose(law.cdf(sample), np.arange(1, 2001) / 2000, atol=2e-3)
    assert (law.pdf(sample) > 0).all()


def test_long_samples_are_scaled_from_shorter_ones(monkeypatch):
    # A smaller simulation than the usual one, and so not kept, is enough for this comparison.
    monkeypatch.setattr(simulated, "_SAMPLES", 2**17)
    monkeypatch.setattr(simulated, "_quantiles", simulated._quantiles.__wrapped__)
    draws = np.random.default_rng(3).standard_normal((20_000, 250))
    z = np.sort(stats.zscore(draws, axis=1, ddof=1))
    lead = special.ndtr(z) - np.arange(250) / 250
    distance = np.maximum(lead, 1 / 250 - lead).max(axis=1)
    ratio = np.abs(z).mean(axis=1) / z.std(axis=1)
    assert stats.kstest(distance, cupid.Lilliefors(250).cdf).pvalue > 0.01
    assert stats.kstest(ratio, cupid.Geary(250).cdf).pvalue > 0.01
