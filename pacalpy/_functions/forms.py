"""The continuous part of a piecewise function, as an expression that is evaluated when asked.

Arithmetic refits nothing, so a sum or a product is as accurate as its operands, in poles and tails
too. Integrals, roots and extremes are read from a `ChebyshevTable` of the expression.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pacalpy._base.checks import as_floats
from pacalpy._base.typing import Floats, Indices, Mask
from pacalpy._black_box.tables import ChebyshevTable, Places, Sampled, numbers
from pacalpy._black_box.tabulation import resolve
from pacalpy._laws.law import Law
from pacalpy._numerics.doubles import EPSILON, LEAST_NORMAL, TINY
from pacalpy._piecewise.features import Feature
from pacalpy._piecewise.positions import Positions
from pacalpy._piecewise.spans import selected

Pieces: TypeAlias = Floats  # a row (a, b) for each, ascending and without overlap


def pieces_between(cuts: ArrayLike) -> Pieces:
    ends = np.unique(cuts)
    return np.column_stack([ends[:-1], ends[1:]])


def piece_index(pieces: Pieces, x: Floats) -> tuple[Indices, Mask]:
    """The piece of each number, and whether it has one. A break belongs to the piece after it."""
    index = np.maximum(np.searchsorted(pieces[:, 0], x, side="right") - 1, 0)
    if not len(pieces):
        return index, np.zeros(x.shape, bool)
    return index, (pieces[index, 0] <= x) & (x <= pieces[index, 1])


def covered(cuts: ArrayLike, rows: Iterable[Pieces]) -> Pieces:
    """The pieces between the cuts that lie in any of the rows, whose ends are among the cuts."""
    pieces = pieces_between(cuts)
    keep = np.zeros(len(pieces), bool)
    for row in rows:
        if len(row):
            index, inside = piece_index(row, pieces[:, 0])
            keep |= inside & (pieces[:, 1] <= row[index, 1])
    return pieces[keep]


def part(places: Places, index: Mask | Indices) -> Places:
    return selected(places, index) if isinstance(places, Positions) else places[index]


class Form(ABC):
    """A function that is smooth on each of its pieces and 0 outside them."""

    operands: Sequence["Form"] = ()

    @abstractmethod
    def evaluate(self, places: Places) -> Sampled:
        """The values, and for Positions how much of each may be rounding. Warnings are off."""

    @cached_property
    def pieces(self) -> Pieces:
        rows = [operand.pieces for operand in self.operands]
        return covered(np.concatenate([np.empty((0, 2)), *rows]), rows)

    @cached_property
    def bumps(self) -> list[Feature]:
        """Places where it changes quickly, which a survey of its pieces might step over."""
        return list({bump: None for operand in self.operands for bump in operand.bumps})

    @cached_property
    def laws(self) -> list[Law]:
        """Those whose pictures show the part of the line that matters to it."""
        return list({law: None for operand in self.operands for law in operand.laws})

    @cached_property
    def table(self) -> ChebyshevTable:
        return resolve(self.evaluate, self.pieces, self.bumps)

    def at(self, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.where(np.isnan(x), np.nan, self.evaluate(x)[0])

    def __call__(self, x: ArrayLike) -> Any:
        array = as_floats("PiecewiseFunction", "x", x)
        values = self.at(np.ascontiguousarray(array).reshape(-1))
        return float(values[0]) if array.ndim == 0 else values.reshape(array.shape)

    def integral(self, low: float, high: float) -> float:
        if not len(self.pieces):
            return 0.0
        whole = low <= self.pieces[0, 0] and self.pieces[-1, 1] <= high
        return (self if whole else Restricted(self, low, high)).table.integral()

    def exact_slope(self) -> "Form | None":
        """Its derivative, if that is known without differentiating a table."""
        return None

    def terms(self) -> Sequence[tuple[float, "Form"]]:
        return ((1.0, self),)

    @property
    def is_measure(self) -> bool:
        """Whether `integral` needs no table, and is sure to be finite."""
        return False


class Sum(Form):
    """A weighted sum. It is kept flat, so that adding in a loop builds no deep expression."""

    def __init__(self, *terms: tuple[float, Form]) -> None:
        weights: dict[Form, float] = {}
        for outer, term in terms:
            for inner, form in term.terms():
                weights[form] = weights.get(form, 0.0) + outer * inner
        self.weights, self.operands = list(weights.values()), list(weights)

    def terms(self) -> Sequence[tuple[float, Form]]:
        return list(zip(self.weights, self.operands, strict=True))

    def evaluate(self, places: Places) -> Sampled:
        total, noise = np.zeros((2, numbers(places).size))
        for weight, form in self.terms():
            if weight != 0:
                values, rounding = form.evaluate(places)
                total += weight * values
                noise += abs(weight) * rounding
        return total, noise

    @property
    def is_measure(self) -> bool:
        return all(form.is_measure for form in self.operands)

    def integral(self, low: float, high: float) -> float:
        if len(self.operands) == 1 and self.weights[0] != 0:
            return self.weights[0] * self.operands[0].integral(low, high)
        if self.is_measure:
            return math.fsum(weight * form.integral(low, high) for weight, form in self.terms())
        return super().integral(low, high)


NOTHING = Sum()


class Product(Form):
    """It is 0 wherever a factor is, even if the other is infinite."""

    def __init__(self, first: Form, second: Form) -> None:
        self.operands = (first, second)

    def evaluate(self, places: Places) -> Sampled:
        (f, f_noise), (g, g_noise) = (form.evaluate(places) for form in self.operands)
        return np.where((f == 0) | (g == 0), 0.0, f * g), abs(f) * g_noise + abs(g) * f_noise


class Quotient(Form):
    """It is 0 outside the numerator's pieces."""

    def __init__(self, numerator: Form, denominator: Form) -> None:
        self.operands = (numerator, denominator)

    @cached_property
    def pieces(self) -> Pieces:
        rows = [operand.pieces for operand in self.operands]
        return covered(np.concatenate(rows), rows[:1])

    def evaluate(self, places: Places) -> Sampled:
        (f, f_noise), (g, g_noise) = (form.evaluate(places) for form in self.operands)
        ratio = np.where(piece_index(self.pieces, numbers(places))[1], f / g, 0.0)
        if isinstance(places, Positions):  # once both have underflowed, no digit is left
            ratio[np.maximum(abs(f), abs(g)) < LEAST_NORMAL] = 0.0
        return ratio, (f_noise + abs(ratio) * g_noise) / abs(g)


class Power(Form):
    def __init__(self, base: Form, exponent: float) -> None:
        self.operands, self.exponent = (base,), exponent

    def evaluate(self, places: Places) -> Sampled:
        f, noise = self.operands[0].evaluate(places)
        values = np.where(piece_index(self.pieces, numbers(places))[1], f**self.exponent, 0.0)
        return values, abs((abs(f) + noise) ** self.exponent - abs(values)) + EPSILON * abs(values)


class Constant(Form):
    def __init__(self, value: float, low: float, high: float) -> None:
        self.value, self.pieces = value, pieces_between([low, high])

    def evaluate(self, places: Places) -> Sampled:
        values = np.where(piece_index(self.pieces, numbers(places))[1], self.value, 0.0)
        return values, EPSILON * abs(values)

    def exact_slope(self) -> Form:
        return Sum((0.0, self))


class Restricted(Form):
    """Another form from low to high, with further breaks. Its ends are limits from inside."""

    def __init__(self, form: Form, low: float, high: float, breaks: ArrayLike = ()) -> None:
        self.operands, self.low, self.high, self.breaks = (form,), low, high, breaks

    @cached_property
    def pieces(self) -> Pieces:
        whole = self.operands[0].pieces
        return covered(np.clip(np.append(whole, self.breaks), self.low, self.high), [whole])

    def evaluate(self, places: Places) -> Sampled:
        x, form = numbers(places), self.operands[0]
        inside = (self.low <= x) & (x <= self.high)
        values, noise = np.zeros((2, x.size))
        values[inside], noise[inside] = form.evaluate(part(places, inside))
        at_end = x == self.high
        if at_end.any() and math.isfinite(self.high) and self.high in form.pieces[:, 0]:
            values[at_end] = form.evaluate(Positions.from_steps(self.high, np.array([-TINY])))[0]
        return values, noise
