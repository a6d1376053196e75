"""Every kind of variable answers every public question, and can be kept and used again.

The questions are whatever a class offers, with arguments chosen by their names. The kinds are
those of `tests.kinds`, and a class that is in none of them fails `test_no_kind_is_left_out`.
"""

import copy
import importlib
import inspect
import pickle
import pkgutil

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import pacalpy
from pacalpy import Distr, NDDistr, NormalDistr, UniformDistr, budget, load, prob, propagate, save
from pacalpy._legacy.classes import AbsDistr, FuncDistr
from pacalpy._variables.graph import post_order
from pacalpy._variables.node import Node, is_ours
from tests.kinds import AS_PIECES, CUPID, NAMED, NAMES, X, Y

# A question may be hard for one law, and say so. What matters here is that it is answered.
pytestmark = pytest.mark.filterwarnings("ignore::pacalpy.AccuracyWarning")


class Cubed(FuncDistr):
    f = staticmethod(lambda x: x**3)
    f_inv = staticmethod(np.cbrt)
    f_inv_deriv = staticmethod(lambda y: np.cbrt(y) ** -2 / 3)


class Ramp(Distr):
    def init_piecewise_pdf(self):
        self.piecewise_pdf = pacalpy.FunDistr(lambda x: 2 * x, [0, 1]).get_piecewise_pdf()


class Tilted(NDDistr):
    def pdf(self, *X):
        return X[0] + X[1]


SCOPE = {**NAMES, "pickle": pickle, **{k.__name__: k for k in (AbsDistr, Cubed, Ramp, Tilted)}}
TILTED = "Tilted(2, [UniformDistr(), UniformDistr()])"
VARIABLES = [
    *CUPID,
    *NAMED,
    *AS_PIECES,
    "AbsDistr(X - 1.2)",
    "Cubed(X)",
    "Ramp()",
    f"{TILTED}.marginals[0]",
    f"{TILTED}.condition(0, 0.3)",
    "pickle.loads(pickle.dumps(FunDistr(lambda x: 2 * x, [0, 1])))",
]
JOINT_LAWS = [
    "PiCopula([X, Y])",
    "FrankCopula(2, [X, Y])",
    "ClaytonCopula(2, [X, Y])",
    "GumbelCopula(2, [X, Y])",
    "GaussianCopula(0.5, [X, Y])",
    "StudentCopula(0.5, 4, [X, Y])",
    "NDNormalDistr([1, 2], [[2, 1], [1, 3]])",
    "IJthOrderStatsNDDistr(X, 4, 1, 3)",
    TILTED,
]
NEVER_HELD_BY_USERS = {"Entangled", "Integral"}  # beside those with a leading underscore
ANSWERS_NOTHING = {"boxplot", "contour", "hist", "init_piecewise_pdf", "plot", "setSym", "summary"}


def arguments_for(d):
    low, middle, high = d.quantile([0.2, 0.5, 0.8]).tolist()
    return {
        "x": middle, "a": low, "b": high, "width": high - low, "edges": [low - 1, high + 1],
        "p": 0.75, "q": 0.3, "y": 0.3, "min_prob": 0.25, "k": 2, "n": 5,
        "f": np.tanh, "g": np.tanh, "other": NormalDistr(middle, 1 + high - low),
        "names": ["pdf", "cdf", "hazard"], "sym": d.sym, "values": {},
    }  # fmt: skip


def questions(thing):
    return [name for name in dir(type(thing)) if not name.startswith("_")]


def answer(thing, name, arguments):
    attribute = getattr(thing, name)
    if not inspect.ismethod(attribute):
        return attribute
    parameters = inspect.signature(attribute).parameters.values()
    needed = [p for p in parameters if p.default is p.empty and p.kind is not p.VAR_KEYWORD]
    spread = {p.name for p in needed if p.kind is p.VAR_POSITIONAL}
    given = [arguments[p.name] if p.name in spread else [arguments[p.name]] for p in needed]
    return attribute(*[value for values in given for value in values])


def assert_answers_all(thing, arguments, special):
    for name in questions(thing):
        found = special[name]() if name in special else answer(thing, name, arguments)
        is_unset = name in ("sym", "piecewise_pdf", "piecewise_cdf")
        assert is_unset or (found is None) == (name in ANSWERS_NOTHING), name


@pytest.fixture(scope="module")
def shared_axes():
    return Figure().add_subplot()


@pytest.fixture
def ax(shared_axes):
    """Cleared, which is much quicker than making new ones."""
    yield shared_axes
    for artist in [*shared_axes.lines, *shared_axes.patches, *shared_axes.collections]:
        artist.remove()


@pytest.mark.parametrize("expression", VARIABLES)
def test_a_variable(expression, ax, tmp_path, capsys):
    d = eval(expression, SCOPE)
    x = d.quantile([0.1, 0.5, 0.9])
    p, first = d.cdf(x), d.parameters()[:1]
    close = {"rtol": 1e-8 + 10 * d.error_estimate()}
    special = {
        "plot": lambda: d.plot(ax=ax),
        "hist": lambda: d.hist(200, ax=ax),
        "boxplot": lambda: d.boxplot(ax=ax),
        "sweep": lambda: d.sweep(0, first, "cdf", x[1]) if first else [],
    }
    assert_answers_all(d, arguments_for(d), special)
    assert ax.has_data()
    assert d.getName() in capsys.readouterr().out
    assert all([repr(d), f"{d:.2u}", d._repr_html_(), repr(budget(d + NormalDistr()))])
    assert_allclose(p + d.sf(x), 1, **close)

    save(d, tmp_path / "d")
    kept = [load(tmp_path / "d"), pickle.loads(pickle.dumps(d)), copy.copy(d), copy.deepcopy(d)]
    for twin in [*kept, d.with_parameters(d.parameters()), pacalpy.from_scipy(d.to_scipy())]:
        assert_allclose(twin.cdf(x), p, **close)

    assert_allclose((-2 * d).sf(-2 * x) + d.pmf(x), p, **close)
    assert_allclose(propagate(d + d).cdf(2 * x), p, **close)
    assert_allclose(prob(d <= x[1]), p[1], **close)
    assert_allclose((d | (d <= x[2])).cdf(x), p / p[2], **close)
    assert_allclose(pacalpy.max(d, UniformDistr(x[0] - 2, x[0] - 1)).cdf(x), p, **close)


@pytest.mark.parametrize("expression", JOINT_LAWS)
def test_a_joint_law(expression, ax):
    joint = eval(expression, SCOPE)
    first, second = joint.marginals
    point = [first.median(), second.median()]
    arguments = {"X": point, "U": [0.3, 0.6], "var": 0, "x": point[0], "n": 5, "tau": 0.3, "df": 4}
    special = {"contour": lambda: joint.contour(10, ax=ax), "plot": lambda: joint.plot(10)}
    assert_answers_all(joint, arguments, special)
    pyplot.close("all")
    for twin in pickle.loads(pickle.dumps(joint)), copy.deepcopy(joint):
        assert twin.cdf(*point) == pytest.approx(joint.cdf(*point), rel=1e-12)
    both = (first <= point[0]) & (second <= point[1])
    assert prob(both, joint) == pytest.approx(joint.cdf(*point), rel=1e-8)


def test_no_kind_is_left_out():
    for module in pkgutil.walk_packages(pacalpy.__path__, "pacalpy."):
        if not module.name.endswith("__main__"):
            importlib.import_module(module.name)
    kinds = {kind for kind in post_order(Node, type.__subclasses__) if is_ours(kind)}
    examples = [eval(expression, SCOPE) for expression in [*VARIABLES, *JOINT_LAWS]]
    tried = {kind for example in [*examples, X < Y] for kind in type(example).__mro__}
    left_out = {kind.__name__ for kind in kinds - tried if not kind.__name__.startswith("_")}
    assert left_out == NEVER_HELD_BY_USERS
