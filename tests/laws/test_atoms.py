import math
from fractions import Fraction

import numpy as np
import pytest
from mpmath import mp
from numpy.testing import assert_allclose

from pacalpy import (
    AccuracyWarning,
    BernoulliDistr,
    BinomialDistr,
    DiscreteDistr,
    Gt,
    MixDistr,
    NormalDistr,
    PoissonDistr,
    UniformDistr,
    cos,
    iid_median,
    iid_sum,
    max,
    min,
    sin,
)
from pacalpy._algebra.atom_pairs import pairwise
from pacalpy._laws.atoms import gathered


def even(points):
    return DiscreteDistr(points, [1 / len(points)] * len(points))


def test_atoms_that_differ_by_rounding_are_one():
    total = even([0.1, 0.3]) + even([0.0, 0.2])
    assert total.pmf([0.1, 0.3, 0.1 + 0.2, 0.5]).tolist() == [0.25, 0.5, 0.5, 0.25]
    assert (total - 0.3).pmf(0) == 0.5
    assert sin(even([0, math.pi])).pmf(0) == cos(even([math.pi / 2])).pmf(0) == 1


def test_tiny_and_huge_atoms_stay_apart():
    assert (even([0, 1e-20]) + even([0, 1e-20])).pmf(1e-20) == 0.5
    assert (even([0, 1]) + 2**52).pmf(2**52) == 0.5


@pytest.mark.parametrize("step", [1, 0.1, 1e-7 / 3])
def test_a_lattice_sum_is_the_sum_over_pairs(step):
    rng = np.random.default_rng(1)
    a, b = np.sort(rng.choice(90, 40, replace=False)), np.arange(-5, 25)
    p, q = rng.random(40), rng.random(30)
    truth = {}
    for i, mass in zip(a, p, strict=True):
        for j, other in zip(b, q, strict=True):
            truth[i + j] = truth.get(i + j, 0) + Fraction(mass) * Fraction(other)
    for deep in (False, True):
        total = pairwise(np.add, gathered(a * step, p), gathered(b * step, q), deep)
        assert_allclose(total.points, np.array(sorted(truth)) * step, rtol=0, atol=1e-13 * step)
        assert_allclose(total.masses, [float(truth[k]) for k in sorted(truth)], rtol=1e-14)


def test_a_long_sum_of_coins_is_binomial_into_its_tail():
    n, heads = 100_000, iid_sum(BernoulliDistr(0.25), 100_000)
    for k in (25_000, 29_000):
        truth = mp.binomial(n, k) * mp.mpf(0.25) ** k * mp.mpf(0.75) ** (n - k)
        assert heads.pmf(k) == pytest.approx(float(truth), rel=2e-11, abs=0)
    assert heads.range() == (0, n)
    assert abs(heads.int_error()) < 1e-13


def test_masses_below_the_smallest_double_have_logarithms():
    coins = BinomialDistr(1500, 0.5) + BinomialDistr(500, 0.5)
    assert coins.logpdf(2000) == pytest.approx(-2000 * math.log(2), rel=1e-13)
    assert coins.logsf(1998) == pytest.approx(math.log(2001) - 2000 * math.log(2), rel=1e-13)
    assert (coins | Gt(1998)).mean() == pytest.approx(1999 + 1 / 2001, rel=1e-13)


def test_poisson_is_cut_off_and_not_rescaled():
    counts = PoissonDistr(3, trunk_eps=1e-3)
    assert counts.xi == list(range(11))
    with pytest.warns(AccuracyWarning, match="cut off"):
        assert counts.int_error() == pytest.approx(float(mp.gammainc(11, 0, 3, regularized=True)))


def test_quantiles_are_the_least_point_that_reaches_the_level():
    steps = DiscreteDistr([1, 2, 3], [0.1, 0.2, 0.7])
    assert steps.quantile([0, 0.1, 0.1 + 1e-9, 0.3, 0.31, 1]).tolist() == [1, 1, 2, 2, 3, 3]
    assert steps.isf([0.9, 0.7, 0.69]).tolist() == [1, 2, 3]
    mixed = MixDistr([0.25, 0.5, 0.25], [UniformDistr(0, 1), even([2]), UniformDistr(3, 4)])
    assert_allclose(mixed.quantile([0.125, 0.25, 0.26, 0.75, 0.875]), [0.5, 1, 2, 2, 3.5])


def test_ties_in_extremes_count_once():
    assert max(even([1, 2, 3]), even([2, 3])).pmf([1, 2, 3]) == pytest.approx([0, 1 / 3, 2 / 3])
    assert min(even([1, 2, 3]), 2).pmf([1, 2]) == pytest.approx([1 / 3, 2 / 3])
    assert iid_median(DiscreteDistr([1, 2, 3], [0.2, 0.3, 0.5]), 3).mean() == pytest.approx(2.396)


def test_atoms_are_added_last_without_changing_the_law():
    total = (even(range(5)) + NormalDistr(0, 0.06) + 1) - (even([0, 0.5, 2]) + NormalDistr(0, 0.08))
    centres = [a + 1 - b for a in range(5) for b in (0, 0.5, 2)]
    for x in (-2.5, 0.55, 3.0):
        truth = float(sum(mp.ncdf(x, centre, mp.hypot(0.06, 0.08)) for centre in centres) / 15)
        assert total.cdf(x) == pytest.approx(truth, rel=1e-12, abs=0)
