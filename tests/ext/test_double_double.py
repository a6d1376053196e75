import math
import pickle
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from mpmath import mp

from pacalpy._ext.double_double import DoubleDouble

moderate = st.floats(1e-100, 1e100) | st.floats(-1e100, -1e-100)


def exact(point):
    return Fraction(point.high) + Fraction(point.low)


@given(moderate, moderate)
def test_sums_and_products_of_two_doubles_are_exact(a, b):
    assert exact(DoubleDouble(a) + b) == Fraction(a) + Fraction(b)
    assert exact(DoubleDouble(a) * b) == Fraction(a) * Fraction(b)


@given(moderate, moderate)
def test_quotients_have_31_digits(a, b):
    assert abs(exact(DoubleDouble(a) / b) * Fraction(b) / Fraction(a) - 1) < 1e-31


@pytest.mark.parametrize("x", [1e-20, 0.3, -1.0, 17.5, -600.0, 650.0])
def test_exp_and_log_have_30_digits(x):
    with mp.workdps(60):
        power = DoubleDouble(x).exp()
        assert abs((mp.mpf(power.high) + power.low) / mp.exp(x) - 1) < 2e-31 * (1 + abs(x))
        back = power.log()
        assert abs(mp.mpf(back.high) + back.low - x) < 4e-31 * (1 + abs(x))


def test_order_sees_the_low_part():
    assert DoubleDouble(1.0, -1e-30) < 1.0 < DoubleDouble(1.0, 1e-30) < DoubleDouble(math.inf)
    assert DoubleDouble(1.0, 1e-30) != DoubleDouble(1.0) == 1.0


def test_infinity_stays_a_number():
    assert DoubleDouble(math.inf) + 1 == DoubleDouble(math.inf) * 2 == math.inf
    assert pickle.loads(pickle.dumps(DoubleDouble(1.0, 1e-30))) == DoubleDouble(1.0, 1e-30)
