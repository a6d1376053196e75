"""A named law that is defined as an expression in others."""

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._variables.distr import Distr
from pacalpy._variables.node import DrawSteps, LawSteps
from pacalpy._variables.pointwise import Query


class Defined(Distr):
    """A subclass records its own arguments, then calls `_define`. It is one variable.

    Whatever the definition knows in closed form is known here too, so a reparameterisation costs
    nothing. An object that the definition uses twice stands for independent copies.
    """

    _definition: Distr

    def _define(self, definition: Distr) -> None:
        self._definition = definition
        self._draw_cost = definition._draw_cost

    def _law_steps(self, depth: float) -> LawSteps:
        return (yield self._definition, depth)

    def _draw_steps(self, n: int, rng: np.random.Generator) -> DrawSteps:
        return (yield self._definition, n)

    def _closed_form(self, query: Query, x: Floats) -> Floats | None:
        return None if self._operands else self._definition._closed_form(query, x)

    def _known_moments(self) -> tuple[float, float] | None:
        return None if self._operands else self._definition._known_moments()

    def _bounds(self) -> tuple[float, float]:
        is_known = type(self._definition)._bounds is not Distr._bounds and not self._operands
        return self._definition._bounds() if is_known else super()._bounds()
