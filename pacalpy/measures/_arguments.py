"""Checks on the distributions and the tables of data that measures and fits are given."""

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from pacalpy._base.checks import NON_NEGATIVE, require_row
from pacalpy._base.typing import Array, Floats
from pacalpy._variables.distr import Distr


def require_distr(owner: str, name: str, value: Any) -> Distr:
    if isinstance(value, Distr):
        return value
    is_class = isinstance(value, type) and issubclass(value, Distr)
    advice = f" Give it parameters, as in {value.__name__}(...)." if is_class else ""
    raise TypeError(f"{owner}: {name} must be a distribution, got {value!r:.80}.{advice}")


def require_list(owner: str, name: str, values: Any, of: str) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise TypeError(f"{owner}: {name} must be a list of {of}, got {values!r:.80}.")
    items = list(values)
    if not items:
        raise ValueError(f"{owner}: {name} must be a list of {of}, got an empty one.")
    return items


def require_distrs(owner: str, name: str, values: Any) -> list[Distr]:
    items = require_list(owner, name, values, "distributions")
    return [require_distr(owner, f"{name}[{i}]", item) for i, item in enumerate(items)]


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


def require_counts(owner: str, trials: Array, successes: Array) -> tuple[Floats, Floats]:
    """Numbers of trials, and of the successes among them. They may be fractional."""
    total = require_row(owner, "trials", trials, NON_NEGATIVE)
    good = require_row(owner, "successes", successes, NON_NEGATIVE)
    require_same_length(owner, trials=total, successes=good)
    if (good > total).any():
        i = int(np.argmax(good > total))
        raise ValueError(
            f"{owner}: successes[{i}] is {good[i]:.15g}, which is more than trials[{i}], "
            f"{total[i]:.15g}."
        )
    if not total.any():
        raise ValueError(f"{owner}: trials are all 0, so there are no data.")
    return total, good
