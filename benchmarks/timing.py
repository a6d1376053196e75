"""Times two pieces of work in one run, so that their ratio means something on any machine."""

import time
from collections.abc import Callable
from typing import NamedTuple


class Comparison(NamedTuple):
    work: str
    seconds: float
    against: str
    against_seconds: float
    most: float | None = None  # the target: the greatest ratio of the first time to the second

    @property
    def ratio(self) -> float:
        return self.seconds / self.against_seconds


def best_time(work: Callable[[], object], repeats: int = 5, patience: float = 2.0) -> float:
    """The shortest of several runs, or of as many as fit into `patience` seconds."""
    times: list[float] = []
    while len(times) < repeats and sum(times) < patience:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)
