"""A variable that is one of several, chosen at random."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pacalpy._algebra.mixtures import mix
from pacalpy._base.checks import NON_NEGATIVE, require_row, require_total
from pacalpy._base.typing import Array
from pacalpy._laws.law import Law
from pacalpy._variables.distr import Distr
from pacalpy._variables.node import Argument, DrawSteps, LawSteps, Node, Text


class MixDistr(Distr):
    """A mixture: ``distrs[i]`` with probability ``probs[i]``.

    Parameters
    ----------
    probs : array_like
        The weights. A total above 1.01 is an error; any other is kept, with a warning if it is
        not 1.
    distrs : sequence of Distr
        The parts, which may be continuous, discrete or mixed.
    sym : str, optional
        A name, by which formulas and budgets show it.
    normalize : bool
        Whether to rescale the weights to a total of 1.
    """

    def __init__(
        self, probs: Array, distrs: Sequence[Distr], sym: Any = None, *, normalize: bool = False
    ) -> None:
        super().__init__(sym=sym)
        weights = require_row("MixDistr", "probs", probs, NON_NEGATIVE)
        self.distrs = list(distrs)
        if len(self.distrs) != weights.size:
            raise ValueError(
                f"MixDistr: there are {weights.size} probs but {len(self.distrs)} distrs. "
                "Give one weight for each."
            )
        weights /= require_total("MixDistr", "probs", math.fsum(weights), normalize)
        self.probs: list[float] = weights.tolist()
        for part in self.distrs:
            if not isinstance(part, Distr):
                self._operand("each of distrs", part)
        self._arguments = (
            Argument("probs", self.probs),
            *(Argument(f"distrs[{i}]", part) for i, part in enumerate(self.distrs)),
        )
        self._draw_cost = 1 + max(part._draw_cost for part in self.distrs)

    def _rebuilt(self, values: Sequence[Any]) -> Node:
        return MixDistr(values[0], values[1:])

    def _law_steps(self, depth: float) -> LawSteps:
        weights: list[float] = []
        laws: list[Law] = []
        for weight, part in zip(self.probs, self.distrs, strict=True):
            if weight > 0:
                weights.append(weight)
                laws.append((yield part, depth))
        return mix(weights, laws)

    def _draw_steps(self, n: int, rng: np.random.Generator) -> DrawSteps:
        counts = rng.multinomial(n, np.divide(self.probs, math.fsum(self.probs)))
        parts = [np.empty(0)]
        for count, part in zip(counts.tolist(), self.distrs, strict=True):
            if count:
                parts.append((yield part, count))
        return rng.permutation(np.concatenate(parts))

    def _format(self, arguments: Sequence[Text]) -> Text:
        parts = ", ".join(argument.text for argument in arguments[1:])
        return Text(f"MixDistr({arguments[0].text}, [{parts}])")
