"""Answers that rounding or a cut tail could make wrong are right, or else warn."""

import math

import numpy as np
import pytest
from scipy import special, stats

from pacalpy import (
    AccuracyWarning,
    BinomialDistr,
    DiscreteDistr,
    GammaDistr,
    Gt,
    MixDistr,
    NormalDistr,
    PoissonDistr,
    StudentTDistr,
    UniformDistr,
    cupid,
    exp,
    from_scipy,
    measures,
    prob,
    sign,
)
from pacalpy._numerics.summation import running_sums
from tests.tolerances import close


def test_running_sums_are_those_of_exact_arithmetic():
    terms = np.random.default_rng(1).lognormal(0, 5, 2000)
    assert running_sums(terms).tolist() == [math.fsum(terms[:i]) for i in range(2001)]
    assert running_sums(terms, True).tolist() == [math.fsum(terms[i:]) for i in range(2001)]
    assert running_sums(np.array([1, np.inf, 1.0])).tolist() == [0, 1, np.inf, np.inf]


@pytest.mark.parametrize("count", [68, 98, 10**6])
def test_equal_atoms_need_no_long_double(count, monkeypatch):
    monkeypatch.setattr(np, "longdouble", np.float64)
    d = DiscreteDistr(np.arange(1, count + 1), np.full(count, 1 / count))
    assert d.median() == count / 2
    assert d.cdf(count // 4) == close(count // 4 / count, 1e-15)


@pytest.mark.parametrize(
    "g",
    [
        lambda x: (1 - np.cos(x)) / x**2,
        lambda x: (1 - math.cos(1 - x)) / (1 - x) ** 2 if x < 1 else 0.5,
    ],
)
def test_expect_notices_cancellation(g):
    with pytest.warns(AccuracyWarning, match="cancellation"):
        assert UniformDistr().expect(g) == close(special.sici(1)[0] + math.cos(1) - 1, 1e-7)


def test_cancellation_that_does_no_harm_is_not_warned_of():
    assert UniformDistr().expect(lambda x: np.log(1 + x) / x) == close(math.pi**2 / 12)
    assert NormalDistr().expect(lambda x: 1 - np.cos(x)) == close(1 - math.exp(-0.5))


@pytest.mark.parametrize(
    "query",
    [
        lambda: PoissonDistr(3).pmf(30),
        lambda: PoissonDistr(3).pmf(150),
        lambda: PoissonDistr(3).sf(20),
        lambda: PoissonDistr(3).logpdf([1, 60]),
        lambda: PoissonDistr(3).isf(1e-18),
        lambda: PoissonDistr(3).mgf(3),
        lambda: PoissonDistr(3, 1e-4).cdf(2),
        lambda: exp(3 * PoissonDistr(3)).mean(),
        lambda: (PoissonDistr(500) - PoissonDistr(600)).pmf(200),
        lambda: (PoissonDistr(500) - PoissonDistr(600)).cdf(-400),
        lambda: (PoissonDistr(3) + NormalDistr()).sf(26.0),
        lambda: (PoissonDistr(3) + NormalDistr()).sf(100.0),
        lambda: (PoissonDistr(3) | Gt(20)).median(),
        lambda: prob(PoissonDistr(3) > 30),
    ],
)
def test_an_answer_that_needs_the_cut_tail_names_the_whole_law(query):
    with pytest.warns(AccuracyWarning, match=r"cupid\.Poisson"):
        query()


def test_an_answer_that_does_not_need_the_cut_tail_is_silent():
    k = np.arange(20)
    assert PoissonDistr(3).pmf(k) == close(stats.poisson(3).pmf(k))
    assert PoissonDistr(3).pmf([-1, 2.5]).tolist() == [0, 0]
    assert PoissonDistr(500).cdf(300) == close(special.pdtr(300, 500), 1e-12)
    assert (PoissonDistr(3) - PoissonDistr(3)).skewness() == pytest.approx(0, abs=1e-14)
    lower_tail = stats.poisson(3).pmf(k) @ special.ndtr(-20 - k)
    assert (PoissonDistr(3) + NormalDistr()).cdf(-20.0) == close(lower_tail, 1e-12)


@pytest.mark.parametrize("scale", [NormalDistr(), GammaDistr(2.2, 3), cupid.Logistic(0, 1)])
def test_draws_of_a_quantile_are_on_its_atoms(scale):
    d = cupid.GIPT(scale, cupid.LinearTrans(cupid.UniformInt(0, 100), 0.005, 0.01))
    assert measures.log_likelihood(d, d.rand(1000, rng=1)) == close(-1000 * math.log(101))


def test_draws_tie_where_the_law_does():
    first, second = BinomialDistr(3, 0.5), BinomialDistr(3, 0.5)
    ties = np.mean(sign(0.1 * first + 0.2 * second - 0.3).rand(10**5, rng=1) == 0)
    assert ties == pytest.approx((1 + 9) / 64, abs=0.005)
    assert (first | (0.1 * first > 0.3 * second)).rand(1000, rng=1).min() == 1
    assert (second | (0.1 * first > 0.3 * second)).rand(1000, rng=1).max() == 0


def test_draws_that_underflow_keep_their_sign():
    ends = cupid.JohnsonSB(0.0, 1.4, 0.1, 6.46e-05)  # half of its draws round to 0, half to 1.4
    assert sign(ends).rand(500, rng=1).min() == 1
    assert sign(ends * (1 + BinomialDistr(1, 0.5))).rand(500, rng=1).min() == 1


def test_many_breaks_within_one_rounding():
    steps = MixDistr(np.full(50, 0.02), [UniformDistr(k, k + 1 + k / 50) for k in range(50)])
    d, x = math.pi / 2 - 1e-17 * steps, math.pi / 2 - np.arange(3) * 2.0**-52
    assert d.cdf(x) == close(steps.sf((math.pi / 2 - x) / 1e-17), 1e-12)
    assert d.cdf(x) + d.sf(x) == close([1, 1, 1])


@pytest.mark.parametrize(
    "d",
    [
        DiscreteDistr([0.5, 1.5, 4.25], [0.2, 0.3, 0.5]),
        MixDistr([0.5, 0.5], [DiscreteDistr([1.35], [1]), NormalDistr(4, 1)]),
    ],
)
def test_atoms_come_back_from_scipy(d):
    back = from_scipy(d.to_scipy())
    assert back.mean() == close(2.675)
    assert back.with_parameters({0: 2}).mean() == close(4.675)


@pytest.mark.parametrize(
    ("base", "p", "mean"),
    [(2, 0.5, math.inf), (1.05, 0.04, math.inf), (1.05, 0.048, 126), (1.5, 0.5, 3)],
)
def test_a_moment_goes_on_past_the_atoms_that_doubles_can_list(base, p, mean):
    assert (base ** cupid.Geometric(p)).mean() == close(mean, 1e-9)


def test_a_moment_that_is_made_by_atoms_deeper_than_usual():
    cube = exp(1.5 * cupid.Poisson(3)).moment(3, 0)
    assert cube == close(math.exp(3 * math.expm1(4.5)), 1e-11)


def test_a_deviation_whose_square_overflows():
    assert exp(NormalDistr(0, 22)).std() == close(math.exp(22**2), 1e-11)


def test_expect_warns_of_a_pole_and_of_coarse_doubles():
    with pytest.warns(AccuracyWarning, match="diverges"):
        NormalDistr().expect(lambda x: 1 / x)
    with pytest.warns(AccuracyWarning, match="too coarse"):
        NormalDistr(2.0**49, 0.01).expect(lambda x: (x - 2.0**49) ** 2)
    assert NormalDistr(2.0**49, 0.01).expect(np.log2) == close(49)


def test_a_narrow_law_keeps_the_digits_of_its_centre():
    clock = 429228004229873 + NormalDistr(0.2, 0.003)
    assert f"{clock:.2u}" == "429228004229873.2000 ± 0.0030"
    assert clock.medianad() == close(0.003 * special.ndtri(0.75), 1e-12)
    assert clock.mean_abs_dev() == close(0.003 * math.sqrt(2 / math.pi), 1e-12)
    ratio = 9192631770 + 1e-7 * (NormalDistr(61, 6.1) / NormalDistr(36.6, 5.49))
    assert f"{ratio:.2u}".startswith("9192631770.000000171 ± 0.000000033")


def test_a_cut_tail_beside_infinite_quantiles():
    d = PoissonDistr(10) + StudentTDistr(1e-3)
    assert d.cdf(1e9) + d.sf(1e9) == close(1)


def test_moments_of_formulas_in_counts_whose_lists_are_cut():
    first, second = (2 ** cupid.Geometric(0.6) for _ in range(2))
    assert (first + second).var() == (first * DiscreteDistr([-1, 1], [0.5, 0.5])).var() == math.inf
    assert (2 ** cupid.Geometric(0.5) + NormalDistr()).mean() == math.inf
    fourth = exp(BinomialDistr(500, 0.02)).moment(4, 0)
    assert fourth == close((0.98 + 0.02 * math.exp(4)) ** 500, 1e-11)
    assert (10 ** BinomialDistr(200, 0.001)).moment(4, 0) == close(10.999**200, 1e-11)
    assert (10 ** BinomialDistr(300, 0.03)).var() == close(3.97**300 - 1.27**600, 1e-11)
