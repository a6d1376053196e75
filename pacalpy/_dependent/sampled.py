"""The law of a formula from scrambled Sobol points, with an estimate of its error."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from pacalpy._algebra.atoms import gathered
from pacalpy._algebra.law import Law, law_of
from pacalpy._base.errors import LimitError
from pacalpy._base.typing import Floats, Indices
from pacalpy._dependent.programs import Program
from pacalpy._dependent.spaces import Space
from pacalpy._dependent.terms import Term
from pacalpy._ext.points import Point
from pacalpy._piecewise.accuracy import USUAL_DEPTH, Error
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.features import Feature, bump
from pacalpy._piecewise.fitting import fit_levels
from pacalpy._piecewise.positions import Positions
from pacalpy._variables.distr import Distr

_AIM = 1e-4  # for the error of the cdf
_SCRAMBLES = 8
_BLOCK = 2**15
_BLOCKS = (4, 16)  # for each scramble: first, and at most
_MOST_NUMBERS = 1e8
_LEAST_ATOM = 8  # a value that is drawn this often is an atom
_LEAST_TAIL = 12  # points beyond the outermost knot
_REFINEMENTS = 9
_LEAST_SAMPLE = 200  # for a density


def sobol_blocks(dimension: int, seed: int, size: int = _BLOCK) -> Iterator[Floats]:
    """The same endless sequence in every run, with a row for each dimension."""
    from scipy.stats import qmc

    if dimension > qmc.Sobol.MAXDIM:
        raise LimitError(
            f"The formula has {dimension:,} entangled variables, and the limit is "
            f"{qmc.Sobol.MAXDIM:,}. Use iid_sum or its like for those that occur once."
        )
    engine = qmc.Sobol(dimension, bits=52, rng=seed)
    while True:
        yield np.ascontiguousarray(engine.random(size).T) + 2.0**-53


def sampled_law(
    formula: Term, condition: Term, space: Space, check: Callable[[Floats, Floats], None]
) -> Law | None:
    """With the mass of the condition. `check` is shown the values of both."""
    if not all(coupling.joint._has_marginals for coupling in space.couplings):
        raise LimitError(
            "The formula is too large to be integrated over a joint density of your own: it may "
            "have at most three entangled variables. Use one of the copulas, or sample with rand."
        )
    program, size = Program(formula, condition), space.dimension
    block = min(_BLOCK, 2 ** int(math.log2(_MOST_NUMBERS / (_SCRAMBLES * _BLOCKS[0] * size))))
    mirror = _mirror(program, space)
    tables = [(row, k, _table(space.variables[k])) for row, k in enumerate(space.free)]
    streams = [sobol_blocks(size, seed, block) for seed in range(_SCRAMBLES)]
    samples, blocks = [np.empty(0) for _ in streams], 0
    for wanted in _BLOCKS:
        for i, stream in enumerate(streams):
            parts = [samples[i]]
            for _ in range(wanted - blocks):
                scores = special.ndtri(next(stream))
                scores -= np.outer(mirror, mirror @ scores)
                uniform = np.clip(special.ndtr(scores), 2.0**-60, 1 - 2.0**-53)
                tabled = {place: table(scores[row]) for row, place, table in tables if table}
                values, holds = program.floats(space.from_uniform(uniform, tabled))
                check(values, holds)
                parts.append(values[(holds != 0) & np.isfinite(values)])
            samples[i] = np.sort(np.concatenate(parts))
        blocks = wanted
        pooled, count = np.sort(np.concatenate(samples)), blocks * block
        marks = pooled[:: max(1, pooled.size // 500)]
        cdfs = np.array([np.searchsorted(sample, marks, "right") for sample in samples]) / count
        scatter = 3 * cdfs.std(axis=0, ddof=1).max(initial=0.0) / math.sqrt(_SCRAMBLES)
        if scatter < 0.7 * _AIM or count * _SCRAMBLES * size * 4 > _MOST_NUMBERS:
            break
    count *= _SCRAMBLES
    cause = f"it is estimated from {count:,} Sobol points in {size} entangled variables"
    return _law_from(pooled, count, Error(0.0, scatter + 3 / count, cause))


def _table(variable: Distr) -> Callable[[Floats], Floats] | None:
    """Its quantile at a normal score, by linear interpolation, if that is good to 1e-6."""
    if variable._law_at(USUAL_DEPTH).atoms:
        return None
    reach, cells = 6.5, 2**13
    p = special.ndtr(np.linspace(-reach, reach, 2 * cells + 1))
    x = variable._values("quantile", p[::2].copy())
    if not np.abs(variable._values("cdf", 0.5 * (x[1:] + x[:-1])) - p[1::2]).max() < 1e-6:
        return None

    def quantile(scores: Floats) -> Floats:
        place = np.clip((scores + reach) * (cells / 2 / reach), 0, cells - 1e-6)
        cell = place.astype(np.intp)
        return np.asarray(x[cell] + (place - cell) * (x[cell + 1] - x[cell]))

    return quantile


def _mirror(program: Program, space: Space) -> Floats:
    """The v for which I - v v' turns the first normal score along the formula's trend.

    The first coordinate of the points is the most even, and then does most of the work.
    """
    uniform = next(sobol_blocks(space.dimension, _SCRAMBLES, 2**12))
    values, holds = program.floats(space.from_uniform(uniform))
    ranks = np.searchsorted(np.sort(values), values) if np.ptp(holds) == 0 else holds
    trend = special.ndtri(uniform) @ np.nan_to_num(ranks - np.mean(ranks))
    trend[0] += math.copysign(float(np.linalg.norm(trend)), trend[0])
    return np.asarray(trend * math.sqrt(2 / (trend @ trend)) if trend.any() else trend)


def _law_from(sample: Floats, count: int, error: Error) -> Law | None:
    if sample.size == 0:
        return None
    points, counts = np.unique(sample, return_counts=True)
    is_atom = counts >= _LEAST_ATOM
    if counts[~is_atom].sum() < max(_LEAST_SAMPLE, 1e-3 * sample.size):
        is_atom[:] = True
    density = None
    if not is_atom.all():
        rest = np.repeat(points[~is_atom], counts[~is_atom])
        density, misfit = _smoothed(rest, error.absolute * count / rest.size)
        density = density.transformed(log_weight=math.log(rest.size / count) - density.log_mass)
        error = error._replace(absolute=math.hypot(error.absolute, misfit * rest.size / count))
    atoms = gathered(points[is_atom], counts[is_atom] / count)
    law = law_of(atoms, density, USUAL_DEPTH, sample.size / count, error)
    return replace(law, error=law.error._replace(cause=error.cause))


def _score_spline(u: Floats, noise: float) -> tuple[Any, Indices, float]:
    """The normal score of a sorted sample's cdf, the ranks of its knots, and its greatest miss.

    Knots are added wherever the cdf is missed by more than its own noise.
    """
    from scipy.interpolate import PchipInterpolator, make_lsq_spline

    size = u.size
    edge = -special.ndtri(_LEAST_TAIL / size)
    knots = np.unique((special.ndtr(np.linspace(-edge, edge, 9)) * size).astype(np.intp))
    ranks = (special.ndtr(np.linspace(-edge, edge, 2000)) * size).astype(np.intp)
    ranks = np.unique([*ranks, *knots, *range(knots[0], knots[-1], max(1, size // 10_000))])
    cdf = (ranks + 0.5) / size
    scores = special.ndtri(cdf)
    weights = np.exp(-0.5 * scores**2) / np.sqrt(cdf * (1 - cdf))
    for remaining in range(_REFINEMENTS, -1, -1):
        spline: Any = make_lsq_spline(u[ranks], scores, np.pad(u[knots], 3, "edge"), w=weights)
        if not (
            spline(np.append(u[ranks], np.linspace(u[knots[0]], u[knots[-1]], 999)), 1) > 0
        ).all():
            spline = PchipInterpolator(u[knots], special.ndtri((knots + 0.5) / size))
        gaps = np.abs(special.ndtr(spline(u[ranks])) - cdf)
        rough = np.unique(np.searchsorted(knots, ranks[gaps > max(0.4 * _AIM, noise)], "right"))
        rough = rough[rough < knots.size]
        rough = rough[np.diff(np.searchsorted(ranks, knots))[rough - 1] > 12]
        if rough.size == 0 or remaining == 0:
            break
        knots = np.unique([*knots, *(knots[rough - 1] + knots[rough]) // 2])
    return spline, knots, float(gaps.max())


def _smoothed(sample: Floats, noise: float) -> tuple[Density, float]:
    """A density for a sorted sample, through a spline in asinh z, and its cdf's greatest miss."""
    size, centre = sample.size, float(np.median(sample))
    width = float(sample[int(0.84 * size)] - sample[int(0.16 * size)])
    u = np.arcsinh((sample - centre) / width)
    spline, knots, miss = _score_spline(u + 1e-13 * np.linspace(-1, 1, size), noise)
    ends, chords = u[knots[[0, -1]]], (np.diff(spline(u[knots])) / np.diff(u[knots]))[[0, -1]]
    end_slopes = np.maximum(spline(ends, 1), 0.5 * chords)

    def levels(at: Positions) -> Floats:
        x = at.minus(centre) / width
        u = np.arcsinh(x)
        held, end_slope = np.clip(u, *ends), end_slopes[(u > 0).astype(int)]
        score = spline(held) + end_slope * (u - held)
        slope = np.where(u == held, np.maximum(spline(held, 1), 1e-9), end_slope)
        stretch = slope / (width * np.hypot(1, x) * math.sqrt(math.tau))
        return np.asarray(at.log_size + np.log(stretch) - 0.5 * score**2)

    features = [bump(centre, width / 2), *[Feature(Point(z), 2.0) for z in sample[knots]]]
    # It ends where the sample does, so that a later root or logarithm finds nothing outside.
    support = ((Point(sample[0]), Point(sample[-1])),)
    return fit_levels(
        levels, support, features, USUAL_DEPTH, noise=1e-10
    ), miss + _LEAST_TAIL / size
