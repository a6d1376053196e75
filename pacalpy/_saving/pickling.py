"""Pickle and copy, through the state that `save` writes.

Beside the state travel the objects that JSON cannot hold, and a token for each node: an empty
list that the node keeps. Pickle and deepcopy remake a list once however often they meet it, and
`_restore` puts the new node in it. So a variable that several pickled formulas share is still one.
"""

import copy
import pickle
from collections.abc import Callable
from types import BuiltinFunctionType, FunctionType
from typing import Any

import numpy as np

from pacalpy._families.scipy_laws.bridge import FromScipy
from pacalpy._saving.state import flattened, node_from, require_version
from pacalpy._variables.node import Node
from pacalpy._variables.parameters import slots
from pacalpy._variables.persistence import is_users


def reduced(root: Node) -> tuple[Callable[..., Node], tuple[Any, ...]]:
    return _restore, (_Parcel(root),)


def _restore(parcel: "_Parcel | dict[str, Any]") -> Node:
    """The one name that pickles refer to, as `pacalpy._restore`. It is kept for good."""
    state = parcel.with_shared_operands() if isinstance(parcel, _Parcel) else parcel
    require_version("The pickle", state)
    nodes: list[Node] = []
    for record, token in zip(state["nodes"], state["tokens"], strict=True):
        if not token:
            token.append(node_from(record, nodes, state["objects"]))
        nodes.append(token[0])
    return nodes[-1]


_restore.__module__ = "pacalpy"


class _Parcel:
    """Turns into the state when it is pickled or deep-copied. `copy.copy` hands it on as it is."""

    def __init__(self, root: Node) -> None:
        self.root = root

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        state, nodes, objects = flattened(self.root, _survives_pickle)
        return dict, ({**state, "objects": objects, "tokens": _tokens(nodes)},)

    def __deepcopy__(self, memo: dict[int, Any]) -> dict[str, Any]:
        state, nodes, objects = flattened(self.root, _survives_copy)
        # Functions and the like never change, so only users' variables need copies.
        objects = [copy.deepcopy(x, memo) if isinstance(x, Node) else x for x in objects]
        return {**state, "objects": objects, "tokens": copy.deepcopy(_tokens(nodes), memo)}

    def with_shared_operands(self) -> dict[str, Any]:
        state, nodes, objects = flattened(self.root, _survives_copy)
        return {**state, "objects": objects, "tokens": [*([node] for node in nodes[:-1]), []]}


def _tokens(nodes: list[Node]) -> list[list[Node]]:
    # Keyed by identity, since a node may have been cloned with all its attributes.
    return [vars(node).setdefault("_token", {}).setdefault(id(node), []) for node in nodes]


def _survives_copy(node: Node, value: object) -> bool:
    return value is not node or is_users(node)


def _survives_pickle(node: Node, value: object) -> bool:
    if value is node:
        return is_users(node)
    # Fitted pieces load anywhere, and a function only where it can be imported. But they have no
    # parameters, which a fit in another process needs.
    # Other callables may refer back to the variable, which a pickle of this kind cannot hold.
    is_function = isinstance(value, FunctionType | BuiltinFunctionType | np.ufunc)
    # SciPy's newer objects are left out too: a pickle of its Normal loses the parameters.
    is_frozen = isinstance(node, FromScipy) and hasattr(value, "dist")
    if not (is_function or is_frozen) or next(slots(node), None) is None:
        return False
    try:
        pickle.dumps(value)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
    return True
