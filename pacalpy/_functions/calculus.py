"""Forms that read a table: an interpolant, a derivative and a running integral."""

import math
from functools import cached_property

import numpy as np

from pacalpy._base.errors import AccuracyWarning, warn
from pacalpy._base.typing import Floats, Indices, Mask
from pacalpy._black_box.tables import ChebyshevTable, Places, Sampled, numbers, positions
from pacalpy._black_box.tabulation import resolve
from pacalpy._functions.fitted import Cumulative, Fitted, Quantiles
from pacalpy._functions.forms import (
    Constant,
    Form,
    Power,
    Product,
    Restricted,
    Sum,
    part,
    pieces_between,
)
from pacalpy._functions.masses import Masses
from pacalpy._numerics.doubles import EPSILON
from pacalpy._numerics.summation import running_sums
from pacalpy._piecewise.positions import Positions

# A derivative that may be wrong by this share of its size gives a warning. With LOUD_ERROR in its
# place, the second derivatives of ordinary densities would.
_NOISY_SLOPE = 1e-6
_FAINT_ARM = 1e-3  # no arm counts as lower than this share of the highest: it may be all rounding
_MIDDLE = 0.37  # of an arm's unit. It is uneven so as to miss the panels' ends, which are noisier.


class Interpolant(Form):
    """It keeps the table of a form, and no longer calls the functions behind it."""

    def __init__(self, form: Form) -> None:
        self.table, self.pieces = form.table, form.pieces
        self.bumps, self.laws = form.bumps, form.laws

    def evaluate(self, places: Places) -> Sampled:
        return self.table.evaluate(places)


class Slope(Form):
    """A derivative of a table. Each order is taken from the same series, and loses more digits."""

    order = 1  # for pickles that do not hold one

    def __init__(self, form: Form) -> None:
        self.source: ChebyshevTable = form.source if isinstance(form, Slope) else form.table
        self.order = form.order + 1 if isinstance(form, Slope) else 1
        self.pieces, self.bumps, self.laws = form.pieces, form.bumps, form.laws
        with np.errstate(all="ignore"):  # warn now, for its integrals, roots and extremes
            index, offset = self._middles
            self._warn_if_noisy(index, *self.source.derivatives(index, offset, self.order))

    def evaluate(self, places: Places) -> Sampled:
        index, offset, inside = self.source.locate(places)
        values, noise = np.where(inside, self.source.derivatives(index, offset, self.order), 0.0)
        again = np.flatnonzero(self._is_noisy(index, values, noise))
        if again.size:
            wide = self._wide_panels
            other = np.array(wide.derivatives(*wide.locate(part(places, again))[:2], self.order))
            better = other[1] < noise[again]
            values[again[better]], noise[again[better]] = other[:, better]
        if not isinstance(places, Positions):  # a table takes the noise into its own account
            self._warn_if_noisy(index, values, noise)
        return values, noise

    @cached_property
    def _wide_panels(self) -> ChebyshevTable:
        """Towards a zero the source's panels shrink, for relative accuracy. That costs a slope."""
        return resolve(self.source.evaluate, self.pieces, self.bumps, steepest=math.inf)

    @cached_property
    def _middles(self) -> tuple[Indices, Floats]:
        """For each arm, the panel and the offset of a point at its usual distance."""
        table = self.source
        first = np.flatnonzero(np.diff(table.arm, prepend=-1))
        steps = np.copysign(_MIDDLE * table.unit[first], table.low[first])
        return table.locate(positions(table.origin[first], steps))[:2]

    @cached_property
    def _scales(self) -> Floats:
        """For each panel, height / length^order on its arm. A zero is judged against that."""
        table = self.source
        heights = np.nan_to_num(abs(table.values(*self._middles)), posinf=0.0)
        heights = np.maximum(heights, _FAINT_ARM * heights.max())
        arm = np.unique(table.arm, return_inverse=True)[1]
        return np.asarray(heights[arm] / table.unit**self.order)

    def _is_noisy(self, index: Indices, values: Floats, noise: Floats) -> Mask:
        return np.asarray(noise > _NOISY_SLOPE * np.maximum(abs(values), self._scales[index]))

    def _warn_if_noisy(self, index: Indices, values: Floats, noise: Floats) -> None:
        noisy = self._is_noisy(index, values, noise)
        if noisy.any():
            warn(
                f"The derivative of order {self.order} of a piecewise function may be wrong by "
                f"about {noise[noisy].max():.0e}: each diff() magnifies rounding, most of all "
                "beside a break. Differentiate a formula instead, if there is one.",
                AccuracyWarning,
            )


class Accumulated(Form):
    """The integral of a form up to x, or beyond x if `upper`."""

    def __init__(self, form: Form, upper: bool) -> None:
        self.operands, self.upper = (form,), upper
        self.pieces = pieces_between(np.append(form.pieces, [-math.inf, math.inf]))
        self.source = form.table
        self.source.integral()  # for its warning
        self.passed = running_sums(self.source.integrals, upper)
        self.noise = running_sums(np.where(self.source.is_noise, 0.0, self.source.doubt), upper)

    def evaluate(self, places: Places) -> Sampled:
        index, offset, _ = self.source.locate(places)
        passed = self.passed[index + self.upper]
        values = passed + self.source.partial_integrals(index, offset, self.upper)
        return values, self.noise[index + (not self.upper)] + 4 * EPSILON * abs(passed)

    def exact_slope(self) -> Form:
        return Sum((-1.0 if self.upper else 1.0, self.operands[0]))


class Steps(Form):
    """The total of the masses up to and at x, or beyond x if `upper`."""

    def __init__(self, masses: Masses, upper: bool) -> None:
        self.masses, self.passed = masses, running_sums(masses.values, upper)
        self.pieces = pieces_between(np.append(masses.points, [-math.inf, math.inf]))

    def evaluate(self, places: Places) -> Sampled:
        x = numbers(places)
        starts = self.masses.points - (self.masses.slack if x is places else 0.0)
        values = self.passed[np.searchsorted(starts, x, side="right")]
        return values, 4 * EPSILON * abs(values)

    def exact_slope(self) -> Form:
        return Sum((0.0, self))


_TABULATED = Constant | Cumulative | Fitted | Quantiles | Slope | Steps


def interpolated(form: Form) -> Form:
    """A form that calls no function of the user's.

    What reads a table or a law already is kept. A table of a cdf would lose the density in the
    upper tail, where the cdf is flat to rounding.
    """
    if not len(form.pieces) or isinstance(form, _TABULATED):
        return form
    if isinstance(form, Accumulated):
        return Accumulated(interpolated(form.operands[0]), form.upper)
    if all(isinstance(term, _TABULATED | Accumulated) for _, term in form.terms()):
        return Sum(*[(weight, interpolated(term)) for weight, term in form.terms()])
    return Interpolant(form)


def derivative(form: Form) -> Form:
    terms = [(weight, term) for weight, term in form.terms() if len(term.pieces)]
    return Sum(*[(weight, _slope(term)) for weight, term in terms])


def _slope(form: Form) -> Form:
    """By the rules of calculus where they apply, since a table's slope is lost if it is flat."""
    if isinstance(form, Restricted):
        return Restricted(derivative(form.operands[0]), form.low, form.high, form.breaks)
    if isinstance(form, Power):
        outer = Power(form.operands[0], form.exponent - 1)
        return Sum((form.exponent, Product(outer, derivative(form.operands[0]))))
    if isinstance(form, Product):
        f, g = form.operands
        return Sum((1.0, Product(derivative(f), g)), (1.0, Product(f, derivative(g))))
    return form.exact_slope() or Slope(form)


def running_integral(form: Form, masses: Masses, upper: bool) -> Form:
    terms: list[tuple[float, Form]] = [(1.0, Steps(masses, upper))]
    for weight, term in form.terms() if form.is_measure else [(1.0, form)]:
        if isinstance(term, Fitted):
            terms.append((weight, Cumulative(term.continuous_law(), upper)))
        elif len(term.pieces):
            terms.append((weight, Accumulated(term, upper)))
    return Sum(*terms)
