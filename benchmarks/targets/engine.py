"""Queries, long sums, atoms, threads, importing and memory."""

import os
import statistics
import subprocess
import sys
import tracemalloc
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from scipy import stats

import pacalpy
from benchmarks.jobs import JOBS
from benchmarks.speed import run
from benchmarks.timing import Comparison, best_time
from pacalpy import DiscreteDistr, Distr, GammaDistr, NormalDistr, UniformDistr, iid_sum

SUMS = ("normal+uniform", "normal+laplace", "lognormal sum", "gamma poles", "arcsine sum")


def job(name: str) -> Distr:
    names = {key.removesuffix("Distr"): getattr(pacalpy, key) for key in pacalpy.__all__}
    return eval(JOBS[name], {**names, "N": NormalDistr, "U": UniformDistr, "s": 1.01})


def time_of(build: Callable[[], Distr]) -> float:
    return best_time(lambda: build().mean())


def lattice(n: int) -> Distr:
    return DiscreteDistr(np.arange(n), np.random.default_rng(n).random(n), normalize=True)


def queries() -> Iterator[Comparison]:
    variable, gamma = job("gamma poles"), stats.gamma(2.5)
    x, p = gamma.rvs(10**6, random_state=0), np.random.default_rng(0).random(10**6)
    scipy_cdf = best_time(lambda: gamma.cdf(x))
    for name in ("pdf", "cdf", "sf"):
        ours = best_time(partial(getattr(variable, name), x))
        yield Comparison(f"`{name}` on 10⁶ points", ours, "SciPy's gamma cdf", scipy_cdf, 1)
    ours, theirs = best_time(lambda: variable.quantile(p)), best_time(lambda: gamma.ppf(p))
    yield Comparison("`quantile` on 10⁶ points", ours, "SciPy's gamma ppf", theirs, 1)
    ours, theirs = (
        best_time(lambda cdf=cdf: [cdf(0.3) for _ in range(1000)])
        for cdf in (variable.cdf, stats.norm.cdf)
    )
    yield Comparison("a scalar `cdf`", ours, "SciPy's normal cdf", theirs, 0.1)


def long_sums() -> Iterator[Comparison]:
    def unequal(n: int) -> Distr:
        return sum((GammaDistr(2, k**0.5) for k in range(2, n + 1)), GammaDistr(2, 1))

    times = {n: time_of(partial(unequal, n)) for n in (10, 100, 1000)}
    sizes = {n: footprint(partial(unequal, n)) for n in (100, 1000)}
    for n in (100, 1000):
        yield Comparison(f"{n} unequal terms", times[n], f"{n // 10} terms", times[n // 10], 15)
    yield Comparison("memory of 1000 unequal terms", sizes[1000], "100 terms", sizes[100], 15)
    times = {n: time_of(lambda n=n: iid_sum(GammaDistr(), n)) for n in (10, 1000, 10**6)}
    yield Comparison("`iid_sum` of 1000", times[1000], "10", times[10], 4.5)
    yield Comparison("`iid_sum` of 10⁶", times[10**6], "1000", times[1000], 3)


def atoms() -> Iterator[Comparison]:
    masses = np.random.default_rng(0).random(2000)
    ours, theirs = (
        time_of(lambda: lattice(2000) + lattice(2000)),
        best_time(lambda: np.convolve(masses, masses)),
    )
    yield Comparison("two laws of 2,000 atoms", ours, "`np.convolve`", theirs, 10)
    if python := os.environ.get("PACAL_PYTHON"):
        dice = "DiscreteDistr(range(50), [0.02] * 50) + DiscreteDistr(range(50), [0.02] * 50)"
        ours = run(sys.executable, "pacalpy", dice, []).seconds
        yield Comparison(
            "two laws of 50 atoms", ours, "PaCAL", run(python, "PaCAL", dice, []).seconds, 1e-3
        )
    ordinary = statistics.geometric_mean(time_of(partial(job, name)) for name in SUMS)
    for sigma in (0.1, 1, 10):
        ours = time_of(lambda sigma=sigma: lattice(1000) + NormalDistr(0, sigma))
        yield Comparison(
            f"1,000 atoms, 1 apart, plus N(0, {sigma})", ours, "an ordinary sum", ordinary, 20
        )
    larger = time_of(lambda: lattice(10_000) + NormalDistr())
    yield Comparison(
        "10,000 atoms plus N(0, 1)",
        larger,
        "1,000",
        time_of(lambda: lattice(1000) + NormalDistr()),
        15,
    )


def threads() -> Iterator[Comparison]:
    def all_jobs(workers: int) -> None:
        with ThreadPoolExecutor(workers) as pool:
            list(pool.map(lambda name: job(name).mean(), [*JOBS] * 2))

    two, one = (best_time(partial(all_jobs, workers)) for workers in (2, 1))
    yield Comparison("the jobs on two threads", two, "one thread", one, 1 / 1.5)


def footprint(build: Callable[[], Distr]) -> float:
    """Bytes held by an evaluated variable and all its parts, the kernel's arrays included."""
    tracemalloc.start()
    variable = build()
    variable.interval()
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return held


def process() -> Iterator[Comparison]:
    def running(code: str) -> float:
        return best_time(lambda: subprocess.run([sys.executable, "-c", code], check=True), 8, 4)

    theirs = running("import numpy, scipy.special")
    for code, most in (("import pacalpy", 1.3), ("from pacalpy import *", None)):
        yield Comparison(f"`{code}`", running(code), "NumPy and `scipy.special`", theirs, most)
    sizes = [footprint(partial(job, name)) for name in JOBS]
    yield Comparison("memory of the median job", statistics.median(sizes), "100 kB", 1e5, 1)
    yield Comparison("memory of the largest job", max(sizes), "50 MB", 5e7, 1)


def rows() -> Iterator[Comparison]:
    for part in (queries, long_sums, atoms, threads, process):
        yield from part()
