"""The effects of many inputs, from scrambled Sobol points with control variates.

For each score, a curve a_k that is close to its main effect is tabulated, and its moments are
integrated exactly. With the residual r = g - sum a_k,

    Var E(g | k) = Var a_k + 2 E a_k r + Var E(r | k),
    Var g = sum (Var a_k + 2 E a_k r) + Var r.

Only r is sampled, which is small for a formula that is nearly a sum. Var E(r | k), the square of
the curve's error, comes from the means of r in narrow bins of the score. For the variables of a
joint law it holds their interactions too, and is estimated as by Saltelli (2010).

The points are those of `cubature`, but not its `SobolMeans`. A share is no mean of one function: it
needs the bins, and products of the means from different scrambles.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count, islice
from typing import NamedTuple

import numpy as np
from scipy import special

from pacalpy._base.typing import Floats
from pacalpy._dependent.sensitivity.effects import Effects
from pacalpy._dependent.sensitivity.groups import Deviations, Group
from pacalpy._dependent.sensitivity.responses import SCORE_WORK, Response
from pacalpy._numerics.cubature.rules import normal_density
from pacalpy._numerics.cubature.sobol import sobol_blocks
from pacalpy._numerics.quadrature.rules import legendre_rule

_SCRAMBLES = 8
_STANDARD_ERRORS = 5.0  # Student's t on 7 degrees of freedom exceeds this once in 600 times
_FIRST_POINTS, _BLOCK = 2**9, 2**13  # for each scramble
# Work is counted as for a grid, in steps of the formula at one point.
_SETUP_WORK = 2e6
_BINS = 2**8  # of equal probability

_STEP, _REACH = 1 / 16, 7.0  # of a curve's first knots
_FIRST_ANCHORS = 32  # values of the other inputs, over which a curve is averaged
_MOST_ANCHORS = 256
_NOTICEABLE = 1e-2  # of the tolerance, in a curve's tails or at one of its knots
_SPLITS, _MOST_SPLITTINGS, _MOST_KNOTS = 8, 5, 3000
_GAUSS_NODES = 4  # between two knots, for a curve's moments
_COARSER = 4  # so many bins are merged, to see what the bins do not resolve


class _Curve(NamedTuple):
    """Piecewise linear in a score, with mean 0."""

    knots: Floats
    values: Floats
    interaction: float  # how much the score's effect depends on the other inputs
    variance: float
    roughness: float  # the mean square of what the main effect does between the knots, about


class Replicates:
    """Iterates without end over larger samples: the work of each, and a function that does it."""

    def __init__(self, response: Response, tol: float) -> None:
        self._response, self._negligible = response, _NOTICEABLE * tol
        self._coupled = [group for group in response.groups if group.is_joint]

    def __iter__(self) -> Iterator[tuple[float, Callable[[], Effects]]]:
        response = self._response
        each = SCORE_WORK * response.dimension + len(response.program.steps)
        for refinement in count():
            size = _FIRST_POINTS * 4**refinement
            work = _SCRAMBLES * size * each * (2 if self._coupled else 1)
            anchors = min(_FIRST_ANCHORS * 2**refinement, _MOST_ANCHORS)
            yield _SETUP_WORK + work, partial(self._effects, size, anchors)

    def _effects(self, size: int, anchors: int) -> Effects:
        response = self._response
        block, dimension = min(size, _BLOCK), response.dimension
        # The curves are made from other points, so that the estimates have no bias.
        scores = special.ndtri(next(sobol_blocks(dimension, _SCRAMBLES, anchors)))
        rng = np.random.default_rng(0)
        inputs = response.drawn(scores, rng)
        scale = float(np.nanvar(response(inputs)))
        curves = {
            axis: self._curve(group, axis, scores, inputs, scale)
            for group in response.groups
            for axis in (group.axes if group.has_scores else ())
        }
        # The first coordinates of Sobol points are the most even, so they go where r varies most.
        strengths = [curves[k].interaction if k in curves else 0.0 for k in range(dimension)]
        rows = np.argsort(np.argsort(np.negative(strengths)))
        rows = np.append(rows, rows + dimension) if self._coupled else rows
        means, binned = [], []
        for seed in range(_SCRAMBLES):
            stream = sobol_blocks(rows.size, seed, block // 2)
            blocks = [self._means(u[rows], curves, rng) for u in islice(stream, size // block)]
            means.append(np.mean([each[0] for each in blocks], axis=0))
            binned.append(np.mean([each[1] for each in blocks], axis=0))
        return response.effects(self._figures(np.array(means), np.array(binned), curves))

    def _figures(self, means: Floats, binned: Floats, curves: dict[int, _Curve]) -> Floats:
        """As `Response.effects` takes them, from what `_means` gives for each scramble."""
        mean, square, *rest = means.T
        cross, within = np.reshape(rest, (2, -1, _SCRAMBLES))
        own = [[curves[k] for k in group.axes if k in curves] for group in self._response.groups]
        known = np.array([sum(curve.variance for curve in each) for each in own])
        roughness = np.array([sum(curve.roughness for curve in each) for each in own])
        fine = _variances(binned)
        coarse = _variances(
            np.reshape(binned, (_SCRAMBLES, -1, _BINS // _COARSER, _COARSER)).mean(axis=3)
        )
        unresolved = np.abs(np.mean(fine - coarse, axis=1)) + roughness
        additive = known[:, None] + 2 * cross
        variance = additive.sum(axis=0) + square - mean**2
        replicates = np.vstack([mean, variance, additive + within + fine])
        found = replicates.mean(axis=1, keepdims=True)
        spread = _STANDARD_ERRORS / math.sqrt(_SCRAMBLES * (_SCRAMBLES - 1)) * (replicates - found)
        bias = np.append([0.0, 0.0], unresolved)[:, None]
        return np.hstack([found, found + spread, found + bias])

    def _means(
        self, uniform: Floats, curves: dict[int, _Curve], rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """A row of E r, E r^2, each E a r and each of Saltelli's estimates; and r in the bins."""
        response, groups, half = self._response, self._response.groups, special.ndtri(uniform)
        # Antithetic pairs cancel the greatest part of a r, which is odd: z_k times z_i z_j.
        scores = np.hstack([half, -half])

        def sampled(rows: Floats) -> tuple[Deviations, Floats, Floats]:
            inputs, controls = response.drawn(rows, rng), np.zeros((len(groups), rows.shape[1]))
            for control, group in zip(controls, groups, strict=True):
                for axis in group.axes if group.has_scores else ():
                    control += np.interp(rows[axis], curves[axis].knots, curves[axis].values)
            return inputs, response(inputs), controls

        inputs, values, controls = sampled(scores[: response.dimension])
        residuals = values - controls.sum(axis=0)
        centred, within = residuals - residuals.mean(), np.zeros(len(groups))
        if self._coupled:
            others, before, other_controls = sampled(scores[response.dimension :])
            for k, group in enumerate(groups):
                if group.is_joint:
                    after = response(others | {place: inputs[place] for place in group.places})
                    change = after - before - (controls[k] - other_controls[k])
                    within[k] = np.mean(centred * change)
        cross = controls @ centred / centred.size
        binned = np.zeros((len(groups), _BINS))
        for row, group in zip(binned, groups, strict=True):
            if not group.is_joint:  # each bin has the same number of the points of a net
                bins = (uniform[group.axes[0]] * _BINS).astype(np.intp) % _BINS
                first, mirrored = (np.bincount(bins, x, _BINS) for x in centred.reshape(2, -1))
                row += (first + mirrored[::-1]) * (_BINS / centred.size)
        return np.array([residuals.mean(), np.mean(residuals**2), *cross, *within]), binned

    def _curve(
        self, group: Group, axis: int, scores: Floats, inputs: Deviations, scale: float
    ) -> _Curve:
        """The formula along one score, averaged over these points. `scale` is its variance."""

        def tabulated(knots: Floats) -> Floats:
            own = [knots[:, None] if k == axis else scores[k] for k in group.axes]
            values = self._response(inputs | group.at(own))
            values = np.broadcast_to(values, (knots.size, scores.shape[1]))
            return np.where(np.isfinite(values), values, 0.0)

        reach, splittings = _REACH, 0
        knots = np.arange(-reach, reach + _STEP / 2, _STEP)
        lines = tabulated(knots)
        table = lines.mean(axis=1)
        interaction = normal_density(knots) @ (lines - lines[knots.size // 2]).var(axis=1)
        while True:
            density = normal_density(knots)
            masses = density * np.gradient(knots)
            values = table - masses @ table / masses.sum()
            negligible = self._negligible * max(scale, masses @ values**2)
            # How far each value is from the line through its neighbours.
            misfit = np.zeros(knots.size)
            part = (knots[1:-1] - knots[:-2]) / (knots[2:] - knots[:-2])
            misfit[1:-1] = values[1:-1] - values[:-2] - part * (values[2:] - values[:-2])
            is_rough = masses * misfit**2 > negligible
            rough = np.flatnonzero(is_rough[1:] | is_rough[:-1])
            if (density * values**2)[[0, -1]].sum() > negligible and reach < group.farthest:
                beyond = np.arange(reach, min(2 * reach, group.farthest), _STEP) + _STEP
                more, reach = np.append(-beyond, beyond), beyond[-1]
            elif rough.size and splittings < _MOST_SPLITTINGS and knots.size < _MOST_KNOTS:
                more = np.linspace(knots[rough], knots[rough + 1], _SPLITS + 1)[1:-1].ravel()
                splittings += 1
            else:
                break
            order = np.argsort(knots := np.append(knots, more))
            knots, table = knots[order], np.append(table, tabulated(more).mean(axis=1))[order]

        # Chords lie inside a bend, by h^2 f'' / 12 on average. Far out, no sample would mend that.
        values = values + misfit / 6
        mean, variance = _moments(knots, values)
        return _Curve(knots, values - mean, float(interaction), variance, float(masses @ misfit**2))


def _moments(knots: Floats, values: Floats) -> tuple[float, float]:
    """The mean and the variance of a curve in a normal score. It is constant beyond its ends."""
    rule, widths = legendre_rule(_GAUSS_NODES), np.diff(knots)
    nodes = (knots[:-1, None] + np.outer(widths, rule.nodes)).ravel()
    weights = np.outer(widths, rule.weights).ravel() * normal_density(nodes)
    weights = np.append(weights, special.ndtr([knots[0], -knots[-1]]))
    heights = np.append(np.interp(nodes, knots, values), values[[0, -1]])
    mean = float(weights @ heights)
    return mean, float(weights @ (heights - mean) ** 2)


def _variances(binned: Floats) -> Floats:
    """Of the means in the bins, with a row for each group and a jackknife value for each scramble.

    Only products of two different scrambles are used, in which their noise makes no bias.
    """
    others = (binned.sum(axis=0) - binned) / (_SCRAMBLES - 1)
    products = np.mean(binned * others, axis=2).T
    return np.asarray(2 * products - products.mean(axis=1, keepdims=True))
