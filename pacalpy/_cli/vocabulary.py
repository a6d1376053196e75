"""The names that a formula may use."""

import difflib
import inspect
import math
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import pacalpy
from pacalpy import cupid
from pacalpy._variables.distr import Distr
from pacalpy._variables.iid import STATISTICS
from pacalpy._variables.operations import OPERATIONS

CONSTANTS: dict[str, float] = {
    "pi": math.pi, "π": math.pi, "e": math.e, "inf": math.inf, "Inf": math.inf,
    "True": True, "False": False,
}  # fmt: skip
READ_FILES = ("List", "Histogram", "Polygon", "FreqPolygon", "BinCen", "load", "read_bins")

_NEED_PYTHON = ("Distr", "FunDistr", "PDistr", "MonotoneTrans")  # they take functions
_NOT_PARAMETERS = ("sym", "indep", "all")


@cache
def distributions() -> dict[str, Callable[..., Any]]:
    """CUPID's, then PaCAL's."""
    pacal = {name: getattr(pacalpy, name) for name in pacalpy.__all__ if name.endswith("Distr")}
    return {
        name: kind
        for name, kind in {
            **{name: getattr(cupid, name) for name in cupid.__all__},
            **pacal,
        }.items()
        if isinstance(kind, type) and issubclass(kind, Distr) and name not in _NEED_PYTHON
    }


@cache
def functions() -> dict[str, Callable[..., Any]]:
    """Of numbers and variables alike."""
    return {"abs": abs} | {
        name: getattr(pacalpy, name) for name in OPERATIONS if name in pacalpy.__all__
    }


@cache
def callables() -> dict[str, Callable[..., Any]]:
    others = {name: getattr(pacalpy, name) for name in (*STATISTICS, "Gt", "Lt", "Between", "load")}
    return {**distributions(), **functions(), **others, "read_bins": cupid.read_bins}


def signature(name: str) -> inspect.Signature:
    whole = inspect.signature(callables()[name])
    return inspect.Signature(
        [p for p in whole.parameters.values() if p.name not in _NOT_PARAMETERS]
    )


def usage(name: str) -> str:
    """Such as ``Normal(mu, sigma)``."""

    def shown(parameter: inspect.Parameter) -> str:
        if parameter.kind is parameter.VAR_POSITIONAL:
            return f"{parameter.name}..."
        if parameter.default is parameter.empty or name in READ_FILES:
            return parameter.name
        return f"{parameter.name}={parameter.default!r}"

    parameters = signature(name).parameters.values()
    return f"{name}({', '.join(shown(p) for p in parameters if p.kind is not p.VAR_KEYWORD)})"


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name most like this one, if any is."""
    by_letters: dict[str, str] = {}
    for each in known:
        by_letters.setdefault(each.casefold(), each)
    word = _ELSEWHERE.get(name.casefold(), name.casefold())[:40]
    found = difflib.get_close_matches(word, by_letters, 1, 0.5)
    return f" Did you mean {by_letters[found[0]]}?" if found else ""


# What other tools call things.
_ELSEWHERE = {
    "ln": "log", "arctan": "atan", "arcsin": "asin", "arccos": "acos", "gauss": "normal",
    "gaussian": "normal", "rectangular": "uniform",
}  # fmt: skip
