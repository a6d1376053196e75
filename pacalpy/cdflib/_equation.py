"""p = cdf(x, parameters), checked and then solved for whichever argument was left out."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pacalpy._base.checks import PROBABILITY, Domain, as_floats, require, require_row
from pacalpy._base.typing import Floats, Indices
from pacalpy._numerics.doubles import EPSILON
from pacalpy.cdflib import _search as search
from pacalpy.cdflib._central import Tails
from pacalpy.cdflib._search import LARGEST, SMALLEST, NoSolution

_LARGEST_NC = 1e4
_ROUNDING = 1e-13  # an end of the domain that misses p by less than this, relatively, fits


def checked(owner: str, name: str, value: Any, domain: Domain) -> Floats:
    array = as_floats(owner, name, value)
    if array.ndim == 0:
        require(owner, name, float(array), domain)
    elif array.size:
        require_row(owner, name, array.ravel(), domain)
    return array


def broadcast(owner: str, arrays: Mapping[str, Floats]) -> dict[str, Floats]:
    try:
        return dict(zip(arrays, np.broadcast_arrays(*arrays.values()), strict=True))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise ValueError(f"{owner}: the shapes do not broadcast: {shapes}.") from None


def complementary(owner: str, **pair: Any) -> dict[str, Floats]:
    """Two shares that total 1, from either or both. Empty if neither is given."""
    given = {n: checked(owner, n, v, PROBABILITY) for n, v in pair.items() if v is not None}
    first, second = pair
    if len(given) < 2:
        return {name: given.get(name, 1 - share) for share in given.values() for name in pair}
    a, b = broadcast(owner, given).values()
    wrong = np.abs((np.maximum(a, b) - 1) + np.minimum(a, b)) > 3 * EPSILON
    if wrong.any():
        raise ValueError(
            f"{owner}: {first} + {second} must be 1, got {first}={float(a[wrong][0])!r} and "
            f"{second}={float(b[wrong][0])!r}. One of them is enough."
        )
    return given


@dataclass(frozen=True)
class Equation:
    name: str
    tails: Callable[..., Tails]  # takes flat arrays, by name
    domains: Mapping[str, Domain]  # of x and of the parameters
    rises_with: tuple[str, ...] = ("x",)  # p falls as any other argument grows,
    turns_with: tuple[str, ...] = ()  # or is not monotone in it
    complements: Mapping[str, str] = field(default_factory=dict)  # name -> that of 1 less it
    counts_trials: bool = False  # whether x <= n

    @property
    def owner(self) -> str:
        return f"cdflib.{self.name}"

    def __call__(self, p: Any, q: Any, upper: bool, **given: Any) -> Any:
        known = complementary(self.owner, p=p, q=q)
        for name, domain in self.domains.items():
            if other := self.complements.get(name):
                known |= complementary(self.owner, **{name: given[name], other: given[other]})
            elif given[name] is not None:
                known[name] = checked(self.owner, name, given[name], domain)
        unknown = self._left_out(known, upper)
        known = broadcast(self.owner, known)
        shape = next(iter(known.values())).shape
        flat = {name: array.ravel() for name, array in known.items()}
        self._check_together(flat)
        with np.errstate(all="ignore"):
            if unknown == "p":
                result = self._evaluated(flat)[bool(upper)]
            else:
                result = self._solved(unknown, flat.pop("p"), flat.pop("q"), flat)
        return result.reshape(shape) if shape else float(result[0])

    def _left_out(self, known: Mapping[str, Floats], upper: bool) -> str:
        names = ["p", *self.domains]
        missing = [name for name in names if name not in known]
        if len(missing) != 1:
            raise TypeError(
                f"{self.owner}: leave out exactly one of {', '.join(names)}, and it is returned. "
                + (f"{' and '.join(missing)} were left out." if missing else "All were given.")
            )
        if upper and missing != ["p"]:
            raise TypeError(
                f"{self.owner}: upper=True is for computing q. To give an upper tail, pass it as q."
            )
        return missing[0]

    def _check_together(self, known: Mapping[str, Floats]) -> None:
        if self.counts_trials and "x" in known and "n" in known and (known["x"] > known["n"]).any():
            i = np.argmax(known["x"] > known["n"])
            x, n = float(known["x"][i]), float(known["n"][i])
            raise ValueError(f"{self.owner}: x must be at most n, got x={x!r} and n={n!r}.")
        ends = self.domains["x"].low, 0.0 if self.counts_trials else self.domains["x"].high
        for name, end in zip("pq", ends, strict=True):
            if name in known and math.isinf(end) and (known[name] == 0).any():
                raise ValueError(
                    f"{self.owner}: {name} must be above 0, since the support has no end on that "
                    "side. A tiny upper tail keeps its digits if it is given as q."
                )

    def _evaluated(self, known: Mapping[str, Floats]) -> Tails:
        p, q = self.tails(**known)
        if np.isnan(p + q).any():
            case = _described(known, int(np.argmax(np.isnan(p + q))))
            raise ValueError(f"{self.owner}: {case} is too extreme to be evaluated in doubles.")
        return np.clip(p, 0, 1), np.clip(q, 0, 1)

    def _range(self, unknown: str, known: Mapping[str, Floats], size: int) -> list[Floats]:
        domain, largest = self.domains[unknown], _LARGEST_NC if unknown == "nc" else LARGEST
        least = SMALLEST if domain.low == 0 and not domain.includes_low else domain.low
        low, high = np.full(size, max(least, -largest)), np.full(size, min(domain.high, largest))
        if self.counts_trials and unknown == "n":
            return [np.maximum(low, known["x"]), np.maximum(high, known["x"])]
        return [low, known["n"] if self.counts_trials and unknown == "x" else high]

    def _solved(self, unknown: str, p: Floats, q: Floats, known: Mapping[str, Floats]) -> Floats:
        def tails(values: Floats, cases: Indices) -> Tails:
            arguments = {name: array[cases] for name, array in known.items()} | {unknown: values}
            if unknown in self.complements:
                arguments[self.complements[unknown]] = 1 - values
            return self._evaluated(arguments)

        def gap(values: Floats, cases: Indices) -> Floats:
            return search.gap_between(tails(values, cases), p[cases], q[cases])

        every = np.arange(p.size)
        low, high = self._range(unknown, known, p.size)
        at_low, at_high = gap(low, every), gap(high, every)
        # A tail of 0 is met only at an end that is in the domain. Elsewhere it has underflowed.
        is_zero = np.minimum(p, q) == 0
        low_is_closed, high_is_closed = (low >= 0) & (low != SMALLEST), high < LARGEST
        high_is_closed &= unknown != "nc"
        roots = np.where((at_low == 0) & (~is_zero | low_is_closed | (at_high == 0)), low, np.nan)
        if self.domains[unknown].low < 0:  # rounding would move a root at 0 to some 1e-17
            roots[np.isnan(roots) & (gap(np.zeros(p.size), every) == 0)] = 0.0

        cases = every[~is_zero & np.isnan(roots)]
        if unknown in self.turns_with:
            brackets = {i: search.scanned(gap, i, low[i], high[i]) for i in cases.tolist()}
            cases = np.array([i for i, found in brackets.items() if found], dtype=np.intp)
            ends = list(np.array([brackets[i] for i in cases.tolist()]).reshape(-1, 2).T)
        else:
            cases = cases[at_low[cases] * at_high[cases] <= 0]
            ends = search.bisected(gap, cases, low[cases], high[cases], np.sign(at_low[cases]))
        roots[cases] = search.roots_in(gap, cases, *ends)

        for end, miss, is_closed in ((low, at_low, low_is_closed), (high, at_high, high_is_closed)):
            roots = np.where(np.isnan(roots) & is_closed & (np.abs(miss) < _ROUNDING), end, roots)

        if np.isnan(roots).any():
            i = int(np.argmax(np.isnan(roots)))
            limits, side = np.array([low[i], high[i]]), int(q[i] < p[i])
            reached = tails(limits, np.array([i, i]))[side]
            if reached[0] == reached[1]:  # by rounding, so the direction of the change decides
                closer = (at_low[i] < 0) == (unknown in self.rises_with)
            else:
                closer = (reached[1] > reached[0]) == ((p, q)[side][i] > reached[0])
            raise NoSolution(
                f"{self.owner}: no {unknown} from {low[i]:g} to {high[i]:g} gives "
                f"{_described({'pq'[side]: (p, q)[side], **known}, i)}. The closer end is "
                f"{limits[int(closer)]:g}, where {'pq'[side]} is {reached[int(closer)]:.6g}.",
                float(limits[int(closer)]),
            )
        return roots


def _described(known: Mapping[str, Floats], case: int) -> str:
    return ", ".join(f"{name}={float(array[case])!r}" for name, array in known.items())
