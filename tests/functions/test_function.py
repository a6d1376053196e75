"""Piecewise functions against closed forms, with poles, tails and atoms."""

import copy
import math
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from pacalpy import (
    AccuracyWarning,
    BetaDistr,
    BinomialDistr,
    CauchyDistr,
    ConstSegment,
    DiracSegment,
    DiscreteDistr,
    ExponentialDistr,
    GammaDistr,
    Inf,
    MInfSegment,
    MixDistr,
    NormalDistr,
    PDistr,
    PiecewiseDistribution,
    PiecewiseFunction,
    PInfSegment,
    Segment,
    SegmentWithPole,
    UniformDistr,
    min,
)
from tests.tolerances import close

N, U, D = NormalDistr, UniformDistr, DiscreteDistr


def function(fun, *breaks):
    return PiecewiseFunction(fun=fun, breakPoints=breaks)


def pdf(variable):
    return variable.get_piecewise_pdf()


def atoms(f):
    return [(atom.a, atom.f) for atom in f.getDiracs()]


def phi(x):
    return np.exp(-0.5 * np.square(x)) / math.sqrt(2 * math.pi)


@pytest.mark.parametrize(
    ("fun", "breaks", "total"),
    [
        (np.sin, (0, 3), 1 - math.cos(3)),
        (math.sin, (-1, 0.5, 40), math.cos(1) - math.cos(40)),
        (lambda x: 2, (1, 4), 6),
        (np.log, (0, 1), -1),
        (lambda x: -(x**-0.99), (0, 1), -100),
        (lambda x: x / np.sqrt((1 - x) * (1 + x)), (-1, 0), -1),
        (lambda x: (x - 2.5) / np.sqrt(3 - x), (2, 3), 1 / 3),
        (lambda x: np.sqrt(1 - x * x), (-1, 1), math.pi / 2),
        (lambda x: x**-1.01, (1, Inf), 100),
        (lambda x: 1 / (1 + x * x), (-Inf, Inf), math.pi),
        (lambda x: x**5 * math.exp(-x), (0, Inf), 120),
        (lambda x: np.exp(-x) * np.cos(x), (0, Inf), 0.5),
        (lambda x: phi(x - 1000), (-Inf, Inf), 1),
        (lambda x: np.exp(-1e9 * x), (0, 1), 1e-9),
        (lambda x: 1 + phi(1e3 * (x - 0.37)), (0, 1), 1.001),
        (lambda x: 1.0 * (x < 0.4999), (0, 1), 0.4999),
        (lambda x: abs(x - 0.3), (0, 1), 0.29),
        (lambda x: 1.0 if x < 0.3 else -2.0, (0, 1), -1.1),
        (lambda x: np.sin(x) / x, (0, 2), special.sici(2)[0]),
        (lambda x: 1 - special.erf(x), (0, Inf), 1 / math.sqrt(math.pi)),
        (lambda x: 1 / x, (0, 1), Inf),
        (lambda x: 1 / (x - 2), (1, 2), -Inf),
        (lambda x: -1 / x, (1, Inf), -Inf),
        (np.exp, (0, Inf), Inf),
        # These are powers for the first 90 decades, and no further.
        (lambda x: np.exp(-((x / 1e100) ** 40)), (0, Inf), 1e100 * math.gamma(41 / 40)),
        (lambda x: 1 / (1 + (x / 1e120) ** 2), (-Inf, 0), 1e120 * math.pi / 2),
        (lambda x: np.exp(-x / 1e100) / (1 + x), (0, Inf), math.log(1e100) - np.euler_gamma),
        (lambda x: 1 / (x + 1e-120), (0, 1), math.log(1e120)),
        # A part of each overflows or underflows while the whole still matters.
        (lambda x: x / (1 + x**2), (0, Inf), Inf),
        (lambda x: x / np.sqrt(1 + x**4), (0, Inf), Inf),
        (lambda x: x**3 / (1 + x**4.01), (0, Inf), math.pi / 4.01 / math.sin(math.pi / 401)),
        (lambda x: x**-2.0 * x * x, (1, Inf), Inf),
        (lambda x: x**3.01 / x**4, (0, 1), 100),
    ],
)
def test_integrals_of_given_functions(fun, breaks, total):
    # The mass beyond the last panel is divided by the power, which is as small as 0.01 here.
    assert function(fun, *breaks).integrate() == close(total, 1e-12)


@pytest.mark.parametrize(
    ("fun", "breaks"),
    [
        (lambda x: np.sin(x) / x, (1, Inf)),
        (lambda x: abs(x - 0.3) ** -0.5, (0, 1)),
        (lambda x: (1 - np.cos(x)) / x**2.5, (0, 1)),
        (lambda x: 1 / x - np.log(1 + 1 / x), (1, Inf)),
        (lambda x: (x < 1e100) / x, (1, Inf)),
    ],
)
def test_an_integral_that_cannot_be_resolved_warns(fun, breaks):
    with pytest.warns(AccuracyWarning, match="may be wrong"):
        function(fun, *breaks).integrate()


HAVERSINE_TOTAL = special.sici(1)[0] - 1 + math.cos(1)


@pytest.mark.parametrize(
    ("fun", "breaks", "total"),
    [
        (lambda x: (1 - np.cos(x)) / x**2, (0, 1), HAVERSINE_TOTAL),
        (lambda x: (1 - math.cos(x - 2)) / (x - 2) ** 2, (1, 2), HAVERSINE_TOTAL),
        (lambda x: (np.exp(x) - 1 - x) / x**2, (0, 1), special.expi(1) - np.euler_gamma + 2 - np.e),
        (lambda x: x / (np.exp(x) - 1), (0, Inf), math.pi**2 / 6),
    ],
)
def test_a_formula_that_cancels_is_not_followed_into_its_rounding(fun, breaks, total):
    # The nearest node is 6e-4 from the end. Its rounding is 3e-10, and its weight 2e-3.
    assert function(fun, *breaks).integrate() == close(total, 1e-11)


def test_the_extremes_of_a_formula_that_cancels():
    f = function(lambda x: (1 - np.cos(x)) / x**2, 0, 1)
    assert f.maximum() == (0, close(0.5, 1e-8))  # from nodes that have a rounding of 3e-10
    assert f.roots().size == 0
    with pytest.warns(AccuracyWarning, match="cancels"):
        function(lambda x: (1 - np.cos(x)) / x**2.5, 0, 1).maximum()


@pytest.mark.parametrize("size", [1, 1e-20])
def test_a_pole_that_is_lost_in_rounding_is_no_zero(size):
    f = function(lambda x: size * (1 - np.cos(x)) / x**2.5, 0, 1)
    with pytest.warns(AccuracyWarning, match="cancels"):
        assert f.minimum() == (1, close(size * (1 - np.cos(1))))
    with pytest.warns(AccuracyWarning, match="cancels"):
        assert f.roots().size == 0


def test_a_function_that_sinks_into_its_rounding_has_only_its_true_roots():
    assert function(lambda x: (1 - np.cos(x)) / x, 0, 1).roots().tolist() == [0]
    assert function(lambda x: np.sqrt(x * x + 1) - x, 1, np.inf).roots().size == 0


def test_a_function_that_is_undefined_is_refused():
    with pytest.raises(ValueError, match="is nan at -"):
        function(np.sqrt, -1, 1).integrate()


def test_integration_limits():
    f = pdf(N())
    assert f.integrate(20, 21) == close(special.ndtr(-20) - special.ndtr(-21), 1e-12)
    assert f.integrate(1, 1 + 2**-30) == close(phi(1 + 2**-31) * 2**-30)
    assert f.integrate(1, 0) == close(0.5 - special.ndtr(1))
    assert U(0, 2).get_piecewise_cdf().integrate(-5, 3) == close(2)
    steps = pdf(D([1, 2, 3], [0.2, 0.3, 0.5]))
    assert (steps.integrate(), steps.integrate(1, 3), steps.integrate(1)) == close((1, 0.3, 0.8))


def test_products_keep_poles_away_from_zero_and_narrow_peaks():
    arcsine = pdf(0.1 * BetaDistr(0.5, 0.5) + 0.7)
    assert (arcsine * function(lambda x: x, -Inf, Inf)).integrate() == close(0.75)
    narrow = pdf(N(1e6, 1e-3))
    assert (narrow**2).integrate() == close(1e3 / (2 * math.sqrt(math.pi)))
    assert (pdf(GammaDistr(0.6, 1)) ** 2).integrate() == close(
        math.gamma(0.2) / 2**0.2 / math.gamma(0.6) ** 2
    )
    assert (pdf(GammaDistr(0.5, 1)) ** 2).integrate() == Inf


def test_tails_integrate_to_means():
    assert (1 - GammaDistr(3, 2).get_piecewise_cdf()).integrate(0) == close(6)
    assert (N().get_piecewise_cdf() - N(2, 3).get_piecewise_cdf()).integrate() == close(2)
    assert BinomialDistr(5, 0.3).get_piecewise_ccdf().integrate(0) == close(1.5)
    assert N().get_piecewise_cdf().integrate() == Inf


def test_pointwise_arithmetic():
    f, g, x = pdf(N()), pdf(U(0, 2)), np.array([-1.0, 0.5, 30.0])
    u = np.array([0, 0.5, 0])
    for result, expected in [
        (f + g, phi(x) + u),
        (g - f, u - phi(x)),
        (f * g, phi(x) * u),
        (g / f, u / phi(x)),
        (np.float64(3) * f, 3 * phi(x)),
        (f * np.int64(3), 3 * phi(x)),
        (f**0.5, phi(x) ** 0.5),
        (2 / f, 2 / phi(x)),
        (2 - g, [0, 1.5, 0]),
        (-f, -phi(x)),
        (sum([f, f, g]), 2 * phi(x) + u),
    ]:
        assert_allclose(result(x), expected, rtol=1e-12)
    assert type(f(0)) is float
    assert f([[0, 1]]).shape == (1, 2)
    assert math.isnan(g(math.nan))
    with pytest.raises(TypeError):
        f + "1"


def test_a_long_sum_stays_flat():
    f = pdf(U())
    total = sum(f * (1 / 3000) for _ in range(3000))
    assert total(0.5) == close(1, 1e-12)


def test_atoms_are_scaled_and_merged():
    first, second = pdf(D([0.1 + 0.2, 2], [0.5, 0.5])), pdf(D([0.3, 1], [0.25, 0.75]))
    mixed = sum([0.5 * first, second * 0.5])
    assert_allclose(atoms(mixed), [(0.3, 0.375), (1, 0.375), (2, 0.25)], rtol=1e-15)
    assert atoms(first - second)[1] == (1, -0.75)
    assert (mixed(1), mixed(1.5), mixed.getDirac(2).f, mixed.getDirac(3)) == (0.375, 0, 0.25, None)
    assert [atom.f for atom in (first * second).getDiracs()] == [0.125, 0, 0]
    assert atoms(second * function(lambda x: 4 * x, 0, 9))[1] == (1, 3)
    assert mixed.max_abs() == close((0.3, 0.375))
    assert PDistr(mixed).mean() == close(0.9875)


def test_segments_of_a_mixed_variable():
    f = pdf(min(U(), 0.5))
    assert [(s.a, s.b, s.isDirac()) for s in f.segments] == [(0, 0.5, False), (0.5, 0.5, True)]
    (piece,) = f.getSegments()
    assert (piece.safe_a, piece.safe_b, piece.f(0.25), piece(2)) == close((0, 0.5, 1, 0))
    assert list(f.breaks) == [0, 0.5]
    assert list(pdf(N() + U()).getBreaks()[[0, -1]]) == [-Inf, Inf]
    with pytest.raises(AttributeError, match="cannot be changed"):
        f.getDiracs()[0].f = 1.0


def test_a_segment_gives_its_own_limit_at_a_jump():
    steps = D([0, 1], [0.25, 0.75]).get_piecewise_cdf()
    assert [steps.segments[1].f(x) for x in (0, 1)] == [0.25, 0.25]
    assert steps(1) == 1


def test_building_from_segments():
    f = PiecewiseDistribution([])
    f.addSegment(PInfSegment(2, lambda x: 0.4 / x**2))
    f.addSegment(DiracSegment(1, 0.1))
    f.addSegment(SegmentWithPole(0, 1, lambda x: 0.1 / math.sqrt(1 - x), left_pole=False))
    assert f.integrate() == close(0.5)
    f.addSegment(MInfSegment(0, lambda x: 0.2 * np.exp(x)))
    f.addSegment(ConstSegment(1, 2, 0.2))
    f.addSegment(DiracSegment(1, 0.1))
    assert [s.a for s in f.segments] == [-Inf, 0, 1, 1, 2]
    assert f.range() == (-Inf, Inf)
    assert f.cumint()([0, 0.75, 1, 4]) == close([0.2, 0.3, 0.6, 0.9])
    assert f.ccumint()([1, 1e50]) == close([0.4, 4e-51])
    assert PDistr(f).cdf([0, 0.75, 1, 4]) == close([0.2, 0.3, 0.6, 0.9])
    assert f.median() == 1
    with pytest.raises(ValueError, match="overlaps"):
        f.addSegment(Segment(0.5, 1.5, abs))


@pytest.mark.parametrize(
    ("build", "error", "message"),
    [
        (lambda: Segment(1, 0, abs), ValueError, "a must be at most b"),
        (lambda: Segment(0, 1, 2.0), TypeError, "ConstSegment"),
        (lambda: DiracSegment(Inf, 1), ValueError, "a must be finite"),
        (lambda: PiecewiseFunction([abs]), TypeError, "must be a Segment"),
        (lambda: function(abs, 1, 1), ValueError, "both ends"),
        (lambda: PiecewiseFunction([]).max_abs(), ValueError, "no extremes"),
        (lambda: pdf(N()).inverse(0.1), ValueError, "monotone"),
        (lambda: PDistr(pdf(N()) - pdf(U())).mean(), ValueError, "cannot be negative"),
        (lambda: PDistr([DiracSegment(0, -1)]).mean(), ValueError, "not negative"),
        (lambda: PDistr(2 * pdf(N())).mean(), ValueError, "normalize=True"),
        (lambda: PDistr().mean(), ValueError, "must be positive"),
        (lambda: PDistr(3), TypeError, "list of segments"),
    ],
)
def test_bad_input(build, error, message):
    with pytest.raises(error, match=message):
        build()


def test_an_empty_function_is_zero():
    f = PiecewiseFunction([])
    assert (f(1), f.integrate(), f.cumint()(1), f.diff()(1), f.roots().size) == (0, 0, 0, 0, 0)


def test_extremes():
    assert pdf(GammaDistr(3, 1)).maximum() == close((2, 2 * math.exp(-2)), 1e-11)
    assert pdf(GammaDistr(0.5, 1)).maximum() == (0, Inf)
    assert pdf(BetaDistr(2, 0.5)).max_abs() == (1, Inf)
    assert function(np.sin, 0, 6).minimum() == close((1.5 * math.pi, -1))
    assert function(lambda x: x - 3, 0, 4).max_abs() == close((0, 3))
    assert function(lambda x: -x, 0, Inf).minimum() == (Inf, -Inf)
    assert N().get_piecewise_cdf().maximum() == (Inf, 1)
    assert U().get_piecewise_cdf().maximum() == close((1, 1))
    spiked = pdf(MixDistr([0.5, 0.5], [N(), N(1e4, 1e-3)]))
    assert spiked.maximum() == close((1e4, 500 * phi(0)))
    gap = N().get_piecewise_cdf() - N(1, 1).get_piecewise_cdf()
    assert gap.max_abs() == close((0.5, 2 * special.ndtr(0.5) - 1), 1e-11)


def test_steps_that_differ_by_rounding_coincide():
    first, second = (D([x, 1], [0.5, 0.5]).get_piecewise_cdf() for x in (0.3, 0.1 + 0.2))
    assert (first - second).max_abs()[1] == 0


@pytest.mark.parametrize(
    ("build", "roots"),
    [
        (lambda: function(np.sin, 0, 10), np.pi * np.arange(4)),
        (lambda: function(lambda x: x, -1, 0, 1), [0]),
        (lambda: function(lambda x: x**3 - x, -Inf, Inf), [-1, 0, 1]),
        (lambda: function(lambda x: (x - 0.3) ** 2, 0, 1), [0.3]),
        (lambda: function(np.log, 0, Inf), [1]),
        (lambda: function(lambda x: 1 / x, -1, 0, 1), []),
        (lambda: function(lambda x: -1 if x < 0.3 else 1, 0, 1), []),
        (lambda: pdf(N()), []),
        (lambda: pdf(N()).diff(), [0]),
        (lambda: pdf(BetaDistr(3, 1.5)), [0, 1]),
        (lambda: pdf(N()) - pdf(N(1, 1)), [0.5]),
        (lambda: pdf(N()) - pdf(N(0, 2)), np.array([-1, 1]) * math.sqrt(8 / 3 * math.log(2))),
        (lambda: N().get_piecewise_cdf() - 0.975, [special.ndtri(0.975)]),
    ],
)
def test_roots(build, roots):
    assert_allclose(build().roots(), roots, rtol=1e-13, atol=1e-14)


def test_derivatives():
    # Differentiating a series of 32 terms costs about three digits.
    x = np.array([-20.0, -1.0, 0.3, 5.0])
    assert_allclose(pdf(N()).diff()(x), -x * phi(x), rtol=1e-10)
    assert_allclose(N().get_piecewise_cdf().diff()(x), phi(x), rtol=1e-12)
    x = np.array([1e-200, 1e-9, 0.5, 1e30, 1e200])
    assert_allclose(function(np.sqrt, 0, Inf).diff()(x), 0.5 / np.sqrt(x), rtol=1e-10)
    assert PDistr((N().get_piecewise_cdf() ** 3).diff()).mean() == close(1.5 / math.sqrt(math.pi))
    assert function(np.sin, 0, 3).diff().diff()(1) == close(-math.sin(1), 1e-10)


def test_running_integrals_and_inverses():
    f = function(lambda x: 3 * x**2, 0, 1).cumint()
    assert f([-1, 1e-20, 0.5, 2, Inf]) == close([0, 1e-60, 0.125, 1, 1])
    assert f.inverse([0, 1e-30, 0.125, 1]) == close([0, 1e-10, 0.5, 1])
    assert math.isnan(f.inverse(1.5))
    assert f.invfun()(0.001) == close(0.1)
    assert f.invfun().integrate() == close(0.75)
    assert ExponentialDistr().get_piecewise_ccdf().inverse(1e-100) == close(100 * math.log(10))
    halved = (0.5 * pdf(min(U(), 0.5))).cumint()
    assert halved([0.25, 0.5]) == close([0.125, 0.5])
    assert halved.inverse([0.125, 0.4]) == close([0.25, 0.5])


def test_quantile_functions():
    q = N(1, 2).get_piecewise_invcdf()
    assert q([1e-100, 0.3]) == close(1 + 2 * special.ndtri([1e-100, 0.3]))
    assert (q(2), q.integrate(), (q**2).integrate()) == close((0, 1, 5), 1e-12)
    steps = D([1, 2, 3], [0.2, 0.3, 0.5]).get_piecewise_invcdf()
    assert list(steps([0.1, 0.2, 0.3, 1])) == [1, 1, 2, 3]
    assert steps.integrate() == close(2.3)


def test_interpolation_lets_go_of_the_function():
    rate = [1.0]
    f = function(lambda x: np.exp(-rate[0] * x) / np.sqrt(x), 0, Inf).toInterpolated()
    rate[0] = 2.0
    x = np.array([1e-250, 1e-5, 1, 30, 500])
    assert_allclose(pickle.loads(pickle.dumps(f))(x), np.exp(-x) / np.sqrt(x), rtol=1e-10)
    assert (f(-1), f.integrate()) == close((0, math.sqrt(math.pi)))


def test_restricting_and_splitting():
    f = pdf(N()).restrictToInterval(0, 1)
    assert (f(2), f(1), f.integrate()) == close((0, phi(1), special.ndtr(1) - 0.5))
    assert PDistr(f, normalize=True).mean() == close((phi(0) - phi(1)) / (special.ndtr(1) - 0.5))
    assert list(f.splitByPoints([0.5, 7]).getBreaks()) == [0, 0.5, 1]
    assert atoms(pdf(BinomialDistr(2, 0.5)).restrictToInterval(1, 2)) == [(1, 0.5), (2, 0.25)]


def test_figures_of_a_density():
    f = 0.25 * pdf(N(0, 1)) + 0.75 * pdf(N(4, 1))
    assert (f.mean(), f.var(), f.std()) == close((3, 4, 2))
    assert (2 * pdf(U(0, 2))).mean() == close(2)


def test_a_variable_is_not_changed_through_the_function_it_was_made_from():
    f = PiecewiseDistribution([ConstSegment(0, 1, 1)])
    variable = PDistr(f)
    f.addSegment(DiracSegment(5, 1))
    assert variable.range() == (0, 1)
    assert (variable + U()).cdf(0.5) == close(0.125)
    assert PDistr(pdf(CauchyDistr())).sf(1e100) == close(1e-100 / math.pi, 1e-12)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_functions_can_be_copied(clone):
    mixed = min(U(), 0.5)
    mixed.cdf(0.1)
    f, cdf, variable = clone((2 * pdf(mixed), mixed.get_piecewise_cdf(), PDistr(pdf(mixed))))
    assert (f(0.1), f.getDirac(0.5).f, cdf(0.25), variable.mean()) == close((2, 1, 0.25, 0.375))


@pytest.mark.parametrize(
    ("build", "least", "most"),
    [
        (lambda: pdf(N()) - pdf(U()), (-2, 2), (-5, 5)),
        (lambda: D([1, 2], [0.5, 0.5]).get_piecewise_cdf(), (0.99, 2.01), (0, 3)),
        (lambda: 2 * pdf(D([1, 2], [0.5, 0.5])), (1, 2), (0, 3)),
        (lambda: N().get_piecewise_invcdf(), (0.01, 0.99), (-0.1, 1.1)),
        (lambda: function(lambda x: np.exp(-x / 100), 0, Inf), (0, 300), (-50, 1000)),
        (lambda: function(lambda x: x, -Inf, Inf), (-1, 1), (-50, 50)),
    ],
)
def test_plots_show_what_matters(build, least, most):
    figure, ax = plt.subplots()
    build().plot(ax=ax, label="f", show_nodes=True, show_segments=True)
    (low, high), labels = ax.get_xlim(), ax.get_legend_handles_labels()[1]
    plt.close(figure)
    assert most[0] <= low <= least[0]
    assert least[1] <= high <= most[1]
    assert labels == ["f"]
