"""Users' subclasses of Distr, and densities that are assigned from outside."""

import copy
import math
import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

from pacalpy import (
    BetaDistr,
    ConstDistr,
    DiracSegment,
    DiscreteDistr,
    Distr,
    DomainError,
    FunDistr,
    Gt,
    Inf,
    NormalDistr,
    PiecewiseDistribution,
    PiecewiseFunction,
    Segment,
    UniformDistr,
    distr,
    exp,
    iid_max,
    load,
    propagate,
    save,
)
from tests.tolerances import close

N, U = NormalDistr, UniformDistr


def ramp(x):
    return 2 * x


class Ramp(Distr):
    """Density 2x on [0, 1]. It never calls Distr.__init__."""

    def __init__(self):
        self.name, self.a, self.b = "ramp", 0, 1

    def init_piecewise_pdf(self):
        self.piecewise_pdf = PiecewiseDistribution([])
        self.piecewise_pdf.addSegment(Segment(0, 1, ramp))

    def rand_raw(self, n=None):
        return np.sqrt(np.random.uniform(size=n))  # noqa: NPY002


def test_a_subclass_takes_part_in_all_arithmetic():
    assert Ramp().piecewise_pdf is None
    assert (Ramp().mean(), Ramp().quantile(0.25), Ramp().range()) == (
        close(2 / 3),
        close(0.5),
        (0, 1),
    )
    assert (Ramp() + U()).cdf(1) == close(1 / 3)
    assert (Ramp() * Ramp()).pdf(0.5) == close(2 * math.log(2))
    assert (1 / Ramp()).sf(1e50) == close(1e-100)
    assert exp(Ramp()).mean() == close(2)
    assert (Ramp() | Gt(0.5)).mean() == close(7 / 9)
    assert iid_max(Ramp(), 3).cdf(0.5) == close(2**-6)


def test_its_sampler_is_used_and_follows_the_seed():
    class Marked(Ramp):
        def rand_raw(self, n=None):
            return 10 + super().rand_raw(n)

    state = np.random.get_state()[1].copy()  # noqa: NPY002
    sample = (2 * Marked()).rand((2, 50), rng=1)
    assert sample.shape == (2, 50)
    assert sample.min() >= 20
    assert (sample == (2 * Marked()).rand((2, 50), rng=1)).all()
    assert (np.random.get_state()[1] == state).all()  # noqa: NPY002
    assert Marked().rand() != Marked().rand()
    assert Marked().rand_invcdf(100).max() <= 1


def test_without_a_sampler_it_is_drawn_by_inversion():
    class Coin(Distr):
        def init_piecewise_pdf(self):
            self.piecewise_pdf = PiecewiseDistribution([DiracSegment(k, 0.5) for k in (0, 3)])

    assert set(Coin().rand(100, rng=0)) == {0, 3}
    assert (Coin() + Coin()).pdf(3) == 0.5


def test_overridden_name_range_and_pdf():
    class Named(Ramp):
        def getName(self):
            return "slope"

        def range(self):
            return -1, 2

        def pdf(self, x):
            return super().pdf(x)

    assert (Named() + U(0, 1)).getName() == "slope+U(0,1)"
    assert (Named().range(), Named().range_()) == ((-1, 2), (0, 1))
    assert Named()(0.25) == close(0.5)


def test_a_pdf_alone_is_enough():
    class Logistic(Distr):
        def pdf(self, x):
            return 0.25 / np.cosh(x / 2) ** 2

    assert (Logistic() + 1).cdf(3) == close(special.expit(2))


def test_a_family_with_an_overridden_pdf_has_that_law():
    class Biased(BetaDistr):
        def pdf(self, x):
            return 2 * x * super().pdf(x)

    biased = Biased(2, 2)  # and so Beta(3, 2)
    assert (biased.mean(), biased.cdf(0.5), biased.pdf(0.5)) == close((0.6, 5 / 16, 1.5))
    assert biased.rand(4000, rng=0).mean() == approx(0.6, abs=0.015)


def test_a_family_may_build_on_what_it_inherits():
    class Half(NormalDistr):
        def init_piecewise_pdf(self):
            super().init_piecewise_pdf()
            self.piecewise_pdf = 2 * self.piecewise_pdf.restrictToInterval(0, Inf)

    class Recut(NormalDistr):
        def init_piecewise_pdf(self):
            self.piecewise_pdf = PiecewiseDistribution(fun=self.pdf, breakPoints=[-Inf, 0, Inf])

    assert (Half().mean(), Half().range()) == (close(math.sqrt(2 / math.pi)), (0, Inf))
    assert Recut(1, 2).cdf(3) == close(special.ndtr(1))


@pytest.mark.parametrize(
    ("base", "arguments", "mean"),
    [
        (UniformDistr, (1, 3), 2),
        (BetaDistr, (1, 3), 0.25),
        (ConstDistr, (4,), 4),
        (FunDistr, (ramp, [0, 1]), 2 / 3),
        (distr.AbsDistr, (U(-2, 2),), 1),
    ],
)
def test_subclasses_may_set_any_attribute(base, arguments, mean):
    class Labelled(base):
        def __init__(self):
            super().__init__(*arguments)
            self.name, self.a, self.b, self.mean, self.sigma = "x", *self.range_(), 0.0, 1.0

        def getName(self):
            return self.name

    assert (Labelled() + 1).mean() == close(mean + 1)
    assert Labelled().summary_map()["mean"] == close(mean)


def test_a_subclass_of_scipys_class_too():
    class Both(stats.rv_continuous, Distr):
        def _pdf(self, x):
            return 2 * x

    class WithSegments(Both):
        def init_piecewise_pdf(self):
            self.piecewise_pdf = PiecewiseDistribution([Segment(0, 1, ramp)])

    for kind in (Both, WithSegments):
        assert (kind(a=0, b=1) + U()).cdf(1) == close(1 / 3)


def test_renormalising_by_assignment():
    class Heavy(Distr):
        def init_piecewise_pdf(self):
            self.piecewise_pdf = PiecewiseDistribution([Segment(0, 2, ramp)])

    heavy = Heavy()
    with pytest.raises(ValueError, match="assign pdf / pdf"):
        heavy.mean()
    heavy.piecewise_pdf = heavy.get_piecewise_pdf() * (1 / heavy.get_piecewise_pdf().integrate())
    heavy.piecewise_cdf = None
    assert (heavy.mean(), heavy.cdf(1), heavy.piecewise_cdf(1)) == close((4 / 3, 0.25, 0.25))


@pytest.mark.parametrize("build", [lambda: N(0, 1), lambda: N(0, 0.6) + N(0, 0.8)])
def test_assignment_replaces_every_closed_form(build, tmp_path):
    x = build()
    assert x.cdf(0) == close(0.5)
    x.piecewise_pdf = 2 * x.piecewise_pdf.restrictToInterval(0, Inf)
    save(x, tmp_path / "x.json")
    for same in (x, copy.deepcopy(x), pickle.loads(pickle.dumps(x)), load(tmp_path / "x.json")):
        assert (same.cdf(0), same.range()) == (0, (0, Inf))
        assert (same + 1).mean() == close(1 + math.sqrt(2 / math.pi))
        assert same.rand(100).min() >= 0
    with pytest.raises(ValueError, match="was assigned"):
        x.with_parameters({0: 5})
    x.piecewise_pdf = None
    assert x.cdf(0) == close(0.5)


def test_a_formula_with_an_assigned_density_is_one_variable():
    x = U() + U()
    x.piecewise_pdf = U(0, 4).get_piecewise_pdf()
    assert propagate(x + x).mean() == close(4)


def test_an_assigned_cdf_answers_for_probabilities():
    x = U() + 0.0
    x.mean()
    x.piecewise_cdf = PiecewiseFunction(fun=ramp, breakPoints=[0, 1]).cumint()
    assert (x.cdf(0.5), x.sf(0.5), x.quantile(0.25)) == close((0.25, 0.75, 0.5))


def test_a_subclass_can_be_pickled_after_use():
    used = Ramp()
    used.cdf(0.5)
    assert pickle.loads(pickle.dumps(used + 1)).mean() == close(5 / 3)


def test_faulty_subclasses_are_told_what_is_wrong():
    class Forgetful(Distr):
        def init_piecewise_pdf(self):
            pass

        def rand_raw(self, n):
            return [1.0]

    class Circular(Distr):
        def init_piecewise_pdf(self):
            self.piecewise_pdf = PiecewiseDistribution([Segment(0, 1, self.pdf)])

    with pytest.raises(TypeError, match="must assign"):
        Forgetful().mean()
    with pytest.raises(ValueError, match="must give 3 values"):
        Forgetful().rand(3)
    with pytest.raises(TypeError, match="does not say what its density is"):
        Circular().mean()
    with pytest.raises(TypeError, match="PiecewiseFunction or None"):
        N().piecewise_pdf = ramp


class Square(distr.FuncNoninjectiveDistr):
    def __init__(self, d):
        self.intervals = [[-Inf, 0], [0, Inf]]
        self.fs = [np.square, np.square]
        self.f_invs = [lambda y: -math.sqrt(y), math.sqrt]
        self.f_inv_derivs = [lambda y: -0.5 / math.sqrt(y), lambda y: 0.5 / math.sqrt(y)]
        self.pole_at_zero = True
        super().__init__(d, fname="square")


class Log(distr.FuncDistr):
    def f(self, x):
        return np.log(x)

    def f_inv(self, y):
        return np.exp(y)

    f_inv_deriv = f_inv


def test_a_users_map_with_branches():
    assert Square(N()).cdf([1e-20, 1]) == close(special.erf(np.sqrt([5e-21, 0.5])))
    assert Square(N(100, 0.1)).mean() == close(10000.01, 1e-12)
    assert Square(DiscreteDistr([-2, 1, 2], [0.25, 0.5, 0.25])).pdf(4) == 0.5
    assert Square(U(-2, 1)).rand(4000, rng=0).mean() == approx(1, abs=0.08)
    assert Square(N(0, 1)).getName() == "square(N(0,1))"


def test_a_users_monotone_map():
    assert (Log(U()).mean(), Log(U()).cdf(-30)) == close((-1, math.exp(-30)))
    with pytest.raises(DomainError, match="Gt"):
        Log(N()).mean()
