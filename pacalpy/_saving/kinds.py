"""Between a node and the public call that builds it. No private name is ever saved."""

import importlib
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from types import MappingProxyType
from typing import Any, NamedTuple

from pacalpy._families.custom import FunDistr
from pacalpy._saving.fields import expect
from pacalpy._variables.conditions import CondBetweenDistr
from pacalpy._variables.distr import Distr, Formula, apply
from pacalpy._variables.iid import STATISTICS, OfCopies
from pacalpy._variables.mixtures import MixDistr
from pacalpy._variables.node import Node
from pacalpy._variables.operations import OPERATIONS
from pacalpy._variables.persistence import has_assigned_law

_OPERATORS = {operation.symbol: name for name, operation in OPERATIONS.items() if operation.symbol}
_OPERATORS["-"] = "subtract"


class Call(NamedTuple):
    kind: str
    arguments: Sequence[Any]
    keywords: Mapping[str, Any] = MappingProxyType({})


def call_of(node: Node) -> Call | None:
    """None if no public call is known to build it."""
    if "_law_steps" in vars(node):  # its piecewise_pdf has been assigned
        return None
    if has_assigned_law(node):
        return None
    title, values = node._title(), [argument.value for argument in node._arguments]
    if type(node) in (Formula, OfCopies):
        return Call(title, values)
    if type(node) is CondBetweenDistr:
        return Call("Between", values)
    if type(node) is MixDistr:
        return Call(title, [values[0], values[1:]])
    if type(node) is FunDistr:
        return Call(title, values, {"normalize": node._normalize})
    for kind in (title, f"cupid.{title}"):
        if _public_class(kind) is type(node) and type(node)._rebuilt is Node._rebuilt:
            return Call(kind, values)
    return None


def builder_of(kind: str) -> Callable[..., Any]:
    """What a saved call runs. It is always a constructor of variables."""
    if kind in _OPERATORS or kind in OPERATIONS:
        return partial(_formula, kind)
    if kind in STATISTICS:
        return partial(_of_copies, kind)
    builder = CondBetweenDistr if kind == "Between" else _public_class(kind)
    if builder is None:
        raise ValueError(f"{kind!r:.40} is not known here. A newer pacalpy may have saved it")
    return builder


def _public_class(kind: str) -> type[Distr] | None:
    package, _, name = kind.rpartition(".")
    if package not in ("", "cupid"):
        return None
    try:
        module = importlib.import_module(f"pacalpy.{package}".rstrip("."))
    except ModuleNotFoundError:
        return None
    found = getattr(module, name) if name in module.__all__ else None
    is_law = isinstance(found, type) and issubclass(found, Distr) and found is not Distr
    return found if is_law else None


def _formula(kind: str, *operands: Any) -> Distr:
    name = "negative" if (kind, len(operands)) == ("-", 1) else _OPERATORS.get(kind, kind)
    count = OPERATIONS[name].on_numbers.nin  # type: ignore[attr-defined]
    expect(len(operands) == count, f"{kind} takes {count} operands, not {len(operands)}")
    expect(any(isinstance(each, Distr) for each in operands), f"{kind} needs a variable")
    return apply(name, *operands)


def _of_copies(kind: str, *arguments: Any) -> Distr:
    count = 3 if kind == "iid_order_stat" else 2
    expect(len(arguments) == count, f"{kind} takes {count} arguments, not {len(arguments)}")
    return OfCopies(kind, *arguments)
