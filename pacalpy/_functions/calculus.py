"""Forms that read a table: an interpolant, a derivative and a running integral."""

import math

import numpy as np

from pacalpy._base.summation import running_sums
from pacalpy._base.typing import Floats
from pacalpy._functions.fitted import Cumulative, Fitted
from pacalpy._functions.forms import Form, Power, Product, Restricted, Sum, pieces_between
from pacalpy._functions.masses import Masses
from pacalpy._functions.table import Places, Sampled, numbers
from pacalpy._piecewise.accuracy import EPSILON


class Interpolant(Form):
    """It keeps the table of a form, and no longer calls the functions behind it."""

    def __init__(self, form: Form) -> None:
        self.table, self.pieces = form.table, form.pieces
        self.bumps, self.laws = form.bumps, form.laws

    def evaluate(self, places: Places) -> Sampled:
        index, offset, inside = self.table.locate(places)
        values = self.table.values(index, offset)
        return np.where(inside, values, 0.0), 2 * self.table.noise[index] + EPSILON * abs(values)


class Slope(Form):
    def __init__(self, form: Form) -> None:
        self.source, self.pieces = form.table, form.pieces
        self.bumps, self.laws = form.bumps, form.laws

    def evaluate(self, places: Places) -> Sampled:
        index, offset, inside = self.source.locate(places)
        values, noise = self.source.slopes(index, offset)
        return np.where(inside, values, 0.0), noise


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


def interpolated(form: Form) -> Form:
    return form if form.is_measure or not len(form.pieces) else Interpolant(form)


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
