"""Numbers and records as strict JSON holds them, and checks on those that are read back."""

import math
from typing import Any

import numpy as np

from pacalpy._base.checks import REAL, Domain
from pacalpy._base.typing import Floats
from pacalpy._numerics.doubles import LARGEST

NOT_FINITE = {"nan": math.nan, "inf": math.inf, "-inf": -math.inf}


def written(number: float) -> float | str:
    """The number itself, or its name if JSON has no way to write it."""
    return float(number) if math.isfinite(number) else repr(float(number))


def written_row(row: Floats) -> list[Any]:
    values: list[Any] = row.tolist()
    return values if np.isfinite(row).all() else list(map(written, values))


def expect(condition: object, complaint: str) -> None:
    if not condition:
        raise ValueError(complaint)


def field(record: Any, key: str, kind: type = object) -> Any:
    expect(isinstance(record, dict) and key in record, f"{key!r} is missing")
    expect(isinstance(record[key], kind), f"{key!r} cannot be {record[key]!r:.40}")
    return record[key]


def _number(value: Any, key: str) -> float:
    if isinstance(value, str) and value in NOT_FINITE:
        return NOT_FINITE[value]
    # Pickles that are already written may hold NumPy's doubles, which are a kind of float.
    is_double = isinstance(value, float) or (type(value) is int and abs(value) <= LARGEST)
    expect(is_double, f"{key!r} must hold numbers, not {value!r:.40}")
    return float(value)


def number(record: Any, key: str, domain: Domain = REAL) -> float:
    value = _number(field(record, key), key)
    expect(value in domain, f"{key!r} must be {domain.description}, not {value!r}")
    return value


def row(record: Any, key: str, size: int | None = None) -> Floats:
    """A list of numbers, which may be infinite but not nan."""
    values = field(record, key, list)
    if set(map(type, values)) != {float}:
        values = [_number(value, key) for value in values]
    array = np.array(values, dtype=np.float64)
    expect(size in (None, array.size), f"{key!r} must hold {size} numbers, not {array.size}")
    expect(not np.isnan(array).any(), f"{key!r} holds a nan")
    return array
