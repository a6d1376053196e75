"""What pickle and copy ask of a variable."""

import importlib
from typing import Any, SupportsIndex

from pacalpy._variables.node import Node

_NOT_STATE = ("_fitted", "_checked", "_deeper", "_repeats_checked", "_token", "_twin")


def is_users(node: Node) -> bool:
    """Whether its class was written outside this package."""
    return type(node).__module__.partition(".")[0] != "pacalpy"


class Persistence(Node):
    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        if is_users(self):
            return super().__reduce_ex__(protocol)
        # It has to know every public law, so it lies above this layer.
        return importlib.import_module("pacalpy._saving.pickling").reduced(self)

    def __getstate__(self) -> Any:
        """The attributes of a user's subclass, without what was fitted from them."""
        state: Any = super().__getstate__()
        attributes, slots = state if isinstance(state, tuple) else (state, None)
        kept = {key: value for key, value in (attributes or {}).items() if key not in _NOT_STATE}
        return kept if slots is None else (kept, slots)
