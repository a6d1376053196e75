"""Progress bars, which show only on a terminal, and only once the work has taken a while."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_QUIET_SECONDS = 1.0
_BAR: ContextVar[Any] = ContextVar("bar", default=None)


def bar(label: str, total: float, **style: Any) -> Any:
    """A tqdm bar, or None where nobody would see one."""
    if not (sys.stderr and sys.stderr.isatty()):
        return None
    from tqdm import tqdm

    return tqdm(desc=label, total=total, delay=_QUIET_SECONDS, leave=False, **style)


@contextmanager
def showing_progress(label: str, expected: float) -> Iterator[None]:
    """Shows the work that is reported to `advance` meanwhile, unless an outer call already does."""
    own = None if _BAR.get() else bar(label, expected, bar_format="{l_bar}{bar}| {elapsed}")
    token = _BAR.set(own or _BAR.get())
    try:
        yield
    finally:
        _BAR.reset(token)
        if own:
            own.close()


def advance(work: float) -> None:
    if shown := _BAR.get():
        while shown.n + work > shown.total:  # it was only a guess
            shown.total *= 2
        shown.update(work)
