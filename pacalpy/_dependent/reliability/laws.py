"""The law of a formula in many continuous variables, from the probabilities that it passes levels."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from pacalpy._algebra.law import Law, law_of
from pacalpy._algebra.queries import depth_for
from pacalpy._base.typing import Floats, Mask
from pacalpy._dependent.cubature.rules import Estimates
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
from pacalpy._dependent.reliability.methods import Method, Quadrature
from pacalpy._dependent.reliability.phases import Phase
from pacalpy._dependent.reliability.problems import Goal, Problem, Targets
from pacalpy._dependent.reliability.quantile_splines import QuantileSpline, Tails
from pacalpy._dependent.reliability.standard_space import StandardSpace
from pacalpy._dependent.symbolic.calculus import KINKS
from pacalpy._dependent.symbolic.centring import Centred
from pacalpy._dependent.symbolic.limit_states import above
from pacalpy._dependent.symbolic.terms import ONE, Term, walk
from pacalpy._piecewise.accuracy import Error

_REACH = 10.3, 8.3, 6.0  # the scores to which tails are followed: if cheap, if not, and if rough
_PROBES = (0.02, 0.5, 0.98)  # the quantiles on which the methods are tried
_SAMPLES = 9  # of each line
_WORKS = (1.2e6, 6e6, 2.4e7)  # for one probability
_SERIES_WORK, _CHEAP_SERIES = 1.5e9, 6e7
_PROMISING = 1e5  # times its goal: a grid with a larger error gets no last round
_NEAR = 9.0  # times its goal: an error that is still no reason to try something else
_TAIL_WORK = 3.0  # a tail may take so many times the work of the bulk
_MOST_WORK = 1.5e9
_BIAS_SHARE = 3.0  # a series may have so many times the error, since a spline does not magnify it
_LEAST_SAMPLE = 40
_ROUGH = Goal(1.2e-7, 1e-3)
_TAIL_SHARES = 1e-5, 3e-3  # the relative errors at which a grid takes over, and Sobol points


class Offer(NamedTuple):
    """A way to the law, with the error that its trial gave."""

    error: float
    law: Callable[[], Law]
    work: float = 0.0


_NONE = Offer(math.inf, NotImplemented)


class LawOfFormula:
    """On the event `valid`, which has the probability `mass`. `goal` is for a smooth formula."""

    def __init__(
        self, space: StandardSpace, formula: Centred, valid: Term, mass: float, goal: Goal
    ) -> None:
        self._space, (self._offset, self._formula), self._valid = space, formula, valid
        self._mass, self._goal = mass, goal
        self._rough = max(goal, _ROUGH)
        values, holds = space.values([self._formula, valid], space.pilot)
        if np.sum(holds == 1) < _LEAST_SAMPLE:
            points = np.random.default_rng(1).standard_normal((2**17, space.dimension + 1))
            values, holds = space.values([self._formula, valid], points)
        self._sample = values[(holds == 1) & np.isfinite(values)]
        # A value that comes twice is an atom, which a spline cannot hold.
        if np.unique(self._sample).size < max(self._sample.size, _LEAST_SAMPLE):
            raise TooIntricate
        self._has_kinks = any(term.kind in KINKS for term in walk(self._formula))
        upper = above(self._formula - space.level)
        events = [(ONE - upper) * valid, upper * valid]
        self._problem = Problem(space, events, float(np.median(self._sample)))
        self._probes = Targets(
            self._problem, np.array([0, 0, 1]), np.quantile(self._sample, _PROBES)
        )

    def exact(self) -> Law | None:
        """If the formula is smooth or falls apart, so that some method comes near the goal."""
        offers = self._exact_offers()
        return next(
            (offer.law() for offer in offers if offer.error <= _NEAR * self._goal.absolute), None
        )

    def best(self) -> Law | None:
        """By the first method that meets the goal for a rough formula, or else by the best."""
        best = _NONE
        for offer in self._other_offers():
            best = min(best, offer, key=lambda each: each.error)
            if best.error <= self._rough.absolute:
                break
        return best.law() if best.error < 1e-4 else None

    def _exact_offers(self) -> Iterator[Offer]:
        conditional, goal = self._problem.conditional, self._goal
        shared = len(conditional.shared) if conditional else math.inf
        if conditional and (shared < 2 or (shared == 2 and self._has_kinks)):
            exact = (
                min(goal, _SHARED[shared]) if goal.absolute <= _SHARED[2].absolute * 10 else goal
            )
            yield self._offer(
                tried(Quadrature(conditional), self._probes, exact, _WORKS[-1]), exact
            )
        if is_led_smoothly(self._probes):
            best = self._grids.run(rounds=2)
            if best and best.shortfall < _PROMISING:
                yield self._offer(self._grids.run(), goal)
            if self._space.dimension > 3:
                yield self._fine_series

    @cached_property
    def _fine_series(self) -> Offer:
        return self._by_series(self._goal, _SERIES_WORK)

    def _other_offers(self) -> Iterator[Offer]:
        fine, rough, probes = self._goal, self._rough, self._probes
        if is_led_smoothly(probes):
            yield min(
                self._fine_series,
                self._offer(self._grids.best, fine),
                key=lambda offer: offer.error,
            )
        else:
            offer = self._by_series(rough, _SERIES_WORK)
            if offer.error <= rough.absolute and offer.work < _CHEAP_SERIES / 4 and fine < rough:
                offer = min(
                    offer, self._by_series(fine, _CHEAP_SERIES), key=lambda each: each.error
                )
            yield offer
        if (conditional := self._problem.conditional) and len(conditional.shared) <= 2:
            yield self._offer(tried(Quadrature(conditional), probes, rough, _WORKS[-1]), rough)
        rounds = [(work, 1.0) for work in _WORKS[1:]]
        grids = [
            *adaptive_grids(probes, _SAMPLES),
            *([] if is_led_smoothly(probes) else sparse_grids(probes, _SAMPLES)),
        ]
        yield self._offer(Tournament(grids, probes, rough, rounds).run(), rough)
        yield self._offer(
            Tournament(sobol_points(probes, _SAMPLES), probes, rough, rounds).run(), rough
        )

    @cached_property
    def _grids(self) -> Tournament:
        rounds = [(work, 1.0) for work in _WORKS]
        return Tournament(sparse_grids(self._probes, _SAMPLES), self._probes, self._goal, rounds)

    @cached_property
    def _for_tails(self) -> list[tuple[Method, float]]:
        """What takes over from the method of the bulk, and at what relative error."""
        grid = self._grids.best if is_led_smoothly(self._probes) else None
        methods = [(grid.method, _TAIL_SHARES[0])] if grid and grid.shortfall < 1e6 else []
        return (
            methods + [(each, _TAIL_SHARES[1]) for each in sobol_points(self._probes, _SAMPLES)][:1]
        )

    @cached_property
    def _support(self) -> tuple[float, float]:
        return support(self._space, self._formula)

    def _offer(self, trial: Trial | None, goal: Goal) -> Offer:
        if trial is None or math.isinf(trial.shortfall):
            return _NONE
        return Offer(
            goal.absolute * trial.shortfall,
            partial(self._by_method, trial, _relaxed(goal, trial.shortfall)),
        )

    def _by_method(self, trial: Trial, goal: Goal) -> Law:
        method = trial.method
        limit, each = (
            method.work + _MOST_WORK,
            np.clip(_TAIL_WORK * trial.work, 2 * _WORKS[0], _WORKS[-1]),
        )

        def tails(levels: Floats, upper: Mask) -> Estimates:
            return self._tails(
                method, levels, upper, goal, max(each, 1.5 * trial.work) * levels.size
            )

        return self._interpolated(
            tails, goal, lambda: method.work < limit, is_cheap=trial.work < _WORKS[0] / 2
        )

    def _tails(
        self, method: Method, levels: Floats, upper: Mask, goal: Goal, work: float
    ) -> Estimates:
        targets = Targets(self._problem, upper.astype(np.intp), levels)
        values, errors = method(
            targets, goal._replace(absolute=goal.absolute * self._mass**0.5), work
        )
        return Estimates(values / self._mass, errors / self._mass)

    def _by_series(self, goal: Goal, work: float) -> Offer:
        if self._has_kinks or self._mass < 1 - 10 * goal.absolute:
            return _NONE
        low, high = within_sphere(
            self._space, self._formula, math.sqrt(-2 * math.log(goal.absolute))
        )
        margin = 0.05 * (high - low)
        ends = max(low - margin, self._support[0]), min(high + margin, self._support[1])
        if not math.isfinite(ends[1] - ends[0]):
            return _NONE
        aim, enough = _BIAS_SHARE * goal.absolute, _BIAS_SHARE * self._rough.absolute
        series = FourierSeries(Phase(self._space, self._formula, ends), aim, enough, work)
        error = series.error / _BIAS_SHARE
        law = partial(
            self._interpolated,
            series.tails,
            _relaxed(goal, error / goal.absolute),
            lambda: True,
            series.error,
        )
        return Offer(error, law, series.work)

    def _mended(self, tails: Tails, goal: Goal, levels: Floats, upper: Mask) -> Estimates:
        values, errors = tails(levels, upper)
        for method, share in self._for_tails:
            share = max(share, 10 * goal.relative)
            if (far := np.flatnonzero(~(errors < share * values))).size:
                others, doubts = self._tails(
                    method, levels[far], upper[far], Goal(1.0, share / 3), 2 * _WORKS[0] * far.size
                )
                is_better = (doubts < errors[far]) & ~(
                    np.abs(others - values[far]) > doubts + errors[far]
                )
                values[far[is_better]], errors[far[is_better]] = (
                    others[is_better],
                    doubts[is_better],
                )
        return Estimates(values, errors)

    def _interpolated(
        self,
        tails: Tails,
        goal: Goal,
        may_go_on: Callable[[], bool],
        bias: float = 0.0,
        is_cheap: bool = False,
    ) -> Law:
        tails = partial(self._mended, tails, goal)
        spline = QuantileSpline(
            tails,
            self._sample,
            self._support,
            goal,
            _REACH[2 if goal >= _ROUGH else 0 if is_cheap or self._space.dimension < 4 else 1],
            bias,
        )
        spline.refine(may_go_on)
        density = spline.density().transformed(shift=self._offset, log_weight=math.log(self._mass))
        cause = (
            f"no finer integral over its {len(self._space.maps)} entangled variables is in reach"
        )
        error = Error(0.0, spline.error * self._mass, cause)
        law = law_of(None, density, depth_for(spline.depth), self._mass, error)
        return replace(law, error=law.error._replace(cause=cause))


def _relaxed(goal: Goal, shortfall: float) -> Goal:
    """One that is out of reach would only make every probability take all its work."""
    factor = max(shortfall, 1.0)
    return Goal(
        goal.absolute * factor, min(goal.relative * factor, max(goal.relative, _ROUGH.relative))
    )


_SHARED = {0: Goal(2e-14, 1e-10), 1: Goal(2e-14, 1e-10), 2: Goal(2e-11, 1e-7)}
