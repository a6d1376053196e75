"""How a variable behaves as a Python object."""

import math
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pacalpy import (
    AccuracyWarning,
    BernoulliDistr,
    Between,
    ConstDistr,
    DependenceWarning,
    DiscreteDistr,
    Distr,
    DomainError,
    FunDistr,
    GammaDistr,
    Gt,
    MixDistr,
    NormalDistr,
    UniformDistr,
    exp,
    iid_order_stat,
    iid_sum,
    max,
    min,
)

QUERIES = ["pdf", "logpdf", "pmf", "cdf", "sf", "logcdf", "logsf", "quantile", "isf"]
KINDS = [
    NormalDistr(),
    NormalDistr() + UniformDistr(),
    BernoulliDistr(),
    max(NormalDistr(), 0),
]


@pytest.mark.parametrize("query", QUERIES)
@pytest.mark.parametrize("variable", KINDS, ids=repr)
def test_shapes_and_nan(variable, query):
    function = getattr(variable, query)
    assert type(function(1)) is type(function(np.float32(0.5))) is float
    assert math.isnan(function(math.nan))
    assert function([]).shape == (0,)
    grid = np.linspace(0, 1, 12).reshape(3, 4)
    np.testing.assert_array_equal(function(grid.T[::2]), function(grid).T[::2])
    np.testing.assert_array_equal(function(pd.Series([0, 1])), [function(0.0), function(1.0)])
    with pytest.raises(TypeError, match="real numbers"):
        function("1")


@pytest.mark.parametrize("variable", KINDS, ids=repr)
def test_infinities_and_long_arrays(variable):
    assert (
        variable.cdf([-np.inf, np.inf]).tolist()
        == variable.sf([np.inf, -np.inf]).tolist()
        == [0, 1]
    )
    x = np.linspace(-30, 30, 5001)
    for query in (variable.cdf, variable.sf):
        np.testing.assert_allclose(query(x)[::50], query(x[::50]), rtol=1e-12)


@pytest.mark.parametrize(
    "variable",
    [
        exp(NormalDistr()) / UniformDistr(1, 2),
        MixDistr([0.9, 0.1], [NormalDistr(), NormalDistr(10, 1)]),
        NormalDistr() | Between(0, 1),
        NormalDistr() | Gt(20),
        iid_order_stat(GammaDistr(), 7, 2),
        iid_sum(UniformDistr(), 10**6),
    ],
    ids=repr,
)
def test_draws_follow_the_cdf(variable):
    assert stats.kstest(variable.rand(5000, rng=1), variable.cdf).pvalue > 1e-3


def test_seeds():
    variable = NormalDistr() * UniformDistr()
    assert (
        variable.rand((2, 3), rng=5).tolist()
        == variable.rand([2, 3], rng=np.random.default_rng(5)).tolist()
    )
    np.random.seed(1)  # noqa: NPY002
    first = variable.rand()
    assert variable.rand() != first
    np.random.seed(1)  # noqa: NPY002
    assert variable.rand() == first


def test_a_repeated_variable_warns_when_it_is_evaluated():
    x = UniformDistr()
    formula = MixDistr([0.5, 0.5], [x / (1 + x), x])
    with pytest.warns(DependenceWarning, match="propagate") as caught:
        formula.mean()
    assert caught[0].filename == __file__
    two = ConstDistr(2)
    assert (two * two + MixDistr([0.5, 0.5], [x, x + 1])).mean() == pytest.approx(5)


def test_deep_graphs():
    total = UniformDistr()
    for _ in range(3000):
        total = total + 1
    assert total.mean() == pytest.approx(3000.5, rel=1e-15)
    assert 3000 < total.rand(rng=0) < 3001
    assert len(repr(total)) < 500


def test_formulas_are_written_with_the_brackets_that_they_need():
    x, y = NormalDistr(sym="x"), NormalDistr(sym="y")
    assert repr(-((x - (y - 1)) ** -2) / (2 * y)) == "-(x - (y - 1)) ** (-2) / (2 * y)"
    assert repr((x + UniformDistr(0, 2) | Gt(1)) * 3) == "(x + UniformDistr(0, 2) | Gt(1)) * 3"


def test_other_parameters_keep_the_parts_that_they_do_not_touch():
    part = GammaDistr(2, 1) * UniformDistr(1, 2)
    total = part + NormalDistr(5, 1) + 3
    assert total.parameters() == (2, 1, 1, 2, 5, 1, 3)
    moved = total.with_parameters({4: 10})
    assert (moved.mean(), total.mean()) == pytest.approx((16, 11))
    assert moved._operands[0]._operands[0] is part
    with pytest.raises(ValueError, match="sigma"):
        total.with_parameters({5: -1})


def test_the_built_ins_still_work():
    assert max([1, -5, 3], key=abs) == -5
    assert min((k for k in ()), default=7) == 7
    assert max(UniformDistr() for _ in range(3)).mean() == pytest.approx(0.75)
    assert (0 * UniformDistr(), UniformDistr() ** 0) == (0, 1)


@pytest.mark.parametrize(
    ("call", "kind", "words"),
    [
        (lambda: NormalDistr(0, -1), ValueError, "sigma must be positive and finite, got -1"),
        (lambda: NormalDistr("0"), TypeError, "mu must be a real number"),
        (lambda: UniformDistr(2, 1), ValueError, "a must be below b"),
        (lambda: NormalDistr() + math.nan, ValueError, "finite"),
        (lambda: NormalDistr() / 0, ZeroDivisionError, "zero"),
        (lambda: (1 / BernoulliDistr()).mean(), DomainError, "probability of 0.5"),
        (lambda: (UniformDistr() | Gt(1)).mean(), DomainError, "impossible"),
        (lambda: DiscreteDistr([1, 2], [2, 3]), ValueError, "normalize=True"),
        (lambda: DiscreteDistr([1, 2], [1.5, -0.5]), ValueError, r"pi\[1\]"),
        (lambda: MixDistr([1], [3.0]), TypeError, "ConstDistr"),
        (lambda: iid_order_stat(NormalDistr(), 3, 4), ValueError, "k must be at most n"),
        (lambda: NormalDistr().interval(95), ValueError, "between 0 and 1"),
        (lambda: NormalDistr().rand(10, 1), TypeError, "rng=1"),
        (lambda: NormalDistr().rand(-1), ValueError, "n must be"),
    ],
)
def test_bad_input(call, kind, words):
    with pytest.raises(kind, match=words):
        call()


def test_a_deficit_is_kept_through_arithmetic():
    with pytest.warns(UserWarning, match="0.999"):
        short = DiscreteDistr([0, 1], [0.5, 0.499])
    assert (short + NormalDistr()).int_error() == pytest.approx(1e-3)


def test_an_error_is_passed_on_and_is_loud():
    noisy = FunDistr(lambda x: 1 + 1e-3 * np.sin(1e9 * x), [0, 1])
    with pytest.warns(AccuracyWarning, match="rough or too noisy"):
        assert exp(noisy).error_estimate() > 1e-5


def test_a_law_that_could_not_be_fitted_deep_says_so_beyond_its_depth():
    class Shallow(Distr):
        def _compute(self, operands, depth):
            return NormalDistr()._compute([], 40.0)

    assert Shallow().sf(5) == pytest.approx(math.erfc(5 / math.sqrt(2)) / 2, rel=1e-12)
    for query, argument in (("sf", 20), ("cdf", [-20]), ("isf", 1e-100), ("pdf", 20)):
        with pytest.warns(AccuracyWarning, match="too far out"):
            getattr(Shallow(), query)(argument)


def test_importing_is_quiet():
    code = (
        "import sys, warnings, numpy, scipy.special\n"
        "before = numpy.geterr(), list(warnings.filters)\n"
        "from pacalpy import *\n"
        "assert (numpy.geterr(), warnings.filters) == before\n"
        "assert not {'matplotlib', 'sympy', 'scipy.stats'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
