import math

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr

import pacalpy as pc
from pacalpy import ExponentialDistr, NormalDistr, UniformDistr, cupid

Z, E = NormalDistr(), ExponentialDistr(1)
DIE = pc.DiscreteDistr(range(1, 7), [1 / 6] * 6)
CENSORED = pc.min(E, 1)  # an atom of 1/e at 1


def close(value, truth):
    assert_allclose(value, truth, rtol=1e-12)


@pytest.mark.parametrize("strike", np.linspace(-2, 3, 14))
def test_expect_finds_a_jump_or_a_kink_wherever_it_is(strike):
    close(Z.expect(lambda x: x > strike), ndtr(-strike))
    call = float(mp.npdf(strike)) - strike * ndtr(-strike)
    close(Z.expect(lambda x: np.maximum(x - strike, 0)), call)


def test_expect_on_every_kind_of_law():
    close(Z.expect(np.exp), math.exp(0.5))
    close(UniformDistr().expect(lambda x: math.log(1 - x)), -1)
    close(DIE.expect(np.square, 2, 3), 13 / 6)
    close(cupid.Poisson(3).expect(np.exp), math.exp(3 * (math.e - 1)))
    close(CENSORED.expect(lambda x: x, 0.5, 1), 1.5 * math.exp(-0.5) - math.exp(-1))
    assert abs(Z.expect(np.sin)) < 1e-15
    assert E.expect(np.log, -2, -1) == 0


@pytest.mark.parametrize(
    ("law", "g", "value"),
    [
        (pc.CauchyDistr(), abs, math.inf),
        (pc.CauchyDistr(), lambda x: x, math.nan),
        (UniformDistr(), lambda x: -1 / x, -math.inf),
        (pc.LevyDistr(), lambda x: x, math.inf),
        (Z, np.log, math.nan),
    ],
)
def test_an_expectation_that_does_not_exist_warns(law, g, value):
    with pytest.warns(pc.AccuracyWarning, match="diverges"):
        assert_allclose(law.expect(g), value)


def test_a_pole_that_doubles_cannot_follow_warns():
    with pytest.warns(pc.AccuracyWarning, match="expect"):
        assert_allclose(UniformDistr().expect(lambda x: (1 - x) ** -0.5), 2, rtol=1e-7)
    with pytest.warns(pc.AccuracyWarning, match="singular at an end"):
        pc.GammaDistr(0.001, 1).expect(np.log)  # half of it lies below the least double


def test_partial_and_conditional_moments():
    close(E.partial_moment(2, np.inf, 2, c=2), 2 * math.exp(-2))
    close(E.conditional_moment(2000, np.inf, 1), 2001)  # the probability underflows
    close(E.conditional_moment(2, np.inf, 2, central=True), 1)
    close(DIE.conditional_moment(2, 4, 2), 29 / 3)
    close(CENSORED.partial_moment(1, 1, 3), math.exp(-1))
    assert pc.CauchyDistr().partial_moment(0, np.inf, 1) == math.inf
    assert math.isnan(DIE.conditional_moment(2.2, 2.8, 1))
    assert math.isnan(Z.conditional_moment(1, 1, 1))


def test_cdf_integral():
    close(Z.cdf_integral(-np.inf, 0), (2 * math.pi) ** -0.5)
    close(UniformDistr().cdf_integral(-3, 2, 0.5), 0.4 + (2**1.5 - 1) / 1.5)
    close(DIE.cdf_integral(2, 3.5, 1), 2.5 / 3 + 1.625 / 2)
    close(CENSORED.cdf_integral(0, 2), 1 + math.exp(-1))
    close((UniformDistr() + 1e9).cdf_integral(0, 1e9 + 0.5), 0.125)
    assert pc.CauchyDistr().cdf_integral(-np.inf, 0) == Z.cdf_integral(0, np.inf) == math.inf
    assert pc.CauchyDistr().cdf_integral(-np.inf, 0, 1) == -math.inf


def test_measures_of_shape():
    ln2 = math.log(2)
    close([E.cv(), E.raw_skewness(), (-E).raw_skewness()], [1, 2 ** (1 / 3), -(2 ** (1 / 3))])
    close([E.siqr(), E.mmmsd(), E.mean_abs_dev()], [math.log(3) / 2, 1 - ln2, ln2])
    bowley = math.log(4 / 3) / math.log(3)
    close(E.percentile_skew([0.75, 0.5, 0.25]), [bowley, 0, -bowley])
    close([DIE.mean_abs_dev(), CENSORED.mean_abs_dev()], [1.5, ln2 - math.exp(-1)])
    assert (Z + UniformDistr()).raw_skewness() == 0
    assert pc.CauchyDistr().mean_abs_dev() == Z.cv() == math.inf
    constant = pc.ConstDistr(3)
    assert constant.mmmsd() == constant.percentile_skew(0.9) == constant.raw_skewness() == 0


def test_hazard():
    close(Z.hazard(40), float(mp.npdf(40) / mp.ncdf(-40)))  # both underflow
    close(DIE.hazard([0, 1, 1.5, 5, 6, 7]), [0, 0.2, 0, 1, np.inf, np.nan])
    close(CENSORED.hazard(0.5), 1)
    with pytest.warns(pc.AccuracyWarning, match="relative error"):
        assert_allclose(E.hazard(1e8), 1, rtol=1e-6)


def test_bins_keep_their_digits_when_narrow_or_remote():
    with mp.workdps(60):
        for x, width in [(0.3, 1e-12), (-1e-9, 2e-9), (30, 1), (-30, 1e-6), (1, 0.001)]:
            low = -abs(mp.mpf(x) + mp.mpf(width) / 2) - mp.mpf(width) / 2
            close(Z.bin_prob(x, width), float(mp.ncdf(low + width) - mp.ncdf(low)))
    close(DIE.bin_prob([1, 1.5, 2], [1, 0.1, np.inf]), [1 / 6, 0, 4 / 6])
    close(pc.DiscreteDistr([0, 1, 2], [0.5, 1e-30, 0.5]).bin_prob(0.5, 1), 1e-30)
    close(Z.two_tail_prob([-30, 30]), [2 * ndtr(-30)] * 2)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: Z.expect(3), TypeError, "g must be a function"),
        (lambda: Z.expect(abs, 2, 1), ValueError, "a must be at most b"),
        (lambda: Z.partial_moment(np.nan, 1, 1), ValueError, "a must be"),
        (lambda: Z.cdf_integral(0, 1, -1), ValueError, "k must be"),
        (lambda: Z.bin_prob(0, -1), ValueError, "width must not be negative"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call()
