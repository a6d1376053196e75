"""What a piecewise function is made of, and pointwise arithmetic on it."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any, Self, overload

import numpy as np
from numpy.typing import ArrayLike

from pacalpy._base.checks import EXTENDED, as_floats, is_number, require, require_row
from pacalpy._base.typing import Array, Floats
from pacalpy._functions.forms import (
    NOTHING,
    Constant,
    Form,
    Power,
    Product,
    Quotient,
    Restricted,
    Sum,
)
from pacalpy._functions.masses import NO_MASSES, Masses, merged
from pacalpy._functions.segments import DiracSegment, Segment, Stitched, diracs
from pacalpy._laws.law import Law


class Structure:
    """It is held as a form and masses, or as lists of segments. Each is made from the other."""

    __array_ufunc__ = None  # so that a NumPy number on the left leaves the operation to it

    _parts: tuple[Form, Masses] | None = None
    _pieces: list[Segment] | None = None
    _diracs: list[DiracSegment] | None = None
    _law: Law | None = None  # of which it is the density, if that is known

    def __init__(
        self,
        segments: Iterable[Segment] = (),
        fun: Callable[[Any], Any] | None = None,
        breakPoints: Array = (),
        lpoles: object = None,
        rpoles: object = None,
    ) -> None:
        self.segments = list(segments)
        if fun is not None:
            name = type(self).__name__
            breaks = np.unique(require_row(name, "breakPoints", breakPoints, EXTENDED))
            if breaks.size < 2:
                raise ValueError(f"{name}: breakPoints must hold both ends, got {breakPoints!r}.")
            for a, b in pairwise(breaks.tolist()):
                self.addSegment(Segment(a, b, fun))

    @classmethod
    def _of(cls, form: Form, masses: Masses = NO_MASSES) -> Self:
        function = object.__new__(cls)
        function._parts = form, masses
        return function

    def _both(self) -> tuple[Form, Masses]:
        if self._parts is None:
            points, values = np.array([(d.a, d.f) for d in self._diracs or ()]).reshape(-1, 2).T
            self._parts = (
                Stitched(self._pieces) if self._pieces else NOTHING,
                merged(points, values),
            )
            self._diracs = None  # since some may have been merged
        return self._parts

    @property
    def _form(self) -> Form:
        return self._both()[0]

    @property
    def _masses(self) -> Masses:
        return self._both()[1]

    def __repr__(self) -> str:
        breaks = self.getBreaks()
        span = f" on [{breaks[0]:g}, {breaks[-1]:g}]" if breaks.size else ""
        counts = f"segments={len(self._form.pieces)}, atoms={self._masses.points.size}"
        return f"<{type(self).__name__}{span}: {counts}>"

    def __copy__(self) -> Self:
        copy = self._of(*self._both())
        copy._law = self._law
        return copy

    @overload
    def __call__(self, x: float) -> float: ...
    @overload
    def __call__(self, x: Array) -> Floats: ...
    def __call__(self, x: ArrayLike) -> Any:
        """The value of the continuous part, and 0 outside; if there are only atoms, the mass."""
        if len(self._form.pieces):
            return self._form(x)
        array = as_floats(type(self).__name__, "x", x)
        values = self._masses.at(array.reshape(-1))
        return float(values[0]) if array.ndim == 0 else values.reshape(array.shape)

    # Segments

    @property
    def segments(self) -> list[Segment]:
        """A new list of its segments and atoms, in ascending order. It may be assigned to."""
        return sorted([*self.getSegments(), *self.getDiracs()], key=lambda s: (s.a, s.b))

    @segments.setter
    def segments(self, segments: Iterable[Segment]) -> None:
        self._parts, self._law, self._pieces, self._diracs = None, None, [], []
        for segment in segments:
            self.addSegment(segment)

    def addSegment(self, segment: Segment) -> None:
        """Put in a segment or an atom.

        Parameters
        ----------
        segment : Segment
            It must not overlap another. Atoms at one point add up.
        """
        if not isinstance(segment, Segment):
            raise TypeError(f"addSegment: segment must be a Segment, got {segment!r:.80}.")
        if self._parts is not None:
            self._pieces, self._diracs = self.getSegments(), self.getDiracs()
        assert self._pieces is not None and self._diracs is not None
        if isinstance(segment, DiracSegment):
            self._diracs.append(segment)
        elif segment.a < segment.b:
            index = bisect_right(self._pieces, segment.a, key=lambda piece: piece.a)
            for other in self._pieces[max(index - 1, 0) : index + 1]:
                low, high = max(other.a, segment.a), min(other.b, segment.b)
                if low < high and not math.isclose(low, high, rel_tol=1e-14):
                    raise ValueError(
                        f"addSegment: {segment!r} overlaps {other!r}. To add two functions, make "
                        "a PiecewiseFunction of each and use +."
                    )
            self._pieces.insert(index, segment)
        self._parts = self._law = None

    def getSegments(self) -> list[Segment]:
        """Its segments in ascending order, without the atoms."""
        if self._pieces is None:
            form = self._form
            self._pieces = [Segment(a, b, Restricted(form, a, b)) for a, b in form.pieces.tolist()]
        return self._pieces.copy()

    def getDiracs(self) -> list[DiracSegment]:
        """Its atoms in ascending order. Each has its position as `a` and its mass as `f`."""
        points, values, _ = self._both()[1]
        if self._diracs is None:
            self._diracs = diracs(points, values)
        return self._diracs.copy()

    def getDirac(self, xi: float) -> DiracSegment | None:
        """The atom at xi, or None.

        Parameters
        ----------
        xi : float
            A position. One that differs from an atom's only by rounding is that atom's.
        """
        masses = self._masses
        _, index = masses.find(np.array([require("getDirac", "xi", xi, EXTENDED)]))
        return diracs(masses.points[index], masses.values[index])[0] if index.size else None

    def getBreaks(self) -> Floats:
        """The ends of its segments, infinite ones too, and its atoms, in ascending order."""
        return np.union1d(self._form.pieces, self._masses.points)

    @property
    def breaks(self) -> Floats:
        """The same as `getBreaks`."""
        return self.getBreaks()

    # Arithmetic

    def _constant(self, value: Any) -> Form:
        """A number, as a function from the first break to the last."""
        number, breaks = require(type(self).__name__, "the number", value), self.getBreaks()
        return Constant(number, breaks[0], breaks[-1]) if breaks.size > 1 else NOTHING

    def _scaled(self, factor: float) -> Self:
        form, masses = self._both()
        form = form if form is NOTHING else Sum((factor, form))
        return self._of(form, masses.with_values(factor * masses.values))

    def __add__(self, other: "Structure | float") -> Self:
        form, masses = self._both()
        if isinstance(other, Structure):
            added, masses = other._form, masses.plus(other._masses)
        elif is_number(other):
            added = NOTHING if other == 0 else self._constant(other)
        else:
            return NotImplemented
        return self._of(form if added is NOTHING else Sum((1.0, form), (1.0, added)), masses)

    __radd__ = __add__

    def __neg__(self) -> Self:
        return self._scaled(-1.0)

    def __sub__(self, other: "Structure | float") -> Self:
        if isinstance(other, Structure):
            return self + -other
        return self + -float(other) if is_number(other) else NotImplemented

    def __rsub__(self, other: float) -> Self:
        return (-self).__add__(other)

    def __mul__(self, other: "Structure | float") -> Self:
        if is_number(other):
            return self._scaled(require(type(self).__name__, "the factor", other))
        if not isinstance(other, Structure):
            return NotImplemented
        mine, theirs = self._masses, other._masses
        lone = theirs.selected(~mine.find(theirs.points, theirs.slack)[0])
        masses = mine.with_values(mine.values * other._weights(mine))
        masses = masses.plus(lone.with_values(lone.values * self._weights(lone)))
        has_form = len(self._form.pieces) and len(other._form.pieces)
        return self._of(Product(self._form, other._form) if has_form else NOTHING, masses)

    __rmul__ = __mul__

    def _weights(self, atoms: Masses) -> Floats:
        """At each of these atoms: its own mass if it has one there, and else its value."""
        weights = self._form.at(atoms.points)
        hit, index = self._masses.find(atoms.points, atoms.slack)
        weights[hit] = self._masses.values[index]
        return weights

    def __truediv__(self, other: "Structure | float") -> Self:
        if is_number(other):
            return self._scaled(1 / require(type(self).__name__, "the divisor", other))
        if not isinstance(other, Structure):
            return NotImplemented
        form, masses = self._both()
        with np.errstate(all="ignore"):
            values = np.where(masses.values == 0, 0.0, masses.values / other._weights(masses))
        form = form if form is NOTHING else Quotient(form, other._form)
        return self._of(form, masses.with_values(values))

    def __rtruediv__(self, other: float) -> Self:
        return (self**-1).__mul__(other)

    def __pow__(self, k: float) -> Self:
        exponent, (form, masses) = require(type(self).__name__, "the exponent", k), self._both()
        with np.errstate(all="ignore"):
            masses = masses.with_values(masses.values**exponent)
        return self._of(form if form is NOTHING else Power(form, exponent), masses)
