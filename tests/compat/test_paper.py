"""The computations on independent variables in Korzen and Jaroszewicz (2014), JSS 57(10).

True values come from closed forms. Where the paper's own figure is the only one, the tolerance is
the accuracy that the paper claims for it.
"""

import math

import matplotlib.pyplot as plt
import mpmath
import numpy as np
import pytest
from scipy import special, stats

import pacalpy as pc
from pacalpy import BinomialDistr, NormalDistr, UniformDistr
from tests.tolerances import close


@pytest.fixture
def axes():
    yield plt.figure().gca()
    plt.close("all")


def test_angle(axes):
    angle = pc.atan(UniformDistr(1, 2) / UniformDistr(3, 4))
    angle.plot()
    mean = mpmath.fp.quad(lambda x, y: math.atan(y / x), [3, 4], [1, 2])
    assert angle.mean() == close(mean) == close(0.404871991791, 2e-12)
    assert angle.interval(0.95) == close((0.27259785174824225, 0.5466628704901051))
    assert len(axes.lines) == 1


def test_the_same_object_twice_is_two_copies():
    u = UniformDistr()
    with pytest.warns(UserWarning, match="arguments treated as independent"):
        assert (u + u).cdf(0.5) == close(0.125)
    assert (UniformDistr() + UniformDistr()).cdf(0.5) == close(0.125)
    assert (2 * u).cdf(0.5) == close(0.25)


def test_sum_of_chi_squares(capsys):
    parts = [pc.ChiSquareDistr(df) for df in (1, 17, 82, 100)]
    total = parts[0] + parts[1] + parts[2] + parts[3]
    total.summary()
    _, name, *lines = capsys.readouterr().out.splitlines()
    printed = {line.split("=")[0].strip(): line.split("=")[1] for line in lines}
    low, median, high = stats.chi2.ppf([0.025, 0.5, 0.975], 200)
    assert name.strip() == "Chi2(1)+Chi2(17)+Chi2(82)+Chi2(100)"
    figures = [float(printed[key]) for key in ("mean", "var", "median", "iqrange(0.025)")]
    assert figures == close([200, 400, median, high - low])
    assert float(printed["medianad"]) == close(13.453154577985678, 1e-12)
    assert total.interval(0.95) == close((low, high))
    assert abs(float(printed["int_err"])) < 1e-13


def test_noncentral_moments():
    x = pc.NoncentralChiSquareDistr(df=10, lmbda=3)
    raw = [1, 13, 201, 3597, 73041, 1657773, 41559129, 1139822253, 33932500641, 1089270783693]
    central = [1, 0, 32, 152, 4128, 58240, 1336960, 29840640, 783211520, 22124441600]
    assert [x.moment(k, 0) for k in range(11)] == close([*raw, 37493858100969])
    assert [x.moment(k) for k in range(11)] == close([*central, 684756541440], abs=1e-13)


def test_noncentral_median_by_three_routes():
    median = 12.2108960637281686  # the paper prints ...72774 and ...728127
    mu = pc.sqrt(0.3)
    direct = NormalDistr(mu, 1) ** 2
    for _ in range(9):
        direct += NormalDistr(mu, 1) ** 2
    simple = NormalDistr(math.sqrt(3), 1) ** 2 + pc.ChiSquareDistr(9)
    named = pc.NoncentralChiSquareDistr(df=10, lmbda=3)
    assert [x.median() for x in (direct, simple, named)] == close([median] * 3)


def test_very_heavy_tails():
    power = abs(NormalDistr()) ** NormalDistr()
    total = pc.exp(pc.CauchyDistr()) + pc.exp(pc.CauchyDistr())
    assert power.median() == close(1)
    assert (power.int_error(), total.int_error()) == close((0, 0), abs=1e-12)


def test_sign_times_size():
    x = pc.sign(NormalDistr()) * abs(NormalDistr())
    moments = [x.moment(k, 0) for k in range(11)]
    assert moments[::2] == close([1, 1, 3, 15, 105, 945])
    assert np.abs(np.divide(moments[1::2], moments[2::2])).max() < 1e-13


def test_kolmogorov_smirnov_statistic(axes):
    u = UniformDistr()
    sample = u.rand(50, rng=4)
    empirical = pc.DiscreteDistr(xi=sample, pi=np.ones_like(sample) / len(sample))
    gap = empirical.get_piecewise_cdf() - u.get_piecewise_cdf()
    gap.plot()
    known = stats.kstest(sample, "uniform")
    assert gap.max_abs() == close((known.statistic_location, known.statistic))
    assert np.abs(axes.lines[0].get_ydata()).max() == close(known.statistic, 1e-10)


def test_cantor_laws_add_up_to_a_staircase():
    v, u = pc.ZeroDistr(), pc.ZeroDistr()
    for i in range(4):
        v += pc.BernoulliDistr() / 4 ** (i + 1)
        u += 2 * pc.BernoulliDistr() / 4 ** (i + 1)
    atoms = (v + u).get_piecewise_pdf().getDiracs()
    assert [(atom.a, atom.f) for atom in atoms] == [(k / 256, 1 / 256) for k in range(256)]


def test_quotient_of_mixtures(axes):
    numerator = UniformDistr(0, 1) + BinomialDistr(n=2, p=0.6)
    q = numerator / (UniformDistr(-1, 0) + BinomialDistr(n=2, p=0.3))
    q.plot(xmin=-10, xmax=10, linewidth=2.0)
    q.hist(n=10000, xmin=-10, xmax=10)
    figures = q.summary_map()
    assert q.getName() == "(U(0,1)+Binom(2,0.6))/(U(-1,0)+Binom(2,0.3))"
    assert np.isnan([figures["mean"], figures["var"]]).all()
    assert (figures["range"], figures["tailexp"]) == ((-pc.Inf, pc.Inf), (-2, -2))
    assert figures["interval(0.95)"] == close((-33.32, 28.56))
    assert (figures["median"], figures["iqrange(0.025)"]) == close((25 / 138, 61.88))
    assert figures["medianad"] == close(3.117602787965399, 1e-12)
    assert figures["entropy"] == close(3.4886677329629441, 1e-12)
    assert abs(figures["int_err"]) < 1e-13


def test_minimum_of_discrete_and_continuous(axes):
    m = pc.min(UniformDistr(), pc.DiscreteDistr(xi=[0.0, 0.2, 0.4, 0.6, 0.8], pi=[0.2] * 5))
    s = m + UniformDistr()
    m.plot(linewidth=1.0, label=m.getName())
    s.plot(linestyle="-", linewidth=2.0, label=s.getName())
    assert len(axes.legend().get_texts()) == 2
    assert [atom.f for atom in m.get_piecewise_pdf().getDiracs()] == close(
        [0.2, 0.16, 0.12, 0.08, 0.04]
    )
    assert (s.get_piecewise_pdf().getDiracs(), s.mean()) == ([], close(0.78))


def test_the_exponential_law_has_no_memory():
    e = pc.ExponentialDistr()
    error = e.get_piecewise_pdf() - ((e | pc.Gt(7)) - 7).get_piecewise_pdf()
    assert error.max_abs()[1] < 1e-14


def test_maxima_approach_gumbels_law(axes):
    x, gaps = pc.ExponentialDistr(), []
    for n in range(4, 25, 5):
        shifted = pc.iid_max(x, n) - pc.log(n)
        shifted.plot()
        assert shifted.cdf(0) == close((1 - 1 / n) ** n)
        gaps.append(
            (shifted.get_piecewise_cdf() - pc.GumbelDistr().get_piecewise_cdf()).max_abs()[1]
        )
    assert gaps == sorted(gaps, reverse=True)


def test_fitting_a_beta_law():
    sample = pc.BetaDistr(2, 4).rand(100, rng=1)
    found = pc.LoglikelihoodEstimator(pc.BetaDistr, xi=sample).find_params()
    alpha, beta, _, _ = stats.beta.fit(sample, floc=0, fscale=1)
    assert found == close({"alpha": alpha, "beta": beta}, 1e-5)
    assert pc.BetaDistr(**found).mean() == close(alpha / (alpha + beta), 1e-5)


def test_difference_of_proportions(axes):
    d = BinomialDistr(8, p=1.0 / 2.0) / 8 - BinomialDistr(7, p=2.0 / 7.0) / 7
    d.plot()
    d.get_piecewise_cdf().plot()
    # The paper writes interval(0.05) for this.
    assert d.interval(0.95) == d.ci(0.05) == close((-17 / 56, 0.625))


def test_hills_estimator():
    n, alpha = 21, 0.8
    hill = 1 + n / pc.iid_sum(pc.log((pc.ParetoDistr(alpha) | pc.Gt(1)) / 1), n)
    low, median, high = 1 + n * alpha / special.gammainccinv(n, [0.025, 0.5, 0.975])
    assert (hill.mean(), hill.median(), *hill.interval()) == close((1.84, median, low, high))


def test_weighted_sum_of_t_variables():
    theta = math.pi / 4
    t = pc.sin(theta) * pc.StudentTDistr(10) - pc.cos(theta) * pc.StudentTDistr(20)
    assert t.interval() == close((-2.146, 2.146), abs=5e-4)
    assert t.var() == close((10 / 8 + 20 / 18) / 2)
    assert abs(t.int_error()) < 1e-13
