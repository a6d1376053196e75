"""The mean of a conditional probability over the few inputs that it is conditional on."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from benchmarks.entangled.inputs import BOUNDED, Floats, Input
from benchmarks.entangled.model import Estimate

# Takes the values of those inputs, and the independent normal variables that they are made from.
Integrand = Callable[[list[Floats], list[Floats]], Floats]

REACH = 10.0  # in normal scores
BEYOND_REACH = 2 * special.ndtr(-REACH)
ROUNDING = 1e-13  # relative, of SciPy's distribution functions and of the sums
PANEL_TOLERANCE = 1e-14  # beside the whole integral
MOST_PANELS, MOST_HALVINGS = 1000, 40
SIZES = {2: (181, 256), 3: (48, 64), 4: (44, 56)}  # of the two rules, by the number of inputs
BOUNDED_FRACTION = 0.3  # of those nodes are enough for a Gauss rule on a bounded input


def expectation(integrand: Integrand, inputs: Sequence[Input], factor: Floats | None) -> Estimate:
    """`factor` is Cholesky's, of the correlation of the scores. None means independence."""
    if len(inputs) == 1:
        value, error = _adaptive(lambda u: integrand([inputs[0].value(u)], [u]) * _density(u))
    else:
        coarse, value = (_tensor(integrand, inputs, factor, size) for size in SIZES[len(inputs)])
        error = abs(value - coarse)
    return Estimate(value, error + ROUNDING * value + len(inputs) * BEYOND_REACH)


def _density(score: Floats) -> Floats:
    return np.exp(-(score**2) / 2) / math.sqrt(2 * math.pi)


def _lobatto(size: int) -> tuple[Floats, Floats]:
    nodes = np.r_[-1, special.roots_jacobi(size - 2, 1, 1)[0], 1]
    return nodes, 2 / (size * (size - 1) * special.eval_legendre(size - 1, nodes) ** 2)


def _adaptive(f: Callable[[Floats], Floats]) -> Estimate:
    """Lobatto's rules include the ends, so no kink can hide beyond a panel's last node."""
    rules, half = (_lobatto(8), _lobatto(13)), 0.25
    middles, value, error = np.arange(half - REACH, REACH, 2 * half), 0.0, 0.0
    for _ in range(MOST_HALVINGS):
        coarse, fine = (half * f(middles[:, None] + half * t) @ w for t, w in rules)
        gaps = np.abs(fine - coarse)
        is_open = gaps > PANEL_TOLERANCE * (value + fine.sum())
        value, error = value + fine[~is_open].sum(), error + gaps[~is_open].sum()
        if not 0 < is_open.sum() < MOST_PANELS:
            break
        half /= 2
        middles = np.r_[middles[is_open] - half, middles[is_open] + half]
    return Estimate(float(value + fine[is_open].sum()), float(error + gaps[is_open].sum()))


def _rule(kind: str, size: int) -> tuple[Floats, Floats]:
    """Normal scores and their weights: the trapezoidal rule, or Gauss's for a bounded law."""
    if kind not in BOUNDED:
        scores, step = np.linspace(-REACH, REACH, size, retstep=True)
        return scores, step * _density(scores)
    t, weights = special.roots_legendre(round(BOUNDED_FRACTION * size))
    t = (1 + t) / 2
    if kind != "triangular":
        return special.ndtri(t), weights / 2
    lower = special.ndtri(t**2 / 2)  # each half apart, since the density has a kink
    return np.r_[lower, -lower], np.tile(t * weights / 2, 2)


def _tensor(f: Integrand, inputs: Sequence[Input], factor: Floats | None, size: int) -> float:
    rules = [_rule(x.kind if factor is None else "normal", size) for x in inputs]
    axes = list(np.ix_(*[nodes for nodes, _ in rules]))
    scores = axes
    if factor is not None:
        scores = [sum(factor[i, j] * axes[j] for j in range(i + 1)) for i in range(len(axes))]
    values = [x.value(score) for x, score in zip(inputs, scores, strict=True)]
    total = np.broadcast_to(f(values, axes), [len(nodes) for nodes, _ in rules])
    for _, weights in reversed(rules):
        total = total @ weights
    return float(total)
