"""Joint laws by themselves, against their textbook formulas in mpmath."""

import math

import mpmath as mp
import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy import special, stats

from pacalpy import (
    BetaDistr,
    ClaytonCopula,
    DomainError,
    ExponentialDistr,
    FrankCopula,
    GaussianCopula,
    GumbelCopula,
    IJthOrderStatsNDDistr,
    NDDistr,
    NDNormalDistr,
    NormalDistr,
    PiCopula,
    PoissonDistr,
    StudentCopula,
    TwoVarsModel,
    UniformDistr,
    propagate,
)

CDFS = {
    FrankCopula: lambda u, v, t: -mp.log1p(mp.expm1(-t * u) * mp.expm1(-t * v) / mp.expm1(-t)) / t,
    ClaytonCopula: lambda u, v, t: (u**-t + v**-t - 1) ** (-1 / t),
    GumbelCopula: lambda u, v, t: mp.exp(-(((-mp.log(u)) ** t + (-mp.log(v)) ** t) ** (1 / t))),
}


class Ramp(NDDistr):
    def __init__(self):
        super().__init__(2, [UniformDistr(), UniformDistr()])

    def pdf(self, x, y):
        return x + y


@pytest.mark.parametrize(
    ("kind", "theta"),
    [
        *[(FrankCopula, theta) for theta in (-200, -3, 1e-9, 3, 200)],
        *[(ClaytonCopula, theta) for theta in (1e-9, 2, 40)],
        *[(GumbelCopula, theta) for theta in (1, 1 + 1e-9, 2, 25)],
    ],
)
@pytest.mark.parametrize("point", [(0.3, 0.32), (0.4, 0.61), (1e-9, 2e-9), (0.999, 0.9991)])
def test_weak_and_strong_dependence(kind, theta, point):
    with mp.workdps(150):
        t, at = mp.mpf(theta), [mp.mpf(x) for x in point]
        cdf, pdf = CDFS[kind](*at, t), mp.diff(lambda u, v: CDFS[kind](u, v, t), at, (1, 1))
    assert kind(theta).cdf(*point) == pytest.approx(float(cdf), rel=1e-12, abs=0)
    assert kind(theta).pdf(*point) == pytest.approx(float(pdf), rel=1e-12, abs=0)


@pytest.mark.parametrize("rho", [-0.999, 0.3, 0.999])
def test_elliptical_copulas(rho):
    matrix, point = [[1, rho], [rho, 1]], np.array([0.45, 0.52])
    laws = [
        (GaussianCopula(rho), stats.multivariate_normal(cov=matrix), stats.norm),
        (StudentCopula(rho, 3), stats.multivariate_t(shape=matrix, df=3), stats.t(3)),
    ]
    for copula, joint, marginal in laws:
        z = marginal.ppf(point)
        z -= (marginal.cdf(z) - point) / marginal.pdf(z)  # SciPy 1.15's t quantile has 10 digits
        assert copula.pdf(*point) == pytest.approx(joint.pdf(z) / marginal.pdf(z).prod(), rel=1e-11)
        assert copula.cdf(0.5, 0.5) == pytest.approx(0.25 + math.asin(rho) / math.tau, rel=1e-12)


@pytest.mark.parametrize(
    "make",
    [
        lambda: FrankCopula(-6),
        lambda: ClaytonCopula(2, [NormalDistr(), ExponentialDistr()]),
        lambda: GumbelCopula(3),
        lambda: GaussianCopula(-0.5),
        lambda: StudentCopula(0.6, 2.5),
        lambda: PiCopula([NormalDistr(), BetaDistr(2, 3)]),
        lambda: NDNormalDistr([1, 2], [[1, -0.9], [-0.9, 4]]),
        lambda: IJthOrderStatsNDDistr(UniformDistr(), 7, 2, 5),
        Ramp,
    ],
)
def test_draws_agree_with_the_figures(make):
    joint = make()
    x, y = joint.rand(20_000, rng=3)
    a, b = np.quantile(x, 0.3), np.quantile(y, 0.6)
    # Each statistic has a standard error of at most 0.007.
    assert joint.cdf(a, b) == pytest.approx(np.mean((x <= a) & (y <= b)), abs=0.015)
    assert joint.tau(0, 1) == pytest.approx(stats.kendalltau(x, y).statistic, abs=0.02)
    assert joint.rho_s(0, 1) == pytest.approx(stats.spearmanr(x, y).statistic, abs=0.025)
    assert_allclose(joint.cdf([np.inf, -np.inf, np.nan], np.inf), [1, 0, np.nan])


@pytest.mark.parametrize("theta", [-30, 0.01, 1.9, 2.1])
def test_rank_correlations_of_franks_copula(theta):
    with mp.workdps(30):
        d1, d2 = (
            k * mp.quad(lambda t, k=k: t**k / mp.expm1(t), [0, theta]) / mp.mpf(theta) ** k
            for k in (1, 2)
        )
        tau, rho = float(1 - 4 * (1 - d1) / theta), float(1 - 12 * (d1 - d2) / theta)
    copula = FrankCopula(theta)
    assert_allclose([copula.tau(0, 1), copula.rho_s(0, 1)], [tau, rho], rtol=1e-13)
    assert copula.corrcoef(0, 1) == pytest.approx(rho, abs=1e-13)
    assert FrankCopula.from_tau(tau).theta == pytest.approx(theta, rel=1e-12)


def test_spearmans_rho_by_quadrature():
    assert ClaytonCopula(1).rho_s(0, 1) == pytest.approx(4 * math.pi**2 - 39, rel=1e-12)


@pytest.mark.parametrize("kind", [ClaytonCopula, GumbelCopula, GaussianCopula])
def test_from_tau(kind):
    assert_allclose(kind.from_tau(0.4).tau(), [[1, 0.4], [0.4, 1]])


def test_a_density_of_ones_own():
    joint = Ramp()
    assert joint.marginals[0].pdf(0.2) == pytest.approx(0.7, rel=1e-12)
    assert joint.corrcoef(0, 1) == pytest.approx(-1 / 11, rel=1e-11)
    assert joint.rho_s(0, 1) == pytest.approx(-1 / 12, rel=1e-11)
    assert joint.condition(0, 0.5).mean() == pytest.approx(7 / 12, rel=1e-12)
    x = np.linspace(0.1, 1, 6)
    assert_allclose(joint.cdf(x, 0.5), (x * x * 0.5 + x * 0.25) / 2, rtol=1e-12)


@pytest.mark.parametrize("rho", [0.5, 0.99999])
def test_conditional_laws_and_regression_curves(rho):
    x, y = NormalDistr(), NormalDistr(1, 2)
    joint, spread = GaussianCopula(rho, [x, y]), 2 * math.sqrt((1 - rho) * (1 + rho))
    assert joint.condition(x, 3).std() == pytest.approx(spread, rel=1e-10)
    assert_allclose(joint.regfun(y)([-2, 0.5]), [1 - 4 * rho, 1 + rho], rtol=1e-11)
    assert joint.regfun(x, "mode")(3) == pytest.approx(rho, rel=1e-7)
    upper = 1 + 2 * rho + spread * special.ndtri(0.975)
    assert joint.regfun(y, 0.975)(1) == pytest.approx(upper, rel=1e-11)


def test_order_statistics_of_a_uniform_sample():
    joint = IJthOrderStatsNDDistr(UniformDistr(), 6, 2, 5)
    assert joint.pdf(0.2, 0.7) == pytest.approx(360 * 0.2 * 0.25 * 0.3, rel=1e-13)
    assert joint.pdf(0.7, 0.2) == 0
    assert joint.cov(0, 1) == pytest.approx(2 * 2 / (49 * 8), rel=1e-11)
    assert joint.condition(0, 0.2).mean() == pytest.approx(0.2 + 0.8 * 3 / 5, rel=1e-12)
    assert_allclose(joint.mode(), [0.25, 0.75], rtol=1e-6)


def test_a_normal_law_of_three_variables():
    sigma = [[4, 1, 0], [1, 2, -0.5], [0, -0.5, 1]]
    joint = NDNormalDistr([1, 2, 3], sigma)
    exact = stats.multivariate_normal([1, 2, 3], sigma).pdf([0, 1, 4])
    assert joint.pdf(0, 1, 4) == pytest.approx(exact, rel=1e-13)
    orthant = 1 / 8 + (math.asin(8**-0.5) + math.asin(-(8**-0.5))) / (4 * math.pi)
    assert joint.cdf(1, 2, 3) == pytest.approx(orthant, rel=1e-9)
    assert_allclose(joint.condition(0, 3).mu, [2.5, 3])
    assert_allclose(joint.condition(0, 3).Sigma, [[1.75, -0.5], [-0.5, 1]])


def test_pictures_fill_the_box_and_keep_labels_as_text():
    joint = ClaytonCopula(2, [UniformDistr(sym="$x_"), NormalDistr()])
    figure = pyplot.figure()
    joint.contour(30)
    joint.plot(10, cdf=True)
    flat, solid = figure.axes[0], pyplot.gca()
    figure.canvas.draw()
    assert (flat.get_xlabel(), solid.name) == (r"\$x_", "3d")
    assert flat.get_ylim() == pytest.approx((-3.09, 3.09), abs=0.05)
    pyplot.close("all")


X, Y = UniformDistr(), UniformDistr()


@pytest.mark.parametrize(
    ("make", "error", "words"),
    [
        (lambda: FrankCopula(0), ValueError, "PiCopula"),
        (lambda: ClaytonCopula(-1), ValueError, "theta must be positive"),
        (lambda: GumbelCopula(0.5), ValueError, "at least 1"),
        (lambda: GaussianCopula(1), ValueError, "rho must be strictly between"),
        (lambda: GaussianCopula([[2, 0], [0, 1]]), ValueError, "diagonal"),
        (lambda: StudentCopula(0.5, 0), ValueError, "df must be positive"),
        (lambda: ClaytonCopula.from_tau(-0.2), ValueError, "tau must be"),
        (lambda: FrankCopula(2, [X, X]), ValueError, "twice"),
        (lambda: FrankCopula(2, [X, 3]), TypeError, "marginals must be"),
        (lambda: FrankCopula(2, [X, Y, UniformDistr()]), ValueError, "hold 2"),
        (lambda: FrankCopula(2, [X, PoissonDistr(1)]), ValueError, "continuous"),
        (lambda: NDNormalDistr([0, 0], [[1, 2], [2, 1]]), ValueError, "positive definite"),
        (lambda: NDNormalDistr([0, 0], [[1, 0.5], [0, 1]]), ValueError, "symmetric"),
        (lambda: NDNormalDistr([0, 0, 0], np.eye(2)), ValueError, "3 by 3"),
        (lambda: NDNormalDistr([0, 0], np.eye(2), [X, Y]), ValueError, "must have the law"),
        (lambda: IJthOrderStatsNDDistr(X, 5, 3, 3), ValueError, "i must be below j"),
        (lambda: IJthOrderStatsNDDistr(X, 5, 1, 6), ValueError, "j must be at most n"),
        (lambda: FrankCopula(2).pdf(0.5), TypeError, "one argument for each"),
        (lambda: FrankCopula(2).tau(0, 2), ValueError, "one of the marginals"),
        (lambda: FrankCopula(2).regfun(0, "modal"), ValueError, "type must be"),
        (lambda: FrankCopula(2).condition(0, 1.5).mean(), DomainError, "no positive density"),
        (lambda: propagate(X, [FrankCopula(2, [X, Y]), PiCopula([X, Y])]), ValueError, "in two"),
        (lambda: propagate(X, given=X > 0), TypeError, "given must be"),
        (lambda: TwoVarsModel(FrankCopula(2), X + Y), ValueError, "uses no variable"),
    ],
)
def test_bad_input(make, error, words):
    with pytest.raises(error, match=words):
        make()
