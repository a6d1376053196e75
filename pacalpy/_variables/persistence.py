"""What pickle and copy ask of a variable."""

from functools import cached_property
from typing import Any, SupportsIndex

from pacalpy._base.providers import provider
from pacalpy._variables.node import Node, is_ours

FITS = ("_fitted", "_checked", "_deeper")


def is_users(node: Node) -> bool:
    """Whether its class was written outside this package."""
    return not is_ours(type(node))


def has_assigned_law(node: Node) -> bool:
    """Whether `piecewise_pdf` was assigned, so that its arguments no longer describe it."""
    return "_law_steps" in vars(node)


class Portable(Node):
    """Ours go as the calls that build them, and a user's subclass as any Python object does."""

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        return super().__reduce_ex__(protocol) if is_users(self) else provider("reduced")(self)

    def __getstate__(self) -> tuple[dict[str, Any], dict[str, Any]] | dict[str, Any]:
        """The attributes of a user's subclass, without those that we derive from the others."""
        state: Any = super().__getstate__()
        attributes, slots = state if isinstance(state, tuple) else (state, None)
        ours = [vars(base).items() for base in type(self).__mro__ if is_ours(base)]
        cached = {key for items in ours for key, item in items if isinstance(item, cached_property)}
        derived = self._derived_attributes() | cached
        kept = {key: x for key, x in (attributes or {}).items() if key not in derived}
        kept |= self._more_state()
        return kept if slots is None else (kept, slots)

    def _derived_attributes(self) -> set[str]:
        return {*FITS, "_dependence_checked", "_token"}

    def _more_state(self) -> dict[str, Any]:
        return {}
