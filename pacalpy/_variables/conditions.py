"""A variable, given that it lies above, below or between fixed bounds."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pacalpy._algebra.conditioning import LEAST_DEPTH, Window, condition, log_probability
from pacalpy._base.checks import EXTENDED, require, require_ordered
from pacalpy._base.errors import LimitError
from pacalpy._piecewise.accuracy import GREATEST_DEPTH, USUAL_DEPTH, TooShallow, depth_reaching
from pacalpy._variables.distr import Distr
from pacalpy._variables.formulas import bracketed
from pacalpy._variables.node import DrawSteps, LawSteps, Text
from pacalpy._variables.sampling import by_rejection


class Truncated(Distr):
    """A new variable, with the law of its operand inside a window. A subclass sets both."""

    _basis: Distr
    _window: Window

    def _law_steps(self, depth: float) -> LawSteps:
        asked = depth
        while True:
            law = yield self._basis, asked
            try:
                return condition(law, self._window, min(depth, law.depth))
            except TooShallow as shallow:
                if law.depth < 0.95 * asked:  # it can go no deeper, so the result is shallow
                    left = law.depth + log_probability(law, self._window)
                    if left > LEAST_DEPTH:
                        return condition(law, self._window, left)
                if law.depth < 0.95 * asked or asked >= GREATEST_DEPTH:
                    raise LimitError(
                        f"The condition in {self!r:.120} is impossible, or too far out in a tail "
                        "to be computed."
                    ) from None
                asked = depth_reaching(min(max(shallow.depth, 2 * asked), 1000 * asked))

    def _draw_steps(self, n: int, rng: np.random.Generator) -> DrawSteps:
        basis, (low, high, _, _) = self._basis._law_at(USUAL_DEPTH), self._window
        chance = math.exp(log_probability(basis, self._window))
        clear = Window(_nudged(low, 1), _nudged(high, -1))
        # Draws from an atom on a bound, or from a pole there, would be kept or not by rounding.
        if basis.atoms or math.exp(log_probability(basis, clear)) < (1 - 1e-6) * chance:
            return self._draw(n, rng)

        def accepted(tries: int) -> DrawSteps:
            values = yield self._basis, tries
            # A draw that overflowed is inside a window that is open on that side.
            inside = ((low < values) | (low == -math.inf)) & ((values < high) | (high == math.inf))
            return values[inside]

        return (yield from by_rejection(self, n, rng, chance, accepted))


def _nudged(bound: float, side: int) -> float:
    return bound + side * 64 * math.ulp(bound) if math.isfinite(bound) else bound


class CondGtDistr(Truncated):
    """The variable d, given that it is above L. The same as ``d | Gt(L)``.

    Parameters
    ----------
    d : Distr
        The variable before the condition.
    L : float
        The lower bound. An atom there is left out.
    sym : str, optional
        A name, by which formulas and budgets show it.
    """

    def __init__(self, d: Distr, L: float, sym: Any = None) -> None:
        super().__init__(sym=sym)
        self.d = self._basis = self._operand("d", d)
        self.L = self._parameter("L", L, EXTENDED)
        self._window = Window(low=self.L)

    def _format(self, arguments: Sequence[Text]) -> Text:
        return _given(arguments, "Gt")


class CondLtDistr(Truncated):
    """The variable d, given that it is below U. The same as ``d | Lt(U)``.

    Parameters
    ----------
    d : Distr
        The variable before the condition.
    U : float
        The upper bound. An atom there is left out.
    sym : str, optional
        A name, by which formulas and budgets show it.
    """

    def __init__(self, d: Distr, U: float, sym: Any = None) -> None:
        super().__init__(sym=sym)
        self.d = self._basis = self._operand("d", d)
        self.U = self._parameter("U", U, EXTENDED)
        self._window = Window(high=self.U)

    def _format(self, arguments: Sequence[Text]) -> Text:
        return _given(arguments, "Lt")


class CondBetweenDistr(Truncated):
    def __init__(self, d: Distr, L: float, U: float) -> None:
        self._basis = self._operand("d", d)
        self._window = Window(self._parameter("L", L, EXTENDED), self._parameter("U", U, EXTENDED))
        require_ordered("Between", L=L, U=U)

    def _format(self, arguments: Sequence[Text]) -> Text:
        return _given(arguments, "Between")


def _given(arguments: Sequence[Text], name: str) -> Text:
    bounds = ", ".join(argument.text for argument in arguments[1:])
    return Text(f"{bracketed(arguments[0], 7)} | {name}({bounds})", 7)


class Gt:
    """The condition of being above L, as in ``X | Gt(0)``.

    Parameters
    ----------
    L : float
        The lower bound. An atom there is left out.
    """

    def __init__(self, L: float) -> None:
        require("Gt", "L", L, EXTENDED)
        self.L = L

    def __ror__(self, d: Distr) -> Distr:
        return CondGtDistr(d, self.L)

    def __repr__(self) -> str:
        return f"Gt({self.L!r})"


class Lt:
    """The condition of being below U, as in ``X | Lt(0)``.

    Parameters
    ----------
    U : float
        The upper bound. An atom there is left out.
    """

    def __init__(self, U: float) -> None:
        require("Lt", "U", U, EXTENDED)
        self.U = U

    def __ror__(self, d: Distr) -> Distr:
        return CondLtDistr(d, self.U)

    def __repr__(self) -> str:
        return f"Lt({self.U!r})"


class Between:
    """The condition of being between L and U, as in ``X | Between(0, 1)``.

    Parameters
    ----------
    L, U : float
        The bounds, with L < U. Atoms on them are left out.
    """

    def __init__(self, L: float, U: float) -> None:
        low, high = require("Between", "L", L, EXTENDED), require("Between", "U", U, EXTENDED)
        require_ordered("Between", L=low, U=high)
        self.L, self.U = L, U

    def __ror__(self, d: Distr) -> Distr:
        return CondBetweenDistr(d, self.L, self.U)

    def __repr__(self) -> str:
        return f"Between({self.L!r}, {self.U!r})"
