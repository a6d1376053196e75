"""Order statistics of unlike variables, ranks, conditions on a rival, and MinBound."""

import itertools
import math

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from pacalpy import cupid
from pacalpy.cupid import Beta, Binomial, Exponential, Normal, Poisson, Uniform

U = Uniform(0, 1)


@pytest.mark.parametrize(
    ("law", "true"),
    [
        (cupid.Order(1, Exponential(1), Exponential(2), Exponential(0.125)), Exponential(3.125)),
        (cupid.Order(3, Beta(0.5, 1), Beta(2, 1), U), Beta(3.5, 1)),
        (cupid.Order(3, *[U] * 7), Beta(3, 5)),
        (cupid.Order(2, U, Uniform(4, 5), Uniform(2, 3)), Uniform(2, 3)),
        (cupid.Order(1, cupid.Geometric(0.5), cupid.Geometric(0.25)), cupid.Geometric(0.625)),
        (cupid.OrdBinary(90, 100, U, 150, U), Beta(90, 161)),
        (cupid.OrdBinary(2, 0, Normal(0, 1), 4, U), Beta(2, 3)),
        (cupid.ConditXLTY(Exponential(1), Exponential(2)), Exponential(3)),
        (cupid.ConditXGTY(Beta(0.3, 1), Beta(2, 1)), Beta(2.3, 1)),
        (cupid.MinBound(U, U), Uniform(0, 0.5)),
        (cupid.MinBound(Uniform(2, 3), U), U),
        (cupid.MinBound(cupid.UniformInt(1, 10), cupid.UniformInt(1, 10)), cupid.UniformInt(1, 5)),
        (cupid.RankDist(60, Normal(0, 1), Normal(0, 1)), cupid.UniformInt(1, 60)),
        (cupid.RankDist(5, *[cupid.Pareto(1, 0.01)] * 2), cupid.UniformInt(1, 5)),
        (cupid.RankDist(5, Beta(0.1, 2), Beta(0.1, 2)), cupid.UniformInt(1, 5)),
    ],
    ids=str,
)
def test_identities(law, true, assert_same_law):
    assert_same_law(law, true)


def test_order_of_discrete_and_continuous_variables():
    law = cupid.Order(2, Normal(1, 1), Poisson(1), Binomial(3, 0.5), Exponential(1))
    parts = [stats.norm(1, 1), stats.poisson(1), stats.binom(3, 0.5), stats.expon()]
    for x in (0.0, 0.5, 1.0, 2.0, 9.5):
        above = sum(
            math.prod(p.cdf(x) if below else p.sf(x) for p, below in zip(parts, each, strict=True))
            for each in itertools.product((0, 1), repeat=4)
            if sum(each) < 2
        )
        assert_allclose(law.sf(x), above, rtol=1e-12)


def test_a_condition_of_probability_1e_minus_1088():
    law = cupid.ConditXLTY(Normal(100, 1), Normal(0, 1))
    with mpmath.workdps(40):
        chance = mpmath.ncdf(-100 / mpmath.sqrt(2))
        true = [float(mpmath.npdf(x, 100) * mpmath.ncdf(-x) / chance) for x in (45, 50, 58)]
    assert_allclose(law.pdf([45, 50, 58]), true, rtol=5e-12)  # levels of 2,500 round by 5e-13


def test_a_tie_meets_neither_condition():
    die = cupid.UniformInt(1, 3)
    assert_allclose(cupid.ConditXLTY(die, die).pmf([1, 2, 3]), [2 / 3, 1 / 3, 0], rtol=1e-14)
    assert_allclose(cupid.ConditXGTY(die, die).pmf([1, 2, 3]), [0, 1 / 3, 2 / 3], rtol=1e-14)


def test_minimum_bound_ends_where_two_remote_tails_balance():
    assert_allclose(cupid.MinBound(Normal(0, 1), Normal(20, 1)).range()[1], 10, rtol=1e-14)


def test_minimum_bound_cuts_its_last_atom():
    law = cupid.MinBound(Exponential(1), cupid.Constant(5))
    assert_allclose(law.pmf(5), math.exp(-5), rtol=1e-14)


def test_rank_with_a_discrete_side():
    coin, ranks = Binomial(1, 0.25), np.arange(1, 6)
    # Each Y exceeds an X in (0, 1) exactly if it is 1.
    assert_allclose(cupid.RankDist(5, U, coin).pmf(ranks), stats.binom.pmf(ranks - 1, 4, 0.25))
    true = 0.75 * stats.binom.pmf(ranks - 1, 4, 0.75) + 0.25 * stats.binom.pmf(ranks - 1, 4, 0.5)
    assert_allclose(cupid.RankDist(5, coin, Uniform(-1, 3)).pmf(ranks), true, rtol=1e-13)
