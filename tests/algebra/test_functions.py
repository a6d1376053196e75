"""Each function of a variable, against the cdf of its argument at the preimages."""

import math

import numpy as np
import pytest
from mpmath import mp

import pacalpy
from pacalpy import (
    BernoulliDistr,
    BetaDistr,
    CauchyDistr,
    DiscreteDistr,
    DomainError,
    GammaDistr,
    NormalDistr,
    UniformDistr,
    cos,
    exp,
    log,
    sqrt,
    tan,
)

INVERSES = {
    "exp": mp.log,
    "expm1": mp.log1p,
    "log": mp.exp,
    "log2": lambda y: 2**y,
    "log10": lambda y: 10**y,
    "log1p": mp.expm1,
    "sqrt": lambda y: y * y,
    "sin": mp.asin,
    "cos": mp.acos,
    "tan": mp.atan,
    "asin": mp.sin,
    "acos": mp.cos,
    "atan": mp.tan,
    "sinh": mp.asinh,
    "cosh": mp.acosh,
    "tanh": mp.atanh,
    "sigmoid": lambda y: mp.log(y / (1 - y)),
}


@pytest.mark.parametrize("scale", [1, 1e-6])
@pytest.mark.parametrize("name", INVERSES)
def test_monotone_branch_with_poles_at_both_ends(name, scale):
    result = getattr(pacalpy, name)(scale * BetaDistr(0.5, 0.25))
    assert abs(result.int_error()) < 1e-14
    for y in result.quantile([0.05, 0.3, 0.5, 0.7]):
        with mp.workdps(50):
            truth = mp.betainc(0.5, 0.25, 0, INVERSES[name](mp.mpf(y)) / scale, regularized=True)
        tail = result.sf(y) if name in ("cos", "acos") else result.cdf(y)
        assert tail == pytest.approx(float(truth), rel=1e-13)


@pytest.mark.parametrize("name", [*INVERSES, "sign"])
def test_atoms_numbers_and_arrays(name):
    function = getattr(pacalpy, name)
    points = function([0.25, 0.5])
    assert isinstance(function(0.25), float)
    assert function(DiscreteDistr([0.25, 0.5], [0.5, 0.5])).mean() == pytest.approx(points.mean())
    if name != "sign":
        assert float(INVERSES[name](points[0])) == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("variable", "characteristic"),
    [
        (NormalDistr(1, 2), math.cos(1) * math.exp(-2)),
        (CauchyDistr(0.01, 3), math.cos(3) * math.exp(-0.01)),
        (UniformDistr(0, 1e6), math.sin(1e6) / 1e6),
        (GammaDistr(0.5, 1e4), ((1 - 1e4j) ** -0.5).real),
        (NormalDistr(1e9, 0.5), math.cos(1e9) * math.exp(-0.125)),
    ],
    ids=repr,
)
def test_cosine_takes_every_branch(variable, characteristic):
    assert cos(variable).mean() == pytest.approx(characteristic, abs=1e-14)


def test_tangent_of_a_cauchy_variable_is_cauchy():
    assert tan(CauchyDistr()).sf(1e20) == pytest.approx(
        math.tanh(1) / math.pi * 1e-20, rel=1e-12, abs=0
    )


@pytest.mark.parametrize("k", [-3, -2, -1, 2, 3, 4])
def test_whole_powers_of_either_sign(k):
    y, root = 1.7, 1.7 ** (1 / k)
    inside = mp.ncdf(root, 0.5) - mp.ncdf(-root if k % 2 == 0 else 0, 0.5)
    truth = inside if k < 0 else 1 - inside - (mp.ncdf(0, 0.5) if k % 2 else 0)
    assert (NormalDistr(0.5, 1) ** k).sf(y) == pytest.approx(float(truth), rel=1e-13)


def test_powers_with_atoms_on_either_side():
    assert (UniformDistr() ** DiscreteDistr([0, 2], [0.5, 0.5])).mean() == pytest.approx(2 / 3)
    assert ((3 * BernoulliDistr()) ** UniformDistr()).mean() == pytest.approx(1 / math.log(3))
    assert (DiscreteDistr([-2, 3], [0.5, 0.5]) ** (1 + BernoulliDistr())).mean() == 3.5


def test_the_ends_of_a_product_are_exact():
    assert (UniformDistr(1, 2) * UniformDistr(3, 7) - 3).range() == (0, 11)
    assert sqrt(UniformDistr(4, 9)).range() == (2, 3)


def test_numpy_functions():
    x = UniformDistr(0, 1)
    assert np.hypot(x, 0.0).mean() == np.absolute(-x).mean() == pytest.approx(0.5)
    assert np.square(x).mean() == np.power(x, 2).mean() == pytest.approx(1 / 3)
    assert np.minimum(0.5, x).mean() == pytest.approx(0.375)
    assert [term.mean() for term in np.array([2.0, 4.0]) * x] == pytest.approx([1, 2])


def test_negligible_mass_outside_a_domain_is_dropped_and_counted():
    dropped = float(mp.ncdf(-7.2))
    assert dropped <= log(NormalDistr(7.2, 1)).error_estimate() < 3 * dropped
    with pytest.raises(DomainError, match=r"0\.00135.*Gt\(0\)"):
        log(NormalDistr(3, 1)).mean()
    with pytest.raises(DomainError, match="Between"):
        pacalpy.asin(UniformDistr(0, 2)).rand(100, rng=0)


def test_mass_beyond_doubles_is_kept():
    heavy = exp(CauchyDistr())
    assert heavy.sf(1e300) == pytest.approx(math.atan(1 / math.log(1e300)) / math.pi, rel=1e-13)
    assert log(heavy).cdf(-1e5) == pytest.approx(math.atan(1e-5) / math.pi, rel=1e-11)
    assert abs((heavy + exp(CauchyDistr())).int_error()) < 1e-13
    assert exp(heavy).cdf(10) == pytest.approx(0.5 + math.atan(math.log(math.log(10))) / math.pi)
    with pytest.warns(pacalpy.AccuracyWarning, match="too extreme"):
        log(exp(exp(CauchyDistr()))).median()
