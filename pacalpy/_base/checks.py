"""Checks on what users pass in. Each error names the argument, its value and the way out."""

import math
import numbers
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from pacalpy._base.errors import warn
from pacalpy._base.typing import Floats


@dataclass(frozen=True)
class Domain:
    """The legal values of a parameter: those from low to high, with or without the ends."""

    description: str
    low: float = -math.inf
    high: float = math.inf
    includes_low: bool = False
    includes_high: bool = False
    whole: bool = False

    def __contains__(self, value: float) -> bool:
        inside = (
            self.low < value < self.high
            or (self.includes_low and value == self.low)
            or (self.includes_high and value == self.high)
        )
        return inside and (not self.whole or value == int(value))


REAL = Domain("finite")
EXTENDED = Domain("a number or an infinity", includes_low=True, includes_high=True)
POSITIVE = Domain("positive and finite", 0)
NON_NEGATIVE = Domain("finite and not negative", 0, includes_low=True)
PROBABILITY = Domain("between 0 and 1", 0, 1, includes_low=True, includes_high=True)
OPEN_PROBABILITY = Domain("strictly between 0 and 1", 0, 1)
POSITIVE_SHARE = Domain("above 0 and at most 1", 0, 1, includes_high=True)
OPEN_CORRELATION = Domain("strictly between -1 and 1", -1, 1)
INTEGER = Domain("a whole number", whole=True)


def whole_from(least: int) -> Domain:
    return Domain(f"a whole number, at least {least}", least, includes_low=True, whole=True)


def is_number(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 0 and value.dtype.kind in "biuf"
    return isinstance(value, float | int | np.bool_ | numbers.Real)


def require(owner: str, name: str, value: Any, domain: Domain = REAL) -> float:
    """The value as a float, if it is in the domain."""
    if not is_number(value):
        raise TypeError(
            f"{owner}: {name} must be a real number, got {value!r:.80} ({type(value).__name__})."
        )
    try:
        number = float(value)
    except OverflowError:
        number = math.nan
    if number not in domain:
        raise ValueError(f"{owner}: {name} must be {domain.description}, got {value!r:.80}.")
    return number


def require_whole(owner: str, name: str, value: Any, least: int) -> int:
    return int(require(owner, name, value, whole_from(least)))


def require_ordered(owner: str, strictly: bool = True, **values: float) -> None:
    """Refuse keyword values that do not ascend."""
    for first, second in pairwise(values):
        if values[first] > values[second] or (strictly and values[first] == values[second]):
            raise ValueError(
                f"{owner}: {first} must be {'below' if strictly else 'at most'} {second}, "
                f"got {first}={values[first]!r} and {second}={values[second]!r}."
            )


def as_floats(owner: str, name: str, values: Any) -> Floats:
    """Any array-like of real numbers as an array of floats, of the same shape."""
    try:
        array = np.asarray(values)
        if array.dtype.kind in "biuf":
            return array.astype(np.float64, copy=False)
        if array.dtype.kind == "O" and all(is_number(item) for item in array.flat):
            return array.astype(np.float64)
    except (ValueError, OverflowError):
        pass
    raise TypeError(f"{owner}: {name} must be real numbers, got {values!r:.80}.")


def require_row(owner: str, name: str, values: Any, domain: Domain = REAL) -> Floats:
    """A private copy of a non-empty, one-dimensional sequence of numbers in the domain."""
    if hasattr(values, "__iter__") and not hasattr(values, "__getitem__"):
        values = list(values)  # a generator or a view of a dict
    row = np.array(as_floats(owner, name, values))
    if row.ndim != 1 or row.size == 0:
        raise ValueError(
            f"{owner}: {name} must be a non-empty list of numbers, got {values!r:.80}."
        )
    plainly_inside = (domain.low < row) & (row < domain.high)
    if domain.includes_low:
        plainly_inside |= row == domain.low
    if domain.includes_high:
        plainly_inside |= row == domain.high
    if domain.whole:
        plainly_inside &= row == np.floor(row)
    if not plainly_inside.all():
        index = int(np.argmin(plainly_inside))
        require(owner, f"{name}[{index}]", float(row[index]), domain)
    return row


def require_list(owner: str, name: str, values: Any, of: str) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise TypeError(f"{owner}: {name} must be a list of {of}, got {values!r:.80}.")
    items = list(values)
    if not items:
        raise ValueError(f"{owner}: {name} must be a list of {of}, got an empty one.")
    return items


def require_choice(owner: str, name: str, value: Any, choices: Collection[str]) -> str:
    if not (isinstance(value, str) and value in choices):
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{owner}: {name} must be one of {listed}, got {value!r:.80}.")
    return value


def require_same_length(owner: str, **rows: Floats | list[Any]) -> None:
    if len({len(row) for row in rows.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(row)}" for name, row in rows.items())
        raise ValueError(f"{owner}: these must have the same length, but {lengths}.")


def require_rising(owner: str, name: str, row: Floats) -> None:
    falls = np.flatnonzero(row[1:] <= row[:-1])
    if falls.size:
        i = int(falls[0])
        raise ValueError(
            f"{owner}: {name} must be strictly increasing, but {name}[{i + 1}] is {row[i + 1]} "
            f"and {name}[{i}] is {row[i]}."
        )


def require_total(
    owner: str,
    name: str,
    total: float,
    normalize: bool,
    advice: str = "Pass normalize=True to rescale it to 1.",
) -> float:
    """What to divide given masses by. A total near 1 is kept as it is."""
    if not 0 < total < math.inf:
        raise ValueError(f"{owner}: the total of {name} must be positive and finite, got {total}.")
    if normalize:
        return total
    if total > 1.01:
        raise ValueError(f"{owner}: the total of {name} is {total:.10g}, not 1. {advice}")
    if abs(total - 1) > 1e-6:
        warn(f"{owner}: the total of {name} is {total:.10g}, and is kept so. {advice}")
    return 1.0
