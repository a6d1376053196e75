"""Inputs on which PaCAL 1.6.1 is wrong or raises, with their right values."""

import math
import os
import subprocess
import sys
from math import inf, nan, pi

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr, ndtri

import pacalpy as pc
from pacalpy import Between, FunDistr, Gt, Lt

N, U, D = pc.NormalDistr, pc.UniformDistr, pc.DiscreteDistr


def phi(x):
    return math.exp(-x * x / 2) / math.sqrt(2 * pi)


def two():
    return D([1, 2], [0.5, 0.5])


def three():
    return D([1, 2, 3], [0.2, 0.3, 0.5])


def flat():
    return U(0, 2).get_piecewise_pdf()


def mass(x):
    return 1 - x.int_error()


CASES = {
    "integer array": (lambda: N().cdf(np.array([0, 1])), [0.5, ndtr(1)]),
    "integer array, derived": (lambda: (2 * U()).pdf(np.array([1, 3])), [0.5, 0]),
    "atom of a sum": (lambda: [(two() + two()).pdf(3), *(two() + two()).pdf([3])], [0.5, 0.5]),
    "atom of a map": (lambda: [(2 * two()).pdf(2), (1 / two()).pdf(0.5)], [0.5, 0.5]),
    "cosine of a normal": (lambda: pc.cos(N()).mean(), math.exp(-0.5)),
    "sine of a normal": (lambda: pc.sin(N()).var(), -math.expm1(-2) / 2),
    "cosine across its peak": (lambda: pc.cos(U(-1, 1)).mean(), math.sin(1)),
    "tangent across its pole": (lambda: pc.tan(U(0, 3)).cdf(0), 1 - pi / 6),
    "sine over half a turn": (lambda: pc.sin(U(0, pi)).mean(), 2 / pi),
    "far or narrow": (
        lambda: [mass(x) for x in (N(1e4, 1), N(1e5, 1), pc.ExponentialDistr(1e6))],
        [1, 1, 1],
    ),
    "remote window": (
        lambda: (N() | Between(13, 15)).cdf(14),
        (ndtr(-13) - ndtr(-14)) / (ndtr(-13) - ndtr(-15)),
    ),
    "remote tail": (lambda: (N() | Gt(9)).mean(), phi(9) / ndtr(-9)),
    "strict bound": (lambda: (three() | Lt(2)).mean(), 1),
    "strict bounds": (lambda: (D([1, 2, 3, 4], [0.25] * 4) | Between(2, 4)).mean(), 3),
    "ranges": (
        lambda: [x.range() for x in (pc.exp(N()), abs(N()), three(), pc.GumbelDistr())],
        [(0, inf), (0, inf), (1, 3), (-inf, inf)],
    ),
    "quantile at a step": (lambda: [three().quantile(0.2), three().median()], [1, 2]),
    "partial geometric means": (
        lambda: [x.mean() for x in pc.iid_average_geom(U(), 3, all=True)],
        [1 / 2, 4 / 9, 27 / 64],
    ),
    "discrete median": (lambda: pc.iid_median(three(), 3).mean(), 2.396),
    "long binomial": (lambda: pc.BinomialDistr(2000, 0.5).mean(), 1000),
    "long Poisson": (lambda: pc.PoissonDistr(800).mean(), 800),
    "far tail": (lambda: N().ccdf(10), ndtr(-10)),
    "far log-density": (lambda: N().log_pdf(40), -800 - math.log(2 * pi) / 2),
    "generating function": (lambda: U().mgf()(2.0), math.expm1(2) / 2),
    "heavy means": (lambda: [pc.ParetoDistr(a).mean() for a in (1.1, 1)], [11, inf]),
    "light tails": (lambda: N().tailexp(), [-inf, -inf]),
    "undeclared pole": (lambda: mass(FunDistr(lambda x: 0.5 / x**0.5, [0, 0.5, 1])), 1),
    "half-line": (lambda: FunDistr(lambda x: np.exp(-x), [0, inf]).mean(), 1),
    "whole line": (lambda: FunDistr(phi, [-inf, inf]).var(), 1),
    "outside the breaks": (lambda: FunDistr(lambda x: 2 * x, [0, 1]).pdf(5), 0),
    "function less number": (lambda: (flat() - 2)(1), -1.5),
    "upper integral": (lambda: flat().ccumint()(0.5), 0.75),
    "reciprocal at 0": (lambda: (1 / N()).pdf(np.array([0.0, 1, 2])), [0, phi(1), phi(0.5) / 4]),
    "ends": (lambda: [pc.WeibullDistr(1, 2).pdf(0), pc.BetaDistr(2, 1).pdf(1.0)], [0.5, 2]),
    "inverse cdf": (lambda: N().get_piecewise_invcdf()(0.999), ndtri(0.999)),
    "odd powers": (lambda: [(N() ** 3).cdf(-8), (N() ** -3).sf(0.125)], [ndtr(-2), ndtr(2) - 0.5]),
    "even power": (lambda: (U(-1, 1) ** 4).mean(), 0.2),
    "root of an atom at 0": (lambda: pc.sqrt(D([0, 4], [0.5, 0.5])).mean(), 1),
    "list": (lambda: N().pdf([0.0, 1.0]), [phi(0), phi(1)]),
    "square at an array": (lambda: (N() ** 2).pdf(np.array([1.0, 4.0])), [phi(1), phi(2) / 2]),
    "outside a semicircle": (lambda: pc.SemicircleDistr().pdf(2.0), 0),
    "fractional freedom": (lambda: pc.ChiSquareDistr(0.5).mean(), 0.5),
    "certain success": (lambda: pc.BinomialDistr(3, 1.0).mean(), 3),
    "sigmoid of a number": (lambda: pc.sigmoid(0.3), 1 / (1 + math.exp(-0.3))),
    "skewness of a constant": (lambda: pc.ConstDistr(3).skewness(), nan),
    "function over number": (lambda: (flat() / 2)(1), 0.25),
    "max of three": (lambda: pc.max(U(), U(), U()).mean(), 0.75),
    "max with a key": (lambda: pc.max([1, -3], key=abs), -3),
}


@pytest.mark.parametrize("name", CASES)
def test_value(name):
    compute, expected = CASES[name]
    assert_allclose(compute(), expected, rtol=1e-12, atol=0)


def test_a_mixture_is_drawn_by_its_weights():
    sample = pc.MixDistr([0.9, 0.1], [N(0, 1), N(10, 1)]).rand(10000, rng=0)
    assert sample.mean() == pytest.approx(1, abs=0.13)  # four standard errors


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: N(indep=False), "propagate"),
        (lambda: U(2, 1), "a must be below b"),
        (lambda: D([1, 2], [2, 3]), "normalize=True"),
        (lambda: pc.MixDistr([1, 3], [N(), U()]), "normalize=True"),
    ],
)
def test_what_means_nothing_is_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()


def test_a_small_deficit_is_kept_with_a_warning():
    with pytest.warns(UserWarning, match="kept"):
        assert D([1, 2], [0.5, 0.499]).int_error() == pytest.approx(0.001)


@pytest.mark.parametrize("x", [three(), pc.ConstDistr(2), N() | Gt(1), N() + U()], ids=repr)
def test_one_draw_is_a_float(x):
    assert type(x.rand()) is float


def test_a_repeat_warns_only_when_it_is_evaluated():
    x = U()
    total = x + x
    with pytest.warns(UserWarning, match="^Warning: arguments treated as independent"):
        assert total.var() == pytest.approx(1 / 6)


def test_importing_and_computing_change_nothing_outside():
    script = """
import copyreg, os, sys, types, numpy
before = numpy.geterr(), dict(os.environ), copyreg.dispatch_table.get(types.MethodType)
import pacalpy.compat
pacalpy.compat.install()
from pacal import *
(NormalDistr() + UniformDistr()).mean()
assert before == (numpy.geterr(), dict(os.environ), copyreg.dispatch_table.get(types.MethodType))
assert not {"matplotlib", "multiprocessing.pool"} & set(sys.modules)
"""
    environment = {key: value for key, value in os.environ.items() if "OPENBLAS" not in key}
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, env=environment)
    assert (run.returncode, run.stdout, run.stderr) == (0, b"", b"")


def test_fitting_a_normal_law():
    sample = np.array([1.0, 2.0, 4.0, 9.0])
    found = pc.LoglikelihoodEstimator(N, xi=sample).find_params()
    assert found == pytest.approx({"mu": 4, "sigma": sample.std()}, rel=1e-6)
