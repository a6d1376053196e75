"""Arguments at which a SciPy function that we call does not do what one would expect."""

import math

import mpmath as mp
import numpy as np
import pytest

from pacalpy import (
    AccuracyWarning,
    DiscreteDistr,
    IJthOrderStatsNDDistr,
    StudentCopula,
    UniformDistr,
    cdflib,
    iid_order_stat,
)


@pytest.mark.parametrize(("n", "k"), [(10**6, 10), (10**9, 3), (10**9, 39)])
def test_the_incomplete_beta_function_with_one_small_whole_shape(n, k):
    p = 1.2 * k / n
    with mp.workdps(40):
        terms = (mp.binomial(n, j) * mp.mpf(p) ** j * (1 - mp.mpf(p)) ** (n - j) for j in range(k))
        exact = float(1 - sum(terms))
    assert cdflib.beta(x=p, a=k, b=n - k + 1) == pytest.approx(exact, rel=1e-13)
    order = iid_order_stat(DiscreteDistr([0, 1], [p, 1 - p]), n, k)
    assert order.pmf(0) == pytest.approx(exact, rel=1e-13)


def test_a_binomial_coefficient_of_a_large_sample():
    n, x, y = 10**6, 2.0**-20, 1 - 2.0**-20
    exact = n * (n - 1) * (n - 2) * x * math.exp((n - 3) * math.log1p(-(2.0**-19)))
    assert IJthOrderStatsNDDistr(UniformDistr(), n, 2, n).pdf(x, y) == pytest.approx(exact, 1e-9)


def test_students_copula_in_many_dimensions():
    d, df = 401, 1000  # at the centre every score is 0
    exact = mp.rf(df / 2, d / 2) / mp.rf(df / 2, 0.5) ** d
    assert StudentCopula(np.eye(d), df).cpdf(*[0.5] * d) == pytest.approx(float(exact), rel=1e-10)


def test_students_copula_warns_where_its_scores_overflow():
    with pytest.warns(AccuracyWarning, match="range of doubles"):
        StudentCopula(0.5, 0.01)
