"""Fits to moments, percentiles, heights, bins and counts of successes, all from far starts."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from pacalpy import cupid, estimation
from pacalpy.cupid import Normal

Z90 = special.ndtri(0.9)


@pytest.mark.parametrize(
    ("start", "moments", "expected"),
    [
        (Normal(0, 1), [1e4, 1e-4], [1e4, 1e-2]),
        (cupid.RNGamma(3, 0.4), [100, 40_000], [0.25, 0.0025]),
        (cupid.RNGamma(1, 1), [math.nan, 4e-12, 8e-18], [4, 1e6]),
        (cupid.Uniform(0, 1), [500, 3], [497, 503]),
        (cupid.Pareto(1, 1), [1.5, 0.75], [1, 3]),  # the start has no mean
        (cupid.ExGauss(0, 1, 1), [500, 12_500, 2e6], [400, 50, 0.01]),
    ],
)
def test_moments_that_can_be_met(start, moments, expected):
    fit = estimation.fit_moments(start, moments)
    assert_allclose(fit.params, expected, rtol=1e-8)
    assert fit.converged
    assert np.isnan([*fit.stderr, fit.aic, fit.bic]).all()


def test_moments_that_cannot_all_be_met():
    # A Poisson law's mean and variance are equal, so least squares takes the average.
    fit = estimation.fit_moments(cupid.Poisson(100), [3, 5])
    assert_allclose([*fit.params, fit.objective], [4, 2], rtol=1e-8)


def test_match_moments_takes_one_for_each_free_parameter():
    target = cupid.RNGamma(9, 0.5)
    assert_allclose(estimation.match_moments(Normal(0, 1), target).params, [18, 6], rtol=1e-9)
    assert_allclose(estimation.match_moments(Normal(0, 1), target, codes="rf").params, [18, 1])
    with pytest.raises(ValueError, match=r"moment 2 of Pareto\(1, 2\) is inf"):
        estimation.match_moments(Normal(0, 1), cupid.Pareto(1, 2))


@pytest.mark.parametrize("ps", [[0.1, 0.5, 0.9], [1e-20, 1e-12]])
def test_percentiles_however_small_the_objective(ps):
    fit = estimation.fit_percentiles(Normal(0, 1), 500 + 30 * special.ndtri(ps), ps)
    assert_allclose(fit.params, [500, 30], rtol=1e-8)


def test_density():
    xs = [400, 480, 600]
    fit = estimation.fit_density(Normal(0, 1), xs, stats.norm(500, 70).pdf(xs))
    assert_allclose(fit.params, [500, 70], rtol=1e-8)


def test_interval():
    fit = estimation.fit_interval(Normal(450, 1), 400, 500, 0.8, codes="fr")
    assert_allclose(fit.params, [450, 50 / Z90], rtol=1e-9)
    loose = estimation.fit_interval(Normal(0, 1), 400, 500, 0.8)
    assert_allclose(np.diff(stats.norm(*loose.params).cdf([400, 500])), 0.8, rtol=1e-10)


def test_bins_and_their_standard_error():
    fit = estimation.fit_chisq(Normal(0, 1), [400, 500, 600], [0.1, 0.4, 0.4])
    assert_allclose(fit.params, [500, 100 / Z90], rtol=1e-8)
    assert np.isnan(fit.stderr).all()
    coin = estimation.fit_chisq(cupid.Binomial(1, 0.5), [0], [0.8], n=400)
    assert_allclose([coin.params[1], coin.stderr[1]], [0.2, math.sqrt(0.16 / 400)], rtol=1e-6)


@pytest.mark.parametrize("method", ["ml", "chisq"])
@pytest.mark.parametrize("m", [None, 3])
def test_probit_on_expected_counts_gives_the_truth_and_fishers_information(method, m):
    levels, guess = np.array([400, 470, 520, 600]), 1 / m if m else 0
    z = (levels - 500) / 60
    chance = guess + (1 - guess) * special.ndtr(z)
    slopes = -(1 - guess) * stats.norm.pdf(z) / 60 * np.array([np.ones(4), z])
    information = (50 * slopes / (chance * (1 - chance))) @ slopes.T
    fit = estimation.fit_probit(Normal(0, 1), levels, [50] * 4, 50 * chance, m, method)
    assert_allclose(fit.params, [500, 60], rtol=1e-8)
    assert_allclose(fit.cov, np.linalg.inv(information), rtol=1e-5)


def test_a_perfect_step_has_no_probit_fit():
    with pytest.warns(estimation.FitWarning, match="sigma"):
        fit = estimation.fit_probit(Normal(0, 1), [1, 2, 3, 4], [20] * 4, [0, 0, 20, 20])
    assert not fit.converged


def test_spearman_karber():
    assert_allclose(estimation.monotonize([10, 30, 10], [5, 3, 9]), [0.2, 0.2, 0.9], rtol=1e-14)
    d = estimation.spearman_karber([1, 2, 4], [10, 30, 10], [5, 3, 9])
    assert d.range() == (0, 6)
    assert_allclose(d.mean(), 0.2 * 0.5 + 0.7 * 3 + 0.1 * 5, rtol=1e-13)
    assert estimation.spearman_karber([1, 2], [5, 5], [0, 5]).range() == (1, 2)


def test_percentiles_twenty_decades_narrower_than_the_start():
    x = np.arange(3.0)
    fit = estimation.fit_percentiles(Normal(0, 1), 1e-20 * x, special.ndtr((x - 0.3) / 1.2))
    assert_allclose(fit.params, [0.3e-20, 1.2e-20], rtol=1e-10)


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_data_whose_squared_errors_leave_the_doubles_are_refused(unit):
    with pytest.raises(ValueError, match="another unit"):
        estimation.fit_density(Normal(0, 1), [0, unit], [0.4 / unit, 0.2 / unit])


@pytest.mark.parametrize(
    ("start", "true", "params"),
    [
        (cupid.Logistic(1, 1), stats.logistic(3e-41, 1e-40), [3e-41, 1e-40]),
        (cupid.Lognormal(0, 1), stats.lognorm(0.5, scale=math.exp(-90)), [-90, 0.5]),
        (cupid.RNGamma(2, 1), stats.gamma(3, scale=1e100), [3, 1e-100]),
    ],
    ids=["location and scale", "logarithm", "rate"],
)
def test_a_start_in_quite_another_unit(start, true, params):
    ps = [0.1, 0.4, 0.6, 0.9]
    xs = true.ppf(ps)
    assert_allclose(estimation.fit_percentiles(start, xs, ps).params, params, rtol=1e-8)
    assert_allclose(estimation.fit_density(start, xs, true.pdf(xs)).params, params, rtol=1e-8)


def test_a_law_that_stays_far_from_the_data_has_not_converged():
    start = cupid.Logistic(1, 1) + 1  # no constant can cancel the fixed 1 and leave 2e-40
    with pytest.warns(estimation.FitWarning, match="did not converge"):
        estimation.fit_percentiles(start, [1e-40, 2e-40, 3e-40], [0.2, 0.5, 0.8], codes="frr")


@pytest.mark.parametrize("unit", [1e-40, 1e-20, 1e20])
def test_conflicting_moments_whose_weights_are_decades_apart(unit):
    fit = estimation.fit_moments(Normal(unit, unit), [3 * unit, 4 * unit**2, unit**3])
    assert_allclose(fit.params, [3 * unit, 2 * unit], rtol=1e-8)


def test_whole_parameters_are_not_chosen_by_rounding():
    with pytest.warns(estimation.FitWarning, match="rounding hides"):
        estimation.fit_moments(cupid.RNGamma(2, 1e40), [3e-40, 2.6e-80], codes="ir")


def test_newtons_method_on_an_objective_whose_square_underflows():
    unit, heights = 1e100, np.array([0.2, 0.45, 0.2])
    start = Normal(0, unit) + unit  # the spare parameter leaves the search to Newton's method
    fit = estimation.fit_density(start, [-unit, 0, unit], heights / unit)
    sigmas = np.linspace(0.5, 1.5, 10_001)
    errors = ((stats.norm.pdf([[-1], [0], [1]], 0, sigmas) - heights[:, None]) ** 2).sum(axis=0)
    assert_allclose(fit.params[1] / unit, sigmas[errors.argmin()], atol=1e-4)  # the grid's step
