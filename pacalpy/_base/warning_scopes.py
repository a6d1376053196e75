"""Muffling and recording the warnings of one thread.

`warnings.catch_warnings` cannot do either: it saves and restores the filters of the whole process,
so two threads that overlap in it leave the wrong ones behind for good.
"""

import pickle
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from pacalpy._base.errors import MUFFLED, RECORD, Record


class _WhileMuffled(type):
    def __subclasscheck__(cls, subclass: type) -> bool:
        return MUFFLED.get()


class _MuffledWarning(Warning, metaclass=_WhileMuffled):
    """In a filter it matches every warning of a muffled thread, and none of any other."""


@contextmanager
def muffled() -> Iterator[None]:
    """No warning is given, ours or a library's. Those about a variable are still due afterwards."""
    filters: Any = warnings.filters
    ignoring = ("ignore", None, _MuffledWarning, None, 0)
    token = MUFFLED.set(True)
    filters.insert(0, ignoring)
    try:
        yield
    finally:
        MUFFLED.reset(token)
        with suppress(ValueError):  # another thread has reset the filters
            filters.remove(ignoring)


class _Recorder:
    """Stands in for `warnings.showwarning` for as long as any thread is recording."""

    def __init__(self) -> None:
        self._lock, self._threads = threading.Lock(), 0
        self._show = warnings.showwarning

    def __enter__(self) -> None:
        with self._lock:
            self._threads += 1
            if warnings.showwarning is not self:
                self._show, warnings.showwarning = warnings.showwarning, self

    def __exit__(self, *failure: object) -> None:
        with self._lock:
            self._threads -= 1
            if self._threads == 0 and warnings.showwarning is self:
                warnings.showwarning = self._show

    def __call__(
        self, message: Warning | str, category: type[Warning], *place: Any, **more: Any
    ) -> None:
        record = RECORD.get()
        if record is None:
            self._show(message, category, *place, **more)
        else:
            record.append((str(message), next(filter(_can_be_sent, category.__mro__))))


def _can_be_sent(kind: type) -> bool:
    try:
        pickle.dumps(kind)
    except (pickle.PicklingError, AttributeError):  # it is local to a function
        return False
    return True


_RECORDER = _Recorder()


@contextmanager
def recorded() -> Iterator[Record]:
    """Warnings are listed instead of shown, in a form that can be sent to another process."""
    record: Record = []
    token = RECORD.set(record)
    try:
        with _RECORDER:
            yield record
    finally:
        RECORD.reset(token)
