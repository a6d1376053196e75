"""A law whose density is a user's function."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pacalpy._base.callables import on_arrays, require_callable
from pacalpy._base.checks import EXTENDED, require_row, require_total
from pacalpy._base.typing import Array
from pacalpy._black_box.user_densities import fit_given
from pacalpy._laws.law import ROUNDING_DRIFT, Law, law_of
from pacalpy._piecewise.accuracy import USUAL_DEPTH
from pacalpy._piecewise.density import Density
from pacalpy._variables.distr import Distr
from pacalpy._variables.node import Node, Text


class FunDistr(Distr):
    """A law with a given density.

    Parameters
    ----------
    fun : callable
        The density. It may take arrays or only scalars. A total above 1.01 is an error; any other
        is kept, with a warning if it is not 1.
    breakPoints : array_like
        Both ends of the support, which may be infinite, and the jumps, kinks and poles between
        them. Any that are left out are searched for, as are narrow peaks.
    interpolated, lpoles, rpoles : ignored
        Accepted because PaCAL has them. Poles are found without being declared.
    sym : str, optional
        A name for the variable.
    indep : bool
        Must be True; see `Distr`.
    normalize : bool
        Whether to rescale the density to a total of 1.
    """

    def __init__(
        self,
        fun: Callable[[Any], Any],
        breakPoints: Array | None = None,
        interpolated: bool = False,
        sym: Any = None,
        indep: bool = True,
        *,
        lpoles: object = None,
        rpoles: object = None,
        normalize: bool = False,
    ) -> None:
        super().__init__(indep=indep, sym=sym)
        require_callable("FunDistr", "fun", fun)
        breaks = [] if breakPoints is None else breakPoints
        if (
            len(breaks) < 2
            or len(set(require_row("FunDistr", "breakPoints", breaks, EXTENDED))) < 2
        ):
            raise ValueError(
                f"FunDistr: breakPoints must hold both ends of the support, got {breakPoints!r}. "
                "For the whole line pass [-Inf, Inf]."
            )
        self.fun = self._function = self._setting("fun", fun)
        self._breaks = self._setting("breakPoints", sorted(map(float, np.asarray(breaks))))
        self.breakPoints = list(self._breaks)
        self.interpolated, self._normalize = interpolated, normalize

    def _rebuilt(self, values: Sequence[Any]) -> Node:
        return FunDistr(*values, normalize=self._normalize)

    def _format(self, arguments: Sequence[Text]) -> Text:
        return super()._format([*arguments, *[Text("normalize=True")] * self._normalize])

    def _compute(self, operands: Sequence[Law], depth: float) -> Law:
        if self._fitted is not None:  # plain values underflow, so it can be fitted no deeper
            return self._fitted
        density = self._given_density
        if density.error.absolute > 1e-3 * density.mass:  # the total is too uncertain to judge
            return law_of(None, density, depth, density.mass)
        divisor = require_total("FunDistr", "the density", density.mass, self._normalize)
        density = density.transformed(log_weight=-math.log(divisor))
        explained = abs(density.mass - 1) <= max(ROUNDING_DRIFT, density.error.total)
        return law_of(None, density, depth, 1.0 if explained else density.mass)

    def _unscaled_law(self) -> Law | None:
        from pacalpy._functions.distribution import PiecewiseDistribution, diverges

        law = law_of(None, self._given_density, USUAL_DEPTH, self._given_density.mass)
        function = PiecewiseDistribution(fun=self._function, breakPoints=self._breaks)
        return None if self._normalize or diverges(function, law) else law

    @cached_property
    def _given_density(self) -> Density:
        density = fit_given("FunDistr", on_arrays(self._function), self._breaks)
        if density is None or density.mass == 0:
            raise ValueError(
                "FunDistr: the density is 0 wherever it was tried. If it has a narrow peak, put a "
                "break point there."
            )
        return density
