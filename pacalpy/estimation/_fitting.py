"""What all the fits share: run a search from each start, and report the best."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self, TypeVar

import numpy as np

from pacalpy._base.batches import map_with_progress
from pacalpy._base.errors import warn
from pacalpy._base.typing import Array, Floats
from pacalpy._base.warning_scopes import recorded
from pacalpy._variables.cut_tails import CUT_TAIL, has_cut
from pacalpy._variables.distr import Distr
from pacalpy.estimation._parameters import Parameter, checked_codes, checked_starts, distinct_names
from pacalpy.estimation._result import FitResult, FitWarning
from pacalpy.estimation._search.convergence import Ending
from pacalpy.estimation._search.differences import neighbours
from pacalpy.estimation._search.driver import search
from pacalpy.estimation._search.objective import Model, Objective, Problem
from pacalpy.measures._criteria import Criterion, Likelihood, log_chances

SomeModel = TypeVar("SomeModel", bound=Model)
Fitted = TypeVar("Fitted")


@dataclass(frozen=True)
class OneLaw:
    distr: Distr

    @property
    def observed(self) -> tuple[Distr]:
        return (self.distr,)

    def with_parameters(self, values: Sequence[float]) -> Self:
        return type(self)(self.distr.with_parameters(values))


def fit(
    owner: str,
    model: SomeModel,
    parameters: Sequence[Parameter],
    criteria: Sequence[Criterion],
    shown: Callable[[SomeModel], Fitted],
    codes: str | None,
    starts: Array | None,
    executor: Executor | None,
    **conditions: Any,
) -> FitResult[Fitted]:
    """`shown` gives the result's `distr`, and `conditions` are a penalty and constraints."""
    if not all(1e-280 < each.size < 1e280 for each in criteria):
        raise ValueError(
            f"{owner}: the squared errors of these data are beyond the range of doubles. Give the "
            "data in another unit."
        )
    domains = [each.domain for each in parameters]
    problem = Problem(
        model, criteria, domains, checked_codes(owner, codes, parameters), **conditions
    )
    rows = checked_starts(owner, starts, parameters)
    for i, row in enumerate(rows):
        try:
            model.with_parameters(row.tolist())
        except ValueError as error:
            name = "the start" if starts is None else f"starts[{i}]"
            raise ValueError(f"{owner}: {name}, {row.tolist()}, is not legal. {error}") from None
    for law in model.observed:
        law._check_dependence()

    endings = map_with_progress(owner, partial(search, problem), rows, executor)
    reached = [ending for ending in endings if ending.iterate.f < math.inf]
    if not reached:
        why = _why_impossible(problem, rows[0])
        raise ValueError(f"{owner}: {why}{_about_cut_tail(problem, rows[0], model.observed)}")
    best = min(reached, key=lambda ending: ending.rank)
    tied = [e for e in reached if abs(e.iterate.f - best.iterate.f) <= 1e-11 * abs(best.iterate.f)]
    best = next((ending for ending in tied if ending.converged), best)

    fitted = model.with_parameters(best.iterate.x.tolist())
    result = _result(problem, distinct_names(parameters), best, fitted.observed, shown(fitted))
    if doubt := _about_cut_tail(problem, best.iterate.x, fitted.observed):
        result = replace(result, message=result.message + doubt)
    if doubt or result.at_bound or not result.converged:
        warn(f"{owner}: {result.message}", FitWarning)
    return result


def _result(
    problem: Problem, names: tuple[str, ...], ending: Ending, laws: Sequence[Distr], distr: Fitted
) -> FitResult[Fitted]:
    x, criteria = ending.iterate.x, problem.criteria
    # These laws are new, so whatever the search muffled about their accuracy is said now.
    objectives = tuple(each.score(law) for each, law in zip(criteria, laws, strict=True))
    penalty = float(problem.penalty(x.copy())) if problem.penalty else 0.0
    cov = np.full((x.size, x.size), np.nan)
    factors = {each.covariance_factor for each in criteria}
    if (
        ending.inverse_hessian is not None
        and ending.converged
        and not penalty
        and len(factors) == 1
    ):
        cov = factors.pop() * ending.inverse_hessian
    is_whole = [c == "i" or d.whole for c, d in zip(problem.codes, problem.domains, strict=True)]
    return FitResult(
        distr=distr,
        params=tuple(
            int(value) if whole and math.isfinite(value) else value
            for value, whole in zip(x.tolist(), is_whole, strict=True)
        ),
        names=names,
        codes=problem.codes,
        objective=sum(objectives) + penalty,
        objectives=objectives,
        penalty=penalty,
        cov=cov,
        converged=ending.converged,
        at_bound=tuple(names[axis] for axis in sorted(ending.boundaries | ending.limits)),
        message=_message(ending, names),
        _domains=tuple(problem.domains),
        _evidence=tuple(zip(criteria, laws, strict=True)),
    )


def _message(ending: Ending, names: Sequence[str]) -> str:
    def listed(axes: frozenset[int]) -> str:
        return " and ".join(
            f"{names[axis]} = {ending.iterate.x[axis]:.10g}" for axis in sorted(axes)
        )

    if ending.unbounded:
        return (
            "The search did not converge: the fit improves without end at or beside "
            f"{listed(ending.boundaries)}, where the density has a pole on a value of the data. "
            "Fix a parameter with codes."
        )
    if ending.collapsed:
        where = f" at {listed(ending.limits)}" if ending.limits else ""
        return (
            f"The search did not converge:{where} the density was shrinking onto one value of the "
            "data, so the likelihood has no maximum. Fix a parameter with codes, or give other "
            "starts."
        )
    if ending.limits:
        return (
            f"The search did not converge: at {listed(ending.limits)} it was still heading for a "
            "bound that cannot be reached. A simpler law may fit as well."
        )
    if ending.false_convergence:
        return (
            "The search did not converge: the squared errors differ so much in size that rounding "
            "hides the smaller ones. Give the data in a unit in which their spread is about 1."
        )
    if not ending.converged:
        return "The search did not converge. Try other starts, or fix a parameter with codes."
    if ending.boundaries:
        return f"The search ended on a bound, at {listed(ending.boundaries)}."
    if ending.undetermined:
        return "The search converged, but other values of the parameters fit just as well."
    return "The search converged" + (", with a constraint active." if ending.constrained else ".")


def _about_cut_tail(problem: Problem, x: Floats, laws: Sequence[Distr]) -> str:
    """A sentence, if a cut tail changes the objective at x or beside it. `laws` are those at x.

    The cut moves with the parameters, so a search stops just where it has not yet reached the data.
    """
    if not any(map(has_cut, laws)):
        return ""
    objective = Objective(problem)
    free = [axis for axis, code in enumerate(problem.codes) if code != "f"]
    with recorded() as record, np.errstate(all="ignore"):
        for point in [x, *(each for axis in free for each in neighbours(objective, x, axis))]:
            objective.at(point)
    if not any(CUT_TAIL in message for message, _ in record):
        return ""
    return f" The data reach too far for this law, and so distort the fit: {CUT_TAIL}."


def _why_impossible(problem: Problem, start: Floats) -> str:
    """If the laws at the start cannot be computed at all, their own error is raised instead."""
    advice = "Check the data, free more parameters with codes, or give other starts."
    laws = problem.model.with_parameters(start.tolist()).observed
    for criterion, law in zip(problem.criteria, laws, strict=True):
        score = criterion.score(law)
        if isinstance(criterion, Likelihood):
            logs = log_chances(law, criterion.values)
            for i in np.flatnonzero(~np.isfinite(logs))[:1]:
                return (
                    f"the value {criterion.values[i]} in the data has "
                    f"{'an infinite' if logs[i] > 0 else 'no'} likelihood under {law!r:.120}, and "
                    f"no parameters were found that give every value a finite one. {advice}"
                )
        if not math.isfinite(score):
            return (
                f"the objective is {score} for {law!r:.120}, and no parameters were found that "
                f"make it finite. {advice}"
            )
    if problem.constraints:
        return "no parameters were found that meet the constraints. Give a start that does."
    return f"no parameters were found that suit the codes and give a finite objective. {advice}"
