"""The parameters of a fit: their names, their codes and where they start."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pacalpy._base.checks import EXTENDED, Domain, require_list, require_row
from pacalpy._base.typing import Floats
from pacalpy._variables.distr import Distr
from pacalpy._variables.parameters import slots


class Parameter(NamedTuple):
    name: str
    value: float
    domain: Domain
    code: str


def parameters_of(distr: Distr) -> list[Parameter]:
    """A parameter of a variable that has a `sym` is named after both, as in X.mu."""
    found = []
    for node, index in slots(distr):
        name, value, domain, code = node._arguments[index]
        assert domain is not None
        name = name if name.isidentifier() or "[" in name else "constant"
        found.append(
            Parameter(name if node.sym is None else f"{node.sym}.{name}", value, domain, code)
        )
    return found


def distinct_names(parameters: Sequence[Parameter]) -> tuple[str, ...]:
    """Names that recur are numbered from 1, as in mu_1 and mu_2."""
    totals, seen = Counter(each.name for each in parameters), Counter[str]()
    names = []
    for name, *_ in parameters:
        seen[name] += 1
        names.append(name if totals[name] == 1 else f"{name}_{seen[name]}")
    return tuple(names)


def checked_codes(owner: str, codes: Any, parameters: Sequence[Parameter]) -> str:
    """In lower case. The only real values that a whole parameter can take are whole."""
    if codes is None:
        codes = "".join(each.code for each in parameters)
    if not isinstance(codes, str):
        raise TypeError(f"{owner}: codes must be a string, such as 'rrf', got {codes!r:.80}.")
    if len(codes) != len(parameters):
        raise ValueError(
            f"{owner}: codes must have a letter for each of the {len(parameters)} parameters "
            f"({', '.join(distinct_names(parameters)):.200}), got {codes!r:.80}."
        )
    for i, letter in enumerate(codes):
        if letter not in "rifRIF":
            raise ValueError(
                f"{owner}: codes[{i}] must be r (real), i (integer) or f (fixed), got {letter!r}."
            )
    pairs = zip(codes.lower(), parameters, strict=True)
    return "".join("i" if code == "r" and each.domain.whole else code for code, each in pairs)


def checked_starts(owner: str, starts: Any, parameters: Sequence[Parameter]) -> list[Floats]:
    if starts is None:
        return [np.array([each.value for each in parameters], dtype=float)]
    table = np.asarray(starts) if hasattr(starts, "__array__") else starts
    given = require_list(owner, "starts", table, "rows of parameters")
    rows = [require_row(owner, f"starts[{i}]", row, EXTENDED) for i, row in enumerate(given)]
    for i, row in enumerate(rows):
        if row.size != len(parameters):
            raise ValueError(
                f"{owner}: starts[{i}] must hold all {len(parameters)} parameters, fixed ones "
                f"too ({', '.join(distinct_names(parameters)):.200}), got {row.tolist()}."
            )
    return rows
