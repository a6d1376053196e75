"""Repeated `diff()` is right or gives a warning, and `characteristicPoints`."""

import warnings

import mpmath
import numpy as np
import pytest
from numpy import inf, pi
from numpy.testing import assert_allclose

import pacalpy as pc


def function(fun, *breaks):
    return pc.PiecewiseFunction(fun=fun, breakPoints=breaks)


def nine_uniforms(x):
    terms = [(-1) ** k * mpmath.binomial(9, k) * max(x / 2 - k, 0) ** 8 for k in range(10)]
    return sum(terms) / mpmath.factorial(8) / 2


def quartic(x):
    return 30 * x * x * (1 - x) ** 2


# The function, its formula, and points.
CASES = {
    "a spline": (
        lambda: pc.iid_sum(pc.UniformDistr(0, 2), 9).get_piecewise_pdf(),
        nine_uniforms,
        [0.5, 4.001, 7.3, 9.0],
    ),
    "normal": (lambda: pc.NormalDistr().get_piecewise_pdf(), mpmath.npdf, [-3, 0, 0.4, 1, 2]),
    "double zeros": (lambda: function(quartic, 0, 1), quartic, [0, 1e-12, 0.3, 1 - 1e-12, 1]),
    "a product": (
        lambda: function(np.sin, 0, 3) * function(np.exp, 0, 3),
        lambda x: mpmath.sin(x) * mpmath.exp(x),
        [0, 1, 1.5, 2.9],
    ),
}


@pytest.mark.parametrize(("make", "formula", "points"), CASES.values(), ids=CASES)
def test_derivatives_are_right_or_loud(make, formula, points):
    f = make()
    with mpmath.workdps(60):
        truths = np.array([list(mpmath.diffs(formula, mpmath.mpf(x), 8)) for x in points], float)
    for order in range(1, 9):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore" if order > 2 else "error")
            f = f.diff()
        for x, truth in zip(points, truths[:, order], strict=True):
            try:
                value = f(x)
            except pc.AccuracyWarning:
                assert order > 2
            else:  # 1e-6 of its size is where the warning starts
                assert abs(value - truth) <= 1e-6 * abs(truths[:, : order + 1]).max()


def test_a_derivative_that_is_all_noise_warns_when_it_is_made():
    f = pc.NormalDistr().get_piecewise_pdf()
    with pytest.warns(pc.AccuracyWarning, match="derivative of order"):
        for _ in range(12):
            f = f.diff().toInterpolated()


def test_characteristic_points():
    values, x = function(np.sin, -1, 4, 9).characteristicPoints()
    assert_allclose(x, [pi / 2, 3 * pi / 2, 5 * pi / 2, -1, 4, 4, 9], rtol=1e-12)
    assert_allclose(values, np.sin(x), rtol=1e-14)
    values, x = pc.BetaDistr(0.5, 0.5).get_piecewise_pdf().characteristicPoints()
    assert_allclose([values, x], [[2 / pi, inf, inf], [0.5, 0, 1]], rtol=1e-12)
    values, x = pc.NormalDistr().get_piecewise_cdf().characteristicPoints()
    assert_allclose([values, x], [[0, 1], [-inf, inf]], rtol=1e-15)
    assert pc.BinomialDistr(2, 0.5).get_piecewise_pdf().characteristicPoints()[1].size == 0
