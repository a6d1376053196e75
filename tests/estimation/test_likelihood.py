"""Maximum likelihood: closed forms, bad starts, expressions, bounds and whole numbers."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

from pacalpy import ExponentialDistr, GammaDistr, NormalDistr, UniformDistr, cupid
from pacalpy.estimation import FitWarning, fit_ml, fit_ml_censored

RNG = np.random.default_rng(1)
Z, U, E = RNG.normal(size=200), RNG.random(200), RNG.exponential(size=200)
TIMES = 400 + 50 * Z + 100 * E


def gamma_estimates(data):
    """The shape solves log k - digamma(k) = log mean - mean log."""
    gap = math.log(data.mean()) - np.log(data).mean()
    k = optimize.brentq(lambda k: math.log(k) - special.digamma(k) - gap, 1e-3, 1e7, rtol=1e-15)
    return k, data.mean() / k


@pytest.mark.parametrize(("centre", "width"), [(0, 1), (500, 30), (0, 1e-12), (0, 1e30), (1e6, 1)])
def test_normal_at_any_place_and_scale(centre, width):
    data = centre + width * Z
    fit = fit_ml(NormalDistr(0, 1), data)
    assert fit.converged
    assert_allclose(fit.params, [data.mean(), data.std()], rtol=1e-8)
    assert_allclose(fit.stderr, data.std() / np.sqrt([200, 400]), rtol=1e-6)


@pytest.mark.parametrize("shape", [0.2, 3, 1e4])
def test_gamma_and_its_covariance(shape):
    data = np.random.default_rng(2).gamma(shape, 7, 200)
    k, theta = gamma_estimates(data)
    information = 200 * np.array([[special.polygamma(1, k), 1 / theta], [1 / theta, k / theta**2]])
    fit = fit_ml(GammaDistr(1, 1), data)
    assert_allclose(fit.params, [k, theta], rtol=1e-6)
    assert_allclose(fit.cov, np.linalg.inv(information), rtol=1e-4)


@pytest.mark.parametrize(
    ("true", "reference"),
    [
        (cupid.ExGauMn(400, 50, 100), lambda m, s, t: stats.exponnorm(t / s, m, s)),
        (cupid.Weibull(30, 2.5, 100), lambda s, k, m: stats.weibull_min(k, m, s)),
        (cupid.ExtrVal1(10, 3), stats.gumbel_r),
        (cupid.Cauchy(10, 2), stats.cauchy),
        (cupid.Lognormal(2, 0.5), lambda m, s: stats.lognorm(s, 0, math.exp(m))),
        (cupid.SkewNor(10, 3, 4), lambda m, s, a: stats.skewnorm(a, m, s)),
        (cupid.Beta(2, 5), stats.beta),
    ],
    ids=lambda value: getattr(value, "__class__", "").__name__,
)
def test_starts_that_are_off_by_a_factor_of_100(true, reference):
    data, right = true.rand(200, rng=3), np.array(true.parameters(), dtype=float)
    expected = optimize.minimize(
        lambda p: -reference(*p).logpdf(data).sum(),
        right,
        method="Nelder-Mead",
        options={"xatol": 1e-6, "fatol": 1e-11},
    )
    for factor in (100, 0.01):
        for wrong in [right * factor, *(right * np.where(np.eye(right.size), factor, 1))]:
            fit = fit_ml(true.with_parameters(wrong.tolist()), data)
            assert fit.converged
            assert_allclose(fit.objective, expected.fun, rtol=1e-11)
            assert_allclose(fit.params, expected.x, rtol=1e-5)  # as far as a simplex can tell


@pytest.mark.parametrize("start", [(400, 50, 0.01), (4, 0.5, 1)])
def test_a_sum_agrees_with_its_closed_form(start):
    mu, sigma, rate = start
    by_sum = fit_ml(NormalDistr(mu, sigma) + ExponentialDistr(rate), TIMES)
    by_formula = fit_ml(cupid.ExGauss(400, 50, 0.01), TIMES)
    assert_allclose(by_sum.params, by_formula.params, rtol=1e-8)
    assert_allclose(by_sum.cov, by_formula.cov, rtol=1e-5)


def test_a_ratio_agrees_with_the_formula_for_its_density():
    # The density is k theta (P(k + 1, 2 x / theta) - P(k + 1, x / theta)) / x^2.
    data = (GammaDistr(5, 3) / UniformDistr(1, 2)).rand(200, rng=1)

    def objective(p):
        k, theta = p
        mass = special.gammainc(k + 1, 2 * data / theta) - special.gammainc(k + 1, data / theta)
        return -np.log(k * theta * mass / data**2).sum()

    expected = optimize.minimize(objective, [5, 3], method="Nelder-Mead", tol=1e-10)
    fit = fit_ml(GammaDistr(2, 1) / UniformDistr(1, 2), data, codes="RRff")
    assert_allclose(fit.params, [*expected.x, 1, 2], rtol=1e-6)


def test_a_fixed_part_of_an_expression_is_fitted_once(monkeypatch):
    calls, compute = [], UniformDistr._compute
    monkeypatch.setattr(UniformDistr, "_compute", lambda *a: calls.append(a) or compute(*a))
    fit_ml(NormalDistr(0, 1) + UniformDistr(0, 1), Z + U, codes="rrff")
    assert len(calls) == 1


LOW, HIGH = 5 + 3 * U.min(), 5 + 3 * U.max()
PARETO = 2 * np.exp(E / 3)


@pytest.mark.parametrize(
    ("start", "data", "expected"),
    [
        (UniformDistr(0, 1), 5 + 3 * U, [LOW, HIGH]),
        (cupid.UniformCW(0, 1), 5 + 3 * U, [(LOW + HIGH) / 2, HIGH - LOW]),
        (cupid.Pareto(200, 1), PARETO, [PARETO.min(), 1 / np.log(PARETO / PARETO.min()).mean()]),
        (ExponentialDistr(1) + 900, 9 + 2 * E, [0.5 / (E.mean() - E.min()), 9 + 2 * E.min()]),
        (cupid.Poisson(2), [0, 0, 0], [0]),
        (cupid.Binomial(10, 0.5), [10, 10], [10, 1]),
    ],
    ids=["uniform", "centre and width", "pareto", "shifted", "poisson", "binomial"],
)
def test_an_optimum_on_a_bound_is_found_and_reported(start, data, expected):
    with pytest.warns(FitWarning, match="ended on a bound"):
        fit = fit_ml(start, data)
    assert fit.converged
    assert_allclose(fit.params, expected, rtol=1e-9)
    assert fit.at_bound
    assert np.isnan([fit.stderr[fit.names.index(name)] for name in fit.at_bound]).all()


def test_a_start_on_a_bound_leaves_it():
    fit = fit_ml(cupid.Binomial(10, 0), [1, 3])
    assert_allclose([fit.params[1], fit.stderr[1]], [0.2, math.sqrt(0.16 / 20)], rtol=1e-7)


def test_a_kink_has_an_estimate_but_no_hessian():
    data = Z[:101]
    fit = fit_ml(cupid.Laplace(3, 5), data)
    assert_allclose(fit.params, [np.median(data), np.abs(data - np.median(data)).mean()], rtol=1e-6)
    assert np.isnan(fit.cov).all()


def test_parameters_that_stand_for_one_have_no_covariance():
    fit = fit_ml(NormalDistr(0, 1) + 3, Z)
    assert_allclose([fit.distr.mean(), fit.distr.std()], [Z.mean(), Z.std()], rtol=1e-7)
    assert fit.converged
    assert "just as well" in fit.message
    assert np.isnan(fit.cov).all()


def test_the_search_leaves_a_saddle():
    data = np.append(Z, Z[:70] + 30)
    fit = fit_ml(cupid.Mixture(0.5, NormalDistr(8, 13), NormalDistr(8, 13)), data, codes="rrrrr")
    assert_allclose(sorted(fit.params[1::2]), [Z.mean(), Z[:70].mean() + 30], rtol=1e-7)


@pytest.mark.parametrize(
    ("start", "data", "name"),
    [
        (cupid.t(5), U - 0.5, "df"),
        (cupid.ExGauss(0, 1, 1), -E, "rate"),
        (cupid.Weibull(1, 1, 0), E**2 + 3, "origin"),
        (NormalDistr(0, 1), [3, 3], "sigma"),
    ],
    ids=["normal tails", "wrong skew", "pole", "no spread"],
)
def test_a_likelihood_without_a_maximum_is_reported(start, data, name):
    with pytest.warns(FitWarning, match=f"did not converge.*{name}"):
        fit = fit_ml(start, data)
    assert not fit.converged
    assert name in fit.at_bound
    assert np.isnan(fit.cov).all()


@pytest.mark.parametrize("start", [cupid.RNGamma(3.5, 10.5), cupid.Gamma(1, 1)], ids=repr)
def test_whole_numbers_on_a_diagonal_ridge(start):
    data = np.array([0.34162, 0.52264, 0.35699, 0.40554, 0.34145, 0.37642])
    shapes, rates = np.mgrid[1:150, 1:400]
    table = stats.gamma.logpdf(data[:, None, None], shapes, scale=1 / rates).sum(axis=0)
    best = np.argmax(table)
    assert fit_ml(start, data, codes="ii").params == (shapes.flat[best], rates.flat[best])


def test_whole_numbers_from_a_start_that_makes_the_data_impossible():
    assert fit_ml(cupid.UniformInt(50, 60), [3, 7, 20]).params == (3, 20)
    data = np.random.default_rng(4).binomial(40, 0.7, 100)
    n = max(
        range(data.max(), 200), key=lambda n: stats.binom.logpmf(data, n, data.mean() / n).sum()
    )
    fit = fit_ml(cupid.Binomial(5, 0.5), data, codes="ir")
    assert_allclose(fit.params, [n, data.mean() / n], rtol=1e-8)


def test_censored_exponential():
    seen, lost = E[E < 1], (E >= 1).sum()
    rate = seen.size / (seen.sum() + lost)
    fit = fit_ml_censored(ExponentialDistr(100), seen, (-math.inf, 1), (0, lost))
    assert_allclose([*fit.params, *fit.stderr], [rate, rate / math.sqrt(seen.size)], rtol=1e-7)


def test_95_percent_intervals_cover_about_95_percent_of_the_time():
    true, rng, repeats = np.array([3.0, 2.0]), np.random.default_rng(5), 300
    fits = (fit_ml(GammaDistr(*true), rng.gamma(*true, 100)) for _ in range(repeats))
    low, high = np.transpose([fit.confidence_intervals() for fit in fits], (2, 0, 1))
    coverage = ((low < true) & (true < high)).mean(axis=0)
    assert_allclose(coverage, 0.95, atol=3 * math.sqrt(0.95 * 0.05 / repeats))
