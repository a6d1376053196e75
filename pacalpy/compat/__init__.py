"""Runs code that imports PaCAL, unchanged.

Call `install` before that code, or start a script with ``python -m pacalpy.compat script.py``.
"""

import sys as _sys

from pacalpy._legacy.paths import MODULES as _MODULES

__all__ = ["install"]


def install() -> None:
    """Make ``import pacal``, and PaCAL's submodule paths, give pacalpy's objects.

    This lasts as long as the process. Calling it again changes nothing.

    Raises
    ------
    RuntimeError
        If PaCAL itself has been imported already, since the two cannot be mixed.
    """
    present = _sys.modules.get("pacal")
    if present is not None and present is not _MODULES["pacal"]:
        raise RuntimeError(
            f"install: {present!r} has been imported already. Call install() before the first "
            "import of pacal."
        )
    _sys.modules.update(_MODULES)
