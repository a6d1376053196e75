"""Checks on the distributions that a function is given."""

from typing import Any

from pacalpy._base.checks import require_list
from pacalpy._variables.distr import Distr


def require_distr(owner: str, name: str, value: Any) -> Distr:
    if isinstance(value, Distr):
        return value
    is_class = isinstance(value, type) and issubclass(value, Distr)
    advice = f" Give it parameters, as in {value.__name__}(...)." if is_class else ""
    raise TypeError(f"{owner}: {name} must be a distribution, got {value!r:.80}.{advice}")


def require_distrs(owner: str, name: str, values: Any) -> list[Distr]:
    items = require_list(owner, name, values, "distributions")
    return [require_distr(owner, f"{name}[{i}]", item) for i, item in enumerate(items)]
