"""`PiecewiseDistribution`, and the passage between piecewise functions and laws."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from pacalpy._base.errors import AccuracyWarning, warn
from pacalpy._black_box.user_densities import fit_given
from pacalpy._functions.fitted import Fitted
from pacalpy._functions.forms import NOTHING, Form
from pacalpy._functions.function import PiecewiseFunction
from pacalpy._functions.masses import masses_of
from pacalpy._laws.atoms import gathered
from pacalpy._laws.law import ROUNDING, ROUNDING_DRIFT, Law, law_of
from pacalpy._laws.quantiles import inverse
from pacalpy._numerics.doubles import HUGE
from pacalpy._piecewise.accuracy import NO_ERROR, USUAL_DEPTH, Error, TooShallow
from pacalpy._piecewise.combination import Component, superpose
from pacalpy._piecewise.density import Density
from pacalpy._statistics import moments


class PiecewiseDistribution(PiecewiseFunction):
    """A `PiecewiseFunction` that is meant as a density, with atoms.

    Its figures are those of the function as it is, whatever its total. For all the methods of a
    random variable, pass it to `PDistr`.

    Parameters
    ----------
    segments : iterable of Segment
        The parts of the density, and the atoms.
    fun : callable, optional
        A density to cut into segments. It may take arrays or only scalars.
    breakPoints : array_like
        Both ends of `fun`, which may be infinite, and its jumps, kinks and poles.
    lpoles, rpoles : object
        Ignored, and accepted because PaCAL has them. A pole at a break point need not be declared.
    """

    def _ask(self, query: Callable[[Law], Any]) -> float:
        try:
            return float(query(law_from(self, type(self).__name__)))
        except TooShallow:
            warn("This lies too far out in a tail to be computed. Ask the Distr.", AccuracyWarning)
            return math.nan

    def mean(self) -> float:
        """The integral of x f(x)."""
        return self._ask(moments.mean)

    def var(self) -> float:
        """The integral of (x - mean)^2 f(x)."""
        return self._ask(lambda law: moments.central_moment(law, 2))

    def std(self) -> float:
        """The square root of `var`."""
        return self._ask(moments.std)

    def median(self) -> float:
        """The least x at which `cumint` reaches one half."""
        return self._ask(lambda law: inverse(law, np.array([0.5]), False)[0])

    def entropy(self) -> float:
        """Minus the integral of f log f."""
        return self._ask(moments.entropy)

    def range(self) -> tuple[float, float]:
        """Its first break and its last."""
        breaks = self.getBreaks()
        if not breaks.size:
            raise ValueError(f"{self!r} has no range. Give it a segment first.")
        return float(breaks[0]), float(breaks[-1])


def density_of(law: Law) -> PiecewiseDistribution:
    form = Fitted(law.density, law) if law.density else NOTHING
    function = PiecewiseDistribution._of(form, masses_of(law.atoms))
    function._law = law
    return function


def law_from(function: PiecewiseFunction, owner: str) -> Law:
    """The law that has this density and these atoms, whatever their total."""
    if function._law is not None:
        return function._law
    form, (points, masses, slack) = function._both()
    if not (masses >= -1e-14 * np.abs(masses).sum()).all() or np.isinf(masses).any():
        worst = np.argmin(np.where(np.isfinite(masses), masses, -np.inf))
        raise ValueError(
            f"{owner}: a mass must be finite and not negative, but that at "
            f"{float(points[worst])!r} is {float(masses[worst])!r}."
        )
    atoms = gathered(points, masses, slack)
    density, error = _density(form, owner)
    total = (atoms.mass if atoms else 0.0) + (density.mass if density else 0.0)
    if not 0 < total < HUGE:
        raise ValueError(
            f"{owner}: the total of the density must be positive and finite, got {total}. If it "
            "has a narrow peak, put a break point there."
        )
    error = error.then(ROUNDING)
    explained = abs(total - 1) <= max(ROUNDING_DRIFT, density.error.total if density else 0.0)
    function._law = law_of(atoms, density, USUAL_DEPTH, 1.0 if explained else total, error)
    return function._law


def diverges(function: PiecewiseFunction, law: Law) -> bool:
    """Whether it has no finite integral. Its law then has a huge total, cut off by overflow."""
    form = function._form
    return law.mass > 2 and len(form.pieces) > 0 and not np.isfinite(form.table.integrals).all()


def _density(form: Form, owner: str) -> tuple[Density | None, Error]:
    """The density, and the error that it inherits from the laws behind it."""
    terms, error = [], NO_ERROR
    weighted = [(weight, term) for weight, term in form.terms() if weight != 0]
    for weight, term in weighted:
        for law in term.laws:
            error = error.beside(law.error, abs(weight))
        if isinstance(term, Fitted) and weight > 0:
            terms.append(Component(term.density, math.log(weight)))
    if len(terms) == len(weighted) or not len(form.pieces):
        return superpose(terms) if terms else None, error
    return fit_given(owner, form, np.unique(form.pieces).tolist(), form.bumps), error
