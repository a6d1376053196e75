"""The law of a formula from scrambled Sobol points, with an estimate of its error."""

import math
from collections.abc import Callable
from functools import cache
from typing import TypeAlias

import numpy as np
from scipy import special

from pacalpy._algebra.law import Law
from pacalpy._base.errors import LimitError
from pacalpy._base.progress import advance
from pacalpy._base.typing import Floats
from pacalpy._dependent.cubature.sobol import sobol_blocks
from pacalpy._dependent.solving.domains import require_defined
from pacalpy._dependent.integration.spaces import Space, exact_quantile
from pacalpy._dependent.solving.smoothing import AIM, law_from
from pacalpy._dependent.symbolic.programs import Program
from pacalpy._dependent.symbolic.terms import Term
from pacalpy._ext.lookup import looked_up, probabilities
from pacalpy._piecewise.accuracy import USUAL_DEPTH, Error
from pacalpy._variables.distr import Distr

_Map: TypeAlias = Callable[[Floats], Floats]

_SCRAMBLES = 8
_BLOCK = 2**13
_COST_OF_NUMBER = 30.0
_POINTS = (2**13, 2**15, 2**17, 2**19, 2**21)  # for each scramble, until the error is small enough
_MOST_NUMBERS = 2e8
_MOST_KEPT = 2**22  # of the sorted values
_CELLS = 2**14  # of a table of quantiles


def sampled_law(formula: Term, condition: Term, space: Space, tol: float | None) -> Law | None:
    """With the mass of the condition. More points are drawn until the error is within `tol`."""
    if not all(coupling.joint._has_marginals for coupling in space.couplings):
        raise LimitError(
            "The formula is too large to be integrated over a joint density of your own: it may "
            "have at most three entangled variables. Use one of the copulas, or sample with rand."
        )
    program, size = Program(formula, condition), space.dimension
    quantile = cache(_quantile)

    def sample(uniform: Floats) -> Floats:
        values, holds = program.floats(space.from_uniform(uniform, lambda v, p: quantile(v)(p)))
        require_defined(values, holds)
        advance(_COST_OF_NUMBER * uniform.size)
        return np.asarray(values[(holds != 0) & np.isfinite(values)])

    most = 2 ** int(math.log2(_MOST_NUMBERS / (_SCRAMBLES * size)))
    block = min(_BLOCK, most // 4)
    turns: list[_Map] = [np.asarray, _mirror(program, space)]
    turn = min(turns, key=lambda turn: _unevenness(lambda u: sample(turn(u)), size))
    streams = [sobol_blocks(size, seed, block) for seed in range(_SCRAMBLES)]
    samples, count = [np.empty(0) for _ in streams], 0
    for wanted in sorted({min(points, most) for points in _POINTS}):
        for i, stream in enumerate(streams):
            more = [sample(turn(next(stream))) for _ in range((wanted - count) // block)]
            samples[i] = np.sort(np.concatenate([samples[i], *more]))
        count, scatter = wanted, _scatter(samples, wanted)
        if scatter < (AIM if tol is None else 0.6 * tol):
            break
    pooled, count = np.concatenate(samples), count * _SCRAMBLES
    pooled.sort()
    cause = f"it is estimated from {count:,} Sobol points in {size} entangled variables"
    step = max(1, 2 ** math.ceil(math.log2(max(pooled.size, 1) / _MOST_KEPT)))
    error = Error(0.0, scatter + 3 * step / count, cause)
    return law_from(pooled[step // 2 :: step], count // step, error)


def _scatter(samples: list[Floats], count: int) -> float:
    """Three standard errors of the cdf, where they are greatest. Each sample is sorted."""
    longest = max(samples, key=len)
    marks = longest[:: max(1, longest.size // 500)]
    cdfs = np.array([np.searchsorted(sample, marks, "right") for sample in samples]) / count
    return float(3 * cdfs.std(axis=0, ddof=1).max(initial=0.0) / math.sqrt(len(samples)))


def _unevenness(sample: _Map, dimension: int) -> float:
    """How much the first few moments of the ranks vary from one small net to another."""
    size = min(2**13, 2 ** int(math.log2(1e6 / dimension)))
    seeds = range(_SCRAMBLES, 2 * _SCRAMBLES)
    samples = [np.sort(sample(next(sobol_blocks(dimension, seed, size)))) for seed in seeds]
    pooled = np.sort(np.concatenate(samples))
    orders = np.arange(1, 6)[:, None]
    angles = [np.searchsorted(pooled, each) * (math.pi / max(pooled.size, 1)) for each in samples]
    moments = [[a.size, *np.sum(np.cos(orders * a) / orders, axis=1)] for a in angles]
    return float(np.var(moments, axis=0).sum())


def _quantile(variable: Distr) -> _Map:
    """By linear interpolation in a table, if that is good to 1e-6 in the cdf."""

    def exact(p: Floats) -> Floats:
        return exact_quantile(variable, p)

    if variable._law_at(USUAL_DEPTH).atoms:
        return exact
    table = _table(exact)
    p = probabilities(np.linspace(0, 1, 2 * _CELLS + 1)[1::2].copy())
    return table if np.abs(variable._values("cdf", table(p)) - p).max() < 1e-6 else exact


def _table(quantile: _Map) -> _Map:
    table = quantile(probabilities(np.linspace(0, 1, _CELLS + 1)))
    return lambda p: looked_up(table, p.ravel()).reshape(p.shape)


def _mirror(program: Program, space: Space) -> _Map:
    """Reflects points, as normal scores, so that their first lies along the formula's trend.

    The first coordinate of the points is the most even, and then does most of the work. But a
    formula that has little trend is better left as it is.
    """
    uniform = next(sobol_blocks(space.dimension, _SCRAMBLES, 2**12))
    values, holds = program.floats(space.from_uniform(uniform))
    ranks = np.searchsorted(np.sort(values), values) if np.ptp(holds) == 0 else holds
    trend = special.ndtri(uniform) @ np.nan_to_num(ranks - np.mean(ranks))
    trend[0] += math.copysign(float(np.linalg.norm(trend)), trend[0])
    trend *= math.sqrt(2 / (trend @ trend)) if trend.any() else 0.0
    scores_of = _table(special.ndtri)

    def reflected(uniform: Floats) -> Floats:
        scores = scores_of(uniform)
        scores -= np.outer(trend, trend @ scores)
        return np.asarray(np.clip(special.ndtr(scores), 2.0**-60, 1 - 2.0**-53))

    return reflected
