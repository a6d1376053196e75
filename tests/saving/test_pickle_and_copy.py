import copy
import math
import pickle
import pickletools
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest

from pacalpy import (
    DependenceWarning,
    Distr,
    FunDistr,
    NormalDistr,
    PiecewiseDistribution,
    UniformDistr,
    exp,
)


def repickled(value):
    return pickle.loads(pickle.dumps(value))


ROUTES = pytest.mark.parametrize("route", [repickled, copy.copy, copy.deepcopy])


class Gauge(NormalDistr):
    __slots__ = ("serial",)

    def __init__(self, reading, unit):
        super().__init__(reading, 2)
        self.unit, self.serial, self.history = unit, 7, [reading]
        self.density = self.pdf  # a cycle


class Ramp(Distr):
    def __init__(self, top):
        super().__init__()
        self.top = top

    def init_piecewise_pdf(self):
        self.piecewise_pdf = ramp(self.top)


def ramp(top):
    return PiecewiseDistribution(fun=lambda x: 2 * x / top**2, breakPoints=[0, top])


class Model:
    def __init__(self):
        self.d = FunDistr(self.density, [0, 1])

    def density(self, x):
        return 2 * x


@ROUTES
def test_an_evaluated_expression_keeps_its_parameters_and_name(route):
    d = exp(NormalDistr(1, 0.5, sym="X"))
    d.mean()
    twin = route(d)
    assert twin is not d
    assert (repr(twin), twin.parameters()) == ("exp(X)", (1, 0.5))
    assert twin.mean() == pytest.approx(math.exp(1.125), rel=1e-13)


@ROUTES
def test_a_deep_graph_needs_no_recursion(route):
    total = UniformDistr()
    for _ in range(5000):
        total += 1
    assert route(total).parameters() == (0, 1, *[1] * 5000)


@ROUTES
def test_a_subclass_keeps_its_class_and_attributes(route):
    gauge = Gauge(5, "mm")
    gauge.skewness()
    twin = route(gauge)
    assert (type(twin), twin.unit, twin.serial, twin.history) == (Gauge, "mm", 7, [5])
    assert (twin.history is gauge.history) == (route is copy.copy)
    assert (twin + 1).mean() == pytest.approx(6, rel=1e-14)


@pytest.mark.parametrize("route", [repickled, copy.deepcopy])
@pytest.mark.parametrize("x", [NormalDistr(), Gauge(0, "mm"), FunDistr(lambda x: 2 * x, [0, 1])])
def test_a_variable_that_two_formulas_share_is_still_one(route, x):
    first, second, alone = route([x + 1, 2 * x, x])
    assert type(alone) is Gauge or not isinstance(x, Gauge)
    for formula in (first + second, first + alone):
        with pytest.warns(DependenceWarning):
            formula.mean()
    assert (first + x).mean() == pytest.approx(1 + 2 * x.mean())  # and no warning


def test_each_loading_makes_new_variables():
    data = pickle.dumps(NormalDistr(1, 3))
    assert (pickle.loads(data) - pickle.loads(data)).var() == pytest.approx(18, rel=1e-13)


def test_a_copy_keeps_a_function_and_a_pickle_its_pieces():
    d = Model().d
    assert copy.copy(d).fun(0.25) == copy.deepcopy(d).fun(0.25) == 0.5
    assert repickled(d).cdf(0.5) == pytest.approx(0.25, rel=1e-14)


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_a_pickle_names_no_private_module(protocol):
    data = pickle.dumps(FunDistr(lambda x: 2 * x, [0, 1]) + NormalDistr(), protocol)
    texts = [text for _, text, _ in pickletools.genops(data) if isinstance(text, str)]
    assert not [text for text in texts if "pacalpy." in text or "numpy" in text]
    assert pickle.loads(data).mean() == pytest.approx(2 / 3, rel=1e-13)


def test_a_process_pool_takes_variables():
    with ProcessPoolExecutor(1) as pool:
        assert pool.submit(Distr.var, UniformDistr(0, 6) + 1).result() == pytest.approx(3)


@ROUTES
def test_a_subclass_that_gives_its_density(route):
    d = Ramp(3)
    for _ in ("before its first query", "and after"):
        twin = route(d)
        assert (type(twin), twin.top) == (Ramp, 3)
        assert [twin.mean(), d.mean()] == pytest.approx([2, 2], rel=1e-13)


@ROUTES
@pytest.mark.parametrize("make", [NormalDistr, lambda: Gauge(0, "mm"), lambda: Ramp(9)])
def test_an_assigned_density_is_kept(route, make):
    d = make()
    d.piecewise_pdf = ramp(3)
    assert route(d).mean() == pytest.approx(2, rel=1e-13)


def test_a_released_pickle_that_holds_numpys_doubles_opens():
    cauchy = pickle.loads((Path(__file__).parent / "version-1-power-tails.pickle").read_bytes())
    assert cauchy.cdf(1) == pytest.approx(0.75, rel=1e-12)
