"""Progress bars, which show only on a terminal, and only once the work has taken a while."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

_QUIET_SECONDS = 1.0


def bar(label: str, total: float, **style: Any) -> Any:
    """A tqdm bar, or None where nobody would see one."""
    if not (sys.stderr and sys.stderr.isatty()):
        return None
    from tqdm import tqdm

    return tqdm(desc=label, total=total, delay=_QUIET_SECONDS, leave=False, **style)


@dataclass
class _Job:
    bar: Any
    work: float = 0.0


_JOB: ContextVar[_Job | None] = ContextVar("job", default=None)


@contextmanager
def showing_progress(label: str, expected: float) -> Iterator[None]:
    """Shows the work that is reported to `advance` meanwhile, unless an outer call already does."""
    if _JOB.get():
        yield
        return
    job = _Job(bar(label, expected, bar_format="{l_bar}{bar}| {elapsed}"))
    token = _JOB.set(job)
    try:
        yield
    finally:
        _JOB.reset(token)
        if job.bar:
            job.bar.close()


def advance(work: float) -> None:
    if job := _JOB.get():
        job.work += work
        if job.bar:
            while job.work > job.bar.total:  # it was only a guess
                job.bar.total *= 2
            job.bar.update(work)


def work_so_far() -> float:
    return job.work if (job := _JOB.get()) else 0.0
