"""Between a node and the public call that builds it. No private name is ever saved."""

import importlib
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from types import MappingProxyType
from typing import Any, NamedTuple

from pacalpy._saving.fields import expect
from pacalpy._variables.conditions import CondBetweenDistr
from pacalpy._variables.distr import Distr, Formula, apply
from pacalpy._variables.iid import STATISTICS, OfCopies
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
    values = [argument.value for argument in node._arguments]
    if has_assigned_law(node):
        return None
    if isinstance(node, Formula) and node._pointwise:  # a subclass too, to keep its dependence
        return Call(node.operation.symbol or node.operation.name, values)
    if type(node) is OfCopies:
        return Call(node.statistic, values)
    if type(node) is CondBetweenDistr:
        return Call("Between", values)
    name = type(node).__name__
    kind = next((k for k in (name, f"cupid.{name}") if _public_class(k) is type(node)), None)
    if kind in _UNLIKE_THEIR_RECORD:
        return Call(kind, *_UNLIKE_THEIR_RECORD[kind](node, values))
    return Call(kind, values) if kind and type(node)._rebuilt is Node._rebuilt else None


# The arguments and keywords of the laws that rebuild themselves in a way of their own.
_UNLIKE_THEIR_RECORD: dict[str, Callable[[Any, list[Any]], tuple[list[Any], dict[str, Any]]]] = {
    "MixDistr": lambda node, values: ([values[0], values[1:]], {}),
    "FunDistr": lambda node, values: (values, {"normalize": node._normalize}),
    "PDistr": lambda node, values: ([node.segs], {"normalize": node._normalize}),
    "cupid.BinomialMixed": lambda node, values: ([values], {}),
    "cupid.Mixture": lambda node, values: (values, {}),
}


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
    module = importlib.import_module(f"pacalpy.{package}".rstrip("."))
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
