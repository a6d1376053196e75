"""The fit, the tails and the convolution, called without the layers above them."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from pacalpy._ext import vector
from pacalpy._ext.convolution import Convolution
from pacalpy._ext.curve import curve_from, joined
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._ext.fitting import fit
from pacalpy._ext.masses import Share
from pacalpy._ext.sources import Callback
from pacalpy._ext.tails import Tail

HALF_LINE = [(DoubleDouble(0.0), DoubleDouble(math.inf), 1.0, math.nan, 0.0)]


@pytest.fixture(autouse=True, params=["fastest", "portable"])
def instruction_set(request):
    vector.use_portable_loops(request.param == "portable")
    assert request.param == "fastest" or vector.instruction_set() == "portable"
    yield
    vector.use_portable_loops(False)


def fitted(level, arms=HALF_LINE, budget=3000):
    with np.errstate(all="ignore"):
        return fit(Callback(lambda _, d, log_d: level(d, log_d)), arms, 700, 0, budget)


def gamma(shape):
    return fitted(lambda d, log_d: shape * log_d - d - special.gammaln(shape))


@pytest.mark.parametrize("shape", [0.01, 0.5, 1, 3.7])
def test_a_fit_finds_the_power_at_its_anchor_and_keeps_relative_accuracy(shape):
    curve = gamma(shape)
    assert curve.outline()[0][3] == pytest.approx(shape, rel=1e-13)
    x = np.array([1e-60, 1e-5, 0.7, 30, 600])
    truth = (shape - 1) * np.log(x) - x - special.gammaln(shape)
    assert_allclose(curve.log_values(x, 0)[0], truth, rtol=2e-15, atol=1e-14)


def test_a_power_tail_ends_in_an_exact_line():
    curve = fitted(lambda d, log_d: log_d - 1.25 * np.logaddexp(0, log_d))
    assert curve.line(True)[2]
    assert curve.outline()[0][4] == pytest.approx(-0.25, rel=1e-13)
    assert math.exp(Tail(curve, False).log_total) == pytest.approx(4, rel=1e-14)


@pytest.mark.parametrize("interpolated", [False, True])
def test_tails_and_their_inverses(interpolated):
    below, above = (Tail(gamma(1), upper, interpolated) for upper in (False, True))
    x = np.array([1e-200, 1e-9, 0.3, 2, 50, 650])
    assert_allclose(Share(above, below, 0.7, 1).values(x, True), -x, rtol=1e-13)
    assert_allclose(above.points(-x[2:]), x[2:], rtol=2e-14)
    assert_allclose(below.points(np.log(-np.expm1(-x[:4]))), x[:4], rtol=2e-13)


@pytest.mark.parametrize(("a", "b"), [(0.5, 0.5), (0.02, 0.98), (1, 1), (0.3, 7.7)])
def test_gamma_curves_convolve(a, b):
    curve = fit(Convolution([(gamma(a), gamma(b))], 0), HALF_LINE, 700, 0, 3000)
    x = np.array([1e-30, 0.01, 1.5, 40, 500])
    truth = (a + b - 1) * np.log(x) - x - special.gammaln(a + b)
    assert_allclose(curve.log_values(x, 0)[0], truth, rtol=4e-15, atol=2e-14)


def test_a_spent_budget_shows_as_error():
    arm = [(DoubleDouble(0.0), DoubleDouble(1.0), 1.0, 1.0, 0.0)]
    curve = fitted(lambda d, log_d: log_d + 0.01 * np.sin(1e7 * d), arm, budget=50)
    assert curve.panel_count < 400
    assert curve.errors()[1] > 1e-4


def test_a_description_rebuilds_the_curve():
    curve, x = gamma(0.3), np.geomspace(1e-9, 100, 50)
    assert_allclose(curve_from(curve.describe()).log_values(x, 0)[0], curve.log_values(x, 0)[0])


@pytest.mark.parametrize("curve", [lambda: gamma(2), lambda: joined([])])
def test_awkward_arrays_cannot_crash_it(curve):
    curve = curve()
    odd = np.array([np.nan, np.inf, -np.inf, 0.0, -0.0, 5e-324, 1.8e307, -1.0])
    below, above = Tail(curve, False, True), Tail(curve, True)
    for x in (odd, np.empty(0)):
        assert curve.log_values(x, 0)[0].shape == below.points(x).shape == x.shape
        assert Share(below, above, 1.0, 1.0).values(x, False).shape == x.shape
        for parts in np.random.default_rng(0).permuted(np.tile(x, (30, 5, 1)), axis=2):
            assert curve.levels(*parts, 0.0).shape == above.log_masses_at(*parts, 0.0).shape
    with pytest.raises(ValueError, match="contiguous"):
        curve.log_values(odd[::2], 0)
    with pytest.raises(ValueError, match="differ in length"):
        curve.levels(odd, odd, odd, odd, odd[:3], 0.0)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 1e308])
def test_a_source_of_nonsense_ends_and_does_not_pass_for_a_density(value):
    curve = fitted(lambda d, _: np.full(d.shape, value), budget=100)
    assert not abs(Tail(curve, False).log_total) < 100
