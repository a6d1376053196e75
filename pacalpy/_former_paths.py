"""Keeps old pickles loadable after a module has moved.

A pickle names each class and function by the private module that defined it. That is so for a
`PiecewiseFunction`, a `FitResult` or a user's subclass, though not for our own variables. Each
former path therefore has a stand-in in `sys.modules`, which loads its successor on first use.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

_CUPID_FAMILIES = """
    bell_shaped bounded correlation counts detection extremes johnson kolmogorov of_gamma of_normal
    plus_exponential poisson power_estimate power_tailed recinormal shared simulated statistics
    tabulated waiting_times
"""
_MOVED = {
    "_algebra.atoms": "_laws.atoms",
    "_algebra.conditionals": "_algebra.compounding.conditionals",
    "_algebra.law": "_laws.law",
    "_dependent.joint_laws.opaque": "_dependent.joint_laws.black_box",
    "_ext.points": "_ext.double_double",
    "_families.cupid": "cupid._families",
    **{f"_families.cupid.{name}": f"cupid._families.{name}" for name in _CUPID_FAMILIES.split()},
    "_functions.cancellation": "_black_box.noise",
    "_functions.table": "_black_box.tables",
    "_variables.chances": "_variables.pointwise",
    "_variables.expectations": "_variables.statistics",
}
_RENAMED = {
    "Chances": "Pointwise",
    "Expectations": "Statistics",
    "Point": "DoubleDouble",
    "Table": "ChebyshevTable",
}


class _StandIn(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # as tools that walk `sys.modules` ask
            raise AttributeError(name)
        successor = import_module(f"pacalpy.{_MOVED[self.__name__.removeprefix('pacalpy.')]}")
        return getattr(successor, _RENAMED.get(name, name))


def install() -> None:
    for path in _MOVED:
        sys.modules[f"pacalpy.{path}"] = _StandIn(f"pacalpy.{path}")
