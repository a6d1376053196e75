"""Lets a low layer use what a higher one provides, without knowing of it.

A variable has to answer ``X | event`` and `pickle`, but the first needs the solvers for dependent
variables, and the second every public law. So the variable only names a role. The package's
`__init__`, which is above all the layers, says what fills each role. It is loaded on first use.
"""

from importlib import import_module
from typing import Any, Literal, TypeAlias

Role: TypeAlias = Literal["conditioned", "reduced", "fitted"]

PROVIDERS: dict[Role, str] = {}  # as "module:name"


def provider(role: Role) -> Any:
    module, name = PROVIDERS[role].split(":")
    return getattr(import_module(module), name)
