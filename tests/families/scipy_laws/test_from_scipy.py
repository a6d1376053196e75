import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import pacalpy as pc
from pacalpy import from_scipy


@pytest.mark.parametrize(
    ("frozen", "mean", "variance"),
    [
        (stats.gamma(0.1, loc=3, scale=2), 3.2, 0.4),
        (stats.arcsine(), 0.5, 0.125),
        (stats.triang(1 / 3), 4 / 9, 7 / 162),
        (stats.dweibull(0.5), 0, 24),
        (stats.cosine(), 0, math.pi**2 / 3 - 2),
        (stats.wald, 1, 1),
        (stats.t(3), 0, 3),
        (stats.truncnorm(0, np.inf), math.sqrt(2 / math.pi), 1 - 2 / math.pi),
        (stats.vonmises(0), 0, math.pi**2 / 3),
        (stats.rv_histogram(([1, 1], [0, 1, 3]), density=False), 1.25, 37 / 48),
        (stats.binom(10, 0.3, loc=2), 5, 2.1),
        (stats.nbinom(2.5, 0.5), 2.5, 5),
        (stats.skellam(3, 1), 2, 4),
        (stats.rv_discrete(values=([0.5, 2], [0.5, 0.5])), 1.25, 0.5625),
        (stats.Normal(mu=1, sigma=2), 1, 4),
        (2 * stats.Uniform(a=0, b=1) + 1, 2, 1 / 3),
        (stats.Mixture([stats.Normal(), stats.Normal(mu=1e3)]), 500, 250001),
    ],
)
def test_it_works_in_a_sum(frozen, mean, variance):
    total = from_scipy(frozen) + pc.UniformDistr()
    assert_allclose([total.mean(), total.var()], [mean + 0.5, variance + 1 / 12], rtol=1e-12)


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="added in SciPy 1.16")
def test_a_newer_discrete_law():
    law = from_scipy(stats.Binomial(n=4, p=0.5))
    assert_allclose(law.with_parameters([2, 0.1]).pmf([0, 1, 2]), [0.81, 0.18, 0.01])


def test_a_tail_that_scipy_loses_is_right():
    assert_allclose(from_scipy(stats.fisk(3)).sf(1e20), 1e-60, rtol=1e-12)


def test_a_narrow_law_far_from_zero_loses_nothing():
    law = from_scipy(stats.norm(1e9, 1e-3)) - 1e9
    assert_allclose(law.cdf(1e-3), special.ndtr(1), rtol=1e-13)


def test_parameters_are_the_shapes_then_loc_and_scale():
    law, counts = from_scipy(stats.gamma(scale=3, a=2)), from_scipy(stats.binom(5, 0.5))
    assert repr(law) == "from_scipy(gamma(a=2, loc=0, scale=3))"
    assert (law.parameters(), law.default_codes()) == ((2, 0, 3), "rrr")
    assert (counts.parameters(), counts.default_codes()) == ((5, 0.5, 0), "iri")
    assert_allclose(
        law.with_parameters({0: 1, 1: 1}).pdf([0, 4, np.nan]), [0, 1 / 3 / math.e, np.nan]
    )
    with pytest.raises(ValueError, match="SciPy does not accept"):
        law.with_parameters({0: -1})


def test_it_is_pickled_and_saved(tmp_path):
    law = from_scipy(stats.gamma(2, scale=3))
    assert_allclose(pickle.loads(pickle.dumps(law)).with_parameters({0: 4}).mean(), 12)
    pc.save(law, tmp_path / "law.json")
    assert_allclose(pc.load(tmp_path / "law.json").mean(), 6)


def test_draws_follow_the_law():
    assert stats.kstest(from_scipy(stats.fisk(3)).rand(500, rng=1), stats.fisk(3).cdf).pvalue > 0.01


def test_a_cdf_that_disagrees_with_the_density_warns():
    class Inconsistent(stats.rv_continuous):
        def _pdf(self, x):
            return 2 * x

        def _cdf(self, x):
            return x**2.001

    with pytest.warns(pc.AccuracyWarning, match="differs from SciPy's cdf"):
        from_scipy(Inconsistent(a=0, b=1)).mean()


def test_a_slow_fit_says_so_once_and_goes_on(monkeypatch):
    monkeypatch.setattr("pacalpy._families.scipy_laws.fits._PATIENCE", -1.0)
    with pytest.warns(UserWarning, match="slow to evaluate") as caught:
        assert_allclose(from_scipy(stats.expon()).mean(), 1)
    assert len(caught) == 1


def test_a_fit_that_is_too_slow_is_refused(monkeypatch):
    monkeypatch.setattr("pacalpy._families.scipy_laws.fits._MOST_SECONDS", -1.0)
    with pytest.raises(pc.LimitError, match="too slow to be fitted"):
        from_scipy(stats.expon()).mean()


def test_a_discrete_power_tail_warns():
    with pytest.warns(pc.AccuracyWarning, match="too long a tail"):
        assert_allclose(from_scipy(stats.zipf(4)).pmf(2), 90 / 16 / math.pi**4)


@pytest.mark.parametrize(
    ("frozen", "error", "message"),
    [
        (stats.gamma, TypeError, r"as in gamma\(a\)"),
        (stats.multivariate_normal([0, 0]), TypeError, "a law of one variable"),
        (stats.norm([0, 1]), ValueError, "an array of laws"),
        (stats.gamma(-1), ValueError, "does not accept"),
        (stats.norm(0, -1), ValueError, "scale must be positive"),
    ],
)
def test_bad_arguments(frozen, error, message):
    with pytest.raises(error, match=message):
        from_scipy(frozen)
