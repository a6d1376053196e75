"""Fits of several laws whose parameters depend on one vector."""

import inspect
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from pacalpy._base.callables import require_callable
from pacalpy._base.checks import (
    REAL,
    as_floats,
    require_choice,
    require_list,
    require_row,
    require_same_length,
)
from pacalpy._base.typing import Array, Floats
from pacalpy._variables.arguments import require_distrs
from pacalpy._variables.distr import Distr
from pacalpy.estimation._fitting import fit
from pacalpy.estimation._parameters import Parameter
from pacalpy.estimation._result import FitResult
from pacalpy.measures import _criteria as criteria

_OWNER = "fit_constrained"
_CRITERIA: dict[str, Callable[..., criteria.Criterion]] = {
    "ml": criteria.Likelihood,
    "ml_censored": criteria.CensoredLikelihood,
    "moments": criteria.Moments,
    "chisq": criteria.BinnedChiSquare,
    "percentiles": criteria.Percentiles,
    "probit_ml": criteria.ProbitLikelihood,
    "probit_chisq": criteria.ProbitChiSquare,
}


@dataclass(frozen=True)
class _Linked:
    observed: tuple[Distr, ...]
    link: Callable[[Floats], Array]

    def with_parameters(self, values: Sequence[float]) -> Self:
        rows = require_list(_OWNER, "link(v)", self.link(np.array(values)), "lists of parameters")
        if len(rows) != len(self.observed) or any(np.ndim(row) != 1 for row in rows):
            raise ValueError(
                f"link(v) must return a list of parameters for each of the {len(self.observed)} "
                f"distrs, got {rows!r:.80}."
            )
        lists = (as_floats(_OWNER, "link(v)", row).tolist() for row in rows)
        laws = (law.with_parameters(row) for law, row in zip(self.observed, lists, strict=True))
        return replace(self, observed=tuple(laws))


def _criterion(name: str, index: int, dataset: Any) -> criteria.Criterion:
    owner, kind = f"{_OWNER}, datasets[{index}]", _CRITERIA[name]
    _, *expected = inspect.signature(kind).parameters.values()
    if len(expected) == 1:
        return kind(owner, dataset)
    least = sum(each.default is each.empty for each in expected)
    if not (isinstance(dataset, tuple | list) and least <= len(dataset) <= len(expected)):
        raise ValueError(
            f"{owner}: for {name!r} this must be a tuple "
            f"({', '.join(each.name for each in expected[:least])}), got {dataset!r:.80}."
        )
    return kind(owner, *dataset)


def fit_constrained(
    distrs: Sequence[Distr],
    datasets: Array,
    link: Callable[[Floats], Array],
    start: Array,
    criterion: str = "ml",
    constraints: Sequence[Callable[[Floats], float]] = (),
    penalty: Callable[[Floats], float] | None = None,
    *,
    codes: str | None = None,
    starts: Array | None = None,
    executor: Executor | None = None,
) -> FitResult[tuple[Distr, ...]]:
    """Fit several laws at once, through a vector v from which all their parameters follow.

    Parameters
    ----------
    distrs : sequence of Distr
        The laws. Their own parameters are replaced by those that `link` gives.
    datasets : sequence
        For each law, the data of the plain fit; a tuple, if that fit has several arguments.
    link : callable
        Takes v, and returns a complete list of parameters for each law.
    start : array_like
        The first v.
    criterion : str
        "ml", "ml_censored", "moments", "chisq", "percentiles", "probit_ml" or "probit_chisq".
        It is summed over the laws.
    constraints : sequence of callable
        Each g requires g(v) >= 0.
    penalty : callable, optional
        ``penalty(v)`` is added to the objective.
    codes : str, optional
        A letter for each item of v: r for real, which is the default, i for integer, f for fixed.
    starts : array_like, optional
        Rows of values for v, to search from each in place of `start`.
    executor : concurrent.futures.Executor, optional
        Runs those searches. A pool of processes needs functions that can be pickled.

    Returns
    -------
    FitResult
        Its `distr` is a tuple of laws, and its `params` and `cov` are those of v. `cov` is nan if a
        constraint is active or the penalty is not 0.
    """
    laws = require_distrs(_OWNER, "distrs", distrs)
    tables = require_list(_OWNER, "datasets", datasets, "sets of data")
    require_same_length(_OWNER, distrs=laws, datasets=tables)
    require_choice(_OWNER, "criterion", criterion, _CRITERIA)
    scorers = [_criterion(criterion, i, table) for i, table in enumerate(tables)]
    first = require_row(_OWNER, "start", start)
    require_callable(_OWNER, "link", link)
    if penalty is not None:
        require_callable(_OWNER, "penalty", penalty)
    conditions = (constraints,) if callable(constraints) else tuple(constraints)
    for i, condition in enumerate(conditions):
        require_callable(_OWNER, f"constraints[{i}]", condition)
    return fit(
        _OWNER,
        _Linked(tuple(laws), link),
        [Parameter(f"v[{i}]", value, REAL, "r") for i, value in enumerate(first.tolist())],
        scorers,
        lambda model: model.observed,
        codes,
        starts,
        executor,
        penalty=penalty,
        constraints=conditions,
    )
