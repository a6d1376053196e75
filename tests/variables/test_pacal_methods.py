"""The methods that Distr has under PaCAL's names."""

import math

import numpy as np
import pytest
from scipy import special, stats

from pacalpy import (
    BetaDistr,
    BinomialDistr,
    CauchyDistr,
    ChiSquareDistr,
    ConstDistr,
    DiscreteDistr,
    ExponentialDistr,
    FunDistr,
    GammaDistr,
    Inf,
    LaplaceDistr,
    NormalDistr,
    OneDistr,
    UniformDistr,
    exp,
    max,
)
from tests.tolerances import close

N, U, D = NormalDistr, UniformDistr, DiscreteDistr


@pytest.mark.parametrize(
    ("variable", "name"),
    [
        (N() + U(), "N(0.0,1.0)+U(0.0,1.0)"),
        (U(0, 1) / (U(-1, 0) - BinomialDistr(2, 0.3)), "U(0,1)/(U(-1,0)-Binom(2,0.3))"),
        (CauchyDistr(gamma=2, center=5), "Cauchy(5,2)"),
        (exp(abs(ChiSquareDistr(np.int64(3)))), "exp(|Chi2(3)|)"),
        (max(D([1, 2], [0.5, 0.5]), ConstDistr(1.5)) * OneDistr(), "max(Di(2), 1.5)*1.0"),
        (2 * FunDistr(abs, [-1, 1]), "2*FUN(-1,1)"),
    ],
)
def test_names(variable, name):
    assert variable.getName() == name


def test_a_symbol_names_the_variable(capsys):
    x = N()
    x.setSym("length")
    (x + U(0, 1)).summary()
    assert capsys.readouterr().out.splitlines()[1].strip() == "length+U(0,1)"


def test_other_spellings():
    x = N() + N()
    assert x.ci(1e-20) == close(np.array([1, -1]) * math.sqrt(2) * special.ndtri(5e-21))
    assert x.ccdf_value(20) == close(0.5 * special.erfc(10), 1e-12)
    assert x.log_pdf([0]) == close([-0.5 * math.log(4 * math.pi)])
    assert x.get_piecewise_ccdf_interp()(2) == close(0.5 * special.erfc(1))
    assert x.get_piecewise_cdf_interp()(-2) == close(0.5 * special.erfc(1))
    assert (x.range_(), x.is_nonneg(), exp(x).is_nonneg()) == ((-Inf, Inf), False, True)
    assert CauchyDistr().tail_exponent() == (-2, -2)
    assert x.meanf(math.cos) == close(math.exp(-1))
    assert D([1, 2], [0.25, 0.75]).meanf(lambda k: k * k) == close(3.25)


def test_five_numbers():
    low, high = -math.log(0.975), math.log(40)
    expected = [0, low, math.log(2), high, high + 1.5 * math.log(3)]
    assert ExponentialDistr().five_number_summary() == close(expected)


@pytest.mark.parametrize(
    ("x", "y", "divergence"),
    [
        (N(), N(1, 2), math.log(2) - 0.25),
        (N(), N(0, 0.01), math.log(0.01) + 4999.5),
        (U(), BetaDistr(0.5, 0.5), math.log(math.pi) - 1),
        (BetaDistr(0.5, 0.5), U(), math.log(4 / math.pi)),
        (CauchyDistr(), CauchyDistr(3), math.log(4 / 3)),
        (D([1, 2], [0.5, 0.5]), D([1, 2], [0.25, 0.75]), 0.5 * math.log(4 / 3)),
        (CauchyDistr(), N(), Inf),
        (CauchyDistr(), LaplaceDistr(), Inf),
        (N(), U(), Inf),
        (D([1, 2], [0.5, 0.5]), N(), Inf),
    ],
)
def test_kullback_leibler(x, y, divergence):
    assert x.KL_dist(y) == close(divergence, 1e-12)


def test_l2_distance():
    assert N().L2_dist(N(1, 1)) == close(math.sqrt(-math.expm1(-0.25) / math.sqrt(math.pi)))
    assert D([1, 2], [0.5, 0.5]).L2_dist(D([2, 3], [0.5, 0.5])) == close(math.sqrt(0.5))
    assert (N(0, 3) + N(0, 4)).L2_dist(N(0, 5)) < 1e-14
    with pytest.raises(TypeError, match="must be a distribution"):
        N().L2_dist(1)


def test_interpolation_errors_are_listed_by_segment():
    x = GammaDistr(0.5, 1) + U()
    rows = x.interp_error_by_segment()
    assert [row[:2] for row in rows] == [(0, 1), (1, Inf)]
    assert 0 < x.interp_error() == np.max([row[2] for row in rows]) < 1e-12
    assert D().interp_error() == 0


def test_draws_by_inversion():
    assert stats.kstest((N(0, 3) + N(0, 4)).rand_invcdf(2000, rng=0) / 5, "norm").pvalue > 0.01
    assert type(N().rand_invcdf()) is float
    assert N().rand_invcdf((2, 3), use_interpolated=False).shape == (2, 3)
