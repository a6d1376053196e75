"""FunDistr, on densities whose difficulties are not declared."""

import math

import numpy as np
import pytest
from numpy import inf, pi
from numpy.testing import assert_allclose
from scipy import special

import pacalpy as pc
from pacalpy import FunDistr


def normal(x, mean, sd):
    return np.exp(-0.5 * ((x - mean) / sd) ** 2) / (sd * math.sqrt(2 * pi))


LINE = [-inf, inf]
# The density, its ends, and its mean and variance.
DENSITIES = {
    "poles at both ends": (lambda x: 1 / (pi * np.sqrt(1 - x * x)), [-1, 1], 0, 0.5),
    "a strong pole at 1": (lambda x: 0.1 * (1 - x) ** -0.9, [0, 1], 10 / 11, 1 / 21 - 1 / 121),
    "a logarithmic pole": (lambda x: -np.log(x), [0, 1], 1 / 4, 7 / 144),
    "an inner pole": (lambda x: 0.25 / np.sqrt(abs(x - 0.3)), [-0.7, 1.3], 0.3, 0.2),
    "a jump": (lambda x: np.where(x < 1 / 3, 1.5, 0.75), [0, 1], 5 / 12, 37 / 432),
    "a kink": (lambda x: np.exp(-abs(x - pi)) / 2, LINE, pi, 2),
    "a narrower support": (lambda x: np.maximum(1 - abs(x), 0), LINE, 0, 1 / 6),
    "an inner zero": (lambda x: 12 * (x - 0.5) ** 2, [0, 1], 0.5, 0.15),
    "a narrow peak": (lambda x: normal(x, 0.3, 1e-4), [0, 1], 0.3, 1e-8),
    "a narrow peak far out": (lambda x: normal(x, 1e5, 10), [0, inf], 1e5, 100),
    "a layer at an end": (
        lambda x: 0.5 + 5e6 * np.exp(-1e7 * x),
        [0, 1],
        0.25 + 5e-8,
        5 / 48 - 2.5e-8,
    ),
    "two modes": (lambda x: (normal(x, 0, 1) + normal(x, 200, 1)) / 2, LINE, 100, 10001),
    "a heavy tail": (lambda x: 3 / x**4, [1, inf], 1.5, 0.75),
    "no mean": (lambda x: 0.01 * x**-1.01, [1, inf], inf, inf),
    "overflow": (lambda x: np.exp(x) / (1 + np.exp(x)) ** 2, LINE, 0, pi**2 / 3),
    "underflow": (lambda x: x**100 * np.exp(-x) / special.gamma(101), [0, inf], 101, 101),
    "cancellation": (lambda x: (1 + np.cos(x)) / (2 * pi), [-pi, pi], 0, pi**2 / 3 - 2),
    "scalars only": (lambda x: 2 * x if x < 1 else 0, [0, 2], 2 / 3, 1 / 18),
    "the math module": (lambda x: math.exp(-x * x / 2) / math.sqrt(2 * pi), LINE, 0, 1),
    "a constant": (lambda x: 1, [3, 4], 3.5, 1 / 12),
}


@pytest.mark.parametrize("name", DENSITIES)
def test_it_works_in_a_sum(name):
    fun, ends, mean, variance = DENSITIES[name]
    total = FunDistr(fun, ends) + pc.UniformDistr()
    assert_allclose([total.mean(), total.var()], [mean + 0.5, variance + 1 / 12], rtol=1e-12)


def test_a_formula_that_cancels_at_zero_has_its_limit_there():
    law = FunDistr(lambda x: 6 / pi**2 * x / (np.exp(x) - 1), [0, inf])
    assert_allclose(law.mean(), 12 * special.zeta(3) / pi**2, rtol=1e-12)
    assert_allclose(law.pdf(1e-30), 6 / pi**2, rtol=1e-9)  # the formula has 10 digits at 1e-6


def test_the_error_estimate_covers_a_tail_that_ends_in_noise():
    law = FunDistr(lambda x: math.sqrt(pi) * (1 - special.erf(x)), [0, inf])
    x = np.linspace(0, 8, 33)
    survival = np.exp(-x * x) - math.sqrt(pi) * x * special.erfc(x)
    assert np.abs(law.sf(x) - survival).max() <= law.error_estimate() < 1e-9


def test_a_peak_too_narrow_to_find_shows_in_the_total():
    def spiked(x):
        return 0.5 + 0.5 * normal(x, 0.3, 1e-6)

    with pytest.warns(UserWarning, match=r"total of the density is 0\.5"):
        FunDistr(spiked, [0, 1]).mean()
    assert_allclose(FunDistr(spiked, [0, 0.3, 1]).mean(), 0.4, rtol=1e-10)


@pytest.mark.parametrize(
    ("fun", "message"),
    [(lambda x: x - 0.25, "negative"), (lambda x: 0 * x, "0 wherever"), (np.exp, "normalize=True")],
)
def test_what_is_no_density_is_refused(fun, message):
    with pytest.raises(ValueError, match=message):
        FunDistr(fun, [0, 1]).mean()


@pytest.mark.parametrize("dip", [1e-16, 1e-13, 1e-11])
@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_a_dip_below_zero_by_rounding_is_zero(dip, scale):
    ramp = FunDistr(lambda x: ((x / scale + 1) / 2 - dip) / scale, [-scale, scale])
    assert ramp.mean() == pytest.approx(scale / 3, rel=1e-13 + 3 * dip)  # it loses 2 dip of mass
    assert ramp.pdf(-scale) == 0


@pytest.mark.parametrize(
    ("fun", "breaks"),
    [
        (lambda x: (x + 1) / 2 - 1e-7, [-1, 1]),
        (lambda x: np.exp(-x) - 1e-10, [0, inf]),
        (lambda x: normal(x, 0, 1e-6) - 1e-3, [-1, 0, 1]),
        (lambda x: -x, [0, 1]),
    ],
)
def test_a_deeper_dip_is_an_error(fun, breaks):
    with pytest.raises(ValueError, match="cannot be negative"):
        FunDistr(fun, breaks).mean()


@pytest.mark.parametrize("n", [4, 5, 6])
def test_a_zero_of_high_order_that_rounding_swamps(n):
    def irwin_hall(x):
        terms = [(-1) ** k * math.comb(n, k) * np.maximum(x - k, 0) ** (n - 1) for k in range(n)]
        return sum(terms) / math.factorial(n - 1)

    assert FunDistr(irwin_hall, range(n + 1)).var() == pytest.approx(n / 12, rel=1e-11)


@pytest.mark.parametrize("total", [1e-9, 0.5, 6, 1e9])
def test_a_density_is_integrated_before_it_is_normalised(total):
    ramp = pc.PiecewiseFunction(fun=lambda x: total * x / 2, breakPoints=[0, 2])
    for variable in (FunDistr(ramp, [0, 2]), pc.PDistr(ramp)):
        pdf = variable.get_piecewise_pdf()
        assert pdf.integrate() == pytest.approx(total, rel=1e-13, abs=0)
        with pytest.raises((ValueError, UserWarning), match="normalize=True"):
            variable.mean()
        variable.piecewise_pdf = pdf / pdf.integrate()
        assert variable.mean() == pytest.approx(4 / 3, rel=1e-13)


@pytest.mark.parametrize(("power", "breaks"), [(-1, [0, 2]), (-1.1, [0, 2]), (-0.5, [1, inf])])
def test_a_density_with_no_finite_total_is_not_integrated(power, breaks):
    with pytest.raises(ValueError, match="total"):
        FunDistr(lambda x: x**power, breaks).get_piecewise_pdf().integrate()


@pytest.mark.parametrize(("start", "height"), [(0.3, 2), (0.71234, 0.5), (0.0505, 0)])
def test_a_narrow_box_that_the_survey_meets_is_not_stepped_over(start, height):
    def f(x):
        return np.where((start < x) & (x < start + 0.002), height, 1.0)

    total = 1 + 0.002 * (height - 1)
    assert FunDistr(f, [0, 1], normalize=True).pdf(0.9) == pytest.approx(1 / total, rel=1e-12)
