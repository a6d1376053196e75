"""What pickle and copy ask of a variable."""

import importlib
from functools import cached_property
from typing import Any, SupportsIndex

from pacalpy._piecewise.accuracy import USUAL_DEPTH
from pacalpy._variables.node import Node, is_ours
from pacalpy._variables.subclassing import DENSITY_METHODS, FITS, Subclassing

_NOT_STATE = {*FITS, *DENSITY_METHODS, "_pdf_function", "_twin", "_dependence_checked", "_token"}


def is_users(node: Node) -> bool:
    """Whether its class was written outside this package."""
    return not is_ours(type(node))


def has_assigned_law(node: Node) -> bool:
    """Whether `piecewise_pdf` was assigned, so that its arguments no longer describe it."""
    return "_law_steps" in vars(node)


def _saving(module: str) -> Any:
    """It has to know every public law, so it lies above this layer."""
    return importlib.import_module(f"pacalpy._saving.{module}")


class Portable(Node):
    """Ours go as the calls that build them, and a user's subclass as any Python object does."""

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        return (
            super().__reduce_ex__(protocol) if is_users(self) else _saving("pickling").reduced(self)
        )

    def __getstate__(self) -> tuple[dict[str, Any], dict[str, Any]] | dict[str, Any]:
        """The attributes of a user's subclass, without those that we derive from the others."""
        state: Any = super().__getstate__()
        attributes, slots = state if isinstance(state, tuple) else (state, None)
        ours = [vars(base).items() for base in type(self).__mro__ if is_ours(base)]
        cached = {key for items in ours for key, item in items if isinstance(item, cached_property)}
        kept = {key: x for key, x in (attributes or {}).items() if key not in _NOT_STATE | cached}
        kept |= self._more_state()
        return kept if slots is None else (kept, slots)

    def _more_state(self) -> dict[str, Any]:
        return {}


class Persistence(Portable, Subclassing):
    """A density that a user's subclass was given may hold any function, so it goes as pieces."""

    def _more_state(self) -> dict[str, Any]:
        if self._pdf_function is None or not (self._gives_density or has_assigned_law(self)):
            return {}
        return {"_given": _saving("pieces").FittedDistr(self._law_at(USUAL_DEPTH), "")}

    def __setstate__(self, state: Any) -> None:
        attributes, slots = state if isinstance(state, tuple) else (state, {})
        vars(self).update(attributes)
        for name, value in slots.items():
            setattr(self, name, value)
        if given := vars(self).pop("_given", None):
            cdf = self._cdf_function
            self.piecewise_pdf, self.piecewise_cdf = given.get_piecewise_pdf(), cdf
