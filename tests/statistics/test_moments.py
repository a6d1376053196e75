import math

import numpy as np
import pytest
from mpmath import mp

from pacalpy import (
    AccuracyWarning,
    BetaDistr,
    Between,
    CauchyDistr,
    ConstDistr,
    ExponentialDistr,
    GammaDistr,
    Gt,
    LevyDistr,
    Lt,
    MixDistr,
    NormalDistr,
    ParetoDistr,
    StudentTDistr,
    UniformDistr,
    exp,
    iid_average_geom,
    iid_min,
    iid_sum,
    sign,
    sin,
)


def close(value, rel=1e-13):
    return pytest.approx(float(value), rel=rel, abs=0)


def test_the_figures_of_a_computed_gamma_law():
    gamma = GammaDistr(1.5, 2) + GammaDistr(2.5, 2)
    assert (gamma.mean(), gamma.var(), gamma.mode()) == (close(8), close(16), close(6))
    assert (gamma.skewness(), gamma.kurtosis()) == (close(1), close(4.5))
    assert gamma.moment(10, 0) == close(2**10 * mp.rf(4, 10))
    assert gamma.moment(-1.5, 0) == close(2**-1.5 * mp.rf(4, -1.5))
    assert gamma.entropy() == close(4 + mp.log(12) - 3 * mp.digamma(4))
    assert gamma.range() == (0, math.inf)
    assert gamma.tailexp() == (None, -math.inf)


def test_the_figures_of_a_computed_cauchy_law():
    cauchy = CauchyDistr(1, 1) + CauchyDistr(2, 0)
    assert (cauchy.median(), cauchy.mode(), cauchy.medianad()) == (close(1), close(1), close(3))
    assert cauchy.iqrange(0.25) == close(6)
    assert cauchy.entropy() == close(math.log(12 * math.pi))
    assert cauchy.tailexp() == (-2, -2) == (CauchyDistr() * CauchyDistr()).tailexp()


def test_modes():
    assert (UniformDistr(0, 1) + UniformDistr(0, 4)).mode() == close(2.5)
    assert (3 + BetaDistr(0.5, 0.2)).mode() == 4
    assert ExponentialDistr().mode() == 0
    assert MixDistr([0.6, 0.4], [NormalDistr(), NormalDistr(50, 0.1)]).mode() == close(50)


@pytest.mark.parametrize(
    ("variable", "moments"),
    [
        (CauchyDistr(), [math.nan, math.nan]),
        (-LevyDistr(), [-math.inf, math.inf]),
        (ParetoDistr(1), [math.inf, math.inf]),
        (ParetoDistr(1.001), [1.001 / (1.001 - 1), math.inf]),
        (ParetoDistr(1) * ParetoDistr(1), [math.inf, math.inf]),
        (StudentTDistr(2), [0, math.inf]),
        (MixDistr([1 - 1e-9, 1e-9], [NormalDistr(), CauchyDistr()]), [math.nan, math.nan]),
        (1 / NormalDistr(5, 1), [math.nan, math.nan]),
    ],
    ids=repr,
)
def test_moments_exist_as_the_tails_decide(variable, moments):
    total = variable + UniformDistr(-1, 1)
    np.testing.assert_allclose([total.mean(), total.var()], moments, rtol=1e-11, atol=1e-13)


def test_a_remote_tail_does_not_take_the_mean_away():
    truth = mp.quad(lambda x: mp.npdf(x, 2, 0.1) / x, [0.5, 2, 3.5])
    assert (1 / NormalDistr(2, 0.1)).mean() == close(truth)
    assert (1 / NormalDistr(2, 0.1)).moment(1, 0) == close(truth)  # all of one side is remote


def test_only_the_side_that_diverges_is_cut():
    remote, slow = -1 / NormalDistr(2, 0.1), ParetoDistr(2.5)
    total = (remote | Lt(0)) + slow
    assert total.var() - remote.var() == close(2.5 / 1.5**2 / 0.5, rel=1e-12)
    assert (remote + StudentTDistr(3)).var() - remote.var() == close(3, rel=1e-12)


def test_moments_at_extreme_scales_and_depths():
    assert (NormalDistr(0, 3e200) + NormalDistr(0, 4e200)).std() == close(5e200)
    assert (NormalDistr(1e15, 3e-3) + NormalDistr(0.1, 4e-3)).std() == close(5e-3)
    assert exp(NormalDistr(0, 35)).mean() == close(mp.exp(35**2 / 2), rel=1e-12)
    assert math.isnan(ConstDistr(3).skewness())


def test_logarithms_go_on_where_probabilities_underflow():
    normal = NormalDistr(0, 3) + NormalDistr(0, 4)
    for z in (50, 3000):
        assert normal.logpdf(5 * z) == close(mp.log(mp.npdf(z) / 5))
        assert normal.logcdf(-5 * z) == normal.logsf(5 * z) == close(mp.log(mp.ncdf(-z)))
    assert (UniformDistr() + UniformDistr()).logpdf(3) == -math.inf


def test_a_remote_atom_is_fitted_deeper_too():
    signs = sign(NormalDistr(50, 1))
    assert signs.logcdf(-1) == signs.logpdf(-1) == close(mp.log(mp.ncdf(-50)))


def test_a_standard_value_beyond_doubles():
    truth = (mp.mpf(1e-300) / 1e100) ** 0.001 / mp.gamma(1.001)
    assert GammaDistr(0.001, 1e100).cdf(1e-300) == close(truth)


def test_a_width_below_the_digits_of_its_anchor_is_loud():
    with pytest.warns(AccuracyWarning, match="too narrow"):
        sin(NormalDistr(1, 1e-40)).std()


def test_conditions_however_far_out():
    beyond = (NormalDistr(0, 3) + NormalDistr(0, 4)) | Gt(500)
    assert beyond.mean() == close(5 * mp.npdf(100) / mp.ncdf(-100))
    assert (NormalDistr() | Between(1, 1 + 2**-40)).cdf(1 + 2**-41) == close(0.5, rel=1e-11)
    valley = MixDistr([0.5, 0.5], [NormalDistr(-60, 1), NormalDistr(60, 1)]) | Between(-1, 1)
    assert valley.cdf(0) == close(0.5, rel=1e-11)


def test_lists_of_partial_results():
    means = [x.mean() for x in iid_average_geom(UniformDistr(), 3, all=True)]
    assert means == [close((n / (n + 1)) ** n) for n in (1, 2, 3)]
    assert [x.mean() for x in iid_min(ExponentialDistr(), 2, all=True)] == [close(1), close(0.5)]


def test_a_million_copies():
    total = iid_sum(ExponentialDistr(), 10**6)
    assert (total.mean(), total.var()) == (close(1e6), close(1e6))
    assert total.skewness() == close(2e-3, rel=1e-10)


def test_break_points_are_let_go():
    widths = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53])
    total = sum(UniformDistr(0, width) for width in widths)
    assert total.var() == close((widths**2).sum() / 12)
    assert total._law().density.curve.panel_count < 100


def test_summary_says_why_a_moment_is_missing(capsys):
    (NormalDistr() / NormalDistr()).summary()
    printed = capsys.readouterr().out
    assert "mean  =  nan" in printed
    assert "|x|^-2" in printed
    assert "median and the interval" in printed
