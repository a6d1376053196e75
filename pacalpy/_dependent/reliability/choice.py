"""Chooses how to integrate, by trying the methods that may suit on a few probabilities."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pacalpy._base.typing import Floats, Mask
from pacalpy._dependent.reliability.conditional import Conditional
from pacalpy._dependent.reliability.lines import Lines
from pacalpy._dependent.reliability.methods import FIRST_TURNED, Method, OnSobolPoints, OnSparseGrid
from pacalpy._dependent.reliability.problems import Goal, Targets
from pacalpy._numerics.cubature.rules import Estimates

_LEAST_SHARE = 0.3  # of the gradient, that the smooth variables need for a line to run among them
_SHARP_BEND = 0.15
_NEAR_AN_END = 1.8  # a score
_FINALISTS = 1, 2, 3  # the methods that get the last round, the one before, and any other
_HOPELESS = 300.0  # times the error of the best
_HOPE = 2.0  # a method's error may fall so many times faster, in logarithms, than it has so far


class Trial(NamedTuple):
    method: Method
    estimates: Estimates
    shortfall: float  # the greatest error, over what was accepted
    work: float  # for each probability


def shares(targets: Targets) -> Floats:
    """How much each score matters, as the parts of a unit vector."""
    found = targets.design_points
    return np.asarray(np.abs(found.direction[found.rank == 0]).sum(axis=0) / targets.count)


def smooth_scores(targets: Targets) -> Mask:
    space = targets.problem.space
    is_smooth = space.is_compiled
    is_smooth[space.independent] = [space.maps[k].is_smooth for k in space.independent]
    return is_smooth


def is_led_smoothly(targets: Targets) -> bool:
    return bool(np.linalg.norm(shares(targets)[smooth_scores(targets)]) > _LEAST_SHARE)


def _most_bent(targets: Targets) -> int | None:
    """The score along which the boundary bends sharply, if there is one. A formula with a ridge
    or a resonance in it is smoother on lines that keep it fixed."""
    found = targets.design_points[targets.design_points.rank == 0]
    across = np.eye(found.point.shape[1]) - found.direction[:, :, None] * found.direction[:, None]
    bends = np.abs(np.einsum("fij,fjk,fki->fi", across, targets.curvatures(found), across))
    bends = bends.max(axis=0, initial=0.0)
    return int(bends.argmax()) if bends.max() > max(_SHARP_BEND, 0.5 * bends.sum()) else None


def _turnings(targets: Targets) -> list[Mask]:
    """The sets of scores among which a line may run, the likeliest first."""
    is_compiled, is_smooth, share = (
        targets.problem.space.is_compiled,
        smooth_scores(targets),
        shares(targets),
    )
    # A bounded variable can carry the line too, where its ends are soft or are rarely reached.
    leading = is_compiled & (share == share[is_compiled].max(initial=0.0))
    options = [is_smooth] * is_led_smoothly(targets) + [is_smooth | leading]
    if (bent := _most_bent(targets)) is not None and not leading[bent]:
        options.append(options[-1] & (np.arange(share.size) != bent))
    # Far out, a bounded variable is near one of its ends, where its own Gauss rules have no nodes.
    if np.abs(targets.design_points.point[:, ~is_smooth]).max(initial=0.0) > _NEAR_AN_END:
        options.insert(0, is_compiled)
    return [np.array(each) for each in dict.fromkeys(map(tuple, options)) if any(each)]


def sparse_grids(targets: Targets, samples: int) -> Iterator[Method]:
    """For a smooth integrand."""
    problem = targets.problem
    if problem.is_smooth:
        for turned in _turnings(targets):
            yield OnSparseGrid(Lines(problem.space, problem.states, samples), turned)
    if (conditional := problem.conditional) and len(conditional.shared) > 1:
        is_shared = np.isin(np.arange(problem.space.dimension), conditional.shared)
        yield OnSparseGrid(conditional, smooth_scores(targets) & is_shared)


def adaptive_grids(targets: Targets, samples: int) -> Iterator[Method]:
    """For one that is smooth once it has been integrated along one axis."""
    problem, share, bent = targets.problem, shares(targets), _most_bent(targets)

    def with_adaptive(inner: Lines | Conditional, turned: Mask, outer: Mask) -> Method:
        fixed = np.flatnonzero(outer & ~turned)
        has_axis = turned.sum() > isinstance(inner, Lines)
        if bent in fixed:
            return OnSparseGrid(inner, turned, bent)
        if fixed.size and (share[fixed].max() > _LEAST_SHARE or not has_axis):
            return OnSparseGrid(inner, turned, int(fixed[share[fixed].argmax()]))
        return OnSparseGrid(inner, turned, FIRST_TURNED)

    if (conditional := problem.conditional) and len(conditional.shared) > 2:
        is_shared = np.isin(np.arange(share.size), conditional.shared)
        yield with_adaptive(conditional, smooth_scores(targets) & is_shared, is_shared)
    if problem.is_smooth and share.size > 2:
        for turned in _turnings(targets)[-2:]:
            lines = Lines(problem.space, problem.states, samples)
            yield with_adaptive(lines, turned, np.ones(share.size, bool))


def sobol_points(targets: Targets, samples: int) -> Iterator[Method]:
    problem, space = targets.problem, targets.problem.space
    if space.is_compiled.any():
        yield OnSobolPoints(Lines(space, problem.states, samples), space.is_compiled)
    conditional, has_rivals = problem.conditional, targets.design_points.rank.any()
    if conditional and conditional.shared and (len(conditional.free) > 1 or has_rivals):
        turned = space.is_compiled
        turned[conditional.free] = False
        yield OnSobolPoints(conditional, turned)


def tried(method: Method, targets: Targets, goal: Goal, work: float) -> Trial:
    """With so much work for each probability."""
    before = method.work
    values, errors = estimates = method(targets, goal, work * targets.count)
    shortfall = float(np.where(values > 0, errors / goal(values), np.inf).max())
    shortfall = math.inf if math.isnan(shortfall) else shortfall
    return Trial(method, estimates, shortfall, (method.work - before) / targets.count)


class Tournament:
    """Gives the methods more and more work, and drops those that will not reach the goal.

    Each round has its work for one probability, and the shortfall that is good enough by then.
    """

    def __init__(
        self,
        methods: Iterable[Method],
        targets: Targets,
        goal: Goal,
        rounds: Sequence[tuple[float, float]],
    ) -> None:
        self._targets, self._goal, self._rounds = targets, goal, list(rounds)
        self._running: list[tuple[Method, Trial | None]] = [(method, None) for method in methods]
        self.best: Trial | None = None

    @property
    def _least(self) -> float:
        return self.best.shortfall if self.best else math.inf

    def run(self, rounds: int | None = None) -> Trial | None:
        """Goes on from where it last stopped."""
        for _ in self._rounds[:rounds]:
            (work, enough), running, self._running = self._rounds.pop(0), self._running, []
            goal = Goal(*np.multiply(self._goal, enough))
            for method, before in (
                running[: _FINALISTS[min(len(self._rounds), 2)]] if self.best else running
            ):
                if self._least <= enough:
                    return self.best
                if before and before.shortfall > _HOPELESS * self._least:
                    continue
                trial = tried(method, self._targets, goal, work)
                trial = trial._replace(shortfall=trial.shortfall * enough)
                # With more work a method is believed, even if it has found a larger error.
                is_revised = (
                    self.best and self.best.method is method and trial.work > self.best.work
                )
                if trial.shortfall < self._least or (is_revised and trial.shortfall < math.inf):
                    self.best = trial
                if math.isinf(trial.shortfall) and trial.work < work / 2:  # it could not start
                    self._running.append((method, None))
                elif self._is_promising(trial, before):
                    self._running.append((method, trial))
            self._running.sort(key=lambda pair: pair[1].shortfall if pair[1] else 2 * self._least)
        return self.best

    def _is_promising(self, trial: Trial, before: Trial | None) -> bool:
        if not (self._rounds and math.isfinite(trial.shortfall)):
            return False
        if before is None or trial.work < 1.5 * before.work:
            return True
        # The rate of the error's fall, as a power of the work.
        rate = math.log(before.shortfall / trial.shortfall) / math.log(trial.work / before.work)
        work, enough = self._rounds[-1]
        is_in_reach = trial.shortfall * (trial.work / work) ** (_HOPE * rate) < enough
        return is_in_reach or (trial is self.best and rate > 0.5)
