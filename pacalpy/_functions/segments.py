"""The parts from which a piecewise function is put together."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pacalpy._base.callables import on_arrays, require_callable
from pacalpy._base.checks import EXTENDED, require, require_ordered
from pacalpy._base.typing import Floats
from pacalpy._black_box.densities import fit_black_box
from pacalpy._black_box.noise import Cancellation, cancellations
from pacalpy._black_box.tables import Places, Sampled, numbers
from pacalpy._functions.fitted import Fitted
from pacalpy._functions.forms import Constant, Form, part, piece_index, pieces_between
from pacalpy._numerics.doubles import EPSILON
from pacalpy._piecewise.positions import Positions


class Segment:
    """A function from a to b. It cannot be changed once it is made.

    Parameters
    ----------
    a, b : float
        The ends, which may be infinite. The function may have a pole at either.
    f : callable
        The function. It may take arrays or only scalars.
    safe_a, safe_b : float, optional
        Kept as attributes, because PaCAL has them. By default they are a and b.
    """

    a: float
    b: float
    f: Any
    safe_a: float
    safe_b: float

    def __init__(
        self,
        a: float,
        b: float,
        f: Callable[[Any], Any],
        safe_a: float | None = None,
        safe_b: float | None = None,
    ) -> None:
        name = type(self).__name__
        self.a, self.b = require(name, "a", a, EXTENDED), require(name, "b", b, EXTENDED)
        require_ordered(name, strictly=False, a=self.a, b=self.b)
        require_callable(name, "f", f, "For a number use ConstSegment.")
        self.f = f
        self.safe_a = self.a if safe_a is None else safe_a
        self.safe_b = self.b if safe_b is None else safe_b

    def __setattr__(self, name: str, value: Any) -> None:
        if name in ("a", "b", "f") and vars(self).get(name, value) != value:
            raise AttributeError(
                f"{self!r} cannot be changed. Make a new segment, or scale the whole function."
            )
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.a!r}, {self.b!r})"

    def __call__(self, x: ArrayLike) -> Any:
        """The value at x, and 0 outside the segment."""
        return Stitched([self])(x)

    def integrate(self, a: float | None = None, b: float | None = None) -> float:
        """The integral from a to b, by default over the whole segment.

        Parameters
        ----------
        a, b : float, optional
            The limits, which may be infinite. If a > b, the sign changes.
        """
        low, high = integration_limits(a, b)
        total = Stitched([self]).integral(min(low, high), max(low, high))
        return total if low <= high else -total

    def isDirac(self) -> bool:
        """Whether it is an atom."""
        return False

    def isSegment(self) -> bool:
        """Whether it is a function on an interval."""
        return not self.isDirac()

    def isMInf(self) -> bool:
        """Whether it starts at minus infinity."""
        return self.a == -math.inf

    def isPInf(self) -> bool:
        """Whether it goes on to infinity."""
        return self.b == math.inf

    @cached_property
    def _form(self) -> Form:
        return self.f if isinstance(self.f, Form) else Given(self.f, self.a, self.b)


class SegmentWithPole(Segment):
    """A `Segment` that is singular at one end. Poles are found without being declared.

    Parameters
    ----------
    a, b : float
        The ends.
    f : callable
        The function. It may take arrays or only scalars.
    left_pole : bool
        Whether the pole is at a. It is kept as an attribute, and changes nothing.
    """

    def __init__(self, a: float, b: float, f: Callable[[Any], Any], left_pole: bool = True) -> None:
        super().__init__(a, b, f)
        self.left_pole = left_pole


class PInfSegment(Segment):
    """A `Segment` from a to infinity.

    Parameters
    ----------
    a : float
        The lower end.
    f : callable
        The function. It may take arrays or only scalars.
    """

    def __init__(self, a: float, f: Callable[[Any], Any]) -> None:
        super().__init__(a, math.inf, f)


class MInfSegment(Segment):
    """A `Segment` from minus infinity to b.

    Parameters
    ----------
    b : float
        The upper end.
    f : callable
        The function. It may take arrays or only scalars.
    """

    def __init__(self, b: float, f: Callable[[Any], Any]) -> None:
        super().__init__(-math.inf, b, f)


class ConstSegment(Segment):
    """A `Segment` on which the function is constant.

    Parameters
    ----------
    a, b : float
        The ends, which may be infinite.
    c : float
        The value.
    """

    def __init__(self, a: float, b: float, c: float) -> None:
        self.const = require("ConstSegment", "c", c)
        low, high = (require("ConstSegment", *end, EXTENDED) for end in (("a", a), ("b", b)))
        super().__init__(low, high, Constant(self.const, low, high))


class DiracSegment(Segment):
    """An atom.

    Parameters
    ----------
    a : float
        Its position, which is kept as the attributes `a` and `b`.
    mass : float
        Its mass, of either sign, which is kept as the attribute `f`.
    """

    f: float

    def __init__(self, a: float, mass: float) -> None:
        self._fill(require("DiracSegment", "a", a), require("DiracSegment", "mass", mass))

    def _fill(self, a: float, mass: float) -> "DiracSegment":
        vars(self).update(a=a, b=a, f=mass, safe_a=a, safe_b=a)
        return self

    def __repr__(self) -> str:
        return f"DiracSegment({self.a!r}, {self.f!r})"

    def __call__(self, x: ArrayLike) -> Any:
        """The mass at its position, and 0 elsewhere."""
        return np.where(np.equal(x, self.a), self.f, 0.0)[()]

    def integrate(self, a: float | None = None, b: float | None = None) -> float:
        """The mass, if the atom is strictly between a and b.

        Parameters
        ----------
        a, b : float, optional
            The limits, which may be infinite. If a > b, the sign changes.
        """
        low, high = integration_limits(a, b)
        return self.f * ((low < self.a < high) - (high < self.a < low))

    def isDirac(self) -> bool:
        """Whether it is an atom."""
        return True


def diracs(points: Floats, masses: Floats) -> list[DiracSegment]:
    """Without the checks, since discrete models ask for these in their inner loops."""
    new, fill = object.__new__, DiracSegment._fill
    pairs = zip(points.tolist(), masses.tolist(), strict=True)
    return [fill(new(DiracSegment), a, mass) for a, mass in pairs]


def integration_limits(a: float | None, b: float | None) -> tuple[float, float]:
    return (
        -math.inf if a is None else require("integrate", "a", a, EXTENDED),
        math.inf if b is None else require("integrate", "b", b, EXTENDED),
    )


class Given(Form):
    """A user's function. Only `Stitched` asks it, and only between its ends."""

    def __init__(self, function: Callable[[Any], Any], low: float, high: float) -> None:
        self.function, self.low, self.high = function, low, high
        self.pieces = pieces_between([low, high])

    def evaluate(self, places: Places) -> Sampled:
        x, function = numbers(places), on_arrays(self.function)
        values = np.array(function(x))
        if not isinstance(places, Positions):
            return values, np.zeros_like(x)
        # x has been rounded, and its neighbour shows how much that matters.
        beside = np.nextafter(x, np.where(x - self.low < self.high - x, self.high, self.low))
        change = function(np.asarray(beside, np.float64)) - values
        noise = abs(change) + 2 * EPSILON * abs(values)
        # Undoing that rounding keeps a table smooth beside a break that is far from 0.
        lost = (places.high - x) + places.sign * places.size
        values += np.where(abs(change) < 0.5 * abs(values), change * (lost / (beside - x)), 0.0)
        for sign, pole in self._poles:
            near = (pole.pieces[0, 0] < x) & (x < pole.pieces[-1, 1])
            sizes, noise[near] = pole.evaluate(part(places, near))
            values[near] = sign * sizes
        for cancellation in self._cancellations:
            rounding, is_lost = cancellation.at(x)
            values[is_lost], noise[is_lost] = 0.0, 0.0
            noise += rounding
        return values, noise

    @cached_property
    def _cancellations(self) -> list[Cancellation]:
        return cancellations(on_arrays(self.function), self.low, self.high)

    @cached_property
    def _poles(self) -> list[tuple[float, Fitted]]:
        """Its sign and a fit of its size, beside each pole that doubles are too coarse for."""
        function, poles = on_arrays(self.function), []
        for end, side in ((self.low, 1), (self.high, -1)):
            if end == 0 or math.isinf(end):
                continue
            steps: Floats = np.ldexp(math.ulp(end), np.arange(2, 53))
            steps = steps[steps <= 0.5 * (self.high - self.low)]
            values = function(end + side * steps)
            if steps.size < 25 or not (abs(values[:17:8]) > 1.02 * abs(values[8:25:8])).all():
                continue
            reach = steps[max(int(np.cumprod(values * values[0] > 0).sum()) - 2, 0)]
            fit = fit_black_box(lambda x: np.log(abs(function(x))), [end, end + side * reach])
            if fit is not None:
                poles.append((float(np.sign(values[0])), Fitted(fit)))
        return poles


class Stitched(Form):
    """Segments that follow one another."""

    def __init__(self, segments: Sequence[Segment]) -> None:
        wide = [segment for segment in segments if segment.a < segment.b]
        self.operands = [segment._form for segment in wide]
        self.spans = np.array([(segment.a, segment.b) for segment in wide]).reshape(-1, 2)
        self.spans[:-1, 1] = np.minimum(self.spans[:-1, 1], self.spans[1:, 0])

    @cached_property
    def pieces(self) -> Floats:
        cuts = [
            pieces_between(np.clip(np.append(form.pieces, span), *span))
            for form, span in zip(self.operands, self.spans, strict=True)
        ]
        return np.concatenate([np.empty((0, 2)), *cuts])

    def evaluate(self, places: Places) -> Sampled:
        x = numbers(places)
        values, noise = np.zeros((2, x.size))
        index, inside = piece_index(self.spans, x)
        order = np.flatnonzero(inside)
        order = order[np.argsort(index[order], kind="stable")]
        for group in np.split(order, 1 + np.flatnonzero(np.diff(index[order]))):
            if group.size:
                form = self.operands[index[group[0]]]
                values[group], noise[group] = form.evaluate(part(places, group))
        return values, noise
