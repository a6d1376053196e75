"""The two-variable examples of PaCAL's paper, and formulas that repeat their variables."""

import math
import os
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks.speed import run
from benchmarks.timing import Comparison, best_time
from pacalpy import UniformDistr, propagate

_MODEL = "(lambda J: TwoVarsModel(J, (lambda X, Y: {})(*J.marginals)).eval())({})"
_EXAMPLES = {
    **{
        f"sum under Frank's copula, theta = {theta}": (
            "X + Y",
            f"FrankCopula(marginals=[U(0, 1), U(0, 1)], theta={theta})",
        )
        for theta in (-15, -5, 0.05, 10)
    },
    "two resistors": ("X * Y / (X + Y)", "PiCopula(marginals=[U(0.5, 1.5), U(1.5, 2.5)])"),
    "quasi-range of 8 normals": ("Y - X", "IJthOrderStatsNDDistr(N(0, 1), 8, 2, 7)"),
    "range of 5 normals": ("Y - X", "IJthOrderStatsNDDistr(N(0, 1), 5, 1, 5)"),
}
_RESISTORS = ((1, 2), (2, 3), (3, 5))
_OF_THREE = {
    "three resistors in parallel": (lambda a, b, c: a * b * c / (a * b + a * c + b * c), 0.74),
    "three that stay entangled": (lambda a, b, c: a * b + a * c + b * c, 20.0),
}


def rows() -> Iterator[Comparison]:
    if peer := os.environ.get("PACAL_PYTHON"):
        for work, parts in _EXAMPLES.items():
            ours = run(sys.executable, "pacalpy", _MODEL.format(*parts), []).seconds
            theirs = run(peer, "PaCAL", _MODEL.format(*parts), []).seconds
            if not math.isnan(theirs):  # PaCAL 1.6.1 can fail on the order statistics
                yield Comparison(work, ours, "PaCAL", theirs, 0.1)

    for work, (formula, mark) in _OF_THREE.items():
        ours, theirs = (best_time(partial(way, formula, mark)) for way in (_exactly, _by_sampling))
        yield Comparison(work, ours, "1e8 samples", theirs, 1)


def _exactly(formula: Callable[..., Any], mark: float) -> float:
    return propagate(formula(*[UniformDistr(*ends) for ends in _RESISTORS])).cdf(mark)


def _by_sampling(formula: Callable[..., Any], mark: float) -> float:
    rng, below = np.random.default_rng(0), 0
    for _ in range(1000):
        values = formula(*[rng.uniform(*ends, 10**5) for ends in _RESISTORS])
        below += int(np.count_nonzero(values <= mark))
    return below / 1e8
