"""The law of a formula in many continuous variables, from its tails at some thresholds."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from pacalpy._base.typing import Floats, Mask
from pacalpy._dependent.integration.effort import TooIntricate
from pacalpy._dependent.reliability.choice import (
    Tournament,
    Trial,
    adaptive_grids,
    is_led_smoothly,
    sobol_points,
    sparse_grids,
    tried,
)
from pacalpy._dependent.reliability.extremes import support, within_sphere
from pacalpy._dependent.reliability.fourier import FourierSeries
from pacalpy._dependent.reliability.methods import MOST_NESTED, Method, Quadrature
from pacalpy._dependent.reliability.phases import Phase, has_series
from pacalpy._dependent.reliability.problems import Goal, Problem, Targets, out_of_reach
from pacalpy._dependent.reliability.quantile_splines import QuantileSpline, Tails
from pacalpy._dependent.reliability.standard_space import StandardSpace
from pacalpy._dependent.symbolic.calculus import has_kinks
from pacalpy._dependent.symbolic.centring import Centred
from pacalpy._dependent.symbolic.limit_states import above
from pacalpy._dependent.symbolic.terms import ONE, Term
from pacalpy._laws.law import Law, law_of
from pacalpy._laws.queries import depth_for
from pacalpy._numerics.cubature.rules import Estimates
from pacalpy._piecewise.accuracy import Error

_SAMPLE, _LARGE_SAMPLE, _LEAST_SAMPLE = 2**12, 2**17, 200  # which shows where the bulk is
_PROBES = (0.01, 0.4, 0.99)  # the quantiles on which the methods are tried
_SAMPLES = 9  # of each line
_WORKS = (1.2e6, 6e6, 2.4e7)  # for one probability, in each round of the trials
_SERIES_WORK, _CHEAP_SERIES = 1.5e9, 6e7
_TAIL_WORK = 3.0  # a tail may take so many times the work of the bulk
_MOST_WORK = 1.2e9  # after which a spline is refined no more

_EXACT, _ROUGH = Goal(2e-14, 1e-10), Goal(1.2e-7, 1e-3)
_AS_SAMPLING = 1e-4  # an error that sampling would match
_PROMISING = 1e5  # times its goal: a grid with a larger error gets no last round
_NEAR = 9.0  # times its goal: an error that is still no reason to try something else
_SETTLING = 0.03  # a probability with a larger relative error is not worth a second try
_BIAS_SHARE = 3.0  # a series may have so many times the error, since a spline does not magnify it
_TAIL_SHARES = 1e-5, 3e-3  # the relative errors at which a grid takes over, and Sobol points
# The scores as far as which tails are followed.
_CHEAP_REACH, _USUAL_REACH, _ROUGH_REACH = 10.3, 8.3, 6.0


class Offer(NamedTuple):
    """A way to the probabilities, with the error that its trial gave and the goal in its reach."""

    error: float
    tails: Tails
    goal: Goal
    work: float
    bias: float = 0.0


def _better(*offers: Offer | None) -> Offer | None:
    return min(filter(None, offers), key=lambda offer: offer.error, default=None)


class LawOfFormula:
    """On the event `valid`, which has the probability `mass`.

    The `goal` is for a smooth formula. A rough one has its own, unless the caller has asked.
    """

    def __init__(
        self,
        space: StandardSpace,
        formula: Centred,
        valid: Term,
        mass: float,
        goal: Goal,
        is_asked: bool,
    ) -> None:
        self._space, (self._offset, self._formula), self._valid = space, formula, valid
        self._mass, self._goal, self._rough = mass, goal, max(goal, _ROUGH)
        self._is_asked = is_asked
        count = min(int(_SAMPLE / mass), _LARGE_SAMPLE)
        points = np.random.default_rng(1).standard_normal((count, space.dimension + 1))
        values, holds = space.values([self._formula, valid], points)
        self._sample = values[(holds == 1) & np.isfinite(values)]
        # A value that comes again and again is an atom, which a spline cannot hold.
        if np.unique(self._sample).size < max(self._sample.size - 2, _LEAST_SAMPLE):
            raise TooIntricate
        upper = above(self._formula - space.threshold)
        events = [(ONE - upper) * valid, upper * valid]
        self._problem = Problem(space, events, float(np.median(self._sample)))
        thresholds = np.quantile(self._sample, _PROBES)
        self._probes = Targets(self._problem, np.array([0, 0, 1]), thresholds)
        self._found: Law | None = None
        self._spent = 0.0  # on the probabilities of a spline

    def exact(self) -> Law | None:
        """If the formula is smooth or falls apart, so that some method comes near the goal."""
        for offer in self._exact_offers():
            if offer and offer.error <= (1.5 if self._is_asked else _NEAR) * self._goal.absolute:
                self._found = self._interpolated(offer)
                break
        return self._found

    def best(self) -> Law | None:
        """By the first method that meets the goal for a rough formula, or else by the best."""
        if self._found:  # then it was the spline that fell short, and it would again
            return self._found
        best = None
        for offer in self._other_offers():
            if (best := _better(best, offer)) and best.error <= self._rough.absolute:
                break
        is_good = best and best.error < max(_AS_SAMPLING, self._rough.absolute)
        return self._interpolated(best) if best and is_good else None

    def _exact_offers(self) -> Iterator[Offer | None]:
        shared = self._shared_count
        if shared < 2:
            yield self._by_quadrature(self._goal if self._is_asked else _EXACT)
        elif shared == 2 and has_kinks(self._formula):
            yield self._by_quadrature(self._goal)
        if is_led_smoothly(self._probes):
            best = self._grids.run(rounds=2)
            if best and best.shortfall < _PROMISING:
                yield self._by_trial(self._grids.run(), self._goal)
            if self._space.dimension > 3:
                yield self._fine_series

    def _other_offers(self) -> Iterator[Offer | None]:
        fine, rough, probes = self._goal, self._rough, self._probes
        grids = list(adaptive_grids(probes, _SAMPLES))
        if is_led_smoothly(probes):
            yield _better(self._fine_series, self._by_trial(self._grids.best, fine))
        else:
            offer = self._by_series(rough, _SERIES_WORK)
            work = _SERIES_WORK if self._is_asked else _CHEAP_SERIES
            if offer and fine.absolute < offer.error <= rough.absolute and offer.work < work / 4:
                offer = _better(offer, self._by_series(fine, work))
            yield offer
            grids += sparse_grids(probes, _SAMPLES)
        if self._shared_count <= MOST_NESTED:
            yield self._by_quadrature(rough)
        rounds = [(work, 1.0) for work in _WORKS[1:]]
        for methods in (grids, sobol_points(probes, _SAMPLES)):
            yield self._by_trial(Tournament(methods, probes, rough, rounds).run(), rough)

    @property
    def _shared_count(self) -> int:
        conditional = self._problem.conditional
        return len(conditional.shared) if conditional else self._space.dimension

    @cached_property
    def _support(self) -> tuple[float, float]:
        return support(self._space, self._formula, self._valid)

    @cached_property
    def _grids(self) -> Tournament:
        rounds = [(work, 1.0) for work in _WORKS]
        return Tournament(sparse_grids(self._probes, _SAMPLES), self._probes, self._goal, rounds)

    def _by_quadrature(self, goal: Goal) -> Offer | None:
        if not (conditional := self._problem.conditional):
            return None
        return self._by_trial(tried(Quadrature(conditional), self._probes, goal, _WORKS[-1]), goal)

    def _by_trial(self, trial: Trial | None, goal: Goal) -> Offer | None:
        if trial is None or math.isinf(trial.shortfall):
            return None
        work = max(min(max(_TAIL_WORK * trial.work, 2 * _WORKS[0]), _WORKS[-1]), 1.5 * trial.work)
        relaxed = _relaxed(goal, trial.shortfall)

        def tails(thresholds: Floats, upper: Mask) -> Estimates:
            values, errors = self._tails(trial.method, relaxed, work, thresholds, upper)
            # The worst probability sets the error of the whole law, so it gets a second chance.
            is_short = (errors > _NEAR * relaxed.absolute) & (errors < _SETTLING * values)
            more = min(8 * work, max(work, 2 * _WORKS[-1]))
            if is_short.any() and self._spent < _MOST_WORK:
                again = self._tails(
                    trial.method, relaxed, more, thresholds[is_short], upper[is_short]
                )
                values[is_short], errors[is_short] = again
            return Estimates(values, errors)

        return Offer(goal.absolute * trial.shortfall, tails, relaxed, trial.work)

    def _tails(
        self, method: Method, goal: Goal, work: float, thresholds: Floats, upper: Mask
    ) -> Estimates:
        """With so much work for each."""
        targets, before = Targets(self._problem, upper.astype(np.intp), thresholds), method.work
        goal = goal._replace(absolute=goal.absolute * math.sqrt(self._mass))
        values, errors = method(targets, goal, work * thresholds.size)
        self._spent += method.work - before
        return Estimates(values / self._mass, errors / self._mass)

    @cached_property
    def _fine_series(self) -> Offer | None:
        return self._by_series(self._goal, _SERIES_WORK)

    def _by_series(self, goal: Goal, work: float) -> Offer | None:
        if not has_series(self._space, self._formula) or self._mass < 1 - 10 * goal.absolute:
            return None
        radius = math.sqrt(-2 * math.log(goal.absolute))
        low, high = within_sphere(self._space, self._formula, radius)
        margin = 0.05 * (high - low)
        ends = max(low - margin, self._support[0]), min(high + margin, self._support[1])
        if not math.isfinite(ends[1] - ends[0]):
            return None
        aim, enough = _BIAS_SHARE * goal.absolute, _BIAS_SHARE * self._rough.absolute
        phase = Phase(self._space, self._formula, ends)
        series = FourierSeries(phase, aim, enough, work)
        tails, relaxed = partial(phase.tails, series), _relaxed(goal, series.error / aim)
        return Offer(series.error / _BIAS_SHARE, tails, relaxed, series.work, series.error)

    @cached_property
    def _for_tails(self) -> list[tuple[Method, float]]:
        """What takes over from the method of the bulk, and at what relative error."""
        methods = []
        with suppress(TooIntricate):
            grid = self._grids.best if is_led_smoothly(self._probes) else None
            if grid and grid.shortfall < 10 * _PROMISING:
                methods.append((grid.method, _TAIL_SHARES[0]))
            methods += [(each, _TAIL_SHARES[1]) for each in sobol_points(self._probes, _SAMPLES)][
                :1
            ]
        return methods

    def _mended(self, offer: Offer, thresholds: Floats, upper: Mask) -> Estimates:
        """The offer's probabilities, with other methods for those that have lost their digits."""
        values, errors = offer.tails(thresholds, upper)
        if (errors < _TAIL_SHARES[0] * values).all():
            return Estimates(values, errors)
        for method, share in self._for_tails:
            share = max(share, 10 * offer.goal.relative)
            if (far := np.flatnonzero(~(errors < share * values))).size:
                goal, work = Goal(1.0, share / 3), 2 * _WORKS[0]
                others, doubts = self._tails(method, goal, work, thresholds[far], upper[far])
                is_at_odds = np.abs(others - values[far]) > doubts + errors[far]
                better = (doubts < errors[far]) & ~is_at_odds
                values[far[better]], errors[far[better]] = others[better], doubts[better]
        return Estimates(values, errors)

    def _interpolated(self, offer: Offer) -> Law:
        is_cheap = offer.work < _WORKS[0] / 2 or self._space.dimension < 4
        reach = _CHEAP_REACH if is_cheap else _USUAL_REACH
        spline = QuantileSpline(
            partial(self._mended, offer),
            self._sample,
            self._support,
            offer.goal,
            _ROUGH_REACH if offer.goal >= _ROUGH else reach,
            offer.bias,
        )
        spline.refine(lambda: self._spent < _MOST_WORK)
        density, miss = spline.density()
        density = density.transformed(shift=self._offset, log_weight=math.log(self._mass))
        error = Error(0.0, miss * self._mass)
        law = law_of(None, density, depth_for(spline.depth), self._mass, error)
        return replace(law, error=law.error._replace(cause=out_of_reach(self._space)))


def _relaxed(goal: Goal, shortfall: float) -> Goal:
    """One that is out of reach would only make every probability take all its work."""
    factor = max(shortfall, 1.0)
    relative = min(goal.relative * factor, max(goal.relative, _ROUGH.relative))
    return Goal(goal.absolute * factor, relative)
