"""How work grows towards the limits, and how soon a long computation hears Ctrl-C."""

import contextlib
import signal
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks.timing import Comparison, best_time
from pacalpy import (
    CauchyDistr,
    DiscreteDistr,
    Distr,
    GammaDistr,
    NormalDistr,
    UniformDistr,
    cupid,
    propagate,
)
from pacalpy import max as greater


def scattered(n: int) -> Distr:
    return DiscreteDistr(np.random.default_rng(n).random(n), np.ones(n), normalize=True)


def chain(n: int) -> float:
    total: Distr = UniformDistr()
    for _ in range(n):
        total = -total
    return total.mean()


def histogram_plus_normal(bins: int) -> float:
    heights = np.random.default_rng(0).random(bins) + 0.5
    return (cupid.Histogram(0, bins, heights) + NormalDistr()).mean()


# Each with its usual size.
SIZED: dict[str, tuple[Callable[[int], object], int]] = {
    "atoms in a result": (lambda n: (scattered(1000) * scattered(n // 1000)).median(), 10**6),
    "bins, plus a normal": (histogram_plus_normal, 100),
    "nodes": (chain, 10**4),
    "draws": (lambda n: (NormalDistr() * GammaDistr()).rand(n, rng=0), 10**6),
}


def entangled() -> Distr:
    x, y, z = UniformDistr(-1, 1), UniformDistr(-1, 2), UniformDistr()
    return propagate(x * y + y * z + x * z)


LONG: tuple[Callable[[], object], ...] = (
    lambda: (greater(scattered(40), GammaDistr(0.5)) + greater(scattered(41), GammaDistr())).mean(),
    lambda: (scattered(3000) + scattered(3001)).mean(),
    lambda: (scattered(20_000) + NormalDistr(0, 0.01)).mean(),
    lambda: (UniformDistr(1, 2) / cupid.Geometric(0.5) + CauchyDistr()).median(),
    lambda: (NormalDistr() * GammaDistr()).quantile(np.linspace(0, 1, 10**7)),
    lambda: (NormalDistr() * GammaDistr()).cdf(np.linspace(-9, 9, 3 * 10**7)),
    lambda: entangled().mean(),
)


def peak_memory(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def longest_deafness(work: Callable[[], object], patience: float = 4.0) -> float:
    """The longest time between two runs of the handler of a signal that keeps coming."""
    heard = [time.perf_counter()]

    def hear(*_: object) -> None:
        heard.append(time.perf_counter())
        if heard[-1] - heard[0] > patience:
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise KeyboardInterrupt

    previous = signal.signal(signal.SIGALRM, hear)
    signal.setitimer(signal.ITIMER_REAL, 0.01, 0.01)
    with contextlib.suppress(KeyboardInterrupt):
        work()
    signal.setitimer(signal.ITIMER_REAL, 0)
    signal.signal(signal.SIGALRM, previous)
    return float(np.diff([*heard, time.perf_counter()]).max())


def rows() -> Iterator[Comparison]:
    for name, (work, n) in SIZED.items():
        for prefix, measure in (("", best_time), ("memory of ", peak_memory)):
            large, usual = (measure(partial(work, size)) for size in (10 * n, n))
            yield Comparison(f"{prefix}{10 * n:,} {name}", large, f"{n:,}", usual, 15)
    worst = max(map(longest_deafness, LONG))
    yield Comparison(f"the wait for Ctrl-C, at worst in {len(LONG)} long jobs", worst, "1 s", 1, 1)
