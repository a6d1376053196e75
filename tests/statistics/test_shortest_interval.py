import math
from itertools import combinations_with_replacement

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special

from pacalpy import (
    BetaDistr,
    BinomialDistr,
    CauchyDistr,
    ConstDistr,
    DiscreteDistr,
    ExponentialDistr,
    GammaDistr,
    MixDistr,
    NormalDistr,
    UniformDistr,
    exp,
    max,
)

Z = special.ndtri


@pytest.mark.parametrize(
    ("variable", "p", "expected"),
    [
        (NormalDistr(1, 2) + NormalDistr(0, 1.5), 0.95, (1 - 2.5 * Z(0.975), 1 + 2.5 * Z(0.975))),
        (NormalDistr(0, 1e-200), 0.5, (1e-200 * Z(0.25), 1e-200 * Z(0.75))),
        (NormalDistr(1e9, 1e-3), 0.5, (1e9 + 1e-3 * Z(0.25), 1e9 + 1e-3 * Z(0.75))),
        (NormalDistr(), 1 - 2**-40, (Z(2**-41), -Z(2**-41))),
        (CauchyDistr(), 0.5, (-1, 1)),
        (ExponentialDistr(1), 0.95, (0, -math.log(0.05))),
        (-ExponentialDistr(1), 0.95, (math.log(0.05), 0)),
        (NormalDistr() ** 2, 0.9, (0, Z(0.95) ** 2)),
        (UniformDistr(0, 10), 0.8, (1, 9)),  # all are as short, so it is the central one
        (BetaDistr(0.5, 0.5), 0.5, (0, 0.5)),  # the central one is the longest
        (MixDistr([0.5, 0.5], [UniformDistr(0, 3), UniformDistr(4, 5)]), 0.5, (4, 5)),
        (MixDistr([0.5, 0.5], [UniformDistr(0, 3), UniformDistr(4, 5)]), 0.6, (2.4, 5)),
        (max(NormalDistr(), 0), 0.4, (0, 0)),
        (max(NormalDistr(), 0), 0.9, (0, Z(0.9))),
        (MixDistr([0.3, 0.7], [ConstDistr(2), UniformDistr(0, 1)]), 0.8, (2 / 7, 2)),
        (MixDistr([0.4, 0.6], [ConstDistr(3), NormalDistr()]), 0.7, (Z(special.ndtr(3) - 0.5), 3)),
        (BinomialDistr(10, 0.5), 0.3, (4, 5)),
        (ConstDistr(3), 0.95, (3, 3)),
        (ExponentialDistr(1), 1, (0, math.inf)),
        (GammaDistr(3, 1), 0, (2, 2)),
    ],
    ids=repr,
)
def test_closed_forms(variable, p, expected):
    assert_allclose(variable.shortest_interval(p), expected, rtol=1e-12, atol=0)


@pytest.mark.parametrize("sigma", [0.01, 1, 5])
def test_a_lognormal_interval_is_symmetric_about_the_mode_in_logarithms(sigma):
    with mp.workdps(30):
        half = mp.findroot(lambda h: mp.ncdf(h - sigma) - mp.ncdf(-h - sigma) - 0.95, sigma + 1.7)
        expected = [float(mp.exp(sigma * (side * half - sigma))) for side in (-1, 1)]
    assert_allclose(exp(NormalDistr(0, sigma)).shortest_interval(0.95), expected, rtol=1e-11)


@pytest.mark.parametrize(
    ("p", "centre", "width", "weight"), [(0.005, 500, 1e-6, 0.01), (0.5, 0, 1, 0.99)]
)
def test_it_finds_whichever_mode_is_best(p, centre, width, weight):
    mixture = MixDistr([0.99, 0.01], [NormalDistr(), NormalDistr(500, 1e-6)])
    half = width * Z(0.5 + p / weight / 2)
    assert_allclose(mixture.shortest_interval(p), (centre - half, centre + half), rtol=1e-13)


@pytest.mark.parametrize("p", [0.1, 0.3, 0.45, 0.6, 0.8, 0.99])
def test_no_interval_on_a_fine_grid_is_shorter(p):
    weights, means, widths = np.array([[0.4, 0.35, 0.25], [0, 4, 9], [1.5, 0.5, 0.1]])
    mixture = MixDistr(weights, [NormalDistr(*pair) for pair in zip(means, widths, strict=True)])

    def cdf(x):
        return special.ndtr((np.array(x)[:, None] - means) / widths) @ weights

    x = np.linspace(-8, 10, 20001)
    stops = np.searchsorted(cdf(x), cdf(x) + p)
    reached = stops < x.size
    low, high = mixture.shortest_interval(p)
    assert np.diff(cdf([low, high]))[0] == pytest.approx(p, abs=1e-13)
    assert high - low <= np.min(x[stops[reached]] - x[reached])


@settings(deadline=None, max_examples=60)
@given(st.dictionaries(st.integers(-30, 30), st.integers(1, 9), min_size=1, max_size=8), st.data())
def test_discrete_laws_against_every_pair_of_atoms(counts, data):
    total = sum(counts.values())
    needed = data.draw(st.integers(1, total))  # so that p is often the mass of a run, exactly

    def held(low, high):
        return sum(count for point, count in counts.items() if low <= point <= high)

    pairs = combinations_with_replacement(sorted(counts), 2)
    best = min((high - low, -held(low, high)) for low, high in pairs if held(low, high) >= needed)
    variable = DiscreteDistr(list(counts), [count / total for count in counts.values()])
    low, high = variable.shortest_interval(needed / total)
    assert (high - low, -held(low, high)) == best


@pytest.mark.parametrize("p", [95, -0.1, math.nan])
def test_a_bad_probability_is_refused(p):
    with pytest.raises(ValueError, match="shortest_interval: p must be between 0 and 1"):
        NormalDistr().shortest_interval(p)
