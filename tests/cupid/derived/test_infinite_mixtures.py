"""InfMix: by sums and products, by integrals, over discrete laws, and nested."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from pacalpy import AccuracyWarning, cupid
from pacalpy.cupid import Beta, Exponential, InfMix, Mixture, Normal, Poisson, RNGamma, Uniform

U, Z = Uniform(0, 1), Normal(0, 1)


@pytest.mark.parametrize(
    ("law", "true"),
    [
        (InfMix(Z, Normal(1, 2), 1), Normal(1, 5**0.5)),
        (InfMix(Z, (cupid.ChiSq(3) / 3) ** -0.5, 2), cupid.t(3)),
        (InfMix(U, U, 2), cupid.ProdUni01(2)),
        (InfMix(cupid.Lognormal(0, 3), Normal(0, 4), 1), cupid.Lognormal(0, 5)),
        (InfMix(cupid.Constant(1), Z, 1), Z),
        (InfMix(cupid.AddTrans(Z, 7), Exponential(2), 3), cupid.ExGauss(0, 1, 2)),
        (InfMix(InfMix(Z, Z, 1), Z, 3), Normal(0, 3**0.5)),
        (InfMix(Poisson(1), RNGamma(0.25, 1), 1), cupid.NegativeBinomial(0.25, 0.5)),
        (InfMix(cupid.Binomial(20, 0.5), U, 2), cupid.UniformInt(0, 20)),
        (
            InfMix(cupid.Binomial(1, 0.25), cupid.Binomial(9, 0.5) + 1, 1),
            cupid.BinomialMixed([0.25] + [0.125] * 9),
        ),
    ],
    ids=str,
)
def test_identities(law, true, assert_same_law):
    assert_same_law(law, true)


def test_an_end_that_moves(assert_same_law):
    law = InfMix(cupid.TruncatedXlow(Exponential(1), 1), RNGamma(2, 1), 2)
    assert_same_law(law, RNGamma(3, 1), rtol=1e-11)  # interpolating the end costs a digit


def test_a_random_shape():
    law, x = InfMix(RNGamma(2, 1), Uniform(1, 3), 1), [1e-30, 0.5, 4, 300]
    with mpmath.workdps(30):
        true = [
            mpmath.quad(lambda a, t=t: mpmath.mpf(t) ** (a - 1) * mpmath.rgamma(a), [1, 1.2, 2, 3])
            * mpmath.exp(-t)
            / 2
            for t in x
        ]
    assert_allclose(law.pdf(x), np.array(true, float), rtol=1e-12)


def test_a_kink_that_sweeps_the_whole_support():
    x = np.array([1e-9, 0.2, 0.5, 0.999])
    true = -2 * (x * np.log(x) + (1 - x) * np.log1p(-x))
    assert_allclose(InfMix(cupid.TriangularG(0, 0.5, 1), U, 2).pdf(x), true, rtol=1e-11)


def test_a_mixing_law_with_poles():
    law, k = InfMix(cupid.Binomial(20, 0.5), Beta(0.3, 0.2), 2), np.arange(21)
    assert_allclose(law.pmf(k), stats.betabinom.pmf(k, 20, 0.3, 0.2), rtol=1e-12)


def test_a_random_weight_moves_both_the_atom_and_the_density():
    law = InfMix(Mixture(0.5, cupid.Constant(0), Exponential(1)), Beta(1, 3), 1)
    assert_allclose([law.pmf(0), law.sf(200)], [0.25, 0.75 * np.exp(-200)], rtol=1e-12)


def test_a_mixing_law_with_an_atom_and_a_density():
    law = InfMix(Z, Mixture(0.5, cupid.Constant(1), Uniform(1, 2)), 2)
    assert_allclose(law.var(), 0.5 + 0.5 * 7 / 3, rtol=1e-13)


def test_endless_counts_give_an_endless_support():
    law = InfMix(cupid.Binomial(1, 0.25), Poisson(0.01) + 1, 1)
    assert law.range() == (0, np.inf)
    assert_allclose(law.mean(), 0.25 * 1.01, rtol=1e-13)


def test_a_normal_scale_is_fine_while_it_is_almost_surely_positive():
    law = InfMix(cupid.ExponenMn(1), Normal(10, 1), 1)
    assert law.range() == (0, np.inf)
    assert_allclose([law.mean(), law.var()], [10, 102], rtol=1e-13)


@pytest.mark.parametrize("order", [(1, 2), (2, 1)])
def test_a_shape_and_a_rate_nest_in_either_order(order):
    law = RNGamma(2, 1)
    for place in order:
        law = InfMix(law, Uniform(1, 3), place)
    # E X^k = E[a (a + 1) ... (a + k - 1)] E[rate^-k]
    assert_allclose([law.mean(), law.moment(2, 0)], [np.log(3), 19 / 9], rtol=1e-13)


def test_two_shapes_nest():
    law = InfMix(InfMix(Beta(2, 3), Uniform(2, 2.5), 1), Uniform(3, 3.5), 2)
    mean = 2 * mpmath.quad(lambda a: 2 * a * mpmath.log((a + 3.5) / (a + 3)), [2, 2.5])
    assert_allclose(law.mean(), float(mean), rtol=1e-13)


def test_small_samples_draw_the_parameter_and_need_no_fit():
    law = InfMix(RNGamma(2, 1), Uniform(1, 9), 1)
    sample = law.rand(2000, rng=1)
    assert law._expansion(700.0)._fitted is None
    assert stats.kstest(sample, law.cdf).pvalue > 1e-4


def test_a_heavy_tail_of_atoms_is_reported():
    with pytest.warns(AccuracyWarning, match="heavy tail was cut off"):
        first = InfMix(cupid.Geometric(0.5), Beta(4, 2), 1).pmf(1)
    assert_allclose(first, 2 / 3, rtol=1e-13)


def test_atoms_that_move_in_any_other_way_are_refused():
    with pytest.raises(ValueError, match="moves the atoms"):
        InfMix(cupid.BinomialZ(10, 0.5, 0.5), Uniform(0.2, 0.8), 3).mean()
