"""`propagate` chooses the order of a long sum or product, and the law is the same."""

import itertools
import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from pacalpy import (
    BetaDistr,
    CauchyDistr,
    DiscreteDistr,
    ExponentialDistr,
    GammaDistr,
    NormalDistr,
    TrapezoidalDistr,
    UniformDistr,
    cupid,
    exp,
    propagate,
    sqrt,
)
from tests.tolerances import close


@pytest.mark.parametrize("widths", [[1 + k**0.5 for k in range(11)], [0.4**k for k in range(9)]])
@pytest.mark.parametrize("share", [1e-9, 0.1, 0.45])
def test_a_sum_of_unequal_uniforms(widths, share):
    t, sizes = Fraction(share * sum(widths)), list(map(Fraction, widths))
    corners = (c for n in range(len(sizes)) for c in itertools.combinations(sizes, n))
    volume = sum((-1) ** len(c) * max(t - sum(c), 0) ** len(sizes) for c in corners)
    exact = volume / math.factorial(len(sizes)) / math.prod(sizes)
    assert propagate(sum(UniformDistr(0, w) for w in widths)).cdf(float(t)) == close(exact, 1e-12)


def test_a_titration_with_twenty_inputs():
    def volume(k):
        return TrapezoidalDistr(k - 0.03, k, k, k + 0.03) + UniformDistr(-0.001 * k, 0.001 * k)

    sizes, divisors = range(11, 19), range(1, 4)
    top = math.prod(map(volume, sizes)) * NormalDistr(1, 0.001)
    result = propagate(top / math.prod(UniformDistr(k, k + 0.01) for k in divisors))
    squares = [k * k + 0.03**2 / 6 + (0.001 * k) ** 2 / 3 for k in sizes]
    squares += [1 / (k * (k + 0.01)) for k in divisors]
    assert result.moment(2, 0) == close(math.prod(squares) * (1 + 1e-6), 1e-12)


def test_a_product_of_betas_whose_shapes_follow_on():
    result = propagate(-2 * BetaDistr(0.5, 1) * BetaDistr(1.5, 2) * BetaDistr(3.5, 0.5))
    t = np.array([1e-100, 0.3, 0.999])
    assert_allclose(result.pdf(-2 * t), stats.beta(0.5, 3.5).pdf(t) / 2, rtol=1e-12)


def test_factors_of_either_sign():
    sign = UniformDistr(-1, 3) * NormalDistr(1, 1) / UniformDistr(-2, -1) / CauchyDistr()
    assert propagate(sign).cdf(0) == close(0.5)
    product = propagate(UniformDistr(-1, 3) * UniformDistr(-3, 2) / -UniformDistr(1, 2))
    assert product.cdf(0) == close(0.75 * 0.4 + 0.25 * 0.6)
    assert product.mean() == close(0.5 * math.log(2))


def test_copies_of_one_law_and_others_like_it():
    parts = [ExponentialDistr(0.5) for _ in range(13)] + [2 * GammaDistr(k, 1) for k in (2, 2, 3)]
    t = np.array([1e-5, 40, 3000])
    assert_allclose(propagate(sum(parts)).logpdf(t), stats.gamma(20, scale=2).logpdf(t), 1e-13)


def test_merged_normals_keep_the_digits_of_their_means():
    result = propagate(NormalDistr(0.1, 3e-15) + NormalDistr(2.1, 12e-15) / 3)
    with mpmath.workdps(40):
        exact = mpmath.ncdf(0.8, mpmath.mpf(0.1) + mpmath.mpf(2.1) / 3, 5e-15)
    assert result.cdf(0.8) == close(float(exact), 1e-12)


def test_a_product_of_lognormals():
    result = propagate(3 * sqrt(exp(NormalDistr(1, 0.6))) / cupid.Lognormal(2, 0.2) ** 2)
    t = np.array([1e-8, 0.1, 1e4])
    assert_allclose(result.pdf(t), stats.lognorm(0.5, scale=3 * math.exp(-3.5)).pdf(t), 1e-12)


def test_a_normal_whose_density_was_assigned_is_not_merged():
    x = NormalDistr()
    x.piecewise_pdf = UniformDistr().get_piecewise_pdf()
    assert propagate(x + NormalDistr() + NormalDistr()).var() == close(2 + 1 / 12)


def test_atoms_keep_their_ties():
    dice = [DiscreteDistr([1, 2], [0.5, 0.5]) for _ in range(3)]
    assert propagate((dice[0] + dice[1] + dice[2]) * 0.1).pmf(0.4) == close(3 / 8)
