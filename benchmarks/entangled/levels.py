"""Rough quantiles far into a tail, by subset simulation (Au and Beck 2001).

They only say where to look. The probabilities there come from the model's own route.
"""

from typing import NamedTuple

import numpy as np

from benchmarks.entangled.inputs import Floats
from benchmarks.entangled.model import Model, evaluated

CHAINS, MOVES = 600, 5
ACCEPTANCE = 0.4  # the share of moves that the step size is tuned to let through
INPUT_ROUNDING = 2 * np.finfo(float).eps  # a few operations' worth, relative


class Level(NamedTuple):
    z: float
    probability: float  # roughly, of the tail beyond z
    rounding: float  # the relative change in that, when the inputs move by their rounding errors


def levels(model: Model, upper: bool, first: float, count: int, seed: int) -> list[Level]:
    """At the tail probabilities `first`, a tenth of it, and so on, as far as doubles tell apart."""
    rng, side = np.random.default_rng(seed), 1 if upper else -1

    def heights(values: list[Floats]) -> Floats:
        return side * evaluated(model.formula, values)["F"]

    points = rng.standard_normal((len(model.inputs), CHAINS))
    found, step, kept = [], 0.6, first
    now = heights(model.values(points))
    for decade in range(count):
        order = np.argsort(-now)[: round(kept * CHAINS)]
        z, inner = now[order[-1]], now[order[len(order) // 2]]
        if not inner > z:
            break
        values = model.values(points[:, order[len(order) // 2 :]])
        moved = [x * (1 + INPUT_ROUNDING * rng.standard_normal(x.shape)) for x in values]
        blur = np.std(heights(moved) - heights(values)) + INPUT_ROUNDING * abs(z)
        # The tail halves between z and inner, so its relative slope is about 1 / (inner - z).
        found.append(Level(float(side * z), first / 10**decade, float(blur / (inner - z))))
        chosen, kept = np.resize(order, CHAINS), 0.1
        points, now = points[:, chosen], now[chosen]
        for _ in range(MOVES * (decade + 1 < count)):
            tried = np.sqrt(1 - step**2) * points + step * rng.standard_normal(points.shape)
            then = heights(model.values(tried))
            passed = then >= z
            points, now = np.where(passed, tried, points), np.where(passed, then, now)
            step = min(step * np.exp(2 * (passed.mean() - ACCEPTANCE)), 1.0)
    return found
