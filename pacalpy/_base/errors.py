"""The errors and warnings that users can catch."""

import sys
import warnings
from contextvars import ContextVar
from types import FrameType
from typing import TypeAlias


class AccuracyWarning(UserWarning):
    """A result may be less accurate than usual. The message gives the figure and the cause."""

    __module__ = "pacalpy"


class DependenceWarning(UserWarning):
    """Variables that depend on each other were taken as independent, as in ``X + X``."""

    __module__ = "pacalpy"


class DomainError(ValueError):
    """A variable can take values for which an operation on it is not defined."""

    __module__ = "pacalpy"


class LimitError(ValueError):
    """A computation is past one of the documented limits on size, and was not attempted."""

    __module__ = "pacalpy"


Record: TypeAlias = list[tuple[str, type[Warning]]]

# Both are set through `warning_scopes`, and for one thread alone.
MUFFLED = ContextVar("muffled", default=False)  # while laws are tried that the user will never see
RECORD: ContextVar[Record | None] = ContextVar("record", default=None)  # of a worker's task


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn, blaming the first caller outside this package."""
    if MUFFLED.get():
        return
    if (record := RECORD.get()) is not None:  # the caller's filters decide, not the worker's
        record.append((message, category))
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").split(".")[0] == "pacalpy":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
