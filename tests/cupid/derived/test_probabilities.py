"""Laws that pass through a cdf or a quantile function."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from pacalpy import AccuracyWarning, cupid
from pacalpy.cupid import GIPT, AttainP, Beta, Exponential, Normal, PhiInvTrans, PhiTrans, Uniform

U, Z = Uniform(0, 1), Normal(0, 1)
AWKWARD = [
    cupid.RNGamma(0.2, 1),
    cupid.Cauchy(0, 1),
    cupid.Wald(1, 1, 1),
    Beta(0.5, 0.3),
    cupid.Triangular(0, 1),
    cupid.Mixture(0.5, U, Uniform(2, 3)),
    cupid.Mixture(0.5, Z, Normal(30, 1)),
]


@pytest.mark.parametrize("null", [*AWKWARD, Normal(1e9, 1e-3)], ids=str)
@pytest.mark.parametrize("tails", [-1, 1, 2])
def test_p_values_are_uniform_under_the_null(null, tails, assert_same_law):
    assert_same_law(AttainP(null, null, tails), U)


@pytest.mark.parametrize("law", AWKWARD, ids=str)
def test_quantiles_at_a_uniform_probability_give_the_law(law, assert_same_law):
    assert_same_law(GIPT(law, U), law, least=1e-50)


@pytest.mark.parametrize(
    ("law", "true"),
    [
        (AttainP(Exponential(0.25), Exponential(1), 1), Beta(0.25, 1)),
        (GIPT(Exponential(1), Beta(1, 0.125)), Exponential(0.125)),
        (GIPT(cupid.Geometric(0.5), Beta(1, 2)), cupid.Geometric(0.75)),
        (GIPT(cupid.Mixture(0.5, U, Uniform(2, 3)), Uniform(0.5, 1)), Uniform(2, 3)),
        (PhiInvTrans(PhiTrans(Normal(1, 3))), Normal(1, 3)),
        (PhiInvTrans(PhiTrans(Uniform(8, 9))), Uniform(8, 9)),
        (PhiInvTrans(PhiTrans(cupid.RNGamma(0.5, 1))), cupid.RNGamma(0.5, 1)),
    ],
    ids=str,
)
def test_identities(law, true, assert_same_law):
    assert_same_law(law, true)


def test_the_power_of_a_two_sided_test_at_tiny_levels():
    level = np.array([1e-250, 1e-30, 0.05])
    critical = -special.ndtri(level / 2)
    power = special.ndtr(2 - critical) + special.ndtr(-2 - critical)
    assert_allclose(AttainP(Normal(2, 1), Z).cdf(level), power, rtol=1e-12)


def test_what_the_null_cannot_give_has_a_p_value_of_zero():
    assert_allclose(AttainP(Z, U).pmf(0), 0.5 + stats.norm.sf(1), rtol=1e-14)


def test_quantiles_of_a_mixed_law():
    law, x = GIPT(cupid.Bounded(Z, -1, 2), Beta(3, 5)), np.array([-1, 0.3, 1.999])
    assert_allclose(law.cdf(x), stats.beta.cdf(special.ndtr(x), 3, 5), rtol=1e-13)
    assert_allclose(law.pmf(2), stats.beta.cdf(special.ndtr(-2), 5, 3), rtol=1e-13)


def test_arcsine_of_atoms_keeps_its_digits_near_the_top():
    top = cupid.ArcsinTrans(cupid.Constant(18)).mean()
    assert_allclose(np.pi / 2 - top, np.sqrt(special.ndtr(-9)), rtol=1e-6)


def test_tails_beyond_any_fit_of_the_null_are_reported():
    with pytest.warns(AccuracyWarning, match="too far out in a tail"):
        assert_allclose(PhiTrans(cupid.Cauchy(0, 1)).cdf(special.ndtr(1)), 0.75, rtol=1e-10)
