"""The budget of an event, against design points in closed form or from mpmath."""

import math

import mpmath
import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose

import pacalpy
from pacalpy import (
    AccuracyWarning,
    ClaytonCopula,
    ExponentialDistr,
    GaussianCopula,
    MixDistr,
    NDDistr,
    NDNormalDistr,
    NormalDistr,
    PoissonDistr,
    StudentCopula,
    UniformDistr,
    budget,
    exp,
    prob,
)

X, Y, Z = (NormalDistr(sym=name) for name in "XYZ")
A, B = UniformDistr(sym="A"), UniformDistr(sym="B")


def check(result, **expected):
    """Each input's design point and share."""
    found = {row.name: (row.design_point, row.share) for row in result.inputs}
    assert found.keys() == expected.keys()
    assert_allclose([found[name] for name in expected], list(expected.values()), 1e-8, 1e-8)


def test_strength_and_load():
    strength, load = NormalDistr(10, 1, sym="R"), NormalDistr(2, 2, sym="S")
    result = budget(strength < load)
    check(result, R=(8.4, 0.2), S=(8.4, 0.8))
    assert result.probability == prob(strength < load) and not result.notes
    assert result.index == pytest.approx(8 / math.sqrt(5), rel=1e-12)
    assert_allclose([row[1:3] for row in result.inputs], [[10, 1], [2, 2]])


def test_a_nearly_certain_event_has_the_design_point_of_its_complement():
    result = budget(X + 2 * Y < 20)
    check(result, X=(4, 0.2), Y=(8, 0.8))
    assert result.index == pytest.approx(-20 / math.sqrt(5), rel=1e-12)


def test_a_curved_boundary_in_skewed_inputs():
    with mpmath.workdps(30):

        def squared_distance(u):  # E = -log Phi(-u), and X = 12 - E
            return u * u + (12 + mpmath.log(mpmath.ncdf(-u))) ** 2

        u = mpmath.findroot(lambda u: mpmath.diff(squared_distance, u), 4)
        e, share = float(-mpmath.log(mpmath.ncdf(-u))), float(u * u / squared_distance(u))
    check(budget(ExponentialDistr(sym="E") + X > 12), E=(e, share), X=(12 - e, 1 - share))


def test_a_named_part_is_one_input():
    size = exp(NormalDistr(0, 0.5))
    size.sym = "size"
    check(budget(size > exp(X) * math.exp(5)), size=(math.e, 0.2), X=(-4, 0.8))


def test_a_series_system_counts_the_other_design_points_that_matter():
    result = budget((X > 3) | (Y > 3.2) | (Z > 6) | (X > 3.6))
    check(result, X=(3, 1), Y=(0, 0), Z=(0, 0))
    assert result.other_design_points == 1 and "1 other design point " in repr(result)


def test_parallel_systems():
    check(budget((X > 3) & (X + Y > 5)), X=(3, 9 / 13), Y=(2, 4 / 13))
    check(budget(pacalpy.max(X, Y, Z) < -2), X=(-2, 1 / 3), Y=(-2, 1 / 3), Z=(-2, 1 / 3))


def test_the_saddle_between_two_design_points_is_not_taken():
    result = budget(Y + X * X / 2 > 5)  # at (0, 5), and they are at (+-sqrt 8, 1)
    points = {row.name: abs(row.design_point) for row in result.inputs}
    assert points == pytest.approx({"X": math.sqrt(8), "Y": 1}, rel=1e-8)
    assert result.other_design_points == 1


def test_narrow_inputs_far_from_zero():
    f, g = NormalDistr(4.3e14, 0.03, sym="f"), NormalDistr(4.3e14, 0.04, sym="g")
    result = budget(f - g > 0.25)
    check(result, f=(4.3e14, 0.36), g=(4.3e14, 0.64))
    assert [row.design_point for row in result.inputs] == [4.3e14 + 0.09, 4.3e14 - 0.16]


def test_the_angle_between_narrow_inputs():
    f, g = NormalDistr(1e9, 0.03, sym="f"), NormalDistr(1e9, 0.04, sym="g")
    # The boundary is a straight line, and within 2e-10 of the diagonal.
    check(budget(pacalpy.atan(f / g) > math.pi / 4 + 1e-10), f=(1e9, 0.36), g=(1e9, 0.64))


def test_bounded_inputs():
    check(budget(A + B > 1.999), A=(0.9995, 0.5), B=(0.9995, 0.5))


def test_correlated_inputs_have_the_shares_of_gamma():
    joint = NDNormalDistr([1, 2], [[1, 0.5], [0.5, 4]])
    x, y = joint.marginals
    result = budget(3 * x - y > 15, given=joint)
    # The point is mu + Sigma a (15 - a mu) / (a Sigma a), and gamma is along a times the stds.
    assert_allclose([row[3:] for row in result.inputs], [[4.5, 9 / 13], [-1.5, 4 / 13]], 1e-8)
    assert "gamma" in repr(result)


@pytest.mark.parametrize("joint", [GaussianCopula(0.6, [A, B]), StudentCopula(0.6, 4, [A, B])])
def test_an_elliptical_copula_treats_its_variables_alike(joint):
    check(budget(A + B > 1.98, given=joint), A=(0.99, 0.5), B=(0.99, 0.5))


def test_an_archimedean_copula_says_that_its_order_matters():
    result = budget(A + B > 1.9, given=ClaytonCopula(2, [A, B]))
    assert_allclose(np.sum([row[3:] for row in result.inputs], axis=0), [1.9, 1], rtol=1e-8)
    assert "depends on the order" in repr(result)


def test_a_boundary_through_the_origin():
    check(budget(X > 2 * Y), X=(0, 0.2), Y=(0, 0.8))
    for event in ((X > 0) & (Y > 0), X * Y > 0):
        result = budget(event)
        check(result, X=(0, math.nan), Y=(0, math.nan))
        assert "corner" in repr(result)


def test_a_circle_says_that_its_design_point_is_one_of_many():
    result = budget(X * X + Y * Y > 9)
    assert math.hypot(*[row.design_point for row in result.inputs]) == pytest.approx(3, rel=1e-8)
    assert "one of many" in repr(result)


def test_a_design_point_that_cannot_be_placed_warns():
    # It lies at 10, where the density jumps.
    stepped = MixDistr([0.9, 0.1], [UniformDistr(0, 10), UniformDistr(10, 10.1)])
    with pytest.warns(AccuracyWarning, match="design point .* may be wrong"):
        result = budget(stepped + X > 11.5)
    assert "may be wrong" in repr(result)


@pytest.mark.parametrize(
    ("event", "index", "reason"),
    [
        (A + B > 2, math.inf, "impossible"),
        (X - X > 1, math.inf, "impossible"),
        (A + B < 3, -math.inf, "certain"),
        (PoissonDistr(math.log(2), sym="N") > A, 0, "N has atoms"),
    ],
)
def test_events_without_a_design_point_say_why(event, index, reason):
    result = budget(event)
    assert result.index == pytest.approx(index, abs=1e-10) and reason in repr(result)
    assert np.isnan([row[3:] for row in result.inputs]).all()


def test_a_density_of_ones_own_has_no_design_point():
    class Ramp(NDDistr):
        def pdf(self, x, y):
            return x + y

    joint = Ramp(2, Vars=[UniformDistr(), UniformDistr()])
    result = budget(joint.marginals[0] > 0.5, given=joint)
    assert result.probability == pytest.approx(5 / 8, rel=1e-9)
    assert math.isnan(result.inputs[0].share) and "of your own" in repr(result)


def test_mistakes():
    with pytest.raises(TypeError, match="coverage is for the intervals"):
        budget(X > 1, coverage=0.9)
    with pytest.raises(TypeError, match="tests identity"):
        budget(X == 1)
    for expr in (X, X > 1):
        with pytest.raises(ValueError, match="budget: tol must be"):
            budget(expr, tol=0)


def test_the_plot_has_a_bar_for_each_share():
    _, ax = pyplot.subplots()
    budget(NormalDistr(0, 3, sym="$a") + NormalDistr(0, 4, sym="b") > 9).plot(ax=ax)
    assert [label.get_text() for label in ax.get_yticklabels()] == [r"\$a", "b"]
    assert_allclose([bar.get_width() for bar in ax.containers[0]], [0.36, 0.64], rtol=1e-8)
    pyplot.close("all")
