"""Models in which some of the values of each condition are outliers."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from itertools import islice
from typing import Any, Literal, Self, TypeAlias

import numpy as np

from pacalpy import cupid
from pacalpy._base.checks import (
    PROBABILITY,
    is_number,
    require,
    require_choice,
    require_list,
    require_row,
    require_same_length,
)
from pacalpy._base.typing import Array
from pacalpy._variables.arguments import require_distr
from pacalpy._variables.distr import Distr
from pacalpy._variables.parameters import all_values
from pacalpy.estimation._fitting import fit
from pacalpy.estimation._parameters import Parameter, parameters_of
from pacalpy.estimation._result import FitResult
from pacalpy.measures._criteria import Likelihood

Laws: TypeAlias = Distr | Sequence[Distr]
Chances: TypeAlias = float | Array
# An argument's name, and its one shared value or its value for each condition.
Columns: TypeAlias = Mapping[str, Sequence[Any]]


def _replaced(true: Distr, p: float, contam: Distr) -> Distr:
    return cupid.Mixture(1 - p, true, p, contam)


def _replaced_twice(true: Distr, p1: float, p2: float, contam1: Distr, contam2: Distr) -> Distr:
    if p1 + p2 > 1:
        raise ValueError(f"outlier_model2: p1 + p2 must be at most 1, got {p1!r} + {p2!r}.")
    return cupid.Mixture(1 - (p1 + p2), true, p1, contam1, p2, contam2)


_KINDS: dict[str, Callable[..., Distr]] = {
    "shift": cupid.ContamShift,
    "stretch": cupid.ContamStretch,
    "replace": _replaced,
}


class OutlierModel:
    """The laws that are observed in several conditions. `outlier_model` makes one.

    Attributes
    ----------
    observed : tuple of Distr
        One for each condition.
    """

    def __init__(self, columns: Columns, kind: str | None) -> None:
        self._columns, self._kind = columns, kind
        conditions = max(map(len, columns.values()))
        build = _replaced_twice if kind is None else _KINDS[kind]
        self.observed: tuple[Distr, ...] = tuple(
            build(*(column[i % len(column)] for column in columns.values()))
            for i in range(conditions)
        )

    def _parameters(self) -> list[Parameter]:
        found = []
        for title, column in self._columns.items():
            for i, item in enumerate(column):
                name = title if len(column) == 1 else f"{title}[{i}]"
                if isinstance(item, Distr):
                    found += [p._replace(name=f"{name}.{p.name}") for p in parameters_of(item)]
                else:
                    found.append(Parameter(name, item, PROBABILITY, "r"))
        return found

    def parameters(self) -> tuple[float, ...]:
        """Those of the true laws, the probabilities, then those of the contaminants."""
        return tuple(each.value for each in self._parameters())

    def default_codes(self) -> str:
        """A letter for each parameter: how a fit treats it, as r(eal), i(nteger) or f(ixed)."""
        return "".join(each.code for each in self._parameters())

    def with_parameters(self, values: Sequence[float] | Mapping[int, float]) -> Self:
        """The same model with other parameters: all of them, or {index: value} counted from 0."""
        remaining = iter(all_values(self, self.parameters(), values))

        def changed(title: str, item: Distr | float) -> Distr | float:
            if isinstance(item, Distr):
                return item.with_parameters(list(islice(remaining, len(item.parameters()))))
            return require("with_parameters", title, next(remaining), PROBABILITY)

        columns = {
            title: [changed(title, item) for item in column]
            for title, column in self._columns.items()
        }
        return type(self)(columns, self._kind)

    def __repr__(self) -> str:
        shown = [f"{title}={c[0] if len(c) == 1 else c!r}" for title, c in self._columns.items()]
        if self._kind is None:
            return f"outlier_model2({', '.join(shown)})"
        return f"outlier_model({', '.join(shown)}, kind={self._kind!r})"


def _columns(owner: str, **arguments: Any) -> Columns:
    columns = {}
    for title, given in arguments.items():
        is_shared = isinstance(given, Distr | type) or is_number(given)
        items = [given] if is_shared else require_list(owner, title, given, "values")
        names = [title] if is_shared else [f"{title}[{i}]" for i in range(len(items))]
        columns[title] = [
            require(owner, name, item, PROBABILITY)
            if title.startswith("p")
            else require_distr(owner, name, item)
            for name, item in zip(names, items, strict=True)
        ]
    require_same_length(owner, **{title: c for title, c in columns.items() if len(c) > 1})
    return columns


def outlier_model(
    true: Laws, p: Chances, contam: Laws, kind: Literal["shift", "stretch", "replace"]
) -> OutlierModel:
    """A model in which a value is contaminated with probability p.

    Each of `true`, `p` and `contam` is one value, which all conditions share, or a list with one
    for each.

    Parameters
    ----------
    true : Distr or sequence of Distr
        The law of a clean value.
    p : float or array_like
        The probability of contamination.
    contam : Distr or sequence of Distr
        The law of the contaminant.
    kind : {"shift", "stretch", "replace"}
        Whether a draw from `contam` is added to the true value, multiplies it, or takes its place.

    Returns
    -------
    model
        It has `observed`, a law for each condition, and `parameters`, `default_codes` and
        `with_parameters` as a Distr does. A shared value is listed once.
    """
    columns = _columns("outlier_model", true=true, p=p, contam=contam)
    return OutlierModel(columns, require_choice("outlier_model", "kind", kind, _KINDS))


def outlier_model2(
    true: Laws, p1: Chances, contam1: Laws, p2: Chances, contam2: Laws
) -> OutlierModel:
    """As `outlier_model`, but a value may be replaced from either of two laws.

    The model's parameters are in the order true, p1, p2, contam1, contam2.

    Parameters
    ----------
    true : Distr or sequence of Distr
        The law of a clean value.
    p1, p2 : float or array_like
        The probabilities of the two replacements, with p1 + p2 <= 1.
    contam1, contam2 : Distr or sequence of Distr
        The laws that they come from.
    """
    arguments = {"true": true, "p1": p1, "p2": p2, "contam1": contam1, "contam2": contam2}
    return OutlierModel(_columns("outlier_model2", **arguments), None)


def fit_outliers(
    model: OutlierModel,
    datasets: Array,
    *,
    codes: str | None = None,
    starts: Array | None = None,
    executor: Executor | None = None,
) -> FitResult[OutlierModel]:
    """Fit a model of outliers by maximum likelihood.

    Parameters
    ----------
    model : OutlierModel
        From `outlier_model` or `outlier_model2`. Its parameters are where the search starts.
    datasets : sequence of array_like
        A sample for each condition, or any number of them if there is only one.
    codes : str, optional
        A letter for each parameter: r for real, i for integer, f for fixed.
    starts : array_like, optional
        Rows of complete parameter lists, to search from each.
    executor : concurrent.futures.Executor, optional
        Runs those searches.

    Returns
    -------
    FitResult
        Its `distr` is the fitted model.
    """
    owner = "fit_outliers"
    if not isinstance(model, OutlierModel):
        raise TypeError(
            f"{owner}: model must come from outlier_model or outlier_model2, got {model!r:.80}."
        )
    given = require_list(owner, "datasets", datasets, "samples")
    samples = [require_row(owner, f"datasets[{i}]", sample) for i, sample in enumerate(given)]
    if len(model.observed) == 1:
        samples = [np.concatenate(samples)]
    if len(samples) != len(model.observed):
        raise ValueError(
            f"{owner}: the model has {len(model.observed)} conditions, but datasets has "
            f"{len(samples)} samples. Give one for each."
        )
    criteria = [Likelihood(owner, sample) for sample in samples]
    return fit(owner, model, model._parameters(), criteria, lambda m: m, codes, starts, executor)
