import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pacalpy as pc

SUM = pc.NormalDistr(1, 3) + pc.NormalDistr(0, 4)


@pytest.mark.parametrize("method", ["pdf", "logpdf", "cdf", "sf", "logcdf", "logsf"])
def test_a_sum_of_normals_answers_as_scipys_normal_does(method):
    x = np.array([[-60.0, 0.0], [2.5, 60.0]])
    assert_allclose(getattr(SUM.to_scipy(), method)(x), getattr(stats.norm(1, 5), method)(x), 1e-12)


def test_quantiles_moments_and_expectations():
    ours, theirs = SUM.to_scipy(), stats.norm(1, 5)
    p = [0, 1e-40, 0.3, 1]
    assert_allclose([ours.ppf(p), ours.isf(p)], [theirs.ppf(p), theirs.isf(p)], 1e-12)
    assert_allclose(ours.stats("mvsk"), [1, 25, 0, 0], atol=1e-12)
    assert_allclose([ours.moment(6), ours.entropy()], [theirs.moment(6), theirs.entropy()], 1e-12)
    assert_allclose(ours.expect(lb=1, conditional=True), 1 + 5 * math.sqrt(2 / math.pi), 1e-12)


def test_kstest_and_probplot_take_it():
    ours, theirs = SUM.to_scipy(), stats.norm(1, 5)
    sample = ours.rvs(300, random_state=1)
    assert_allclose(stats.kstest(sample, ours.cdf)[:2], stats.kstest(sample, theirs.cdf)[:2], 1e-10)
    assert stats.kstest(sample, theirs.cdf).pvalue > 0.01
    assert_allclose(
        stats.probplot(sample, dist=ours)[1], stats.probplot(sample, dist=theirs)[1], atol=1e-11
    )
    assert np.ndim(ours.rvs(random_state=1)) == 0


def test_counts_become_a_discrete_law():
    ours, theirs = (
        (pc.BinomialDistr(3, 0.2) + pc.BinomialDistr(4, 0.2)).to_scipy(),
        stats.binom(7, 0.2),
    )
    k = [-1, 0, 2, 2.5, 7, 8]
    assert isinstance(ours.dist, stats.rv_discrete)
    assert_allclose(
        [ours.pmf(k), ours.cdf(k), ours.sf(k)], [theirs.pmf(k), theirs.cdf(k), theirs.sf(k)]
    )
    assert_allclose([ours.ppf(0.6), ours.var(), ours.expect(np.square)], [2, 1.12, 3.08])
    assert ours.rvs((2, 3), random_state=0).dtype.kind == "i"


def test_atoms_between_the_integers_are_not_rounded():
    ours = pc.DiscreteDistr([0.25, 1.5], [0.3, 0.7]).to_scipy()
    assert_allclose(ours.pmf([0.25, 1, 1.5]), [0.3, 0, 0.7])
    assert_allclose(ours.cdf([0.2, 0.25, 1.4, 1.5]), [0, 0.3, 0.3, 1])
    assert_allclose(ours.sf([0.2, 0.25, 1.4, 1.5]), [1, 0.7, 0.7, 0])
    assert_allclose(ours.logpmf(0.25), math.log(0.3))
    assert set(ours.rvs(50, random_state=0)) == {0.25, 1.5}


def test_an_atom_at_the_lower_end_counts():
    ours = pc.max(pc.NormalDistr(), 0).to_scipy()
    assert_allclose([ours.cdf(0), ours.ppf(0.3), ours.expect()], [0.5, 0, (2 * math.pi) ** -0.5])


@pytest.mark.parametrize("law", [pc.UniformDistr(0, 2), pc.BinomialDistr(3, 0.5)])
def test_it_can_be_pickled(law):
    assert_allclose(pickle.loads(pickle.dumps(law.to_scipy())).cdf(1), 0.5)
