"""Outliers, remote starts, exact figures, and data for which there is no best fit."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from benchmarks import fits
from pacalpy import BetaDistr, ChiSquareDistr, GammaDistr, NormalDistr, PoissonDistr, cupid
from pacalpy import estimation as est

N = NormalDistr(0, 1)
BULK = [10.1, 9.8, 10.3, 9.9, 10.0, 10.2]


@pytest.mark.parametrize("seed", range(2 * len(fits.KINDS)))
def test_the_battery(seed):
    outcome = fits.judge(seed)
    assert outcome.verdict == "right", outcome.detail


@pytest.mark.parametrize("outlier", [-999, 1e6, -1e12])
@pytest.mark.parametrize(
    ("start", "solve"),
    [(N, fits.normal), (cupid.Laplace(0, 1), fits.laplace), (cupid.ExtrVal1(0, 1), fits.gumbel)],
    ids=["normal", "laplace", "gumbel"],
)
def test_one_outlier(start, solve, outlier):
    data = np.array([*BULK * 5, outlier])
    fit, (params, units) = est.fit_ml(start, data), solve(data)
    assert fit.converged
    # Values of the objective tell a minimum to about the root of their rounding.
    assert_allclose(np.subtract(fit.params, params) / units, 0, atol=1e-6)


@pytest.mark.parametrize(
    ("start", "solve", "outlier"),
    [(cupid.Uniform(1, 2), fits.uniform, -1e9), (cupid.Pareto(3e5, 1), fits.pareto, 1e-7)],
    ids=["uniform", "pareto"],
)
def test_a_support_reaches_a_remote_value(start, solve, outlier):
    data = np.array([*BULK * 5, outlier])
    with pytest.warns(est.FitWarning, match="ended on a bound"):
        fit = est.fit_ml(start, data)
    assert_allclose(fit.params, solve(data).params, rtol=1e-9)


@pytest.mark.parametrize(
    "start",
    [N, cupid.Weibull2(1, 1), cupid.Lognormal(0, 1), GammaDistr(1, 1), cupid.ExtrVal1(0, 1)],
    ids=repr,
)
@pytest.mark.parametrize("data", [[5, 5, 5], [3.7e8]], ids=str)
def test_one_value_gives_no_spread(start, data):
    with pytest.warns(est.FitWarning, match="did not converge"):
        assert not est.fit_ml(start, data).converged


def test_one_value_gives_a_centre_if_the_spread_is_known():
    assert_allclose(est.fit_ml(N, [1e10], codes="rf").params, [1e10, 1], rtol=1e-15)


def test_a_part_of_a_mixture_that_shrinks_onto_one_value():
    start = cupid.Mixture(0.5, N, NormalDistr(3, 1))
    with pytest.warns(est.FitWarning, match="sigma_1.*shrinking onto one value"):
        assert not est.fit_ml(start, [1, 1, 1, 1, 1, 4, 5, 6, 7.5], codes="rrrrr").converged


@pytest.mark.parametrize("start", [N, GammaDistr(1, 1), cupid.Lognormal(0, 1)], ids=repr)
@pytest.mark.parametrize(
    ("fit", "data"),
    [
        (est.fit_probit, ([1, 2, 3], [20] * 3, [0, 8, 20])),
        (est.fit_probit, ([1, 2, 3], [20] * 3, [16, 11, 6])),
        (est.fit_probit, ([1, 2, 3], [20] * 3, [0, 20, 20], None, "chisq")),
        (est.fit_percentiles, ([1, 2, 3], [0.5] * 3)),
        (est.fit_chisq, ([1, 2, 3], [0, 1, 0])),
        (est.fit_moments, ([3, 0],)),
    ],
    ids=["separated", "falling", "step", "level cdf", "one bin", "no variance"],
)
def test_figures_that_only_a_limit_fits(start, fit, data):
    with pytest.warns(est.FitWarning, match="did not converge"):
        assert not fit(start, *data).converged


def test_a_curve_of_equal_fits_is_no_limit():
    fit = est.fit_probit(N, [1], [20], [7])
    assert "just as well" in fit.message
    assert_allclose(stats.norm(*fit.params).cdf(1), 0.35, rtol=1e-9)


def test_percentiles_seven_decades_apart():
    logs = np.log([5, 50333333])
    fit = est.fit_percentiles(cupid.Lognormal(0, 1), np.exp(logs), [0.05, 0.95])
    assert_allclose(fit.params, [logs.mean(), np.ptp(logs) / 2 / special.ndtri(0.95)], rtol=1e-12)


@pytest.mark.parametrize(("mu", "sigma"), [(-0.6, 4), (12, 2.4)])
def test_a_mean_that_is_lost_beside_the_variance(mu, sigma):
    mean = math.exp(mu + sigma**2 / 2)
    fit = est.fit_moments(cupid.Lognormal(11, 1), [mean, mean**2 * math.expm1(sigma**2)])
    assert_allclose(fit.params, [mu, sigma], rtol=1e-12)


def test_a_chi_square_of_0_gives_nearly_all_the_digits():
    xs = np.array([-20.0, 5.0, 30.0])
    ps = special.ndtr((xs - 7) / 17)
    assert_allclose(est.fit_chisq(N, xs, np.diff(ps, prepend=0)).params, [7, 17], rtol=1e-12)
    fit = est.fit_probit(N, xs, [50] * 3, 50 * ps, method="chisq")
    assert_allclose(fit.params, [7, 17], rtol=1e-12)


def test_many_ties_far_from_0_are_no_collapse():
    fit = est.fit_ml(cupid.Laplace(0, 1), 1e8 + np.append(np.zeros(99), 1))
    assert fit.converged
    assert_allclose(fit.params, [1e8, 0.01], rtol=1e-6)


def test_a_minimum_that_a_long_step_passes_over():
    xs = np.array([5.5e-12, 0.17])
    ps = stats.weibull_min.cdf(xs, 0.31, scale=0.01)
    fit = est.fit_percentiles(cupid.Weibull2(1, 0.023), xs, ps)
    assert_allclose(fit.params, [0.01, 0.31], rtol=1e-12)


@pytest.mark.parametrize("start", [(2, 0.5), (1e12, 1 - 3e-12)])
@pytest.mark.parametrize("counts", [[2, 3, 3, 4, 3, 2], [100, 101, 99, 104, 95]], ids=str)
def test_a_valley_that_ends_only_where_the_digits_do(start, counts):
    with pytest.warns(est.FitWarning, match="at n = .* still heading"):
        fit = est.fit_ml(cupid.NegativeBinomial(*start), counts, codes="rr")
    assert not fit.converged
    assert_allclose(fit.objective, -stats.poisson.logpmf(counts, np.mean(counts)).sum(), rtol=1e-6)


@pytest.mark.parametrize(
    ("start", "data", "codes"),
    [
        (cupid.RNGamma(1, 1), [0, 412, 398, 455, 520, 610, 380], "rr"),
        (cupid.Weibull2(1, 1), [0, 412, 398, 455], "rr"),
        (BetaDistr(1, 1), [0.2, 0.3, 0.5, 1], "rr"),
        (ChiSquareDistr(2), [0, 1, 2, 3], "i"),
    ],
    ids=["gamma", "weibull", "beta", "chi-square"],
)
def test_an_infinite_likelihood_beside_the_only_finite_one(start, data, codes):
    with pytest.warns(est.FitWarning, match="pole on a value"):
        assert not est.fit_ml(start, data, codes=codes).converged


@pytest.mark.parametrize("codes", ["fr", "ir"])
def test_a_pole_that_the_codes_rule_out(codes):
    fit = est.fit_ml(cupid.RNGamma(1, 1), [0, 1, 2, 5], codes=codes)
    assert fit.converged
    assert_allclose(fit.params, [1, 0.5], rtol=1e-7)


def test_a_count_beyond_a_cut_tail():
    counts, advice = [2, 3, 4, 1, 2, 3] * 30 + [30], r"cut off.*pacalpy\.cupid\.Poisson"
    for start, codes in [
        (PoissonDistr(3), "r"),
        (PoissonDistr(3), "i"),
        (PoissonDistr(3) + 1, "rf"),
    ]:
        with pytest.warns(est.FitWarning, match=advice):
            est.fit_ml(start, counts, codes=codes)
    assert_allclose(est.fit_ml(cupid.Poisson(3), counts).params, [480 / 181], rtol=1e-7)
    assert_allclose(est.fit_ml(PoissonDistr(3), counts[:-1]).params, [2.5], rtol=1e-7)


CLOCK = 9192631770 + 1e-3 * np.random.default_rng(0).normal(size=50)


def test_errors_where_the_minimum_lies_between_two_doubles():
    fit, (mean, sd) = est.fit_ml(NormalDistr(9192631770, 1e-3), CLOCK), fits.normal(CLOCK).params
    assert_allclose(fit.stderr, sd / np.sqrt([50, 100]), rtol=1e-5)
    assert repr(fit).splitlines()[1].split()[1] == f"{mean:.5f}"


def test_the_error_of_a_positive_parameter_far_from_0():
    # Weibull's law is then the mirror image of Gumbel's, whose information has a closed form.
    offsets = 9192631770 - CLOCK
    centre, scale = fits.gumbel(offsets).params
    z = (offsets - centre) / scale
    cross = (z * np.exp(-z)).sum()
    information = np.array([[50, cross], [cross, 50 + (z * z * np.exp(-z)).sum()]]) / scale**2
    fit = est.fit_ml(cupid.Weibull2(9192631770, 1e13), CLOCK)
    # Rounding the estimate moves it by up to 1e-3 of the law's width.
    assert_allclose(fit.stderr[0], math.sqrt(np.linalg.inv(information)[0, 0]), rtol=1e-3)


def test_the_table_tells_apart_two_bounds_far_from_0():
    with pytest.warns(est.FitWarning, match="ended on a bound"):
        rows = repr(est.fit_ml(cupid.Uniform(0, 1), CLOCK)).splitlines()[1:3]
    shown = [float(row.split()[1]) for row in rows]
    assert_allclose(shown, [CLOCK.min(), CLOCK.max()], rtol=0, atol=1e-5)


def test_three_parameters_that_run_off_together():
    # As a shifted gamma does on data that lean to the left: any skewness, 2 / √k, only costs.
    with pytest.warns(est.FitWarning, match="did not converge"):
        fit = est.fit_constrained(
            [N],
            [[1, 6, 8, 9, 9.5, 10, 10.2]],
            link=lambda v: [(math.exp(v[0] - v[1]) + v[2], math.exp(v[0] / 2 - v[1]))],
            start=[1, 0, 0],
            penalty=lambda v: 2 * math.exp(-v[0] / 2),
        )
    assert not fit.converged
