"""Between a node and the public call that builds it. No private name is ever saved."""

import importlib
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from types import MappingProxyType
from typing import Any, NamedTuple

from pacalpy._dependent.joint_laws.copulas import Copula
from pacalpy._dependent.joint_laws.joint import NDDistr
from pacalpy._dependent.joint_laws.sections import Marginal, Section
from pacalpy._dependent.propagation import Conditioned, Propagated, propagate
from pacalpy._families.scipy_laws.bridge import FromScipy, from_scipy
from pacalpy._saving import scipy_kinds
from pacalpy._saving.fields import expect
from pacalpy._variables.conditions import CondBetweenDistr
from pacalpy._variables.distr import Distr, Formula, apply
from pacalpy._variables.events import COMPARISONS, Event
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


def _scipy_call(node: FromScipy, values: list[Any]) -> Call:
    kind = scipy_kinds.kind_of(node)
    if kind is None:
        return Call("from_scipy", [node._source])
    return Call(kind, [], {argument.name: argument.value for argument in node._arguments})


def _tol(node: Node) -> dict[str, float]:
    return {"tol": node._tol} if node._tol else {}


# Each takes a node and the values in its record. These classes are private,
_BY_CLASS: dict[type, Callable[[Any, list[Any]], Call]] = {
    OfCopies: lambda node, values: Call(node.statistic, values),
    Event: lambda node, values: Call(node.symbol, values),
    CondBetweenDistr: lambda _, values: Call("Between", values),
    Propagated: lambda node, values: Call("propagate", [values[0], values[1:]], _tol(node)),
    Conditioned: lambda node, values: Call("given", [*values[:2], values[2:]], _tol(node)),
    Marginal: lambda _, values: Call("marginal", values),
    Section: lambda _, values: Call("condition", values),
    FromScipy: _scipy_call,
}
# and these are public, but rebuild themselves in a way of their own.
_BY_NAME: dict[str, Callable[[Any, list[Any]], tuple[list[Any], dict[str, Any]]]] = {
    "MixDistr": lambda _, values: ([values[0], values[1:]], {}),
    "FunDistr": lambda node, values: (values, {"normalize": node._normalize}),
    "PDistr": lambda node, _: ([node.segs], {"normalize": node._normalize}),
    "NDNormalDistr": lambda _, values: ([*values[:2], values[2:] or None], {}),
    "cupid.BinomialMixed": lambda _, values: ([values], {}),
    "cupid.Mixture": lambda _, values: (values, {}),
}


def call_of(node: Node) -> Call | None:
    """None if no public call is known to build it."""
    values = [argument.value for argument in node._arguments]
    if has_assigned_law(node):
        return None
    if isinstance(node, Formula) and node._pointwise:  # a subclass too, to keep its dependence
        return Call(node.operation.symbol or node.operation.name, values)
    if type(node) in _BY_CLASS:
        return _BY_CLASS[type(node)](node, values)
    name = type(node).__name__
    kind = next((k for k in (name, f"cupid.{name}") if _public_class(k) is type(node)), None)
    if kind is None:
        return None
    if kind in _BY_NAME:
        return Call(kind, *_BY_NAME[kind](node, values))
    if isinstance(node, Copula):
        return Call(kind, [*values[: -node.d], values[-node.d :]])
    return Call(kind, values) if type(node)._rebuilt is Node._rebuilt else None


def builder_of(kind: str) -> Callable[..., Node]:
    """What a saved call runs. It is always one of our own constructors."""
    if kind in _OPERATORS or kind in OPERATIONS:
        return partial(_formula, kind)
    if kind in STATISTICS:
        return partial(_of_copies, kind)
    if kind in (*COMPARISONS, "&", "|", "~"):
        return partial(_event, kind)
    if kind.startswith(scipy_kinds.PREFIX):
        return partial(scipy_kinds.built, kind)
    builder = _BUILDERS.get(kind) or _public_class(kind)
    if builder is None:
        raise ValueError(f"{kind!r:.40} is not known here. A newer pacalpy may have saved it")
    return builder


def _public_class(kind: str) -> type[Node] | None:
    package, _, name = kind.rpartition(".")
    if package not in ("", "cupid"):
        return None
    module = importlib.import_module(f"pacalpy.{package}".rstrip("."))
    found = getattr(module, name) if name in module.__all__ else None
    is_law = isinstance(found, type) and issubclass(found, Node) and found not in (Distr, NDDistr)
    return found if is_law else None


def _expect_count(kind: str, arguments: Sequence[Any], count: int) -> None:
    expect(len(arguments) == count, f"{kind} takes {count} arguments, not {len(arguments)}")


def _formula(kind: str, *operands: Any) -> Node:
    name = "negative" if (kind, len(operands)) == ("-", 1) else _OPERATORS.get(kind, kind)
    _expect_count(kind, operands, OPERATIONS[name].on_numbers.nin)  # type: ignore[attr-defined]
    expect(any(isinstance(each, Distr) for each in operands), f"{kind} needs a variable")
    return apply(name, *operands)


def _of_copies(kind: str, *arguments: Any) -> Node:
    _expect_count(kind, arguments, 3 if kind == "iid_order_stat" else 2)
    return OfCopies(kind, *arguments)


def _event(kind: str, *sides: Any) -> Node:
    _expect_count(kind, sides, 1 if kind == "~" else 2)
    wanted = Distr | int | float if kind in COMPARISONS else Event
    expect(all(isinstance(side, wanted) for side in sides), f"{kind} cannot join these")
    return Event(kind, *sides)


def _given(d: Any, event: Any, joints: Any, tol: Any = None) -> Node:
    expect(isinstance(d, Distr) and isinstance(event, Event), "given needs a variable and an event")
    return propagate(Conditioned(d, event), joints, tol=tol)


def _joint(joint: Any) -> NDDistr:
    if not isinstance(joint, NDDistr):
        raise TypeError(f"{joint!r:.40} is not a joint law")
    return joint


_BUILDERS: dict[str, Callable[..., Node]] = {
    "Between": CondBetweenDistr,
    "propagate": propagate,
    "from_scipy": from_scipy,
    "given": _given,
    "marginal": lambda joint, i: _joint(joint).marginals[joint._index("marginal", i)],
    "condition": lambda joint, i, x: _joint(joint).condition(i, x),
}
