"""The two-variable examples of PaCAL's paper, and a formula that repeats its variables."""

import math
import os
import sys
from collections.abc import Iterator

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


def rows() -> Iterator[Comparison]:
    if peer := os.environ.get("PACAL_PYTHON"):
        for work, parts in _EXAMPLES.items():
            ours = run(sys.executable, "pacalpy", _MODEL.format(*parts), []).seconds
            theirs = run(peer, "PaCAL", _MODEL.format(*parts), []).seconds
            if not math.isnan(theirs):  # PaCAL 1.6.1 can fail on the order statistics
                yield Comparison(work, ours, "PaCAL", theirs, 0.1)

    def exactly() -> float:
        a, b, c = (UniformDistr(*ends) for ends in _RESISTORS)
        return propagate(a * b * c / (a * b + a * c + b * c)).cdf(0.74)

    def by_sampling() -> float:
        rng, below = np.random.default_rng(0), 0
        for _ in range(1000):
            a, b, c = (rng.uniform(*ends, 10**5) for ends in _RESISTORS)
            below += int(np.count_nonzero(a * b * c / (a * b + a * c + b * c) <= 0.74))
        return below / 1e8

    yield Comparison(
        "three resistors in parallel", best_time(exactly), "1e8 samples", best_time(by_sampling), 1
    )
