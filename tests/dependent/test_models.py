"""Formulas under joint laws, and the listings of PaCAL's paper."""

import math

import mpmath as mp
import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy import stats

import pacalpy as pp
from pacalpy import (
    BetaDistr,
    CauchyDistr,
    ChiSquareDistr,
    ClaytonCopula,
    ExponentialDistr,
    FrankCopula,
    FunDistr,
    GaussianCopula,
    GumbelCopula,
    IJthOrderStatsNDDistr,
    NDNormalDistr,
    NormalDistr,
    PiCopula,
    StudentCopula,
    StudentTDistr,
    TwoVarsModel,
    UniformDistr,
    propagate,
)
from pacalpy._legacy.paths import MODULES


def frank_density(u, v, theta):
    rise = -mp.expm1(-theta)
    below = rise - mp.expm1(-theta * u) * mp.expm1(-theta * v)
    return theta * rise * mp.exp(-theta * (u + v)) / below**2


@pytest.mark.parametrize("theta", [-15, -5, 0.05, 10])
def test_the_papers_sums(theta):
    X, Y = UniformDistr(0, 1, sym="X"), UniformDistr(0, 1, sym="Y")
    S = TwoVarsModel(FrankCopula(marginals=[X, Y], theta=theta), X + Y).eval()
    exact = mp.quad(lambda u: frank_density(u, 0.8 - u, theta), [0, 0.4, 0.8])
    assert S.pdf(0.8) == pytest.approx(float(exact), rel=1e-11)
    assert abs(S.int_error()) < 1e-13


def test_the_papers_resistors(capsys):
    R1, R2 = UniformDistr(0.5, 1.5), UniformDistr(1.5, 2.5)
    R = TwoVarsModel(PiCopula(marginals=[R1, R2]), R1 * R2 / (R1 + R2)).eval()
    R.summary()
    assert "mean" in capsys.readouterr().out
    exact = mp.quad(lambda b: 0.75 * b / (b - 0.75) - 0.5, [1.5, 2.5])
    assert R.cdf(0.75) == pytest.approx(float(exact), rel=1e-13)


def test_the_papers_regression():
    X = UniformDistr(0, 1) + UniformDistr(0, 1)
    X.setSym("X")
    Y = BetaDistr(1, 4, sym="Y")
    F = FrankCopula(theta=4, marginals=[X, Y])
    F.contour()
    pyplot.close("all")
    breaks = Y.get_piecewise_pdf().getBreaks()
    listed = FunDistr(fun=lambda y: F.pdf(0.5, y) / X.pdf(0.5), breakPoints=breaks).mean()
    exact = mp.quad(lambda v: (1 - (1 - v) ** 0.25) * frank_density(0.125, v, 4), [0, 1])
    assert_allclose([listed, F.regfun(Y)(0.5)], float(exact), rtol=1e-11)


def test_the_papers_range_of_normals():
    joint = IJthOrderStatsNDDistr(NormalDistr(0, 1, sym="X"), n=5, i=1, j=5)
    least, greatest = joint.marginals
    d2 = 5 / math.sqrt(math.pi) * (0.5 + 3 * math.asin(1 / 3) / math.pi)
    assert TwoVarsModel(joint, greatest - least).eval().mean() == pytest.approx(d2, rel=1e-13)


def test_a_gap_between_order_statistics_keeps_its_digits_near_zero():
    joint = IJthOrderStatsNDDistr(UniformDistr(), 8, 2, 7)
    x, y = joint.marginals
    z = np.array([1e-14, 1e-6, 0.5, 1 - 1e-9])
    assert_allclose(propagate(y - x, joint).pdf(z), stats.beta(5, 4).pdf(z), rtol=1e-11)


def test_pacals_paths_serve_the_joint_laws():
    copulas, models = MODULES["pacal.depvars.copulas"], MODULES["pacal.depvars.models"]
    assert (copulas.FrankCopula2d().theta, copulas.GumbelCopula2d().theta) == (1.0, 3.1)
    assert models.TwoVarsModel is MODULES["pacal"].TwoVarsModel is TwoVarsModel
    assert MODULES["pacal.depvars.nddistr"].NDNormalDistr is NDNormalDistr


@pytest.mark.parametrize("rho", [-0.4, 0.999])
def test_a_product_of_lognormals(rho):
    x, y = pp.exp(NormalDistr(0, 1)), pp.exp(NormalDistr(0, 0.5))
    z = np.array([1e-4, 1.3, 300])
    result = propagate(x * y, GaussianCopula(rho, [x, y]))
    assert_allclose(result.pdf(z), stats.lognorm(math.sqrt(1.25 + rho)).pdf(z), rtol=1e-10)


def test_a_sum_of_jointly_student_variables():
    x, y = StudentTDistr(3), StudentTDistr(3)
    result, z = propagate(x + y, StudentCopula(0.5, 3, [x, y])), np.array([0.3, 20, 1e9])
    assert_allclose(result.sf(z), stats.t(3, scale=math.sqrt(3)).sf(z), rtol=1e-10)
    assert result.kurtosis() == math.inf


@pytest.mark.parametrize(
    ("make", "formula"),
    [
        (lambda: (ChiSquareDistr(1), BetaDistr(0.5, 0.5)), lambda x, y: x + y),
        (lambda: (CauchyDistr(), CauchyDistr(2, 1)), lambda x, y: x - y),
        (lambda: (UniformDistr(1, 2), UniformDistr(0, 3)), lambda x, y: x * pp.sin(y)),
        (lambda: (NormalDistr(), NormalDistr(1, 2)), lambda x, y: x * y),
        (lambda: (UniformDistr(1, 2), ExponentialDistr(3)), pp.hypot),
        (lambda: (UniformDistr(), ChiSquareDistr(6)), lambda x, y: 1 / x + 1 / y),
        (lambda: (UniformDistr(1, 2), NormalDistr(3, 0.1)), lambda x, y: x * y),
    ],
)
def test_the_integrals_agree_with_the_convolutions_at_independence(make, formula):
    x, y = make()
    ordinary, integrated = formula(x, y), propagate(formula(x, y), GumbelCopula(1, [x, y]))
    z = ordinary.quantile([1e-9, 0.01, 0.3, 0.8, 1 - 1e-9])
    assert_allclose(integrated.pdf(z), ordinary.pdf(z), rtol=1e-11)
    assert abs(integrated.int_error()) < 1e-13


def test_the_greater_of_two():
    x, y = NormalDistr(), ExponentialDistr()
    u, v = stats.norm.cdf(0.9), stats.expon.cdf(0.9)
    result = propagate(pp.max(x, y), ClaytonCopula(3, [x, y]))
    assert result.cdf(0.9) == pytest.approx((u**-3 + v**-3 - 1) ** (-1 / 3), rel=1e-12)


def test_several_joint_laws_and_a_free_variable():
    first = NDNormalDistr(np.arange(6), 0.5 + 0.5 * np.eye(6))
    u, v = UniformDistr(), UniformDistr()
    formula = sum(first.marginals) + u + v + NormalDistr()
    result = propagate(formula, [first, GaussianCopula(0.5, [u, v])])
    assert result.var() == pytest.approx(22 + 1 / 6 + math.asin(0.25) / math.pi, rel=1e-12)


def test_a_copulas_parameter_is_a_parameter_of_the_result():
    x, y = NormalDistr(), NormalDistr()
    result = propagate(x + y, GaussianCopula(0.5, [x, y]))
    assert result.with_parameters({4: -0.5}).var() == pytest.approx(1, rel=1e-12)


def test_a_part_of_a_marginal_cannot_be_used_beside_it():
    z, y = NormalDistr(), UniformDistr()
    x = pp.exp(z)
    with pytest.raises(ValueError, match="both by itself and inside"):
        propagate(x + y + z, FrankCopula(2, [x, y])).mean()
