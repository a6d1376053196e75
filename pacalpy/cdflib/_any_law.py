"""`solve`: the value of any parameter of any distribution that gives a probability."""

import math
from collections.abc import Callable, Iterator
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pacalpy._base.checks import REAL, Domain
from pacalpy._base.errors import LimitError
from pacalpy._base.typing import Floats, Mask
from pacalpy._base.warning_scopes import muffled
from pacalpy._numerics.doubles import VERY_LARGE
from pacalpy._numerics.roots import first_true
from pacalpy._variables.arguments import require_distr
from pacalpy._variables.distr import Distr
from pacalpy._variables.parameters import chosen_parameter
from pacalpy.cdflib import _search as search
from pacalpy.cdflib._equation import broadcast, checked, complementary
from pacalpy.cdflib._search import LARGEST, SMALLEST, NoSolution

_OWNER = "cdflib.solve"
_FACTORS = [1.25, 1.6, 2.5, 5, 12, 40, 200, 1e3, 1e4, 1e6, 1e9, 1e13, 1e20, 1e35, 1e60, VERY_LARGE]
_HALVINGS = 48  # of the step that went past the legal values
_MET = 1e-9  # a relative gap above this, at the place where its sign changes, is a jump


def solve(
    distr: Distr,
    index: int,
    *,
    x: ArrayLike,
    p: ArrayLike | None = None,
    q: ArrayLike | None = None,
) -> Any:
    """The value of one parameter for which ``cdf(x)`` is p, in any distribution or formula.

    The search moves outward from the parameter's present value, through its legal values. So if
    several fit, it is one near the present value that is returned.

    Parameters
    ----------
    distr : Distr
        A family or any expression.
    index : int
        The parameter's place in ``distr.parameters()``, counted from 0.
    x : float or array_like
        The point. It is broadcast against p and q.
    p, q : float or array_like, optional
        P(X <= x) and P(X > x). Give either or both; the smaller is used.

    Returns
    -------
    float or ndarray
        ``distr.with_parameters({index: value})`` is the distribution.

    Raises
    ------
    NoSolution
        If no value fits. That includes a whole parameter or an atom that makes the probability
        jump past p; `bound` is then the value on the closer side of the jump.
    """
    require_distr(_OWNER, "distr", distr)
    chosen_parameter(_OWNER, distr, index)
    known = complementary(_OWNER, p=p, q=q)
    if not known:
        raise TypeError(f"{_OWNER}: give the probability, as p = P(X <= x) or as q = P(X > x).")
    if any((share == 0).any() for share in known.values()):
        raise ValueError(
            f"{_OWNER}: p and q must be above 0, since a tail that underflows cannot be told "
            "from one that is empty. A tiny upper tail keeps its digits if it is given as q."
        )
    known = broadcast(_OWNER, {"x": checked(_OWNER, "x", x, REAL), **known})
    cases = zip(*(known[name].ravel().tolist() for name in "xpq"), strict=True)
    roots = np.array([_Search(distr, int(index), *case).root() for case in cases], dtype=float)
    return roots.reshape(known["x"].shape) if known["x"].ndim else float(roots[0])


class _Search:
    def __init__(self, distr: Distr, index: int, x: float, p: float, q: float) -> None:
        self.distr, self.index, self.x, self.p, self.q = distr, index, x, p, q
        self.name, start, domain, _ = chosen_parameter(_OWNER, distr, index)[1]
        self.domain: Domain = domain or REAL
        self.start = min(max(float(start), -LARGEST), LARGEST)
        self.tails: dict[float, float] = {}  # by value tried; nan for one that is not legal
        self.out_of_reach: set[float] = set()  # legal, but too large or too inaccurate a law
        self.tails[self.start], error = self._tail(self.start)  # a fault of this law is raised
        self.greatest_error = max(1e-6, 100 * error)

    def root(self) -> float:
        with muffled(), np.errstate(all="ignore"):
            roots = (self._refined(*bracket) for bracket in self._brackets())
            root = next((each for each in roots if not math.isnan(each)), None)
            if root is None:
                raise self._failure(self._closest_end(), is_jump=False)
            if not self._is_met(root):
                raise self._failure(root, is_jump=True)
        self._tail(root)  # gives the warnings that are due for the answer
        return root

    def _tail(self, value: float) -> tuple[float, float]:
        """The smaller of the two tails that were asked for, and the error of the fit behind it."""
        law = self.distr.with_parameters({self.index: value})
        tail = law.cdf(self.x) if self.p <= self.q else law.sf(self.x)
        return tail, law._fitted.error.total if law._fitted else 0.0

    def _gap(self, value: float) -> float:
        value = float(round(value) if self.domain.whole else value)
        if value not in self.tails:
            self.tails[value] = math.nan
            try:
                tail, error = self._tail(value)
            except LimitError:
                self.out_of_reach.add(value)
            except (ValueError, ArithmeticError):
                pass
            else:
                if error <= self.greatest_error:
                    self.tails[value] = tail
                else:
                    self.out_of_reach.add(value)
        return float(search.gap_between((self.tails[value],) * 2, self.p, self.q))

    def _steps(self, side: int) -> Iterator[float]:
        """Values ever farther from the start, up to the end of the domain."""
        domain, start = self.domain, self.start
        end = domain.high if side > 0 else domain.low
        if math.isinf(end):
            size = max(abs(start), 4.0 * domain.whole) or 1.0
            steps = [start + side * size * (factor - 1) for factor in _FACTORS]
            yield from (step for step in steps if abs(step) < LARGEST)
            yield side * LARGEST
            return
        steps = [end + (start - end) / factor for factor in _FACTORS]
        yield from (step for step in steps if abs(step - end) > SMALLEST)
        inner = (
            end - side if domain.whole else math.nextafter(end, start) if end else -side * SMALLEST
        )
        yield end if end in domain else inner

    def _outward(self, side: int) -> Iterator[tuple[float, float]]:
        """Neighbouring legal values. Other parameters may end the range before the domain does."""
        last = self.start
        for value in self._steps(side):
            if math.isnan(self._gap(value)):
                break
            yield last, value
            last = value
        else:
            return
        for _ in range(2 if value in self.out_of_reach else _HALVINGS):
            middle = last / 2 + value / 2
            if math.isnan(self._gap(middle)):
                value = middle
            else:
                yield last, middle
                last = middle

    def _brackets(self) -> Iterator[tuple[float, float]]:
        for steps in zip_longest(self._outward(-1), self._outward(1)):
            for near, far in filter(None, steps):
                if self._gap(near) * self._gap(far) <= 0:
                    yield near, far
        values = sorted(self.tails)
        gaps = [self._gap(value) for value in values]
        if last := search.first_bracket(self._gap, np.array(values), np.array(gaps)):
            yield last

    def _refined(self, near: float, far: float) -> float:
        """nan if the sign changes across values that are not legal, as a divisor's does at 0."""
        if self._gap(near) == 0:
            return float(round(near) if self.domain.whole else near)
        if self.domain.whole:
            return _closer_integer(self._gap, round(near), round(far))
        try:
            return search.root_in(self._gap, *sorted((near, far)))
        except ValueError:  # Brent's method met a nan
            return math.nan

    def _is_met(self, root: float) -> bool:
        """A steep cdf may miss p at every double, but then it keeps changing on either side."""
        miss = abs(self._gap(root))
        if miss <= _MET or self.domain.whole:
            return miss <= _MET
        steps = math.ulp(root) * np.array([-256, -16, 16, 256])
        changes = np.abs(np.diff([self._gap(root + step) for step in steps]))
        return bool(np.fmax(changes[0], changes[2]) > miss / 100)

    def _closest_end(self) -> float:
        legal = [value for value, tail in self.tails.items() if not math.isnan(tail)]
        sign = 1 if self.tails[self.start] > min(self.p, self.q) else -1
        return min(min(legal), max(legal), key=lambda value: sign * self.tails[value])

    def _failure(self, bound: float, is_jump: bool) -> NoSolution:
        tail = "p" if self.p <= self.q else "q"
        reason = (
            f"It jumps past that at {bound:.12g}" if is_jump else f"The closer end is {bound:g}"
        )
        return NoSolution(
            f"{_OWNER}: no value of parameter {self.index} ({self.name}) of {self.distr!r:.80} "
            f"gives {tail}={min(self.p, self.q)!r} at x={self.x!r}. {reason}, where {tail} is "
            f"{self.tails[bound]:.6g}.",
            bound,
        )


def _closer_integer(gap: Callable[[float], float], near: int, far: int) -> float:
    low, high = sorted((near, far))

    def has_crossed(k: Floats) -> Mask:
        return np.array([not gap(k[0]) * gap(low) > 0])

    above = first_true(has_crossed, np.array([float(low)]), np.array([float(high)]), whole=True)[0]
    ends = (above - 1, above) if near < far else (above, above - 1)
    return float(min(ends, key=lambda value: abs(gap(value))))
