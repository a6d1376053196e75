"""The errors and warnings that users can catch."""

import sys
import warnings
from contextvars import ContextVar
from types import FrameType


class AccuracyWarning(UserWarning):
    """A result may be less accurate than usual. The message gives the figure and the cause."""

    __module__ = "pacalpy"


class DependenceWarning(UserWarning):
    """A variable occurs twice in a formula, and was taken as two independent copies."""

    __module__ = "pacalpy"


class DomainError(ValueError):
    """A variable can take values for which an operation on it is not defined."""

    __module__ = "pacalpy"


class LimitError(ValueError):
    """A computation is past one of the documented limits on size, and was not attempted."""

    __module__ = "pacalpy"


# True while a search tries laws that the user will never see. Unlike `warnings.catch_warnings`,
# it leaves other threads alone.
MUFFLED = ContextVar("muffled", default=False)


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn, blaming the first caller outside this package."""
    if MUFFLED.get():
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").split(".")[0] == "pacalpy":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
