"""Values at the edges of the doubles, where an answer once went wrong without a word."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import pacalpy as pp
from pacalpy import (
    CauchyDistr,
    ChiSquareDistr,
    DiscreteDistr,
    GammaDistr,
    LogLogisticDistr,
    NormalDistr,
    StudentTDistr,
    UniformDistr,
    cupid,
    exp,
    log,
)


def test_an_atom_very_near_zero_is_not_zero():
    assert pp.min(UniformDistr(), 1e-35).cdf(5e-36) == pytest.approx(5e-36, rel=1e-13, abs=0)
    pole = GammaDistr(0.01, 1)
    share = special.gammainc(0.01, 5e-36)
    assert pp.min(pole, 1e-35).cdf(5e-36) == pytest.approx(share, rel=1e-13)
    shifted = pole + DiscreteDistr([0, 1e-35], [0.5, 0.5])
    assert shifted.cdf(5e-36) == pytest.approx(share / 2, rel=1e-13)


def test_a_deviation_whose_square_overflows():
    assert (-cupid.Lognormal(0, 19)).std() == pytest.approx(math.exp(361), rel=1e-12)


def test_a_finite_density_at_an_anchor_that_a_tail_leads_to():
    ratio = NormalDistr(0.27, 1) / pp.sqrt(ChiSquareDistr(0.001) / 0.001)
    exact = stats.norm.pdf(0.27) * math.sqrt(2000) * special.poch(0.0005, 0.5)
    assert ratio.pdf(0) == pytest.approx(exact, rel=1e-8)


def test_a_logarithm_brings_back_a_heavy_tail():
    x = np.array([1e5, 1e20, 1e60, 1e120])
    back = log(3 * exp(CauchyDistr()))
    assert_allclose(back.sf(x + math.log(3)), np.arctan(1 / x) / np.pi, rtol=1e-12)
    assert math.isnan(back.mean())
    assert log(exp(StudentTDistr(2.5))).var() == pytest.approx(5, rel=1e-13)


@pytest.mark.parametrize(
    ("variable", "cdf"),
    [
        (log(GammaDistr(0.001, 1)), lambda x: np.exp(0.001 * x - special.gammaln(1.001))),
        ((NormalDistr() + 1e20) - 1e20, special.ndtr),
        (
            pp.cos(pp.asin(pp.cos(pp.min(LogLogisticDistr(0.5, 1e-9), 1)))),
            stats.fisk(0.5, scale=1e-9).cdf,
        ),
    ],
)
def test_draws_are_not_spoilt_by_rounding_on_the_way(variable, cdf):
    first = variable.rand(2000, rng=1)
    assert stats.kstest(first, cdf).pvalue > 0.01
    assert (variable.rand(2000, rng=1) == first).all()


def test_a_tail_that_ends_with_the_last_atom_has_moments():
    count, other = cupid.Geometric(0.7), cupid.Logistic(0, 0.1)
    # The mean of the logistic variable is 0, less what it exceeds each count by.
    k = np.arange(count.range()[0], 60)
    exact = -float(count.pmf(k) @ (0.1 * np.log1p(np.exp(-k / 0.1))))
    assert pp.min(count, other).mean() == pytest.approx(exact, abs=1e-15)


def test_a_shallow_law_can_be_conditioned():
    x, y, z = (pp.ExponentialDistr() for _ in range(3))
    share = pp.propagate((x + y) / (y + z))
    # By symmetry it is as likely to be below 1/2 as above 2, and has its median at 1.
    assert (share | pp.Gt(1)).sf(2) == pytest.approx(2 * share.cdf(0.5), rel=1e-9)
    assert share.partial_moment(1, math.inf, 0) == pytest.approx(0.5, rel=1e-9)


def test_the_generating_function_of_a_count_plus_noise():
    total = cupid.Poisson(3) + UniformDistr()
    exact = math.exp(3 * math.expm1(0.7)) * math.expm1(0.7) / 0.7
    assert total.mgf(0.7) == pytest.approx(exact, rel=1e-13)
    assert (cupid.Geometric(0.5) + UniformDistr()).mgf(0.7) == math.inf


def test_many_quantiles_of_a_narrow_bulk_far_beyond_doubles():
    # Its size is a gamma variable of shape 1e6, to the power 1e6. The nodes' rounding shows there.
    size, p = abs(cupid.GenNor1(0, 1, 1e-6)), np.linspace(0.1, 0.9, 5000)
    with pytest.warns(pp.AccuracyWarning):
        assert np.isposinf(size.quantile(p)).all()
        assert_allclose(log(size).quantile(p), 1e6 * np.log(stats.gamma(1e6).ppf(p)), rtol=1e-10)


def test_an_atom_on_a_pole_of_the_tangent_is_refused():
    with pytest.raises(pp.DomainError, match="odd multiple"):
        pp.tan(pp.acos(DiscreteDistr([0, 0.5], [0.5, 0.5]))).mean()


def test_the_cosine_of_a_tiny_angle():
    fall = 1 - pp.cos(NormalDistr(0, 1e-40))
    assert fall.cdf(0.5e-80) == pytest.approx(math.erf(math.sqrt(0.5)), rel=1e-13)


def test_a_logarithm_warns_only_if_it_meets_mass_that_is_out_of_reach():
    remote = exp(exp(CauchyDistr()))  # some of it lies beyond exp(1e100)
    assert log(1 + 1 / remote).cdf(math.log1p(1 / math.e)) == pytest.approx(0.5, rel=1e-13)
    with pytest.warns(pp.AccuracyWarning, match="too extreme"):
        log(remote).median()
