"""P(g > 0) for a smooth g, as a Fourier series that keeps its relative accuracy in a far tail.

It is the inverse Laplace transform of E exp(s g) / s along a line Re s = theta, by the trapezoidal
rule. The factor exp(theta g) moves the weight to the design point (Esscher, 1932), even if that is
in a corner of some bounded variables, where lines meet nothing but kinks.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from pacalpy._base.typing import Floats
from pacalpy._dependent.reliability.descent import gradients
from pacalpy._dependent.reliability.design_points import DesignPoints
from pacalpy._dependent.reliability.fourier import FourierSeries
from pacalpy._dependent.reliability.phases import kink_scores, piecewise_rules, train_order
from pacalpy._dependent.reliability.standard_space import StandardSpace
from pacalpy._dependent.symbolic.terms import Term, total, variable
from pacalpy._numerics.cubature.rules import Estimates
from pacalpy._numerics.doubles import TINY
from pacalpy._numerics.quadrature.rules import Rule, hermite_rule

# The period is so long that what lies one period from 0 adds exp(-this) of the probability.
_ALIASING = 19.0
_STEPS = np.linspace(-10, 10, 81)  # along an axis, as far as Hermite's rules go
_LEAST_PULL = 2.0  # in scores: a weaker tilt would need a longer period
_OUTERMOST = 7.5  # the score from which the weight of a rule stands for what it leaves out
_FAINT, _CELLS = 28.0, 200  # a fine rule drops weights of exp(-this), and has so many cells more
_USUAL_SUM = 0.05  # of the series, which is about 1 / (index sqrt(2 pi))
_SAFETY = 3.0  # since an error at one point may hide by chance, as the greatest over all cannot
_MOST_WORK = 8e8


class _TiltedWave:
    """A `Wave` whose rules hold the part of exp(theta g) that is a product over the axes.

    That part is linear in the value of a rough variable, and in the score of any other.
    """

    def __init__(self, space: StandardSpace, limit: Term, found: DesignPoints) -> None:
        self._space = space
        point, index = np.append(found.point[0], 0.0)[None], float(found.index[0])
        terms = [limit, *map(variable, range(len(space.maps)))]
        (values,), (slopes,) = gradients(lambda x: space.values(terms, x), point)
        pull = max(index, _LEAST_PULL) / max(-index, 1.0)
        theta = pull / np.maximum(np.linalg.norm(slopes[0]), TINY)
        self._shifts = shifts = theta * slopes[0]
        self.log_factor = self.left_out = 0.0  # of the sum, and what the rules leave out of it

        self._rules: dict[int, Callable[[int], Rule]] = {}
        rates, self._smooth_shifts = np.zeros(len(space.maps)), shifts.copy()
        for k in space.independent:
            if (kinks := kink_scores(space, limit, k)).size or not space.maps[k].is_smooth:
                rates[k], self._smooth_shifts[k] = shifts[k] / slopes[k + 1, k], 0.0
                self._rules[k] = self._tilted_rules(k, rates[k], values[k + 1], kinks)
        linear = total(zip(terms[1:], rates.tolist(), strict=True)) - float(rates @ values[1:])
        self._base = theta * float(values[0]) - float(self._smooth_shifts @ point[0, :-1])
        self.log_factor += self._base + 0.5 * float(self._smooth_shifts @ self._smooth_shifts)

        pilot = space.pilot + np.append(shifts, 0.0)
        sample = space.values([limit], pilot)[0]
        reach = np.nanmax(sample) + self._reach(limit, theta)
        period = max((_ALIASING - min(self.log_factor, 0.0)) / theta, reach)
        self._terms = [limit * (math.tau / period), limit * theta - linear]
        self.tilt, self.cost = theta * period / math.tau, space.evaluator(*self._terms).cost + 15
        self.middle, self.width = 0.0, float(np.nanstd(sample)) * math.tau / period
        self.order = train_order(lambda x: np.nan_to_num(space.values([limit], x)[0]), pilot)
        self.centre = shifts[self.order]

    def _reach(self, limit: Term, theta: float) -> float:
        """How far the tilt carries the limit state along any one axis, as in a skewed tail."""
        size = self._space.dimension
        points = np.append(self._shifts, 0.0) + _STEPS[:, None, None] * np.eye(size, size + 1)
        values = self._space.values([limit], points.reshape(-1, size + 1))[0].reshape(-1, size)
        logs = np.nan_to_num(theta * values - 0.5 * np.sum(points**2, axis=2), nan=-np.inf)
        logs -= logs.max(axis=0)
        self.left_out += float(np.exp(logs[[0, -1]]).sum())
        return float(values[logs > -_ALIASING].max(initial=0.0))

    def _tilted_rules(
        self, axis: int, rate: float, origin: float, kinks: Floats
    ) -> Callable[[int], Rule]:
        each = self._space.maps[axis]

        def tilted(edges: Floats) -> tuple[Floats, Floats]:
            u, weights = each.fine_rule(np.append(edges, kinks))
            logs = np.log(weights) + rate * (each.values(u) - origin)
            is_kept = logs > logs.max() - _FAINT
            return u[is_kept], logs[is_kept]

        # Gauss's rules would spend their nodes where the tilt has left nothing.
        ends = each.values(tilted(np.empty(0))[0][[0, -1]])
        u, logs = tilted(each.scores(np.linspace(ends[0], ends[1], _CELLS)))
        self.log_factor += (log_mass := float(special.logsumexp(logs)))
        weights = np.exp(logs - log_mass)
        self.left_out += 0.1 * weights[np.abs(u) > _OUTERMOST].sum() + 100 * math.exp(-_FAINT)
        return piecewise_rules(each, Rule(u, weights), kinks)

    def rules(self, axis: int, ks: range, accuracy: float) -> Callable[[int], Rule]:
        def shifted(size: int) -> Rule:
            nodes, weights = hermite_rule(size)
            return Rule(nodes + self._shifts[axis], weights)

        return self._rules.get(axis, shifted)

    def __call__(self, scores: Floats) -> tuple[Floats, Floats]:
        points = np.zeros((len(self.order) + 1, len(scores)))
        points[self.order] = scores.T
        angles, logs = self._space.values(self._terms, points.T)
        amplitudes = np.exp(logs - self._smooth_shifts @ points[:-1] - self._base)
        is_defined = np.isfinite(angles)
        return np.where(is_defined, angles, 0.0), np.where(is_defined, amplitudes, 0.0)


def by_tilted_series(
    space: StandardSpace, limit: Term, found: DesignPoints, aim: float, enough: float
) -> Estimates:
    """For an event with this one design point. The errors that are asked for are relative."""
    wave = _TiltedWave(space, limit, found)
    series = FourierSeries(wave, aim * _USUAL_SUM, enough * _USUAL_SUM, _MOST_WORK)
    value, factor = series.at(np.zeros(1)), np.exp(wave.log_factor)
    error = _SAFETY * series.error + wave.left_out + math.exp(-_ALIASING)
    return Estimates(factor * value, factor * np.full(1, error))
