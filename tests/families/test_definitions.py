"""Reparameterisations, limiting cases, tables, and the arguments that are refused."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pacalpy as pc
from pacalpy import cupid

NAMES = {name: getattr(home, name) for home in (pc, cupid) for name in home.__all__}


@pytest.mark.parametrize(
    "pair",
    [
        "Cauchy(1, 2), CauchyDistr(2, 1)",
        "Laplace(1, 2), LaplaceDistr(2, 1)",
        "Pareto(2, 3), ParetoDistr(3, 2)",
        "Loglogistic(2, 3), LogLogisticDistr(3, 2)",
        "NakaRush(4), LogLogisticDistr(2, 0.25)",
        "Weibull(2, 3, 1), WeibullDistr(3, 2) + 1",
        "Weibull2(2, 3), Rosin(2, 3)",
        "Rayleigh(2), 2 * Chi(2)",
        "ExtrVal2(1, 2, 3), FrechetDistr(3, 2, 1)",
        "ExtrVal2L(3, 2), FrechetPos(3, 2, 0)",
        "ExtrValGen(1, 2, 0), ExtrVal1(1, 2)",
        "ExtrValGen(1, 2, 1e-300), GumbelDistr(1, 2)",
        "GenNor2(1, 2, 0), Normal(1, 2)",
        "ghHoag(1, 2, 0, 0), SkewNor(1, 2, 0)",
        "ghHoag(1, 1, 1, 0), Lognormal(0, 1)",
        "ExpoNo(1, 2), sigmoid(Normal(1, 2))",
        "Gamma(3, 4), GammaDistr(3, 0.25)",
        "Quantal(2), ExpSum(1, 1)",
        "RNGammaMn(1, 4), ExponenMn(4)",
        "ExGauRatio(1, 2, 3), Normal(1, 2) + Exponential(1 / 6)",
        "ExGauMn(1, 2, 4), ExGauss(1, 2, 0.25)",
        "ExWaldMn(1, 1, 3, 4), Wald2(1, 3) + ExponenMn(4)",
        "ExWaldMSM(5, 2, 4), Wald2MSD(5, 2) + ExponenMn(4)",
        "ExGammaMSM(6, 2, 4), RNGammaMS(6, 2) + ExponenMn(4)",
        "RecinormalInv(2, 16), Recinormal(0.5, 0.0625)",
        "tNoncentral(3, 0), t(3)",
        "FNoncentral(3, 4, 0), F(3, 4)",
        "ChiSqNoncentral(3, 0), ChiSq(3)",
        "rNoncentral(4, 0), UniformCW(0, 2)",
        "KolmSmir(1), Uniform(0.5, 1)",
        "TriangularCW(1, 2), Uniform(0, 1) + Uniform(0, 1)",
        "TriangularGCWP(3, 4, 0.25), TriangularG(1, 2, 5)",
        "Polygon(1, 5, [0, 7, 0]), Triangular(1, 5)",
        "FreqPolygon(0, 1, [0, 1, 2]), Beta(2, 1)",
        "Histogram(-2, 4, [1, 0, 1]), UniGap(2)",
        "SpearKarDist([1, 3], []), Uniform(1, 3)",
        "BinCen(0.5, 3.5, [2, 2, 2]), UniformInt(1, 3)",
        "BinomialMixed([0.3] * 4), Binomial(4, 0.3)",
        "NegativeBinomial(1, 0.3), Geometric(0.3) - 1",
        "APrimeSym(5, 0.75), APrime(5, 0.75, 5, 0.25)",
        "YNdPrimeSym(5, 0, 0.5), YNdPrime(5, 0.5, 5, 0.5, 0.5)",
    ],
)
def test_two_ways_to_one_law(pair):
    first, second = eval(pair, NAMES)
    x = np.append(second.quantile([1e-9, 0.1, 0.45]), second.isf([0.2, 1e-9]))
    assert_allclose(first.cdf(x), second.cdf(x), rtol=1e-12)
    assert_allclose(first.sf(x), second.sf(x), rtol=1e-12)


@pytest.mark.parametrize("family", ["LognormalMS", "RNGammaMS", "Wald2MSD", "RecinormalMS"])
@pytest.mark.parametrize("sd", [4e-6, 60, 300])
def test_mean_and_sd_are_as_asked(family, sd):
    fitted = NAMES[family](400, sd) + 0
    assert_allclose([fitted.mean(), fitted.std()], [400, sd], rtol=1e-12)


def test_the_median_of_a_gap():
    assert (cupid.UniGap(3).median(), cupid.UniGap(3).quantile(0.5)) == (1.5, 0)


def test_empty_bins_are_outside_the_support():
    law = cupid.Histogram(0, 6, [0, 1, 0, 0, 3, 0])
    assert law.range() == (1, 5)
    assert_array_equal(law.logpdf([0.5, 3, 5.5]), -np.inf)
    assert_allclose(law.quantile([0.25, 0.625]), [2, 4.5], rtol=1e-15)


def test_a_polygon_keeps_its_digits_where_it_vanishes():
    law = cupid.Polygon(-1, 0, [1, 1, 0])  # the density is -8 x / 3 near 0
    assert_allclose(law.sf(-1e-100), 4e-200 / 3, rtol=1e-12)


def test_tables_are_copied_and_rescaled():
    xs, ps = np.array([3.0, 1, 3]), np.array([0.333333] * 3)
    law = cupid.List(xs, ps)
    xs[:], ps[:] = 0, 0
    assert_allclose(law.pmf([1, 3]), [1 / 3, 2 / 3], rtol=1e-15)
    assert cupid.BinCen(-0.3, 0.3, [1e308] * 3).pmf(0.2) == 1 / 3


def test_whole_numbers_may_be_floats():
    assert repr(cupid.Binomial(3.0, np.float64(0.5))) == "Binomial(3, 0.5)"
    assert cupid.UniformInt(1.0, 6.0).pmf(2) == 1 / 6


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("Normal(0, 0)", "sigma must be positive"),
        ("Gamma(2.5, 1)", "n must be a whole number"),
        ("Uniform(2, 2)", "lo must be below hi"),
        ("TriangularG(0, 3, 2)", "peak must be at most hi"),
        ("UniformInt(3, 2)", "lo must be at most hi"),
        ("Hypergeometric(5, 6, 2)", "white must be at most total"),
        ("Hypergeometric(5, 2, 6)", "n must be at most total"),
        ("DblMon(1, 1, 1)", "eps must be above 1"),
        ("ghHoag(0, 1, 0, -0.1)", "h must be finite and not negative"),
        ("FrechetPos(1, 1, -1)", "lo must be finite and not negative"),
        ("rNoncentral(5, 1)", "rho must be strictly between"),
        ("r(2)", "at least 3"),
        ("Lilliefors(3)", "at least 4"),
        ("StudRng(5, 1)", "at least 2"),
        ("Geometric(0)", "p must be above 0"),
        ("BinomialZ(5, 0.5, 0)", "adjust must be above 0"),
        ("BinomialZ(1, 0.5, 1)", "adjust must be below n"),
        ("Lognormal(800, 1)", "beyond the range of doubles"),
        ("Recinormal(1e-6, 1e-7)", "leaves nothing"),
        ("RecinormalMS(400, 4000)", "no such law"),
        ("List([1, 2], [0.5, 0.6])", "must total 1"),
        ("List([1, 2], [1])", "2 xs but 1 ps"),
        ("Histogram(0, 1, [0, 0])", "all 0"),
        ("Histogram(0, 1, [1, -1])", r"weights\[1\] must be"),
        ("FreqPolygon(0, 1, [1, 1])", "at least 3 numbers"),
        ("SpearKarDist([1, 1, 2], [0.5])", "strictly increasing"),
        ("SpearKarDist([1, 2, 3, 4], [0.6, 0.5])", "never fall"),
        ("SpearKarDist([1, 2], [0.1, 1])", "from 0 to 1"),
        ("SpearKarDist([1, 2, 3], [0, 1])", "3 xs but 2 cdfs"),
    ],
)
def test_refusals_name_the_law_and_the_fault(expression, message):
    with pytest.raises(ValueError, match=rf"^{expression.partition('(')[0]}\b.*{message}"):
        eval(expression, NAMES)


@pytest.mark.parametrize(
    ("expression", "mean", "var"),
    [
        ("Cauchy(0, 1)", math.nan, math.nan),
        ("ghHoag(0, 1, 0.2, 1)", math.nan, math.nan),
        ("ghHoag(3, 1, 0, 0.5)", 3, math.inf),
        ("NakaRush(1)", math.pi / 2, math.inf),
        ("DblMon(1, 1, 3)", 4 / 3, math.inf),
        ("DblMon(1, 1, 2)", math.inf, math.inf),
        ("ExtrValGen(0, 1, 0.5)", 2 * math.sqrt(math.pi) - 2, math.inf),
        ("ExtrValGen(0, 1, 1)", math.inf, math.inf),
    ],
)
def test_moments_that_do_not_exist(expression, mean, var):
    law = eval(expression, NAMES)
    assert_allclose([law.mean(), law.var()], [mean, var], rtol=1e-13)


def test_the_manual_lists_every_family():
    page = (Path(__file__).parents[2] / "docs/distributions.md").read_text("utf-8")
    classes = {name: getattr(home, name) for home in (pc, cupid) for name in home.__all__}
    families = {
        n for n, item in classes.items() if "._families." in getattr(item, "__module__", "")
    }
    families -= {name for name in families if not isinstance(classes[name], type)}
    assert len(families) > 130
    assert sorted(families - set(re.findall(r"`(\w+)", page))) == []
