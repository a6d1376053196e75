"""Finite mixtures, and laws of which a share is contaminated."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pacalpy._base.checks import PROBABILITY, require
from pacalpy._base.typing import Floats
from pacalpy._numerics.doubles import EPSILON
from pacalpy._variables.distr import Distr
from pacalpy._variables.mixtures import MixDistr
from pacalpy._variables.node import Node, Text
from pacalpy._variables.pointwise import Query
from pacalpy.cupid._derived.base import Derived, Expression, by_formula, has_no_atoms

_WEIGHT_SLACK = 1e-6
_OPPOSITE: dict[Query, Query] = {"logcdf": "sf", "logsf": "cdf"}


class Mixture(Derived, MixDistr):
    """``Mixture(p1, X1, p2, X2, ..., [pk,] Xk)``: the variable Xi with probability pi.

    Parameters
    ----------
    *weights_and_parts : float or Distr
        Weights in [0, 1], each followed by its law. The last weight is 1 less the others, and is no
        parameter. It may be left out; if it is given, it has to match within 1e-6.

    Attributes
    ----------
    probs : list of float
        All the weights.
    distrs : list of Distr
        The parts.
    """

    def __init__(self, *weights_and_parts: float | Distr) -> None:
        items: list[Any] = list(weights_and_parts)
        if not items:
            raise ValueError("Mixture: give weights and parts, as in Mixture(0.3, X1, 0.7, X2).")
        stated = items.pop(-2) if len(items) % 2 == 0 else None
        self.probs, self.distrs = [], []
        for i, (weight, part) in enumerate(zip(items[:-1:2], items[1::2], strict=True), 1):
            self.probs.append(float(self._parameter(f"p{i}", weight, PROBABILITY, "f")))
            self.distrs.append(self._part(f"X{i}", part))
        self.probs.append(self._last_weight(stated))
        self.distrs.append(self._part(f"X{len(self.probs)}", items[-1]))
        self._draw_cost = 1 + max(part._draw_cost for part in self.distrs)
        self._has_no_atoms = all(has_no_atoms(part) for part in self.distrs)

    def _last_weight(self, stated: float | None) -> float:
        rest = math.fsum([1.0, *(-weight for weight in self.probs)])
        name = f"p{len(self.probs) + 1}"
        wanted = max(rest, 0) if stated is None else require("Mixture", name, stated, PROBABILITY)
        if abs(wanted - rest) > _WEIGHT_SLACK:
            raise ValueError(
                f"Mixture: the weights total {1 - rest + wanted:.10g}, not 1. "
                "The last one may be left out, and is then what the others leave."
            )
        if rest < -4 * EPSILON:
            self.probs = [weight / (1 - rest) for weight in self.probs]
        return rest if rest > 0.5 * EPSILON else 0.0  # 0.1 + 0.2 + 0.7 leaves nothing

    def _rebuilt(self, values: Sequence[Any]) -> Node:
        return Node._rebuilt(self, values)

    def _format(self, arguments: Sequence[Text]) -> Text:
        return Node._format(self, arguments)

    def _closed_form(self, query: Query, x: Floats) -> Floats | None:
        if not self._has_no_atoms or query in ("quantile", "isf"):
            return None
        in_logs = query.startswith("log")
        total = np.full(x.shape, -np.inf if in_logs else 0.0)
        for weight, part in zip(self.probs, self.distrs, strict=True):
            if weight == 0:
                continue
            values = by_formula(part, query, x)
            if values is None:
                return None
            with np.errstate(invalid="ignore", under="ignore"):
                if in_logs:
                    total = np.logaddexp(total, math.log(weight) + values)
                else:
                    total += weight * values
        if query in ("cdf", "sf"):  # the weights may total 1 only to rounding
            total[total > 1 - EPSILON] = 1.0
        if query in _OPPOSITE:
            near_one = total > -0.7
            rest = self._closed_form(_OPPOSITE[query], x[near_one])
            total[near_one] = np.nan if rest is None else np.log1p(-rest)
        return total


class _Contaminated(Expression):
    def __init__(self, X: Distr, p: float, C: Distr) -> None:
        X, p, C = self._part("X", X), self._parameter("p", p, PROBABILITY), self._part("C", C)
        self._define(MixDistr([1 - p, p], [X, self._contaminated(X, C)]))

    def _contaminated(self, X: Distr, C: Distr) -> Distr:
        return X + C


class ContamShift(_Contaminated):
    """X + C with probability p, and else X.

    Parameters
    ----------
    X : Distr
        The law without contamination.
    p : float
        The probability of contamination, in [0, 1].
    C : Distr
        The shift, independent of X.
    """


class ContamStretch(_Contaminated):
    """X C with probability p, and else X.

    Parameters
    ----------
    X : Distr
        The law without contamination.
    p : float
        The probability of contamination, in [0, 1].
    C : Distr
        The factor, independent of X.
    """

    def _contaminated(self, X: Distr, C: Distr) -> Distr:
        return X * C
