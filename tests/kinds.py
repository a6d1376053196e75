"""An example of every kind of variable, as text for `eval` in NAMES."""

from pathlib import Path

import numpy as np
from scipy import stats

import pacalpy
from pacalpy import NormalDistr, UniformDistr, cupid
from pacalpy._variables.operations import OPERATIONS

X, Y = UniformDistr(1, 2, sym="X"), NormalDistr(3, 0.1)
NAMES = {
    **vars(np),
    **{name: getattr(module, name) for module in (pacalpy, cupid) for name in module.__all__},
    "np": np,
    "stats": stats,
    "X": X,
    "Y": Y,
    "abs": abs,
}
CUPID = [
    line.rpartition("|")[0].strip()
    for path in sorted((Path(__file__).parent / "cupid" / "examples").glob("*.txt"))
    for line in path.read_text("utf-8").splitlines()
    if line.strip() and not line.startswith("#")
]
NAMED = """
    BernoulliDistr(0.3); BetaDistr(2, 3); BinomialDistr(5, 0.3); CauchyDistr(2, 3)
    ChiSquareDistr(3); from_scipy(stats.gamma(2, 1, scale=3)); from_scipy(stats.binom(5, 0.3))
    ConstDistr(2); DiscreteDistr([3, 1], [1, 3], normalize=True); ExponentialDistr(2); FDistr(3, 4)
    FrechetDistr(2, 3, 4); GammaDistr(2, 3); GumbelDistr(2, 3); LaplaceDistr(2, 3); LevyDistr(2, 3)
    LogLogisticDistr(2, 3); MollifierDistr(2); NormalDistr(2, 3); OneDistr(); ZeroDistr()
    NoncentralBetaDistr(2, 3, 4); NoncentralChiSquareDistr(2, 3); NoncentralFDistr(2, 3, 4)
    NoncentralTDistr(2, 3); ParetoDistr(2, 3); PoissonDistr(2, 1e-12); SemicircleDistr(2)
    StudentTDistr(2); TrapezoidalDistr(1, 2, 3, 4); UniformDistr(2, 3); WeibullDistr(2, 3)
    MixDistr([1, 3], [X, Y], normalize=True); CondGtDistr(X, 1.5); CondLtDistr(X, 1.5)
    X | Between(1.2, 1.5); 2 - X; X * Y; 1 / X; X ** 2; -X + 1; hypot(X, 2); max(X, 1.5); min(X, Y)
    iid_sum(X, 2); iid_prod(X, 2); iid_average(X, 2); iid_average_geom(X, 2); iid_min(X, 2)
    iid_max(X, 2); iid_median(X, 3); iid_order_stat(X, 4, 2)
    propagate(X * X - X); X | (X > 1.5) & ~(X >= 1.8); X | ((X < 1.2) | (2 * X <= Y))
    propagate(X + Y, PiCopula([X, Y])); propagate(X + 1, FrankCopula(2, [X, Y]))
    ClaytonCopula(2, [X, Y]).condition(0, 1.5); GumbelCopula(2, [X, Y]).condition(Y, 3)
    GaussianCopula([[1, 0.5], [0.5, 1]], [X, Y]).condition(0, 1.5)
    StudentCopula(0.5, 4, [X, Y]).condition(0, 1.5); IJthOrderStatsNDDistr(X, 4, 1, 3).marginals[1]
    propagate(X | (X > 1.5), FrankCopula(2, [X, Y]))
    NDNormalDistr([1, 2], [[2, 1], [1, 3]]).marginals[1]
    propagate(Y, NDNormalDistr([3, 0], [[0.01, 0], [0, 1]], [Y, NormalDistr()]))
    TwoVarsModel(FrankCopula(2, [X, Y]), X + Y).eval(); X | (X + Y > 4.5)
    propagate(X * Y + X, tol=1e-6)
    NormalDistr(61, 6.1) / NormalDistr(36.6, 5.49); max(NormalDistr(), 0) * BernoulliDistr(0.5)
"""
NAMED = [each.strip() for line in NAMED.strip().splitlines() for each in line.split(";")]
NAMED += [
    f"{name}(X / 4)" for name, o in OPERATIONS.items() if not o.symbol and o.on_numbers.nin == 1
]
AS_PIECES = [
    "FunDistr(lambda x: x, [0, 1], normalize=True)",
    "PDistr([ConstSegment(0, 2, 0.25), DiracSegment(3, 0.5)])",
    "from_scipy(stats.Normal(mu=1, sigma=2))",
    "from_scipy(stats.rv_histogram(([1, 2], [0, 1, 2])))",
    "MonotoneTrans(X, lambda x: x**3, np.cbrt)",
    "FunDistr(lambda x: 1 / (np.pi * (1 + x * x)), [-Inf, 0, Inf])",
    "FunDistr(lambda x: 0.5 / np.sqrt(x), [0, 1]) + X",
    "from_scipy(DiscreteDistr([0.5, 4.25], [0.2, 0.8]).to_scipy())",
]
