import math

import numpy as np
import pytest

from pacalpy._ext.double_double import DoubleDouble
from pacalpy._piecewise import monotone
from pacalpy._piecewise.combination import Component, convolve, superpose
from pacalpy._piecewise.features import Feature, bump, convolved, thinned
from pacalpy._piecewise.fitting import fit_levels
from pacalpy._piecewise.integrals import integrate, log_one_sided_moment, tail_power
from pacalpy._piecewise.layout import lay_out
from pacalpy._piecewise.support import LINE, union, within


def intervals(*pairs):
    return tuple((DoubleDouble(a), DoubleDouble(b)) for a, b in pairs)


def box(low, high):
    """Of height 1."""
    ends = [Feature(DoubleDouble(low)), Feature(DoubleDouble(high))]
    return fit_levels(lambda at: at.log_size, intervals((low, high)), ends, 700)


def test_supports_merge_and_clip():
    assert union(intervals((2, 3), (0, 1), (1, 1.5))) == intervals((0, 1.5), (2, 3))
    assert within(intervals((0, 1), (2, 3)), intervals((1, 2.5))[0]) == intervals((2, 2.5))


def test_breaks_merge_only_where_their_positions_round_alike():
    near_one = [Feature(DoubleDouble(0.1) + 0.2, 2), Feature(DoubleDouble(0.3), 1)]
    assert thinned(near_one, snap=1e-15) == (near_one[1],)
    assert len(thinned([Feature(DoubleDouble(0.0)), Feature(DoubleDouble(1e-20))], snap=1e-15)) == 2


def test_smooth_breaks_are_let_go():
    features = convolved(
        [Feature(DoubleDouble(1.0), 4)], [Feature(DoubleDouble(2.0), 4), bump(0.5, 2.0)]
    )
    assert list(features.values()) == [Feature(DoubleDouble(1.5), 4, 2.0)]


def test_a_bump_is_an_anchor_only_if_it_is_narrow_for_its_place():
    def anchors(width):
        arms = lay_out(
            intervals((0, math.inf)), [Feature(DoubleDouble(0.0)), bump(10, width)], 0, {}
        )
        return {arm.anchor.high for arm in arms}

    assert anchors(5) == {0}
    assert anchors(0.1) == {0, 10}


def test_boxes_convolve_to_a_trapezoid():
    trapezoid = convolve([(box(0, 1), box(0, 3))])
    values = np.exp(trapezoid.curve.log_values(np.array([1e-9, 0.5, 2, 3.75]), 0)[0])
    np.testing.assert_allclose(values, [1e-9, 0.5, 1, 0.25], rtol=1e-14)


def test_terms_superpose_inside_a_window():
    terms = [Component(box(0, 1)), Component(box(0, 1), math.log(3), -2.0, 1.5)]
    assert superpose(terms).mass == pytest.approx(4, rel=1e-14)
    assert superpose(terms, intervals((0, 1))[0]).mass == pytest.approx(2.5, rel=1e-14)
    assert superpose(terms, intervals((5, 6))[0]) is None


def test_integrals_of_a_mapped_box():
    inverse_square = monotone.push_forward(box(0, 1), monotone.power(-1.0))
    assert tail_power(inverse_square, upper=True) == pytest.approx(1, rel=1e-13)
    root = log_one_sided_moment(inverse_square, DoubleDouble(0.0), 0.5, 1.0, upper=True)
    assert math.exp(root) == pytest.approx(2, rel=1e-14)
    value, error = integrate(inverse_square, lambda at, _: np.abs(2 / at.value - 1))
    assert abs(value - 0.5) < 1e-13 > error


def test_a_narrow_bump_far_out_loses_nothing():
    centre = DoubleDouble(1e9, 1e-8)
    normal = fit_levels(
        lambda at: at.log_size - 0.5 * (at.minus(centre) * 1e9) ** 2,
        (LINE,),
        [bump(centre, 1e-9)],
        700,
    )
    assert normal.mass == pytest.approx(1e-9 * math.sqrt(2 * math.pi), rel=2e-14)
