"""PaCAL's classes for a variable that is given by a piecewise density, or by a user's map."""

import copy
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pacalpy._algebra.mixtures import mix
from pacalpy._base.callables import on_arrays
from pacalpy._base.checks import require_total
from pacalpy._base.errors import DomainError
from pacalpy._base.typing import Floats
from pacalpy._black_box.user_densities import fit_given
from pacalpy._functions.distribution import PiecewiseDistribution, diverges, law_from
from pacalpy._functions.function import PiecewiseFunction
from pacalpy._functions.segments import Segment
from pacalpy._laws.landmarks import density_at, density_breaks
from pacalpy._laws.law import Law, derived
from pacalpy._piecewise.combination import Component, superpose
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.features import bump
from pacalpy._variables.distr import Distr, Formula
from pacalpy._variables.node import DrawSteps, Node, Text
from pacalpy._variables.operations import OPERATIONS


class PDistr(Distr):
    """A law with a given piecewise density, and atoms.

    Parameters
    ----------
    segs : PiecewiseFunction or list of Segment
        The density and the atoms. A total above 1.01 is an error; any other is kept, with a warning
        if it is not 1.
    sym : str, optional
        A name, by which formulas and budgets show it.
    indep : bool
        Must be True, as for `Distr`.
    normalize : bool
        Whether to rescale it to a total of 1.
    """

    def __init__(
        self,
        segs: PiecewiseFunction | Iterable[Segment] | None = None,
        sym: Any = None,
        indep: bool = True,
        *,
        normalize: bool = False,
    ) -> None:
        super().__init__(indep=indep, sym=sym)
        if not isinstance(segs, PiecewiseFunction | Iterable | None):
            raise TypeError(
                f"PDistr: segs must be a PiecewiseFunction or a list of segments, got {segs!r:.80}."
            )
        if not isinstance(segs, PiecewiseFunction):
            segs = PiecewiseDistribution(() if segs is None else segs)
        self.segs = copy.copy(segs)
        self._normalize = normalize

    def _rebuilt(self, values: Sequence[Any]) -> Node:
        return PDistr(self.segs, normalize=self._normalize)

    def _format(self, arguments: Sequence[Text]) -> Text:
        return Text(f"{self._title()}({self.segs!r})")

    def _compute(self, operands: Sequence[Law], depth: float) -> Law:
        if self._fitted is not None:  # it can be fitted no deeper
            return self._fitted
        law = law_from(self.segs, "PDistr")
        divisor = require_total("PDistr", "the density", law.mass, self._normalize)
        return law if divisor == 1 else mix([1 / divisor], [law])

    def _unscaled_law(self) -> Law | None:
        law = law_from(self.segs, "PDistr")
        return None if self._normalize or diverges(self.segs, law) else law


class AbsDistr(Formula):
    """``abs(d)``, as a class that can be subclassed."""

    def __init__(self, d: Distr) -> None:
        super().__init__(OPERATIONS["abs"], d)
        self.d = d


class _Branch(NamedTuple):
    """A function on an interval where it is monotone, its inverse, and the inverse's slope."""

    low: float
    high: float
    f: Callable[[Floats], Floats]
    inverse: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]

    def image(self, law: Law, owner: str) -> Density | None:
        assert law.density is not None
        low, high = max(self.low, law.density.lower.high), min(self.high, law.density.upper.high)
        if low >= high:
            return None
        breaks = self.f(np.unique(np.clip([low, *density_breaks(law), high], low, high)))
        if np.isnan(breaks).any():
            raise DomainError(
                f"{owner}: the function must have a value, or an infinite one, all the way from "
                f"{low!r} to {high!r}. Restrict the variable, as in X | Gt(0)."
            )
        hints = []
        for at, _, blur in law.density.features:
            if blur > 0 and low < at.high < high:
                y = self.f(np.array([at.high]))
                hints.append(bump(float(y[0]), float(blur / abs(self.slope(y)[0]))))

        def density(y: Floats) -> Floats:
            heights = density_at(law, np.clip(self.inverse(y), low, high))
            return np.where(heights == 0, 0.0, heights * np.abs(self.slope(y)))

        hints = [hint for hint in hints if 0 < hint.blur < math.inf]
        return fit_given(owner, density, breaks.tolist(), hints)


class FuncNoninjectiveDistr(Distr):
    """f(d), for a function with monotone branches.

    A subclass sets the lists `intervals`, `fs`, `f_invs` and `f_inv_derivs`. For each branch they
    hold its two ends, the function, its inverse, and the derivative of that inverse.
    """

    intervals: Sequence[Sequence[float]]
    fs: Sequence[Callable[[Any], Any]]
    f_invs: Sequence[Callable[[Any], Any]]
    f_inv_derivs: Sequence[Callable[[Any], Any]]

    def __init__(self, d: Distr, fname: str = "f") -> None:
        super().__init__([d])
        self.d, self.fname = self._operand("d", d), fname

    def _format(self, arguments: Sequence[Text]) -> Text:
        return Text(f"{self.fname}({arguments[0].text})")

    def _branches(self) -> list[_Branch]:
        rows = zip(self.intervals, self.fs, self.f_invs, self.f_inv_derivs, strict=True)
        return [_Branch(low, high, *map(on_arrays, maps)) for (low, high), *maps in rows]

    def _mapped(self, x: Floats) -> Floats:
        y = np.full(x.shape, np.nan)
        for branch in self._branches():
            inside = (branch.low <= x) & (x <= branch.high)
            y[inside] = branch.f(x[inside])
        return y

    def _compute(self, operands: Sequence[Law], depth: float) -> Law:
        law, branches = operands[0], self._branches() if operands[0].density else []
        with np.errstate(all="ignore"):
            if law.atoms and np.isnan(self._mapped(law.atoms.points)).any():
                raise DomainError(f"{self._title()}: the function has no value at some atom of d.")
            images = [branch.image(law, self._title()) for branch in branches]
        terms = [Component(image) for image in images if image]
        atoms = law.atoms and law.atoms.mapped(self._mapped)
        return derived(law, atoms, superpose(terms) if terms else None)

    def _draw_steps(self, n: int, rng: np.random.Generator) -> DrawSteps:
        return self._mapped((yield self.d, n))


class FuncDistr(FuncNoninjectiveDistr):
    """f(d), for a monotone function. A subclass defines `f`, `f_inv` and `f_inv_deriv`."""

    f: Callable[[Any], Any]
    f_inv: Callable[[Any], Any]
    f_inv_deriv: Callable[[Any], Any]

    def __init__(
        self, d: Distr, pole_at_zero: bool = False, fname: str = "f", sym: Any = None
    ) -> None:
        super().__init__(d, fname)
        self.pole_at_zero, self.sym = pole_at_zero, sym

    def _branches(self) -> list[_Branch]:
        maps = map(on_arrays, (self.f, self.f_inv, self.f_inv_deriv))
        return [_Branch(-math.inf, math.inf, *maps)]
