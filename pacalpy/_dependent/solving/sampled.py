"""The law of a formula from scrambled Sobol points, with an estimate of its error."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import special

from pacalpy._algebra.arithmetic import affine
from pacalpy._base.errors import LimitError
from pacalpy._base.progress import advance, work_so_far
from pacalpy._base.typing import Floats
from pacalpy._dependent.integration.spaces import Space, exact_quantile
from pacalpy._dependent.reliability.score_maps import ScoreMap
from pacalpy._dependent.reliability.standard_space import StandardSpace
from pacalpy._dependent.solving.domains import require_defined
from pacalpy._dependent.solving.smoothing import law_from
from pacalpy._dependent.symbolic.programs import Program
from pacalpy._dependent.symbolic.terms import Term, walk
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._ext.lookup import looked_up, probabilities
from pacalpy._laws.law import Law
from pacalpy._numerics.cubature.sobol import sobol_blocks
from pacalpy._piecewise.accuracy import USUAL_DEPTH, Error
from pacalpy._variables.distr import Distr

_Map: TypeAlias = Callable[[Floats], Floats]

_AIM = 1e-4  # for the error of the cdf
_SCRAMBLES = 8
_BLOCK = 2**13
_COST_OF_NUMBER, _COST_OF_MIRRORING, _COST_OF_POINT = 15.0, 25.0, 40.0
_MOST_WORK, _MOST_WORK_ASKED = 4.5e9, 1e10  # the second is for a caller's own `tol`
_POINTS = (2**13, 2**15, 2**17, 2**19, 2**21)  # for each scramble, until the error is small enough
_MOST_KEPT = 2**22  # of the sorted values
_CELLS, _TABLE_ERROR = 2**14, 1e-6  # of a table of quantiles, and its error in the cdf


class _Model(NamedTuple):
    """A formula less `offset`, and a condition, from a row of uniform numbers for each axis."""

    at: Callable[[Floats], Floats]
    dimension: int
    cost: float
    offset: DoubleDouble


def _model(formula: Term, condition: Term, space: Space) -> _Model:
    if not all(coupling.joint._has_marginals for coupling in space.couplings):
        raise LimitError(
            "The formula is too large to be integrated over a joint density of your own: it may "
            "have at most three entangled variables. Use one of the copulas, or sample with rand."
        )
    if any(variable._law_at(USUAL_DEPTH).atoms for variable in space.variables):
        program, quantile = Program(formula, condition), cache(_quantile)

        def in_values(uniform: Floats) -> Floats:
            return np.array(
                program.floats(space.from_uniform(uniform, lambda v, p: quantile(v)(p)))
            )

        return _Model(in_values, space.dimension, len(walk(formula, condition)), DoubleDouble(0.0))

    # In deviations from their centres, narrow variables keep their digits.
    standard = StandardSpace(space)
    offset, rest = standard.centred(formula)
    independent = tuple(standard.independent)
    evaluator = standard.evaluator(rest, standard.centred(condition).whole, as_values=independent)
    rows = [_table(special.ndtri)] * standard.dimension
    for k in independent:
        rows[k] = _deviation(standard.maps[k])

    def in_deviations(uniform: Floats) -> Floats:
        points = np.array([*[row(p) for row, p in zip(rows, uniform, strict=True)], uniform[0]])
        return evaluator.at(standard.lifted(points.T))

    cost = evaluator.cost + standard.lifting_cost
    return _Model(in_deviations, standard.dimension, cost, offset)


def sampled_law(formula: Term, condition: Term, space: Space, tol: float | None) -> Law | None:
    """With the mass of the condition. More points are drawn until the error is within `tol`."""
    model, spent = _model(formula, condition, space), work_so_far()
    size, aim = model.dimension, _AIM if tol is None else 0.6 * tol
    cost = model.cost + _COST_OF_NUMBER * size + _COST_OF_POINT

    def sample(uniform: Floats) -> Floats:
        values, holds = model.at(uniform)
        require_defined(values, holds)
        advance(cost * values.size)
        return np.asarray(values[(holds != 0) & np.isfinite(values)])

    turns: list[_Map] = [np.asarray, _mirror(model)]
    turn = min(turns, key=lambda turn: _unevenness(lambda u: sample(turn(u)), size))
    cost += _COST_OF_MIRRORING * size * (turn is turns[1])
    # The routes that failed before it have used some of the caller's patience.
    work = _MOST_WORK_ASKED if tol else max(_MOST_WORK - 2 * spent, _MOST_WORK / 4)
    most = 2 ** int(math.log2(work / (_SCRAMBLES * cost)))
    block = min(_BLOCK, most // 4)
    streams = [sobol_blocks(size, seed, block) for seed in range(_SCRAMBLES)]
    samples, count = [np.empty(0) for _ in streams], 0
    for wanted in sorted({min(points, most) for points in _POINTS}):
        for i, stream in enumerate(streams):
            more = [sample(turn(next(stream))) for _ in range((wanted - count) // block)]
            samples[i] = np.sort(np.concatenate([samples[i], *more]))
        count, scatter = wanted, _scatter(samples, wanted)
        if scatter < aim:
            break
    pooled, count = np.sort(np.concatenate(samples)), count * _SCRAMBLES
    cause = (
        f"it is estimated from {count:,} Sobol points in {len(space.variables)} entangled variables"
    )
    step = max(1, 2 ** math.ceil(math.log2(max(pooled.size, 1) / _MOST_KEPT)))
    error = Error(0.0, scatter + 3 * step / count, cause)
    law = law_from(pooled[step // 2 :: step], count // step, error, min(aim, _AIM))
    if law and model.offset.high:
        law = replace(
            affine(affine(law, shift=model.offset.low), shift=model.offset.high), error=law.error
        )
    return law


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
    exact = partial(exact_quantile, variable)
    has_atoms = variable._law_at(USUAL_DEPTH).atoms
    return exact if has_atoms else _quickened(exact, partial(variable._values, "cdf"))


def _deviation(variable: ScoreMap) -> _Map:
    return _quickened(lambda p: variable.values(special.ndtri(p)), lambda x: variable.tails(x)[0])


def _quickened(quantile: _Map, cdf: _Map) -> _Map:
    """By linear interpolation in a table, if that is good enough."""
    table, p = _table(quantile), probabilities(np.linspace(0, 1, 2 * _CELLS + 1)[1::2].copy())
    return table if np.abs(cdf(table(p)) - p).max() < _TABLE_ERROR else quantile


def _table(quantile: _Map) -> _Map:
    table = quantile(probabilities(np.linspace(0, 1, _CELLS + 1)))
    return lambda p: looked_up(table, p.ravel()).reshape(p.shape)


def _mirror(model: _Model) -> _Map:
    """Reflects points, as normal scores, so that their first lies along the formula's trend.

    The first coordinate of the points is the most even, and then does most of the work. But a
    formula that has little trend is better left as it is.
    """
    uniform = next(sobol_blocks(model.dimension, _SCRAMBLES, 2**12))
    values, holds = model.at(uniform)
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
